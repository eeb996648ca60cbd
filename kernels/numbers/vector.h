// Three-vectors over a float or over lanes.
#pragma once
#include "numbers/lane.h"

namespace tpmc {

template <class R>
struct Vector3 {
  R x, y, z;

  friend TPMC_INLINE Vector3 operator+(Vector3 a, Vector3 b) { return {a.x + b.x, a.y + b.y, a.z + b.z}; }
  friend TPMC_INLINE Vector3 operator-(Vector3 a, Vector3 b) { return {a.x - b.x, a.y - b.y, a.z - b.z}; }
  friend TPMC_INLINE Vector3 operator-(Vector3 a) { return {-a.x, -a.y, -a.z}; }
  template <class Factor>
  friend TPMC_INLINE Vector3 operator*(Factor k, Vector3 a) { return {k * a.x, k * a.y, k * a.z}; }
};
using Float3 = Vector3<float>;
using Vector = Vector3<Real>;

TPMC_INLINE Vector splat(Float3 a) { return {splat(a.x), splat(a.y), splat(a.z)}; }

TPMC_INLINE Vector select(Mask mask, Vector a, Vector b) {
  return {mask ? a.x : b.x, mask ? a.y : b.y, mask ? a.z : b.z};
}

template <class R>
TPMC_INLINE R dot(Vector3<R> a, Vector3<R> b) {
  return multiply_add(a.x, b.x, multiply_add(a.y, b.y, a.z * b.z));
}

template <class R>
TPMC_INLINE Vector3<R> cross(Vector3<R> a, Vector3<R> b) {
  return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

template <class R>
TPMC_INLINE Vector3<R> along(Vector3<R> start, R distance, Vector3<R> direction) {
  return {multiply_add(distance, direction.x, start.x), multiply_add(distance, direction.y, start.y),
          multiply_add(distance, direction.z, start.z)};
}

// A right-handed frame about a unit axis, without branches (Duff et al. 2017).
template <class R>
struct Frame {
  Vector3<R> first, second, axis;

  TPMC_INLINE explicit Frame(Vector3<R> n) : axis(n) {
    const R sign = n.z < 0.0f ? splat<R>(-1) : splat<R>(1);
    const R a = -1.0f / (sign + n.z);
    const R b = n.x * n.y * a;
    first = {1.0f + sign * n.x * n.x * a, sign * b, -sign * n.x};
    second = {b, sign + n.y * n.y * a, -n.y};
  }
  TPMC_INLINE Vector3<R> to_world(R a, R b, R c) const { return along(along(c * axis, a, first), b, second); }
};

}  // namespace tpmc
