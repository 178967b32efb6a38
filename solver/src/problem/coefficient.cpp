// Formulas evaluated in double precision over many points at once.

#include <mutex>

#include "formula/vectorised.hpp"
#include "layercheck/internal/interval.hpp"
#include "layercheck/internal/jumps.hpp"
#include "layercheck/internal/precise.hpp"
#include "layercheck/internal/propagation.hpp"
#include "layercheck/problem.hpp"

namespace layercheck::detail {
namespace {

constexpr double double_roundoff = 0x1p-53;
constexpr double accepted_error = 1e-12;  // relative; beyond it a value is computed again in MPFR
// Cancellation that matters needs a large or a small number to work with.
constexpr double ordinary_size = 100;
constexpr std::size_t batch = 132;  // points at a time: the solver's run, with its two neighbours

class Compiled {
 public:
  Compiled(const Formula& f, const Formula& left, const Formula& right)
      : formula_(f), left_(left), right_(right), program_({f}) {
    // A jump tells apart points that x itself does not.
    delicate_ = std::ranges::count(program_.code, Op::sign, &Instruction::op) > 0;
    if (delicate_)
      limits_ = {value_of(limit_at(f, left, right)), value_of(limit_at(f, right, left))};
    for (std::size_t k = 0; k < program_.constants->values.size(); ++k) {
      constants_.insert(constants_.end(), batch, program_.rounded_constant(k));

      const double size = std::abs(constants_.back());
      delicate_ = delicate_ || size > ordinary_size ||
                  (size < 1 / ordinary_size && program_.constants->values[k] != 0);
    }
  }

  void evaluate(std::span<const Point> points, std::span<const double> x, double* out) {
    for (std::size_t first = 0; first < x.size(); first += batch) {
      const std::size_t count = std::min(batch, x.size() - first);
      evaluate_run(points.subspan(first, count), x.subspan(first, count), out + first);
    }
  }

  Range range() {
    std::call_once(range_once_, [&] {
      range_ = {minimum_of(formula_, left_, right_).value,
                -minimum_of(-formula_, left_, right_).value};
    });
    return range_;
  }

 private:
  void evaluate_run(std::span<const Point> points, std::span<const double> x, double* out) {
    const std::size_t n = x.size();
    thread_local std::vector<double> scratch;
    thread_local std::vector<const double*> values;  // of each instruction
    if (scratch.size() < program_.code.size() * batch) scratch.resize(program_.code.size() * batch);
    values.resize(program_.code.size());
    for (std::size_t i = 0; i < program_.code.size(); ++i) {
      const Instruction& step = program_.code[i];
      double* target = i == program_.outputs[0] ? out : &scratch[i * batch];
      values[i] = step.op == Op::number ? &constants_[step.a * batch]
                  : step.op == Op::name ? x.data()
                                        : target;
      if (values[i] == target) perform_all(step, values[step.a], values[step.b], target, n);
    }
    if (values[program_.outputs[0]] != out) std::copy_n(values[program_.outputs[0]], n, out);
    if (!delicate_ && all_finite({out, n}) && !has_small_divisor(values, n)) return;

    std::optional<Evaluator<Float57>> wide;
    std::optional<Evaluator<long double>> extended;
    std::vector<double> errors(program_.code.size());
    for (std::size_t j = 0; j < n; ++j) {
      if (limits_ && points[j].distance() == 0) {
        out[j] = limits_->at(points[j].end() == End::left ? 0 : 1);
        continue;
      }
      const double error = error_bound(values, j, errors);
      if (std::isfinite(out[j]) && error <= accepted_error * std::abs(out[j]) + 1e-200) continue;
      // Where a long double has more digits, it is fifty times faster than MPFR.
      constexpr double gain =
          4 * std::numeric_limits<long double>::epsilon() / std::numeric_limits<double>::epsilon();
      if (error < std::abs(out[j]) && gain * error <= accepted_error * std::abs(out[j])) {
        if (!extended) extended.emplace(program_);
        out[j] = double((*extended)(points[j].x(long_ends()[0], long_ends()[1])));
        continue;
      }
      if (!wide) wide = fallback();
      const Float57& value = (*wide)(points[j].x(ends_[0], ends_[1]));
      out[j] = convert<double>(value);
      if (isfinite(value)) continue;
      const Precise left = precise_value(left_);
      const Precise right = precise_value(right_);
      out[j] = convert<double>(limit_of(program_, 0, points[j].x(left, right), left, right));
    }
  }

  /// As in (1 - cos(x))/x^2.
  [[nodiscard]] bool has_small_divisor(const std::vector<const double*>& values,
                                       std::size_t n) const {
    return std::ranges::any_of(program_.code, [&](const Instruction& step) {
      return step.op == Op::divide && program_.code[step.b].op != Op::number &&
             std::any_of(values[step.b], values[step.b] + n,
                         [](double b) { return std::abs(b) < 1 / ordinary_size; });
    });
  }

  double error_bound(const std::vector<const double*>& values, std::size_t j,
                     std::vector<double>& errors) const {
    for (std::size_t i = 0; i < errors.size(); ++i) {
      const Instruction& step = program_.code[i];
      errors[i] = double_roundoff * std::abs(values[i][j]);
      if (step.op == Op::number || step.op == Op::name) continue;
      errors[i] += propagated_error(step, values[step.a][j], values[step.b][j], values[i][j],
                                    errors[step.a], errors[step.b]);
    }
    return errors[program_.outputs[0]];
  }

  const std::array<long double, 2>& long_ends() {
    std::call_once(long_once_, [&] {
      long_ends_ = {constant_as<long double>(left_), constant_as<long double>(right_)};
    });
    return long_ends_;
  }

  Evaluator<Float57> fallback() {
    widen_exponent_range();
    std::call_once(fallback_once_, [&] {
      ends_ = {convert<Float57>(precise_value(left_)), convert<Float57>(precise_value(right_))};
      fallback_ = std::make_unique<Evaluator<Float57>>(program_);
    });
    return *fallback_;
  }

  Formula formula_, left_, right_;
  Program program_;
  std::vector<double> constants_;  // each repeated for a whole batch
  bool delicate_ = false;
  std::optional<std::array<double, 2>> limits_;  // at the ends, if a jump could fall on one
  std::once_flag range_once_, long_once_, fallback_once_;
  std::array<long double, 2> long_ends_{};
  Range range_;
  std::array<Float57, 2> ends_;
  std::unique_ptr<Evaluator<Float57>> fallback_;
};

}  // namespace

Coefficient<double> double_coefficient(const Formula& f, const Formula& left,
                                       const Formula& right) {
  if (!f.depends_on_x()) return value_of(f);
  const auto compiled = std::make_shared<Compiled>(f, left, right);
  return {[compiled](std::span<const Point> points, std::span<const double> x, double* out) {
            compiled->evaluate(points, x, out);
          },
          [compiled] { return compiled->range(); }};
}

std::vector<double> sample(const Coefficient<double>& coefficient, std::span<const Point> points,
                           double left, double right) {
  std::vector<double> x(points.size());
  positions(points, left, right, x.data());
  std::vector<double> values(points.size());
  coefficient.evaluate(points, x, values.data());
  return values;
}

}  // namespace layercheck::detail
