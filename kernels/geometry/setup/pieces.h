// Triangles cut into pieces by planes, each piece known by its box.
#pragma once
#include <utility>
#include <vector>

#include "numbers/lane.h"

namespace tpmc {

struct Box {
  // A fourth, unused axis lets the compiler treat each corner as one vector.
  float low[4] = {kFar, kFar, kFar, 0};
  float high[4] = {-kFar, -kFar, -kFar, 0};

  void grow(const float* point) {
    for (int k = 0; k < 3; ++k) {
      low[k] = smaller(low[k], point[k]);
      high[k] = larger(high[k], point[k]);
    }
  }
  void grow(const Box& other) {
    Box both;
    for (int k = 0; k < 4; ++k) both.low[k] = smaller(low[k], other.low[k]);
    for (int k = 0; k < 4; ++k) both.high[k] = larger(high[k], other.high[k]);
    *this = both;
  }
  Box within(const Box& other) const {
    Box common;
    for (int k = 0; k < 4; ++k) common.low[k] = larger(low[k], other.low[k]);
    for (int k = 0; k < 4; ++k) common.high[k] = smaller(high[k], other.high[k]);
    return common.empty() ? Box() : common;
  }
  bool empty() const { return (low[0] > high[0]) | (low[1] > high[1]) | (low[2] > high[2]); }
  float middle(int axis) const { return 0.5f * (low[axis] + high[axis]); }
  float area() const {
    const float x = high[0] - low[0];
    const float y = high[1] - low[1];
    const float z = high[2] - low[2];
    return x < 0 ? 0 : x * y + y * z + z * x;
  }
};

struct Piece {
  Box box;
  int triangle;
};
using Pieces = std::vector<Piece>;

// `mesh` has nine floats a triangle.
inline Pieces whole_triangles(const float* mesh, int count) {
  Pieces pieces(count);
  for (int i = 0; i < count; ++i) {
    pieces[i].triangle = i;
    for (int k = 0; k < 3; ++k) pieces[i].box.grow(mesh + 9 * size_t(i) + 3 * k);
  }
  return pieces;
}

inline Box box_of(const Pieces& pieces) {
  Box box;
  for (const Piece& piece : pieces) box.grow(piece.box);
  return box;
}

// The boxes of a piece on each side of a plane.
inline std::pair<Box, Box> cut(const float* mesh, const Piece& piece, int axis, float plane) {
  Box below, above;
  const float* corners = mesh + 9 * size_t(piece.triangle);
  for (int k = 0; k < 3; ++k) {
    const float* p = corners + 3 * k;
    const float* q = corners + 3 * ((k + 1) % 3);
    if (p[axis] <= plane) below.grow(p);
    if (p[axis] >= plane) above.grow(p);
    if ((p[axis] < plane && q[axis] > plane) || (p[axis] > plane && q[axis] < plane)) {
      const double part = (double(plane) - p[axis]) / (double(q[axis]) - p[axis]);
      float crossing[3];
      for (int j = 0; j < 3; ++j) crossing[j] = float(p[j] + part * (double(q[j]) - p[j]));
      crossing[axis] = plane;
      below.grow(crossing);
      above.grow(crossing);
    }
  }
  return {below.within(piece.box), above.within(piece.box)};
}

inline void cut_all(const float* mesh, const Pieces& pieces, int axis, float plane, Pieces& left, Pieces& right) {
  for (const Piece& piece : pieces) {
    if (piece.box.high[axis] <= plane) left.push_back(piece);
    else if (piece.box.low[axis] >= plane) right.push_back(piece);
    else {
      const auto [below, above] = cut(mesh, piece, axis, plane);
      if (!below.empty()) left.push_back({below, piece.triangle});
      if (!above.empty()) right.push_back({above, piece.triangle});
      if (below.empty() && above.empty()) left.push_back(piece);  // a crumb that rounding would lose
    }
  }
}

}  // namespace tpmc
