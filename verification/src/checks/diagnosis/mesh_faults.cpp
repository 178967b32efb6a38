// What the mesh, and the shape of the solution on it, say about a failure.

#include <fmt/format.h>

#include "diagnosis.hpp"
#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/internal/plane.hpp"
#include "layercheck/internal/results.hpp"
#include "layercheck/internal/rounding.hpp"

namespace layercheck::detail {
namespace {

constexpr double explaining_share = 0.2;  // of an error, for a cause to be named
constexpr double abrupt_ratio =
    4;  // of two steps; graded meshes change by less, but for their last
constexpr double equal_steps = 0.01;  // they differ by less, even where x is rounded

/// Whether equal steps end in a much longer one.
bool has_transition_point(const std::vector<double>& steps) {
  for (std::size_t n = 2; n < steps.size(); ++n) {
    if (steps[n] > abrupt_ratio * steps[n - 1] &&
        std::abs(steps[n - 1] - steps[n - 2]) < equal_steps * steps[n - 1])
      return true;
  }
  return false;
}

/// Another instance, with other layers, that was given the same first step.
const Instance* with_same_mesh(const Survey& survey, const Closeup& solve) {
  const Resolution at = solve.instance.measurements.begin()->first;
  const auto first_step = [&](const Instance& instance) {
    return instance.measurements.at(at).first_step * instance.layers.at(0).width;
  };
  if (solve.instance.answered(at) == nullptr || solve.instance.layers.empty()) return nullptr;
  for (const Instance* each : survey.instances) {
    const Instance& other = *each;
    if (other.answered(at) == nullptr || other.layers.empty() ||
        std::abs(other.depth - solve.instance.depth) < 1)
      continue;
    if (std::abs(first_step(other) / first_step(solve.instance) - 1) < equal_steps) return &other;
  }
  return nullptr;
}

std::string missed_layer(const PlacedLayer& layer, const std::vector<double>& steps,
                         bool at_nodes) {
  const auto [finest, coarsest] = std::ranges::minmax(
      std::span(steps).subspan(1, steps.size() - 2));  // cell centres halve the ends
  const std::string text = fmt::format(
      "The mesh does not resolve the layer of width `{:.2g}` at `{} = {:g}`{}: its first step "
      "there "
      "is `{:.2g}`",
      layer.width, axis_names.at(layer.axis), layer.anchor,
      layer.cause.empty() ? "" : ", which comes from " + layer.cause, steps[0]);
  if (!layer.cause.empty()) return text + ". Put a node on that point, and refine beside it.";
  if (coarsest - finest < equal_steps * finest)
    return text + ", and it is uniform." +
           (at_nodes ? " On such a mesh only an exactly fitted scheme converges at the nodes."
                     : "");
  if (steps[0] > abrupt_ratio * steps.back()) return text + ". It is finer at the other end.";

  return text + (has_transition_point(steps) ? ". Check the width in the transition points."
                                             : ". Check the width to which it is graded.");
}

std::string unresolved_known_layer(const Survey& survey, const Closeup& solve,
                                   const Symptom& symptom) {
  const double size = symptom.size;
  const double order = symptom.order;
  const Mesh& mesh = solve.error.mesh;
  const auto refined = [&](const PlacedLayer& layer) {
    return steps_through(layer, mesh)[0] <
           std::max(layer.width, max_norm(mesh.steps) / abrupt_ratio);
  };
  const bool graded = max_norm(mesh.steps) > abrupt_ratio * std::ranges::min(mesh.steps) &&
                      std::ranges::all_of(solve.instance.layers, refined);
  if (const Instance* other = graded && size >= visible_error * solve.instance.size
                                  ? with_same_mesh(survey, solve)
                                  : nullptr) {
    return fmt::format(
        "The mesh has the same first step as for {}, where the layer has another width. Look for a "
        "floor on the parameter or a second assignment to it, a parameter that the mesh ignores, a "
        "fixed width, or adaptation that stops early.",
        other->label);
  }
  for (const PlacedLayer& layer : solve.instance.layers) {
    const std::vector<double> steps = steps_through(layer, mesh);
    if (steps.size() < 3) continue;
    const std::optional<Exit> exit = exit_from(layer, mesh, *solve.instance.truth);
    const bool explains = exit && exit->left_over.size >= explaining_share * size;
    if (steps[0] > double(solve.computed.degree) * layer.width && (explains || !exit))
      return missed_layer(layer, steps, symptom.nodal_only);
    const double needed = order * std::log(double(solve.at.N));
    if (!explains || exit->widths >= needed) continue;
    return fmt::format(
        "The fine mesh ends {:.1f} widths into the layer of width `{:.2g}` at `{} = {:g}`{}, where "
        "the layer still has size `{:.2g}`. "
        "Order {:.2g} needs `{:.2g}*ln(N) = {:.1f}` widths. Check the factor and the logarithm in "
        "the {}.",
        exit->widths, layer.width, axis_names.at(layer.axis), layer.anchor,
        layer.cause.empty() ? "" : " (from " + layer.cause + ")", exit->left_over.size, order,
        order, needed, has_transition_point(steps) ? "transition points" : "grading");
  }
  return "";
}

}  // namespace

std::string unresolved_layer(const Survey& survey, const Closeup& solve, const Symptom& symptom) {
  if (std::string known = unresolved_known_layer(survey, solve, symptom);
      !known.empty() || solve.error.mesh.y)
    return known;
  // The equations do not foretell every layer, but the true solution shows it.
  const Reference& truth = *solve.instance.truth;
  const Mesh& mesh = solve.computed.solution.mesh;
  const std::vector<Point> points = truth.resolving_points(4);
  const Vector missed = combine(interpolate({mesh, truth.size(), truth.values(mesh.nodes)}, points),
                                -1, truth.values(points));
  if (solve.computed.degree > 1 || !(max_norm(missed) >= std::max(explaining_share * symptom.size,
                                                                  visible_error * truth.norm())))
    return "";
  const Point point = points[place_of_largest(missed) / truth.size()];
  return fmt::format(
      "The mesh does not resolve a layer at {}: within one step of `{:.2g}`, the true solution "
      "leaves a straight line by `{:.2g}`.",
      describe(locate(point, mesh.left, mesh.right)), mesh.steps[mesh.step_at(point)],
      max_norm(missed));
}

std::string unresolved_at_nodes(const Survey& survey, const Closeup& solve,
                                const Symptom& symptom) {
  constexpr double near = 3;  // steps or widths
  const Solution<double>& e = solve.error;
  const std::size_t r = place_of_largest(e.values);
  const bool in_a_layer = std::ranges::any_of(solve.instance.layers, [&](const PlacedLayer& layer) {
    return layer.distance(e.mesh.location(r / e.components)) <=
           near * std::max(layer.width, steps_through(layer, e.mesh)[0]);
  });
  return in_a_layer ? unresolved_known_layer(survey, solve, symptom) : "";
}

std::string stuck_step(const Closeup& solve) {
  if (!solve.subject.capabilities().any_resolution || solve.at.N % 32 != 0) return "";
  const Measurement coarse =
      take_measurement(solve.subject, solve.instance, solve.at.halved().halved());
  const Mesh& mesh = solve.computed.solution.mesh;
  const auto longest = std::ranges::max_element(mesh.steps);
  if (coarse.errors.empty() || !is_stuck(coarse.longest_step, *longest)) return "";
  return fmt::format(
      "The longest step, `{:.2g}` from {}, hardly shrinks with N. A mesh that does this needs "
      "layers thinner than 1/N; bound the parameters with `where`, or cap the step.",
      *longest, describe(mesh.location(std::size_t(longest - mesh.steps.begin()))));
}

std::string oscillation(const Closeup& solve) {
  constexpr double swing = 0.1;          // of the largest error, for a turn to count
  constexpr std::size_t most_turns = 8;  // a layer or a transition point causes two or three
  constexpr double span = 1.0 / 128;     // of the length; the mesh may resolve a false layer
  const Solution<double>& e = solve.error;
  const double largest = max_norm(e.values);
  const Mesh& mesh = e.mesh;
  if (mesh.y) return "";
  const Problem<double> problem = outline_of(solve.instance.task.system);
  std::size_t turns = 0;
  std::size_t convective_turns = 0;
  bool leaps_at_inflow = false;
  for (std::size_t i = 0; i < e.components; ++i) {
    const Vector a = sample(problem.convection[i][i], mesh.nodes, mesh.left, mesh.right);
    const Vector d = sample(problem.diffusion[i], mesh.nodes, mesh.left, mesh.right);
    // Of step j, and positive for a flow to the left. Below 1, no direction is unstable.
    const auto peclet = [&](std::size_t j) { return a[j] * mesh.steps[j] / d[j]; };
    const auto rise = [&](std::size_t j) { return e(j + 1, i) - e(j, i); };
    for (std::size_t j = 1; j < mesh.intervals(); ++j) {
      if (!(rise(j - 1) * rise(j) < -std::pow(swing * largest, 2))) continue;
      ++turns;
      convective_turns += std::size_t(std::abs(peclet(j)) > 1);
    }
    for (const End end : {End::left, End::right}) {
      const bool left = end == End::left;
      const auto node = [&](double spans) {
        return mesh.nearest_node({end, spans * span * mesh.length()});
      };
      const std::size_t j = std::clamp<std::size_t>(node(1), 1, mesh.intervals() - 1);
      // If the solver's value beside the end is zero, a row has only lost the boundary value.
      const double value = e(j, i) + (*solve.instance.truth)(mesh.nodes[j], i);
      const double drift = std::abs(e(node(0), i)) + std::abs(e(node(2), i) - e(j, i));
      leaps_at_inflow = leaps_at_inflow ||
                        ((left ? -peclet(j) : peclet(j)) > 1 && drift < swing * std::abs(e(j, i)) &&
                         std::min(std::abs(e(j, i)), std::abs(value)) > swing * largest);
    }
  }
  const std::string advice =
      " Check that the convection is upwinded, with the right direction and sign.";
  if (turns > most_turns)
    return "The error oscillates from node to node." +
           (convective_turns > most_turns ? advice : "");
  if (leaps_at_inflow) return "The solution has a false layer at the inflow." + advice;
  return "";
}

}  // namespace layercheck::detail
