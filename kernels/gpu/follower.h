// One GPU thread's part in a beam: a particle up to its first hit, and then each flight from there in turn.
#pragma once
#include "history.h"

namespace tpmc {

TPMC_INLINE Surface surface_of(const Scene& scene, Hit hit) {
  const Leaf& leaf = scene.leaves[hit.slot];
  return {load(leaf.normal), hit.distance, leaf.triangle[0], leaf.material[0]};
}

template <class Walls>
struct Follower {
  Landing landing;  // of its first hit
  Particle<Walls> particle;
  int hits;
  int variant;  // of its latest flight
  float lost;   // the weight of all its particles that reached the bound on hits

  // Takes the result of its ray. True if the same particle flies on.
  template <class Tally>
  TPMC_INLINE bool take(const TraceArguments<Walls>& in, int item, const Lattice& lattice, Hit hit, Tally& tally) {
    const Beam& beam = in.beams[item];
    if (hits == 0 && window_of(in, item).on_skin) {
      if (hit.slot >= 0 || particle.path.weight == 0) return false;
      landing = land_on_skin(in.scene.skin, beam, lattice, particle.path);
    } else {
      if (hit.slot < 0) return false;
      const Surface surface = surface_of(in.scene, hit);
      if (hits > 0) {
        ++hits;
        collide(in.walls, lattice, surface, variant, hits, particle, tally);
        if (hits == in.max_hits) lost += particle.path.weight;
        return hits < in.max_hits;
      }
      landing = land(particle.path, surface);
    }
    score_first_hit(in, beam, lattice, landing, tally);
    if (in.max_hits == 1) lost += landing.weight * float(in.flights.variants);
    else variant = -1;  // so that its flights are still to come
    return false;
  }

  // False if its landing has none left.
  template <class Tally>
  TPMC_INLINE bool start_flight(const TraceArguments<Walls>& in, int item, const Lattice& lattice, Tally& tally) {
    while (variant + 1 < in.flights.variants) {
      ++variant;
      if (!has_flight(in, variant, lattice, landing)) continue;
      particle = depart(in, in.beams[item], lattice, landing, variant, tally);
      hits = 1;
      return true;
    }
    return false;
  }
};

}  // namespace tpmc
