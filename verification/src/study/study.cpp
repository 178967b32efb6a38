#include "layercheck/study.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "claim.hpp"
#include "layercheck/internal/files.hpp"
#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/internal/orders.hpp"
#include "layercheck/internal/results.hpp"
#include "layercheck/internal/typed_scheme.hpp"

namespace layercheck {
namespace {

/// 2^-(4 + 3) as 2^-7: whole sums and products are worked out, and powers are kept.
Formula tidy(const Formula& f) {
  if (f.arguments().empty()) return f;
  std::vector<Formula> arguments;
  for (const Formula& argument : f.arguments()) arguments.push_back(tidy(argument));
  const auto literal = [](const Formula& a) {
    return (a.op() == Op::negate ? -a : a).op() == Op::number;
  };
  const bool plain = std::ranges::all_of(arguments, literal) && f.op() != Op::power &&
                     function_name(f.op()).empty();
  Formula result(f.op(), std::move(arguments));
  const double value = plain ? value_of(result) : 0.5;
  return value == std::floor(value) && std::abs(value) < 1e9 ? Formula(int(value)) : result;
}

std::size_t terms_up_to(const Formula& f, std::size_t most) {
  std::size_t count = 1;
  for (const Formula& argument : f.arguments()) {
    if (count < most) count += terms_up_to(argument, most - count);
  }
  return count;
}

Formula label_for(const Formula& value) {
  if (terms_up_to(value, 30) < 30) {
    Formula written = tidy(value);
    if (to_string(written).size() <= 20) return written;
  }
  const double number = value_of(value);
  return std::isfinite(number) ? parse_formula(fmt::format("{:.6g}", number))
                               : Formula::name("undefined");
}

/// Either overall sign of an equation is fine; a parameter that flips it is a slip.
void refuse_negative_diffusion(const System& system, const Bindings& values) {
  for (std::size_t i = 0; i < system.size(); ++i) {
    for (const std::string& name : names_in(system.diffusion[i])) {
      if (!values.contains(name) || value_of(values.at(name)) >= 0) continue;
      const Formula d = substitute(system.diffusion[i], {{"x", system.left}});
      const Formula flipped = substitute(d, {{name, -Formula::name(name)}});
      if (value_of(substitute(d / flipped, values)) > 0) continue;
      throw InputError(
          fmt::format("{} makes the diffusion of {} negative. Use a positive value; a "
                      "minus sign belongs in the equation.",
                      name, system.unknowns[i]));
    }
  }
}

Method method_for(const MethodChoice& choice, const Bindings& values) {
  Method method = choice.method;
  const auto number = [&](const Formula& f) { return value_of(substitute(f, values)); };
  if (choice.alpha) method.alpha = number(*choice.alpha);
  if (choice.beta) method.beta = number(*choice.beta);
  if (choice.sigma) method.sigma = number(*choice.sigma);
  for (Formula& point : method.transition_points) point = substitute(point, values);
  for (auto* formula : {&method.mesh_function, &method.monitor}) {
    if (*formula) *formula = substitute(**formula, values);
  }
  if (choice.method.typed) {
    detail::TypedScheme bound = *choice.method.typed;
    bound.constants = values;
    method.typed = std::make_shared<const detail::TypedScheme>(std::move(bound));
  }
  for (const MethodChoice& one : choice.by_direction)
    method.by_direction.push_back(method_for(one, values));
  return method;
}

std::string in_row(const Study& study, const Row& row, const std::exception& error) {
  return fmt::format("{}: for {}: {}", detail::printable(study.path), study.describe(row),
                     error.what());
}

}  // namespace

bool detail::satisfies(const Filter::Comparison& c, double difference, bool counts_as_zero) {
  if (counts_as_zero) return c.relation != "!=" && c.relation.ends_with('=');
  return c.relation == "!=" || (c.relation[0] == '<' && difference < 0) ||
         (c.relation[0] == '>' && difference > 0);
}

bool Filter::accepts(const Bindings& values) const {
  const auto holds = [&](const Comparison& c) {
    const double difference = value_of(substitute(c.left - c.right, values));
    // 10^-2 and 0.01 may differ in their 230th digit.
    const bool equal =
        std::abs(difference) <= 1e-200 * std::abs(value_of(substitute(c.left, values)));
    return detail::satisfies(c, difference, equal);
  };
  return alternatives.empty() || std::ranges::any_of(alternatives, [&](const auto& all) {
           return std::ranges::all_of(all, holds);
         });
}

Resolution Study::resolution(std::size_t intervals) const {
  if (!system.evolves()) return {intervals};
  const auto by_formula = [&](std::size_t n) {
    return value_of(substitute(*time_steps, {{"N", Formula::number(double(n))}}));
  };
  double power = 1;  // with which M grows in N, at the end of the sweep
  if (time_steps) power = std::log2(by_formula(2 * N.back()) / by_formula(N.back()));
  if (!time_steps && paired_time_steps.size() > 1) {
    const auto last = paired_time_steps.rbegin();
    power = std::log(double(last->second) / double(std::next(last)->second)) /
            std::log(double(last->first) / double(std::next(last)->first));
  }
  const int growth = power > 1.75 ? 2 : 1;
  double steps = 0;
  if (time_steps) {
    steps = by_formula(intervals);
  } else {
    const auto nearest = std::prev(
        paired_time_steps.upper_bound(std::max(intervals, paired_time_steps.begin()->first)));
    steps = double(nearest->second) * std::pow(double(intervals) / double(nearest->first), growth);
  }
  return {intervals, steps > 0 ? std::size_t(std::ceil(std::min(steps, 1e15) * (1 - 1e-12))) : 0,
          growth};
}

std::vector<Resolution> Study::path_of_refinement() const {
  std::vector<Resolution> resolutions;
  resolutions.reserve(N.size());
  for (const std::size_t intervals : N) resolutions.push_back(resolution(intervals));
  return resolutions;
}

Row Study::row_with(const Bindings& fixed) const {
  Row row;
  for (const std::string& name : sweep_variables) {
    row.values[name] = fixed.contains(name) ? fixed.at(name) : rows.at(0).values.at(name);
  }
  for (const auto& [name, formula] : parameters) {
    row.values[name] = fixed.contains(name) ? fixed.at(name) : substitute(formula, row.values);
  }
  for (const std::string& name : columns) row.labels.push_back(label_for(row.values.at(name)));
  return row;
}

std::string Study::describe(const Row& row) const {
  std::vector<std::string> parts;
  parts.reserve(columns.size());
  for (std::size_t c = 0; c < columns.size(); ++c) {
    parts.push_back(fmt::format("`{} = {}`", columns[c], to_string(row.labels[c])));
  }
  return parts.empty() ? "the given problem" : fmt::to_string(fmt::join(parts, ", "));
}

Task Study::task(const Row& row, std::size_t intervals, std::size_t method) const {
  Task result{substitute(system, row.values), method_for(methods.at(method), row.values),
              intervals};
  result.degree = expect.degree;
  result.M = resolution(intervals).M;
  try {
    for (const auto& [name, value] : row.values) {
      result.parameters[name] = value_of(value);
      if (std::isfinite(result.parameters[name])) continue;
      throw InputError(
          fmt::format("the parameter {} is not a finite number. Correct its formula.", name));
    }
    refuse_negative_diffusion(system.evolves() && !system.is_planar() ? detail::stand_in(system)
                                                                      : detail::scales_of(system),
                              row.values);
    validate(result.system);
  } catch (const InputError& error) {
    throw InputError(in_row(*this, row, error));
  } catch (const NoAnswer& error) {
    throw NoAnswer(in_row(*this, row, error));
  }
  return result;
}

Reference Study::truth(const Row& row, int digits) const {
  const System bound = task(row, N.front()).system;
  std::vector<Formula> solution;
  solution.reserve(exact.size());
  for (const Formula& formula : exact) solution.push_back(substitute(formula, row.values));
  try {
    const bool in_time = bound.evolves();
    if (in_time) digits = std::min(digits, 8);
    // That is about what a second gives.
    if (bound.is_planar()) digits = std::min(digits, in_time && solution.empty() ? 5 : 8);
    if (solution.empty() && bound.is_planar()) return solve_on_rectangle(bound, digits, false);
    if (solution.empty())
      return in_time ? solve_in_time(bound, digits, false) : solve_reference(bound, digits);
    (manufactured ? check_smooth : check_exact)(bound, solution);
    return interpolate_exact(bound, solution, digits);
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: [{}] is rejected for {}: {}", detail::printable(path),
                                 manufactured ? "manufactured" : "exact", describe(row),
                                 error.what()));
  } catch (const NoAnswer& error) {
    throw NoAnswer(in_row(*this, row, error));
  }
}

}  // namespace layercheck
