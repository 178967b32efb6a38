#pragma once

// The times at which a claim is tried, and norms over them.

#include "scene.hpp"

namespace layercheck::detail {

/// Ascending: the initial level if there is one, those that LevelChoice takes, and between two of
/// them any at which an unknown's nodal error is larger, in the layers or outside.
std::vector<Computed> telling_levels(Computed computed, Fields& fields, const Row& row, int shares);

/// A scene for each node of a quadrature rule in t, over the times that `where` admits.
class Timeline {
 public:
  /// `levels` is empty unless the claim needs the solver, and must outlive this.
  Timeline(const Claim& claim, Fields& fields, const Row& row, Resolution at,
           const std::vector<Computed>& levels);

  /// Throws NoAnswer if it has no finite value.
  [[nodiscard]] Estimate norm(Symbol::Kind kind, const Gauge& operand, const Site& site) const;

  std::vector<std::unique_ptr<Scene>> scenes;

 private:
  /// Nodes from `first` on, with the weights of the rule and of a coarser one.
  struct Panel {
    std::size_t first = 0;
    std::vector<double> weights, coarser;
  };
  [[nodiscard]] std::vector<Estimate> values_of(const Gauge& operand, const Site& site) const;
  void add_trapezoids(double shortest_step);

  std::vector<double> times_;
  std::vector<Panel> panels_;
  bool at_levels_;
};

}  // namespace layercheck::detail
