// Tallies on each triangle, for surface loads. They are integers, so their order does not matter.
#pragma once
#include "history.h"
#include "walls/general.h"

namespace tpmc {

constexpr int kLoadSize = 6;  // impulse, its part into the wall, energy, particles

struct LoadArguments {
  TraceArguments<GeneralWalls> trace;
  long long* loads;  // [triangle][first hits, later hits][kLoadSize]
  const int* owners;  // the triangle that takes the loads on each side of the scene
  Float3 drift;
  float momentum_scale, energy_scale, particle_scale;  // integer steps to the unit
};

// There is no fold, so a beam takes its Maxwellian weight here.
TPMC_INLINE float flux_per_particle(const LoadArguments& in, int item) {
  const Beam& beam = in.trace.beams[item];
  const Float3 thermal = beam.speed * beam.direction - in.drift;
  return expf(-dot(thermal, thermal)) / (kPi * kSqrtPi) * area_per_particle(beam, window_of(in.trace, item));
}

// `Add` adds an integer to memory that other threads may be adding to.
template <class Add>
struct LoadTally {
  long long* loads;
  const int* owners;
  float momentum_scale, energy_scale, particle_scale;

  TPMC_INLINE LoadTally(const LoadArguments& in, float flux)
      : loads(in.loads), owners(in.owners), momentum_scale(flux * in.momentum_scale),
        energy_scale(flux * in.energy_scale), particle_scale(flux * in.particle_scale) {}

  TPMC_INLINE void add_hit(int, const Impact& impact, Vector impulse, Real energy) const {
    const Vector push = momentum_scale * impulse;
    const Real parts[kLoadSize] = {push.x, push.y, push.z, -dot(push, impact.normal), energy_scale * energy,
                                   splat(particle_scale)};
    for (int lane = 0; lane < kLanes; ++lane) {
      long long* row = loads + (2ll * owners[lane_of(impact.side, lane)] + (impact.number > 1)) * kLoadSize;
      TPMC_UNROLL
      for (int k = 0; k < kLoadSize; ++k) Add()(row + k, llrintf(lane_of(impact.weight * parts[k], lane)));
    }
  }
};

}  // namespace tpmc
