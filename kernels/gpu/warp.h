// The threads of a warp, and what they do together.
#pragma once
#include "numbers/lane.h"

#ifndef TPMC_COUNT_STEP  // for the emulator to count the threads that take each step of a traversal
#define TPMC_COUNT_STEP(threads)
#endif

namespace tpmc {

constexpr int kWarp = 32;
constexpr int kWarpsPerBlock = 4;
constexpr int kBlock = kWarp * kWarpsPerBlock;
constexpr uint32 kWholeWarp = 0xffffffffu;

TPMC_INLINE int warp_in_block() { return threadIdx.x / kWarp; }
TPMC_INLINE int thread_in_warp() { return threadIdx.x % kWarp; }
TPMC_INLINE uint32 vote(bool yes) { return __ballot_sync(kWholeWarp, yes); }

// The block's, whose size is given with the launch.
template <class T>
TPMC_INLINE T* shared_memory() {
#ifdef TPMC_EMULATED_SHARED_MEMORY
  return static_cast<T*>(TPMC_EMULATED_SHARED_MEMORY);
#else
  extern __shared__ long long words[];
  return reinterpret_cast<T*>(words);
#endif
}

template <class T>
TPMC_INLINE T warp_sum(T x) {
  TPMC_UNROLL
  for (int distance = kWarp / 2; distance > 0; distance /= 2) x += __shfl_xor_sync(kWholeWarp, x, distance);
  return x;
}

struct AtomicAdd {
  TPMC_INLINE void operator()(long long* sum, long long value) const {
    atomicAdd(reinterpret_cast<unsigned long long*>(sum), static_cast<unsigned long long>(value));
  }
};

}  // namespace tpmc
