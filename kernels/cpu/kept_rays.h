// The rays of a stream that go on, listed so that they can be packed into full vectors again.
#pragma once
#include "cpu/stream.h"

namespace tpmc {

// The triangles in these slots, one for each lane.
TPMC_INLINE Surface surface_in_slots(const Leaf* leaves, const int* slots, Real distance) {
  const auto field = [&](const auto& column) { return gather_field(leaves, &column, slots); };
  const Vector normal = {real_of(field(leaves->normal[0])), real_of(field(leaves->normal[1])), real_of(field(leaves->normal[2]))};
  return {normal, distance, signed_of(field(leaves->triangle)), signed_of(field(leaves->material))};
}

struct KeptRays {
  // The spare lanes of the last vector repeat the last ray. Give them no weight.
  int numbers[kStreamRays + kLanes];
  int slots[kStreamRays + kLanes];
  float distances[kStreamRays + kLanes];

  // Lists the rays for whose numbers `goes_on` is true, and returns how many there are.
  template <class Test>
  TPMC_INLINE int keep(const Hit* hits, int count, Test goes_on) {
    int kept = 0;
    for (int i = 0; i < count; ++i) {
      numbers[kept] = i;
      slots[kept] = hits[i].slot;
      distances[kept] = hits[i].distance;
      kept += goes_on(i);
    }
    fill_last_vector(numbers, kept);
    fill_last_vector(slots, kept);
    fill_last_vector(distances, kept);
    return kept;
  }

  TPMC_INLINE int keep_hits(const Hit* hits, int count) {
    return keep(hits, count, [hits](int i) { return hits[i].slot >= 0; });
  }

  TPMC_INLINE Surface surface_at(const Scene& scene, int at) const {
    return surface_in_slots(scene.leaves, slots + at, load(distances + at));
  }
};

}  // namespace tpmc
