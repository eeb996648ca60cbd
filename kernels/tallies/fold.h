// From beams' tallies to cells: weight each beam by its response, then mix the sums into wall settings.
#pragma once
#include "inflow/beam.h"
#include "inflow/response.h"
#include "tallies/score.h"

namespace tpmc {

constexpr int kMaxTerms = 256;
constexpr int kDrag = 7;

// One bin, summed over beams under one curve.
struct Term {
  int bin, curve;
};

struct FoldArguments {
  BeamList list;
  Rows rows;
  const float* tallies;
  const Response* responses;
  const Term* terms;     // [response][term]
  const Weights* mixes;  // [response][wall setting][term]
  float* results;        // [row][response][wall setting][force, torque, heat, drag]
  int row_count, response_count, term_count, wall_count, bins, blocks_per_source;
  Float3 lever;  // from the moment centre to the scene's centre
};

// A row at a response.
struct Cell {
  Response response;
  Float3 flow, drift;
  int first_block;
  const Term* terms;
  const Weights* mixes;
  float* results;
};

// Rows run fastest, so that the cache keeps what neighbours share.
TPMC_INLINE Cell cell_of(const FoldArguments& in, int item) {
  const int row_in_launch = item % in.row_count;
  const int row = in.rows.first + row_in_launch;
  const long long speed = item / in.row_count;
  const Response response = in.responses[speed];
  const Float3 flow = in.rows.flow(row);
  return {response, flow, response.radius * flow, row_in_launch / in.rows.per_source * in.blocks_per_source,
          in.terms + speed * in.term_count, in.mixes + speed * in.wall_count * in.term_count,
          in.results + ((long long)row * in.response_count + speed) * in.wall_count * kTallyStride};
}

TPMC_INLINE Mask may_be_near(const BeamList& list, int block, const Cell& cell) {
  const float* x = list.balls + block;
  const Vector gap = Vector{load(x), load(x + list.ball_stride), load(x + 2 * list.ball_stride)} - splat(cell.drift);
  return dot(gap, gap) <= square(cell.response.reach + load(x + 3 * list.ball_stride));
}

TPMC_INLINE Real squared_distance(const BeamList& list, int beam, Float3 drift) {
  const float* x = list.places + beam;
  const Vector gap = Vector{load(x), load(x + list.count), load(x + 2 * list.count)} - splat(drift);
  return dot(gap, gap);
}

// Adds some terms to a wall setting's result, or starts it with the first. `sums` is [those terms][kTallyStride].
TPMC_INLINE void mix_terms(const FoldArguments& in, const Cell& cell, int wall, int first, int count, const float* sums) {
  const Weights* mix = cell.mixes + wall * in.term_count + first;
  float total[kTallyStride] = {};
  for (int term = 0; term < count; ++term) {
    TPMC_UNROLL
    for (int k = 0; k < kTallyStride; ++k) {
      total[k] = multiply_add(k == kEnergy ? mix[term].energy : mix[term].momentum, sums[term * kTallyStride + k], total[k]);
    }
  }
  const Float3 force = {total[0], total[1], total[2]};
  const Float3 shift = cross(in.lever, force);
  total[3] += shift.x;
  total[4] += shift.y;
  total[5] += shift.z;
  total[kDrag] = dot(force, cell.flow);

  float* result = cell.results + wall * kTallyStride;
  TPMC_UNROLL
  for (int k = 0; k < kTallyStride; ++k) result[k] = first ? result[k] + total[k] : total[k];
}

}  // namespace tpmc
