// Chooses beams from a lattice of directions or velocities that is placed at random.
//
// A regular lattice integrates a Maxwellian almost exactly, far better than draws from it would. The
// Maxwellian comes in as the weights of the fold, and decides here only how many rays each beam gets.
#pragma once
#include "beam.h"
#include "elementary.h"
#include "response.h"

namespace tpmc {

// The rays that a beam at this distance from a cell's drift deserves, as a share of the full count.
TPMC_INLINE float ray_share(const Response& response, float distance) {
  if (distance > 1.001f * response.reach) return 0;
  return smaller(response.importance * response.at(smaller(distance, response.reach), 0).momentum, 1.0f);
}

// Far out in the tail, where a beam deserves a small fraction of one ray, only some are kept, and weigh more.
TPMC_INLINE void put_beam(const BeamList& list, int index, Float3 place, float measure, float deserved, Key key) {
  constexpr float kKeptAbove = 0.1f, kFewestRays = 4;
  const float chance = smaller(deserved / kKeptAbove, 1.0f);
  if (uniform(derive(key, 0, kRoulette).a) < chance) {
    list.put(index, place, measure / chance, int(larger(deserved + 0.5f, kFewestRays)), key);
  } else {
    list.put(index, place, 0, 0, key);
  }
}

// One batch at one attitude.
struct Source {
  Float3 flow;  // the unit direction in which the gas drifts
  Key key;
};

enum Pattern {
  kCap,     // points in a plane, taken to directions about the flow by Lambert's equal-area map
  kSphere,  // directions all round
  kVolume,  // velocities about the drift
};

// The direct method: every source has the same pattern, with its own shift and turn.
struct DrawArguments {
  BeamList list;
  const Source* sources;
  const Float3* points;
  const Response* response;  // null to give every beam all the rays
  int point_count;
  int pattern;
  Float3 basis[3];  // of the lattice; zero along a direction in which it is not shifted
  float measure;    // the solid angle or volume that a point stands for
  int rays;
};

TPMC_INLINE void draw_beam(const DrawArguments& in, int item) {
  const Source source = in.sources[item / in.point_count];
  const int index = item % in.point_count;
  const Words<uint32> shift = derive(source.key, 0, kPlacing), turn = derive(source.key, 1, kPlacing);
  const Float3 shifted = in.points[index] + (uniform(shift.a) - 0.5f) * in.basis[0] +
                         (uniform(shift.b) - 0.5f) * in.basis[1] + (uniform(shift.c) - 0.5f) * in.basis[2];
  const Pair<float> spin = on_circle(1.0f, uniform(turn.a));
  const float x = spin.a * shifted.x - spin.b * shifted.y, y = spin.b * shifted.x + spin.a * shifted.y;

  Float3 place;
  if (in.pattern == kCap) {
    const float chord_square = smaller(x * x + y * y, 4.0f), shrink = root(1 - chord_square / 4);
    place = Frame<float>(source.flow).to_world(shrink * x, shrink * y, 1 - chord_square / 2);
  } else {
    const float height = 2 * uniform(turn.b) - 1;
    const Pair<float> around = on_circle(root(1 - height * height), uniform(turn.c));
    place = Frame<float>({around.a, around.b, height}).to_world(x, y, shifted.z);
    if (in.pattern == kVolume) place = place + in.response->radius * source.flow;
  }

  float share = 1;
  if (in.response) {
    const Float3 gap = place - in.response->radius * source.flow;
    share = ray_share(*in.response, root(dot(gap, gap)));
  }
  put_beam(in.list, item, place, in.measure, share * float(in.rays), child_key(source.key, index));
}

// The shared method: one lattice for all cells, already placed.
struct AllotArguments {
  BeamList list;
  const Float3* places;
  const float* flows;  // three columns of flow_count, a multiple of the lanes
  const Response* responses;
  int flow_count;
  int response_count;
  float measure;
  int rays;
  Key key;
};

// A beam gets what it deserves from the cell that needs it most.
TPMC_INLINE void allot_beam(const AllotArguments& in, int item) {
  const Float3 place = in.places[item];
  const float length = root(dot(place, place));
  const Vector direction = splat((1 / larger(length, 1e-12f)) * place);

  Real chords = splat(4);  // squared, to the nearest flow
  for (int i = 0; i < in.flow_count; i += kLanes) {
    const float* x = in.flows + i;
    const Vector gap = Vector{load(x), load(x + in.flow_count), load(x + 2 * in.flow_count)} - direction;
    chords = smaller(chords, dot(gap, gap));
  }
  float chord = 4;
  for (int lane = 0; lane < kLanes; ++lane) chord = smaller(chord, lane_of(chords, lane));

  float share = 0;
  for (int i = 0; i < in.response_count; ++i) {
    const Response response = in.responses[i];
    share = larger(share, ray_share(response, root(square(length - response.radius) + length * response.radius * chord)));
  }
  put_beam(in.list, item, place, in.measure, share * float(in.rays), child_key(in.key, item));
}

}  // namespace tpmc
