#include "axes.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/internal/orders.hpp"
#include "study/sweep.hpp"

namespace layercheck::detail {
namespace {

using Names = std::set<std::string>;

// A coefficient within this factor of 1 in every row is taken for data, and not for a scale.
constexpr double ordinary_factor = 20;
constexpr double least_thinning =
    0.125;  // halvings of the width for each of the parameter: eps^(1/8)

double value_in(const Row& row, const std::string& name) { return value_of(row.values.at(name)); }

std::pair<double, double> span_of(const Study& study, const std::string& name) {
  std::vector<double> values;
  values.reserve(study.rows.size());
  for (const Row& row : study.rows) values.push_back(value_in(row, name));
  const auto [least, greatest] = std::ranges::minmax(values);
  return {least, greatest};
}

/// Halvings of the width for each step of the exponent.
double thinning(const Study& study, const Axis& axis, int from, int to) {
  const auto depth = [&](int e) {
    return depth_of(study, study.row_with({{axis.name, axis.at(e)}}));
  };
  return (depth(to) - depth(from)) / (to - from);
}

/// The way in which a name thins the layers, if it does.
std::optional<Axis> axis_for(const Study& study, const std::string& name) {
  const auto whole = [&](const Row& row) {
    return value_in(row, name) == std::floor(value_in(row, name));
  };
  if (std::ranges::all_of(study.rows, whole)) {
    // From 40 to 48, no power of the name itself up to the fourth thins as fast as 2^(-k/2).
    for (const Axis& axis :
         {Axis{name, Axis::Kind::count}, Axis{name, Axis::Kind::negative_count}}) {
      if (thinning(study, axis, 40, 48) > 2 * least_thinning) return axis;
    }
  }
  if (span_of(study, name).first <= 0) return std::nullopt;
  for (const Axis& axis : {Axis{name, Axis::Kind::small}, Axis{name, Axis::Kind::large}}) {
    if (thinning(study, axis, 60, 80) > least_thinning) return axis;
  }
  return std::nullopt;
}

Names parameters_in(const Study& study, const Formula& f) {
  Names names = layercheck::names_in(f);
  std::erase_if(names,
                [&](const std::string& name) { return !study.rows[0].values.contains(name); });
  return names;
}

/// The small parameters of the diffusions, and those of a convection that scales. Without any, a
/// name of extreme size that thins the layers, as in u'' + Pe u' or u'' - u/eps.
std::vector<Axis> axes_of_equations(const Study& study) {
  const System system = scales_of(study.system);
  Names diffusive;
  Names convective;
  Names all;
  for (std::size_t i = 0; i < system.size(); ++i) {
    diffusive.merge(parameters_in(study, system.diffusion[i]));
    if (system.scaled_convection) convective.merge(parameters_in(study, system.convection[i][i]));
    for (const Formula& f : {system.diffusion[i], system.convection[i][i], system.reaction[i][i]})
      all.merge(parameters_in(study, f));
  }
  const Names swept(study.sweep_variables.begin(), study.sweep_variables.end());
  std::vector<Axis> small;
  std::vector<Axis> ordinary;  // fixed, and not very small
  std::vector<Axis> extreme;
  for (const std::string& name : all) {
    const auto [least, greatest] = span_of(study, name);
    const bool tiny = least < 1 / ordinary_factor;
    const bool in_range = least > 0 && least <= 1 && greatest <= ordinary_factor;
    const std::optional<Axis> axis =
        in_range && greatest <= 1 && diffusive.contains(name) ? Axis{name} : axis_for(study, name);
    if (in_range && (diffusive.contains(name) || convective.contains(name)) &&
        (greatest <= 1 || (axis && axis->kind == Axis::Kind::small))) {
      (tiny || depends_on(study, name, swept) ? small : ordinary).push_back({name});
    } else if (axis && (axis->kind == Axis::Kind::small
                            ? tiny
                            : axis->is_whole() || greatest >= ordinary_factor)) {
      extreme.push_back(*axis);
    }
  }
  const auto is_diffusive = [&](const Axis& axis) { return diffusive.contains(axis.name); };
  if (std::ranges::any_of(small, is_diffusive) || (extreme.empty() && !small.empty())) return small;
  return extreme.empty() ? ordinary : extreme;
}

}  // namespace

Formula Axis::at(double exponent) const {
  const Formula signed_exponent =
      Formula::number(kind == Kind::small || kind == Kind::negative_count ? -exponent : exponent);
  return is_whole() ? signed_exponent : power(2, signed_exponent);
}

double Axis::exponent_in(const Row& row) const {
  const double value = is_whole() ? value_in(row, name) : std::log2(value_in(row, name));
  return kind == Kind::small || kind == Kind::negative_count ? -value : value;
}

std::vector<double> layer_depths(const Study& study, const Row& row) {
  const System system = scales_of(study.system);
  const auto number = [&](const Formula& f) { return value_of(substitute(f, row.values)); };
  const double length = number(system.right - system.left);
  std::vector<double> depths{0};
  for (const Formula& x : {system.left, system.right}) {
    for (std::size_t i = 0; i < system.size(); ++i) {
      const auto relative = [&](const Formula& f) {
        return f.is_zero() ? 0 : std::abs(number(substitute(f / system.diffusion[i], {{"x", x}})));
      };
      // The roots of r^2 = a r + b, to a factor 1.6.
      const double b = relative(system.reaction[i][i]);
      double larger = std::max(0.0, std::sqrt(b));
      for (const Formula& a : system.convection[i]) larger = std::max(larger, relative(a));
      for (const double root : {larger, b / larger}) {
        if (root * length > 1 && std::isfinite(root)) depths.push_back(std::log2(root * length));
      }
    }
  }
  return depths;
}

Axes find_axes(const Study& study, const Capabilities& solver) {
  Axes found{axes_of_equations(study), ""};
  if (found.axes.empty() && !study.columns.empty()) {
    found.limitation = "none of them is small or large enough to make a layer";
  }
  const Names inputs = solver.inputs.value_or(Names{});
  // A name reaches the solver by itself, or through one that is derived from it, as Pe = 1/eps.
  const auto reaches = [&](const Axis& axis) {
    return solver.takes(axis.name) || std::ranges::any_of(inputs, [&](const std::string& input) {
             return depends_on(study, input, {axis.name});
           });
  };
  if (!std::ranges::all_of(found.axes, reaches)) {
    // It may derive the others itself, as eps = 2^-k from k.
    std::vector<Axis> kept;
    std::vector<std::string> lost;
    for (const Axis& axis : found.axes) {
      const std::size_t before = kept.size();
      if (reaches(axis)) kept.push_back(axis);
      for (const std::string& input : inputs) {
        if (reaches(axis) || !depends_on(study, axis.name, {input})) continue;
        if (const auto root = axis_for(study, input)) kept.push_back(*root);
      }
      if (kept.size() == before) lost.push_back(axis.name);
    }
    std::ranges::sort(kept, {}, &Axis::name);
    kept.erase(std::ranges::unique(kept, {}, &Axis::name).begin(), kept.end());
    found.axes = kept;
    if (!lost.empty())
      found.limitation = fmt::format("the solver is not passed {}", fmt::join(lost, " and "));
  }
  // A solver that is passed only eps2 = eps1^2 works out eps1, so the two must stay in step.
  const std::vector<Axis> candidates = found.axes;
  std::erase_if(found.axes, [&](const Axis& axis) {
    return std::ranges::any_of(candidates, [&](const Axis& root) {
      return root.name != axis.name && !solver.takes(root.name) &&
             depends_on(study, axis.name, {root.name});
    });
  });
  std::ranges::stable_sort(found.axes, {},
                           [&](const Axis& axis) { return axis.exponent_in(study.rows[0]); });
  return found;
}

}  // namespace layercheck::detail
