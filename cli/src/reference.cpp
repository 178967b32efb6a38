#include <fmt/format.h>

#include "commands.hpp"
#include "layercheck/certificate.hpp"
#include "layercheck/decomposition.hpp"
#include "layercheck/internal/evaluation.hpp"
#include "layercheck/internal/files.hpp"
#include "layercheck/internal/functionals.hpp"
#include "layercheck/internal/on_rectangle.hpp"
#include "layercheck/internal/other_solutions.hpp"
#include "layercheck/internal/printed.hpp"
#include "terminal.hpp"

namespace layercheck::cli {
namespace {

/// Unless the digits were asked for, it may have fewer, and says so.
Reference reference_in_time(const Options& o, const System& system, int digits, double time) {
  Reference truth = solve_in_time(system, digits).at_time(time);
  const double reached = truth.error_estimate() / truth.norm();
  if (!(reached > std::pow(10.0, -digits))) return truth;
  const std::string cause = examine(system).compatibility.detail;
  const std::string text =
      fmt::format("the error is about {:.1e} of the solution. {}", reached,
                  cause.empty() ? "It is rough, or more digits need more than double precision."
                                : "The data are not compatible: " + cause + ".");
  if (o.digits) throw NoAnswer("accuracy not reached: " + text + " Ask for fewer digits.");
  note("Note: " + text);
  return truth;
}

/// From "(1 - eps, 1/2)", with or without the brackets.
std::array<Formula, 2> pair_of(const std::string& text, const Row& row) {
  const std::string whole = detail::trim(text);
  std::vector<std::string> parts = detail::split_list(whole);
  if (parts.size() == 1 && whole.starts_with('(') && whole.ends_with(')'))
    parts = detail::split_list(whole.substr(1, whole.size() - 2));
  if (parts.size() != 2)
    throw error_at({text, "--at"}, 0, "a point of a rectangle has two coordinates",
                   "Write it like '(1 - eps, 1/2)'.");
  const auto read = [&](const std::string& part) {
    return substitute(read_formula({part, "--at"}, {row.values, {}}, false), row.values);
  };
  return {read(parts[0]), read(parts[1])};
}

/// Digits that were asked for must be reached at the points; elsewhere it may have fewer.
ReferenceValues values_on_a_rectangle(const Options& o, const Row& row, const Task& task) {
  if (o.certify || o.reduced)
    throw InputError("--certify and --reduced are for intervals. Leave them out.");
  if (o.derivative > 0 || o.partial.size() > 4 ||
      o.partial.find_first_not_of("xy") != std::string::npos)
    throw InputError(
        "on a rectangle a derivative needs its directions, four at most. Write it like --partial x "
        "or --partial xy.");
  const System& system = task.system;
  std::vector<std::array<Formula, 2>> points;
  points.reserve(o.at.size());
  for (const std::string& text : o.at) points.push_back(pair_of(text, row));
  const int digits = o.digits.value_or(system.evolves() ? 6 : 8);
  ReferenceValues values{system.unknowns, task.parameters, digits, int(o.partial.size())};
  values.partial = o.partial;
  const double time = time_of(o, row, system);
  if (system.evolves()) values.time = time;
  const Reference truth = solve_on_rectangle(system, digits).at_time(time);
  const double wanted = std::pow(10.0, -digits) * truth.norm();
  const std::string corner = detail::compatibility_of(system).detail;
  const std::string cause = corner.empty() ? "" : " The data are not compatible: " + corner + ".";
  for (const auto& [x, y] : points) {
    const double error = detail::error_near(truth, x, y);
    if (o.digits && error > wanted)
      throw NoAnswer(
          fmt::format("accuracy not reached: at ({}, {}) the error is about {:.1e} of the "
                      "solution.{} Ask for fewer digits.",
                      decimal_text(x, 6), decimal_text(y, 6), error / truth.norm(), cause));
    values.points.push_back({detail::printed_coordinate(system, 0, x),
                             truth.decimals_at(x, y,
                                               {int(std::ranges::count(o.partial, 'x')),
                                                int(std::ranges::count(o.partial, 'y'))}),
                             detail::printed_coordinate(system, 1, y)});
  }
  if (const std::string places = detail::rough_places(truth, wanted); !places.empty())
    note(
        fmt::format("Note: the reference has fewer than {} digits {}, where the error is about "
                    "{:.1e} of the solution.{}",
                    digits, places, truth.error_estimate() / truth.norm(), cause));
  return values;
}

}  // namespace

ExitCode reference(const Options& o) {
  const Study study = load_checked(o);
  const Row& row = study.rows[0];
  const Task task = study.task(row, study.N[0]);
  if (task.system.is_planar()) {
    note_row(study);
    deliver(o, write(values_on_a_rectangle(o, row, task), format_of(o)));
    return done;
  }
  if (!o.partial.empty()) throw InputError("--partial is for rectangles. Use --derivative.");
  std::vector<Formula> points;
  points.reserve(o.at.size());
  for (const std::string& text : o.at)
    points.push_back(substitute(read_formula({text, "--at"}, {row.values, {}}, false), row.values));
  note_row(study);
  if (o.certify && (o.reduced || o.derivative > 0))
    throw NoAnswer(
        "not certified: certificates cover the values of the full problem, and neither derivatives "
        "nor the reduced one.");
  const bool in_time = task.system.evolves();
  const int digits = o.digits.value_or(in_time                                 ? 6
                                       : detail::has_dense_kernel(task.system) ? 12
                                                                               : 30);
  const double time = time_of(o, row, task.system);
  const std::optional<Certificate> certificate =
      o.certify ? std::optional(certify(task.system, digits)) : std::nullopt;
  const System system = o.reduced ? reduced_problem(task.system) : task.system;
  const Reference truth = certificate ? certificate->reference()
                          : in_time   ? reference_in_time(o, system, digits, time)
                                      : solve_reference(system, digits);
  if (const std::string which = detail::which_solution(task.system, truth); !which.empty())
    note("Note: " + which);
  ReferenceValues values{study.system.shown_unknowns(), task.parameters, digits, o.derivative};
  if (in_time) values.time = time;
  values.certified = o.certify;
  for (const Decimal& value : detail::constants_of(truth, system))
    values.constants[system.unknowns[system.shown() + values.constants.size()]] = value;
  for (const Formula& x : points) {
    auto [text, u] = certificate
                         ? detail::printed_point(*certificate, task.system, x, digits)
                         : detail::printed_point(truth, task.system, x, digits, o.derivative);
    values.points.push_back({std::move(text), std::move(u)});
  }
  deliver(o, write(values, format_of(o)));
  return done;
}

}  // namespace layercheck::cli
