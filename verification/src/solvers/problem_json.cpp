#include <nlohmann/json.hpp>

#include "layercheck/detail/code.hpp"
#include "layercheck/outside.hpp"
#include "layercheck/problem.hpp"

namespace layercheck {

using Json = nlohmann::ordered_json;

std::string problem_json(const Task& task) {
  const auto safe = [&](const Formula& f) {
    return detail::safe_in_doubles(f, task.system.left, task.system.right);
  };
  const auto system = detail::map_equations<System>(normalize(task.system), safe, std::identity());
  const auto each = [](const auto& items, auto convert) {
    Json list = Json::array();
    for (const auto& item : items) list.push_back(convert(item));
    return list;
  };
  const auto condition = [&](const Condition<Formula>& c) {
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
  }
  return document.dump(1) + "\n";
}

}  // namespace layercheck
