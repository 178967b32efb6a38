#pragma once

// A computed solution between its nodes, and integrals over pieces of the interval.

#include "layercheck/subject.hpp"

namespace layercheck::detail {

struct Estimate {
  double value = 0, doubt = 0;
};

/// A point, with the step that it is taken to lie in; at a node that says from which side.
struct Site {
  Point point;
  std::size_t step = 0;
  bool is_node = false;
};

/// The point that lies this share of the way from a to b.
Point between(Point a, Point b, double share, double length);
/// Ascending, each measured from its nearer end, and each once.
std::vector<Point> in_order(std::vector<Point> points, double length);

/// The doubt in each value from the printing of it and of its x.
std::vector<double> printing_doubt(const Computed& computed);

/// How the solution is taken between the nodes, in words.
std::string between_the_nodes(std::size_t degree);

class Interpolant {
 public:
  explicit Interpolant(const Computed& solved)
      : computed(solved), printing_(printing_doubt(solved)) {}
  /// A derivative of component i. Its doubt comes from printing, and from `rounding` in each value.
  [[nodiscard]] Estimate at(const Site& site, std::size_t i, int order, double rounding = 0) const;
  /// Of all components, laid out like Solution::values.
  [[nodiscard]] std::vector<double> values(const std::vector<Point>& points) const;

  const Computed& computed;

 private:
  std::vector<double> printing_;
};

/// Gauss points and weights on (0, 1), exact for the square of an error of this degree plus one.
const std::vector<std::pair<double, double>>& gauss_rule(std::size_t degree);
/// The same with three points for degree 1, since a rectangle takes their square.
const std::vector<std::pair<double, double>>& few_gauss_points(std::size_t degree);

}  // namespace layercheck::detail
