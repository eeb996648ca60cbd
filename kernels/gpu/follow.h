// Beams on the GPU. A warp traverses until a good part of its threads have their hits, and these then score and
// take new rays while the rest keep their places in the tree. It takes the rays of several small beams as one
// queue, so few threads idle in either half, or at the end of a beam.
#pragma once
#include "geometry/traverse.h"
#include "gpu/warp.h"
#include "history.h"

namespace tpmc {

constexpr int kWarpBins = 112;  // for all the beams of a warp; three blocks then fit in a multiprocessor's 96 KB

// A sum in shared memory that is the same in any order. Two words, because only 32-bit atomics are quick there.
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

// The bins that every first hit scores in add up in registers while a thread stays with one beam.
template <int kRegisterBins>
struct WarpTally {
  Score own[kRegisterBins];
  ExactSum *later, *of_group;
  int bins;

  TPMC_INLINE void turn_to(int beam_in_group) {
    TPMC_UNROLL
    for (int bin = 0; bin < kRegisterBins; ++bin) {
      if (bin < bins) add_later(bin, 1, own[bin]);
      own[bin] = {};
    }
    later = of_group + beam_in_group * bins * kTallyStride;
  }

  template <int kBin>
  TPMC_INLINE void add(float weight, const Score& score) { add_scaled(own[kBin], weight, score); }
  TPMC_INLINE void add_later(int bin, float weight, const Score& score) {
    TPMC_UNROLL
    for (int k = 0; k < kScoreSize; ++k) later[bin * kTallyStride + k].add(weight * score.part[k]);
  }
  TPMC_INLINE void add_hit(int bin, const Impact& impact, Vector impulse, float energy) {
    const Score score = score_at(impact.point, impulse, energy);
    if (bin == 0) add<0>(impact.weight, score);
    else add_later(bin, impact.weight, score);
  }
};

// One thread's part: a particle up to its first hit, then each flight from there in turn.
template <class Walls>
struct Follower {
  Landing landing;
  Particle<Walls> particle;
  int hits, variant;
  float lost;

  // Takes the result of its ray. True if the same particle flies on.
  template <class Tally>
  TPMC_INLINE bool take(const TraceArguments<Walls>& in, int item, const Lattice& lattice, Hit hit, Tally& tally) {
    const Beam& beam = in.beams[item];
    if (hits == 0 && window_of(in, item).on_skin) {
      if (hit.slot >= 0 || particle.path.weight == 0) return false;
      landing = land_on_skin(in.scene.skin, beam, lattice, particle.path);
    } else {
      if (hit.slot < 0) return false;
      const Leaf& leaf = in.scene.leaves[hit.slot];
      const Surface surface = {load(leaf.normal), hit.distance, leaf.triangle[0], leaf.material[0]};
      if (hits > 0) {
        collide(in.walls, lattice, surface, variant, ++hits, particle, tally);
        if (hits == in.max_hits) lost += particle.path.weight;
        return hits < in.max_hits;
      }
      landing = land(particle.path, surface);
    }
    score_first_hit(in, beam, lattice, landing, tally);
    if (in.max_hits == 1) lost += landing.weight * float(in.flights.variants);
    else variant = -1;
    return false;
  }

  // False if its landing has none left.
  template <class Tally>
  TPMC_INLINE bool start_flight(const TraceArguments<Walls>& in, int item, const Lattice& lattice, Tally& tally) {
    while (variant + 1 < in.flights.variants) {
      if (!has_flight(in, ++variant, lattice, landing)) continue;
      particle = depart(in, in.beams[item], lattice, landing, variant, tally), hits = 1;
      return true;
    }
    return false;
  }
};

// Each step is the test that more threads are waiting for.
TPMC_INLINE void walk_together(const Scene& scene, Walk& walk, Stack& stack, int until_busy) {
  for (;;) {
    const int at_nodes = __popc(vote(walk.at_node())), at_triangles = __popc(vote(walk.at_triangle()));
    if (at_nodes + at_triangles <= until_busy) return;
    TPMC_COUNT_STEP(larger(at_nodes, at_triangles));
    if (at_nodes >= at_triangles) {
      if (walk.at_node()) walk.test_node(scene, stack);
    } else if (walk.at_triangle()) {
      walk.test_triangle(scene, stack);
    }
  }
}

// `turn_to` is called when a thread takes up another of the beams.
template <class Walls, class Tally, class Turn>
TPMC_INLINE void follow_beams(const TraceArguments<Walls>& in, int first, int count, Tally& tally, Turn turn_to) {
  int particles = 0;
  for (int k = 0; k < count; ++k) particles += in.beams[first + k].rays;
  if (particles == 0) return;
  int item = first, before = 0;  // this thread's beam, and the particles of those before it
  Lattice lattice(in.beams[item].key, larger(in.beams[item].rays, 1));
  Follower<Walls> own = {};
  own.variant = in.flights.variants;
  Walk walk;
  Stack stack;
  uint32 traced = 0;
  bool flying = false;
  for (int launched = 0;;) {
    const bool free = walk.done();
    if (free && flying) flying = own.take(in, item, lattice, walk.hit, tally);
    if (free && !flying) flying = own.start_flight(in, item, lattice, tally);
    const uint32 empty = vote(!flying);
    const int index = launched + __popc(empty & ((1u << thread_in_warp()) - 1));
    launched = smaller(launched + __popc(empty), particles);
    if (!flying && index < particles) {
      if (index >= before + in.beams[item].rays) {
        while (index >= before + in.beams[item].rays) before += in.beams[item++].rays;
        lattice = Lattice(in.beams[item].key, in.beams[item].rays), turn_to(item - first);
      }
      own.particle.path = launch(in.scene.skin, in.beams[item], window_of(in, item), lattice, index - before);
      own.hits = 0, flying = true;
    }
    if (free && flying) walk.start(prepare_ray(own.particle.path.origin, own.particle.path.direction), stack), ++traced;

    const int busy = __popc(vote(flying));
    if (busy == 0) break;
    walk_together(in.scene, walk, stack, busy * 3 / 4);
  }
  const uint32 all_traced = warp_sum(traced);
  const float lost = warp_sum(own.lost);
  if (thread_in_warp() == 0) {
    atomicAdd(&in.counts->particles, (unsigned long long)particles);
    atomicAdd(&in.counts->first_rays, (unsigned long long)particles);
    atomicAdd(&in.counts->later_rays, (unsigned long long)(all_traced - particles));
    if (lost > 0) atomicAdd(&in.counts->lost, (unsigned long long)__float2ll_rn(kLostSteps * lost));
  }
}

template <int kRegisterBins, class Walls>
TPMC_INLINE void tally_beams(const TraceArguments<Walls>& in, int group) {
  __shared__ ExactSum sums_of_warp[kWarpsPerBlock][kWarpBins * kTallyStride];
  const int first = group * in.beams_in_warp, size = in.bins * kTallyStride;
  ExactSum* sums = sums_of_warp[warp_in_block()];
  for (int k = thread_in_warp(); k < in.beams_in_warp * size; k += kWarp) sums[k] = {};
  __syncwarp();
  WarpTally<kRegisterBins> tally = {{}, sums, sums, in.bins};
  follow_beams(in, first, in.beams_in_warp, tally, [&](int beam) { tally.turn_to(beam); });
  tally.turn_to(0);
  __syncwarp();
  for (int k = thread_in_warp(); k < in.beams_in_warp * size; k += kWarp) {
    const int item = first + k / size;
    if (in.beams[item].rays == 0) continue;
    in.tallies[(long long)first * size + k] = area_per_particle(in.beams[item], window_of(in, item)) * sums[k].total();
  }
}

}  // namespace tpmc
