// Each part of a formula is also written as mantissa * exp(scale), with a mantissa of ordinary
// size. That form replaces the plain one only where an operand could leave the range of a double
// while the result does not. Samples decide that; they never affect the value.

#include "layercheck/internal/code.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <unordered_map>

namespace layercheck::detail {
namespace {

constexpr double risky_scale = 100;  // seven such factors still fit into a double
constexpr int largest_scale = 700;

bool has_only_numbers(const Formula& f) {
  const std::set<std::string> names = names_in(f);
  return names.empty() || names == std::set<std::string>{"pi"};
}

/// Works out the constants that are not plain arithmetic, or that a compiler could not hold.
Formula folded(const Formula& f, bool all) {
  if (has_only_numbers(f)) {
    const double value = value_of(f);
    const bool underflows = std::abs(value) < std::numeric_limits<double>::min();
    if (underflows) return 0;
    const bool literal =
        f.arguments().empty() || (f.op() == Op::negate && f.arguments()[0].arguments().empty());
    if (!std::isfinite(value) || literal) return f;
    const auto ordinary = [](const Formula& part) {
      return std::abs(std::log(std::abs(value_of(part)))) < risky_scale;
    };
    if (all || !ordinary(f) || !std::ranges::all_of(f.arguments(), ordinary))
      return Formula::number(value);
  }
  if (f.arguments().empty()) return f;
  std::vector<Formula> arguments;
  for (const Formula& argument : f.arguments()) arguments.push_back(folded(argument, all));
  return {f.op(), std::move(arguments)};
}

class Rescaler {
 public:
  Rescaler(const Formula& f, const Formula& left, const Formula& right) {
    std::set<std::string> names = names_in(f);
    for (const Formula& end : {left, right}) names.merge(names_in(end));
    std::erase_if(names, [](const std::string& name) { return name == "x" || name == "pi"; });
    // Every name at 1, and then each in turn, and all together, at either extreme.
    std::vector<Bindings> settings(1);
    for (const std::string& name : names) settings[0][name] = 1;
    for (const double extreme : names.empty() ? std::vector<double>{} : std::vector{1e-6, 1e6}) {
      Bindings all;
      for (const std::string& name : names)
        settings.emplace_back(Bindings(settings[0]))[name] = all[name] = Formula::number(extreme);
      settings.push_back(all);
    }
    for (const Bindings& setting : settings) {
      for (int k = 0; k <= 4; ++k)
        samples_.emplace_back(setting)["x"] = substitute(left + (right - left) * k / 4, setting);
    }
  }

  struct Form {
    Formula plain, mantissa, scale = 0;
    double least = 0, greatest = 0;  ///< of the scale
  };

  Form of(const Formula& f) {
    if (f.arguments().empty()) return {f, f};
    if (const auto known = forms_.find(f.identity()); known != forms_.end()) return known->second;
    const Form a = of(f.arguments().front());
    const Form b = f.arguments().size() == 2 ? of(f.arguments().back()) : Form{};
    return forms_[f.identity()] = combined(f, a, b);
  }

 private:
  static bool overflows(const Form& a) { return a.greatest > risky_scale; }
  static bool is_extreme(const Form& a) { return overflows(a) || a.least < -risky_scale; }
  static Formula times_exp(const Formula& mantissa, const Formula& scale) {
    return scale.is_zero() ? mantissa : mantissa * call(Op::exp, scale);
  }
  /// For a function that is flat long before its argument overflows.
  static Formula capped(const Form& a) {
    return overflows(a) ? times_exp(a.mantissa, Formula(Op::min, {a.scale, largest_scale}))
                        : a.plain;
  }

  [[nodiscard]] std::pair<double, double> range(const Formula& f) const {
    std::pair result(HUGE_VAL, -HUGE_VAL);
    for (const Bindings& sample : f.is_zero() ? std::vector<Bindings>(1) : samples_) {
      const double value = value_of(substitute(f, sample));
      result = {std::min(result.first, value), std::max(result.second, value)};
    }
    return result;
  }

  [[nodiscard]] Form made(const Formula& plain, const Formula& mantissa, const Formula& scale,
                          bool rewrite = false) const {
    const auto [least, greatest] = range(scale);
    Form form{rewrite ? times_exp(mantissa, scale) : plain, mantissa, scale, least, greatest};
    return is_extreme(form) ? form : Form{form.plain, form.plain};
  }

  [[nodiscard]] Form sum(Op op, const Formula& plain, const Form& a, const Form& b) const {
    if (!is_extreme(a) && !is_extreme(b)) return {plain, plain};
    const auto [least, greatest] = range(a.scale - b.scale);
    const Formula scale = least >= 0      ? a.scale
                          : greatest <= 0 ? b.scale
                                          : Formula(Op::max, {a.scale, b.scale});
    const auto share = [&](const Form& term) {
      return term.scale.identity() == scale.identity()
                 ? term.mantissa
                 : times_exp(term.mantissa, term.scale - scale);
    };
    return made(plain, Formula(op, {share(a), share(b)}), scale);
  }

  [[nodiscard]] Form raised(const Formula& plain, const Form& a, const Form& b) const {
    const auto [least, greatest] = range(b.plain);
    // As in (1 + x)^(1/eps).
    if (std::max(-least, greatest) > risky_scale && !is_extreme(a) && range(a.plain).first > 0)
      return made(plain, 1, b.plain * call(Op::ln, a.plain));
    if (!is_extreme(a)) return {plain, plain};
    return made(plain, power(a.mantissa, b.plain), b.plain * a.scale, least < 1);
  }

  [[nodiscard]] Form combined(const Formula& f, const Form& a, const Form& b) const {
    const Op op = f.op();
    const bool binary = f.arguments().size() == 2;
    const Formula plain(op, binary ? std::vector{a.plain, b.plain} : std::vector{a.plain});
    const auto hyperbolic = [&] { return (1 + call(Op::exp, -(2 * call(Op::abs, a.plain)))) / 2; };
    // clang-format off
    switch (op) {
      case Op::add: case Op::subtract: return sum(op, plain, a, b);
      case Op::multiply: return made(plain, a.mantissa * b.mantissa, a.scale + b.scale, (overflows(a) && is_extreme(b)) || (overflows(b) && is_extreme(a)));
      case Op::divide: return made(plain, a.mantissa / b.mantissa, a.scale - b.scale, is_extreme(b));
      case Op::power: return raised(plain, a, b);
      case Op::negate: case Op::abs: return made(plain, call(op, a.mantissa), a.scale);
      case Op::sqrt: return made(plain, call(op, a.mantissa), a.scale / 2, is_extreme(a));
      case Op::exp: return made(call(op, capped(a)), 1, capped(a));
      case Op::cosh: return made(plain, hyperbolic(), call(Op::abs, a.plain));
      case Op::sinh: return made(plain, call(Op::tanh, a.plain) * hyperbolic(), call(Op::abs, a.plain));
      case Op::ln: return made({}, call(op, a.mantissa) + a.scale, 0, true);
      case Op::log10: return made({}, call(op, a.mantissa) + a.scale / call(Op::ln, 10), 0, true);
      case Op::sign: return made({}, call(op, a.mantissa), 0, true);
      default: return made({}, Formula(op, binary ? std::vector{capped(a), capped(b)} : std::vector{capped(a)}), 0, true);
    }
    // clang-format on
  }

  std::vector<Bindings> samples_;
  std::unordered_map<const void*, Form> forms_;
};

}  // namespace

Formula safe_in_doubles(const Formula& f, const Formula& left, const Formula& right) {
  const std::set<std::string> names = names_in(f);
  const bool numeric = std::ranges::all_of(
      names, [](const std::string& name) { return name == "x" || name == "pi"; });
  return folded(has_only_numbers(f) ? f : Rescaler(f, left, right).of(f).plain, numeric);
}

std::string to_code(const Formula& f, Language language) {
  constexpr std::size_t width = 64;  // of 132, so that a name of 63 characters fits in front
  constexpr std::size_t continued_width = 128;
  std::string line = to_string(f, language);
  if (language != Language::fortran) return line;
  std::string text;
  for (std::size_t at = 0, room = width; at < line.size(); room = continued_width) {
    const std::size_t blank = line.rfind(' ', at + room - 1);
    const std::size_t end = line.size() - at <= room                   ? line.size()
                            : blank != std::string::npos && blank > at ? blank + 1
                                                                       : at + room;
    text += (at > 0 ? "&\n&" : "") + line.substr(at, end - at);
    at = end;
  }
  return text;
}

}  // namespace layercheck::detail
