// Follows the molecules of events (see event.h) through their hits, and scores those at every rarefaction.
#pragma once
#include "collisions/event.h"

namespace tpmc {

constexpr int kMaxRarefactions = 12;  // in a job

// A beam's tally has these bins, and then two for each rarefaction: the change in the loads, and two counts.
enum CollisionBin { kFreeLoads, kFreeCapture, kFirstHits, kFirstChange };
constexpr int kShielded = 0;  // the count of partners that would have hit the body. That of captures is at kEnergy.

TPMC_INLINE int bin_of_loads(int node) { return kFirstChange + 2 * node; }
TPMC_INLINE int bin_of_counts(int node) { return kFirstChange + 2 * node + 1; }

struct Rarefactions {
  float values[kMaxRarefactions];
  int count;
};

// Takes a hit of an event's molecule. It scores for each unit of rarefaction, so that small ones keep their digits.
template <class Tally>
struct AttenuatedTally {
  const Rarefactions& rarefactions;
  Real depth;
  Tally& tally;

  TPMC_INLINE void add_hit(int, const Impact& impact, Vector impulse, Real energy) const {
    const Score score = score_at(impact.point, impulse, energy);
    for (int node = 0; node < rarefactions.count; ++node) tally.add_later(bin_of_loads(node), attenuated(impact.weight, node), score);
  }
  TPMC_INLINE void add_capture(int, const Impact& impact, Real share) const { add_counts(impact.weight, score_of_count(share)); }
  TPMC_INLINE void add_shielded(Real weight) const {
    Score count = {};
    count.part[kShielded] = splat(1);
    add_counts(weight, count);
  }

  TPMC_INLINE void add_counts(Real weight, const Score& counts) const {
    for (int node = 0; node < rarefactions.count; ++node) tally.add_later(bin_of_counts(node), attenuated(weight, node), counts);
  }
  TPMC_INLINE Real attenuated(Real weight, int node) const { return weight * exponential(-rarefactions.values[node] * depth); }
};

// The walls, as the molecules of events meet them.
struct EventWalls {
  const DetailedWalls& walls;
  const Rarefactions& rarefactions;

  struct State {
    DetailedWalls::State on_walls;
    Real depth;
  };

  template <class Tally>
  TPMC_INLINE Vector reflect(const Impact& impact, int variant, State& state, const Draws& u, Tally& tally) const {
    const AttenuatedTally<Tally> attenuated = {rarefactions, state.depth, tally};
    const Mask is_partner = state.on_walls.molecule.temperature == kFromFreeStream;  // at its first hit
    if (any(is_partner)) attenuated.add_shielded(is_partner ? -impact.weight : splat(0));
    return walls.reflect(impact, variant, state.on_walls, u, attenuated);
  }
};

TPMC_INLINE Vector leaves_from(const EventWalls::State& state, Vector restart, Vector direction) {
  return leaves_from(state.on_walls, restart, direction);
}

// The scattered two are gained, and the other two are lost. DRIA takes a scattered one by its own speed.
TPMC_INLINE Particle<EventWalls> molecule_of(const Event& event, int molecule) {
  Real weight = molecule < kPartner ? event.weight : -event.weight;
  Real temperature = splat(molecule == kPartner ? kFromFreeStream : kFromOtherWall);
  if (molecule == kOriginal) {
    weight = event.original_hits ? weight : splat(0);
    temperature = event.original_temperature;
  }
  // Picked one by one, so that a GPU keeps the velocities in registers.
  Vector velocity = event.velocities[kScatteredOne];
  TPMC_UNROLL
  for (int other = 1; other < kMoleculesInEvent; ++other) velocity = other == molecule ? event.velocities[other] : velocity;
  const Bits index = event.number * uint32(kMoleculesInEvent) + uint32(molecule);
  const DetailedWalls::State on_walls = {{root(dot(velocity, velocity)), temperature}, splat(1)};
  return {path_from(event.place, velocity, weight, index), {on_walls, event.depth}};
}

struct CollisionArguments {
  TraceArguments<DetailedWalls> trace;  // of the free-molecular flow, with a flight from every first hit
  Rows rows;
  int beams_per_row;
  Gas gas;
  Rarefactions rarefactions;

  TPMC_INLINE Float3 drift_of(int beam) const { return gas.speed_ratio * rows.flow(rows.first + beam / beams_per_row); }
};

// A beam's three sources of random numbers.
struct CollisionLattices {
  Lattice for_particles, for_events, for_molecules;

  TPMC_INLINE explicit CollisionLattices(const Beam& beam)
      : for_particles(beam.key, beam.rays), for_events(child_key(beam.key, 0), 1), for_molecules(child_key(beam.key, 1), 1) {}
};

}  // namespace tpmc
