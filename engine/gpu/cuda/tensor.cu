// sums = left times the transpose of right, in signed bytes, on tensor cores, for each of PLANES planes.
//
// Both have a multiple of TENSOR_TILE lines, each of `quads` quads, a multiple of 4. Four more quads may be read
// behind their ends. So nothing is tested inside the loop. A block makes one square tile, and a warp 64 x 32 of it.

static_assert(THREADS == 256 && TENSOR_TILE == 128, "eight warps lie two by four");

// A warp multiplies 16 x 32 by 32 x 8 bytes. Lane l has words l % 4 and l % 4 + 4 of rows l / 4 and l / 4 + 8 of the
// first, and of column l / 4 of the second. It gets columns 2 (l % 4) and the next of those two rows.
INLINE void multiply_fragments(int (&c)[4], const u32 (&a)[4], const u32 (&b)[2]) {
#if !defined(__CUDA_ARCH__)
    mma_m16n8k32(c, a, b);
#elif __CUDA_ARCH__ >= 800
    asm("mma.sync.aligned.m16n8k32.row.col.s32.s8.s8.s32 {%0, %1, %2, %3}, {%4, %5, %6, %7}, {%8, %9}, {%0, %1, %2, %3};"
        : "+r"(c[0]), "+r"(c[1]), "+r"(c[2]), "+r"(c[3])
        : "r"(a[0]), "r"(a[1]), "r"(a[2]), "r"(a[3]), "r"(b[0]), "r"(b[1]));
#elif __CUDA_ARCH__ >= 750
    UNROLLED(n, 4)
        asm("mma.sync.aligned.m8n8k16.row.col.s32.s8.s8.s32 {%0, %1}, {%2}, {%3}, {%0, %1};"
            : "+r"(c[n % 2 * 2]), "+r"(c[n % 2 * 2 + 1])
            : "r"(a[n]), "r"(b[n / 2]));
#endif
}

// Its 64 sums and their operands need more than the 128 registers that two blocks would leave each thread.
#undef RESIDENT_BLOCKS
#define RESIDENT_BLOCKS 1

KERNEL tensor_product(int* sums, const u32* left, const u32* right, i64 rows, i64 sums_pitch, i64 line_quads) {
    const int columns = (int)sums_pitch, quads = (int)line_quads;  // a piece is small
    // A step is 64 bytes deep. One is multiplied while the next is on its way from global memory.
    __shared__ Quad stages[2][2][TENSOR_TILE * 4];
    const int me = threadIdx.x, lane = me % 32, down = me / 128 * 64, across = me / 32 % 4 * 32;
    const int tiles_across = columns / TENSOR_TILE;
    for (int tile = blockIdx.x; tile < PLANES * (int)rows / TENSOR_TILE * tiles_across; tile += gridDim.x) {
        const int top = tile / tiles_across * TENSOR_TILE, side = tile % tiles_across * TENSOR_TILE;
        const Quad* a = (const Quad*)left + (top + me / 4) * quads + me % 4;
        const Quad* b = (const Quad*)right + (top / (int)rows * columns + side + me / 4) * quads + me % 4;
        Quad next[4] = {a[0], a[64 * quads], b[0], b[64 * quads]};
        int c[4][4][4] = {};
#pragma unroll 1
        for (int step = 0; step < quads / 4; ++step) {
            auto& stage = stages[step % 2];
            UNROLLED(n, 4) stage[n / 2][n % 2 * THREADS + me] = next[n];
            __syncthreads();
            a += 4, b += 4;
            next[0] = a[0], next[1] = a[64 * quads], next[2] = b[0], next[3] = b[64 * quads];
            // The order of a sum is free, so a lane takes one whole quad of each line, in both operands alike.
            Quad lines[4];
            UNROLLED(n, 4) lines[n] = stage[1][4 * (across + 8 * n) + lane];
            UNROLLED(m, 4) {
                const Quad upper = stage[0][4 * (down + 16 * m) + lane], lower = stage[0][4 * (down + 16 * m + 8) + lane];
                UNROLLED(h, 2) UNROLLED(n, 4)
                    multiply_fragments(c[m][n], {upper.word[2 * h], lower.word[2 * h], upper.word[2 * h + 1], lower.word[2 * h + 1]},
                                       {lines[n].word[2 * h], lines[n].word[2 * h + 1]});
            }
        }
        __syncthreads();
        int* corner = sums + (top + down + lane / 4) * columns + side + across + lane % 4 * 2;
        UNROLLED(m, 4) UNROLLED(n, 4) UNROLLED(e, 4) corner[(16 * m + e / 2 * 8) * columns + 8 * n + e % 2] = c[m][n][e];
    }
}
