#include "solution_range.hpp"

namespace layercheck::detail {

static NamedRanges local_ranges(const Solution<double>& u) {
  NamedRanges ranges{{"x", {u.mesh.left, u.mesh.right}}};
  const std::vector<double>& h = u.mesh.steps;
  for (std::size_t k = 0; k < u.components; ++k) {
    std::vector<double> values;
    for (std::size_t j = 0; j <= h.size(); ++j) values.push_back(u(j, k));
    for (const int order : {0, 1, 2}) {
      const auto [least, greatest] = std::ranges::minmax(values);
      ranges[unknown_symbol(k, order).text()] = {least, greatest};
      for (std::size_t j = 0; j + 1 < values.size(); ++j)
        values[j] = (values[j + 1] - values[j]) / (order == 0 ? h[j] : (h[j] + h[j + 1]) / 2);
      values.pop_back();
    }
  }
  return ranges;
}

NamedRanges ranges_of(const System& system, const Sketch& sketch, const Solution<double>& u) {
  NamedRanges ranges = local_ranges(u);
  for (std::size_t s = 0; s < system.shifts.size(); ++s) {
    const std::string local =
        unknown_symbol(system.shifts[s].unknown, system.shifts[s].order).text();
    auto& [least, greatest] = ranges[shifted_symbol(s).text()] = ranges.at(local);
    const Shift& shift = system.shifts[s];
    const auto strip = [](const Formula& end, const Formula& by) {
      return std::minmax({value_of(end), value_of(end + by)});
    };
    const std::pair inside(value_of(system.left), value_of(system.right));
    const std::pair beside =
        strip(value_of(shift.distance) < 0 ? system.left : system.right, shift.distance);
    const std::pair before = strip(0, -shift.delay);
    const Formula history = shift.order == 1 ? derivative(system.history[shift.unknown])
                                             : system.history[shift.unknown];
    const NamedRanges outside{
        {"x", shift.delay.is_zero() ? beside
              : shift.distance.is_zero()
                  ? inside
                  : std::minmax({inside.first, inside.second, beside.first, beside.second})},
        {"t", {before.first, shift.distance.is_zero() ? 0 : value_of(system.duration)}}};
    least = std::min(least, minimum_over(history, outside).value);
    greatest = std::max(greatest, -minimum_over(-history, outside).value);
    for (const auto& level : sketch.levels) {
      const std::pair<double, double> then = local_ranges(level.second).at(local);
      least = std::min(least, then.first);
      greatest = std::max(greatest, then.second);
    }
  }
  return ranges;
}

NamedRanges ranges_of_values(const Sketch& sketch) {
  NamedRanges ranges;
  const auto add = [&](const Solution<double>& u) {
    for (std::size_t k = 0; k < u.components; ++k) {
      auto& [least, greatest] =
          ranges.try_emplace(unknown_symbol(k, 0).text(), u(0, k), u(0, k)).first->second;
      for (std::size_t j = 0; j < u.mesh.node_count(); ++j)
        std::tie(least, greatest) = std::minmax({least, greatest, u(j, k)});
    }
  };
  add(*sketch.solution);
  for (const auto& level : sketch.levels) add(level.second);
  return ranges;
}

System comparison_form(const System& system) {
  System linear = linearised(system);
  // A term a(u) u' is a derivative. In one equation it then keeps the order of solutions whatever
  // the sign of a'(u) u', so that part of the reaction does not count.
  const Formula inner = derivative(linear.convection[0][0], unknown_symbol(0, 0).text());
  const Formula slope = unknown_symbol(0, 1);
  if (system.size() == 1 && !inner.depends_on_x() &&
      !linear.convection[0][0].depends_on(slope.text()) && !holds_unknowns(system.diffusion[0]))
    linear.reaction[0][0] = substitute(linear.reaction[0][0], {{slope.text(), 0}});
  return linear;
}

}  // namespace layercheck::detail
