// The GPU's entry points. Each takes its arguments and a number of items, in blocks of kBlock threads.
// Tracing and folding give a warp to an item; the others give it a thread.
#include "cast.h"
#include "fold.h"
#include "inflow.h"
#include "loads.h"
#include "traverse.h"
#include "walls_diffuse.h"
#include "walls_maxwell.h"

namespace tpmc {

constexpr int kWarp = 32, kWarpsPerBlock = 4, kBlock = kWarp * kWarpsPerBlock;
constexpr uint32 kWholeWarp = 0xffffffffu;

TPMC_INLINE int thread_item() { return blockIdx.x * kBlock + threadIdx.x; }
TPMC_INLINE int warp_in_block() { return threadIdx.x / kWarp; }
TPMC_INLINE int warp_item() { return blockIdx.x * kWarpsPerBlock + warp_in_block(); }
TPMC_INLINE int thread_in_warp() { return threadIdx.x % kWarp; }

template <class T>
TPMC_INLINE T warp_sum(T x) {
  TPMC_UNROLL
  for (int distance = kWarp / 2; distance > 0; distance /= 2) x += __shfl_xor_sync(kWholeWarp, x, distance);
  return x;
}

// A sum in shared memory that is the same in any order. Two words, because only 32-bit atomics are quick there.
struct ExactSum {
  static constexpr float kStepsPerUnit = 0x1p31f / kLargestLaterScore;
  uint32 low;
  int wraps;

  TPMC_INLINE void add(float value) {
    const int steps = __float2int_rn(kStepsPerUnit * value);
    const uint32 before = atomicAdd(&low, uint32(steps)) + 0x80000000u;  // biased, so that zero is far from a wrap
    const int wrap = int(before + uint32(steps) < before) - int(steps < 0);
    if (wrap) atomicAdd(&wraps, wrap);
  }
  TPMC_INLINE float total() const { return (float(int(low)) + 0x1p32f * float(wraps)) / kStepsPerUnit; }
};

// First hits add up in registers, and later hits in shared memory.
template <int kRegisterBins>
struct WarpTally {
  Score own[kRegisterBins];
  ExactSum* later;
  int bins;

  template <int kBin>
  TPMC_INLINE void add(float weight, const Score& score) { add_scaled(own[kBin], weight, score); }
  TPMC_INLINE void add_hit(const Impact& impact, Vector impulse, float energy) {
    add<0>(impact.weight, score_at(impact.point, impulse, energy));
  }
  TPMC_INLINE void add_later(int bin, float weight, const Score& score) {
    TPMC_UNROLL
    for (int k = 0; k < kScoreSize; ++k) later[bin * kTallyStride + k].add(weight * score.part[k]);
  }
};

template <class Walls>
TPMC_INLINE bool has_rays(const TraceArguments<Walls>& in, int item) {
  if (thread_in_warp() == 0) in.counts[item] = {};
  return in.beams[item].rays > 0;
}

// A thread whose particle leaves takes its next at once, so the warp stays together in the traversal.
template <class Walls, class Tally>
TPMC_INLINE void follow_beam(const TraceArguments<Walls>& in, int item, Tally& tally) {
  const Beam& beam = in.beams[item];
  const int rays = beam.rays;
  const Lattice lattice(beam.key, rays);
  Counts counts = {};
  Particle<Walls> particle = {};
  for (int index = thread_in_warp(), hits = 0; index < rays;) {
    if (hits == 0) particle = launch(in, item, lattice, index);
    const Hit hit = nearest_hit(in.scene, prepare_ray(particle.origin, particle.direction));
    ++counts.rays;
    const bool backwards = hits == 0 && in.windows[item].on_skin;
    const bool arrives = backwards ? hit.slot < 0 && particle.weight > 0 : hit.slot >= 0;
    if (arrives) {
      const Leaf& leaf = in.scene.leaves[backwards ? 0 : hit.slot];
      const Surface surface = backwards ? turn_back(in, item, lattice, particle)
                                        : Surface{load(leaf.normal), hit.distance, leaf.triangle[0], leaf.material[0]};
      collide(in.walls, lattice, surface, ++hits, particle, tally);
    }
    counts.lost += hits == in.max_hits;
    if (!arrives || hits == in.max_hits) hits = 0, index += kWarp;
  }
  counts = {uint32(rays), warp_sum(counts.rays), warp_sum(counts.lost)};
  if (thread_in_warp() == 0) in.counts[item] = counts;
}

template <int kRegisterBins, class Walls>
TPMC_INLINE void tally_beam(const TraceArguments<Walls>& in, int items) {
  __shared__ ExactSum later_of_warp[kWarpsPerBlock][kMaxBins * kTallyStride];
  const int item = warp_item(), size = in.bins * kTallyStride;
  if (item >= items || !has_rays(in, item)) return;

  ExactSum* later = later_of_warp[warp_in_block()];
  for (int k = thread_in_warp(); k < size; k += kWarp) later[k] = {};
  __syncwarp();
  WarpTally<kRegisterBins> tally = {{}, later, in.bins};
  follow_beam(in, item, tally);
  __syncwarp();

  // Entry k belongs to thread k % kWarp, and the registers' bins all lie in the first round.
  float from_registers = 0;
  TPMC_UNROLL
  for (int bin = 0; bin < kRegisterBins; ++bin) {
    TPMC_UNROLL
    for (int k = 0; k < kScoreSize; ++k) {
      const float sum = warp_sum(tally.own[bin].part[k]);
      if (thread_in_warp() == bin * kTallyStride + k) from_registers = sum;
    }
  }
  const float area = area_per_particle(in.beams[item], in.windows[item]);
  for (int k = thread_in_warp(); k < size; k += kWarp) {
    in.tallies[(long long)item * size + k] = area * (from_registers + later[k].total());
    from_registers = 0;
  }
}

struct AtomicAdd {
  TPMC_INLINE void operator()(long long* sum, long long value) const {
    atomicAdd(reinterpret_cast<unsigned long long*>(sum), static_cast<unsigned long long>(value));
  }
};

// The warp tests 32 beams at a time, then shares out the sums and adds the near beams in order.
TPMC_INLINE void fold_row(const FoldArguments& in, int item) {
  __shared__ float sums_of_warp[kWarpsPerBlock][kMaxTerms * kTallyStride];
  float* sums = sums_of_warp[warp_in_block()];
  const Row row = in.rows[item % in.row_count];
  const Response response = in.responses[item / in.row_count];
  const int size = in.term_count * kTallyStride, part = thread_in_warp() % kTallyStride;
  for (int k = thread_in_warp(); k < size; k += kWarp) sums[k] = 0;

  const int end = row.first_beam + row.beam_count;
  for (int first = row.first_beam; first < end; first += kWarp) {
    const int own = first + thread_in_warp();
    const float own_square = own < end ? squared_distance(in.list, own, response.radius * row.flow) : kFar;
    for (uint32 near = __ballot_sync(kWholeWarp, own_square <= square(response.reach)); near; near &= near - 1) {
      const int holder = __ffs(near) - 1;
      const float distance = root(__shfl_sync(kWholeWarp, own_square, holder));
      const float* tally = in.tallies + (long long)(first + holder) * in.bins * kTallyStride;
      for (int k = thread_in_warp(); k < size; k += kWarp) {
        const Term term = in.terms[k / kTallyStride];
        const Weights weights = response.at(distance, term.curve);
        const float weight = part == kEnergy ? weights.energy : weights.momentum;
        sums[k] = multiply_add(weight, tally[term.bin * kTallyStride + part], sums[k]);
      }
    }
  }
  __syncwarp();
  for (int cell = thread_in_warp(); cell < in.cell_count; cell += kWarp) finish_cell(in, item, cell, sums);
}

}  // namespace tpmc

using namespace tpmc;
// Four blocks to a multiprocessor allow 128 registers a thread, which is enough not to spill.
#define TPMC_KERNEL extern "C" __global__ void __launch_bounds__(kBlock, 4)

TPMC_KERNEL draw_beams(const DrawArguments in, const int items) {
  if (thread_item() < items) draw_beam(in, thread_item());
}

TPMC_KERNEL allot_beams(const AllotArguments in, const int items) {
  if (thread_item() < items) allot_beam(in, thread_item());
}

TPMC_KERNEL open_windows(const WindowArguments in, const int items) {
  if (thread_item() < items) open_window(in, thread_item());
}

TPMC_KERNEL trace_diffuse(const TraceArguments<DiffuseWalls> in, const int items) { tally_beam<2>(in, items); }

TPMC_KERNEL trace_maxwell(const TraceArguments<MaxwellWalls> in, const int items) { tally_beam<3>(in, items); }

TPMC_KERNEL trace_general(const TraceArguments<GeneralWalls> in, const int items) { tally_beam<1>(in, items); }

TPMC_KERNEL trace_loads(const LoadArguments in, const int items) {
  const int item = warp_item();
  if (item >= items || !has_rays(in.trace, item)) return;
  LoadTally<AtomicAdd> tally(in, flux_per_particle(in, item));
  follow_beam(in.trace, item, tally);
}

TPMC_KERNEL fold(const FoldArguments in, const int items) {
  if (warp_item() < items) fold_row(in, warp_item());
}

TPMC_KERNEL cast_rays(const CastArguments in, const int items) {
  const int item = thread_item();
  if (item >= items) return;
  const Hit hit = nearest_hit(in.scene, prepare_ray(in.origins[item], in.directions[item]));
  in.triangles[item] = triangle_of(in.scene, hit);
}
