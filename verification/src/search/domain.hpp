#pragma once

// The parameters for which a claim is asserted, and the edges of that domain.

#include "observable.hpp"

namespace layercheck::detail {

/// How a claim narrows the study's own domain.
struct Terms {
  Filter where = {};                 ///< of the parameters and N alone
  std::set<std::string> names = {};  ///< the parameters that it mentions
};

class Domain {
 public:
  Domain(const Study& of, const Subject& solver, Terms stated = {});

  /// Nothing if the study or the claim excludes it.
  [[nodiscard]] std::optional<Case> case_at(const Exponents& point, std::size_t family,
                                            Resolution at) const;
  /// Where a line from `point` meets an edge, from the side that is allowed.
  [[nodiscard]] std::optional<Case> case_on(const Filter::Comparison& edge, const Exponents& point,
                                            const Exponents& direction, std::size_t family,
                                            Resolution at) const;
  /// The rows of the sweep, from the mildest to the thinnest layers.
  [[nodiscard]] std::vector<Case> sweep(Resolution at) const;

  const Study& study;
  ParameterSpace space;
  Terms terms;
  /// 1 if the claim mentions a parameter: it is then for small ones, and may hold ln(1/eps).
  double least_exponent;
  /// The values of the swept names that thin no layer. A claim may hold for some of them only.
  std::vector<Bindings> families;
  /// The comparisons in either `where`.
  std::vector<Filter::Comparison> edges;

 private:
  [[nodiscard]] Bindings with_N(const Row& row, Resolution at) const;

  std::vector<Case> rows_;
};

}  // namespace layercheck::detail
