#pragma once

// Integrals and values at other points are those of the polynomials, by Clenshaw and Curtis's rule.

#include "collocation.hpp"
#include "elements/sampling.hpp"
#include "layercheck/internal/far_terms.hpp"

namespace layercheck::detail {

template <class Real>
std::vector<Real> widths_of(const Partition& partition) {
  std::vector<Real> widths;
  for (std::size_t e = 0; e < partition.size(); ++e)
    widths.push_back(convert<Real>(Precise(partition.points[e + 1] - partition.points[e])));
  return widths;
}

template <class Real>
Cells<Real> cells_of(const Partition& partition, std::size_t degree, const System& system) {
  const auto& basis = Chebyshev<Real>::of_degree(degree);
  Cells<Real> cells{basis.nodes,
                    {},
                    degree + 1,
                    widths_of<Real>(partition),
                    Sampler<Real>({Formula::name("x")}, system)(partition, basis)};
  for (std::size_t j = 0; j <= degree; ++j) {
    std::vector<Real> unit(degree + 1);
    unit[j] = 1;
    const std::vector<Real> series = basis.coefficients(unit.data());
    Real& weight = cells.weights.emplace_back(0);
    for (std::size_t k = 0; k <= degree; k += 2) weight += series[k] / (1 - int(k * k));
  }
  if constexpr (std::is_same_v<Real, double>) cells.points = partition.nodes(basis.nodes);
  cells.locate = [x = partition.points](const Formula& place) {
    const Precise at = precise_value(place);
    const auto e = std::size_t(std::upper_bound(x.begin() + 1, x.end() - 1, at) - x.begin()) - 1;
    return std::pair(e, convert<Real>(std::clamp<Precise>((at - x[e]) / (x[e + 1] - x[e]), 0, 1)));
  };
  return cells;
}

/// A Field of unknowns as a state for FarTerms.
template <class Real>
struct FieldState {
  FieldState(const Field<Real>& field, std::vector<Real> of_elements)
      : u(field),
        widths(std::move(of_elements)),
        basis(Chebyshev<Real>::of_degree(field.nodes - 1)) {}

  Real operator()(int order, std::size_t k, std::size_t node) const {
    const std::size_t j = node % u.nodes;
    const Real* v = u.at(node / u.nodes, k);
    if (order == 0) return j == 0 ? v[0] : Real(v[0] + v[j]);
    Real slope = 0;
    for (std::size_t l = 1; l < u.nodes; ++l) slope += basis.first[j * u.nodes + l] * v[l];
    return slope / widths[node / u.nodes];
  }

  const Field<Real>& u;
  std::vector<Real> widths;
  const Chebyshev<Real>& basis;
};

/// They must have been set, and have their factors.
template <class Real>
void add_functionals(Collocation<Real>& c, FarTerms<Real> far, const Partition& partition) {
  const std::size_t nodes = c.degree + 1;
  const auto weighed = [m = c.m, scales = c.scales](const Functional& f, std::size_t node,
                                                    const Real& amount) -> Real {
    return f.site == Functional::Site::equation ? amount * scales[node * m + f.relation] : amount;
  };
  far.for_each_rest([&](const Functional& f, std::size_t node, const Real& rest) {
    c.row(node / nodes, node % nodes, f.relation)[c.terms().forcing()] -= weighed(f, node, rest);
  });
  c.roughness = far.roughness();
  c.far_terms = [far = std::move(far), weighed, nodes,
                 layout = Collocation<Real>{c.m, c.degree, c.elements, {}, {}},
                 widths = widths_of<Real>(partition)](const Field<Real>& u, Field<Real>& r) {
    far.for_each_change(FieldState<Real>(u, widths), [&](const Functional& f, std::size_t node,
                                                         const Real& change) {
      r.values[layout.target(node / nodes, node % nodes, f.relation)] -= weighed(f, node, change);
    });
  };
}

template <class Real>
void add_linear_functionals(Collocation<Real>& c, const System& system,
                            const Partition& partition) {
  FarTerms<Real> far(system, cells_of<Real>(partition, c.degree, system));
  far.set(0, [](int, std::size_t, std::size_t) { return Real(0); });
  for (std::size_t f = 0; f < system.functionals.size(); ++f)
    far.factors(f) = Sampler<Real>({system.functionals[f].factor}, system)(
        partition, Chebyshev<Real>::of_degree(c.degree));
  add_functionals(c, std::move(far), partition);
}

}  // namespace layercheck::detail
