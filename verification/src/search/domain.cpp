#include "domain.hpp"

#include <fmt/format.h>

#include <boost/math/tools/roots.hpp>

#include "study/sweep.hpp"

namespace layercheck::detail {

std::string key_of(const Row& row) {
  std::string key;
  for (const auto& entry : row.values) key += fmt::format("{};", value_of(entry.second));
  return key;
}

Domain::Domain(const Study& of, const Subject& solver, Terms stated)
    : study(of),
      space(of, solver),
      terms(std::move(stated)),
      least_exponent(terms.names.empty() ? 0 : 1) {
  for (const Filter* filter : {&std::as_const(terms.where), &study.where}) {
    for (const auto& all : filter->alternatives) edges.insert(edges.end(), all.begin(), all.end());
  }
  std::map<std::string, std::size_t> known;
  std::multimap<double, Case> by_depth;
  for (const Row& row : study.rows) {
    Row others;
    for (const std::string& name : study.sweep_variables) {
      if (std::ranges::none_of(
              space.axes, [&](const Axis& axis) { return depends_on(study, axis.name, {name}); }))
        others.values[name] = row.values.at(name);
    }
    const auto [entry, added] = known.emplace(key_of(others), families.size());
    if (added) families.push_back(others.values);
    Case one{.row = row, .family = entry->second};
    for (const Axis& axis : space.axes) one.point.push_back(axis.exponent_in(row));
    by_depth.emplace(depth_of(study, row), std::move(one));
  }
  for (auto& entry : by_depth) rows_.push_back(std::move(entry.second));
}

std::vector<Case> Domain::sweep(Resolution at) const {
  std::vector<Case> cases = rows_;
  for (Case& one : cases) {
    one.at = at;
    one.in_sweep = std::ranges::count(study.N, at.N) > 0;
  }
  return cases;
}

Bindings Domain::with_N(const Row& row, Resolution at) const {
  Bindings values = row.values;
  values["N"] = Formula::number(double(at.N));
  return values;
}

std::optional<Case> Domain::case_at(const Exponents& point, std::size_t family,
                                    Resolution at) const {
  if (!space.holds(point) || std::ranges::min(point) < least_exponent) return std::nullopt;
  Row row = space.row_of(point, families[family]);
  if (!study.where.accepts(row.values) || !terms.where.accepts(with_N(row, at)))
    return std::nullopt;
  return Case{std::move(row), at, false, point, family};
}

std::optional<Case> Domain::case_on(const Filter::Comparison& edge, const Exponents& point,
                                    const Exponents& direction, std::size_t family,
                                    Resolution at) const {
  constexpr double furthest = 256;
  constexpr double accuracy = 0x1p-12;  // of an exponent; a ratio moves by less than its own
  const auto side = [&](double by) {
    const Row row = space.row_of(moved(point, direction, by), families[family]);
    return value_of(substitute(edge.left - edge.right, with_N(row, at))) < 0 ? -1.0 : 1.0;
  };
  if (side(0) == side(furthest)) return std::nullopt;
  const auto [near, far] = boost::math::tools::bisect(
      side, 0.0, furthest, [](double a, double b) { return b - a <= accuracy; });
  for (const double by :
       {near, far, near - accuracy, far + accuracy, std::floor(near), std::ceil(far)}) {
    if (std::optional<Case> one = case_at(moved(point, direction, by), family, at)) return one;
  }
  return std::nullopt;
}

}  // namespace layercheck::detail
