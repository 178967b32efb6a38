// Cuts an interval until every operation is tame on each piece, and has no kink inside it.

#include <boost/math/tools/toms748_solve.hpp>

#include "functions.hpp"
#include "layercheck/internal/interval.hpp"
#include "tameness.hpp"

namespace layercheck::detail {
namespace {

constexpr std::size_t most_pieces = 4000;
constexpr int most_scans = 40000;

// A kink is placed to 180 digits, more than the reference's 100 and their guard digits.
constexpr unsigned kink_bits = 600;
constexpr std::uintmax_t most_root_steps = 2 * std::uintmax_t{kink_bits};
constexpr double at_an_end =
    1e-110;  // an earlier cut was kept to 130 digits; this is that cut again

class Scanner {
 public:
  Scanner(const std::vector<Formula>& formulas, const Precise& length, int digits)
      : program_(formulas),
        piece_(program_, 1, digits),
        precise_(program_),
        rough_(program_),
        narrowest_(length * pow(Precise(10), -std::min(digits + 15, 50))) {}

  void scan(const Precise& a, const Precise& b) {
    if (first_kink) return;
    if (++boxes_ > most_scans || found.size() > most_pieces) {
      throw NoAnswer(
          "accuracy not reached: a coefficient or the forcing has more oscillations or narrow "
          "features than can be resolved. Use larger parameters, or a simpler formula.");
    }
    if (b - a < narrowest_) return;
    const std::array box{std::ranges::count(program_.code, Op::sign, &Instruction::op) > 0
                             ? inside_of(a, b)
                             : Extent{convert<Float57>(a), convert<Float57>(b)}};
    piece_.over(box);
    Precise cut = (a + b) / 2;
    bool tame = true;
    bool kink = false;
    for (std::size_t i = 0; i < program_.code.size() && tame; ++i) {
      tame = switches(program_.code[i].op) ? is_smooth(program_.code[i], a, b, cut, kink)
                                           : piece_.is_tame(i);
    }
    if (tame && !piece_.unrepresented(box)) return;
    kink = kink || touches_kink(cut, b - a);
    if (stop_at_kink && kink) first_kink = convert<double>(cut);
    scan(a, cut);
    if (first_kink) return;
    found.push_back({Formula(Op::number, {}, abs(cut).str(130, std::ios::scientific)), kink});
    if (cut < 0) found.back().x = -found.back().x;
    scan(cut, b);
  }

  std::vector<Breakpoint> found;
  bool stop_at_kink = false;
  std::optional<double> first_kink;

 private:
  /// If the operation has a simple kink inside (a, b), moves `cut` onto it.
  bool is_smooth(const Instruction& step, const Precise& a, const Precise& b, Precise& cut,
                 bool& kink) {
    const Interval value = piece_.switch_value(step);
    if (least(value) >= 0 || greatest(value) <= 0) return true;
    if (!excludes_zero(piece_.switch_slope(step))) return false;
    const auto at = [&](const Precise& x) {
      precise_(x);
      return switch_of(step, [&](std::size_t i) { return precise_.intermediate(i); });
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

  /// Bisection can land on a kink by chance, where rounding may leave sin(2*pi*x) short of zero.
  bool touches_kink(const Precise& x, const Precise& width) {
    if (std::ranges::none_of(program_.code, switches, &Instruction::op)) return false;
    const Precise hair = 1e-55 * (abs(x) + width);  // less than a piece leaves out
    rough_.over(convert<Float57>(Precise(x - hair)), convert<Float57>(Precise(x + hair)));
    return std::ranges::any_of(program_.code, [&](const Instruction& step) {
      return switches(step.op) &&
             !excludes_zero(switch_of(step, [&](std::size_t i) { return rough_.value(i); }));
    });
  }

  Program program_;
  Tameness piece_;
  Evaluator<Precise> precise_;
  Enclosure rough_;
  Precise narrowest_;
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
  for (const auto& [from, to] : punctures_of({f}, left, right).pieces)
    scanner.scan(precise_value(from), precise_value(to));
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
  for (const auto& [from, to] : punctures_of(varying, left, right).pieces)
    scanner.scan(precise_value(from), precise_value(to));
  return std::move(scanner.found);
}

}  // namespace layercheck::detail
