// Moving values between lanes, which only the CPU's loops need.
#pragma once
#include "numbers/lane.h"

namespace tpmc {

TPMC_INLINE Int load(const int* values) {
  Int loaded;
  memcpy(&loaded, values, sizeof loaded);
  return loaded;
}

template <class T, class Lanes>
TPMC_INLINE void store(T* values, Lanes lanes) { memcpy(values, &lanes, sizeof lanes); }

// One field of some items of an array of structs of lanes. `field` points to it in the first struct,
// and item i is lane i % kLanes of struct i / kLanes.
template <class Struct>
TPMC_INLINE Bits gather_field(const Struct*, const void* field, const int* items) {
  Bits gathered;
  for (int lane = 0; lane < kLanes; ++lane) {
    const uint32 item = items[lane];
    const uint32 word = static_cast<const uint32*>(field)[item / kLanes * (sizeof(Struct) / 4) + item % kLanes];
#if TPMC_LANES == 1
    gathered = word;
#else
    gathered[lane] = word;
#endif
  }
  return gathered;
}

template <class Struct>
TPMC_INLINE Struct gather_lanes(const Struct* structs, const int* items) {
  Bits fields[sizeof(Struct) / sizeof(Bits)];
  for (size_t k = 0; k < sizeof fields / sizeof(Bits); ++k) {
    fields[k] = gather_field(structs, reinterpret_cast<const Bits*>(structs) + k, items);
  }
  Struct gathered;
  memcpy(static_cast<void*>(&gathered), fields, sizeof gathered);
  return gathered;
}

#if TPMC_LANES == 1

TPMC_INLINE int bit_count(uint32 mask) { return mask; }
TPMC_INLINE int lowest_bit(uint32) { return 0; }
TPMC_INLINE Int packed(Int values, uint32) { return values; }

#else

// For each mask, the numbers of its set lanes, packed to the front.
struct PackingTable {
  int lanes[1 << kLanes][kLanes] = {};

  constexpr PackingTable() {
    for (int mask = 0; mask < 1 << kLanes; ++mask) {
      for (int lane = 0, count = 0; lane < kLanes; ++lane) {
        if (mask >> lane & 1) lanes[mask][count++] = lane;
      }
    }
  }
};
alignas(64) constexpr PackingTable kPacking;

TPMC_INLINE int lowest_bit(uint32 bits) { return __builtin_ctz(bits); }
TPMC_INLINE Mask mask_of(uint32 bits) { return ((Bits{} + 1u) << lane_numbers() & bits) != 0; }

#if TPMC_LANES == 8
TPMC_INLINE int bit_count(uint32 mask) { return __builtin_popcount(mask); }
TPMC_INLINE Int permuted(Int values, Int order) { return (Int)_mm256_permutevar8x32_epi32((__m256i)values, (__m256i)order); }
#else
TPMC_INLINE int bit_count(uint32 mask) { return 0x4332322132212110ull >> 4 * mask & 7; }
TPMC_INLINE Int permuted(Int values, Int order) {
  return Int{values[order[0]], values[order[1]], values[order[2]], values[order[3]]};
}
#endif

TPMC_INLINE Int packed(Int values, uint32 mask) { return permuted(values, load(kPacking.lanes[mask])); }

// A constant order compiles to a shuffle that is far quicker than `permuted`.
template <int kDistance>
TPMC_INLINE Real swapped(Real x) {
  Real other;
  for (int lane = 0; lane < kLanes; ++lane) other[lane] = x[(lane ^ kDistance) % kLanes];
  return other;
}

// In every lane.
TPMC_INLINE Real lane_minimum(Real x) {
  if (kLanes > 4) x = smaller(x, swapped<4>(x));
  x = smaller(x, swapped<2>(x));
  return smaller(x, swapped<1>(x));
}

#endif

TPMC_INLINE Real packed(Real values, uint32 mask) { return real_of(Bits(packed(signed_of(bits_of(values)), mask))); }

TPMC_INLINE Int lane_indices() { return signed_of(lane_numbers()); }

// Keeps the weights of the first few lanes, and gives the others none.
TPMC_INLINE Real only_first(int lanes, Real weight) { return lane_indices() < lanes ? weight : splat(0); }

// Repeats the last of `count` values up to a whole number of vectors.
template <class T>
TPMC_INLINE void fill_last_vector(T* values, int count) {
  for (int i = count; i % kLanes != 0; ++i) values[i] = values[i - 1];
}

TPMC_INLINE Int rounded_up(Real x) {
#if TPMC_LANES == 8
  return whole_part(_mm256_ceil_ps(x));
#else
  const Int whole = whole_part(x);
  return to_real(whole) < x ? whole + 1 : whole;
#endif
}

}  // namespace tpmc
