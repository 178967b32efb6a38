// Faults that any single solve can show.

#include <fmt/format.h>

#include "checks/checks.hpp"

namespace layercheck::detail {
namespace {

/// A verdict on a kind of fault that any single solve can show.
CheckResult without_fault(const Survey& survey, std::string Measurement::*fault) {
  const std::string found = fault != nullptr ? survey.first(fault) : "";
  if (!found.empty()) return {Verdict::fail, found};
  if (const std::string crash = survey.first(&Measurement::no_answer); !crash.empty())
    throw NoAnswer(crash);
  return {Verdict::pass,
          fmt::format("held in {} solves", survey.solves()),
          {{"solves", double(survey.solves())}}};
}

}  // namespace

namespace checks {

CheckResult finite_values(CheckContext& context) {
  return without_fault(context.survey(), &Measurement::wrong_answer);
}

CheckResult boundary_values(CheckContext& context) {
  for (const Instance& instance : context.survey().instances) {
    if (instance.measurements.empty()) continue;
    const Measurement& opening = instance.measurements.begin()->second;
    const auto alike = [&](const auto& entry) {
      return std::abs(entry.second.boundary_miss - opening.boundary_miss) <
             0.01 * opening.boundary_miss;
    };
    // Rounding changes with N; a wrong datum does not, however small it is.
    const bool steady =
        instance.measurements.size() > 2 && std::ranges::all_of(instance.measurements, alike);
    for (const auto& [N, measured] : instance.measurements) {
      if (steady) return {Verdict::fail, measured.boundary_text + ". Check the boundary data."};
      if (measured.boundary_in_slack) continue;
      return {Verdict::fail,
              measured.boundary_text +
                  ". Check the boundary rows and their indices. If they are right, "
                  "this is rounding: divide each row of the matrix by its diagonal entry."};
    }
  }
  return without_fault(context.survey(), nullptr);
}

CheckResult solution_bounds(CheckContext& context) {
  return without_fault(context.survey(), &Measurement::bound_fault);
}

}  // namespace checks
}  // namespace layercheck::detail
