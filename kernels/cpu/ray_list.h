// Plain rays, given one at a time and traced together.
#pragma once
#include "cpu/stream.h"
#include "geometry/cast.h"

namespace tpmc {

class RayList {
 public:
  int count() const { return count_; }
  bool is_full() const { return count_ == kStreamRays; }

  // A ray that is not wanted is written too, and then written over, which needs no branch.
  TPMC_INLINE void add(Float3 origin, Float3 direction, bool wanted = true) {
    origins_[0][count_] = origin.x;
    origins_[1][count_] = origin.y;
    origins_[2][count_] = origin.z;
    directions_[0][count_] = direction.x;
    directions_[1][count_] = direction.y;
    directions_[2][count_] = direction.z;
    count_ += wanted;
  }

  // Leaves their hits in the stream, and empties the list.
  void trace(const Scene& scene, Stream& stream) {
    for (int k = 0; k < 3; ++k) {
      fill_last_vector(origins_[k], count_);
      fill_last_vector(directions_[k], count_);
    }
    for (int at = 0; at < count_; at += kLanes) stream.rays[at / kLanes] = prepare_ray(load(origins_, at), load(directions_, at));
    stream.trace(scene, count_);
    count_ = 0;
  }

 private:
  float origins_[3][kStreamRays], directions_[3][kStreamRays];
  int count_ = 0;
};

}  // namespace tpmc
