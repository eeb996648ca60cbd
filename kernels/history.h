// A particle's history: launch, then hit and reflect until it leaves or reaches the bound on hits.
// The entry files only decide in what order particles take these steps.
#pragma once
#include "footing.h"
#include "intersect.h"
#include "score.h"
#include "window.h"

namespace tpmc {

struct Counts {
  uint32 particles, rays, lost;
};

template <class Walls>
struct TraceArguments {
  Scene scene;
  const Beam* beams;
  const Window* windows;
  float* tallies;  // [beam][bins][kTallyStride], each times the beam's weight and area per particle
  Counts* counts;  // [beam]
  int bins;
  int max_hits;
  Walls walls;
};

template <class Walls>
struct Particle {
  Vector origin, direction;
  Real weight;
  Bits index;  // within its beam
  typename Walls::State state;
};

TPMC_INLINE float area_per_particle(const Beam& beam, const Window& window) {
  return beam.weight * window.area / float(beam.rays);
}

// From the skin, a particle first flies backwards to see whether the way is clear.
template <class Walls>
TPMC_INLINE Particle<Walls> launch(const TraceArguments<Walls>& in, int item, const Lattice& lattice, Bits index) {
  const Beam& beam = in.beams[item];
  if (in.windows[item].on_skin) {
    const Footing footing = foot_on(in.scene.skin, beam.direction, lattice, index);
    return {footing.point, splat(-beam.direction), footing.weight, index, in.walls.start(beam.speed)};
  }
  const Start start = start_in(in.windows[item], lattice, index);
  return {start.point, splat(beam.direction), start.weight, index, in.walls.start(beam.speed)};
}

// If it is, the particle arrives where it started.
template <class Walls>
TPMC_INLINE Surface turn_back(const TraceArguments<Walls>& in, int item, const Lattice& lattice, Particle<Walls>& particle) {
  particle.direction = -particle.direction;
  return foot_on(in.scene.skin, in.beams[item].direction, lattice, particle.index).surface;
}

template <class Walls, class Tally>
TPMC_INLINE void collide(const Walls& walls, const Lattice& lattice, const Surface& surface, int hit_number,
                         Particle<Walls>& particle, Tally& tally) {
  const Real cosine = dot(surface.normal, particle.direction);
  const Mask behind = cosine > 0.0f;
  const Impact impact = {along(particle.origin, surface.distance, particle.direction),
                         select(behind, -surface.normal, surface.normal),
                         particle.direction,
                         particle.weight,
                         behind ? 2 * surface.triangle + 1 : 2 * surface.triangle,
                         (behind ? surface.material >> 16 : surface.material) & 0xffff,
                         hit_number};

  // Restart above the wall by a few rounding errors of a point in the unit sphere. Backing up along the
  // way it came, which is known to be clear, cannot cross a neighbouring wall as a step along the normal can.
  constexpr float kClearance = 1e-6f;
  const Real retreat = smaller(kClearance / larger(magnitude(cosine), splat(1e-12f)), surface.distance);
  particle.origin = along(particle.origin, surface.distance - retreat, particle.direction);
  particle.direction = walls.reflect(impact, particle.state, lattice.draws(particle.index, hit_number), tally);
}

}  // namespace tpmc
