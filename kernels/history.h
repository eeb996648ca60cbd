// A particle's history. A flight may start from its first hit, and bounces until it leaves or reaches the bound on
// hits. Where flights add little noise, only some are followed, and weigh more.
//
// Where most leave for good, the first hit scores what the wall gives back on average, which has no noise. In a
// cavity the flights score what they really carry off, which cancels against their next hit. Any blend is exact.
//
// The entry files only decide in what order particles take these steps.
#pragma once
#include "geometry/intersect.h"
#include "inflow/footing.h"
#include "inflow/window.h"
#include "tallies/score.h"

namespace tpmc {

// A variant is a wall setting that needs flights of its own. All variants share the first hits.
struct Flights {
  const float* shares;    // of first hits that a flight starts from, for each variant
  const float* openness;  // null, or for each side of a triangle the share of flights that leave for good
  int variants;
  float first_weight;  // 1, or 0 to see what the flights alone score
  int with_spots;      // whether the sides with an openness of 1 have spots, as in cpu/spots/spots.h
};

// For the CPU's depth buffer.
struct Drawing {
  const Leaf* leaves;  // which hold each triangle once; null if no beam is to be drawn
  int leaf_count;
  int fewest_rays;  // in a beam that is drawn
};

// For a GPU, where an item is a warp's share: some whole beams, or a part of one.
struct WarpShare {
  int beams;
  int parts;              // of each beam
  int particles_in_part;  // the last part takes all that are left
};

template <class Walls>
struct TraceArguments {
  Scene scene;
  Drawing drawing;
  const Beam* beams;
  const Window* windows;
  float* tallies;  // [beam][bins][kTallyStride], each times the beam's weight and area per particle
  Counts* counts;  // one, for all beams
  int bins;
  int max_hits;
  WarpShare warp_share;
  Flights flights;
  Walls walls;
};

struct Path {
  Vector origin, direction;
  Real weight;
  Bits index;  // within its beam
};

template <class Walls>
struct Particle {
  Path path;
  typename Walls::State state;
};

// Where a particle has met a wall, and from where it may leave.
struct Landing {
  Vector point, normal, restart;
  Real weight;
  Int side, material;
  Bits index;

  TPMC_INLINE Impact impact(Vector arrival, int number) const {
    return {point, normal, arrival, weight, side, material, number, Mask{}};
  }
};

template <class Arguments>
TPMC_INLINE const Window& window_of(const Arguments& in, int item) {
  return in.windows[in.beams[item].role == kFollows ? item - kBlockBeams : item];
}

TPMC_INLINE float area_per_particle(const Beam& beam, const Window& window) {
  return beam.weight * window.area / float(beam.rays);
}

// From the skin, a particle first flies backwards. If the way is clear, it lands where it started.
TPMC_INLINE Path launch(const Skin& skin, const Beam& beam, const Window& window, const Lattice& lattice, Bits index) {
  if (window.on_skin) {
    const Footing footing = foot_on(skin, beam.direction, lattice, index);
    return {footing.point, splat(-beam.direction), footing.weight, index};
  }
  const Start start = start_in(window, lattice, index);
  const float to_far_end = beam.role == kFollows ? -2 * kLaunchDistance : 0;
  return {along(start.point, splat(to_far_end), splat(beam.direction)), splat(beam.direction), start.weight, index};
}

TPMC_INLINE Landing land(const Path& path, const Surface& surface) {
  const Real cosine = dot(surface.normal, path.direction);
  const Mask behind = cosine > 0.0f;
  // Restart above the wall by a few rounding errors of a point in the unit sphere. Backing up along the
  // way it came, which is known to be clear, cannot cross a neighbouring wall as a step along the normal can.
  constexpr float kClearance = 1e-6f;
  const Real retreat = smaller(kClearance / larger(magnitude(cosine), splat(1e-12f)), magnitude(surface.distance));
  return {along(path.origin, surface.distance, path.direction),
          select(behind, -surface.normal, surface.normal),
          along(path.origin, surface.distance - retreat, path.direction),
          path.weight,
          behind ? 2 * surface.triangle + 1 : 2 * surface.triangle,
          (behind ? surface.material >> 16 : surface.material) & 0xffff,
          path.index};
}

TPMC_INLINE Landing land_on_skin(const Skin& skin, const Beam& beam, const Lattice& lattice, Path path) {
  path.direction = splat(beam.direction);
  return land(path, foot_on(skin, beam.direction, lattice, path.index).surface);
}

// Walls that can absorb a particle overload this for their State.
template <class State>
TPMC_INLINE Vector leaves_from(const State&, Vector restart, Vector) { return restart; }

TPMC_INLINE Real steady_share(const Flights& flights, Int side) {
  return flights.openness ? gather(flights.openness, side) : splat(1);
}

TPMC_INLINE Mask has_spots(const Flights& flights, Int side) {
  return flights.with_spots ? steady_share(flights, side) == 1.0f : Mask{};
}

// Walls that have spots, and may also act as mirrors, overload this.
template <class Walls>
TPMC_INLINE Mask mirrors_some(const Walls&, Int) { return Mask{}; }

// False where spots stand for all that leaves.
template <class Walls>
TPMC_INLINE Mask needs_flights(const TraceArguments<Walls>& in, const Landing& landing) {
  const Mask has_landed = landing.weight > 0.0f;
  if (!in.flights.with_spots) return has_landed;
  return has_landed & ((!has_spots(in.flights, landing.side)) | mirrors_some(in.walls, landing.material));
}

template <class Walls, class Tally>
TPMC_INLINE void score_first_hit(const TraceArguments<Walls>& in, const Beam& beam, const Lattice& lattice,
                                 const Landing& landing, Tally& tally) {
  Impact impact = landing.impact(splat(beam.direction), 1);
  impact.weight *= in.flights.first_weight;
  in.walls.score_first(impact, beam.speed, steady_share(in.flights, landing.side), lattice.draws(landing.index, 1), tally);
}

template <class Walls>
TPMC_INLINE Mask has_flight(const TraceArguments<Walls>& in, int variant, const Lattice& lattice, const Landing& landing) {
  return (uniform(lattice.word<6>(landing.index)) < in.flights.shares[variant]) & needs_flights(in, landing);
}

template <class Walls, class Tally>
TPMC_INLINE Particle<Walls> depart(const TraceArguments<Walls>& in, const Beam& beam, const Lattice& lattice,
                                   const Landing& landing, int variant, Tally& tally) {
  Particle<Walls> particle;
  const Real weight = landing.weight / in.flights.shares[variant];
  Impact impact = landing.impact(splat(beam.direction), 1);
  impact.weight = weight * (1.0f - steady_share(in.flights, landing.side));
  impact.has_spots = has_spots(in.flights, landing.side);
  const Draws draws = lattice.draws(landing.index, 1);
  const Vector direction = in.walls.depart(impact, beam.speed, variant, particle.state, draws, tally);
  particle.path = {leaves_from(particle.state, landing.restart, direction), direction, weight, landing.index};
  return particle;
}

template <class Walls, class Tally>
TPMC_INLINE void collide(const Walls& walls, const Lattice& lattice, const Surface& surface, int variant, int hit_number,
                         Particle<Walls>& particle, Tally& tally) {
  Path& path = particle.path;
  const Landing landing = land(path, surface);
  const Impact impact = landing.impact(path.direction, hit_number);
  path.direction = walls.reflect(impact, variant, particle.state, lattice.draws(path.index, hit_number), tally);
  path.origin = leaves_from(particle.state, landing.restart, path.direction);
}

}  // namespace tpmc
