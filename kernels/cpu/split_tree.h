// A binary tree over triangles by the surface area heuristic, with spatial splits (Stich, Friedrich and
// Dietrich 2009). CAD meshes are full of long, slanted triangles, whose boxes overlap unless they are cut.
#pragma once
#include <algorithm>
#include <cmath>
#include <vector>

#include "../scene.h"

namespace tpmc {

struct Box {
  // A fourth, unused axis lets the compiler treat each corner as one vector.
  float low[4] = {kFar, kFar, kFar, 0}, high[4] = {-kFar, -kFar, -kFar, 0};

  void grow(const float* point) {
    for (int k = 0; k < 3; ++k) low[k] = smaller(low[k], point[k]), high[k] = larger(high[k], point[k]);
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
    const float x = high[0] - low[0], y = high[1] - low[1], z = high[2] - low[2];
    return x < 0 ? 0 : x * y + y * z + z * x;
  }
};

class SplitTree {
 public:
  struct Branch {
    Box box;
    int left = -1, right = -1;  // both -1 in a leaf
    int first = 0, count = 0;   // a leaf's range of `triangles`
  };
  std::vector<Branch> branches;  // the root is first
  std::vector<int> triangles;

  // A leaf holds up to `leaf_size` triangles, and testing `group` of them costs as much as testing one.
  SplitTree(const float* corners, int count, int leaf_size, int group)
      : corners_(corners), leaf_size_(leaf_size), group_(group) {
    Pieces pieces(count);
    Box whole;
    for (int i = 0; i < count; ++i) {
      pieces[i].triangle = i;
      for (int k = 0; k < 3; ++k) pieces[i].box.grow(corners + 9 * size_t(i) + 3 * k);
      whole.grow(pieces[i].box);
    }
    least_overlap_ = kLeastOverlap * whole.area();
    build(std::move(pieces), 0, std::max(count / 2, std::min(3 * count, 100000)));
  }

 private:
  static constexpr int kBins = 16;
  static constexpr float kLeastOverlap = 1e-4f;  // of the root's area; below it, cutting is not tried

  struct Piece {  // a triangle, or the part of it in a box
    Box box;
    int triangle;
  };
  using Pieces = std::vector<Piece>;

  struct Bins {
    Box box[kBins];
    int entering[kBins] = {}, leaving[kBins] = {};
  };
  struct Scale {
    float start = 0, width = 0;
    int bin(float x) const { return std::clamp(int((x - start) / width), 0, kBins - 1); }
    float edge(int bin) const { return start + bin * width; }
  };
  struct Split {
    float cost = kFar;
    int axis = 0, bin = 0;  // bins below `bin` go left
    Scale scale;
    Box left, right;
    int pieces = 0;
  };

  // `spare` is how many more pieces cutting may make below here.
  int build(Pieces pieces, int depth, int spare) {
    const int number = int(branches.size()), count = int(pieces.size());
    Branch branch;
    for (const Piece& piece : pieces) branch.box.grow(piece.box);
    branches.push_back(branch);
    if (count <= leaf_size_) {
      branches[number].first = int(triangles.size()), branches[number].count = count;
      for (const Piece& piece : pieces) triangles.push_back(piece.triangle);
      return number;
    }

    Pieces left, right;
    if (depth + std::ilogb(count) + 2 < kMaxDepth) divide(pieces, branch.box, spare, left, right);
    if (left.empty() || right.empty()) {  // halving always ends within the traversal's stack
      left.assign(pieces.begin(), pieces.begin() + count / 2), right.assign(pieces.begin() + count / 2, pieces.end());
    }
    Pieces().swap(pieces);
    const double total = double(left.size() + right.size());
    spare -= int(total) - count;
    const int left_spare = int(spare * (left.size() / total));
    const int left_number = build(std::move(left), depth + 1, left_spare);
    const int right_number = build(std::move(right), depth + 1, spare - left_spare);
    branches[number].left = left_number, branches[number].right = right_number;
    return number;
  }

  void divide(const Pieces& pieces, const Box& box, int spare, Pieces& left, Pieces& right) const {
    const Split sorting = best_sorting(pieces);
    if (spare > 0 && sorting.left.within(sorting.right).area() > least_overlap_) {
      const Split cutting = best_cut(pieces, box);
      if (cutting.cost < sorting.cost && cutting.pieces - int(pieces.size()) <= spare) {
        return cut_all(pieces, cutting, left, right);
      }
    }
    if (sorting.cost == kFar) return;
    for (const Piece& piece : pieces) {
      (sorting.scale.bin(piece.box.middle(sorting.axis)) < sorting.bin ? left : right).push_back(piece);
    }
  }

  void cut_all(const Pieces& pieces, const Split& split, Pieces& left, Pieces& right) const {
    for (const Piece& piece : pieces) {
      if (split.scale.bin(piece.box.high[split.axis]) < split.bin) left.push_back(piece);
      else if (split.scale.bin(piece.box.low[split.axis]) >= split.bin) right.push_back(piece);
      else {
        const auto [below, above] = cut(piece, split.axis, split.scale.edge(split.bin));
        if (!below.empty()) left.push_back({below, piece.triangle});
        if (!above.empty()) right.push_back({above, piece.triangle});
        if (below.empty() && above.empty()) left.push_back(piece);  // a crumb that rounding would lose
      }
    }
  }

  Split best_sorting(const Pieces& pieces) const {
    Box middles;
    for (const Piece& piece : pieces) {
      const float middle[3] = {piece.box.middle(0), piece.box.middle(1), piece.box.middle(2)};
      middles.grow(middle);
    }
    return best_split(middles, [&](int axis, Scale scale, Bins& bins) {
      for (const Piece& piece : pieces) {
        const int bin = scale.bin(piece.box.middle(axis));
        bins.box[bin].grow(piece.box), ++bins.entering[bin], ++bins.leaving[bin];
      }
    });
  }

  Split best_cut(const Pieces& pieces, const Box& box) const {
    return best_split(box, [&](int axis, Scale scale, Bins& bins) {
      for (Piece piece : pieces) {
        const int first = scale.bin(piece.box.low[axis]), last = scale.bin(piece.box.high[axis]);
        for (int bin = first; bin < last; ++bin) {
          const auto [below, above] = cut(piece, axis, scale.edge(bin + 1));
          bins.box[bin].grow(below), piece.box = above;
        }
        bins.box[last].grow(piece.box), ++bins.entering[first], ++bins.leaving[last];
      }
    });
  }

  template <class Fill>
  Split best_split(const Box& range, Fill fill) const {
    Split best;
    for (int axis = 0; axis < 3; ++axis) {
      const Scale scale = {range.low[axis], (range.high[axis] - range.low[axis]) / kBins};
      if (!(scale.width > 1e-8f)) continue;
      Bins bins;
      fill(axis, scale, bins);

      Box right[kBins + 1], left;
      int right_count[kBins + 1] = {}, left_count = 0;
      for (int bin = kBins - 1; bin > 0; --bin) {
        right[bin] = right[bin + 1], right[bin].grow(bins.box[bin]);
        right_count[bin] = right_count[bin + 1] + bins.leaving[bin];
      }
      for (int bin = 1; bin < kBins; ++bin) {
        left.grow(bins.box[bin - 1]), left_count += bins.entering[bin - 1];
        if (left_count == 0 || right_count[bin] == 0) continue;
        const float cost = left.area() * tests(left_count) + right[bin].area() * tests(right_count[bin]);
        if (cost < best.cost) best = {cost, axis, bin, scale, left, right[bin], left_count + right_count[bin]};
      }
    }
    return best;
  }

  float tests(int count) const { return std::ceil(float(count) / float(group_)); }

  // The boxes of a piece on each side of a plane.
  std::pair<Box, Box> cut(const Piece& piece, int axis, float plane) const {
    Box below, above;
    const float* corners = corners_ + 9 * size_t(piece.triangle);
    for (int k = 0; k < 3; ++k) {
      const float *p = corners + 3 * k, *q = corners + 3 * ((k + 1) % 3);
      if (p[axis] <= plane) below.grow(p);
      if (p[axis] >= plane) above.grow(p);
      if ((p[axis] < plane && q[axis] > plane) || (p[axis] > plane && q[axis] < plane)) {
        const double part = (double(plane) - p[axis]) / (double(q[axis]) - p[axis]);
        float crossing[3];
        for (int j = 0; j < 3; ++j) crossing[j] = float(p[j] + part * (double(q[j]) - p[j]));
        crossing[axis] = plane;
        below.grow(crossing), above.grow(crossing);
      }
    }
    return {below.within(piece.box), above.within(piece.box)};
  }

  const float* corners_;
  int leaf_size_, group_;
  float least_overlap_;
};

}  // namespace tpmc
