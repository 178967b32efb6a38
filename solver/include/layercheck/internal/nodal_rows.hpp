#pragma once

// A model's tangent, compiled, and evaluated at many points at once.

#include "layercheck/detail/slots.hpp"
#include "layercheck/internal/model.hpp"
#include "layercheck/problem.hpp"

namespace layercheck::detail {

/// A program for each list of formulas. Their variables are `data`, then t, then the symbols.
struct Programs {
  Programs(const std::vector<std::vector<Formula>>& lists, const std::vector<Formula>& symbols);

  [[nodiscard]] std::size_t time() const { return data.size(); }
  [[nodiscard]] std::size_t symbol(std::size_t k) const { return data.size() + 1 + k; }

  std::vector<Formula> data;  ///< x, and the parts that depend on it alone, to be sampled with care
  std::vector<Program> programs;
  std::size_t variables = 0;
};

/// The outputs of the first of those programs at many points. Each part of it is computed again
/// only when its inputs change.
class NodalProgram {
 public:
  NodalProgram(const Programs& compiled, const System& system, const std::vector<Point>& points);

  void set_time(double t);
  /// To be filled before `update`.
  double* symbol(std::size_t k) { return variable(time_ + 1 + k); }
  void update() { run(unknown, 0); }
  [[nodiscard]] const double* output(std::size_t k) const { return of(program_.outputs[k]); }
  /// Runs one of the other programs at one point.
  const Evaluator<double>& at_point(std::size_t program, std::size_t j);
  [[nodiscard]] std::size_t size() const { return count_; }

 private:
  enum Input : std::uint8_t { place = 1, time = 2, unknown = 4 };

  double* variable(std::size_t k) { return &registers_[(program_.code.size() + k) * count_]; }
  [[nodiscard]] const double* of(std::size_t instruction) const;
  void run(unsigned changed, unsigned unless);

  Program program_;
  std::size_t count_, time_;
  std::vector<Evaluator<double>> others_;
  std::vector<unsigned> inputs_;   // on which each instruction depends
  std::vector<double> registers_;  // a column for each instruction, then for each variable
  std::vector<double> at_point_;
  std::vector<bool> read_whole_;  // instructions whose column is read beyond its first entry
};

/// The linearised problem, compiled. Its symbols are the values of the unknowns, their first and
/// their second derivatives, the shifted values and the functionals.
class Tangent {
 public:
  /// The equations and the conditions give their terms by TermSlots, and the point sources their
  /// strengths.
  enum Part : std::uint8_t { equations, left_conditions, right_conditions, strengths };

  /// `extras` are further formulas, to be evaluated along with the equations.
  Tangent(const Model& model, const std::vector<Formula>& extras, bool lagged = false);

  // Among the symbols.
  [[nodiscard]] std::size_t state(int order, std::size_t k) const {
    return std::size_t(order) * terms.m + k;
  }
  [[nodiscard]] std::size_t shifted(std::size_t s) const { return state(3, s); }
  [[nodiscard]] std::size_t functional(std::size_t f) const { return shifted(shifts_) + f; }

  // Among the outputs of the equations, after their terms.
  [[nodiscard]] std::size_t inertia(std::size_t i) const { return terms.of(terms.m, i); }
  [[nodiscard]] std::size_t shift_factor(std::size_t s) const { return inertia(inertias_) + s; }
  [[nodiscard]] std::size_t divisor(std::size_t k) const { return shift_factor(shifts_) + k; }
  [[nodiscard]] std::size_t functional_factor(std::size_t f) const {
    return divisor(divisors.size()) + f;
  }
  [[nodiscard]] std::size_t extra(std::size_t k) const {
    return functional_factor(functionals_) + k;
  }

  TermSlots terms;
  std::vector<Formula> divisors;  ///< that hold an unknown
  Programs compiled;

 private:
  std::size_t inertias_, shifts_, functionals_;
};

/// Keeps an iteration from stepping over a pole, beyond which it would solve another problem.
class PoleGuard {
 public:
  /// Whether divisor k has the sign that it first had.
  bool admits(std::size_t k, bool positive) {
    if (k == positive_.size()) positive_.push_back(positive);
    return positive_[k] == positive;
  }

 private:
  std::vector<bool> positive_;
};

/// The tangent at some points, of which the first and the last are the ends.
class NodalRows : public NodalProgram {
 public:
  NodalRows(const Model& model, const std::vector<Point>& points, bool lagged = false);

  /// To be filled before `update`: a derivative of unknown k, and the value of shift s.
  double* state(int order, std::size_t k) { return symbol(tangent->state(order, k)); }
  double* shifted(std::size_t s) { return symbol(tangent->shifted(s)); }
  double* functional(std::size_t f) { return symbol(tangent->functional(f)); }

  /// Of equation i, by TermSlots.
  [[nodiscard]] const double* term(std::size_t i, std::size_t slot) const {
    return output(tangent->terms.of(i, slot));
  }
  [[nodiscard]] const double* inertia(std::size_t i) const { return output(tangent->inertia(i)); }
  [[nodiscard]] const double* shift_factor(std::size_t s) const {
    return output(tangent->shift_factor(s));
  }
  /// What shift s would read from the history, wherever its point lies.
  [[nodiscard]] const double* history(std::size_t s) const { return output(tangent->extra(s)); }
  /// In the memory of earlier ones, if given.
  [[nodiscard]] std::vector<Condition<double>> conditions(
      End end, std::vector<Condition<double>> result = {});
  [[nodiscard]] double strength(std::size_t source) {
    return at_point(Tangent::strengths, 0).output(source);
  }
  [[nodiscard]] bool within_poles(PoleGuard& guard) const;

  std::shared_ptr<const Tangent> tangent;

 private:
  NodalRows(std::shared_ptr<const Tangent> of, const System& system,
            const std::vector<Point>& points)
      : NodalProgram(of->compiled, system, points), tangent(std::move(of)) {}
};

}  // namespace layercheck::detail
