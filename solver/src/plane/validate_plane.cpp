// Refuses a problem on a rectangle that is not well formed.

#include <fmt/format.h>

#include "layercheck/internal/grid_program.hpp"
#include "layercheck/internal/orders.hpp"
#include "layercheck/limits.hpp"

namespace layercheck::detail {
namespace {

/// Evenly spaced, with both ends.
std::vector<Point> validated_points(const System& system, std::size_t axis) {
  const auto [low, high] = extent_of(system, axis);
  return piecewise_uniform_mesh(value_of(low), value_of(high), {{End::left, 0}, {End::right, 0}},
                                {16})
      .nodes;
}

/// Each of the formulas must be finite, and the first `signed_ones` positive.
void require_on_grid(const System& system, const std::vector<Formula>& formulas,
                     const std::vector<std::string>& signed_ones) {
  const GridPoints points{validated_points(system, 0), validated_points(system, 1)};
  GridProgram program(formulas, system, points);
  for (const Formula& t : sample_times(system)) {
    const std::vector<double> values = program.everywhere(value_of(t));
    for (std::size_t r = 0; r < values.size(); ++r) {
      const std::size_t k = r % formulas.size();
      if (std::isfinite(values[r]) && (k >= signed_ones.size() || values[r] > 0)) continue;
      const auto at = [&](std::size_t axis, std::size_t j) {
        return points.at(axis)[j].x(value_of(extent_of(system, axis)[0]),
                                    value_of(extent_of(system, axis)[1]));
      };
      const std::size_t node = r / formulas.size();
      const std::string place = fmt::format("x = {:g}, y = {:g}", at(0, node / points[1].size()),
                                            at(1, node % points[1].size()));
      throw InputError(
          std::isfinite(values[r])
              ? fmt::format("at {}, {}.", place, signed_ones[k])
              : fmt::format(
                    "the term {:.200} has a pole or is undefined at {}. Coefficients and "
                    "data must be finite on the whole closed rectangle; change the formula.",
                    to_string(formulas[k]), place));
    }
  }
}

}  // namespace

void validate_plane(const System& system) {
  // Interval arithmetic sees all of one line each way, and samples see the rest.
  for (const std::size_t axis : {0U, 1U}) {
    try {
      validate(section_with_sides(system, axis));
    } catch (const InputError& error) {
      throw InputError(axis == 1 ? said_of_y(error.what()) : error.what());
    }
  }
  std::vector<Formula> formulas;
  std::vector<std::string> faults;
  for (std::size_t i = 0; i < system.size(); ++i) {
    const std::string& u = system.unknowns[i];
    for (const std::size_t axis : {0U, 1U}) {
      formulas.push_back(diffusion_sign(system, i) * diffusion_along(system, axis, i));
      faults.push_back(
          fmt::format("the factors of {0}_xx and {0}_yy vanish or differ in sign. They must keep "
                      "one sign and stay away from zero",
                      u));
    }
    for (const Side side : sides_of(system)) {
      const Condition<Formula>& condition = conditions_on(system, side)[i];
      const Formula& leading =
          is_dirichlet(system, side, i) ? condition.value[i] : condition.slope[i];
      formulas.push_back(leading * substitute(leading, {{"x", inner_place(system, 0)},
                                                        {"y", inner_place(system, 1)}}));
      faults.push_back(
          fmt::format("the condition on {} at {} loses its highest term. A side must have one kind "
                      "of condition all along",
                      u, describe(system, side)));
    }
  }
  const auto note = [&](const Formula& f) {
    if (!holds_unknowns(f) && (f.depends_on_x() || f.depends_on("y"))) formulas.push_back(f);
    return f;
  };
  map_equations<System>(system, note, note);
  require_on_grid(system, formulas, faults);
}

void check_plane_size(const System& system, std::size_t N) {
  const std::size_t most = limits::plane_intervals / system.size();
  if (N > most)
    throw InputError(fmt::format(
        "a solve with {} intervals each way is above the limit of {} on a rectangle{}. Use a "
        "smaller N.",
        N, most, system.size() > 1 ? fmt::format(" with {} unknowns", system.size()) : ""));
}

}  // namespace layercheck::detail
