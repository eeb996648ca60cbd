// Attitudes near enough to one another to have about the same noise, and far enough to have it from other beams.
//
// A few batches tell little of one cell's variance. With its neighbours' they tell enough; see errors.h.
#pragma once
#include "inflow/beam.h"

namespace tpmc {

constexpr int kNeighbours = 8;  // at most one in each eighth of a ring about the attitude
constexpr float kRingInside = 0.6f;  // in radii
constexpr float kRingOutside = 1.6f;

struct Neighbourhood {
  int attitudes[kNeighbours];  // or -1
  float redundancy;            // how many of these attitudes tell as much as one independent one would
};

struct Ring {
  float radius;  // as a chord between two flows
  float speed_ratio;
};

struct NeighbourArguments {
  Neighbourhood* neighbourhoods;  // [attitude][speed ratio]
  const Ring* rings;              // [speed ratio]
  const Float3* flows;
  FlowColumns candidates;  // the flows of every `thinning`th attitude
  int candidate_count, thinning, speed_count;
};

// The noise of two cells is correlated as their Maxwellians overlap, and their variances as the square of that.
TPMC_INLINE float redundancy_of(const NeighbourArguments& in, int attitude, const Neighbourhood& neighbours, float speed_ratio) {
  float overlaps = 0;
  float members = 0;
  for (int i = -1; i < kNeighbours; ++i) {
    const int one = i < 0 ? attitude : neighbours.attitudes[i];
    if (one < 0) continue;
    members += 1;
    for (int j = -1; j < kNeighbours; ++j) {
      const int other = j < 0 ? attitude : neighbours.attitudes[j];
      if (other < 0) continue;
      const Float3 gap = speed_ratio * (in.flows[one] - in.flows[other]);
      overlaps += 1 / square(square(1 + dot(gap, gap) / 4));  // a little above exp(-gap^2), and alike on every processor
    }
  }
  return overlaps / members;
}

// An item is an attitude at a speed ratio.
TPMC_INLINE void find_neighbours_of(const NeighbourArguments& in, int item) {
  const int attitude = item / in.speed_count;
  const Ring ring = in.rings[item % in.speed_count];
  const Frame<float> frame(in.flows[attitude]);
  Neighbourhood neighbours;
  float misses[kNeighbours];  // how far from the ring's middle the best in each eighth lies
  for (int eighth = 0; eighth < kNeighbours; ++eighth) {
    neighbours.attitudes[eighth] = -1;
    misses[eighth] = kFar;
  }

  for (int first = 0; first < in.candidate_count; first += kLanes) {
    const Vector gaps = in.candidates.lanes_from(first) - splat(frame.axis);
    const Real squares = dot(gaps, gaps);
    const uint32 in_ring = lane_bits((squares > square(kRingInside * ring.radius)) & (squares < square(kRingOutside * ring.radius)));
    for (int lane = 0; in_ring >> lane != 0 && first + lane < in.candidate_count; ++lane) {
      if ((in_ring >> lane & 1) == 0) continue;
      const int candidate = (first + lane) * in.thinning;
      const float x = dot(in.flows[candidate], frame.first);
      const float y = dot(in.flows[candidate], frame.second);
      const int eighth = 4 * (x > 0) + 2 * (y > 0) + (magnitude(x) > magnitude(y));
      const float miss = magnitude(root(lane_of(squares, lane)) - ring.radius);
      if (miss >= misses[eighth]) continue;
      misses[eighth] = miss;
      neighbours.attitudes[eighth] = candidate;
    }
  }
  neighbours.redundancy = redundancy_of(in, attitude, neighbours, ring.speed_ratio);
  in.neighbourhoods[item] = neighbours;
}

}  // namespace tpmc
