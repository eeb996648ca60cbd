// Maxwell walls for several diffuse fractions, and every speed and temperature, at once.
//
// Paths are drawn from a mixture of the fractions, and each fraction weights a path by its own
// probability over the mixture's. No weight exceeds one over its share of the mixture, however long the path.
// A particle has either the speed that it came with or the wall's, so each fraction has two bins.
#pragma once
#include "tallies/score.h"
#include "walls/scatter.h"

namespace tpmc {

constexpr int kMaxFractions = 8;

struct MaxwellWalls {
  float diffuse[kMaxFractions];
  float share[kMaxFractions];  // of the mixture; they add up to 1
  int count;

  // Then, for each fraction, a bin at the wall's speed and a bin at the arriving one.
  enum Bin { kArriving, kFirstEffused, kFirstMirrored, kLater };
  struct State {
    Real likelihood[kMaxFractions];  // with mean 1 over the mixture
    Real unslowed;                   // 1 while every hit has been specular, then 0
  };

  // Every hit scores both outcomes, so the first is always scored by its mean.
  template <class Tally>
  TPMC_INLINE Vector depart(const Impact& impact, float, int, State& state, const Draws& u, Tally&) const {
    TPMC_UNROLL
    for (int j = 0; j < kMaxFractions; ++j) state.likelihood[j] = splat(j < count ? 1.0f : 0.0f);
    state.unslowed = splat(1);
    return choose(mirrored(impact.arrival, impact.normal), cosine_direction(impact.normal, u), state, u);
  }

  template <class Tally>
  TPMC_INLINE Vector reflect(const Impact& impact, int, State& state, const Draws& u, Tally& tally) const {
    const Vector reflected = mirrored(impact.arrival, impact.normal);
    const Vector effused = cosine_direction(impact.normal, u);
    score_later(impact, state, reflected, effused, tally);
    return choose(reflected, effused, state, u);
  }

  TPMC_INLINE Vector choose(Vector reflected, Vector effused, State& state, const Draws& u) const {
    Real for_diffuse = {};
    Real for_mirror = {};
    TPMC_UNROLL
    for (int j = 0; j < kMaxFractions; ++j) {
      for_diffuse += state.likelihood[j] * (share[j] * diffuse[j]);
      for_mirror += state.likelihood[j] * (share[j] * (1 - diffuse[j]));
    }
    const Mask effuses = (u.second_radius * (for_diffuse + for_mirror) < for_diffuse) | (for_mirror == 0.0f);
    const Real scale = 1.0f / (effuses ? for_diffuse : for_mirror);
    TPMC_UNROLL
    for (int j = 0; j < kMaxFractions; ++j) {
      const Real likelihood = state.likelihood[j] * scale * (effuses ? splat(diffuse[j]) : splat(1 - diffuse[j]));
      state.likelihood[j] = likelihood > 1e-20f ? likelihood : splat(0);  // denormals are slow
    }
    state.unslowed = effuses ? splat(0) : state.unslowed;
    return select(effuses, effused, reflected);
  }

  template <class Tally>
  TPMC_INLINE void score_first(const Impact& impact, float, Real, const Draws&, Tally& tally) const {
    const Vector bounce = 2.0f * dot(impact.arrival, impact.normal) * impact.normal;
    tally.template add<kArriving>(impact.weight, score_at(impact.point, impact.arrival, splat(1)));
    tally.template add<kFirstEffused>(-impact.weight, score_at(impact.point, (2.0f / 3) * impact.normal, splat(1)));
    tally.template add<kFirstMirrored>(impact.weight, score_at(impact.point, bounce, splat(0)));
  }

  // Both outcomes score, each by its probability, so the choice between them adds no noise to this hit.
  template <class Tally>
  TPMC_INLINE void score_later(const Impact& impact, const State& state, Vector reflected, Vector effused,
                               Tally& tally) const {
    const Real fast = state.unslowed;
    TPMC_UNROLL
    for (int j = 0; j < kMaxFractions; ++j) {
      if (j >= count) break;
      const Real weight = impact.weight * state.likelihood[j];
      const Real absorbed = fast * diffuse[j];
      const Vector given = impact.arrival - splat(1 - diffuse[j]) * reflected;
      const Vector slow = (1.0f - fast) * given - splat(diffuse[j]) * effused;
      if (any(fast > 0.0f)) tally.add_later(kLater + 2 * j + 1, weight, score_at(impact.point, fast * given, absorbed));
      tally.add_later(kLater + 2 * j, weight, score_at(impact.point, slow, -absorbed));
    }
  }
};

}  // namespace tpmc
