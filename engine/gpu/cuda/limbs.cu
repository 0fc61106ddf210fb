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
