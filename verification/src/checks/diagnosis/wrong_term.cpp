// If the limit of a solver solves an equation with one term scaled, says which and by how much.

#include <fmt/format.h>

#include "diagnosis.hpp"
#include "layercheck/detail/nonlinear.hpp"
#include "layercheck/detail/precise.hpp"
#include "rule/extrapolate.hpp"

namespace layercheck::detail {
namespace {

constexpr std::size_t least_points = 8;  // fewer would fit any term
// Differences over a 32nd of the interval leave up to this share of the error's own terms.
constexpr double differencing_error = 0.05;
constexpr double largest_misfit =
    0.03;  // two smooth terms that are not proportional differ by more

std::string as_if(const std::string& term, double factor) {
  if (std::abs(factor + 1) < largest_misfit)
    return "is solved as if " + term + " had the wrong sign";
  if (std::abs(factor) < largest_misfit) return "is solved as if " + term + " were missing";
  return fmt::format("is solved as if {} were multiplied by `{:.{}g}`", term, factor,
                     2 + std::max(int(-std::log10(std::abs(factor - 1)) + 0.2), 1));
}

}  // namespace

/// Iterations as people write them, replayed: one that leaves this very error is the cause.
static std::string stopped_iteration(const Instance& instance, const std::vector<Point>& points,
                                     const Vector& error) {
  constexpr int most_steps = 12;
  constexpr double alike = 0.15;  // the replay is of first order, on a coarse mesh
  System system = instance.task.system;
  system.guess.clear();
  const std::size_t m = system.size();
  const std::vector<std::pair<const char*, std::vector<Formula>>> starts{
      {"zero", std::vector<Formula>(m)},
      {"a straight line", starting_points(system)[0]},
      {"one", std::vector<Formula>(m, 1)}};
  std::string found;
  double best = alike * max_norm(error);
  for (const bool lagged : {false, true}) {
    for (const auto& [name, start] : starts) {
      const std::vector<Solution<double>> left =
          iteration_errors(instance.task.system, start, lagged, most_steps);
      for (std::size_t k = 0; k < left.size(); ++k) {
        const double misfit = max_norm(combine(interpolate(left[k], points), -1, error));
        if (!(misfit < best)) continue;
        best = misfit;
        found = fmt::format(
            "the iteration is stopped early: {} from {} leaves this error after {} step{}.",
            lagged ? "a fixed-point iteration" : "Newton's method", name, k + 1, k == 0 ? "" : "s");
      }
    }
  }
  return found;
}

/// The terms of equation i, all on the left, each with its name.
static std::vector<std::pair<std::string, Formula>> named_terms(const System& system,
                                                                std::size_t i) {
  const auto typed = [&](std::size_t k, int order) {
    return Formula::name(system.unknowns[k] + std::string(std::size_t(order), '\''));
  };
  std::vector<std::pair<std::string, Formula>> terms{{"the right-hand side", -system.forcing[i]}};
  const auto add = [&](const Formula& factor, std::size_t k, int order) {
    terms.emplace_back(fmt::format("the term in `{}`", typed(k, order).text()),
                       factor * unknown_symbol(k, order));
  };
  add(system.diffusion[i], i, 2);
  for (std::size_t k = 0; k < system.size(); ++k) {
    add(system.convection[i][k], k, 1);
    add(system.reaction[i][k], k, 0);
  }
  for (const Formula& term :
       system.is_linear() ? std::vector<Formula>{} : terms_of(system.nonlinear[i]))
    terms.emplace_back(
        fmt::format("the term `{}`", to_string(substitute(term.op() == Op::negate ? -term : term,
                                                          bind_unknowns(system.size(), typed)))),
        term);
  return terms;
}

std::string wrong_term(const Instance& instance, const std::vector<Point>& points,
                       const Vector& error) {
  const System& system = instance.task.system;
  const std::size_t m = system.size();
  if (points.size() < least_points) return "";
  const double left = value_of(system.left);
  const double right = value_of(system.right);
  const double h = (right - left) / (even_probes + 1);
  std::vector<std::string> names{"x"};
  std::vector<std::vector<Float57>> truths(points.size() - 2);
  std::vector<std::vector<Float57>> limits;
  for (std::size_t p = 0; p < truths.size(); ++p) truths[p] = {points[p + 1].x(left, right)};
  limits = truths;
  for (std::size_t k = 0; k < m; ++k) {
    for (const int order : {0, 1, 2}) {
      names.push_back(unknown_symbol(k, order).text());
      for (std::size_t p = 0; p < truths.size(); ++p) {
        const std::array e{error[p * m + k], error[(p + 1) * m + k], error[(p + 2) * m + k]};
        truths[p].emplace_back((*instance.truth)(points[p + 1], k, order));
        limits[p].push_back(truths[p].back() + (order == 0   ? e[1]
                                                : order == 1 ? (e[2] - e[0]) / (2 * h)
                                                             : (e[2] - 2 * e[1] + e[0]) / (h * h)));
      }
    }
  }
  std::string found;
  for (std::size_t i = 0; i < m; ++i) {
    std::vector<std::pair<std::string, Vector>> terms;
    Vector residual(truths.size());
    Vector parts(truths.size());  // the sizes of the terms that make up the residual
    for (const auto& [name, formula] : named_terms(system, i)) {
      Evaluator<Float57> term(Program({formula}, names));
      Vector& values = terms.emplace_back(name, Vector{}).second;
      for (std::size_t p = 0; p < truths.size(); ++p) {
        const Float57 value = term.at(limits[p]);
        const auto change = convert<double>(Float57(value - term.at(truths[p])));
        values.push_back(convert<double>(value));
        residual[p] += change;
        parts[p] += std::abs(change);
      }
    }
    const auto share = [&](const auto& term) {
      return -dot(residual, term.second) / (dot(term.second, term.second) + 1e-300);
    };
    const auto misfit = [&](const auto& term) {
      return max_norm(combine(residual, share(term), term.second));
    };
    const auto& best = *std::ranges::min_element(terms, {}, misfit);
    if (max_norm(residual) <= differencing_error * max_norm(parts)) continue;
    if (!(misfit(best) <= largest_misfit * max_norm(residual))) continue;
    found += fmt::format(" Equation {} {}.", i + 1, as_if(best.first, 1 + share(best)));
  }
  const std::string stopped = system.is_linear() ? "" : stopped_iteration(instance, points, error);
  // A few steps can leave just what a wrong factor would, so both are named.
  return stopped.empty() ? found
                         : found + (found.empty() ? " It seems that " : " Or else ") + stopped;
}

}  // namespace layercheck::detail
