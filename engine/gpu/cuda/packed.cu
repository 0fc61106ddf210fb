// The kernels that pack the factors of a product into bytes, and take in its sums, by `limbs.cu` or `residues.cu`.

// Each kernel works on `rows` rows, on `depth` of the depth, and on `width` cells from `left` on. `first` is where
// that depth starts in a row of a, and `top` is where those rows start in a block.
KERNEL dense_left(u32* packed, i64 words, i64 rows, i64 depth, const u32* a, i64 a_pitch, i64 first) {
    pack_left(packed, words, DenseOperands{nullptr, (const u32*)((const Entry*)a + first), nullptr, 0, a_pitch, rows, depth});
}

KERNEL dense_right(u32* packed, i64 words, i64 depth, i64 left, i64 width, const u32* b, i64 pitch) {
    pack_right(packed, words, DenseOperands{nullptr, nullptr, b, pitch, 0, 0, depth}, left, width);
}

KERNEL dense_sums(const int* sums, i64 sums_pitch, i64 rows, i64 left, i64 width, u32* c, i64 pitch) {
    take_sums(sums, sums_pitch, DenseOperands{c, nullptr, nullptr, pitch, 0, rows}, left, width);
}

KERNEL block_left(u32* packed, i64 words, i64 rows, i64 depth, const u32* pool, const i64* offsets, i64 top) {
    pack_left(packed, words, BlockOperands{nullptr, pool, nullptr, nullptr, offsets, top, rows, depth});
}

KERNEL block_right(u32* packed, i64 words, i64 depth, i64 left, i64 width, u32* panel, i64 cells, const int* reads) {
    pack_right(packed, words, BlockOperands{(Cell*)panel, nullptr, reads, nullptr, nullptr, 0, 0, depth, cells}, left, width);
}

KERNEL block_sums(const int* sums, i64 sums_pitch, i64 rows, i64 left, i64 width, u32* panel, i64 cells, const int* targets) {
    take_sums(sums, sums_pitch, BlockOperands{(Cell*)panel, nullptr, nullptr, targets, nullptr, 0, rows, 0, cells}, left, width);
}
