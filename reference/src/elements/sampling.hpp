#pragma once

#include "chebyshev.hpp"
#include "layercheck/problem.hpp"
#include "partition.hpp"

namespace layercheck::detail {

/// Evaluates formulas at the nodes of a partition's elements.
template <class Real>
class Sampler {
 public:
  Sampler(const std::vector<Formula>& formulas, const System& /*system*/)
      : count_(formulas.size()), program_(formulas), evaluator_(program_) {}

  /// Element by element, node by node, formula by formula.
  std::vector<Real> operator()(const Partition& partition, const Chebyshev<Real>& basis) {
    const bool jumps = std::ranges::count(program_.code, Op::sign, &Instruction::op) > 0;
    const auto may_jump = [&](std::size_t k) {
      return partition.is_kink(k) || (jumps && (k == 0 || k == partition.size()));
    };
    std::vector<Real> values;
    values.reserve(partition.size() * basis.nodes.size() * count_);
    for (std::size_t e = 0; e < partition.size(); ++e) {
      const auto a = convert<Real>(partition.points[e]);
      const auto b = convert<Real>(partition.points[e + 1]);
      // At a jump each element takes its own side's value. Kinks are placed to 130 digits.
      const Real nudge =
          std::max(abs(a), abs(b)) * (16 * std::numeric_limits<Real>::epsilon() + 1e-125);
      const Real first = may_jump(e) ? a + nudge : a;
      const Real last = may_jump(e + 1) ? b - nudge : b;
      for (const Real& t : basis.nodes) {
        evaluator_(t == 0 ? first : t == 1 ? last : Real(a + t * (b - a)));
        const std::vector<Precise>& x = partition.points;
        for (std::size_t k = 0; k < count_; ++k)
          values.push_back(isfinite(evaluator_.output(k))
                               ? evaluator_.output(k)
                               : convert<Real>(limit_of(
                                     program_, k, x[e] + convert<Precise>(t) * (x[e + 1] - x[e]),
                                     x.front(), x.back())));
      }
    }
    return values;
  }

  /// Whether this precision gives the formulas to `digits`, by spot checks at the highest one.
  bool suffices(const Partition& partition, int digits) {
    Evaluator<Precise> exact(program_);
    std::vector<Precise> size(count_);
    std::vector<Precise> error(count_);
    for (std::size_t e = 0; e < partition.size(); e += 1 + partition.size() / 16) {
      const Precise x =
          partition.points[e] + 0.382 * (partition.points[e + 1] - partition.points[e]);
      exact(x);
      evaluator_(convert<Real>(x));
      for (std::size_t k = 0; k < count_; ++k) {
        size[k] = std::max(size[k], abs(exact.output(k)));
        error[k] =
            std::max(error[k], abs(exact.output(k) - convert<Precise>(evaluator_.output(k))));
      }
    }
    for (std::size_t k = 0; k < count_; ++k) {
      if (error[k] > size[k] * std::pow(10.0, -digits)) return false;
    }
    return true;
  }

 private:
  std::size_t count_;
  Program program_;
  Evaluator<Real> evaluator_;
};

/// In double precision, nodes are distances from the nearer end and cancellation is guarded.
template <>
class Sampler<double> {
 public:
  Sampler(const std::vector<Formula>& formulas, const System& system) {
    for (const Formula& f : formulas) {
      coefficients_.push_back(double_coefficient(f, system.left, system.right));
    }
  }

  std::vector<double> operator()(const Partition& partition, const Chebyshev<double>& basis) const {
    const std::vector<Precise>& x = partition.points;
    const std::vector<Point> nodes = partition.nodes(basis.nodes);
    const std::size_t count = coefficients_.size();
    std::vector<double> values(nodes.size() * count);
    for (std::size_t k = 0; k < count; ++k) {
      const std::vector<double> column =
          sample(coefficients_[k], nodes, convert<double>(x.front()), convert<double>(x.back()));
      for (std::size_t j = 0; j < nodes.size(); ++j) values[j * count + k] = column[j];
    }
    return values;
  }

  static bool suffices(const Partition& partition, int /*digits*/) {
    return partition.digits_lost(true) <= 3;
  }

 private:
  std::vector<Coefficient<double>> coefficients_;
};

}  // namespace layercheck::detail
