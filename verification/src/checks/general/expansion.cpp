// A misprint in a typed scheme shows before any solve, in what its rows tend to.

#include "checks/checks.hpp"
#include "layercheck/internal/typed_methods.hpp"

namespace layercheck::detail {
namespace {

/// With parameters that are not tiny, so that every term shows, and not 1, so that eps and its root
/// differ.
Task mild_task(const Study& study, std::size_t method) {
  const ParameterSpace space(study, built_in_subject());
  Exponents point;
  for (const Axis& axis : space.axes)
    point.push_back(double(point.size()) + (axis.is_whole() ? 2 : 2.25));
  try {
    if (!point.empty()) return study.task(space.row_of(point), study.N[0], method);
  } catch (const InputError&) {  // the study's formulas need not make sense there
  }
  return study.task(study.rows[0], study.N[0], method);
}

}  // namespace

std::vector<RowExpansion> expansions_of(const Study& study, std::size_t method) {
  if (!study.methods.at(method).method.typed) return {};
  const Task mild = mild_task(study, method);
  std::vector<Task> used;
  for (const std::size_t r : std::set<std::size_t>{0, study.rows.size() / 2, study.rows.size() - 1})
    used.push_back(study.task(study.rows[r], study.N[0], method));
  return expand_scheme(used, mild, study.resolution(study.N[0]).growth);
}

CheckResult checks::expansion(CheckContext& context) {
  using enum RowExpansion::Status;
  const std::vector<RowExpansion> rows = expansions_of(context.study, context.method);
  const bool sound = std::ranges::count(rows, inconsistent, &RowExpansion::status) == 0;
  CheckResult result{sound ? Verdict::pass : Verdict::fail};
  for (std::size_t k = 0; k < rows.size(); ++k) {
    const RowExpansion& row = rows[k];
    if (row.status == doubtful)
      context.warnings.push_back(row.text + ". Look for a misprint, unless that is meant.");
    if (sound || row.status == inconsistent)
      result.summary += (result.summary.empty() ? "" : ". Also, ") + row.text;
    for (const auto& [name, order] : {std::pair{"order", row.order},
                                      {"order on unequal steps", row.unequal_order},
                                      {"order in time", row.time_order}}) {
      if (order > 0 && std::isfinite(order))
        result.measured.emplace_back("row " + std::to_string(k + 1) + ": " + name, order);
    }
  }
  return result;
}

}  // namespace layercheck::detail
