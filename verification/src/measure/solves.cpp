#include "solves.hpp"

#include "layercheck/internal/levels.hpp"
#include "layercheck/internal/rounding.hpp"
#include "solvers/calls.hpp"

namespace layercheck::detail {
namespace {

void snap_to_points(Computed& computed, const std::vector<PlacedLayer>& layers) {
  Mesh& mesh = computed.solution.mesh;
  for (const PlacedLayer& layer : layers) {
    if (layer.cause.empty() || computed.position_noise.empty() || mesh.y) continue;
    const Point point = to_point(layer.at(0), mesh.left, mesh.right);
    const std::size_t j = mesh.nearest_node(point);
    const double miss = gap(mesh.nodes[j], point, mesh.length());
    if (j == 0 || j == mesh.intervals() || std::abs(miss) > 2 * computed.position_noise[j] ||
        2 * std::abs(miss) >= std::min(mesh.steps[j - 1], mesh.steps[j]))
      continue;
    mesh.nodes[j] = point;
    mesh.steps[j - 1] += miss;
    mesh.steps[j] -= miss;
  }
}

bool has_few_digits(const Computed& computed) {
  constexpr double sixteen_digits = 0x1p-50;
  const Solution<double>& u = computed.solution;
  return max_norm(computed.position_noise) >
             sixteen_digits * (std::abs(u.mesh.left) + std::abs(u.mesh.right)) ||
         max_norm(computed.value_noise) > sixteen_digits * max_norm(u.values);
}

}  // namespace

Computed solve_among(const std::vector<PlacedLayer>& layers, const Subject& subject,
                     const Task& task, const std::string& row) {
  Computed computed = solve_cell(subject, task, row);
  snap_to_points(computed, layers);
  watch_levels(computed, [layers](Computed& level, const std::function<bool(Computed&)>& advance) {
    const bool more = advance(level);
    if (more) snap_to_points(level, layers);
    return more;
  });
  return computed;
}

SolveFacts facts_of(const Computed& computed, const std::vector<PlacedLayer>& layers) {
  const Mesh& mesh = computed.solution.mesh;
  const Mesh& last = mesh.along(mesh.y ? 1 : 0);
  SolveFacts facts{.intervals = std::max(mesh.intervals(), last.intervals()),
                   .longest_step = std::max(max_norm(mesh.steps), max_norm(last.steps)),
                   .few_digits = has_few_digits(computed),
                   .single_precision = computed.single_precision};
  double thinness = 1;
  const auto is_inside = [](const PlacedLayer& layer) { return !layer.cause.empty(); };
  facts.on_the_points =
      !mesh.y && std::ranges::any_of(layers, is_inside) &&
      std::ranges::all_of(layers, [&](const PlacedLayer& layer) {
        const Point point = to_point(layer.at(0), mesh.left, mesh.right);
        const std::size_t j = mesh.nearest_node(point);
        return !is_inside(layer) || std::abs(gap(mesh.nodes[j], point, mesh.length())) <=
                                        1e-6 * mesh.steps[std::min(j, mesh.intervals() - 1)];
      });
  for (const PlacedLayer& layer : layers) {
    const std::vector<double> steps = steps_through(layer, mesh);
    if (!steps.empty()) facts.first_step = std::max(facts.first_step, steps[0] / layer.width);
    thinness = std::max(thinness, mesh.length() / layer.width);
  }
  // What an unscaled matrix can lose, whose rows differ by N^2 over the width.
  facts.rounding_reach = (computed.single_precision ? 0x1p-24 : 0x1p-53) *
                         std::pow(double(mesh.intervals()), 2) * thinness *
                         max_norm(computed.solution.values);
  return facts;
}

bool is_at_the_limit_of_doubles(const System& system, const std::vector<PlacedLayer>& layers,
                                bool in_sweep) {
  // Of its distance from 0, or of the length. Such a layer spans 4096 doubles, which leaves a
  // graded mesh a few for each step; and sums such as 1 - width keep four digits.
  constexpr double thinnest_held = 0x1p-40;
  const double length = in_sweep ? 0 : value_of(system.right - system.left);
  return std::ranges::any_of(layers, [&](const PlacedLayer& layer) {
    return layer.width <= thinnest_held * std::max(std::abs(layer.anchor), length);
  });
}

std::string remedy_for_digits(const SolveFacts& facts) {
  return facts.single_precision
             ? "Its values are single-precision numbers; compute in double precision"
         : facts.few_digits ? "Print x and u with 17 significant digits"
                            : "That is the limit of double precision; use smaller N";
}

}  // namespace layercheck::detail
