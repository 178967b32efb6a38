#include "sheet.hpp"

#include <fmt/format.h>

#include "layercheck/detail/clones.hpp"
#include "layercheck/internal/on_rectangle.hpp"
#include "layercheck/internal/results.hpp"

namespace layercheck::detail {
namespace {

/// The weights of an element's values in a derivative at each of some points.
struct PointWeights {
  PointWeights(const ElementGrid& grid, std::size_t axis, const std::vector<Point>& points,
               int order) {
    const Mesh& joints = grid.joints.along(axis);
    for (const Point point : points) {
      const std::size_t e = joints.step_at(point);
      firsts.push_back(e * grid.degree());
      const double scale = std::pow(joints.steps[e], -order);
      for (const double weight : grid.basis.weights(
               gap(joints.nodes[e], point, joints.length()) / joints.steps[e], order))
        weights.push_back(scale * weight);
    }
  }
  std::vector<std::size_t> firsts;
  std::vector<double> weights;
};

/// The sum of weight k times row k, of `count` rows that follow each other.
LAYERCHECK_CLONED void combine_rows(const double* weights, std::size_t count, const double* rows,
                                    std::size_t length, double* out) {
  for (std::size_t k = 0; k < count; ++k, rows += length) {
    LAYERCHECK_INDEPENDENT
    for (std::size_t j = 0; j < length; ++j) out[j] += weights[k] * rows[j];
  }
}

}  // namespace

ElementGrid::ElementGrid(const System& system, Mesh cells, std::size_t degree)
    : extents{extent_of(system, 0), extent_of(system, 1)},
      joints(std::move(cells)),
      basis(Lobatto::of_degree(degree)) {
  constexpr double hair = 0x1p-46;
  for (const std::size_t axis : {0U, 1U}) {
    const Mesh& mesh = joints.along(axis);
    for (std::size_t e = 0; e < mesh.intervals(); ++e) {
      for (std::size_t k = 0; k < degree; ++k) {
        nodes[axis].push_back(
            k == 0 ? mesh.nodes[e]
                   : mesh.nodes[e].moved(basis.nodes[k] * mesh.steps[e], mesh.length()));
        points[axis].push_back(
            nodes[axis].back().moved(k == 0 ? hair * mesh.steps[e] : 0, mesh.length()));
      }
      points[axis].push_back(mesh.nodes[e + 1].moved(-hair * mesh.steps[e], mesh.length()));
    }
    nodes[axis].push_back(mesh.nodes.back());
  }
}

std::vector<double> ElementGrid::tails(const State& values, std::size_t axis) const {
  const std::size_t n = basis.size();
  const std::size_t m = values.size() / node_count();
  const std::array strides{nodes[1].size() * m, m};
  std::vector<double> sizes(elements(0) * elements(1));
  for (std::size_t e = 0; e < sizes.size(); ++e) {
    const double* corner =
        &values[(e / elements(1) * strides[0] + e % elements(1) * strides[1]) * degree()];
    for (std::size_t line = 0; line < n * m; ++line) {
      const double* first = corner + line / m * strides[1 - axis] + line % m;
      std::array<double, 2> last{};
      for (std::size_t k = 1; k < n; ++k) {
        for (const std::size_t c : {0U, 1U})
          last[c] += basis.to_chebyshev[(n - 1 - c) * n + k] * (first[k * strides[axis]] - *first);
      }
      sizes[e] = std::max(sizes[e], std::abs(last[0]) + std::abs(last[1]));
    }
  }
  return sizes;
}

State ElementGrid::gathered(const std::vector<double>& at_points) const {
  const std::size_t m = at_points.size() / (points[0].size() * points[1].size());
  State sums(node_count() * m);
  std::vector<double> counts(node_count());
  for (std::size_t i = 0, r = 0; i < points[0].size(); ++i) {
    for (std::size_t j = 0; j < points[1].size(); ++j) {
      const std::size_t node = (i - i / basis.size()) * nodes[1].size() + j - j / basis.size();
      ++counts[node];
      for (std::size_t k = 0; k < m; ++k) sums[node * m + k] += at_points[r++];
    }
  }
  for (std::size_t r = 0; r < sums.size(); ++r) sums[r] /= counts[r / m];
  return sums;
}

std::vector<double> Sheet::sample(const GridPoints& at, Orders orders) const {
  const std::size_t n = grid->basis.size();
  const PointWeights in_x(*grid, 0, at[0], orders[0]);
  const PointWeights in_y(*grid, 1, at[1], orders[1]);
  const std::size_t length = at[1].size() * m;
  std::vector<double> result(at[0].size() * length);
  std::vector<double> lines(n * length);  // those of one element's nodes, at the given y
  for (std::size_t i = 0; i < at[0].size(); ++i) {
    for (std::size_t k = 0; k < n && (i == 0 || in_x.firsts[i] != in_x.firsts[i - 1]); ++k) {
      const double* line = &values[(in_x.firsts[i] + k) * grid->nodes[1].size() * m];
      for (std::size_t j = 0; j < at[1].size(); ++j) {
        for (std::size_t c = 0; c < m; ++c) {
          double sum = 0;
          for (std::size_t l = 0; l < n; ++l)
            sum += in_y.weights[j * n + l] * line[(in_y.firsts[j] + l) * m + c];
          lines[k * length + j * m + c] = sum;
        }
      }
    }
    combine_rows(&in_x.weights[i * n], n, lines.data(), length, result.data() + i * length);
  }
  return result;
}

double Sheet::error_in(std::array<std::size_t, 2> element, Orders orders) const {
  double error = errors[element[0] * grid->elements(1) + element[1]];
  // Markov's inequality, without the factor that only a polynomial's very end needs.
  for (const std::size_t axis : {0U, 1U})
    error *= whole_power(
        double(grid->degree() * grid->degree()) / grid->joints.along(axis).steps[element[axis]],
        orders[axis]);
  return error;
}

double Sheet::error_at(std::array<Point, 2> point, Orders orders) const {
  return error_in({grid->joints.step_at(point[0]), grid->joints.y->step_at(point[1])}, orders);
}

std::vector<double> Sheet::distances_to(const Sheet& other) const {
  const std::vector<double> there = other.sample(grid->nodes);
  const std::size_t p = grid->degree();
  std::vector<double> distances(grid->elements(0) * grid->elements(1));
  for (std::size_t e = 0; e < distances.size(); ++e) {
    for (std::size_t k = 0; k <= p; ++k) {
      const std::size_t first =
          ((e / grid->elements(1) * p + k) * grid->nodes[1].size() + e % grid->elements(1) * p) * m;
      for (std::size_t r = first; r < first + (p + 1) * m; ++r)
        distances[e] = std::max(distances[e], std::abs(values[r] - there[r]));
    }
  }
  return distances;
}

std::vector<double> values_on(const Reference& truth, const GridPoints& points, Orders orders) {
  return sheet_of(truth).sample(points, orders);
}

std::vector<double> values_on(const Reference& truth, const Mesh& mesh) {
  return mesh.y ? values_on(truth, GridPoints{mesh.nodes, mesh.y->nodes})
                : truth.values(mesh.nodes);
}

void values_and_slopes(const Reference& truth, std::array<Point, 2> at, double* out) {
  constexpr std::size_t most_nodes = 16;
  const Sheet& sheet = sheet_of(truth);
  const Lobatto& basis = sheet.grid->basis;
  const std::size_t n = basis.size();
  std::array<std::size_t, 2> firsts{};
  std::array<std::array<double, most_nodes>, 2> values{}, slopes{};
  for (const std::size_t axis : {0U, 1U}) {
    const Mesh& joints = sheet.grid->joints.along(axis);
    const std::size_t e = joints.step_at(at[axis]);
    firsts[axis] = e * (n - 1);
    const double s = gap(joints.nodes[e], at[axis], joints.length()) / joints.steps[e];
    // The products over the nodes before each, and then over those after it, with their slopes.
    std::array<double, 2> product{1, 0};
    for (std::size_t k = 0; k < n; ++k) {
      values[axis].at(k) = product[0];
      slopes[axis][k] = product[1];
      product = {product[0] * (s - basis.nodes[k]), product[1] * (s - basis.nodes[k]) + product[0]};
    }
    product = {1, 0};
    for (std::size_t k = n; k-- > 0;) {
      slopes[axis][k] = basis.leading[k] *
                        (slopes[axis][k] * product[0] + values[axis][k] * product[1]) /
                        joints.steps[e];
      values[axis][k] *= basis.leading[k] * product[0];
      product = {product[0] * (s - basis.nodes[k]), product[1] * (s - basis.nodes[k]) + product[0]};
    }
  }
  for (std::size_t c = 0; c < sheet.m; ++c, out += 3) {
    std::fill_n(out, 3, 0);
    for (std::size_t k = 0; k < n; ++k) {
      const double* line =
          &sheet.values[((firsts[0] + k) * sheet.grid->nodes[1].size() + firsts[1]) * sheet.m + c];
      std::array<double, 2> sums{};
      for (std::size_t l = 0; l < n; ++l)
        sums = {sums[0] + values[1][l] * line[l * sheet.m],
                sums[1] + slopes[1][l] * line[l * sheet.m]};
      out[0] += values[0][k] * sums[0];
      out[1] += slopes[0][k] * sums[0];
      out[2] += values[0][k] * sums[1];
    }
  }
}

std::vector<double> errors_on(const Reference& truth, const GridPoints& points, Orders orders) {
  const Sheet& sheet = sheet_of(truth);
  std::vector<std::size_t> in_y;
  for (const Point y : points[1]) in_y.push_back(sheet.grid->joints.y->step_at(y));
  std::vector<double> errors;
  for (const Point x : points[0]) {
    const std::size_t e = sheet.grid->joints.step_at(x);
    for (const std::size_t f : in_y) errors.push_back(sheet.error_in({e, f}, orders));
  }
  return errors;
}

ReferenceLine::ReferenceLine(Reference truth, std::size_t axis, Point across, int order_across)
    : truth_(std::move(truth)),
      axis_(axis),
      element_(cells_of(truth_).along(1 - axis).step_at(across)),
      order_across_(order_across) {
  const Sheet& sheet = sheet_of(truth_);
  const PointWeights there(*sheet.grid, 1 - axis, {across}, order_across);
  const std::array strides{sheet.grid->nodes[1].size() * sheet.m, sheet.m};
  values_.resize(sheet.grid->nodes[axis].size() * sheet.m);
  for (std::size_t r = 0; r < values_.size(); ++r) {
    const double* first = &sheet.values[r / sheet.m * strides[axis] +
                                        there.firsts[0] * strides[1 - axis] + r % sheet.m];
    for (std::size_t k = 0; k < there.weights.size(); ++k)
      values_[r] += there.weights[k] * first[k * strides[1 - axis]];
  }
}

RoundedValue ReferenceLine::at(Point point, std::size_t i, int order) const {
  const Sheet& sheet = sheet_of(truth_);
  const Mesh& joints = sheet.grid->joints.along(axis_);
  const std::size_t e = joints.step_at(point);
  const std::vector<double> weights = sheet.grid->basis.weights(
      gap(joints.nodes[e], point, joints.length()) / joints.steps[e], order);
  double sum = 0;
  for (std::size_t k = 0; k < weights.size(); ++k)
    sum += weights[k] * values_[(e * sheet.grid->degree() + k) * sheet.m + i];
  return {sum / whole_power(joints.steps[e], order),
          axis_ == 0 ? sheet.error_in({e, element_}, {order, order_across_})
                     : sheet.error_in({element_, e}, {order_across_, order})};
}

double estimate_away_from_jumps(const Reference& truth) {
  return sheet_of(truth).error_away_from_jumps;
}

const Mesh& cells_of(const Reference& truth) { return sheet_of(truth).grid->joints; }

std::string rough_places(const Reference& truth, double error) {
  const Sheet& sheet = sheet_of(truth);
  const Mesh& joints = sheet.grid->joints;
  const std::size_t line = sheet.grid->elements(1);
  double area = 0;
  for (std::size_t e = 0; e < sheet.errors.size(); ++e)
    area += sheet.errors[e] > error ? joints.steps[e / line] * joints.y->steps[e % line] : 0;
  if (area == 0) return "";
  const auto worst = std::size_t(std::ranges::max_element(sheet.errors) - sheet.errors.begin());
  const auto place = [&](const Mesh& mesh, std::size_t e) {
    // The estimate of a neighbour is as large, and so an element beside the first names the end.
    return locate(e <= 1                      ? mesh.nodes.front()
                  : e + 2 >= mesh.intervals() ? mesh.nodes.back()
                                              : mesh.inside(e, 0.5),
                  mesh.left, mesh.right);
  };
  return fmt::format("on `{:.2g}` of the area, and most near {}",
                     area / (joints.length() * joints.y->length()),
                     describe(Spot(place(joints, worst / line), place(*joints.y, worst % line))));
}

}  // namespace layercheck::detail
