// A binary tree over triangles by the surface area heuristic, with spatial splits (Stich, Friedrich and
// Dietrich 2009). CAD meshes are full of long, slanted triangles, whose boxes overlap unless they are cut.
#pragma once
#include <algorithm>
#include <cmath>
#include <vector>

#include "geometry/scene.h"
#include "geometry/setup/pieces.h"

namespace tpmc {

class SplitTree {
 public:
  struct Branch {
    Box box;
    int left = -1;  // both -1 in a leaf
    int right = -1;
    int first = 0;  // a leaf's range of `triangles`
    int count = 0;
  };
  std::vector<Branch> branches;  // the root is first
  std::vector<int> triangles;

  // A leaf holds up to `leaf_size` triangles, and testing `group` of them costs as much as testing one.
  // Cutting may make up to `spare` more pieces.
  SplitTree(const float* corners, int count, int leaf_size, int group, int spare)
      : corners_(corners), leaf_size_(leaf_size), group_(group) {
    Pieces pieces = whole_triangles(corners, count);
    least_overlap_ = kLeastOverlap * box_of(pieces).area();
    build(std::move(pieces), 0, spare);
  }

 private:
  static constexpr int kBins = 16;
  static constexpr float kLeastOverlap = 1e-4f;  // of the root's area; below it, cutting is not tried

  struct Bins {
    Box box[kBins];
    int entering[kBins] = {};
    int leaving[kBins] = {};
  };
  struct Scale {
    float start = 0;
    float width = 0;
    int count = 1;
    int bin(float x) const { return std::clamp(int((x - start) / width), 0, count - 1); }
    float edge(int bin) const { return start + bin * width; }
  };
  struct Split {
    float cost = kFar;
    int axis = 0;
    int bin = 0;  // those below it go left
    Scale scale;
    Box left, right;
    int pieces = 0;
  };

  // `spare` is how many more pieces cutting may make below here.
  int build(Pieces pieces, int depth, int spare) {
    const int number = int(branches.size());
    const int count = int(pieces.size());
    Branch branch;
    branch.box = box_of(pieces);
    branches.push_back(branch);
    if (count <= leaf_size_) {
      branches[number].first = int(triangles.size());
      branches[number].count = count;
      for (const Piece& piece : pieces) triangles.push_back(piece.triangle);
      return number;
    }

    Pieces left, right;
    if (depth + std::ilogb(count) + 2 < kMaxDepth) divide(pieces, branch.box, spare, left, right);
    if (left.empty() || right.empty()) {  // halving always ends within the traversal's stack
      left.assign(pieces.begin(), pieces.begin() + count / 2);
      right.assign(pieces.begin() + count / 2, pieces.end());
    }
    Pieces().swap(pieces);
    const double total = double(left.size() + right.size());
    spare -= int(total) - count;
    const int left_spare = int(spare * (left.size() / total));
    const int left_number = build(std::move(left), depth + 1, left_spare);
    const int right_number = build(std::move(right), depth + 1, spare - left_spare);
    branches[number].left = left_number;
    branches[number].right = right_number;
    return number;
  }

  void divide(const Pieces& pieces, const Box& box, int spare, Pieces& left, Pieces& right) const {
    const Split sorting = best_sorting(pieces);
    if (spare > 0 && sorting.left.within(sorting.right).area() > least_overlap_) {
      const Split cutting = best_cut(pieces, box);
      if (cutting.cost < sorting.cost && cutting.pieces - int(pieces.size()) <= spare) {
        return cut_all(corners_, pieces, cutting.axis, cutting.scale.edge(cutting.bin), left, right);
      }
    }
    if (sorting.cost == kFar) return;
    for (const Piece& piece : pieces) {
      (sorting.scale.bin(piece.box.middle(sorting.axis)) < sorting.bin ? left : right).push_back(piece);
    }
  }

  Split best_sorting(const Pieces& pieces) const {
    Box middles;
    for (const Piece& piece : pieces) {
      const float middle[3] = {piece.box.middle(0), piece.box.middle(1), piece.box.middle(2)};
      middles.grow(middle);
    }
    return best_split(middles, 0, kBins, [&](int axis, Scale scale, Bins& bins) {
      for (const Piece& piece : pieces) {
        const int bin = scale.bin(piece.box.middle(axis));
        bins.box[bin].grow(piece.box), ++bins.entering[bin], ++bins.leaving[bin];
      }
    });
  }

  Split best_cut(const Pieces& pieces, const Box& box) const {
    // Trying cuts is most of the build. Short axes seldom win, and a sample of the pieces tells which plane does.
    const size_t step = pieces.size() / 256 + 1;
    return best_split(box, 0.15f, kBins / 2, [&](int axis, Scale scale, Bins& bins) {
      for (size_t i = 0; i < pieces.size(); i += step) {
        Piece piece = pieces[i];
        const int first = scale.bin(piece.box.low[axis]);
        const int last = scale.bin(piece.box.high[axis]);
        for (int bin = first; bin < last; ++bin) {
          const auto [below, above] = cut(corners_, piece, axis, scale.edge(bin + 1));
          bins.box[bin].grow(below);
          piece.box = above;
        }
        bins.box[last].grow(piece.box);
        bins.entering[first] += int(step);
        bins.leaving[last] += int(step);
      }
    });
  }

  template <class Fill>
  Split best_split(const Box& range, float shortest, int bin_count, Fill fill) const {
    const float longest = std::max({range.high[0] - range.low[0], range.high[1] - range.low[1], range.high[2] - range.low[2]});
    Split best;
    for (int axis = 0; axis < 3; ++axis) {
      const Scale scale = {range.low[axis], (range.high[axis] - range.low[axis]) / bin_count, bin_count};
      if (!(scale.width > 1e-8f) || scale.width * bin_count < shortest * longest) continue;
      Bins bins;
      fill(axis, scale, bins);

      Box right[kBins + 1], left;
      int right_count[kBins + 1] = {};
      int left_count = 0;
      for (int bin = bin_count - 1; bin > 0; --bin) {
        right[bin] = right[bin + 1];
        right[bin].grow(bins.box[bin]);
        right_count[bin] = right_count[bin + 1] + bins.leaving[bin];
      }
      for (int bin = 1; bin < bin_count; ++bin) {
        left.grow(bins.box[bin - 1]);
        left_count += bins.entering[bin - 1];
        if (left_count == 0 || right_count[bin] == 0) continue;
        const float cost = left.area() * tests(left_count) + right[bin].area() * tests(right_count[bin]);
        if (cost < best.cost) best = {cost, axis, bin, scale, left, right[bin], left_count + right_count[bin]};
      }
    }
    return best;
  }

  // A subtree costs less than its leaves together. In a wide tree the root is the best measured guess.
  float tests(int count) const { return group_ > 1 ? std::sqrt(float((count + group_ - 1) / group_)) : float(count); }

  const float* corners_;
  int leaf_size_, group_;
  float least_overlap_;
};

}  // namespace tpmc
