#pragma once

// Between values at the nodes, their series, and number types.

#include "elements/series.hpp"
#include "factorization.hpp"
#include "layercheck/internal/gmres.hpp"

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

/// The same among the first `sought` components of the values of a Field like this one.
template <class Real>
double largest_sought(std::vector<Real> values, const Field<Real>& like, std::size_t sought) {
  for (std::size_t k = 0; k < values.size() && sought < like.m; ++k)
    values[k] *= int(k / like.nodes % like.m < sought);
  return convert<double>(largest(values));
}

template <class Real>
Series to_series(const Field<Real>& u, const Components& components) {
  const auto& basis = Chebyshev<Real>::of_degree(u.nodes - 1);
  Series series{u.m, {}};
  series.components = components;
  for (auto first = u.values.begin(); first != u.values.end(); first += std::ptrdiff_t(u.nodes)) {
    std::vector<Real> values(first, first + std::ptrdiff_t(u.nodes));
    const Real base = std::exchange(values[0], 0);
    std::vector<Real> c = basis.coefficients(values.data());
    c[0] += base;
    for (Real& value : values) value += base;
    if (series.is_sought(series.coefficients.size()))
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
        inverse_(factorize(rounded_)),
        roughness_(equations.roughness) {
    if constexpr (std::is_same_v<Factor, double>) {
      if (equations.far_terms) include(equations.far_terms);
    }
  }

  [[nodiscard]] Series probe(const Components& components) const {
    Series series = to_series(inverse_(right_hand_side(rounded_, true)), components);
    series.roughness = roughness_;
    return series;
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
  void include(const std::function<void(const Field<Real>&, Field<Real>&)>& far_terms) {
    inverse_ = [near = inverse_, far_terms](const Field<double>& residual) {
      Field<double> u = near(residual);
      u.values = solve_beside(
          u.values,
          [&](const std::vector<double>& v) {
            Field<Real> given(v.size() / u.m / u.nodes, u.m, u.nodes - 1);
            Field<Real> terms = given;
            given.values = convert_all<Real>(v);
            far_terms(given, terms);
            Field<double> rounded = residual;
            for (std::size_t k = 0; k < v.size(); ++k)
              rounded.values[k] = -convert<double>(terms.values[k]);
            return near(rounded).values;
          },
          u.m, u.nodes);
      return u;
    };
  }

  static auto rounded_reaches(const Collocation<Real>& equations) {
    std::vector<typename Collocation<Factor>::Reach> reaches;
    for (const auto& reach : equations.reaches)
      reaches.push_back({reach.target, reach.first, convert_all<Factor>(reach.weights)});
    return reaches;
  }

  Collocation<Factor> rounded_;
  Inverse<Factor> inverse_;
  std::vector<double> roughness_;
};

/// The series of a solution whose last correction was `change`. Throws NoAnswer at an extreme size.
template <class Real>
Series finished_series(const Field<Real>& u, double change, const Components& components) {
  Series series = to_series(u, components);
  if (series.norm > 1e200 ||
      (series.norm < 1e-180 &&
       (series.norm > 0 || (components.sought >= u.m && largest(u.values) > 0))))
    throw NoAnswer(
        "accuracy not reached: the solution's size is outside 1e-180 to 1e200. Rescale the "
        "unknowns.");
  series.rounding =
      change + 16 * convert<double>(std::numeric_limits<Real>::epsilon()) * series.norm;
  return series;
}

}  // namespace layercheck::detail
