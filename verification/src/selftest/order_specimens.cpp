// Solvers for other orders, integrals, conditions that join points and a singular end. Each is a
// march, or a sum of tridiagonal solves.

#include <fmt/format.h>

#include "specimens.hpp"

namespace layercheck::detail {
namespace {

using Values = std::vector<double>;
using Graph = std::vector<Values>;
using OfX = std::function<double(double)>;

/// Half of the steps in the layers, which lie at x = 0, or at both ends.
Values layered_nodes(std::size_t N, double width, bool both_ends) {
  const std::size_t fine = both_ends ? N / 4 : N / 2;
  const double tau = std::min(double(fine) / double(N), 2 * width * std::log(double(N)));
  const double coarse = (1 - (both_ends ? 2 : 1) * tau) / double(N - (both_ends ? 2 : 1) * fine);
  Values x(N + 1);
  for (std::size_t j = 0; j <= N; ++j)
    x[j] = j <= fine                    ? tau * double(j) / double(fine)
           : both_ends && j >= N - fine ? 1 - tau * double(N - j) / double(fine)
                                        : tau + coarse * double(j - fine);
  return x;
}

Values sampled_on(const Values& x, const OfX& f) {
  Values values;
  std::ranges::transform(x, std::back_inserter(values), f);
  return values;
}

/// -d u'' - a u' + b u = f for a >= 0, upwinded. Without a value at the left end, the slope is 0
/// there.
Values swept(const Values& x, double d, const OfX& a, double b, const Values& f,
             std::optional<double> left, double right) {
  Values u(x.size());
  Values kept(x.size());  // u[j] is its own part, plus 1 - kept[j] of u[j + 1]
  u[0] = left.value_or(0);
  kept[0] = left ? 1 : 0;
  for (std::size_t j = 1; j + 1 < x.size(); ++j) {
    const double flux = 2 * d / (x[j + 1] - x[j - 1]);
    const double lower = flux / (x[j] - x[j - 1]);
    const double pivot = b + lower * kept[j - 1] + (flux + a(x[j])) / (x[j + 1] - x[j]);
    u[j] = (f[j] + lower * u[j - 1]) / pivot;
    kept[j] = (b + lower * kept[j - 1]) / pivot;
  }
  u.back() = right;
  for (std::size_t j = x.size() - 1; j-- > 0;) u[j] += (1 - kept[j]) * u[j + 1];
  return u;
}

double no_flow(double /*x*/) { return 0; }
double unity(double /*x*/) { return 1; }

/// u + factor*v.
Graph graph_of(const Values& x, const Values& u, double factor = 0, const Values& v = {}) {
  Graph rows;
  for (std::size_t j = 0; j < x.size(); ++j)
    rows.push_back({x[j], u[j] + (v.empty() ? 0 : factor * v[j])});
  return rows;
}

double value_at(const Values& x, const Values& u, double place) {
  const auto j = std::size_t(std::lower_bound(x.begin() + 1, x.end() - 1, place) - x.begin());
  return u[j] + (u[j - 1] - u[j]) * (x[j] - place) / (x[j] - x[j - 1]);
}

/// eps u' + 2u = source(j, u) from u(0) = start, by implicit Euler steps.
template <class Source>
Values marched_on(const Values& x, double eps, double start, Source source) {
  Values u(x.size(), start);
  for (std::size_t j = 1; j < x.size(); ++j) {
    const double rate = eps / (x[j] - x[j - 1]);
    u[j] = (rate * u[j - 1] + source(j, u)) / (rate + 2);
  }
  return u;
}

Graph volterra_by(const std::string& slip, double eps, std::size_t N) {
  const Values x = layered_nodes(N, slip == "uniform" ? 1 : eps / 2, false);
  double memory = 0;
  return graph_of(x, marched_on(x, eps, 2, [&](std::size_t j, const Values& u) {
                    const double h = x[j] - x[j - 1];
                    memory = std::exp(slip == "kernel-swapped" ? h : -h) *
                             (memory + (slip == "equal-weights" ? 1 / double(N) : h) * u[j - 1]);
                    return 1 + x[j] - memory;
                  }));
}

Graph fredholm_by(const std::string& slip, double eps, std::size_t N) {
  const Values x = layered_nodes(N, slip == "width-eps" ? eps : std::sqrt(eps / 2), true);
  const auto moment = [&](const Values& u) {
    double sum = 0;
    for (std::size_t j = 1; j <= N; ++j)
      sum += (x[j] - x[j - 1]) *
             (x[j] * u[j] + (slip == "rectangles" ? x[j] * u[j] : x[j - 1] * u[j - 1])) / 2;
    return slip == "factor-off" ? 1.05 * sum : sum;
  };
  const Values u = swept(x, eps, no_flow, 2, sampled_on(x, unity), 0, 0);
  const Values v = swept(x, eps, no_flow, 2, x, 0, 0);
  return graph_of(x, u, -moment(u) / (1 + moment(v)), v);
}

Graph beam_by(const std::string& slip, double eps, std::size_t N) {
  const Values x = layered_nodes(N, std::sqrt(eps) / 2, true);
  const double moment = slip == "moment-sign" ? -1 : 1;
  const Values bend = swept(x, slip == "no-stiffness" ? 0 : eps, no_flow, 4,
                            sampled_on(x, [](double s) { return 1 + s; }), moment, moment);
  return graph_of(x, swept(x, 1, no_flow, 0, bend, 0, 0));
}

Graph delay_by(const std::string& slip, double eps, std::size_t N) {
  Values x = layered_nodes(N / 2, eps / 2, false);
  const Values second = layered_nodes(N / 2, slip == "one-layer" ? 1 : eps / 2, false);
  for (std::size_t j = 1; j <= N / 2; ++j) x.push_back(1 + second[j]);
  return graph_of(
      x, marched_on(x, eps, 1, [&](std::size_t j, const Values& u) {
        return j > N / 2 ? value_at(x, u, second[j - N / 2]) : slip == "history-off" ? 0.98 : 1.0;
      }));
}

Graph constant_by(const std::string& slip, double eps, std::size_t N) {
  const Values x = layered_nodes(N, slip == "uniform" ? 1 : eps / 2, false);
  const Values u = marched_on(x, eps, 1, [&](std::size_t j, const Values&) { return x[j]; });
  const Values v = marched_on(x, eps, 0, [](std::size_t, const Values&) { return -1.0; });
  return graph_of(x, u, slip == "reduced-constant" ? 1 : -u.back() / v.back(), v);
}

Graph periodic_by(const std::string& slip, double eps, std::size_t N) {
  const Values x = layered_nodes(N, slip == "ends-apart" ? 1 : std::sqrt(eps), true);
  const auto jump = [&](const Values& u) {
    return (u[1] - u[0]) / x[1] - (slip == "one-slope" ? 0 : (u[N] - u[N - 1]) / (1 - x[N - 1]));
  };
  const Values u = swept(x, eps, no_flow, 1, x, 0, 0);
  const Values v = swept(x, eps, no_flow, 1, Values(N + 1), 1, 1);
  return graph_of(x, u, -jump(u) / jump(v), v);
}

Graph three_point_by(const std::string& slip, double eps, std::size_t N) {
  const Values x = layered_nodes(N, eps, false);
  const auto miss = [&](const Values& u) {
    return u[N] - (slip == "node-for-point" ? u[N / 4]
                                            : value_at(x, u, slip == "point-off" ? 0.26 : 0.25)) /
                      2;
  };
  const Values u = swept(x, eps, unity, 1, x, 1, 0);
  const Values v = swept(x, eps, unity, 1, Values(N + 1), 0, 1);
  return graph_of(x, u, (1 - miss(u)) / miss(v), v);
}

Graph sphere_by(const std::string& slip, double eps, std::size_t N) {
  const Values x = layered_nodes(N, std::sqrt(eps), true);
  const OfX flow = [&](double r) { return (slip == "cylinder" ? 1 : 2) * eps / r; };
  return graph_of(
      x, swept(x, eps, flow, 1, Values(N + 1), std::nullopt, slip == "datum-off" ? 0.99 : 1));
}

struct OrderFamily {
  const char *name, *problem, *rate;
  Graph (*solve)(const std::string& slip, double eps, std::size_t N);
  std::vector<std::pair<const char*, const char*>> slips;
};

}  // namespace

std::vector<SeededSolver> order_specimens() {
  // clang-format off
  const std::vector<OrderFamily> families{
    {"volterra", R"-(equations = ["eps*u' + 2*u + integral(exp(s - x)*u(s), s, 0, x) = 1 + x"];boundary = ["u(0) = 2"];interval = [0, 1])-", "ln(N)/N", volterra_by,
     {{"uniform", "a uniform mesh"}, {"kernel-swapped", "`K(s, x)` for `K(x, s)`"}, {"equal-weights", "the weights of a uniform mesh"}}},
    {"fredholm", R"-(equations = ["-eps*u'' + 2*u + integral(x*s*u(s), s, 0, 1) = 1"];boundary = ["u(0) = u(1) = 0"])-", "(ln(N)/N)^2", fredholm_by,
     {{"width-eps", "`eps` for `sqrt(eps)` in the mesh"}, {"rectangles", "a quadrature of first order"}, {"factor-off", "the integral too large by 5%"}}},
    {"fourth-order", R"-(equations = ["eps*u'''' - 4*u'' = 1 + x"];boundary = ["u(0) = u(1) = 0", "u''(0) = u''(1) = -1"])-", "(ln(N)/N)^2", beam_by,
     {{"moment-sign", "the wrong sign of `u''` at the ends"}, {"no-stiffness", "the fourth derivative left out"}}},
    {"delay", R"-(equations = ["eps*u' + 2*u = u(x - 1)"];boundary = ["u(0) = 1"];history = ["u(x) = 1"];interval = [0, 2])-", "ln(N)/N", delay_by,
     {{"one-layer", "no fine mesh after one delay"}, {"history-off", "the history too small by 2%"}}},
    {"constant", R"-(equations = ["eps*u' + 2*u + c = x"];boundary = ["u(0) = 1", "u(1) = 0"];constants = ["c"])-", "ln(N)/N", constant_by,
     {{"uniform", "a uniform mesh"}, {"reduced-constant", "the constant of the reduced problem"}}},
    {"periodic", R"-(equations = ["-eps*u'' + u = x"];boundary = ["u(0) = u(1)", "u'(0) = u'(1)"])-", "ln(N)/N", periodic_by,
     {{"ends-apart", "a uniform mesh"}, {"one-slope", "a zero slope for a periodic one"}}},
    {"three-point", R"-(equations = ["-eps*u'' - u' + u = x"];boundary = ["u(0) = 1", "u(1) - u(1/4)/2 = 1"])-", "ln(N)/N", three_point_by,
     {{"node-for-point", "node `N/4` for the point `1/4`"}, {"point-off", "the point `0.26` for `1/4`"}}},
    {"sphere", R"-(equations = ["eps*(u'' + 2/x*u') - u = 0"];boundary = ["u'(0) = 0", "u(1) = 1"])-", "ln(N)/N", sphere_by,
     {{"cylinder", "`1/x` for `2/x`"}, {"datum-off", "a boundary value too small by 1%"}}}};
  // clang-format on
  std::vector<SeededSolver> list;
  for (OrderFamily family : families) {
    std::string problem = std::string(family.problem) + ";sweep.eps = [1e-1, 1e-5]";
    std::ranges::replace(problem, ';', '\n');
    family.slips.insert(family.slips.begin(), {"published", "as published"});
    for (const auto& [slip, description] : family.slips) {
      Specimen specimen{fmt::format("{}/{}", family.name, slip), description,
                        std::string(slip) != "published"};
      specimen.problem = "other orders and conditions";
      specimen.family = "marches and superposition";
      list.push_back(
          {specimen,
           callable_subject([solve = family.solve, chosen = std::string(slip)](const Task& task) {
             return solve(chosen, task.parameters.at("eps"), task.N);
           }),
           problem, fmt::format("[expect]\nrate = '{}'", family.rate)});
    }
  }
  return list;
}

}  // namespace layercheck::detail
