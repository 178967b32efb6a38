#pragma once

// The ways to measure a true error. A new norm is a function and an entry in norms.cpp.

#include "layercheck/reference.hpp"
#include "layercheck/subject.hpp"
#include "regions.hpp"

namespace layercheck::detail {

struct Error {
  double size = 0;
  Location at = {};     ///< where most of it arises
  double printing = 0;  ///< how much of it may be due to the digits of x and u
};

struct ComponentError {
  Error inside, outside;

  Error& in(Region region) { return region == Region::inside ? inside : outside; }
  [[nodiscard]] const Error& in(Region region) const {
    return region == Region::inside ? inside : outside;
  }
};

/// A computed solution beside the true one.
struct Comparison {
  Comparison(const Computed& solved, const Reference& reference, Regions where);

  const Computed& computed;
  const Reference& truth;
  Regions regions;
  std::vector<double> nodal_errors;  ///< computed less true, laid out like Solution::values
};

struct Norm {
  std::string_view name;
  std::vector<ComponentError> (*measure)(const Comparison&);
  /// The size of two parts together, be they regions or components.
  double (*combine)(double, double);

  [[nodiscard]] Error together(const Error& a, const Error& b) const;
  [[nodiscard]] Error total(const ComponentError& error) const {
    return together(error.inside, error.outside);
  }
};

/// The largest error at a node.
extern const Norm nodal_norm;
/// The largest error of the piecewise-linear interpolant.
extern const Norm global_norm;

/// The doubt in each value from the printing of it and of its x.
std::vector<double> printing_doubt(const Computed& computed);

}  // namespace layercheck::detail
