// A beam on the CPU whose flights have collisions. See collisions/event.h.
//
// Events wait until they fill a stream, and so do their molecules, so that few flights make no short streams.
#pragma once
#include "collisions/molecules.h"
#include "cpu/lane_tally.h"
#include "cpu/traced_beam.h"

namespace tpmc {

class CollidingBeam {
 public:
  explicit CollidingBeam(const CollisionArguments& in) : in_(in), first_hits_(in.trace) {}

  void follow(int item, LaneTally& tally, Counts& counts) {
    const Beam& beam = in_.trace.beams[item];
    Run run = {CollisionLattices(beam), in_.drift_of(item), tally, counts};
    for (int first = 0; first < beam.rays; first += kStreamRays) {
      const int count = std::min(beam.rays - first, kStreamRays);
      counts.first_rays += count;
      const int landed = first_hits_.land_some(item, run.lattices.for_particles, first, count);
      for (int p = 0; p * kLanes < landed; ++p) {
        const Landing& landing = first_hits_.landing(p);
        score_first_hit(in_.trace, beam, run.lattices.for_particles, landing, tally);
        tally.add_later(kFirstHits, landing.weight, score_of_count(splat(1)));
        particles_.particles[p] = depart(in_.trace, beam, run.lattices.for_particles, landing, 0, tally);
      }
      fly_particles(landed, run);
    }
    test_events(run);
    fly_molecules(run);
  }

 private:
  struct Run {
    CollisionLattices lattices;
    Float3 drift;
    LaneTally& tally;
    Counts& counts;
  };

  void fly_particles(int alive, Run& run) {
    const auto the_tally = [&](Bits) -> LaneTally& { return run.tally; };
    for (int hits = 1; alive > 0 && hits < in_.trace.max_hits; ++hits) {
      run.counts.later_rays += alive;
      draw_events(particles_.trace(in_.trace.scene, alive), alive, hits, run);
      alive = particles_.hit_walls(in_.trace.scene, in_.trace.walls, run.lattices.for_particles, alive, 0, hits + 1, the_tally);
    }
    particles_.count_lost(alive, run.counts);
  }

  void draw_events(const Hit* next_hits, int flights, int hits, Run& run) {
    int count = 0;
    for (int flight = 0; flight < flights; ++flight) {
      for (int slot = 0; slot < events_on(next_hits[flight].slot < 0); ++slot, ++count) {
        flight_of_event_[count] = flight;
        slot_of_event_[count] = slot;
        distance_of_event_[count] = next_hits[flight].distance;
      }
    }
    fill_last_vector(flight_of_event_, count);
    fill_last_vector(slot_of_event_, count);
    fill_last_vector(distance_of_event_, count);
    for (int at = 0; at < count; at += kLanes) {
      Flight flight = {gather_lanes(particles_.particles, flight_of_event_ + at), load(distance_of_event_ + at)};
      flight.particle.path.weight = only_first(count - at, flight.particle.path.weight);
      events_[waiting_events_++] = draw_event(in_.gas, run.drift, run.lattices.for_events, flight, load(slot_of_event_ + at), hits);
      if (waiting_events_ == kStreamPackets) test_events(run);
    }
  }

  // Those whose partners come from the free stream send their molecules on.
  void test_events(Run& run) {
    const int vectors = std::exchange(waiting_events_, 0);
    for (int p = 0; p < vectors; ++p) {
      const Path back = partners_way_back(events_[p]);
      ways_back_.rays[p] = prepare_ray(back.origin, back.direction);
    }
    ways_back_.trace(in_.trace.scene, vectors * kLanes);
    run.counts.later_rays += vectors * kLanes;
    for (int p = 0; p < vectors; ++p) {
      Event& event = events_[p];
      for (int lane = 0; lane < kLanes; ++lane) {
        set_lane(event.weight, lane, ways_back_.hits[p * kLanes + lane].slot < 0 ? lane_of(event.weight, lane) : 0);
      }
      for (int molecule = 0; molecule < kMoleculesInEvent; ++molecule) {
        if (molecule == kOriginal && !any(event.original_hits)) continue;
        molecules_.particles[waiting_molecules_++] = molecule_of(event, molecule);
        if (waiting_molecules_ == kStreamPackets) fly_molecules(run);
      }
    }
  }

  void fly_molecules(Run& run) {
    const EventWalls walls = {in_.trace.walls, in_.rarefactions};
    const auto the_tally = [&](Bits) -> LaneTally& { return run.tally; };
    int alive = std::exchange(waiting_molecules_, 0) * kLanes;
    for (int hit_number = 2; alive > 0 && hit_number <= in_.trace.max_hits; ++hit_number) {
      run.counts.later_rays += alive;
      alive = molecules_.step(in_.trace.scene, walls, run.lattices.for_molecules, alive, 0, hit_number, the_tally);
    }
  }

  static constexpr int kMostEvents = kEventsOnOpenFlight * kStreamRays;

  const CollisionArguments in_;
  TracedBeam<DetailedWalls> first_hits_;
  Flock<DetailedWalls> particles_;
  int flight_of_event_[kMostEvents], slot_of_event_[kMostEvents];
  float distance_of_event_[kMostEvents];
  Event events_[kStreamPackets];
  Stream ways_back_;
  Flock<EventWalls> molecules_;
  int waiting_events_ = 0;     // in vectors
  int waiting_molecules_ = 0;  // likewise
};

}  // namespace tpmc
