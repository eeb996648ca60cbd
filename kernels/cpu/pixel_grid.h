// A lattice of pixels across a beam. Each pixel is one particle's line of flight.
//
// The lattice is shifted at random, so a pixel is as likely to lie in one place as in any other, and sums over
// pixels have no bias. It is tilted against the window, so that no row of pixels runs along the body's long edges.
#pragma once
#include "inflow/window.h"

namespace tpmc {

class PixelGrid {
 public:
  // A pixel stands for as much area as one of the beam's rays would.
  PixelGrid(const Beam& beam, const Window& window) : direction_(beam.direction) {
    spacing_ = root(window.area / float(beam.rays));
    const float half_length = root(dot(window.half_length, window.half_length));
    const float half_height = root(dot(window.half_height, window.half_height));
    const Float3 long_axis = (1 / half_length) * window.half_length;
    const Float3 short_axis = (1 / half_height) * window.half_height;
    const float cosine = 1 / root(1 + kTilt * kTilt);
    const float sine = kTilt * cosine;
    along_rows_ = cosine * long_axis - sine * short_axis;
    along_columns_ = sine * long_axis + cosine * short_axis;

    // The stored pixels fill a parallelogram about the window, with two sides along whichever of its edges wastes less.
    const float width_along_length = 2 * half_height / sine / spacing_;
    const float width_along_height = 2 * half_length / cosine / spacing_;
    drift_ = width_along_length < width_along_height ? cosine / sine : -sine / cosine;
    const float width = smaller(width_along_length, width_along_height) + 2 * kMargin;
    const float height = 2 * (half_length * sine + half_height * cosine) / spacing_ + 2 * kMargin;
    fits_ = smaller(half_length, half_height) >= kThinnest && width * height <= smaller(kMostPixelsPerRay * float(beam.rays), kMostPixels);
    if (!fits_) return;
    width_ = int(width);
    height_ = int(height);

    const Words<uint32> shift = derive(beam.key, 0, kPixelShift);
    origin_ = window.centre + (spacing_ * (uniform(shift.a) - 0.5f)) * along_rows_ +
              (spacing_ * (uniform(shift.b) - 0.5f)) * along_columns_;
  }

  // False if the window is so thin or so empty that rays would serve it better.
  bool fits() const { return fits_; }
  int pixel_count() const { return width_ * height_; }

  // Pixels lie at whole numbers of x and y. The depth is the distance along the beam from the window.
  TPMC_INLINE Real x_of(Vector point) const { return coordinate(point, (1 / spacing_) * along_rows_); }
  TPMC_INLINE Real y_of(Vector point) const { return coordinate(point, (1 / spacing_) * along_columns_); }
  TPMC_INLINE Real depth_of(Vector point) const { return coordinate(point, direction_); }

  // The number of the pixel at x = 0 in row y. Pixels are numbered along the rows.
  TPMC_INLINE Int row_origin(Int y) const {
    return y * width_ - whole_part(drift_ * to_real(y)) + (height_ / 2 * width_ + width_ / 2);
  }

  // Where the line of flight that lies `further` pixels on from a pixel crosses the window.
  TPMC_INLINE Vector start_of(Int pixel, Real further) const {
    const Int y = whole_part((to_real(pixel) + 0.5f) / float(width_)) - height_ / 2;
    const Real x = to_real(pixel - row_origin(y)) + further;
    const Vector in_row = along(splat(origin_), spacing_ * to_real(y), splat(along_columns_));
    return along(in_row, spacing_ * x, splat(along_rows_));
  }

 private:
  static constexpr float kTilt = 0.381966f;       // its tangent: of all numbers the least like a fraction
  static constexpr float kMargin = 6;             // pixels, for the shift and for rounding; so every row ends empty
  static constexpr float kThinnest = 5e-3f;       // half a window; in a thinner one the rounding of edges would show
  static constexpr float kMostPixelsPerRay = 32;
  static constexpr float kMostPixels = 1 << 21;

  TPMC_INLINE Real coordinate(Vector point, Float3 axis) const {
    const Real start = splat(-dot(origin_, axis));
    return multiply_add(point.x, splat(axis.x), multiply_add(point.y, splat(axis.y), multiply_add(point.z, splat(axis.z), start)));
  }

  Float3 direction_;
  Float3 along_rows_;
  Float3 along_columns_;
  Float3 origin_ = {};
  float spacing_;
  float drift_;  // of a stored row's middle, in x, from one row to the next
  int width_ = 0;
  int height_ = 0;
  bool fits_;
};

}  // namespace tpmc
