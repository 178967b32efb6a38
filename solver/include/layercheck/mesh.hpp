#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

namespace layercheck {

enum class End : std::uint8_t { left, right };

/// A position held as its distance from one end, so that a layer of width 1e-15 at x = 1
/// is resolved as well as one at x = 0.
class Point {
 public:
  Point() = default;
  /// The sign of the offset tells the end, so a distance of -0 must become 0.
  Point(End end, double distance)
      : offset_(end == End::left ? distance + 0.0 : -(distance + 0.0)) {}

  [[nodiscard]] End end() const { return std::signbit(offset_) ? End::right : End::left; }
  [[nodiscard]] double distance() const { return std::abs(offset_); }
  /// x less the x of its end.
  [[nodiscard]] double offset() const { return offset_; }
  [[nodiscard]] double distance_from(End from, double length) const {
    return from == end() ? distance() : length - distance();
  }
  /// The same position, measured from its nearer end.
  [[nodiscard]] Point nearest(double length) const {
    if (distance() <= length / 2) return *this;
    return {end() == End::left ? End::right : End::left, length - distance()};
  }

  template <class Real>
  [[nodiscard]] Real x(const Real& left, const Real& right) const {
    return (end() == End::left ? left : right) + Real(offset_);
  }

 private:
  double offset_ = 0;
};

/// x(b) - x(a), without forming either.
template <class Real>
inline Real gap(Point a, Point b, const Real& length) {
  if (a.end() == b.end()) return Real(b.offset()) - Real(a.offset());
  const Real between = length - (Real(a.distance()) + Real(b.distance()));
  return a.end() == End::left ? between : Real(-between);
}

/// A position held as an offset from any anchor: an end, or a point inside the interval. Whatever
/// speaks of layers uses this; a mesh stores the smaller Point.
struct Location {
  double anchor = 0;
  double offset = 0;

  [[nodiscard]] double x() const { return anchor + offset; }
  /// x - origin, with all the digits of the offset if the origin is the anchor.
  [[nodiscard]] double from(double origin) const { return (anchor - origin) + offset; }
};

inline Location locate(Point point, double left, double right) {
  return {point.end() == End::left ? left : right, point.offset()};
}

/// The same position, measured from its nearer end.
inline Point to_point(Location at, double left, double right) {
  return at.from(left) <= -at.from(right) ? Point(End::left, std::abs(at.from(left)))
                                          : Point(End::right, std::abs(at.from(right)));
}

struct Mesh {
  double left = 0;
  double right = 1;
  std::vector<Point> nodes;              ///< N + 1, ascending
  std::vector<double> steps;             ///< steps[j] joins nodes j and j + 1
  std::vector<std::size_t> transitions;  ///< the nodes that are transition points

  [[nodiscard]] std::size_t intervals() const { return steps.size(); }
  [[nodiscard]] double length() const { return right - left; }
  [[nodiscard]] double x(std::size_t j) const { return nodes[j].x(left, right); }
  [[nodiscard]] Location location(std::size_t j) const { return locate(nodes[j], left, right); }
  /// The point that lies `fraction` of the way from node j to node j + 1.
  [[nodiscard]] Point inside(std::size_t j, double fraction) const;
};

/// counts[k] equal steps between corners k and k + 1; the corners include both ends.
Mesh piecewise_uniform_mesh(double left, double right, const std::vector<Point>& corners,
                            const std::vector<std::size_t>& counts);
Mesh mesh_through(double left, double right, std::vector<Point> nodes);
Mesh bisect(const Mesh& mesh);
/// Every step cut into equal parts.
Mesh subdivide(const Mesh& mesh, std::size_t parts);

/// Node j in decimal, with more digits than a double has if it is very near an end.
std::string position_text(const Mesh& mesh, std::size_t j);

template <class Real>
struct Solution {
  Mesh mesh;
  std::size_t components = 0;
  std::vector<Real> values;  ///< node by node, (N + 1) * components

  [[nodiscard]] const Real& operator()(std::size_t node, std::size_t component) const {
    return values[node * components + component];
  }
};

namespace detail {
/// x[j] = points[j].x(left, right).
void positions(std::span<const Point> points, double left, double right, double* x);
}  // namespace detail

bool all_finite(std::span<const double> values);

/// The piecewise-linear interpolant at ascending points, laid out like Solution::values.
std::vector<double> interpolate(const Solution<double>& solution, const std::vector<Point>& points);

}  // namespace layercheck
