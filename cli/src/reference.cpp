#include <fmt/format.h>

#include "commands.hpp"
#include "layercheck/certificate.hpp"
#include "layercheck/decomposition.hpp"
#include "layercheck/internal/evaluation.hpp"
#include "layercheck/internal/functionals.hpp"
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

}  // namespace

ExitCode reference(const Options& o) {
  const Study study = load_checked(o);
  const Row& row = study.rows[0];
  const Task task = study.task(row, study.N[0]);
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
