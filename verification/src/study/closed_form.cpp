// Checks of [exact] and [manufactured] across the parameters.

#include <fmt/format.h>

#include "layercheck/internal/evolution.hpp"
#include "layercheck/internal/grid_program.hpp"
#include "layercheck/internal/interval.hpp"
#include "layercheck/internal/rounding.hpp"
#include "layercheck/parallel.hpp"
#include "search/parameter_space.hpp"

namespace layercheck {
namespace detail {
namespace {

// From 2^-12 to 2^-24 a bounded forcing settles, while even eps^(-1/4) grows eightfold.
constexpr double bounded_growth = 4;
constexpr double zero_forcing = 1e-9;  // what is left of terms that cancel

double largest_forcing(const Study& study, const Row& row) {
  const System given = study.task(row, study.N[0]).system;
  if (given.is_planar()) {
    GridPoints points;
    for (std::size_t k = 0; k < 240; ++k) {
      const auto [low, high] = extent_of(given, k % 2);
      points.at(k % 2).emplace_back(End(k / 2 % 2),
                                    std::ldexp(value_of(high - low), -1 - int(k / 4)));
    }
    return max_norm(
        GridProgram(given.forcing, given, points).everywhere(0.71 * value_of(given.duration)));
  }
  const System system = frozen(given, given.duration * Formula::number(0.71));
  const double left = value_of(system.left);
  const double right = value_of(system.right);
  std::vector<Point> points =
      piecewise_uniform_mesh(left, right, {{End::left, 0}, {End::right, 0}}, {64}).nodes;
  for (int k = 1; k < 120; ++k) {
    for (const End end : {End::left, End::right})
      points.emplace_back(end, std::ldexp(right - left, -k));
  }
  for (const Breakpoint& point : find_features(system.forcing, system.left, system.right, 4)) {
    points.emplace_back(End::left, value_of(point.x - system.left));
  }
  double size = 0;
  for (const Formula& f : system.forcing) {
    size = std::max(size, max_norm(sample(double_coefficient(f, system.left, system.right), points,
                                          left, right)));
  }
  return size;
}

std::optional<std::string> unbounded_forcing(const Study& study, const ParameterSpace& space) {
  for (const auto& [level, spread] : {std::pair{12, 0}, {6, 6}, {0, 12}}) {
    const std::vector<Exponents> near = space.patterns(level, spread);
    const std::vector<Exponents> far = space.patterns(2 * level, 2 * spread);
    for (std::size_t k = 0; k < near.size(); ++k) {
      const auto first = space.row_at(near[k]);
      const auto second = space.row_at(far[k]);
      if (!first || !second) continue;
      const double before = largest_forcing(study, *first);
      const double after = largest_forcing(study, *second);
      if (after <= bounded_growth * before + zero_forcing) continue;
      return fmt::format(
          "the manufactured forcing is not bounded uniformly in the parameters: it "
          "grows from `{:.3g}` to `{:.3g}` at {}. The theorem then promises nothing. "
          "Let each layer decay at the rate that its equation dictates.",
          before, after, study.describe(*second));
    }
  }
  return std::nullopt;
}

}  // namespace
}  // namespace detail

std::optional<std::string> check_closed_form(const Study& study) {
  if (study.exact.empty()) return std::nullopt;
  const detail::ParameterSpace space(study, built_in_subject());
  std::vector<Row> rows = study.rows;
  // A closed form may be wrong by a factor that tends to 1 as the parameters shrink.
  for (const double size : {0.37, 0.083}) {
    Bindings fixed;
    for (std::size_t k = 0; k < space.axes.size(); ++k) {
      const detail::Axis& axis = space.axes[k];
      const Formula small = Formula::number(size) / int(k + 1);
      fixed[axis.name] = axis.is_whole()                          ? axis.at(int(-std::log2(size)))
                         : axis.kind == detail::Axis::Kind::small ? small
                                                                  : 1 / small;
    }
    if (const Row row = study.row_with(fixed); study.where.accepts(row.values)) rows.push_back(row);
  }
  detail::for_each_index(rows.size(), [&](std::size_t k) {
    try {
      static_cast<void>(study.truth(rows[k], 1));
    } catch (const NoAnswer&) {
      return;  // too fast to resolve; whoever needs its values will say so
    }
  });
  return study.manufactured ? detail::unbounded_forcing(study, space) : std::nullopt;
}

}  // namespace layercheck
