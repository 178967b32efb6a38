#include "plane_galerkin.hpp"

#include <boost/math/special_functions/legendre.hpp>

#include "layercheck/internal/dissection.hpp"
#include "layercheck/internal/newton.hpp"
#include "layercheck/internal/rounding.hpp"

namespace layercheck::detail {
namespace {

/// The matrices of the element [0, 1], by rows.
struct UnitElement {
  explicit UnitElement(const Lobatto& basis)
      : stiffness(basis.slopes.size()), convection(basis.slopes.size()), top(basis.size()) {
    const std::size_t n = basis.size();
    for (std::size_t q = 0; q < n; ++q) {
      for (std::size_t l = 0; l < n; ++l) {
        convection[q * n + l] = basis.quadrature[q] * basis.slopes[q * n + l];
        top[l] +=
            boost::math::legendre_p(int(n) - 2, 2 * basis.nodes[q] - 1) * convection[q * n + l];
        for (std::size_t k = 0; k < n; ++k)
          stiffness[k * n + l] += basis.slopes[q * n + k] * convection[q * n + l];
      }
    }
  }
  std::vector<double> stiffness, convection;
  std::vector<double> top;  ///< the weights in the highest mode of the slope
};

/// The linearised equations at one time: mass U_t + A U = load.
class PlaneGalerkin {
 public:
  PlaneGalerkin(const Model& model, const ElementGrid& grid)
      : system_(model.system),
        grid_(grid),
        m_(system_.size()),
        n_(grid.basis.size()),
        unit_(grid.basis),
        terms_(model, grid.points),
        fixed_(grid.node_count() * m_) {
    for (const std::size_t axis : {0U, 1U}) {
      for (std::size_t q = 0; q < grid.points[axis].size(); ++q) {
        weights_[axis].push_back(grid.joints.along(axis).steps[q / n_] *
                                 grid.basis.quadrature[q % n_]);
        nodes_[axis].push_back((q - q / n_) * (axis == 0 ? grid.nodes[1].size() : 1) * m_);
      }
    }
    for_each_side_point([&](Side side, std::size_t i, std::size_t, std::size_t row, std::size_t) {
      if (is_dirichlet(system_, side, i)) ++fixed_[row];
    });
  }

  /// False if the equations have no value there.
  bool linearise(double t, const State& u) {
    std::vector<double> at_points;
    for (std::size_t i = 0; i < nodes_[0].size() && !system_.is_linear(); ++i) {
      for (const std::size_t j : nodes_[1])
        std::copy_n(&u[nodes_[0][i] + j], m_, std::back_inserter(at_points));
    }
    return terms_.update(t, at_points);
  }

  /// Calls put(row, column, entry) for A.
  template <class Put>
  void for_each_entry(Put put) {
    for (std::size_t i = 0; i < m_; ++i) {
      for (const std::size_t axis : {0U, 1U}) {
        for (std::size_t e = 0; e < grid_.elements(axis); ++e) {
          for (std::size_t line = 0; line < nodes_[1 - axis].size(); ++line)
            put_line(put, i, axis, e, line);
        }
      }
    }
    for_each_point([&](std::size_t i, std::size_t q, std::size_t row, double weight) {
      for (std::size_t k = 0; k < m_; ++k) put(row, row - i + k, weight * terms_.reaction(i, k)[q]);
    });
    for_each_condition([&](std::size_t row, double weight, const PlaneTangent::Datum& given) {
      put(row, row, weight * given.value);
    });
  }

  template <class Put>
  void for_each_mass(Put put) {
    for_each_point([&](std::size_t i, std::size_t q, std::size_t row, double weight) {
      put(row, weight * terms_.inertia(i)[q]);
    });
  }

  State load() {
    State sums(fixed_.size());
    for_each_point([&](std::size_t i, std::size_t q, std::size_t row, double weight) {
      sums[row] += weight * terms_.forcing(i)[q];
    });
    for_each_condition([&](std::size_t row, double weight, const PlaneTangent::Datum& given) {
      sums[row] += weight * given.data;
    });
    return sums;
  }

  /// Of A + rate * mass.
  template <class Scalar>
  Dissection<Scalar> factored(Scalar rate) {
    std::vector<GridEntry<Scalar>> entries;
    entries.reserve(nodes_[0].size() * nodes_[1].size() * m_ * (2 * n_ + m_ + 2));
    const auto put = [&](std::size_t r, std::size_t c, Scalar value) {
      entries.push_back({std::uint32_t(r), std::uint32_t(c), value});
    };
    for_each_entry(put);
    if (rate != 0.0) for_each_mass([&](std::size_t r, double mass) { put(r, r, rate * mass); });
    return {{{grid_.nodes[0].size(), grid_.nodes[1].size()}, m_}, std::move(entries)};
  }

 private:
  /// One element's part of one line. Diffusion of the highest mode alone, about |a| h/(4p - 2),
  /// keeps an error from spreading against the flow, and costs no accuracy.
  template <class Put>
  void put_line(Put& put, std::size_t i, std::size_t axis, std::size_t e, std::size_t line) {
    const std::size_t stride = axis == 0 ? nodes_[1].size() : 1;
    const std::size_t first = e * n_ * stride + line * (axis == 0 ? 1 : nodes_[1].size());
    const double* d = terms_.diffusion(axis, i) + first;
    const double* flow = terms_.flow(axis, i) + first;
    const double h = grid_.joints.along(axis).steps[e];
    double speed = 0;
    for (std::size_t k = 0; k < n_; ++k)
      speed += grid_.basis.quadrature[k] * std::abs(flow[k * stride]);
    const double peclet = speed * h / (2 * d[n_ / 2 * stride]);
    const double damping =
        speed / 2 * peclet / (double(n_ - 1) + std::sqrt(double(n_ * n_) + peclet * peclet));
    const std::size_t* nodes = &nodes_[axis][e * n_];
    const std::size_t across = nodes_[1 - axis][line] + i;
    const double weight = weights_[1 - axis][line];
    for (std::size_t k = 0; k < n_; ++k) {
      if (fixed_[nodes[k] + across] > 0) continue;
      const std::array factors{weight * d[k * stride] / h, weight * flow[k * stride],
                               weight * damping * unit_.top[k]};
      for (std::size_t l = 0; l < n_; ++l)
        put(nodes[k] + across, nodes[l] + across,
            factors[0] * unit_.stiffness[k * n_ + l] + factors[1] * unit_.convection[k * n_ + l] +
                factors[2] * unit_.top[l]);
    }
  }

  /// Calls visit(equation, point, row, weight), unless a condition fixes that row.
  template <class Visit>
  void for_each_point(Visit visit) const {
    for (std::size_t a = 0, q = 0; a < nodes_[0].size(); ++a) {
      for (std::size_t b = 0; b < nodes_[1].size(); ++b, ++q) {
        for (std::size_t i = 0; i < m_; ++i) {
          const std::size_t row = nodes_[0][a] + nodes_[1][b] + i;
          if (fixed_[row] == 0) visit(i, q, row, weights_[0][a] * weights_[1][b]);
        }
      }
    }
  }

  /// Calls visit(side, equation, place along the side, row, point).
  template <class Visit>
  void for_each_side_point(Visit visit) const {
    for (const Side side : sides_of(system_)) {
      const std::size_t axis = axis_of(side);
      std::array<std::size_t, 2> at{};
      at[axis] = end_of(side) == End::left ? 0 : nodes_[axis].size() - 1;
      for (std::size_t& k = at[1 - axis]; k < nodes_[1 - axis].size(); ++k) {
        for (std::size_t i = 0; i < m_; ++i)
          visit(side, i, k, nodes_[0][at[0]] + nodes_[1][at[1]] + i,
                at[0] * nodes_[1].size() + at[1]);
      }
    }
  }

  /// Calls visit(row, weight, condition): the row has weight * (value U - data) on its left.
  template <class Visit>
  void for_each_condition(Visit visit) {
    for_each_side_point(
        [&](Side side, std::size_t i, std::size_t k, std::size_t row, std::size_t q) {
          const PlaneTangent::Datum given = terms_.on_side(side, i, k);
          const std::size_t axis = axis_of(side);
          if (given.slope == 0) {
            visit(row, 1 / given.value, given);
          } else if (fixed_[row] == 0) {
            visit(row, weights_[1 - axis][k] * terms_.diffusion(axis, i)[q] / given.slope, given);
          }
        });
  }

  const System& system_;
  const ElementGrid& grid_;
  std::size_t m_, n_;
  UnitElement unit_;
  PlaneTangent terms_;
  std::vector<std::uint8_t> fixed_;                // by how many Dirichlet data, for each row
  std::array<std::vector<double>, 2> weights_;     // of each point, by axis
  std::array<std::vector<std::size_t>, 2> nodes_;  // its share in the number of a row
};

class PlaneStages final : public StageEquations {
 public:
  PlaneStages(const Model& model, const ElementGrid& grid, const Radau& basis)
      : equations_(model, grid),
        middle_(equations_),
        times_(basis.size() - 1),
        factors_(basis.modes.size()),
        constant_(has_constant_operator(model.system)) {}

  [[nodiscard]] bool shares_modes() const override { return true; }
  void set_time(std::size_t stage, double t) override { times_[stage] = t; }

  State residual(std::size_t stage, const State& u, const State& rate) override {
    PlaneGalerkin& equations = stage == times_.size() / 2 ? middle_ : equations_;
    if (!equations.linearise(times_[stage], u)) return State(u.size(), std::nan(""));
    State sums = equations.load();
    for (double& sum : sums) sum = -sum;
    equations.for_each_entry(
        [&](std::size_t r, std::size_t c, double entry) { sums[r] += entry * u[c]; });
    equations.for_each_mass([&](std::size_t r, double mass) { sums[r] += mass * rate[r]; });
    return sums;
  }

  void factor(std::size_t mode, std::complex<double> rate) override {
    auto& [known_rate, factors] = factors_[mode];
    if (constant_ && std::abs(rate - known_rate) <= 1e-12 * std::abs(rate)) return;
    known_rate = rate;
    factors.reset();
    factors = middle_.factored(rate);
  }

  void solve(std::size_t mode, std::vector<std::complex<double>>& part) const override {
    factors_[mode].second->solve(part);
  }

 private:
  PlaneGalerkin equations_, middle_;
  std::vector<double> times_;
  std::vector<std::pair<std::complex<double>, std::optional<Dissection<std::complex<double>>>>>
      factors_;
  bool constant_;
};

}  // namespace

std::optional<State> steady_state(const Model& model, const ElementGrid& grid, State start,
                                  double tolerance) {
  constexpr double rounding = 1e-9;  // of the solution; a correction below it may no longer shrink
  PlaneGalerkin equations(model, grid);
  const auto next_after = [&](const State& u) {
    if (!equations.linearise(0, u)) return State(u.size(), std::nan(""));
    State next = equations.load();
    equations.factored(0.0).solve(next);
    return next;
  };
  if (model.traits.linear) {
    State u = next_after(start);
    return all_finite(u) ? std::optional(std::move(u)) : std::nullopt;
  }
  const double unit = max_norm(start) + 1e-300;
  const auto step_from = [&](const State& u) {
    NewtonStep<double> step{next_after(u)};
    std::ranges::transform(step.correction, u, step.correction.begin(), std::minus());
    step.size = max_norm(step.correction) / unit;
    return step;
  };
  // The last step is taken too, and leaves about its square.
  return iterate_newton(start, step_from, std::sqrt(tolerance) / 100, rounding)
             ? std::optional(std::move(start))
             : std::nullopt;
}

StageSolver plane_stages(const Model& model, const ElementGrid& grid, const Radau& basis) {
  return radau_stages(std::make_shared<PlaneStages>(model, grid, basis), basis,
                      model.traits.linear);
}

}  // namespace layercheck::detail
