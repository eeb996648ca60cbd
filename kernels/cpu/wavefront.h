// A beam on the CPU: all its particles take each step together, packed so that no lane idles.
#pragma once
#include <algorithm>

#include "../history.h"
#include "stream.h"

namespace tpmc {

template <class V, class T>
TPMC_INLINE void set_lane(V& vector, int lane, T value) {
  if constexpr (sizeof(V) == sizeof(T)) vector = value;
  else vector[lane] = value;
}

struct LaneTally {
  Score sums[kMaxBins];
  int bins;

  explicit LaneTally(int bins) : bins(bins) { std::fill_n(sums, bins, Score{}); }

  template <int kBin>
  TPMC_INLINE void add(Real weight, const Score& score) { add_scaled(sums[kBin], weight, score); }
  TPMC_INLINE void add_later(int bin, Real weight, const Score& score) { add_scaled(sums[bin], weight, score); }
  TPMC_INLINE void add_hit(const Impact& impact, Vector impulse, Real energy) {
    add<0>(impact.weight, score_at(impact.point, impulse, energy));
  }

  void store(float factor, float* tally) const {
    for (int bin = 0; bin < bins; ++bin, tally += kTallyStride) {
      for (int k = 0; k < kScoreSize; ++k) tally[k] = factor * lane_sum(sums[bin].part[k]);
      tally[kScoreSize] = 0;
    }
  }
};

template <class Walls>
class Wavefront {
 public:
  template <class Tally>
  void follow_beam(const TraceArguments<Walls>& in, int item, Tally& tally) {
    const Beam& beam = in.beams[item];
    const Lattice lattice(beam.key, beam.rays);
    Counts counts = {uint32(beam.rays), 0, 0};
    for (int first = 0; first < beam.rays; first += kStreamRays) {
      int alive = std::min(beam.rays - first, kStreamRays);
      for (int p = 0; p * kLanes < alive; ++p) {
        particles_[p] = launch(in.walls, beam, in.windows[item], lattice, lane_numbers() + uint32(first + p * kLanes));
      }
      for (int hits = 1; alive > 0 && hits <= in.max_hits; ++hits) {
        counts.rays += alive;
        for (int p = 0; p * kLanes < alive; ++p) {
          stream_.rays[p] = prepare_ray(particles_[p].origin, particles_[p].direction);
        }
        stream_.trace(in.scene, alive);
        alive = keep_those_that_hit(in.scene, alive);
        for (int p = 0; p * kLanes < alive; ++p) collide(in.walls, lattice, surfaces_[p], hits, particles_[p], tally);
      }
      counts.lost += alive;
    }
    in.counts[item] = counts;
  }

 private:
  int keep_those_that_hit(const Scene& scene, int count) {
    uint32 kept[kStreamRays + kLanes], alive = 0;
    for (int i = 0; i < count; ++i) kept[alive] = i, alive += stream_.hits[i].slot >= 0;
    for (uint32 to = 0; to < alive; ++to) {
      const uint32 from = kept[to], slot = stream_.hits[from].slot, lane = to % kLanes;
      copy_lane(particles_[to / kLanes], lane, particles_[from / kLanes], from % kLanes);
      const Leaf& leaf = scene.leaves[slot / kLanes];
      Surface& surface = surfaces_[to / kLanes];
      set_lane(surface.normal.x, lane, leaf.normal[0][slot % kLanes]);
      set_lane(surface.normal.y, lane, leaf.normal[1][slot % kLanes]);
      set_lane(surface.normal.z, lane, leaf.normal[2][slot % kLanes]);
      set_lane(surface.distance, lane, stream_.hits[from].distance);
      set_lane(surface.triangle, lane, leaf.triangle[slot % kLanes]);
      set_lane(surface.material, lane, leaf.material[slot % kLanes]);
    }
    // The spare lanes of the last packet repeat its first particle, with no weight.
    for (uint32 lane = alive % kLanes, last = alive / kLanes; lane % kLanes != 0; ++lane) {
      copy_lane(particles_[last], lane, particles_[last], 0);
      copy_lane(surfaces_[last], lane, surfaces_[last], 0);
      set_lane(particles_[last].weight, lane, 0.0f);
    }
    return alive;
  }

  Stream stream_;
  Particle<Walls> particles_[kStreamPackets];
  Surface surfaces_[kStreamPackets];
};

}  // namespace tpmc
