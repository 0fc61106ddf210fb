// A product over a large prime as PLANES products of signed bytes, one for each of the coprime MODULI up to 256.
//
//     left [m][i][k]  =  a[i][k] mod m
//     right[m][j][k]  =  b[k][j] / (M / m) mod m          sums[m] = left[m] times the transpose of right[m]
//
// M is the product of the moduli, and is over four times any sum x of products of entries. With t_m = sums[m] mod m,
// x / M is the sum of t_m / m less its whole part. So x mod p needs only M / m and M modulo p. Each plane has a
// whole number of tiles of lines.

INLINE i64 padded(i64 lines) { return (lines + TENSOR_TILE - 1) / TENSOR_TILE * TENSOR_TILE; }

// x times factor modulo m, between -128 and 127, as a byte.
INLINE u32 signed_residue(const Element& x, u32 m, u32 factor) {
    u32 rest = 0;
    UNROLLED(j, DIGIT_WORDS) rest = (rest * (u32)((1ull << 32) % m) + x.digit[0].word[DIGIT_WORDS - 1 - j] % m) % m;
    rest = rest * factor % m;
    return (rest > 127 ? rest - m : rest) & 255;
}

template <bool IS_RIGHT, class Read>
INLINE void pack_planes(u32* packed, i64 words, i64 lines, i64 depth, Read read) {
    constexpr u32 moduli[] = MODULI, inverses[] = INVERSES;
    FOR_EACH_ITEM(item, lines * words) {
        const auto [line, w] = place_of(item, lines);
        Element entries[4];
        UNROLLED(s, 4) entries[s] = 4 * w + s < depth ? read(line, 4 * w + s) : Element{};
        u32* word = packed + line * words + w;
        UNROLLED(m, PLANES) {
            u32 bytes = 0;
            UNROLLED(s, 4) bytes |= signed_residue(entries[s], moduli[m], IS_RIGHT ? inverses[m] : 1) << 8 * s;
            *word = bytes, word += padded(lines) * words;
        }
    }
}

template <class Operands>
INLINE void pack_left(u32* packed, i64 words, const Operands& operands) {
    pack_planes<false>(packed, words, operands.rows, operands.depth, [&](i64 i, i64 k) { return operands.coefficient(i, k); });
}

template <class Operands>
INLINE void pack_right(u32* packed, i64 words, const Operands& operands, i64 left, i64 width) {
    pack_planes<true>(packed, words, width, operands.depth, [&](i64 j, i64 k) { return operands.source(k, left + j); });
}

template <class Operands>
INLINE void take_sums(const int* sums, i64 sums_pitch, const Operands& operands, i64 left, i64 width) {
    constexpr u32 moduli[] = MODULI, cofactors[][DIGIT_WORDS] = COFACTORS, minus_whole[] = MINUS_WHOLE;
    FOR_EACH_ITEM(item, operands.rows * width) {
        const i64 i = item / width, j = item % width;
        const int* sum = sums + i * sums_pitch + j;
        // In units of 2^-24. Each term is too small by less than 256 of them, and x / M is below a quarter.
        u32 fraction = 1 << 23;
        u64 words[DIGIT_WORDS] = {};
        UNROLLED(m, PLANES) {
            const u32 t = ((u32)*sum + ((1u << 30) / moduli[m] + 1) * moduli[m]) % moduli[m];
            fraction += t * ((1u << 24) / moduli[m]), sum += padded(operands.rows) * sums_pitch;
            UNROLLED(w, DIGIT_WORDS) words[w] += (u64)t * cofactors[m][w];
        }
        UNROLLED(w, DIGIT_WORDS) words[w] += (u64)(fraction >> 24) * minus_whole[w];
        operands.take(i, left + j, Element{{residue(words)}});
    }
}
