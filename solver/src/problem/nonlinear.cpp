#include "layercheck/internal/nonlinear.hpp"

#include "layercheck/internal/evolution.hpp"
#include "layercheck/internal/functionals.hpp"
#include "layercheck/internal/grid_program.hpp"
#include "layercheck/internal/interior.hpp"
#include "layercheck/internal/model.hpp"
#include "layercheck/internal/orders.hpp"
#include "layercheck/internal/piecewise.hpp"
#include "layercheck/internal/plane.hpp"
#include "layercheck/internal/results.hpp"

namespace layercheck::detail {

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

System linearised(const System& system) {
  return system.is_linear() ? system : Model(system).linearised();
}

System along(const System& given, const std::vector<Formula>& u) {
  const Model model(given);
  System plain = without_shifts(given);
  plain.functionals.clear();
  for (auto* list : {&plain.nonlinear, &plain.guess, &plain.inertia, &plain.initial}) list->clear();
  for (std::size_t i = 0; i < given.size(); ++i) {
    // What a plain problem has no place for is taken from its forcing.
    Relation rest = model.equations[i];
    for (std::size_t a = 0; a < model.atoms.size(); ++a) {
      if (model.atoms[a].is_local() && model.atoms[a].time_order == 0) rest.factors[a] = 0;
    }
    plain.forcing[i] = rest.data - model.at(model.left_side(rest), u);
    plain.diffusion[i] = model.at(plain.diffusion[i], u);
    for (const bool left : {true, false}) {
      Condition<Formula>& condition = (left ? plain.at_left : plain.at_right)[i];
      Relation far = model.conditions.at(left ? 0 : 1)[i];
      for (std::size_t a = 0; a < model.atoms.size(); ++a)
        far.factors[a] = model.atoms[a].is_local() ? 0 : far.factors[a];
      condition.nonlinear = 0;
      condition.data = condition.data - substitute(model.at(model.left_side(far), u),
                                                   {{"x", left ? plain.left : plain.right}});
    }
  }
  return plain;
}

System stand_in(const System& system) {
  if (system.is_planar()) return stand_in(section(system, 0));
  if (!system.functionals.empty()) return stand_in(without_functionals(system));
  if (system.evolves() || !system.shifts.empty()) {
    System steady = frozen(system, system.duration);
    for (std::size_t i = 0; i < system.inertia.size(); ++i) {
      // Over the whole time, a time derivative acts like this reaction.
      const Formula mass = at_time(system.inertia[i], system.duration) / system.duration;
      Formula& c = steady.reaction[i][i];
      c = c.is_zero() ? mass : mass * (1 + call(Op::abs, c / mass));
    }
    for (Shift shift : system.shifts) {
      shift.factor = at_time(shift.factor, system.duration);
      if (shift.order == 1 ||
          (!system.evolves() && system.reaction[shift.equation][shift.unknown].is_zero()))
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
  if (system.is_planar()) return starting_points(section(system, 0));
  std::vector<Formula> line;
  const Formula share = (Formula::name("x") - system.left) / (system.right - system.left);
  for (std::size_t i = 0; i < system.size(); ++i) {
    const std::optional<double> left = dirichlet_datum(system, End::left, i);
    const std::optional<double> right = dirichlet_datum(system, End::right, i);
    const double first = left.value_or(right.value_or(0));
    line.push_back(Formula::number(first) + Formula::number(right.value_or(first) - first) * share);
  }
  return {with_helpers(system, line), with_helpers(system, std::vector<Formula>(system.size(), 1))};
}

Balance::Balance(const System& system, const std::vector<Formula>& start) {
  if (system.is_planar()) {
    System guessed = system;
    guessed.guess = start;
    const System line = section(guessed, 0);
    *this = Balance(line, line.guess);
    return;
  }
  const System linear =
      substitute(linearised(with_shifts_folded(without_functionals(system))),
                 bind_unknowns(system.size(), [&](std::size_t k, int order) {
                   return order == 0 ? start[k] : order == 1 ? derivative(start[k]) : 0;
                 }));
  const double length = value_of(system.right - system.left);
  for (std::size_t i = 0; i < system.size(); ++i) {
    if (!is_typed(system, i)) {
      diffusion.push_back(0);
      continue;
    }
    // In an equation of first order, the factor of the slope has the part of the diffusion.
    const Formula &a = linear.convection[i][i], &c = linear.reaction[i][i];
    Evaluator<long double> terms(
        Program(order_of(system, i) == 2 ? std::vector{linear.diffusion[i], a, c, system.forcing[i]}
                                         : std::vector<Formula>{a, c, 0, system.forcing[i]}));
    double size = 0;
    double own = HUGE_VAL;
    for (const double share : {0.0, 0.382, 0.764, 1.0}) {
      const auto d = double(terms(value_of(system.left) + share * length));
      const auto term = [&](std::size_t k) { return std::abs(double(terms.output(k))); };
      const double sum = term(0) + length * term(1) + length * length * (term(2) + term(3));
      if (std::isfinite(sum)) size = std::max(size, sum);
      if (d != 0 && std::abs(d) < std::abs(own)) own = d;
    }
    // Terms that vanish at the start, as u^3 does, will not stay so.
    if (size <= 2 * std::abs(own)) size = std::max(size, 1.0);
    diffusion.push_back(std::copysign(size, own));
    least = std::min(least, std::abs(own) / size);
  }
}

std::vector<Formula> coefficient_list(const System& system) {
  std::vector<Formula> list;
  for (std::size_t i = 0; i < system.size(); ++i) {
    for (const auto& part :
         {{system.diffusion[i]}, system.convection[i], system.reaction[i], {system.forcing[i]}})
      list.insert(list.end(), part.begin(), part.end());
  }
  return list;
}

std::vector<Formula> condition_list(const std::vector<Condition<Formula>>& conditions) {
  std::vector<Formula> list;
  for (const Condition<Formula>& condition : conditions) {
    list.emplace_back(0);
    for (const auto& part : {condition.slope, condition.value, {condition.data}})
      list.insert(list.end(), part.begin(), part.end());
  }
  return list;
}

std::vector<double> sample_all(const std::vector<Formula>& u, const System& system,
                               const std::vector<Point>& points) {
  std::vector<double> values(points.size() * u.size());
  for (std::size_t i = 0; i < u.size(); ++i) {
    const std::vector<double> one = sample(double_coefficient(u[i], system.left, system.right),
                                           points, value_of(system.left), value_of(system.right));
    for (std::size_t j = 0; j < one.size(); ++j) values[j * u.size() + i] = one[j];
  }
  return values;
}

std::vector<double> sample_all(const std::vector<Formula>& u, const System& system,
                               const Mesh& mesh, double t) {
  if (mesh.y) return GridProgram(u, system, {mesh.nodes, mesh.y->nodes}).everywhere(t);
  std::vector<Formula> now = u;
  for (Formula& f : now) f = system.evolves() ? at_time(f, Formula::number(t)) : f;
  return sample_all(now, system, mesh.nodes);
}

}  // namespace layercheck::detail
