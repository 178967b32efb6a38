#pragma once

// The parameters and N for which a claim is asserted, and the edges of that domain.

#include "measure/parameter_space.hpp"
#include "study/claim.hpp"

namespace layercheck::detail {

class ClaimDomain {
 public:
  ClaimDomain(const Claim& claim, const Study& study, const ParameterSpace& space);

  /// `family` holds the swept names that are no axes. Nothing if the study or the claim excludes
  /// it.
  [[nodiscard]] std::optional<Row> row_at(const Exponents& point, Bindings family,
                                          std::size_t N) const;

  /// The comparisons in either `where` that hold only parameters and N.
  std::vector<Filter::Comparison> edges;
  /// Where a line from `point` meets such an edge, from the side that is allowed.
  [[nodiscard]] std::optional<Row> row_on(const Filter::Comparison& edge, const Exponents& point,
                                          const Exponents& direction, const Bindings& family,
                                          std::size_t N) const;

 private:
  const Study& study_;
  const ParameterSpace& space_;
  Filter filter_;  // the claim's, without what needs an x
};

}  // namespace layercheck::detail
