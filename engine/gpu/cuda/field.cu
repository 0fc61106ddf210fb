// Field arithmetic, and the layout that all kernels share.
//
// The host defines CHARACTERISTIC, DEGREE, ORDER, MODULUS, ENTRY_BITS, LIMBS, THREADS, TILE and LEAF.
// A matrix is rows of `pitch` 32-bit words. A word holds PER_WORD entries, the first in its lowest bits,
// and the rest of a row's last word is zero. Sizes and indices are 64-bit. Grids have one dimension and
// may be smaller than the work, so every kernel strides over it.

typedef unsigned int u32;
typedef unsigned long long u64;
typedef long long i64;

// Left to itself, the compiler spills registers to fit more blocks on a multiprocessor.
#define KERNEL extern "C" __global__ void __launch_bounds__(THREADS, LIMBS == 1 ? 2 : 1)
#define INLINE __device__ __forceinline__
#define FOR_EACH_ITEM(item, count) \
    for (i64 item = (i64)blockIdx.x * THREADS + threadIdx.x; item < (count); item += (i64)gridDim.x * THREADS)

constexpr int PER_WORD = 32 / ENTRY_BITS;
constexpr u32 ENTRY_MASK = 0xFFFFFFFFu >> (32 - ENTRY_BITS);

INLINE i64 smaller(i64 a, i64 b) { return a < b ? a : b; }

INLINE u32 entry(const u32* row, i64 j) {
    return row[(u64)j / PER_WORD] >> ((u64)j % PER_WORD * ENTRY_BITS) & ENTRY_MASK;
}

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

#endif

INLINE u32 inverse(u32 a) {
    u32 power = 1;
    for (u32 exponent = (u32)(ORDER - 2); exponent; exponent >>= 1) {
        if (exponent & 1) power = multiply(power, a);
        a = multiply(a, a);
    }
    return power;
}
