// What a hit gives the body.
#pragma once
#include "numbers/vector.h"

namespace tpmc {

constexpr int kScoreSize = 7;   // impulse, angular impulse about the scene's centre, energy
constexpr int kTallyStride = 8;  // floats a bin, so that a bin fills a vector
constexpr int kEnergy = 6;

// A beam's tally is a list of bins. Every first hit scores in the first few, so a GPU thread keeps those in registers.
constexpr int kMaxBins = 40;
constexpr int kMaxMixedBins = 96;

constexpr float kLostSteps = 256;  // to a particle, since a flight may stand for more or less than one

struct Counts {
  unsigned long long particles;
  unsigned long long first_rays, later_rays;  // up to first hits, and after them
  unsigned long long lost;                    // in kLostSteps
};

struct Score {
  Real part[kScoreSize];
};

TPMC_INLINE Score score_at(Vector point, Vector impulse, Real energy) {
  const Vector turn = cross(point, impulse);
  return {{impulse.x, impulse.y, impulse.z, turn.x, turn.y, turn.z, energy}};
}

// A number of molecules takes the place of the energy, in a bin of its own.
TPMC_INLINE Score score_of_count(Real molecules) {
  Score score = {};
  score.part[kEnergy] = molecules;
  return score;
}

TPMC_INLINE void add_scaled(Score& sum, Real factor, const Score& score) {
  TPMC_UNROLL
  for (int k = 0; k < kScoreSize; ++k) sum.part[k] = multiply_add(factor, score.part[k], sum.part[k]);
}

// A particle on a wall.
struct Impact {
  Vector point;
  Vector normal;  // on the particle's side
  Vector arrival;  // its unit direction
  Real weight;
  Int side;        // twice the triangle's number, and one more on its back
  Int material;
  int number;  // 1 for its first hit
  Mask has_spots;  // if so, what a first hit scatters diffusely is not followed from here; see cpu/spots/spots.h
};

}  // namespace tpmc
