// What the mesh, and the shape of the solution on it, say about a failure.

#include <fmt/format.h>

#include "diagnosis.hpp"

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

std::string missed_layer(const PlacedLayer& layer, const std::vector<double>& steps) {
  const auto [finest, coarsest] = std::ranges::minmax(
      std::span(steps).subspan(1, steps.size() - 2));  // cell centres halve the ends
  const std::string text = fmt::format(
      "The mesh does not resolve the layer of width `{:.2g}` at `x = {:g}`{}: its first step there "
      "is `{:.2g}`",
      layer.width, layer.anchor, layer.cause.empty() ? "" : ", which comes from " + layer.cause,
      steps[0]);
  if (!layer.cause.empty()) return text + ". Put a node on that point, and refine beside it.";
  if (coarsest - finest < equal_steps * finest) return text + ", and it is uniform.";
  if (steps[0] > abrupt_ratio * steps.back()) return text + ". It is finer at the other end.";

  return text + (has_transition_point(steps) ? ". Check the width in the transition points."
                                             : ". Check the width to which it is graded.");
}

}  // namespace

std::string unresolved_layer(const Survey& survey, const Closeup& solve, double size,
                             double order) {
  const Mesh& mesh = solve.computed.solution.mesh;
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
        "floor on the parameter or a second assignment to it, a fixed width, or adaptation that "
        "stops early.",
        other->label);
  }
  for (const PlacedLayer& layer : solve.instance.layers) {
    const std::vector<double> steps = steps_through(layer, mesh);
    if (steps.size() < 3) continue;
    const std::optional<Exit> exit = exit_from(layer, mesh, *solve.instance.truth);
    const bool explains = exit && exit->left_over.size >= explaining_share * size;
    if (steps[0] > layer.width && (explains || !exit)) return missed_layer(layer, steps);
    const double needed = order * std::log(double(solve.at.N));
    if (!explains || exit->widths >= needed) continue;
    return fmt::format(
        "The fine mesh ends {:.1f} widths into the layer of width `{:.2g}` at `x = {:g}`{}, where "
        "the layer still has size `{:.2g}`. "
        "Order {:.2g} needs `{:.2g}*ln(N) = {:.1f}` widths. Check the factor and the logarithm in "
        "the {}.",
        exit->widths, layer.width, layer.anchor,
        layer.cause.empty() ? "" : " (from " + layer.cause + ")", exit->left_over.size, order,
        order, needed, has_transition_point(steps) ? "transition points" : "grading");
  }
  return "";
}

std::string unresolved_at_nodes(const Survey& survey, const Closeup& solve, double size,
                                double order) {
  constexpr double near = 3;  // steps or widths
  const Solution<double>& e = solve.error;
  const auto r =
      std::size_t(std::ranges::max_element(e.values, {}, [](double v) { return std::abs(v); }) -
                  e.values.begin());
  const bool in_a_layer = std::ranges::any_of(solve.instance.layers, [&](const PlacedLayer& layer) {
    return layer.distance(e.mesh.location(r / e.components)) <=
           near * std::max(layer.width, steps_through(layer, e.mesh)[0]);
  });
  const std::string found = in_a_layer ? unresolved_layer(survey, solve, size, order) : "";
  return found.ends_with("uniform.")
             ? found + " On such a mesh only an exactly fitted scheme converges at the nodes."
             : found;
}

std::string stuck_step(const Closeup& solve) {
  if (!solve.subject.capabilities().any_resolution || solve.at.N % 32 != 0) return "";
  const Measurement coarse =
      take_measurement(solve.subject, solve.instance, solve.at.halved().halved());
  const Mesh& mesh = solve.error.mesh;
  const auto longest = std::ranges::max_element(mesh.steps);
  if (coarse.errors.empty() || !is_stuck(coarse.longest_step, *longest)) return "";
  return fmt::format(
      "The longest step, `{:.2g}` from {}, hardly shrinks with N. A mesh that does this needs "
      "layers thinner than 1/N; bound the parameters with `where`, or cap the step.",
      *longest, describe(mesh.location(std::size_t(longest - mesh.steps.begin()))));
}

std::string oscillation(const Closeup& solve) {
  constexpr double blown_up = 10;        // times the solution
  constexpr double swing = 0.1;          // of the largest error, for a turn to count
  constexpr std::size_t most_turns = 8;  // a layer or a transition point causes two or three
  const Solution<double>& e = solve.error;
  const double largest = max_norm(e.values);
  std::size_t turns = 0;
  for (std::size_t r = 2 * e.components; r < e.values.size(); ++r) {
    const double before = e.values[r - e.components] - e.values[r - 2 * e.components];
    const double after = e.values[r] - e.values[r - e.components];
    turns += std::size_t(before * after < -std::pow(swing * largest, 2));
  }
  const System& system = solve.instance.task.system;
  bool convection = false;
  for (std::size_t i = 0; i < system.size(); ++i)
    convection = convection || !system.convection[i][i].is_zero();
  const char* advice =
      convection ? "Check that the convection is upwinded, with the right direction and sign."
                 : "Check the signs in the matrix.";
  if (turns > most_turns) return fmt::format("The error oscillates from node to node. {}", advice);
  if (largest > blown_up * solve.instance.size && solve.instance.depth > 0 &&
      !solve.instance.moderate())
    return fmt::format("The solution blows up. {}", advice);
  return "";
}

}  // namespace layercheck::detail
