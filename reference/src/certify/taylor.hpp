#pragma once

// Formulas in interval arithmetic, with their Taylor series [Moore, Kearfott and Cloud 2009].

#include "polynomial.hpp"

namespace layercheck::detail {

/// Holds the value of a formula, for any values of its names from these intervals.
Ball enclosure_of(const Formula& f, const std::map<std::string, Ball>& values = {});

/// A polynomial in s that holds f at x = (a + b)/2 + s (b - a)/2, almost everywhere on [-1, 1]. Its
/// last coefficient is Lagrange's remainder, and is narrower than `wanted` if that can be had.
Polynomial taylor_model(const Formula& f, const Ball& a, const Ball& b, double wanted);

}  // namespace layercheck::detail
