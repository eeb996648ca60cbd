// The number types that the physics is written over.
//
// On the GPU a Real is one float and a thread follows one particle. On the CPU it is a SIMD vector and
// each lane follows one. Both take arithmetic, comparisons, `&`, `|`, `!` and `mask ? a : b`.
#pragma once

#ifdef __CUDACC__
#define TPMC_INLINE __device__ __forceinline__
#define TPMC_UNROLL _Pragma("unroll")
#define TPMC_KEEP_LOOP _Pragma("unroll 1")
#else
#include <math.h>
#include <string.h>
#if defined(__GNUC__) || defined(__clang__)
#define TPMC_INLINE inline __attribute__((always_inline))
#else
#define TPMC_INLINE inline
#endif
#define TPMC_UNROLL
#endif

#ifndef TPMC_LANES
#define TPMC_LANES 1
#endif

namespace tpmc {

using uint32 = unsigned int;
constexpr int kLanes = TPMC_LANES;
constexpr float kPi = 3.14159265358979f;
constexpr float kSqrtPi = 1.77245385090552f;
constexpr float kFar = 1e30f;

template <class To, class From>
TPMC_INLINE To bit_cast(From from) {
  static_assert(sizeof(To) == sizeof(From), "bit_cast needs equal sizes");
  To to;
  memcpy(&to, &from, sizeof to);
  return to;
}

// Every build turns automatic contraction off: the triangle test needs a * b - c * d to be exactly
// antisymmetric. Fusing is asked for by name.
TPMC_INLINE float multiply_add(float a, float b, float c) {
#if defined(__CUDACC__) || defined(__FP_FAST_FMAF)
  return fmaf(a, b, c);
#else
  return a * b + c;
#endif
}
TPMC_INLINE float root(float x) { return sqrtf(x); }
TPMC_INLINE float magnitude(float x) { return fabsf(x); }
TPMC_INLINE float to_real(int x) { return float(x); }
TPMC_INLINE int whole_part(float x) { return int(x); }
TPMC_INLINE uint32 bits_of(float x) { return bit_cast<uint32>(x); }
TPMC_INLINE float real_of(uint32 x) { return bit_cast<float>(x); }
TPMC_INLINE int signed_of(uint32 x) { return int(x); }
TPMC_INLINE bool any(bool mask) { return mask; }

}  // namespace tpmc

#if TPMC_LANES > 1
#include "numbers/simd.h"
#else
namespace tpmc {
using Real = float;
using Int = int;
using Bits = uint32;
using Mask = bool;

TPMC_INLINE Real load(const float* values) { return *values; }
TPMC_INLINE float gather(const float* values, int index) { return values[index]; }
TPMC_INLINE float lane_sum(float x) { return x; }
TPMC_INLINE uint32 lane_bits(bool mask) { return mask; }
TPMC_INLINE Bits lane_numbers() { return 0; }
}  // namespace tpmc
#endif

namespace tpmc {

template <class R = Real>
TPMC_INLINE R splat(float x) { return x - R{}; }

// With a NaN in `a`, these return `b`.
template <class R>
TPMC_INLINE R smaller(R a, R b) { return a < b ? a : b; }
template <class R>
TPMC_INLINE R larger(R a, R b) { return a > b ? a : b; }
#ifdef __CUDACC__
TPMC_INLINE float smaller(float a, float b) { return fminf(a, b); }
TPMC_INLINE float larger(float a, float b) { return fmaxf(a, b); }
#endif

// One lane of a vector; with a single lane, the value itself.
template <class V>
TPMC_INLINE auto lane_of(const V& vector, int lane) {
  if constexpr (sizeof(V) == 4) return vector;
  else return vector[lane];
}

template <class R>
TPMC_INLINE R square(R x) { return x * x; }

}  // namespace tpmc
