// Tallies on the surface, for maps and for the loads on parts. They are integers, so their order does not matter.
//
// A triangle is cut into *tiles*, each of which has its own tallies. The rays know nothing of that: a hit finds its
// tile afterwards, in a tree of the cuts.
#pragma once
#include "history.h"
#include "walls/detailed.h"

namespace tpmc {

// Where each number of a load starts.
enum LoadPart { kImpulse = 0, kPressure = 3, kHeat, kHits, kCaptured, kAngularImpulse, kLoadSize = 10 };

// A node of the tree. The first ones are the mesh's triangles.
struct Cut {
  Float3 normal;
  float offset;
  int next;  // the node on the near side of the plane, which that on the far side follows; or ~(a tile's number)
};

struct LoadArguments {
  TraceArguments<DetailedWalls> trace;
  long long* loads;   // [tile][front, back][first hits, later hits][kLoadSize]
  const int* owners;  // the side of a mesh's triangle that takes the loads on each side of the scene
  const Cut* cuts;
  Float3 drift;
  float momentum_scale, energy_scale, particle_scale;  // integer steps to the unit
};

// There is no fold, so a beam takes its Maxwellian weight here.
TPMC_INLINE float flux_per_particle(const LoadArguments& in, int item) {
  const Beam& beam = in.trace.beams[item];
  return maxwellian_at(beam, in.drift) * area_per_particle(beam, window_of(in.trace, item));
}

TPMC_INLINE int tile_at(const Cut* cuts, int triangle, Float3 point) {
  int node = triangle;
  while (cuts[node].next >= 0) node = cuts[node].next + (dot(cuts[node].normal, point) > cuts[node].offset);
  return ~cuts[node].next;
}

// `Add` adds an integer to memory that other threads may be adding to.
template <class Add>
struct LoadTally {
  long long* loads;
  const int* owners;
  const Cut* cuts;
  float momentum_scale, energy_scale, particle_scale;

  TPMC_INLINE LoadTally(const LoadArguments& in, float flux)
      : loads(in.loads), owners(in.owners), cuts(in.cuts), momentum_scale(flux * in.momentum_scale),
        energy_scale(flux * in.energy_scale), particle_scale(flux * in.particle_scale) {}

  TPMC_INLINE void add_hit(int, const Impact& impact, Vector impulse, Real energy) const {
    const Vector push = momentum_scale * impulse;
    const Vector turn = cross(impact.point, push);
    const Real parts[kLoadSize] = {push.x, push.y, push.z, -dot(push, impact.normal), energy_scale * energy,
                                   splat(particle_scale), splat(0), turn.x, turn.y, turn.z};
    for (int lane = 0; lane < kLanes; ++lane) {
      long long* load = load_of(impact, lane);
      TPMC_UNROLL
      for (int k = 0; k < kLoadSize; ++k) {
        if (k != kCaptured) Add()(load + k, llrintf(lane_of(impact.weight * parts[k], lane)));
      }
    }
  }

  TPMC_INLINE void add_capture(int, const Impact& impact, Real share) const {
    const Real steps = impact.weight * (particle_scale * share);
    for (int lane = 0; lane < kLanes; ++lane) Add()(load_of(impact, lane) + kCaptured, llrintf(lane_of(steps, lane)));
  }

  TPMC_INLINE long long* load_of(const Impact& impact, int lane) const {
    const int side = owners[lane_of(impact.side, lane)];
    const Float3 point = {lane_of(impact.point.x, lane), lane_of(impact.point.y, lane), lane_of(impact.point.z, lane)};
    const long long side_of_tile = 2ll * tile_at(cuts, side / 2, point) + side % 2;
    return loads + (2 * side_of_tile + (impact.number > 1)) * kLoadSize;
  }
};

}  // namespace tpmc
