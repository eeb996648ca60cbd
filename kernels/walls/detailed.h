// General walls with the details of a real surface: they may be rough, and may keep molecules.
//
// They have a kernel of their own, so that a smooth wall pays nothing for them. A particle carries the share of its
// molecules that have not stuck so far. Where anything sticks, each variant has a second bin, which counts those.
#pragma once
#include "walls/general.h"
#include "walls/rough.h"

namespace tpmc {

struct DetailedWalls {
  GeneralWalls smooth;

  struct State {
    GeneralWalls::State molecule;
    Real unstuck;
  };

  template <class Tally>
  TPMC_INLINE void score_first(const Impact& impact, float speed, Real steady, const Draws& u, Tally& tally) const {
    const Vector arriving = speed * impact.arrival;
    for (int variant = 0; variant < smooth.variants; ++variant) {
      Real temperature = splat(kFromFreeStream);
      const Rebound rebound = scatter(impact, variant, arriving, temperature, u);
      const Real leaving = steady * (1.0f - sticking_at(impact, variant));
      tally.add_hit(variant, impact, arriving - leaving * rebound.steady_velocity, square(speed) - leaving * rebound.mean_square_speed);
      score_capture(impact, variant, tally);
    }
  }

  template <class Tally>
  TPMC_INLINE Vector depart(Impact impact, float speed, int variant, State& state, const Draws& u, Tally& tally) const {
    state.molecule.temperature = splat(kFromFreeStream);
    state.unstuck = 1.0f - sticking_at(impact, variant);
    impact.weight *= state.unstuck;
    const Vector leaving = scatter(impact, variant, speed * impact.arrival, state.molecule.temperature, u).velocity;
    if (any(impact.weight != 0.0f)) tally.add_hit(variant, impact, -leaving, -dot(leaving, leaving));
    return smooth.leave(impact, leaving, state.molecule);
  }

  template <class Tally>
  TPMC_INLINE Vector reflect(Impact impact, int variant, State& state, const Draws& u, Tally& tally) const {
    const Vector arriving = state.molecule.speed * impact.arrival;
    const Vector leaving = scatter(impact, variant, arriving, state.molecule.temperature, u).velocity;
    const Real returned = 1.0f - sticking_at(impact, variant);
    impact.weight *= state.unstuck;
    tally.add_hit(variant, impact, arriving - returned * leaving, square(state.molecule.speed) - returned * dot(leaving, leaving));
    score_capture(impact, variant, tally);
    state.unstuck = state.unstuck > 1e-15f ? state.unstuck * returned : splat(0);  // denormals are slow
    return smooth.leave(impact, leaving, state.molecule);
  }

  TPMC_INLINE Real sticking_at(const Impact& impact, int variant) const { return smooth.material_at(impact, variant).sticking(); }

  template <class Tally>
  TPMC_INLINE void score_capture(const Impact& impact, int variant, Tally& tally) const {
    const Real sticking = sticking_at(impact, variant);
    if (any(sticking > 0.0f)) tally.add_capture(smooth.variants + variant, impact, sticking);
  }

  // No closed form gives the mean of a rough wall's rebound, so the sample stands for it.
  TPMC_INLINE Rebound scatter(const Impact& impact, int variant, Vector arriving, Real& temperature, const Draws& u) const {
    const Real slope = smooth.material_at(impact, variant).roughness();
    const Mask is_rough = slope > 0.0f;
    const auto scatter_off = [&](Mask lanes, Vector velocity, Vector normal, const Draws& draws) {
      Impact on_facet = impact;
      on_facet.normal = normal;
      Real given = temperature;
      const Rebound rebound = smooth.scatter(on_facet, variant, velocity, given, draws, Kicks(draws));
      temperature = lanes ? given : temperature;
      return rebound;
    };

    Rebound rebound = {};
    if (any(!is_rough)) rebound = scatter_off(!is_rough, arriving, impact.normal, u);
    if (!any(is_rough)) return rebound;
    const auto off_facet = [&](Mask lanes, Vector velocity, Vector normal, const Draws& draws) {
      return scatter_off(lanes, velocity, normal, draws).velocity;
    };
    const Vector leaving = walk_on_rough_wall(is_rough, arriving, impact.normal, slope, u, off_facet);
    return select(is_rough, {leaving, leaving, dot(leaving, leaving)}, rebound);
  }
};

// A particle that has wholly stuck is put outside the scene, on its way out.
TPMC_INLINE Vector leaves_from(const DetailedWalls::State& state, Vector restart, Vector direction) {
  return select(state.unstuck > 0.0f, restart, 4.0f * direction);
}

}  // namespace tpmc
