// The pivots of at most LEAF rows, and the transformation that reduces them, on one block of threads.
//
// Shared memory holds [window | T]: T is the row operations so far, and the window is T times the next
// WINDOW columns. Gauss-Jordan elimination runs on that. The rest of the rows is left to a product.
// Entries are reduced after each operation.

constexpr int WINDOW = 32;
constexpr int WORK_WIDTH = WINDOW + LEAF;

// Row k of `transform` is minus the combination that gives the k-th reduced row. `pivots` has LEAF
// places, and ends with -1 where the rank is less.
KERNEL find_pivots(i64* pivots, u32* transform, i64 transform_pitch, const u32* matrix, i64 pitch, i64 height,
                   i64 columns) {
    __shared__ u32 work[LEAF][WORK_WIDTH], raw[LEAF][WINDOW], factors[LEAF], pivot_row[WORK_WIDTH];
    __shared__ int row_of[LEAF];
    __shared__ bool used[LEAF], candidates[LEAF];
    const int me = threadIdx.x, rows = (int)height;
    for (int t = me; t < LEAF * LEAF; t += THREADS) work[t / LEAF][WINDOW + t % LEAF] = t / LEAF == t % LEAF;
    if (me < LEAF) used[me] = false;

    int rank = 0;
    for (i64 first = 0; first < columns && rank < rows; first += WINDOW) {
        u32 seen = 0;
        for (int t = me; t < rows * WINDOW; t += THREADS) {
            const int i = t / WINDOW, j = t % WINDOW;
            seen |= raw[i][j] = first + j < columns ? entry(matrix + i * pitch, first + j) : 0;
        }
        bool promising = __syncthreads_or(seen != 0);
        // The rows without a pivot go first. If they are zero here, the others are not needed.
        for (int pass = 0; pass < 2 && promising; ++pass) {
            seen = pass;
            for (int t = me; t < rows * WINDOW; t += THREADS) {
                const int i = t / WINDOW, j = t % WINDOW;
                if (used[i] != (pass == 1)) continue;
                u32 negated = 0;
                for (int k = 0; k < rows; ++k) negated = subtract(negated, multiply(work[i][WINDOW + k], raw[k][j]));
                seen |= work[i][j] = subtract(0, negated);
            }
            promising = __syncthreads_or(seen != 0);
        }

        for (int j = 0; j < WINDOW && rank < rows && promising; ++j) {
            bool candidate = false;
            if (me < rows) {
                factors[me] = work[me][j];
                candidates[me] = candidate = factors[me] && !used[me];
            }
            if (!__syncthreads_or(candidate)) continue;
            int chosen = 0;
            while (!candidates[chosen]) ++chosen;
            if (me < WORK_WIDTH) pivot_row[me] = multiply(work[chosen][me], inverse(factors[chosen]));
            __syncthreads();
            for (int t = me; t < rows * WORK_WIDTH; t += THREADS) {
                const int i = t / WORK_WIDTH, k = t % WORK_WIDTH;
                work[i][k] = i == chosen ? pivot_row[k] : subtract(work[i][k], multiply(factors[i], pivot_row[k]));
            }
            if (me == 0) used[chosen] = true, row_of[rank] = chosen, pivots[rank] = first + j;
            ++rank;
            __syncthreads();
        }
    }

    if (rank <= me && me < LEAF) pivots[me] = -1;
    for (int t = me; t < rank * transform_pitch; t += THREADS) {
        const int k = t / (int)transform_pitch, w = t % (int)transform_pitch;
        u32 word = 0;
        for (int s = 0; s < PER_WORD; ++s) word |= subtract(0, work[row_of[k]][WINDOW + w * PER_WORD + s]) << (s * ENTRY_BITS);
        transform[t] = word;
    }
}
