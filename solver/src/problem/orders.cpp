#include "layercheck/internal/orders.hpp"

#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/internal/plane.hpp"

namespace layercheck::detail {

bool is_local_condition(const System& system, End end, std::size_t i) {
  return !conditions_at(system, end)[i].absent &&
         std::ranges::none_of(system.functionals, [&](const Functional& f) {
           return f.site == site_of(end) && f.relation == i;
         });
}

int order_of(const System& system, std::size_t i) {
  return system.lacks_diffusion && system.diffusion[i].is_zero() ? 1 : 2;
}

int diffusion_sign(const System& system, std::size_t i) {
  const auto sign_of = [&](const Formula& f) {
    Bindings typical;
    for (const std::string& name : names_in(f)) {
      // Not 0, 1 or 1/2, where the usual nonlinearities have their zeros.
      if (name != "pi") typical[name] = Formula::number(0.7);
    }
    typical["t"] = system.duration * Formula::number(0.382);
    typical["x"] = system.left + (system.right - system.left) * Formula::number(0.382);
    if (system.is_planar()) typical["y"] = inner_place(system, 1);
    return value_of(substitute(f, typical)) < 0 ? -1 : 1;
  };
  if (order_of(system, i) == 2) return sign_of(system.diffusion[i]);
  if (system.evolves()) return -sign_of(system.inertia[i]);
  // It would make a layer at the end that has no condition.
  return (system.at_left[i].absent ? 1 : -1) * sign_of(linearised(system).convection[i][i]);
}

bool is_initial_value_problem(const System& system) {
  return std::ranges::all_of(system.at_right, &Condition<Formula>::absent) &&
         sought_in(system) == system.shown() &&
         std::ranges::all_of(system.shifts,
                             [](const Shift& shift) { return value_of(shift.distance) <= 0; }) &&
         std::ranges::all_of(system.functionals, [&](const Functional& f) {
           const auto looks_back = [&](const Formula& limit) {
             return value_of(substitute(limit, {{"x", system.left}}) - system.left) <= 0;
           };
           return f.to && looks_back(f.from) && looks_back(*f.to);
         });
}

std::size_t typed_equation(const System& system, std::size_t k) {
  std::size_t last = k;
  for (std::size_t i = system.shown(); i < system.size(); ++i)
    last = owner_of(system, i) == k ? i : last;
  return last;
}

bool is_typed(const System& system, std::size_t i) {
  return owner_of(system, i) < system.shown() && typed_equation(system, owner_of(system, i)) == i;
}

std::size_t sought_in(const System& system) {
  return system.shown() + std::size_t(std::ranges::count(system.helpers, 0, &Helper::order));
}

std::vector<Formula> with_helpers(const System& system, std::vector<Formula> u) {
  if (system.helpers.empty()) return u;
  u.resize(system.size());
  for (std::size_t k = sought_in(system); k < system.size(); ++k) {
    const Helper& helper = system.helpers[k - system.shown()];
    u[k] = u[helper.of];
    for (int n = 0; n < helper.order; ++n) u[k] = derivative(u[k]);
  }
  return u;
}

System with_helpers_scaled(System system) {
  const auto size = [&](const Formula& f) {
    return std::abs(value_of(substitute(
        f, {{"x", system.left + (system.right - system.left) * Formula::number(0.382)}})));
  };
  const auto order = [&](std::size_t k) {
    return double(system.helpers[k - system.shown()].order);
  };
  std::map<std::size_t, Formula> scales;
  for (std::size_t k = sought_in(system); k < system.size() && system.is_linear(); ++k) {
    const std::size_t owner = owner_of(system, k);
    const std::size_t typed = typed_equation(system, owner);
    double others = size(system.diffusion[typed]);
    for (std::size_t l = 0; l < system.size(); ++l) {
      if (owner_of(system, l) == owner)
        others +=
            size(system.convection[typed][l]) + (l == owner ? 0 : size(system.reaction[typed][l]));
    }
    const double scale = std::pow(size(system.reaction[typed][owner]) / others,
                                  order(k) / (order(typed) + order_of(system, typed)));
    if (scale > 1) scales[k] = Formula::number(scale);
  }
  for (const auto& [k, scale] : scales) {
    const auto multiply = [factor = scale](Formula& f) { f = factor * f; };
    multiply(system.diffusion[k]);
    for (std::size_t i = 0; i < system.size(); ++i) {
      for (auto* row :
           {&system.convection[i], &system.reaction[i], &system.at_left[i].value,
            &system.at_left[i].slope, &system.at_right[i].value, &system.at_right[i].slope})
        multiply((*row)[k]);
    }
    for (Shift& shift : system.shifts)
      shift.factor = shift.unknown == k ? scale * shift.factor : shift.factor;
    if (!system.history.empty()) system.history[k] = system.history[k] / scale;
    for (Functional& f : system.functionals) {
      for (const Formula& symbol : {unknown_symbol(k, 0), unknown_symbol(k, 1)})
        f.density = substitute(f.density, {{symbol.text(), scale * symbol}});
    }
  }
  return system;
}

System scales_of(const System& given) {
  if (given.is_planar()) {
    // The equations along x, and then those along y.
    System both(2 * given.size());
    for (std::size_t k = 0; k < both.size(); ++k) {
      const System line = stand_in(section(given, k / given.size()));
      const std::size_t i = k % given.size();
      const auto on_x = [&](const Formula& f) {
        return k < given.size() ? f : substitute(f, {{"x", inner_place(given, 1)}});
      };
      both.unknowns[k] = given.unknowns[i];
      both.diffusion[k] = on_x(line.diffusion[i]);
      both.convection[k][k] = on_x(line.convection[i][i]);
      both.reaction[k][k] = on_x(line.reaction[i][i]);
    }
    both.left = given.left;
    both.right = given.right;
    both.scaled_convection = given.scaled_convection;
    return both;
  }
  System system = stand_in(given);
  for (std::size_t i = 0; i < system.size(); ++i) {
    if (order_of(given, i) == 1) {  // as the equation of the unknown's integral
      system.diffusion[i] = system.convection[i][i].is_zero() ? 1 : system.convection[i][i];
      system.convection[i] = std::exchange(system.reaction[i], std::vector<Formula>(system.size()));
    }
    for (std::size_t k = 0; k < system.size() && system.reaction[i][i].is_zero(); ++k) {
      if (k != i && owner_of(system, k) == owner_of(system, i))
        system.reaction[i][i] = system.reaction[i][k];
    }
  }
  return system;
}

void require_two_point(const System& system, const std::string& treated) {
  if (system.is_two_point()) return;
  throw InputError("a problem is " + treated +
                   " only if it lies on an interval, is of second order, has no integral, and has "
                   "its conditions at single ends.");
}

}  // namespace layercheck::detail
