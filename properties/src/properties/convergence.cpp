#include <fmt/format.h>

#include "layercheck/internal/evolution.hpp"
#include "layercheck/internal/levels.hpp"
#include "layercheck/internal/made_problems.hpp"
#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/internal/results.hpp"
#include "layercheck/internal/rounding.hpp"
#include "layercheck/reference.hpp"

namespace layercheck {
namespace detail {
namespace {

constexpr int reference_digits = 8;    // the most that double precision gives quickly
constexpr double clear_of_doubt = 10;  // an error must have one sure digit to have a trend
// Order 1/4, the least that counts as convergence, gives 0.59 over three doublings.
constexpr double least_fall = 0.6;

Finding error_falls(const Subject& subject, const Task& task, const Reference& reference,
                    int growth) {
  const std::vector<Point> points = reference.resolving_points(24);
  const std::vector<double> truth = reference.values(points);
  const Resolution first{task.N, task.M, growth};
  double largest = 0;
  // An error that is small by accident makes the next look slow, so a failure gets a second look.
  for (const std::size_t factor : {1U, 8U, 64U}) {
    const Computed computed = last_level(solve_checked(subject, task.at(first.times(factor))));
    std::vector<double> difference = interpolate(computed.solution, points);
    for (std::size_t r = 0; r < truth.size(); ++r) difference[r] -= truth[r];
    const double error = max_norm(difference);
    const double floor =
        clear_of_doubt *
        ((std::pow(10.0, -reference_digits) + computed.rounding + computed.allowance) *
             reference.norm() +
         max_norm(computed.value_noise));
    if (factor > 1 && error <= floor) return {};
    if (factor > 1 && error <= least_fall * largest) return {true, "", error / largest};
    if (factor == 64) {
      return {false,
              fmt::format(
                  "the error is up to `{:.3g}` at `N = {}` and {}, and still `{:.3g}` at `N = {}`",
                  largest, task.N, 8 * task.N, error, 64 * task.N),
              error / largest};
    }
    largest = std::max(largest, error);
  }
  return {};
}

}  // namespace

Finding manufactured_convergence(const Subject& subject, const Task& task, int growth) {
  auto [made, solution] = manufactured(subject, task, fits_layers(subject, task));
  if (subject.capabilities().follows_method()) fit_mesh(made);
  for (Formula& f : solution) f = at_time(f, task.system.duration);
  Finding finding = error_falls(
      subject, made, interpolate_exact(stand_in(made.system), solution, reference_digits), growth);
  finding.detail = "with a solution manufactured for this operator, " + finding.detail;
  return finding;
}

}  // namespace detail

Finding properties::convergence(const Subject& subject, const Task& task) {
  return detail::error_falls(subject, task, solve_reference(task.system, detail::reference_digits),
                             1);
}

}  // namespace layercheck
