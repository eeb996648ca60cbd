// DRIA for every alpha, speed and temperature at once.
//
// A diffuse path does not depend on any of those, and the speed along it depends only on the number of
// hits so far. So directions alone are tallied, and the fold brings in the speeds. Over the cells of a
// sweep, the speed after any number of hits is a blend of the speeds after a few chosen numbers; there is
// a bin for each of those, and `blend` holds the shares.
#pragma once
#include "tallies/score.h"
#include "walls/samplers.h"

namespace tpmc {

struct DiffuseWalls {
  const float* blend;  // [hits - 1][bins - 1]; the row for one hit is (1, 0, 0, ...)

  enum Bin { kArriving, kAfterOneHit };
  struct State {};

  template <class Tally>
  TPMC_INLINE void score_first(const Impact& impact, float, Real steady, const Draws&, Tally& tally) const {
    tally.template add<kArriving>(impact.weight, score_at(impact.point, impact.arrival, splat(1)));
    tally.template add<kAfterOneHit>(-steady * impact.weight, score_at(impact.point, (2.0f / 3) * impact.normal, splat(1)));
  }

  // Scores what a particle carries off from its first hit, and returns its direction.
  template <class Tally>
  TPMC_INLINE Vector depart(const Impact& impact, float, int, State&, const Draws& u, Tally& tally) const {
    const Vector leaving = cosine_direction(impact.normal, u);
    tally.template add<kAfterOneHit>(-impact.weight, score_at(impact.point, leaving, splat(1)));
    return leaving;
  }

  // The direction of a flight from a spot, which scores only at its later hits.
  TPMC_INLINE Vector leave_spot(const Impact& impact, State&, const Draws& u) const { return cosine_direction(impact.normal, u); }

  // Scores a later hit, and returns the direction in which the particle leaves.
  template <class Tally>
  TPMC_INLINE Vector reflect(const Impact& impact, int, State&, const Draws& u, Tally& tally) const {
    const Vector leaving = cosine_direction(impact.normal, u);
    const Score in = score_at(impact.point, impact.arrival, splat(1));
    const Score out = score_at(impact.point, leaving, splat(1));
    const int speeds = tally.bins - 1;
    const float* before = blend + (impact.number - 2) * speeds;
    const float* after = before + speeds;
    for (int k = 0; k < speeds; ++k) {
      if (before[k] == 0 && after[k] == 0) continue;
      Score change = {};
      add_scaled(change, splat(before[k]), in);
      add_scaled(change, splat(-after[k]), out);
      tally.add_later(kAfterOneHit + k, impact.weight, change);
    }
    return leaving;
  }
};

}  // namespace tpmc
