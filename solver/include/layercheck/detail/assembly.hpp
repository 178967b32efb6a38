#pragma once

// Turns a problem, a mesh and a scheme into rows, a run of nodes at a time.

#include "layercheck/detail/rows.hpp"
#include "layercheck/detail/schemes.hpp"
#include "layercheck/problem.hpp"

namespace layercheck::detail {

template <class Real>
class Assembler {
 public:
  Assembler(const Problem<Real>& problem, const Mesh& mesh, const Scheme<Real>& scheme)
      : problem_(problem), mesh_(mesh), scheme_(scheme), m_(problem.size()) {}

  /// The rows of nodes first, ..., first + count - 1.
  void operator()(std::size_t first, std::size_t count, Rows<Real>& rows) {
    const std::size_t last = mesh_.intervals();
    const std::size_t start = first == 0 ? 0 : first - 1;
    sample(start, std::min(first + count, last) - start + 1);
    rows.reset(count);
    for (std::size_t i = 0; i < m_; ++i) {
      if (span_ > 2) {
        Real* row = rows.row(start + 1 - first, i);
        m_ == 2 ? interior(std::integral_constant<std::size_t, 2>(), i, row) : interior(m_, i, row);
      }
      if (first == 0) boundary(i, End::left, rows.row(0, i));
      if (first + count > last) boundary(i, End::right, rows.row(count - 1, i));
    }
  }

 private:
  // Each equation's samples lie together: diffusion, forcing, m convections, m reactions.
  Real* samples(std::size_t i, std::size_t slot) {
    return &samples_[(i * (2 * m_ + 2) + slot) * span_];
  }
  Real* diffusion(std::size_t i) { return samples(i, 0); }
  Real* forcing(std::size_t i) { return samples(i, 1); }
  Real* convection(std::size_t i, std::size_t k) { return samples(i, 2 + k); }
  Real* reaction(std::size_t i, std::size_t k) { return samples(i, 2 + m_ + k); }

  void sample(std::size_t start, std::size_t span) {
    span_ = span;
    const auto points = std::span(mesh_.nodes).subspan(start, span);
    x_.resize(span);
    h_.resize(span - 1);
    samples_.resize(m_ * (2 * m_ + 2) * span);
    stencils_.resize(m_ * span);
    for (std::size_t j = 0; j < span; ++j) x_[j] = points[j].x(problem_.left, problem_.right);
    for (std::size_t j = 0; j + 1 < span; ++j) {
      if constexpr (std::is_same_v<Real, double>) {
        h_[j] = mesh_.steps[start + j];
      } else {  // so that the steps add up to the nodes in the wider type too
        h_[j] = gap<Real>(points[j], points[j + 1], problem_.right - problem_.left);
      }
    }
    for (std::size_t i = 0; i < m_; ++i) {
      problem_.diffusion[i].evaluate(points, x_, diffusion(i));
      problem_.forcing[i].evaluate(points, x_, forcing(i));
      for (std::size_t k = 0; k < m_; ++k) {
        problem_.convection[i][k].evaluate(points, x_, convection(i, k));
        problem_.reaction[i][k].evaluate(points, x_, reaction(i, k));
      }
      if (diffusion(i)[0] < 0) {
        std::for_each_n(diffusion(i), (2 * m_ + 2) * span, [](Real& value) { value = -value; });
      }
      scheme_.stencils(diffusion(i), convection(i, i), reaction(i, i), h_.data(),
                       std::span(stencils_).subspan(i * span, span));
    }
  }

  /// With m a compile-time constant, the loops over the unknowns unroll.
  template <class Count>
  void interior(Count m, std::size_t i, Real* first_row) {
    const std::size_t stride = m * (3 * m + 2);
    const Stencil<Real>* stencils = &stencils_[i * span_];
    const Real* f = forcing(i);
    const Real* c = reaction(i, 0);
    for (std::size_t j = 1; j + 1 < span_; ++j) {
      Real* row = first_row + (j - 1) * stride;
      const int lean = stencils[j].lean;
      row[i] = stencils[j].lower;
      row[2 * m + i] = stencils[j].upper;
      Real sum = 0;
      if (lean == 0) {
        for (std::size_t k = 0; k < m; ++k) sum += row[m + k] = c[k * span_ + j];
        row[3 * m + 1] = -f[j];
      } else {
        const std::size_t other = lean > 0 ? j + 1 : j - 1;
        for (std::size_t k = 0; k < m; ++k) {
          row[m + k] = c[k * span_ + j] / 2;
          row[(lean > 0 ? 2 * m : 0) + k] += c[k * span_ + other] / 2;
          sum += (c[k * span_ + j] + c[k * span_ + other]) / 2;
        }
        row[3 * m + 1] = -(f[j] + f[other]) / 2;
      }
      row[m + i] = 0;
      row[3 * m] = -sum;
    }
    for (std::size_t k = 0; k < m; ++k) {
      if (k == i || problem_.convection[i][k].is_zero()) continue;
      for (std::size_t j = 1; j + 1 < span_; ++j) couple(i, k, j, first_row + (j - 1) * stride);
    }
  }

  /// The term a_ik u_k' of equation i.
  void couple(std::size_t i, std::size_t k, std::size_t j, Real* row) {
    const int lean = stencils_[i * span_ + j].lean;
    const int direction = lean != 0 ? lean : stencils_[k * span_ + j].direction;
    const Real* a = convection(i, k);
    const Real factor = lean == 0 ? a[j] : Real((a[j] + a[lean > 0 ? j + 1 : j - 1]) / 2);
    const Real step = direction > 0 ? h_[j] : direction < 0 ? h_[j - 1] : Real(h_[j - 1] + h_[j]);
    row[(direction < 0 ? m_ : 2 * m_) + k] += factor / step;
    row[(direction > 0 ? m_ : 0) + k] -= factor / step;
  }

  void boundary(std::size_t i, End end, Real* row) {
    const bool left = end == End::left;
    const Condition<Real>& condition = left ? problem_.at_left[i] : problem_.at_right[i];
    const std::size_t j = left ? 0 : span_ - 1;
    const Real h = left ? h_.front() : Real(-h_.back());
    std::vector<Real> value = condition.value;
    std::vector<Real> slope = condition.slope;  // factors of the one-sided differences
    Real data = condition.data;
    for (std::size_t k = 0; k < m_; ++k) {
      // For second order, u' = DU - h u''/2 with u'' taken from equation k. At an inflow end that
      // is solved for u', which suits any step; at an outflow end it needs a resolved layer.
      const Real peclet = convection(k, k)[j] * h / (2 * diffusion(k)[j]);
      const bool second_order = peclet == 0 || (scheme_.order == 2 && !scheme_.extrapolated);
      if (condition.slope[k] == 0 || !second_order || peclet > 1) continue;
      const Real damping = peclet < 0 ? Real(1 / (1 - peclet)) : Real(1);
      const Real factor = damping * condition.slope[k] * h / (2 * diffusion(k)[j]);
      slope[k] = (slope[k] - condition.slope[k]) +
                 condition.slope[k] * (peclet < 0 ? damping : Real(1 + peclet));
      for (std::size_t l = 0; l < m_; ++l) {
        if (l != k) slope[l] += factor * convection(k, l)[j];
        value[l] += factor * reaction(k, l)[j];
      }
      data += factor * forcing(k)[j];
    }
    const bool flip = slope[i] != 0 ? slope[i] / h > 0 : value[i] < 0;
    const Real sign = flip ? -1 : 1;
    for (std::size_t k = 0; k < m_; ++k) {
      row[(left ? 2 * m_ : 0) + k] = -sign * slope[k] / h;
      if (k != i) row[m_ + k] = -sign * (value[k] - slope[k] / h);
      row[3 * m_] += sign * value[k];
    }
    row[3 * m_ + 1] = sign * data;
  }

  const Problem<Real>& problem_;
  const Mesh& mesh_;
  const Scheme<Real>& scheme_;
  std::size_t m_;
  std::size_t span_ = 0;
  std::vector<Real> x_, h_, samples_;
  std::vector<Stencil<Real>> stencils_;
};

/// All rows at once, for inspection; solving needs less memory than this.
template <class Real>
Rows<Real> assemble(const Problem<Real>& problem, const Mesh& mesh, const std::string& scheme) {
  Rows<Real> rows(problem.size());
  Assembler<Real>(problem, mesh, schemes<Real>[scheme_index(scheme)])(0, mesh.nodes.size(), rows);
  return rows;
}

}  // namespace layercheck::detail
