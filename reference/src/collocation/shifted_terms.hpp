#pragma once

// A shifted value is that of the polynomial on the element in which its point lands.

#include <numeric>

#include "collocation.hpp"
#include "elements/sampling.hpp"
#include "elements/shifted_flow.hpp"
#include "layercheck/internal/interior.hpp"

namespace layercheck::detail {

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

/// What the shifts read, for the nodes of some elements.
template <class Real>
class ShiftedTerms {
 public:
  /// Samples go node by node, and shift by shift. A shift reads nothing where its sample is 0.
  ShiftedTerms(const System& system, const Partition& partition, std::size_t degree,
               const std::vector<Real>& samples)
      : system_(system), nodes_(degree + 1), readings_(samples.size()) {
    const auto& basis = Chebyshev<Real>::of_degree(degree);
    const std::vector<Precise>& x = partition.points;
    for (std::size_t s = 0; s < system.shifts.size(); ++s) {
      const Shift& shift = system.shifts[s];
      const Precise distance = precise_value(shift.distance);
      const bool flow = acts_as_flow(system, shift);
      const auto read = [&](std::size_t e, const Precise& place, int sign) {
        const Precise width = x[e + 1] - x[e];
        Reading reading{
            (e * system.size() + shift.unknown) * nodes_,
            reach_weights(basis, convert<Real>(Precise((place - x[e]) / width)), shift.order)};
        const Real scale = shift.order == 1 ? Real(sign / convert<Real>(width)) : Real(1);
        for (Real& weight : reading.weights) weight *= scale;
        return reading;
      };
      for (std::size_t node = 0; node < partition.size() * nodes_; ++node) {
        const std::size_t r = node * system.shifts.size() + s;
        if (is_nothing(samples[r])) continue;
        const std::size_t e = node / nodes_;
        const Precise own = x[e] + convert<Precise>(basis.nodes[node % nodes_]) * (x[e + 1] - x[e]);
        const double side = shift.order == 1 ? toward_own_side(node % nodes_, degree) : 0;
        const auto after =
            std::upper_bound(x.begin() + 1, x.end() - 1, own + distance + side * (x[e + 1] - x[e]));
        const bool stays = flow && is_within_reach(convert<double>(distance), degree,
                                                   convert<double>(Precise(x[e + 1] - x[e])));
        readings_[r].push_back(
            read(stays ? e : std::size_t(after - x.begin()) - 1, own + distance, 1));
        if (flow) readings_[r].push_back(read(e, own, -1));
      }
    }
  }

  /// For a sample that is not 0.
  [[nodiscard]] Real value(std::size_t sample, const Field<Real>& u) const {
    const Reading& reading = readings_[sample][0];
    return std::inner_product(reading.weights.begin(), reading.weights.end(),
                              &u.values[reading.first], Real(0));
  }

  /// Adds them with these factors, to equations that hold those of a flow as convection.
  void add_to(Collocation<Real>& c, const std::vector<Real>& factors) const {
    for (std::size_t r = 0; r < factors.size(); ++r) {
      const std::size_t node = r / system_.shifts.size();
      const std::size_t i = system_.shifts[r % system_.shifts.size()].equation;
      const Real factor = factors[r] * c.scales[c.index(node / nodes_, node % nodes_, i)];
      if (is_nothing(factor)) continue;
      for (Reading reading : readings_[r]) {
        for (Real& weight : reading.weights) weight *= factor;
        c.reaches.push_back(
            {c.target(node / nodes_, node % nodes_, i), reading.first, std::move(reading.weights)});
      }
    }
  }

 private:
  struct Reading {
    std::size_t first;  ///< in a Field
    std::vector<Real> weights;
  };

  const System& system_;
  std::size_t nodes_;
  /// By sample: the shifted value and, for a flow, minus the slope at the node itself.
  std::vector<std::vector<Reading>> readings_;
};

}  // namespace layercheck::detail
