#include "layercheck/internal/jumps.hpp"

#include <unordered_map>

#include "layercheck/problem.hpp"

namespace layercheck::detail {
namespace {

constexpr double just_inside = 1e-70;  // of the length; 230 digits still hold its cube

bool is_bare_number(const Formula& f) {
  return std::ranges::all_of(names_in(f),
                             [](const std::string& name) { return name == "pi" || name == "e"; });
}

class JumpDecider {
 public:
  JumpDecider(const std::string& name, const Formula& end, const Formula& other)
      : name_(name), end_(end), inside_(end + Formula::number(just_inside) * (other - end)) {}

  Formula operator()(const Formula& f) {
    if (f.arguments().empty()) return f;
    if (const auto known = memo_.find(f.identity()); known != memo_.end()) return known->second;
    if (f.op() == Op::sign && jumps_at_the_end(f))
      return memo_[f.identity()] = substitute(f, {{name_, inside_}});
    std::vector<Formula> arguments;
    bool changed = false;
    for (const Formula& argument : f.arguments()) {
      arguments.push_back((*this)(argument));
      changed = changed || arguments.back().identity() != argument.identity();
    }
    return memo_[f.identity()] =
               changed ? Formula(f.op(), std::move(arguments), f.text(), f.position()) : f;
  }

 private:
  [[nodiscard]] bool jumps_at_the_end(const Formula& sign) const {
    // At one time, sign(x*t) jumps at every x, and so at this one; sign(x - t) does not.
    const Formula argument =
        name_ == "x" ? sign.arguments()[0]
                     : substitute(sign.arguments()[0], {{"x", Formula::number(0.38196601125)}});
    const Formula inside = substitute(argument, {{name_, inside_}});
    if (inside.identity() == argument.identity() || !is_bare_number(inside)) return false;
    // Rounding leaves sin(pi) either sign, so a zero is told by its size.
    return std::abs(value_of(substitute(argument, {{name_, end_}}) / inside)) < 0.5;
  }

  std::string name_;
  Formula end_, inside_;
  std::unordered_map<const void*, Formula> memo_;
};

}  // namespace

Formula decided_at(const Formula& f, const std::string& name, const Formula& end,
                   const Formula& other) {
  return JumpDecider(name, end, other)(f);
}

Formula limit_at(const Formula& f, const Formula& end, const Formula& other) {
  Formula there = substitute(decided_at(f, "x", end, other), {{"x", end}});
  if (!f.depends_on_x() || !is_bare_number(there) || !std::isnan(value_of(there))) return there;
  return substitute(
      f, {{"x", end + Formula::number(just_inside) * (other - end)}});  // as sin(x)/x needs
}

System decided_at(const System& system, const Formula& t) {
  if (value_of(t) != 0 && value_of(t) != value_of(system.duration)) return system;
  JumpDecider decider("t", t, system.duration / 2);
  return map_equations<System>(system, std::ref(decider), std::ref(decider));
}

bool jumps_at_an_end_of_time(const System& system) {
  bool found = false;
  const auto note = [&](const Formula& f) {
    for (const Formula& end : {Formula(0), system.duration})
      found = found || decided_at(f, "t", end, system.duration / 2).identity() != f.identity();
    return f;
  };
  map_equations<System>(system, note, note);
  return found;
}

}  // namespace layercheck::detail
