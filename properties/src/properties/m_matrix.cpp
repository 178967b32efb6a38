#include <fmt/format.h>

#include "layercheck/internal/expansion.hpp"
#include "layercheck/internal/results.hpp"
#include "layercheck/internal/traits.hpp"
#include "layercheck/internal/typed_scheme.hpp"
#include "layercheck/properties.hpp"

namespace layercheck::properties {
namespace {

/// A negative weight, or with the row as its column a negative sum.
std::optional<detail::SparseEntry> first_fault(const detail::Rows<double>& rows) {
  constexpr double summed = 1e-12;  // weights that use up the sum may exceed it by their rounding
  const std::size_t m = rows.components();
  std::map<std::pair<std::size_t, std::size_t>, double> far;
  for (const auto& [r, column, weight] : rows.far) far[{r, column}] += weight;
  std::vector<double> far_sums(rows.nodes() * m);
  for (const auto& [place, weight] : far) {
    far_sums[place.first] += weight;
    if (!(weight >= 0)) return {{place.first, place.second, weight}};
  }
  for (std::size_t r = 0; r < far_sums.size(); ++r) {
    const auto row = rows.row(r / m, r % m);
    for (std::size_t c = 0; c < rows.slots().weights(); ++c) {
      if (!(row[c] >= 0)) return {{r, r / m * m + c - m, row[c]}};
    }
    if (const double sum = row[rows.slots().sum()] - far_sums[r]; !(sum >= -summed * far_sums[r]))
      return {{r, r, sum}};
  }
  return std::nullopt;
}

std::string describe_fault(const Subject& subject, const Task& task,
                           const detail::SparseEntry& fault, std::size_t N, double time) {
  const std::vector<std::string>& names = task.system.unknowns;
  const std::size_t m = names.size();
  const std::size_t j = fault.row / m;
  const auto offset = std::ptrdiff_t(fault.column / m) - std::ptrdiff_t(j);
  std::string row = m > 1 ? "the row of `" + names[fault.row % m] + "`" : "the row";
  const std::string when = time > 0 ? fmt::format(", in the step to `t = {:.4g}`", time) : "";
  if (task.system.is_planar()) {
    const auto line = std::size_t(std::lround(std::sqrt(double(N + 1))));
    const auto index = [](const char* name, std::size_t to, std::size_t from) {
      return to == from ? name
                        : fmt::format("{}{:+}", name, std::ptrdiff_t(to) - std::ptrdiff_t(from));
    };
    const std::size_t other = fault.column / m;
    return fmt::format(
        "{} is negative (`{:.3g}`) in {} at `i = {}`, `j = {}`, with `N = {}`{}",
        fault.row == fault.column
            ? "the sum of the entries"
            : fmt::format("the weight of `{}[{}, {}]`", names[fault.column % m],
                          index("i", other / line, j / line), index("j", other % line, j % line)),
        fault.value, row, detail::node_name(j / line, line - 1),
        detail::node_name(j % line, line - 1), line - 1, when);
  }
  if (task.method.typed && subject.capabilities().is_built_in()) {
    const auto level = std::size_t(
        std::llround(time > 0 ? time / value_of(task.system.duration) * double(task.M) : 0));
    if (const std::size_t k = detail::row_at(task, level, j, fault.row % m); k > 0)
      row = fmt::format("row {}", k);
  }
  return fmt::format("{} is negative (`{:.3g}`) in {} at `i = {}`, with `N = {}`{}",
                     fault.row == fault.column
                         ? "the sum of the entries"
                         : fmt::format("the weight of `{}[i{}]`", names[fault.column % m],
                                       offset == 0 ? "" : fmt::format("{:+}", offset)),
                     fault.value, row, detail::node_name(j, N), N, when);
}

}  // namespace

Finding m_matrix(const Subject& subject, const Task& task) {
  Finding finding;
  const auto examine = [&](const detail::Rows<double>& rows, double time) {
    if (const auto fault = finding.holds ? first_fault(rows) : std::nullopt)
      finding = {false, describe_fault(subject, task, *fault, rows.nodes() - 1, time)};
  };
  if (!subject.show_matrices || (detail::traits_of(task.system).is_plain() && !task.method.typed)) {
    examine(subject.rows(task), 0);
    return finding;
  }
  try {
    subject.show_matrices(task, examine);
  } catch (const NoAnswer&) {
    if (finding.holds) throw;  // else a matrix has been seen to be wrong, which may be why
  }
  return finding;
}

}  // namespace layercheck::properties
