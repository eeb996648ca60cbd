// A beam on the GPU whose flights have collisions. See collisions/event.h.
//
// It has a warp, each of whose threads follows whole particles with all their events.
#pragma once
#include "collisions/molecules.h"
#include "gpu/follow.h"

namespace tpmc {

struct CollidingThread {
  const CollisionArguments& in;
  int item;
  CollisionLattices lattices;
  WarpTally<1>& tally;
  uint32 rays;
  float lost;

  TPMC_INLINE Hit trace(const Path& path) {
    ++rays;
    return nearest_hit(in.trace.scene, prepare_ray(path.origin, path.direction));
  }

  TPMC_INLINE void follow_particle(int index) {
    const Lattice& lattice = lattices.for_particles;
    Follower<DetailedWalls> follower = {};
    follower.variant = in.trace.flights.variants;
    follower.particle.path = launch(in.trace.scene.skin, in.trace.beams[item], window_of(in.trace, item), lattice, index);
    for (bool flying = true; flying;) {
      const Hit hit = trace(follower.particle.path);
      if (follower.hits > 0) follow_events({follower.particle, hit.distance}, follower.hits);
      flying = follower.take(in.trace, item, lattice, hit, tally);
      if (!flying && follower.start_flight(in.trace, item, lattice, tally)) {
        tally.add_later(kFirstHits, follower.landing.weight, score_of_count(1));
        flying = true;
      }
    }
    lost += follower.lost;
  }

  TPMC_INLINE void follow_events(const Flight& flight, int hits) {
    for (int slot = 0; slot < events_on(flight.is_open()); ++slot) {
      const Event event = draw_event(in.gas, in.drift_of(item), lattices.for_events, flight, slot, hits);
      if (event.weight == 0 || trace(partners_way_back(event)).slot >= 0) continue;
      TPMC_KEEP_LOOP
      for (int molecule = 0; molecule < kMoleculesInEvent; ++molecule) follow_molecule(molecule_of(event, molecule));
    }
  }

  TPMC_INLINE void follow_molecule(Particle<EventWalls> molecule) {
    const EventWalls walls = {in.trace.walls, in.rarefactions};
    for (int hit_number = 2; molecule.path.weight != 0 && hit_number <= in.trace.max_hits; ++hit_number) {
      const Hit hit = trace(molecule.path);
      if (hit.slot < 0) return;
      collide(walls, lattices.for_molecules, surface_of(in.trace.scene, hit), 0, hit_number, molecule, tally);
    }
  }
};

// An item is a beam.
TPMC_INLINE void collide_beam(const CollisionArguments& in, int item) {
  const Beam& beam = in.trace.beams[item];
  if (beam.rays == 0) return;
  const int sum_count = in.trace.bins * kTallyStride;
  ExactSum* sums = cleared_sums(sum_count);
  WarpTally<1> tally = {{}, sums, sums, in.trace.bins};
  CollidingThread thread = {in, item, CollisionLattices(beam), tally, 0, 0};
  for (int index = thread_in_warp(); index < beam.rays; index += kWarp) thread.follow_particle(index);
  tally.turn_to(0);
  count_warp(in.trace.counts, beam.rays, thread.rays, thread.lost);
  __syncwarp();

  const float area = area_per_particle(beam, window_of(in.trace, item));
  for (int k = thread_in_warp(); k < sum_count; k += kWarp) in.trace.tallies[(long long)item * sum_count + k] = area * sums[k].total();
}

}  // namespace tpmc
