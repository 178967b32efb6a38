#pragma once

// Newton's method on the collocation equations. Each step linearises exactly, factors in double
// precision, and takes its residual in the working one.

#include "collocation/adapt.hpp"
#include "collocation/fields.hpp"
#include "collocation/functional_terms.hpp"
#include "collocation/shifted_terms.hpp"
#include "elements/sampling.hpp"
#include "layercheck/internal/newton.hpp"
#include "layercheck/internal/nodal_rows.hpp"
#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/internal/relaxation.hpp"

namespace layercheck::detail {

/// Values at ascending points, laid out like Solution::values.
using Seed = std::function<std::vector<double>(const std::vector<Point>&)>;

inline Seed seed_from(const Partition& partition, const Series& series) {
  return [known = with_helpers_shown(make_reference(partition, series, series, 1))](
             const std::vector<Point>& points) { return known.values(points); };
}

/// For each shift: 1 where its point lies in the interval, and 0 elsewhere; or, with `history`, 0
/// there and the history elsewhere.
inline std::vector<Formula> by_shifted_point(const System& system, bool history) {
  std::vector<Formula> list;
  for (const Shift& shift : system.shifts)
    list.push_back(by_domain(system, shift, int(!history),
                             history ? shifted(system.history[shift.unknown], shift) : 0));
  return list;
}

template <class Real>
class CollocationNewton {
 public:
  CollocationNewton(const System& system, const Tangent& tangent)
      : sampler(tangent.compiled.data, system),
        system_(system),
        tangent_(tangent),
        m_(system.size()),
        components_(system),
        inside_(by_shifted_point(system, false), system),
        history_(by_shifted_point(system, true), system),
        evaluators_(tangent.compiled.programs.begin(), tangent.compiled.programs.end()) {}

  /// The easing pulls toward the seed. Nothing if there is no convergence.
  std::optional<Series> solve(const Partition& partition, std::size_t degree, const Seed& seed,
                              double tolerance, const Easing& easing = {},
                              Patience patience = Patience::damping) {
    constexpr double stagnation =
        1e-7;  // a correction above it that does not shrink is no rounding
    const auto& basis = Chebyshev<Real>::of_degree(degree);
    Samples samples{sampler(partition, basis)};
    if (!system_.shifts.empty()) {
      samples.inside = inside_(partition, basis);
      samples.history = history_(partition, basis);
      samples.shifted.emplace(system_, partition, degree, samples.inside);
    }
    if (!system_.functionals.empty())
      samples.far.emplace(system_, cells_of<Real>(partition, degree, system_));
    const std::vector<double> start =
        seed(partition.nodes(Chebyshev<double>::of_degree(degree).nodes));
    Field<Real> u(partition.size(), m_, degree);
    for (std::size_t r = 0; r < start.size(); ++r) {
      const std::size_t j = r / m_ % (degree + 1);
      u.at(r / m_ / (degree + 1), r % m_)[j] = start[r] - (j == 0 ? 0 : start[r - j * m_]);
    }
    double unit = 0;
    Field<Real> iterate = u;
    const auto step_from = [&](const std::vector<Real>& values) {
      iterate.values = values;
      crossed_ = false;
      const Collocation<Real> equations = linearise(partition, samples, iterate, easing, start);
      if (crossed_) return NewtonStep<Real>{{}, HUGE_VAL};
      NewtonStep<Real> step{corrector_.emplace(equations)(residual(equations, iterate))};
      step.size = largest_sought(step.correction, iterate, components_.sought);
      if (unit == 0)
        unit = std::max({largest_sought(values, iterate, components_.sought),
                         std::min(step.size, 1.0), std::numeric_limits<double>::min()});
      step.size /= unit;
      return step;
    };
    const std::optional<double> change =
        iterate_newton(u.values, step_from, tolerance, stagnation, patience);
    if (!change) return std::nullopt;
    return finished_series(u, *change * unit, components_);
  }

  /// Of the last linearisation.
  [[nodiscard]] Series probe() const {
    return corrector_ ? corrector_->probe(components_) : Series{m_, {}, HUGE_VAL};
  }

  Sampler<Real> sampler;
  PoleGuard guard;

 private:
  /// At the nodes, of what does not change with the iterate.
  struct Samples {
    std::vector<Real> data, inside = {}, history = {};
    std::optional<ShiftedTerms<Real>> shifted = {};
    std::optional<FarTerms<Real>> far = {};
  };

  Collocation<Real> linearise(const Partition& partition, const Samples& samples,
                              const Field<Real>& u, const Easing& easing,
                              const std::vector<double>& start) {
    const Programs& compiled = tangent_.compiled;
    const TermSlots terms = tangent_.terms;
    const std::size_t nodes = u.nodes;
    std::vector<Real> rows;
    rows.reserve(partition.size() * nodes * terms.of(m_, 0));
    std::vector<Real> conditions;
    std::vector<Real> shift_factors;
    std::vector<Real> inputs(compiled.variables);
    const auto state = [&](int order, std::size_t k) -> Real& {
      return inputs[compiled.symbol(tangent_.state(order, k))];
    };
    const auto term = [&](std::size_t i, std::size_t slot) -> Real& {
      return rows[rows.size() - terms.of(m_, 0) + terms.of(i, slot)];
    };
    std::optional<FarTerms<Real>> far = samples.far;
    if (far) far->set(0, FieldState<Real>(u, widths_of<Real>(partition)));
    std::vector<bool> flows;
    for (const Shift& shift : system_.shifts) flows.push_back(acts_as_flow(system_, shift));
    std::vector<Real> derivatives(2 * nodes * m_);
    for (std::size_t e = 0; e < partition.size(); ++e) {
      const Real inverse =
          1 / convert<Real>(Precise(partition.points[e + 1] - partition.points[e]));
      for (std::size_t k = 0; k < m_; ++k)
        Chebyshev<Real>::of_degree(nodes - 1).derivatives.apply(u.at(e, k) + 1,
                                                                &derivatives[2 * nodes * k]);
      for (std::size_t j = 0, node = e * nodes; j < nodes; ++j, ++node) {
        std::copy_n(&samples.data[node * compiled.data.size()], compiled.data.size(),
                    inputs.begin());
        for (std::size_t k = 0; k < m_; ++k) {
          state(0, k) = j == 0 ? u.at(e, k)[0] : Real(u.at(e, k)[0] + u.at(e, k)[j]);
          state(1, k) = derivatives[2 * (nodes * k + j)] * inverse;
          state(2, k) = derivatives[2 * (nodes * k + j) + 1] * inverse * inverse;
        }
        for (std::size_t s = 0, r = node * flows.size(); s < flows.size(); ++s, ++r)
          inputs[compiled.symbol(tangent_.shifted(s))] =
              samples.shifted && !is_nothing(samples.inside[r]) ? samples.shifted->value(r, u)
                                                                : samples.history[r];
        for (std::size_t f = 0; far && f < system_.functionals.size(); ++f)
          inputs[compiled.symbol(tangent_.functional(f))] = far->value(f, node);
        append_terms(Tangent::equations, inputs, rows);
        const Evaluator<Real>& outputs = evaluators_[Tangent::equations];
        for (std::size_t f = 0; far && f < system_.functionals.size(); ++f)
          far->factors(f).push_back(outputs.output(tangent_.functional_factor(f)));
        for (std::size_t k = 0; k < tangent_.divisors.size(); ++k)
          crossed_ = crossed_ || !guard.admits(k, outputs.output(tangent_.divisor(k)) > 0);
        for (std::size_t s = 0, r = node * flows.size(); s < flows.size(); ++s, ++r) {
          const Shift& shift = system_.shifts[s];
          const Real& factor = outputs.output(tangent_.shift_factor(s));
          shift_factors.push_back(factor * samples.inside[r]);
          term(shift.equation, terms.forcing()) -= factor * samples.history[r];
          if (flows[s])
            term(shift.equation, TermSlots::convection(shift.unknown)) += shift_factors.back();
        }
        for (std::size_t i = 0; i < easing.diffusion.size(); ++i)
          term(i, highest_slot(system_, i)) += easing.diffusion[i];
        for (std::size_t i = 0; i < easing.pull.size(); ++i) {
          term(i, terms.reaction(i)) -= easing.pull[i];
          term(i, terms.forcing()) -= easing.pull[i] * start[node * m_ + i];
        }
        if (node == 0) append_terms(Tangent::left_conditions, inputs, conditions);
      }
    }
    append_terms(Tangent::right_conditions, inputs, conditions);
    Collocation<Real> equations =
        CollocationBuilder<Real>(system_, partition, nodes - 1, std::move(rows), conditions, true)
            .take();
    if (samples.shifted) samples.shifted->add_to(equations, shift_factors);
    if (far) add_functionals(equations, std::move(*far), partition);
    return equations;
  }

  void append_terms(Tangent::Part part, const std::vector<Real>& inputs, std::vector<Real>& list) {
    evaluators_[part].at(inputs);
    for (std::size_t c = 0; c < tangent_.terms.of(m_, 0); ++c)
      list.push_back(evaluators_[part].output(c));
  }

  const System& system_;
  const Tangent& tangent_;
  std::size_t m_;
  Components components_;
  Sampler<Real> inside_, history_;
  bool crossed_ = false;
  std::vector<Evaluator<Real>> evaluators_;
  std::optional<Corrector<Real, double>> corrector_;
};

}  // namespace layercheck::detail
