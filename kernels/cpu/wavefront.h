// A beam on the CPU: all its particles take each step together, packed so that no lane idles.
#pragma once
#include <algorithm>

#include "../history.h"
#include "stream.h"

namespace tpmc {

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
        particles_[p] = launch(in, item, lattice, lane_numbers() + uint32(first + p * kLanes));
      }
      for (int hits = 1; alive > 0 && hits <= in.max_hits; ++hits) {
        counts.rays += alive;
        for (int p = 0; p * kLanes < alive; ++p) {
          stream_.rays[p] = prepare_ray(particles_[p].origin, particles_[p].direction);
        }
        stream_.trace(in.scene, alive);
        const bool backwards = hits == 1 && in.windows[item].on_skin;
        alive = keep_those_that_hit(in.scene, alive, backwards);
        for (int p = 0; backwards && p * kLanes < alive; ++p) surfaces_[p] = turn_back(in, item, lattice, particles_[p]);
        for (int p = 0; p * kLanes < alive; ++p) collide(in.walls, lattice, surfaces_[p], hits, particles_[p], tally);
      }
      counts.lost += alive;
    }
    in.counts[item] = counts;
  }

 private:
  int keep_those_that_hit(const Scene& scene, int count, bool backwards) {
    int slots[kStreamRays + kLanes], alive = 0;
    float distances[kStreamRays + kLanes];
    for (int i = 0; i < count; ++i) {
      const Hit hit = stream_.hits[i];
      slots[alive] = hit.slot, distances[alive] = hit.distance, kept_[alive] = i;
      alive += backwards ? hit.slot < 0 && lane_of(particles_[i / kLanes].weight, i % kLanes) > 0 : hit.slot >= 0;
    }
    // The spare lanes of the last packet repeat the last particle, with no weight.
    for (int i = alive; i % kLanes != 0; ++i) slots[i] = slots[i - 1], distances[i] = distances[i - 1], kept_[i] = kept_[i - 1];

    for (int first = 0; first < alive; first += kLanes) {
      Particle<Walls>& particle = particles_[first / kLanes];
      particle = gather_lanes(particles_, kept_ + first);
      particle.weight = signed_of(lane_numbers()) < alive - first ? particle.weight : splat(0);
      if (backwards) continue;

      const Leaf* leaves = scene.leaves;
      const auto normal = [&](int k) { return real_of(gather_field(leaves, &leaves->normal[k], slots + first)); };
      surfaces_[first / kLanes] = {{normal(0), normal(1), normal(2)}, load(distances + first),
                                   signed_of(gather_field(leaves, &leaves->triangle, slots + first)),
                                   signed_of(gather_field(leaves, &leaves->material, slots + first))};
    }
    return alive;
  }

  int kept_[kStreamRays + kLanes];
  Stream stream_;
  Particle<Walls> particles_[kStreamPackets];
  Surface surfaces_[kStreamPackets];
};

}  // namespace tpmc
