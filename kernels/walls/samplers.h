// Maxwellian laws as pure functions of uniform numbers. Speeds are in units of the free stream's most
// probable speed, and temperatures in units of the free stream's.
#pragma once
#include "numbers/elementary.h"
#include "numbers/random.h"
#include "numbers/vector.h"

namespace tpmc {

// Two independent draws from exp(-g^2).
template <class R>
TPMC_INLINE Pair<R> thermal_pair(R radius, R turn) { return on_circle(root(-logarithm(radius)), turn); }

TPMC_INLINE Vector cosine_direction(Vector normal, const Draws& u) {
  const Pair<Real> tangential = on_circle(root(u.radius), u.turn);
  return Frame<Real>(normal).to_world(tangential.a, tangential.b, root(1.0f - u.radius));
}

// Speeds as v^3 exp(-v^2 / temperature).
TPMC_INLINE Real effusion_speed(Real temperature, const Draws& u) {
  return root(-temperature * logarithm(u.second_radius * u.second_turn));
}

}  // namespace tpmc
