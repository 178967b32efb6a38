#pragma once

// For tests: problems of every class.

#include "fixtures.hpp"

namespace layercheck::fixtures {

/// One equation in u on (0, 1), and in time up to t = 1 if it has initial data.
inline System scalar(const std::string& equation, const Texts& boundary,
                     const std::string& history = "0", const std::string& initial = "") {
  std::vector<Typed> conditions;
  for (const std::string& text : boundary) conditions.push_back({text});
  System system = read_system({{equation}}, conditions, {.in_time = !initial.empty()});
  if (!system.shifts.empty()) system.history = {parse_formula(history)};
  if (initial.empty()) return system;
  system.initial = {parse_formula(initial)};
  system.duration = 1;
  return system;
}

/// A problem with any choice of six features, and its solution.
struct Combination {
  static constexpr unsigned count = 64;

  explicit Combination(unsigned choice) {
    const auto with = [&](unsigned feature, const std::string& text) {
      return (choice >> feature) % 2 == 1 ? text : "";
    };
    const std::string at = with(5, ", t");
    const std::string shifted = "u(x - 0.5" + at + with(5, " - 0.25") + ")";
    equation = with(5, "u_t ") + "- 0.1*u'' + u' + 3*u" + with(0, " + u^3") +
               with(1, " - " + shifted + with(0, "^2/4")) +
               with(2, " + " + with(0, "u*") + "u'(x - 0.02" + at + ")/2") +
               with(3, " + piecewise(x < 0.5, 0, 1)*u") + " = 0" +
               with(4, " - 0.05*dirac(x - 0.5)");
    // The slope jumps by the strength of the source over the diffusion.
    solution =
        parse_formula("1 + cos(2*x" + with(5, " + t") + ")/2" + with(4, " + abs(x - 0.5)/4"));
    const System stated =
        scalar(equation, {"u(0" + at + ") = 0", "u(1" + at + ") = 0"}, "0", with(5, "0"));
    system = manufacture(stated, {solution});
    system.sources = stated.sources;
  }

  /// At the end, if there is time.
  [[nodiscard]] double exact(double x) const { return at(substitute(solution, {{"t", 1}}), x); }

  std::string equation;
  Formula solution;
  System system;
};

}  // namespace layercheck::fixtures
