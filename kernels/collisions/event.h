// The first collision of a molecule that has left a wall, with a *partner* from the free stream.
//
// An *event* is one such collision, drawn on a flight of the free-molecular flow. It takes two molecules from their
// ways and puts two on new ones, and the body gains the difference of what those four would deliver. They meet no
// other molecule on the way. Only an event's weight depends on the gas's density, so one serves every rarefaction.
// docs/collisions.md has the method.
#pragma once
#include "history.h"
#include "walls/detailed.h"

namespace tpmc {

constexpr int kEventsOnOpenFlight = 4;
constexpr int kFlightsWithEvents = 6;   // of one path. Later ones have theirs only by chance.
constexpr float kLongestFlight = 30;    // in lengths of the body

// Lengths are in the scene's units.
struct Gas {
  float speed_ratio;
  float rate_exponent;  // collisions go as the relative speed to this power, which is 2 - 2 omega
  float body_length;
  float near;           // events are spread evenly up to about this distance from a wall, and ever more thinly beyond

  // For each unit of length that a molecule of this speed flies, at a rarefaction of 1.
  TPMC_INLINE Real collisions_per_length(Vector relative_velocity, Real speed) const {
    const Real relative_square = larger(dot(relative_velocity, relative_velocity) / square(speed_ratio), splat(1e-20f));
    return exponential(0.5f * rate_exponent * logarithm(relative_square)) * speed_ratio / (body_length * speed);
  }
};

// From a wall, to the next one or for good.
struct Flight {
  Particle<DetailedWalls> particle;
  Real distance;  // to its next hit, or kFar

  TPMC_INLINE Mask is_open() const { return distance >= kFar; }
};

// Open flights are long and so weigh most. One event will do for a flight between walls.
TPMC_INLINE int events_on(bool is_open) { return is_open ? kEventsOnOpenFlight : 1; }

enum Molecule { kScatteredOne, kScatteredOther, kPartner, kOriginal, kMoleculesInEvent };

struct Event {
  Vector place;
  Vector velocities[kMoleculesInEvent];
  Real weight;  // at a rarefaction of 1, before attenuation
  Real depth;   // optical, from the wall to here, at a rarefaction of 1
  Real original_temperature;
  Mask original_hits;
  Bits number;  // keys its molecules' random numbers
};

// `slot` counts a flight's events from 0, and `hits` is how many its particle has made.
TPMC_INLINE Event draw_event(const Gas& gas, Float3 drift, const Lattice& lattice, const Flight& flight, Int slot, int hits) {
  const Path& path = flight.particle.path;
  const DetailedWalls::State& state = flight.particle.state;
  const Bits number = path.index * uint32(kEventsOnOpenFlight) + Bits(slot);
  const Draws for_partner = lattice.draws(number, hits + 1);
  const Draws u = further_draws(for_partner, 0);

  // The distance, with a density that falls as 1 / (distance + near).
  const Real events = flight.is_open() ? splat(kEventsOnOpenFlight) : splat(1);
  const Real length = smaller(flight.distance, splat(kLongestFlight * gas.body_length));
  const Real span = logarithm(1.0f + length / gas.near);
  const Real spread = gas.near * exponential(span * (to_real(slot) + u.choice) / events);
  const Real distance = smaller(larger(spread - gas.near, splat(0)), 0.999f * length);

  // The partner comes from the Maxwellian itself. The rate weights it by its relative speed.
  const Pair<Real> across = thermal_pair(for_partner.radius, for_partner.turn);
  const Vector partner = splat(drift) + Vector{across.a, across.b, thermal_pair(for_partner.second_radius, for_partner.second_turn).a};

  // The two scatter isotropically about their centre of mass.
  const Real speed = larger(state.molecule.speed, splat(1e-6f));
  const Vector original = speed * path.direction;
  const Vector relative = original - partner;
  const Real height = 2.0f * u.radius - 1.0f;
  const Pair<Real> around = on_circle(root(1.0f - square(height)), u.turn);
  const Vector centre = 0.5f * (original + partner);
  const Vector apart = 0.5f * root(dot(relative, relative)) * Vector{around.a, around.b, height};

  const Real chance = flight.is_open() ? splat(1) : splat(smaller(float(kFlightsWithEvents) / float(hits), 1.0f));
  const Real share = for_partner.choice < chance ? 1.0f / (chance * events) : splat(0);
  return {along(path.origin, distance, path.direction),
          {centre + apart, centre - apart, partner, original},
          path.weight * state.unstuck * share * span * spread * gas.collisions_per_length(relative, speed),
          distance * gas.collisions_per_length(original - splat(drift), speed),
          state.molecule.temperature,
          !flight.is_open(),
          number + uint32(hits) * 0x9e3779b9u};
}

// A ray from far away would lose its digits, so it starts where it comes near the scene. One that is not wanted starts
// beyond the scene, and meets nothing.
TPMC_INLINE Path path_from(Vector place, Vector velocity, Real weight, Bits index) {
  const Vector direction = (1.0f / root(larger(dot(velocity, velocity), splat(1e-30f)))) * velocity;
  const Vector origin = along(place, larger(-dot(place, direction) - kLaunchDistance, splat(0)), direction);
  return {select(weight != 0.0f, origin, 4.0f * direction), direction, weight, index};
}

// If this meets the body, the partner could not have come from the free stream, and the event does not count.
TPMC_INLINE Path partners_way_back(const Event& event) {
  return path_from(event.place, -event.velocities[kPartner], event.weight, event.number);
}

}  // namespace tpmc
