// Where a beam's particles start: a region that hugs the body's silhouette.
//
// Two bounds are intersected. A convex envelope of lines, from the corners of a hull, follows straight
// edges closely. Strips across the long axis, from boxes that cover the mesh, follow booms and gaps.
// A particle picks a strip by its area and a height within the envelope, and weighs as much as the share
// of the strip's height that the envelope leaves there.
#pragma once
#include "inflow/beam.h"
#include "numbers/elementary.h"

namespace tpmc {

constexpr int kSlopes = 8;
constexpr int kStrips = 32;
constexpr float kLaunchDistance = 1.01f;  // the scene lies within the unit sphere

// Within a window, u and v run from -1 to 1 over the silhouette's bounding rectangle.
struct Window {
  Float3 centre, half_length, half_height;
  float area;                            // of the strips together, or of the skin
  int on_skin;                           // whether particles start as in footing.h instead
  float upper[kSlopes], lower[kSlopes];  // the envelope's intercepts
  float top[kStrips], bottom[kStrips];
  float ends[kStrips + 1];  // the share of the area before each strip
};

struct CoverBox {
  Float3 centre, half;
};

struct WindowArguments {
  const Beam* beams;
  Window* windows;
  const Float3* hull;  // corners of a convex body that contains the mesh
  const CoverBox* cover;
  int hull_count, cover_count;
  Float3 axes[3];   // the body's principal axes, each as long as its extent
  float skin_area;  // 0 unless the body is sparse
};

TPMC_INLINE float slope(int line) {
  const float step = float(line < kSlopes - 1 ? line - 3 : 0);  // the eighth only fills the vector
  return step * (0.16f + 0.04f * step * step);
}

TPMC_INLINE Float3 long_axis_of_silhouette(const WindowArguments& in, const Frame<float>& frame) {
  float difference = 1e-12f;
  float mixed = 0;
  TPMC_UNROLL
  for (int k = 0; k < 3; ++k) {
    const float a = dot(in.axes[k], frame.first);
    const float b = dot(in.axes[k], frame.second);
    difference += a * a - b * b;
    mixed += 2 * a * b;
  }
  const float spread = root(difference * difference + mixed * mixed);
  const float a = difference >= 0 ? spread + difference : mixed;
  const float b = difference >= 0 ? mixed : spread - difference;
  const float norm = root(a * a + b * b);
  return norm > 1e-12f ? frame.to_world(a / norm, b / norm, 0) : frame.first;
}

// From the scene to a window's u and v.
struct Projection {
  Float3 middle, to_u, to_v;

  TPMC_INLINE Pair<float> operator()(Float3 point) const { return {dot(point - middle, to_u), dot(point - middle, to_v)}; }
};

TPMC_INLINE void fit_envelope(const WindowArguments& in, const Projection& project, Window& window) {
  float upper[kSlopes], lower[kSlopes];
  TPMC_UNROLL
  for (int line = 0; line < kSlopes; ++line) {
    upper[line] = -kFar;
    lower[line] = kFar;
  }
  for (int i = 0; i < in.hull_count; ++i) {
    const auto [u, v] = project(in.hull[i]);
    TPMC_UNROLL
    for (int line = 0; line < kSlopes; ++line) {
      upper[line] = larger(upper[line], v - slope(line) * u);
      lower[line] = smaller(lower[line], v - slope(line) * u);
    }
  }
  TPMC_UNROLL
  for (int line = 0; line < kSlopes; ++line) {
    window.upper[line] = upper[line];
    window.lower[line] = lower[line];
  }
}

// Returns the strips' area over the rectangle's.
TPMC_INLINE float fit_strips(const WindowArguments& in, const Projection& project, bool use_cover, Window& window) {
  constexpr int kGroups = kStrips / kLanes;
  constexpr float kHalfWidth = 1.0f / kStrips;
  const auto middle_of = [](int group) { return (to_real(signed_of(lane_numbers()) + group * kLanes) + 0.5f) * (2 * kHalfWidth) - 1.0f; };
  const auto sizes = [](Float3 a) { return Float3{magnitude(a.x), magnitude(a.y), magnitude(a.z)}; };

  Real top[kGroups], bottom[kGroups];
  TPMC_UNROLL
  for (int g = 0; g < kGroups; ++g) {
    top[g] = splat(use_cover ? -1 : 1);
    bottom[g] = -top[g];
  }
  for (int i = 0; use_cover && i < in.cover_count; ++i) {
    const auto [u, v] = project(in.cover[i].centre);
    const float width = dot(in.cover[i].half, sizes(project.to_u));
    const float height = dot(in.cover[i].half, sizes(project.to_v));
    TPMC_UNROLL
    for (int g = 0; g < kGroups; ++g) {
      const Mask overlaps = magnitude(middle_of(g) - u) <= width + kHalfWidth;
      top[g] = larger(top[g], overlaps ? splat(v + height) : splat(-1));
      bottom[g] = smaller(bottom[g], overlaps ? splat(v - height) : splat(1));
    }
  }

  float total = 0;
  TPMC_UNROLL
  for (int g = 0; g < kGroups; ++g) {
    for (int line = 0; line < kSlopes - 1; ++line) {
      const float rise = magnitude(slope(line)) * kHalfWidth;
      top[g] = smaller(top[g], window.upper[line] + rise + slope(line) * middle_of(g));
      bottom[g] = larger(bottom[g], window.lower[line] - rise + slope(line) * middle_of(g));
    }
    for (int lane = 0; lane < kLanes; ++lane) {
      const int strip = g * kLanes + lane;
      window.top[strip] = lane_of(top[g], lane);
      window.bottom[strip] = lane_of(bottom[g], lane);
      window.ends[strip] = total;
      total += larger(window.top[strip] - window.bottom[strip], 0.0f);
    }
  }
  for (int strip = 0; strip < kStrips; ++strip) window.ends[strip] /= total + 1e-30f;
  window.ends[kStrips] = 1;
  return total / (2 * kStrips);
}

TPMC_INLINE void open_window(const WindowArguments& in, int item) {
  constexpr float kMargin = 1e-6f;
  constexpr int kWorthCovering = 32;  // rays
  const int rays = in.beams[item].rays;
  if (rays == 0 || in.beams[item].role == kFollows) return;
  const Frame<float> frame(in.beams[item].direction);
  const Float3 long_axis = long_axis_of_silhouette(in, frame);
  const Float3 short_axis = cross(frame.axis, long_axis);

  float left = kFar;
  float right = -kFar;
  float bottom = kFar;
  float top = -kFar;
  for (int i = 0; i < in.hull_count; ++i) {
    const float u = dot(in.hull[i], long_axis);
    const float v = dot(in.hull[i], short_axis);
    left = smaller(left, u);
    right = larger(right, u);
    bottom = smaller(bottom, v);
    top = larger(top, v);
  }
  const float length = 0.5f * (right - left) + kMargin;
  const float height = 0.5f * (top - bottom) + kMargin;
  const Float3 middle = 0.5f * (left + right) * long_axis + 0.5f * (bottom + top) * short_axis;
  const Projection project = {middle, (1 / length) * long_axis, (1 / height) * short_axis};

  Window& window = in.windows[item];
  window.centre = middle - kLaunchDistance * frame.axis;
  window.half_length = length * long_axis;
  window.half_height = height * short_axis;
  fit_envelope(in, project, window);
  window.area = 4 * length * height * fit_strips(in, project, rays >= kWorthCovering, window);
  // The noise of the two starts is about equal here, whatever share of the body is hidden.
  window.on_skin = in.skin_area > 0 && window.area > 0.5f * in.skin_area;
  if (window.on_skin) window.area = in.skin_area;
}

struct Start {
  Vector point;
  Real weight;  // 0 to 1
};

TPMC_INLINE Start start_in(const Window& window, const Lattice& lattice, Bits index) {
  const Real share = smaller(lattice.stratified(index), splat(1 - 0x1p-24f));
  Real strips_before = {};
  TPMC_UNROLL
  for (int k = 1; k < kStrips; ++k) strips_before += share >= window.ends[k] ? splat(1) : splat(0);
  const Int strip = whole_part(strips_before);
  const Real begins = gather(window.ends, strip);
  const Real ends = gather(window.ends + 1, strip);
  const Real u = (strips_before + (share - begins) / (ends - begins)) * (2.0f / kStrips) - 1.0f;

  Real top = gather(window.top, strip);
  Real bottom = gather(window.bottom, strip);
  const Real strip_height = larger(top - bottom, splat(1e-20f));
  TPMC_UNROLL
  for (int line = 0; line < kSlopes - 1; ++line) {
    top = smaller(top, window.upper[line] + slope(line) * u);
    bottom = larger(bottom, window.lower[line] + slope(line) * u);
  }
  const Real gap = larger(top - bottom, splat(0));
  const Real v = multiply_add(gap, uniform(lattice.word<0>(index)), bottom);
  const Vector point = along(along(splat(window.centre), u, splat(window.half_length)), v, splat(window.half_height));
  return {point, gap / strip_height};
}

}  // namespace tpmc
