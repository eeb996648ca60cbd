// A beam on the CPU whose first hits are found by rays.
#pragma once
#include <algorithm>

#include "cpu/crown.h"
#include "cpu/flock.h"

namespace tpmc {

template <class Walls>
class TracedBeam {
 public:
  explicit TracedBeam(const TraceArguments<Walls>& in) : in_(in), crown_(in.scene) {}

  // With two ends it follows the beam's twin too, into the second tally.
  template <class Tally>
  void follow(int item, int ends, Tally* tallies, Counts& counts) {
    const Window& window = in_.windows[item];
    const int rays = in_.beams[item].rays;
    const Lattice lattice(in_.beams[item].key, rays);
    const bool one_pass_for_both = kLanes > 1 && ends == 2 && !window.on_skin;
    const int streams = (rays + kStreamRays - 1) / kStreamRays;
    const int stream_size = ((rays - 1) / streams / kLanes + 1) * kLanes;
    for (int first = 0; first < rays; first += stream_size) {
      const int count = std::min(rays - first, stream_size);
      for (int end = 0; end < ends; ++end) {
        const Beam& beam = in_.beams[item + end * kBlockBeams];
        const bool from_far_end = one_pass_for_both && end == 1;
        if (!from_far_end) {
          trace_first_rays(beam, window, lattice, first, count, one_pass_for_both);
          counts.first_rays += count;
        }
        const int landed = land_first_rays(beam, window, lattice, first, count, from_far_end);
        for (int p = 0; p * kLanes < landed; ++p) score_first_hit(in_, beam, lattice, landings_[p], tallies[end]);
        for (int variant = 0; variant < in_.flights.variants; ++variant) {
          const int flying = start_flights(beam, lattice, landed, variant, tallies[end]);
          flock_.fly(in_, lattice, flying, variant, tallies[end], counts);
        }
      }
    }
  }

  // Only the first hits of some of a lone beam's particles. Returns how many have one.
  int land_some(int item, const Lattice& lattice, int first, int count) {
    trace_first_rays(in_.beams[item], in_.windows[item], lattice, first, count, false);
    return land_first_rays(in_.beams[item], in_.windows[item], lattice, first, count, false);
  }
  const Landing& landing(int vector) const { return landings_[vector]; }

 private:
  void trace_first_rays(const Beam& beam, const Window& window, const Lattice& lattice, int first, int count, bool both_ends) {
    const Vector direction = splat(window.on_skin ? -beam.direction : beam.direction);
    for (int p = 0; p * kLanes < count; ++p) {
      paths_[p] = launch(in_.scene.skin, beam, window, lattice, lane_numbers() + uint32(first + p * kLanes));
      stream_.rays[p] = prepare_ray(paths_[p].origin, direction);
    }
    if (both_ends || window.on_skin || !crown_.pays_for(beam.rays)) {
      stream_.trace(in_.scene, count, both_ends ? furthest_ : nullptr);
      return;
    }
    if (first == 0) crown_.face(beam, window);
    crown_.trace(in_.scene, stream_, count);
  }

  // A twin's ray is its leader's line, so its distances count backwards from the leader's origin.
  int land_first_rays(const Beam& beam, const Window& window, const Lattice& lattice, int first, int count, bool from_far_end) {
    const Hit* hits = from_far_end ? furthest_ : stream_.hits;
    const auto is_clear = [&](int i) { return hits[i].slot < 0 && lane_of(paths_[i / kLanes].weight, i % kLanes) > 0; };
    const int landed = window.on_skin ? kept_.keep(hits, count, is_clear) : kept_.keep_hits(hits, count);
    for (int at = 0; at < landed; at += kLanes) {
      const auto kept = [&](const Real& field) { return real_of(gather_field(paths_, &field, kept_.numbers + at)); };
      const Vector origin = {kept(paths_->origin.x), kept(paths_->origin.y), kept(paths_->origin.z)};
      const Real weight = only_first(landed - at, kept(paths_->weight));
      const Path path = {origin, splat(beam.direction), weight, Bits(load(kept_.numbers + at) + first)};
      if (window.on_skin) {
        landings_[at / kLanes] = land_on_skin(in_.scene.skin, beam, lattice, path);
      } else {
        Surface surface = kept_.surface_at(in_.scene, at);
        if (from_far_end) surface.distance = -surface.distance;
        landings_[at / kLanes] = land(path, surface);
      }
    }
    return landed;
  }

  // Returns how many particles it has put into the flock.
  template <class Tally>
  int start_flights(const Beam& beam, const Lattice& lattice, int landed, int variant, Tally& tally) {
    const bool from_all = in_.flights.shares[variant] >= 1 && !in_.flights.with_spots;
    const int count = from_all ? landed : choose_landings(lattice, landed, variant);
    for (int at = 0; at < count; at += kLanes) {
      Landing landing = from_all ? landings_[at / kLanes] : gather_lanes(landings_, chosen_ + at);
      landing.weight = only_first(count - at, landing.weight);
      flock_.particles[at / kLanes] = depart(in_, beam, lattice, landing, variant, tally);
    }
    return count;
  }

  int choose_landings(const Lattice& lattice, int landed, int variant) {
    int count = 0;
    for (int at = 0; at < landed; at += kLanes) {
      const uint32 leaving = lane_bits(has_flight(in_, variant, lattice, landings_[at / kLanes]));
      store(chosen_ + count, packed(lane_indices() + at, leaving));
      count += bit_count(leaving);
    }
    fill_last_vector(chosen_, count);
    return count;
  }

  const TraceArguments<Walls> in_;
  Crown crown_;
  Stream stream_;
  Hit furthest_[kStreamRays];
  KeptRays kept_;
  Path paths_[kStreamPackets];
  Landing landings_[kStreamPackets];
  int chosen_[kStreamRays + kLanes];
  Flock<Walls> flock_;
};

}  // namespace tpmc
