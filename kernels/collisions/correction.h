// From the tallies of a row's beams to what collisions add to its coefficients. It takes the place of the fold.
#pragma once
#include "collisions/molecules.h"
#include "tallies/fold.h"

namespace tpmc {

struct CorrectionArguments {
  const Beam* beams;
  const float* tallies;
  // [row][column][kTallyStride]. The first column is the free-molecular one, and then each rarefaction has its change.
  // Where molecules stick, as many columns follow for the captures.
  float* results;
  Rows rows;
  int beams_per_row, bins, columns;
  float speed_ratio;
  Rarefactions rarefactions;
  Float3 lever;  // from the moment centre to the scene's centre
};

struct RowSums {
  float loads[kScoreSize];
  float shielded, captured, first_hits;
};

TPMC_INLINE RowSums sum_over_beams(const CorrectionArguments& in, int row, Float3 drift, int loads_bin, int counts_bin) {
  RowSums sums = {};
  for (int beam = row * in.beams_per_row; beam < (row + 1) * in.beams_per_row; ++beam) {
    if (in.beams[beam].rays == 0) continue;
    const float weight = maxwellian_at(in.beams[beam], drift);
    const float* tally = in.tallies + (long long)beam * in.bins * kTallyStride;
    TPMC_UNROLL
    for (int k = 0; k < kScoreSize; ++k) sums.loads[k] += weight * tally[loads_bin * kTallyStride + k];
    sums.shielded += weight * tally[counts_bin * kTallyStride + kShielded];
    sums.captured += weight * tally[counts_bin * kTallyStride + kEnergy];
    sums.first_hits += weight * tally[kFirstHits * kTallyStride + kEnergy];
  }
  return sums;
}

// An item is a column of loads in a row.
TPMC_INLINE void correct_column(const CorrectionArguments& in, int item) {
  const int load_columns = 1 + in.rarefactions.count;
  const int row = item / load_columns;
  const int node = item % load_columns - 1;
  const float s = in.speed_ratio;
  const Float3 flow = in.rows.flow(in.rows.first + row);
  const bool is_free = node < 0;
  const RowSums sums = sum_over_beams(in, row, s * flow, is_free ? kFreeLoads : bin_of_loads(node), is_free ? kFreeCapture : bin_of_counts(node));
  const float factor = is_free ? 1 : in.rarefactions.values[node];

  // The cloud before the body shields it from the stream, and so thins itself. This divisor for that is empirical.
  const float thickness = sums.first_hits > 0 ? factor * sums.shielded / sums.first_hits : 0;
  const float per_impulse = factor * 2 / (s * s) / (1 + thickness / 2);
  const Float3 force = per_impulse * Float3{sums.loads[0], sums.loads[1], sums.loads[2]};
  const Float3 torque = per_impulse * Float3{sums.loads[3], sums.loads[4], sums.loads[5]} + cross(in.lever, force);
  const float heat = factor * sums.loads[kEnergy] / (s * s * s);
  const float quantities[kTallyStride] = {force.x, force.y, force.z, torque.x, torque.y, torque.z, heat, dot(force, flow)};

  float* result = in.results + ((long long)(in.rows.first + row) * in.columns + node + 1) * kTallyStride;
  TPMC_UNROLL
  for (int k = 0; k < kTallyStride; ++k) {
    result[k] = quantities[k];
    if (in.columns > load_columns) result[load_columns * kTallyStride + k] = k == kEnergy ? factor * sums.captured / s : 0;
  }
}

}  // namespace tpmc
