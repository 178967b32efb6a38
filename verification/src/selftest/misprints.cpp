// Four statements of the paper that are wrong as printed. None touches its main theorem.

#include <fmt/format.h>

#include "layercheck/properties.hpp"
#include "layercheck/selftest.hpp"
#include "measure/decomposition.hpp"

namespace layercheck {
namespace {

Mesh papers_mesh(double eps1, double eps2, std::size_t N) {
  Problem<double> problem(2);
  problem.diffusion = {eps1, eps2};
  problem.convection[0][0] = problem.convection[1][1] = 1.0;
  return make_mesh(problem, {.alpha = 1}, N);
}

/// The largest of `measure` over a grid of parameters and N, with alpha = 1.
double largest(const std::function<double(double, double, std::size_t)>& measure) {
  double result = 0;
  for (std::size_t N = 128; N <= 2048; N *= 2) {
    for (int i = 0; i <= 40; i += 4) {
      for (const int j : {0, 1, 2, 5, 10, 20})
        result = std::max(result, measure(std::ldexp(1, -i - j), std::ldexp(1, -i), N));
    }
  }
  return result;
}

Misprint barrier_at_the_transition() {
  const auto scaled_barrier = [](double eps1, double eps2, std::size_t N) {
    const Mesh mesh = papers_mesh(eps1, eps2, N);
    auto product = double(N);
    for (std::size_t j = 0; j < N / 2; ++j) product /= 1 + mesh.steps[j] / (2 * eps2);
    return mesh.x(N / 2) < 0.5 ? product : 0;
  };
  const double worst = largest(scaled_barrier);
  const double coarse = scaled_barrier(1e-12, 1e-6, 128);
  return {"Proof of Lemma 5.5",
          "`B2^N <= 1/N` at `tau2`",
          "`B2^N <= 2/N` at `tau2 < 1/2`",
          fmt::format("`N*B2^N` is {:.3f} at `N = 128` and {:.3f} at `N = 2048` for `eps1 = "
                      "1e-12`, `eps2 = 1e-6`; "
                      "it is at most {:.3f} over the grid",
                      coarse, scaled_barrier(1e-12, 1e-6, 2048), worst),
          coarse > 1,
          worst <= 2};
}

Misprint crossing_below_one_half() {
  const double outside = detail::crossing_point(3, 0.5, 1, 1);
  const double worst = largest([](double eps1, double eps2, std::size_t) {
    return detail::crossing_point(3, eps1 / 6.006, eps2 / 6, 1);
  });
  return {
      "Section 3.2",
      "`x_s < 1/2`",
      "`x_s < 1/2` once `eps2 <= alpha/6`",
      fmt::format(
          "`x_3 = {:.2f}` for `eps1 = 0.5`, `eps2 = 1`; under the condition it is at most {:.4f}",
          outside, worst),
      outside >= 0.5,
      worst < 0.5};
}

Misprint transition_point_factor() {
  const double worst = largest([](double eps1, double eps2, std::size_t N) {
    return papers_mesh(eps1, eps2, N).x(N / 4) / (eps1 * std::log(double(N)));
  });
  return {"Proof of Lemma 5.5",
          "`tau1 <= eps1*ln(N)/alpha`",
          "`tau1 <= 2*eps1*ln(N)/alpha`",
          fmt::format("`tau1` reaches {:.3f} times the printed bound", worst),
          worst > 1,
          worst <= 2 * (1 + 1e-15)};
}

Misprint strict_coupling() {
  const System example2 = read_system({{"0.001*u1'' + u1' - 2*u1 + u2 = -3*(x - 1)"},
                                       {"0.1*u2'' + (1 + x)*u2' + x*u1 - (2*x + 1)*u2 = -2*x"}},
                                      {{"u1(0) = 0"}, {"u2(0) = 3"}, {"u1(1) = 2"}, {"u2(1) = 2"}});
  const double at_zero = value_of(substitute(example2.reaction[1][0], {{"x", 0}}));
  Family family{.arbitrary_meshes = true, .rough_data = true, .operators = {{example2, {}, 8}}};
  const Trial trial =
      try_property(properties::discrete_maximum_principle, built_in_subject(), family, {});
  return {"Section 2, Examples 2 and 3",
          "`b_ij > 0`",
          "`b_ij >= 0`",
          fmt::format("the examples have `b21(0) = {:g}`; the maximum principle held in {} cases "
                      "with couplings that "
                      "may vanish",
                      at_zero, trial.cases),
          !(at_zero > 0),
          !trial.counterexample && examine(example2).for_stability().status == Status::holds};
}

}  // namespace

std::vector<Misprint> examine_misprints() {
  return {barrier_at_the_transition(), crossing_below_one_half(), transition_point_factor(),
          strict_coupling()};
}

}  // namespace layercheck
