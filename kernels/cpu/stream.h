// The nearest hits of many rays at once, in a tree as wide as the lanes.
//
// A depth-first walk spends most of its time on mispredicted branches. Here each step takes a (ray, node)
// pair from a queue and appends the children that the ray meets, with no branch at all. Leaves are tested
// between rounds, so that hits found early still cut off what lies behind them.
#pragma once
#include <vector>

#include "../intersect.h"
#if TPMC_LANES == 1
#include "../traverse.h"
#endif

namespace tpmc {

TPMC_INLINE int lowest_bit(uint32 bits) {
#ifdef __GNUC__
  return __builtin_ctz(bits);
#else
  int position = 0;
  while (!(bits >> position & 1)) ++position;
  return position;
#endif
}

// Copies one lane between structs whose fields are all lanes.
template <class Lanes>
TPMC_INLINE void copy_lane(Lanes& to, int to_lane, const Lanes& from, int from_lane) {
  constexpr int kFields = sizeof(Lanes) / sizeof(Real);
  for (int field = 0; field < kFields; ++field) {
    memmove(reinterpret_cast<char*>(&to) + 4 * (field * kLanes + to_lane),
            reinterpret_cast<const char*>(&from) + 4 * (field * kLanes + from_lane), 4);
  }
}

constexpr int kStreamRays = 256;
constexpr int kStreamPackets = kStreamRays / kLanes;

#if TPMC_LANES == 1

struct Stream {
  RayOf<Real> rays[kStreamPackets];
  Hit hits[kStreamRays];

  void trace(const Scene& scene, int count) {
    for (int i = 0; i < count; ++i) hits[i] = nearest_hit(scene, rays[i]);
  }
};

#else

// For each mask, the numbers of its set lanes, packed to the front.
struct PackingTable {
  alignas(sizeof(Int)) int lanes[1 << kLanes][kLanes] = {};
  int count[1 << kLanes] = {};

  constexpr PackingTable() {
    for (int mask = 0; mask < 1 << kLanes; ++mask) {
      for (int lane = 0; lane < kLanes; ++lane) {
        if (mask >> lane & 1) lanes[mask][count[mask]++] = lane;
      }
    }
  }
};
constexpr PackingTable kPacking;

class PairQueue {
 public:
  struct Cursor {
    int *ray, *target;

    TPMC_INLINE void push(int ray_number, const int* targets, uint32 mask) {
      const Int same_ray = Int{} + ray_number;
      memcpy(ray, &same_ray, sizeof same_ray);
#if TPMC_LANES == 8
      const __m256i packed = _mm256_permutevar8x32_epi32(_mm256_loadu_si256((const __m256i*)targets),
                                                         _mm256_load_si256((const __m256i*)kPacking.lanes[mask]));
      memcpy(target, &packed, sizeof packed);
#else
      for (int lane = 0; lane < kLanes; ++lane) target[lane] = targets[kPacking.lanes[mask][lane]];
#endif
      ray += kPacking.count[mask], target += kPacking.count[mask];
    }
  };

  // The start of room for this many pairs. What was queued is not kept.
  Cursor reserve(size_t pairs) {
    if (rays_.size() < pairs + kLanes) rays_.resize(2 * pairs + kLanes), targets_.resize(2 * pairs + kLanes);
    return {rays_.data(), targets_.data()};
  }

 private:
  std::vector<int> rays_, targets_;
};

class Stream {
 public:
  RayOf<Real> rays[kStreamPackets];
  Hit hits[kStreamRays];

  void trace(const Scene& scene, int count) {
    PairQueue::Cursor nodes = node_queues_[0].reserve(count);
    for (int i = 0; i < count; ++i) nodes.ray[i] = i, nodes.target[i] = 0, hits[i] = {kFar, -1};

    for (int round = 1; count > 0; ++round) {
      const PairQueue::Cursor children = node_queues_[round & 1].reserve(size_t(count) * kLanes);
      const PairQueue::Cursor leaves = leaf_queue_.reserve(size_t(count) * kLanes);
      PairQueue::Cursor children_end = children, leaves_end = leaves;
      for (int i = 0; i < count; ++i) {
        const int number = nodes.ray[i];
        const Node& node = scene.nodes[nodes.target[i]];
        const Span span = box_span(ray(number), load(node.centre), load(node.half), hits[number].distance);
        Int child;
        memcpy(&child, node.child, sizeof child);
        const uint32 met = lane_bits(span.enter <= span.leave), is_leaf = lane_bits(child < 0);
        children_end.push(number, node.child, met & ~is_leaf);
        leaves_end.push(number, node.child, met & is_leaf);
      }
      test_leaves(scene, leaves, int(leaves_end.ray - leaves.ray));
      nodes = children, count = int(children_end.ray - children.ray);
    }
  }

 private:
  // Only the fields that a test reads are loaded.
  TPMC_INLINE Ray ray(uint32 number) const {
    const float* field = reinterpret_cast<const float*>(&rays[number / kLanes]) + number % kLanes;
    const auto three = [field](int first) {
      return Float3{field[first * kLanes], field[(first + 1) * kLanes], field[(first + 2) * kLanes]};
    };
    return {three(0), three(3), three(6), three(9), three(12), three(15), three(18), field[21 * kLanes],
            field[22 * kLanes]};
  }

  void test_leaves(const Scene& scene, PairQueue::Cursor pairs, int count) {
    // Most pairs miss. Those that do not move to the front, with their lanes in the ray number's top bits.
    int pierced = 0;
    for (int i = 0; i < count; ++i) {
      const int number = pairs.ray[i], leaf = ~pairs.target[i];
      const uint32 lanes = lane_bits(line_pierces(ray(number), scene.leaves[leaf]));
      pairs.ray[pierced] = number | lanes << 16, pairs.target[pierced] = leaf;
      pierced += lanes != 0;
    }
    for (int i = 0; i < pierced; ++i) {
      const int number = pairs.ray[i] & 0xffff, leaf = pairs.target[i];
      uint32 lanes = pairs.ray[i] >> 16;
      const Real distances = triangle_distances(ray(number), scene.leaves[leaf]);
      Hit hit = hits[number];
      do {
        const int lane = lowest_bit(lanes), nearer = -int(distances[lane] < hit.distance);
        hit = {smaller(distances[lane], hit.distance), (hit.slot & ~nearer) | ((leaf * kLanes + lane) & nearer)};
      } while (lanes &= lanes - 1);
      hits[number] = hit;
    }
  }

  PairQueue node_queues_[2], leaf_queue_;
};

#endif

}  // namespace tpmc
