// Random matrices and users' arrays, over the fields of one word.

KERNEL fill_random(u32* result, i64 pitch, i64 rows, i64 columns, u64 seed) {
    FOR_EACH_ITEM(item, rows * pitch) {
        const i64 i = item / pitch, first = item % pitch * PER_WORD;
        const int count = (int)smaller(columns - first, PER_WORD);
        u32 word = 0;
        if (ORDER == 2)
            word = (u32)(random_word(seed, i * ((columns + 63) / 64) + first / 64) >> first % 64) & 0xFFFFFFFFu >> (32 - count);
        else
            for (int s = 0; s < count; ++s)
                word |= (u32)__umul64hi(random_word(seed, i * columns + first + s), ORDER) << (s * ENTRY_BITS);
        result[item] = word;
    }
}

// A user's array of integers of `size` bytes. Entry (i, j) is at origin + i * down + j * across bytes.
// Over a prime field it is reduced. Over an extension, one that is out of range sets `refused`.
KERNEL import_array(u32* result, i64 pitch, i64 rows, i64 columns, const void* array, i64 origin, i64 down, i64 across,
                    i64 size, i64 is_signed, i64* refused) {
    FOR_EACH_ITEM(item, rows * pitch) {
        const i64 first = item % pitch * PER_WORD;
        u32 word = 0;
        for (int s = 0; s < PER_WORD && first + s < columns; ++s) {
            const char* at = (const char*)array + (origin + item / pitch * down + (first + s) * across);
            const u64 bits = size == 1   ? *(const unsigned char*)at
                             : size == 2 ? *(const unsigned short*)at
                             : size == 4 ? *(const u32*)at
                                         : *(const u64*)at;
            const bool negative = is_signed && bits >> (8 * size - 1);
            const u64 magnitude = negative ? (0 - bits) & ~0ull >> (64 - 8 * size) : bits;
            if (DEGREE > 1 && (negative || magnitude >= ORDER)) *refused = 1;
            const u32 value = (u32)(magnitude % ORDER);
            word |= (negative ? subtract(0, value) : value) << (s * ENTRY_BITS);
        }
        result[item] = word;
    }
}

// A contiguous array of integers of `size` bytes. Row i < filled has 1 in column units[i]. Where
// column_map[j] >= 0, it has entry (row_map[i], column_map[j]) of `tail`, or minus the transposed one.
KERNEL export_array(void* array, i64 size, i64 rows, i64 columns, const u32* tail, i64 pitch, i64 filled,
                    const i64* units, const i64* row_map, const i64* column_map, i64 transposed) {
    FOR_EACH_ITEM(item, rows * columns) {
        const i64 i = item / columns, j = item % columns;
        u32 value = 0;
        if (i < filled) {
            if (column_map[j] < 0) value = j == units[i];
            else if (transposed) value = subtract(0, entry(tail + column_map[j] * pitch, row_map[i]));
            else value = entry(tail + row_map[i] * pitch, column_map[j]);
        }
        if (size == 1) ((unsigned char*)array)[item] = (unsigned char)value;
        else if (size == 2) ((unsigned short*)array)[item] = (unsigned short)value;
        else if (size == 4) ((u32*)array)[item] = value;
        else ((u64*)array)[item] = value;
    }
}
