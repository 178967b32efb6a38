#include "discrete_solver.hpp"

#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/internal/rounding.hpp"

namespace layercheck::detail {

bool DiscreteSolver::step(std::vector<double>& u, const Stage& stage) {
  const Discretisation::Made made = equations->linearise(u, stage, rows);
  if (made == Discretisation::Made::nothing) return false;
  const bool same_matrix = made == Discretisation::Made::right_side;
  if (equations->line > 0) {
    linear_.solve_on_grid(rows, same_matrix, equations->line, u);
  } else {
    linear_.solve(rows, same_matrix, u, equations->whole_sums, equations->far_terms);
  }
  return all_finite(u);
}

/// A derivative that is a helper may be far larger than the solution, and so may its rounding.
double DiscreteSolver::size_of(const std::vector<double>& values) const {
  if (sought_ == rows.components()) return max_norm(values);
  double size = 0;
  for (std::size_t r = 0; r < values.size(); ++r)
    size = std::max(size, r % rows.components() < sought_ ? std::abs(values[r]) : 0);
  return size;
}

bool DiscreteSolver::solve(std::vector<double>& u, const Stage& stage, Patience patience) {
  if (equations->is_linear()) return step(u, stage);
  constexpr double on_the_way = 1e-4;  // only the end of a continuation must be accurate
  constexpr double in_a_step = 1e-11;  // below the error of any scheme, even summed over all steps
  const bool eased = max_norm(stage.easing.diffusion) > 0 || max_norm(stage.easing.pull) > 0;
  for (int pass = 0; pass < 3; ++pass) {
    double unit = 0;  // in which corrections are measured, throughout one iteration
    const auto step_from = [&](const std::vector<double>& from) {
      NewtonStep<double> newton{from, HUGE_VAL};
      if (!step(newton.correction, stage)) return newton;
      if (unit == 0)
        unit = std::max(
            {size_of(from), size_of(newton.correction), std::numeric_limits<double>::min()});
      std::ranges::transform(newton.correction, from, newton.correction.begin(), std::minus());
      newton.size = size_of(newton.correction) / unit;
      return newton;
    };
    const std::size_t N =
        (equations->line > 0 ? equations->line : u.size() / rows.components()) - 1;
    const double tolerance = eased                   ? on_the_way
                             : stage.past != nullptr ? in_a_step
                             : equations->line > 0   ? pivoted_rounding(N)
                                                     : monotone_rounding(N);
    if (!iterate_newton(u, step_from, tolerance, 100 * pivoted_rounding(N), patience)) return false;
    // A first step that overshoots sets too large a unit for the tolerance.
    if (eased || unit <= 10 * size_of(u) || size_of(u) == 0) break;
  }
  return true;
}

std::optional<DiscreteSolver> solve_from_afar(const Model& model, const Mesh& mesh,
                                              const Method& method, std::vector<double>& u) {
  const System& system = model.system;
  std::optional<DiscreteSolver> solver;
  const auto begin_at = [&](const std::vector<Formula>& start) {
    solver.emplace(discretise(model, mesh, method), system);  // which knows no pole yet
    return sample_all(start, system, mesh);
  };
  const auto solve = [&](const std::vector<double>& from, Easing easing, Patience patience) {
    std::vector<double> next = from;
    return solver->solve(next, {.easing = std::move(easing), .start = &from}, patience)
               ? std::optional(std::move(next))
               : std::nullopt;
  };
  std::optional<std::vector<double>> found;
  for (const std::vector<Formula>& start : starting_points(system)) {
    const Balance balance(system, start);
    bool guessed = !system.guess.empty();
    found = follow_to_no_diffusion(
        begin_at(start), guessed, balance.least,
        [&](const std::vector<double>& from, double share) {
          return solve(from, {scaled_by(share, balance.diffusion)},
                       std::exchange(guessed, false) ? Patience::damping : Patience::none);
        });
    if (found) break;
  }
  if (!found && has_slope_condition(system)) {
    const std::vector<Formula> start = starting_points(system)[0];
    const std::vector<double> unit =
        scaled_by(std::pow(mesh.length(), -2), Balance(system, start).diffusion);
    found = relax(begin_at(start), [&](const std::vector<double>& from, double pull) {
      return solve(from, {.pull = scaled_by(pull, unit)}, Patience::damping);
    });
  }
  if (!found) return std::nullopt;
  u = std::move(*found);
  return solver;
}

}  // namespace layercheck::detail
