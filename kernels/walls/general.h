// Any wall model on any triangle. Particles carry real speeds, and each wall setting is a variant with one bin.
#pragma once
#include "tallies/score.h"
#include "walls/material.h"
#include "walls/scatter.h"

namespace tpmc {

// A particle carries the temperature that the last DRIA wall gave it, or else one of these.
constexpr float kFromOtherWall = -1;   // so DRIA goes by its own speed
constexpr float kFromFreeStream = -2;  // so DRIA goes by the speed ratio

struct GeneralWalls {
  const Material* materials;  // [variant][material]
  int material_count, variants;
  float speed_ratio;

  struct State {
    Real speed;
    Real temperature;
  };

  template <class Tally>
  TPMC_INLINE void score_first(const Impact& impact, float speed, Real steady, const Draws& u, Tally& tally) const {
    const Vector arriving = speed * impact.arrival;
    const Kicks kicks(u);
    for (int variant = 0; variant < variants; ++variant) {
      Real temperature = splat(kFromFreeStream);
      const Rebound rebound = scatter(impact, variant, arriving, temperature, u, kicks);
      tally.add_hit(variant, impact, arriving - steady * rebound.steady_velocity, square(speed) - steady * rebound.mean_square_speed);
    }
  }

  template <class Tally>
  TPMC_INLINE Vector depart(const Impact& impact, float speed, int variant, State& state, const Draws& u, Tally& tally) const {
    state.temperature = splat(kFromFreeStream);
    const Vector leaving = scatter(impact, variant, speed * impact.arrival, state.temperature, u, Kicks(u)).velocity;
    if (any(impact.weight != 0.0f)) tally.add_hit(variant, impact, -leaving, -dot(leaving, leaving));
    return leave(impact, leaving, state);
  }

  template <class Tally>
  TPMC_INLINE Vector reflect(const Impact& impact, int variant, State& state, const Draws& u, Tally& tally) const {
    const Vector arriving = state.speed * impact.arrival;
    const Vector leaving = scatter(impact, variant, arriving, state.temperature, u, Kicks(u)).velocity;
    tally.add_hit(variant, impact, arriving - leaving, square(state.speed) - dot(leaving, leaving));
    return leave(impact, leaving, state);
  }

  TPMC_INLINE Vector leave(const Impact& impact, Vector velocity, State& state) const {
    state.speed = root(dot(velocity, velocity));
    const Mask moves = state.speed > 1e-12f;
    return select(moves, (1.0f / (moves ? state.speed : splat(1))) * velocity, impact.normal);
  }

  TPMC_INLINE MaterialAt material_at(const Impact& impact, int variant) const {
    return MaterialAt(materials + variant * material_count, impact.material);
  }

  TPMC_INLINE Rebound scatter(const Impact& impact, int variant, Vector v, Real& carried, const Draws& u,
                              const Kicks& kicks) const {
    const MaterialAt wall = material_at(impact, variant);
    const Real alpha = wall.alpha();
    const Real wall_temperature = wall.temperature();
    const Mask is_cll = wall.follows(kCll);
    Rebound rebound = {};
    if (any(is_cll)) rebound = cll(v, impact.normal, alpha, wall.sigma(), wall_temperature, kicks);
    Real temperature = splat(kFromOtherWall);
    if (any(!is_cll)) {
      const Mask progressive = wall.follows(kDriaProgressive);
      const Mask is_dria = progressive | wall.follows(kDriaFrozen);
      const Mask is_maxwell = wall.follows(kMaxwell);
      const Mask by_molecule = wall.follows(kDriaMolecule);
      if (any(is_dria)) {
        const Mask fresh = carried < 0.0f;
        const Real speed_square = carried == kFromFreeStream ? splat(square(speed_ratio)) : dot(v, v);
        const Real arriving = fresh ? wall.energy_share() * speed_square : carried;
        const Real given = (fresh | progressive) ? (1.0f - alpha) * arriving + alpha * wall_temperature : carried;
        rebound = select(is_dria, effuse(impact.normal, given, u), rebound);
        temperature = is_dria ? given : temperature;
      }
      if (any(is_maxwell)) rebound = select(is_maxwell, maxwell(v, impact.normal, alpha, wall_temperature, u), rebound);
      if (any(by_molecule)) rebound = select(by_molecule, diffuse_at_cll_speed(v, impact.normal, alpha, wall_temperature, u), rebound);
    }
    carried = temperature;
    return rebound;
  }
};

}  // namespace tpmc
