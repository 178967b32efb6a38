// A narrow feature is born in one operation: an exponential of a fast argument, a near-zero
// divisor, a kink. So an interval is safe to sample once every operation is tame on it.

#include <boost/math/tools/toms748_solve.hpp>

#include "enclosure.hpp"
#include "functions.hpp"
#include "layercheck/detail/interval.hpp"

namespace layercheck::detail {
namespace {

constexpr std::size_t most_pieces = 4000;
constexpr int most_scans = 40000;
constexpr double tame_width = 8;  // of the argument of exp or sin: a few nodes to each e-fold

// A kink is placed to 180 digits, more than the reference's 100 and their guard digits.
constexpr unsigned kink_bits = 600;
constexpr std::uintmax_t most_root_steps = 2 * std::uintmax_t{kink_bits};
constexpr double at_an_end =
    1e-110;  // an earlier cut was kept to 130 digits; this is that cut again
// An enclosure this far above every sample is either loose or hides a peak; halving tells which.
constexpr double most_overestimate = 1e6;

class Scanner {
 public:
  Scanner(const std::vector<Formula>& formulas, const Precise& length, int digits)
      : program_(formulas),
        enclosure_(program_),
        precise_(program_),
        rough_(program_),
        narrowest_(length * pow(Precise(10), -std::min(digits + 15, 50))) {
    // What is this small stays negligible after multiplication by three of the constants.
    double spread = 0;
    for (const Precise& constant : program_.constants->values) {
      const double size = std::abs(convert<double>(constant));
      if (size > 0) spread = std::max(spread, std::min(std::abs(std::log(size)), 120.0));
    }
    e_folds_ = 2.31 * digits + 20 + 3 * spread;
    negligible_ = exp(Float57(-e_folds_));
  }

  void scan(const Precise& a, const Precise& b) {
    if (first_kink) return;
    if (++boxes_ > most_scans || found.size() > most_pieces) {
      throw NoAnswer(
          "accuracy not reached: a coefficient or the forcing has more oscillations or narrow "
          "features than can be resolved. Use larger parameters, or a simpler formula.");
    }
    if (b - a < narrowest_) return;
    // A piece that ends at a jump sees only its own side of it.
    const Precise inset = std::ranges::count(program_.code, Op::sign, &Instruction::op) > 0
                              ? Precise(1e-54 * (abs(a) + abs(b)))
                              : Precise(0);
    enclosure_.over(convert<Float57>(Precise(a + inset)), convert<Float57>(Precise(b - inset)));
    Precise cut = (a + b) / 2;
    bool tame = true;
    bool kink = false;
    for (std::size_t i = 0; i < program_.code.size() && tame; ++i) {
      if (switches(program_.code[i].op)) {
        tame = is_smooth(program_.code[i], a, b, cut, kink);
      } else {
        tame = is_tame(i);
      }
    }
    if (tame && samples_represent(a, b)) return;
    if (stop_at_kink && (kink || touches_kink(cut))) first_kink = convert<double>(cut);
    scan(a, cut);
    if (first_kink) return;
    found.push_back({Formula(Op::number, {}, abs(cut).str(130, std::ios::scientific)),
                     kink || touches_kink(cut)});
    if (cut < 0) found.back().x = -found.back().x;
    scan(cut, b);
  }

  std::vector<Breakpoint> found;
  bool stop_at_kink = false;
  std::optional<double> first_kink;

 private:
  [[nodiscard]] bool is_tame(std::size_t i) const {
    const Instruction& step = program_.code[i];
    if (step.op == Op::number || step.op == Op::name) return true;
    const Interval& a = enclosure_.value(step.a);
    const Interval& b = enclosure_.value(step.b);
    const Float57 width = greatest(a) - least(a);
    const auto steady = [](const Interval& v) { return magnitude(v) <= 4 * mignitude(v); };
    const bool vanishes = magnitude(enclosure_.value(i)) < negligible_;
    // clang-format off
    switch (step.op) {
      case Op::divide: return steady(b) || vanishes;
      case Op::ln: case Op::log10: return steady(a);
      case Op::sqrt: return steady(a) || is_root_at_end(step.a);
      case Op::power: return vanishes || is_tame_power(step);
      case Op::sin: case Op::cos: return width <= tame_width;
      case Op::tan: return width <= 1 && magnitude(enclosure_.value(i)) <= 4 * (1 + mignitude(enclosure_.value(i)));
      case Op::atan: return width <= 2 || steady(a);
      case Op::exp: case Op::sinh: case Op::cosh: case Op::tanh:
        return width <= tame_width + mignitude(a) || mignitude(a) > e_folds_;
      case Op::erf: case Op::erfc: return width <= 3 + mignitude(a) / 2 || mignitude(a) > std::sqrt(e_folds_);
      default: return true;
    }
    // clang-format on
  }

  [[nodiscard]] bool is_tame_power(const Instruction& step) const {
    if (step.exponent > 0 && step.exponent <= tame_width) return true;
    const Interval& a = enclosure_.value(step.a);
    const Interval& b = enclosure_.value(step.b);
    const bool low_degree = least(b) >= 0 && greatest(b) <= 50;
    if (low_degree && is_root_at_end(step.a)) return true;
    if (!excludes_zero(a)) return false;
    const Interval exponent = b * log(abs(a));
    const Float57 size = mignitude(exponent);
    const bool mild = greatest(exponent) - least(exponent) <= tame_width + size / 2;
    return (mild || size > e_folds_) && (step.exponent > 0 || magnitude(a) <= 4 * mignitude(a));
  }

  /// A root of a monotone argument is singular at an end only, where sampling sees it.
  [[nodiscard]] bool is_root_at_end(std::size_t argument) const {
    return excludes_zero(enclosure_.slope(argument));
  }

  template <class Real>
  static Real switch_value(const Instruction& step, const Evaluator<Real>& f) {
    return step.a == step.b ? f.intermediate(step.a)
                            : Real(f.intermediate(step.a) - f.intermediate(step.b));
  }

  /// If the operation has a simple kink inside (a, b), moves `cut` onto it.
  bool is_smooth(const Instruction& step, const Precise& a, const Precise& b, Precise& cut,
                 bool& kink) {
    Interval value = enclosure_.value(step.a);
    Interval slope = enclosure_.slope(step.a);
    if (step.a != step.b) {
      value -= enclosure_.value(step.b);
      slope -= enclosure_.slope(step.b);
    }
    if (least(value) >= 0 || greatest(value) <= 0) return true;
    if (!excludes_zero(slope)) return false;
    const auto at = [&](const Precise& x) {
      precise_(x);
      return switch_value(step, precise_);
    };
    const Precise first = at(a);
    const Precise last = at(b);
    if (first * last >= 0 || std::min(abs(first), abs(last)) < at_an_end * abs(first - last)) {
      return true;
    }
    std::uintmax_t steps = most_root_steps;
    const auto [low, high] = boost::math::tools::toms748_solve(
        at, a, b, first, last, boost::math::tools::eps_tolerance<Precise>(kink_bits), steps);
    cut = (low + high) / 2;
    if (abs(cut) < at_an_end * (b - a)) cut = 0;  // a relative tolerance is never met at zero
    kink = true;
    return false;
  }

  /// Bisection can land on a kink by chance.
  bool touches_kink(const Precise& x) {
    rough_(convert<Float57>(x));
    return std::ranges::any_of(program_.code, [&](const Instruction& step) {
      return switches(step.op) && switch_value(step, rough_) == 0;
    });
  }

  /// Catches a peak that arises as a huge factor times a tiny one.
  bool samples_represent(const Precise& a, const Precise& b) {
    bool huge = false;
    for (std::size_t i = 0; i < program_.code.size(); ++i) {
      huge = huge || !(magnitude(enclosure_.value(i)) * negligible_ < 1);
    }
    if (!huge) return true;
    std::vector<Float57> seen(program_.outputs.size(), negligible_);
    for (const double t : {0.0, 0.382, 1.0}) {
      rough_(convert<Float57>(Precise(a + t * (b - a))));
      for (std::size_t k = 0; k < seen.size(); ++k) seen[k] += abs(rough_.output(k));
    }
    for (std::size_t k = 0; k < seen.size(); ++k) {
      const Float57 bound = magnitude(enclosure_.value(program_.outputs[k]));
      // The added term lets pass a formula that cancels to nothing.
      if (!(bound <= most_overestimate * (seen[k] + 1))) return false;
    }
    return true;
  }

  Program program_;
  Enclosure enclosure_;
  Evaluator<Precise> precise_;
  Evaluator<Float57> rough_;
  Precise narrowest_;
  double e_folds_ = 0;
  Float57 negligible_;
  int boxes_ = 0;
};

bool can_switch(const Formula& f) {
  return f.depends_on_x() && (switches(f.op()) || std::ranges::any_of(f.arguments(), can_switch));
}

}  // namespace

std::optional<double> find_kink(const Formula& f, const Formula& left, const Formula& right) {
  if (!can_switch(f)) return std::nullopt;
  constexpr int digits = 4;  // a kink is found at any number of digits, and few are quick
  Scanner scanner({f}, precise_value(right - left), digits);
  scanner.stop_at_kink = true;
  scanner.scan(precise_value(left), precise_value(right));
  return scanner.first_kink;
}

std::vector<Breakpoint> find_features(const std::vector<Formula>& formulas, const Formula& left,
                                      const Formula& right, int digits) {
  std::vector<Formula> varying;
  std::ranges::copy_if(formulas, std::back_inserter(varying), &Formula::depends_on_x);
  if (varying.empty()) return {};
  const Precise a = precise_value(left);
  const Precise b = precise_value(right);
  Scanner scanner(varying, b - a, digits);
  scanner.scan(a, b);
  return std::move(scanner.found);
}

}  // namespace layercheck::detail
