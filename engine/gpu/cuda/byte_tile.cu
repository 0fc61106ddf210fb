// The plain tile of an odd prime of one word, by __dp4a. A thread sums 16 cells.
//
// The depth is cut into steps. Both operands of a step are staged in shared memory, as zeros where they are out
// of range.

static_assert(THREADS == 256 && TILE == 64, "threads own their cells in a 16 x 16 pattern");

// Words of 4 more than a tile, so that a warp that stages along the depth writes to distinct banks.
constexpr int STAGE_PITCH = TILE + 4;
constexpr int STEP_WORDS = 8;
constexpr int STEP_DEPTH = 4 * STEP_WORDS;
constexpr int DIAGONALS = 2 * LIMBS - 1;
constexpr int FOLD_DEPTH = 8192;

// Sum d collects the products of bytes whose places add up to d.
INLINE u32 residue(const u32 (&sums)[DIAGONALS]) {
    Cell value = 0;
#pragma unroll
    for (int d = DIAGONALS - 1; d >= 0; --d) value = (value * 256 + sums[d]) % ORDER;
    return (u32)value;
}

// Entries are split into LIMBS bytes, and a staged word holds the same limb of four steps of depth.
// A unit of depth adds at most 4 * 255^2 to a sum. Every FOLD_DEPTH units the sums are replaced by the
// bytes of their residue, so they stay below 255 + 8192 * 4 * 255^2 < 2^31.
template <class Operands>
INLINE void subtract_tile(const Operands& operands, i64 top, i64 left) {
    __shared__ u32 a[LIMBS][STEP_WORDS][STAGE_PITCH], b[LIMBS][STEP_WORDS][STAGE_PITCH];
    const int row = threadIdx.x / 16, column = threadIdx.x % 16;
    u32 sums[16][DIAGONALS] = {};
    for (i64 first = 0; first < operands.depth; first += STEP_DEPTH) {
        const int depth = (int)smaller(operands.depth - first, STEP_DEPTH);
#pragma unroll 1
        for (int t = threadIdx.x; t < STEP_WORDS * TILE; t += THREADS) {
            const int w = t / TILE, j = t % TILE;
            const int v = Operands::ALONG_DEPTH ? t % STEP_WORDS : w, i = Operands::ALONG_DEPTH ? t / STEP_WORDS : j;
            u32 coefficients[LIMBS] = {}, sources[LIMBS] = {};
#pragma unroll
            for (int s = 0; s < 4; ++s) {
                u32 x = 0, y = 0;
                if (4 * v + s < depth && top + i < operands.rows) x = operands.coefficient(top + i, first + 4 * v + s);
                if (4 * w + s < depth && left + j < operands.cells) y = operands.source(first + 4 * w + s, left + j);
#pragma unroll
                for (int l = 0; l < LIMBS; ++l) {
                    coefficients[l] |= (x >> 8 * l & 255) << 8 * s;
                    sources[l] |= (y >> 8 * l & 255) << 8 * s;
                }
            }
#pragma unroll
            for (int l = 0; l < LIMBS; ++l) a[l][v][i] = coefficients[l], b[l][w][j] = sources[l];
        }
        __syncthreads();
#pragma unroll 1
        for (int w = 0; 4 * w < depth; ++w) {
#pragma unroll
            for (int limbs = 0; limbs < LIMBS * LIMBS; ++limbs) {
                const int l = limbs / LIMBS, m = limbs % LIMBS;
#pragma unroll
                for (int n = 0; n < 16; ++n)
                    sums[n][l + m] = __dp4a(a[l][w][row + n / 4 * 16], b[m][w][column + n % 4 * 16], sums[n][l + m]);
            }
        }
        __syncthreads();
        if ((first + STEP_DEPTH) % FOLD_DEPTH == 0) {
#pragma unroll
            for (int n = 0; n < 16; ++n) {
                const u32 value = residue(sums[n]);
#pragma unroll
                for (int d = 0; d < DIAGONALS; ++d) sums[n][d] = (u32)((u64)value >> 8 * d & 255);
            }
        }
    }
    // A sum that is out of range is zero.
#pragma unroll
    for (int n = 0; n < 16; ++n) {
        const int i = row + n / 4 * 16;
        const int j = column + n % 4 * 16;
        if (const u32 value = residue(sums[n])) operands.take(top + i, left + j, value);
    }
}
