// Beams on the GPU. A warp traverses until half of its busy threads have their hits. These then score and take new
// rays, while the rest keep their places in the tree.
//
// Every warp gets about as many particles, so that none holds up its launch. It takes those of several small beams
// as one queue, or a part of a large beam.
#pragma once
#include "geometry/traverse.h"
#include "gpu/follower.h"
#include "gpu/warp_tally.h"

namespace tpmc {

// A warp's particles. They are numbered through its beams.
struct Queue {
  int first_beam;
  int first_particle, end;
};

template <class Walls>
TPMC_INLINE Queue queue_of(const TraceArguments<Walls>& in, int item) {
  const WarpShare& share = in.warp_share;
  const int first_beam = item / share.parts * share.beams;
  const int part = item % share.parts;
  int particles = 0;
  for (int k = 0; k < share.beams; ++k) particles += in.beams[first_beam + k].rays;
  const int end = part + 1 == share.parts ? particles : smaller((part + 1) * share.particles_in_part, particles);
  return {first_beam, smaller(part * share.particles_in_part, end), end};
}

// Each step is the test that more threads are waiting for.
TPMC_INLINE void walk_together(const Scene& scene, Walk& walk, Stack& stack, int until_busy) {
  for (;;) {
    const int at_nodes = __popc(vote(walk.at_node()));
    const int at_triangles = __popc(vote(walk.at_triangle()));
    if (at_nodes + at_triangles <= until_busy) return;
    TPMC_COUNT_STEP(larger(at_nodes, at_triangles));
    if (at_nodes >= at_triangles) {
      if (walk.at_node()) walk.test_node(scene, stack);
    } else if (walk.at_triangle()) {
      walk.test_triangle(scene, stack);
    }
  }
}

TPMC_INLINE void count_warp(Counts* counts, int particles, uint32 own_rays, float own_lost) {
  const uint32 rays = warp_sum(own_rays);
  const float lost = warp_sum(own_lost);
  if (thread_in_warp() > 0) return;
  atomicAdd(&counts->particles, (unsigned long long)particles);
  atomicAdd(&counts->first_rays, (unsigned long long)particles);
  atomicAdd(&counts->later_rays, (unsigned long long)(rays - particles));
  if (lost > 0) atomicAdd(&counts->lost, (unsigned long long)__float2ll_rn(kLostSteps * lost));
}

// `turn_to` is called when a thread takes up another of the beams.
template <class Walls, class Tally, class Turn>
TPMC_INLINE void follow_queue(const TraceArguments<Walls>& in, Queue queue, Tally& tally, Turn turn_to) {
  if (queue.first_particle == queue.end) return;
  int beam = queue.first_beam;  // this thread's
  int before_beam = 0;          // the particles of those before it
  Lattice lattice(in.beams[beam].key, larger(in.beams[beam].rays, 1));
  Follower<Walls> follower = {};
  follower.variant = in.flights.variants;
  Walk walk;
  Stack stack;
  uint32 traced = 0;
  bool flying = false;
  for (int next = queue.first_particle;;) {
    const bool is_free = walk.done();
    if (is_free && flying) flying = follower.take(in, beam, lattice, walk.hit, tally);
    if (is_free && !flying) flying = follower.start_flight(in, beam, lattice, tally);

    // The threads that have nothing to follow take the next particles, in their own order.
    const uint32 idle = vote(!flying);
    const int number = next + __popc(idle & ((1u << thread_in_warp()) - 1));
    next = smaller(next + __popc(idle), queue.end);
    if (!flying && number < queue.end) {
      if (number >= before_beam + in.beams[beam].rays) {
        while (number >= before_beam + in.beams[beam].rays) before_beam += in.beams[beam++].rays;
        lattice = Lattice(in.beams[beam].key, in.beams[beam].rays);
        turn_to(beam - queue.first_beam);
      }
      follower.particle.path = launch(in.scene.skin, in.beams[beam], window_of(in, beam), lattice, number - before_beam);
      follower.hits = 0;
      flying = true;
    }
    if (is_free && flying) {
      walk.start(prepare_ray(follower.particle.path.origin, follower.particle.path.direction), stack);
      ++traced;
    }

    const int busy = __popc(vote(flying));
    if (busy == 0) break;
    walk_together(in.scene, walk, stack, busy / 2);
  }
  count_warp(in.counts, queue.end - queue.first_particle, traced, follower.lost);
}

// An item is a warp's share. The tallies of all the items follow one another, so those of a split beam are still to
// be added up.
template <int kRegisterBins, class Walls>
TPMC_INLINE void tally_beams(const TraceArguments<Walls>& in, int item) {
  const int sums_in_beam = in.bins * kTallyStride;
  const int sums_in_warp = in.warp_share.beams * sums_in_beam;
  ExactSum* sums = cleared_sums(sums_in_warp);
  const Queue queue = queue_of(in, item);
  WarpTally<kRegisterBins> tally = {{}, sums, sums, in.bins};
  follow_queue(in, queue, tally, [&](int beam_in_warp) { tally.turn_to(beam_in_warp); });
  tally.turn_to(0);
  __syncwarp();

  for (int k = thread_in_warp(); k < sums_in_warp; k += kWarp) {
    const int beam = queue.first_beam + k / sums_in_beam;
    if (in.beams[beam].rays == 0) continue;
    in.tallies[(long long)item * sums_in_warp + k] = area_per_particle(in.beams[beam], window_of(in, beam)) * sums[k].total();
  }
}

}  // namespace tpmc
