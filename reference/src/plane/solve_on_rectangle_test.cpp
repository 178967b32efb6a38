#include <fmt/format.h>

#include <random>

#include "classes.hpp"
#include "layercheck/internal/on_rectangle.hpp"
#include "layercheck/internal/precise.hpp"

namespace layercheck::fixtures {
namespace {

/// With a closed form that has a layer of each kind that the flow allows.
struct MadeRectangle {
  explicit MadeRectangle(unsigned seed) {
    std::mt19937 random(seed);
    const auto pick = [&](unsigned count) { return int(random() % count); };
    const std::string eps = fmt::format("(10^-{})", pick(13));
    const std::array flow{pick(3), pick(3)};
    std::string product = fmt::format("(cos({}*x + y) + x*y)", 1 + pick(3));
    for (const std::size_t axis : {0U, 1U}) {
      const char* s = detail::axis_names.at(axis);
      widths.at(axis) = parse_formula(flow.at(axis) > 0 ? eps : "sqrt" + eps);
      product += fmt::format("*(1 - exp({}*({} - 1)/({})))", std::max(flow.at(axis), 1), s,
                             to_string(widths.at(axis)));
    }
    equation =
        fmt::format("-{}*(u_xx + u_yy) + {}*u_x + {}*u_y + (1 + x*y)*u = 0", eps, flow[0], flow[1]);
    exact = parse_formula(product);
    system = manufacture(
        read_system({{equation}}, {{"u(0, y) = u(1, y) = 0"}, {"u(x, 0) = u(x, 1) = 0"}},
                    {.planar = true}),
        {exact});
  }
  std::string equation;
  std::array<Formula, 2> widths;
  Formula exact;
  System system;
};

TEST(ReferenceOnARectangle, HasAnEstimateAboveItsError) {
  const char* cases = std::getenv("LAYERCHECK_CASES");  // NOLINT(concurrency-mt-unsafe)
  for (unsigned seed = 1; seed <= (cases != nullptr ? std::stoul(cases) : 8); ++seed) {
    const MadeRectangle made(seed);
    const int digits = 4 + 2 * int(seed % 3);
    const Reference truth = solve_on_rectangle(made.system, digits);
    SCOPED_TRACE(
        fmt::format("MadeRectangle({}): {}, u = {}", seed, made.equation, to_string(made.exact)));
    EXPECT_LT(truth.error_estimate(), std::pow(10.0, -digits) * truth.norm());
    const auto places = [&](std::size_t axis) {
      std::vector<Formula> all{Formula::number(0.01), Formula::number(0.37), Formula::number(0.83)};
      for (const double depth : {0.07, 0.9, 4.3, 13.0})
        all.push_back(1 - call(Op::abs, made.widths.at(axis) * Formula::number(depth)) /
                              (1 + made.widths.at(axis) * Formula::number(depth)));
      return all;
    };
    const auto point = [](const Formula& x) {
      return detail::point_at(detail::precise_value(x), detail::Precise(0), detail::Precise(1));
    };
    for (const Formula& x : places(0)) {
      for (const Formula& y : places(1))
        EXPECT_NEAR(truth.at(point(x), point(y), 0),
                    value_of(substitute(made.exact, {{"x", x}, {"y", y}})),
                    detail::error_near(truth, x, y));
    }
  }
}

}  // namespace
}  // namespace layercheck::fixtures
