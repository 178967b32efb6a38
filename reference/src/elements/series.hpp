#pragma once

#include "layercheck/internal/orders.hpp"
#include "layercheck/reference.hpp"
#include "partition.hpp"

namespace layercheck::detail {

/// How many of the unknowns a result shows, and of how many the accuracy is sought.
struct Components {
  Components() = default;
  explicit Components(const System& system) : shown(system.shown()), sought(sought_in(system)) {}
  std::size_t shown = SIZE_MAX, sought = SIZE_MAX;
};

/// Chebyshev coefficients, element by element and component by component.
struct Series {
  std::size_t m = 0;
  std::vector<std::vector<double>> coefficients;
  double norm = 0;      ///< the largest value at a node
  double rounding = 0;  ///< an estimate of the rounding error in the values

  std::vector<std::vector<Precise>> exact = {};  ///< the same in full; empty if they are doubles
  Components components = {};
  std::vector<double> roughness = {};  ///< of kernels, by element; empty if there is none

  [[nodiscard]] bool is_sought(std::size_t piece) const { return piece % m < components.sought; }

  template <class Real>
  void append(const std::vector<Real>& piece) {
    std::ranges::transform(piece, coefficients.emplace_back(piece.size()).begin(),
                           convert<double, Real>);
    if constexpr (!std::is_same_v<Real, double>) {
      exact.emplace_back().reserve(piece.size());
      std::ranges::transform(piece, std::back_inserter(exact.back()), convert<Precise, Real>);
    }
  }

  /// The size of an element's last coefficients.
  [[nodiscard]] double tail(std::size_t element) const;
  /// Marks the elements whose tails exceed tolerance times the norm. False if there are none.
  bool mark_unresolved(double tolerance, std::vector<bool>& marked) const;
};

/// A bound on the difference of two series on one partition; infinite if either is not finite.
double distance(const Series& coarse, const Series& fine);

/// The finer solution is usually better than its distance to the coarser by many digits; this
/// factor covers singular points, where both converge slowly.
inline constexpr double smooth_safety = 10;

/// `fine` as a Reference, with its error estimated from its distance to `coarse`.
Reference make_reference(const Partition& partition, const Series& coarse, Series fine, int digits,
                         double safety = smooth_safety);

struct Sheet;
/// On a rectangle.
Reference make_reference(std::shared_ptr<const Sheet> sheet, int digits);
const Sheet& sheet_of(const Reference& reference);

/// The same, with the helpers shown too.
Reference with_helpers_shown(const Reference& reference);

/// The same, with decimals that end at so many digits.
Reference printed_to(const Reference& reference, int digits);

/// What makes a Reference time-dependent.
struct Evolution {
  double norm = 0, error = 0;
  std::function<Reference(double t, int derivative)> at;
  std::function<std::function<std::vector<double>(double)>(const std::vector<Point>&)> trace;
};
Reference with_evolution(const Reference& last, Evolution evolution);

/// The error, relative to the norm, that leaves room for rounding to `digits` places.
inline double target_error(int digits) { return 0.05 * std::pow(10.0, -digits); }

/// Odd, since at even degrees an element's problem is singular in the limit of pure convection.
inline std::size_t degree_for(int digits) { return std::size_t(digits + 7) | 1U; }
inline std::size_t checking_degree(std::size_t degree) { return degree + 2 * (2 + degree / 16); }

/// Throws InputError outside 1 to the limit.
void check_digits(int digits);

}  // namespace layercheck::detail
