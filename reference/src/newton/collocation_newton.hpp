#pragma once

// Newton's method on the collocation equations. Each step linearises exactly, factors in double
// precision, and takes its residual in the working one.

#include "collocation/adapt.hpp"
#include "collocation/fields.hpp"
#include "elements/sampling.hpp"
#include "layercheck/internal/newton.hpp"
#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/internal/relaxation.hpp"

namespace layercheck::detail {

/// Values at ascending points, laid out like Solution::values.
using Seed = std::function<std::vector<double>(const std::vector<Point>&)>;

inline Seed seed_from(const Partition& partition, const Series& series) {
  return [known = make_reference(partition, series, series, 1)](const std::vector<Point>& points) {
    return known.values(points);
  };
}

template <class Real>
class CollocationNewton {
 public:
  CollocationNewton(const System& system, const NewtonRows& rows)
      : sampler(rows.data, system),
        system_(system),
        m_(system.size()),
        count_(rows.data.size()),
        divisors_(rows.divisors),
        evaluators_(rows.programs.begin(), rows.programs.end()) {}

  /// The easing pulls toward the seed. Nothing if there is no convergence.
  std::optional<Series> solve(const Partition& partition, std::size_t degree, const Seed& seed,
                              double tolerance, const Easing& easing = {},
                              Patience patience = Patience::damping) {
    constexpr double stagnation =
        1e-7;  // a correction above it that does not shrink is no rounding
    const std::vector<Real> data = sampler(partition, Chebyshev<Real>::of_degree(degree));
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
      const Collocation<Real> equations = linearise(partition, data, iterate, easing, start);
      if (crossed_) return NewtonStep<Real>{{}, HUGE_VAL};
      NewtonStep<Real> step{corrector_.emplace(equations)(residual(equations, iterate))};
      step.size = convert<double>(largest(step.correction));
      if (unit == 0)
        unit = std::max({convert<double>(largest(values)), std::min(step.size, 1.0),
                         std::numeric_limits<double>::min()});
      step.size /= unit;
      return step;
    };
    const std::optional<double> change =
        iterate_newton(u.values, step_from, tolerance, stagnation, patience);
    if (!change) return std::nullopt;
    return finished_series(u, *change * unit);
  }

  /// Of the last linearisation.
  [[nodiscard]] Series probe() const {
    return corrector_ ? corrector_->probe() : Series{m_, {}, HUGE_VAL};
  }

  Sampler<Real> sampler;
  PoleGuard guard;

 private:
  Collocation<Real> linearise(const Partition& partition, const std::vector<Real>& data,
                              const Field<Real>& u, const Easing& easing,
                              const std::vector<double>& start) {
    const std::size_t nodes = u.nodes;
    const std::size_t width = m_ * (2 * m_ + 2);
    std::vector<Real> samples;
    samples.reserve(partition.size() * nodes * width);
    std::vector<Real> conditions;
    std::vector<Real> inputs(count_ + 3 * m_);
    std::vector<Real> derivatives(2 * nodes * m_);
    for (std::size_t e = 0; e < partition.size(); ++e) {
      const Real inverse =
          1 / convert<Real>(Precise(partition.points[e + 1] - partition.points[e]));
      for (std::size_t k = 0; k < m_; ++k)
        Chebyshev<Real>::of_degree(nodes - 1).derivatives.apply(u.at(e, k) + 1,
                                                                &derivatives[2 * nodes * k]);
      for (std::size_t j = 0; j < nodes; ++j) {
        std::copy_n(data.begin() + std::ptrdiff_t((e * nodes + j) * count_), count_,
                    inputs.begin());
        for (std::size_t k = 0; k < m_; ++k) {
          inputs[count_ + k] = j == 0 ? u.at(e, k)[0] : Real(u.at(e, k)[0] + u.at(e, k)[j]);
          inputs[count_ + m_ + k] = derivatives[2 * (nodes * k + j)] * inverse;
          inputs[count_ + 2 * m_ + k] = derivatives[2 * (nodes * k + j) + 1] * inverse * inverse;
        }
        append_outputs(0, inputs, samples);
        crossed_ = crossed_ || !guard.admits(evaluators_[0], width, divisors_);
        const auto row = [&](std::size_t i) {
          return &samples[samples.size() - (m_ - i) * (2 * m_ + 2)];
        };
        for (std::size_t i = 0; i < easing.diffusion.size(); ++i) row(i)[0] += easing.diffusion[i];
        for (std::size_t i = 0; i < easing.pull.size(); ++i) {
          row(i)[1 + m_ + i] -= easing.pull[i];
          row(i)[1 + 2 * m_] -= easing.pull[i] * start[(e * nodes + j) * m_ + i];
        }
        if (e == 0 && j == 0) append_outputs(1, inputs, conditions);
      }
    }
    append_outputs(2, inputs, conditions);
    return CollocationBuilder<Real>(system_, partition, nodes - 1, std::move(samples), conditions,
                                    true)
        .take();
  }

  void append_outputs(std::size_t program, const std::vector<Real>& inputs,
                      std::vector<Real>& list) {
    evaluators_[program].at(inputs);
    for (std::size_t c = 0; c < m_ * (2 * m_ + 2); ++c)
      list.push_back(evaluators_[program].output(c));
  }

  const System& system_;
  std::size_t m_, count_, divisors_;
  bool crossed_ = false;
  std::vector<Evaluator<Real>> evaluators_;
  std::optional<Corrector<Real, double>> corrector_;
};

}  // namespace layercheck::detail
