// A molecule's walk over a rough wall: a Smith microsurface with Gaussian slopes (Heitz et al. 2016).
//
// The wall's own model acts on each facet that the molecule meets, and the molecule leaves where it landed. Its depth
// is optical: 0 at the top of the roughness, and without a bottom. Facets are proposed at a rate that is simple and too
// high, and the surplus is refused. That makes the walk exact with no error function and no table.
//
// A rising molecule can meet a facet, and a facet can send it downwards. Nothing may be clamped or drawn again, or gas
// at the wall's temperature would no longer come back unchanged.
#pragma once
#include "walls/samplers.h"

namespace tpmc {

// The longest walk seen at a slope of 2 took 92. A molecule that is cut off while sinking hits the wall anew, so it is
// counted as lost only at the bound on hits.
constexpr int kMostRoughSteps = 512;

struct Facet {
  Vector normal;
  Mask is_met;  // and not refused
};

// A molecule's course through the roughness, from one facet to the next.
class RoughCourse {
 public:
  // `width` is Beckmann's, the root of 2 times the rms slope along one axis.
  TPMC_INLINE RoughCourse(Vector velocity, Vector up, Real width) : up_(up), width_(width), rise_(dot(velocity, up)) {
    const Vector level = along(velocity, -rise_, up);
    const Real level_speed = root(dot(level, level));
    const Mask is_vertical = level_speed <= 1e-5f * magnitude(rise_);  // so that rounding would decide its heading
    ahead_ = select(is_vertical, Frame<Real>(up).first, (1.0f / larger(level_speed, splat(1e-30f))) * level);
    sweep_ = width * level_speed;
    sinking_rate_ = larger(-rise_, splat(0));
    sweeping_rate_ = sweep_ / (2 * kSqrtPi);
  }

  // How much deeper the next facet is proposed.
  TPMC_INLINE Real descent(const Draws& u) const { return rise_ * logarithm(u.second_radius) / proposal_rate(); }

  TPMC_INLINE Facet propose_facet(const Draws& u) const {
    // Its slopes ahead and aside, in widths. Those that level motion sweeps up are weighted by their steepness.
    const Pair<Real> slopes = thermal_pair(u.radius, u.turn);
    const Real pick = u.choice * proposal_rate();
    const Mask is_swept = pick < sweeping_rate_;
    const Real steep = root(-logarithm(is_swept ? pick / sweeping_rate_ : splat(0.5f)));
    const Real slope = is_swept ? steep : slopes.a;

    const Real true_rate = sweep_ * slope - rise_;
    const Real proposed_rate = sinking_rate_ + sweep_ * larger(slope, splat(0));
    const Vector tilted = along(along(up_, -width_ * slope, ahead_), -width_ * slopes.b, cross(up_, ahead_));
    return {(1.0f / root(dot(tilted, tilted))) * tilted, u.second_turn * proposed_rate < true_rate};
  }

 private:
  TPMC_INLINE Real proposal_rate() const { return larger(sinking_rate_ + sweeping_rate_, splat(1e-30f)); }

  Vector up_, ahead_;
  Real width_, rise_, sweep_;
  Real sinking_rate_, sweeping_rate_;
};

// Returns the velocity with which each `walking` molecule leaves. `slope` is the rms slope along one axis.
// `scatter(meeting, velocity, facet's normal, draws)` gives the velocity after a facet, for the lanes that meet one.
// The walk is a pure function of `u`, so a first hit's score and its flight see the same one.
template <class Scatter>
TPMC_INLINE Vector walk_on_rough_wall(Mask walking, Vector velocity, Vector up, Real slope, const Draws& u, Scatter scatter) {
  const Real width = 1.41421356f * slope;
  Real depth = {};
  for (int step = 0; step < kMostRoughSteps; ++step) {
    const RoughCourse course(velocity, up, width);
    const Draws for_course = further_draws(u, 2 * step);
    depth = walking ? depth + course.descent(for_course) : splat(0);
    walking = walking & (depth >= 0.0f);
    if (!any(walking)) break;

    const Facet facet = course.propose_facet(for_course);
    const Mask meeting = walking & facet.is_met;
    if (!any(meeting)) continue;
    const Draws for_wall = step == 0 ? u : further_draws(u, 2 * step + 1);  // a first hit's are evenly spread
    velocity = select(meeting, scatter(meeting, velocity, facet.normal, for_wall), velocity);
  }
  return velocity;
}

}  // namespace tpmc
