// A regular singular end, as at the centre of a sphere or a cylinder.

#include <fmt/format.h>

#include "layercheck/internal/interval.hpp"
#include "layercheck/internal/orders.hpp"

namespace layercheck::detail {
namespace {

/// The term goes like factor * distance^power at an end.
struct LeadingTerm {
  double factor = 0, power = 0;
};

/// Of a term over the diffusion of equation i.
LeadingTerm leading_term(const Formula& term, const System& system, std::size_t i, End end) {
  constexpr double near = 1e-30, nearer = 1e-40;
  if (term.is_zero()) return {0, HUGE_VAL};
  const Formula ratio = term / system.diffusion[i];
  const auto at = [&](double share) {
    Bindings typical;
    for (const std::string& name : names_in(ratio)) {
      if (name != "pi") typical[name] = Formula::number(0.7);
    }
    typical["t"] = system.duration / 2;
    typical["x"] = end == End::left ? system.left + Formula::number(share)
                                    : system.right - Formula::number(share);
    return value_of(substitute(ratio, typical));
  };
  const double value = at(near);
  const double power =
      value == 0 ? HUGE_VAL
                 : std::round(1000 * std::log(value / at(nearer)) / std::log(near / nearer)) / 1000;
  return {value / std::pow(near, power), power};
}

bool divides_by_x(const Formula& f) {
  return f.depends_on_x() &&
         ((f.op() == Op::divide && f.arguments()[1].depends_on_x()) || f.op() == Op::tan ||
          (f.op() == Op::power && f.arguments()[1].op() == Op::negate) ||
          std::ranges::any_of(f.arguments(), divides_by_x));
}

bool is_singular(const System& system, std::size_t i, End end) {
  const Formula& a = system.convection[i][i];
  if (system.diffusion[i].is_zero() || a.is_zero() ||
      !(system.diffusion[i].depends_on_x() || divides_by_x(a)))
    return false;
  return leading_term(a, system, i, end).power == -1;
}

}  // namespace

std::optional<End> singular_end_of(const System& system) {
  for (const End end : {End::left, End::right}) {
    for (std::size_t i = 0; i < system.size(); ++i) {
      if (is_singular(system, i, end)) return end;
    }
  }
  return std::nullopt;
}

System away_from_singular_end(System steady, End end) {
  const bool left = end == End::left;
  Formula& x = left ? steady.left : steady.right;
  for (std::size_t i = 0; i < steady.size(); ++i) {
    const std::string& u = steady.unknowns[i];
    const auto refuse = [&](const std::string& cause) {
      throw InputError(
          fmt::format("the equation of {} is singular at x = {:g}, {}", u, value_of(x), cause));
    };
    const bool singular = is_singular(steady, i, end);
    const LeadingTerm own =
        singular ? leading_term(steady.reaction[i][i], steady, i, end) : LeadingTerm{};
    const bool vanishes =
        own.power == -2 && own.factor < 0;  // as Bessel's functions of higher order do
    std::vector<Formula> others{steady.forcing[i]};
    for (std::size_t k = 0; k < steady.size(); ++k) {
      if (k != i || !vanishes) others.push_back(steady.reaction[i][k]);
      if (k != i || !singular) others.push_back(steady.convection[i][k]);
    }
    if (!steady.is_linear()) others.push_back(steady.nonlinear[i]);
    for (const Formula& term : others) {
      if (!steady.diffusion[i].is_zero() && !(leading_term(term, steady, i, end).power >= 0))
        refuse(
            fmt::format("and its term {:.200} has a pole there. Only u'/x and -u/x^2 may have one; "
                        "change the formula or the interval.",
                        to_string(term)));
    }
    if (!singular) continue;
    if (!((left ? 1 : -1) * leading_term(steady.convection[i][i], steady, i, end).factor > 0))
      refuse("and the pole has the wrong sign for a smooth solution. Write it like u'' + 2/x*u'.");
    const Condition<Formula>& c = conditions_at(steady, end)[i];
    const auto zeros = std::ranges::count_if(c.value, &Formula::is_zero) +
                       std::ranges::count_if(c.slope, &Formula::is_zero);
    if (!is_local_condition(steady, end, i) || std::size_t(zeros) + 1 != 2 * steady.size() ||
        (vanishes ? c.value : c.slope)[i].is_zero() || !c.nonlinear.is_zero() ||
        value_of(c.data) != 0)
      refuse(fmt::format("where a smooth solution has {}{}({:g}) = 0. Give that condition there.",
                         u, vanishes ? "" : "'", value_of(x)));
  }
  x = x + (left ? 1 : -1) * (steady.right - steady.left) / 1024;
  return steady;
}

}  // namespace layercheck::detail
