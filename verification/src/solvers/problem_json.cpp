#include <nlohmann/json.hpp>

#include "layercheck/internal/code.hpp"
#include "layercheck/internal/interior.hpp"
#include "layercheck/outside.hpp"
#include "layercheck/problem.hpp"

namespace layercheck {

using Json = nlohmann::ordered_json;

std::string problem_json(const Task& task) {
  const auto safe = [&](const Formula& f) {
    return detail::safe_in_doubles(f, task.system.left, task.system.right);
  };
  const auto system = detail::map_equations<System>(normalize(task.system), safe, std::identity());
  const bool in_time = system.evolves();
  const auto each = [](const auto& items, auto convert) {
    Json list = Json::array();
    for (const auto& item : items) list.push_back(convert(item));
    return list;
  };
  const auto condition = [&](const Condition<Formula>& c) {
    // What depends on t is given as code.
    if (in_time) return Json();
    return Json{{"value", each(c.value, value_of)},
                {"slope", each(c.slope, value_of)},
                {"data", value_of(c.data)}};
  };
  Json document{{"format", 1},
                {"N", task.N},
                {"parts", task.parts},
                {"unknowns", system.unknowns},
                {"interval", {value_of(system.left), value_of(system.right)}},
                {"parameters", task.parameters},
                {"left", each(system.at_left, condition)},
                {"right", each(system.at_right, condition)}};
  const bool full = detail::needs_full_problem(system);
  for (const InteriorPoint& point : detail::interior_of(task.system).points)
    document["points"].push_back(point.at.x(value_of(system.left), value_of(system.right)));
  if (full) document["format"] = 2;
  for (std::size_t i = 0; i < system.size() && full; ++i)
    document["flux"].push_back(detail::has_flux_interface(task.system, i));
  if (in_time) document.update({{"M", task.M}, {"end", value_of(system.duration)}});
  for (const auto& [name, language] : {std::pair{"python", Language::python},
                                       {"matlab", Language::matlab},
                                       {"c", Language::c},
                                       {"fortran", Language::fortran}}) {
    const auto text = [language = language](const Formula& f) {
      return detail::to_code(f, language);
    };
    const auto row = [&](const std::vector<Formula>& fs) { return each(fs, text); };
    document[name] = {{"diffusion", row(system.diffusion)},
                      {"convection", each(system.convection, row)},
                      {"reaction", each(system.reaction, row)},
                      {"forcing", row(system.forcing)}};
    if (!full) continue;
    const auto coded = [&](const Condition<Formula>& c) {
      return Json{{"value", row(c.value)}, {"slope", row(c.slope)}, {"data", text(c.data)}};
    };
    const auto shift = [&](const Shift& s) {
      return Json{{"equation", s.equation},
                  {"unknown", s.unknown},
                  {"order", s.order},
                  {"factor", text(s.factor)},
                  {"distance", value_of(s.distance)},
                  {"delay", value_of(s.delay)}};
    };
    const auto source = [&](const PointSource& s) {
      return Json{{"equation", s.equation}, {"at", value_of(s.at)}, {"strength", text(s.strength)}};
    };
    document[name].update({{"inertia", row(system.inertia)},
                           {"initial", row(system.initial)},
                           {"history", row(system.history)},
                           {"left", each(system.at_left, coded)},
                           {"right", each(system.at_right, coded)},
                           {"shifts", each(system.shifts, shift)},
                           {"sources", each(system.sources, source)}});
  }
  return document.dump(1) + "\n";
}

}  // namespace layercheck
