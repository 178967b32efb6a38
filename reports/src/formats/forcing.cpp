// The forcing and the boundary data as code in users' languages.

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "json.hpp"
#include "layercheck/internal/code.hpp"
#include "layercheck/internal/files.hpp"
#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/internal/orders.hpp"
#include "layercheck/internal/plane.hpp"
#include "layercheck/writers.hpp"

namespace layercheck {
namespace {

std::string language_name(Language language) {
  return std::array{"study", "c", "python", "matlab", "fortran"}.at(std::size_t(language));
}

/// Keywords, the names in <math.h> and <complex.h>, and what the printed code calls.
const char* reserved_words(Language language) {
  // clang-format off
  switch (language) {
    case Language::c: return
      "alignas alignof asm auto bool break case char const constexpr continue default do double else enum extern false float for goto "
      "if inline int linux long nullptr register restrict return short signed sizeof static struct switch true typedef typeof union "
      "unix unsigned void volatile while main errno signgam I NAN INFINITY HUGE_VAL M_E M_PI complex imaginary isfinite isinf isnan "
      "signbit acos acosh asin asinh atan2 atanh cbrt ceil copysign drem exp2 expm1 fabs fdim finite floor fma fmax fmin fmod frexp "
      "gamma hypot ilogb j0 j1 jn ldexp lgamma log1p log2 logb modf nan pow remainder rint round scalb scalbn significand tgamma trunc y0 y1 yn";
    case Language::python: return
      "False None True and as assert async await break class continue def del elif else except finally for from global if import in is "
      "lambda nonlocal not or pass raise return try while with yield";
    case Language::matlab: return
      "break case catch classdef continue do else elseif end endfor endfunction endif endswitch endwhile for function global if "
      "otherwise parfor persistent return spmd switch try until unwind_protect while";
    default: return "acos merge";
  }
  // clang-format on
}

using Assignments = std::vector<std::pair<std::string, Formula>>;

bool has_named_sides(const System& system) { return system.is_two_point() || system.is_planar(); }

Assignments assignments_of(const System& system) {
  Assignments result;
  if (std::ranges::any_of(system.functionals,
                          [](const Functional& f) { return !detail::holds_unknowns(f.density); }))
    throw InputError(
        "the data hold an integral, which has no formula. `layercheck show` prints it.");
  for (std::size_t i = 0; i < system.shown(); ++i)
    result.emplace_back(fmt::format("f{}", i + 1),
                        system.forcing[detail::typed_equation(system, i)]);
  // Where a condition is no one unknown's, it goes by its place among those that `show` prints.
  const auto conditions = boundary_sides(system);
  for (std::size_t c = 0; c < conditions.size() && !has_named_sides(system); ++c)
    result.emplace_back(fmt::format("condition{}", c + 1), conditions[c].second);
  for (std::size_t i = 0; i < system.size(); ++i) {
    for (const detail::Side side : detail::sides_of(system)) {
      if (has_named_sides(system))
        result.emplace_back(std::array{"left_", "right_", "bottom_", "top_"}.at(std::size_t(side)) +
                                system.unknowns[i],
                            detail::conditions_on(system, side)[i].data);
    }
    if (i < system.initial.size())
      result.emplace_back("initial_" + system.unknowns[i], system.initial[i]);
  }
  for (auto& entry : result)
    entry.second = detail::safe_in_doubles(entry.second, system.left, system.right);
  return result;
}

/// New names for those that the language would take for something else. A result and a parameter
/// may have the same name, so they are kept apart.
struct SafeNames {
  std::map<std::string, std::string> results;
  Bindings in_formulas;  ///< x, which becomes the variable, and the parameters
};

SafeNames safe_names(const Assignments& assignments, const std::string& variable,
                     Language language) {
  const std::vector<std::string> reserved = detail::split(reserved_words(language), ' ');
  std::set<std::string> taken(reserved.begin(), reserved.end());
  for (const std::string& name : function_names()) taken.insert(name);
  const auto take = [&](std::string name) {
    while (!taken.insert(language == Language::fortran ? detail::lower_case(name) : name).second)
      name += '_';
    return name;
  };
  SafeNames safe{{}, {{"x", Formula::name(take(variable))}}};
  std::set<std::string> parameters;
  for (const auto& [name, value] : assignments) {
    safe.results[name] = take(name);
    parameters.merge(names_in(value));
  }
  for (const std::string& name : parameters) {
    if (name != "x" && name != "pi") safe.in_formulas[name] = Formula::name(take(name));
  }
  return safe;
}

}  // namespace

std::string write_forcing(const System& system, const std::vector<Language>& languages,
                          Format format) {
  std::map<std::string, std::map<std::string, std::string>> all;
  std::string text;
  const Assignments assignments = assignments_of(system);
  const auto conditions = boundary_sides(system);
  for (const Language language : languages) {
    const char* comment = std::array{"#", "//", "#", "%", "!"}.at(std::size_t(language));
    text += fmt::format(
        "{}{} {}: f<i> is what remains on the right of equation i once all unknowns are on the "
        "left\n",
        text.empty() ? "" : "\n", comment, language_name(language));
    for (std::size_t c = 0; c < conditions.size() && !has_named_sides(system); ++c)
      text += fmt::format("{} condition{} is {}\n", comment, c + 1, to_string(conditions[c].first));
    const SafeNames safe = safe_names(assignments, system.variable, language);
    const auto note = [&](const std::string& typed, const std::string& printed) {
      if (typed == printed) return;
      text += fmt::format("{} {} stands for {}\n", comment, printed, typed);
      all["renamed"][language_name(language) + ":" + typed] = printed;
    };
    for (const auto& [name, printed] : safe.results) note(name, printed);
    for (const auto& [name, printed] : safe.in_formulas)
      note(name == "x" ? system.variable : name, printed.text());
    for (const auto& [name, value] : assignments) {
      const std::string code = all[language_name(language)][name] =
          detail::to_code(substitute(value, safe.in_formulas), language);
      text += fmt::format("{} = {}{}\n", safe.results.at(name), code,
                          language == Language::c || language == Language::matlab ? ";" : "");
    }
  }
  return format == Format::json ? detail::json_text(all) : text;
}

}  // namespace layercheck
