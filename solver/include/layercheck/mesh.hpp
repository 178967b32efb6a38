#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <utility>
#include <vector>

namespace layercheck {

enum class End : std::uint8_t { left, right };

namespace detail {
/// The rounded sum, and its error [Knuth 1997, section 4.2.2].
inline std::pair<double, double> exact_sum(double a, double b) {
  const double sum = a + b;
  const double part = sum - a;
  return {sum, (a - (sum - part)) + (b - part)};
}
}  // namespace detail

/// A position held as its distance from one end, so that a layer of width 1e-15 at x = 1
/// is resolved as well as one at x = 0. A second double does the same for a layer inside.
class Point {
 public:
  Point() = default;
  /// The sign of the offset tells the end, so a distance of -0 must become 0.
  Point(End end, double distance)
      : offset_(end == End::left ? distance + 0.0 : -(distance + 0.0)) {}

  /// The point at x = end + offset + rest, with the digits of both.
  static Point precisely(End end, double offset, double rest) {
    const auto [sum, error] = detail::exact_sum(offset, rest);
    if ((end == End::left ? sum : -sum) <= 0) return {end, 0};
    Point point(end, std::abs(sum));
    point.rest_ = error;
    return point;
  }

  [[nodiscard]] End end() const { return std::signbit(offset_) ? End::right : End::left; }
  [[nodiscard]] double distance() const { return std::abs(offset_); }
  /// x less the x of its end.
  [[nodiscard]] double offset() const { return offset_; }
  /// What the offset leaves of that.
  [[nodiscard]] double rest() const { return rest_; }
  [[nodiscard]] double distance_from(End from, double length) const {
    return from == end() ? distance() : length - distance();
  }
  /// The same position, measured from its nearer end.
  [[nodiscard]] Point nearest(double length) const {
    if (distance() <= length / 2) return *this;
    Point other(end() == End::left ? End::right : End::left, length - distance());
    other.rest_ = rest_;
    return other;
  }
  /// Further right by a distance, however small; it stops at its own end.
  [[nodiscard]] Point moved(double by, double length) const {
    const auto [sum, error] = detail::exact_sum(offset_, by);
    return precisely(end(), sum, error + rest_).nearest(length);
  }
  /// Whether steps of this length would lose digits in the offset alone.
  [[nodiscard]] bool dwarfs(double step) const { return step < 0x1p-20 * distance(); }

  template <class Real>
  [[nodiscard]] Real x(const Real& left, const Real& right) const {
    return (end() == End::left ? left : right) + Real(offset_) + Real(rest_);
  }

 private:
  double offset_ = 0, rest_ = 0;
};

/// x(b) - x(a), without forming either.
template <class Real>
inline Real gap(Point a, Point b, const Real& length) {
  const Real rests = Real(b.rest()) - Real(a.rest());
  if (a.end() == b.end()) return (Real(b.offset()) - Real(a.offset())) + rests;
  const Real between = (length / 2 - Real(a.distance())) + (length / 2 - Real(b.distance()));
  return (a.end() == End::left ? between : Real(-between)) + rests;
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
  const double end = point.end() == End::left ? left : right;
  if (point.rest() == 0) return {end, point.offset()};
  const auto [x, error] = detail::exact_sum(end, point.offset());
  const auto [anchor, offset] = detail::exact_sum(x, error + point.rest());
  return {anchor, offset};
}

/// The same position, measured from its nearer end.
inline Point to_point(Location at, double left, double right) {
  if (at.anchor != left && at.anchor != right) {
    const End end = at.anchor - left <= right - at.anchor ? End::left : End::right;
    const auto [offset, rest] = detail::exact_sum(at.anchor, end == End::left ? -left : -right);
    return Point::precisely(end, offset, rest).moved(at.offset, right - left);
  }
  return at.from(left) <= -at.from(right) ? Point(End::left, std::abs(at.from(left)))
                                          : Point(End::right, std::abs(at.from(right)));
}

struct Mesh {
  double left = 0;
  double right = 1;
  std::vector<Point> nodes;              ///< N + 1, ascending
  std::vector<double> steps;             ///< steps[j] joins nodes j and j + 1
  std::vector<std::size_t> transitions;  ///< the nodes that are transition points
  /// On a rectangle: the mesh along y. All else is about x, and the node at the i-th x and the j-th
  /// y is number i * line() + j.
  std::shared_ptr<const Mesh> y = {};

  /// The number of nodes that share one x.
  [[nodiscard]] std::size_t line() const { return y ? y->nodes.size() : 1; }
  [[nodiscard]] std::size_t node_count() const { return nodes.size() * line(); }
  /// 0 for x, and 1 for y.
  [[nodiscard]] const Mesh& along(std::size_t axis) const { return axis == 0 ? *this : *y; }
  [[nodiscard]] std::size_t intervals() const { return steps.size(); }
  [[nodiscard]] double length() const { return right - left; }
  [[nodiscard]] double x(std::size_t j) const { return nodes[j].x(left, right); }
  [[nodiscard]] Location location(std::size_t j) const { return locate(nodes[j], left, right); }
  /// The point that lies `fraction` of the way from node j to node j + 1.
  [[nodiscard]] Point inside(std::size_t j, double fraction) const;
  /// The step that holds a point; at a node, the one after it.
  [[nodiscard]] std::size_t step_at(Point point) const;
  [[nodiscard]] std::size_t nearest_node(Point point) const;
};

/// counts[k] equal steps between corners k and k + 1; the corners include both ends.
Mesh piecewise_uniform_mesh(double left, double right, const std::vector<Point>& corners,
                            const std::vector<std::size_t>& counts);
Mesh mesh_through(double left, double right, std::vector<Point> nodes);
Mesh tensor_product(Mesh x, Mesh y);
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

/// The piecewise-linear interpolant at ascending points, laid out like Solution::values. On a
/// rectangle those are values of x, and each gets a whole line of values.
std::vector<double> interpolate(const Solution<double>& solution, const std::vector<Point>& points);

}  // namespace layercheck
