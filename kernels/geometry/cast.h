// Plain rays, for shadows and pictures.
#pragma once
#include "geometry/scene.h"

namespace tpmc {

struct CastArguments {
  Scene scene;
  const Float3* origins;
  const Float3* directions;  // of unit length
  int* triangles;            // the nearest, or -1
};

TPMC_INLINE int triangle_of(const Scene& scene, Hit hit) {
  return hit.slot < 0 ? -1 : scene.leaves[hit.slot / kLanes].triangle[hit.slot % kLanes];
}

}  // namespace tpmc
