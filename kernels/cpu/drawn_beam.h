// A beam on the CPU whose first hits are found in a depth buffer. They score and fly on as a ray's do.
#pragma once
#include "cpu/flock.h"
#include "cpu/streaks.h"

namespace tpmc {

template <class Walls>
class DrawnBeam {
 public:
  explicit DrawnBeam(const TraceArguments<Walls>& in) : in_(in) {}

  // With two ends it follows the beam's twin too, into the second tally.
  template <class Tally>
  void follow(int item, int ends, const PixelGrid& grid, Tally* tallies, Counts& counts) {
    if (ends == 2) buffer_.draw<2>(in_.drawing.leaves, in_.drawing.leaf_count, grid);
    else buffer_.draw<1>(in_.drawing.leaves, in_.drawing.leaf_count, grid);
    for (int end = 0; end < ends; ++end) {
      const Beam& beam = in_.beams[item + end * kBlockBeams];
      const View view = {beam, Lattice(beam.key, beam.rays), grid, buffer_.picture(end), end == 1};
      streaks_.find(view.picture, grid.pixel_count());
      score_streaks(view, tallies[end]);
      for (int variant = 0; variant < in_.flights.variants; ++variant) fly_from_pixels(view, variant, tallies[end], counts);
    }
  }

 private:
  struct View {
    const Beam& beam;
    Lattice lattice;
    PixelGrid grid;
    Picture picture;
    bool from_far_end;  // a twin's, whose distances count backwards from its leader's window
  };

  // At the middle of some streaks, with their lengths as the weights.
  TPMC_INLINE Landing land_on(const View& view, Int first, Int length, int index) const {
    const Int last = length > 0 ? first + length - 1 : first;
    const Real depth = 0.5f * (gather(view.picture.depths, first) + gather(view.picture.depths, last));
    int slots[kLanes];
    for (int lane = 0; lane < kLanes; ++lane) slots[lane] = view.picture.slots[lane_of(first, lane)];
    const Vector start = view.grid.start_of(first, 0.5f * to_real(last - first));
    const Path path = {start, splat(view.beam.direction), to_real(length), lane_numbers() + uint32(index)};
    return land(path, surface_in_slots(in_.drawing.leaves, slots, view.from_far_end ? -depth : depth));
  }

  // Leaves listed only those streaks that flights may start from.
  template <class Tally>
  void score_streaks(const View& view, Tally& tally) {
    int kept = 0;
    for (int at = 0; at < streaks_.count; at += kLanes) {
      const Int firsts = load(&streaks_.firsts[at]);
      const Int lengths = load(&streaks_.lengths[at]);
      const Landing landing = land_on(view, firsts, lengths, at);
      score_first_hit(in_, view.beam, view.lattice, landing, tally);
      const uint32 flying = lane_bits(needs_flights(in_, landing));
      store(&streaks_.firsts[kept], packed(firsts, flying));
      store(&streaks_.lengths[kept], packed(lengths, flying));
      kept += bit_count(flying);
    }
    streaks_.count = kept;
  }

  // Flights start at equal steps along the pixels that see something, from a random first step.
  template <class Tally>
  void fly_from_pixels(const View& view, int variant, Tally& tally, Counts& counts) {
    const double step = 1.0 / in_.flights.shares[variant];
    double next = step * uniform(derive(view.beam.key, 1, kPixelShift).a);
    int flown = 0;
    int chosen = 0;
    for (int streak = 0; streak < streaks_.count; ++streak) {
      for (; next < streaks_.lengths[streak]; next += step) {
        pixels_[chosen++] = streaks_.firsts[streak] + int(next);
        if (chosen < kStreamRays) continue;
        fly_from_chosen(view, variant, flown, chosen, tally, counts);
        flown += std::exchange(chosen, 0);
      }
      next -= streaks_.lengths[streak];
    }
    fly_from_chosen(view, variant, flown, chosen, tally, counts);
  }

  template <class Tally>
  void fly_from_chosen(const View& view, int variant, int first_index, int count, Tally& tally, Counts& counts) {
    fill_last_vector(pixels_, count);
    for (int at = 0; at < count; at += kLanes) {
      const Int length = lane_indices() < count - at ? Int{} + 1 : Int{};
      const Landing landing = land_on(view, load(pixels_ + at), length, first_index + at);
      flock_.particles[at / kLanes] = depart(in_, view.beam, view.lattice, landing, variant, tally);
    }
    flock_.fly(in_, view.lattice, count, variant, tally, counts);
  }

  const TraceArguments<Walls> in_;
  DepthBuffer buffer_;
  Streaks streaks_;
  int pixels_[kStreamRays + kLanes];
  Flock<Walls> flock_;
};

}  // namespace tpmc
