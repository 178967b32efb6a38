#include <fmt/format.h>

#include "layercheck/internal/traits.hpp"
#include "layercheck/properties.hpp"

namespace layercheck::properties {
namespace {

/// What keeps row (j, i) from being one of an M-matrix, given what its far weights take of its sum.
std::string fault_of_row(const System& system, const detail::Rows<double>& rows, std::size_t j,
                         std::size_t i, double far_sum) {
  constexpr double summed = 1e-12;  // weights that use up the sum may exceed it by their rounding
  const std::size_t m = rows.components();
  const auto row = rows.row(j, i);
  for (std::size_t c = 0; c < rows.slots().weights(); ++c) {
    if (!(row[c] >= 0))
      return fmt::format("the entry `{:.3g}` for `{}` at node {}", -row[c], system.unknowns[c % m],
                         j + c / m - 1);
  }
  const double sum = row[rows.slots().sum()] - far_sum;
  return sum >= -summed * far_sum ? "" : fmt::format("the sum `{:.3g}`", sum);
}

Finding examine_matrix(const System& system, const detail::Rows<double>& rows) {
  const std::size_t m = rows.components();
  const auto fault_in = [&](std::size_t r, const std::string& what) {
    return Finding{false, fmt::format("the row of `{}` at node {} of {} has {}",
                                      system.unknowns[r % m], r / m, rows.nodes() - 1, what)};
  };
  std::vector<double> far_sums(rows.nodes() * m);
  for (const auto& [r, column, weight] : rows.far) {
    far_sums[r] += weight;
    if (!(weight >= 0))
      return fault_in(r, fmt::format("the entry `{:.3g}` for the shifted `{}` at node {}", -weight,
                                     system.unknowns[column % m], column / m));
  }
  for (std::size_t r = 0; r < far_sums.size(); ++r) {
    if (const std::string what = fault_of_row(system, rows, r / m, r % m, far_sums[r]);
        !what.empty())
      return fault_in(r, what);
  }
  return {};
}

}  // namespace

Finding m_matrix(const Subject& subject, const Task& task) {
  if (!subject.show_matrices || detail::traits_of(task.system).is_plain())
    return examine_matrix(task.system, subject.rows(task));
  Finding finding;
  subject.show_matrices(task, [&](const detail::Rows<double>& rows, double time) {
    if (!finding.holds) return;
    finding = examine_matrix(task.system, rows);
    if (!finding.holds && time > 0)
      finding.detail += fmt::format(", in the step to `t = {:.4g}`", time);
  });
  return finding;
}

}  // namespace layercheck::properties
