// The top of the tree, for a beam's first rays.
//
// These are parallel and sorted across the window, so the rays that pass through a box lie close together in their
// list. Handing each of the crown's boxes its rays is quicker than walking down to it. The boxes are taken in waves
// from near to far, so that what is hidden is never opened.
#pragma once
#include <algorithm>

#include "cpu/stream.h"
#include "inflow/window.h"

namespace tpmc {

#if TPMC_LANES == 1

struct Crown {  // an ordered walk needs none
  explicit Crown(const Scene&) {}
  bool pays_for(int) const { return false; }
  void face(const Beam&, const Window&) {}
  void trace(const Scene&, Stream&, int) {}
};

#else

constexpr int kCrownBoxes = 128;

class Crown {
 public:
  // Opens the largest box while there is room for its children.
  explicit Crown(const Scene& scene) {
    open(scene.nodes[0], 0);
    for (;;) {
      int largest = -1;
      float most = 0;
      for (int i = 0; i < count_; ++i) {
        const float area = half_[0][i] * half_[1][i] + half_[1][i] * half_[2][i] + half_[2][i] * half_[0][i];
        if (child_[i] >= 0 && area > most) {
          largest = i;
          most = area;
        }
      }
      if (largest < 0 || count_ + kLanes > kCrownBoxes) return;
      const Node& node = scene.nodes[child_[largest]];
      move(--count_, largest);
      open(node, count_);
    }
  }

  bool pays_for(int rays) const { return count_ > 2 * kLanes && rays >= count_; }

  void face(const Beam& beam, const Window& window) {
    const auto unit = [](Float3 a) { return (1 / root(dot(a, a))) * a; };
    axes_[0] = unit(window.half_length);
    axes_[1] = unit(window.half_height);
    axes_[2] = beam.direction;
    for (int k = 0; k < 3; ++k) {
      const Vector axis = splat(axes_[k]);
      const Vector size = {magnitude(axis.x), magnitude(axis.y), magnitude(axis.z)};
      const float start = k == 2 ? dot(window.centre, beam.direction) : 0;
      for (int i = 0; i < count_; i += kLanes) {
        const Real middle = dot(load(centre_, i), axis) - start;
        const Real reach = dot(load(half_, i), size) + 1e-6f;
        store(low_[k] + i, middle - reach);
        store(high_[k] + i, middle + reach);
      }
    }
    const auto [nearest, furthest] = std::minmax_element(low_[2], low_[2] + count_);
    for (int i = 0; i < count_; ++i) wave_[i] = int((low_[2][i] - *nearest) / (*furthest - *nearest + 1e-6f) * (kWaves - 0.01f));
  }

  // As Stream::trace, for rays of the beam that it faces.
  void trace(const Scene& scene, Stream& stream, int count) {
    const int packets = (count + kLanes - 1) / kLanes;
    float u[kStreamRays], v[kStreamRays], clear[kStreamRays], least[kStreamPackets], most[kStreamPackets];
    for (int p = 0; p < packets; ++p) {
      const Real along_window = dot(stream.rays[p].origin, splat(axes_[0]));
      store(u + p * kLanes, along_window);
      store(v + p * kLanes, dot(stream.rays[p].origin, splat(axes_[1])));
      least[p] = lane_minimum(along_window)[0];
      most[p] = -lane_minimum(-along_window)[0];
    }
    for (int p = packets; p % kLanes != 0; ++p) {
      least[p] = kFar;
      most[p] = -kFar;
    }
    stream.begin(count);
    for (int wave = 0; wave < kWaves; ++wave) {
      for (int i = 0; i < packets * kLanes; ++i) clear[i] = i < count ? stream.hits[i].distance : -1;
      for (int box = 0; box < count_; ++box) {
        if (wave_[box] != wave) continue;
        Pairs& pairs = stream.room_for(child_[box], count);
        const Real left = splat(low_[0][box]);
        const Real right = splat(high_[0][box]);
        const Real bottom = splat(low_[1][box]);
        const Real top = splat(high_[1][box]);
        const Real depth = splat(low_[2][box]);
        const Int target = Int{} + child_[box];
        int* rays = pairs.rays.data();
        int* targets = pairs.targets.data();
        size_t listed = pairs.count;
        for (int first = 0; first < packets; first += kLanes) {
          for (uint32 near = lane_bits((load(most + first) >= left) & (load(least + first) <= right)); near; near &= near - 1) {
            const int at = (first + lowest_bit(near)) * kLanes;
            const Real x = load(u + at);
            const Real y = load(v + at);
            const uint32 inside = lane_bits((x >= left) & (x <= right) & (y >= bottom) & (y <= top) & (load(clear + at) >= depth));
            store(rays + listed, packed(signed_of(lane_numbers()) + at, inside));
            store(targets + listed, target);
            listed += bit_count(inside);
          }
        }
        pairs.count = int(listed);
      }
      stream.finish(scene);
    }
  }

 private:
  static constexpr int kWaves = 3;

  void open(const Node& node, int at) {
    for (int lane = 0; lane < kLanes; ++lane) {
      if (node.half[0][lane] < 0) continue;
      for (int k = 0; k < 3; ++k) {
        centre_[k][at] = node.centre[k][lane];
        half_[k][at] = node.half[k][lane];
      }
      child_[at++] = node.child[lane];
    }
    count_ = at;
  }
  void move(int from, int to) {
    for (int k = 0; k < 3; ++k) {
      centre_[k][to] = centre_[k][from];
      half_[k][to] = half_[k][from];
    }
    child_[to] = child_[from];
  }

  int count_ = 0, child_[kCrownBoxes], wave_[kCrownBoxes];
  float centre_[3][kCrownBoxes] = {};
  float half_[3][kCrownBoxes] = {};
  float low_[3][kCrownBoxes];
  float high_[3][kCrownBoxes];
  Float3 axes_[3];
};

#endif

}  // namespace tpmc
