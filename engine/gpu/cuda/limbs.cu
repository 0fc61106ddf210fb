// A product in odd characteristic as one product of signed bytes, which tensor cores or cuBLAS then make.
//
// An element is the sum of its LIMBS limbs x_l times their places e_l. So a b is the sum of a_l (e_l b), and limb m
// of that sum comes from limb m of each e_l b:
//
//     left [i]            [l][k]  =  limb l of a[i][k]
//     right[j LIMBS + m]  [l][k]  =  limb m of e_l b[k][j]         sums = left times the transpose of right
//
// The depth is padded with zeros to `words` words, a multiple of 16. The host keeps a line within 2^16 bytes, so
// that a sum is at most 2^30 in size.

// Eight neighbouring threads write one sector of a line, and a block reads 32 lines.
struct Place { i64 line, word; };
INLINE Place place_of(i64 item, i64 lines) { return {item / 8 % lines, item / 8 / lines * 8 + item % 8}; }

INLINE u32 four_limbs(const Element (&limbs)[4], int l) {
    return limb(limbs[0], l) | limb(limbs[1], l) << 8 | limb(limbs[2], l) << 16 | limb(limbs[3], l) << 24;
}

template <class Operands>
INLINE void pack_left(u32* packed, i64 words, const Operands& operands) {
    FOR_EACH_ITEM(item, operands.rows * words) {
        const auto [i, w] = place_of(item, operands.rows);
        Element limbs[4];
        UNROLLED(s, 4) limbs[s] = signed_limbs(4 * w + s < operands.depth ? operands.coefficient(i, 4 * w + s) : Element{});
        UNROLLED(l, LIMBS) packed[(i * LIMBS + l) * words + w] = four_limbs(limbs, l);
    }
}

template <class Operands>
INLINE void pack_right(u32* packed, i64 words, const Operands& operands, i64 left, i64 width) {
    FOR_EACH_ITEM(item, width * words) {
        const auto [j, w] = place_of(item, width);
        Element sources[4], multiples[4], limbs[4];
        UNROLLED(s, 4) multiples[s] = sources[s] = 4 * w + s < operands.depth ? operands.source(4 * w + s, left + j) : Element{};
#pragma unroll 1
        for (int l = 0; l < LIMBS; ++l) {
            UNROLLED(s, 4) limbs[s] = signed_limbs(multiples[s]), multiples[s] = next_multiple(multiples[s], sources[s], l);
            u32* line = packed + (j * LIMBS * LIMBS + l) * words + w;
            UNROLLED(m, LIMBS) *line = four_limbs(limbs, m), line += LIMBS * words;
        }
    }
}

template <class Operands>
INLINE void take_sums(const int* sums, i64 sums_pitch, const Operands& operands, i64 left, i64 width) {
    FOR_EACH_ITEM(item, operands.rows * width) {
        const i64 i = item / width, j = item % width;
        operands.take(i, left + j, from_sums(sums + i * sums_pitch + j * LIMBS));
    }
}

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
