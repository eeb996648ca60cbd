// The CPU's entry points. Each takes its arguments and a list of work, from which any number of threads may help
// themselves; the caller brings the threads.
#include <memory>

#include "collisions/correction.h"
#include "cpu/colliding_beam.h"
#include "cpu/drawn_beam.h"
#include "cpu/export.h"
#include "cpu/folder.h"
#include "cpu/lane_tally.h"
#include "cpu/ray_list.h"
#include "cpu/spots/look_back.h"
#include "cpu/spots/spot_flights.h"
#include "cpu/traced_beam.h"
#include "inflow/placing.h"
#include "tallies/errors.h"
#include "tallies/loads.h"
#include "walls/detailed.h"
#include "walls/diffuse.h"
#include "walls/light.h"
#include "walls/maxwell.h"
#include "walls/mixed.h"

using namespace tpmc;

struct Work {
  std::atomic<long long> next;
  int last;
  int step;  // the items that a thread takes at a time

  template <class Task>
  void in_runs(Task task) {
    for (long long first = next.fetch_add(step); first < last; first = next.fetch_add(step)) {
      task(int(first), int(std::min<long long>(first + step, last)));
    }
  }
  template <class Task>
  void each(Task task) {
    in_runs([&](int first, int end) {
      for (int item = first; item < end; ++item) task(item);
    });
  }
};

namespace {

// A streak of pixels scores as one hit, which is right for walls that score a first hit by its mean.
template <class Walls>
constexpr bool kMayBeDrawn = !std::is_same_v<Walls, GeneralWalls> && !std::is_same_v<Walls, DetailedWalls>;

template <class Walls>
void tally_beams(const TraceArguments<Walls>& in, Work& work) {
  const std::unique_ptr<TracedBeam<Walls>> traced(new TracedBeam<Walls>(in));
  const std::unique_ptr<DrawnBeam<Walls>> drawn(new DrawnBeam<Walls>(in));
  Counts counts = {};
  const auto follow = [&](int item, int ends, LaneTally* tallies) {
    if constexpr (kMayBeDrawn<Walls>) {
      if (in.drawing.leaves && in.beams[item].rays >= in.drawing.fewest_rays && !in.windows[item].on_skin) {
        const PixelGrid grid(in.beams[item], in.windows[item]);
        if (grid.fits()) return drawn->follow(item, ends, grid, tallies, counts);
      }
    }
    traced->follow(item, ends, tallies, counts);
  };
  work.each([&](int item) {
    const Beam& beam = in.beams[item];
    if (beam.rays == 0 || beam.role == kFollows) return;
    const int ends = beam.role == kLeads ? 2 : 1;
    LaneTally tallies[2] = {LaneTally(in.bins), LaneTally(ends == 2 ? in.bins : 0)};
    follow(item, ends, tallies);
    counts.particles += ends * beam.rays;
    for (int end = 0; end < ends; ++end) {
      const int twin = item + end * kBlockBeams;
      tallies[end].store(area_per_particle(in.beams[twin], in.windows[item]), in.tallies + size_t(twin) * in.bins * kTallyStride);
    }
  });
  add_counts(*in.counts, counts);
}

template <class Walls>
void fly_from_spots(const SpotArguments<Walls>& in, Work& work) {
  const auto flights = std::make_unique<SpotFlights<Walls>>(in);
  Counts counts = {};
  work.each([&](int item) { flights->fly_item(item, counts); });
  add_counts(*in.counts, counts);
}

struct PlainAdd {
  void operator()(long long* sum, long long value) const { *sum += value; }
};

}  // namespace

#define TPMC_KERNEL(name, Arguments, task) \
  TPMC_EXPORT void name(const Arguments* in, Work* work) { work->each([in](int item) { task(*in, item); }); }

TPMC_EXPORT int lanes() { return kLanes; }

TPMC_KERNEL(place_beams, PlaceArguments, place_beam)
TPMC_KERNEL(bound_blocks, BeamList, bound_block)
TPMC_KERNEL(open_windows, WindowArguments, open_window)
TPMC_KERNEL(correct, CorrectionArguments, correct_column)
TPMC_KERNEL(add_batches, AddArguments, add_cell)
TPMC_KERNEL(find_neighbours, NeighbourArguments, find_neighbours_of)
TPMC_KERNEL(judge, JudgeArguments, judge_row)
TPMC_KERNEL(finish, FinishArguments, finish_cell)

TPMC_EXPORT void trace_diffuse(const TraceArguments<DiffuseWalls>* in, Work* work) { tally_beams(*in, *work); }
TPMC_EXPORT void trace_maxwell(const TraceArguments<MaxwellWalls>* in, Work* work) { tally_beams(*in, *work); }
TPMC_EXPORT void trace_mixed(const TraceArguments<MixedWalls>* in, Work* work) { tally_beams(*in, *work); }
TPMC_EXPORT void trace_general(const TraceArguments<GeneralWalls>* in, Work* work) { tally_beams(*in, *work); }
TPMC_EXPORT void trace_detailed(const TraceArguments<DetailedWalls>* in, Work* work) { tally_beams(*in, *work); }
TPMC_EXPORT void trace_light(const TraceArguments<LightWalls>* in, Work* work) { tally_beams(*in, *work); }

TPMC_EXPORT void spots_diffuse(const SpotArguments<DiffuseWalls>* in, Work* work) { fly_from_spots(*in, *work); }
TPMC_EXPORT void spots_mixed(const SpotArguments<MixedWalls>* in, Work* work) { fly_from_spots(*in, *work); }
TPMC_EXPORT void spots_light(const SpotArguments<LightWalls>* in, Work* work) { fly_from_spots(*in, *work); }

// It has a single item.
TPMC_EXPORT void issue_tickets(const Spots* spots, Work*) { issue_tickets_for(*spots); }

TPMC_EXPORT void look_back(const LookArguments* in, Work* work) {
  const auto looker = std::make_unique<Looker>(*in);
  Counts counts = {};
  work->each([&](int item) { looker->add_later_hits(item, counts); });
  add_counts(*in->counts, counts);
}

// Calls that share `loads` must not overlap.
TPMC_EXPORT void trace_loads(const LoadArguments* in, Work* work) {
  const auto traced = std::make_unique<TracedBeam<DetailedWalls>>(in->trace);
  Counts counts = {};
  work->each([&](int item) {
    const int rays = in->trace.beams[item].rays;
    if (rays == 0) return;
    LoadTally<PlainAdd> tally(*in, flux_per_particle(*in, item));
    traced->follow(item, 1, &tally, counts);
    counts.particles += rays;
  });
  add_counts(*in->trace.counts, counts);
}

TPMC_EXPORT void trace_collisions(const CollisionArguments* in, Work* work) {
  const TraceArguments<DetailedWalls>& trace = in->trace;
  const auto colliding = std::make_unique<CollidingBeam>(*in);
  Counts counts = {};
  work->each([&](int item) {
    const Beam& beam = trace.beams[item];
    if (beam.rays == 0) return;
    LaneTally tally(trace.bins);
    colliding->follow(item, tally, counts);
    counts.particles += beam.rays;
    tally.store(area_per_particle(beam, trace.windows[item]), trace.tallies + size_t(item) * trace.bins * kTallyStride);
  });
  add_counts(*trace.counts, counts);
}

TPMC_EXPORT void fold(const FoldArguments* in, Work* work) {
  const auto folder = std::make_unique<Folder>(*in);
  work->each([&](int item) { folder->fold_row(item); });
}

TPMC_EXPORT void cast_rays(const CastArguments* in, Work* work) {
  const auto stream = std::make_unique<Stream>();
  RayList rays;
  work->in_runs([&](int first, int last) {
    for (; first < last; first += kStreamRays) {
      const int end = std::min(last, first + kStreamRays);
      for (int ray = first; ray < end; ++ray) rays.add(in->origins[ray], in->directions[ray]);
      rays.trace(in->scene, *stream);
      for (int ray = first; ray < end; ++ray) in->triangles[ray] = triangle_of(in->scene, stream->hits[ray - first]);
    }
  });
}
