// SIMD lanes for lane.h, on the vector types of GCC and Clang.
#pragma once

#if defined(__SSE2__)
#include <immintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

namespace tpmc {

using Real = float __attribute__((vector_size(4 * TPMC_LANES)));
using Int = int __attribute__((vector_size(4 * TPMC_LANES)));
using Bits = uint32 __attribute__((vector_size(4 * TPMC_LANES)));
using Mask = Int;

TPMC_INLINE Real to_real(Int x) { return __builtin_convertvector(x, Real); }
TPMC_INLINE Int whole_part(Real x) { return __builtin_convertvector(x, Int); }
TPMC_INLINE Bits bits_of(Real x) { return (Bits)x; }
TPMC_INLINE Real real_of(Bits x) { return (Real)x; }
TPMC_INLINE Int signed_of(Bits x) { return (Int)x; }
TPMC_INLINE Real magnitude(Real x) { return real_of(bits_of(x) & 0x7fffffffu); }

#if TPMC_LANES == 8 && defined(__AVX2__)
TPMC_INLINE Real multiply_add(Real a, Real b, Real c) { return _mm256_fmadd_ps(a, b, c); }
TPMC_INLINE Real root(Real x) { return _mm256_sqrt_ps(x); }
TPMC_INLINE Real smaller(Real a, Real b) { return _mm256_min_ps(a, b); }
TPMC_INLINE Real larger(Real a, Real b) { return _mm256_max_ps(a, b); }
TPMC_INLINE uint32 lane_bits(Mask mask) { return _mm256_movemask_ps((__m256)mask); }
#elif TPMC_LANES == 4 && defined(__SSE2__)
TPMC_INLINE Real multiply_add(Real a, Real b, Real c) { return a * b + c; }
TPMC_INLINE Real root(Real x) { return _mm_sqrt_ps(x); }
TPMC_INLINE Real smaller(Real a, Real b) { return _mm_min_ps(a, b); }
TPMC_INLINE Real larger(Real a, Real b) { return _mm_max_ps(a, b); }
TPMC_INLINE uint32 lane_bits(Mask mask) { return _mm_movemask_ps((__m128)mask); }
#elif TPMC_LANES == 4 && defined(__aarch64__)
TPMC_INLINE Real multiply_add(Real a, Real b, Real c) { return vfmaq_f32(c, a, b); }
TPMC_INLINE Real root(Real x) { return vsqrtq_f32(x); }
TPMC_INLINE uint32 lane_bits(Mask mask) { return vaddvq_s32(mask & Int{1, 2, 4, 8}); }
#else
#error "no SIMD lanes of this width here: build with TPMC_LANES=1"
#endif

TPMC_INLINE bool any(Mask mask) { return lane_bits(mask) != 0; }

TPMC_INLINE Real load(const float* values) {
  Real loaded;
  memcpy(&loaded, values, sizeof loaded);
  return loaded;
}

TPMC_INLINE Real gather(const float* values, Int index) {
  Real gathered;
  for (int lane = 0; lane < kLanes; ++lane) gathered[lane] = values[index[lane]];
  return gathered;
}

TPMC_INLINE float lane_sum(Real x) {
  float sum = 0;
  for (int lane = 0; lane < kLanes; ++lane) sum += x[lane];
  return sum;
}

TPMC_INLINE Bits lane_numbers() {
  Bits numbers;
  for (int lane = 0; lane < kLanes; ++lane) numbers[lane] = lane;
  return numbers;
}

}  // namespace tpmc
