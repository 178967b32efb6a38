// The study to start from, and the command for a solver.

#include <fmt/format.h>

#include "commands.hpp"
#include "layercheck/internal/discovery.hpp"
#include "layercheck/internal/files.hpp"
#include "layercheck/internal/results.hpp"
#include "terminal.hpp"

namespace layercheck::cli {
namespace {

constexpr const char* steady_start = R"toml(equations = [
  "eps*u'' + (1 + x)*u' - 2*u = -exp(x)",
]
# One condition for each unknown at each end. Robin works too: "u(0) - eps*u'(0) = 1".
boundary = ["u({0}) = 0", "u({1}) = 1"]
)toml";

constexpr const char* start_in_time = R"toml(equations = [
  "u_t - eps*u_xx - (1 + x)*u_x + 2*u = t^2*exp(x)",
]
boundary = ["u({0}, t) = 0", "u({1}, t) = 0"]
initial = ["u(x, 0) = 0"]

[time]
end = {2}
)toml";

constexpr const char* start_on_a_rectangle = R"toml(equations = [
  "{rate}-eps*(u_xx + u_yy) + (2 + x*y)*u = 1",
]
boundary = ["u({0}, y{t}) = u({1}, y{t}) = 0", "u(x, {2}{t}) = u(x, {3}{t}) = 0"]
{start})toml";

std::string problem_for(const detail::Discovery& found) {
  if (!found.in_y)
    return fmt::format(fmt::runtime(found.in_time ? start_in_time : steady_start), found.left,
                       found.right, found.end);
  return fmt::format(
      start_on_a_rectangle, found.left, found.right, (*found.in_y)[0], (*found.in_y)[1],
      fmt::arg("rate", found.in_time ? "u_t " : ""), fmt::arg("t", found.in_time ? ", t" : ""),
      fmt::arg("start",
               found.in_time ? "initial = [\"u(x, y, 0) = 0\"]\n\n[time]\nend = 1\n" : ""));
}

constexpr const char* starter_study = R"toml(title = "My problem"

# Type the equations as they stand in your paper. They may be nonlinear, or have shifts.
{start}
[parameters]              # numbers, formulas of other parameters, or functions of x
eps = {eps}
{parameters}
[sweep]
{sweeps}k = {{ from = 1, to = 8 }}  # or a list; several variables give their Cartesian product
{counts}
# where = "eps <= 0.01"   # an optional filter

[method]                  # all optional; lists compare several methods
mesh = "shishkin"         # shishkin | uniform | bakhvalov | bakhvalov-shishkin | custom
scheme = "upwind"         # upwind | central | hybrid | fitted | fitted-reaction | richardson; or a stencil
# alpha = 0.99            # default: 0.99 times the least convection
# sigma = 2

# [expect]                # the default is the method's proven rate
# rate = "ln(N)/N"

# [manufactured]          # replaces the forcing and the boundary data to fit this solution
# u = "cos(x) + exp(-x/eps)"
)toml";

std::string starter_for(const detail::Discovery& found) {
  std::string parameters;
  for (const auto& [name, value] : found.parameters)
    parameters += fmt::format("{:25} # the solver takes this too; give it its value\n",
                              fmt::format("{} = \"{}\"", name, value));
  return fmt::format(
      starter_study, fmt::arg("parameters", parameters),
      fmt::arg("eps", found.has_eps ? "\"10^-k\"" : "1"),
      fmt::arg("sweeps", found.has_eps ? "" : "# "), fmt::arg("start", problem_for(found)),
      fmt::arg("counts",
               found.in_y ? (found.in_time ? "N = [16, 32, 64]" : "N = [16, 32, 64, 128, 256]")
               : found.in_time
                   ? "N = [16, 32, 64, 128, 256]\nM = \"N\"                   # the time steps"
                   : "N = [128, 256, 512, 1024, 2048]"));
}

/// Why one solve by that command gives no result; or "".
std::string fault_of(const detail::Discovery& found, const std::string& path) {
  try {
    const Study study = parse_study(starter_for(found), path);
    static_cast<void>(
        interpreted_subject(study, found.solver).solve(study.task(study.rows[0], 32)));
  } catch (const std::runtime_error& error) {
    return error.what();
  }
  return "";
}

}  // namespace

ExitCode init(const Options& o) {
  const std::string path = o.file.empty() ? "study.toml" : o.file;
  const detail::Discovery found =
      o.script.empty() ? detail::Discovery{} : detail::discover_solver(o.script, o.interpreter);
  detail::write_atomically(path, starter_for(found), false);
  const bool is_whole = found.flags.find('?') == std::string::npos;
  for (const std::string& text : found.notes) note(detail::printable(text));
  if (const std::string fault = is_whole && !o.script.empty() ? fault_of(found, path) : "";
      !fault.empty())
    note("A trial of the command below gave no result: " + fault);
  const std::string next = "layercheck verify " + detail::shell_word(path);
  note(detail::printable(
      o.script.empty()
          ? fmt::format("Wrote {}. Edit it, then run: {}", path, next)
          : fmt::format("Wrote {}. Put in the problem that {} solves, then run{}:", path, o.script,
                        is_whole ? "" : " this, with each ? filled in")));
  if (!o.script.empty()) print(next + " " + found.flags + "\n");
  return done;
}

}  // namespace layercheck::cli
