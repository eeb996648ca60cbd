// The nearest hits of many rays at once, in a tree as wide as the lanes.
//
// A depth-first walk spends most of its time on mispredicted branches. Here each step takes a (ray, node)
// pair from a queue and appends the children that the ray meets, with no branch at all. Leaves are tested
// between rounds, so that hits found early still cut off what lies behind them.
#pragma once
#include <algorithm>
#include <cstddef>
#include <tuple>
#include <utility>
#include <vector>

#include "cpu/packing.h"
#include "geometry/intersect.h"
#if TPMC_LANES == 1
#include "geometry/traverse.h"
#endif

namespace tpmc {

constexpr int kStreamRays = 512;
constexpr int kStreamPackets = kStreamRays / kLanes;

#if TPMC_LANES == 1

struct Stream {
  RayOf<Real> rays[kStreamPackets];
  Hit hits[kStreamRays];

  void trace(const Scene& scene, int count, Hit* = nullptr) {
    for (int i = 0; i < count; ++i) hits[i] = nearest_hit(scene, rays[i]);
  }
};

#else

// A list of (ray, node) or (ray, leaf), with room for a whole vector past its end.
struct Pairs {
  std::vector<int> rays, targets;
  std::vector<unsigned char> masks;  // which lanes of the target the ray meets
  int count = 0;

  void make_room(size_t count) {
    if (rays.size() >= count + kLanes) return;
    rays.resize(2 * count + kLanes);
    targets.resize(rays.size());
    masks.resize(rays.size());
  }
};

// Each test is a loop of its own, apart from the loop that packs its results. A store whose address
// waits for a test would hold up the next test's loads.
class Stream {
 public:
  RayOf<Real> rays[kStreamPackets];
  Hit hits[kStreamRays];

  // With `furthest`, it finds each ray's last hit too.
  void trace(const Scene& scene, int count, Hit* furthest = nullptr) {
    begin(count);
    room_for(0, count).count = count;
    if (furthest) std::fill_n(furthest, count, Hit{0, -1});
    for (int i = 0; i < count; ++i) {
      nodes_.rays[i] = i;
      nodes_.targets[i] = 0;
    }
    finish(scene, furthest);
  }

  // The same in steps, for a caller that knows better than the root where each ray should start.
  void begin(int count) { std::fill_n(hits, count, Hit{kFar, -1}); }

  Pairs& room_for(int target, int count) {
    Pairs& pairs = target < 0 ? leaves_ : nodes_;
    pairs.make_room(size_t(pairs.count) + count);
    return pairs;
  }

  void finish(const Scene& scene, Hit* furthest = nullptr) {
    for (int count = std::exchange(nodes_.count, 0), leaf_count = std::exchange(leaves_.count, 0);;) {
      const int pierced = test_leaves(scene.leaves, leaf_count);
      furthest ? measure<true>(scene.leaves, pierced, furthest) : measure<false>(scene.leaves, pierced, furthest);
      if (count == 0) return;
      furthest ? test_boxes<false>(scene.nodes, count) : test_boxes<true>(scene.nodes, count);
      std::tie(count, leaf_count) = queue_children(scene.nodes, count);
      std::swap(nodes_, children_);
    }
  }

 private:
  // Only the fields that a test reads are loaded.
  TPMC_INLINE Ray ray(uint32 number) const {
    const float* field = reinterpret_cast<const float*>(&rays[number / kLanes]) + number % kLanes;
    const auto three = [field](int first) {
      return Float3{field[first * kLanes], field[(first + 1) * kLanes], field[(first + 2) * kLanes]};
    };
    return {three(0), three(3), three(6), three(9), three(12), three(15), field[18 * kLanes], field[19 * kLanes]};
  }

  template <bool kUpToHit>
  void test_boxes(const Node* nodes, int count) {
    const int* numbers = nodes_.rays.data();
    const int* targets = nodes_.targets.data();
    unsigned char* masks = nodes_.masks.data();
    for (int i = 0; i < count; ++i) {
      const Node& node = nodes[targets[i]];
      const Span span = box_span(ray(numbers[i]), load(node.centre), load(node.half), kUpToHit ? hits[numbers[i]].distance : kFar);
      masks[i] = lane_bits(span.enter <= span.leave);
    }
  }

  std::pair<int, int> queue_children(const Node* nodes, int count) {
    children_.make_room(size_t(count) * kLanes);
    leaves_.make_room(size_t(count) * kLanes);
    const int* numbers = nodes_.rays.data();
    const int* targets = nodes_.targets.data();
    const unsigned char* masks = nodes_.masks.data();
    int* child_rays = children_.rays.data();
    int* children = children_.targets.data();
    int* leaf_rays = leaves_.rays.data();
    int* leaves = leaves_.targets.data();
    size_t child_count = 0;
    size_t leaf_count = 0;
    for (int i = 0; i < count; ++i) {
      const Int child = load(nodes[targets[i]].child);
      const Int number = Int{} + numbers[i];
      const uint32 is_leaf = lane_bits(child >> 31);
      const uint32 inner = masks[i] & ~is_leaf;
      const uint32 outer = masks[i] & is_leaf;
      const Int packed_children = packed(child, inner);
      const Int packed_leaves = packed(child, outer);
      store(child_rays + child_count, number);
      store(children + child_count, packed_children);
      store(leaf_rays + leaf_count, number);
      store(leaves + leaf_count, packed_leaves);
      child_count += bit_count(inner);
      leaf_count += bit_count(outer);
    }
    return {int(child_count), int(leaf_count)};
  }

  int test_leaves(const Leaf* leaves, int count) {
    int* numbers = leaves_.rays.data();
    int* targets = leaves_.targets.data();
    unsigned char* masks = leaves_.masks.data();
    for (int i = 0; i < count; ++i) {
      // Leaves are too many for the near caches, and the queue tells which come next.
      prefetch(&leaves[~targets[i + 6 < count ? i + 6 : i]], offsetof(Leaf, triangle));
      masks[i] = lane_bits(line_pierces(ray(numbers[i]), leaves[~targets[i]]));
    }

    int pierced = 0;
    for (int i = 0; i < count; ++i) {
      const int number = numbers[i];
      const int target = targets[i];
      const int mask = masks[i];
      numbers[pierced] = number;
      targets[pierced] = target;
      masks[pierced] = mask;
      pierced += mask != 0;
    }
    return pierced;
  }

  static TPMC_INLINE void keep_nearer(Hit& hit, Real distances, int leaf, float sign) {
    const Real nearest = lane_minimum(distances);
    const int slot = leaf * kLanes + lowest_bit(lane_bits(distances == nearest));
    const int nearer = -int(nearest[0] < sign * hit.distance);
    hit = {sign * smaller(nearest[0], sign * hit.distance), (hit.slot & ~nearer) | (slot & nearer)};
  }

  template <bool kBothEnds>
  void measure(const Leaf* leaves, int count, Hit* furthest) {
    const int* numbers = leaves_.rays.data();
    const int* targets = leaves_.targets.data();
    const unsigned char* masks = leaves_.masks.data();
    for (int i = 0; i < count; ++i) {
      const int leaf = ~targets[i];
      const Real distances = triangle_distances(ray(numbers[i]), leaves[leaf], mask_of(masks[i]));
      keep_nearer(hits[numbers[i]], distances, leaf, 1);
      if (kBothEnds) keep_nearer(furthest[numbers[i]], distances < kFar ? -distances : distances, leaf, -1);
    }
  }

  Pairs nodes_, children_, leaves_;
};

#endif

}  // namespace tpmc
