#include "wide_program.hpp"

#include <algorithm>

#include "layercheck/detail/clones.hpp"
#include "layercheck/internal/precise.hpp"

namespace layercheck::detail {
namespace {

constexpr std::size_t lanes = WideProgram::batch;

/// The sum of two doubles [Dekker 1971].
struct Pair {
  double high, low;
};

/// An infinity leaves NaN in the low part, and q/(exp(q) - 1) must still come out as 0.
[[gnu::always_inline]] inline Pair joined(double high, double low) {
  low = std::abs(low) < HUGE_VAL ? low : 0;
  const double sum = high + low;
  const double rest = low - (sum - high);
  return {sum, std::abs(rest) < HUGE_VAL ? rest : 0};
}

[[gnu::always_inline]] inline Pair plus(Pair a, Pair b) {
  const double sum = a.high + b.high;
  const double part = sum - a.high;
  return joined(sum, ((a.high - (sum - part)) + (b.high - part)) + (a.low + b.low));
}

/// What rounding takes from a times b.
[[gnu::always_inline]] inline double product_error(double a, double b, double product) {
  constexpr double splitter = 0x1p27 + 1;
  const double a1 = splitter * a - (splitter * a - a);
  const double b1 = splitter * b - (splitter * b - b);
  return ((a1 * b1 - product) + a1 * (b - b1) + (a - a1) * b1) + (a - a1) * (b - b1);
}

[[gnu::always_inline]] inline Pair minus(Pair a, Pair b) { return plus(a, {-b.high, -b.low}); }

[[gnu::always_inline]] inline Pair negated(Pair a, Pair /*unused*/) { return {-a.high, -a.low}; }

[[gnu::always_inline]] inline Pair times(Pair a, Pair b) {
  const double product = a.high * b.high;
  return joined(product,
                product_error(a.high, b.high, product) + (a.high * b.low + a.low * b.high));
}

[[gnu::always_inline]] inline Pair over(Pair a, Pair b) {
  const double quotient = a.high / b.high;
  const double product = quotient * b.high;
  const double left =
      ((a.high - product) - product_error(quotient, b.high, product)) + (a.low - quotient * b.low);
  return joined(quotient, left / b.high);
}

template <Pair (*Operation)(Pair, Pair)>
LAYERCHECK_CLONED void for_lanes(const double* a, const double* b, double* out, std::size_t count) {
  LAYERCHECK_INDEPENDENT
  for (std::size_t j = 0; j < count; ++j) {
    const Pair result = Operation({a[j], a[lanes + j]}, {b[j], b[lanes + j]});
    out[j] = result.high;
    out[lanes + j] = result.low;
  }
}

bool is_exact(const Instruction& step) {
  return step.op <= Op::divide || step.op == Op::negate || step.op == Op::abs ||
         step.op == Op::min || step.op == Op::max || step.op == Op::sign || step.exponent != 0;
}

Pair exactly(const Instruction& step, Pair a, Pair b) {
  if (step.exponent != 0) {
    Pair result{1, 0};
    for (int n = std::abs(step.exponent); n > 0; n /= 2, a = times(a, a)) {
      if (n % 2 == 1) result = times(result, a);
    }
    return step.exponent < 0 ? over({1, 0}, result) : result;
  }
  if (step.op == Op::sign) return {a.high > 0 ? 1 : a.high < 0 ? -1 : a.high, 0};
  if (step.op == Op::abs) return a.high < 0 ? negated(a, a) : a;
  const bool less = a.high < b.high || (a.high == b.high && a.low < b.low);
  return std::isnan(a.high) || (!std::isnan(b.high) && less == (step.op == Op::min)) ? a : b;
}

/// In long double, with the argument and the value each moved by a share. Near the value 1, it is
/// the distance from 1 that gets those digits.
Pair nearly(const Instruction& step, Pair a, Pair b, long double share) {
  const auto widened = [](Pair p) { return static_cast<long double>(p.high) + p.low; };
  const auto narrowed = [&](long double value) {
    value *= 1 + share;
    return joined(double(value), double(value - double(value)));
  };
  const long double x = widened(a) * (1 - share / 2);
  const bool small = std::abs(a.high) < 0.5;
  // The sum has 106 bits: beside 1, q = 1e-16 leaves no room for q^2/2.
  const auto one_plus = [&](long double rest) {
    return plus({1, double(share) * 0x1p-42}, narrowed(rest));
  };
  if (step.op == Op::exp && small) return one_plus(std::expm1(x));
  if ((step.op == Op::cosh || step.op == Op::cos) && small) {
    const long double half = step.op == Op::cos ? std::sin(x / 2) : std::sinh(x / 2);
    return one_plus((step.op == Op::cos ? -2 : 2) * half * half);
  }
  if (step.op == Op::ln && std::abs(a.high - 1) < 0.5)
    return narrowed(std::log1p(widened(minus(a, {1, 0})) * (1 - share / 2)));
  // Numbers beyond the range of a double are slow to make, and of no use.
  const bool saturates = step.op == Op::exp || (step.op >= Op::sinh && step.op <= Op::tanh);
  if (saturates && std::abs(a.high) > 750) return narrowed(perform(step, a.high, 0.0));
  return narrowed(perform(step, x, widened(b)));
}

}  // namespace

struct WideProgram::Exact {
  Evaluator<Float115> evaluator;
  std::vector<Float115> variables = {};
};

WideProgram::WideProgram(const Program& program)
    : program_(program),
      registers_(2 * batch * program.code.size()),
      results_(3 * batch * program.outputs.size()) {
  for (const Instruction& step : program.code) {
    const bool operates = step.op != Op::number && step.op != Op::name;
    inexact_.push_back(operates && (!is_exact(step) || inexact_[step.a] || inexact_[step.b]));
    if (inexact_.back()) disturbed_.resize(registers_.size());
    if (step.op != Op::number) continue;
    const double high = program.rounded_constant(step.a);
    const Precise rest = program.constants->values[step.a] - high;
    double* target = at(inexact_.size() - 1);
    std::fill_n(target, batch, high);
    std::fill_n(target + batch, batch, std::isfinite(high) ? convert<double>(rest) : 0);
  }
}

WideProgram::WideProgram(WideProgram&& other) noexcept = default;
WideProgram::~WideProgram() = default;

double* WideProgram::at(std::size_t k, bool disturbed) {
  return &(disturbed && inexact_[k] ? disturbed_ : registers_)[2 * batch * k];
}

void WideProgram::execute(std::size_t k, bool disturbed) {
  const Instruction& step = program_.code[k];
  const double* a = at(step.a, disturbed);
  const double* b = at(step.b, disturbed);
  double* out = at(k, disturbed);
  if (step.op == Op::add) return for_lanes<plus>(a, b, out, count_);
  if (step.op == Op::subtract) return for_lanes<minus>(a, b, out, count_);
  if (step.op == Op::multiply) return for_lanes<times>(a, b, out, count_);
  if (step.op == Op::divide) return for_lanes<over>(a, b, out, count_);
  if (step.op == Op::negate) return for_lanes<negated>(a, a, out, count_);
  if (step.exponent == 2) return for_lanes<times>(a, a, out, count_);
  // Each function is disturbed by another amount, so that two of them do not cancel.
  const long double share = disturbed ? (k % 2 == 0 ? 1 : -1) * double(4 + k % 5) *
                                            std::numeric_limits<long double>::epsilon()
                                      : 0;
  const bool exact = is_exact(step);
  Pair result{};
  for (std::size_t j = 0; j < count_; ++j) {
    const Pair first{a[j], a[batch + j]};
    const Pair second{b[j], b[batch + j]};
    if (exact) {
      result = exactly(step, first, second);
    } else if (j == 0 || a[j] != a[j - 1] || b[j] != b[j - 1] || first.low != a[batch + j - 1] ||
               second.low != b[batch + j - 1]) {
      result = nearly(step, first, second, share);
    }
    out[j] = result.high;
    out[batch + j] = result.low;
  }
}

void WideProgram::run(std::size_t count, const Fill& fill) {
  count_ = count;
  for (std::size_t k = 0; k < program_.code.size(); ++k) {
    const Instruction& step = program_.code[k];
    if (step.op == Op::name) {
      fill(step.a, at(k), at(k) + batch);
    } else if (step.op != Op::number) {
      execute(k, false);
      if (inexact_[k]) execute(k, true);
    }
  }
  for (std::size_t k = 0; k < outputs(); ++k) {
    const std::size_t source = program_.outputs[k];
    const double* own = at(source);
    const double* other = at(source, true);
    double* result = &results_[3 * k * batch];
    std::copy_n(own, count, result);
    std::copy_n(own + batch, count, result + batch);
    for (std::size_t j = 0; j < count && inexact_[source]; ++j)
      result[2 * batch + j] = std::abs((other[j] - own[j]) + (other[batch + j] - own[batch + j]));
  }
}

bool WideProgram::redo(std::size_t j) {
  constexpr double beside = 1e-25;  // its fourth power still leaves 15 digits
  widen_exponent_range();
  if (!exact_) exact_ = std::make_unique<Exact>(Exact{Evaluator<Float115>(program_)});
  const auto outputs_with = [&](double for_zero) {
    std::vector<Float115>& variables = exact_->variables;
    for (std::size_t k = 0; k < program_.code.size(); ++k) {
      const Instruction& step = program_.code[k];
      if (step.op != Op::name) continue;
      variables.resize(std::max(variables.size(), step.a + 1));
      variables[step.a] = Float115(at(k)[j] == 0 ? for_zero : at(k)[j]) + at(k)[batch + j];
    }
    exact_->evaluator.at(variables);
    std::vector<Pair> values;
    for (std::size_t k = 0; k < outputs(); ++k) {
      const Float115& value = exact_->evaluator.output(k);
      const auto high = convert<double>(value);
      values.push_back(joined(high, convert<double>(Float115(value - high))));
    }
    return values;
  };
  const auto finite = [](Pair p) { return std::isfinite(p.high); };
  std::vector<Pair> values = outputs_with(0);
  if (!std::ranges::all_of(values, finite)) {
    const std::vector<Pair> above = outputs_with(beside);
    const std::vector<Pair> below = outputs_with(-2 * beside);
    double size = 0;
    for (const Pair value : above) size = std::max(size, std::abs(value.high));
    for (std::size_t k = 0; k < outputs(); ++k) {
      if (!finite(values[k]) && std::abs(above[k].high - below[k].high) <= 1e-13 * size)
        values[k] = above[k];
    }
  }
  for (std::size_t k = 0; k < outputs(); ++k) {
    results_[3 * k * batch + j] = values[k].high;
    results_[(3 * k + 1) * batch + j] = values[k].low;
    results_[(3 * k + 2) * batch + j] = 0;
  }
  return std::ranges::all_of(values, finite);
}

std::size_t WideProgram::settle(const std::function<double(std::size_t, std::size_t)>& floor) {
  constexpr double accepted = 1e-14;
  bool sure = true;
  for (std::size_t k = 0; k < outputs(); ++k)
    sure = sure && !inexact_[program_.outputs[k]] && all_finite({value(k), count_});
  for (std::size_t j = 0; j < count_ && !sure; ++j) {
    bool good = true;
    for (std::size_t k = 0; k < outputs() && good; ++k) {
      const double size = std::abs(value(k)[j]);
      good = std::isfinite(size) &&
             (doubt(k)[j] <= accepted * size || (floor && doubt(k)[j] <= accepted * floor(j, k)));
    }
    if (!good && !redo(j)) return j;
  }
  return count_;
}

}  // namespace layercheck::detail
