// A picture as streaks. A streak is a run of pixels in one row that all see the same triangle.
//
// The mean score of a first hit is linear in its place on a flat wall, so a streak scores as one heavy hit at its middle.
#pragma once
#include <vector>

#include "cpu/depth_buffer.h"

namespace tpmc {

struct Streaks {
  // Spare lanes after the last streak repeat its first pixel, and have no length.
  std::vector<int> firsts, lengths;
  int count = 0;

  void find(Picture picture, int pixels) {
    if (int(firsts.size()) < pixels + 2 * kLanes) {
      firsts.resize(pixels + 2 * kLanes);
      lengths.resize(firsts.size());
    }
    int* changes = firsts.data();
    int change_count = 0;
    for (int at = 0; at < pixels; at += kLanes) {
      const uint32 lanes = lane_bits(load(picture.slots + at) != load(picture.slots + at - 1));
      store(changes + change_count, packed(lane_indices() + at, lanes));
      change_count += bit_count(lanes);
    }

    int kept = 0;
    for (int i = 0; i + 1 < change_count; ++i) {
      const int first = changes[i];
      lengths[kept] = changes[i + 1] - first;
      firsts[kept] = first;
      kept += picture.slots[first] >= 0;
    }
    count = kept;
    for (; kept % kLanes != 0; ++kept) {
      firsts[kept] = firsts[kept - 1];
      lengths[kept] = 0;
    }
  }
};

}  // namespace tpmc
