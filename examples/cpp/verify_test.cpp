// Verifies a solver of your own under GoogleTest. Links to layercheck::verification.

#include <cmath>

#include "layercheck/gtest.hpp"

namespace {

/// Upwinding on a Shishkin mesh for eps u'' + u' = 1; returns a row {x, u} for each node.
std::vector<std::vector<double>> my_solver(const layercheck::Task& task) {
  const double eps = task.parameters.at("eps");
  const std::size_t N = task.N;
  const double tau = std::min(0.5, 2 * eps * std::log(double(N)));
  std::vector<std::vector<double>> rows;
  for (std::size_t j = 0; j <= N; ++j) {
    const double t = 2 * double(j) / double(N);
    rows.push_back({t <= 1 ? tau * t : tau + (1 - tau) * (t - 1), 0});
  }
  std::vector<double> gain(N);
  for (std::size_t j = 1; j < N; ++j) {
    const double h0 = rows[j][0] - rows[j - 1][0];
    const double h1 = rows[j + 1][0] - rows[j][0];
    const double lower = 2 * eps / (h0 * (h0 + h1));
    const double upper = 2 * eps / (h1 * (h0 + h1)) + 1 / h1;
    const double pivot = upper + lower * (1 - gain[j - 1]);
    gain[j] = upper / pivot;
    rows[j][1] = (lower * rows[j - 1][1] - 1) / pivot;
  }
  for (std::size_t j = N - 1; j > 0; --j) rows[j][1] += gain[j] * rows[j + 1][1];
  return rows;
}

TEST(MySolver, ConvergesUniformlyAndIsMonotone) {
  const auto study = layercheck::parse_study(R"toml(
    equations = ["eps*u'' + u' = 1"]
    boundary = ["u(0) = 0", "u(1) = 0"]
    sweep.eps = [1e-2, 1e-6]
    expect.rate = "ln(N)/N"
  )toml");
  EXPECT_TRUE(layercheck::converges_uniformly(study, my_solver));
  EXPECT_TRUE(layercheck::obeys_maximum_principle(study, my_solver));
}

}  // namespace
