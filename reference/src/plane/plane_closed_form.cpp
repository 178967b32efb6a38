// Whether a closed form solves a problem on a rectangle.

#include <fmt/format.h>

#include "grading.hpp"
#include "layercheck/internal/on_rectangle.hpp"
#include "layercheck/internal/precise.hpp"

namespace layercheck::detail {
namespace {

/// What the terms of one equation or condition leave at some points.
class Residuals {
 public:
  Residuals(const System& system, const std::vector<Formula>& solution) {
    constexpr std::size_t most = 9;  // along each axis, taken from elements that follow the layers
    const Mesh joints = graded_cells(system, solution, 2).joints;
    for (const std::size_t axis : {0U, 1U}) {
      const Mesh& mesh = joints.along(axis);
      const auto [low, high] = extent_of(system, axis);
      const std::size_t count = std::min(most, mesh.intervals());
      for (std::size_t k = 0; k < count; ++k)
        places_[axis].push_back(
            mesh.inside(k * (mesh.intervals() - 1) / (count - 1), 0.382)
                .x(convert<Float115>(precise_value(low)), convert<Float115>(precise_value(high))));
    }
    places_[2] = {convert<Float115>(precise_value(system.duration * Formula::number(0.618)))};
    if (system.evolves()) places_[2].push_back(places_[2][0] / 7);
    for (const Formula& u : solution)
      for_each_point({u}, [&](const std::vector<double>& value, const auto&) {
        norm_ = std::max(norm_, std::abs(value[0]));
      });
  }

  /// `scale` is the factor that the solution has in them, where it is smooth.
  void require_none(std::vector<Formula> terms, const Formula& scale,
                    const std::string& what) const {
    constexpr double typed_digits = 1e-12;  // constants that were typed with 13 digits pass
    terms.push_back(scale);
    for_each_point(terms, [&](const std::vector<double>& values,
                              const std::array<Float115, 3>& at) {
      double sum = 0;
      double size = std::abs(values.back()) * norm_;
      for (const double term : std::span(values).first(values.size() - 1)) {
        sum += term;
        size += std::abs(term);
      }
      if (std::abs(sum) <= typed_digits * size) return;
      throw InputError(fmt::format(
          "it leaves a residual of {:.3g} in {}, near x = {:.6g}, y = {:.6g}. Correct the formula.",
          sum, what, convert<double>(at[0]), convert<double>(at[1])));
    });
  }

 private:
  template <class Visit>
  void for_each_point(const std::vector<Formula>& formulas, Visit visit) const {
    Evaluator<Float115> evaluator(Program(formulas, {"x", "y", "t"}));
    const auto count = [&](std::size_t k, const char* name) {
      return std::ranges::any_of(formulas, [&](const Formula& f) { return f.depends_on(name); })
                 ? places_[k].size()
                 : 1;
    };
    const std::array counts{count(0, "x"), count(1, "y"), count(2, "t")};
    std::vector<double> values(formulas.size());
    for (std::size_t q = 0; q < counts[0] * counts[1] * counts[2]; ++q) {
      const std::array at{places_[0][q % counts[0]], places_[1][q / counts[0] % counts[1]],
                          places_[2][q / counts[0] / counts[1]]};
      evaluator.at(at);
      for (std::size_t k = 0; k < values.size(); ++k)
        values[k] = convert<double>(evaluator.output(k));
      visit(values, at);
    }
  }

  std::array<std::vector<Float115>, 3> places_;
  double norm_ = 0;
};

}  // namespace

void check_plane_solution(const System& system, const std::vector<Formula>& solution) {
  widen_exponent_range();
  const Residuals residuals(system, solution);
  const Model model(system);
  for (std::size_t i = 0; i < system.size(); ++i) {
    const Relation& equation = model.equations[i];
    const std::string& u = system.unknowns[i];
    std::vector terms{-equation.data, model.at(equation.nonlinear, solution)};
    Formula scale;
    for (std::size_t a = 0; a < model.atoms.size(); ++a) {
      terms.push_back(model.at(equation.factors[a] * model.atoms[a].symbol, solution));
      scale = scale + call(Op::abs, equation.factors[a]);
    }
    residuals.require_none(terms, scale, "the equation of " + u);
    for (const Side side : sides_of(system)) {
      const Condition<Formula>& condition = conditions_on(system, side)[i];
      residuals.require_none({condition_for(system, side, i, solution), -condition.data},
                             call(Op::abs, condition.value[i]) + call(Op::abs, condition.slope[i]),
                             fmt::format("the condition on {} at {}", u, describe(system, side)));
    }
    if (system.evolves())
      residuals.require_none({at_time(solution[i], 0), -system.initial[i]}, 1,
                             "the initial data of " + u);
  }
}

}  // namespace layercheck::detail
