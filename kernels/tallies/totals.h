// A job's running sums, kept beside the tracing so that only the finished table has to come down.
//
// Batches are added in the order of their numbers, in double precision. That rounds alike on every processor, so
// it does not matter where the sums are kept.
#pragma once
#include "tallies/score.h"

namespace tpmc {

// Each is [attitude][speed ratio][wall setting][kTallyStride].
struct Totals {
  float* first;  // the sums are about the first batch, so that the variance keeps its digits
  double* sums;
  double* squares;
  Counts* counts;
  int speed_count, wall_count;
};

struct AddArguments {
  Totals totals;
  const float* values;  // [batch][attitude][speed ratio][wall setting][kTallyStride], for those below
  const Counts* counts;
  const int* attitudes;
  int attitude_count, first_speed, speed_count, first_batch, batch_count;
};

// An item is a cell of one batch.
TPMC_INLINE void add_cell(const AddArguments& in, int item) {
  const Totals& totals = in.totals;
  if (item == 0) {
    totals.counts->particles += in.counts->particles;
    totals.counts->first_rays += in.counts->first_rays;
    totals.counts->later_rays += in.counts->later_rays;
    totals.counts->lost += in.counts->lost;
  }
  const int per_attitude = in.speed_count * totals.wall_count;
  const long long row = (long long)in.attitudes[item / per_attitude] * totals.speed_count + in.first_speed;
  const long long at = (row * totals.wall_count + item % per_attitude) * kTallyStride;
  const long long batch_size = (long long)in.attitude_count * per_attitude * kTallyStride;
  const float* values = in.values + (long long)item * kTallyStride;

  const bool fresh = in.first_batch == 0;
  double first[kTallyStride], sums[kTallyStride], squares[kTallyStride];
  TPMC_UNROLL
  for (int k = 0; k < kTallyStride; ++k) {
    first[k] = fresh ? values[k] : totals.first[at + k];
    sums[k] = fresh ? 0 : totals.sums[at + k];
    squares[k] = fresh ? 0 : totals.squares[at + k];
  }
  for (int batch = 0; batch < in.batch_count; ++batch, values += batch_size) {
    TPMC_UNROLL
    for (int k = 0; k < kTallyStride; ++k) {
      sums[k] += values[k] - first[k];
      squares[k] += square(values[k] - first[k]);
    }
  }
  TPMC_UNROLL
  for (int k = 0; k < kTallyStride; ++k) {
    totals.first[at + k] = float(first[k]);
    totals.sums[at + k] = sums[k];
    totals.squares[at + k] = squares[k];
  }
}

}  // namespace tpmc
