#pragma once

// Shifted values on a mesh.

#include "layercheck/method.hpp"

namespace layercheck::detail {

/// What one shift reads for each node: the interpolant of the unknown, or of its upwind difference.
/// So a shift of zero gives the upwind scheme.
class ShiftedNodes {
 public:
  ShiftedNodes(const Shift& shift, const Mesh& mesh, std::size_t components);

  /// False where the shifted point is outside the interval.
  [[nodiscard]] bool lands(std::size_t j) const { return landings_[j].has_value(); }

  /// Calls put(column, weight) for each value of a level that counts at node j, which must land.
  template <class Put>
  void for_each_weight(std::size_t j, Put put) const {
    const auto [step, share] = landings_[j].value_or(Landing{});
    if (!of_slope_) {
      put(step * m_ + unknown_, 1 - share);
      return put((step + 1) * m_ + unknown_, share);
    }
    const auto upwind_step = [&](std::size_t node) {
      return forward[j] ? std::min(node, steps_.size() - 1) : std::max<std::size_t>(node, 1) - 1;
    };
    const auto difference_at = [&](std::size_t node, double weight) {
      const std::size_t from = upwind_step(node);
      put((from + 1) * m_ + unknown_, weight / steps_[from]);
      put(from * m_ + unknown_, -weight / steps_[from]);
    };
    // A derivative that is shifted by less than the node's upwind step is that node's flow. Taken
    // from the finer steps on the other side alone, it would cut the layer off from what feeds it.
    const double steps_away = distance_ / steps_[upwind_step(j)];
    if (steps_away < 1) {
      difference_at(j, 1 - steps_away);
      difference_at(step < j ? step : step + 1, steps_away);
    } else {
      difference_at(step, 1 - share);
      difference_at(step + 1, share);
    }
  }

  /// Adds this share of what it reads from a level, at the nodes that land.
  void add_read(const std::vector<double>& level, double share, double* sums) const;

  /// For a derivative: whether upwinding at each node takes the step after it.
  std::vector<bool> forward;

 private:
  struct Landing {
    std::size_t step = 0;
    double share = 0;  ///< of the way through that step
  };

  std::vector<std::optional<Landing>> landings_;
  const std::vector<double>& steps_;
  std::size_t m_, unknown_;
  bool of_slope_;
  double distance_;
};

}  // namespace layercheck::detail
