#pragma once

// Polynomials on [-1, 1] with intervals for coefficients. At each point the function that one
// stands for is given by some choice from them.

#include "ball.hpp"

namespace layercheck::detail {

/// In ascending powers.
using Polynomial = std::vector<Ball>;

Polynomial operator+(Polynomial a, const Polynomial& b);
Polynomial operator*(const Ball& factor, Polynomial a);
/// With so many terms at most.
Polynomial product(const Polynomial& a, const Polynomial& b, std::size_t terms = std::string::npos);
Polynomial differentiated(const Polynomial& a);
Ball evaluated(const Polynomial& a, const Ball& s);
Polynomial from_chebyshev(const std::vector<Ball>& series);
/// On the left (-1) or right (+1) half, stretched to [-1, 1].
Polynomial half_of(Polynomial a, int side);
/// Holds all its values. It goes through the Chebyshev series, in which a residual does not cancel.
Ball range_of(const Polynomial& a);
/// An upper estimate of those that is quick, for choosing orders.
double size_of(const Polynomial& a);

}  // namespace layercheck::detail
