// A tile in characteristic 2, by the method of Four Russians. A thread sums four rows of four words.
//
// A step is one word of coefficients deep. Its bit b selects row b of the staged sources: source b over GF(2), and
// source b / ENTRY_BITS times a^(b % ENTRY_BITS) over GF(2^k). For each four bits, a table has all 16 sums.

static_assert(THREADS == 256 && TILE == 64, "threads own their cells in a 16 x 16 pattern");

INLINE Quad operator^(Quad a, const Quad& b) {
    UNROLLED(c, 4) a.word[c] ^= b.word[c];
    return a;
}

template <class Operands>
INLINE void subtract_tile(const Operands& operands, i64 top, i64 left) {
    __shared__ Quad sources[32][TILE / 4], tables[8][16][TILE / 4], words[TILE / 4];
    const int me = threadIdx.x, row = me / 16, quad = me % 16;
    Quad sums[4] = {};
#pragma unroll 1
    for (i64 first = 0; first < operands.depth; first += PER_WORD) {
        const int depth = (int)smaller(operands.depth - first, PER_WORD), column = me % TILE;
        const i64 i = top + column;
        ((u8*)words)[4 * column + me / TILE] = i < operands.rows ? operands.coefficient_byte(i, first, depth, me / TILE) : 0;
        UNROLLED(n, (PER_WORD + 3) / 4) {
            const int k = 4 * n + me / TILE;
            u32 multiple = k < depth && left + column < operands.cells ? operands.source(first + k, left + column) : 0;
            if (k < PER_WORD) UNROLLED(bit, ENTRY_BITS) {
                ((u32*)sources[k * ENTRY_BITS + bit])[column] = multiple;
                multiple = times_generator(multiple);
            }
        }
        __syncthreads();
        // Two threads fill a column of a table, each in the order of a Gray code.
        const int nibble = row % 8, half = row / 8;
        const Quad parts[3] = {sources[4 * nibble][quad], sources[4 * nibble + 1][quad], sources[4 * nibble + 2][quad]};
        Quad sum = half ? sources[4 * nibble + 3][quad] : Quad{};
        UNROLLED(n, 8) {
            if (n) sum = sum ^ parts[n % 2 ? 0 : n % 4 ? 1 : 2];
            tables[nibble][8 * half + (n ^ n / 2)][quad] = sum;
        }
        const Quad mine = words[row];
        __syncthreads();
        UNROLLED(r, 4) UNROLLED(n, 8) sums[r] = sums[r] ^ tables[n][mine.word[r] >> 4 * n & 15][quad];
    }
    // A sum that is out of range is zero.
    UNROLLED(r, 4) UNROLLED(c, 4)
        if (sums[r].word[c]) operands.take(top + 4 * row + r, left + 4 * quad + c, sums[r].word[c]);
}
