// Logarithm, exponential, sine and cosine as short series, so that every backend vectorises the same arithmetic.
// Each is good to a few units of single-precision rounding.
#pragma once
#include "numbers/lane.h"

namespace tpmc {

template <class R>
TPMC_INLINE R polynomial(R, float constant) { return splat<R>(constant); }
template <class R, class... Higher>
TPMC_INLINE R polynomial(R x, float constant, Higher... higher) {
  return multiply_add(polynomial(x, higher...), x, splat<R>(constant));
}

// For positive, normal x.
template <class R>
TPMC_INLINE R logarithm(R x) {
  constexpr uint32 kSqrtHalf = 0x3f3504f3u;
  const auto shifted = bits_of(x) - kSqrtHalf;
  const R exponent = to_real(signed_of(shifted) >> 23);
  const R mantissa = real_of((shifted & 0x007fffffu) + kSqrtHalf);  // from sqrt(1/2) to sqrt(2)
  const R t = (mantissa - 1.0f) / (mantissa + 1.0f);
  const R twice_atanh = t * polynomial(t * t, 2.0f, 2.0f / 3, 2.0f / 5, 2.0f / 7, 2.0f / 9);
  return multiply_add(exponent, splat<R>(0.693147181f), twice_atanh);
}

// For x up to 80. Below -40 it stays at its value there, which spares later products from being denormal.
template <class R>
TPMC_INLINE R exponential(R x) {
  const R in_twos = larger(x, splat<R>(-40)) * 1.44269504f;
  const auto biased_exponent = whole_part(in_twos + 127.5f);
  const R rest = (in_twos - to_real(biased_exponent - 127)) * 0.693147181f;
  const R power_of_two = real_of(decltype(bits_of(x))(biased_exponent << 23));
  return power_of_two * polynomial(rest, 1.0f, 1.0f, 0.5f, 1.0f / 6, 1.0f / 24, 1.0f / 120, 1.0f / 720);
}

template <class R>
struct Pair {
  R a, b;
};

// The point at `turn` (0 to 1) of the way round a circle of this radius.
template <class R>
TPMC_INLINE Pair<R> on_circle(R radius, R turn) {
  const R half = kPi * (turn - 0.5f);
  const R x = half * half;
  const R sine = half * polynomial(x, 1.0f, -1.0f / 6, 1.0f / 120, -1.0f / 5040, 1.0f / 362880, -1.0f / 39916800);
  const R cosine =
      polynomial(x, 1.0f, -0.5f, 1.0f / 24, -1.0f / 720, 1.0f / 40320, -1.0f / 3628800, 1.0f / 479001600);
  return {radius * (sine * sine - cosine * cosine), radius * -2.0f * sine * cosine};
}

}  // namespace tpmc
