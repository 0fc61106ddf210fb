// One tile of a product: TILE rows by TILE cells, on one block of threads, each of which sums 16 cells.
//
// `Operands` says where the data is. It has `rows`, `depth` and `cells`; `coefficient(i, k)`;
// `source(k, j)`, a reduced cell; `take(i, j, sum)`, which subtracts from the result; and ALONG_DEPTH,
// true if neighbouring coefficients in memory differ in k. The depth is cut into steps, and both
// operands of a step are staged in shared memory, as zeros where they are out of range.

static_assert(THREADS == 256 && TILE == 64, "threads own their cells in a 16 x 16 pattern");

// Words of 8 more than a tile, so that the four words that a warp's fragment reads fall in distinct banks.
constexpr int STAGE_PITCH = TILE + 8;

#if CHARACTERISTIC == 2

constexpr int STEP_WORDS = 2;
constexpr int STEP_DEPTH = STEP_WORDS * PER_WORD;

// Bit b of a word of coefficients selects row b of the staged sources: source b over GF(2), and source
// b / ENTRY_BITS times a^(b % ENTRY_BITS) over GF(2^k). Sums are XOR, and cannot overflow.
template <bool TENSOR, class Operands>
INLINE void subtract_tile(const Operands& operands, i64 top, i64 left) {
    __shared__ u32 words[STEP_WORDS][STAGE_PITCH];
    __shared__ u32 sources[32 * STEP_WORDS][TILE];
    const int row = threadIdx.x / 16, column = threadIdx.x % 16;
    u32 sums[4][4] = {};
    for (i64 first = 0; first < operands.depth; first += STEP_DEPTH) {
        const int depth = (int)smaller(operands.depth - first, STEP_DEPTH);
        for (int t = threadIdx.x; t < STEP_WORDS * TILE; t += THREADS) {
            const int w = Operands::ALONG_DEPTH ? t % STEP_WORDS : t / TILE;
            const int i = Operands::ALONG_DEPTH ? t / STEP_WORDS : t % TILE;
            u32 word = 0;
            if (top + i < operands.rows)
                for (int s = 0; s < PER_WORD && w * PER_WORD + s < depth; ++s)
                    word |= operands.coefficient(top + i, first + w * PER_WORD + s) << (s * ENTRY_BITS);
            words[w][i] = word;
        }
        for (int t = threadIdx.x; t < depth * TILE; t += THREADS) {
            const int k = t / TILE, j = t % TILE;
            u32 multiple = left + j < operands.cells ? operands.source(first + k, left + j) : 0;
#pragma unroll
            for (int bit = 0; bit < ENTRY_BITS; ++bit) {
                sources[k * ENTRY_BITS + bit][j] = multiple;
                multiple = times_generator(multiple);
            }
        }
        __syncthreads();
        for (int bit = 0; bit < depth * ENTRY_BITS; ++bit) {
#pragma unroll
            for (int r = 0; r < 4; ++r) {
                const u32 mask = 0u - (words[bit / 32][row + 16 * r] >> bit % 32 & 1);
#pragma unroll
                for (int c = 0; c < 4; ++c) sums[r][c] ^= sources[bit][column + 16 * c] & mask;
            }
        }
        __syncthreads();
    }
    // A sum that is out of range is zero.
#pragma unroll
    for (int n = 0; n < 16; ++n)
        if (sums[n / 4][n % 4]) operands.take(top + row + n / 4 * 16, left + column + n % 4 * 16, sums[n / 4][n % 4]);
}

#else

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

// A warp multiplies 8 x 16 by 16 x 8 unsigned bytes. Lane l holds word l % 4 of row l / 4 of the first
// and of column l / 4 of the second, and gets columns 2 (l % 4) and the next of row l / 4.
INLINE void multiply_fragments(u32& even, u32& odd, u32 a, u32 b) {
#if !defined(__CUDA_ARCH__)
    mma_m8n8k16(even, odd, a, b);
#elif __CUDA_ARCH__ >= 750
    asm volatile("mma.sync.aligned.m8n8k16.row.col.s32.u8.u8.s32 {%0, %1}, {%2}, {%3}, {%0, %1};"
                 : "+r"(even), "+r"(odd)
                 : "r"(a), "r"(b));
#endif
}

// Entries are split into LIMBS bytes, and a staged word holds the same limb of four steps of depth.
// A unit of depth adds at most 4 * 255^2 to a sum. Every FOLD_DEPTH units the sums are replaced by the
// bytes of their residue, so they stay below 255 + 8192 * 4 * 255^2 < 2^31.
template <bool TENSOR, class Operands>
INLINE void subtract_tile(const Operands& operands, i64 top, i64 left) {
    __shared__ u32 a[LIMBS][STEP_WORDS][STAGE_PITCH], b[LIMBS][STEP_WORDS][STAGE_PITCH];
    // With tensor cores a warp owns 16 x 32 cells, as 2 x 4 fragments.
    const int warp = threadIdx.x / 32, lane = threadIdx.x % 32;
    const int row = TENSOR ? warp / 2 * 16 + lane / 4 : threadIdx.x / 16;
    const int column = TENSOR ? warp % 2 * 32 : threadIdx.x % 16;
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
        for (int w = 0; 4 * w < depth; w += TENSOR ? 4 : 1) {
#pragma unroll
            for (int limbs = 0; limbs < LIMBS * LIMBS; ++limbs) {
                const int l = limbs / LIMBS, m = limbs % LIMBS;
#pragma unroll
                for (int n = 0; n < 16; n += TENSOR ? 2 : 1) {
                    if constexpr (TENSOR)
                        multiply_fragments(sums[n][l + m], sums[n + 1][l + m], a[l][w + lane % 4][row + n / 8 * 8],
                                           b[m][w + lane % 4][column + n % 8 * 4 + lane / 4]);
                    else
                        sums[n][l + m] = __dp4a(a[l][w][row + n / 4 * 16], b[m][w][column + n % 4 * 16], sums[n][l + m]);
                }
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
        const int i = row + (TENSOR ? n / 8 * 8 : n / 4 * 16);
        const int j = column + (TENSOR ? n % 8 / 2 * 8 + lane % 4 * 2 + n % 2 : n % 4 * 16);
        if (const u32 value = residue(sums[n])) operands.take(top + i, left + j, value);
    }
}

#endif
