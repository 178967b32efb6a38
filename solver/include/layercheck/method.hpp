#pragma once

// The choice of mesh and scheme, and the layers that a mesh is fitted to.

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "layercheck/problem.hpp"

namespace layercheck {

namespace detail {
struct TypedScheme;
}  // namespace detail

struct Method {
  std::string mesh = "shishkin";
  std::string scheme = "upwind";
  std::optional<double> alpha = {};  ///< default: 0.99 times the least |convection|
  std::optional<double> beta = {};   ///< default: 0.99 times the least reaction row sum
  double sigma = 2;
  /// For the mesh "custom": interior transition points, as formulas of N ...
  std::vector<Formula> transition_points = {};
  /// ... and the relative number of steps in each piece; equal if empty.
  std::vector<std::size_t> shares = {};
  /// For the mesh "custom", instead: node j is this formula of t = j/N and N.
  std::optional<Formula> mesh_function = {};
  std::string stepper = "euler";  ///< in a time-dependent problem
  /// For the schemes "stencil" and "weak": the formulas that a study has typed.
  std::shared_ptr<const detail::TypedScheme> typed = {};
  /// The order that Richardson's extrapolation cancels in each variable; 0 for none.
  struct Extrapolation {
    double x = 0, t = 0;
  } extrapolate = {};
  /// For the mesh "equidistributed": a formula of x and the unknown_symbols.
  std::optional<Formula> monitor = {};
  /// Its iteration ends once no step holds more than so many times the mean of the monitor.
  double monitor_ratio = 1.0001;
  /// On a rectangle: empty, or the methods whose meshes lie along x and along y.
  std::vector<Method> by_direction = {};

  [[nodiscard]] const Method& along(std::size_t axis) const {
    return by_direction.empty() ? *this : by_direction.at(axis);
  }
};

enum class ProblemClass : std::uint8_t {
  convection,          ///< every layer at one end: the paper's class
  opposed_convection,  ///< convection of both signs
  reaction,
  mixed,          ///< equations with and without convection
  two_parameter,  ///< small convection that competes with reaction
  strongly_coupled,
  unclassified,
  discontinuous,  ///< with a jump in the data, or a point source
  shifted,
  twin_layers,    ///< a turning point from which the flow runs to both ends
  turning_point,  ///< one toward which it runs, so that a layer or a cusp stands there
  first_order,    ///< some equation has no diffusion
  higher_order,   ///< or a higher derivative than the second
  singular_end,
  degenerate,      ///< the flow vanishes at an end, or has a multiple zero
  characteristic,  ///< on a rectangle, the flow runs along two of the sides
};

/// Decays like exp(-distance / width).
struct Layer {
  End end = End::left;
  double width = 0;
  std::size_t equation = 0;
  /// If set, it stands at this one of the interior points, and `end` is the end of the piece that
  /// it decays into.
  std::optional<std::size_t> point = {};
  double cusp = 0;       ///< if not 0, it goes like (distance + width)^cusp instead
  std::size_t axis = 0;  ///< across which it decays: 0 for x, and 1 for y
};

struct LayerStructure {
  ProblemClass problem_class = ProblemClass::convection;
  std::vector<Layer> layers;  ///< by ascending width
  std::optional<double> alpha;
  std::optional<double> beta;
  std::string obstacle;                    ///< why no built-in mesh fits; empty if one does
  std::vector<InteriorPoint> points = {};  ///< ascending; on a rectangle those of x, then of y
};

LayerStructure find_layers(const Problem<double>& problem, const Method& method = {});
std::string to_string(ProblemClass problem_class);
std::string to_string(InteriorPoint::Cause cause);

/// Throws InputError, naming the nearest valid values, if the mesh cannot have N intervals.
Mesh make_mesh(const Problem<double>& problem, const Method& method, std::size_t N);

std::vector<std::string> mesh_names();
std::vector<std::string> scheme_names();
std::vector<std::string> stepper_names();

namespace detail {

/// Bounds such as alpha must be strict, so they are this share of the best ones.
inline constexpr double margin = 0.99;

/// The layers as the solution has them, which may be far thinner than alpha and beta imply.
LayerStructure local_layers(const Problem<double>& problem);

/// The minimum of bounds such as alpha, any of which may be absent.
inline void lower_to(std::optional<double>& least, std::optional<double> value) {
  if (value && (!least || *value < *least)) least = value;
}

}  // namespace detail

}  // namespace layercheck
