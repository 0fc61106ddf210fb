// Kernels that fill and copy. Each thread writes whole words, so none shares one with another.

KERNEL copy_words(u32* target, const u32* source, i64 count) {
    FOR_EACH_ITEM(item, count) target[item] = source[item];
}

KERNEL fill_identity(u32* result, i64 pitch, i64 rows, i64 columns) {
    FOR_EACH_ITEM(item, rows * pitch)
        result[item] = row_word(item % pitch, columns, [&](i64 j) { return zero_or_one(j == item / pitch); });
}

// The first `listed` columns are picks[j], and the others are j + shift. Column -1 is zero.
KERNEL take_columns(u32* result, i64 pitch, i64 rows, i64 columns, const u32* matrix, i64 matrix_pitch, const i64* picks,
                    i64 listed, i64 shift) {
    FOR_EACH_ITEM(item, rows * pitch) {
        const u32* row = matrix + item / pitch * matrix_pitch;
        result[item] = row_word(item % pitch, columns, [&](i64 j) {
            const i64 pick = j < listed ? picks[j] : j + shift;
            return pick < 0 ? zero_or_one(false) : entry(row, pick);
        });
    }
}

KERNEL take_rows(u32* result, i64 pitch, i64 rows, i64 columns, const u32* matrix, const i64* picks) {
    FOR_EACH_ITEM(item, rows * pitch) result[item] = matrix[picks[item / pitch] * pitch + item % pitch];
}

// Row i of `others` becomes row places[i] of `matrix`.
KERNEL put_rows(u32* matrix, i64 pitch, i64 rows, const u32* others, const i64* places) {
    FOR_EACH_ITEM(item, rows * pitch) matrix[places[item / pitch] * pitch + item % pitch] = others[item];
}

// A copy in which row i has entry i of the row `values` in column places[i].
KERNEL with_entries(u32* result, i64 pitch, i64 rows, i64 columns, const u32* matrix, const i64* places, const u32* values) {
    FOR_EACH_ITEM(item, rows * pitch) {
        const i64 i = item / pitch;
        result[item] = row_word(item % pitch, columns, [&](i64 j) {
            return j == places[i] ? entry(values, i) : entry(matrix + i * pitch, j);
        });
    }
}

KERNEL transpose(u32* result, i64 pitch, i64 rows, i64 columns, const u32* matrix, i64 matrix_pitch) {
    FOR_EACH_ITEM(item, rows * pitch)
        result[item] = row_word(item % pitch, columns, [&](i64 j) { return entry(matrix + j * matrix_pitch, item / pitch); });
}

// A bit for each entry, set if it is not zero.
KERNEL supports(u32* result, i64 pitch, i64 rows, i64 columns, const u32* matrix, i64 matrix_pitch) {
    FOR_EACH_ITEM(item, rows * pitch) {
        const i64 first = item % pitch * 32;
        u32 bits = 0;
        for (int s = 0; s < 32 && first + s < columns; ++s)
            bits |= (u32)!is_zero(entry(matrix + item / pitch * matrix_pitch, first + s)) << s;
        result[item] = bits;
    }
}
