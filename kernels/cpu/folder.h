// The fold on the CPU. It lists the near beams first, so that the sums over them run without branches.
#pragma once
#include <algorithm>
#include <vector>

#include "../fold.h"
#include "packing.h"

namespace tpmc {

class Folder {
 public:
  explicit Folder(const FoldArguments& in) : in_(in) {
    for (int term = 0; term < in.term_count; ++term) {
      const auto has_room = [&](const Group& group) { return group.curve == in.terms[term].curve && group.count < kGrouped; };
      auto group = std::find_if(groups_.begin(), groups_.end(), has_room);
      if (group == groups_.end()) group = groups_.insert(group, {in.terms[term].curve});
      group->terms[group->count++] = term;
    }
  }

  void fold_row(int item) {
    const Row row = in_.rows[item % in_.row_count];
    const Response response = in_.responses[item / in_.row_count];
    std::fill_n(sums_, in_.term_count * kTallyStride, 0.0f);
    const int end = row.first_beam + row.beam_count;
    for (int first = row.first_beam; first < end; first += kScanned) {
      const Float3 drift = response.radius * row.flow;
      const int near = list_near(first, std::min(end - first, kScanned), drift, response.reach);
      place_on_curves(near, drift, response.reach);
      for (int done = 0; done < near; done += kAdded) {
        for (const Group& group : groups_) add_group<kGrouped>(group, response, done, std::min(near, done + kAdded));
      }
    }
    for (int cell = 0; cell < in_.cell_count; ++cell) finish_cell(in_, item, cell, sums_);
  }

 private:
  static constexpr int kScanned = 2048, kAdded = 32, kGrouped = 8;

  // Terms under one curve, few enough for their sums to stay in registers.
  struct Group {
    int curve, count = 0;
    int terms[kGrouped] = {};
  };

  int list_near(int first, int count, Float3 drift, float reach) {
    const BeamList list = in_.list;
    unsigned char masks[kScanned / kLanes + 8] = {};
    for (int i = 0; i < count / kLanes; ++i) {
      masks[i] = lane_bits(squared_distance(list, first + i * kLanes, drift) <= square(reach));
    }
    int near = 0;
    for (int run = 0; run < count / kLanes; run += 8) {
      unsigned long long eight_masks;
      memcpy(&eight_masks, masks + run, sizeof eight_masks);
      if (!eight_masks) continue;  // lattices are listed in bands, so most runs are wholly far
      for (int i = run; i < run + 8; ++i) {
        store(near_ + near, packed(signed_of(lane_numbers()) + (first + i * kLanes), masks[i]));
        near += bit_count(masks[i]);
      }
    }
    store(near_ + near, Int{} + first);
    return near;
  }

  void place_on_curves(int near, Float3 drift, float reach) {
    const float* x = in_.list.places;
    const int count = in_.list.count;
    for (int i = 0; i < near; i += kLanes) {
      const Int beam = load(near_ + i);
      const Vector gap = Vector{gather(x, beam), gather(x + count, beam), gather(x + 2 * count, beam)} - splat(drift);
      const Real position = root(dot(gap, gap)) * (kResponseSteps / reach);
      const Int step = whole_part(smaller(position, splat(kResponseSteps - 1)));
      store(steps_ + i, step), store(parts_ + i, position - to_real(step));
    }
  }

  template <int kTerms>
  TPMC_INLINE void add_group(const Group& group, const Response& response, int first, int last) {
    if constexpr (kTerms > 1) {
      if (group.count < kTerms) return add_group<kTerms - 1>(group, response, first, last);
    }
    size_t offsets[kTerms];
    for (int t = 0; t < kTerms; ++t) offsets[t] = in_.terms[group.terms[t]].bin * kTallyStride;
    const size_t curves = response.curve_count, beam_stride = in_.bins * kTallyStride;
    for (int part = 0; part < kTallyStride; part += kLanes) {
      const Mask is_energy = lane_numbers() + uint32(part) == uint32(kEnergy);
      const auto in_lanes = [&](const Weights& w) { return is_energy ? splat(w.energy) : splat(w.momentum); };
      Real sums[kTerms] = {};
      for (int i = first; i < last; ++i) {
        const Weights* step = response.curves + group.curve + steps_[i] * curves;
        const Real below = in_lanes(step[0]), weight = multiply_add(splat(parts_[i]), in_lanes(step[curves]) - below, below);
        const float* tally = in_.tallies + part + near_[i] * beam_stride;
        for (int t = 0; t < kTerms; ++t) sums[t] = multiply_add(weight, load(tally + offsets[t]), sums[t]);
      }
      for (int t = 0; t < kTerms; ++t) {
        float* total = sums_ + group.terms[t] * kTallyStride + part;
        store(total, load(total) + sums[t]);
      }
    }
  }

  const FoldArguments in_;
  std::vector<Group> groups_;
  float sums_[kMaxTerms * kTallyStride];
  int near_[kScanned + kLanes], steps_[kScanned + kLanes];
  float parts_[kScanned + kLanes];
};

}  // namespace tpmc
