#pragma once

// Turns a problem, a mesh and a scheme into rows, a run of nodes at a time.

#include <numeric>

#include "layercheck/detail/rows.hpp"
#include "layercheck/detail/schemes.hpp"
#include "layercheck/problem.hpp"

namespace layercheck::detail {

template <class Real>
LAYERCHECK_CLONED void subtract(Real* target, const Real* values, std::size_t count) {
  for (std::size_t j = 0; j < count; ++j) target[j] -= values[j];
}

template <class Real>
LAYERCHECK_CLONED void negate(Real* target, const Real* values, std::size_t count) {
  for (std::size_t j = 0; j < count; ++j) target[j] = -values[j];
}

template <class Real>
class Assembler {
 public:
  Assembler(const Problem<Real>& problem, const Mesh& mesh, const Scheme<Real>& scheme)
      : problem_(problem),
        mesh_(mesh),
        scheme_(scheme),
        m_(problem.size()),
        terms_{m_},
        slots_{m_},
        negative_(m_),
        condition_signs_(2 * m_) {
    constexpr double on_the_node = 1e-6;  // of a step
    for (const InteriorPoint& point : problem.interior.points) {
      const std::size_t j =
          std::clamp<std::size_t>(mesh.nearest_node(point.at), 1, mesh.intervals() - 1);
      const double miss = std::abs(gap(mesh.nodes[j], point.at, mesh.length()));
      // A source or a flux must be given to some node.
      if (miss <= on_the_node * std::min(mesh.steps[j - 1], mesh.steps[j]) ||
          !point.sources.empty() || !problem.in_flux_form.empty())
        interfaces_.emplace(j, &point);
    }
  }

  /// The rows of nodes first, ..., first + count - 1.
  void operator()(std::size_t first, std::size_t count, Rows<Real>& rows) {
    const std::size_t last = mesh_.intervals();
    const std::size_t start = first == 0 ? 0 : first - 1;
    sample(start, std::min(first + count, last) - start + 1);
    rows.reset(count);
    start_ = start;
    shares_.clear();
    if (in_time) no_reaction_.resize(span_);
    const std::size_t skip = start + 1 - first;  // rows before the first interior one
    for (std::size_t i = 0; i < m_; ++i) {
      (is_first_order(i) ? schemes<Real>[0] : scheme_)
          .stencils(
              diffusion(i), convection(i, i), in_time ? no_reaction_.data() : reaction(i, i),
              h_.data(), span_ - 2,
              {rows.column(i, RowSlots::before(i)) + skip, rows.column(i, slots_.after(i)) + skip,
               &lean_[i * span_ + 1], &direction_[i * span_ + 1]});
    }
    for (std::size_t i = 0; i < m_; ++i) {
      interior(i, rows, skip);
      for (auto at = interfaces_.lower_bound(first); at != interfaces_.lower_bound(first + count);
           ++at) {
        const auto row = rows.row(at->first - first, i);
        if (at == interfaces_.lower_bound(at->first)) interface(i, at->first - start, row);
        if (!at->second->sources.empty())
          row[slots_.right()] -= Real(negative_[i] ? -1 : 1) * at->second->sources[i];
      }
      if (first == 0) boundary(i, End::left, rows.row(0, i));
      if (first + count > last) boundary(i, End::right, rows.row(count - 1, i));
    }
  }

  /// Brings the rows of all nodes up to date, if only the forcing and the conditions have changed
  /// since they were assembled.
  void renew_right_side(Rows<Real>& rows) {
    if (leaning_ || !interfaces_.empty()) return (*this)(0, span_, rows);
    shares_.clear();
    for (std::size_t i = 0; i < m_; ++i) {
      problem_.forcing[i].evaluate(mesh_.nodes, x_, forcing(i));
      if (negative_[i]) negate(forcing(i), forcing(i), span_);
      negate(rows.column(i, slots_.right()), forcing(i), span_);
    }
    for (std::size_t i = 0; i < m_; ++i) {
      for (const End end : {End::left, End::right}) {
        const Entries row = rows.row(end == End::left ? 0 : span_ - 1, i);
        row[slots_.sum()] = 0;
        boundary(i, end, row);
      }
    }
  }

  /// After the rows of all nodes: the weight that each right side gives to the forcing of each
  /// equation at each node. A scheme treats a shifted term as it treats the forcing.
  [[nodiscard]] std::vector<SparseEntry> forcing_weights() const {
    std::vector<SparseEntry> weights = shares_;
    for (std::size_t j = 1; j + 1 < span_; ++j) {
      for (std::size_t i = 0; i < m_ && !interfaces_.contains(j); ++i) {
        const std::size_t r = j * m_ + i;
        const int lean = lean_[i * span_ + j];
        const double share = (negative_[i] ? 1 : -1) * (lean == 0 ? 1 : 0.5);
        weights.push_back({r, r, share});
        if (lean != 0) weights.push_back({r, lean > 0 ? r + m_ : r - m_, share});
      }
    }
    return weights;
  }

  [[nodiscard]] bool is_interface(std::size_t node) const { return interfaces_.contains(node); }

  /// The weight that the row of a condition gives to its data.
  [[nodiscard]] int condition_sign(End end, std::size_t i) const {
    return condition_signs_[std::size_t(end) * m_ + i];
  }

  /// For each equation of first order, which is upwinded, its diffusion_sign; for the others 0.
  std::vector<int> first_order_signs;
  /// In a time step the reaction holds 1/step. A scheme that chose its stencil by that reaction
  /// would lose its order on short steps, so it is shown none.
  bool in_time = false;

 private:
  using Entries = typename Rows<Real>::template Entries<Real>;

  [[nodiscard]] bool is_first_order(std::size_t i) const {
    return i < first_order_signs.size() && first_order_signs[i] != 0;
  }

  Real* samples(std::size_t i, std::size_t slot) {
    return &samples_[terms_.of(i, slot) * capacity_];
  }
  Real* diffusion(std::size_t i) { return samples(i, TermSlots::diffusion); }
  Real* convection(std::size_t i, std::size_t k) { return samples(i, TermSlots::convection(k)); }
  Real* reaction(std::size_t i, std::size_t k) { return samples(i, terms_.reaction(k)); }
  Real* forcing(std::size_t i) { return samples(i, terms_.forcing()); }

  /// Notes that the row of equation i at node j holds this much of equation k's forcing at node n.
  void note_share(std::size_t j, std::size_t i, std::size_t n, std::size_t k, const Real& share) {
    if constexpr (std::is_same_v<Real, double>)
      shares_.push_back(
          {(start_ + j) * m_ + i, (start_ + n) * m_ + k, negative_[k] ? -share : share});
  }

  void sample(std::size_t start, std::size_t span) {
    span_ = span;
    const bool fresh = span > capacity_;  // otherwise the constants are still in place
    capacity_ = std::max(capacity_, span);
    const auto points = std::span(mesh_.nodes).subspan(start, span);
    x_.resize(span);
    h_.resize(span - 1);
    samples_.resize(m_ * terms_.width() * capacity_);
    lean_.resize(m_ * span);
    direction_.resize(m_ * span);
    if constexpr (std::is_same_v<Real, double>) {
      positions(points, problem_.left, problem_.right, x_.data());
      std::copy_n(&mesh_.steps[start], span - 1, h_.begin());
    } else {  // so that the steps add up to the nodes in the wider type too
      for (std::size_t j = 0; j < span; ++j) {
        x_[j] = points[j].x(problem_.left, problem_.right);
        if (j > 0) h_[j - 1] = gap<Real>(points[j - 1], points[j], problem_.right - problem_.left);
      }
    }
    for (std::size_t i = 0; i < m_; ++i) {
      const auto take = [&](const Coefficient<Real>& f, Real* out) {
        if (f.is_constant() && !fresh) return;
        f.evaluate(points, x_, out);
        if (out == diffusion(i))
          negative_[i] = is_first_order(i) ? first_order_signs[i] < 0 : out[span / 2] < 0;
        if (negative_[i]) negate(out, out, span);
      };
      take(problem_.diffusion[i], diffusion(i));
      take(problem_.forcing[i], forcing(i));
      for (std::size_t k = 0; k < m_; ++k) {
        take(problem_.convection[i][k], convection(i, k));
        take(problem_.reaction[i][k], reaction(i, k));
      }
    }
  }

  /// Adds reaction, forcing and coupled derivatives to the stencils of equation i.
  void interior(std::size_t i, Rows<Real>& rows, std::size_t skip) {
    const std::size_t count = span_ - 2;
    Real* sum = rows.column(i, slots_.sum()) + skip;
    for (std::size_t k = 0; k < m_; ++k) {
      subtract(sum, reaction(i, k) + 1, count);
      if (k != i) std::copy_n(reaction(i, k) + 1, count, rows.column(i, slots_.own(k)) + skip);
    }
    subtract(rows.column(i, slots_.right()) + skip, forcing(i) + 1, count);
    const int* leans = &lean_[i * span_];
    if (std::reduce(leans + 1, leans + 1 + count, 0, std::bit_or()) != 0) {
      leaning_ = true;
      for (std::size_t j = 1; j <= count; ++j) {
        if (leans[j] != 0) average(i, j, rows.row(skip + j - 1, i));
      }
    }
    if (is_first_order(i)) take_links_upwind(i, rows, skip);
    for (std::size_t k = 0; k < m_; ++k) {
      if (k == i || problem_.convection[i][k].is_zero()) continue;
      for (std::size_t j = 1; j <= count; ++j) couple(i, k, j, rows.row(skip + j - 1, i));
    }
  }

  /// In u' = w, w is taken on the side of the step from which the typed equation's flow comes. At
  /// the foot of a layer it is of the size of 1/eps on the other, which a long step must not
  /// multiply.
  void take_links_upwind(std::size_t i, Rows<Real>& rows, std::size_t skip) {
    const std::size_t shown = problem_.shown();
    const std::size_t owner = i < shown ? i : problem_.helpers[i - shown].of;
    std::size_t typed = i;
    for (std::size_t k = shown; k < m_; ++k)
      typed = problem_.helpers[k - shown].of == owner ? k : typed;
    for (std::size_t j = 1; j + 1 < span_ && !is_first_order(typed); ++j) {
      const int side = direction_[i * span_ + j];
      const Entries row = rows.row(skip + j - 1, i);
      for (std::size_t k = shown; k < m_ && side == direction_[typed * span_ + j]; ++k) {
        if (k != i) std::swap(row[slots_.own(k)], row[slots_.toward(side, k)]);
      }
    }
  }

  /// Moves the reaction and the forcing of one row to the midpoint that its stencil leans to.
  void average(std::size_t i, std::size_t j, Entries row) {
    const bool ahead = lean_[i * span_ + j] > 0;
    const std::size_t other = ahead ? j + 1 : j - 1;
    row[slots_.sum()] = 0;
    for (std::size_t k = 0; k < m_; ++k) {
      const Real* c = reaction(i, k);
      if (k != i) row[slots_.own(k)] = c[j] / 2;
      row[slots_.toward(ahead ? 1 : -1, k)] += c[other] / 2;
      row[slots_.sum()] -= (c[j] + c[other]) / 2;
    }
    row[slots_.right()] = -(forcing(i)[j] + forcing(i)[other]) / 2;
  }

  /// The term a_ik u_k' of equation i.
  void couple(std::size_t i, std::size_t k, std::size_t j, Entries row) {
    const int lean = lean_[i * span_ + j];
    const int direction =
        lean != 0
            ? lean
            : direction_[(is_first_order(i) && direction_[i * span_ + j] != 0 ? i : k) * span_ + j];
    const Real* a = convection(i, k);
    const Real factor = lean == 0 ? a[j] : Real((a[j] + a[lean > 0 ? j + 1 : j - 1]) / 2);
    const Real step = direction > 0 ? h_[j] : direction < 0 ? h_[j - 1] : Real(h_[j - 1] + h_[j]);
    row[direction < 0 ? slots_.own(k) : slots_.after(k)] += factor / step;
    row[direction > 0 ? slots_.own(k) : RowSlots::before(k)] -= factor / step;
  }

  /// An equation of first order, with the difference toward one side and the data of node n.
  void one_sided(std::size_t i, std::size_t j, int side, std::size_t n, Entries row) {
    for (std::size_t c = 0; c < slots_.width(); ++c) row[c] = 0;
    for (std::size_t k = 0; k < m_; ++k) {
      const Real flow = side * convection(i, k)[n] / h_[side < 0 ? j - 1 : j];
      row[slots_.toward(side, k)] = flow;
      if (k != i) row[slots_.own(k)] = reaction(i, k)[n] - flow;
      row[slots_.sum()] -= reaction(i, k)[n];
    }
    row[slots_.right()] = -forcing(i)[n];
    note_share(j, i, n, i, -1);
  }

  /// The slopes, or the fluxes, on the two sides agree, but for what the other terms make of the
  /// two half steps. Those are taken at the neighbours, where the data have one value, and are left
  /// out on a step so coarse that they would spoil the weights.
  void interface(std::size_t i, std::size_t j, Entries row) {
    if (const bool ahead = convection(i, i)[j] > 0; is_first_order(i))
      return one_sided(i, j, ahead ? 1 : -1, ahead ? j + 1 : j - 1, row);
    for (std::size_t c = 0; c < slots_.width(); ++c) row[c] = 0;
    const bool flux = problem_.in_flux_form.contains(problem_.unknowns[i]);
    for (const int side : {-1, 1}) {
      const std::size_t n = side < 0 ? j - 1 : j + 1;
      const Real h = h_[std::min(j, n)];
      const Real d = diffusion(i)[flux ? n : j];
      const Real weight = d / diffusion(i)[n] * h / 2;
      row[slots_.toward(side, i)] = d / h;
      if (d / h + weight * (side * convection(i, i)[n] / h + reaction(i, i)[n]) < 0) continue;
      for (std::size_t k = 0; k < m_; ++k) {
        const Real flow = side * weight * convection(i, k)[n] / h;
        row[slots_.toward(side, k)] += flow + weight * reaction(i, k)[n];
        if (k != i) row[slots_.own(k)] -= flow;
        row[slots_.sum()] -= weight * reaction(i, k)[n];
      }
      row[slots_.right()] -= weight * forcing(i)[n];
      note_share(j, i, n, i, -weight);
    }
  }

  void boundary(std::size_t i, End end, Entries row) {
    const bool left = end == End::left;
    const Condition<Real>& condition = left ? problem_.at_left[i] : problem_.at_right[i];
    const std::size_t j = left ? 0 : span_ - 1;
    if (condition.absent) return one_sided(i, j, left ? 1 : -1, j, row);
    const Real h = left ? h_.front() : Real(-h_.back());
    std::vector<Real>& value = value_ = condition.value;
    std::vector<Real>& slope = slope_ = condition.slope;  // factors of the one-sided differences
    Real data = condition.data;
    const std::size_t noted = shares_.size();
    for (std::size_t k = 0; k < m_; ++k) {
      // For second order, u' = DU - h u''/2 with u'' taken from equation k. At an inflow end that
      // is solved for u', which suits any step; at an outflow end it needs a resolved layer.
      const Real peclet = convection(k, k)[j] * h / (2 * diffusion(k)[j]);
      const bool second_order = peclet == 0 || (scheme_.order == 2 && !scheme_.extrapolated);
      if (condition.slope[k] == 0 || !second_order || diffusion(k)[j] == 0 || peclet > 1) continue;
      const Real damping = peclet < 0 ? Real(1 / (1 - peclet)) : Real(1);
      const Real factor = damping * condition.slope[k] * h / (2 * diffusion(k)[j]);
      slope[k] = (slope[k] - condition.slope[k]) +
                 condition.slope[k] * (peclet < 0 ? damping : Real(1 + peclet));
      for (std::size_t l = 0; l < m_; ++l) {
        if (l != k) slope[l] += factor * convection(k, l)[j];
        value[l] += factor * reaction(k, l)[j];
      }
      data += factor * forcing(k)[j];
      note_share(j, i, j, k, factor);
    }
    const bool flip = slope[i] != 0 ? slope[i] / h > 0 : value[i] < 0;
    const Real sign = condition_signs_[std::size_t(end) * m_ + i] = flip ? -1 : 1;
    for (std::size_t n = noted; n < shares_.size() && flip; ++n) shares_[n].value *= -1;
    for (std::size_t k = 0; k < m_; ++k) {
      row[slots_.toward(left ? 1 : -1, k)] = -sign * slope[k] / h;
      if (k != i) row[slots_.own(k)] = -sign * (value[k] - slope[k] / h);
      row[slots_.sum()] += sign * value[k];
    }
    row[slots_.right()] = sign * data;
  }

  const Problem<Real>& problem_;
  const Mesh& mesh_;
  const Scheme<Real>& scheme_;
  std::size_t m_;
  TermSlots terms_;
  RowSlots slots_;
  std::size_t start_ = 0, span_ = 0;  // of the nodes that are sampled
  std::size_t capacity_ = 0;
  bool leaning_ = false;        // some stencil has taken its data at a midpoint
  std::vector<bool> negative_;  // equations that were typed with a negative diffusion
  std::vector<int> condition_signs_;
  std::vector<Real> x_, h_, samples_, no_reaction_, value_, slope_;
  std::vector<int> lean_, direction_;
  std::vector<SparseEntry> shares_;  // of the forcing, in the rows at the ends and at interfaces
  std::multimap<std::size_t, const InteriorPoint*> interfaces_;  // by node
};

/// All rows at once, for inspection; solving needs less memory than this.
template <class Real>
Rows<Real> assemble(const Problem<Real>& problem, const Mesh& mesh, const std::string& scheme) {
  Rows<Real> rows(problem.size());
  Assembler<Real>(problem, mesh, schemes<Real>[scheme_index(scheme)])(0, mesh.nodes.size(), rows);
  return rows;
}

}  // namespace layercheck::detail
