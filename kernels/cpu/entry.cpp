// The CPU's entry points. Each takes its arguments and a range of items; the caller brings the threads.
#include <memory>

#include "../cast.h"
#include "../fold.h"
#include "../inflow.h"
#include "../loads.h"
#include "../walls_diffuse.h"
#include "../walls_maxwell.h"
#include "export.h"
#include "wavefront.h"

using namespace tpmc;

namespace {

template <class Walls>
void tally_beams(const TraceArguments<Walls>& in, int first, int last) {
  const auto wavefront = std::make_unique<Wavefront<Walls>>();
  for (int item = first; item < last; ++item) {
    in.counts[item] = {};
    if (in.beams[item].rays == 0) continue;
    LaneTally tally(in.bins);
    wavefront->follow_beam(in, item, tally);
    tally.store(area_per_particle(in.beams[item], in.windows[item]), in.tallies + size_t(item) * in.bins * kTallyStride);
  }
}

struct PlainAdd {
  void operator()(long long* sum, long long value) const { *sum += value; }
};

// Lists the near beams first, so that the sums over them run without branches.
class Folder {
 public:
  void fold_row(const FoldArguments& in, int item) {
    const Row row = in.rows[item / in.response_count];
    const Response response = in.responses[item % in.response_count];
    std::fill_n(sums_, in.term_count * kTallyStride, 0.0f);
    int near = 0;
    for (int first = row.first_beam; first < row.first_beam + row.beam_count; first += kLanes) {
      const Real squares = squared_distance(in.list, first, response.radius * row.flow);
      for (uint32 lanes = lane_bits(squares <= square(response.reach)); lanes; lanes &= lanes - 1) {
        const int lane = lowest_bit(lanes);
        tallies_[near] = in.tallies + size_t(first + lane) * in.bins * kTallyStride;
        squares_[near++] = lane_of(squares, lane);
      }
      if (near > kChunk - kLanes) add_near_beams(in, response, near), near = 0;
    }
    add_near_beams(in, response, near);
    for (int cell = 0; cell < in.cell_count; ++cell) finish_cell(in, item, cell, sums_);
  }

 private:
  static constexpr int kChunk = 64, kVectorsPerBin = kTallyStride / kLanes;

  void add_near_beams(const FoldArguments& in, const Response& response, int count) {
    for (int i = 0; i < count; ++i) {
      for (int curve = 0; curve < response.curve_count; ++curve) {
        const Weights weights = response.at(root(squares_[i]), curve);
        for (int v = 0; v < kVectorsPerBin; ++v) {
          const Mask is_energy = lane_numbers() + uint32(v * kLanes) == uint32(kEnergy);
          weights_[curve][i][v] = is_energy ? splat(weights.energy) : splat(weights.momentum);
        }
      }
    }
    int term = 0;
    for (; term + 4 <= in.term_count; term += 4) add_terms<4>(in, term, count);
    for (; term < in.term_count; ++term) add_terms<1>(in, term, count);
  }

  // Several terms at a time hide the latency of the additions.
  template <int kTerms>
  TPMC_INLINE void add_terms(const FoldArguments& in, int first, int count) {
    for (int v = 0; v < kVectorsPerBin; ++v) {
      Real sums[kTerms] = {};
      for (int i = 0; i < count; ++i) {
        for (int t = 0; t < kTerms; ++t) {
          const Term term = in.terms[first + t];
          sums[t] = multiply_add(weights_[term.curve][i][v], load(tallies_[i] + term.bin * kTallyStride + v * kLanes), sums[t]);
        }
      }
      for (int t = 0; t < kTerms; ++t) {
        float* total = sums_ + (first + t) * kTallyStride + v * kLanes;
        const Real updated = load(total) + sums[t];
        memcpy(total, &updated, sizeof updated);
      }
    }
  }

  float sums_[kMaxTerms * kTallyStride];
  const float* tallies_[kChunk];
  float squares_[kChunk];
  Real weights_[kMaxCurves][kChunk][kVectorsPerBin];
};

}  // namespace

TPMC_EXPORT int lanes() { return kLanes; }

TPMC_EXPORT void draw_beams(const DrawArguments* in, int first, int last) {
  for (int item = first; item < last; ++item) draw_beam(*in, item);
}

TPMC_EXPORT void allot_beams(const AllotArguments* in, int first, int last) {
  for (int item = first; item < last; ++item) allot_beam(*in, item);
}

TPMC_EXPORT void open_windows(const WindowArguments* in, int first, int last) {
  for (int item = first; item < last; ++item) open_window(*in, item);
}

TPMC_EXPORT void trace_diffuse(const TraceArguments<DiffuseWalls>* in, int first, int last) { tally_beams(*in, first, last); }

TPMC_EXPORT void trace_maxwell(const TraceArguments<MaxwellWalls>* in, int first, int last) { tally_beams(*in, first, last); }

TPMC_EXPORT void trace_general(const TraceArguments<GeneralWalls>* in, int first, int last) { tally_beams(*in, first, last); }

// Calls that share `loads` must not overlap.
TPMC_EXPORT void trace_loads(const LoadArguments* in, int first, int last) {
  const auto wavefront = std::make_unique<Wavefront<GeneralWalls>>();
  for (int item = first; item < last; ++item) {
    in->trace.counts[item] = {};
    if (in->trace.beams[item].rays == 0) continue;
    LoadTally<PlainAdd> tally(*in, flux_per_particle(*in, item));
    wavefront->follow_beam(in->trace, item, tally);
  }
}

TPMC_EXPORT void fold(const FoldArguments* in, int first, int last) {
  const auto folder = std::make_unique<Folder>();
  for (int item = first; item < last; ++item) folder->fold_row(*in, item);
}

TPMC_EXPORT void cast_rays(const CastArguments* in, int first, int last) {
  const auto stream = std::make_unique<Stream>();
  for (; first < last; first += kStreamRays) {
    const int count = std::min(last - first, kStreamRays);
    for (int packet = 0; packet * kLanes < count; ++packet) {
      const auto lanes_from = [&](const Float3* points) {
        Vector vector = {};
        for (int lane = 0; lane < kLanes; ++lane) {
          const Float3 point = points[first + std::min(packet * kLanes + lane, count - 1)];
          set_lane(vector.x, lane, point.x), set_lane(vector.y, lane, point.y), set_lane(vector.z, lane, point.z);
        }
        return vector;
      };
      stream->rays[packet] = prepare_ray(lanes_from(in->origins), lanes_from(in->directions));
    }
    stream->trace(in->scene, count);
    for (int i = 0; i < count; ++i) in->triangles[first + i] = triangle_of(in->scene, stream->hits[i]);
  }
}
