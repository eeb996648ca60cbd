// Any wall model on any triangle, for one set of wall parameters. Particles carry real speeds.
#pragma once
#include "scatter.h"
#include "score.h"

namespace tpmc {

enum Rule { kDriaProgressive, kDriaFrozen, kDriaMolecule, kMaxwell, kCll };

struct Material {  // all floats, to be gathered alike
  float rule;
  float alpha;
  float sigma;
  float temperature;
  float energy_share;  // DRIA: the arriving temperature is this times the speed squared
};

struct GeneralWalls {
  const Material* materials;
  float speed_ratio;

  struct State {
    Real speed;
    Real temperature;  // that the last DRIA wall gave it; negative after any other, and before the first hit
  };

  TPMC_INLINE State start(float speed) const { return {splat(speed), splat(-1)}; }

  template <class Tally>
  TPMC_INLINE Vector reflect(const Impact& impact, State& state, const Draws& u, Tally& tally) const {
    const Vector arriving = state.speed * impact.arrival;
    const Real arriving_square = square(state.speed);
    const Rebound rebound = scatter(impact, arriving, state.temperature, u);

    // The steady value suits a first hit, which most particles leave for good. Later on the sampled one
    // is better, because it cancels against the next arrival.
    const Real leaving_square = dot(rebound.velocity, rebound.velocity);
    const bool first = impact.number == 1;
    tally.add_hit(impact, arriving - (first ? rebound.steady_velocity : rebound.velocity),
                  arriving_square - (first ? rebound.mean_square_speed : leaving_square));

    const Mask moves = leaving_square > 1e-24f;
    state.speed = root(leaving_square);
    return select(moves, (1.0f / (moves ? state.speed : splat(1))) * rebound.velocity, impact.normal);
  }

  TPMC_INLINE Rebound scatter(const Impact& impact, Vector v, Real& carried, const Draws& u) const {
    const Int row = impact.material * int(sizeof(Material) / sizeof(float));
    const Real rule = gather(&materials->rule, row), alpha = gather(&materials->alpha, row);
    const Real wall = gather(&materials->temperature, row);
    const auto is = [rule](Rule wanted) -> Mask { return rule == float(wanted); };
    const Mask is_dria = is(kDriaProgressive) | is(kDriaFrozen);

    Rebound rebound = {};
    Real temperature = splat(-1);
    if (any(is_dria)) {
      const Mask fresh = carried < 0.0f;
      const Real speed_square = impact.number == 1 ? splat(square(speed_ratio)) : dot(v, v);
      const Real arriving = fresh ? gather(&materials->energy_share, row) * speed_square : carried;
      temperature = (fresh | is(kDriaProgressive)) ? (1.0f - alpha) * arriving + alpha * wall : carried;
      rebound = effuse(impact.normal, temperature, u);
    }
    carried = is_dria ? temperature : splat(-1);
    if (any(is(kCll))) {
      rebound = select(is(kCll), cll(v, impact.normal, alpha, gather(&materials->sigma, row), wall, u), rebound);
    }
    if (any(is(kMaxwell))) rebound = select(is(kMaxwell), maxwell(v, impact.normal, alpha, wall, u), rebound);
    if (any(is(kDriaMolecule))) {
      rebound = select(is(kDriaMolecule), diffuse_at_cll_speed(v, impact.normal, alpha, wall, u), rebound);
    }
    return rebound;
  }
};

}  // namespace tpmc
