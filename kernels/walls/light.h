// Light in two bands, on walls that mirror a share, scatter a share and absorb the rest.
//
// One path serves both bands. A photon carries the power that is left of each, and that which visible light has
// turned into infrared. It is mirrored or scattered in proportion to the power that goes each way, so its total
// never grows. Heat leaves at once, from the side that was lit; there is no conduction and no transparency.
#pragma once
#include "tallies/score.h"
#include "walls/scatter.h"

namespace tpmc {

struct Optics {  // shares of the arriving power
  float specular, diffuse, glow;  // of visible light; the glow leaves diffusely, as infrared
  float infrared_specular, infrared_diffuse;  // with its own glow
};

struct Power {
  Real visible, glow, infrared;

  TPMC_INLINE Real total() const { return visible + glow + infrared; }
  TPMC_INLINE Power times(Real factor) const { return {factor * visible, factor * glow, factor * infrared}; }
};

struct LightWalls {
  const Optics* materials;
  Float3 lever;  // from the moment centre to the scene's centre

  enum Bin { kVisible, kInfrared };
  using State = Power;

  struct Split {
    Power mirrored, scattered;
  };

  TPMC_INLINE Split split(const Impact& impact, const Power& in) const {
    const Int row = impact.material * int(sizeof(Optics) / sizeof(float));
    const Real specular = gather(&materials->infrared_specular, row);
    const Real diffuse = gather(&materials->infrared_diffuse, row);
    return {{in.visible * gather(&materials->specular, row), in.glow * specular, in.infrared * specular},
            {in.visible * gather(&materials->diffuse, row), in.visible * gather(&materials->glow, row) + in.glow * diffuse,
             in.infrared * diffuse}};
  }

  // What the wall keeps of the power is known, and so has no noise.
  template <class Tally>
  TPMC_INLINE void score_arrival(const Impact& impact, const Power& in, const Split& out, Tally& tally) const {
    const Power kept = {in.visible - out.mirrored.visible - out.scattered.visible,
                        in.glow - out.mirrored.glow - out.scattered.glow,
                        in.infrared - out.mirrored.infrared - out.scattered.infrared};
    score(impact, in, impact.arrival, kept, tally);
  }

  // Glow counts for the visible light that it came as.
  template <class Tally>
  TPMC_INLINE void score(const Impact& impact, const Power& power, Vector push, const Power& kept, Tally& tally) const {
    const Vector arm = impact.point + splat(lever);
    tally.template add<kVisible>(impact.weight, score_at(arm, (power.visible + power.glow) * push, kept.visible + kept.glow));
    tally.template add<kInfrared>(impact.weight, score_at(arm, power.infrared * push, kept.infrared));
  }

  // Returns the way that the photon takes. A faint one goes on only by chance, and is then brighter. One that does
  // not is left with no power.
  TPMC_INLINE Vector choose_way(const Impact& impact, const Split& out, Power& power, const Draws& u) const {
    constexpr float kFaint = 0.25f;
    const Real specular = out.mirrored.total();
    const Real diffuse = out.scattered.total();
    const Real left = specular + diffuse;
    const Mask scatters = (u.second_radius * left < diffuse) | (specular == 0.0f);
    const Mask survives = u.second_turn * kFaint < left;
    const Real gain = survives ? larger(left, splat(kFaint)) / larger(scatters ? diffuse : specular, splat(1e-30f)) : splat(0);
    power = {gain * (scatters ? out.scattered.visible : out.mirrored.visible),
             gain * (scatters ? out.scattered.glow : out.mirrored.glow),
             gain * (scatters ? out.scattered.infrared : out.mirrored.infrared)};
    return select(scatters, cosine_direction(impact.normal, u), mirrored(impact.arrival, impact.normal));
  }

  // Scores what the photon really carries off, which cancels against its next hit.
  template <class Tally>
  TPMC_INLINE Vector leave(const Impact& impact, const Split& out, Power& power, const Draws& u, Tally& tally) const {
    const Vector leaving = choose_way(impact, out, power, u);
    score(impact, power, -leaving, Power{}, tally);
    return leaving;
  }

  static TPMC_INLINE Power fresh() { return {splat(1), splat(0), splat(1)}; }

  template <class Tally>
  TPMC_INLINE void score_first(const Impact& impact, float, Real steady, const Draws&, Tally& tally) const {
    const Split out = split(impact, fresh());
    score_arrival(impact, fresh(), out, tally);
    score(impact, out.mirrored, -steady * mirrored(impact.arrival, impact.normal), Power{}, tally);
    score(impact, out.scattered, (-2.0f / 3 * steady) * impact.normal, Power{}, tally);
  }

  template <class Tally>
  TPMC_INLINE Vector depart(const Impact& impact, float, int, Power& power, const Draws& u, Tally& tally) const {
    Split out = split(impact, fresh());
    out.scattered = out.scattered.times(impact.has_spots ? splat(0) : splat(1));
    return leave(impact, out, power, u, tally);
  }

  TPMC_INLINE Vector leave_spot(const Impact& impact, Power& power, const Draws& u) const {
    return choose_way(impact, {Power{}, split(impact, fresh()).scattered}, power, u);
  }

  template <class Tally>
  TPMC_INLINE Vector reflect(const Impact& impact, int, Power& power, const Draws& u, Tally& tally) const {
    const Split out = split(impact, power);
    score_arrival(impact, power, out, tally);
    return leave(impact, out, power, u, tally);
  }
};

TPMC_INLINE Mask mirrors_some(const LightWalls& walls, Int material) {
  const Int row = material * int(sizeof(Optics) / sizeof(float));
  return gather(&walls.materials->specular, row) + gather(&walls.materials->infrared_specular, row) > 0.0f;
}

// A spent photon is put outside the scene, on its way out.
TPMC_INLINE Vector leaves_from(const Power& power, Vector restart, Vector direction) {
  return select(power.total() > 0.0f, restart, 4.0f * direction);
}

}  // namespace tpmc
