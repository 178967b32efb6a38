// Solves a coupled system given as C++ callables. Links to layercheck::solver alone.

#include "layercheck/solve.hpp"

#include <cmath>
#include <iostream>

int main() {
  layercheck::Problem<double> problem(2);  // on (0, 1), with zero Dirichlet data
  problem.diffusion = {1e-8, 1e-4};
  problem.convection[0][0] = [](double x) { return 1 + x * x; };
  problem.convection[1][1] = [](double x) { return 2 + x; };
  problem.reaction[0] = {[](double x) { return -(4 + std::sin(x)); }, 2.0};
  problem.reaction[1] = {1.0, [](double x) { return -(2 + std::cos(x)); }};
  problem.forcing = {[](double x) { return -std::exp(x); }, [](double x) { return -x * x; }};
  for (auto& condition : problem.at_left) condition.data = 3;
  for (auto& condition : problem.at_right) condition.data = 1;

  const auto solution = layercheck::solve(problem, 1024, {.mesh = "shishkin", .scheme = "upwind"});
  std::cout << "u1(" << solution.mesh.x(768) << ") = " << solution(768, 0) << '\n';
}
