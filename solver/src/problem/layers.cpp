// Reads the layers off the equations: d r^2 + a r + c = 0 gives their decay rates r.

#include <fmt/format.h>

#include <limits>

#include "coupled_layers.hpp"
#include "layercheck/method.hpp"

namespace layercheck {
namespace {

using detail::margin;

constexpr double mild = 10;  // a decay rate, per length, at which there is no layer to speak of

/// One equation on a grid of points, with its sign chosen so that its diffusion is positive.
class Equation {
 public:
  Equation(const Problem<double>& problem, std::size_t i)
      : problem_(problem), i_(i), length_(problem.right - problem.left) {
    const Range d = range(problem.diffusion[i]);
    if (!(d.least > 0 || d.greatest < 0)) {
      throw InputError(
          fmt::format("the diffusion of equation {} is zero or changes sign. It must "
                      "keep one sign.",
                      i + 1));
    }
    sign_ = d.least > 0 ? 1 : -1;
    diffusion = signed_range(d);
    convection = signed_range(range(problem.convection[i][i]));
  }

  [[nodiscard]] bool has_convection() const { return largest_convection() > 0; }
  [[nodiscard]] bool one_signed() const { return convection.least > 0 || convection.greatest < 0; }
  [[nodiscard]] double least_convection() const {
    return std::min(std::abs(convection.least), std::abs(convection.greatest));
  }
  [[nodiscard]] double largest_convection() const {
    return std::max(std::abs(convection.least), std::abs(convection.greatest));
  }

  /// b_ii less the couplings; where that is not positive, a share of b_ii.
  [[nodiscard]] double least_reaction() const {
    std::vector<double> sum = samples(problem_.reaction[i_][i_]);
    for (double& value : sum) value *= -sign_;
    for (std::size_t k = 0; k < problem_.size(); ++k) {
      if (k == i_) continue;
      const std::vector<double> coupling = samples(problem_.reaction[i_][k]);
      for (std::size_t j = 0; j < sum.size(); ++j) sum[j] -= std::abs(coupling[j]);
    }
    const double own = -signed_range(range(problem_.reaction[i_][i_])).greatest;
    const double least = std::ranges::min(sum);
    return least > 0 ? std::min(least, own) : own / 4;
  }

  /// The slowest decay away from an end, for reaction at least b.
  [[nodiscard]] double decay_rate(End end, double b) const {
    const double a = end == End::left ? convection.least : -convection.greatest;
    const double root = std::sqrt(a * a + 4 * diffusion.greatest * b);
    return a > 0 ? (a + root) / (2 * diffusion.greatest) : 2 * b / (root - a);
  }

  [[nodiscard]] bool is_mild() const {
    const Range c = range(problem_.reaction[i_][i_]);
    const double reaction = std::max(std::abs(c.least), std::abs(c.greatest));
    const double rate =
        largest_convection() / diffusion.least + std::sqrt(reaction / diffusion.least);
    return rate * length_ <= mild && diffusion.greatest <= mild * mild * diffusion.least;
  }

  Range diffusion, convection;

 private:
  [[nodiscard]] std::vector<double> samples(const Coefficient<double>& f) const {
    const Mesh grid = piecewise_uniform_mesh(problem_.left, problem_.right,
                                             {{End::left, 0}, {End::right, 0}}, {1024});
    return detail::sample(f, grid.nodes, problem_.left, problem_.right);
  }
  [[nodiscard]] Range range(const Coefficient<double>& f) const {
    if (f.is_constant()) return {f.constant(), f.constant()};
    if (f.range()) return f.range()();
    const auto [least, greatest] = std::ranges::minmax(samples(f));
    return {least, greatest};
  }
  [[nodiscard]] Range signed_range(Range r) const {
    return sign_ > 0 ? r : Range{-r.greatest, -r.least};
  }

  const Problem<double>& problem_;
  std::size_t i_;
  double length_;
  double sign_ = 1;
};

LayerStructure weakly_coupled_layers(const Problem<double>& problem, const Method& method) {
  std::vector<Equation> equations;
  LayerStructure result;
  for (std::size_t i = 0; i < problem.size(); ++i) {
    const Equation& equation = equations.emplace_back(problem, i);
    if (equation.one_signed()) {
      detail::lower_to(result.alpha, method.alpha.value_or(margin * equation.least_convection()));
    }
  }
  // Papers on reaction-diffusion call the bound on the row sums alpha.
  const std::optional<double> given_beta = method.beta || result.alpha ? method.beta : method.alpha;
  std::set<End> outflow;
  bool reaction = false;
  bool competing = false;
  for (std::size_t i = 0; i < equations.size(); ++i) {
    const Equation& equation = equations[i];
    const bool plain = equation.one_signed() && (!problem.scaled_convection || method.alpha);
    const double b = plain ? 0 : given_beta.value_or(margin * equation.least_reaction());
    const double a = equation.largest_convection();
    // Convection that vanishes somewhere does no harm while reaction dominates it.
    const bool dominated =
        problem.scaled_convection && a * a <= mild * mild * b * equation.diffusion.least;
    if (b > 0 && (equation.one_signed() || a == 0 || dominated)) {
      for (const End end : {End::left, End::right}) {
        result.layers.push_back({end, 1 / equation.decay_rate(end, b), i});
      }
      detail::lower_to(result.beta, b);
      (equation.has_convection() ? competing : reaction) = true;
    } else if (equation.one_signed()) {
      const double own = margin * equation.least_convection();
      const End end = equation.convection.least > 0 ? End::left : End::right;
      result.layers.push_back(
          {end, equation.diffusion.greatest / (plain ? result.alpha.value_or(own) : own), i});
      outflow.insert(end);
    } else if (!equation.is_mild()) {
      result.obstacle = "the equation of " + problem.unknowns[i] +
                        (equation.has_convection()
                             ? " has a turning point, where its convection vanishes"
                             : " has no convection, and its reaction does not damp everywhere");
    }
  }
  result.problem_class = !result.obstacle.empty() || result.layers.empty()
                             ? ProblemClass::unclassified
                         : competing           ? ProblemClass::two_parameter
                         : outflow.empty()     ? ProblemClass::reaction
                         : reaction            ? ProblemClass::mixed
                         : outflow.size() == 2 ? ProblemClass::opposed_convection
                                               : ProblemClass::convection;
  return result;
}

}  // namespace

LayerStructure find_layers(const Problem<double>& problem, const Method& method) {
  LayerStructure result = is_strongly_coupled(problem) ? detail::coupled_layers(problem, method)
                                                       : weakly_coupled_layers(problem, method);
  std::ranges::stable_sort(result.layers, {}, &Layer::width);
  return result;
}

std::string to_string(ProblemClass problem_class) {
  // clang-format off
  switch (problem_class) {
    case ProblemClass::convection: return "convection-diffusion";
    case ProblemClass::opposed_convection: return "convection-diffusion with opposed flows";
    case ProblemClass::reaction: return "reaction-diffusion";
    case ProblemClass::mixed: return "mixed convection- and reaction-diffusion";
    case ProblemClass::two_parameter: return "two-parameter reaction-convection-diffusion";
    case ProblemClass::strongly_coupled: return "strongly coupled convection-diffusion";
    case ProblemClass::unclassified: break;
  }
  // clang-format on
  return "unclassified";
}

}  // namespace layercheck
