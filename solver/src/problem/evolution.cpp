#include "layercheck/internal/evolution.hpp"

#include <fmt/format.h>

#include "layercheck/internal/interior.hpp"
#include "layercheck/internal/jumps.hpp"
#include "layercheck/internal/model.hpp"
#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/internal/orders.hpp"
#include "layercheck/internal/plane.hpp"

namespace layercheck::detail {
namespace {

// Of the size of the data. Constants that were typed with 13 digits agree.
constexpr double compatible_within = 1e-12;

std::string consequence(const System& system, int order, End end) {
  if (order == 0)
    return "The solution jumps there, so no ordinary method converges in the maximum norm";
  const System typical = normalize(stand_in(system));
  const Formula& x = end == End::left ? system.left : system.right;
  const bool inflow =
      value_of(limit_at(typical.convection[0][0], x, system.left + system.right - x)) *
          (end == End::left ? -1 : 1) >
      0;
  if (order == 1)
    return inflow ? "A kink travels from that corner, which leaves upwinding about order 1/2, and "
                    "the reference few digits"
                  : "That limits the order in time to 1";
  return inflow
             ? "A weak singularity travels from that corner, which limits the orders to less than 2"
             : "The proofs of second order in time do not cover that";
}

}  // namespace

std::vector<Formula> taylor_start(const System& system, int terms) {
  const Formula t = Formula::name("t");
  std::vector<Formula> u = system.initial;
  for (int order = 1; order < terms; ++order) {
    std::vector<Formula> next = u;
    for (std::size_t i = 0; i < u.size(); ++i) {
      Formula rate = (system.forcing[i] - apply_equation(system, i, u)) / system.inertia[i];
      if (order == 2) rate = derivative(rate, "t") / 2;
      next[i] = u[i] + at_time(rate, 0) * power(t, order);
    }
    u = next;
  }
  return u;
}

Formula at_time(const Formula& f, const Formula& t) { return substitute(f, {{"t", t}}); }

System frozen(const System& system, const Formula& t) {
  System result = without_shifts(system.evolves() ? decided_at(system, t) : system);
  result.inertia.clear();
  result.initial.clear();
  result.duration = 0;
  return system.evolves() ? substitute(result, {{"t", t}}) : result;
}

std::vector<Formula> sample_times(const System& system) {
  constexpr int parts = 8;
  bool varies = false;
  const auto note = [&](const Formula& f) {
    varies = varies || f.depends_on("t");
    return f;
  };
  if (system.evolves()) map_equations<System>(system, note, note, note);
  std::vector<Formula> times{0};
  for (int k = 1; k <= parts && varies; ++k) times.push_back(system.duration * k / parts);
  return times;
}

bool has_constant_operator(const System& system) {
  const auto constant = [](const std::vector<Formula>& list) {
    return std::ranges::none_of(list, [](const Formula& f) { return f.depends_on("t"); });
  };
  bool all = system.is_linear() && system.functionals.empty() && constant(system.diffusion) &&
             constant(system.inertia);
  for (std::size_t i = 0; i < system.size(); ++i) {
    all = all && constant(system.convection[i]) && constant(system.reaction[i]);
    for (const auto* side : {&system.at_left, &system.at_right})
      all = all && constant((*side)[i].value) && constant((*side)[i].slope);
  }
  if (const auto& y = system.along_y) {
    all = all && constant(y->diffusion) && constant(y->convection);
    for (std::size_t i = 0; i < system.size(); ++i) {
      for (const auto* side : {&y->at_bottom, &y->at_top})
        all = all && constant((*side)[i].value) && constant((*side)[i].slope);
    }
  }
  return all;
}

Compatibility compatibility_of(const System& given) {
  if (given.is_planar()) return plane_compatibility(given);
  if (!given.evolves()) return {};
  const System system = decided_at(given, 0);
  double size = 0;
  for (std::size_t i = 0; i < system.size(); ++i) {
    const Bindings within{
        {"x", system.left + (system.right - system.left) * Formula::number(0.382)},
        {"t", system.duration}};
    for (const Formula& f : {system.initial[i], system.at_left[i].data, system.at_right[i].data})
      size = std::fmax(size, std::abs(value_of(substitute(f, within))));
  }
  const Model model(system);
  for (int order = 0; order < Compatibility::full; ++order) {
    const std::vector<Formula> u = taylor_start(system, order + 1);
    for (std::size_t c = 0; c < 2 * system.size(); ++c) {
      const End end = c < system.size() ? End::left : End::right;
      const Condition<Formula>& condition =
          (end == End::left ? system.at_left : system.at_right)[c % system.size()];
      const Formula& x = end == End::left ? system.left : system.right;
      if (condition.absent) continue;
      std::vector<Formula> beside = u;
      for (Formula& f : beside) f = decided_at(f, "x", x, system.left + system.right - x);
      Formula miss = model.condition_at(end, c % system.size(), beside) - condition.data;
      for (int k = 0; k < order; ++k) miss = derivative(miss, "t");
      const double gap = value_of(at_time(miss, 0));
      if (std::abs(gap) <= compatible_within * size + 1e-150) continue;
      // A condition on the slope is one derivative further from the values.
      const int felt = order + int(!std::ranges::all_of(condition.slope, &Formula::is_zero));
      if (felt == Compatibility::full) continue;
      return {felt,
              fmt::format(
                  "at `t = 0` {}the condition on `{}` at `x = {:g}` is missed by `{:.3g}`. {}",
                  std::array{"", "the time derivative of ", "the second time derivative of "}.at(
                      std::size_t(order)),
                  system.unknowns[c % system.size()], value_of(x), gap,
                  consequence(system, felt, end))};
    }
  }
  return {};
}

}  // namespace layercheck::detail
