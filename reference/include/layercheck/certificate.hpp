#pragma once

// A proof that the true solution lies near a reference. reference/README.md gives the theorem.

#include <optional>

#include "layercheck/problem.hpp"
#include "layercheck/reference.hpp"

namespace layercheck {

/// Immutable, and cheap to copy. Every Range from it is rounded outward.
class Certificate {
 public:
  struct Data;
  explicit Certificate(std::shared_ptr<const Data> data) : data_(std::move(data)) {}

  /// The reference from which it was made.
  [[nodiscard]] const Reference& reference() const;
  /// On the distance of the true solution from that, once its pieces are joined smoothly.
  [[nodiscard]] double error_bound() const;

  /// Holds the value at x of a formula in x and the true solution, which it names as
  /// unknown_symbol(i, 0). It is the whole line where the formula may have no value.
  [[nodiscard]] Range enclose(const Formula& f, const Formula& x) const;
  /// Holds `value` less component i of the true solution.
  [[nodiscard]] Range error_of(double value, Point point, std::size_t i) const;
  /// The same anywhere within `doubt` of the point, which counts from `origin` if that is given. At
  /// a point beyond an end, it holds for that end.
  [[nodiscard]] Range error_of(double value, Point point, std::size_t i,
                               std::optional<double> origin, double doubt) const;

 private:
  std::shared_ptr<const Data> data_;
};

/// With a bound of at most 10^-digits times the norm. Throws NoAnswer, with the reason, if there is
/// no proof of that.
Certificate certify(const System& system, int digits);

/// With whatever bound can be proved for this approximation, however poor it is.
Certificate certify(const System& system, const Reference& approximation);

/// A double, without the rounding of its shortest decimal.
Formula exactly(double value);

}  // namespace layercheck
