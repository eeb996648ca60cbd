// Flights that all the beams of a batch share.
//
// A wall that scatters diffusely forgets where a particle came from. So what the later hits score depends only on the
// place of the first, and need not be traced for every beam. A batch spreads *spots* over the surface, flies some
// particles from each, and keeps their scores (spot_flights.h). Each beam then picks some spots, and adds the scores
// of those that it lights (look_back.h). The way back from a spot to the gas is traced exactly, so there is no bias.
#pragma once
#include "tallies/score.h"

namespace tpmc {

constexpr int kFlightsPerSpot = 16;

struct alignas(32) Spot {
  Float3 point;   // just above the wall
  Float3 normal;
  int hits;       // how many of its flights hit the body again
  int tickets;    // its chances of being picked
};

// A spot that scores much gets more tickets, and weighs less each time that it is picked.
constexpr int kTicketsByScore = 6;  // for each spot that scores, on average at most, beside one for every such spot

// The first bin of a spot's scores has a float to spare. It holds the weight of flights that reached the bound on hits.
constexpr int kLostAtSpot = kScoreSize;

struct Spots {
  Spot* spots;
  float* scores;       // [spot][bins][kTallyStride], of all its flights together
  int* ticket_holders;  // room for (1 + kTicketsByScore) * count
  int* ticket_count;   // one
  int count;
  int bins;
  float area;  // of the sides that they lie on

  TPMC_INLINE float* scores_of(int spot) const { return scores + size_t(spot) * bins * kTallyStride; }
};

// How hard a spot's flights push the body.
inline float push_of(const Spots& spots, int spot) {
  Float3 push = {};
  for (int bin = 0; bin < spots.bins; ++bin) {
    const float* score = spots.scores_of(spot) + bin * kTallyStride;
    push = push + Float3{score[0], score[1], score[2]};
  }
  return root(dot(push, push));
}

inline void issue_tickets_for(const Spots& spots) {
  double all_pushes = 1e-30;
  double all_hits = 0;
  int scoring = 0;
  for (int i = 0; i < spots.count; ++i) {
    if (spots.spots[i].hits == 0) continue;
    all_pushes += push_of(spots, i);
    all_hits += spots.spots[i].hits;
    ++scoring;
  }

  int issued = 0;
  for (int i = 0; i < spots.count; ++i) {
    Spot& spot = spots.spots[i];
    if (spot.hits == 0) continue;
    // Hits count too, since they may carry torque and heat without much push.
    const double share_of_score = 0.8 * push_of(spots, i) / all_pushes + 0.2 * spot.hits / all_hits;
    // Where few flights get out, few beams get in.
    const double chance_of_light = (kFlightsPerSpot - spot.hits + 0.5) / (kFlightsPerSpot + 0.5);
    spot.tickets = 1 + int(kTicketsByScore * scoring * share_of_score * sqrt(chance_of_light));
    for (int ticket = 0; ticket < spot.tickets; ++ticket) spots.ticket_holders[issued++] = i;
  }
  *spots.ticket_count = issued;
}

}  // namespace tpmc
