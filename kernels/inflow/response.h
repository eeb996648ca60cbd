// How much a beam matters to a cell, as a function of the distance between the beam's place and the
// cell's drift. The host tabulates it, for each speed ratio, at equal steps from 0 to `reach`.
#pragma once
#include "numbers/vector.h"

namespace tpmc {

constexpr int kResponseSteps = 1024;

struct Weights {
  float momentum, energy;
};

struct CurvePlace {
  int step;
  float part;  // of the way to the next
};

struct Response {
  const Weights* curves;  // [kResponseSteps + 1][curve_count]
  int curve_count;
  float radius;      // the drift is radius times the flow's direction
  float reach;       // beams further from the drift than this are left out
  float importance;  // a beam on the drift wants this share of the full ray count, over curve 0's peak
  float most;        // but no more than this share

  TPMC_INLINE CurvePlace place_of(float distance) const {
    const float position = distance * (kResponseSteps / reach);
    const int step = smaller(int(position), kResponseSteps - 1);
    return {step, position - float(step)};
  }

  // Of curve 0.
  TPMC_INLINE float momentum_at(float distance) const {
    const CurvePlace place = place_of(distance);
    const float below = curves[place.step * curve_count].momentum;
    const float above = curves[(place.step + 1) * curve_count].momentum;
    return multiply_add(place.part, above - below, below);
  }
};

}  // namespace tpmc
