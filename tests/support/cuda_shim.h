// Enough of CUDA to run the real __global__ functions on the host.
//
// The 32 threads of a warp are coroutines. Each runs until a warp-wide operation and waits there for the
// others, so a missing barrier reads stale data here as it would on a GPU. Threads run in descending order
// in odd blocks, so a result that depends on their order shows.
#undef _FORTIFY_SOURCE  // which forbids a jump to another stack
#include <math.h>
#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <ucontext.h>

#include <functional>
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

struct Warp {
  jmp_buf scheduler, threads[kWarp];  // jumps, because swapcontext makes a system call
  bool finished[kWarp];
  unsigned long long offered[kWarp];
  int current;
  std::function<void()> body;
  std::vector<char> stacks;
};
inline thread_local Warp warp;

[[gnu::noinline]] inline void hand_over(jmp_buf from, jmp_buf to) {
  if (!_setjmp(from)) _longjmp(to, 1);
}
inline void barrier() { hand_over(warp.threads[warp.current], warp.scheduler); }

}  // namespace shim

inline thread_local shim::Index threadIdx, blockIdx;

inline void __syncwarp() { shim::barrier(); }

template <class T>
T __shfl_sync(unsigned, T value, int source) {
  memcpy(&shim::warp.offered[shim::warp.current], &value, sizeof value);
  shim::barrier();
  memcpy(&value, &shim::warp.offered[source], sizeof value);
  shim::barrier();
  return value;
}

template <class T>
T __shfl_xor_sync(unsigned mask, T value, int flip) { return __shfl_sync(mask, value, shim::warp.current ^ flip); }

inline unsigned __ballot_sync(unsigned, bool vote) {
  shim::warp.offered[shim::warp.current] = vote;
  shim::barrier();
  unsigned votes = 0;
  for (int thread = 0; thread < shim::kWarp; ++thread) votes |= unsigned(shim::warp.offered[thread]) << thread;
  shim::barrier();
  return votes;
}

template <class T>
T atomicAdd(T* sum, T value) { return __atomic_fetch_add(sum, value, __ATOMIC_RELAXED); }
inline int __ffs(unsigned bits) { return __builtin_ffs(bits); }
inline int __float2int_rn(float x) { return int(lrintf(x)); }

namespace shim {

inline void live() {
  for (;;) barrier(), warp.body(), warp.finished[warp.current] = true;
}

inline void start_threads() {
  warp.stacks.resize(kWarp << 16);
  for (warp.current = 0; warp.current < kWarp; ++warp.current) {
    ucontext_t context;
    getcontext(&context);
    context.uc_stack.ss_sp = &warp.stacks[warp.current << 16], context.uc_stack.ss_size = 1 << 16;
    makecontext(&context, live, 0);
    if (!_setjmp(warp.scheduler)) setcontext(&context);
  }
}

inline void run_warp(unsigned first_thread) {
  if (warp.stacks.empty()) start_threads();
  memset(warp.finished, 0, sizeof warp.finished);
  for (int finished = 0; finished < kWarp;) {
    finished = 0;
    for (int turn = 0; turn < kWarp; ++turn) {
      warp.current = blockIdx.x % 2 ? kWarp - 1 - turn : turn;
      threadIdx.x = first_thread + warp.current;
      hand_over(warp.scheduler, warp.threads[warp.current]);
      finished += warp.finished[warp.current];
    }
    if (finished % kWarp) fputs("some threads left while others wait at a warp-wide operation\n", stderr), abort();
  }
}

// As the driver does, takes each parameter's bytes from a pointer. Fails unless their sizes are right.
template <class Arguments>
int launch(void (*kernel)(Arguments, int), int blocks, int threads, void** parameters, const int* sizes) {
  if (sizes[0] != sizeof(Arguments) || sizes[1] != sizeof(int) || threads % kWarp) return 1;
  Arguments arguments;
  memcpy(static_cast<void*>(&arguments), parameters[0], sizeof arguments);
  warp.body = [&] { kernel(arguments, *static_cast<int*>(parameters[1])); };
  for (blockIdx.x = 0; int(blockIdx.x) < blocks; ++blockIdx.x) {
    for (int first = 0; first < threads; first += kWarp) run_warp(first);
  }
  return 0;
}

}  // namespace shim
