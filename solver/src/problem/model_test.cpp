#include "layercheck/internal/model.hpp"

#include "classes.hpp"

namespace layercheck::fixtures {
namespace {

System with_every_term() {
  return scalar("2*u_t - u*u_xx + u*u_x(x + 0.25, t) + u(x - 0.5, t - 0.25)^2 = 0",
                {"u(0, t) = 0", "u(1, t) = 0"}, "7*x", "0");
}

double at_half_time(const Formula& f, double x) {
  return at(substitute(f, {{"t", Formula::number(0.5)}}), x);
}

TEST(Model, AppliesEveryKindOfTermAndReadsTheHistoryOutside) {
  const Formula left = apply_equation(with_every_term(), 0, {parse_formula("t*x^2")});
  // By hand, at t = 1/2: 2 x^2 - x^2/2 + (x^2/2) S + D^2, with the slope S and the delayed value D.
  EXPECT_DOUBLE_EQ(at_half_time(left, 0.6), 0.54 + 0.18 * 0.85 + 0.0025 * 0.0025);
  EXPECT_DOUBLE_EQ(at_half_time(left, 0.2), 0.06 + 0.02 * 0.45 + 2.1 * 2.1);
  EXPECT_DOUBLE_EQ(at_half_time(left, 0.9), 1.215 + 0.405 * 7 + 0.04 * 0.04);
}

TEST(Model, HasATangentThatMissesByTheSquareOfAChange) {
  const detail::Model model(with_every_term());
  const detail::Relation& equation = model.equations[0];
  const detail::Relation tangent = model.tangent(equation);
  const auto state = [&](double change) {
    return model.bind([&, k = 0](const detail::Atom&) mutable {
      ++k;
      return Formula::number(std::sin(k) + change * k);
    });
  };
  const auto miss = [&](double change) {
    detail::Relation fixed = tangent;
    for (Formula& factor : fixed.factors) factor = substitute(factor, state(0));
    return value_of(substitute(model.left_side(fixed) - model.left_side(equation), state(change)) -
                    substitute(tangent.data, state(0)));
  };
  EXPECT_NEAR(miss(0), 0, 1e-15);
  EXPECT_NEAR(miss(2e-3) / miss(1e-3), 4, 1e-6);  // the equation is quadratic
}

TEST(Model, IsPrintedAsItCanBeReadAndKeepsItsMeaningInAMirror) {
  const System system = with_every_term();
  const auto [left, right] = equation_sides(system)[0];
  const System again = scalar(to_string(left) + " = " + to_string(right),
                              {"u(0, t) = 0", "u(1, t) = 0"}, "7*x", "0");
  const Formula u = parse_formula("t + x^3");
  const double expected = at_half_time(apply_equation(system, 0, {u}), 0.6);
  EXPECT_DOUBLE_EQ(at_half_time(apply_equation(again, 0, {u}), 0.6), expected);

  const System cubed = scalar("u'' + u'(x - 0.25)^3 = 0", {"u(0) = 0", "u(1) = 0"});
  EXPECT_DOUBLE_EQ(at(apply_equation(reflect(cubed), 0, {parse_formula("(1 - x)^2")}), 0.25), 3);
}

}  // namespace
}  // namespace layercheck::fixtures
