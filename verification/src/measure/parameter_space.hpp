#pragma once

// The perturbation parameters of a study, as a space to search beyond its sweep.

#include "layercheck/study.hpp"

namespace layercheck::detail {

/// Each parameter is 2 to the minus its exponent.
using Exponents = std::vector<int>;

class ParameterSpace {
 public:
  ParameterSpace(const Study& study, const Subject& subject);

  /// Nothing where the point breaks the filter, or an order that all rows of the sweep keep.
  [[nodiscard]] std::optional<Row> row_at(const Exponents& exponents) const;
  /// The largest parameter at 2^-level, and each next one smaller by 2^-spread.
  [[nodiscard]] std::vector<Exponents> patterns(int level, int spread) const;

  std::vector<std::string> names;  ///< from the largest down
  int deepest = 53;                ///< the largest exponent
  int widest = 53;                 ///< the largest difference of two exponents
  std::string limitation;          ///< why there are no names, though the problem has parameters

 private:
  const Study& study_;
  std::vector<std::vector<bool>> at_least_;  // whether name i >= name k in every row
  std::vector<std::vector<bool>> above_;
};

}  // namespace layercheck::detail
