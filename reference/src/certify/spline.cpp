#include "spline.hpp"

#include "layercheck/internal/evaluation.hpp"
#include "layercheck/parallel.hpp"
#include "taylor.hpp"

namespace layercheck::detail {
namespace {

// A kink of the data between two joints takes a halving for each bit of the tolerance.
constexpr int most_halvings = 1000;  // of one element, in all

struct Summand {
  Formula factor;
  Polynomial values;
};

Ball range_between(const std::vector<Summand>& terms, const Ball& a, const Ball& b,
                   double tolerance, bool positive, int& halvings) {
  Polynomial sum{0};
  double remainder = 0;
  for (const Summand& term : terms) {
    const double size = size_of(term.values);
    const Polynomial model =
        taylor_model(term.factor, a, b, tolerance / double(terms.size()) / (size + 1e-300));
    if (!model.back().is_bounded() && halvings <= 0) return model.back();
    remainder += model.back().is_bounded() ? model.back().width() * size : HUGE_VAL;
    if (remainder <= tolerance || halvings <= 0) sum = sum + product(model, term.values);
  }
  if (remainder <= tolerance || halvings <= 0) {
    Ball range = range_of(sum);
    const bool loose = positive && range.low() < range.high() / 2 && evaluated(sum, 0).low() > 0 &&
                       range.low() < evaluated(sum, -1).low() / 2 &&
                       range.low() < evaluated(sum, 1).low() / 2;
    if (!loose || halvings <= 0) return range;
  }
  --halvings;
  const Ball middle = (a + b) / 2;
  std::optional<Ball> both;
  for (const int side : {-1, 1}) {
    std::vector<Summand> halves;
    for (const Summand& term : terms) halves.push_back({term.factor, half_of(term.values, side)});
    Ball range = range_between(halves, side < 0 ? a : middle, side < 0 ? middle : b, tolerance,
                               positive, halvings);
    if (!range.is_bounded()) return range;
    both = both ? both->with(mpfi_union, range) : range;
  }
  return *both;
}

/// The hull of the ranges on all elements.
Ball range_over(const std::vector<Ball>& joints,
                const std::function<std::vector<Summand>(std::size_t)>& terms_on, double tolerance,
                bool positive) {
  std::vector<Range> ranges(joints.size() - 1);
  for_each_index(ranges.size(), [&, bits = Ball::bits](std::size_t e) {
    widen_exponent_range();
    Ball::bits = bits;
    int halvings = most_halvings;
    const Ball range =
        range_between(terms_on(e), joints[e], joints[e + 1], tolerance, positive, halvings);
    ranges[e] = {range.low(), range.high()};
  });
  return Ball::between(std::ranges::min(ranges, {}, &Range::least).least,
                       std::ranges::max(ranges, {}, &Range::greatest).greatest);
}

}  // namespace

Spline::Spline(const System& system)
    : joints{enclosure_of(system.left), enclosure_of(system.right)},
      m_(system.size()),
      pieces_(m_, Polynomial{1}) {}

Spline::Spline(const System& system, const Reference& reference) : m_(system.size()) {
  for (const Precise& x : joints_of(reference)) joints.push_back(Ball::near(x));
  joints.front() = enclosure_of(system.left);
  joints.back() = enclosure_of(system.right);
  // Hermite's cubics, with value 1 and with slope 1 at s = -1, and neither at s = 1.
  const Polynomial for_value{0.5, -0.75, 0, 0.25};
  const Polynomial for_slope{0.25, -0.25, -0.25, 0.25};
  std::vector<Ball> values(m_);
  std::vector<Ball> slopes(m_);
  for (std::size_t e = 0; e < reference.elements(); ++e) {
    const Ball half = (joints[e + 1] - joints[e]) / 2;
    if (!(half.low() > 0))
      throw NoAnswer("not certified: the approximation is on another interval.");
    for (std::size_t i = 0; i < m_; ++i) {
      std::vector<Ball> series;
      std::ranges::transform(series_of(reference, e, i), std::back_inserter(series), Ball::near);
      const Polynomial own = from_chebyshev(series);
      const Polynomial rise = differentiated(own);
      pieces_.push_back(e == 0 ? own
                               : own + (values[i] - evaluated(own, -1)) * for_value +
                                     (slopes[i] * half - evaluated(rise, -1)) * for_slope);
      values[i] = evaluated(own, 1);
      slopes[i] = evaluated(rise, 1) / half;
    }
  }
}

Polynomial Spline::slope(const Polynomial& p, std::size_t e) const {
  return 2 / (joints[e + 1] - joints[e]) * differentiated(p);
}

Ball Spline::value(const Ball& x, std::size_t i) const {
  const auto before = [&](const Ball& joint) {
    return mpfr_less_p(&joint.raw()->right, &x.raw()->left) != 0;
  };
  auto e = std::size_t(std::partition_point(joints.begin() + 1, joints.end() - 1, before) -
                       joints.begin()) -
           1;
  std::optional<Ball> hull;
  for (; e + 1 < joints.size() &&
         (!hull || mpfr_less_p(&joints[e].raw()->left, &x.raw()->right) != 0);
       ++e) {
    const Ball own_part =
        Ball::between(e == 0 ? -HUGE_VAL : -1, e + 2 == joints.size() ? HUGE_VAL : 1);
    const Ball s = 2 * (x - joints[e]) / (joints[e + 1] - joints[e]) - 1;
    const Ball own = evaluated(piece(e, i), s.with(mpfi_intersect, own_part));
    hull = hull ? hull->with(mpfi_union, own) : own;
  }
  return *hull;
}

Ball Spline::applied(const Condition<Formula>& condition, End end) const {
  const std::size_t e = end == End::left ? 0 : joints.size() - 2;
  const Ball s = end == End::left ? -1 : 1;
  Ball sum;
  for (std::size_t k = 0; k < m_; ++k)
    sum += enclosure_of(condition.value[k]) * evaluated(piece(e, k), s) +
           enclosure_of(condition.slope[k]) * evaluated(slope(piece(e, k), e), s);
  return sum;
}

Ball Spline::residual(const System& system, std::size_t i, double tolerance, bool positive) const {
  const auto terms_on = [&](std::size_t e) {
    const Polynomial first = slope(piece(e, i), e);
    std::vector<Summand> terms{{system.forcing[i], {-1}},
                               {system.diffusion[i], slope(first, e)},
                               {system.convection[i][i], first}};
    for (std::size_t k = 0; k < m_; ++k) terms.push_back({system.reaction[i][k], piece(e, k)});
    std::erase_if(terms, [](const Summand& term) { return term.factor.is_zero(); });
    return terms;
  };
  return range_over(joints, terms_on, tolerance, positive);
}

Ball Spline::range(std::size_t i) const {
  return range_over(
      joints,
      [&](std::size_t e) {
        return std::vector<Summand>{{1, piece(e, i)}};
      },
      HUGE_VAL, true);
}

}  // namespace layercheck::detail
