// The GPU's entry points. Each takes its arguments and a range of items, in blocks of kBlock threads.
// Tracing, joining and folding give a warp to an item; the others give it a thread.
#include "collisions/correction.h"
#include "geometry/cast.h"
#include "gpu/colliding_beam.h"
#include "gpu/folder.h"
#include "gpu/follow.h"
#include "gpu/join_parts.h"
#include "inflow/placing.h"
#include "tallies/errors.h"
#include "tallies/loads.h"
#include "walls/detailed.h"
#include "walls/diffuse.h"
#include "walls/light.h"
#include "walls/maxwell.h"
#include "walls/mixed.h"

using namespace tpmc;

// `blocks` to a multiprocessor leave each thread enough registers not to spill.
#define TPMC_KERNEL(name, Arguments, threads, blocks, work)                                                      \
  extern "C" __global__ void __launch_bounds__(kBlock, blocks) name(const Arguments in, const int first, const int last) { \
    const int item = first + blockIdx.x * (kBlock / threads) + threadIdx.x / threads;                            \
    if (item < last) work;                                                                                       \
  }

namespace tpmc {

TPMC_INLINE void load_beam(const LoadArguments& in, int item) {
  const Queue queue = queue_of(in.trace, item);  // of one beam
  if (queue.first_particle == queue.end) return;
  LoadTally<AtomicAdd> tally(in, flux_per_particle(in, queue.first_beam));
  follow_queue(in.trace, queue, tally, [](int) {});
}

TPMC_INLINE void cast_ray(const CastArguments& in, int item) {
  in.triangles[item] = triangle_of(in.scene, nearest_hit(in.scene, prepare_ray(in.origins[item], in.directions[item])));
}

}  // namespace tpmc

TPMC_KERNEL(place_beams, PlaceArguments, 1, 4, place_beam(in, item))
TPMC_KERNEL(bound_blocks, BeamList, 1, 4, bound_block(in, item))
TPMC_KERNEL(open_windows, WindowArguments, 1, 4, open_window(in, item))
TPMC_KERNEL(trace_diffuse, TraceArguments<DiffuseWalls>, kWarp, 4, (tally_beams<2>(in, item)))
TPMC_KERNEL(trace_maxwell, TraceArguments<MaxwellWalls>, kWarp, 4, (tally_beams<3>(in, item)))
TPMC_KERNEL(trace_mixed, TraceArguments<MixedWalls>, kWarp, 4, (tally_beams<1>(in, item)))
TPMC_KERNEL(trace_general, TraceArguments<GeneralWalls>, kWarp, 4, (tally_beams<1>(in, item)))
TPMC_KERNEL(trace_detailed, TraceArguments<DetailedWalls>, kWarp, 3, (tally_beams<1>(in, item)))
TPMC_KERNEL(trace_light, TraceArguments<LightWalls>, kWarp, 4, (tally_beams<2>(in, item)))
TPMC_KERNEL(trace_loads, LoadArguments, kWarp, 3, load_beam(in, item))
TPMC_KERNEL(trace_collisions, CollisionArguments, kWarp, 2, collide_beam(in, item))
TPMC_KERNEL(correct, CorrectionArguments, 1, 4, correct_column(in, item))
TPMC_KERNEL(join_parts, JoinArguments, kWarp, 4, join_parts_of(in, item))
TPMC_KERNEL(fold, FoldArguments, kWarp, (__CUDA_ARCH__ < 1000 ? 5 : 4), fold_row(in, item))
TPMC_KERNEL(add_batches, AddArguments, 1, 4, add_cell(in, item))
TPMC_KERNEL(find_neighbours, NeighbourArguments, 1, 4, find_neighbours_of(in, item))
TPMC_KERNEL(judge, JudgeArguments, 1, 4, judge_row(in, item))
TPMC_KERNEL(finish, FinishArguments, 1, 4, finish_cell(in, item))
TPMC_KERNEL(cast_rays, CastArguments, 1, 4, cast_ray(in, item))
