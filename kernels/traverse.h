// The nearest hit of one ray in a binary tree, nearer child first. For builds without lanes.
#pragma once
#include "intersect.h"

namespace tpmc {

TPMC_INLINE Hit nearest_hit(const Scene& scene, const Ray& ray) {
  constexpr int kDone = 0x7fffffff;
  Hit hit = {kFar, -1};
  int stack[kMaxDepth + 1], waiting = 0, next = 0;
  stack[waiting++] = kDone;
  for (;;) {
    // Two loops in turn, so that the threads of a warp test boxes together and triangles together.
    while (uint32(next) < uint32(kDone)) {
      const Node node = scene.nodes[next];
      const Span left = box_span(ray, load(node.centre, 0), load(node.half, 0), hit.distance);
      const Span right = box_span(ray, load(node.centre, 1), load(node.half, 1), hit.distance);
      const bool meets_left = left.enter <= left.leave, meets_right = right.enter <= right.leave;
      const bool left_first = meets_left && (!meets_right || left.enter <= right.enter);
      if (meets_left && meets_right) stack[waiting++] = left_first ? node.child[1] : node.child[0];
      next = left_first ? node.child[0] : meets_right ? node.child[1] : stack[--waiting];
    }
    if (next == kDone) return hit;
    for (int slot = ~next;; ++slot) {
      const Leaf leaf = scene.leaves[slot];
      if (line_pierces(ray, leaf)) {
        const float distance = triangle_distances(ray, leaf, true);
        if (distance < hit.distance) hit = {distance, slot};
      }
      if (leaf.ends_run[0]) break;
    }
    next = stack[--waiting];
  }
}

}  // namespace tpmc
