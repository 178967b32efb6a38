#include "norms.hpp"

#include "studies.hpp"

namespace layercheck::fixtures {
namespace {

using detail::Comparison;

constexpr double reference_error = 1e-10;  // of nine digits

/// u = exp(-x/0.001), taken exactly at the nodes of a uniform mesh.
struct ExactAtNodes {
  explicit ExactAtNodes(std::size_t N) {
    computed.solution = {
        piecewise_uniform_mesh(0, 1, {{End::left, 0}, {End::right, 0}}, {N}), 1, {}};
    for (std::size_t j = 0; j <= N; ++j)
      computed.solution.values.push_back(std::exp(-1000 * computed.solution.mesh.x(j)));
  }
  [[nodiscard]] detail::ComponentError error_in(const detail::Norm& norm) const {
    return norm.measure(
        Comparison(computed, truth,
                   {detail::place_layers(system), computed.solution.mesh.intervals()}, &system))[0];
  }

  System system = system_of({"0.001*u'' + u' = 0"}, {"u(0) = 1", "u(1) = 0"});
  Reference truth = solve_reference(system, 9);
  Computed computed;
};

TEST(Norms, TheGlobalErrorFindsALayerBetweenTwoNodes) {
  const ExactAtNodes solved(10);
  EXPECT_LT(detail::nodal_norm.total(solved.error_in(detail::nodal_norm)).size, reference_error);
  // 1 - 10 x - exp(-1000 x) is greatest at x = ln(100)/1000.
  const detail::Error peak = detail::global_norm.total(solved.error_in(detail::global_norm));
  EXPECT_NEAR(peak.size, 0.99 - std::log(100) / 100, 1e-8);  // a peak is climbed to 8 digits
  EXPECT_NEAR(peak.at.x(), std::log(100) / 1000, 1e-6);
}

TEST(Norms, IntegralsResolveALayerThatTheMeshMisses) {
  const ExactAtNodes solved(10);
  const auto size = [&](const char* name) {
    return detail::norm_named(name).total(solved.error_in(detail::norm_named(name))).size;
  };
  // The error is 1 - 10 x - exp(-1000 x) in the first step, and nothing beyond.
  const double squares = 0.1 / 3 - 2 * (1e-3 - 1e-5) + 5e-4;
  const double slopes = 10 - 20 + 500;
  constexpr double quadrature = 1e-8;  // the reference has nine digits
  EXPECT_NEAR(size("l2"), std::sqrt(squares), quadrature);
  EXPECT_NEAR(size("energy"), std::sqrt(squares + 1e-3 * slopes), quadrature);
  EXPECT_NEAR(size("balanced"), std::sqrt(squares + std::sqrt(1e-3) * slopes), quadrature);
  EXPECT_NEAR(size("derivative"), 1e-3 * (1000 - 10), quadrature);
}

TEST(Norms, AnInterpolantOfHigherDegreeReproducesItsPolynomial) {
  Computed computed{
      {mesh_through(0, 1, {{End::left, 0}, {End::left, 0.1}, {End::left, 0.3}, {End::right, 0}}),
       1,
       {0, 0.001, 0.027, 1}}};
  computed.degree = 3;
  const std::array cubic{0.008, 0.12, 1.2, 6.0, 0.0};
  for (int order = 0; order < 5; ++order)
    EXPECT_NEAR(detail::Interpolant(computed).at({{End::left, 0.2}, 1}, 0, order).value,
                cubic.at(std::size_t(order)), 1e-13);
}

TEST(Norms, AnErrorIsFiledUnderItsRegion) {
  ExactAtNodes solved(1000);
  solved.computed.solution.values[2] += 0.25;
  solved.computed.solution.values[700] -= 0.5;
  const detail::ComponentError error = solved.error_in(detail::nodal_norm);
  EXPECT_NEAR(error.inside.size, 0.25, reference_error);
  EXPECT_NEAR(error.outside.size, 0.5, reference_error);
  EXPECT_DOUBLE_EQ(detail::nodal_norm.total(error).at.x(), 0.7);
}

TEST(Norms, BothSidesOfANodeCountAndAnAddedEndDoesNot) {
  ExactAtNodes solved(1000);
  solved.computed.half_jumps.assign(1001, 0);
  solved.computed.half_jumps[700] = -0.25;
  solved.computed.solution.values[1000] = 0.5;
  solved.computed.end_added[1] = true;
  EXPECT_NEAR(solved.error_in(detail::nodal_norm).outside.size, 0.25, reference_error);
}

TEST(Norms, ADoubtfulPositionCountsByTheSlopeThere) {
  Computed computed{
      {mesh_through(0, 1, {{End::left, 0}, {End::left, 0.25}, {End::right, 0}}), 1, {0, 1, 1}},
      {0.5, 0.5, 0.5},
      {0.125, 0.125, 0.125}};
  EXPECT_EQ(detail::printing_doubt(computed), (std::vector{1.0, 0.5, 0.5}));
}

TEST(Regions, FollowALayerInsideTheInterval) {
  const detail::Regions regions({{0.5, -1, 1e-20, 0}}, 100);  // it reaches 2 ln(100) = 9.2 widths
  EXPECT_EQ(regions.of({{0.5, -9e-20}}), detail::Region::inside);
  EXPECT_EQ(regions.of({{0.5, -10e-20}}), detail::Region::outside);
  EXPECT_EQ(regions.of({{0.5, 1e-20}}), detail::Region::outside);
}

}  // namespace
}  // namespace layercheck::fixtures
