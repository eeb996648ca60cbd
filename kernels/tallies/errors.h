// Means and standard errors from a job's sums, and the batches that the tolerance still needs.
//
// An error is the standard deviation of Student's distribution, so that two errors cover what they would for Gauss's.
#pragma once
#include "tallies/neighbours.h"
#include "tallies/totals.h"

namespace tpmc {

constexpr int kForceParts = 3;  // the first of a cell's numbers

struct Samples {
  Totals totals;
  const int* done;                      // batches, [attitude][speed ratio]
  const Neighbourhood* neighbourhoods;  // the same; null if each cell's variance comes from its own batches alone
};

// Of a cell's first kParts numbers.
template <int kParts>
struct Moments {
  double mean[kParts];
  double variance[kParts];  // of one batch

  TPMC_INLINE double force_square() const { return square(mean[0]) + square(mean[1]) + square(mean[2]); }
};

// A row is an attitude at a speed ratio.
template <int kParts>
TPMC_INLINE Moments<kParts> plain_moments(const Samples& samples, int row, int wall) {
  const Totals& totals = samples.totals;
  const long long at = ((long long)row * totals.wall_count + wall) * kTallyStride;
  const double batches = samples.done[row];
  const double per_batch = 1 / batches;
  const double per_freedom = 1 / (batches - 1);
  Moments<kParts> moments;
  TPMC_UNROLL
  for (int k = 0; k < kParts; ++k) {
    const double sum = totals.sums[at + k];
    const double spread = totals.squares[at + k] - sum * sum * per_batch;
    moments.mean[k] = totals.first[at + k] + sum * per_batch;
    moments.variance[k] = spread > 0 ? spread * per_freedom : 0;
  }
  return moments;
}

// Replaces a cell's variances by the mean of its own and its neighbours', each over its force squared. Returns the
// degrees of freedom that they then have.
template <int kParts>
TPMC_INLINE double pool_variances(const Samples& samples, int row, int wall, Moments<kParts>& cell) {
  constexpr double kMostUnlike = 4;  // times the force squared. Near a force of zero, the noise is no fixed share of it.
  const Neighbourhood& neighbourhood = samples.neighbourhoods[row];
  const int speed_count = samples.totals.speed_count;
  const double force_square = cell.force_square();
  const double own_freedom = samples.done[row] - 1;

  double freedom = own_freedom;
  double spreads[kParts];
  TPMC_UNROLL
  for (int k = 0; k < kParts; ++k) spreads[k] = own_freedom * cell.variance[k];
  for (int i = 0; i < kNeighbours; ++i) {
    if (neighbourhood.attitudes[i] < 0) continue;
    const int other_row = neighbourhood.attitudes[i] * speed_count + row % speed_count;
    const Moments<kParts> other = plain_moments<kParts>(samples, other_row, wall);
    const double ratio = force_square / other.force_square();
    if (!(ratio < kMostUnlike && ratio > 1 / kMostUnlike)) continue;
    const double other_freedom = samples.done[other_row] - 1;
    freedom += other_freedom;
    TPMC_UNROLL
    for (int k = 0; k < kParts; ++k) spreads[k] += other_freedom * ratio * other.variance[k];
  }

  // A cell that is noisier than its neighbours by more than chance allows, as at a glint, goes by its own batches.
  const double least_share = 1 / (1 + 2 * sqrt(2 / own_freedom));
  TPMC_UNROLL
  for (int k = 0; k < kParts; ++k) cell.variance[k] = larger(spreads[k] / freedom, least_share * cell.variance[k]);
  return larger(freedom / neighbourhood.redundancy, own_freedom);
}

template <int kParts>
TPMC_INLINE Moments<kParts> stated_moments(const Samples& samples, int row, int wall) {
  constexpr int kFewestForStudent = 16;  // batches; fewer that are not pooled are only a trial
  Moments<kParts> cell = plain_moments<kParts>(samples, row, wall);
  if (!samples.neighbourhoods && samples.done[row] < kFewestForStudent) return cell;
  const double freedom = samples.neighbourhoods ? pool_variances(samples, row, wall, cell) : samples.done[row] - 1;
  TPMC_UNROLL
  for (int k = 0; k < kParts; ++k) cell.variance[k] *= freedom / (freedom - 2);
  return cell;
}

struct JudgeArguments {
  Samples samples;
  float* needed;  // batches, for each row
  float tolerance;
  float cap;         // on batches
  int load_columns;  // where molecules stick, as many more follow, which count them
  int are_changes;   // whether the columns are changes to the first, which is there only to judge them by
};

// A molecule that is met head-on adds 1 to the capture coefficient and 2 to the force's.
constexpr float kForcePerCapture = 2;

TPMC_INLINE double variance_of_capture(const JudgeArguments& in, int row, int wall) {
  if (in.load_columns == in.samples.totals.wall_count) return 0;
  return stated_moments<kScoreSize>(in.samples, row, in.load_columns + wall).variance[kEnergy];
}

// An item is a row, and needs as many batches as its worst wall setting.
TPMC_INLINE void judge_row(const JudgeArguments& in, int row) {
  double most = 0;
  for (int wall = in.are_changes ? 1 : 0; wall < in.load_columns; ++wall) {
    Moments<kForceParts> cell = stated_moments<kForceParts>(in.samples, row, wall);
    if (in.are_changes) {
      const Moments<kForceParts> unchanged = plain_moments<kForceParts>(in.samples, row, 0);
      TPMC_UNROLL
      for (int k = 0; k < kForceParts; ++k) cell.mean[k] += unchanged.mean[k];
    }
    const double of_force = cell.variance[0] + cell.variance[1] + cell.variance[2];
    const double variance = of_force + square(kForcePerCapture) * variance_of_capture(in, row, wall);
    const double force = sqrt(cell.force_square());
    const double error = sqrt(variance / in.samples.done[row]);
    // A force that cannot be told from zero is left early, once even its upper bound would overrun the cap.
    const bool hopeless = force < 4 * error && variance > in.cap * square(in.tolerance * (force + 4 * error));
    if (!hopeless) most = larger(most, variance / square(in.tolerance * force + 1e-100));
  }
  in.needed[row] = float(smaller(most, 1e30));
}

struct FinishArguments {
  Samples samples;
  float *means, *errors;
};

// An item is a cell.
TPMC_INLINE void finish_cell(const FinishArguments& in, int item) {
  const int row = item / in.samples.totals.wall_count;
  const Moments<kTallyStride> cell = stated_moments<kTallyStride>(in.samples, row, item % in.samples.totals.wall_count);
  TPMC_UNROLL
  for (int k = 0; k < kTallyStride; ++k) {
    const long long at = (long long)item * kTallyStride + k;
    in.means[at] = float(cell.mean[k]);
    in.errors[at] = float(sqrt(cell.variance[k] / in.samples.done[row]));
  }
}

}  // namespace tpmc
