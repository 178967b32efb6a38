#include "layercheck/internal/made_problems.hpp"

#include "layercheck/hypotheses.hpp"
#include "layercheck/internal/evolution.hpp"
#include "layercheck/internal/form.hpp"
#include "layercheck/internal/functionals.hpp"
#include "layercheck/internal/interior.hpp"
#include "layercheck/internal/jumps.hpp"
#include "layercheck/internal/meshes.hpp"
#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/internal/orders.hpp"
#include "layercheck/internal/piecewise.hpp"
#include "layercheck/internal/plane.hpp"
#include "layercheck/internal/solve_on.hpp"
#include "layercheck/internal/traits.hpp"

namespace layercheck::detail {
namespace {

/// With a value for the unknowns at which the usual nonlinear terms have no zero.
Formula without_unknowns(const Formula& f) {
  Bindings values;
  for (const std::string& name : names_in(f)) {
    if (holds_unknowns(Formula::name(name))) values[name] = Formula::number(0.7);
  }
  return substitute(f, values);
}

/// Dirichlet, Neumann or Robin as `linear` is, but dissipative and for unknown i alone.
Condition<Formula> renewed_condition(const Condition<Formula>& linear, std::size_t i, int outward) {
  const auto size = [](const Formula& f) { return Formula::number(std::abs(value_of(f))); };
  auto result = Condition<Formula>::dirichlet(linear.value.size(), i, 1);
  result.slope[i] = outward * size(linear.slope[i]);
  if (!result.slope[i].is_zero()) result.value[i] = size(linear.value[i]);
  return result;
}

/// The place from 0 to 1, as a broken line. A smooth function of it keeps the flux of equation i
/// continuous where the diffusion jumps, and has a corner at each point source.
Formula bent_place(const System& system, std::size_t i, const std::vector<InteriorPlace>& places) {
  const Formula x = Formula::name("x");
  const Formula d = has_flux_interface(system, i) ? without_unknowns(system.diffusion[i]) : 1;
  Formula line = x - system.left;
  Formula slope = 1;
  for (const InteriorPlace& place : places) {
    const bool source = std::ranges::any_of(system.sources, [&](const PointSource& one) {
      return one.equation == i && compare_points(one.at, place.x) == 0;
    });
    if (!source && d.is_one()) continue;
    const Formula next = slope * (source ? 3 : 1) * limit_at(d, place.x, system.left) /
                         limit_at(d, place.x, system.right);
    line = line + (next - slope) * Formula(Op::max, {x - place.x, 0});
    slope = next;
  }
  return line / substitute(line, {{"x", system.right}});
}

/// A layer of equation i at each end with a Dirichlet condition where the flow does not enter.
Formula end_layers(const System& whole, std::size_t i, std::size_t axis) {
  const System system = whole.is_planar() ? turned(whole, axis) : whole;
  const System typical = stand_in(whole.is_planar() ? section(whole, axis) : whole);
  Formula sum;
  for (const int inward : {1, -1}) {
    const Formula& end = inward > 0 ? system.left : system.right;
    const auto there = [&](const Formula& f) {
      return limit_at(f, end, (system.left + system.right) / 2);
    };
    const Formula a = inward * there(system.convection[i][i]);
    const Formula d = there(system.diffusion[i]);
    const Formula b = Formula::number(two_digits(-value_of(there(typical.reaction[i][i]))));
    if (value_of(substitute(at_time(a, 0),
                            {{"y", whole.is_planar() ? inner_place(whole, 1 - axis) : 0}})) < 0 ||
        !(inward > 0 ? system.at_left : system.at_right)[i].slope[i].is_zero())
      continue;
    // Decaying at the equation's own rate keeps the forcing bounded.
    const Formula rate = (a + call(Op::sqrt, a * a + 4 * d * b)) / (2 * d);
    sum = sum + call(Op::exp, -rate * (inward * (Formula::name("x") - end)));
  }
  return axis == 0 ? sum : substitute(sum, {{"x", Formula::name("y")}, {"y", Formula::name("x")}});
}

/// By how much u falls short of the condition of unknown i at an end.
Formula miss_at(const System& system, std::size_t i, Side side, const Formula& u) {
  return conditions_on(system, side)[i].data -
         condition_for(system, side, i, std::vector(system.size(), u));
}

/// Hermite's cubics mend each end, and leave the other alone.
Formula with_own_data(const System& system, std::size_t i, Formula u) {
  if (i < system.initial.size()) u = u - at_time(u, 0) + system.initial[i];
  for (const Side side : sides_of(system)) {
    const Condition<Formula>& c = conditions_on(system, side)[i];
    if (c.absent) continue;
    const auto [low, high] = extent_of(system, axis_of(side));
    const Formula x = Formula::name(axis_names.at(axis_of(side))) - place_of(system, side);
    const Formula s = (end_of(side) == End::left ? x : -x) / (high - low);
    u = u + miss_at(system, i, side, u) * power(1 - s, 2) *
                (c.value[i].is_zero() ? x / c.slope[i] : (1 + 2 * s) / c.value[i]);
  }
  return u;
}

/// With its tangent in place of each density.
System with_linear_densities(System system) {
  for (Functional& f : system.functionals) {
    const Formula density = std::exchange(f.density, 0);
    for (const std::string& name : names_in(density)) {
      if (name.starts_with('#'))
        f.density = f.density + without_unknowns(derivative(density, name)) * Formula::name(name);
    }
  }
  return system;
}

/// No signs are known that keep such a problem well posed, so its own terms change by a fifth at
/// most.
System slightly_changed(System system, const std::function<Formula()>& weight) {
  for (std::size_t i = 0; i < system.size(); ++i) {
    for (auto* row : {&system.convection[i], &system.reaction[i]}) {
      const Formula factor = is_typed(system, i) ? (2 + weight()) / 3 : 1;
      for (Formula& f : *row) f = f * factor;
    }
    system.forcing[i] = 0;
  }
  return system;
}

}  // namespace

std::vector<Formula> unit_coordinates(const System& system) {
  std::vector unit{(Formula::name("x") - system.left) / collect_terms(system.right - system.left)};
  if (const auto& y = system.along_y)
    unit.push_back((Formula::name("y") - y->bottom) / collect_terms(y->top - y->bottom));
  if (system.evolves()) unit.push_back(Formula::name("t") / system.duration);
  return unit;
}

Task renewed(Task task, const std::function<Formula()>& weight, const Form* form) {
  task.method.alpha = task.method.beta = std::nullopt;  // they belong to the study's coefficients
  for (Method& one : task.method.by_direction) one.alpha = one.beta = std::nullopt;
  const System own = normalize(task.system);
  const System linear = with_linear_densities(
      map_equations<System>(linearised(own), without_unknowns, without_unknowns));
  const System typical = stand_in(own);
  const std::size_t m = own.size();
  System& system = task.system = linear;
  if (!own.helpers.empty() || (!own.is_planar() && singular_end_of(own))) {
    system = form != nullptr ? form->nearest(own, slightly_changed(linear, weight))
                             : slightly_changed(linear, weight);
    return task;
  }
  Formula jumps = 1;
  if (!own.is_planar() &&
      !interior_of(own).points.empty()) {  // more jumps than a mesh follows make no points
    for (const InteriorPlace& place : interior_places(own, 0).places) {
      if (place.cause == InteriorPoint::Cause::jump)
        jumps = jumps * call(Op::sign, Formula::name("x") - place.x);
    }
  }
  // One factor for all derivatives keeps the turning points, and the directions of coupled flows.
  const Formula speed = weight();
  for (std::size_t i = 0; i < m; ++i) {
    // The reaction outweighs the most that couples. Formulas that cancel would be slow to bound.
    Formula outweighed;
    const auto coupled = [&](const Formula& most, bool varies = true) {
      outweighed = outweighed + most;
      return varies ? most * weight() : most;
    };
    for (std::size_t k = 0; k < m; ++k) {
      system.convection[i][k] = linear.convection[i][k] * speed;
      if (k != i)
        system.reaction[i][k] =
            coupled(Formula(int(2 * k + 2)) / int(m * m), k + 2 >= i && k <= i + 2);
    }
    for (Shift& shift : system.shifts) {
      if (shift.equation == i) shift.factor = shift.order == 0 ? coupled(2) : shift.factor * speed;
    }
    if (const Formula far = weights_in(linear, Functional::Site::equation, i); !far.is_zero())
      outweighed = outweighed + Formula(Op::max, {far, 0});
    if (i < system.inertia.size()) system.inertia[i] = system.inertia[i] * weight();
    if (is_local_condition(own, End::left, i))
      system.at_left[i] = renewed_condition(typical.at_left[i], i, -1);
    if (is_local_condition(own, End::right, i))
      system.at_right[i] = renewed_condition(typical.at_right[i], i, 1);
    if (auto& y = system.along_y) {
      const System across = stand_in(section(own, 1));
      y->convection[i] = y->convection[i] * speed;
      y->at_bottom[i] = renewed_condition(across.at_left[i], i, -1);
      y->at_top[i] = renewed_condition(across.at_right[i], i, 1);
    }
    system.forcing[i] = 0;
    if (i < own.nonlinear.size()) {
      const Formula u = unknown_symbol(i, 0);
      const Formula bump = u * u / (2 + 2 * u * u);
      Formula& term = system.nonlinear.emplace_back(-weight() * power(u, 3) / 2);
      for (const std::string& name : names_in(own.nonlinear[i])) {
        const Formula other = Formula::name(name);
        if (!holds_unknowns(other) || name == u.text()) continue;
        std::size_t k = 0;
        while (k < m && name != unknown_symbol(k, 1).text()) ++k;
        term = term + (k < m ? system.convection[i][k] * bump * other
                             : coupled(1) * call(Op::atan, other));
      }
      if (holds_unknowns(own.diffusion[i])) system.diffusion[i] = linear.diffusion[i] * (1 + bump);
      if (!own.at_left[i].nonlinear.is_zero()) system.at_left[i].nonlinear = power(u, 3);
      if (!own.at_right[i].nonlinear.is_zero()) system.at_right[i].nonlinear = power(u, 3);
    }
    system.reaction[i][i] = -(4 + jumps) * weight() - outweighed;
  }
  if (form != nullptr) system = form->nearest(own, system);
  return task;
}

void fit_mesh(Task& task) {
  constexpr std::size_t enough = 1024;  // for 15 interior points, and the layers of 16 equations
  if (has_users_mesh(task.method)) return;
  if (!layers_of(task.system, &task.method).obstacle.empty()) {
    task.method.mesh = "uniform";
    task.method.by_direction.clear();
  }
  for (; task.N < enough; task.N *= 2) {
    try {
      return void(starting_mesh(task));
    } catch (const InputError&) {
      continue;
    }
  }
}

bool fits_layers(const Subject& subject, const Task& task) {
  const auto fits = [&](std::size_t axis) {
    const Grading grading = mesh_kind(task.method.along(axis).mesh).grading;
    return grading != Grading::none && grading != Grading::users;
  };
  return subject.capabilities().follows_method() && fits(0) && fits(1);
}

bool keeps_data(const Subject& subject) { return subject.form && subject.form->keeps_data; }

/// Mending one side leaves its neighbours alone only if their data agree at the corners.
static bool can_keep_sides(const System& system) {
  if (compatibility_of(system).matched == 0 || examine(system).smoothness.status != Status::holds)
    return false;
  for (std::size_t k = 0; k < 4 * system.size(); ++k) {
    const Formula u = with_own_data(system, k / 4, 0);
    for (const double share : {0.0, 0.382, 1.0}) {
      Bindings there{{"t", system.duration / 3}};
      for (const std::size_t axis : {0U, 1U}) {
        const auto [low, high] = extent_of(system, axis);
        there[axis_names[axis]] = low + (high - low) * Formula::number(share);
      }
      // A large datum may hold a layer, and a smooth solution that meets it would have a large
      // forcing.
      constexpr double compatible = 1e-12, ordinary = 1e3;
      const Formula datum = conditions_on(system, Side(k % 4))[k / 4].data;
      if (!(std::abs(value_of(substitute(miss_at(system, k / 4, Side(k % 4), u), there))) <=
            compatible) ||
          !(std::abs(value_of(substitute(datum + derivative(datum) + derivative(datum, "y"),
                                         there))) <= ordinary))
        return false;
    }
  }
  return true;
}

/// A solution that no reflection and no exchange of x and y leaves as it is.
static Manufactured manufactured_on_a_rectangle(const Subject& subject, Task task, bool layers) {
  static const Formula smooth =
      parse_formula("cos(2*s - r + i)*(2 - t^2)/2 + exp(s*r + r/2 - t)/(3*i)");
  const System system = normalize(task.system);
  const std::vector<Formula> unit = unit_coordinates(system);
  std::vector<Formula> u;
  for (std::size_t i = 0; i < system.size(); ++i) {
    u.push_back(substitute(smooth, {{"s", unit[0]},
                                    {"r", unit[1]},
                                    {"t", unit.size() > 2 ? unit[2] : 0},
                                    {"i", int(i + 1)}}) +
                (layers ? (end_layers(system, i, 0) + end_layers(system, i, 1)) / 2 : 0));
    if (keeps_data(subject)) u.back() = with_own_data(system, i, u.back());
  }
  task.system = manufacture(system, u);
  task.system.guess.clear();
  return {task, u};
}

bool can_keep_data(const System& system) {
  if (system.is_planar()) return can_keep_sides(system);
  if (!system.history.empty() || !interior_of(system).points.empty() || !system.helpers.empty())
    return false;
  for (std::size_t i = 0; i < system.size(); ++i) {
    for (const End end : {End::left, End::right}) {
      const Condition<Formula>& c = (end == End::left ? system.at_left : system.at_right)[i];
      if (c.absent) continue;
      if (!is_local_condition(system, end, i)) return false;
      for (std::size_t k = 0; k < system.size(); ++k) {
        if (k != i && !(c.value[k].is_zero() && c.slope[k].is_zero())) return false;
      }
      constexpr double compatible = 1e-12;  // closer, and no error of a scheme shows the gap
      if (!c.nonlinear.is_zero() ||
          (i < system.initial.size() &&
           (holds_jump(derivative(system.initial[i])) ||
            !(std::abs(value_of(at_time(miss_at(system, i, side_at(0, end), system.initial[i]),
                                        0))) <= compatible))))
        return false;
    }
  }
  return true;
}

Manufactured manufactured(const Subject& subject, Task task, bool layers) {
  if (task.system.is_planar()) return manufactured_on_a_rectangle(subject, std::move(task), layers);
  const System system = normalize(task.system);
  const std::vector<InteriorPlace> places = interior_places(system, 0).places;
  const std::vector<Formula> unit = unit_coordinates(system);
  // The rate of a layer is known in closed form only where nothing else acts on its scale.
  const std::optional<End> centre = singular_end_of(system);
  layers = layers && system.is_two_point() && !centre && traits_of(system).semilinear &&
           !is_strongly_coupled(system) &&
           std::ranges::all_of(system.shifts, &Formula::is_zero, &Shift::distance);
  std::vector<Formula> u;
  for (std::size_t i = 0; i < system.size(); ++i) {
    const double phase = two_digits(value_of(at_time(system.at_left[i].data, system.duration)));
    static const Formula smooth =
        parse_formula("cos(2*s + i + phase)*(2 - t^2)/2 + exp(s - t)/(2*i)");
    Formula s = owner_of(system, i) < system.shown() ? bent_place(system, i, places) : 0;
    if (centre) s = power(centre == End::left ? s : 1 - s, 2);
    u.push_back(substitute(smooth, {{"s", s},
                                    {"t", unit.size() > 1 ? unit[1] : 0},
                                    {"i", int(i + 1)},
                                    {"phase", Formula::number(phase)}}) +
                (layers && !holds_jump(derivative(s)) ? end_layers(system, i, 0) / 2 : 0));
    // A term u/x^2 allows no value at the centre.
    if (centre && conditions_at(system, *centre)[i].slope[i].is_zero()) u.back() = s * u.back();
    if (keeps_data(subject)) u.back() = with_own_data(system, i, u.back());
  }
  u = with_helpers(system, u);
  task.system = with_data_summed(manufacture(system, u));
  task.system.guess.clear();
  for (PointSource source : system.sources) {
    // Several sources at one place share the jump of the flux.
    const std::size_t i = source.equation;
    const auto sharers = std::ranges::count_if(system.sources, [&](const PointSource& other) {
      return other.equation == i && compare_points(other.at, source.at) == 0;
    });
    const Formula d = along(task.system, u).diffusion[i];
    const Formula after = has_flux_interface(system, i) ? system.right : system.left;
    source.strength =
        (limit_at(d, source.at, after) * limit_at(derivative(u[i]), source.at, system.right) -
         limit_at(d * derivative(u[i]), source.at, system.left)) /
        int(sharers);
    task.system.sources.push_back(source);
  }
  return {task, u};
}

}  // namespace layercheck::detail
