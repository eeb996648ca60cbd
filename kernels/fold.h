// From beams' tallies to cells: weight each beam by its response, then mix the sums into wall settings.
#pragma once
#include "beam.h"
#include "response.h"
#include "score.h"

namespace tpmc {

constexpr int kMaxTerms = 256;
constexpr int kDrag = 7;

// One bin, summed over beams under one curve.
struct Term {
  int bin, curve;
};

// One batch at one attitude, and the beams that belong to it.
struct Row {
  Float3 flow;
  int first_beam, beam_count;  // multiples of the lanes
};

struct FoldArguments {
  BeamList list;
  const float* tallies;
  const Row* rows;
  const Response* responses;
  const Term* terms;
  const Weights* mixes;  // [response][cell][term]
  float* results;        // [row][response][cell][force, torque, heat, drag]
  int row_count, response_count, term_count, cell_count, bins;
  Float3 lever;  // from the moment centre to the scene's centre
};

TPMC_INLINE Real squared_distance(const BeamList& list, int beam, Float3 drift) {
  const float* x = list.places + beam;
  const Vector gap = Vector{load(x), load(x + list.count), load(x + 2 * list.count)} - splat(drift);
  return dot(gap, gap);
}

// An item is a row at a response, with rows running fastest so that the cache keeps what neighbours share.
// `sums` is [term][kTallyStride].
TPMC_INLINE void finish_cell(const FoldArguments& in, int item, int cell, const float* sums) {
  const int row = item % in.row_count, response = item / in.row_count;
  const Weights* mix = in.mixes + ((long long)response * in.cell_count + cell) * in.term_count;
  float total[kScoreSize] = {};
  for (int term = 0; term < in.term_count; ++term) {
    TPMC_UNROLL
    for (int k = 0; k < kScoreSize; ++k) {
      const float share = k == kEnergy ? mix[term].energy : mix[term].momentum;
      total[k] = multiply_add(share, sums[term * kTallyStride + k], total[k]);
    }
  }
  const Float3 force = {total[0], total[1], total[2]}, shift = cross(in.lever, force);
  total[3] += shift.x, total[4] += shift.y, total[5] += shift.z;

  float* result = in.results + (((long long)row * in.response_count + response) * in.cell_count + cell) * kTallyStride;
  TPMC_UNROLL
  for (int k = 0; k < kScoreSize; ++k) result[k] = total[k];
  result[kDrag] = dot(force, in.rows[row].flow);
}

}  // namespace tpmc
