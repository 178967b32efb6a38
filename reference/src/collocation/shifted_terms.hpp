#pragma once

// A shifted value is that of the polynomial on the element in which its point lands.

#include <numeric>

#include "collocation.hpp"
#include "elements/sampling.hpp"
#include "layercheck/internal/interior.hpp"

namespace layercheck::detail {

/// Such a term is convection, and joints must lean upwind for it. So it is added to the equation
/// without its shift, and taken away again with it.
inline bool acts_as_flow(const System& system, const Shift& shift) {
  return shift.order == 1 &&
         16 * std::abs(value_of(shift.distance)) < value_of(system.right - system.left);
}

/// The steady problem without its shifts, and with their history as part of the forcing.
inline System local_part(const System& system) {
  System local = system;
  for (const Shift& shift : system.shifts)
    local.forcing[shift.equation] =
        local.forcing[shift.equation] -
        by_domain(system, shift, 0, shift.factor * shifted(system.history[shift.unknown], shift));
  for (const Shift& shift : system.shifts) {
    Formula& flow = local.convection[shift.equation][shift.unknown];
    if (acts_as_flow(system, shift)) flow = flow + by_domain(system, shift, shift.factor, 0);
  }
  local.shifts.clear();
  local.history.clear();
  return local;
}

/// Their factors, which vanish where the history takes over.
inline std::vector<Formula> shift_factors(const System& system) {
  std::vector<Formula> factors;
  for (const Shift& shift : system.shifts)
    factors.push_back(by_domain(system, shift, shift.factor, 0));
  return factors;
}

/// The weights of an element's unknowns in its value, or its slope, at t in [0, 1].
template <class Real>
std::vector<Real> reach_weights(const Chebyshev<Real>& basis, const Real& t, int order) {
  using std::abs;
  const std::size_t n = basis.degree;
  const auto nearest =
      std::size_t(std::ranges::min_element(basis.nodes, {},
                                           [&](const Real& node) { return Real(abs(t - node)); }) -
                  basis.nodes.begin());
  std::vector<Real> weights(n + 1);
  if (abs(t - basis.nodes[nearest]) <= std::numeric_limits<Real>::epsilon() / 1024) {
    weights[nearest] = 1;
    if (order == 1) std::copy_n(&basis.first[nearest * (n + 1)], n + 1, weights.begin());
  } else {
    std::vector<Real> inverse;
    for (std::size_t l = 0; l <= n; ++l)
      weights[l] = inverse.emplace_back(1 / (t - basis.nodes[l])) * (l % 2 == 0 ? 1 : -1) *
                   (l % n == 0 ? 1 : 2);
    const Real sum = std::accumulate(weights.begin(), weights.end(), Real(0));
    const Real poles = std::accumulate(inverse.begin(), inverse.end(), Real(0));
    for (std::size_t l = 0; l <= n; ++l)
      weights[l] *= (order == 1 ? Real(poles - inverse[l]) : Real(1)) / sum;
    // Beside its node that difference cancels, but the slopes add up to nothing.
    if (order == 1) weights[nearest] = 0;
    if (order == 1) weights[nearest] = -std::accumulate(weights.begin(), weights.end(), Real(0));
  }
  weights[0] = 1 - order;  // the other unknowns are deviations from this one
  return weights;
}

/// `factors` are the samples of shift_factors.
template <class Real>
void add_shifted_terms(Collocation<Real>& c, const System& system, const Partition& partition,
                       const std::vector<Real>& factors) {
  const auto& basis = Chebyshev<Real>::of_degree(c.degree);
  const std::vector<Precise>& x = partition.points;
  for (std::size_t s = 0; s < system.shifts.size(); ++s) {
    const Shift& shift = system.shifts[s];
    const Precise distance = precise_value(shift.distance);
    const bool flow = acts_as_flow(system, shift);
    for (std::size_t node = 0; node < c.elements * (c.degree + 1); ++node) {
      const std::size_t e = node / (c.degree + 1);
      const std::size_t j = node % (c.degree + 1);
      const Real factor =
          factors[node * system.shifts.size() + s] * c.scales[c.index(e, j, shift.equation)];
      if (is_nothing(factor)) continue;
      const auto add = [&](std::size_t element, const Precise& place, int sign) {
        const Precise width = x[element + 1] - x[element];
        const Real scale = shift.order == 1 ? Real(sign * factor / convert<Real>(width)) : factor;
        std::vector<Real> weights =
            reach_weights(basis, convert<Real>(Precise((place - x[element]) / width)), shift.order);
        for (Real& weight : weights) weight *= scale;
        c.reaches.push_back({c.target(e, j, shift.equation),
                             (element * c.m + shift.unknown) * (c.degree + 1), std::move(weights)});
      };
      const Precise own = x[e] + convert<Precise>(basis.nodes[j]) * (x[e + 1] - x[e]);
      // So short a way beyond its element a polynomial still holds, and the next might lie
      // downwind.
      const bool within_reach = flow && abs(distance) * c.degree * c.degree < x[e + 1] - x[e];
      add(within_reach ? e
                       : std::size_t(std::upper_bound(x.begin() + 1, x.end() - 1, own + distance) -
                                     x.begin()) -
                             1,
          own + distance, 1);
      if (flow) add(e, own, -1);
    }
  }
}

}  // namespace layercheck::detail
