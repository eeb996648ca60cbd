// First hits on a sparse body, where nearly every ray through a window would miss.
//
// A point is picked on the surface by area, and weighs as much as the cosine that it shows the beam. It is a
// first hit if a ray back towards the gas meets nothing. No ray has to find a wire, however thin.
#pragma once
#include "geometry/scene.h"
#include "numbers/random.h"

namespace tpmc {

struct Footing {
  Vector point;  // just above the wall
  Real weight;
  Surface surface;
};

TPMC_INLINE Footing foot_on(const Skin& skin, Float3 direction, const Lattice& lattice, Bits index) {
  const Real share = smaller(lattice.stratified(index), splat(1 - 0x1p-24f));
  Int number = {};
  for (int span = skin.count; span > 1; span -= span / 2) {
    number = gather(skin.starts, number + span / 2) <= share ? number + span / 2 : number;
  }
  const Real begins = gather(skin.starts, number);
  const Real ends = gather(skin.starts + 1, number);

  const Int row = number * int(sizeof(Patch) / sizeof(float));
  const auto three = [row](const Float3& p) { return Vector{gather(&p.x, row), gather(&p.y, row), gather(&p.z, row)}; };
  const auto whole = [row](const int& field) { return signed_of(bits_of(gather(reinterpret_cast<const float*>(&field), row))); };
  const Patch& patch = *skin.patches;
  const Vector normal = three(patch.normal);
  const Real cosine = dot(normal, splat(direction));
  const Real lift = cosine > 0.0f ? gather(&patch.lift[1], row) : gather(&patch.lift[0], row);

  const Real out = root((share - begins) / (ends - begins));
  const Real across = folded_uniform(lattice.word<0>(index));
  const Vector offset = along(out * along(three(patch.first_edge), across, three(patch.second_edge)),
                              cosine > 0.0f ? -lift : lift, normal);
  return {three(patch.corner) + offset, lift > 0.0f ? magnitude(cosine) : splat(0),
          {normal, splat(0), whole(patch.triangle), whole(patch.material)}};
}

}  // namespace tpmc
