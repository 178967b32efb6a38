#include "layercheck/internal/nonlinear.hpp"

#include <fmt/format.h>

#include "layercheck/internal/evolution.hpp"
#include "layercheck/internal/interior.hpp"
#include "layercheck/internal/piecewise.hpp"
#include "layercheck/internal/results.hpp"

namespace layercheck {

Formula unknown_symbol(std::size_t k, int order) {
  return Formula::name(fmt::format("#{}{}", k, std::string(std::size_t(order), '\'')));
}

namespace detail {
namespace {

/// Moves the tangent of a nonlinear term into a row's factors, and the rest to its right side.
void add_tangent(const Formula& term, std::vector<Formula>& value, std::vector<Formula>& slope,
                 Formula& right) {
  for (std::size_t k = 0; k < value.size(); ++k) {
    for (const int order : {0, 1}) {
      const Formula symbol = unknown_symbol(k, order);
      const Formula factor = derivative(term, symbol.text());
      Formula& target = (order == 0 ? value : slope)[k];
      target = target + factor;
      right = right + factor * symbol;
    }
  }
}

void find_divisors(const Formula& f, std::vector<Formula>& divisors) {
  if (!holds_unknowns(f)) return;
  if (f.op() == Op::divide && holds_unknowns(f.arguments()[1]))
    divisors.push_back(f.arguments()[1]);
  if (f.op() == Op::power && f.arguments()[1].op() == Op::negate &&
      holds_unknowns(f.arguments()[0]))
    divisors.push_back(f.arguments()[0]);
  for (const Formula& argument : f.arguments()) find_divisors(argument, divisors);
}

Formula with_data_named(const Formula& f, std::vector<Formula>& data) {
  if (!f.depends_on_x()) return f;
  if (std::ranges::none_of(names_in(f), [](const std::string& name) {
        return name == "t" || name[0] == '#' || name[0] == '$';
      })) {
    const auto place =
        std::size_t(std::ranges::find(data, f.identity(), &Formula::identity) - data.begin());
    if (place == data.size()) data.push_back(f);
    return Formula::name(fmt::format("@{}", place));
  }
  std::vector<Formula> arguments;
  for (const Formula& argument : f.arguments())
    arguments.push_back(with_data_named(argument, data));
  return {f.op(), std::move(arguments)};
}

}  // namespace

bool holds_unknowns(const Formula& f) {
  return std::ranges::any_of(names_in(f),
                             [](const std::string& name) { return name.starts_with('#'); });
}

Bindings bind_unknowns(std::size_t m, const std::function<Formula(std::size_t, int)>& value) {
  Bindings bindings;
  for (std::size_t k = 0; k < m; ++k) {
    for (const int order : {0, 1, 2}) bindings[unknown_symbol(k, order).text()] = value(k, order);
  }
  return bindings;
}

std::vector<Formula> terms_of(const Formula& f) {
  const bool sum = (f.op() == Op::add && !is_piecewise(f)) || f.op() == Op::subtract;
  if (!sum && f.op() != Op::negate) return f.is_zero() ? std::vector<Formula>{} : std::vector{f};
  std::vector<Formula> terms = sum ? terms_of(f.arguments()[0]) : std::vector<Formula>{};
  for (const Formula& term : terms_of(f.arguments().back()))
    terms.push_back(f.op() == Op::add ? term : -term);
  return terms;
}

System linearised(const System& system, bool lagged) {
  System result = system;
  result.nonlinear.clear();
  result.guess.clear();
  for (std::size_t i = 0; i < system.nonlinear.size(); ++i) {
    result.forcing[i] = result.forcing[i] - system.nonlinear[i];
    if (!lagged)
      add_tangent(system.nonlinear[i] + system.diffusion[i] * unknown_symbol(i, 2),
                  result.reaction[i], result.convection[i], result.forcing[i]);
    for (Condition<Formula>* condition : {&result.at_left[i], &result.at_right[i]}) {
      const Formula term = std::exchange(condition->nonlinear, 0);
      condition->data = condition->data - term;
      add_tangent(term, condition->value, condition->slope, condition->data);
    }
  }
  return result;
}

System along(const System& given, const std::vector<Formula>& u) {
  // What a time derivative and the shifts add to the left is taken from the forcing.
  System system = given;
  System extra(given.size());
  extra.left = given.left;
  extra.right = given.right;
  std::swap(extra.inertia, system.inertia);
  std::swap(extra.shifts, system.shifts);
  std::swap(extra.history, system.history);
  system.initial.clear();
  for (std::size_t i = 0; i < u.size(); ++i)
    system.forcing[i] = system.forcing[i] - apply_equation(extra, i, u);
  if (system.is_linear()) return system;
  System result = substitute(system, bind_unknowns(u.size(), [&](std::size_t k, int order) {
                               return order == 0 ? u[k] : derivative(u[k]);
                             }));
  for (std::size_t i = 0; i < u.size(); ++i) {
    result.forcing[i] = result.forcing[i] - result.nonlinear[i];
    for (const bool left : {true, false}) {
      Condition<Formula>& condition = (left ? result.at_left : result.at_right)[i];
      condition.data = condition.data - substitute(std::exchange(condition.nonlinear, 0),
                                                   {{"x", left ? result.left : result.right}});
    }
  }
  result.nonlinear.clear();
  result.guess.clear();
  return result;
}

System stand_in(const System& system) {
  if (system.evolves() || !system.shifts.empty()) {
    System steady = frozen(system, system.duration);
    for (std::size_t i = 0; i < system.inertia.size(); ++i) {
      // Over the whole time, a time derivative acts like this reaction.
      const Formula mass = at_time(system.inertia[i], system.duration) / system.duration;
      Formula& c = steady.reaction[i][i];
      c = c.is_zero() ? mass : mass * (1 + call(Op::abs, c / mass));
    }
    for (const Shift& shift : system.shifts) {
      if (!system.evolves() &&
          (shift.order == 1 || system.reaction[shift.equation][shift.unknown].is_zero()))
        steady.shifts.push_back(shift);
    }
    return stand_in(with_shifts_folded(steady));
  }
  if (system.is_linear()) return system;
  // Not 0, 1 or 1/2, where the usual nonlinearities have their zeros.
  System result =
      substitute(linearised(system), bind_unknowns(system.size(), [](std::size_t, int order) {
                   return Formula::number(order < 2 ? 0.7 : 0);
                 }));
  result.forcing = system.forcing;
  return result;
}

std::vector<std::vector<Formula>> starting_points(const System& system) {
  if (!system.guess.empty()) return {system.guess};
  std::vector<Formula> line;
  const Formula share = (Formula::name("x") - system.left) / (system.right - system.left);
  for (std::size_t i = 0; i < system.size(); ++i) {
    const std::optional<double> left = dirichlet_datum(system, End::left, i);
    const std::optional<double> right = dirichlet_datum(system, End::right, i);
    const double first = left.value_or(right.value_or(0));
    line.push_back(Formula::number(first) + Formula::number(right.value_or(first) - first) * share);
  }
  return {line, std::vector<Formula>(system.size(), 1)};
}

Balance::Balance(const System& system, const std::vector<Formula>& start) {
  const System linear =
      substitute(linearised(system), bind_unknowns(system.size(), [&](std::size_t k, int order) {
                   return order == 0 ? start[k] : order == 1 ? derivative(start[k]) : 0;
                 }));
  const double length = value_of(system.right - system.left);
  for (std::size_t i = 0; i < system.size(); ++i) {
    const Formula a = linear.convection[i][i];
    Evaluator<long double> terms(
        Program({linear.diffusion[i], a, linear.reaction[i][i], system.forcing[i]}));
    double size = 0;
    double own = HUGE_VAL;
    for (const double share : {0.0, 0.382, 0.764, 1.0}) {
      const auto d = double(terms(value_of(system.left) + share * length));
      const auto term = [&](std::size_t k) { return std::abs(double(terms.output(k))); };
      size = std::fmax(size, term(0) + length * term(1) + length * length * (term(2) + term(3)));
      if (d != 0 && std::abs(d) < std::abs(own)) own = d;
    }
    // Terms that vanish at the start, as u^3 does, will not stay so.
    if (size <= 2 * std::abs(own)) size = std::max(size, 1.0);
    diffusion.push_back(std::copysign(size, own));
    least = std::min(least, std::abs(own) / size);
  }
}

NewtonRows::NewtonRows(System system, bool lagged) : data{Formula::name("x")} {
  std::vector<std::string> shift_names;
  for (const Shift& shift : system.shifts) {
    const Formula term =
        shift.factor *
        Formula::name(shift_names.emplace_back(fmt::format("${}", shift_names.size())));
    Formula& target = (holds_unknowns(term) ? system.nonlinear : system.forcing)[shift.equation];
    target = holds_unknowns(term) ? target + term : target - term;
  }
  const System linear = linearised(system, lagged);
  std::array<std::vector<Formula>, 4> outputs;
  const auto add_row = [&](std::size_t part, const Formula& first,
                           const std::vector<Formula>& slope, const std::vector<Formula>& value,
                           const Formula& right) {
    std::vector<Formula> row{first};
    for (const auto* factors : {&slope, &value})
      row.insert(row.end(), factors->begin(), factors->end());
    row.push_back(right);
    for (const Formula& f : row) outputs.at(part).push_back(with_data_named(f, data));
  };
  for (std::size_t i = 0; i < system.size(); ++i) {
    add_row(0, linear.diffusion[i], linear.convection[i], linear.reaction[i], linear.forcing[i]);
    add_row(1, 0, linear.at_left[i].slope, linear.at_left[i].value, linear.at_left[i].data);
    add_row(2, 0, linear.at_right[i].slope, linear.at_right[i].value, linear.at_right[i].data);
  }
  std::vector<Formula> found;
  for (const Formula& term : system.nonlinear) find_divisors(term, found);
  for (const Formula& divisor : found) outputs[0].push_back(with_data_named(divisor, data));
  divisors = found.size();
  for (const Formula& f : system.inertia) outputs[0].push_back(with_data_named(f, data));
  for (const Shift& shift : system.shifts)
    outputs[0].push_back(with_data_named(shifted(system.history[shift.unknown], shift), data));
  for (const PointSource& source : system.sources) outputs[3].push_back(source.strength);
  std::vector<std::string> variables;
  for (std::size_t k = 0; k < data.size(); ++k) variables.push_back(fmt::format("@{}", k));
  for (const int order : {0, 1, 2}) {
    for (std::size_t k = 0; k < system.size(); ++k)
      variables.push_back(unknown_symbol(k, order).text());
  }
  if (system.evolves() || !system.shifts.empty()) variables.emplace_back("t");
  variables.insert(variables.end(), shift_names.begin(), shift_names.end());
  for (const std::vector<Formula>& formulas : outputs) programs.emplace_back(formulas, variables);
}

}  // namespace detail
}  // namespace layercheck
