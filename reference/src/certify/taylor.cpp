#include "taylor.hpp"

#include <unordered_map>

namespace layercheck::detail {
namespace {

Ball ball_pi() {
  Ball pi;
  mpfi_const_pi(pi.raw());
  return pi;
}

Ball ball_erf(const Ball& a, bool complement) {
  Ball result;
  const auto function = complement ? mpfr_erfc : mpfr_erf;
  function(&result.raw()->left, complement ? &a.raw()->right : &a.raw()->left, MPFR_RNDD);
  function(&result.raw()->right, complement ? &a.raw()->left : &a.raw()->right, MPFR_RNDU);
  return result + 0.0;  // MPFI keeps the signs of its zeros in order
}

/// MPFI would take unbounded time to reduce an astronomical angle.
Ball ball_wave(int (*function)(mpfi_ptr, mpfi_srcptr), const Ball& a) {
  return a.magnitude() < 1e30 ? a.through(function) : Ball::between(-1, 1);
}

/// The first terms of Taylor series. Missing ones at the end are zero.
class Expansion {
 public:
  /// If `whole_piece`, an argument may touch a kink, which it then does not cross.
  Expansion(std::map<std::string, Polynomial> names, std::size_t terms, bool whole_piece)
      : names_(std::move(names)), terms_(terms), whole_piece_(whole_piece) {}

  Polynomial of(const Formula& f) {
    if (f.arguments().empty()) return leaf(f);
    if (const auto known = memo_.find(f.identity()); known != memo_.end()) return known->second;
    Polynomial result = apply(f.op(), of(f.arguments().front()), of(f.arguments().back()));
    defined = defined && result[0].is_bounded();
    smooth = smooth && std::ranges::all_of(result, &Ball::is_bounded);
    return memo_[f.identity()] = std::move(result);
  }

  bool defined = true;  ///< every part has a value
  bool smooth = true;   ///< and all the derivatives; otherwise only the first term holds

 private:
  Polynomial leaf(const Formula& f) {
    if (names_.contains(f.text())) return names_.at(f.text());
    if (f.text() == "pi" || f.text() == "e")
      return {f.text() == "pi" ? ball_pi() : Ball(1).through(mpfi_exp)};
    Ball value;
    defined =
        f.op() == Op::number && mpfi_set_str(value.raw(), f.text().c_str(), 10) == 0 && defined;
    return {value};
  }

  [[nodiscard]] Polynomial times(const Polynomial& a, const Polynomial& b) const {
    return product(a, b, terms_);
  }
  [[nodiscard]] Polynomial squared(const Polynomial& a) const {
    Polynomial result = times(a, a);
    result[0] = a[0].through(mpfi_sqr);
    return result;
  }

  [[nodiscard]] Polynomial quotient(Polynomial a, const Polynomial& b) const {
    if (b.size() > 1) a.resize(terms_);
    const Ball inverse = 1 / b[0];
    if (!inverse.is_bounded()) return {inverse};
    const Polynomial minus = Ball(-1) * b;
    Ball scratch;
    for (std::size_t k = 0; k < a.size(); ++k) {
      for (std::size_t j = 1; j <= k && j < b.size(); ++j)
        a[k].add_product(minus[j], a[k - j], scratch);
      a[k] = a[k] / b[0];
    }
    return a;
  }

  /// Term k of y, if y' = a' g and `slope` is a'.
  static Ball integrated(const Polynomial& slope, const Polynomial& g, std::size_t k) {
    Ball sum;
    Ball scratch;
    for (std::size_t j = 0; j < k && j < slope.size(); ++j) {
      if (k - 1 - j < g.size()) sum.add_product(slope[j], g[k - 1 - j], scratch);
    }
    return sum / double(k);
  }

  /// y with y' = a' g.
  [[nodiscard]] Polynomial integral(const Ball& start, const Polynomial& a,
                                    const std::function<Polynomial()>& factor) {
    Polynomial y{start};
    if (a.size() == 1) return y;
    const Polynomial g = factor();
    const Polynomial slope = differentiated(a);
    smooth = smooth && std::ranges::all_of(g, &Ball::is_bounded);
    for (std::size_t k = 1; k < terms_; ++k) y.push_back(integrated(slope, g, k));
    return y;
  }

  [[nodiscard]] Polynomial exponential(const Polynomial& a) const {
    Polynomial y{a[0].through(mpfi_exp)};
    const Polynomial slope = differentiated(a);
    for (std::size_t k = 1; k < terms_ && a.size() > 1; ++k) y.push_back(integrated(slope, y, k));
    return y;
  }

  Polynomial logarithm(const Polynomial& a) {
    return integral(a[0].through(mpfi_log), a, [&] { return quotient({1}, a); });
  }

  /// Sine and cosine, or the hyperbolic ones.
  [[nodiscard]] std::array<Polynomial, 2> waves(const Polynomial& a, bool hyperbolic) const {
    Polynomial s{hyperbolic ? a[0].through(mpfi_sinh) : ball_wave(mpfi_sin, a[0])};
    Polynomial c{hyperbolic ? a[0].through(mpfi_cosh) : ball_wave(mpfi_cos, a[0])};
    const Polynomial slope = differentiated(a);
    for (std::size_t k = 1; k < terms_ && a.size() > 1; ++k) {
      s.push_back(integrated(slope, c, k));
      c.push_back((hyperbolic ? 1 : -1) * integrated(slope, s, k));
    }
    return {s, c};
  }

  /// y' = a' (1 - y^2), since a quotient of huge intervals would say nothing.
  [[nodiscard]] Polynomial hyperbolic_tangent(const Polynomial& a) const {
    Polynomial y{a[0].through(mpfi_tanh)};
    Polynomial g{a[0].through(mpfi_sech).through(mpfi_sqr)};
    const Polynomial slope = differentiated(a);
    Ball scratch;
    for (std::size_t k = 1; k < terms_ && a.size() > 1; ++k) {
      y.push_back(integrated(slope, g, k));
      Ball square;
      for (std::size_t j = 0; j <= k; ++j) square.add_product(y[j], y[k - j], scratch);
      g.push_back(-square);
    }
    return y;
  }

  Polynomial raised(const Polynomial& a, const Polynomial& b) {
    constexpr double largest_whole = 1e6;
    const double n = b[0].low();
    if (b.size() == 1 && n == b[0].high() && n == std::floor(n) && std::abs(n) <= largest_whole) {
      Polynomial result{1};
      Polynomial base = a;
      for (auto rest = long(std::abs(n)); rest > 0; rest /= 2) {
        if (rest % 2 == 1) result = times(result, base);
        if (rest > 1) base = squared(base);
      }
      return n < 0 ? quotient({1}, result) : result;
    }
    if (a[0].is_not_negative() && !a[0].has_zero()) return exponential(times(b, logarithm(a)));
    smooth = false;
    defined = defined && a[0].is_not_negative() && b[0].low() > 0;
    return {(b[0] * a[0].through(mpfi_log)).through(mpfi_exp)};
  }

  /// +1 or -1 if it keeps to one side of 0, and otherwise 0.
  int side_of(const Polynomial& a) {
    const bool clear = !a[0].has_zero() || whole_piece_ || a.size() == 1;
    const int side = !clear ? 0 : a[0].is_not_negative() ? 1 : a[0].is_not_positive() ? -1 : 0;
    smooth = smooth && side != 0;
    return side;
  }

  Polynomial absolute(const Polynomial& a) {
    const int side = side_of(a);
    return side != 0 ? Ball(side) * a : Polynomial{a[0].through(mpfi_abs)};
  }

  Polynomial sign(const Polynomial& a) {
    if (a.size() == 1 && a[0].is_zero()) return {0};
    // An argument that rises or falls is 0 at one point only.
    const bool seldom_zero = !a[0].has_zero() || (smooth && a.size() > 1 && !a[1].has_zero());
    const int side = seldom_zero ? side_of(a) : 0;
    smooth = smooth && side != 0;
    return {side != 0 ? Ball(side) : Ball::between(-1, 1)};
  }

  Polynomial extreme(const Polynomial& a, const Polynomial& b, int sign) {
    const int side = side_of(a + Ball(-1) * b);
    return side == 0 ? Polynomial{a[0].with(mpfi_union, b[0])} : side == sign ? a : b;
  }

  Polynomial apply(Op op, const Polynomial& a, const Polynomial& b) {
    const auto bell = [&] {
      return (op == Op::erf ? 2 : -2) / ball_pi().through(mpfi_sqrt) *
             exponential(Ball(-1) * squared(a));
    };
    // clang-format off
    switch (op) {
      case Op::add: return a + b;
      case Op::subtract: return a + Ball(-1) * b;
      case Op::multiply: return times(a, b);
      case Op::divide: return quotient(a, b);
      case Op::power: return raised(a, b);
      case Op::negate: return Ball(-1) * a;
      case Op::exp: return exponential(a);
      case Op::ln: return logarithm(a);
      case Op::log10: return 1 / Ball(10).through(mpfi_log) * logarithm(a);
      case Op::sqrt: return a.size() == 1 ? Polynomial{a[0].through(mpfi_sqrt)} : raised(a, {0.5});
      case Op::abs: return absolute(a);
      case Op::sin: case Op::sinh: return waves(a, op == Op::sinh)[0];
      case Op::cos: case Op::cosh: return waves(a, op == Op::cosh)[1];
      case Op::tan: return quotient(waves(a, false)[0], waves(a, false)[1]);
      case Op::tanh: return hyperbolic_tangent(a);
      case Op::atan: return integral(a[0].through(mpfi_atan), a, [&] { return quotient({1}, Polynomial{1} + squared(a)); });
      case Op::erf: case Op::erfc: return integral(ball_erf(a[0], op == Op::erfc), a, bell);
      case Op::min: return extreme(a, b, -1);
      case Op::max: return extreme(a, b, 1);
      case Op::sign: return sign(a);
      default: return {Ball::between(-HUGE_VAL, HUGE_VAL)};
    }
    // clang-format on
  }

  std::map<std::string, Polynomial> names_;
  std::size_t terms_;
  bool whole_piece_;
  std::unordered_map<const void*, Polynomial> memo_;
};

}  // namespace

Ball enclosure_of(const Formula& f, const std::map<std::string, Ball>& values) {
  std::map<std::string, Polynomial> names;
  for (const auto& [name, value] : values) names[name] = {value};
  Expansion expansion(std::move(names), 1, false);
  Ball value = expansion.of(f)[0];
  return expansion.defined ? value : Ball::between(-HUGE_VAL, HUGE_VAL);
}

Polynomial taylor_model(const Formula& f, const Ball& a, const Ball& b, double wanted) {
  if (!f.depends_on_x()) return {enclosure_of(f)};
  const Ball half = (b - a) / 2;
  Polynomial best;
  for (const std::size_t terms : {6U, 16U, 40U, 80U}) {
    Expansion over({{"x", {a.with(mpfi_union, b), half}}}, terms, true);
    Polynomial bounds = over.of(f);
    if (!over.defined) return {Ball::between(-HUGE_VAL, HUGE_VAL)};
    if (!over.smooth) return {bounds[0]};
    std::size_t order = 0;
    for (std::size_t k = 1; k < bounds.size() && bounds[order].width() > wanted; ++k)
      order = bounds[k].width() < bounds[order].width() ? k : order;
    const bool gains = order + 2 >= terms && bounds[order].width() > wanted;
    bounds.resize(order + 1);
    best = std::move(bounds);
    if (!gains) break;
  }
  if (best.size() == 1) return best;
  Expansion about({{"x", {(a + b) / 2, half}}}, std::max<std::size_t>(best.size() - 1, 2), false);
  Polynomial model = about.of(f);
  if (!about.defined || !about.smooth) return {best[0]};
  model.resize(best.size());
  model.back() = best.back();
  return model;
}

}  // namespace layercheck::detail
