#pragma once

#include "layercheck/baseline.hpp"

namespace layercheck::detail {

/// The table and the study are not about the same cells.
struct Unmatched : InputError {
  using InputError::InputError;
};

/// Compares with a table as printed: a header of parameter names and values of N, a line for
/// each row, and optionally the lines D^N, p^N and C_p^N.
BaselineCheck check_published(const Study& study, const Subject& subject, const Typed& csv,
                              const ErrorMeasure& measure);

}  // namespace layercheck::detail
