#pragma once

// Each element's interior is condensed onto its 2m end unknowns (left value, rise across the
// element); the chain of those is then eliminated with partial pivoting.

#include <Eigen/Core>

#include "factorization.hpp"
#include "small_lu.hpp"

namespace layercheck::detail {

template <class Real>
class Factorization {
  using Index = Eigen::Index;
  using Matrix = Eigen::Matrix<Real, Eigen::Dynamic, Eigen::Dynamic>;
  using Vector = Eigen::Matrix<Real, Eigen::Dynamic, 1>;

 public:
  explicit Factorization(const Collocation<Real>& c)
      : m_(Index(c.m)), n_(Index(c.degree)), inner_(m_ * (n_ - 1)), elements_(c.elements) {
    std::vector<Matrix> ends;
    for (std::size_t e = 0; e < c.elements; ++e) ends.push_back(condense(c, e));
    Matrix carried = ends[0].topRows(m_);
    for (std::size_t e = 0; e < c.elements; ++e) {
      const bool last = e + 1 == c.elements;
      // Rows: carried, flux balance (or right boundary), continuity. Columns: this element's
      // unknowns, the next one's, and an identity that records the row operations.
      const Index height = (last ? 2 : 3) * m_;
      Matrix a = Matrix::Zero(height, 4 * m_ + height);
      a.topLeftCorner(m_, 2 * m_) = carried;
      a.block(m_, 0, m_, 2 * m_) = ends[e].bottomRows(m_);
      for (Index i = 0; i < height; ++i) a(i, 4 * m_ + i) = 1;
      if (!last) a.block(m_, 2 * m_, m_, 2 * m_) = ends[e + 1].topRows(m_);
      for (Index i = 0; i < m_ && !last; ++i) {
        a(2 * m_ + i, i) = a(2 * m_ + i, m_ + i) = -1;
        a(2 * m_ + i, 2 * m_ + i) = 1;
      }
      eliminate(a);
      elements_[e].next = a.block(0, 2 * m_, 2 * m_, 2 * m_);
      elements_[e].operations = a.rightCols(height);
      if (!last) carried = a.block(2 * m_, 2 * m_, m_, 2 * m_);
    }
  }

  Field<Real> operator()(const Field<Real>& r) const {
    const std::size_t count = elements_.size();
    std::vector<Vector> inner(count);
    std::vector<Vector> effect(count);
    for (std::size_t e = 0; e < count; ++e) {
      Vector& b = inner[e] = Vector(inner_);
      for (Index q = 0; q < inner_; ++q) b(q) = entry(r, e, q) * elements_[e].scale(q);
      elements_[e].solve(b.data());
      effect[e] = elements_[e].on_ends * inner[e];
    }
    std::vector<Vector> ends(count);
    Vector carried = column(r, 0, 0) - effect[0].head(m_);
    for (std::size_t e = 0; e < count; ++e) {
      Vector b(elements_[e].operations.rows());
      b.head(m_) = carried;
      b.segment(m_, m_) = column(r, e, n_) - effect[e].tail(m_);
      if (e + 1 < count) {
        b.segment(m_, m_) -= effect[e + 1].head(m_);
        b.tail(m_) = column(r, e + 1, 0);
      }
      const Vector reduced = elements_[e].operations * b;
      ends[e] = reduced.head(2 * m_);
      carried = reduced.tail(m_);
    }
    Field<Real> u(count, r.m, r.nodes - 1);
    for (std::size_t e = count; e-- > 0;) {
      if (e + 1 < count) ends[e] -= elements_[e].next * ends[e + 1];
      inner[e] -= elements_[e].from_ends * ends[e];
      for (Index i = 0; i < m_; ++i) {
        Real* out = u.at(e, std::size_t(i));
        out[0] = ends[e](i);
        out[n_] = ends[e](m_ + i);
        for (Index j = 1; j < n_; ++j) out[j] = inner[e](i * (n_ - 1) + j - 1);
      }
    }
    return u;
  }

 private:
  struct Element {
    Vector scale;
    Matrix lu, from_ends, on_ends, next, operations;
    std::vector<std::size_t> pivots;

    void solve(Real* b) const { solve_lu(lu.data(), pivots.data(), pivots.size(), b); }
  };

  const Real& entry(const Field<Real>& f, std::size_t e, Index q) const {
    return f.at(e, std::size_t(q / (n_ - 1)))[q % (n_ - 1) + 1];
  }
  Vector column(const Field<Real>& f, std::size_t e, Index j) const {
    Vector v(m_);
    for (Index i = 0; i < m_; ++i) v(i) = f.at(e, std::size_t(i))[j];
    return v;
  }
  /// Interior nodes first, then node 0, then node n.
  [[nodiscard]] Index place(Index i, Index j) const {
    return j == 0 ? inner_ + i : j == n_ ? inner_ + m_ + i : i * (n_ - 1) + j - 1;
  }

  Matrix condense(const Collocation<Real>& c, std::size_t e) {
    const auto& basis = Chebyshev<Real>::of_degree(c.degree);
    Matrix a = Matrix::Zero(inner_ + 2 * m_, inner_ + 2 * m_);
    for (Index i = 0; i < m_; ++i) {
      for (Index j = 0; j <= n_; ++j) {
        const Real* row = c.row(e, std::size_t(j), std::size_t(i));
        const Real* first = &basis.first[std::size_t(j * (n_ + 1))];
        const Real* second = &basis.second[std::size_t(j * (n_ + 1))];
        const Index q = place(i, j);
        for (Index l = 1; l <= n_; ++l) a(q, place(i, l)) = row[TermSlots::diffusion] * second[l];
        for (Index k = 0; k < m_; ++k) {
          const Real& convection = row[TermSlots::convection(std::size_t(k))];
          const Real& reaction = row[c.terms().reaction(std::size_t(k))];
          for (Index l = 1; l <= n_ && convection != 0; ++l)
            a(q, place(k, l)) += convection * first[l];
          a(q, place(k, 0)) = reaction;
          if (j > 0) a(q, place(k, j)) += reaction;
        }
      }
    }
    Element& element = elements_[e];
    element.scale = a.topRows(inner_).cwiseAbs().rowwise().maxCoeff().cwiseInverse();
    a.topRows(inner_).array().colwise() *= element.scale.array();
    element.lu = a.topLeftCorner(inner_, inner_);
    element.pivots.resize(std::size_t(inner_));
    factor_lu(element.lu.data(), element.pivots.data(), element.pivots.size());
    element.from_ends = a.topRightCorner(inner_, 2 * m_);
    for (Index k = 0; k < 2 * m_; ++k) element.solve(element.from_ends.col(k).data());
    element.on_ends = a.bottomLeftCorner(2 * m_, inner_);
    return a.bottomRightCorner(2 * m_, 2 * m_) - element.on_ends.lazyProduct(element.from_ends);
  }

  /// Gauss-Jordan on the first 2m columns.
  void eliminate(Matrix& a) const {
    for (Index r = 0; r < a.rows(); ++r)
      a.row(r) /= Real(a.row(r).head(4 * m_).cwiseAbs().maxCoeff());
    for (Index p = 0; p < 2 * m_; ++p) {
      Index best = 0;
      a.col(p).tail(a.rows() - p).cwiseAbs().maxCoeff(&best);
      a.row(p).swap(a.row(p + std::max<Index>(best, 0)));
      a.row(p) /= Real(a(p, p));
      for (Index r = 0; r < a.rows(); ++r) {
        if (r != p) a.row(r) -= Real(a(r, p)) * a.row(p);
      }
    }
  }

  Index m_, n_, inner_;
  std::vector<Element> elements_;
};

}  // namespace layercheck::detail
