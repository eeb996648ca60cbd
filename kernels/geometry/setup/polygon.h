// Convex polygons in a plane, with their corners anticlockwise.
#pragma once
#include <cmath>
#include <vector>

namespace tpmc {

struct Point2 {
  double x, y;
};
using Polygon = std::vector<Point2>;

// Twice the area of the triangle, and negative if it runs clockwise.
inline double turn(Point2 a, Point2 b, Point2 c) { return (b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x); }

inline double area(const Polygon& polygon) {
  double twice = 0;
  for (size_t k = 2; k < polygon.size(); ++k) twice += turn(polygon[0], polygon[k - 1], polygon[k]);
  return twice / 2;
}

// Of a strip with the same area and perimeter.
inline double width(const Polygon& polygon) {
  double perimeter = 1e-300;
  for (size_t k = 0; k < polygon.size(); ++k) {
    const Point2 p = polygon[k];
    const Point2 q = polygon[(k + 1) % polygon.size()];
    perimeter += std::sqrt((q.x - p.x) * (q.x - p.x) + (q.y - p.y) * (q.y - p.y));
  }
  return 2 * area(polygon) / perimeter;
}

inline Polygon left_of(const Polygon& polygon, Point2 from, Point2 to) {
  Polygon left;
  left.reserve(polygon.size() + 1);
  for (size_t k = 0; k < polygon.size(); ++k) {
    const Point2 p = polygon[k];
    const Point2 q = polygon[(k + 1) % polygon.size()];
    const double here = turn(from, to, p);
    const double there = turn(from, to, q);
    if (here >= 0) left.push_back(p);
    if (here * there < 0) left.push_back({p.x + here / (here - there) * (q.x - p.x), p.y + here / (here - there) * (q.y - p.y)});
  }
  return left;
}

inline Polygon intersection(Polygon polygon, const Polygon& other) {
  for (size_t k = 0; k < other.size() && polygon.size() > 2; ++k) polygon = left_of(polygon, other[k], other[(k + 1) % other.size()]);
  return polygon;
}

}  // namespace tpmc
