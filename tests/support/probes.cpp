// Calls the kernels' samplers on arrays, with the kernels' own random numbers.
#include "cpu/packing.h"
#include "walls/scatter.h"

using namespace tpmc;

// Reflects `count` velocities, stored as three columns, off a wall with this normal. Hit 1 uses the lattice.
extern "C" void reflect(int model, int hit, float alpha, float sigma, float temperature, const float* n, float* v, int count) {
  const Vector normal = splat(Float3{n[0], n[1], n[2]});
  const Lattice lattice({12345, uint32(model)}, count);
  for (int i = 0; i < count; i += kLanes) {
    const Draws u = lattice.draws(lane_numbers() + uint32(i), hit);
    const Vector in = {load(v + i), load(v + count + i), load(v + 2 * count + i)};
    const Real a = splat(alpha), t = splat(temperature);
    const Rebound out = model == 0   ? effuse(normal, t, u)
                        : model == 1 ? maxwell(in, normal, a, t, u)
                        : model == 2 ? cll(in, normal, a, splat(sigma), t, Kicks(u))
                                     : diffuse_at_cll_speed(in, normal, a, t, u);
    store(v + i, out.velocity.x), store(v + count + i, out.velocity.y), store(v + 2 * count + i, out.velocity.z);
  }
}

extern "C" void elementary(const float* x, float* logs, float* cosines, float* sines, int count) {
  for (int i = 0; i < count; i += kLanes) {
    const Pair<Real> point = on_circle(splat(1), load(x + i));
    store(logs + i, logarithm(load(x + i))), store(cosines + i, point.a), store(sines + i, point.b);
  }
}
