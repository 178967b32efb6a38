#include "enclosure.hpp"

namespace layercheck::detail {
namespace {

mpfi_ptr raw(Interval& value) { return value.backend().data(); }
mpfi_srcptr raw(const Interval& value) { return value.backend().data(); }

Interval between(const Float57& a, const Float57& b) {
  Interval result;
  mpfi_interv_fr(raw(result), a.backend().data(), b.backend().data());
  return result;
}

Interval everything() {
  const Float57 infinity = std::numeric_limits<double>::infinity();
  return between(-infinity, infinity);
}

Interval through(int (*function)(mpfi_ptr, mpfi_srcptr), const Interval& a) {
  Interval result;
  function(raw(result), raw(a));
  return result;
}

Interval periodic(int (*function)(mpfi_ptr, mpfi_srcptr), const Interval& a) {
  if (magnitude(a) < 1e30) return through(function, a);
  return function == mpfi_tan ? everything() : between(-1, 1);
}

/// Rounding can push the argument of a root just below zero; point values catch a real excursion.
Interval not_negative(const Interval& a) {
  return least(a) < 0 && greatest(a) >= 0 ? between(0, greatest(a)) : a;
}

Interval whole_power_of(const Interval& a, int n) {
  if (n < 0) return Interval(1) / whole_power_of(a, -n);
  if (n <= 1) return n == 0 ? Interval(1) : a;
  const Interval even = through(mpfi_sqr, whole_power_of(a, n / 2));
  return n % 2 == 0 ? even : even * a;
}

Interval real_power(const Interval& a, const Interval& b) {
  return through(mpfi_exp, b * through(mpfi_log, not_negative(a)));
}

Interval error_function(const Interval& a, bool complement) {
  Interval result;
  const auto function = complement ? mpfr_erfc : mpfr_erf;
  function(&raw(result)->left, complement ? &raw(a)->right : &raw(a)->left, MPFR_RNDD);
  function(&raw(result)->right, complement ? &raw(a)->left : &raw(a)->right, MPFR_RNDU);
  return result;
}

Interval sign_of(const Interval& a) {
  return between(least(a) > 0 ? 1 : -1, greatest(a) < 0 ? -1 : 1);
}

Interval enclose(const Instruction& step, const Interval& a, const Interval& b) {
  if (mpfi_nan_p(raw(a)) != 0 || mpfi_nan_p(raw(b)) != 0) return a + b;
  // clang-format off
  switch (step.op) {
    case Op::add: return a + b;
    case Op::subtract: return a - b;
    case Op::multiply: return step.a == step.b ? through(mpfi_sqr, a) : a * b;
    case Op::divide: return excludes_zero(b) ? a / b : everything();
    case Op::power: return step.exponent != 0 ? whole_power_of(a, step.exponent) : magnitude(b) == 0 ? Interval(1) : real_power(a, b);
    case Op::negate: return -a;
    case Op::exp: return through(mpfi_exp, a);
    case Op::ln: return through(mpfi_log, a);
    case Op::log10: return through(mpfi_log10, a);
    case Op::sqrt: return through(mpfi_sqrt, not_negative(a));
    case Op::abs: return through(mpfi_abs, a);
    case Op::sin: return periodic(mpfi_sin, a);
    case Op::cos: return periodic(mpfi_cos, a);
    case Op::tan: return periodic(mpfi_tan, a);
    case Op::sinh: return through(mpfi_sinh, a);
    case Op::cosh: return through(mpfi_cosh, a);
    case Op::tanh: return through(mpfi_tanh, a);
    case Op::atan: return through(mpfi_atan, a);
    case Op::erf: return error_function(a, false);
    case Op::erfc: return error_function(a, true);
    case Op::min: return between(std::min(least(a), least(b)), std::min(greatest(a), greatest(b)));
    case Op::max: return between(std::max(least(a), least(b)), std::max(greatest(a), greatest(b)));
    default: return sign_of(a);
  }
  // clang-format on
}

/// The derivative of r = step(a, b), from the derivatives da and db of its operands.
Interval enclose_slope(const Instruction& step, const Interval& a, const Interval& b,
                       const Interval& r, const Interval& da, const Interval& db) {
  const Interval one(1);
  const auto bell = [&] {
    Interval pi;
    mpfi_const_pi(raw(pi));
    return Interval(2) * through(mpfi_exp, -through(mpfi_sqr, a)) / through(mpfi_sqrt, pi);
  };
  const auto either = [&](bool only_a, bool only_b) {
    if (only_a || only_b) return only_a ? da : db;
    return between(std::min(least(da), least(db)), std::max(greatest(da), greatest(db)));
  };
  // clang-format off
  switch (step.op) {
    case Op::add: return da + db;
    case Op::subtract: return da - db;
    case Op::multiply: return da * b + a * db;
    case Op::divide: return (da - r * db) / b;
    case Op::power: return step.exponent != 0 ? b * whole_power_of(a, step.exponent - 1) * da : r * (db * through(mpfi_log, a) + b * da / a);
    case Op::negate: return -da;
    case Op::exp: return r * da;
    case Op::ln: return da / a;
    case Op::log10: return da / (a * through(mpfi_log, Interval(10)));
    case Op::sqrt: return da / (r + r);
    case Op::abs: return sign_of(a) * da;
    case Op::sin: return periodic(mpfi_cos, a) * da;
    case Op::cos: return -periodic(mpfi_sin, a) * da;
    case Op::tan: return (one + through(mpfi_sqr, r)) * da;
    case Op::sinh: return through(mpfi_cosh, a) * da;
    case Op::cosh: return through(mpfi_sinh, a) * da;
    case Op::tanh: return (one - through(mpfi_sqr, r)) * da;
    case Op::atan: return da / (one + through(mpfi_sqr, a));
    case Op::erf: return bell() * da;
    case Op::erfc: return -bell() * da;
    case Op::min: return either(greatest(a) <= least(b), greatest(b) <= least(a));
    case Op::max: return either(least(a) >= greatest(b), least(b) >= greatest(a));
    default: return excludes_zero(a) ? Interval(0) : everything();
  }
  // clang-format on
}

Float57 end_of(mpfr_srcptr end) {
  Float57 result;
  mpfr_set(result.backend().data(), end, MPFR_RNDN);
  return result;
}

}  // namespace

Float57 least(const Interval& value) { return end_of(&raw(value)->left); }
Float57 greatest(const Interval& value) { return end_of(&raw(value)->right); }
Float57 magnitude(const Interval& value) {
  return std::max(abs(least(value)), abs(greatest(value)));
}
Float57 mignitude(const Interval& value) {
  return excludes_zero(value) ? std::min(abs(least(value)), abs(greatest(value))) : Float57(0);
}
bool is_bounded(const Interval& value) { return mpfi_bounded_p(raw(value)) != 0; }
bool excludes_zero(const Interval& value) { return least(value) > 0 || greatest(value) < 0; }

Interval enclose_step(const Instruction& step, const Interval& a, const Interval& b) {
  return enclose(step, a, b);
}

Enclosure::Enclosure(const Program& program, std::size_t axes)
    : program_(program),
      value_(program.code.size()),
      middle_(value_),
      slopes_(axes, value_),
      varies_(axes, std::vector<bool>(value_.size())) {
  for (std::size_t i = 0; i < value_.size(); ++i) {
    const Instruction& step = program.code[i];
    for (std::size_t k = 0; k < axes; ++k) {
      slopes_[k][i] = step.op == Op::name && step.a == k ? 1 : 0;
      if (step.op != Op::number)
        varies_[k][i] = step.op == Op::name ? step.a == k : varies(step.a, k) || varies(step.b, k);
    }
    if (step.op != Op::number) continue;
    mpfi_set_fr(raw(value_[i]), program.constants->values[step.a].backend().data());
    middle_[i] = value_[i];
  }
}

void Enclosure::over(std::span<const Extent> box) {
  std::vector<Interval> offsets(box.size());
  for (std::size_t i = 0; i < value_.size(); ++i) {
    const Instruction& step = program_.code[i];
    if (step.op == Op::number) continue;
    if (step.op == Op::name) {
      const Float57 centre = (box[step.a].low + box[step.a].high) / 2;
      value_[i] = between(box[step.a].low, box[step.a].high);
      middle_[i] = between(centre, centre);
      offsets[step.a] = value_[i] - middle_[i];
      continue;
    }
    value_[i] = enclose(step, value_[step.a], value_[step.b]);
    middle_[i] = enclose(step, middle_[step.a], middle_[step.b]);
    Interval sharper = middle_[i];
    for (std::size_t k = 0; k < box.size(); ++k) {
      if (!varies(i, k)) continue;
      std::vector<Interval>& slope = slopes_[k];
      slope[i] = enclose_slope(step, value_[step.a], value_[step.b], value_[i], slope[step.a],
                               slope[step.b]);
      if (!is_bounded(value_[i]) || !is_bounded(slope[i])) slope[i] = everything();
      sharper += slope[i] * offsets[k];
    }
    if (is_bounded(sharper)) mpfi_intersect(raw(value_[i]), raw(value_[i]), raw(sharper));
  }
}

}  // namespace layercheck::detail
