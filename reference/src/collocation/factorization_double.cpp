#include "factorization_impl.hpp"

namespace layercheck::detail {

Inverse<double> factorize(const Collocation<double>& equations) {
  return Factorization<double>(equations);
}

}  // namespace layercheck::detail
