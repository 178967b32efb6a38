#include "fixtures.hpp"
#include "layercheck/internal/precise.hpp"
#include "layercheck/solve.hpp"

namespace layercheck::fixtures {
namespace {

TEST(Mesh, MatchesThePaperInAllFourCases) {
  for (const auto& [eps1, eps2] : {std::pair{0.5, 0.9}, {1e-6, 0.9}, {9e-5, 1e-4}, {1e-8, 1e-4}}) {
    const double tau2 = std::min(0.5, 2 * eps2 / 0.99 * std::log(64));
    const double tau1 = std::min(tau2 / 2, 2 * eps1 / 0.99 * std::log(64));
    const auto text = [](double eps) { return to_string(Formula::number(eps)); };
    for (const System& system :
         {example1(text(eps1), text(eps2)), example1(text(eps2), text(eps1))}) {
      const Mesh mesh = make_mesh(make_problem(system), {}, 64);
      EXPECT_DOUBLE_EQ(mesh.x(16), tau1);
      EXPECT_DOUBLE_EQ(mesh.x(32), tau2);
      EXPECT_DOUBLE_EQ(mesh.steps[20], (tau2 - tau1) / 16);
    }
  }
}

TEST(Mesh, NamesTheNearestValidN) {
  EXPECT_THAT(refusal([] { make_mesh(make_problem(example1_row(4)), {}, 130); }),
              HasSubstr("N = 128 or N = 132"));
}

TEST(Mesh, SaysWhenNoBuiltInMeshFitsAndTakesTheUsers) {
  const auto problem =
      make_problem(system_of({"1e-6*u'' - x^3*u' = 0"}, {"u(-1) = 0", "u(1) = 1"}));
  EXPECT_THAT(refusal([&] { make_mesh(problem, {}, 64); }), HasSubstr("turning point"));
  Method method{"custom"};
  method.transition_points = {parse_formula("-1/N"), parse_formula("1 - 1e-20")};
  method.shares = {1, 2, 1};
  const Mesh mesh = make_mesh(problem, method, 64);
  EXPECT_EQ(mesh.x(16), -1.0 / 64);
  EXPECT_DOUBLE_EQ(mesh.steps.back(), 1e-20 / 16);
  method.mesh_function = parse_formula("(2t - 1)^3");
  EXPECT_EQ(make_mesh(problem, method, 4).x(1), -0.125);
  method.mesh_function = parse_formula("2t - 1 + sin(2pi*t)");
  EXPECT_THAT(refusal([&] { make_mesh(problem, method, 64); }), HasSubstr("does not increase"));
}

}  // namespace
}  // namespace layercheck::fixtures
