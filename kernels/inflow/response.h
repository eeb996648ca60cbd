// How much a beam matters to a cell, as a function of the distance between the beam's place and the
// cell's drift. The host tabulates it, for each speed ratio, at equal steps from 0 to `reach`.
#pragma once
#include "numbers/vector.h"

namespace tpmc {

constexpr int kResponseSteps = 1024;

struct Weights {
  float momentum, energy;
};

struct Response {
  const Weights* curves;  // [kResponseSteps + 1][curve_count]
  int curve_count;
  float radius;      // the drift is radius times the flow's direction
  float reach;       // beams further from the drift than this are left out
  float importance;  // a beam on the drift wants this share of the full ray count, over curve 0's peak
  float most;        // but no more than this share

  TPMC_INLINE Weights at(float distance, int curve) const {
    const float position = distance * (kResponseSteps / reach);
    const int step = smaller(int(position), kResponseSteps - 1);
    const float part = position - float(step);
    const Weights below = curves[step * curve_count + curve], above = curves[(step + 1) * curve_count + curve];
    return {multiply_add(part, above.momentum - below.momentum, below.momentum),
            multiply_add(part, above.energy - below.energy, below.energy)};
  }
};

}  // namespace tpmc
