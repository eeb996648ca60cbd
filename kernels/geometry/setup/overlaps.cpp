// Finds triangles that lie on one another, and cuts them into pieces that each have one owner on each side.
// Who beats whom is the caller's business.
#include <new>

#include "cpu/export.h"
#include "geometry/setup/polygon.h"
#include "geometry/setup/split_tree.h"

using namespace tpmc;

namespace {

using Rows = std::vector<double>;
using Point3 = Vector3<double>;

double scalar(Point3 a, Point3 b) { return a.x * b.x + a.y * b.y + a.z * b.z; }

// A triangle, with coordinates in its plane.
struct Plane {
  Point3 corner[3];
  Point3 normal = {};
  Point3 first = {};
  Point3 second = {};

  Plane(const float* mesh, int triangle) {
    const float* p = mesh + 9 * size_t(triangle);
    for (int k = 0; k < 3; ++k) corner[k] = {p[3 * k], p[3 * k + 1], p[3 * k + 2]};
    const Point3 edge = corner[1] - corner[0];
    const Point3 across = cross(edge, corner[2] - corner[0]);
    if (scalar(across, across) == 0) return;
    normal = 1 / std::sqrt(scalar(across, across)) * across;
    first = 1 / std::sqrt(scalar(edge, edge)) * edge;
    second = cross(normal, first);
  }

  Polygon outline_of(const Plane& other) const {
    Polygon outline;
    for (Point3 p : other.corner) outline.push_back({scalar(p - corner[0], first), scalar(p - corner[0], second)});
    if (area(outline) < 0) std::swap(outline[1], outline[2]);
    return outline;
  }
  Point3 in_space(Point2 p) const { return corner[0] + p.x * first + p.y * second; }
};

// Narrower than this, an overlap is the rounding of a shared edge.
constexpr double kLeastWidth = 2e-7;

void add_overlap(const Plane& plane, const Plane& other, int a, int b, double tolerance, Rows& rows) {
  const double cosine = scalar(plane.normal, other.normal);
  if (std::abs(cosine) < 0.99) return;
  const auto height = [&](int k) { return scalar(other.corner[k] - plane.corner[0], plane.normal); };
  if (std::min({height(0), height(1), height(2)}) > tolerance) return;
  if (std::max({height(0), height(1), height(2)}) < -tolerance) return;

  const Polygon common = intersection(plane.outline_of(plane), plane.outline_of(other));
  double gap = 0;
  for (Point2 p : common) gap = std::max(gap, std::abs(scalar(plane.in_space(p) - other.corner[0], other.normal)));
  // The two sides of a hair are closer than the tolerance, but no closer than they are wide.
  if (gap <= tolerance && width(common) > std::max(4 * gap, kLeastWidth)) {
    rows.insert(rows.end(), {double(a), double(b), area(common), width(common), gap, cosine});
  }
}

void find_pairs(const float* mesh, int count, double tolerance, Rows& rows) {
  const SplitTree tree(mesh, count, 4, 1, 0);
  std::vector<int> waiting;
  for (const Piece& piece : whole_triangles(mesh, count)) {
    Box near = piece.box;
    for (int k = 0; k < 3; ++k) {
      near.low[k] -= float(tolerance);
      near.high[k] += float(tolerance);
    }
    const Plane plane(mesh, piece.triangle);
    for (waiting = {0}; !waiting.empty();) {
      const SplitTree::Branch& branch = tree.branches[waiting.back()];
      waiting.pop_back();
      if (branch.box.within(near).empty()) continue;
      if (!branch.count) waiting.insert(waiting.end(), {branch.left, branch.right});
      for (int i = branch.first; i < branch.first + branch.count; ++i) {
        const int other = tree.triangles[i];
        if (other > piece.triangle) add_overlap(plane, Plane(mesh, other), piece.triangle, other, tolerance, rows);
      }
    }
  }
}

struct Claim {
  long long triangle, strength[2];  // on the front and the back of the triangle that is being cut
};

struct Owners {
  long long triangle[2], strength[2];

  bool yield_to(const Claim& claim) const { return claim.strength[0] > strength[0] || claim.strength[1] > strength[1]; }
  Owners after(const Claim& claim) const {
    Owners next = *this;
    for (int side = 0; side < 2; ++side) {
      if (claim.strength[side] > strength[side]) {
        next.triangle[side] = claim.triangle;
        next.strength[side] = claim.strength[side];
      }
    }
    return next;
  }
};

struct Rival {
  Claim claim;
  Polygon outline;
};

// Cuts along the edges of one rival after another, each piece keeping only the rivals that still reach it.
void cut_triangle(const float* mesh, const Claim* claims, long long count, Rows& rows) {
  struct Task {
    Polygon region;
    Owners owners;
    std::vector<const Rival*> rivals;
  };
  const Claim holder = claims[0];
  const Plane plane(mesh, int(holder.triangle));
  const Polygon whole = plane.outline_of(plane);
  std::vector<Rival> rivals;
  for (long long i = 1; i < count; ++i) rivals.push_back({claims[i], plane.outline_of(Plane(mesh, int(claims[i].triangle)))});
  std::vector<Task> tasks = {{whole, {{holder.triangle, holder.triangle}, {holder.strength[0], holder.strength[1]}}, {}}};
  for (const Rival& rival : rivals) tasks[0].rivals.push_back(&rival);

  while (!tasks.empty()) {
    const Task task = std::move(tasks.back());
    tasks.pop_back();
    if (task.rivals.empty()) {
      for (size_t k = 2; k < task.region.size(); ++k) {
        rows.insert(rows.end(), {double(holder.triangle), double(task.owners.triangle[0]), double(task.owners.triangle[1])});
        for (Point2 p : {task.region[0], task.region[k - 1], task.region[k]}) {
          const double third = p.y / whole[2].y;
          rows.insert(rows.end(), {(p.x - third * whole[2].x) / whole[1].x, third});
        }
      }
      continue;
    }
    const Rival* cutter = task.rivals[task.rivals.size() / 2];  // from the middle, which keeps the cuts balanced
    const auto add_task = [&](const Polygon& region, const Owners& owners) {
      if (width(region) < 1e-10) return;
      tasks.push_back({region, owners, {}});
      for (const Rival* rival : task.rivals) {
        if (rival == cutter || !owners.yield_to(rival->claim)) continue;
        if (width(intersection(region, rival->outline)) > 1e-9) tasks.back().rivals.push_back(rival);
      }
    };
    Polygon inside = task.region;
    for (int k = 0; k < 3; ++k) {
      const Point2 from = cutter->outline[k];
      const Point2 to = cutter->outline[(k + 1) % 3];
      add_task(left_of(inside, to, from), task.owners);
      inside = left_of(inside, from, to);
    }
    add_task(inside, task.owners.after(cutter->claim));
  }
}

template <class Fill>
void* rows_from(long long* size, Fill fill) {
  try {
    Rows rows;
    fill(rows);
    *size = rows.size();
    return new Rows(std::move(rows));
  } catch (const std::bad_alloc&) {
    return nullptr;
  }
}

}  // namespace

// These two return `size` numbers for take_rows, or null when memory runs out.

// Rows of: two triangles, their common area, its width, the widest gap between them, and their normals' cosine.
TPMC_EXPORT void* find_overlaps(const float* corners, int count, double tolerance, long long* size) {
  return rows_from(size, [&](Rows& rows) { find_pairs(corners, count, tolerance, rows); });
}

// Each run of claims, from one of `starts` to the next, is a triangle's own and then its rivals'.
// Rows of: the triangle, the owners of a piece's front and back, and its corners' shares of the triangle's last two.
TPMC_EXPORT void* cut_overlaps(const float* corners, const Claim* claims, const long long* starts, int count, long long* size) {
  return rows_from(size, [&](Rows& rows) {
    for (int i = 0; i < count; ++i) cut_triangle(corners, claims + starts[i], starts[i + 1] - starts[i], rows);
  });
}

TPMC_EXPORT void take_rows(void* rows, double* into) {
  std::copy(static_cast<Rows*>(rows)->begin(), static_cast<Rows*>(rows)->end(), into);
  delete static_cast<Rows*>(rows);
}
