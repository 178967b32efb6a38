#pragma once

// Between values at the nodes, their series, and number types.

#include "elements/series.hpp"
#include "factorization.hpp"

namespace layercheck::detail {

template <class To, class From>
std::vector<To> convert_all(const std::vector<From>& values) {
  std::vector<To> result;
  result.reserve(values.size());
  for (const From& value : values) result.push_back(convert<To>(value));
  return result;
}

/// The largest magnitude; infinite if any value is NaN.
template <class Real>
Real largest(const std::vector<Real>& values) {
  using std::abs, std::isnan;
  Real size = 0;
  for (const Real& value : values) {
    if (isnan(value)) return std::numeric_limits<double>::infinity();
    if (abs(value) > size) size = abs(value);
  }
  return size;
}

template <class Real>
Series to_series(const Field<Real>& u) {
  const auto& basis = Chebyshev<Real>::of_degree(u.nodes - 1);
  Series series{u.m, {}};
  for (auto first = u.values.begin(); first != u.values.end(); first += std::ptrdiff_t(u.nodes)) {
    std::vector<Real> values(first, first + std::ptrdiff_t(u.nodes));
    const Real base = std::exchange(values[0], 0);
    std::vector<Real> c = basis.coefficients(values.data());
    c[0] += base;
    for (Real& value : values) value += base;
    series.norm = std::max(series.norm, convert<double>(largest(values)));
    series.append(c);
  }
  return series;
}

/// The equations rounded to `Factor` and factored, for corrections in `Real`.
template <class Real, class Factor>
class Corrector {
 public:
  explicit Corrector(const Collocation<Real>& equations)
      : rounded_{equations.m,
                 equations.degree,
                 equations.elements,
                 convert_all<Factor>(equations.rows),
                 convert_all<Factor>(equations.probe),
                 rounded_reaches(equations)},
        inverse_(factorize(rounded_)) {}

  [[nodiscard]] Series probe() const {
    return to_series(inverse_(right_hand_side(rounded_, true)));
  }

  [[nodiscard]] std::vector<Real> operator()(const Field<Real>& residual) const {
    const Real size = largest(residual.values);  // scaled to one, so that a double cannot underflow
    if (size == 0) return residual.values;
    const Real inverse = 1 / size;
    Field<Factor> scaled(rounded_.elements, rounded_.m, rounded_.degree);
    for (std::size_t k = 0; k < scaled.values.size(); ++k)
      scaled.values[k] = convert<Factor>(Real(residual.values[k] * inverse));
    std::vector<Real> correction = convert_all<Real>(inverse_(scaled).values);
    for (Real& value : correction) value *= size;
    return correction;
  }

 private:
  static auto rounded_reaches(const Collocation<Real>& equations) {
    std::vector<typename Collocation<Factor>::Reach> reaches;
    for (const auto& reach : equations.reaches)
      reaches.push_back({reach.target, reach.first, convert_all<Factor>(reach.weights)});
    return reaches;
  }

  Collocation<Factor> rounded_;
  Inverse<Factor> inverse_;
};

/// The series of a solution whose last correction was `change`. Throws NoAnswer at an extreme size.
template <class Real>
Series finished_series(const Field<Real>& u, double change) {
  Series series = to_series(u);
  if (series.norm > 1e200 || (series.norm < 1e-180 && largest(u.values) > 0))
    throw NoAnswer(
        "accuracy not reached: the solution's size is outside 1e-180 to 1e200. Rescale the "
        "unknowns.");
  series.rounding =
      change + 16 * convert<double>(std::numeric_limits<Real>::epsilon()) * series.norm;
  return series;
}

}  // namespace layercheck::detail
