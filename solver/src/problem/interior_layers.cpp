// The layers at turning points are those of [Berger, Han and Kellogg 1984].

#include "interior_layers.hpp"

#include <fmt/format.h>

namespace layercheck::detail {
namespace {

using EndLayers = std::function<LayerStructure(const Problem<double>&)>;
using Reason = InteriorPoint::Cause;

constexpr std::size_t flow_samples = 1024;
constexpr double simple_slope = 1e-3;     // of the mean one; a flatter zero counts as multiple
constexpr double small_shift_widths = 4;  // beyond, a shifted layer stands apart from its origin

/// The problem between two points, on an interval of its own that starts at 0.
Problem<double> piece_of(const Problem<double>& problem, Point from, Point to) {
  const double length = problem.right - problem.left;
  const double width = gap(from, to, length);
  const auto own = [&](const Coefficient<double>& f) -> Coefficient<double> {
    if (f.is_constant()) return f;
    const auto at = [f, from, to, length, width, left = problem.left, right = problem.right](
                        std::span<const Point> points, std::span<const double>, double* out) {
      constexpr double inset = 1e-14;  // keeps a piece on its own side of a jump
      std::vector<Point> global;
      global.reserve(points.size());
      for (const Point point : points) {
        const double distance = std::max(point.nearest(width).distance(), inset * width);
        global.push_back(point.nearest(width).end() == End::left ? from.moved(distance, length)
                                                                 : to.moved(-distance, length));
      }
      std::ranges::copy(sample(f, global, left, right), out);
    };
    return {at, {}};
  };
  auto piece = map_equations<Problem<double>>(problem, own, std::identity());
  piece.left = 0;
  piece.right = width;
  piece.interior = {};
  // What jumps between constants is a constant here, and perhaps zero.
  for (std::size_t i = 0; i < piece.size(); ++i) {
    const Mesh grid = piecewise_uniform_mesh(0, width, corners_of({}), {16});
    const auto range = std::ranges::minmax(sample(piece.diffusion[i], grid.nodes, 0, width));
    if (range.min == range.max) piece.diffusion[i] = range.min;
  }
  return piece;
}

/// A single equation d u'' + a u' - b u, with d > 0, at a distance from its left end.
struct Flow {
  [[nodiscard]] double of(const Coefficient<double>& f, double s) const {
    const Point point = Point(End::left, s).nearest(length());
    return sample(f, {&point, 1}, problem.left, problem.right)[0];
  }
  [[nodiscard]] double length() const { return problem.right - problem.left; }
  [[nodiscard]] double d(double s) const { return std::abs(of(problem.diffusion[0], s)); }
  [[nodiscard]] double a(double s) const {
    return of(problem.convection[0][0], s) * std::copysign(1.0, of(problem.diffusion[0], s));
  }
  [[nodiscard]] double b(double s) const {
    return -of(problem.reaction[0][0], s) * std::copysign(1.0, of(problem.diffusion[0], s));
  }
  [[nodiscard]] double slope(double s) const {
    const double step = 1e-6 * std::min(s, length() - s);
    return (a(s + step) - a(s - step)) / (2 * step);
  }

  const Problem<double>& problem;
};

/// The zeros of the convection, if all are simple and inside; otherwise none.
std::vector<double> simple_zeros(const Flow& flow) {
  const Mesh grid =
      piecewise_uniform_mesh(flow.problem.left, flow.problem.right, corners_of({}), {flow_samples});
  const std::vector<double> a =
      sample(flow.problem.convection[0][0], grid.nodes, grid.left, grid.right);
  const double step = grid.steps[0];
  std::vector<double> zeros;
  double largest = 0;
  for (std::size_t j = 0; j < flow_samples; ++j) {
    largest = std::max(largest, std::abs(a[j]));
    if ((a[j] > 0) == (a[j + 1] > 0)) continue;
    double low = double(j) * step;
    double high = low + step;
    for (int halving = 0; halving < 60 && a[j] != 0 && a[j + 1] != 0; ++halving)
      ((flow.of(flow.problem.convection[0][0], (low + high) / 2) > 0) == (a[j] > 0) ? low : high) =
          (low + high) / 2;
    zeros.push_back(a[j] == 0 ? low : high);
  }
  const double least_slope = simple_slope * largest / flow.length();
  for (std::size_t j = 0; j <= flow_samples; ++j) {
    double distance = flow.length();
    for (const double root : zeros)
      distance = std::min(distance, std::abs(double(j) * step - root));
    if (distance > step / 2 && std::abs(a[j]) < least_slope * distance) return {};
  }
  const bool simple = std::ranges::all_of(zeros, [&](double s) {
    return s > step && s < flow.length() - step && std::abs(flow.slope(s)) > least_slope;
  });
  return simple ? zeros : std::vector<double>{};
}

/// Where the flow leaves the interval. A mesh is fitted to the least speed in the outer half of
/// the way to the turning point.
Layer outflow_layer(const Flow& flow, End end, double room, bool local) {
  constexpr int samples = 16;
  constexpr double widths = 40;
  const auto at = [&](double distance) {
    return end == End::left ? distance : flow.length() - distance;
  };
  const double reach =
      std::min(room / 2, local ? widths * flow.d(at(0)) / std::abs(flow.a(at(0))) : room);
  double width = 0;
  for (int k = 0; k <= samples; ++k)
    width = std::max(width,
                     flow.d(at(reach * k / samples)) / std::abs(flow.a(at(reach * k / samples))));
  return {end, width / margin};
}

/// Points and anchors count from the left end of this problem.
std::optional<LayerStructure> turning_layers(const Problem<double>& problem, bool local) {
  const Flow flow{problem};
  const std::vector<double> zeros = simple_zeros(flow);
  if (zeros.empty()) return std::nullopt;
  LayerStructure result{ProblemClass::twin_layers};
  for (const double s : zeros) {
    const double slope = flow.slope(s);
    const double power = flow.b(s) / std::abs(slope);
    // Without reaction, flow away from a point leaves the solution there all but undetermined.
    if (power < 0 || (power == 0 && slope < 0)) return std::nullopt;
    result.points.push_back({Point(End::left, s), Reason::turning});
    if (slope < 0) continue;
    result.problem_class = ProblemClass::turning_point;
    for (const End end : {End::left, End::right})
      result.layers.push_back(
          {end, std::sqrt(2 * flow.d(s) / slope), 0, result.points.size() - 1, power});
  }
  if (flow.a(0) > 0) result.layers.push_back(outflow_layer(flow, End::left, zeros.front(), local));
  if (flow.a(flow.length()) < 0)
    result.layers.push_back(outflow_layer(flow, End::right, flow.length() - zeros.back(), local));
  return result;
}

LayerStructure with_turning_points(const Problem<double>& problem, const EndLayers& end_layers,
                                   bool exact_flow, bool local) {
  LayerStructure result = end_layers(problem);
  if (result.obstacle.empty() || problem.size() > 1 || !exact_flow) return result;
  return turning_layers(problem, local).value_or(result);
}

void widen_for_shift(LayerStructure& structure, double shift) {
  const bool weak =
      structure.problem_class == ProblemClass::convection;  // it carries the layer on only faintly
  for (Layer& layer : structure.layers) {
    if (shift <= small_shift_widths * layer.width) {
      layer.width += shift;
    } else if (!weak) {
      structure.obstacle =
          fmt::format("a shift of {:.3g} carries the layers to too many points", shift);
    }
  }
  if (structure.problem_class != ProblemClass::unclassified)
    structure.problem_class =
        structure.obstacle.empty() ? ProblemClass::shifted : ProblemClass::unclassified;
}

}  // namespace

std::vector<Point> corners_of(const std::vector<InteriorPoint>& points) {
  std::vector<Point> corners{{End::left, 0}};
  for (const InteriorPoint& point : points) corners.push_back(point.at);
  corners.emplace_back(End::right, 0);
  return corners;
}

LayerStructure layers_by_pieces(const Problem<double>& problem, const EndLayers& end_layers,
                                bool local) {
  const Interior& interior = problem.interior;
  const std::vector<Point> corners = corners_of(interior.points);
  const double length = problem.right - problem.left;
  LayerStructure result;
  for (std::size_t p = 0; p + 1 < corners.size(); ++p) {
    const bool last = p + 2 == corners.size();
    const LayerStructure piece =
        interior.points.empty()
            ? with_turning_points(problem, end_layers, interior.flow_is_exact, local)
            : with_turning_points(piece_of(problem, corners[p], corners[p + 1]), end_layers,
                                  interior.flow_is_exact, local);
    const std::size_t first = result.points.size();
    for (const InteriorPoint& point : piece.points)
      result.points.push_back({corners[p].moved(point.at.distance(), length), point.cause});
    for (Layer layer : piece.layers) {
      if (layer.point) {
        *layer.point += first;
      } else if (layer.end == End::left ? p > 0 : !last) {
        layer.point = layer.end == End::left ? first - 1 : result.points.size();
      }
      result.layers.push_back(layer);
    }
    if (!last) result.points.push_back(interior.points[p]);
    lower_to(result.alpha, piece.alpha);
    lower_to(result.beta, piece.beta);
    if (result.obstacle.empty()) result.obstacle = piece.obstacle;
    if (p == 0 || piece.problem_class == ProblemClass::turning_point ||
        piece.problem_class == ProblemClass::strongly_coupled)
      result.problem_class = piece.problem_class;
  }
  const bool own_class = result.problem_class == ProblemClass::turning_point ||
                         result.problem_class == ProblemClass::strongly_coupled;
  if (!interior.points.empty() && !own_class)
    result.problem_class =
        std::ranges::count(interior.points, Reason::shift, &InteriorPoint::cause) > 0
            ? ProblemClass::shifted
            : ProblemClass::discontinuous;
  if (!result.obstacle.empty()) result.problem_class = ProblemClass::unclassified;
  if (interior.small_shift >= 0) widen_for_shift(result, interior.small_shift);
  return result;
}

}  // namespace layercheck::detail
