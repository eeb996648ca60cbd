// Particles in flight on the CPU. All take each step together, and are packed after it so that no lane idles.
#pragma once
#include <atomic>

#include "cpu/kept_rays.h"
#include "history.h"

namespace tpmc {

// For counts that other threads may be adding to.
inline void add_counts(Counts& shared, const Counts& more) {
  const auto add = [](unsigned long long& sum, unsigned long long count) {
    reinterpret_cast<std::atomic<unsigned long long>&>(sum) += count;
  };
  add(shared.particles, more.particles);
  add(shared.first_rays, more.first_rays);
  add(shared.later_rays, more.later_rays);
  add(shared.lost, more.lost);
}

template <class Walls>
class Flock {
 public:
  Particle<Walls> particles[kStreamPackets];

  // Traces the first `alive` particles to their next hit, which is number `hit_number` of each, and returns how many
  // have one. Those move to the front. `tally_for` gives the tally for a vector of them, from their indices.
  template <class TallyFor>
  int step(const Scene& scene, const Walls& walls, const Lattice& lattice, int alive, int variant, int hit_number,
           TallyFor tally_for) {
    trace(scene, alive);
    return hit_walls(scene, walls, lattice, alive, variant, hit_number, tally_for);
  }

  // The two halves of a step.
  const Hit* trace(const Scene& scene, int alive) {
    for (int p = 0; p * kLanes < alive; ++p) {
      stream_.rays[p] = prepare_ray(particles[p].path.origin, particles[p].path.direction);
    }
    stream_.trace(scene, alive);
    return stream_.hits;
  }

  template <class TallyFor>
  int hit_walls(const Scene& scene, const Walls& walls, const Lattice& lattice, int alive, int variant, int hit_number,
                TallyFor tally_for) {
    const int hitting = kept_.keep_hits(stream_.hits, alive);
    for (int at = 0; at < hitting; at += kLanes) {
      Particle<Walls>& particle = particles[at / kLanes];
      const int last = at + kLanes - 1;
      const bool is_in_place = last < hitting && kept_.numbers[last] == last;
      if (!is_in_place) particle = gather_lanes(particles, kept_.numbers + at);
      particle.path.weight = only_first(hitting - at, particle.path.weight);
      auto&& tally = tally_for(particle.path.index);
      collide(walls, lattice, kept_.surface_at(scene, at), variant, hit_number, particle, tally);
    }
    return hitting;
  }

  // From their first hits, until they have left or reached the bound on hits.
  template <class Tally>
  void fly(const TraceArguments<Walls>& in, const Lattice& lattice, int alive, int variant, Tally& tally, Counts& counts) {
    for (int hit_number = 2; alive > 0 && hit_number <= in.max_hits; ++hit_number) {
      counts.later_rays += alive;
      alive = step(in.scene, in.walls, lattice, alive, variant, hit_number, [&](Bits) -> Tally& { return tally; });
    }
    count_lost(alive, counts);
  }

  void count_lost(int alive, Counts& counts) const {
    for (int p = 0; p * kLanes < alive; ++p) counts.lost += llrintf(kLostSteps * lane_sum(particles[p].path.weight));
  }

 private:
  Stream stream_;
  KeptRays kept_;
};

}  // namespace tpmc
