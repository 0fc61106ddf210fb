// What all kernels share. `source.py` defines the constants, and picks the files for a field.
//
// A matrix is rows of `pitch` 32-bit words, and the rest of a row's last word is zero. Sizes and indices are
// 64-bit. Grids have one dimension and may be smaller than the work, so every kernel strides over it.

typedef unsigned char u8;
typedef unsigned int u32;
typedef unsigned long long u64;
typedef long long i64;

// Left to itself, the compiler spills registers to fit more blocks on a multiprocessor.
#define RESIDENT_BLOCKS (LIMBS == 1 ? 2 : 1)
#define KERNEL extern "C" __global__ void __launch_bounds__(THREADS, RESIDENT_BLOCKS)
#define INLINE __device__ __forceinline__
#define FOR_EACH_ITEM(item, count) \
    for (i64 item = (i64)blockIdx.x * THREADS + threadIdx.x; item < (count); item += (i64)gridDim.x * THREADS)
#define UNROLLED(k, count) _Pragma("unroll") for (int k = 0; k < (count); ++k)

// What one 128-bit load or store moves.
struct alignas(16) Quad { u32 word[4]; };

INLINE i64 smaller(i64 a, i64 b) { return a < b ? a : b; }

// In packing, eight neighbouring threads write one sector of a line, and a block reads 32 lines.
struct Place { i64 line, word; };
INLINE Place place_of(i64 item, i64 lines) { return {item / 8 % lines, item / 8 / lines * 8 + item % 8}; }

// The same stream as on the CPU: SplitMix64 of a counter.
INLINE u64 random_word(u64 seed, i64 counter) {
    u64 z = seed + (u64)counter * 0x9E3779B97F4A7C15ull;
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9ull;
    z = (z ^ z >> 27) * 0x94D049BB133111EBull;
    return z ^ z >> 31;
}
