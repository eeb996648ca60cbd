// DRIA on parts that each have their own alpha and temperature, for several wall settings and speed ratios at once.
//
// The path is the same for all. Along it the temperature of re-emission is kept * s^2 + heat, and a particle
// carries those two numbers for each setting. First hits have a bin for each material, and later hits one for
// each cell, with the speeds already in it.
#pragma once
#include "tallies/score.h"
#include "walls/material.h"
#include "walls/samplers.h"

namespace tpmc {

constexpr int kMaxSettings = 8;

struct MixedWalls {
  const Material* materials;  // [setting][material]
  const float* speed_ratios;
  int material_count, setting_count, speed_count;

  enum Bin { kArriving, kFirstOfMaterial };  // then [speed ratio][setting]
  struct State {
    Real kept[kMaxSettings], heat[kMaxSettings];
  };

  template <class Tally>
  TPMC_INLINE void score_first(const Impact& impact, float, Real steady, const Draws&, Tally& tally) const {
    tally.template add<kArriving>(impact.weight, score_at(impact.point, impact.arrival, splat(1)));
    score_leaving(impact, steady * impact.weight, (2.0f / 3) * impact.normal, tally);
  }

  template <class Tally>
  TPMC_INLINE void score_leaving(const Impact& impact, Real weight, Vector leaving, Tally& tally) const {
    const Score out = score_at(impact.point, leaving, splat(1));
    for (int material = 0; material < material_count; ++material) {
      const Mask here = (impact.material == material) & (weight != 0.0f);
      if (any(here)) tally.add_later(kFirstOfMaterial + material, here ? -weight : splat(0), out);
    }
  }

  TPMC_INLINE Vector leave_spot(const Impact& impact, State& state, const Draws& u) const {
    TPMC_UNROLL
    for (int j = 0; j < kMaxSettings; ++j) {
      state.kept[j] = state.heat[j] = splat(0);
      if (j >= setting_count) continue;
      const MaterialAt wall(materials + j * material_count, impact.material);
      state.kept[j] = (1.0f - wall.alpha()) * wall.energy_share();
      state.heat[j] = wall.alpha() * wall.temperature();
    }
    return cosine_direction(impact.normal, u);
  }

  template <class Tally>
  TPMC_INLINE Vector depart(const Impact& impact, float, int, State& state, const Draws& u, Tally& tally) const {
    const Vector leaving = leave_spot(impact, state, u);
    score_leaving(impact, impact.weight, leaving, tally);
    return leaving;
  }

  template <class Tally>
  TPMC_INLINE Vector reflect(const Impact& impact, int, State& state, const Draws& u, Tally& tally) const {
    const Vector leaving = cosine_direction(impact.normal, u);
    TPMC_UNROLL
    for (int j = 0; j < kMaxSettings; ++j) {
      if (j >= setting_count) continue;
      const MaterialAt wall(materials + j * material_count, impact.material);
      const Real alpha = wall.follows(kDriaProgressive) ? wall.alpha() : splat(0);
      const Real kept = (1.0f - alpha) * state.kept[j];
      const Real heat = (1.0f - alpha) * state.heat[j] + alpha * wall.temperature();
      for (int i = 0; i < speed_count; ++i) {
        const float arriving = square(speed_ratios[i]);
        const Real before = arriving * state.kept[j] + state.heat[j];
        const Real after = arriving * kept + heat;
        const Vector given = 0.75f * kSqrtPi * (root(before) * impact.arrival - root(after) * leaving);
        const int bin = kFirstOfMaterial + material_count + i * setting_count + j;
        tally.add_later(bin, impact.weight, score_at(impact.point, given, 2.0f * (before - after)));
      }
      state.kept[j] = kept > 1e-20f ? kept : splat(0);  // denormals are slow
      state.heat[j] = heat;
    }
    return leaving;
  }
};

}  // namespace tpmc
