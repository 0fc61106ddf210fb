// The dense product, and the blocks of a plan. Both are tiles; they differ in where the operands are.

// The sums of four limbs leave no registers for fragments, so those primes keep to __dp4a.
constexpr bool FITS_TENSOR = LIMBS < 4;

struct DenseOperands {
    static constexpr bool ALONG_DEPTH = true;
    u32* c;
    const u32 *a, *b;
    i64 pitch, a_pitch, rows, depth, cells;

    INLINE u32 coefficient(i64 i, i64 k) const { return entry(a + i * a_pitch, k); }
    INLINE u32 source(i64 k, i64 j) const { return cell(b + k * pitch, j); }
    INLINE void take(i64 i, i64 j, u32 sum) const {
#if CHARACTERISTIC == 2
        c[i * pitch + j] ^= sum;
#else
        ((Entry*)(c + i * pitch))[j] = (Entry)subtract(cell(c + i * pitch, j), sum);
#endif
    }
};

template <bool TENSOR>
INLINE void dense_product(const DenseOperands& operands) {
    const i64 across = (operands.cells + TILE - 1) / TILE, down = (operands.rows + TILE - 1) / TILE;
    for (i64 tile = blockIdx.x; tile < across * down; tile += gridDim.x)
        subtract_tile<TENSOR>(operands, tile / across * TILE, tile % across * TILE);
}

// c -= a * b
KERNEL product(u32* c, const u32* a, const u32* b, i64 pitch, i64 a_pitch, i64 rows, i64 depth, i64 cells) {
    dense_product<false>({c, a, b, pitch, a_pitch, rows, depth, cells});
}

KERNEL tensor_product(u32* c, const u32* a, const u32* b, i64 pitch, i64 a_pitch, i64 rows, i64 depth, i64 cells) {
    dense_product<FITS_TENSOR>({c, a, b, pitch, a_pitch, rows, depth, cells});
}

// The blocks of one launch may share targets, so the scatter is atomic. A block adds less than p to a
// cell, and the host refuses a plan with so many blocks that a cell could overflow. No block reads a
// cell that another one of its launch changes.
struct BlockOperands {
    static constexpr bool ALONG_DEPTH = false;
    Cell* panel;
    const u32* pool;
    const int *reads, *targets;
    const i64* offsets;
    i64 skip, rows, depth, cells;

    INLINE u32 coefficient(i64 i, i64 k) const { return entry(pool, offsets[k] + skip + i); }
#if CHARACTERISTIC == 2
    INLINE u32 source(i64 k, i64 j) const { return panel[reads[k] * cells + j]; }
    INLINE void take(i64 i, i64 j, u32 sum) const { atomicXor(panel + targets[i] * cells + j, sum); }
#else
    INLINE u32 source(i64 k, i64 j) const { return panel_entry(panel + reads[k] * cells, j); }
    INLINE void take(i64 i, i64 j, u32 sum) const { atomicAdd(panel + targets[i] * cells + j, (Cell)(ORDER - sum)); }
#endif
};

// A block is six numbers: the five of a plan, and how many bands of TILE targets come before its own.
constexpr int FIRST_ROW = 0, DEPTH = 1, FIRST_TARGET = 2, COUNT = 3, SKIP = 4, BANDS_BEFORE = 5, BLOCK_FIELDS = 6;

template <bool TENSOR>
INLINE void run_blocks(u32* panel, i64 cells, const u32* pool, const i64* blocks, i64 count, i64 bands,
                       const int* reads, const i64* offsets, const int* targets) {
    const i64 across = (cells + TILE - 1) / TILE;
    for (i64 tile = blockIdx.x; tile < across * bands; tile += gridDim.x) {
        const i64 band = tile / across;
        i64 low = 0, high = count;
        while (high - low > 1) {
            const i64 middle = (low + high) / 2;
            if (blocks[middle * BLOCK_FIELDS + BANDS_BEFORE] <= band) low = middle; else high = middle;
        }
        const i64* block = blocks + low * BLOCK_FIELDS;
        const BlockOperands operands = {(Cell*)panel, pool, reads + block[FIRST_ROW], targets + block[FIRST_TARGET],
                                        offsets + block[FIRST_ROW], block[SKIP], block[COUNT], block[DEPTH], cells};
        subtract_tile<TENSOR>(operands, (band - block[BANDS_BEFORE]) * TILE, tile % across * TILE);
    }
}

KERNEL level(u32* panel, i64 cells, const u32* pool, const i64* blocks, i64 count, i64 bands, const int* reads,
             const i64* offsets, const int* targets) {
    run_blocks<false>(panel, cells, pool, blocks, count, bands, reads, offsets, targets);
}

KERNEL tensor_level(u32* panel, i64 cells, const u32* pool, const i64* blocks, i64 count, i64 bands, const int* reads,
                    const i64* offsets, const int* targets) {
    run_blocks<FITS_TENSOR>(panel, cells, pool, blocks, count, bands, reads, offsets, targets);
}

// The blocks whose one coefficient is 1, as the leads of source rows are. Each is a read and a target.
KERNEL unit_blocks(u32* panel, i64 cells, const int* pairs, i64 count) {
    FOR_EACH_ITEM(item, count * cells) {
        const int* pair = pairs + item / cells * 2;
        const BlockOperands operands = {(Cell*)panel, nullptr, pair, pair + 1, nullptr, 0, 1, 1, cells};
        if (const u32 value = operands.source(0, item % cells)) operands.take(0, item % cells, value);
    }
}

// Fill the slots from `begin` to `end` from `weights`, starting at one of its cells, and zero all the others.
KERNEL load_panel(u32* panel, i64 cells, i64 slots, i64 begin, i64 end, const u32* weights, i64 pitch, i64 first_cell) {
    FOR_EACH_ITEM(item, slots * cells) {
        const i64 slot = item / cells;
        const bool weighted = begin <= slot && slot < end;
        ((Cell*)panel)[item] = weighted ? cell(weights + (slot - begin) * pitch, first_cell + item % cells) : 0;
    }
}

// Entry (i, j) of the result is entry i of the slot outputs[j].
KERNEL store_panel(u32* result, i64 pitch, i64 rows, i64 columns, const u32* panel, i64 cells, const int* outputs) {
    FOR_EACH_ITEM(item, rows * pitch) {
        const i64 i = item % rows, w = item / rows;
        u32 word = 0;
        for (int s = 0; s < PER_WORD && w * PER_WORD + s < columns; ++s)
            word |= panel_entry((const Cell*)panel + outputs[w * PER_WORD + s] * cells, i) << (s * ENTRY_BITS);
        result[i * pitch + w] = word;
    }
}
