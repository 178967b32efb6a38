#pragma once

// A claim's formulas at single points, for one row and one N. Every value comes with a doubt, so
// that noise is never taken for evidence.

#include "fields.hpp"
#include "layercheck/internal/on_rectangle.hpp"
#include "norms/interpolant.hpp"

namespace layercheck::detail {

/// Formulas in a claim's symbols, compiled once for all rows. The program's outputs are those
/// formulas and then, if `filtered`, the left side less the right of each comparison in `where`.
struct Gauge {
  Gauge(const Claim& claim, const std::vector<Formula>& formulas, bool with_where);
  Program program;
  std::size_t count;  ///< of the formulas
  bool filtered;
};

/// A doubt below this share of a value lets the value count as seen.
inline constexpr double seen_within = 0.01;

/// The core of a layer reaches so many widths, and the outer region keeps this share of the length
/// from all.
inline constexpr double core_widths = 4;
inline constexpr double outer_share = 0.125;

/// The row's values with those of N, M and t. In a steady study, M and t may be its parameters.
Bindings values_at(const Row& row, Resolution at, double time);

/// The zeros of those parts of a formula that are linear in x: where it may switch or have a kink.
std::vector<Formula> roots_within(const Formula& f);

class Scene {
 public:
  /// `computed` is null unless the claim needs the solver.
  Scene(const Claim& of, Fields& fields, const Row& row, Resolution at, const Computed* computed,
        double time = 0);
  Scene(const Scene&) = delete;
  Scene& operator=(const Scene&) = delete;
  ~Scene();

  /// The digits that references need for the ratio of the gauge's first two formulas to be seen.
  /// Where those decay exponentially it need not be, unless `to_far_end`. It computes no reference.
  [[nodiscard]] int digits_for(const Gauge& ratio, bool to_far_end);
  /// Fetches the references; `at` needs them.
  void load(int digits);
  /// On a rectangle, all else is about one line along an axis, which this chooses after `load`.
  void set_line(std::size_t axis, Point across);
  [[nodiscard]] bool is_planar() const { return system_.is_planar(); }
  [[nodiscard]] const System& system() const { return system_; }
  /// Gives a norm or a point value its value.
  void set(std::size_t symbol, Estimate value) { fixed_.at(symbol) = value; }
  /// The same for a norm over t that varies in x.
  void set(std::size_t symbol, std::function<Estimate(const Site&)> values) {
    varying_[symbol] = std::move(values);
  }
  /// The same for a scheme, which has a value at some nodes and nowhere else.
  void set_at_nodes(std::size_t symbol, std::vector<std::optional<Estimate>> values) {
    nodal_[symbol] = std::move(values);
  }
  /// With the same mesh, and not yet loaded.
  [[nodiscard]] std::unique_ptr<Scene> at_time(double time) const;

  /// The gauge's formulas; none if `where` excludes the site, or a part jumps there. Valid until
  /// the next call.
  const std::vector<Estimate>& at(const Gauge& gauge, const Site& site);
  /// The same for a gauge without `where`, at a constant x.
  Estimate at(const Gauge& gauge, const Formula& x, const Formula& y = 0);

  [[nodiscard]] Site site_at(Point point) const;
  /// A site of another time level, whose mesh may differ.
  [[nodiscard]] Site own_site(const Site& site) const;
  [[nodiscard]] Location location(Point point) const { return locate(point, left_, right_); }
  [[nodiscard]] Spot spot(Point point) const;
  [[nodiscard]] bool has_few_digits() const { return fields_.has_few_digits; }
  [[nodiscard]] double length() const { return right_ - left_; }
  [[nodiscard]] double thinnest() const {
    return layers.empty() ? length() : std::min(layers[0].width, length());
  }
  /// Ascending, at every scale: toward both ends, through the layers, and on the edges of `where`.
  [[nodiscard]] std::vector<Point> points() const;
  /// Fewer of those, along one axis of a rectangle: between which the formulas are smooth. Turns
  /// the scene that way.
  [[nodiscard]] Mesh cuts_along(std::size_t axis);

  const Claim& claim;
  const std::vector<PlacedLayer>& all_layers;
  std::vector<PlacedLayer> layers;  ///< that cross the line
  const Computed* whole = nullptr;  ///< of which `interpolant` may have one line
  std::optional<Interpolant> interpolant;
  const Task* task = nullptr;  ///< that was solved, if the claim needs the solver

 private:
  static constexpr double mesh_accuracy = 1e-13;  // of a node's distance from its end, or of a step

  // Shares of the thinnest width. A jump's place is known to 1e-32, and a width is 1e-17 or more.
  static constexpr double on_a_jump = 1e-12, beside_a_jump = 1e-9;

  struct Exact;
  /// More precise arithmetic would remove its `rounding`, but not its `error`.
  [[nodiscard]] RoundedValue input(std::size_t index, const Site& site) const;
  [[nodiscard]] RoundedValue reference_input(const Symbol& symbol, Point point) const;
  [[nodiscard]] const Patchwork& part_of(const Symbol& symbol) const;
  [[nodiscard]] bool is_on_a_jump(const Symbol& symbol, Point point) const;
  [[nodiscard]] std::optional<Estimate> nodal_input(std::size_t index, Point point) const;
  [[nodiscard]] RoundedValue coordinate(std::size_t axis, Point point) const;
  [[nodiscard]] bool runs(const Symbol& symbol) const {
    return symbol.kind == Symbol::Kind::x && symbol.axis == axis_;
  }
  [[nodiscard]] std::vector<Point> edges_of_where() const;
  [[nodiscard]] Point point_at(const Formula& x) const;
  /// How near to the edge of `where` a site must be to count as on it.
  [[nodiscard]] double edge_doubt(const Site& site) const;
  /// Evaluates the gauge in doubles, from the inputs.
  const Evaluator<double>& run(const Gauge& gauge);
  /// The doubt after each instruction of that run.
  void propagate(const Gauge& gauge, bool with_rounding, std::vector<double>& doubts) const;
  [[nodiscard]] bool needs_precision(const Gauge& gauge);
  void redo_precisely(const Gauge& gauge, const Site& site);
  [[nodiscard]] bool admits(const Gauge& gauge) const;

  Fields& fields_;
  const Row& row_;
  const System& system_;
  Bindings values_;
  double left_, right_, time_;
  double blur_ = 0;  // on a rectangle, the most that printing may have moved a computed value
  std::size_t axis_ = 0;
  Point across_;
  std::array<std::array<double, 2>, 2> ends_{};
  std::map<std::pair<int, int>, ReferenceLine> reference_lines_;  // by the orders in t and across
  std::map<int, std::pair<Computed, std::optional<Interpolant>>> computed_lines_;  // by the latter
  double rounding_ = 0;                                         // in each computed value
  std::map<std::pair<ClaimField, int>, Patchwork> references_;  // by the order in t too
  std::map<std::size_t, std::function<Estimate(const Site&)>> varying_;
  std::map<std::size_t, std::vector<std::optional<Estimate>>> nodal_;
  std::vector<Estimate> fixed_;       // by symbol, for those that do not vary in x
  std::vector<RoundedValue> inputs_;  // by symbol, at the present site
  std::map<const Gauge*, Evaluator<double>> evaluators_;
  std::vector<double> arguments_;          // the values of the inputs
  std::vector<double> doubts_, inherent_;  // by instruction, with rounding and without
  std::vector<Estimate> outputs_;
  std::unique_ptr<Exact> exact_;
};

}  // namespace layercheck::detail
