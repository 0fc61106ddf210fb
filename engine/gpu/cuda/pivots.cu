// The pivots of at most LEAF rows, and the transformation that reduces them, on one block of threads.
//
// Shared memory holds [window | T]: T is the row operations so far, and the window is T times the next
// WINDOW columns. Gauss-Jordan elimination runs on that, with four threads to a row. The rest of the rows is left
// to a product. Entries are reduced after each operation.

static_assert(THREADS == 4 * LEAF, "four threads own a row");
constexpr int WINDOW = 32, WORK_WIDTH = WINDOW + LEAF;
// With this pitch, the two rows that eight threads read together fall in distinct banks.
constexpr int WORK_PITCH = WORK_WIDTH + 16;

// Row k of `transform` is minus the combination that gives the k-th reduced row. `pivots` has LEAF
// places, and ends with -1 where the rank is less.
KERNEL find_pivots(i64* pivots, u32* transform, i64 transform_pitch, const u32* matrix, i64 pitch, i64 height,
                   i64 columns) {
    __shared__ Quad work[LEAF][WORK_PITCH / 4], raw[LEAF][WINDOW / 4], pivot_row[WORK_WIDTH / 4];
    __shared__ int row_of[LEAF], chosen[WINDOW];
    const int me = threadIdx.x, rows = (int)height, row = me / 4, part = me % 4;
    u32* const mine = (u32*)work[row];
    for (int k = part; k < LEAF; k += 4) mine[WINDOW + k] = k == row;

    bool has_pivot = false;
    int rank = 0;
    for (i64 first = 0; first < columns && rank < rows; first += WINDOW) {
        u32 seen = 0;
        for (int t = me; t < rows * WINDOW; t += THREADS) {
            const int i = t / WINDOW, j = t % WINDOW;
            seen |= ((u32*)raw[i])[j] = first + j < columns ? entry(matrix + i * pitch, first + j) : 0;
        }
        if (me < WINDOW) chosen[me] = LEAF;
        if (!__syncthreads_or(seen != 0)) continue;
        Quad sums[2] = {};
        // Rows of T have entries only for the rows that were pivots, and for themselves.
#pragma unroll 1
        for (int n = has_pivot ? 0 : -1; n < rank && row < rows; ++n) {
            const int k = n < 0 ? row : row_of[n];
            UNROLLED(q, 2) {
                const Quad entries = raw[k][part + 4 * q];
                UNROLLED(c, 4) sums[q].word[c] = add_product(sums[q].word[c], mine[WINDOW + k], entries.word[c]);
            }
        }
        seen = 0;
        UNROLLED(q, 2) {
            work[row][part + 4 * q] = sums[q];
            UNROLLED(c, 4) seen |= sums[q].word[c];
        }
        if (!__syncthreads_or(seen && !has_pivot)) continue;

#pragma unroll 1
        for (int j = 0; j < WINDOW && rank < rows; ++j) {
            const u32 factor = subtract(0, mine[j]);
            if (part == 0 && factor && !has_pivot) atomicMin(&chosen[j], row);
            __syncthreads();
            const int pivot = chosen[j];
            if (pivot < LEAF) {
                const u32* source = (const u32*)work[pivot];
                if (me < WORK_WIDTH) ((u32*)pivot_row)[me] = multiply(source[me], inverse(source[j]));
                if (me == 0) row_of[rank] = pivot, pivots[rank] = first + j;
                __syncthreads();
                UNROLLED(q, WORK_WIDTH / 16) {
                    Quad entries = work[row][part + 4 * q];
                    const Quad scaled = pivot_row[part + 4 * q];
                    UNROLLED(c, 4) entries.word[c] = add_product(entries.word[c], factor, scaled.word[c]);
                    work[row][part + 4 * q] = row == pivot ? scaled : entries;
                }
                has_pivot |= row == pivot;
                ++rank;
            }
            __syncthreads();
        }
    }

    if (rank <= me && me < LEAF) pivots[me] = -1;
    for (int t = me; t < rank * transform_pitch; t += THREADS) {
        const u32* operations = (const u32*)work[row_of[t / (int)transform_pitch]] + WINDOW;
        transform[t] = row_word(t % (int)transform_pitch, rows, [&](i64 k) { return subtract(0, operations[k]); });
    }
}
