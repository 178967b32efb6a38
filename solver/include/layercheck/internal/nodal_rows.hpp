#pragma once

// NewtonRows at many points at once. Each part is computed again only when its inputs change.

#include "layercheck/internal/nonlinear.hpp"

namespace layercheck::detail {

class NodalRows {
 public:
  /// The first and the last point are the ends.
  NodalRows(const System& system, const std::vector<Point>& points, bool lagged = false);

  void set_time(double t);
  /// To be filled before `update`: a derivative of unknown k, and the value of shift k.
  double* state(int order, std::size_t k) { return column(data_ + std::size_t(order) * m_ + k); }
  double* shifted(std::size_t k) { return column(data_ + 3 * m_ + 1 + k); }
  void update();

  /// Slots are as in NewtonRows.
  [[nodiscard]] const double* row(std::size_t i, std::size_t slot) const {
    return output(i * (2 * m_ + 2) + slot);
  }
  [[nodiscard]] const double* inertia(std::size_t i) const { return output(extras_ + i); }
  [[nodiscard]] const double* history(std::size_t k) const {
    return output(extras_ + inertias_ + k);
  }
  /// In the memory of earlier ones, if given.
  [[nodiscard]] std::vector<Condition<double>> conditions(
      End end, std::vector<Condition<double>> result = {});
  /// Of each point source.
  [[nodiscard]] std::vector<double> strengths();
  [[nodiscard]] bool within_poles(PoleGuard& guard) const;

 private:
  enum Input : std::uint8_t { place = 1, time = 2, unknown = 4 };

  double* column(std::size_t variable) {
    return &registers_[(program_.code.size() + variable) * count_];
  }
  [[nodiscard]] const double* of(std::size_t instruction) const;
  [[nodiscard]] const double* output(std::size_t k) const { return of(program_.outputs[k]); }
  void run(unsigned changed, unsigned unless);
  Evaluator<double>& at_node(std::size_t program, std::size_t j);

  NodalRows(const System& system, const std::vector<Point>& points, const NewtonRows& rows);

  Program program_;
  std::size_t m_, count_, data_, divisors_, extras_, inertias_, sources_, variables_;
  std::vector<Evaluator<double>> scalars_;
  std::vector<unsigned> inputs_;   // on which each instruction depends
  std::vector<double> registers_;  // a column for each instruction, then for each variable
  std::vector<double> at_node_;
  std::vector<bool> read_whole_;  // instructions whose column is read beyond its first entry
};

}  // namespace layercheck::detail
