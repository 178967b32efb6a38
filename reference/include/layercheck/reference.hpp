#pragma once

// The true solution, by adaptive Chebyshev collocation; it shares no mesh and no scheme with the
// solver. It fails, and says so, on problems that are singular or have too many oscillations.

#include <memory>
#include <string>
#include <vector>

#include "layercheck/mesh.hpp"
#include "layercheck/system.hpp"

namespace layercheck {

/// A number cut off at its last trustworthy place, and a bound on its error as written.
struct Decimal {
  std::string text;
  double error = 0;
};

/// A piecewise polynomial with an error estimate. Immutable, and cheap to copy.
class Reference {
 public:
  struct Data;
  explicit Reference(std::shared_ptr<const Data> data) : data_(std::move(data)) {}

  [[nodiscard]] std::size_t size() const;
  [[nodiscard]] std::size_t elements() const;
  [[nodiscard]] std::size_t degree() const;
  /// The maximum norm, over all components.
  [[nodiscard]] double norm() const;
  /// An estimate, from above, of the absolute error anywhere; at most 10^-digits times the norm.
  [[nodiscard]] double error_estimate() const;

  /// Component i, or its derivative up to the fourth, rounded to double.
  [[nodiscard]] double operator()(Point point, std::size_t i, int derivative = 0) const;
  /// An estimate of the error of that number.
  [[nodiscard]] double error_at(Point point, std::size_t i, int derivative) const;
  /// All components at each point, laid out like Solution::values.
  [[nodiscard]] std::vector<double> values(const std::vector<Point>& points) const;
  /// All components at x, to full accuracy. Throws InputError outside the interval.
  [[nodiscard]] std::vector<Decimal> decimals(const Formula& x, int derivative = 0) const;
  /// Ascending points, `per_element` in each element, so that every layer and feature has some.
  [[nodiscard]] std::vector<Point> resolving_points(std::size_t per_element) const;

  /// On a rectangle these two serve in place of the six above. The derivatives are in x and in y.
  [[nodiscard]] double at(Point x, Point y, std::size_t i, std::array<int, 2> orders = {}) const;
  /// The error is that of the place, which may be far below the estimate for all.
  [[nodiscard]] std::vector<Decimal> decimals_at(const Formula& x, const Formula& y,
                                                 std::array<int, 2> orders = {}) const;

  /// A time-dependent solution is its values at the end, with the norm and the estimate of all
  /// times. This gives those of another time, or a time derivative. A steady one gives itself.
  [[nodiscard]] Reference at_time(double t, int derivative = 0) const;

  [[nodiscard]] const Data& data() const { return *data_; }

 private:
  std::shared_ptr<const Data> data_;
};

/// Every constant of `system` must have been substituted. Throws NoAnswer if the digits are not
/// reached, or the solution is not unique. A nonlinear problem gets the one that its guess leads
/// to.
Reference solve_reference(const System& system, int digits);

/// A time-dependent solution, aimed at `digits`. Where it is too rough for those, the estimate says
/// what was reached; only if `patient` is that given more than a second or so. A closed form in
/// `known` is sampled in place of solving. Throws NoAnswer if not even two digits are reached.
Reference solve_in_time(const System& system, int digits, bool patient = true,
                        const std::vector<Formula>& known = {});

/// The same on a rectangle, with or without time, and with 10 digits at most. Beside a jump in the
/// data it has none, and its estimate says so.
Reference solve_on_rectangle(const System& system, int digits, bool patient = true,
                             const std::vector<Formula>& known = {});

/// A closed form as a Reference on the interval of `system`; check_exact it first.
Reference interpolate_exact(const System& system, const std::vector<Formula>& solution, int digits);

/// Throws InputError, naming the equation or condition and its residual, unless `solution`
/// solves `system`.
void check_exact(const System& given, const std::vector<Formula>& solution);

/// Throws InputError if a function or its derivative jumps, which no forcing could produce.
void check_smooth(const System& system, const std::vector<Formula>& solution);

}  // namespace layercheck
