// Uniform numbers as pure functions of a key and a particle's number, never of a thread.
//
// A particle's launch point and first reflection are coordinates of a randomly shifted lattice, which
// spreads a beam's particles evenly. Each particle on its own is still exactly uniform, so there is no
// bias. Later reflections use a counter-based hash.
#pragma once
#include "numbers/lane.h"

namespace tpmc {

struct Key {
  uint32 low, high;
};

template <class B>
struct Words {
  B a, b, c, d;
};

// PCG4D (Jarzynski and Olano 2020), a bijection of 128 bits.
template <class B>
TPMC_INLINE Words<B> scramble(Words<B> w) {
  const auto step = [](B x) { return x * 1664525u + 1013904223u; };
  w = {step(w.a), step(w.b), step(w.c), step(w.d)};
  w.a += w.b * w.d;
  w.b += w.c * w.a;
  w.c += w.a * w.b;
  w.d += w.b * w.c;
  w.a ^= w.a >> 16;
  w.b ^= w.b >> 16;
  w.c ^= w.c >> 16;
  w.d ^= w.d >> 16;
  w.a += w.b * w.d;
  w.b += w.c * w.a;
  w.c += w.a * w.b;
  w.d += w.b * w.c;
  return w;
}

enum Purpose : uint32 { kBeamKey = 0x80000000u, kLatticeShift, kPlacing, kRoulette, kPixelShift, kSpotsKey, kTicketShift };

// Scrambled twice, because whole beams hang on these few words.
TPMC_INLINE Words<uint32> derive(Key key, uint32 number, Purpose purpose) {
  return scramble(scramble(Words<uint32>{key.low, key.high, number, purpose}));
}

TPMC_INLINE Key child_key(Key key, uint32 number) {
  const Words<uint32> words = derive(key, number, kBeamKey);
  return {words.a, words.b};
}

TPMC_INLINE Key key_of_spots(Key batch_key) {
  const Words<uint32> words = derive(batch_key, 0, kSpotsKey);
  return {words.a, words.b};
}

// Strictly between 0 and 1.
template <class B>
TPMC_INLINE auto uniform(B word) { return (to_real(signed_of(word >> 9)) + 0.5f) * 0x1p-23f; }

// Uniform too, but rising and falling again: a lattice integrates periodic functions best.
template <class B>
TPMC_INLINE auto folded_uniform(B word) { return uniform((word << 1) ^ (0u - (word >> 31))); }

// What one reflection may consume.
struct Draws {
  Real radius, turn, second_radius, second_turn, choice;
};

TPMC_INLINE Draws draws_from(Words<Bits> w) {
  const Bits unused = (w.a << 23) | ((w.b & 511u) << 14) | ((w.c & 511u) << 5);
  return {uniform(w.a), uniform(w.b), uniform(w.c), uniform(w.d), uniform(unused)};
}

// For a step that needs more than one set. Each `number` gives another, hashed from 69 bits of the first.
TPMC_INLINE Draws further_draws(const Draws& u, int number) {
  return draws_from(scramble(Words<Bits>{bits_of(u.radius), bits_of(u.turn), bits_of(u.choice), Bits{} + uint32(number)}));
}

class Lattice {
 public:
  TPMC_INLINE Lattice(Key key, int points) : key_(key), spacing_(1.0f / float(points)) {
    const Words<uint32> first = derive(key, 0, kLatticeShift);
    const Words<uint32> second = derive(key, 1, kLatticeShift);
    shift_[0] = first.a;
    shift_[1] = first.b;
    shift_[2] = first.c;
    shift_[3] = first.d;
    shift_[4] = second.a;
    shift_[5] = second.b;
    shift_[6] = second.d;
    stratum_shift_ = uniform(second.c);
  }

  // One point in each of `points` equal strata of (0, 1).
  template <class B>
  TPMC_INLINE auto stratified(B index) const { return (to_real(signed_of(index)) + stratum_shift_) * spacing_; }

  // The golden ratio, then steps picked one by one for the least P2 discrepancy from 32 to 2048 points.
  template <int kDimension, class B>
  TPMC_INLINE B word(B index) const {
    constexpr uint32 kSteps[] = {0x9e3779b9u, 0xd4a3dce5u, 0x43fe0607u, 0x838cabf7u, 0x6d92502du, 0x893ddba3u, 0xbb67ae85u};
    constexpr uint32 kStep = kSteps[kDimension];
    return index * kStep + shift_[kDimension];
  }

  // `hit` counts from 1.
  TPMC_INLINE Draws draws(Bits index, int hit) const {
    if (hit == 1) {
      return {folded_uniform(word<2>(index)), uniform(word<1>(index)), folded_uniform(word<3>(index)),
              uniform(word<5>(index)), uniform(word<4>(index))};
    }
    return draws_from(scramble(Words<Bits>{Bits{} + key_.low, Bits{} + key_.high, index, Bits{} + uint32(hit)}));
  }

 private:
  Key key_;
  float spacing_, stratum_shift_;
  uint32 shift_[7];
};

}  // namespace tpmc
