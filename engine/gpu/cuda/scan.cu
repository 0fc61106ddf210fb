// The search of `interface/scan.py`, with KEPT variables and ROWS equations. A thread has 32 lanes, and the grid
// has all the others. Its word of vector v is tables[v * threads + thread].

// A survivor is three words: its step, its thread and its lanes. `count` goes on counting past `most`.
KERNEL scan(u32* tables, i64 threads, i64 vectors, const i64* offsets, const i64* monomials, const u32* words, i64 terms,
            i64 lane_bits, const int* chains, i64 steps, i64 degree, u32* found, u32* count, i64 most) {
    FOR_EACH_ITEM(thread, threads) {
        u32* const mine = tables + thread;
        for (i64 v = 0; v < vectors; ++v) mine[v * threads] = 0;
        for (i64 m = 0; m < terms; ++m) {
            const i64 low = monomials[m] & ((i64)1 << lane_bits) - 1, whole = monomials[m] >> lane_bits;
            if (low >> 5 & ~thread) continue;
            u32 pattern = ~0u;
            UNROLLED(b, 5) if (low >> b & 1) pattern &= ~(0xFFFFFFFFu / ((1u << (1 << b)) + 1));
            for (i64 part = whole; part >= 0; part = part ? (part - 1) & whole : -1) {
                if (whole & ~part & ~(part ^ part >> 1)) continue;
                for (int j = 0; j <= KEPT; ++j) {
                    const u64 word = ((const u64*)words)[m * (KEPT + 1) + j];
                    for (int i = 0; i < ROWS; ++i)
                        if (word >> i & 1) mine[(offsets[part] + (j ? ROWS + i * KEPT + j - 1 : i)) * threads] ^= pattern;
                }
            }
        }
        for (i64 step = 0; step < steps; ++step) {
            const int* const chain = chains + (degree + 1) * step;
            // The rows come one at a time, and only the pivots are kept. Pivot j is zero where it has none yet.
            u32 pivots[KEPT + 1][KEPT + 1] = {}, failed = 0;
#pragma unroll 1
            for (int i = 0; i < ROWS; ++i) {
                u32 row[KEPT + 1] = {};
                row[KEPT] = mine[(chain[degree] + i) * threads];
                for (i64 order = degree - 1; order >= 0; --order) UNROLLED(j, KEPT + 1) {
                    u32* const entry = mine + (chain[order] + (j < KEPT ? ROWS + i * KEPT + j : i)) * threads;
                    *entry = row[j] ^= *entry;
                }
                UNROLLED(j, KEPT) {
                    const u32 factor = row[j], is_new = factor & ~pivots[j][j];
                    UNROLLED(c, KEPT + 1) if (c >= j) pivots[j][c] |= row[c] & is_new, row[c] ^= pivots[j][c] & factor;
                }
                failed |= row[KEPT];
            }
            if (~failed) {
                const i64 place = atomicAdd(count, 1u);
                if (place < most) found[3 * place] = (u32)step, found[3 * place + 1] = (u32)thread, found[3 * place + 2] = ~failed;
            }
        }
    }
}
