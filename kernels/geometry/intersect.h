// One ray against boxes and triangles, one per lane.
#pragma once
#include "geometry/scene.h"

namespace tpmc {

// A ray with what the tests need worked out. R is Real while preparing, and float for one ray.
template <class R>
struct RayOf {
  Vector3<R> inverse, scaled_origin;  // 1/d, -o/d
  Vector3<R> origin, direction, first, second;  // the last two span the plane across the ray
  R first_offset, second_offset;
};
using Ray = RayOf<float>;

TPMC_INLINE RayOf<Real> prepare_ray(Vector o, Vector d) {
  const auto invert = [](Real x) { return 1.0f / (magnitude(x) < 1e-18f ? splat(1e-18f) : x); };
  const Vector inverse = {invert(d.x), invert(d.y), invert(d.z)};
  const Frame<Real> frame(d);
  return {inverse,
          {-o.x * inverse.x, -o.y * inverse.y, -o.z * inverse.z},
          o, d, frame.first, frame.second, -dot(frame.first, o), -dot(frame.second, o)};
}

struct Span {
  Real enter, leave;  // the ray meets the box if enter <= leave
};

// The builder pads every box by more than this test's rounding error.
TPMC_INLINE Span box_span(const Ray& ray, Vector centre, Vector half, float limit) {
  const auto slab = [](Real centre, Real half, float inverse, float origin) {
    const Real middle = multiply_add(centre, splat(inverse), splat(origin));
    const Real size = magnitude(splat(inverse));
    return Span{multiply_add(-half, size, middle), multiply_add(half, size, middle)};
  };
  const Span x = slab(centre.x, half.x, ray.inverse.x, ray.scaled_origin.x);
  const Span y = slab(centre.y, half.y, ray.inverse.y, ray.scaled_origin.y);
  const Span z = slab(centre.z, half.z, ray.inverse.z, ray.scaled_origin.z);
  return {larger(larger(x.enter, y.enter), larger(z.enter, splat(0))),
          smaller(smaller(x.leave, y.leave), smaller(z.leave, splat(limit)))};
}

template <int kWidth>
TPMC_INLINE Vector load(const float (&columns)[3][kWidth], int first = 0) {
  return {load(columns[0] + first), load(columns[1] + first), load(columns[2] + first)};
}

// Whether the ray's line passes through each triangle, from either side.
//
// Watertight after Woop, Benthin and Wald (2013): a corner projects to the same two floats in every
// triangle that shares it, an edge's function changes sign exactly with its direction, and zero is inside.
TPMC_INLINE Mask line_pierces(const Ray& ray, const Leaf& leaf) {
  const auto project = [](Vector p, Float3 axis, float offset) {
    return multiply_add(p.x, splat(axis.x), multiply_add(p.y, splat(axis.y), multiply_add(p.z, splat(axis.z), splat(offset))));
  };
  Real x[3], y[3];
  TPMC_UNROLL
  for (int k = 0; k < 3; ++k) {
    const Vector corner = load(leaf.corner[k]);
    x[k] = project(corner, ray.first, ray.first_offset);
    y[k] = project(corner, ray.second, ray.second_offset);
  }
  const Real a = x[1] * y[2] - y[1] * x[2];
  const Real b = x[2] * y[0] - y[2] * x[0];
  const Real c = x[0] * y[1] - y[0] * x[1];
  const Real least = smaller(smaller(a, b), c);
  const Real most = larger(larger(a, b), c);
  return (least >= 0.0f) ^ (most <= 0.0f);  // both hold for a triangle with no area
}

// How far along the ray each pierced triangle lies, or kFar for one that is not pierced ahead.
//
// The plane's equation gives the distance, since barycentric weights are poor on slivers. For a ray
// almost in the plane the equation is poor too, and the corners bound it.
TPMC_INLINE Real triangle_distances(const Ray& ray, const Leaf& leaf, Mask pierced) {
  constexpr float kGrazing = 1e-3f;
  constexpr float kRounding = 5e-7f;
  const Vector origin = splat(ray.origin);
  const Vector direction = splat(ray.direction);
  const Vector normal = load(leaf.normal);
  const Real cosine = dot(normal, direction);
  Real distance = (load(leaf.offset) - dot(normal, origin)) / cosine;
  if (any(pierced & (magnitude(cosine) < kGrazing))) {
    const Real a = dot(load(leaf.corner[0]), direction);
    const Real b = dot(load(leaf.corner[1]), direction);
    const Real c = dot(load(leaf.corner[2]), direction);
    const Real start = dot(origin, direction);
    distance = larger(distance, smaller(smaller(a, b), c) - (start + kRounding));
    distance = smaller(distance, larger(larger(a, b), c) - (start - kRounding));
  }
  return (pierced & (distance > 0.0f)) ? distance : splat(kFar);
}

}  // namespace tpmc
