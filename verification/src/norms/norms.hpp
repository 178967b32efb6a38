#pragma once

// The ways to measure a true error. A new norm is a function and an entry in norm_named.

#include "interpolant.hpp"
#include "layercheck/reference.hpp"
#include "layercheck/study.hpp"
#include "layercheck/subject.hpp"
#include "regions.hpp"

namespace layercheck::detail {

struct Error {
  double size = 0;
  Spot at = {};         ///< where most of it arises
  double printing = 0;  ///< how much of it may be due to the digits of x and u
};

struct ComponentError {
  Error inside, outside;
  std::vector<Error> patches = {};  ///< on a rectangle, as Regions numbers them

  Error& in(Region region) { return region == Region::inside ? inside : outside; }
  [[nodiscard]] const Error& in(Region region) const {
    return region == Region::inside ? inside : outside;
  }
};

/// A computed solution beside the true one.
struct Comparison {
  Comparison(const Computed& solved, const Reference& reference, Regions where,
             const System* of = nullptr);

  const Computed& computed;
  const Reference& truth;
  Regions regions;
  const System* system;              ///< which the weighted norms need
  std::vector<double> nodal_errors;  ///< computed less true, laid out like Solution::values
};

struct Norm {
  std::string_view name;
  std::vector<ComponentError> (*measure)(const Comparison&);
  /// The size of two parts together, be they regions or components.
  double (*combine)(double, double);

  /// Whether it is the nodal or the global norm.
  [[nodiscard]] bool is_maximum() const;
  [[nodiscard]] Error together(const Error& a, const Error& b) const;
  [[nodiscard]] Error total(const ComponentError& error) const {
    return together(error.inside, error.outside);
  }
};

/// From the error of each unknown in each patch, patch by patch.
std::vector<ComponentError> by_component(const Norm& norm, const std::vector<Error>& patches);

/// The largest error at a node.
extern const Norm nodal_norm;
/// The largest error of the interpolant.
extern const Norm global_norm;

/// By its name in norm_names(); "max" is the global norm.
const Norm& norm_named(const std::string& name);
const Norm& claimed_norm(const MethodSummary& method);

}  // namespace layercheck::detail
