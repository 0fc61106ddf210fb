// Large primes and odd extensions. An entry is DEGREE digits in GF(p), and a digit is DIGIT_WORDS words.
//
// Entries are plain residues. Products use Montgomery's reduction with R = 2^(32 DIGIT_WORDS), so the constants
// that are multiplied by carry a factor R. The names are those of `field.cu`.

constexpr int ENTRY_WORDS = DEGREE * DIGIT_WORDS, DIGIT_LIMBS = LIMBS / DEGREE;
struct Digit { u32 word[DIGIT_WORDS]; };
struct Element { Digit digit[DEGREE]; };
typedef Element Entry;
// For each word of an entry, a sum of such words.
struct Cell { u64 sums[DEGREE][DIGIT_WORDS]; };

// These two work modulo R, and return the carry and the borrow.
INLINE u32 add_to(Digit& x, const Digit& y) {
    u64 carry = 0;
    UNROLLED(j, DIGIT_WORDS) x.word[j] = (u32)(carry = (carry >> 32) + x.word[j] + y.word[j]);
    return (u32)(carry >> 32);
}
INLINE u32 take_from(Digit& x, const Digit& y) {
    u64 rest = 0;
    UNROLLED(j, DIGIT_WORDS) x.word[j] = (u32)(rest = (u64)x.word[j] - y.word[j] - (rest >> 63));
    return (u32)(rest >> 63);
}

// x + carry R is below 2p.
INLINE Digit reduced(const Digit& x, u32 carry) {
    Digit less = x;
    const bool is_small = take_from(less, Digit PRIME) > carry;
    UNROLLED(j, DIGIT_WORDS) less.word[j] = is_small ? x.word[j] : less.word[j];
    return less;
}
INLINE Digit add(Digit x, const Digit& y) {
    const u32 carry = add_to(x, y);
    return reduced(x, carry);
}
INLINE Digit subtract(Digit x, const Digit& y) {
    if (take_from(x, y)) add_to(x, Digit PRIME);
    return x;
}

// a b / R modulo p, for any a, and b below p. The running sum stays below b + p.
INLINE Digit montgomery(const Digit& a, const Digit& b) {
    const Digit p = PRIME;
    Digit sum = {};
    u64 top = 0;
    UNROLLED(i, DIGIT_WORDS) {
        u64 carry = 0;
        UNROLLED(j, DIGIT_WORDS) sum.word[j] = (u32)(carry = (carry >> 32) + sum.word[j] + (u64)a.word[i] * b.word[j]);
        top += carry >> 32;
        const u32 factor = sum.word[0] * MINUS_INVERSE;
        carry = sum.word[0] + (u64)factor * p.word[0];
        UNROLLED(j, DIGIT_WORDS - 1) sum.word[j] = (u32)(carry = (carry >> 32) + sum.word[j + 1] + (u64)factor * p.word[j + 1]);
        top += carry >> 32;
        sum.word[DIGIT_WORDS - 1] = (u32)top;
        top >>= 32;
    }
    return reduced(sum, (u32)top);
}

// The residue of the sum of sums[j] 2^(32 j). Each of them is below 2^63.
INLINE Digit residue(const u64 (&sums)[DIGIT_WORDS]) {
    Digit low;
    u64 carry = 0;
    UNROLLED(j, DIGIT_WORDS) low.word[j] = (u32)(carry = (carry >> 32) + sums[j]);
    return add(montgomery(low, Digit ONE_R), montgomery(Digit{{(u32)(carry >> 32)}}, Digit R_R));
}

INLINE Element subtract(Element x, const Element& y) {
    UNROLLED(d, DEGREE) x.digit[d] = subtract(x.digit[d], y.digit[d]);
    return x;
}

// x times factor / R.
INLINE Element scaled(Element x, const Digit& factor) {
    UNROLLED(d, DEGREE) x.digit[d] = montgomery(x.digit[d], factor);
    return x;
}

INLINE Element times_generator(const Element& x) {
    Element shifted = {};
    UNROLLED(d, DEGREE - 1) shifted.digit[d + 1] = x.digit[d];
    return subtract(shifted, scaled(Element MODULUS_R, x.digit[DEGREE - 1]));
}

INLINE bool is_zero(const Element& x) {
    u32 bits = 0;
    UNROLLED(w, ENTRY_WORDS) bits |= x.digit[w / DIGIT_WORDS].word[w % DIGIT_WORDS];
    return bits == 0;
}
INLINE Element zero_or_one(bool one) { return {{{{one}}}}; }

INLINE Element entry(const u32* row, i64 j) { return ((const Element*)row)[j]; }
INLINE Element cell(const u32* row, i64 j) { return entry(row, j); }

template <class Read>
INLINE u32 row_word(i64 w, i64 columns, Read read) {
    const Element x = read(w / ENTRY_WORDS);
    u32 word = 0;
    UNROLLED(v, ENTRY_WORDS) word |= v == w % ENTRY_WORDS ? x.digit[v / DIGIT_WORDS].word[v % DIGIT_WORDS] : 0;
    return word;
}

INLINE Element panel_entry(const Cell* row, i64 j) {
    Element x;
    UNROLLED(d, DEGREE) x.digit[d] = residue(row[j].sums[d]);
    return x;
}

INLINE Cell to_cell(const Element& x) {
    Cell cell;
    UNROLLED(d, DEGREE) UNROLLED(j, DIGIT_WORDS) cell.sums[d][j] = x.digit[d].word[j];
    return cell;
}

INLINE void subtract_atomically(Cell* cell, const Element& x) {
    const Element minus = subtract(Element{}, x);
    UNROLLED(d, DEGREE) UNROLLED(j, DIGIT_WORDS) atomicAdd(&cell->sums[d][j], (u64)minus.digit[d].word[j]);
}

// BIAS has 128 in each limb of a digit, and LEAST_NEGATIVE is the least digit that overflows when it is added.
INLINE Element signed_limbs(Element x) {
    const Digit bias = BIAS;
    UNROLLED(d, DEGREE) {
        Digit excess = x.digit[d];
        if (!take_from(excess, Digit LEAST_NEGATIVE)) take_from(x.digit[d], Digit PRIME);
        add_to(x.digit[d], bias);
        UNROLLED(j, DIGIT_WORDS) x.digit[d].word[j] ^= bias.word[j];
    }
    return x;
}
INLINE u32 limb(const Element& limbs, int l) {
    return limbs.digit[l / DIGIT_LIMBS].word[l % DIGIT_LIMBS / 4] >> l % DIGIT_LIMBS % 4 * 8 & 255;
}

INLINE Element next_multiple(const Element& multiple, Element& x, int l) {
    return DEGREE == 1 || (l + 1) % DIGIT_LIMBS ? scaled(multiple, Digit BYTE_R) : x = times_generator(x);
}

// Each sum is made positive by adding 2^30, and LIFT is what that adds to a digit.
INLINE Element from_sums(const int* sums) {
    Element x;
    UNROLLED(d, DEGREE) {
        u64 words[DIGIT_WORDS] = {};
        UNROLLED(l, DIGIT_LIMBS) words[l / 4] += (u64)((u32)sums[d * DIGIT_LIMBS + l] + (1u << 30)) << l % 4 * 8;
        x.digit[d] = subtract(residue(words), Digit LIFT);
    }
    return x;
}
