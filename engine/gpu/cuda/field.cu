// The fields whose elements fit one word. A word holds PER_WORD entries, the first in its lowest bits.

typedef u32 Element;

constexpr int PER_WORD = 32 / ENTRY_BITS;
constexpr u32 ENTRY_MASK = 0xFFFFFFFFu >> (32 - ENTRY_BITS);

INLINE u32 entry(const u32* row, i64 j) {
    return row[(u64)j / PER_WORD] >> ((u64)j % PER_WORD * ENTRY_BITS) & ENTRY_MASK;
}

// Word w of a row of `columns` entries, of which `read(j)` gives entry j.
template <class Read>
INLINE u32 row_word(i64 w, i64 columns, Read read) {
    u32 word = 0;
    for (int s = 0; s < PER_WORD && w * PER_WORD + s < columns; ++s) word |= read(w * PER_WORD + s) << (s * ENTRY_BITS);
    return word;
}

INLINE bool is_zero(u32 x) { return x == 0; }
INLINE u32 zero_or_one(bool one) { return one; }

// A cell is what one thread updates: a word of entries in characteristic 2, and one entry otherwise.
// A panel is rows of cells. In odd characteristic these are sums that still have to be reduced.
#if CHARACTERISTIC == 2

typedef u32 Cell;

INLINE u32 cell(const u32* row, i64 j) { return row[j]; }
INLINE u32 panel_entry(const Cell* row, i64 j) { return entry(row, j); }
INLINE u32 subtract(u32 a, u32 b) { return a ^ b; }

// Each entry of the word times the generator.
INLINE u32 times_generator(u32 word) {
    const u32 tops = word >> (DEGREE - 1) & 0xFFFFFFFFu / ENTRY_MASK;
    return (word ^ tops << (DEGREE - 1)) << 1 ^ tops * (u32)(MODULUS ^ ORDER);
}

INLINE u32 multiply(u32 a, u32 b) {
    u32 product = 0;
#pragma unroll
    for (int bit = 0; bit < DEGREE; ++bit) {
        product ^= b * (a >> bit & 1);
        b = times_generator(b);
    }
    return product;
}

INLINE u32 add_product(u32 sum, u32 a, u32 b) { return sum ^ multiply(a, b); }

#else

#if ENTRY_BITS == 8
typedef unsigned char Entry;
typedef u32 Cell;
#elif ENTRY_BITS == 16
typedef unsigned short Entry;
typedef u64 Cell;
#else
typedef u32 Entry;
typedef u64 Cell;
#endif

INLINE u32 cell(const u32* row, i64 j) { return ((const Entry*)row)[j]; }
INLINE u32 panel_entry(const Cell* row, i64 j) { return (u32)(row[j] % ORDER); }
INLINE u32 subtract(u32 a, u32 b) { return a >= b ? a - b : a + (ORDER - b); }
INLINE u32 multiply(u32 a, u32 b) { return (u32)((Cell)a * b % ORDER); }
INLINE u32 add_product(u32 sum, u32 a, u32 b) { return (u32)(((Cell)a * b + sum) % ORDER); }

// An element's limbs are the signed bytes of x or of x - p. Adding 128 to each makes them those of x + BIAS.
INLINE u32 signed_limbs(u32 x) {
    constexpr u32 BIAS = 0x80808080u >> 8 * (4 - LIMBS);
    return ((u64)x + BIAS >> 8 * LIMBS ? x + BIAS - ORDER : x + BIAS) ^ BIAS;
}
INLINE u32 limb(u32 limbs, int l) { return limbs >> 8 * l & 255; }

// `multiple` is x times the place of limb l. Give that for the next limb.
INLINE u32 next_multiple(u32 multiple, u32& x, int l) { return multiply(multiple, 256 % ORDER); }

// The element with these sums for its limbs.
INLINE u32 from_sums(const int* sums) {
    constexpr Cell LIFT = (Cell)ORDER * ((1 << 30) / ORDER + 1);  // a sum is at least -2^30
    u32 value = 0;
    UNROLLED(l, LIMBS) value = (u32)(((Cell)value * 256 + LIFT + sums[LIMBS - 1 - l]) % ORDER);
    return value;
}

#endif

INLINE Cell to_cell(u32 x) { return x; }

INLINE u32 inverse(u32 a) {
    u32 power = 1;
#if CHARACTERISTIC == 2
#pragma unroll 1
#else
#pragma unroll
#endif
    for (int bit = 0; bit < ORDER_BITS; ++bit) {
        if ((u32)(ORDER - 2) >> bit & 1) power = multiply(power, a);
        a = multiply(a, a);
    }
    return power;
}
