// Just enough of CUDA to run our kernels on one CPU thread.
//
// Each GPU thread is a fiber. Blocks run one after another, so shared memory can be static. Within a
// block a warp runs alone until it reaches a barrier, which is the order that hurts most if one is missing.
// With a non-zero seed, blocks, warps and lanes are all shuffled.

#include <stdlib.h>
#include <string.h>
#include <ucontext.h>

#define __global__
#define __device__
#define __forceinline__ inline
#define __launch_bounds__(...)
#define __shared__ static

struct Dimension { unsigned x; };
static Dimension threadIdx, blockIdx, gridDim;

namespace shim {

constexpr int MOST_THREADS = 256, WARP = 32, STACK = 1 << 16;
enum State { RUNNABLE, AT_WARP_BARRIER, AT_BARRIER, DONE };
enum Outcome { FINE, DIVERGED, WRONG_ARGUMENTS, RACED };

struct Fiber { void* place[5]; State state; int line; unsigned exchanges; };
static Fiber fibers[MOST_THREADS];
static void* scheduler[5];
static void (*body)(void**);
static void** arguments;
static int votes, verdict;
static unsigned long long noise;

// GCC's own pair saves no signal mask, so it is a hundred times faster than swapcontext.
__attribute__((noipa, no_sanitize("address"))) static void jump(void** to) { __builtin_longjmp(to, 1); }
__attribute__((noipa, no_sanitize("address"))) static void transfer(void** from, void** to) {
    if (!__builtin_setjmp(from)) jump(to);
}

static void pause(State state, int line) {
    Fiber& fiber = fibers[threadIdx.x];
    fiber.state = state, fiber.line = line;
    transfer(fiber.place, scheduler);
}

static void live() {
    for (;;) pause(DONE, 0), body(arguments);
}

__attribute__((noipa, no_sanitize("address"))) static void create_fiber() {
    static ucontext_t context;
    getcontext(&context);
    context.uc_stack.ss_sp = malloc(STACK), context.uc_stack.ss_size = STACK;
    makecontext(&context, live, 0);
    if (!__builtin_setjmp(scheduler)) setcontext(&context);
}

static void shuffle(unsigned* order, unsigned count) {
    for (unsigned k = 0; k < count; ++k) {
        noise *= 6364136223846793005ull;
        const unsigned other = noise ? (noise >> 33) % (k + 1) : k;
        order[k] = k;
        order[k] = order[other], order[other] = k;
    }
}

static bool run_block(unsigned threads) {
    unsigned warps[MOST_THREADS / WARP], lanes[WARP];
    for (unsigned t = 0; t < threads; ++t) fibers[t].exchanges = 0;
    do {
        shuffle(warps, threads / WARP), shuffle(lanes, WARP);
        for (unsigned w = 0; w < threads / WARP; ++w) {
            const Fiber* warp = fibers + warps[w] * WARP;
            do {
                for (unsigned lane : lanes) {
                    threadIdx.x = warps[w] * WARP + lane;
                    transfer(scheduler, fibers[threadIdx.x].place);
                }
                for (unsigned lane : lanes)
                    if (warp[lane].state != warp->state) return false;
            } while (warp->state == AT_WARP_BARRIER);
        }
        for (unsigned t = 0; t < threads; ++t)
            if (fibers[t].state != fibers->state || fibers[t].line != fibers->line) return false;
        verdict = votes, votes = 0;
    } while (fibers->state != DONE);
    return true;
}

static int barrier(int vote, int line) {
    votes |= vote != 0;
    pause(AT_BARRIER, line);
    return verdict;
}

template <int... Places> struct Sequence {};
template <class... Types, int... Places>
static void call(void (*kernel)(Types...), void** values, Sequence<Places...>) {
    kernel(*(Types*)values[Places]...);
}
template <class... Types>
static void call(void (*kernel)(Types...), void** values) {
    call(kernel, values, Sequence<__integer_pack(int(sizeof...(Types)))...>());
}

// A real launch copies bytes, whatever they are. Here each argument must have its parameter's size.
template <class... Types>
static bool fits(void (*)(Types...), const int* sizes, int count) {
    const int wanted[] = {sizeof(Types)...};
    return count == sizeof...(Types) && !memcmp(wanted, sizes, sizeof wanted);
}

// Runs the blocks from `first` on, of a grid of `grid`.
static Outcome launch(void (*kernel)(void**), void** values, unsigned grid, unsigned first, unsigned threads,
                      unsigned long long seed) {
    static bool ready = false;
    for (threadIdx.x = 0; !ready && threadIdx.x < MOST_THREADS; ++threadIdx.x) create_fiber();
    ready = true;
    body = kernel, arguments = values, noise = seed, gridDim.x = grid, votes = 0;
    unsigned* order = (unsigned*)malloc((grid - first) * sizeof(unsigned));
    shuffle(order, grid - first);
    for (unsigned k = 0; k < grid - first && ready; ++k) blockIdx.x = first + order[k], ready = run_block(threads);
    free(order);
    return ready ? FINE : DIVERGED;
}

}  // namespace shim

#define __syncthreads() shim::barrier(0, __LINE__)
#define __syncthreads_or(vote) shim::barrier(vote, __LINE__)

#define EXPORT_KERNEL(name)                                                                                  \
    extern "C" int launch_##name(void** values, const int* sizes, int count, unsigned grid, unsigned first,  \
                                 unsigned threads, unsigned long long seed) {                                \
        if (!shim::fits(name, sizes, count)) return shim::WRONG_ARGUMENTS;                                   \
        return shim::launch([](void** given) { shim::call(name, given); }, values, grid, first, threads, seed); \
    }

template <class T> static T atomicAdd(T* at, T value) { return (*at += value) - value; }
static inline void atomicMin(int* at, int value) { *at = value < *at ? value : *at; }
static inline void atomicXor(unsigned* at, unsigned value) { *at ^= value; }
static inline unsigned long long __umul64hi(unsigned long long a, unsigned long long b) {
    return (unsigned __int128)a * b >> 64;
}

static inline unsigned __dp4a(unsigned a, unsigned b, unsigned sum) {
    for (int shift = 0; shift < 32; shift += 8) sum += (a >> shift & 255) * (b >> shift & 255);
    return sum;
}

// mma.sync.aligned.m16n8k32.row.col.s32.s8.s8.s32. With group = lane / 4 and member = lane % 4, register r of a lane
// holds A[group + 8 (r % 2)][4 member + 16 (r / 2) + i], B[4 member + 16 r + i][group], and
// C[group + 8 (r / 2)][2 member + r % 2].
__attribute__((noinline)) static void mma_m16n8k32(int (&c)[4], const unsigned (&a)[4], const unsigned (&b)[2]) {
    static signed char A[8][2][16][32], B[8][2][8][32];
    const unsigned warp = threadIdx.x / 32, group = threadIdx.x % 32 / 4, member = threadIdx.x % 4;
    const unsigned turn = shim::fibers[threadIdx.x].exchanges++ % 2;
    for (int r = 0; r < 4; ++r) memcpy(&A[warp][turn][group + r % 2 * 8][4 * member + r / 2 * 16], &a[r], 4);
    for (int r = 0; r < 2; ++r) memcpy(&B[warp][turn][group][4 * member + 16 * r], &b[r], 4);
    shim::pause(shim::AT_WARP_BARRIER, 0);
    for (int r = 0; r < 4; ++r) {
        int sum = 0;
        for (int k = 0; k < 32; ++k) sum += A[warp][turn][group + r / 2 * 8][k] * B[warp][turn][2 * member + r % 2][k];
        c[r] += sum;
    }
}
