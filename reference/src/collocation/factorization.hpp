#pragma once

#include <functional>

#include "collocation.hpp"

namespace layercheck::detail {

/// Maps residuals to corrections. A singular system gives values that are not finite.
template <class Real>
using Inverse = std::function<Field<Real>(const Field<Real>&)>;

Inverse<double> factorize(const Collocation<double>& equations);
Inverse<Float115> factorize(const Collocation<Float115>& equations);

}  // namespace layercheck::detail
