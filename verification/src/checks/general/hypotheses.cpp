#include <fmt/format.h>

#include <set>

#include "checks/checks.hpp"

namespace layercheck::detail {
namespace checks {

CheckResult hypotheses(CheckContext& context) {
  const Hypotheses& found = context.hypotheses;
  CheckResult result{
      Verdict::pass,
      is_met(Need::linear, context)
          ? "hold on the whole interval"
          : "hold for the linearisation, on the whole interval and the range of the solution"};
  std::set<std::string> said;
  for (const Hypothesis* hypothesis : {&found.convection, &found.coupling, &found.row_sums,
                                       &found.boundary, &found.smoothness, &found.compatibility}) {
    if (hypothesis->status == Status::holds || !said.insert(hypothesis->detail).second) continue;
    result.summary = (result.verdict == Verdict::pass ? "" : result.summary + "; ") +
                     fmt::format("{}: {}", to_string(hypothesis->status), hypothesis->detail);
    const bool violated =
        hypothesis->status == Status::violated || result.verdict == Verdict::not_applicable;
    result.verdict = violated ? Verdict::not_applicable : Verdict::inconclusive;
  }
  for (const auto& [name, value] : {std::pair{"alpha", found.alpha}, {"beta", found.beta}}) {
    if (!value) continue;
    result.summary += fmt::format("; best `{} = {:.6g}`", name, *value);
    result.measured.emplace_back(fmt::format("`{}`", name), *value);
  }
  return result;
}

}  // namespace checks
}  // namespace layercheck::detail
