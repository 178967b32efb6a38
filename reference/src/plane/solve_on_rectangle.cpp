// Two solves, on other elements and of other degrees. The finer is the result, and its distance
// from the coarser gives the estimate. Where that is too large, both are refined.

#include <fmt/format.h>

#include "evolution/march.hpp"
#include "grading.hpp"
#include "layercheck/internal/interpolator.hpp"
#include "layercheck/internal/interval.hpp"
#include "layercheck/internal/on_rectangle.hpp"
#include "layercheck/internal/rounding.hpp"
#include "layercheck/internal/solve_on.hpp"
#include "layercheck/parallel.hpp"
#include "plane_galerkin.hpp"

namespace layercheck {
namespace detail {
namespace {

constexpr int digits_on_a_rectangle = 10;  // the most that double precision gives
// A kink across the elements converges like 1/degree, so that both solves err alike.
constexpr double plane_safety = 3;
constexpr double plane_rounding = 3e-12;   // of the norm, as measured on closed forms
constexpr double unresolved_plane = 0.05;  // of the norm; above it there is hardly a digit
constexpr double coarse_enough = 2e-3;     // of the norm; above it even a thrifty solve goes on

/// Of the finer solve. In time a third of them, since its factors are complex and several.
constexpr double thrifty_unknowns = 4e4, usual_unknowns = 1.2e5, patient_unknowns = 4.5e5;

/// One solve, at one time or at all.
struct PlaneSolve {
  [[nodiscard]] Sheet at(double t, int derivative = 0) const {
    return {grid, m, path ? path->at(t, derivative) : steady};
  }

  GradedCells cells;
  std::size_t m = 0;
  std::shared_ptr<const ElementGrid> grid = {};
  State steady = {};
  std::shared_ptr<TimeSteps> path = {};
  std::array<std::vector<double>, 2> tails = {};  ///< by axis, of each element
};

/// Two solves may agree by chance on one element, but hardly on its neighbours too.
std::vector<double> estimates_from(const std::vector<double>& distances, const ElementGrid& grid,
                                   double norm) {
  const std::size_t line = grid.elements(1);
  std::vector<double> errors(distances.size());
  for (std::size_t e = 0; e < errors.size(); ++e) {
    for (std::size_t i = std::max<std::size_t>(e / line, 1) - 1;
         i < std::min(e / line + 2, grid.elements(0)); ++i) {
      for (std::size_t j = std::max<std::size_t>(e % line, 1) - 1; j < std::min(e % line + 2, line);
           ++j)
        errors[e] =
            std::max(errors[e], plane_safety * distances[i * line + j] + plane_rounding * norm);
    }
  }
  return errors;
}

void keep_greater(std::vector<double>& kept, const std::vector<double>& other) {
  kept.resize(other.size());
  std::ranges::transform(kept, other, kept.begin(),
                         [](double a, double b) { return std::max(a, b); });
}

double error_away_from_jumps(const PlaneSolve& solve, const std::vector<double>& errors) {
  const std::size_t line = solve.grid->elements(1);
  double error = 0;
  for (std::size_t e = 0; e < errors.size(); ++e) {
    if (!solve.cells.is_beside_a_jump(e / line, e % line)) error = std::max(error, errors[e]);
  }
  return error;
}

/// The power of ten at or above a size.
double unit_of(double size) { return std::pow(10, std::ceil(std::log10(size) - 1e-3)); }

class PlaneSolver {
 public:
  PlaneSolver(const System& system, const std::vector<Formula>& known, int digits, bool patient)
      : system_(system),
        model_(system),
        known_(known),
        digits_(digits),
        patient_(patient),
        tolerance_(std::pow(10.0, -digits)),
        coarse_{graded_cells(system, known, std::max(digits, 3) + 0.4), system.size()},
        fine_{graded_cells(system, known, std::max(digits, 3) + 1.4), system.size()} {}

  std::optional<Solution<double>> start;  ///< of Newton's method, in place of our own

  Reference solve() {
    constexpr int most_refinements = 12;
    double error = HUGE_VAL;
    for (int round = 0; round < most_refinements; ++round) {
      system_.evolves() ? solve_in_time() : solve_steady();
      const double before = std::exchange(error, error_away_from_jumps(fine_, worst_));
      // A number of that size is printed with all the digits only if it is right to half a unit.
      if (error <=
              (patient_ ? tolerance_ * std::min(norm_, unit_of(norm_) / 2) : tolerance_ * norm_) ||
          (error > before / 1.3 && error <= coarse_enough * norm_))
        break;
      const double most = patient_                         ? patient_unknowns
                          : error <= coarse_enough * norm_ ? thrifty_unknowns
                                                           : usual_unknowns;
      if (!refine(most / (system_.evolves() && known_.empty() ? 3 : 1))) break;
    }
    if (!(error <= unresolved_plane * norm_))
      throw NoAnswer(fmt::format(
          "accuracy not reached: at the limit of work, with {} by {} elements, the error is about "
          "{:.1g} of the solution. A jump or a thin layer that runs obliquely does that, and so "
          "does a problem without a unique solution. Make the data compatible, or use larger "
          "parameters.",
          fine_.grid->elements(0), fine_.grid->elements(1), error / norm_));
    return result();
  }

 private:
  void lay_out(PlaneSolve& solve) const {
    solve.grid =
        std::make_shared<const ElementGrid>(system_, solve.cells.joints, solve.cells.degree);
    solve.tails = {};
  }

  [[nodiscard]] State sampled(const std::vector<Formula>& formulas, const ElementGrid& grid) const {
    return grid.gathered(GridProgram(formulas, system_, grid.points).everywhere());
  }

  /// Upwinding on the joints chooses among solutions, as the study's guess does for it.
  [[nodiscard]] State first_start(const ElementGrid& grid) const {
    const Mesh& joints = grid.joints;
    return values_on(start ? *start : solve_on(system_, bisect(joints), {}).solution,
                     tensor_product(mesh_through(joints.left, joints.right, grid.nodes[0]),
                                    mesh_through(joints.y->left, joints.y->right, grid.nodes[1])));
  }

  void solve_one(PlaneSolve& solve, const std::optional<Sheet>& near) const {
    lay_out(solve);
    const ElementGrid& grid = *solve.grid;
    std::optional<State> u = !known_.empty() ? sampled(known_, grid)
                                             : steady_state(model_, grid,
                                                            system_.is_linear() ? State()
                                                            : near ? near->sample(grid.nodes)
                                                                   : first_start(grid),
                                                            tolerance_);
    if (!u || !all_finite(*u))
      throw NoAnswer(!known_.empty() ? "the closed form is not finite on the whole rectangle."
                     : system_.is_linear()
                         ? "the problem has no unique solution, or is too near to having none. "
                           "Check the boundary conditions and the sign of the reaction."
                         : "Newton's method does not converge from the upwind solution. Try a "
                           "[guess], or larger parameters.");
    solve.steady = std::move(*u);
  }

  void solve_steady() {
    const std::optional<Sheet> last = fine_.grid ? std::optional(fine_.at(0)) : std::nullopt;
    if (system_.is_linear()) {
      for_each_index(2, [&](std::size_t k) { solve_one(k == 0 ? fine_ : coarse_, {}); });
    } else {
      solve_one(coarse_, last);
      solve_one(fine_, coarse_.at(0));
    }
    for (const std::size_t axis : {0U, 1U})
      coarse_.tails[axis] = coarse_.grid->tails(coarse_.steady, axis);
    norm_ = max_norm(fine_.steady);
    errors_ = {estimates_from(fine_.at(0).distances_to(coarse_.at(0)), *fine_.grid, norm_)};
    worst_ = errors_[0];
  }

  [[nodiscard]] StageSolver stages_of(const PlaneSolve& solve) const {
    if (known_.empty()) return plane_stages(model_, *solve.grid, solve.path->time);
    return [&solve, program = GridProgram(known_, system_, solve.grid->points)](
               TimeSteps::Step& step, double) mutable {
      for (std::size_t k = 1; k < step.states.size(); ++k)
        step.states[k] =
            solve.grid->gathered(program.everywhere(time_of(step, solve.path->time.nodes[k])));
      return std::ranges::all_of(step.states, [](const State& state) { return all_finite(state); });
    };
  }

  /// No step crosses a feature that the data have in t on an inner point's two lines.
  [[nodiscard]] Schedule schedule() const {
    const double end = value_of(system_.duration);
    Schedule made{end, end / 2, {{0, true}, {end, false}}};
    std::vector<Formula> courses;
    const auto note = [&](const Formula& f) {
      if (f.depends_on("t") && !holds_unknowns(f))
        courses.push_back(substitute(f, {{"x", inner_place(system_, 0)},
                                         {"y", inner_place(system_, 1)},
                                         {"t", Formula::name("x")}}));
      return f;
    };
    known_.empty() ? void(map_equations<System>(system_, note, note))
                   : void(std::ranges::for_each(known_, note));
    for (const Breakpoint& point : find_features(courses, 0, system_.duration, digits_))
      made.stops[value_of(point.x)] = point.is_kink;
    return made;
  }

  void solve_in_time() {
    constexpr double most_steps = 200;
    const std::size_t stages = digits_ <= 6 ? 5 : 7;
    for (PlaneSolve* solve : {&coarse_, &fine_}) {
      lay_out(*solve);
      solve->path = std::make_shared<TimeSteps>(
          TimeSteps{Radau::with_stages(stages + (solve == &fine_ ? 2 : 0))});
    }
    const ElementGrid& grid = *coarse_.grid;
    const State initial = sampled(system_.initial, grid);
    const Schedule times = schedule();
    const auto tails_of = [&](const State& state) {
      std::vector<double> tails = grid.tails(state, 0);
      std::ranges::copy(grid.tails(state, 1), std::back_inserter(tails));
      for (std::size_t k = 0; k < tails.size(); ++k) {
        const std::size_t e = k % (tails.size() / 2);
        if (coarse_.cells.is_beside_a_jump(e / grid.elements(1), e % grid.elements(1)))
          tails[k] = 0;
      }
      return tails;
    };
    const Marched marched =
        march(*coarse_.path, initial, stages_of(coarse_), times,
              {tolerance_, most_steps * double(initial.size()), expected_norm()}, tails_of);
    const auto half = marched.tails.begin() + std::ssize(marched.tails) / 2;
    coarse_.tails = {std::vector(marched.tails.begin(), half),
                     std::vector(half, marched.tails.end())};
    norm_ = marched.norm;
    const StageSolver finer = stages_of(fine_);
    const State fine_start = sampled(system_.initial, *fine_.grid);
    errors_.clear();
    worst_.clear();
    double unconverged = 0;  // both marches may leave the same, so their distance does not show it
    for (const TimeSteps::Step& step : coarse_.path->steps) {
      repeat_step({step.start, step.length, step.age, {}}, *fine_.path, fine_start, finer,
                  tolerance_ * norm_ / 100);
      std::vector<double> distances;
      for (const double share : {0.3, 0.65, 1.0})
        keep_greater(distances, fine_.at(step.start + share * step.length)
                                    .distances_to(coarse_.at(step.start + share * step.length)));
      unconverged += fine_.path->steps.back().unconverged;
      for (double& distance : distances) distance += unconverged;
      errors_.push_back(estimates_from(distances, *fine_.grid, norm_));
      if (step.age - step.length >= earliest_share * times.end ||
          step.age >= 4 * earliest_share * times.end)
        keep_greater(worst_, errors_.back());
    }
  }

  /// From a rough solution. Without it, a march from rest would resolve its first moments to their
  /// own size.
  [[nodiscard]] double expected_norm() const try {
    Computed level = solve_on(system_, coarse_.grid->joints, {}, 8);
    double norm = 0;
    while (level.next()) norm = std::max(norm, max_norm(level.solution.values));
    return norm / 2;
  } catch (const NoAnswer&) {
    return 0;
  }

  /// False, and nothing changes, if that would take more than so many unknowns.
  bool refine(double most_unknowns) {
    constexpr double echo_share = 0.05;  // of the worst tail; less may only be its echo
    const ElementGrid& grid = *coarse_.grid;
    std::array<std::vector<double>, 2> tails{std::vector<double>(grid.elements(0)),
                                             std::vector<double>(grid.elements(1))};
    for (std::size_t e = 0; e < coarse_.tails[0].size(); ++e) {
      const std::array at{e / grid.elements(1), e % grid.elements(1)};
      for (std::size_t axis = 0; axis < 2 && !coarse_.cells.is_beside_a_jump(at[0], at[1]); ++axis)
        tails[axis][at[axis]] = std::max(tails[axis][at[axis]], coarse_.tails[axis][e]);
    }
    const double threshold = echo_share * std::max(max_norm(tails[0]), max_norm(tails[1]));
    std::array<std::array<Mesh, 2>, 2> meshes;  // coarse and fine, by axis
    auto unknowns = double(system_.size());
    for (const std::size_t axis : {0U, 1U}) {
      const Mesh& coarse = grid.joints.along(axis);
      const Mesh& fine = fine_.grid->joints.along(axis);
      std::vector<bool> marked;
      std::vector<bool> overlapping(fine.intervals());
      for (std::size_t e = 0; e < coarse.intervals(); ++e) {
        marked.push_back(tails[axis][e] > threshold);
        for (std::size_t f = fine.step_at(coarse.inside(e, 0.1));
             marked[e] && f <= fine.step_at(coarse.inside(e, 0.9)); ++f)
          overlapping[f] = overlapping[f] || fine.steps[f] > 0.55 * coarse.steps[e];
      }
      for (const bool at_start : {true, false}) {
        if (at_start ? marked.front() : marked.back())
          (at_start ? overlapping.front() : overlapping.back()) = true;
      }
      meshes[0][axis] = with_splits(coarse, marked);
      meshes[1][axis] = with_splits(fine, overlapping);
      unknowns *= double(meshes[1][axis].intervals() * fine_.cells.degree);
    }
    if (unknowns > most_unknowns) return false;
    coarse_.cells.joints = tensor_product(meshes[0][0], meshes[0][1]);
    fine_.cells.joints = tensor_product(meshes[1][0], meshes[1][1]);
    return true;
  }

  [[nodiscard]] Reference result() const {
    std::vector<std::pair<double, double>> steps;  // the end and the length of each
    for (std::size_t k = 0; coarse_.path && k < coarse_.path->steps.size(); ++k)
      steps.emplace_back(coarse_.path->steps[k].start + coarse_.path->steps[k].length,
                         coarse_.path->steps[k].length);
    Evolution evolution{norm_, std::ranges::max(worst_)};
    evolution.at = [fine = fine_, errors = errors_, steps, norm = norm_, digits = digits_](
                       double t, int derivative) {
      std::size_t k = 0;
      while (k + 1 < steps.size() && steps[k].first < t * (1 - 0x1p-50)) ++k;
      Sheet sheet = fine.at(t, derivative);
      sheet.errors = errors[k];
      sheet.norm = std::max(norm, max_norm(sheet.values));
      // A derivative gains about the degree over the step.
      for (std::size_t e = 0; e < sheet.errors.size() && derivative > 0; ++e)
        sheet.errors[e] *= std::pow(double(fine.path->time.size()) / steps[k].second, derivative);
      sheet.error_away_from_jumps = error_away_from_jumps(fine, sheet.errors);
      return make_reference(std::make_shared<const Sheet>(std::move(sheet)), digits);
    };
    const Reference last = evolution.at(value_of(system_.duration), 0);
    return system_.evolves() ? with_evolution(last, evolution) : last;
  }

  const System& system_;
  Model model_;
  const std::vector<Formula>& known_;
  int digits_;
  bool patient_;
  double tolerance_;
  PlaneSolve coarse_, fine_;
  double norm_ = 0;
  std::vector<std::vector<double>> errors_;  // of each fine element, in each step
  std::vector<double> worst_;                // the same over all steps
};

}  // namespace

std::optional<Reference> plane_solution_near(const System& system,
                                             const Solution<double>& start) try {
  const std::vector<Formula> none;
  PlaneSolver solver(system, none, 4, false);
  solver.start = start;
  return solver.solve();
} catch (const NoAnswer&) {
  return std::nullopt;
}

}  // namespace detail

Reference solve_on_rectangle(const System& system, int digits, bool patient,
                             const std::vector<Formula>& known) {
  detail::check_digits(digits);
  if (!system.is_planar())
    throw InputError("this problem lies on an interval. Use solve_reference.");
  return detail::PlaneSolver(system, known, std::min(digits, detail::digits_on_a_rectangle),
                             patient)
      .solve();
}

}  // namespace layercheck
