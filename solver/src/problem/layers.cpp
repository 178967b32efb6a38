// Reads the layers off the equations: d r^2 + a r + c = 0 gives their decay rates r.

#include <fmt/format.h>

#include <limits>
#include <utility>

#include "coupled_layers.hpp"
#include "interior_layers.hpp"
#include "layercheck/method.hpp"
#include "root_layers.hpp"

namespace layercheck {
namespace {

using detail::decay_root;
using detail::margin;

constexpr double mild = 10;  // a decay rate, per length, at which there is no layer to speak of

// Convection carries a reaction layer in from the inflow end. Up to this decay rate per length, the
// coarse steps resolve it from N = 64 on; papers' examples stay below 10.
constexpr double resolved_inflow = 32;
constexpr double e_folds = 40;  // a layer is followed until it is below the rounding of a double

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
    return decay_root(diffusion.greatest, a, b);
  }

  /// Whether the reaction is so large beside the convection that both ends have a layer.
  [[nodiscard]] bool has_inflow_layer() const {
    const End inflow = convection.least > 0 ? End::right : End::left;
    // The first test is the cheap one.
    return local_rate({inflow, 0}, 0) * length_ > resolved_inflow &&
           decay_rate(inflow, least_reaction()) * length_ > resolved_inflow;
  }

  /// The least w for which exp(-distance / w) bounds the decay that the local roots give, with
  /// the margin; at most `bound`. The reaction counts as at least `least_b`.
  [[nodiscard]] double local_width(End end, double least_b, double bound) const {
    constexpr double growth = 1.25;  // of the distance, from one sample to the next
    double rate = local_rate({end, 0}, least_b);
    double width = 1 / rate;
    double decay = 0;
    for (double s = 0; s < length_ && decay < e_folds && width < bound;) {
      const double next = std::min(std::max(growth * s, width / 4), length_);
      const double before = std::exchange(rate, local_rate({end, next}, least_b));
      decay += (next - s) * std::min(before, rate);
      s = next;
      width = std::max(width, s / decay);
    }
    return width / margin < bound ? width / margin : bound;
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
  [[nodiscard]] double local_rate(Point point, double least_b) const {
    const auto at = [&](const Coefficient<double>& f) {
      return sign_ * detail::sample(f, {&point, 1}, problem_.left, problem_.right)[0];
    };
    double b = -at(problem_.reaction[i_][i_]);
    for (std::size_t k = 0; k < problem_.size(); ++k)
      b -= k == i_ ? 0 : std::abs(at(problem_.reaction[i_][k]));
    const double a = at(problem_.convection[i_][i_]);
    return decay_root(at(problem_.diffusion[i_]), point.end() == End::left ? a : -a,
                      std::max(b, least_b));
  }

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

/// With constant diffusion, meshes use the bounds alpha and beta, as the theorems do. The widths
/// are local where the diffusion varies, or if `always_local`.
LayerStructure weakly_coupled_layers(const Problem<double>& problem, const Method& method,
                                     bool always_local) {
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
    const bool plain =
        equation.one_signed() &&
        (method.alpha || (!problem.scaled_convection && !equation.has_inflow_layer()));
    const double b = plain ? 0 : given_beta.value_or(margin * equation.least_reaction());
    const double a = equation.largest_convection();
    // Convection that vanishes somewhere does no harm while reaction dominates it.
    const bool dominated =
        problem.scaled_convection && a * a <= mild * mild * b * equation.diffusion.least;
    const bool local =
        always_local || (!problem.diffusion[i].is_constant() && !method.alpha && !method.beta);
    const auto add_layer = [&](End end, double bound) {
      result.layers.push_back(
          {end, local ? equation.local_width(end, std::max(b, 0.0), bound) : bound, i});
    };
    if (b > 0 && (equation.one_signed() || a == 0 || dominated)) {
      for (const End end : {End::left, End::right}) add_layer(end, 1 / equation.decay_rate(end, b));
      detail::lower_to(result.beta, b);
      (equation.has_convection() ? competing : reaction) = true;
    } else if (equation.one_signed()) {
      const double own = margin * equation.least_convection();
      const End end = equation.convection.least > 0 ? End::left : End::right;
      add_layer(end, equation.diffusion.greatest / (plain ? result.alpha.value_or(own) : own));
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

LayerStructure sorted_layers(const Problem<double>& problem, const Method& method,
                             bool always_local) {
  const auto end_layers = [&](const Problem<double>& piece) {
    if (piece.lacks_diffusion || !piece.helpers.empty()) return detail::root_layers(piece, method);
    return is_strongly_coupled(piece) ? detail::coupled_layers(piece, method)
                                      : weakly_coupled_layers(piece, method, always_local);
  };
  LayerStructure result = detail::layers_by_pieces(problem, end_layers, always_local);
  std::ranges::stable_sort(result.layers, {}, &Layer::width);
  return result;
}

}  // namespace

LayerStructure find_layers(const Problem<double>& problem, const Method& method) {
  return sorted_layers(problem, method, false);
}

LayerStructure detail::local_layers(const Problem<double>& problem) {
  return sorted_layers(problem, {}, true);
}

std::string to_string(InteriorPoint::Cause cause) {
  return std::array{"a jump in the data", "a point source",
                    "a layer or a kink that a shift carries there", "a turning point"}
      .at(std::size_t(cause));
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
    case ProblemClass::discontinuous: return "discontinuous-data";
    case ProblemClass::shifted: return "differential-difference";
    case ProblemClass::twin_layers: return "turning-point with twin layers";
    case ProblemClass::turning_point: return "turning-point with an interior layer";
    case ProblemClass::first_order: return "first-order";
    case ProblemClass::higher_order: return "higher-order";
    case ProblemClass::singular_end: return "singular-end";
    case ProblemClass::degenerate: return "degenerate turning-point";
    case ProblemClass::characteristic: return "convection-diffusion with characteristic layers";
    case ProblemClass::unclassified: break;
  }
  // clang-format on
  return "unclassified";
}

}  // namespace layercheck
