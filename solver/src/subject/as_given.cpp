// Methods give their solutions at cell centres, at interior nodes, or from both sides of a node.

#include <fmt/format.h>

#include <algorithm>

#include "layercheck/internal/evolution.hpp"
#include "layercheck/internal/orders.hpp"
#include "layercheck/internal/results.hpp"
#include "layercheck/subject.hpp"

namespace layercheck::detail {
namespace {

// Two equal x are one node if the steps beside them are this many times the doubt in x. Nodes that
// merely round to the same number have neighbours about one rounding away.
constexpr double distinct_steps = 16;
// An interior node is one step from its end, and a cell centre half. Steps grow by less than this
// from one to the next, so a longer gap means that the output was cut short.
constexpr double longest_end_gap = 2.5;
constexpr double doubles_noise = 0x1p-50;  // relative; 16 printed digits stay below it

double noise_at(const Computed& computed, std::size_t j) {
  return computed.position_noise.empty() ? 0 : computed.position_noise[j];
}

/// Throws unless nodes j and j + 1, which coincide, are the two sides of one node.
void require_two_sides(const Computed& computed, std::size_t j) {
  const Mesh& mesh = computed.solution.mesh;
  const double noise = noise_at(computed, j);
  const bool all_digits = noise <= doubles_noise * std::abs(mesh.x(j));
  const auto clear = [&](bool at_end, std::size_t step) {
    return at_end ? all_digits : std::abs(mesh.steps[step]) > distinct_steps * noise;
  };
  if (mesh.intervals() > 1 && clear(j == 0, j - 1) && clear(j + 1 == mesh.intervals(), j + 1))
    return;
  // Rounding joins a few nodes; it does not take away half of the interval.
  const bool is_mesh = std::abs(mesh.x(mesh.intervals()) - mesh.x(0)) > mesh.length() / 2;
  const char* cause =
      !is_mesh ? "what was read as x does not span the interval. Check the order of the results, "
                 "and name them in that order with --outputs"
      : computed.single_precision
          ? "single precision cannot tell them apart. Compute in double precision"
      : all_digits
          ? "double precision cannot tell them apart, or a node is listed three times. Leave out "
            "so thin a layer, or move it to x = 0"
          : "x has too few digits to tell them apart. Print it with 17 significant digits (%.17g)";
  throw NoAnswer(
      fmt::format("nodes {} and {} have the same x = {:g}: {}.", j, j + 1, mesh.x(j), cause));
}

void merge_double_nodes(Computed& computed) {
  // Long numbers become doubles here, and so may their x.
  for (std::size_t j = 0; j < computed.position_doubt.size() && !computed.long_rows.empty(); ++j)
    computed.position_doubt[j] += noise_at(computed, j);
  computed.long_rows.clear();
  const Computed given = computed;
  const Mesh& mesh = given.solution.mesh;
  const std::size_t m = given.solution.components;
  std::vector<Point> nodes;
  for (auto* list : {&computed.solution.values, &computed.value_noise, &computed.position_noise,
                     &computed.position_doubt})
    list->clear();
  for (std::size_t j = 0; j <= mesh.intervals(); ++j) {
    const std::size_t first = j;
    if (j < mesh.intervals() && mesh.steps[j] == 0) require_two_sides(given, j++);
    nodes.push_back(mesh.nodes[j]);
    if (!given.position_noise.empty()) computed.position_noise.push_back(given.position_noise[j]);
    if (!given.position_doubt.empty())
      computed.position_doubt.push_back(
          std::max(given.position_doubt[first], given.position_doubt[j]));
    for (std::size_t i = 0; i < m; ++i) {
      computed.solution.values.push_back((given.solution(first, i) + given.solution(j, i)) / 2);
      computed.half_jumps.push_back((given.solution(j, i) - given.solution(first, i)) / 2);
      if (!given.value_noise.empty()) computed.value_noise.push_back(given.value_noise[j * m + i]);
    }
  }
  computed.solution.mesh = mesh_through(mesh.left, mesh.right, std::move(nodes));
}

/// With its Dirichlet data, or else by linear extrapolation.
void add_missing_end(Computed& computed, const System& system, End end) {
  Solution<double>& u = computed.solution;
  const std::size_t N = u.mesh.intervals();
  const bool left = end == End::left;
  const std::size_t outer = left ? 0 : N;
  const double gap = u.mesh.nodes[outer].distance_from(end, u.mesh.length());
  // Nodes summed step by step may miss the end by N roundings.
  const double slack =
      noise_at(computed, outer) + double(N) * (computed.single_precision ? 0x1p-23 : 0x1p-52) *
                                      (std::abs(u.mesh.left) + std::abs(u.mesh.right));
  const double step = u.mesh.steps[left ? 0 : N - 1];
  if (gap <= noise_at(computed, outer) || (gap <= slack && gap < step / distinct_steps)) return;
  if (N < 2 || !(gap <= longest_end_gap * std::max(step, u.mesh.steps[left ? 1 : N - 2]))) {
    if (gap <= slack) return;
    throw WrongAnswer(fmt::format(
        "the mesh runs from {:.10g} to {:.10g}, not from {:g} to {:g}. Look for a shifted index, "
        "or for output that was cut short.",
        u.mesh.x(0), u.mesh.x(N), u.mesh.left, u.mesh.right));
  }
  std::vector<double> values;
  for (std::size_t i = 0; i < u.components; ++i) {
    const double extrapolated = u(outer, i) + (u(outer, i) - u(left ? 1 : N - 1, i)) * gap / step;
    values.push_back(dirichlet_datum(system, end, i, computed.time).value_or(extrapolated));
  }
  const auto insert = [left](auto& list, const auto& entries) {
    if (!list.empty())
      list.insert(left ? list.begin() : list.end(), entries.begin(), entries.end());
  };
  insert(u.values, values);
  insert(computed.value_noise, std::vector<double>(u.components));
  insert(computed.half_jumps, std::vector<double>(u.components));
  insert(computed.position_noise, std::array{0.0});
  insert(computed.position_doubt, std::array{0.0});
  insert(u.mesh.nodes, std::array{Point(end, 0)});
  insert(u.mesh.steps, std::array{gap});
  computed.end_added.at(std::size_t(end)) = true;
}

}  // namespace

std::optional<double> dirichlet_datum(const System& system, End end, std::size_t i, double time) {
  for (std::size_t c = 0; c < system.size(); ++c) {
    const Condition<Formula>& condition = conditions_at(system, end)[c];
    if (!is_local_condition(system, end, c)) continue;
    const auto zeros = std::ranges::count_if(condition.value, &Formula::is_zero) +
                       std::ranges::count_if(condition.slope, &Formula::is_zero);
    if (condition.nonlinear.is_zero() && !condition.value[i].is_zero() &&
        std::size_t(zeros) + 1 == 2 * system.size())
      return value_of(at_time(condition.data / condition.value[i], Formula::number(time)));
  }
  return std::nullopt;
}

void take_as_given(Computed& computed, const System& system) {
  const Mesh& mesh = computed.solution.mesh;
  bool doubled = false;
  for (std::size_t j = 0; j < mesh.intervals(); ++j) {
    if (mesh.steps[j] > 0 && std::isfinite(mesh.steps[j])) continue;
    if (mesh.steps[j] != 0) {
      throw WrongAnswer(
          fmt::format("the mesh does not ascend: node {} is at x = {:g} and node {} at x = {:g}. "
                      "Check that its fine part is capped to fit the interval.",
                      j, mesh.x(j), j + 1, mesh.x(j + 1)));
    }
    doubled = true;
  }
  if (doubled) merge_double_nodes(computed);
  for (const End end : {End::left, End::right}) add_missing_end(computed, system, end);
}

}  // namespace layercheck::detail
