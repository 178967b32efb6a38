#include "equidistribute.hpp"

#include <fmt/format.h>

#include <numeric>

#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/internal/notation.hpp"
#include "layercheck/internal/results.hpp"
#include "layercheck/internal/typed_scheme.hpp"

namespace layercheck::detail {
namespace {

constexpr const char* integral_name = "integral";

/// The monitor on each step: u is the mean of its ends, u' their difference quotient, and u'' the
/// mean of their second differences.
class Monitor {
 public:
  Monitor(const Formula& formula, std::size_t m, std::size_t N) : m_(m) {
    for (const int order : {0, 1, 2}) {
      for (std::size_t k = 0; k < m; ++k) names_.push_back(unknown_symbol(k, order).text());
    }
    const Formula outer = without_integrals(substitute(formula, {{"N", int(N)}}));
    parts_.emplace_back(Program({outer}, names_));
  }

  std::vector<double> integrals_over_steps(const Computed& level) {
    const Solution<double>& u = level.solution;
    const std::size_t p = level.degree;
    const std::size_t N = u.mesh.intervals() / p;
    const auto h = [&](std::size_t j) { return double(p) * u.mesh.steps[j * p]; };
    const auto slope = [&](std::size_t j, std::size_t k) {
      return (u(j * p + p, k) - u(j * p, k)) / h(j);
    };
    const auto bend = [&](std::size_t node, std::size_t k) {
      node = std::clamp<std::size_t>(node, 1, N - 1);
      return 2 * (slope(node, k) - slope(node - 1, k)) / (h(node) + h(node - 1));
    };
    std::vector<double> values{0, level.time};
    values.resize(names_.size());
    std::vector<double> masses(N);
    for (std::size_t n = 0; n < parts_.size(); ++n) {
      for (std::size_t j = 0; j < N; ++j) {
        values[0] = u.mesh.x(j * p) + h(j) / 2;
        for (std::size_t k = 0; k < m_; ++k) {
          values[2 + k] = (u(j * p, k) + u(j * p + p, k)) / 2;
          values[2 + m_ + k] = slope(j, k);
          values[2 + 2 * m_ + k] = (bend(j, k) + bend(j + 1, k)) / 2;
        }
        masses[j] = h(j) * parts_[n].at(values);
      }
      if (n + 1 < parts_.size())
        values[2 + 3 * m_ + n] = std::accumulate(masses.begin(), masses.end(), 0.0);
    }
    return masses;
  }

 private:
  Formula without_integrals(const Formula& f) {
    std::vector<Formula> arguments;
    for (const Formula& argument : f.arguments()) arguments.push_back(without_integrals(argument));
    if (arguments.empty()) return f;
    if (f.op() != Op::name) return {f.op(), std::move(arguments)};
    parts_.emplace_back(Program(arguments, names_));
    return Formula::name(names_.emplace_back(fmt::format("#I{}", parts_.size())));
  }

  std::size_t m_;
  std::vector<std::string> names_{"x", "t"};
  std::vector<Evaluator<double>> parts_;  // each integrand, and last the monitor
};

/// The nodes that cut these masses, each spread evenly over its step, into equal parts.
Mesh with_equal_masses(const Mesh& mesh, const std::vector<double>& masses) {
  const double each = std::accumulate(masses.begin(), masses.end(), 0.0) / double(masses.size());
  std::vector<Point> nodes{mesh.nodes[0]};
  double left_over = 0;  // since the last new node
  for (std::size_t j = 0; j < masses.size(); ++j) {
    double used = -left_over;
    while (nodes.size() < masses.size() && used + each <= masses[j])
      nodes.push_back(mesh.inside(j, (used += each) / masses[j]));
    left_over = masses[j] - used;
  }
  nodes.push_back(mesh.nodes.back());
  return mesh_through(mesh.left, mesh.right, std::move(nodes));
}

/// Replaces the unknowns by their symbols and each integral by a name, which `integrals` binds.
Formula with_symbols(const Formula& f, int order, const System& system, const Notation& notation,
                     const std::function<Formula(const Formula&)>& checked, Bindings& integrals) {
  if (f.op() == Op::prime && order < 2)
    return with_symbols(f.arguments()[0], order + 1, system, notation, checked, integrals);
  const auto k = std::size_t(std::ranges::find(system.unknowns, notation.swapped(f.text())) -
                             system.unknowns.begin());
  if (f.op() == Op::name && k < system.shown() && f.arguments().empty())
    return unknown_symbol(k, order);
  std::vector<Formula> arguments;
  for (const Formula& argument : f.arguments())
    arguments.push_back(with_symbols(argument, 0, system, notation, checked, integrals));
  Formula result(f.op(), arguments, f.text(), f.position());
  if (f.text() == integral_name && arguments.size() == 1 &&
      !notation.own_names.contains(f.text())) {
    result = Formula::name(fmt::format("#I{}", integrals.size()));
    const Formula integral(Op::name, {checked(arguments[0])}, integral_name);
    integrals[result.text()] = integral;
  }
  for (int n = 0; n < order; ++n) result = Formula(Op::prime, {result}, "", f.position());
  return result;
}

}  // namespace

Formula read_monitor(const Typed& text, const System& system, const Scope& scope) {
  const Notation notation = notation_of(scope, system.unknowns);
  Bindings integrals;
  const auto checked = [&](const Formula& f) {
    Scope inner = scope;
    inner.constants["N"] = 1;
    for (const std::string& name : names_in(f)) {
      if (name.starts_with('#')) inner.constants[name] = 1;
    }
    for (const std::string& name : system.unknowns) {
      if (f.depends_on(notation.swapped(name)))
        throw error_at(text, 0, "a monitor cannot hold this form of " + name,
                       fmt::format("It may hold {0}, {0}' and {0}''.", name));
    }
    return substitute(with_names_checked(f, text, inner), integrals);
  };
  return checked(
      with_symbols(parse_sides(text, notation, 1)[0], 0, system, notation, checked, integrals));
}

std::string monitor_text(const Formula& monitor, const System& system) {
  Bindings names = bind_unknowns(system.size(), [&](std::size_t k, int order) {
    return Formula::name(system.unknowns[k] + std::string(std::size_t(order), '\''));
  });
  names["x"] = Formula::name(system.variable);
  return to_string(substitute(monitor, names));
}

Mesh equidistributed(const System& system, const Method& method, Mesh mesh,
                     const std::function<Computed(const Mesh&)>& solve) {
  constexpr double proven_below = 2;  // any bound will do for the theory, and this is the usual one
  constexpr int most_passes = 200;
  // In thin layers the last node swings to and fro for ever, and then the best mesh is kept.
  constexpr int most_without_gain = 20;
  Formula squares = 1;
  for (std::size_t k = 0; k < system.shown(); ++k)
    squares = squares + power(unknown_symbol(k, 1), 2);
  const std::size_t N = mesh.intervals();
  Monitor monitor(method.monitor.value_or(call(Op::sqrt, squares)), system.shown(), N);
  std::pair best{HUGE_VAL, mesh};
  for (int pass = 0, idle = 0; pass < most_passes && idle < most_without_gain; ++pass) {
    Computed level = solve(mesh);
    std::vector<double> masses(N);
    do {
      const std::vector<double> now = monitor.integrals_over_steps(level);
      for (std::size_t j = 0; j < N; ++j) masses[j] = now[j] <= masses[j] ? masses[j] : now[j];
    } while (level.next());
    if (const auto bad = std::ranges::find_if(
            masses, [](double mass) { return !(mass > 0 && mass < HUGE_VAL); });
        bad != masses.end())
      throw NoAnswer(fmt::format(
          "the monitor is not a positive number near {}. Add a positive term, as in 1 + abs(u').",
          describe(mesh.location(std::size_t(bad - masses.begin())))));
    const double ratio =
        std::ranges::max(masses) * double(N) / std::accumulate(masses.begin(), masses.end(), 0.0);
    idle = best.first > proven_below || ratio - 1 < 0.95 * (best.first - 1) ? 0 : idle + 1;
    if (ratio < best.first) best = {ratio, mesh};
    if (ratio <= method.monitor_ratio) return mesh;
    mesh = with_equal_masses(mesh, masses);
    if (mesh.intervals() != N || !(std::ranges::min(mesh.steps) > 0)) break;
  }
  if (best.first <= proven_below) return best.second;
  throw NoAnswer(
      fmt::format("the mesh with {} intervals does not settle: one step keeps {:.3g} times its "
                  "share of the monitor. Use a monotone scheme, or a smoother monitor.",
                  N, best.first));
}

}  // namespace layercheck::detail
