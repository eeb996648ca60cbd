// The first hits of a beam, found by drawing every triangle as a graphics card would.
//
// Each pixel keeps the nearest triangle that covers it, and for a twin also the furthest. That takes a time for
// each triangle but very little for each pixel, so for a large beam it is several times quicker than rays.
//
// It is watertight. A corner has the same coordinates in every triangle that shares it, an edge is always followed
// upwards from its lower end, and a pixel on an edge belongs to the triangle on its right.
#pragma once
#include <algorithm>
#include <utility>
#include <vector>

#include "cpu/packing.h"
#include "cpu/pixel_grid.h"
#include "geometry/intersect.h"

namespace tpmc {

// What one end of a beam sees.
struct Picture {
  float* depths;
  int* slots;  // leaf * kLanes + lane; negative where nothing is seen
};

class DepthBuffer {
 public:
  // End 0 sees the nearest triangles, and end 1 the furthest.
  Picture picture(int end) const { return pictures_[end]; }

  template <int kEnds>
  void draw(const Leaf* leaves, int leaf_count, const PixelGrid& grid) {
    clear(grid.pixel_count(), kEnds);
    for (int first = 0; first < leaf_count; first += kLeavesAtATime) {
      const int listed = list_triangles(leaves, grid, first, std::min(first + kLeavesAtATime, leaf_count));
      for (int at = 0; at < listed; at += kLanes) list_spans<kEnds>(grid, at);
    }
    draw_spans<kEnds>();
  }

 private:
  static constexpr int kLeavesAtATime = 512 / kLanes;
  static constexpr int kTriangleRoom = (kLeavesAtATime + 2) * kLanes;
  static constexpr int kMostSpans = 512;
  static constexpr int kSpanRoom = kMostSpans + 2 * kLanes;

  struct Corner {
    Real x, y, depth;
  };

  // From its lower end.
  struct Edge {
    Corner start;
    Real x_slope, depth_slope;

    TPMC_INLINE Edge(Corner lower, Corner upper) : start(lower) {
      const Real per_row = 1.0f / larger(upper.y - lower.y, splat(1e-20f));
      x_slope = (upper.x - lower.x) * per_row;
      depth_slope = (upper.depth - lower.depth) * per_row;
    }
    TPMC_INLINE Real x_at(Real y) const { return multiply_add(y - start.y, x_slope, start.x); }
    TPMC_INLINE Real depth_at(Real y) const { return multiply_add(y - start.y, depth_slope, start.depth); }
  };

  // Triangles that may cover a pixel, in the grid's coordinates.
  struct Triangles {
    float x[3][kTriangleRoom], y[3][kTriangleRoom], depth[3][kTriangleRoom];
    int slot[kTriangleRoom];

    TPMC_INLINE Corner corner(int k, int at) const { return {load(x[k] + at), load(y[k] + at), load(depth[k] + at)}; }
  };

  // A span is the pixels of one triangle in one row, from `first` to just before `end`.
  struct Spans {
    int first[kSpanRoom], end[kSpanRoom], slot[kSpanRoom];
    float depth[kSpanRoom], slope[kSpanRoom];  // at the first pixel, and from one to the next
    int count = 0;

    TPMC_INLINE int append(int at, Mask wanted, Int firsts, Int ends, Int slots, Real depths, Real slopes) {
      const uint32 lanes = lane_bits(wanted);
      store(first + at, packed(firsts, lanes));
      store(end + at, packed(ends, lanes));
      store(slot + at, packed(slots, lanes));
      store(depth + at, packed(depths, lanes));
      store(slope + at, packed(slopes, lanes));
      return at + bit_count(lanes);
    }
  };

  void clear(int pixels, int ends) {
    // A vector of room before and after each plane lets whole vectors be read at its ends.
    const size_t vectors = pixels / kLanes + 3;
    if (memory_.size() < 4 * vectors) memory_.resize(4 * vectors);
    for (int end = 0; end < ends; ++end) {
      Real* depths = memory_.data() + 2 * end * vectors;
      Int* slots = reinterpret_cast<Int*>(depths + vectors);
      std::fill_n(depths, vectors, splat(end == 0 ? kFar : -kFar));
      std::fill_n(slots, vectors, Int{} - 1);
      pictures_[end] = {reinterpret_cast<float*>(depths + 1), reinterpret_cast<int*>(slots + 1)};
    }
  }

  // Most triangles of a fine mesh fall between the pixels. The others are packed, so that no lane idles.
  int list_triangles(const Leaf* leaves, const PixelGrid grid, int first_leaf, int last_leaf) {
    const auto spans_a_whole_number = [](const Real(&values)[3]) {
      const Real least = smaller(smaller(values[0], values[1]), values[2]);
      const Real most = larger(larger(values[0], values[1]), values[2]);
      return to_real(rounded_up(least)) < most;
    };
    int listed = 0;
    for (int leaf = first_leaf; leaf < last_leaf; ++leaf) {
      Real x[3], y[3], depth[3];
      for (int k = 0; k < 3; ++k) {
        const Vector corner = load(leaves[leaf].corner[k]);
        x[k] = grid.x_of(corner);
        y[k] = grid.y_of(corner);
        depth[k] = grid.depth_of(corner);
      }
      const uint32 lanes = lane_bits(spans_a_whole_number(x) & spans_a_whole_number(y));
      for (int k = 0; k < 3; ++k) {
        store(triangles_.x[k] + listed, packed(x[k], lanes));
        store(triangles_.y[k] + listed, packed(y[k], lanes));
        store(triangles_.depth[k] + listed, packed(depth[k], lanes));
      }
      store(triangles_.slot + listed, packed(lane_indices() + leaf * kLanes, lanes));
      listed += bit_count(lanes);
    }
    for (int k = 0; k < 3; ++k) store(triangles_.y[k] + listed, Real{});  // spare lanes cross no row
    return listed;
  }

  static TPMC_INLINE void put_in_order(Corner& lower, Corner& upper) {
    const Mask swap = upper.y < lower.y;
    const Corner was_lower = lower;
    lower = {swap ? upper.x : lower.x, swap ? upper.y : lower.y, swap ? upper.depth : lower.depth};
    upper = {swap ? was_lower.x : upper.x, swap ? was_lower.y : upper.y, swap ? was_lower.depth : upper.depth};
  }

  // Depths are interpolated along the edges, so they stay between the corners' even for a triangle seen edge-on.
  template <int kEnds>
  TPMC_INLINE void list_spans(const PixelGrid grid, int at) {
    Corner low = triangles_.corner(0, at);
    Corner middle = triangles_.corner(1, at);
    Corner high = triangles_.corner(2, at);
    put_in_order(low, middle);
    put_in_order(middle, high);
    put_in_order(low, middle);
    const Edge whole(low, high);
    const Edge lower(low, middle);
    const Edge upper(middle, high);
    const Int slots = load(triangles_.slot + at);

    for (Int row = rounded_up(low.y);; row += 1) {
      const Real y = to_real(row);
      const Mask crosses = y < high.y;
      if (!any(crosses)) return;
      const Mask in_lower_part = y < middle.y;
      const Real one_x = whole.x_at(y);
      const Real other_x = crosses ? (in_lower_part ? lower.x_at(y) : upper.x_at(y)) : one_x;
      const Real one_depth = whole.depth_at(y);
      const Real other_depth = in_lower_part ? lower.depth_at(y) : upper.depth_at(y);

      const Int first = rounded_up(smaller(one_x, other_x));
      const Int end = rounded_up(larger(one_x, other_x));
      const Real slope = (other_depth - one_depth) / (other_x - one_x);
      const Real depth = multiply_add(to_real(first) - one_x, slope, one_depth);
      const Int origin = grid.row_origin(row);
      spans_.count = spans_.append(spans_.count, first < end, origin + first, origin + end, slots, depth, slope);
      if (spans_.count >= kMostSpans) draw_spans<kEnds>();
    }
  }

  // Each pass draws one vector of pixels from every span, so no branch depends on a span's length.
  template <int kEnds>
  void draw_spans() {
    for (int count = std::exchange(spans_.count, 0); count > 0; count = keep_remainders(count)) {
      const Picture nearest = pictures_[0];
      const Picture furthest = pictures_[1];
      for (int i = 0; i < count; ++i) {
        const int start = spans_.first[i] & -kLanes;
        const Int steps = lane_indices() + (start - spans_.first[i]);
        const Mask inside = Bits(steps) < uint32(spans_.end[i] - spans_.first[i]);
        const Real depth = multiply_add(to_real(steps), splat(spans_.slope[i]), splat(spans_.depth[i]));
        const Int slot = Int{} + spans_.slot[i];
        paint(nearest, start, inside & (depth < load(nearest.depths + start)), depth, slot);
        if (kEnds == 2) paint(furthest, start, inside & (depth > load(furthest.depths + start)), depth, slot);
      }
    }
  }

  static TPMC_INLINE void paint(Picture picture, int start, Mask wins, Real depth, Int slot) {
    store(picture.depths + start, wins ? depth : load(picture.depths + start));
    store(picture.slots + start, wins ? slot : load(picture.slots + start));
  }

  int keep_remainders(int count) {
    int kept = 0;
    for (int at = 0; at < count; at += kLanes) {
      const Int first = load(spans_.first + at);
      const Int end = load(spans_.end + at);
      const Int next = (first & -kLanes) + kLanes;
      const Real slope = load(spans_.slope + at);
      const Real depth = multiply_add(to_real(next - first), slope, load(spans_.depth + at));
      kept = spans_.append(kept, (next < end) & (lane_indices() < count - at), next, end, load(spans_.slot + at), depth, slope);
    }
    return kept;
  }

  std::vector<Real> memory_;
  Picture pictures_[2] = {};
  Triangles triangles_ = {};
  Spans spans_ = {};
};

}  // namespace tpmc
