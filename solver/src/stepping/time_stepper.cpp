// An implicit Euler step is a steady problem with more reaction, so every mesh and scheme serves.
// A Crank-Nicolson step is half of one, with the mean of the data at both times, and an
// extrapolation.

#include "time_stepper.hpp"

#include <fmt/format.h>

#include <deque>

#include "difference_newton.hpp"
#include "layercheck/detail/clones.hpp"
#include "layercheck/internal/banded.hpp"
#include "layercheck/internal/evolution.hpp"
#include "layercheck/internal/jumps.hpp"
#include "layercheck/internal/rounding.hpp"
#include "layercheck/limits.hpp"
#include "layercheck/parallel.hpp"
#include "layercheck/solve.hpp"
#include "shifts.hpp"

namespace layercheck {

std::vector<std::string> stepper_names() { return {"euler", "crank-nicolson", "richardson"}; }

namespace detail {
namespace {

void take_mean(std::vector<double>& values, const std::vector<double>& others) {
  for (std::size_t j = 0; j < values.size(); ++j) values[j] = (values[j] + others[j]) / 2;
}

LAYERCHECK_CLONED void add_products(double* sums, double factor, std::span<const double> weights,
                                    const double* values, std::size_t stride) {
  for (std::size_t j = 0; j < weights.size(); ++j)
    sums[j] += factor * weights[j] * values[j * stride];
}

class Stepper {
 public:
  Stepper(System system, Mesh mesh, const std::string& scheme, std::size_t M, bool trapezoidal)
      : system_(std::move(system)),
        mesh_(std::move(mesh)),
        m_(system_.size()),
        M_(M),
        end_(value_of(system_.duration)),
        trapezoidal_(trapezoidal),
        constant_(has_constant_operator(system_)),
        space_(system_, mesh_, scheme),
        assembler_(space_.problem, mesh_, schemes<double>.at(scheme_index(scheme))),
        rows_(m_),
        levels_{space_.sampled(system_.initial)},
        inertia_(m_, std::vector<double>(mesh_.nodes.size())) {
    assembler_.in_time = true;
    for (const Shift& shift : system_.shifts) {
      landings_.push_back(landings_of(shift, mesh_));
      const double delay = delays_.emplace_back(value_of(shift.delay) / end_ * double(M));
      iterated_ = iterated_ || delay < 1;
      if (delay < double(M)) kept_ = std::max(kept_, std::size_t(delay) + 2);
    }
    check_solve_size(m_, mesh_.intervals() * (1 + kept_ / 4), 4 * sizeof(double));
  }

  [[nodiscard]] const std::vector<double>& values() const { return levels_.back(); }

  void step() {
    std::vector<double> u = iterated_ ? values() : solve_about(values());
    const auto step_from = [&](const std::vector<double>& from) {
      NewtonStep<double> newton{solve_about(from)};
      const double size = std::max(max_norm(newton.correction), std::numeric_limits<double>::min());
      std::ranges::transform(newton.correction, from, newton.correction.begin(), std::minus());
      newton.size = max_norm(newton.correction) / size;
      return newton;
    };
    constexpr double converged =
        1e-11;  // below the error of any scheme, even summed over all steps
    if ((iterated_ &&
         !iterate_newton(u, step_from, converged, 100 * pivoted_rounding(mesh_.intervals()))) ||
        !all_finite(u))
      throw NoAnswer(
          fmt::format("the time step from t = {:g} has no solution that can be found, or it "
                      "overflows. Use a larger M.",
                      time(done_)));
    for (std::size_t r = 0; r < u.size() && trapezoidal_; ++r) u[r] = 2 * u[r] - values()[r];
    levels_.push_back(std::move(u));
    if (levels_.size() > kept_) {
      spare_ = std::move(levels_.front());
      levels_.pop_front();
    }
    ++done_;
  }

 private:
  [[nodiscard]] double time(std::size_t level) const { return end_ * double(level) / double(M_); }

  /// Shifted values for the data of a level; those beyond the last level come from the iterate.
  void load_shifts(std::size_t level, const std::vector<double>& iterate) {
    for (std::size_t s = 0; s < landings_.size(); ++s) {
      const double then = double(level) - delays_[s];
      const bool early = then < 0 || (then == 0 && level > done_ && delays_[s] > 0);
      const std::size_t before = early ? done_ : std::min(std::size_t(then), done_);
      const std::vector<double>& first = levels_[levels_.size() - 1 - (done_ - before)];
      const std::vector<double>& second =
          before < done_ ? levels_[levels_.size() - (done_ - before)] : iterate;
      const double late = (then - double(before)) * (before == done_ && trapezoidal_ ? 2 : 1);
      const auto value = [&](std::size_t j) {
        const std::size_t r = j * m_ + system_.shifts[s].unknown;
        return first[r] + late * (second[r] - first[r]);
      };
      for (std::size_t j = 0; j < mesh_.nodes.size(); ++j) {
        const std::optional<Landing>& at = landings_[s][j];
        space_.rows.shifted(s)[j] =
            early || !at ? space_.rows.history(s)[j]
                         : (1 - at->share) * value(at->step) + at->share * value(at->step + 1);
      }
    }
  }

  bool linearise(std::size_t level, const std::vector<double>& iterate) {
    space_.rows.set_time(std::clamp(time(level), inset_, end_ - inset_));
    load_shifts(level, iterate);
    for (std::size_t i = 0; i < m_ && !factored_; ++i)
      std::copy_n(space_.rows.inertia(i), mesh_.nodes.size(), inertia_[i].begin());
    return space_.linearise(iterate, factored_);
  }

  bool linearise_at_both_times(const std::vector<double>& iterate) {
    if (!linearise(done_, iterate)) return false;
    earlier_ = space_.columns;
    const std::vector<std::vector<double>> inertia = inertia_;
    const std::array conditions{space_.problem.at_left, space_.problem.at_right};
    const Interior interior = space_.problem.interior;
    if (!linearise(done_ + 1, iterate)) return false;
    for (std::size_t c = 0; c < earlier_.size(); ++c) take_mean(space_.columns[c], earlier_[c]);
    for (std::size_t k = 0; k < interior.points.size(); ++k)
      take_mean(space_.problem.interior.points[k].sources, interior.points[k].sources);
    for (std::size_t i = 0; i < m_; ++i) {
      take_mean(inertia_[i], inertia[i]);
      for (std::size_t end = 0; end < 2; ++end) {
        Condition<double>& now = (end == 0 ? space_.problem.at_left : space_.problem.at_right)[i];
        const Condition<double>& before = conditions.at(end)[i];
        double data = before.data;
        if (max_norm(now.slope) == 0 && system_.at_left[i].nonlinear.is_zero() &&
            system_.at_right[i].nonlinear.is_zero()) {
          // The new level takes a Dirichlet datum, whether or not the old one did.
          data = std::inner_product(now.value.begin(), now.value.end(),
                                    &values()[end * mesh_.intervals() * m_], 0.0);
        } else {
          take_mean(now.value, before.value);
          take_mean(now.slope, before.slope);
        }
        now.data = (now.data + data) / 2;
      }
    }
    return true;
  }

  /// One linear solve: for the next level or, in the trapezoidal rule, for the mean of two.
  std::vector<double> solve_about(const std::vector<double>& iterate) {
    std::vector<double> u = std::exchange(spare_, {});
    if (!(trapezoidal_ ? linearise_at_both_times(iterate) : linearise(done_ + 1, iterate))) {
      u.assign(iterate.size(), HUGE_VAL);
      return u;
    }
    const double rate = (trapezoidal_ ? 2 : 1) * double(M_) / end_;
    const double* old = values().data();
    for (std::size_t i = 0; i < m_; ++i) {
      double* reaction = space_.columns[i * (2 * m_ + 2) + 1 + m_ + i].data();
      double* forcing = space_.columns[i * (2 * m_ + 2) + 1 + 2 * m_].data();
      for (std::size_t j = 0; j < inertia_[i].size() && !factored_; ++j)
        reaction[j] += rate * inertia_[i][j];
      add_products(forcing, rate, inertia_[i], old + i, m_);
    }
    if (constant_ && std::exchange(factored_, true)) {
      assembler_.renew_right_side(rows_);
    } else {
      assembler_(0, mesh_.nodes.size(), rows_);
      matrix_.reset(iterate.size(), 2 * m_ - 1);
      rows_.for_each_entry(
          [&](std::size_t r, std::size_t c, double value) { matrix_(r, c) = value; });
      matrix_.factor();
    }
    rows_.copy_right_side(u);
    matrix_.solve(u.data());
    return u;
  }

  System system_;
  Mesh mesh_;
  std::size_t m_, M_;
  double end_;
  bool trapezoidal_, constant_;
  double inset_ = jumps_at_an_end_of_time(system_) ? 0x1p-50 * end_ : 0;  // to take the limit
  bool iterated_ = !system_.is_linear();
  bool factored_ = false;  // for good, so that only the forcing and the data change
  DifferenceNewton space_;
  Assembler<double> assembler_;
  Rows<double> rows_;
  Banded<double> matrix_;
  std::deque<std::vector<double>> levels_;  // the last, and as many before it as a delay needs
  std::vector<double> spare_;               // the memory of a level that is no longer needed
  std::vector<std::vector<double>> inertia_, earlier_;
  std::size_t kept_ = 1, done_ = 0;
  std::vector<std::vector<std::optional<Landing>>> landings_;
  std::vector<double> delays_;  // in steps
};

/// One of the solutions that Richardson's extrapolation combines, in space or in time.
struct Ingredient {
  std::shared_ptr<Stepper> stepper;
  double weight;
  std::size_t space_parts, time_parts;
};

void combine_parts(const std::vector<Ingredient>& parts, std::size_t m, std::vector<double>& u) {
  if (parts.size() == 1) {
    u = parts[0].stepper->values();
    return;
  }
  std::ranges::fill(u, 0);
  for (const Ingredient& part : parts) {
    const std::vector<double>& own = part.stepper->values();
    for (std::size_t i = 0; i < m; ++i) {
      for (std::size_t r = 0; r < u.size(); r += m)
        u[r + i] += part.weight * own[r * part.space_parts + i];
    }
  }
}

}  // namespace

int order_of_stepper(const std::string& name) {
  const std::vector<std::string> names = stepper_names();
  if (std::ranges::count(names, name) > 0) return name == "euler" ? 1 : 2;
  throw InputError(fmt::format("unknown stepper \"{}\". {}Choose from {}.", name,
                               did_you_mean(name, names), fmt::join(names, ", ")));
}

Computed start_in_time(const System& system, const Mesh& mesh, const Method& method,
                       std::size_t M) {
  const bool trapezoidal = method.stepper == "crank-nicolson";
  const bool in_time = order_of_stepper(method.stepper) == 2 && !trapezoidal;
  const bool in_space = scheme_kind(method.scheme).extrapolated;
  // The limits leave room for the finer solve of a two-mesh difference.
  if (M == 0 || M > 4 * limits::time_steps || M * mesh.intervals() > 8 * limits::nodes_in_time)
    throw InputError(fmt::format("M = {} is out of range. Use 1 to {}, and N*M up to {}.", M,
                                 limits::time_steps, limits::nodes_in_time));
  const auto weight = [](bool extrapolated, std::size_t parts) {
    return !extrapolated ? 1 : parts == 2 ? 2 : -1;
  };
  std::vector<Ingredient> parts;
  for (std::size_t x = 1; x <= (in_space ? 2 : 1); ++x) {
    for (std::size_t t = 1; t <= (in_time ? 2 : 1); ++t)
      parts.push_back({std::make_shared<Stepper>(system, x == 1 ? mesh : bisect(mesh),
                                                 method.scheme, t * M, trapezoidal),
                       double(weight(in_space, x) * weight(in_time, t)), x, t});
  }
  Computed first{{mesh, system.size(), parts[0].stepper->values()}};
  first.rounding = pivoted_rounding(mesh.intervals()) + double(M) * 0x1p-50;
  first.advance_by([parts, M, end = value_of(system.duration)](Computed& level) {
    const auto done = std::size_t(std::llround(level.time / end * double(M)));
    if (done == M) return false;
    for (const Ingredient& part : parts) {
      for (std::size_t k = 0; k < part.time_parts; ++k) part.stepper->step();
    }
    std::vector<double>& u = level.solution.values;
    combine_parts(parts, level.solution.components, u);
    if (done % (1 + (1U << 20) / u.size()) == 0) report_steps(done, M);
    level.time = end * (double(done + 1) / double(M));
    return true;
  });
  return first;
}

}  // namespace detail
}  // namespace layercheck
