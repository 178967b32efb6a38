// The layers at turning points are those of [Berger, Han and Kellogg 1984].

#include "interior_layers.hpp"

#include <fmt/format.h>

#include "layercheck/internal/rounding.hpp"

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

std::vector<double> sampled_flow(const Flow& flow) {
  const Mesh grid =
      piecewise_uniform_mesh(flow.problem.left, flow.problem.right, corners_of({}), {flow_samples});
  return sample(flow.problem.convection[0][0], grid.nodes, grid.left, grid.right);
}

std::vector<double> sign_changes(const Flow& flow) {
  const std::vector<double> a = sampled_flow(flow);
  const double step = flow.length() / flow_samples;
  std::vector<double> zeros;
  for (std::size_t j = 0; j < flow_samples; ++j) {
    if ((a[j] > 0) == (a[j + 1] > 0)) continue;
    double low = double(j) * step;
    double high = low + step;
    for (int halving = 0; halving < 60 && a[j] != 0 && a[j + 1] != 0; ++halving)
      ((flow.of(flow.problem.convection[0][0], (low + high) / 2) > 0) == (a[j] > 0) ? low : high) =
          (low + high) / 2;
    zeros.push_back(a[j] == 0 ? low : high);
  }
  return zeros;
}

/// The zeros of the convection, if all are simple and inside; otherwise none.
std::vector<double> simple_zeros(const Flow& flow) {
  const std::vector<double> a = sampled_flow(flow);
  const std::vector<double> zeros = sign_changes(flow);
  const double step = flow.length() / flow_samples;
  const double least_slope = simple_slope * max_norm(a) / flow.length();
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

/// The least w for which exp(-distance/w) bounds the decay that the local roots give, from one
/// e-fold on. Nothing if that does not come within the room.
std::optional<double> width_from(const Flow& flow, double origin, int direction, double room) {
  constexpr double followed = 20;  // e-folds; Shishkin's mesh leaves the rest to its coarse steps
  constexpr double growth = 1.05;
  double width = 0;
  double decay = 0;
  for (double s = 1e-3 * flow.d(origin) / (1 + std::abs(flow.a(origin)) + std::abs(flow.b(origin)));
       s < room && decay < followed; s *= growth) {
    const double x = origin + direction * s;
    const double rate = decay_root(flow.d(x), direction * flow.a(x), std::max(flow.b(x), 0.0));
    const double before = std::exchange(decay, decay + (growth - 1) * s * rate);
    // The first e-fold is placed between the samples, or the width would jitter with the
    // parameters.
    if (decay >= 1)
      width = std::max(width, before < 1 ? s + (1 - before) / rate : growth * s / decay);
  }
  return width > 0 ? std::optional(width) : std::nullopt;
}

/// A zero of the reaction between the samples shows as a dip.
bool damps_inside(const Flow& flow) {
  const double step = flow.length() / flow_samples;
  for (std::size_t j = 2; j + 1 < flow_samples; ++j) {
    const double s = double(j) * step;
    if (!(flow.b(s) > 0.75 * std::min(flow.b(s - step), flow.b(s + step)))) return false;
  }
  return true;
}

/// For a flow or a reaction that vanishes at an end, or a flow that does to a higher order [Linss
/// 2010, section 3.5].
std::optional<LayerStructure> degenerate_layers(const Problem<double>& problem,
                                                const Interior& interior) {
  const Flow flow{problem};
  const double length = flow.length();
  const double step = length / flow_samples;
  double speed = 0;
  double least_b = HUGE_VAL;
  for (std::size_t j = 0; j <= flow_samples; j += 4) {
    speed = std::max(speed, std::abs(flow.a(double(j) * step)));
    least_b = std::min(least_b, flow.b(double(j) * step));
  }
  const double at_rest =
      (interior.flow_is_exact ? 1e-12 : 0.02) * speed;  // a rough solution is no better
  if ((speed == 0 && !damps_inside(flow)) || (interior.flow_is_exact && least_b < 0))
    return std::nullopt;
  LayerStructure result{ProblemClass::degenerate};
  std::vector<double> stops{0};
  for (const double s : sign_changes(flow)) {
    if (s < step || s > length - step ||
        std::abs(flow.a(std::max(s - 64 * step, 0.0)) - flow.a(std::min(s + 64 * step, length))) <=
            at_rest)
      continue;
    // The place of a shock hangs on the solution, and flow away from a point needs a reaction.
    if (flow.a(s + step) > 0 ? !interior.flow_is_exact : !(flow.b(s) > 1e-12 * speed / length))
      return std::nullopt;
    stops.push_back(s);
  }
  stops.push_back(length);
  for (std::size_t p = 0; p + 1 < stops.size(); ++p) {
    const double room = (stops[p + 1] - stops[p]) / 2;
    std::vector<Layer> layers;
    for (const End end : {End::left, End::right}) {
      const int inward = end == End::left ? 1 : -1;
      const double origin = stops[end == End::left ? p : p + 1];
      const bool inside = origin > 0 && origin < length;
      const double toward =
          inward * flow.a(origin + inward * step);  // positive if it runs to the origin
      if (toward < 0 && (inside || std::abs(flow.a(origin)) > at_rest)) continue;
      const bool simple = std::abs(toward) > simple_slope * speed / flow_samples &&
                          std::abs(2 * toward / flow.a(origin + inward * 2 * step)) > 0.9;
      if (simple && (inside || toward < 0) && flow.b(origin) > 0 && interior.flow_is_exact) {
        layers.push_back({end,
                          std::sqrt(2 * flow.d(origin) * step / std::abs(toward)),
                          0,
                          {},
                          flow.b(origin) * step / toward});
      } else if (const std::optional<double> width = width_from(flow, origin, inward, room)) {
        layers.push_back({end, *width, 0});
        const double passing = inside ? 0 : interior.passing_layers.at(std::size_t(end));
        if (passing > 0 && 4 * passing < *width) layers.push_back({end, passing, 0});
      }
    }
    // A mesh for a power takes a piece by itself.
    const std::size_t first = result.points.size();
    if (layers.size() > 1 &&
        std::ranges::any_of(layers, [](const Layer& layer) { return layer.cusp != 0; }))
      result.points.push_back({Point(End::left, stops[p] + room), Reason::turning});
    for (Layer& layer : layers) {
      if (layer.end == End::left ? p > 0 : p + 2 < stops.size())
        layer.point = layer.end == End::left ? first - 1 : result.points.size();
      result.layers.push_back(layer);
    }
    if (p + 2 < stops.size())
      result.points.push_back({Point(End::left, stops[p + 1]), Reason::turning});
  }
  return result;
}

LayerStructure with_turning_points(const Problem<double>& problem, const EndLayers& end_layers,
                                   const Interior& interior, bool local) {
  LayerStructure result = end_layers(problem);
  if (result.obstacle.empty() || problem.size() > 1 || problem.lacks_diffusion) return result;
  if (const std::optional<LayerStructure> simple =
          interior.flow_is_exact ? turning_layers(problem, local) : std::nullopt)
    return *simple;
  return degenerate_layers(problem, interior).value_or(result);
}

/// The pole of u'/x makes no layer, so the quarter of the piece beside it is left out.
LayerStructure beside_singular_end(const Problem<double>& problem, Point from, Point to, End end,
                                   const EndLayers& end_layers) {
  const double length = problem.right - problem.left;
  const double quarter = gap(from, to, length) / 4;
  LayerStructure result =
      end_layers(end == End::left ? piece_of(problem, from.moved(quarter, length), to)
                                  : piece_of(problem, from, to.moved(-quarter, length)));
  result.alpha.reset();
  return result;
}

/// It keeps that name, whatever interior points it has.
bool has_own_class(ProblemClass kind) {
  using enum ProblemClass;
  return kind == turning_point || kind == strongly_coupled || kind == degenerate ||
         kind == singular_end;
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
        interior.singular_end && (interior.singular_end == End::left ? p == 0 : last)
            ? beside_singular_end(problem, corners[p], corners[p + 1], *interior.singular_end,
                                  end_layers)
        : interior.points.empty()
            ? with_turning_points(problem, end_layers, interior, local)
            : with_turning_points(piece_of(problem, corners[p], corners[p + 1]), end_layers,
                                  interior, local);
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
    if (p == 0 || has_own_class(piece.problem_class)) result.problem_class = piece.problem_class;
  }
  if (interior.singular_end) result.problem_class = ProblemClass::singular_end;
  if (!interior.points.empty() && !has_own_class(result.problem_class))
    result.problem_class =
        std::ranges::count(interior.points, Reason::shift, &InteriorPoint::cause) > 0
            ? ProblemClass::shifted
            : ProblemClass::discontinuous;
  if (!result.obstacle.empty()) result.problem_class = ProblemClass::unclassified;
  if (interior.small_shift >= 0) widen_for_shift(result, interior.small_shift);
  return result;
}

}  // namespace layercheck::detail
