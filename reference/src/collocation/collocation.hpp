#pragma once

// The collocation equations. On each element a component is its value at the left end plus
// deviations from that value at the other nodes, so that derivatives keep their digits on the
// narrowest elements. Elements share their end values. At a joint, the jump in diffusive flux
// balances the residuals on both sides, weighted towards the upwind one; matching u' exactly
// instead would amplify rounding by 1/eps and spread every unresolved layer downstream.
// Collocation at Chebyshev points follows [Trefethen 2000], and the grading [Melenk 2002].

#include "elements/chebyshev.hpp"
#include "elements/junctions.hpp"
#include "elements/partition.hpp"
#include "layercheck/detail/slots.hpp"
#include "layercheck/internal/orders.hpp"

namespace layercheck::detail {

/// A condition restates the equation if their factors agree as well as doubles can tell.
inline constexpr double restated_within = 1e-11;

/// Indexed by element, component and node.
template <class Real>
struct Field {
  Field(std::size_t elements, std::size_t components, std::size_t degree)
      : m(components), nodes(degree + 1), values(elements * m * nodes) {}
  Real* at(std::size_t e, std::size_t i) { return &values[(e * m + i) * nodes]; }
  [[nodiscard]] const Real* at(std::size_t e, std::size_t i) const {
    return &values[(e * m + i) * nodes];
  }

  std::size_t m, nodes;
  std::vector<Real> values;
};

// A Field of unknowns holds the left value at node 0 and deviations elsewhere.
// A Field of residuals holds one equation per node, except at a joint: there the left element
// holds the whole flux balance, and the right one the gap between the two values.

/// Every node has a row of terms, by TermSlots and in element coordinates.
/// The two rows at a joint add up to its flux balance.
template <class Real>
struct Collocation {
  std::size_t m = 0, degree = 0, elements = 0;
  std::vector<Real> rows;
  /// A second right-hand side, unrelated to the data, which a singular problem cannot meet.
  std::vector<Real> probe;
  /// A shifted term: the residual in `target` loses these weights times the unknowns from `first`
  /// on.
  struct Reach {
    std::size_t target, first;
    std::vector<Real> weights;
  };
  std::vector<Reach> reaches = {};
  std::vector<Real> scales = {};  ///< by which each row has been multiplied; 0 for a condition
  /// If set, it takes the terms of the functionals, for some unknowns, from a Field of residuals.
  std::function<void(const Field<Real>&, Field<Real>&)> far_terms = {};
  std::vector<double> roughness = {};  ///< of their kernels, by element

  [[nodiscard]] TermSlots terms() const { return {m}; }
  /// The place in a Field of the residual to which a row belongs.
  [[nodiscard]] std::size_t target(std::size_t e, std::size_t j, std::size_t i) const {
    return j == 0 && e > 0 ? ((e - 1) * m + i) * (degree + 1) + degree
                           : (e * m + i) * (degree + 1) + j;
  }

  [[nodiscard]] std::size_t index(std::size_t e, std::size_t j, std::size_t i) const {
    return (e * (degree + 1) + j) * m + i;
  }
  Real* row(std::size_t e, std::size_t j, std::size_t i) {
    return &rows[index(e, j, i) * terms().width()];
  }
  [[nodiscard]] const Real* row(std::size_t e, std::size_t j, std::size_t i) const {
    return &rows[index(e, j, i) * terms().width()];
  }
};

template <class Real>
class CollocationBuilder {
 public:
  /// `samples` are those of coefficient_list, and `conditions` are laid out alike: the left ones,
  /// then the right ones. The rows of a linearisation may be huge in the layers.
  CollocationBuilder(const System& system, const Partition& partition, std::size_t degree,
                     std::vector<Real> samples, const std::vector<Real>& conditions,
                     bool linearised = false)
      : c_{system.size(), degree, partition.size(), std::move(samples), {}},
        m_(system.size()),
        terms_{m_} {
    const Junctions junctions(system, partition);
    for (std::size_t e = 0; e < c_.elements; ++e) {
      widths_.push_back(convert<Real>(Precise(partition.points[e + 1] - partition.points[e])));
    }
    length_ = convert<double>(Precise(partition.points.back() - partition.points[0]));
    c_.probe.resize(c_.rows.size() / terms_.width());
    if (!system.shifts.empty() || !system.functionals.empty())
      c_.scales.assign(c_.probe.size(), Real(1));
    const std::optional<End> centre = singular_end_of(system);
    // The order matters: the probe reads the rows as sampled, joints then weigh rows and probe
    // alike, and the conditions replace the two end rows. All three work in terms of x.
    for (std::size_t i = 0; i < m_; ++i) {
      fill_probe(i, linearised);
      if (centre) fade_probe(i, *centre);
      const int upwind = int(system.at_left[i].absent) - int(system.at_right[i].absent);
      for (std::size_t e = 0; e + 1 < c_.elements; ++e) join(e, i, junctions.keeps_flux[i], upwind);
      if (upwind <= 0) impose(&conditions[terms_.of(i, 0)], 0, 0, i);
      if (upwind >= 0) impose(&conditions[terms_.of(m_ + i, 0)], c_.elements - 1, degree, i);
      if (centre)
        c_.probe[centre == End::left ? c_.index(0, 0, i) : c_.index(c_.elements - 1, degree, i)] =
            0;
    }
    for (std::size_t k = 0; k < junctions.sources.size(); ++k)
      c_.row(junctions.joints[k], 0, junctions.sources[k].equation)[terms_.forcing()] +=
          convert<Real>(precise_value(junctions.sources[k].strength));
    to_element_coordinates();
  }

  Collocation<Real> take() && { return std::move(c_); }

 private:
  /// Each derivative brings a factor 1/width: one for every u_k', and two for u_i''.
  void to_element_coordinates() {
    for (std::size_t r = 0; r < c_.probe.size(); ++r) {
      const Real inverse = 1 / widths_[r / (m_ * (c_.degree + 1))];
      Real* row = &c_.rows[r * terms_.width()];
      row[TermSlots::diffusion] = row[TermSlots::diffusion] * inverse * inverse;
      for (std::size_t k = 0; k < m_; ++k) row[TermSlots::convection(k)] *= inverse;
    }
  }

  /// What the row yields on a function of size one that varies over the whole interval.
  double natural_size(const Real* row) const {
    double size = std::abs(convert<double>(row[TermSlots::diffusion])) / length_ / length_;
    for (std::size_t k = 0; k < m_; ++k) {
      size += std::abs(convert<double>(row[TermSlots::convection(k)])) / length_ +
              std::abs(convert<double>(row[terms_.reaction(k)]));
    }
    return size;
  }

  // The probe must be the same problem at every degree, so its size is read at the ends of the
  // interval, or of the elements.
  void fill_probe(std::size_t i, bool as_mean) {
    double size = as_mean ? 0
                          : natural_size(c_.row(0, 0, i)) +
                                natural_size(c_.row(c_.elements - 1, c_.degree, i));
    for (std::size_t e = 0; e < c_.elements && as_mean; ++e)
      size += natural_size(c_.row(e, 0, i)) * convert<double>(widths_[e]) / length_;
    for (std::size_t r = i; r < c_.probe.size(); r += m_)
      c_.probe[r] = size * std::sin(double(i) + 0.7);
  }

  /// At a singular end, only data that vanish there have a smooth solution.
  void fade_probe(std::size_t i, End centre) {
    const Real far = c_.row(centre == End::left ? c_.elements - 1 : 0,
                            centre == End::left ? c_.degree : 0, i)[TermSlots::diffusion];
    double start = 0;
    for (std::size_t e = 0; e < c_.elements; start += convert<double>(widths_[e++])) {
      for (std::size_t j = 0; j <= c_.degree && far != 0; ++j) {
        const double share = (start + Chebyshev<double>::of_degree(c_.degree).nodes[j] *
                                          convert<double>(widths_[e])) /
                             length_;
        c_.probe[c_.index(e, j, i)] *= c_.row(e, j, i)[TermSlots::diffusion] / far *
                                       std::pow(centre == End::left ? share : 1 - share, 2);
      }
    }
  }

  /// 1 / (2 degree^2) is about the quadrature weight of an end node. `lean` runs from 0 where
  /// diffusion rules the element to +-1 where convection does, as in eps u'' + u' at eps = 1e-15.
  /// An equation of first order has its `upwind` side from its condition.
  void join(std::size_t e, std::size_t i, bool keeps_flux, int upwind) {
    const Real* row = c_.row(e, c_.degree, i);
    const auto d = convert<double>(row[TermSlots::diffusion]);
    const double a = convert<double>(row[TermSlots::convection(i)]) * (d < 0 ? -1 : 1);
    double others = 0;
    for (std::size_t k = 0; k < m_; ++k)
      others += k == i ? 0 : std::abs(convert<double>(row[TermSlots::convection(k)]));
    const auto squared = double(c_.degree * c_.degree);
    const auto h = convert<double>(std::max(widths_[e], widths_[e + 1]));
    const double lean = upwind != 0            ? upwind
                        : std::abs(a) > others ? a * h / (std::abs(a) * h + std::abs(d) * squared)
                                               : 0;
    const Real flux = row[TermSlots::diffusion];
    const Real next_flux = keeps_flux ? c_.row(e + 1, 0, i)[TermSlots::diffusion] : flux;
    weigh(e, c_.degree, i, (1 - lean) / (2 * squared), -flux);
    weigh(e + 1, 0, i, (1 + lean) / (2 * squared), next_flux);
  }

  void weigh(std::size_t e, std::size_t j, std::size_t i, double share, Real flux) {
    const Real weight = widths_[e] * share;
    Real* row = c_.row(e, j, i);
    for (std::size_t k = 0; k < terms_.width(); ++k) row[k] *= weight;
    row[TermSlots::convection(i)] += flux;
    c_.probe[c_.index(e, j, i)] *= weight;
    if (!c_.scales.empty()) c_.scales[c_.index(e, j, i)] = weight;
  }

  void impose(const Real* condition, std::size_t e, std::size_t j, std::size_t i) {
    Real* row = c_.row(e, j, i);

    // At an outflow end of a reduced problem the condition is the equation itself, and the
    // probe must not contradict it.
    const auto same = [](const Real& a, const Real& b) {
      return std::abs(convert<double>(Real(a - b))) <=
             restated_within * std::abs(convert<double>(a));
    };
    const bool restated = std::equal(condition, condition + terms_.forcing(), row, same);
    std::copy_n(condition, terms_.width(), row);
    if (!c_.scales.empty()) c_.scales[c_.index(e, j, i)] = 0;
    if (restated) return;
    c_.probe[c_.index(e, j, i)] = natural_size(row) * std::cos(double(i) + (j == 0 ? 0.4 : 2.3));
  }

  Collocation<Real> c_;
  std::size_t m_;
  TermSlots terms_;
  std::vector<Real> widths_;
  double length_ = 0;
};

/// The right-hand sides, of the problem or of the probe, as a Field of residuals.
template <class Real>
Field<Real> right_hand_side(const Collocation<Real>& c, bool probe) {
  Field<Real> r(c.elements, c.m, c.degree);
  for (std::size_t e = 0; e < c.elements; ++e) {
    for (std::size_t i = 0; i < c.m; ++i) {
      for (std::size_t j = 0; j <= c.degree; ++j) {
        (j == 0 && e > 0 ? r.at(e - 1, i)[c.degree] : r.at(e, i)[j]) +=
            probe ? c.probe[c.index(e, j, i)] : c.row(e, j, i)[c.terms().forcing()];
      }
    }
  }
  return r;
}

/// Comparing an MPFR number with 0 would first convert the 0.
template <class Real>
bool is_nothing(const Real& value) {
  if constexpr (std::is_same_v<Real, double>) {
    return value == 0;
  } else {
    return value.is_zero();
  }
}

template <class Real>
Field<Real> residual(const Collocation<Real>& c, const Field<Real>& u) {
  const std::size_t n = c.degree;
  const auto& basis = Chebyshev<Real>::of_degree(n);
  Field<Real> r = right_hand_side(c, false);
  std::vector<Real> derivatives(2 * (n + 1));
  for (std::size_t e = 0; e < c.elements; ++e) {
    for (std::size_t k = 0; k < c.m; ++k) {
      const Real* v = u.at(e, k);
      if (e > 0) r.at(e, k)[0] = u.at(e - 1, k)[0] - v[0] + u.at(e - 1, k)[n];
      basis.derivatives.apply(v + 1, derivatives.data());
      for (std::size_t j = 0; j <= n; ++j) {
        const Real& slope = derivatives[2 * j];
        const Real& curvature = derivatives[2 * j + 1];
        const Real value = j == 0 ? v[0] : Real(v[0] + v[j]);
        for (std::size_t i = 0; i < c.m; ++i) {
          const Real* row = c.row(e, j, i);
          Real& target = j == 0 && e > 0 ? r.at(e - 1, i)[n] : r.at(e, i)[j];
          if (!is_nothing(row[TermSlots::convection(k)]))
            target -= row[TermSlots::convection(k)] * slope;
          target -= row[c.terms().reaction(k)] * value;
          if (i == k) target -= row[TermSlots::diffusion] * curvature;
        }
      }
    }
  }
  for (const auto& reach : c.reaches) {
    for (std::size_t l = 0; l <= n; ++l)
      r.values[reach.target] -= reach.weights[l] * u.values[reach.first + l];
  }
  if (c.far_terms) c.far_terms(u, r);
  return r;
}

}  // namespace layercheck::detail
