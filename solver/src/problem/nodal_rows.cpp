#include "layercheck/internal/nodal_rows.hpp"

#include "layercheck/internal/interior.hpp"
#include "layercheck/internal/nonlinear.hpp"

namespace layercheck::detail {
namespace {

void find_divisors(const Formula& f, std::vector<Formula>& divisors) {
  if (!holds_unknowns(f)) return;
  if (f.op() == Op::divide && holds_unknowns(f.arguments()[1]))
    divisors.push_back(f.arguments()[1]);
  if (f.op() == Op::power && f.arguments()[1].op() == Op::negate &&
      holds_unknowns(f.arguments()[0]))
    divisors.push_back(f.arguments()[0]);
  for (const Formula& argument : f.arguments()) find_divisors(argument, divisors);
}

std::vector<Formula> divisors_of(const Model& model) {
  std::vector<Formula> divisors;
  for (const Relation& equation : model.equations) find_divisors(equation.nonlinear, divisors);
  return divisors;
}

Programs compile_tangent(const Model& model, const std::vector<Formula>& divisors,
                         const std::vector<Formula>& extras, bool lagged) {
  const System linear = model.linearised(lagged);
  std::vector<std::vector<Formula>> parts{coefficient_list(linear),
                                          condition_list(linear.at_left),
                                          condition_list(linear.at_right),
                                          {}};
  std::vector<Formula>& outputs = parts[Tangent::equations];
  std::ranges::copy(linear.inertia, std::back_inserter(outputs));
  for (const Shift& shift : linear.shifts) outputs.push_back(shift.factor);
  std::ranges::copy(divisors, std::back_inserter(outputs));
  for (const Functional& f : linear.functionals) outputs.push_back(f.factor);
  std::ranges::copy(extras, std::back_inserter(outputs));
  for (const PointSource& source : linear.sources)
    parts[Tangent::strengths].push_back(source.strength);
  std::vector<Formula> symbols;
  for (const int order : {0, 1, 2}) {
    for (std::size_t k = 0; k < linear.size(); ++k) symbols.push_back(unknown_symbol(k, order));
  }
  for (std::size_t s = 0; s < linear.shifts.size(); ++s) symbols.push_back(shifted_symbol(s));
  for (std::size_t f = 0; f < linear.functionals.size(); ++f)
    symbols.push_back(functional_symbol(f));
  return {parts, symbols};
}

std::vector<Formula> shifted_histories(const System& system) {
  std::vector<Formula> histories;
  histories.reserve(system.shifts.size());
  for (const Shift& shift : system.shifts)
    histories.push_back(shifted(system.history[shift.unknown], shift));
  return histories;
}

}  // namespace

Tangent::Tangent(const Model& model, const std::vector<Formula>& extras, bool lagged)
    : terms{model.system.size()},
      divisors(divisors_of(model)),
      compiled(compile_tangent(model, divisors, extras, lagged)),
      inertias_(model.system.inertia.size()),
      shifts_(model.system.shifts.size()),
      functionals_(model.system.functionals.size()) {}

NodalRows::NodalRows(const Model& model, const std::vector<Point>& points, bool lagged)
    : NodalRows(std::make_shared<const Tangent>(model, shifted_histories(model.system), lagged),
                model.system, points) {}

std::vector<Condition<double>> NodalRows::conditions(End end,
                                                     std::vector<Condition<double>> result) {
  const Evaluator<double>& values = end == End::left
                                        ? at_point(Tangent::left_conditions, 0)
                                        : at_point(Tangent::right_conditions, size() - 1);
  const TermSlots terms = tangent->terms;
  const std::size_t m = terms.m;
  if (result.empty()) result.assign(m, {std::vector<double>(m), std::vector<double>(m)});
  for (std::size_t i = 0; i < m; ++i) {
    for (std::size_t k = 0; k < m; ++k) {
      result[i].slope[k] = values.output(terms.of(i, TermSlots::convection(k)));
      result[i].value[k] = values.output(terms.of(i, terms.reaction(k)));
    }
    result[i].data = values.output(terms.of(i, terms.forcing()));
  }
  return result;
}

bool NodalRows::within_poles(PoleGuard& guard) const {
  for (std::size_t k = 0; k < tangent->divisors.size(); ++k) {
    const std::span values(output(tangent->divisor(k)), size());
    if (!std::ranges::all_of(values, [&](double value) { return guard.admits(k, value > 0); }))
      return false;
  }
  return true;
}

}  // namespace layercheck::detail
