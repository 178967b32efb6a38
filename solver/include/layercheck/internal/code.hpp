#pragma once

// Formulas as code that other people's programs run in double precision.

#include "layercheck/formula.hpp"

namespace layercheck::detail {

/// The same function, with constants worked out and with large exponentials cancelled before they
/// overflow, as in cosh(x/eps)/cosh(1/eps). Names other than x are taken for positive parameters,
/// which may be tiny or huge.
Formula safe_in_doubles(const Formula& f, const Formula& left, const Formula& right);

/// Fortran is continued over lines that leave room for an assignment in front.
std::string to_code(const Formula& f, Language language);

}  // namespace layercheck::detail
