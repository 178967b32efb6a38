#pragma once

// Formulas of x, y, t and the values of the unknowns, at all pairs of some x and some y.

#include "layercheck/internal/model.hpp"
#include "layercheck/internal/plane.hpp"

namespace layercheck::detail {

using GridPoints = std::array<std::vector<Point>, 2>;

/// Works line by line. Parts that hold one coordinate are sampled once, with all their digits; and
/// the argument of a function that holds both has 32, as in exp((x + y - 2)/eps).
class GridProgram {
 public:
  GridProgram(const std::vector<Formula>& outputs, const System& system, const GridPoints& points,
              const std::vector<std::string>& symbols = {});

  void set_time(double t);
  /// To be filled along a line, before `run`.
  double* symbol(std::size_t k) { return &variables_[(first_symbol_ + k) * line_]; }
  /// On the line of the i-th x.
  void run(std::size_t i);
  [[nodiscard]] const double* output(std::size_t k) const { return of(program_->outputs[k]); }
  [[nodiscard]] std::size_t outputs() const { return program_->outputs.size(); }
  /// All outputs at each point, laid out like Solution::values.
  std::vector<double> everywhere(double t = 0);

 private:
  static constexpr unsigned of_x = 1, of_y = 2, of_time = 4, of_symbol = 8;
  struct Datum {
    unsigned inputs;
    std::vector<double> values;
  };

  [[nodiscard]] const double* of(std::size_t instruction) const;
  void execute(std::size_t instruction);

  std::size_t lines_, line_, first_symbol_ = 0;
  std::optional<Program> program_;
  std::vector<Datum> data_;
  std::vector<unsigned> inputs_;  // on which each instruction depends
  std::vector<double> variables_, registers_;
};

/// The linearised problem at the points of a grid, with the signs of
///   inertia u_t - diffusion u_xx - ... + flow u_x + ... + reaction u = forcing.
class PlaneTangent {
 public:
  /// The model must outlive it.
  PlaneTangent(const Model& model, const GridPoints& points);

  /// At the values u, which a linear problem does not need. False if a term is not finite.
  bool update(double t, const std::vector<double>& u, bool forcing_alone = false);
  void update_sides(double t);
  /// Replaces every term by its mean with another's.
  void take_mean(const PlaneTangent& other);

  // Of equation i, point by point.
  double* diffusion(std::size_t axis, std::size_t i) { return column(i, axis); }
  double* flow(std::size_t axis, std::size_t i) { return column(i, 2 + axis); }
  double* inertia(std::size_t i) { return column(i, 4); }
  double* forcing(std::size_t i) { return column(i, 5); }
  double* reaction(std::size_t i, std::size_t k) { return column(i, 6 + k); }

  /// value u + slope (the outward derivative) = data.
  struct Datum {
    double value, slope, data;
  };
  /// Condition i at the k-th point along a side.
  [[nodiscard]] Datum on_side(Side side, std::size_t i, std::size_t k) const {
    const double* at = &sides_.at(std::size_t(side))[3 * (k * m_ + i)];
    return {at[0], at[1], at[2]};
  }

 private:
  double* column(std::size_t i, std::size_t slot) {
    return &columns_[(i * (6 + m_) + slot) * count_];
  }

  std::size_t m_, line_, count_;
  bool linear_;
  GridProgram terms_;
  std::vector<GridProgram> conditions_;
  std::vector<double> columns_;
  std::array<std::vector<double>, 4> sides_;
};

}  // namespace layercheck::detail
