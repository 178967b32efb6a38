// The theta method on -eps u'' + u' + u, with the slips that are made in time stepping.

#include <fmt/format.h>

#include "specimens.hpp"

namespace layercheck::detail {
namespace {

struct TimeRecipe {
  double theta = 1;       ///< the weight of the new level in the operator
  double forcing_at = 1;  ///< the share of the step at which the forcing is taken
  double step_factor = 1;
  double initial_factor = 1;
  bool datum_moves = true;
  bool fitted = true;
};

// The solution is exp(-t) (1 + x + exp((x - 1)/eps)) + x sin(3t).
constexpr const char* timed_problem = R"-(
equations = ["u_t - eps*u_xx + u_x + u = 0"]
boundary = ["u(0, t) = u(1, t) = 0"]
initial = ["u(x, 0) = 0"]
time.end = 1
sweep.eps = [1e-1, 1e-5]
manufactured.u = "exp(-t)*(1 + x + exp((x - 1)/eps)) + x*sin(3*t)"
)-";

std::vector<std::vector<double>> marched(const TimeRecipe& how, double eps, std::size_t N,
                                         std::size_t M) {
  const double tau = how.fitted ? std::min(0.5, 2 * eps * std::log(double(N))) : 0.5;
  const double step = how.step_factor / double(M);
  std::vector<double> x(N + 1);
  std::vector<double> u(N + 1);
  for (std::size_t j = 0; j <= N; ++j) {
    x[j] = 2 * j <= N ? 2 * (1 - tau) * double(j) / double(N)
                      : 1 - 2 * tau * double(N - j) / double(N);
    u[j] = how.initial_factor * (1 + x[j] + std::exp((x[j] - 1) / eps));
  }
  std::vector<std::vector<double>> rows;
  std::vector<double> gain(N + 1);
  std::vector<double> next(N + 1);
  for (std::size_t n = 1; n <= M; ++n) {
    const double t = double(n) / double(M);
    const double s = t - (1 - how.forcing_at) / double(M);
    const std::array data{std::exp(-s), std::sin(3 * s), 3 * std::cos(3 * s)};
    next[0] = std::exp(how.datum_moves ? -t : 0) * (1 + std::exp(-1 / eps));
    for (std::size_t j = 1; j < N; ++j) {
      const double flux = 2 * eps / (x[j + 1] - x[j - 1]);
      const double lower = (flux + 1) / (x[j] - x[j - 1]);
      const double upper = flux / (x[j + 1] - x[j]);
      const double old = lower * (u[j] - u[j - 1]) + upper * (u[j] - u[j + 1]) + u[j];
      const double right =
          u[j] / step + data[0] + (1 + x[j]) * data[1] + x[j] * data[2] - (1 - how.theta) * old;
      const double pivot = 1 / step + how.theta * (lower * (1 - gain[j - 1]) + upper + 1);
      gain[j] = how.theta * upper / pivot;
      next[j] = (right + how.theta * lower * next[j - 1]) / pivot;
    }
    u[N] = 3 * std::exp(-t) + std::sin(3 * t);
    for (std::size_t j = N; j-- > 0;) u[j] = next[j] + gain[j] * u[j + 1];
    // Every level would be a million rows; these show each of the slips.
    for (std::size_t j = 0; j <= N && (n == 1 || 8 * n % M == 0); ++j)
      rows.push_back({t, x[j], u[j]});
  }
  return rows;
}

}  // namespace

std::vector<SeededSolver> time_specimens() {
  using How = TimeRecipe;
  // clang-format off
  const std::vector<std::tuple<const char*, const char*, bool, int, How>> variations{
      {"euler", "implicit Euler", false, 1, {}},
      {"old-forcing", "Euler with the forcing of the old level", false, 1, {.forcing_at = 0}},
      {"crank-nicolson", "Crank-Nicolson", false, 2, {.theta = 0.5, .forcing_at = 0.5}},
      {"euler-as-second", "Euler, claimed to be of second order", true, 2, {}},
      {"new-forcing", "Crank-Nicolson with the forcing of the new level", true, 2, {.theta = 0.5}},
      {"theta", "Crank-Nicolson with a weight of 0.55", true, 2, {.theta = 0.55, .forcing_at = 0.55}},
      {"faint-theta", "Crank-Nicolson with a weight of 0.51", true, 2, {.theta = 0.51, .forcing_at = 0.51}},
      {"step-off", "a time step that is 1% too long", true, 1, {.step_factor = 1.01}},
      {"initial-off", "initial data that are 1% too large", true, 1, {.initial_factor = 1.01}},
      {"frozen-datum", "a boundary value that is never updated", true, 1, {.datum_moves = false}},
      {"uniform", "a uniform mesh", true, 1, {.fitted = false}}};
  // clang-format on
  std::vector<SeededSolver> list;
  for (const auto& [id, description, defective, order, how] : variations) {
    Specimen specimen{std::string("time/") + id, description, defective};
    specimen.problem = "time-dependent";
    specimen.family = "theta method";
    list.push_back({specimen, callable_subject([recipe = how](const Task& task) {
                      return marched(recipe, task.parameters.at("eps"), task.N, task.M);
                    }),
                    timed_problem, fmt::format("expect.rate = 'ln(N)/N + 1/M^{}'", order)});
  }
  return list;
}

}  // namespace layercheck::detail
