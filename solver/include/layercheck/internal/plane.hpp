#pragma once

// Problems on a rectangle. Axis 0 is x, and axis 1 is y. What is known of intervals is applied to
// sections: the problem along one axis, on a line.

#include "layercheck/internal/evolution.hpp"
#include "layercheck/internal/nonlinear.hpp"

namespace layercheck::detail {

inline constexpr std::array<const char*, 2> axis_names{"x", "y"};
/// Of a derivative, in x and in y.
using Orders = std::array<int, 2>;

enum class Side : std::uint8_t { left, right, bottom, top };
inline Side side_at(std::size_t axis, End end) { return Side(2 * axis + std::size_t(end)); }
/// The axis that crosses it.
inline std::size_t axis_of(Side side) { return std::size_t(side) / 2; }
inline End end_of(Side side) { return End(std::size_t(side) % 2); }
inline int outward_of(Side side) { return end_of(side) == End::left ? -1 : 1; }
/// Two for an interval.
std::span<const Side> sides_of(const System& system);

template <class Equations>
auto& conditions_on(Equations& system, Side side) {
  return side == Side::left     ? system.at_left
         : side == Side::right  ? system.at_right
         : side == Side::bottom ? system.along_y->at_bottom
                                : system.along_y->at_top;
}
template <class Equations>
auto& diffusion_along(Equations& system, std::size_t axis, std::size_t i) {
  return axis == 0 ? system.diffusion[i] : system.along_y->diffusion[i];
}
template <class Equations>
auto& convection_along(Equations& system, std::size_t axis, std::size_t i) {
  return axis == 0 ? system.convection[i][i] : system.along_y->convection[i];
}
inline bool is_dirichlet(const System& system, Side side, std::size_t i) {
  return conditions_on(system, side)[i].slope[i].is_zero();
}

std::array<Formula, 2> extent_of(const System& system, std::size_t axis);
Formula place_of(const System& system, Side side);
/// A value of that coordinate at which data are unlikely to do anything special.
Formula inner_place(const System& system, std::size_t axis);
/// "`y = 1`".
std::string describe(const System& system, Side side);
/// A text about a problem that was turned, with y where it says "x =".
std::string said_of_y(std::string text);

/// As unknown_symbol.
Formula partial_symbol(std::size_t k, Orders orders);
/// u_xy, as a name; with arguments if any are given.
Formula typed_partial(const System& system, std::size_t k, Orders orders,
                      std::vector<Formula> arguments = {});
std::vector<std::pair<Formula, Formula>> conditions_as_typed(const System& system);
/// The left side of condition i on a side, for the functions u.
Formula condition_for(const System& system, Side side, std::size_t i,
                      const std::vector<Formula>& u);

/// The terms and the conditions along one axis, which is called x. The other is called y.
System turned(const System& system, std::size_t axis);
/// That on an inner line. A flow along the other axis alone acts on it as a reaction does.
System section(const System& system, std::size_t axis);
/// The same, with the data of the two sides that run along it among its guesses.
System section_with_sides(const System& system, std::size_t axis);

/// The parts of validate and compatibility_of for a rectangle.
void validate_plane(const System& system);
Compatibility plane_compatibility(const System& system);
/// Throws InputError if a solve with so many intervals each way is beyond the limit.
void check_plane_size(const System& system, std::size_t N);

/// Where two sides meet. Near it the solution goes like r^order ln r, or jumps if that is 0.
struct Corner {
  std::array<End, 2> ends;
  int order = Compatibility::full;
  bool sends_kink = false;  ///< the flow enters through both sides, and carries one across
  std::string detail = {};  ///< which data disagree
};
std::vector<Corner> rectangle_corners(const System& system);
/// "`(0, 1)`".
std::string describe(const System& system, const Corner& corner);

/// As sketch_of, which remembers it. A nonlinear problem is solved on a mesh that leaves out the
/// layers.
Sketch plane_sketch(const System& system);
/// As find_layers; without a method, as local_layers. Takes any problem.
LayerStructure layers_of(const System& system, const Method* method);
/// With N intervals each way. Throws InputError as make_mesh does.
Mesh plane_mesh(const System& system, const Method& method, std::size_t N);

}  // namespace layercheck::detail
