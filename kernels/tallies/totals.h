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
    totals.counts->particles += in.counts->particles, totals.counts->rays += in.counts->rays;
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
    sums[k] = fresh ? 0 : totals.sums[at + k], squares[k] = fresh ? 0 : totals.squares[at + k];
  }
  for (int batch = 0; batch < in.batch_count; ++batch, values += batch_size) {
    TPMC_UNROLL
    for (int k = 0; k < kTallyStride; ++k) sums[k] += values[k] - first[k], squares[k] += square(values[k] - first[k]);
  }
  TPMC_UNROLL
  for (int k = 0; k < kTallyStride; ++k) {
    totals.first[at + k] = float(first[k]), totals.sums[at + k] = sums[k], totals.squares[at + k] = squares[k];
  }
}

struct Moments {
  double mean, variance;  // of the mean
};

// The variance is that of Student's distribution, so that two errors cover what they would for Gauss's.
TPMC_INLINE Moments moments_of(const Totals& totals, long long at, int batches) {
  constexpr int kFewestForStudent = 16;  // fewer are only a trial
  const double n = batches, sum = totals.sums[at], spread = totals.squares[at] - sum * sum / n;
  const double freedom = batches >= kFewestForStudent ? n - 3 : n - 1;
  return {totals.first[at] + sum / n, spread > 0 ? spread / (n * freedom) : 0};
}

struct JudgeArguments {
  Totals totals;
  const int* done;  // batches, [attitude][speed ratio]
  float* needed;    // the same
  float tolerance;
  float cap;  // on batches
};

// An item is an attitude at a speed ratio, and needs as many batches as its worst wall setting.
TPMC_INLINE void judge_row(const JudgeArguments& in, int item) {
  double most = 0;
  for (int wall = 0; wall < in.totals.wall_count; ++wall) {
    double force_square = 0, variance = 0;
    for (int k = 0; k < 3; ++k) {
      const Moments moments = moments_of(in.totals, ((long long)item * in.totals.wall_count + wall) * kTallyStride + k, in.done[item]);
      force_square += square(moments.mean), variance += moments.variance;
    }
    const double force = sqrt(force_square), error = sqrt(variance), spent = in.done[item] * variance;
    // A force that cannot be told from zero is left early, once even its upper bound would overrun the cap.
    const bool hopeless = force < 4 * error && spent > in.cap * square(in.tolerance * (force + 4 * error));
    const double needed = hopeless ? 0 : spent / square(in.tolerance * force + 1e-100);
    most = needed > most ? needed : most;
  }
  in.needed[item] = float(most < 1e30 ? most : 1e30);
}

struct FinishArguments {
  Totals totals;
  const int* done;
  float *means, *errors;
};

// An item is a cell.
TPMC_INLINE void finish_totals(const FinishArguments& in, int item) {
  TPMC_UNROLL
  for (int k = 0; k < kTallyStride; ++k) {
    const long long at = (long long)item * kTallyStride + k;
    const Moments moments = moments_of(in.totals, at, in.done[item / in.totals.wall_count]);
    in.means[at] = float(moments.mean), in.errors[at] = float(sqrt(moments.variance));
  }
}

}  // namespace tpmc
