// The fold on the CPU. It lists the near beams first, so that the sums over them run without branches.
#pragma once
#include <algorithm>
#include <utility>
#include <vector>

#include "cpu/packing.h"
#include "numbers/elementary.h"
#include "tallies/fold.h"

namespace tpmc {

class Folder {
 public:
  explicit Folder(const FoldArguments& in) : in_(in) {
    for (int first = 0; first < in.term_count; first += runs_.back().count) {
      Run longest = {};
      for (Curves curves : {kOne, kFirstApart, kInTurn}) {
        Run run = {first, 1, curves};
        while (run.count < kLongestRun && first + run.count < in.term_count && continues(run)) ++run.count;
        if (run.count > longest.count) longest = run;
      }
      runs_.push_back(longest);
    }
  }

  void fold_row(int item) {
    const Cell cell = cell_of(in_, item);
    std::fill_n(sums_, in_.term_count * kTallyStride, 0.0f);
    int near = 0;
    for (int first = 0; first < in_.blocks_per_source; first += kLanes) {
      const Mask listed = signed_of(lane_numbers()) < in_.blocks_per_source - first;
      for (uint32 blocks = lane_bits(listed & may_be_near(in_.list, cell.first_block + first, cell)); blocks; blocks &= blocks - 1) {
        near = list_near((cell.first_block + first + lowest_bit(blocks)) * kBlockBeams, cell, near);
        if (near > kListed - kBlockBeams) add_listed(cell, std::exchange(near, 0));
      }
    }
    add_listed(cell, near);
    for (int wall = 0; wall < in_.wall_count; ++wall) mix_terms(in_, cell, wall, 0, in_.term_count, sums_);
  }

 private:
  static constexpr int kListed = 128;
  static constexpr int kLongestRun = 14;

  // Terms in neighbouring bins and under at most two curves, few enough for their sums to stay in registers.
  enum Curves { kOne, kFirstApart, kInTurn };
  struct Run {
    int first, count;
    Curves curves;
  };
  static constexpr int curve_of(Curves curves, int term) { return curves == kOne ? 0 : curves == kInTurn ? term % 2 : term > 0; }

  bool continues(const Run& run) const {
    for (int response = 0; response < in_.response_count; ++response) {
      const Term* terms = in_.terms + response * in_.term_count + run.first;
      const Term next = terms[run.count];
      if (next.bin != terms->bin + run.count || next.curve != terms->curve + curve_of(run.curves, run.count)) return false;
    }
    return true;
  }

  TPMC_INLINE int list_near(int first, const Cell& cell, int near) {
    const BeamList list = in_.list;
    const Float3 drift = cell.drift;
    const float reach_square = square(cell.response.reach);
    for (int beam = first; beam < first + kBlockBeams; beam += kLanes) {
      const Real squares = squared_distance(list, beam, drift);
      const uint32 within = lane_bits(squares <= reach_square);
      store(near_ + near, packed(signed_of(lane_numbers()) + beam, within));
      store(parts_ + near, packed(signed_of(bits_of(squares)), within));
      near += bit_count(within);
    }
    return near;
  }

  void add_listed(const Cell& cell, int near) {
    store(parts_ + near, Real{});
    store(near_ + near, Int{});
    for (int i = 0; i < near; i += kLanes) {
      const Real position = root(load(parts_ + i)) * (kResponseSteps / cell.response.reach);
      const Int step = whole_part(smaller(position, splat(kResponseSteps - 1)));
      store(steps_ + i, step * cell.response.curve_count);
      store(parts_ + i, position - to_real(step));
      store(near_ + i, load(near_ + i) * in_.bins);
    }
    for (const Run& run : runs_) {
      if (run.curves == kOne) add_run<kLongestRun, kOne>(run, cell, near);
      else if (run.curves == kInTurn) add_run<kLongestRun, kInTurn>(run, cell, near);
      else add_run<kLongestRun, kFirstApart>(run, cell, near);
    }
  }

  // A curve and the next, between two steps, for the lanes of a tally that start at `first_lane`.
  static TPMC_INLINE Pair<Real> weights_at(const Weights* below, const Weights* above, float part, int first_lane) {
    const Mask is_energy = lane_numbers() + uint32(first_lane) == uint32(kEnergy);
#if TPMC_LANES == 1
    const auto between = [&](int c) {
      const float low = is_energy ? below[c].energy : below[c].momentum;
      return multiply_add(part, (is_energy ? above[c].energy : above[c].momentum) - low, low);
    };
    return {between(0), between(1)};
#else
    const Real low = load(&below->momentum);
    const Real both = multiply_add(splat(part), load(&above->momentum) - low, low);
    return {Real(permuted(Int(both), -is_energy)), Real(permuted(Int(both), 2 - is_energy))};
#endif
  }

  template <int kTerms, Curves kCurves>
  void add_run(const Run& run, const Cell& cell, int near) {
    if constexpr (kTerms > 1) {
      if (run.count < kTerms) return add_run<kTerms - 1, kCurves>(run, cell, near);
    }
    const Weights* below = cell.response.curves + cell.terms[run.first].curve;
    const Weights* above = below + cell.response.curve_count;
    for (int lane = 0; lane < kTallyStride; lane += kLanes) {
      const float* tallies = in_.tallies + cell.terms[run.first].bin * kTallyStride + lane;
      Real sums[kTerms] = {};
      for (int i = 0; i < near; ++i) {
        const auto [first, second] = weights_at(below + steps_[i], above + steps_[i], parts_[i], lane);
        const float* tally = tallies + size_t(near_[i]) * kTallyStride;
        for (int t = 0; t < kTerms; ++t) {
          sums[t] = multiply_add(curve_of(kCurves, t) ? second : first, load(tally + t * kTallyStride), sums[t]);
        }
      }
      for (int t = 0; t < kTerms; ++t) {
        float* total = sums_ + (run.first + t) * kTallyStride + lane;
        store(total, load(total) + sums[t]);
      }
    }
  }

  const FoldArguments in_;
  std::vector<Run> runs_;
  float sums_[kMaxTerms * kTallyStride];
  int near_[kListed + kLanes], steps_[kListed + kLanes];
  float parts_[kListed + kLanes];
};

}  // namespace tpmc
