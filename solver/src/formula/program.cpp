#include <fmt/format.h>

#include <charconv>
#include <tuple>
#include <unordered_map>

#include "layercheck/detail/platform.hpp"
#include "layercheck/internal/precise.hpp"

namespace layercheck {
namespace detail {
namespace {

Precise literal(const std::string& text) {
  long whole = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), whole);
  return error == std::errc{} && end == text.data() + text.size() ? Precise(whole)
                                                                  : Precise(text.c_str());
}

int whole_exponent(const Precise& value) {
  return abs(value) <= 1e6 && value == floor(value) ? value.convert_to<int>() : 0;
}

class Folder {
 public:
  Precise fold(const Formula& f) {
    if (f.op() == Op::number) return literal(f.text());
    if (f.op() == Op::name && f.arguments().empty()) {
      if (f.text() == "pi") return acos(Precise(-1));
      if (f.text() == "e") return exp(Precise(1));
    }
    if (f.op() == Op::name || f.op() == Op::prime) {
      throw InputError(
          fmt::format("\"{}\" has no value here. Define it under [parameters].", to_string(f)));
    }
    if (const auto known = memo_.find(f.identity()); known != memo_.end()) return known->second;
    const Precise a = fold(f.arguments().front());
    const Precise b = f.arguments().size() == 2 ? fold(f.arguments().back()) : a;

    const Instruction step{f.op(), 0, 0, f.op() == Op::power ? whole_exponent(b) : 0};
    return memo_[f.identity()] = perform(step, a, b);
  }

 private:
  std::unordered_map<const void*, Precise> memo_;
};

class Compiler {
 public:
  explicit Compiler(const std::vector<std::string>& variables) : variables_(variables) {}

  std::size_t compile(const Formula& f) {
    if (const auto known = seen_.find(f.identity()); known != seen_.end()) return known->second;
    Instruction step{f.op()};
    if (!varies(f)) {
      step = {Op::number, constant(folder_.fold(f))};
    } else if (f.arguments().empty()) {
      step.a = std::size_t(std::ranges::find(variables_, f.text()) - variables_.begin());
    } else {
      step.a = compile(f.arguments().front());
      step.b = compile(f.arguments().back());
      if (step.op == Op::power && code[step.b].op == Op::number) {
        step.exponent = whole_exponent(constants.values[code[step.b].a]);
      }
    }
    const auto [entry, added] = shared_.try_emplace({step.op, step.a, step.b}, code.size());
    if (added) code.push_back(step);
    return seen_[f.identity()] = entry->second;
  }

  std::vector<Instruction> code;
  Constants constants;

 private:
  bool varies(const Formula& f) {
    if (f.op() == Op::name && std::ranges::count(variables_, f.text()) > 0) return true;
    if (f.arguments().empty()) return false;
    if (const auto known = varying_.find(f.identity()); known != varying_.end())
      return known->second;
    const bool found =
        std::ranges::any_of(f.arguments(), [&](const Formula& g) { return varies(g); });
    return varying_[f.identity()] = found;
  }

  std::size_t constant(const Precise& value) {
    auto& values = constants.values;
    const auto index = std::size_t(std::ranges::find(values, value) - values.begin());
    if (index == values.size()) values.push_back(value);
    return index;
  }

  const std::vector<std::string>& variables_;
  Folder folder_;
  std::unordered_map<const void*, std::size_t> seen_;
  std::unordered_map<const void*, bool> varying_;
  std::map<std::tuple<Op, std::size_t, std::size_t>, std::size_t> shared_;
};

}  // namespace

void widen_exponent_range() {
  // MPFR keeps its range and its caches per thread.
  struct PerThread {
    PerThread() {
      mpfr_set_emax(mpfr_get_emax_max());
      mpfr_set_emin(mpfr_get_emin_min());
    }
    ~PerThread() { mpfr_free_cache2(MPFR_FREE_LOCAL_CACHE); }
  };
  thread_local const PerThread once;
}

Precise precise_value(const Formula& constant) {
  widen_exponent_range();
  return Folder().fold(constant);
}

Program::Program(const std::vector<Formula>& formulas, const std::vector<std::string>& variables) {
  widen_exponent_range();
  Compiler compiler(variables);
  for (const Formula& formula : formulas) outputs.push_back(compiler.compile(formula));
  code = std::move(compiler.code);
  constants = std::make_shared<const Constants>(std::move(compiler.constants));
}

double Program::rounded_constant(std::size_t index) const {
  return convert<double>(constants->values[index]);
}

long double Program::long_constant(std::size_t index) const {
  return mpfr_get_ld(constants->values[index].backend().data(), MPFR_RNDN);
}

std::string Program::decimal_constant(std::size_t index) const {
  return constants->values[index].str(0, std::ios::scientific);
}

}  // namespace detail

std::string decimal_text(const Formula& constant, int digits) {
  return detail::precise_value(constant).str(digits);
}

double value_of(const Formula& constant) {
  // A bare decimal, the usual case, is rounded correctly without MPFR.
  const std::string& text = constant.text();
  double value = 0;
  if (constant.op() == Op::number && detail::platform::read_decimal(text, value)) return value;
  return detail::convert<double>(detail::precise_value(constant));
}

}  // namespace layercheck
