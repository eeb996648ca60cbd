// The fold on the GPU. A warp tests 32 blocks at a time, then 32 beams, and adds the near beams in order. Each
// thread keeps a few of the sums in registers, and a row with more terms than that takes several passes.
#pragma once
#include "gpu/warp.h"
#include "tallies/fold.h"

namespace tpmc {

constexpr int kSumsPerThread = 4;  // at most
constexpr int kTermsPerPass = kSumsPerThread * kWarp / kTallyStride;

// A thread's sums. Each is one of the numbers in a bin, under one curve.
template <int kSums>
class ThreadSums {
 public:
  TPMC_INLINE ThreadSums(const FoldArguments& in, const Cell& cell, int first_term, int terms) {
    const int number = thread_in_warp() % kTallyStride;
    TPMC_UNROLL
    for (int j = 0; j < kSums; ++j) {
      const Term term = cell.terms[first_term + smaller((j * kWarp + thread_in_warp()) / kTallyStride, terms - 1)];
      const Weights& weights = cell.response.curves[term.curve];
      curves_[j] = number == kEnergy ? &weights.energy : &weights.momentum;
      tallies_[j] = in.tallies + term.bin * kTallyStride + number;
    }
  }

  // The arguments count floats: to the beam's tally, and to the steps of the curves on either side of its distance.
  TPMC_INLINE void visit(long long tally, uint32 below, uint32 above, float part) {
    TPMC_UNROLL
    for (int j = 0; j < kSums; ++j) {
      const float weight = multiply_add(part, curves_[j][above] - curves_[j][below], curves_[j][below]);
      sums_[j] = multiply_add(weight, tallies_[j][tally], sums_[j]);
    }
  }

  TPMC_INLINE void store(float* sums) const {
    TPMC_UNROLL
    for (int j = 0; j < kSums; ++j) sums[j * kWarp + thread_in_warp()] = sums_[j];
  }

 private:
  const float* curves_[kSums];
  const float* tallies_[kSums];
  float sums_[kSums] = {};
};

// Each thread finds its own beam's place on the curves, once. Then all visit the near beams together.
template <int kSums>
TPMC_INLINE void visit_block(const FoldArguments& in, const Cell& cell, int block, ThreadSums<kSums>& sums) {
  const int first_beam = block * kBlockBeams;
  const float distance_square = squared_distance(in.list, first_beam + thread_in_warp(), cell.drift);
  const bool is_near = distance_square <= square(cell.response.reach);
  const CurvePlace place = cell.response.place_of(is_near ? root(distance_square) : 0);
  const uint32 floats_in_step = cell.response.curve_count * (sizeof(Weights) / sizeof(float));
  const uint32 own_below = place.step * floats_in_step;
  for (uint32 near = vote(is_near); near; near &= near - 1) {
    const int holder = __ffs(near) - 1;
    const uint32 below = __shfl_sync(kWholeWarp, own_below, holder);
    const float part = __shfl_sync(kWholeWarp, place.part, holder);
    sums.visit((long long)(first_beam + holder) * (in.bins * kTallyStride), below, below + floats_in_step, part);
  }
}

// With as few sums for each thread as hold the terms.
template <int kSums = kSumsPerThread>
TPMC_INLINE void sum_near_beams(const FoldArguments& in, const Cell& cell, int first_term, int terms, float* totals) {
  if constexpr (kSums > 1) {
    if (terms * kTallyStride <= (kSums - 1) * kWarp) return sum_near_beams<kSums - 1>(in, cell, first_term, terms, totals);
  }
  ThreadSums<kSums> sums(in, cell, first_term, terms);
  const int end = cell.first_block + in.blocks_per_source;
  for (int first = cell.first_block; first < end; first += kWarp) {
    const int block = first + thread_in_warp();
    for (uint32 blocks = vote(block < end && may_be_near(in.list, block, cell)); blocks; blocks &= blocks - 1) {
      visit_block(in, cell, first + __ffs(blocks) - 1, sums);
    }
  }
  sums.store(totals);
}

TPMC_INLINE void fold_row(const FoldArguments& in, int item) {
  static_assert(kBlockBeams == kWarp, "a thread tests one beam of a block");
  __shared__ float sums_of_warp[kWarpsPerBlock][kTermsPerPass * kTallyStride];
  float* sums = sums_of_warp[warp_in_block()];
  const Cell cell = cell_of(in, item);
  for (int first = 0; first < in.term_count; first += kTermsPerPass) {
    const int terms = smaller(in.term_count - first, kTermsPerPass);
    sum_near_beams(in, cell, first, terms, sums);
    __syncwarp();
    for (int wall = thread_in_warp(); wall < in.wall_count; wall += kWarp) mix_terms(in, cell, wall, first, terms, sums);
    __syncwarp();
  }
}

}  // namespace tpmc
