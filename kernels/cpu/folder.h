// The fold on the CPU. It lists the near beams first, so that the sums over them run without branches.
#pragma once
#include <algorithm>

#include "../fold.h"
#include "packing.h"

namespace tpmc {

class Folder {
 public:
  void fold_row(const FoldArguments& in, int item) {
    const Row row = in.rows[item % in.row_count];
    const Response response = in.responses[item / in.row_count];
    std::fill_n(sums_, in.term_count * kTallyStride, 0.0f);
    const int end = row.first_beam + row.beam_count;
    for (int first = row.first_beam; first < end; first += kScanned) {
      const int near = list_near(in.list, first, std::min(end - first, kScanned), response.radius * row.flow, response.reach);
      for (int done = 0; done < near; done += kAdded) add_beams(in, response, done, std::min(near - done, kAdded));
    }
    for (int cell = 0; cell < in.cell_count; ++cell) finish_cell(in, item, cell, sums_);
  }

 private:
  static constexpr int kScanned = 2048, kAdded = 32, kVectorsPerBin = kTallyStride / kLanes;

  int list_near(const BeamList list, int first, int count, Float3 drift, float reach) {
    unsigned char masks[kScanned / kLanes];
    for (int i = 0; i < count / kLanes; ++i) {
      masks[i] = lane_bits(squared_distance(list, first + i * kLanes, drift) <= square(reach));
    }
    int near = 0;
    for (int i = 0; i < count / kLanes; ++i) {
      store(near_ + near, packed(signed_of(lane_numbers()) + (first + i * kLanes), masks[i]));
      near += bit_count(masks[i]);
    }
    store(near_ + near, Int{} + first);
    for (int i = 0; i < near; i += kLanes) {
      const Int beam = load(near_ + i);
      const float* x = list.places;
      const Vector gap = Vector{gather(x, beam), gather(x + list.count, beam), gather(x + 2 * list.count, beam)} - splat(drift);
      store(distances_ + i, root(dot(gap, gap)));
    }
    return near;
  }

  void add_beams(const FoldArguments& in, const Response response, int first, int count) {
    const int bins = in.bins;
    for (int i = 0; i < count; ++i) {
      tallies_[i] = in.tallies + size_t(near_[first + i]) * bins * kTallyStride;
      for (int curve = 0; curve < response.curve_count; ++curve) {
        const Weights weights = response.at(distances_[first + i], curve);
        for (int v = 0; v < kVectorsPerBin; ++v) {
          const Mask is_energy = lane_numbers() + uint32(v * kLanes) == uint32(kEnergy);
          weights_[curve][i][v] = is_energy ? splat(weights.energy) : splat(weights.momentum);
        }
      }
    }
    int term = 0;
    for (; term + 4 <= in.term_count; term += 4) add_terms<4>(in, term, count);
    for (; term + 2 <= in.term_count; term += 2) add_terms<2>(in, term, count);
    for (; term < in.term_count; ++term) add_terms<1>(in, term, count);
  }

  // Several terms at a time hide the latency of the additions.
  template <int kTerms>
  TPMC_INLINE void add_terms(const FoldArguments& in, int first, int count) {
    const Term* terms = in.terms + first;
    for (int v = 0; v < kVectorsPerBin; ++v) {
      Real sums[kTerms] = {};
      for (int i = 0; i < count; ++i) {
        for (int t = 0; t < kTerms; ++t) {
          const Real tally = load(tallies_[i] + terms[t].bin * kTallyStride + v * kLanes);
          sums[t] = multiply_add(weights_[terms[t].curve][i][v], tally, sums[t]);
        }
      }
      for (int t = 0; t < kTerms; ++t) {
        float* total = sums_ + (first + t) * kTallyStride + v * kLanes;
        store(total, load(total) + sums[t]);
      }
    }
  }

  float sums_[kMaxTerms * kTallyStride];
  int near_[kScanned + kLanes];
  float distances_[kScanned + kLanes];
  const float* tallies_[kAdded];
  Real weights_[kMaxCurves][kAdded][kVectorsPerBin];
};

}  // namespace tpmc
