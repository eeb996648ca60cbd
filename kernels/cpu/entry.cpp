// The CPU's entry points. Each takes its arguments and a range of items; the caller brings the threads.
#include <memory>

#include "../cast.h"
#include "../inflow.h"
#include "../loads.h"
#include "../walls_diffuse.h"
#include "../walls_maxwell.h"
#include "export.h"
#include "folder.h"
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
  const auto folder = std::make_unique<Folder>(*in);
  for (int item = first; item < last; ++item) folder->fold_row(item);
}

TPMC_EXPORT void cast_rays(const CastArguments* in, int first, int last) {
  const auto stream = std::make_unique<Stream>();
  for (; first < last; first += kStreamRays) {
    const int count = std::min(last - first, kStreamRays);
    for (int packet = 0; packet * kLanes < count; ++packet) {
      const auto lanes_from = [&](const Float3* points) {
        float x[kLanes], y[kLanes], z[kLanes];
        for (int lane = 0; lane < kLanes; ++lane) {
          const Float3 point = points[first + std::min(packet * kLanes + lane, count - 1)];
          x[lane] = point.x, y[lane] = point.y, z[lane] = point.z;
        }
        return Vector{load(x), load(y), load(z)};
      };
      stream->rays[packet] = prepare_ray(lanes_from(in->origins), lanes_from(in->directions));
    }
    stream->trace(in->scene, count);
    for (int i = 0; i < count; ++i) in->triangles[first + i] = triangle_of(in->scene, stream->hits[i]);
  }
}
