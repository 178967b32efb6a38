#include <fmt/format.h>

#include "layercheck/internal/positions.hpp"
#include "layercheck/internal/rounding.hpp"
#include "layercheck/internal/triangles.hpp"

namespace layercheck::detail {

NodeLayout::NodeLayout(const System& system, const std::array<std::vector<double>, 2>& places,
                       const std::array<std::vector<double>, 2>& noise,
                       std::vector<std::array<std::size_t, 3>> triangles)
    : system_(system), blank_{{{}, system.size(), {}}} {
  for (const std::size_t axis : {0U, 1U}) {
    const auto [low, high] =
        ends_[axis] = {value_of(extent_of(system, axis)[0]), value_of(extent_of(system, axis)[1])};
    for (const double x : places[axis]) {
      if (std::abs(x - (low + high) / 2) < 0.51 * (high - low)) continue;
      throw WrongAnswer(
          fmt::format("{} = {:g} is not between the sides at {:g} and {:g}. Check that the mesh is "
                      "capped to fit, and the order of the results.",
                      axis_names[axis], x, low, high));
    }
    for (std::size_t k = 0; k < noise[axis].size(); ++k)
      worst_noise_[axis] = std::max(worst_noise_[axis],
                                    noise[axis][k] / std::max(std::abs(places[axis][k]), 1e-300));
  }
  // Mesh generators give the nodes of one line with different roundings.
  const bool on_grid = find_grid(places, 0) || find_grid(places, 0x1p-50);
  if (!on_grid && triangles.empty()) {
    const std::size_t cells = lines_[0].size() * lines_[1].size();
    if (cells < places[0].size())
      throw NoAnswer(
          "some nodes have the same x and y. List each once, and with 17 significant digits; if a "
          "layer is too thin for those, leave it out or move it to 0.");
    throw InputError(
        fmt::format("the {} nodes are no grid: they have {} values of x and {} of y. Give the "
                    "triangles as a last result.",
                    places[0].size(), lines_[0].size(), lines_[1].size()));
  }
  if (!on_grid && system.evolves())
    throw InputError("in time, the nodes must be those of a grid, with or without triangles.");
  for (std::size_t axis = 0; axis < 2 && !on_grid; ++axis) {
    const double side = std::ranges::min(places[1 - axis]);
    std::set<double> along;
    for (std::size_t k = 0; k < places[axis].size(); ++k) {
      if (places[1 - axis][k] - side <= 0x1p-50 * std::abs(side)) along.insert(places[axis][k]);
    }
    lines_[axis].assign(along.begin(), along.end());
  }
  const std::size_t given_line = lines_[1].size();
  for (const std::size_t axis : {0U, 1U}) complete_axis(axis, lines_[axis]);
  for (std::size_t& node : nodes_)
    node = (node / given_line + std::size_t(blank_.end_added[0])) * lines_[1].size() +
           node % given_line + std::size_t(blank_.y_end_added[0]);
  if (!triangles.empty()) take_triangles(places, std::move(triangles), on_grid);
}

bool NodeLayout::find_grid(const std::array<std::vector<double>, 2>& places, double slack) {
  for (const std::size_t axis : {0U, 1U}) {
    std::vector<double>& lines = lines_[axis] = places[axis];
    std::ranges::sort(lines);
    lines.erase(std::unique(lines.begin(), lines.end(),
                            [&](double a, double b) { return b - a <= slack * std::abs(a); }),
                lines.end());
  }
  nodes_.clear();
  if (lines_[0].size() * lines_[1].size() != places[0].size()) return false;
  std::vector<bool> taken(places[0].size());
  for (std::size_t k = 0; k < taken.size(); ++k) {
    const auto line = [&](std::size_t axis) {
      return std::size_t(std::ranges::upper_bound(lines_[axis], places[axis][k]) -
                         lines_[axis].begin()) -
             1;
    };
    nodes_.push_back(line(0) * lines_[1].size() + line(1));
    taken[nodes_.back()] = true;
  }
  if (std::ranges::count(taken, false) > 0) nodes_.clear();
  return !nodes_.empty();
}

void NodeLayout::complete_axis(std::size_t axis, std::vector<double>& lines) {
  constexpr double longest_gap =
      2.5;  // in steps; an inner node is one from its side, a centre half
  const auto [low, high] = ends_[axis];
  if (lines.size() < 3)
    throw NoAnswer(fmt::format("the solver gave fewer than three values of {}.", axis_names[axis]));
  const double roundoff = std::max(worst_noise_[axis], 0x1p-53);
  for (const End end : {End::left, End::right}) {
    const auto nth = [&](std::size_t k) {
      return lines[end == End::left ? k : lines.size() - 1 - k];
    };
    const double side = end == End::left ? low : high;
    const double miss = std::abs(nth(0) - side);
    const double step = std::max(std::abs(nth(1) - nth(0)), std::abs(nth(2) - nth(1)));
    // Nodes that are summed step by step may miss the side by as many roundings.
    if (miss < step / 16 &&
        miss <= 2 * double(lines.size()) *
                    std::max(roundoff, 0x1p-24 * double(float(nth(1)) == nth(1))) *
                    (std::abs(low) + std::abs(high)))
      continue;
    if (miss > longest_gap * step || nth(0) < low || nth(0) > high)
      throw WrongAnswer(
          fmt::format("the mesh runs from {0} = {1:.10g} to {2:.10g}, not from {3:g} to {4:g}. "
                      "Look for a shifted index, or for x and y in the wrong order.",
                      axis_names[axis], lines.front(), lines.back(), low, high));
    lines.insert(end == End::left ? lines.begin() : lines.end(), side);
    (axis == 0 ? blank_.end_added : blank_.y_end_added)[std::size_t(end)] = true;
  }
  std::vector<Point> nodes;
  for (const double x : lines) {
    nodes.push_back(given_node(x, 0, low, high));
    (axis == 0 ? blank_.position_noise : blank_.y_noise)
        .push_back(x == low || x == high ? 0 : roundoff * std::abs(x));
  }
  nodes.front() = {End::left, 0};
  nodes.back() = {End::right, 0};
  Mesh mesh = mesh_through(low, high, std::move(nodes));
  if (std::ranges::min(mesh.steps) <= 0)
    throw NoAnswer("the nodes are too close to a side for double precision.");
  blank_.solution.mesh = axis == 0 ? mesh : tensor_product(blank_.solution.mesh, mesh);
}

void NodeLayout::take_triangles(const std::array<std::vector<double>, 2>& places,
                                std::vector<std::array<std::size_t, 3>> triangles, bool on_grid) {
  constexpr double covered = 1e-9;  // of the area; the sum of a million parts is good to that
  const Mesh& mesh = blank_.solution.mesh;
  auto made = std::make_shared<Triangulation>(Triangulation{{}, std::move(triangles)});
  for (std::size_t k = 0; k < (on_grid ? mesh.node_count() : places[0].size()); ++k)
    made->vertices.push_back(
        on_grid ? std::array{mesh.nodes[k / mesh.line()], mesh.y->nodes[k % mesh.line()]}
                : std::array{given_node(places[0][k], 0, mesh.left, mesh.right),
                             given_node(places[1][k], 0, mesh.y->left, mesh.y->right)});
  double area = 0;
  for (std::size_t k = 0; k < made->corners.size(); ++k) {
    for (std::size_t& corner : made->corners[k]) corner = on_grid ? nodes_[corner] : corner;
    area += std::abs(made->local(k, mesh).doubled_area) / 2;
  }
  area /= mesh.length() * mesh.y->length();
  if (!(std::abs(area - 1) <= covered))
    throw WrongAnswer(
        fmt::format("the triangles cover {:.10g} times the rectangle. Look for missing ones, or "
                    "for a shifted index.",
                    area));
  blank_.triangles = std::move(made);
}

/// With its Dirichlet data, or else by linear extrapolation.
void NodeLayout::fill_side(Side side, Computed& computed) const {
  Solution<double>& u = computed.solution;
  const std::size_t axis = axis_of(side);
  const Mesh& across = u.mesh.along(axis);
  const bool low = end_of(side) == End::left;
  const double share =
      low ? across.steps[0] / across.steps[1] : across.steps.back() / across.steps.rbegin()[1];
  GridPoints points{u.mesh.nodes, u.mesh.y->nodes};
  points[axis] = {Point(end_of(side), 0)};
  for (std::size_t i = 0; i < u.components; ++i) {
    const Condition<Formula>& condition = conditions_on(system_, side)[i];
    const std::vector<double> data =
        is_dirichlet(system_, side, i)
            ? GridProgram({condition.data / condition.value[i]}, system_, points)
                  .everywhere(computed.time)
            : std::vector<double>{};
    for (std::size_t k = 0; k < points[1 - axis].size(); ++k) {
      const auto inward = [&](std::size_t steps) -> double& {
        const std::size_t j = low ? steps : across.intervals() - steps;
        return u
            .values[(axis == 0 ? j * u.mesh.line() + k : k * u.mesh.line() + j) * u.components + i];
      };
      inward(0) = data.empty() ? inward(1) + share * (inward(1) - inward(2)) : data[k];
    }
  }
}

Computed NodeLayout::level(const std::vector<double>& values, const std::vector<double>& noise,
                           double time, std::size_t N) const {
  Computed computed = blank_;
  computed.time = time;
  Solution<double>& u = computed.solution;
  const std::size_t m = u.components;
  u.values.resize(u.mesh.node_count() * m);
  if (!noise.empty())
    computed.value_noise.assign(u.values.size(), nodes_.empty() ? max_norm(noise) : 0);
  for (std::size_t r = 0; r < nodes_.size() * m; ++r) {
    u.values[nodes_[r / m] * m + r % m] = values[r];
    if (!noise.empty()) computed.value_noise[nodes_[r / m] * m + r % m] = noise[r];
  }
  if (nodes_.empty()) {
    auto own = std::make_shared<Triangulation>(*computed.triangles);
    own->own_values = values;
    if (!all_finite(values))
      throw WrongAnswer("a value is not finite. Look for a division by zero or an overflow.");
    u.values = own->sample(u, {u.mesh.nodes, u.mesh.y->nodes});
    computed.triangles = std::move(own);
  }
  estimate_rounding(computed, std::max({N, u.mesh.intervals(), u.mesh.y->intervals()}));
  for (const Side side : sides_of(system_)) {
    if ((axis_of(side) == 0 ? computed.end_added : computed.y_end_added)[std::size_t(end_of(side))])
      fill_side(side, computed);
  }
  return computed;
}

}  // namespace layercheck::detail
