// What is known about each combination of problem class, mesh and scheme.
// The rates are those of [Linss 2010] and [Roos, Stynes and Tobiska 2008].

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "layercheck/hypotheses.hpp"
#include "layercheck/internal/evolution.hpp"
#include "layercheck/internal/functionals.hpp"
#include "layercheck/internal/meshes.hpp"
#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/internal/plane.hpp"
#include "layercheck/internal/traits.hpp"
#include "layercheck/internal/typed_scheme.hpp"
#include "layercheck/study.hpp"
#include "rate.hpp"

namespace layercheck {
namespace {

std::string kind_of_side(const System& system, std::size_t axis) {
  if (!system.is_planar()) return "";
  const auto flows = [&](std::size_t along) {
    bool any = false;
    for (std::size_t i = 0; i < system.size(); ++i)
      any = any || !detail::convection_along(system, along, i).is_zero();
    return any;
  };
  return !flows(axis) && flows(1 - axis) ? ", characteristic" : ", exponential";
}

/// Where two layers meet, they leave one more.
std::string corner_layers(const LayerStructure& structure, const System& system) {
  std::vector<std::string> corners;
  for (std::size_t k = 0; k < 4 && system.is_planar(); ++k) {
    const std::array ends{End(k % 2), End(k / 2)};
    const auto has_layer = [&](std::size_t axis) {
      return std::ranges::any_of(structure.layers, [&](const Layer& layer) {
        return layer.axis == axis && !layer.point && layer.end == ends[axis];
      });
    };
    if (has_layer(0) && has_layer(1))
      corners.push_back(fmt::format(
          "({:g}, {:g})", value_of(detail::place_of(system, detail::side_at(0, ends[0]))),
          value_of(detail::place_of(system, detail::side_at(1, ends[1])))));
  }
  return corners.empty() ? ""
                         : fmt::format("; corner layer{} at {}", corners.size() > 1 ? "s" : "",
                                       fmt::join(corners, ", "));
}

std::string describe_layers(const LayerStructure& structure, const System& system) {
  std::string text = to_string(structure.problem_class);
  if (!structure.obstacle.empty()) return text + ": " + structure.obstacle;
  const auto add = [&](const std::function<bool(const Layer&)>& stands_here,
                       const std::string& place) {
    std::vector<std::string> widths;
    for (const Layer& layer : structure.layers) {
      const std::string width = fmt::format(
          "`{:.3g}` (`{}`{})", layer.width, system.unknowns[layer.equation],
          layer.cusp != 0
              ? fmt::format(", a {} of power {:.3g}", layer.cusp > 0 ? "cusp" : "decay", layer.cusp)
              : "");
      if (stands_here(layer) && (!layer.point || std::ranges::count(widths, width) == 0))
        widths.push_back(width);
    }
    if (!widths.empty())
      text += fmt::format("; layer width{} {} at {}", widths.size() > 1 ? "s" : "",
                          fmt::join(widths, ", "), place);
  };
  for (std::size_t axis = 0; axis < (system.is_planar() ? 2 : 1); ++axis) {
    const double low = value_of(detail::extent_of(system, axis)[0]);
    const double high = value_of(detail::extent_of(system, axis)[1]);
    const auto add_end = [&](End end) {
      add(
          [&](const Layer& layer) {
            return layer.axis == axis && !layer.point && layer.end == end;
          },
          fmt::format("`{} = {:g}`{}", detail::axis_names[axis], end == End::left ? low : high,
                      kind_of_side(system, axis)));
    };
    add_end(End::left);
    for (std::size_t k = 0; k < structure.points.size(); ++k)
      add([&](const Layer& layer) { return layer.axis == axis && layer.point == k; },
          fmt::format("`{} = {:g}`, from {}", detail::axis_names[axis],
                      structure.points[k].at.x(low, high), to_string(structure.points[k].cause)));
    add_end(End::right);
  }
  return text + corner_layers(structure, system);
}

std::string describe_method(const Task& task) {
  const Method& method = task.method;
  const bool weak = method.typed && !method.typed->text.weak.empty();
  std::string text = fmt::format(
      "{} on the {} mesh",
      weak ? fmt::format("typed weak form with elements of degree {}", detail::degree_of(method))
      : method.typed ? "typed stencil"
                     : fmt::format("{} scheme", detail::kind_of(method).title),
      method.along(0).mesh == method.along(1).mesh
          ? std::string(detail::mesh_kind(method.mesh).title)
          : fmt::format("{} by {}", detail::mesh_kind(method.along(0).mesh).title,
                        detail::mesh_kind(method.along(1).mesh).title));
  if (method.monitor) text += " for `" + detail::monitor_text(*method.monitor, task.system) + "`";
  if (task.M > 0 && !(method.typed && method.typed->names_levels))
    text += method.stepper == "euler"        ? ", implicit Euler in time"
            : method.stepper == "richardson" ? ", Richardson's extrapolation in time"
                                             : ", Crank-Nicolson in time";
  const auto [x, t] = method.extrapolate;
  if (x > 0) text += fmt::format(", extrapolated from order {:g} in `{}`", x, task.system.variable);
  if (t > 0) text += fmt::format("{} order {:g} in `t`", x > 0 ? " and" : ", extrapolated from", t);
  return text;
}

bool has_interior_rate(ProblemClass kind) {
  return kind == ProblemClass::discontinuous || kind == ProblemClass::shifted ||
         kind == ProblemClass::twin_layers;
}

/// The proofs are for upwinding on Shishkin's mesh, with a first-order row at each interior point.
Expectation interior_rate(const System& system, const Method& method) {
  bool convection = false;
  for (std::size_t i = 0; i < system.size(); ++i)
    convection = convection || !system.convection[i][i].is_zero();
  const Formula N = Formula::name("N");
  return detail::kind_of(method).is_papers && detail::mesh_kind(method.mesh).is_papers
             ? Expectation{power(call(Op::ln, N), convection ? 2 : 1) / N, false, {}}
             : Expectation{};
}

/// What is proved for other orders, integrals and nonlocal conditions is for upwinding on
/// Shishkin's mesh. An integral leaves reaction-diffusion its second order.
Expectation rate_beyond_two_points(ProblemClass kind, const System& system, const Method& method) {
  if (!detail::kind_of(method).is_papers || !detail::mesh_kind(method.mesh).is_papers) return {};
  const bool plain_layers = kind == ProblemClass::convection || kind == ProblemClass::reaction ||
                            kind == ProblemClass::first_order ||
                            (kind == ProblemClass::higher_order && system.shown() == 1);
  if (!plain_layers && !(has_interior_rate(kind) && system.lacks_diffusion && !system.evolves()))
    return {};
  const bool at_single_ends = std::ranges::all_of(
      system.functionals, [](const Functional& f) { return f.site == Functional::Site::equation; });
  const Formula N = Formula::name("N");
  return {power(call(Op::ln, N) / N, kind == ProblemClass::reaction && at_single_ends ? 2 : 1),
          false,
          {}};
}

/// Corners that are merely not compatible keep these rates; a jump, or a kink that travels, does
/// not.
Expectation rate_on_a_rectangle(ProblemClass kind, const System& system, const Method& method) {
  using detail::Grading;
  const detail::SchemeKind scheme = detail::kind_of(method);
  const detail::Compatibility corners = detail::compatibility_of(system);
  const auto is_fitted = [&](std::size_t axis) {
    const Grading grading = detail::mesh_kind(method.along(axis).mesh).grading;
    return grading == Grading::piecewise || grading == Grading::continuous;
  };
  if (!is_fitted(0) || !is_fitted(1) || corners.matched < 2 || corners.travels) return {};
  const Formula N = Formula::name("N");
  const Formula log_N = call(Op::ln, N);
  if (kind == ProblemClass::reaction && !scheme.extrapolated)
    return {power(log_N / N, 2), false, {}};
  if (!scheme.monotone) return {};
  if (kind == ProblemClass::convection) return {log_N / N, false, {}};
  return kind == ProblemClass::characteristic ? Expectation{power(log_N, 2) / N, false, {}}
                                              : Expectation{};
}

Expectation rate_in_space(ProblemClass problem_class, const System& system, const Method& method) {
  const detail::Traits traits = detail::traits_of(system);
  const bool steady_and_linear = traits.linear && !traits.in_time;
  if (detail::kind_of(method).order == 0) return {};
  if (traits.planar) return rate_on_a_rectangle(problem_class, system, method);
  if (!traits.two_point) return rate_beyond_two_points(problem_class, system, method);
  if (has_interior_rate(problem_class))
    return steady_and_linear && system.sources.empty() ? interior_rate(system, method)
                                                       : Expectation{};
  if (problem_class == ProblemClass::turning_point || problem_class == ProblemClass::degenerate ||
      problem_class == ProblemClass::singular_end)
    return {};
  using detail::Grading;
  const detail::SchemeKind scheme = detail::kind_of(method);
  const Grading grading = detail::mesh_kind(method.mesh).grading;
  const bool reaction = problem_class == ProblemClass::reaction;
  const bool convection = problem_class == ProblemClass::convection;
  const bool single = system.size() == 1 && has_dirichlet_conditions(system) && traits.linear;
  const bool scalar = convection && single;
  const Formula N = Formula::name("N");
  if (method.mesh != detail::adaptive_mesh && grading == Grading::none && scheme.fitted &&
      (scalar || (reaction && single && scheme.fits_reaction)) && steady_and_linear)
    return {1 / N, true, {}};
  if (grading == Grading::none || grading == Grading::users) return {};
  if (problem_class == ProblemClass::strongly_coupled ||
      problem_class == ProblemClass::unclassified)
    return {};
  if (scheme.may_oscillate() && !reaction && !(scalar && grading == Grading::piecewise)) return {};
  if (scheme.order == 2 && problem_class == ProblemClass::two_parameter) return {};
  const int order = reaction ? 2 : scheme.order;  // without convection, all schemes are central
  // Second order keeps a logarithm on the graded meshes too, except for plain reaction-diffusion.
  const bool plain = reaction && (system.size() == 1 || method.sigma > 2);
  const bool logarithm = grading == Grading::piecewise || (order == 2 && !plain);
  return {logarithm ? power(call(Op::ln, N) / N, order) : 1 / power(N, order), false, {}};
}

}  // namespace

Expectation known_rate(ProblemClass problem_class, const System& system, const Method& method) {
  Expectation known = rate_in_space(problem_class, system, method);
  if (!known.rate || !system.evolves()) return known;
  int order = detail::order_of_stepper(method.stepper);
  if (method.extrapolate.t > 0 && (order++ != 1 || method.extrapolate.t != 1)) return {};
  const bool second_order_flow =
      problem_class != ProblemClass::reaction && detail::kind_of(method).order == 2;
  if (detail::compatibility_of(system).matched <
      (order == 2 || second_order_flow ? detail::Compatibility::full : 2))
    return {};
  known.rate = *known.rate + 1 / power(Formula::name("M"), order);
  return known;
}

MethodSummary summarize(const Study& study, const Subject& subject, std::size_t method) {
  const Task task = study.task(study.rows[0], study.N[0], method);
  MethodSummary summary{
      subject.name, subject.name,
      detail::layers_of(task.system,
                        subject.capabilities().follows_method() ? &task.method : nullptr)};
  if (!task.system.is_linear() && !detail::sketch_of(task.system)->solution)
    summary.structure.obstacle = "upwinding finds no solution from which to read the layers";
  const bool in_time = task.system.evolves();
  const std::vector<Functional>& far = task.system.functionals;
  const bool integro = std::ranges::count(far, Functional::Site::equation, &Functional::site) > 0;
  summary.layers = std::string(in_time ? "time-dependent " : "") +
                   (task.system.is_planar() ? "two-dimensional " : "") +
                   (integro       ? "integro-differential "
                    : far.empty() ? ""
                                  : "nonlocal ") +
                   describe_layers(summary.structure, task.system);
  Expectation known;
  if (subject.capabilities().follows_method()) {
    summary.name = study.methods[method].name;
    summary.description = describe_method(task);
    if (!study.methods[method].obstacle.empty())
      summary.description += ", since no built-in mesh fits";
    for (const auto& [name, value] : {std::pair{"alpha", summary.structure.alpha},
                                      {"beta", summary.structure.beta},
                                      {"sigma", std::optional(task.method.sigma)}}) {
      if (value && task.method.mesh != detail::adaptive_mesh && task.method.by_direction.empty())
        summary.description += fmt::format(", `{} = {:.6g}`", name, *value);
    }
    known = known_rate(summary.structure.problem_class, task.system, task.method);
    const auto admissible = [&] {
      Hypotheses hypotheses = examine(task.system);
      if (summary.structure.problem_class == ProblemClass::two_parameter)
        hypotheses.convection = {};
      // One equation with helpers or functionals is taken to be stable, as its theorems assume.
      const bool assumed =
          task.system.shown() == 1 && (task.system.size() > 1 || !task.system.functionals.empty());
      return (assumed || hypotheses.for_maximum_principle().status == Status::holds) &&
             (hypotheses.smoothness.status == Status::holds ||
              has_interior_rate(summary.structure.problem_class));
    };
    if (study.expect.rate || study.expect.tolerance || study.expect.norm != "max" || !admissible())
      known = {};
  }
  summary.rate = study.expect.rate ? study.expect.rate : known.rate;
  summary.norm = study.expect.norm;
  summary.degree = subject.capabilities().follows_method() ? detail::degree_of(task.method)
                                                           : study.expect.degree;
  // No interpolant has an order above its degree plus one, so a higher claim can only mean the
  // nodes.
  constexpr double above_the_degree = 1.2;
  const bool high_order =
      summary.rate && summary.norm == "max" &&
      detail::limiting_order(*summary.rate) > double(summary.degree) + above_the_degree;
  summary.nodal_only =
      study.expect.nodal_only.value_or(high_order || known.nodal_only.value_or(false));
  summary.tolerance = study.expect.tolerance;
  return summary;
}

}  // namespace layercheck
