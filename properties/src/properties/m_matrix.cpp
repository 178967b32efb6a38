#include <fmt/format.h>

#include "layercheck/properties.hpp"

namespace layercheck::properties {

Finding m_matrix(const Subject& subject, const Task& task) {
  const detail::Rows<double> rows = subject.rows(task);
  const std::size_t m = rows.components();
  for (std::size_t j = 0; j < rows.nodes(); ++j) {
    for (std::size_t i = 0; i < m; ++i) {
      for (std::size_t c = 0; c <= 3 * m; ++c) {
        const double weight = rows.row(j, i)[c];
        if (weight >= 0) continue;
        const std::string what =
            c == 3 * m ? fmt::format("the sum `{:.3g}`", weight)
                       : fmt::format("the entry `{:.3g}` for `{}` at node {}", -weight,
                                     task.system.unknowns[c % m], j + c / m - 1);
        return {false, fmt::format("the row of `{}` at node {} of {} has {}",
                                   task.system.unknowns[i], j, task.N, what)};
      }
    }
  }
  return {};
}

}  // namespace layercheck::properties
