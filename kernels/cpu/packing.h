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

TPMC_INLINE void prefetch([[maybe_unused]] const void* start, [[maybe_unused]] size_t bytes) {
#if TPMC_LANES > 1
  for (size_t byte = 0; byte < bytes; byte += 64) __builtin_prefetch(static_cast<const char*>(start) + byte);
#endif
}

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

// From one item of an array of structs of lanes to another.
template <class Struct>
TPMC_INLINE void copy_lane(const Struct* from, int from_item, Struct* to, int to_item) {
  const uint32* source = reinterpret_cast<const uint32*>(from + from_item / kLanes) + from_item % kLanes;
  uint32* target = reinterpret_cast<uint32*>(to + to_item / kLanes) + to_item % kLanes;
  for (size_t field = 0; field < sizeof(Struct) / sizeof(Bits); ++field) target[field * kLanes] = source[field * kLanes];
}

TPMC_INLINE void set_lane(Real& lanes, int lane, float value) { reinterpret_cast<float*>(&lanes)[lane] = value; }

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

// Lane j of vector i becomes lane i of vector j.
TPMC_INLINE void transpose(Real (&rows)[8]) {
  Real pairs[8], fours[8];
  for (int i = 0; i < 8; i += 2) {
    pairs[i] = _mm256_unpacklo_ps(rows[i], rows[i + 1]);
    pairs[i + 1] = _mm256_unpackhi_ps(rows[i], rows[i + 1]);
  }
  for (int i = 0; i < 8; i += 2) {
    const int first = i / 4 * 4 + i / 2 % 2;
    fours[i] = _mm256_shuffle_ps(pairs[first], pairs[first + 2], 0x44);
    fours[i + 1] = _mm256_shuffle_ps(pairs[first], pairs[first + 2], 0xee);
  }
  for (int i = 0; i < 4; ++i) {
    rows[i] = _mm256_permute2f128_ps(fours[i], fours[i + 4], 0x20);
    rows[i + 4] = _mm256_permute2f128_ps(fours[i], fours[i + 4], 0x31);
  }
}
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
