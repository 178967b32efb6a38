#pragma once

// A function of x and t that is a polynomial on each element in each step.

#include "elements/series.hpp"
#include "nodes.hpp"

namespace layercheck::detail {

/// Values at the Lobatto nodes, node by node; elements share their ends.
using State = std::vector<double>;

/// The part of that which knows nothing of x.
struct TimeSteps {
  struct Step {
    double start = 0, length = 0;
    double age = 0;             ///< of its end, since the data were last not smooth
    std::vector<State> states;  ///< at the Radau nodes
    double unconverged = 0;     ///< what their iteration has left
  };

  /// At the end of a step, it is that step's.
  [[nodiscard]] std::size_t step_at(double t) const;
  [[nodiscard]] State at(double t, int derivative = 0) const;

  const Radau& time;
  std::vector<Step> steps = {};
};

struct Trajectory : TimeSteps {
  Trajectory(const Partition& elements, std::size_t components, std::size_t degree,
             std::size_t stages);

  [[nodiscard]] Series series(const State& state) const;
  /// The size of the last coefficients on each element.
  [[nodiscard]] std::vector<double> tails(const State& state) const;
  /// The same function, from time `since` on, on elements that subdivide these.
  [[nodiscard]] Trajectory refined(const Partition& finer, double since) const;
  /// From values at `points`, which has each joint twice.
  void scatter(const double* values, std::size_t i, State& state) const;

  Partition partition;
  Mesh joints;
  std::size_t m;
  const Lobatto& space;
  std::vector<Point> points;
};

/// Interpolates states at fixed points.
class Probe {
 public:
  Probe(const Trajectory& path, const std::vector<Point>& points);
  /// Adds a derivative at a point, by the polynomial of element e.
  void add(const Trajectory& path, Point point, std::size_t e, int order);
  /// Laid out like Solution::values.
  [[nodiscard]] std::vector<double> operator()(const State& state) const;

 private:
  std::size_t m_, nodes_;
  std::vector<std::size_t> firsts_;
  std::vector<double> weights_;
};

}  // namespace layercheck::detail
