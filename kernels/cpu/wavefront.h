// A beam on the CPU: all its particles take each step together, packed so that no lane idles.
#pragma once
#include <algorithm>
#include <atomic>

#include "cpu/crown.h"
#include "history.h"

namespace tpmc {

struct LaneTally {
  Score sums[kMaxMixedBins];
  int bins;

  explicit LaneTally(int bins) : bins(bins) { std::fill_n(sums, bins, Score{}); }

  template <int kBin>
  TPMC_INLINE void add(Real weight, const Score& score) { add_scaled(sums[kBin], weight, score); }
  TPMC_INLINE void add_later(int bin, Real weight, const Score& score) { add_scaled(sums[bin], weight, score); }
  TPMC_INLINE void add_hit(int bin, const Impact& impact, Vector impulse, Real energy) {
    add_later(bin, impact.weight, score_at(impact.point, impulse, energy));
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
  explicit Wavefront(const TraceArguments<Walls>& in) : in_(in), crown_(in.scene) {}

  ~Wavefront() {
    const auto add = [](unsigned long long& sum, unsigned long long own) {
      reinterpret_cast<std::atomic<unsigned long long>&>(sum) += own;
    };
    add(in_.counts->particles, counts_.particles), add(in_.counts->rays, counts_.rays), add(in_.counts->lost, counts_.lost);
  }

  // With two ends, its twin too.
  template <class Tally>
  void follow_beam(int item, Tally* tallies, int ends) {
    const Beam* beams[2] = {in_.beams + item, in_.beams + item + (ends - 1) * kBlockBeams};
    const Window& window = in_.windows[item];
    const int rays = beams[0]->rays, parts = (rays + kStreamRays - 1) / kStreamRays, step = ((rays - 1) / parts / kLanes + 1) * kLanes;
    const Lattice lattice(beams[0]->key, rays);
    const bool one_pass = kLanes > 1 && ends == 2 && !window.on_skin;
    counts_.particles += ends * rays;
    for (int first = 0; first < rays; first += step) {
      const int count = std::min(rays - first, step);
      for (int end = 0; end < ends; ++end) {
        const Beam& beam = *beams[end];
        const bool from_far_end = one_pass && end == 1;
        if (!from_far_end) trace_first_rays(beam, window, lattice, first, count, one_pass);
        const int landed = land_first_rays(beam, window, lattice, first, count, from_far_end);
        for (int p = 0; p * kLanes < landed; ++p) score_first_hit(in_, beam, lattice, landings_[p], tallies[end]);
        for (int variant = 0; variant < in_.flights.variants; ++variant) fly_from_landings(beam, lattice, landed, variant, tallies[end]);
      }
    }
  }

 private:
  void trace_first_rays(const Beam& beam, const Window& window, const Lattice& lattice, int first, int count, bool both_ends) {
    const Vector direction = splat(window.on_skin ? -beam.direction : beam.direction);
    for (int p = 0; p * kLanes < count; ++p) {
      paths_[p] = launch(in_.scene.skin, beam, window, lattice, lane_numbers() + uint32(first + p * kLanes));
      stream_.rays[p] = prepare_ray(paths_[p].origin, direction);
    }
    counts_.rays += count;
    if (both_ends || window.on_skin || !crown_.pays_for(beam.rays)) {
      return stream_.trace(in_.scene, count, both_ends ? furthest_ : nullptr);
    }
    if (first == 0) crown_.face(beam, window);
    crown_.trace(in_.scene, stream_, count);
  }

  // A twin's ray is its leader's line, so its distances count backwards from the leader's origin.
  int land_first_rays(const Beam& beam, const Window& window, const Lattice& lattice, int first, int count, bool from_far_end) {
    const Hit* hits = from_far_end ? furthest_ : stream_.hits;
    const auto is_clear = [&](int i) { return hits[i].slot < 0 && lane_of(paths_[i / kLanes].weight, i % kLanes) > 0; };
    const int landed = window.on_skin ? keep(hits, count, is_clear) : keep(hits, count, [&](int i) { return hits[i].slot >= 0; });
    for (int at = 0; at < landed; at += kLanes) {
      const auto kept = [&](const Real& field) { return real_of(gather_field(paths_, &field, kept_ + at)); };
      const Path path = {{kept(paths_->origin.x), kept(paths_->origin.y), kept(paths_->origin.z)}, splat(beam.direction),
                         only_first(landed - at, kept(paths_->weight)), Bits(load(kept_ + at) + first)};
      if (window.on_skin) {
        landings_[at / kLanes] = land_on_skin(in_.scene.skin, beam, lattice, path);
      } else {
        Surface surface = surface_at(at);
        if (from_far_end) surface.distance = -surface.distance;
        landings_[at / kLanes] = land(path, surface);
      }
    }
    return landed;
  }

  template <class Tally>
  void fly_from_landings(const Beam& beam, const Lattice& lattice, int landed, int variant, Tally& tally) {
    const bool from_all = in_.flights.shares[variant] >= 1;
    int count = from_all ? landed : 0;
    for (int at = 0; !from_all && at < landed; at += kLanes) {
      const uint32 leaving = lane_bits(has_flight(in_.flights, variant, lattice, landings_[at / kLanes]));
      store(kept_ + count, packed(signed_of(lane_numbers()) + at, leaving)), count += bit_count(leaving);
    }
    for (int i = count; !from_all && i % kLanes != 0; ++i) kept_[i] = kept_[i - 1];
    for (int at = 0; at < count; at += kLanes) {
      Landing landing = from_all ? landings_[at / kLanes] : gather_lanes(landings_, kept_ + at);
      landing.weight = only_first(count - at, landing.weight);
      particles_[at / kLanes] = depart(in_, beam, lattice, landing, variant, tally);
    }
    fly(lattice, count, variant, tally);
  }

  template <class Tally>
  void fly(const Lattice& lattice, int alive, int variant, Tally& tally) {
    for (int hits = 2; alive > 0 && hits <= in_.max_hits; ++hits) {
      for (int p = 0; p * kLanes < alive; ++p) {
        stream_.rays[p] = prepare_ray(particles_[p].path.origin, particles_[p].path.direction);
      }
      counts_.rays += alive;
      stream_.trace(in_.scene, alive);
      alive = keep(stream_.hits, alive, [&](int i) { return stream_.hits[i].slot >= 0; });
      for (int at = 0; at < alive; at += kLanes) {
        Particle<Walls>& particle = particles_[at / kLanes];
        if (kept_[at + kLanes - 1] != at + kLanes - 1 || at + kLanes > alive) particle = gather_lanes(particles_, kept_ + at);
        particle.path.weight = only_first(alive - at, particle.path.weight);
        collide(in_.walls, lattice, surface_at(at), variant, hits, particle, tally);
      }
    }
    for (int p = 0; p * kLanes < alive; ++p) counts_.lost += llrintf(kLostSteps * lane_sum(particles_[p].path.weight));
  }

  // Lists the rays that go on. The spare lanes of the last packet repeat the last ray, and get no weight.
  template <class Test>
  TPMC_INLINE int keep(const Hit* hits, int count, Test goes_on) {
    int kept = 0;
    for (int i = 0; i < count; ++i) {
      slots_[kept] = hits[i].slot, distances_[kept] = hits[i].distance, kept_[kept] = i;
      kept += goes_on(i);
    }
    for (int i = kept; i % kLanes != 0; ++i) slots_[i] = slots_[i - 1], distances_[i] = distances_[i - 1], kept_[i] = kept_[i - 1];
    return kept;
  }

  static TPMC_INLINE Real only_first(int lanes, Real weight) { return signed_of(lane_numbers()) < lanes ? weight : splat(0); }

  TPMC_INLINE Surface surface_at(int at) const {
    const Leaf* leaves = in_.scene.leaves;
    const auto field = [&](const auto& column) { return gather_field(leaves, &column, slots_ + at); };
    return {{real_of(field(leaves->normal[0])), real_of(field(leaves->normal[1])), real_of(field(leaves->normal[2]))},
            load(distances_ + at), signed_of(field(leaves->triangle)), signed_of(field(leaves->material))};
  }

  const TraceArguments<Walls> in_;
  Crown crown_;
  Counts counts_ = {};
  int kept_[kStreamRays + kLanes], slots_[kStreamRays + kLanes];
  float distances_[kStreamRays + kLanes];
  Stream stream_;
  Hit furthest_[kStreamRays];
  Path paths_[kStreamPackets];
  Landing landings_[kStreamPackets];
  Particle<Walls> particles_[kStreamPackets];
};

}  // namespace tpmc
