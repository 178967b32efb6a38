#include "layercheck/subject.hpp"

#include <fmt/format.h>

#include "layercheck/internal/interior.hpp"
#include "layercheck/internal/levels.hpp"
#include "layercheck/internal/results.hpp"

namespace layercheck {
namespace detail {

Spot spot_of(const Mesh& mesh, std::size_t node) {
  if (!mesh.y) return mesh.location(node);
  return {mesh.location(node / mesh.line()), mesh.y->location(node % mesh.line())};
}

std::string describe(const Spot& at) {
  return describe(at.along(0)) + (at.y ? ", " + describe(*at.y, "y") : "");
}

std::string describe(Location at, std::string_view name) {
  // An anchor that was only rounded from x gives way to a round number beside it.
  const double round = std::round(1000 * at.x()) / 1000;
  if (std::abs(at.offset) <= 0x1p-52 * std::abs(at.anchor) &&
      std::abs(at.from(round)) < 1e-5 * std::abs(round))
    at = {round, at.from(round)};
  else if (std::abs(at.offset) <= 0x1p-52 * std::abs(at.anchor))
    at.offset = 0;
  // A node on the decimal 0.3 is not "0.3 + 1.1e-17", though the nearest double lies that far off.
  const double to_decimal = std::fma(-1000, at.anchor, std::round(1000 * at.anchor)) / 1000;
  if (std::abs(at.offset - to_decimal) <= 0x1p-100 * std::abs(at.anchor)) at.offset = 0;
  const double distance = std::abs(at.offset);
  if (distance == 0 || distance > 1e-3 * std::abs(at.anchor))
    return fmt::format("`{} = {:.4g}`", name, at.x());
  return fmt::format("`{} = {:g} {} {:.4g}`", name, at.anchor, at.offset > 0 ? '+' : '-', distance);
}

std::string describe(Resolution at) {
  return fmt::format("`N = {}`", at.N) + (at.M > 0 ? fmt::format(", `M = {}`", at.M) : "");
}

static void check_level(Computed& computed, const Task& task, bool is_ours) {
  const Solution<double>& solution = computed.solution;
  const Mesh& mesh = solution.mesh;
  if (!mesh.y && (!is_ours || computed.time == 0)) take_as_given(computed, task.system);
  if (!is_ours) computed.degree = task.degree;
  if (mesh.intervals() % computed.degree != 0 || (mesh.line() - 1) % computed.degree != 0) {
    throw InputError(fmt::format(
        "the solver gave {} points, which make no whole number of elements of degree {}. Give both "
        "ends of each element and {} point{} inside it, or correct degree under [expect].",
        mesh.nodes.size(), task.degree, task.degree - 1, task.degree == 2 ? "" : "s"));
  }
  for (std::size_t r = all_finite(solution.values) ? solution.values.size() : 0;
       r < solution.values.size(); ++r) {
    if (std::isfinite(solution.values[r])) continue;
    const std::size_t j = r / solution.components;
    throw WrongAnswer(
        fmt::format("{} is not finite ({}) at node {}, x = {:g}{}{}. Look for a division by zero "
                    "or an overflow.",
                    task.system.unknowns[r % solution.components],
                    std::isnan(solution.values[r]) ? "NaN" : "infinite", j, mesh.x(j / mesh.line()),
                    mesh.y ? fmt::format(", y = {:g}", mesh.y->x(j % mesh.line())) : "",
                    computed.advance ? fmt::format(", t = {:g}", computed.time) : ""));
  }
}

Computed solve_checked(const Subject& subject, const Task& task) {
  if (task.system.is_planar() && subject.takes_any_problem && !subject.takes_rectangles)
    throw InputError(
        "this problem lies on a rectangle, and the solver would not be told. Pass it N, the "
        "parameters and the named functions in place of {problem}; in C++, set takes_rectangles.");
  if (!task.system.is_linear() && subject.takes_any_problem && !subject.takes_nonlinear)
    throw InputError(
        "this problem is nonlinear, and the solver would be told only its linear part. Pass it N "
        "and the parameters in place of {problem}; in C++, set takes_nonlinear.");
  if (subject.takes_any_problem && !subject.takes_full_problem && !task.system.is_planar() &&
      needs_full_problem(task.system))
    throw InputError(
        "this problem has time, a shift, a point source or a flux across a jump, and the solver "
        "would not be told. If it reads those, write {full_problem} for {problem}; in C++, set "
        "takes_full_problem.");
  if (subject.takes_any_problem && !subject.takes_nonlinear_shifts && !task.system.is_linear() &&
      std::ranges::any_of(task.system.shifts, [](const Shift& s) { return s.factor.is_zero(); }))
    throw InputError(
        "this problem is nonlinear in a shifted value, and the solver would not know its symbol. "
        "If it reads shifted_symbol, set takes_nonlinear_shifts.");
  if (subject.takes_any_problem && !subject.takes_any_order && !subject.form &&
      !task.system.is_two_point() && !task.system.is_planar())
    throw InputError(
        "this problem has another order than two, an integral, a condition at several points or an "
        "unknown constant, and the solver would "
        "not be told. Pass it N, the parameters and the named functions in place of {problem}; in "
        "C++, set takes_any_order.");
  Computed computed = subject.solve(task);
  if (task.system.evolves() && !computed.advance) computed.time = value_of(task.system.duration);
  check_level(computed, task, subject.follows_method);
  watch_levels(computed, [task, ours = subject.follows_method](
                             Computed& level, const std::function<bool(Computed&)>& advance) {
    if (!advance(level)) return false;
    check_level(level, task, ours);
    return true;
  });
  return computed;
}

}  // namespace detail
}  // namespace layercheck
