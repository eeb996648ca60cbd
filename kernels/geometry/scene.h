// The mesh as the kernels see it: a bounding volume hierarchy inside the unit sphere.
//
// With lanes, a node has a child per lane and a leaf has a triangle per lane. Without, the tree is
// binary and a leaf is a run of single triangles.
#pragma once
#include "numbers/vector.h"

namespace tpmc {

constexpr int kMaxDepth = 48;

template <int kWidth>
struct alignas(16) NodeOf {  // 64 bytes for two children, 224 for eight
  float centre[3][kWidth];
  float half[3][kWidth];  // negative for a missing child
  int child[kWidth];      // a node's number, or ~(a leaf's number)
};

template <int kWidth>
struct alignas(16) LeafOf {  // 64 bytes a triangle
  float corner[3][3][kWidth];
  float normal[3][kWidth];
  float offset[kWidth];  // normal . corner
  int triangle[kWidth];  // its number in the mesh
  int material[kWidth];  // the front's, and in the upper half the back's
  int ends_run[kWidth];
};

using Node = NodeOf<(kLanes > 1 ? kLanes : 2)>;
using Leaf = LeafOf<kLanes>;

// A triangle of a sparse body.
struct Patch {
  Float3 corner, first_edge, second_edge, normal;  // the edges follow one another
  float lift[2];  // above the front and the back, to clear the wall; 0 for a side that another patch stands for
  int triangle, material;
};

struct Skin {
  const Patch* patches;
  const float* starts;  // the share of the area before each patch
  int count;            // 0 unless the body is sparse
  float area;
};

struct Scene {
  const Node* nodes;
  const Leaf* leaves;
  Skin skin;
};

struct Hit {
  float distance;
  int slot;  // leaf * kLanes + lane; negative for a miss
};

// What a ray met.
struct Surface {
  Vector normal;
  Real distance;
  Int triangle, material;
};

}  // namespace tpmc
