#include <boost/multiprecision/eigen.hpp>

#include "factorization_impl.hpp"

namespace layercheck::detail {

Inverse<Float115> factorize(const Collocation<Float115>& equations) {
  return Factorization<Float115>(equations);
}

}  // namespace layercheck::detail
