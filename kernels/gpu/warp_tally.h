// The tallies of a warp's beams, in shared memory. The host sizes that by the job.
#pragma once
#include "gpu/warp.h"
#include "tallies/score.h"

namespace tpmc {

// A sum that is the same in any order. It has two words, because only 32-bit atomics are quick in shared memory.
struct ExactSum {
  static constexpr float kStepsPerUnit = 0x1p20f;
  uint32 low;
  int wraps;

  TPMC_INLINE void add(float value) {
    const long long steps = __float2ll_rn(kStepsPerUnit * value);
    const uint32 before = atomicAdd(&low, uint32(steps)) + 0x80000000u;  // biased, so that zero is far from a wrap
    if (const int wrap = int((steps + before) >> 32)) atomicAdd(&wraps, wrap);
  }
  TPMC_INLINE float total() const { return (float(int(low)) + 0x1p32f * float(wraps)) / kStepsPerUnit; }
};

// This warp's, where each warp of the block has so many.
TPMC_INLINE ExactSum* cleared_sums(int count) {
  ExactSum* sums = shared_memory<ExactSum>() + warp_in_block() * count;
  for (int k = thread_in_warp(); k < count; k += kWarp) sums[k] = {};
  __syncwarp();
  return sums;
}

// The bins that every first hit scores in add up in registers while a thread stays with one beam.
template <int kRegisterBins>
struct WarpTally {
  Score in_registers[kRegisterBins];
  ExactSum* of_beam;
  ExactSum* of_warp;
  int bins;

  TPMC_INLINE void turn_to(int beam_in_warp) {
    TPMC_UNROLL
    for (int bin = 0; bin < kRegisterBins; ++bin) {
      if (bin < bins) add_later(bin, 1, in_registers[bin]);
      in_registers[bin] = {};
    }
    of_beam = of_warp + beam_in_warp * bins * kTallyStride;
  }

  template <int kBin>
  TPMC_INLINE void add(float weight, const Score& score) { add_scaled(in_registers[kBin], weight, score); }
  TPMC_INLINE void add_later(int bin, float weight, const Score& score) {
    TPMC_UNROLL
    for (int k = 0; k < kScoreSize; ++k) of_beam[bin * kTallyStride + k].add(weight * score.part[k]);
  }
  TPMC_INLINE void add_hit(int bin, const Impact& impact, Vector impulse, float energy) {
    const Score score = score_at(impact.point, impulse, energy);
    if (bin == 0) add<0>(impact.weight, score);
    else add_later(bin, impact.weight, score);
  }
  TPMC_INLINE void add_capture(int bin, const Impact& impact, float share) {
    of_beam[bin * kTallyStride + kEnergy].add(impact.weight * share);
  }
};

}  // namespace tpmc
