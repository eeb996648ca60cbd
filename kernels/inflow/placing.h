// Chooses beams from a lattice of directions or velocities that is placed at random.
//
// A regular lattice integrates a Maxwellian almost exactly, far better than draws from it would. The
// Maxwellian comes in as the weights of the fold, and decides here only how many rays each beam gets.
#pragma once
#include "inflow/beam.h"
#include "inflow/response.h"
#include "numbers/elementary.h"

namespace tpmc {

// The rays that a beam at this distance from a cell's drift deserves, as a share of the full count.
TPMC_INLINE float ray_share(const Response& response, float distance) {
  if (distance > 1.001f * response.reach) return 0;
  return smaller(response.importance * response.momentum_at(smaller(distance, response.reach)), response.most);
}

// Far out in the tail, where a beam deserves a small fraction of one ray, only some are kept, and weigh more.
TPMC_INLINE void put_beam(const BeamList& list, int index, Float3 place, float measure, float deserved, int role, Key key) {
  constexpr float kKeptAbove = 0.1f;
  constexpr float kFewestRays = 4;
  const float chance = smaller(deserved / kKeptAbove, 1.0f);
  if (chance > 0 && uniform(derive(key, 0, kRoulette).a) < chance) {
    list.put(index, place, measure / chance, int(larger(deserved + 0.5f, kFewestRays)), role, key);
  } else {
    list.put(index, place, 0, 0, kAlone, key);
  }
}

enum Pattern {
  kCap,     // points in a plane, taken to directions about an axis by Lambert's equal-area map
  kSphere,  // directions all round
  kVolume,  // velocities about one drift
  kField,   // velocities about many
};

// Every source has the same pattern, with its own shift and turn. Under the direct method a source is a row,
// which is one batch at one attitude. Under the shared method it is a batch, and serves all attitudes.
struct PlaceArguments {
  BeamList list;
  Rows rows;
  const Float3* points;
  const Response* responses;  // none to give every beam all the rays
  int point_count, response_count;
  int pattern;
  Float3 basis[3];  // of the lattice; zero along a direction in which it is not shifted
  Float3 axis;      // of a shared cap
  float measure;    // the solid angle or volume that a point stands for
  float seam;       // 0, or for twins how far on each side of z = 0 the two halves overlap
  int rays;
  int first_batch;
  Key key;
};

TPMC_INLINE Float3 shifted_point(const PlaceArguments& in, int index, Key key) {
  const Words<uint32> shift = derive(key, 0, kPlacing);
  return in.points[index] + (uniform(shift.a) - 0.5f) * in.basis[0] + (uniform(shift.b) - 0.5f) * in.basis[1] +
         (uniform(shift.c) - 0.5f) * in.basis[2];
}

TPMC_INLINE Float3 turned_point(const PlaceArguments& in, Float3 shifted, Float3 axis, Key key) {
  if (in.pattern == kField) return shifted;
  const Words<uint32> turn = derive(key, 1, kPlacing);
  const Pair<float> spin = on_circle(1.0f, uniform(turn.a));
  const float x = spin.a * shifted.x - spin.b * shifted.y;
  const float y = spin.b * shifted.x + spin.a * shifted.y;
  if (in.pattern == kCap) {
    const float chord_square = smaller(x * x + y * y, 4.0f);
    const float shrink = root(1 - chord_square / 4);
    return Frame<float>(axis).to_world(shrink * x, shrink * y, 1 - chord_square / 2);
  }
  const float height = 2 * uniform(turn.b) - 1;
  const Pair<float> around = on_circle(root(1 - height * height), uniform(turn.c));
  const Float3 place = Frame<float>({around.a, around.b, height}).to_world(x, y, shifted.z);
  return in.pattern == kVolume ? place + in.responses->radius * axis : place;
}

// Squared, from a direction to the nearest flow.
TPMC_INLINE float chord_to_nearest(const Rows& rows, Float3 direction) {
  Real chords = splat(4);
  for (int i = 0; i < rows.flows.stride; i += kLanes) {
    const Vector gap = rows.flows.lanes_from(i) - splat(direction);
    chords = smaller(chords, dot(gap, gap));
  }
  float chord = 4;
  for (int lane = 0; lane < kLanes; ++lane) chord = smaller(chord, lane_of(chords, lane));
  return chord;
}

// A beam gets what it deserves from the cell that needs it most.
TPMC_INLINE float deserved_rays(const PlaceArguments& in, Float3 place, Float3 axis) {
  const float length = root(dot(place, place));
  const Float3 direction = (1 / larger(length, 1e-12f)) * place;
  float chord = in.rows.shared ? -1 : dot(direction - axis, direction - axis);
  float share = in.response_count ? 0 : 1;
  for (int i = 0; i < in.response_count; ++i) {
    const Response response = in.responses[i];
    if (magnitude(length - response.radius) > 1.001f * response.reach) continue;
    if (chord < 0) chord = chord_to_nearest(in.rows, direction);
    share = larger(share, ray_share(response, root(square(length - response.radius) + length * response.radius * chord)));
  }
  return share * float(in.rays);
}

// An item is a point of a source's pattern, and makes one beam or a pair of twins.
TPMC_INLINE void place_beam(const PlaceArguments& in, int item) {
  const Rows& rows = in.rows;
  const int index = item % in.point_count;
  const int row = rows.first + item / in.point_count * rows.per_source;
  Key key = child_key(in.key, in.first_batch + row / rows.attitudes);
  if (!rows.shared) key = child_key(key, rows.numbers[row % rows.attitudes]);
  const Float3 axis = rows.shared ? in.axis : rows.flow(row);
  const Float3 point = shifted_point(in, index, key);
  const Float3 place = turned_point(in, point, axis, key);
  const float deserved = deserved_rays(in, place, axis);
  key = child_key(key, index);
  if (in.seam == 0) return put_beam(in.list, item, place, in.measure, deserved, kAlone, key);

  // A lattice and its mirror image do not join, so one fades smoothly into the other.
  const float x = smaller(larger(point.z / in.seam, -1.0f), 1.0f);
  const float part = larger(0.5f + x * polynomial(x * x, 15.0f / 16, -10.0f / 16, 3.0f / 16), 0.0f);
  const float opposite = deserved_rays(in, -place, axis);
  const float most = larger(deserved, opposite);
  const bool joined = smaller(deserved, opposite) > 0.5f * most;
  const int leader = item + item / kBlockBeams * kBlockBeams;
  put_beam(in.list, leader, place, part * in.measure, part * (joined ? most : deserved), joined ? kLeads : kAlone, key);
  put_beam(in.list, leader + kBlockBeams, -place, part * in.measure, part * (joined ? most : opposite), joined ? kFollows : kAlone, key);
}

// A ball about the live beams of a block, so that the fold can pass over whole blocks.
TPMC_INLINE void bound_block(const BeamList& list, int block) {
  Float3 low = {kFar, kFar, kFar};
  Float3 high = -low;
  for (int i = block * kBlockBeams; i < (block + 1) * kBlockBeams; ++i) {
    const Float3 p = {list.places[i], list.places[list.count + i], list.places[2 * list.count + i]};
    if (p.x == kNowhere) continue;
    low = {smaller(low.x, p.x), smaller(low.y, p.y), smaller(low.z, p.z)};
    high = {larger(high.x, p.x), larger(high.y, p.y), larger(high.z, p.z)};
  }
  const bool empty = low.x > high.x;
  const Float3 centre = empty ? Float3{kNowhere, 0, 0} : 0.5f * (low + high);
  const Float3 half = empty ? Float3{} : high - centre;
  float* ball = list.balls + block;
  ball[0] = centre.x;
  ball[list.ball_stride] = centre.y;
  ball[2 * list.ball_stride] = centre.z;
  ball[3 * list.ball_stride] = 1.001f * root(dot(half, half)) + 1e-3f;
}

}  // namespace tpmc
