// Calls the kernels' samplers on arrays, with the kernels' own random numbers.
#include "cpu/packing.h"
#include "walls/rough.h"
#include "walls/scatter.h"

using namespace tpmc;

static Vector rebound(int model, Vector in, Vector normal, float alpha, float sigma, float temperature, const Draws& u) {
  const Real a = splat(alpha), t = splat(temperature);
  const Rebound out = model == 0   ? effuse(normal, t, u)
                      : model == 1 ? maxwell(in, normal, a, t, u)
                      : model == 2 ? cll(in, normal, a, splat(sigma), t, Kicks(u))
                                   : diffuse_at_cll_speed(in, normal, a, t, u);
  return out.velocity;
}

// Reflects `count` velocities, stored as three columns, off a wall with this normal. Hit 1 uses the lattice.
// With a slope the wall is rough, and `facets` counts those that each molecule meets.
extern "C" void reflect(int model, int hit, float alpha, float sigma, float temperature, float slope, const float* n,
                        float* v, float* facets, int count) {
  const Vector normal = splat(Float3{n[0], n[1], n[2]});
  const Lattice lattice({12345, uint32(model)}, count);
  for (int i = 0; i < count; i += kLanes) {
    const Draws u = lattice.draws(lane_numbers() + uint32(i), hit);
    const Vector in = {load(v + i), load(v + count + i), load(v + 2 * count + i)};
    Real met = {};
    const auto off_facet = [&](Mask meeting, Vector velocity, Vector facet, const Draws& draws) {
      met += meeting ? splat(1) : splat(0);
      return rebound(model, velocity, facet, alpha, sigma, temperature, draws);
    };
    const Mask all = Mask{} - 1;
    const Vector out = slope > 0 ? walk_on_rough_wall(all, in, normal, splat(slope), u, off_facet) : off_facet(all, in, normal, u);
    store(v + i, out.x), store(v + count + i, out.y), store(v + 2 * count + i, out.z), store(facets + i, met);
  }
}

extern "C" void elementary(const float* x, float* logs, float* cosines, float* sines, float* falls, int count) {
  for (int i = 0; i < count; i += kLanes) {
    const Pair<Real> point = on_circle(splat(1), load(x + i));
    store(logs + i, logarithm(load(x + i))), store(cosines + i, point.a), store(sines + i, point.b);
    store(falls + i, exponential(4.0f - 16.0f * load(x + i)));
  }
}
