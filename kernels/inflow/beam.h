// A beam: particles that arrive with one velocity, spread over the body's silhouette.
//
// The flux onto any body is the integral of f(v) |v| A(v) over all velocities, with A the silhouette.
// So beams spread over all velocities, and weighted by f, speed and launch area, are the exact inflow
// from every side at every speed ratio.
#pragma once
#include "numbers/random.h"
#include "numbers/vector.h"

namespace tpmc {

constexpr int kBlockBeams = 32;
constexpr float kNowhere = 1e15f;

// Twins run along the same lines in opposite directions, so that one pass through the tree may serve both. The
// follower comes a block after its leader, and has no window of its own.
enum Role { kAlone, kLeads, kFollows };

struct Beam {
  Float3 direction;
  float speed;
  float weight;  // the solid angle, or speed times velocity volume, that it stands for
  int rays;      // 0 for a beam that no cell needs
  int role;
  Key key;
};

// The free stream's density in velocity space, at a beam that has a speed.
TPMC_INLINE float maxwellian_at(const Beam& beam, Float3 drift) {
  const Float3 thermal = beam.speed * beam.direction - drift;
  return expf(-dot(thermal, thermal)) / (kPi * kSqrtPi);
}

// Beams, and their places in velocity space as three columns of `count` for the fold to scan.
struct BeamList {
  Beam* beams;
  float* places;
  float* balls;  // four columns: the centre and the radius of each block
  int count, ball_stride;
  // Where paths depend on speed, a place is a velocity. Elsewhere it is a direction, and the fold
  // integrates over speed exactly.
  int with_speed;

  TPMC_INLINE void put(int index, Float3 velocity, float weight, int rays, int role, Key key) const {
    const float speed = larger(root(dot(velocity, velocity)), 1e-12f);
    const Float3 direction = speed > 1e-12f ? (1 / speed) * velocity : Float3{1, 0, 0};
    beams[index] = {direction, speed, with_speed ? weight * speed : weight, rays, role, key};
    const Float3 place = rays == 0 ? Float3{kNowhere, 0, 0} : with_speed ? velocity : direction;
    places[index] = place.x;
    places[count + index] = place.y;
    places[2 * count + index] = place.z;
  }
};

// Flows are the unit directions in which the gas drifts. Here they stand as three columns, to be scanned in lanes.
struct FlowColumns {
  const float* x;
  int stride;  // of the columns, which repeat their last entry up to a multiple of the lanes

  TPMC_INLINE Float3 operator[](int i) const { return {x[i], x[stride + i], x[2 * stride + i]}; }
  TPMC_INLINE Vector lanes_from(int i) const { return {load(x + i), load(x + stride + i), load(x + 2 * stride + i)}; }
};

// The rows of a launch. They are numbered by batch and then by attitude, and a launch may start at any source.
struct Rows {
  FlowColumns flows;
  const int* numbers;  // of the attitudes, in their job
  int attitudes;
  int shared, per_source, first;

  TPMC_INLINE Float3 flow(int row) const { return flows[row % attitudes]; }
};

}  // namespace tpmc
