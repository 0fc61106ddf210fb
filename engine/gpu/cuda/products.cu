// The dense product and the blocks of a plan, by plain tiles of TILE rows and TILE cells.
//
// `Operands` says where the data is. It has `rows`, `depth` and `cells`; `coefficient(i, k)`; `source(k, j)`, a
// reduced cell; `take(i, j, sum)`, which subtracts from the result; and ALONG_DEPTH, true if neighbouring
// coefficients in memory differ in k. In characteristic 2, `coefficient_byte` gives one byte of the word of `count`
// coefficients from `first` on.

struct DenseOperands {
    static constexpr bool ALONG_DEPTH = true;
    u32* c;
    const u32 *a, *b;
    i64 pitch, a_pitch, rows, depth, cells;

    INLINE Element coefficient(i64 i, i64 k) const { return entry(a + i * a_pitch, k); }
    INLINE Element source(i64 k, i64 j) const { return cell(b + k * pitch, j); }
#if CHARACTERISTIC == 2
    INLINE u8 coefficient_byte(i64 i, i64 first, int count, int byte) const {
        return ((const u8*)(a + i * a_pitch + (u64)first / PER_WORD))[byte];
    }
    INLINE void take(i64 i, i64 j, Element sum) const { c[i * pitch + j] ^= sum; }
#else
    INLINE void take(i64 i, i64 j, Element sum) const {
        ((Entry*)(c + i * pitch))[j] = (Entry)subtract(cell(c + i * pitch, j), sum);
    }
#endif
};

// c -= a * b
KERNEL product(u32* c, const u32* a, const u32* b, i64 pitch, i64 a_pitch, i64 rows, i64 depth, i64 cells) {
    const DenseOperands operands = {c, a, b, pitch, a_pitch, rows, depth, cells};
    const i64 across = (cells + TILE - 1) / TILE, down = (rows + TILE - 1) / TILE;
    for (i64 tile = blockIdx.x; tile < across * down; tile += gridDim.x)
        subtract_tile(operands, tile / across * TILE, tile % across * TILE);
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

    INLINE Element coefficient(i64 i, i64 k) const { return entry(pool, offsets[k] + skip + i); }
#if CHARACTERISTIC == 2
    INLINE u8 coefficient_byte(i64 i, i64 first, int count, int byte) const {
        u32 bits = 0;
        UNROLLED(s, ENTRY_BITS == 1 ? 8 : 1) {
            const int k = 8 * byte / ENTRY_BITS + s;
            if (k < count) bits |= coefficient(i, first + k) >> 8 * byte % ENTRY_BITS << s;
        }
        return (u8)bits;
    }
    INLINE Element source(i64 k, i64 j) const { return panel[reads[k] * cells + j]; }
    INLINE void take(i64 i, i64 j, Element sum) const { atomicXor(panel + targets[i] * cells + j, sum); }
#else
    INLINE Element source(i64 k, i64 j) const { return panel_entry(panel + reads[k] * cells, j); }
#ifdef DIGIT_WORDS
    INLINE void take(i64 i, i64 j, Element sum) const { subtract_atomically(panel + targets[i] * cells + j, sum); }
#else
    INLINE void take(i64 i, i64 j, Element sum) const { atomicAdd(panel + targets[i] * cells + j, (Cell)(ORDER - sum)); }
#endif
#endif
};

// A block is six numbers: the five of a plan, and how many bands of TILE targets come before its own.
constexpr int FIRST_ROW = 0, DEPTH = 1, FIRST_TARGET = 2, COUNT = 3, SKIP = 4, BANDS_BEFORE = 5, BLOCK_FIELDS = 6;

KERNEL level(u32* panel, i64 cells, const u32* pool, const i64* blocks, i64 count, i64 bands, const int* reads,
             const i64* offsets, const int* targets) {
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
        subtract_tile(operands, (band - block[BANDS_BEFORE]) * TILE, tile % across * TILE);
    }
}

// The blocks whose one coefficient is 1, as the leads of source rows are. Each is a read and a target.
KERNEL unit_blocks(u32* panel, i64 cells, const int* pairs, i64 count) {
    FOR_EACH_ITEM(item, count * cells) {
        const int* pair = pairs + item / cells * 2;
        const BlockOperands operands = {(Cell*)panel, nullptr, pair, pair + 1, nullptr, 0, 1, 1, cells};
        const Element value = operands.source(0, item % cells);
        if (!is_zero(value)) operands.take(0, item % cells, value);
    }
}

// Fill the slots from `begin` to `end` from `weights`, starting at one of its cells, and zero all the others.
KERNEL load_panel(u32* panel, i64 cells, i64 slots, i64 begin, i64 end, const u32* weights, i64 pitch, i64 first_cell) {
    FOR_EACH_ITEM(item, slots * cells) {
        const i64 slot = item / cells;
        const bool weighted = begin <= slot && slot < end;
        ((Cell*)panel)[item] = to_cell(weighted ? cell(weights + (slot - begin) * pitch, first_cell + item % cells) : Element{});
    }
}

// Row k of `values` becomes the slot slots[k].
KERNEL fill_slots(u32* panel, i64 cells, const int* slots, i64 count, const u32* values, i64 pitch) {
    FOR_EACH_ITEM(item, count * cells)
        ((Cell*)panel)[slots[item / cells] * cells + item % cells] = to_cell(cell(values + item / cells * pitch, item % cells));
}

// Entry (i, j) of the result is entry i of the slot outputs[j].
KERNEL store_panel(u32* result, i64 pitch, i64 rows, i64 columns, const u32* panel, i64 cells, const int* outputs) {
    FOR_EACH_ITEM(item, rows * pitch) {
        const i64 i = item % rows, w = item / rows;
        result[i * pitch + w] = row_word(w, columns, [&](i64 j) { return panel_entry((const Cell*)panel + outputs[j] * cells, i); });
    }
}
