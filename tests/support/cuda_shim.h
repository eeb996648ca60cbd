// Enough of CUDA to run the real __global__ functions on the host.
//
// The 32 threads of a warp are coroutines. Each runs until a warp-wide operation and waits there for the
// others, so a missing barrier reads stale data here as it would on a GPU. Threads run in descending order
// in odd blocks, so a result that depends on their order shows.
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <ucontext.h>

#include <algorithm>
#include <functional>
#include <utility>
#include <vector>

#define __CUDACC__
#define __device__
#define __global__
#define __forceinline__ inline
#define __launch_bounds__(...)
#define __shared__ static thread_local

namespace shim {

constexpr int kWarp = 32;
struct Index {
  unsigned x;
};

using Place = void* [5];

struct Warp {
  Place scheduler, threads[kWarp];  // the compiler's own jumps, which are far quicker than swapcontext
  bool finished[kWarp];
  unsigned long long offered[2][kWarp];  // in turn, so that one barrier serves an exchange
  bool turn[kWarp];
  unsigned votes[2];
  int current, step;
};
inline thread_local Warp warp;
inline thread_local std::function<void()> body;
inline thread_local std::vector<char> stacks;

[[gnu::noinline]] inline void jump(Place to) { __builtin_longjmp(to, 1); }
[[gnu::noinline]] inline void hand_over(Place from, Place to) {
  if (!__builtin_setjmp(from)) jump(to);
}

// To the next thread, or after the last to the scheduler.
inline void barrier(Warp& own = warp) {
  void** from = own.threads[own.current];
  own.current += own.step;
  hand_over(from, own.step && unsigned(own.current) < kWarp ? own.threads[own.current] : own.scheduler);
}

template <class T>
const unsigned long long* exchange(T value) {
  unsigned long long* offered = warp.offered[warp.turn[warp.current] ^= true];
  offered[warp.current] = 0, memcpy(offered + warp.current, &value, sizeof value);
  barrier();
  return offered;
}

inline thread_local double steps, lanes;

// It starts each block spoilt, and what lies past its end must stay so.
constexpr int kGuardBytes = 1 << 10;
inline thread_local std::vector<unsigned char> shared_memory;

}  // namespace shim

inline thread_local shim::Index blockIdx;
inline thread_local unsigned first_thread;
#define threadIdx (shim::Index{first_thread + shim::warp.current})

inline void __syncwarp() { shim::barrier(); }

template <class T>
T __shfl_sync(unsigned, T value, int source) {
  memcpy(&value, shim::exchange(value) + source, sizeof value);
  return value;
}

template <class T>
T __shfl_xor_sync(unsigned mask, T value, int flip) { return __shfl_sync(mask, value, shim::warp.current ^ flip); }

inline unsigned __ballot_sync(unsigned, bool vote) {
  shim::Warp& warp = shim::warp;
  unsigned& votes = warp.votes[warp.turn[warp.current] ^= true];
  votes = (votes & ~(1u << warp.current)) | unsigned(vote) << warp.current;
  shim::barrier(warp);
  return votes;
}

template <class T>
T atomicAdd(T* sum, T value) { return __atomic_fetch_add(sum, value, __ATOMIC_RELAXED); }
inline int __ffs(unsigned bits) { return __builtin_ffs(bits); }
inline int __popc(unsigned bits) { return __builtin_popcount(bits); }
inline long long __float2ll_rn(float x) { return llrintf(x); }

#define TPMC_EMULATED_SHARED_MEMORY static_cast<void*>(shim::shared_memory.data())
#define TPMC_COUNT_STEP(threads) (shim::steps += shim::kWarp, shim::lanes += (threads))
extern "C" double take_share_of_lanes() { return std::exchange(shim::lanes, 0) / std::exchange(shim::steps, 0); }

namespace shim {

inline void live() {
  for (;;) barrier(), body(), warp.finished[warp.current] = true;
}

[[gnu::noinline]] inline void start_thread() {
  ucontext_t context;
  getcontext(&context);
  context.uc_stack.ss_sp = &stacks[warp.current << 16], context.uc_stack.ss_size = 1 << 16;
  makecontext(&context, live, 0);
  if (!__builtin_setjmp(warp.scheduler)) setcontext(&context);
}

inline void run_warp() {
  if (stacks.empty()) {
    stacks.resize(kWarp << 16);
    for (warp.current = warp.step = 0; warp.current < kWarp; ++warp.current) start_thread();
  }
  memset(warp.finished, 0, sizeof warp.finished);
  warp.step = blockIdx.x % 2 ? -1 : 1;
  for (int finished = 0; finished < kWarp;) {
    warp.current = warp.step < 0 ? kWarp - 1 : 0;
    hand_over(warp.scheduler, warp.threads[warp.current]);
    finished = std::count(warp.finished, warp.finished + kWarp, true);
    if (finished % kWarp) fputs("some threads left while others wait at a warp-wide operation\n", stderr), abort();
  }
}

// As the driver does, takes each parameter's bytes from a pointer. Fails unless their sizes are right, or if
// the kernel writes past its shared memory.
template <class Arguments>
int launch(void (*kernel)(Arguments, int, int), int blocks, int threads, int shared_bytes, void** parameters, const int* sizes) {
  if (sizes[0] != sizeof(Arguments) || sizes[1] != sizeof(int) || sizes[2] != sizeof(int) || threads % kWarp) return 1;
  Arguments arguments;
  memcpy(static_cast<void*>(&arguments), parameters[0], sizeof arguments);
  body = [&] { kernel(arguments, *static_cast<int*>(parameters[1]), *static_cast<int*>(parameters[2])); };
  for (blockIdx.x = 0; int(blockIdx.x) < blocks; ++blockIdx.x) {
    shared_memory.assign(shared_bytes + kGuardBytes, 0xff);
    for (first_thread = 0; int(first_thread) < threads; first_thread += kWarp) run_warp();
    if (std::count(shared_memory.begin() + shared_bytes, shared_memory.end(), 0xff) != kGuardBytes) return 2;
  }
  return 0;
}

}  // namespace shim
