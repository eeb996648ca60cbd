// Where a beam's particles start: a convex polygon that hugs the body's silhouette.
//
// The polygon lies between an upper and a lower envelope of lines. A particle is placed uniformly along
// it and then uniformly between the envelopes, and weighs as much as the gap there. That map has no
// seams, which keeps the lattice's evenness.
#pragma once
#include "beam.h"

namespace tpmc {

constexpr int kSlopes = 8;
constexpr float kLaunchDistance = 1.01f;  // the scene lies within the unit sphere

struct Window {
  Float3 centre, half_length, half_height;  // of the bounding rectangle
  float area;                               // of that rectangle
  float upper[kSlopes], lower[kSlopes];     // intercepts, with the rectangle from -1 to 1
};

TPMC_INLINE float slope(int line) {
  const float step = float(line < kSlopes - 1 ? line - 3 : 0);  // the eighth only fills the vector
  return step * (0.16f + 0.04f * step * step);
}

struct WindowArguments {
  const Beam* beams;
  Window* windows;
  const Float3* hull;  // corners of a convex body that contains the mesh
  int hull_count;
  Float3 axes[3];  // the body's principal axes, each as long as its extent
};

TPMC_INLINE void open_window(const WindowArguments& in, int item) {
  constexpr float kMargin = 1e-6f;
  if (in.beams[item].rays == 0) return;
  const Frame<float> frame(in.beams[item].direction);

  // Turn the rectangle to the silhouette's long axis.
  float difference = 1e-12f, mixed = 0;
  TPMC_UNROLL
  for (int k = 0; k < 3; ++k) {
    const float a = dot(in.axes[k], frame.first), b = dot(in.axes[k], frame.second);
    difference += a * a - b * b, mixed += 2 * a * b;
  }
  const float spread = root(difference * difference + mixed * mixed);
  const float a = difference >= 0 ? spread + difference : mixed, b = difference >= 0 ? mixed : spread - difference;
  const float norm = root(a * a + b * b);
  const Float3 long_axis = norm > 1e-12f ? frame.to_world(a / norm, b / norm, 0) : frame.first;
  const Float3 short_axis = cross(frame.axis, long_axis);

  float left = kFar, right = -kFar, bottom = kFar, top = -kFar;
  for (int i = 0; i < in.hull_count; ++i) {
    const float u = dot(in.hull[i], long_axis), v = dot(in.hull[i], short_axis);
    left = smaller(left, u), right = larger(right, u), bottom = smaller(bottom, v), top = larger(top, v);
  }
  const float length = 0.5f * (right - left) + kMargin, height = 0.5f * (top - bottom) + kMargin;
  const Float3 middle = 0.5f * (left + right) * long_axis + 0.5f * (bottom + top) * short_axis;

  Window window;
  window.centre = middle - kLaunchDistance * frame.axis;
  window.half_length = length * long_axis, window.half_height = height * short_axis;
  window.area = 4 * length * height;
  TPMC_UNROLL
  for (int line = 0; line < kSlopes; ++line) window.upper[line] = -kFar, window.lower[line] = kFar;
  const Float3 to_u = (1 / length) * long_axis, to_v = (1 / height) * short_axis;
  for (int i = 0; i < in.hull_count; ++i) {
    const float u = dot(in.hull[i] - middle, to_u), v = dot(in.hull[i] - middle, to_v);
    TPMC_UNROLL
    for (int line = 0; line < kSlopes; ++line) {
      const float intercept = v - slope(line) * u;
      window.upper[line] = larger(window.upper[line], intercept);
      window.lower[line] = smaller(window.lower[line], intercept);
    }
  }
  in.windows[item] = window;
}

struct Start {
  Vector point;
  Real weight;  // 0 to 1: the share of the rectangle's height
};

TPMC_INLINE Start start_in(const Window& window, const Lattice& lattice, Bits index) {
  const Real u = 2.0f * lattice.stratified(index) - 1.0f;
  Real top = splat(1), bottom = splat(-1);
  TPMC_UNROLL
  for (int line = 0; line < kSlopes - 1; ++line) {
    top = smaller(top, window.upper[line] + slope(line) * u);
    bottom = larger(bottom, window.lower[line] + slope(line) * u);
  }
  const Real gap = larger(top - bottom, splat(0));
  const Real v = multiply_add(gap, uniform(lattice.word<0>(index)), bottom);
  return {along(along(splat(window.centre), u, splat(window.half_length)), v, splat(window.half_height)), 0.5f * gap};
}

}  // namespace tpmc
