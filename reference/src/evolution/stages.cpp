#include "stages.hpp"

#include "galerkin.hpp"
#include "layercheck/internal/functionals.hpp"
#include "layercheck/internal/gmres.hpp"
#include "layercheck/internal/rounding.hpp"
#include "layercheck/parallel.hpp"

namespace layercheck::detail {
namespace {

class GalerkinStages final : public StageEquations {
 public:
  GalerkinStages(const System& system, const Trajectory& path)
      : model_(ready_to_solve(system)),
        equations_(path.time.size() - 1, Galerkin(model_, path)),
        matrices_(path.time.modes.size()) {}

  void set_time(std::size_t stage, double t) override { equations_[stage].set_time(t); }
  State residual(std::size_t stage, const State& u, const State& rate) override {
    return equations_[stage].residual(u, rate);
  }
  void factor(std::size_t mode, std::complex<double> rate) override {
    equations_[equations_.size() / 2].jacobian(rate, matrices_[mode]);
    matrices_[mode].factor();
  }

  void solve(std::size_t k, std::vector<std::complex<double>>& part) const override {
    matrices_[k].solve(part.data());
    if (model_.system.functionals.empty()) return;
    part = solve_beside(part, [&](std::vector<std::complex<double>> v) {
      std::array<State, 2> parts;
      for (const std::complex<double> value : v) {
        parts[0].push_back(value.real());
        parts[1].push_back(value.imag());
      }
      for (State& one : parts) one = equations_[equations_.size() / 2].far_product(one);
      for (std::size_t r = 0; r < v.size(); ++r) v[r] = {parts[0][r], parts[1][r]};
      matrices_[k].solve(v.data());
      return v;
    });
  }

 private:
  Model model_;
  std::vector<Galerkin> equations_;
  std::vector<Banded<std::complex<double>>> matrices_;
};

class RadauIteration {
 public:
  RadauIteration(std::shared_ptr<StageEquations> equations, const Radau& basis, bool linear)
      : equations_(std::move(equations)), basis_(basis), linear_(linear) {}

  bool operator()(TimeSteps::Step& step, double tolerance) {
    constexpr int most_iterations = 30;
    constexpr int fresh_jacobian = 4;  // iterations, in a nonlinear problem
    constexpr double rounding =
        1e-11;  // of the state; a change below it that does not fall is noise
    for (std::size_t k = 0; k + 1 < basis_.size(); ++k)
      equations_->set_time(k, time_of(step, basis_.nodes[k + 1]));
    double before = HUGE_VAL;
    for (int count = 0, growths = 0; count < most_iterations && growths < 4; ++count) {
      const std::vector<State> residuals = residuals_of(step);
      if (count == 0 || (!linear_ && count % fresh_jacobian == 1)) factor(step.length);
      const double change = correct(step, residuals);
      if (!std::isfinite(change)) break;
      step.unconverged = count == 0 ? change : change * std::min(change / before, 1.0);
      if (change <= tolerance ||
          (change > before / 2 && change <= rounding * max_norm(step.states.back())))
        return true;
      growths += int(change > std::exchange(before, change));
    }
    return false;
  }

 private:
  std::vector<State> residuals_of(const TimeSteps::Step& step) {
    std::vector<State> residuals;
    for (std::size_t k = 1; k < basis_.size(); ++k) {
      State rate(step.states[0].size());
      for (std::size_t l = 1; l < basis_.size(); ++l) {
        const double weight = basis_.slopes[k * basis_.size() + l] / step.length;
        for (std::size_t r = 0; r < rate.size(); ++r)
          rate[r] += weight * (step.states[l][r] - step.states[0][r]);
      }
      residuals.push_back(equations_->residual(k - 1, step.states[k], rate));
    }
    return residuals;
  }

  void factor(double length) {
    for_each_mode([&](std::size_t k) { equations_->factor(k, basis_.modes[k].rate / length); });
  }

  void for_each_mode(const std::function<void(std::size_t)>& work) const {
    if (equations_->shares_modes()) return for_each_index(basis_.modes.size(), work);
    for (std::size_t k = 0; k < basis_.modes.size(); ++k) work(k);
  }

  /// Returns the size of the correction.
  double correct(TimeSteps::Step& step, const std::vector<State>& residuals) {
    std::vector<State> changes(residuals.size(), State(residuals[0].size()));
    std::vector<std::vector<std::complex<double>>> parts(basis_.modes.size());
    for_each_mode([&](std::size_t k) {
      const Radau::Mode& mode = basis_.modes[k];
      std::vector<std::complex<double>>& part = parts[k];
      part.resize(residuals[0].size());
      for (std::size_t l = 0; l < residuals.size(); ++l) {
        for (std::size_t r = 0; r < part.size(); ++r)
          part[r] += mode.from_stages[l] * residuals[l][r];
      }
      equations_->solve(k, part);
    });
    for (std::size_t k = 0; k < parts.size(); ++k) {
      const Radau::Mode& mode = basis_.modes[k];
      const std::vector<std::complex<double>>& part = parts[k];
      for (std::size_t l = 0; l < residuals.size(); ++l) {
        for (std::size_t r = 0; r < part.size(); ++r)
          changes[l][r] +=
              mode.to_stages[l].real() * part[r].real() - mode.to_stages[l].imag() * part[r].imag();
      }
    }
    std::vector<double> sizes;
    for (std::size_t l = 0; l < changes.size(); ++l) {
      std::ranges::transform(step.states[l + 1], changes[l], step.states[l + 1].begin(),
                             std::minus());
      sizes.push_back(max_norm(changes[l]));
    }
    return max_norm(sizes);
  }

  std::shared_ptr<StageEquations> equations_;
  const Radau& basis_;
  bool linear_;
};

}  // namespace

StageSolver radau_stages(std::shared_ptr<StageEquations> equations, const Radau& basis,
                         bool linear) {
  return RadauIteration(std::move(equations), basis, linear);
}

StageSolver radau_stages(const System& system, const Trajectory& path) {
  return radau_stages(std::make_shared<GalerkinStages>(system, path), path.time,
                      system.is_linear());
}

StageSolver sampled_stages(const System& system, const std::vector<Formula>& solution,
                           const Trajectory& path) {
  return [columns = NodalProgram({{solution}, {}}, system, path.points), &path](
             TimeSteps::Step& step, double) mutable {
    for (std::size_t k = 1; k < step.states.size(); ++k) {
      columns.set_time(time_of(step, path.time.nodes[k]));
      for (std::size_t i = 0; i < path.m; ++i) path.scatter(columns.output(i), i, step.states[k]);
    }
    return std::ranges::all_of(step.states, [](const State& state) { return all_finite(state); });
  };
}

}  // namespace layercheck::detail
