// Properties that compare one solve with another.

#include <fmt/format.h>

#include <numeric>

#include "data.hpp"
#include "layercheck/internal/piecewise.hpp"
#include "layercheck/internal/results.hpp"
#include "layercheck/internal/rounding.hpp"
#include "layercheck/reference.hpp"

namespace layercheck::properties {
namespace {

// 3 U - 2 V against W carries six solves' rounding, and a mirror image two; about twice that is
// allowed.
constexpr double superposed_solves = 10;
constexpr double mirrored_solves = 4;
constexpr int reference_digits = 8;    // the most that double precision gives quickly
constexpr double clear_of_doubt = 10;  // an error must have one sure digit to have a trend
// Order 1/4, the least that counts as convergence, gives 0.59 over three doublings.
constexpr double least_fall = 0.6;

using detail::max_norm;
using detail::solve_checked;

/// `solves` is how many solves' worth of rounding and printing the two sides carry together.
Finding agree(const Task& task, const Computed& computed, const std::vector<double>& expected,
              double norm, double solves, const std::string& what) {
  const std::vector<double>& values = computed.solution.values;
  if (values.size() != expected.size()) return {false, "the mesh changes " + what};
  const double tolerance =
      solves * ((computed.rounding + computed.allowance) * norm + max_norm(computed.value_noise));
  Finding finding;
  for (std::size_t r = 0; r < values.size(); ++r) {
    const double difference = std::abs(values[r] - expected[r]);
    if (norm > 0) finding.measure = std::max(finding.measure, difference / norm);
    if (difference <= tolerance) continue;
    return {false,
            fmt::format("{} is `{:.12g}`, but `{:.12g}` {}",
                        detail::describe_entry(task, computed.solution, r), values[r], expected[r],
                        what),
            difference / norm};
  }
  return finding;
}

Method reflect(Method method, const System& system) {
  const Formula ends = system.left + system.right;
  for (Formula& point : method.transition_points) point = ends - point;
  std::ranges::reverse(method.transition_points);
  std::ranges::reverse(method.shares);
  if (method.mesh_function) {
    method.mesh_function =
        ends - substitute(*method.mesh_function, {{"t", 1 - Formula::name("t")}});
  }
  return method;
}

}  // namespace

Finding linearity(const Subject& subject, const Task& task) {
  const Computed given = solve_checked(subject, task);
  // With a jump that is kept in view, the mesh stays the same.
  const auto one = [](const Formula& f) {
    return detail::holds_jump(f) ? 1 + Formula(Op::multiply, {0, f}) : Formula(1);
  };
  const Computed ones = solve_checked(subject, detail::with_sources(task, one));
  const Computed mixed = solve_checked(
      subject, detail::with_sources(task, [](const Formula& f) { return 3 - 2 * f; }));
  std::vector<double> expected = interpolate(ones.solution, given.solution.mesh.nodes);
  const double norm = std::max(max_norm(expected), max_norm(given.solution.values));
  for (std::size_t r = 0; r < expected.size(); ++r) {
    expected[r] = 3 * expected[r] - 2 * given.solution.values[r];
  }
  return agree(task, mixed, expected, norm, superposed_solves, "by superposition");
}

Finding symmetry(const Subject& subject, const Task& task) {
  const std::size_t m = task.system.size();
  std::vector<std::size_t> order(m);
  std::iota(order.rbegin(), order.rend(), 0);
  Task mirrored = task;
  mirrored.system = renumber(reflect(task.system), order);
  mirrored.method = reflect(task.method, task.system);
  // Reversing the nodes and the unknowns together reverses the whole list of values.
  std::vector<double> expected = solve_checked(subject, mirrored).solution.values;
  std::ranges::reverse(expected);
  return agree(task, solve_checked(subject, task), expected, max_norm(expected), mirrored_solves,
               "after reflection and renumbering");
}

Finding convergence(const Subject& subject, const Task& task) {
  const Reference reference = solve_reference(task.system, reference_digits);
  const std::vector<Point> points = reference.resolving_points(24);
  const std::vector<double> truth = reference.values(points);
  double largest = 0;
  // An error that is small by accident makes the next look slow, so a failure gets a second look.
  for (const std::size_t factor : {1U, 8U, 64U}) {
    const Computed computed = solve_checked(subject, task.at(task.resolution().times(factor)));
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

}  // namespace layercheck::properties
