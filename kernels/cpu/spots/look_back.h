// A beam's later hits, from its batch's spots. See spots.h.
//
// The beam takes tickets at equal steps through the list. From each holder that faces it, a ray *looks back* towards
// the gas. If the way is clear the spot is lit, by as much as the cosine that it shows the beam.
#pragma once
#include <algorithm>

#include "cpu/ray_list.h"
#include "cpu/spots/spots.h"
#include "history.h"

namespace tpmc {

struct LookArguments {
  Scene scene;
  Spots spots;
  const Beam* beams;
  const Window* windows;
  float* tallies;  // as in TraceArguments, with the first hits in them already
  Counts* counts;
  float looks;  // for each of a beam's rays
};

class Looker {
 public:
  explicit Looker(const LookArguments& in) : in_(in) {}

  void add_later_hits(int item, Counts& counts) {
    const Beam& beam = in_.beams[item];
    const Spots& spots = in_.spots;
    const int tickets = *spots.ticket_count;
    const int looks = std::min(int(ceilf(in_.looks * float(beam.rays))), tickets);
    if (looks == 0) return;
    std::fill_n(sums_, spots.bins * kTallyStride, 0.0f);

    const double step = double(tickets) / looks;
    const double first = step * uniform(derive(beam.key, 0, kTicketShift).a);
    const auto holder = [&](int look) { return spots.ticket_holders + int(first + look * step); };
    for (int look = 0; look < looks;) {
      for (; look < looks && !rays_.is_full(); ++look) {
        // Spots are too many for the near caches.
        if (look + 2 * kAhead < looks) {
          prefetch(holder(look + 2 * kAhead), sizeof(int));
          prefetch(spots.spots + *holder(look + kAhead), sizeof(Spot));
        }
        aim_from(*holder(look), beam);
      }
      counts.later_rays += rays_.count();
      add_lit_spots();
    }

    const float area_per_flight = spots.area / float(spots.count) / kFlightsPerSpot;
    const float factor = beam.weight * area_per_flight * float(step);
    const float lost = std::exchange(sums_[kLostAtSpot], 0.0f);
    float* tally = in_.tallies + size_t(item) * spots.bins * kTallyStride;
    for (int k = 0; k < spots.bins * kTallyStride; ++k) tally[k] += factor * sums_[k];
    counts.lost += llrintf(kLostSteps * lost * factor / area_per_particle(beam, window_of(in_, item)));
  }

 private:
  static constexpr int kAhead = 8;

  TPMC_INLINE void aim_from(int number, const Beam& beam) {
    const Spot& spot = in_.spots.spots[number];
    const float cosine = -dot(spot.normal, beam.direction);
    holders_[rays_.count()] = number;
    weights_[rays_.count()] = cosine / float(spot.tickets);
    rays_.add(spot.point, -beam.direction, cosine > 0);
  }

  void add_lit_spots() {
    const int count = rays_.count();
    rays_.trace(in_.scene, stream_);
    int lit = 0;
    for (int i = 0; i < count; ++i) {
      holders_[lit] = holders_[i];
      weights_[lit] = weights_[i];
      lit += stream_.hits[i].slot < 0;
    }
    for (int i = 0; i < lit; ++i) {
      if (i + kAhead < lit) prefetch(in_.spots.scores_of(holders_[i + kAhead]), in_.spots.bins * kTallyStride * sizeof(float));
      const float* scores = in_.spots.scores_of(holders_[i]);
      for (int k = 0; k < in_.spots.bins * kTallyStride; k += kLanes) {
        store(sums_ + k, multiply_add(splat(weights_[i]), load(scores + k), load(sums_ + k)));
      }
    }
  }

  const LookArguments in_;
  RayList rays_;
  Stream stream_;
  int holders_[kStreamRays];
  float weights_[kStreamRays];
  float sums_[kMaxMixedBins * kTallyStride];
};

}  // namespace tpmc
