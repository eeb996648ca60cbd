// The nearest hit of one ray in a binary tree, nearer child first, a step at a time. For builds without lanes.
#pragma once
#include "geometry/intersect.h"

namespace tpmc {

using Stack = int[kMaxDepth + 1];  // apart from the Walk, which then stays in registers

struct Walk {
  static constexpr int kDone = 0x7fffffff;
  Ray ray;
  Hit hit;
  int next = kDone;
  int waiting = 0;

  TPMC_INLINE void start(const Ray& from, Stack& stack) {
    ray = from;
    hit = {kFar, -1};
    next = 0;
    stack[0] = kDone;
    waiting = 1;
  }
  TPMC_INLINE bool at_node() const { return uint32(next) < uint32(kDone); }
  TPMC_INLINE bool at_triangle() const { return next < 0; }
  TPMC_INLINE bool done() const { return next == kDone; }

  TPMC_INLINE void test_node(const Scene& scene, Stack& stack) {
    const Node node = scene.nodes[next];
    const Span left = box_span(ray, load(node.centre, 0), load(node.half, 0), hit.distance);
    const Span right = box_span(ray, load(node.centre, 1), load(node.half, 1), hit.distance);
    const bool meets_left = left.enter <= left.leave;
    const bool meets_right = right.enter <= right.leave;
    const bool left_first = meets_left && (!meets_right || left.enter <= right.enter);
    if (meets_left && meets_right) stack[waiting++] = left_first ? node.child[1] : node.child[0];
    next = left_first ? node.child[0] : meets_right ? node.child[1] : stack[--waiting];
  }

  TPMC_INLINE void test_triangle(const Scene& scene, Stack& stack) {
    const int slot = ~next;
    const Leaf leaf = scene.leaves[slot];
    if (line_pierces(ray, leaf)) {
      const float distance = triangle_distances(ray, leaf, true);
      if (distance < hit.distance) hit = {distance, slot};
    }
    next = leaf.ends_run[0] ? stack[--waiting] : ~(slot + 1);
  }
};

TPMC_INLINE Hit nearest_hit(const Scene& scene, const Ray& ray) {
  Walk walk;
  Stack stack;
  for (walk.start(ray, stack); !walk.done();) {
    while (walk.at_node()) walk.test_node(scene, stack);
    while (walk.at_triangle()) walk.test_triangle(scene, stack);
  }
  return walk.hit;
}

}  // namespace tpmc
