// The tally for a vector of particles that come from various spots. Each lane adds to the scores of its own spot.
#pragma once
#include "cpu/packing.h"
#include "cpu/spots/spots.h"

namespace tpmc {

class SpotTally {
 public:
  const int bins;

  // A particle's index is its spot's number times kFlightsPerSpot, and then its own among them.
  SpotTally(const Spots& spots, Bits particle_indices) : bins(spots.bins) {
    for (int lane = 0; lane < kLanes; ++lane) scores_[lane] = spots.scores_of(lane_of(particle_indices, lane) / kFlightsPerSpot);
  }

  template <int kBin>
  TPMC_INLINE void add(Real weight, const Score& score) { add_later(kBin, weight, score); }

  TPMC_INLINE void add_later(int bin, Real weight, const Score& score) {
    Real parts[kTallyStride] = {};
    for (int k = 0; k < kScoreSize; ++k) parts[k] = weight * score.part[k];
#if TPMC_LANES == 8
    transpose(parts);
    for (int lane = 0; lane < kLanes; ++lane) {
      float* sums = scores_[lane] + bin * kTallyStride;
      store(sums, load(sums) + parts[lane]);
    }
#else
    for (int lane = 0; lane < kLanes; ++lane) {
      for (int k = 0; k < kScoreSize; ++k) scores_[lane][bin * kTallyStride + k] += lane_of(parts[k], lane);
    }
#endif
  }

 private:
  float* scores_[kLanes];
};

}  // namespace tpmc
