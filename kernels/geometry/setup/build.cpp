// Builds the hierarchy of scene.h and the cover of window.h for any backend, and tells which CPU variants can run.
#include <array>
#include <memory>
#include <new>

#include "cpu/export.h"
#include "geometry/setup/split_tree.h"

using namespace tpmc;

namespace {

// More than the rounding of a box test, of a cut, and of the triangle test's projection together.
constexpr float kBoxPadding = 2e-6f;

struct Hierarchy {
  virtual ~Hierarchy() = default;
  virtual void sizes(long long* bytes) const = 0;
  virtual void write(const float* corners, const int* materials, void* nodes, void* leaves) const = 0;
};

template <int kLeafWidth>
class HierarchyOf : public Hierarchy {
  static constexpr int kWidth = kLeafWidth > 1 ? kLeafWidth : 2;
  using Branch = SplitTree::Branch;

 public:
  HierarchyOf(const float* corners, int count)
      : tree_(corners, count, kWidth, kLeafWidth, std::max(count / 2, std::min(3 * count, 100000))) {
    find_costs();
    add_node(0);
  }

  void sizes(long long* bytes) const override {
    bytes[0] = nodes_.size() * sizeof nodes_[0];
    bytes[1] = leaf_count_ * sizeof(LeafOf<kLeafWidth>);
  }

  void write(const float* corners, const int* materials, void* nodes, void* leaves) const override {
    memcpy(nodes, nodes_.data(), nodes_.size() * sizeof nodes_[0]);
    auto* leaf = static_cast<LeafOf<kLeafWidth>*>(leaves);
    for (int number : leaf_branches_) {
      const Branch& branch = tree_.branches[number];
      for (int first = 0; first < branch.count; first += kLeafWidth, ++leaf) {
        *leaf = {};  // a spare lane's triangle has no size, and no ray pierces it
        for (int lane = 0; lane < kLeafWidth && first + lane < branch.count; ++lane) {
          const int triangle = tree_.triangles[branch.first + first + lane];
          write_triangle(corners + 9 * size_t(triangle), *leaf, lane);
          leaf->triangle[lane] = triangle;
          leaf->material[lane] = materials[triangle];
          leaf->ends_run[lane] = first + lane + 1 == branch.count;
        }
      }
    }
  }

 private:
  // Which branches become nodes is chosen for the least total area, as by Ylitie, Karras and Laine (2017).
  // costs_[n][k] is that area for branch n when it may take up k slots of its parent node.
  void find_costs() {
    costs_.resize(tree_.branches.size());
    for (int n = int(costs_.size()) - 1; n >= 0; --n) {
      if (tree_.branches[n].count) continue;
      costs_[n][1] = tree_.branches[n].box.area() + best_sharing(n, kWidth).first;
      for (int slots = 2; slots < kWidth; ++slots) costs_[n][slots] = std::min(costs_[n][1], best_sharing(n, slots).first);
    }
  }

  // The cost of giving these slots to a branch's two halves, and how many the left one gets.
  std::pair<float, int> best_sharing(int n, int slots) const {
    const auto& left = costs_[tree_.branches[n].left];
    const auto& right = costs_[tree_.branches[n].right];
    std::pair<float, int> best = {kFar, 1};
    for (int k = 1; k < slots; ++k) best = std::min(best, {left[k] + right[slots - k], k});
    return best;
  }

  void fill_slots(int n, int slots, std::vector<int>& children) const {
    const Branch& branch = tree_.branches[n];
    if (branch.count || slots == 1) return children.push_back(n);
    const int left_slots = best_sharing(n, slots).second;
    fill_slots(branch.left, left_slots, children);
    fill_slots(branch.right, slots - left_slots, children);
  }

  int add_node(int top) {
    std::vector<int> children;
    fill_slots(top, kWidth, children);
    const int number = int(nodes_.size());
    NodeOf<kWidth> node = {};
    nodes_.push_back(node);
    std::fill_n(&node.half[0][0], 3 * kWidth, -1.0f);
    for (size_t lane = 0; lane < children.size(); ++lane) {
      const Branch& branch = tree_.branches[children[lane]];
      for (int k = 0; k < 3; ++k) {
        node.centre[k][lane] = branch.box.middle(k);
        node.half[k][lane] = 0.5f * (branch.box.high[k] - branch.box.low[k]) + kBoxPadding;
      }
      node.child[lane] = branch.count ? ~add_leaf(children[lane]) : add_node(children[lane]);
    }
    nodes_[number] = node;
    return number;
  }

  int add_leaf(int number) {
    const int first = int(leaf_count_);
    leaf_branches_.push_back(number);
    leaf_count_ += (tree_.branches[number].count + kLeafWidth - 1) / kLeafWidth;
    return first;
  }

  // The plane is worked out in double precision from the corners as they are stored.
  static void write_triangle(const float* p, LeafOf<kLeafWidth>& leaf, int lane) {
    const auto corner = [p](int k) { return Vector3<double>{p[3 * k], p[3 * k + 1], p[3 * k + 2]}; };
    Vector3<double> n = cross(corner(1) - corner(0), corner(2) - corner(0));
    const double length = std::sqrt(n.x * n.x + n.y * n.y + n.z * n.z);
    if (length == 0) return;
    n = (1 / length) * n;
    for (int k = 0; k < 9; ++k) leaf.corner[k / 3][k % 3][lane] = p[k];
    leaf.normal[0][lane] = float(n.x);
    leaf.normal[1][lane] = float(n.y);
    leaf.normal[2][lane] = float(n.z);
    leaf.offset[lane] = float(n.x * p[0] + n.y * p[1] + n.z * p[2]);
  }

  SplitTree tree_;
  std::vector<std::array<float, kWidth>> costs_;
  std::vector<NodeOf<kWidth>> nodes_;
  std::vector<int> leaf_branches_;
  size_t leaf_count_ = 0;
};

}  // namespace

// Gives the bytes that nodes and leaves will take. Null when memory runs out.
TPMC_EXPORT void* start_hierarchy(const float* corners, int count, int lanes, long long* bytes) {
  try {
    std::unique_ptr<Hierarchy> hierarchy;
    if (lanes == 8) hierarchy = std::make_unique<HierarchyOf<8>>(corners, count);
    else if (lanes == 4) hierarchy = std::make_unique<HierarchyOf<4>>(corners, count);
    else hierarchy = std::make_unique<HierarchyOf<1>>(corners, count);
    hierarchy->sizes(bytes);
    return hierarchy.release();
  } catch (const std::bad_alloc&) {
    return nullptr;
  }
}

TPMC_EXPORT void write_hierarchy(void* hierarchy, const float* corners, const int* materials, void* nodes, void* leaves) {
  static_cast<Hierarchy*>(hierarchy)->write(corners, materials, nodes, leaves);
}

TPMC_EXPORT void free_hierarchy(void* hierarchy) { delete static_cast<Hierarchy*>(hierarchy); }

// Covers the mesh with `box_count` small boxes, each as its centre and half size. False when memory runs out.
TPMC_EXPORT bool cover_mesh(const float* corners, int count, float* boxes, int box_count) {
  struct Cluster {
    Pieces pieces;
    Box box = box_of(pieces);
    float size(int axis) const { return box.high[axis] - box.low[axis]; }
    int longest() const { return size(0) >= std::max(size(1), size(2)) ? 0 : size(1) >= size(2) ? 1 : 2; }
    bool operator<(const Cluster& other) const { return size(longest()) < other.size(other.longest()); }
  };
  try {
    std::vector<Cluster> clusters;
    clusters.push_back({whole_triangles(corners, count)});
    while (int(clusters.size()) < box_count) {
      Cluster& largest = *std::max_element(clusters.begin(), clusters.end());
      Pieces left, right;
      cut_all(corners, largest.pieces, largest.longest(), largest.box.middle(largest.longest()), left, right);
      largest = {std::move(left)};
      clusters.push_back({std::move(right)});
    }
    for (const Cluster& cluster : clusters) {
      for (int k = 0; k < 3; ++k) {
        boxes[k] = cluster.box.middle(k);
        boxes[3 + k] = 0.5f * cluster.size(k) + kBoxPadding;
      }
      boxes += 6;
    }
    return true;
  } catch (const std::bad_alloc&) {
    return false;
  }
}

// 0 for the baseline, 1 with AVX2 and FMA, 2 with AVX-512 as well.
// The processor is asked directly, since the builtin for that needs a library which Clang does not link on Windows.
TPMC_EXPORT int simd_level() {
#if (defined(__GNUC__) || defined(__clang__)) && defined(__x86_64__)
  constexpr unsigned kAvx = 1u << 12 | 1u << 23 | 1u << 27 | 1u << 28;     // with FMA, POPCNT and XGETBV
  constexpr unsigned kAvx2 = 1u << 3 | 1u << 5;                            // with BMI
  constexpr unsigned kAvx512 = 1u << 16 | 1u << 17 | 1u << 30 | 1u << 31;  // F, DQ, BW and VL
  const auto has = [](unsigned bits, unsigned wanted) { return (bits & wanted) == wanted; };
  const auto cpuid = [](unsigned leaf) {
    std::array<unsigned, 4> r;
    __asm__("cpuid" : "=a"(r[0]), "=b"(r[1]), "=c"(r[2]), "=d"(r[3]) : "a"(leaf), "c"(0));
    return r;
  };
  if (cpuid(0)[0] < 7 || !has(cpuid(1)[2], kAvx) || !has(cpuid(7)[1], kAvx2)) return 0;
  unsigned saved, high;  // the registers that the system keeps for a thread
  __asm__ volatile("xgetbv" : "=a"(saved), "=d"(high) : "c"(0));
  return !has(saved, 0x06) ? 0 : has(saved, 0xe0) && has(cpuid(7)[1], kAvx512) ? 2 : 1;
#else
  return 0;
#endif
}
