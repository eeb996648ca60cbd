// The gas-surface models, for one molecule with a real velocity.
//
// Each gives a sampled velocity, and a stand-in for it that has the same expectation and less noise.
// Translational energy only: there is no rotation, vibration or chemistry.
#pragma once
#include "walls/samplers.h"

namespace tpmc {

struct Rebound {
  Vector velocity;
  Vector steady_velocity;
  Real mean_square_speed;
};

TPMC_INLINE Rebound select(Mask mask, const Rebound& a, const Rebound& b) {
  return {select(mask, a.velocity, b.velocity), select(mask, a.steady_velocity, b.steady_velocity),
          mask ? a.mean_square_speed : b.mean_square_speed};
}

TPMC_INLINE Vector mirrored(Vector v, Vector normal) { return along(v, -2.0f * dot(v, normal), normal); }

TPMC_INLINE Rebound effuse(Vector normal, Real temperature, const Draws& u) {
  return {effusion_speed(temperature, u) * cosine_direction(normal, u),
          0.5f * kSqrtPi * root(temperature) * normal, 2.0f * temperature};
}

// Effusion with probability `diffuse`, and otherwise a mirror.
TPMC_INLINE Rebound maxwell(Vector v, Vector normal, Real diffuse, Real temperature, const Draws& u) {
  const Rebound effused = effuse(normal, temperature, u);
  const Vector reflected = mirrored(v, normal);
  return {select(u.choice < diffuse, effused.velocity, reflected),
          diffuse * effused.steady_velocity + (1.0f - diffuse) * reflected,
          diffuse * effused.mean_square_speed + (1.0f - diffuse) * dot(v, v)};
}

// The thermal part of a CLL reflection, which is the same for every wall.
struct Kicks {
  Pair<Real> slide, kick;

  TPMC_INLINE explicit Kicks(const Draws& u)
      : slide(thermal_pair(u.radius, u.turn)), kick(thermal_pair(u.second_radius, u.second_turn)) {}
};

// Cercignani-Lampis-Lord, with normal energy accommodation and tangential momentum accommodation.
TPMC_INLINE Rebound cll(Vector v, Vector normal, Real alpha, Real sigma, Real temperature, const Kicks& kicks) {
  const Real approach = -dot(v, normal);
  const Vector kept = (1.0f - sigma) * along(v, approach, normal);
  const Real tangential_heat = sigma * (2.0f - sigma) * temperature;
  const Real normal_heat = alpha * temperature;

  const Pair<Real> slide = kicks.slide;
  const Pair<Real> kick = kicks.kick;
  const Real kept_normal = root(1.0f - alpha) * approach;
  const Real normal_square = square(kept_normal + root(normal_heat) * kick.a) + normal_heat * square(kick.b);
  const Real leave = root(normal_square);
  const Real spread = root(tangential_heat);

  // The normal speed has no cheap mean, but its square has, and the two move together.
  const Real mean_square = square(kept_normal) + normal_heat;
  const Real steady_leave = leave - 0.5f * (normal_square - mean_square) / root(mean_square + 1e-30f);
  return {kept + Frame<Real>(normal).to_world(spread * slide.a, spread * slide.b, leave),
          along(kept, steady_leave, normal), dot(kept, kept) + tangential_heat + mean_square};
}

// DRIA by the `molecule` rule: a cosine direction, at the speed that CLL with both energy
// accommodations equal to alpha would give. That is the length of a four-dimensional Gaussian.
TPMC_INLINE Rebound diffuse_at_cll_speed(Vector v, Vector normal, Real alpha, Real temperature, const Draws& u) {
  const Real heat = alpha * temperature;
  const Real kept_square = (1.0f - alpha) * dot(v, v);
  const Pair<Real> kick = thermal_pair(u.second_radius, u.second_turn);
  const Real speed =
      root(square(root(kept_square) + root(heat) * kick.a) + heat * (square(kick.b) - logarithm(u.choice)));
  return {speed * cosine_direction(normal, u), (2.0f / 3) * speed * normal, kept_square + 2.0f * heat};
}

}  // namespace tpmc
