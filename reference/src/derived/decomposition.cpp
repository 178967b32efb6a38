#include "layercheck/decomposition.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "layercheck/internal/evaluation.hpp"
#include "layercheck/internal/interior.hpp"
#include "layercheck/internal/interval.hpp"
#include "layercheck/internal/jumps.hpp"
#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/internal/orders.hpp"
#include "layercheck/limits.hpp"
#include "pieces.hpp"

namespace layercheck {
namespace {

void require_linear(const System& system) {
  if (!system.is_linear())
    throw InputError(
        "this problem is nonlinear, so its parts solve no problems of their own. Subtract the "
        "smooth part from the solution.");
}

/// Equation i without its second derivative, as a condition at an end.
Condition<Formula> equation_at(const System& system, std::size_t i, const Formula& end) {
  const auto at = [&](const Formula& f) {
    return detail::limit_at(f, end, (system.left + system.right) / 2);
  };
  Condition<Formula> condition{system.reaction[i], system.convection[i], at(system.forcing[i])};
  if (!system.is_linear()) condition.nonlinear = at(system.nonlinear[i]);
  for (Formula& f : condition.value) f = at(f);
  for (Formula& f : condition.slope) f = at(f);
  return condition;
}

}  // namespace

/// For a nonlinear problem: its flow is that of the outer solution, which is also its guess.
static System smooth_nonlinear_problem(const System& system, const System& equations) {
  System result = normalize(equations);
  const std::shared_ptr<const detail::Sketch> sketch = detail::sketch_of(system);
  const LayerStructure structure = detail::local_layers(sketch->outline);
  if (!sketch->solution || structure.layers.empty() || !structure.obstacle.empty())
    throw InputError(
        "the solution has no layers that all lie at the ends, so there is no single reduced one. "
        "Ask for the full solution instead.");
  for (const Layer& layer : structure.layers) {
    const bool left = layer.end == End::left;
    (left ? result.at_left : result.at_right)[layer.equation] =
        equation_at(result, layer.equation, left ? system.left : system.right);
  }
  const double third = sketch->solution->mesh.length() / 3;
  const std::vector<double> inner =
      interpolate(*sketch->solution, {{End::left, third}, {End::right, third}});
  result.guess.clear();
  for (std::size_t i = 0; i < system.size(); ++i) {
    const double slope = (inner[system.size() + i] - inner[i]) / third;
    result.guess.push_back(Formula::number(inner[i] - slope * third) +
                           Formula::number(slope) * (Formula::name("x") - system.left));
  }
  return result;
}

static void refuse_other_classes(const System& system) {
  detail::require_two_point(system, "reduced or decomposed");
  if (detail::needs_full_problem(system))
    throw InputError(
        "a problem with time, shifts, point sources or interfaces is not reduced or decomposed. "
        "Use a small parameter instead.");
}

/// An equation that is left without derivatives passes a jump in its data on to the solution.
static void refuse_reduced_jumps(const System& system) {
  for (std::size_t i = 0; i < system.size(); ++i) {
    System alone(1);
    alone.left = system.left;
    alone.right = system.right;
    const Formula nonlinear = system.is_linear() ? Formula() : system.nonlinear[i];
    alone.forcing[0] = system.forcing[i] + nonlinear;
    bool algebraic = true;
    for (std::size_t k = 0; k < system.size(); ++k) {
      alone.forcing[0] = alone.forcing[0] + system.reaction[i][k] * unknown_symbol(k, 0);
      algebraic = algebraic && system.convection[i][k].is_zero() &&
                  derivative(nonlinear, unknown_symbol(k, 1).text()).is_zero();
    }
    if (algebraic && !detail::interior_places(alone, 0).places.empty())
      throw InputError(fmt::format(
          "without diffusion {} jumps where its data do, and only a continuous solution can be "
          "computed. Write the reduced solution as a formula, or use smooth({}).",
          system.unknowns[i], system.unknowns[i]));
  }
}

System smooth_problem(const System& system) {
  refuse_other_classes(system);
  if (!system.is_linear()) return smooth_nonlinear_problem(system, system);
  System result = normalize(system);
  const auto positive = [&](const Formula& f) {
    return detail::minimum_of(f, system.left, system.right).bound > 0;
  };
  for (std::size_t i = 0; i < system.size(); ++i) {
    const Formula& a = result.convection[i][i];
    Formula others;
    for (std::size_t k = 0; k < system.size(); ++k) {
      const Formula& coupling = result.convection[i][k];
      if (k != i && !coupling.is_zero()) others = others + call(Op::abs, coupling);
    }
    const Formula& c = result.reaction[i][i];
    const bool algebraic = a.is_zero() && others.is_zero() && (positive(c) || positive(-c));
    const bool layer_at_left = algebraic || positive(a - others);
    const bool layer_at_right = algebraic || positive(-a - others);
    if (!layer_at_left && !layer_at_right) {
      throw InputError(fmt::format(
          "{} has no single inflow end: its convection vanishes somewhere, or is outweighed by "
          "the other first derivatives. Ask for the full solution instead.",
          system.unknowns[i]));
    }
    if (layer_at_left) result.at_left[i] = equation_at(result, i, system.left);
    if (layer_at_right) result.at_right[i] = equation_at(result, i, system.right);
  }
  return result;
}

System detail::without_flux_terms(const System& system) {
  System bare = system;
  for (std::size_t i = 0; i < system.size(); ++i) {
    const Formula& d = system.diffusion[i];
    if (!system.in_flux_form.contains(system.unknowns[i])) continue;
    if (system.is_linear()) {
      if (d.depends_on_x())
        bare.convection[i][i] = collect_terms(bare.convection[i][i] - derivative(d));
      continue;
    }
    Formula slope = derivative(d);
    for (std::size_t k = 0; k < system.size(); ++k)
      slope = slope + derivative(d, unknown_symbol(k, 0).text()) * unknown_symbol(k, 1);
    bare.nonlinear[i] = bare.nonlinear[i] - slope * unknown_symbol(i, 1);
  }
  return bare;
}

System reduced_problem(const System& system) {
  refuse_other_classes(system);
  refuse_reduced_jumps(system);
  const System bare = detail::without_flux_terms(system);
  System result =
      system.is_linear() ? smooth_problem(bare) : smooth_nonlinear_problem(system, bare);
  result.diffusion.assign(system.size(), 0);
  return result;
}

System with_boundary_values(const System& system, const Reference& solution) {
  System result = system;
  for (const bool left : {true, false}) {
    const std::vector<Decimal> values = solution.decimals(left ? system.left : system.right);
    for (std::size_t i = 0; i < system.size(); ++i) {
      (left ? result.at_left : result.at_right)[i] =
          Condition<Formula>::dirichlet(system.size(), i, parse_formula(values[i].text));
    }
  }
  return result;
}

System layer_problem(const System& system, const Reference& smooth) {
  require_linear(system);
  System result = system;
  result.forcing.assign(system.size(), 0);
  const System oriented = normalize(system);
  for (const bool left : {true, false}) {
    const Formula& end = left ? system.left : system.right;
    // With every digit, so that v + w meets the data however accurate v is.
    const auto at_end = [&](std::size_t k, int order) {
      return parse_formula(detail::precise_value(smooth, detail::precise_value(end), k, order)
                               .str(limits::digits + 20, std::ios::scientific));
    };
    for (std::size_t i = 0; i < system.size(); ++i) {
      Condition<Formula>& condition = (left ? result.at_left : result.at_right)[i];
      for (std::size_t k = 0; k < system.size(); ++k) {
        if (!condition.value[k].is_zero())
          condition.data = condition.data - condition.value[k] * at_end(k, 0);
        if (!condition.slope[k].is_zero())
          condition.data = condition.data - condition.slope[k] * at_end(k, 1);
      }
      const double a = value_of(
          detail::limit_at(oriented.convection[i][i], end, (system.left + system.right) / 2));
      if (left ? a < 0 : a > 0) condition.data = 0;  // v meets the inflow condition exactly
    }
  }
  return result;
}

System expansion_problem(const System& system) {
  require_linear(system);
  const System base = normalize(system);
  const std::size_t m = system.size();
  const Formula eps = std::ranges::max(base.diffusion, {}, value_of);
  // y0' = slope y0 + drift, and so y0'' = (slope' + slope^2) y0 + slope drift + drift'.
  std::vector slope(m, std::vector<Formula>(m));
  std::vector<Formula> drift(m);
  for (std::size_t i = 0; i < m; ++i) {
    drift[i] = base.forcing[i] / base.convection[i][i];
    for (std::size_t k = 0; k < m; ++k) slope[i][k] = -base.reaction[i][k] / base.convection[i][i];
  }
  System both(2 * m);
  both.left = base.left;
  both.right = base.right;
  for (std::size_t i = 0; i < m; ++i) {
    const Formula ratio = base.diffusion[i] / eps;
    both.convection[i][i] = both.convection[m + i][m + i] = base.convection[i][i];
    both.forcing[i] = base.forcing[i];
    both.forcing[m + i] = -ratio * derivative(drift[i]);
    both.at_left[i].data = base.at_left[i].data / base.at_left[i].value[i];
    both.at_right[i].data = base.at_right[i].data / base.at_right[i].value[i];
    for (std::size_t k = 0; k < m; ++k) {
      both.reaction[i][k] = both.reaction[m + i][m + k] = base.reaction[i][k];
      Formula curvature = derivative(slope[i][k]);
      for (std::size_t l = 0; l < m; ++l) curvature = curvature + slope[i][l] * slope[l][k];
      both.reaction[m + i][k] = ratio * curvature;
      both.forcing[m + i] = both.forcing[m + i] - ratio * slope[i][k] * drift[k];
    }
  }
  return reduced_problem(both);
}

}  // namespace layercheck
