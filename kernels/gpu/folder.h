// The fold on the GPU. A warp tests 32 blocks at a time, then 32 beams, and adds the near beams in order. Each
// thread keeps a few of the sums in registers, and a row with more terms than that takes several passes.
#pragma once
#include "gpu/warp.h"
#include "tallies/fold.h"

namespace tpmc {

constexpr int kSumsPerThread = 4, kTermsPerPass = kSumsPerThread * kWarp / kTallyStride;

TPMC_INLINE void sum_near_beams(const FoldArguments& in, const Cell& cell, int first_term, int terms, float* sums) {
  const int part = thread_in_warp() % kTallyStride;
  Term own[kSumsPerThread];
  float totals[kSumsPerThread] = {};
  TPMC_UNROLL
  for (int j = 0; j < kSumsPerThread; ++j) {
    own[j] = cell.terms[first_term + smaller((j * kWarp + thread_in_warp()) / kTallyStride, terms - 1)];
  }
  const int end = cell.first_block + in.blocks_per_source;
  for (int first = cell.first_block; first < end; first += kWarp) {
    const int block = first + thread_in_warp();
    for (uint32 blocks = vote(block < end && may_be_near(in.list, block, cell)); blocks; blocks &= blocks - 1) {
      const int first_beam = (first + __ffs(blocks) - 1) * kBlockBeams;
      const float own_square = squared_distance(in.list, first_beam + thread_in_warp(), cell.drift);
      for (uint32 near = vote(own_square <= square(cell.response.reach)); near; near &= near - 1) {
        const int holder = __ffs(near) - 1;
        const float distance = root(__shfl_sync(kWholeWarp, own_square, holder));
        const float* tally = in.tallies + (long long)(first_beam + holder) * in.bins * kTallyStride + part;
        TPMC_UNROLL
        for (int j = 0; j < kSumsPerThread; ++j) {
          if (j * kWarp >= terms * kTallyStride) break;
          const Weights weights = cell.response.at(distance, own[j].curve);
          const float weight = part == kEnergy ? weights.energy : weights.momentum;
          totals[j] = multiply_add(weight, tally[own[j].bin * kTallyStride], totals[j]);
        }
      }
    }
  }
  TPMC_UNROLL
  for (int j = 0; j < kSumsPerThread; ++j) sums[j * kWarp + thread_in_warp()] = totals[j];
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
