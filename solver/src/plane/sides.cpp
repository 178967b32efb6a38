// The sides of a rectangle, and the sections of a problem on one.

#include <fmt/format.h>

#include <boost/algorithm/string/replace.hpp>

#include "layercheck/internal/orders.hpp"
#include "layercheck/internal/plane.hpp"

namespace layercheck::detail {

std::span<const Side> sides_of(const System& system) {
  static constexpr std::array all{Side::left, Side::right, Side::bottom, Side::top};
  return std::span(all).first(system.is_planar() ? 4 : 2);
}

std::array<Formula, 2> extent_of(const System& system, std::size_t axis) {
  return axis == 0 ? std::array{system.left, system.right}
                   : std::array{system.along_y->bottom, system.along_y->top};
}

Formula place_of(const System& system, Side side) {
  return extent_of(system, axis_of(side)).at(std::size_t(end_of(side)));
}

Formula inner_place(const System& system, std::size_t axis) {
  const auto [low, high] = extent_of(system, axis);
  return low + (high - low) * Formula::number(0.382);
}

std::string describe(const System& system, Side side) {
  return fmt::format("`{} = {}`", axis_names.at(axis_of(side)), to_string(place_of(system, side)));
}

std::string said_of_y(std::string text) {
  boost::replace_all(text, "x = ", "y = ");
  boost::replace_all(text, "''", "_yy");
  boost::replace_all(text, "the convection of", "the convection along y of");
  return text;
}

Formula partial_symbol(std::size_t k, Orders orders) {
  return Formula::name(unknown_symbol(k, orders[0]).text() +
                       std::string(std::size_t(orders[1]), '`'));
}

Formula typed_partial(const System& system, std::size_t k, Orders orders,
                      std::vector<Formula> arguments) {
  const std::string subscript =
      std::string(std::size_t(orders[0]), 'x') + std::string(std::size_t(orders[1]), 'y');
  return {Op::name, std::move(arguments),
          system.unknowns[k] + (subscript.empty() ? "" : "_" + subscript)};
}

std::vector<std::pair<Formula, Formula>> conditions_as_typed(const System& system) {
  std::vector<std::pair<Formula, Formula>> typed;
  for (const Side side : sides_of(system)) {
    std::vector at{Formula::name("x"), Formula::name("y")};
    at[axis_of(side)] = place_of(system, side);
    if (system.evolves()) at.push_back(Formula::name("t"));
    Orders across{};
    across.at(axis_of(side)) = 1;
    for (std::size_t i = 0; i < system.size(); ++i) {
      const Condition<Formula>& condition = conditions_on(system, side)[i];
      typed.emplace_back(condition.value[i] * typed_partial(system, i, {}, at) +
                             condition.slope[i] * typed_partial(system, i, across, at),
                         condition.data);
    }
  }
  return typed;
}

Formula condition_for(const System& system, Side side, std::size_t i,
                      const std::vector<Formula>& u) {
  const Condition<Formula>& condition = conditions_on(system, side)[i];
  const char* across = axis_names.at(axis_of(side));
  return substitute(condition.value[i] * u[i] + condition.slope[i] * derivative(u[i], across),
                    {{across, place_of(system, side)}});
}

System turned(const System& system, std::size_t axis) {
  System line = axis == 0
                    ? system
                    : substitute(system, {{"x", Formula::name("y")}, {"y", Formula::name("x")}});
  const AlongY y = *std::exchange(line.along_y, std::nullopt);
  if (axis == 0) return line;
  line.left = y.bottom;
  line.right = y.top;
  line.diffusion = y.diffusion;
  line.at_left = y.at_bottom;
  line.at_right = y.at_top;
  for (std::size_t i = 0; i < line.size(); ++i) line.convection[i][i] = y.convection[i];
  return line;
}

System section(const System& system, std::size_t axis) {
  System whole = system;
  const auto [low, high] = extent_of(system, 1 - axis);
  for (std::size_t i = 0; i < system.size(); ++i) {
    if (convection_along(system, axis, i).is_zero() &&
        !convection_along(system, 1 - axis, i).is_zero())
      whole.reaction[i][i] =
          whole.reaction[i][i] -
          diffusion_sign(system, i) *
              call(Op::abs, substitute(convection_along(system, 1 - axis, i),
                                       {{axis_names.at(axis), inner_place(system, axis)}})) /
              (high - low);
  }
  return substitute(turned(whole, axis), {{"y", inner_place(system, 1 - axis)}});
}

System section_with_sides(const System& system, std::size_t axis) {
  System whole = system;
  for (const End end : {End::left, End::right}) {
    for (std::size_t i = 0; i < system.size(); ++i) {
      const Condition<Formula>& condition = conditions_on(system, side_at(1 - axis, end))[i];
      whole.guess.insert(whole.guess.end(),
                         {condition.value[i], condition.slope[i], condition.data});
    }
  }
  for (std::size_t i = 0; i < system.size(); ++i)
    whole.guess.insert(whole.guess.end(), {diffusion_along(system, 1 - axis, i),
                                           convection_along(system, 1 - axis, i)});
  return section(whole, axis);
}

}  // namespace layercheck::detail
