// Spreads a batch's spots over the surface, and follows their flights. See spots.h.
#pragma once
#include <algorithm>

#include "cpu/flock.h"
#include "cpu/ray_list.h"
#include "cpu/spots/spot_tally.h"

namespace tpmc {

constexpr int kSpotsInItem = 256;

// A side of a triangle.
struct Side {
  Float3 corner, first_edge, second_edge;  // the edges follow one another
  Float3 normal;
  int triangle, material;
  int is_contested;  // whether it lies on another
};

template <class Walls>
struct SpotArguments {
  Scene scene;
  Spots spots;
  const Side* sides;
  const double* area_before;  // as a share of all, for each side, and then 1
  Counts* counts;
  int side_count;
  int max_hits;
  int batch;
  Key key;  // the job's
  Walls walls;
};

template <class Walls>
class SpotFlights {
 public:
  explicit SpotFlights(const SpotArguments<Walls>& in)
      : in_(in), key_(key_of_spots(child_key(in.key, in.batch))), lattice_(key_, in.spots.count) {}

  // An item is kSpotsInItem spots.
  void fly_item(int item, Counts& counts) {
    const int first = item * kSpotsInItem;
    const int end = std::min(first + kSpotsInItem, in_.spots.count);
    std::fill(in_.spots.scores_of(first), in_.spots.scores_of(end), 0.0f);
    for (int from = first; from < end; from += kSpotsInFlock) {
      const int placed = place_spots(from, std::min(from + kSpotsInFlock, end), counts);
      const int hitting = fly_to_second_hits(placed, counts);
      if (going_on_ + hitting > kStreamRays) fly_on(counts);
      choose_who_goes_on(hitting);
    }
    fly_on(counts);
  }

 private:
  static constexpr int kSpotsInFlock = kStreamRays / kFlightsPerSpot;
  static constexpr float kClearance = 1e-6f;

  struct Placed {
    int spot;
    const Side* side;
  };

  // One in each equal share of the area. Returns how many it has listed in `placed_`.
  int place_spots(int first, int end, Counts& counts) {
    const double shift = uniform(derive(key_, 0, kPlacing).a);
    const double* const starts = in_.area_before;
    const double* start = starts;
    for (int number = first; number < end; ++number) {
      const double share = (number + shift) / in_.spots.count;
      if (start[1] <= share) start = std::upper_bound(start, starts + in_.side_count, share) - 1;
      const Side& side = in_.sides[start - starts];
      const float outward = root(float((share - start[0]) / (start[1] - start[0])));
      const float across = folded_uniform(lattice_.word<0>(uint32(number)));
      const Float3 on_wall = along(side.corner, outward, along(side.first_edge, across, side.second_edge));
      const Float3 point = along(on_wall, kClearance, side.normal);
      in_.spots.spots[number] = {point, side.normal, 0, 0};
      placed_[number - first] = {number, &side};
      probes_.add(point, -side.normal, side.is_contested);
    }
    return keep_uppermost(end - first, counts);
  }

  // Where faces lie on one another, each has spots. Only those count whose face a ray from just above would meet.
  int keep_uppermost(int count, Counts& counts) {
    if (probes_.count() == 0) return count;
    counts.later_rays += probes_.count();
    probes_.trace(in_.scene, stream_);
    int kept = 0;
    const Hit* probe_hit = stream_.hits;
    for (int i = 0; i < count; ++i) {
      const Side& side = *placed_[i].side;
      if (!side.is_contested || triangle_of(in_.scene, *probe_hit++) == side.triangle) placed_[kept++] = placed_[i];
    }
    return kept;
  }

  int fly_to_second_hits(int spot_count, Counts& counts) {
    Particle<Walls>* particle = fresh_.particles;
    for (int i = 0; i < spot_count; ++i) {
      const Spot& spot = in_.spots.spots[placed_[i].spot];
      const Vector point = splat(spot.point);
      const Vector normal = splat(spot.normal);
      const Impact impact = {point, normal, -normal, splat(0), Int{}, Int{} + placed_[i].side->material, 1, Mask{}};
      for (int flight = 0; flight < kFlightsPerSpot; flight += kLanes, ++particle) {
        const Bits index = lane_numbers() + uint32(placed_[i].spot * kFlightsPerSpot + flight);
        const Vector direction = in_.walls.leave_spot(impact, particle->state, lattice_.draws(index, 1));
        particle->path = {leaves_from(particle->state, point, direction), direction, splat(1), index};
      }
    }
    return step(fresh_, spot_count * kFlightsPerSpot, 2, counts);
  }

  // Moves the particles that have hit to the flock that flies on. If none of a spot's flights got out, it may be shut
  // in, where they would all bounce up to the bound on hits. Then just one goes on, and stands for all.
  void choose_who_goes_on(int hitting) {
    const auto index_of = [&](int i) { return lane_of(fresh_.particles[i / kLanes].path.index, i % kLanes); };
    for (int i = 0; i < hitting; ++i) ++in_.spots.spots[index_of(i) / kFlightsPerSpot].hits;
    for (int i = 0; i < hitting; ++i) {
      const uint32 spot = index_of(i) / kFlightsPerSpot;
      const bool may_be_shut_in = in_.spots.spots[spot].hits == kFlightsPerSpot;
      if (may_be_shut_in && index_of(i) % kFlightsPerSpot != uint32(kFlightsPerSpot * uniform(derive(key_, spot, kRoulette).a))) continue;
      copy_lane(fresh_.particles, i, later_.particles, going_on_);
      if (may_be_shut_in) set_lane(later_.particles[going_on_ / kLanes].path.weight, going_on_ % kLanes, kFlightsPerSpot);
      ++going_on_;
    }
  }

  void fly_on(Counts& counts) {
    int alive = std::exchange(going_on_, 0);
    for (int i = alive; i % kLanes != 0; ++i) copy_lane(later_.particles, i - 1, later_.particles, i);
    for (int hit_number = 3; alive > 0 && hit_number <= in_.max_hits; ++hit_number) alive = step(later_, alive, hit_number, counts);
    for (int i = 0; i < alive; ++i) {
      const Path& path = later_.particles[i / kLanes].path;
      in_.spots.scores_of(lane_of(path.index, i % kLanes) / kFlightsPerSpot)[kLostAtSpot] += lane_of(path.weight, i % kLanes);
    }
  }

  int step(Flock<Walls>& flock, int alive, int hit_number, Counts& counts) {
    counts.later_rays += alive;
    const auto tally_for = [&](Bits indices) { return SpotTally(in_.spots, indices); };
    return flock.step(in_.scene, in_.walls, lattice_, alive, 0, hit_number, tally_for);
  }

  const SpotArguments<Walls> in_;
  const Key key_;
  const Lattice lattice_;
  Placed placed_[kSpotsInFlock];
  RayList probes_;
  Stream stream_;
  Flock<Walls> fresh_, later_;
  int going_on_ = 0;  // in the later flock
};

}  // namespace tpmc
