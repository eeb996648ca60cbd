// Adds up the tallies of beams that were split among warps, always in the same order.
#pragma once
#include "gpu/warp.h"
#include "inflow/beam.h"

namespace tpmc {

struct JoinArguments {
  const Beam* beams;
  const float* parts;  // [beam][part][the numbers of a tally]
  float* tallies;      // [beam][the same]
  int part_count;
  int tally_size;
};

// An item is a beam, and has a warp.
TPMC_INLINE void join_parts_of(const JoinArguments& in, int beam) {
  if (in.beams[beam].rays == 0) return;
  const float* parts = in.parts + (long long)beam * in.part_count * in.tally_size;
  for (int k = thread_in_warp(); k < in.tally_size; k += kWarp) {
    float sum = 0;
    for (int part = 0; part < in.part_count; ++part) sum += parts[part * in.tally_size + k];
    in.tallies[(long long)beam * in.tally_size + k] = sum;
  }
}

}  // namespace tpmc
