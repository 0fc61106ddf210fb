// The PTX instructions that our kernels compile to, as the PTX manual defines them. It follows shim.h.
//
// An instruction is a function named for its opcode and modifiers, and its types are template arguments. A register
// has 64 bits, and each reader takes as many as its type has. An instruction that is missing here fails to compile.

#include <stdint.h>
#include <type_traits>
#include <unordered_map>

#define KERNEL static void

typedef uint64_t Reg, u64, b64;
typedef uint32_t u32, b32;
typedef uint16_t u16, b16;
typedef uint8_t u8, b8;
typedef int64_t s64;
typedef int32_t s32;
typedef int16_t s16;
typedef int8_t s8;
typedef bool pred;

// Global memory. Two threads race if they touch a byte in one launch, unless both read, both are atomic, or both
// store the same value. No kernel orders global accesses by a barrier, so none is allowed for.
enum Access { READ, WRITE, ATOMIC };
constexpr s64 NOBODY = -1, SEVERAL = -2;
struct Visitors { s64 by[3] = {NOBODY, NOBODY, NOBODY}; };
static std::unordered_map<u64, Visitors> visitors;
static bool raced;

template <class T> static T* visit(Reg address, Access access, bool changes = true) {
    if (address % sizeof(T)) abort();
    const s64 me = (s64)blockIdx.x * shim::MOST_THREADS + threadIdx.x;
    for (u64 byte = address; byte < address + sizeof(T); ++byte) {
        s64* by = visitors[byte].by;
        for (int other = READ; other <= ATOMIC; ++other)
            if (by[other] != NOBODY && by[other] != me) raced |= other != access || (access == WRITE && changes);
        by[access] = by[access] == NOBODY || by[access] == me ? me : SEVERAL;
    }
    return (T*)address;
}

#undef EXPORT_KERNEL
#define EXPORT_KERNEL(name)                                                                                    \
    extern "C" int launch_##name(void** values, const int* sizes, int count, unsigned grid, unsigned first,    \
                                 unsigned threads, unsigned long long seed) {                                  \
        if (!shim::fits(name, sizes, count)) return shim::WRONG_ARGUMENTS;                                     \
        visitors = {}, raced = false;                                                                          \
        const int outcome = shim::launch([](void** v) { shim::call(name, v); }, values, grid, first, threads, seed); \
        return raced ? shim::RACED : outcome;                                                                  \
    }

alignas(16) static u8 shared_memory[48 << 10];
template <class T> static T* in_shared(Reg address) {
    if ((u32)address % sizeof(T) || (u32)address >= sizeof shared_memory) abort();
    return (T*)(shared_memory + (u32)address);
}

#define INSTRUCTION(name, ...) template <class T> static inline void ptx_##name(__VA_ARGS__)
#define UNARY(name, value) INSTRUCTION(name, Reg& d, Reg a) { d = (T)(value); }
#define BINARY(name, value) INSTRUCTION(name, Reg& d, Reg a, Reg b) { d = (T)(value); }
#define COMPARISON(name, sign) INSTRUCTION(setp_##name, Reg& d, Reg a, Reg b) { d = (T)a sign (T)b; }

UNARY(mov, a) UNARY(ld_param, a) UNARY(cvta_to_global, a) UNARY(neg, -a)
UNARY(not, (std::is_same_v<T, pred>) ? !a : ~a) UNARY(abs, (T)a < 0 ? -a : a)
UNARY(ld_global, *visit<T>(a, READ)) UNARY(ld_shared, *in_shared<T>(a))
BINARY(add, a + b) BINARY(sub, a - b) BINARY(mul_lo, a * b) BINARY(div, (T)a / (T)b) BINARY(rem, (T)a % (T)b)
BINARY(and, a & b) BINARY(or, a | b) BINARY(xor, a ^ b)
BINARY(min, (T)a < (T)b ? a : b) BINARY(max, (T)a > (T)b ? a : b)
BINARY(shl, (u32)b < 8 * sizeof(T) ? a << (u32)b : 0)
BINARY(shr, (__int128)(T)a >> ((u32)b < 64 ? (u32)b : 64))
BINARY(mul_hi, (unsigned __int128)(__int128)(T)a * (T)b >> 8 * sizeof(T))
COMPARISON(eq, ==) COMPARISON(ne, !=) COMPARISON(lt, <) COMPARISON(le, <=) COMPARISON(gt, >) COMPARISON(ge, >=)

INSTRUCTION(mul_wide, Reg& d, Reg a, Reg b) { d = (Reg)(T)a * (Reg)(T)b; }
INSTRUCTION(mad_wide, Reg& d, Reg a, Reg b, Reg c) { d = (Reg)(T)a * (Reg)(T)b + c; }
INSTRUCTION(mad_lo, Reg& d, Reg a, Reg b, Reg c) { d = (T)(a * b + c); }
INSTRUCTION(selp, Reg& d, Reg a, Reg b, Reg c) { d = (T)(c ? a : b); }
INSTRUCTION(st_shared, Reg address, Reg a) { *in_shared<T>(address) = (T)a; }
INSTRUCTION(st_global, Reg address, Reg a) { *visit<T>(address, WRITE, *(T*)address != (T)a) = (T)a; }
INSTRUCTION(atom_global_add, Reg& d, Reg address, Reg a) { d = *visit<T>(address, ATOMIC), *(T*)address += (T)a; }
INSTRUCTION(atom_global_xor, Reg& d, Reg address, Reg a) { d = *visit<T>(address, ATOMIC), *(T*)address ^= (T)a; }
INSTRUCTION(atom_shared_min, Reg& d, Reg address, Reg a) { d = *in_shared<T>(address), ptx_min<T>(a, a, d), *in_shared<T>(address) = (T)a; }
INSTRUCTION(bfe, Reg& d, Reg a, Reg b, Reg c) { d = (T)((T)(a << (8 * sizeof(T) - b - c)) >> (8 * sizeof(T) - c)); }
INSTRUCTION(bfi, Reg& d, Reg a, Reg b, Reg c, Reg n) { const Reg mask = ((Reg)1 << n) - 1 << c; d = (T)(b & ~mask | a << c & mask); }
INSTRUCTION(shf_l_wrap, Reg& d, Reg a, Reg b, Reg c) { d = (b << 32 | (u32)a) << (c & 31) >> 32; }
// `mov` between a register and a pair of its halves.
INSTRUCTION(split, Reg& low, Reg& high, Reg a) { low = a & ((Reg)1 << 4 * sizeof(T)) - 1, high = (T)a >> 4 * sizeof(T); }
INSTRUCTION(join, Reg& d, Reg low, Reg high) { d = (T)(low & ((Reg)1 << 4 * sizeof(T)) - 1 | high << 4 * sizeof(T)); }

// A vector must be aligned as a whole.
#define VECTORS(space)                                                                                         \
    INSTRUCTION(ld_##space##_v2, Reg& d0, Reg& d1, Reg at) {                                                   \
        if (at % (2 * sizeof(T))) abort();                                                                     \
        ptx_ld_##space<T>(d0, at), ptx_ld_##space<T>(d1, at + sizeof(T));                                      \
    }                                                                                                          \
    INSTRUCTION(ld_##space##_v4, Reg& d0, Reg& d1, Reg& d2, Reg& d3, Reg at) {                                 \
        if (at % (4 * sizeof(T))) abort();                                                                     \
        ptx_ld_##space##_v2<T>(d0, d1, at), ptx_ld_##space##_v2<T>(d2, d3, at + 2 * sizeof(T));                \
    }                                                                                                          \
    INSTRUCTION(st_##space##_v2, Reg at, Reg a0, Reg a1) {                                                     \
        if (at % (2 * sizeof(T))) abort();                                                                     \
        ptx_st_##space<T>(at, a0), ptx_st_##space<T>(at + sizeof(T), a1);                                      \
    }                                                                                                          \
    INSTRUCTION(st_##space##_v4, Reg at, Reg a0, Reg a1, Reg a2, Reg a3) {                                     \
        if (at % (4 * sizeof(T))) abort();                                                                     \
        ptx_st_##space##_v2<T>(at, a0, a1), ptx_st_##space##_v2<T>(at + 2 * sizeof(T), a2, a3);                \
    }
VECTORS(global) VECTORS(shared)
template <class To, class From> static inline void ptx_cvt(Reg& d, Reg a) { d = (To)(From)a; }

// Each nibble of c picks one of the eight bytes of a and b. Its top bit asks for that byte's sign in every bit.
INSTRUCTION(prmt, Reg& d, Reg a, Reg b, Reg c) {
    u8 bytes[8], result[4];
    memcpy(bytes, &a, 4), memcpy(bytes + 4, &b, 4);
    for (u8& byte : result) byte = c & 8 ? (s8)bytes[c & 7] >> 7 : bytes[c & 7], c >>= 4;
    d = 0, memcpy(&d, result, 4);
}

template <class Word> using Byte = std::conditional_t<std::is_signed_v<Word>, s8, u8>;
template <class A, class B> static inline void ptx_dp4a(Reg& d, Reg a, Reg b, Reg c) {
    for (int shift = 0; shift < 32; shift += 8) c += (Byte<A>)(a >> shift) * (Byte<B>)(b >> shift);
    d = (u32)c;
}

// From "Matrix Fragments for mma.m8n8k16": groupID is laneid >> 2, and threadID_in_group is laneid % 4. Element
// a_i is at row groupID and column threadID_in_group * 4 + i. b_i is at that column as its row, in column groupID.
// c_i and d_i are at row groupID and column threadID_in_group * 2 + i.
template <class D, class A, class B, class C>
static void ptx_mma_sync_aligned_m8n8k16_row_col(Reg& d0, Reg& d1, Reg a, Reg b, Reg c0, Reg c1) {
    static int left[8][8][16], right[8][16][8];
    const int warp = threadIdx.x / 32, group = threadIdx.x % 32 >> 2, member = threadIdx.x % 4;
    for (int i = 0; i < 4; ++i)
        left[warp][group][member * 4 + i] = (A)(a >> 8 * i), right[warp][member * 4 + i][group] = (B)(b >> 8 * i);
    shim::pause(shim::AT_WARP_BARRIER, 0);
    for (int k = 0; k < 16; ++k) {
        c0 += left[warp][group][k] * right[warp][k][member * 2];
        c1 += left[warp][group][k] * right[warp][k][member * 2 + 1];
    }
    shim::pause(shim::AT_WARP_BARRIER, 0);
    d0 = (D)c0, d1 = (D)c1;
}

// From "Matrix Fragments for mma.m16n8k32", for 8-bit integers. Element a_i is in row groupID for i < 4 and for
// 8 <= i < 12, and otherwise 8 rows lower. Its column is threadID_in_group * 4 + (i & 3), and 16 more for i >= 8.
// b_i is in row threadID_in_group * 4 + (i & 3), and 16 more for i >= 4, and in column groupID. c_i and d_i are in row
// groupID, and 8 more for i >= 2, and in column threadID_in_group * 2 + (i & 1).
template <class D, class A, class B, class C>
__attribute__((noinline)) static void ptx_mma_sync_aligned_m16n8k32_row_col(
    Reg& d0, Reg& d1, Reg& d2, Reg& d3, Reg a0, Reg a1, Reg a2, Reg a3, Reg b0, Reg b1, Reg c0, Reg c1, Reg c2, Reg c3) {
    static int left[8][16][32], right[8][32][8];
    const int warp = threadIdx.x / 32, group = threadIdx.x % 32 >> 2, member = threadIdx.x % 4;
    Reg a[] = {a0, a1, a2, a3}, b[] = {b0, b1}, c[] = {c0, c1, c2, c3};
    for (int i = 0; i < 16; ++i)
        left[warp][i < 4 || (8 <= i && i < 12) ? group : group + 8][member * 4 + (i & 3) + 16 * (i >= 8)] = (A)(a[i / 4] >> i % 4 * 8);
    for (int i = 0; i < 8; ++i) right[warp][member * 4 + (i & 3) + 16 * (i >= 4)][group] = (B)(b[i / 4] >> i % 4 * 8);
    shim::pause(shim::AT_WARP_BARRIER, 0);
    for (int i = 0; i < 4; ++i)
        for (int k = 0; k < 32; ++k) c[i] += left[warp][group + 8 * (i >= 2)][k] * right[warp][k][member * 2 + (i & 1)];
    shim::pause(shim::AT_WARP_BARRIER, 0);
    d0 = (D)c[0], d1 = (D)c[1], d2 = (D)c[2], d3 = (D)c[3];
}
