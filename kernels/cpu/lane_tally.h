// A beam's tally on the CPU. Each lane keeps sums of its own until the beam is finished.
#pragma once
#include <algorithm>

#include "tallies/score.h"

namespace tpmc {

struct LaneTally {
  Score sums[kMaxMixedBins];
  int bins;

  explicit LaneTally(int bins) : bins(bins) { std::fill_n(sums, bins, Score{}); }

  template <int kBin>
  TPMC_INLINE void add(Real weight, const Score& score) { add_scaled(sums[kBin], weight, score); }
  TPMC_INLINE void add_later(int bin, Real weight, const Score& score) { add_scaled(sums[bin], weight, score); }
  TPMC_INLINE void add_hit(int bin, const Impact& impact, Vector impulse, Real energy) {
    add_later(bin, impact.weight, score_at(impact.point, impulse, energy));
  }
  TPMC_INLINE void add_capture(int bin, const Impact& impact, Real share) { add_later(bin, impact.weight, score_of_count(share)); }

  void store(float factor, float* tally) const {
    for (int bin = 0; bin < bins; ++bin) {
      float* totals = tally + bin * kTallyStride;
      for (int k = 0; k < kScoreSize; ++k) totals[k] = factor * lane_sum(sums[bin].part[k]);
      totals[kScoreSize] = 0;
    }
  }
};

}  // namespace tpmc
