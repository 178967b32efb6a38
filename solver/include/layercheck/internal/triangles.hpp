#pragma once

// Somebody else's solution on a rectangle: nodes in any order, and perhaps triangles between them.

#include "layercheck/computed.hpp"
#include "layercheck/internal/grid_program.hpp"

namespace layercheck::detail {

struct Triangulation {
  /// A derivative of the interpolant at ascending x and y, laid out like Solution::values. It is
  /// NaN at a point that no triangle holds.
  [[nodiscard]] std::vector<double> sample(const Solution<double>& u, const GridPoints& points,
                                           Orders orders = {}) const;

  /// One triangle, seen from its first corner.
  struct Local {
    std::array<std::array<double, 2>, 2> edges;  ///< to the other two
    double doubled_area;                         ///< with a sign
  };
  [[nodiscard]] Local local(std::size_t triangle, const Mesh& mesh) const;
  /// The value of unknown i at the first corner, and its slopes in x and y.
  [[nodiscard]] std::array<double, 3> plane(std::size_t triangle, const Local& local,
                                            const Solution<double>& u, std::size_t i) const;

  std::vector<std::array<Point, 2>> vertices;
  std::vector<std::array<std::size_t, 3>> corners;
  /// Empty if the vertices are the nodes of the solution's mesh. Otherwise that mesh is made of the
  /// vertices on two sides, and the solution on it is interpolated from these.
  std::vector<double> own_values = {};
};

class NodeLayout {
 public:
  /// `noise` is how far printing may have moved each place, or empty. Throws WrongAnswer unless the
  /// nodes fill the rectangle, and InputError if they are no grid and there are no triangles.
  NodeLayout(const System& system, const std::array<std::vector<double>, 2>& places,
             const std::array<std::vector<double>, 2>& noise = {},
             std::vector<std::array<std::size_t, 3>> triangles = {});

  /// From the values of each node in turn. A missing side is added as a missing end is.
  [[nodiscard]] Computed level(const std::vector<double>& values, const std::vector<double>& noise,
                               double time, std::size_t N) const;

 private:
  bool find_grid(const std::array<std::vector<double>, 2>& places, double slack);
  void complete_axis(std::size_t axis, std::vector<double>& lines);
  void take_triangles(const std::array<std::vector<double>, 2>& places,
                      std::vector<std::array<std::size_t, 3>> triangles, bool on_grid);
  void fill_side(Side side, Computed& computed) const;

  const System& system_;
  std::array<std::array<double, 2>, 2> ends_;
  std::array<std::vector<double>, 2> lines_;  // the distinct x, and y
  std::array<double, 2> worst_noise_{};
  Computed blank_;
  std::vector<std::size_t> nodes_;  // the number in the mesh of each given node
};

}  // namespace layercheck::detail
