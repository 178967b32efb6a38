#pragma once

#include "printed_table.hpp"

namespace layercheck::detail {

/// Compares with a table as it was printed, and that with itself. Without a measure, the one that
/// matches best is taken.
BaselineCheck check_published(const Study& study, const std::vector<Subject>& subjects,
                              const Typed& source, const std::optional<ErrorMeasure>& measure);

}  // namespace layercheck::detail
