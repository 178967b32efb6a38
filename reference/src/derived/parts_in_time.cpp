// In time, a condition cannot restate the equation. But beyond a thin layer the solution is its
// smooth part, which a polynomial continues to the layer's end. The reduced solution is that of a
// vanishing diffusion, and it gives the data for the smooth part where the layers are wide.

#include <numbers>

#include "elements/series.hpp"
#include "layercheck/internal/piecewise.hpp"
#include "pieces.hpp"

namespace layercheck::detail {
namespace {

constexpr double continued_share = 0.125;  // of a piece, at each end that has a layer
// Few nodes, since the k-th derivative amplifies noise by their number to the power 2k.
constexpr std::size_t fewer_nodes = 9, more_nodes = 13;
constexpr double dead_after = 30;  // widths, where a layer is below rounding

// Shares of the length. Either moves the solution by 1e-10 or less, and counts as thin.
constexpr double vanishing_flow_layer = 1e-10;
constexpr double vanishing_reaction_layer = 1e-7;

/// The angle of node j of the n zeros of a Chebyshev polynomial. They keep clear of both ends.
double zero_angle(std::size_t j, std::size_t n) {
  return std::numbers::pi * (double(j) + 0.5) / double(n);
}

bool has_thin_layers(const Pieces& pieces) {
  const double clearance = continued_share * (1 - std::cos(zero_angle(0, more_nodes))) / 2;
  for (std::size_t piece = 0; piece < pieces.size(); ++piece) {
    for (const Pieces::Flow& flow : pieces.flows[piece]) {
      if (!(dead_after * flow.width <= clearance * pieces.length_of(piece))) return false;
    }
  }
  return true;
}

/// The polynomial through n values of u between two points.
Series interpolant_of(const Reference& u, Point from, double width, double length, std::size_t n) {
  constexpr double lebesgue = 3;  // the most by which it amplifies their errors
  Series series{u.size(), std::vector(u.size(), std::vector<double>(n)), u.norm()};
  for (std::size_t j = 0; j < n; ++j) {
    const double angle = zero_angle(j, n);
    const Point point = from.moved(width * (1 + std::cos(angle)) / 2, length);
    for (std::size_t i = 0; i < u.size(); ++i) {
      const RoundedValue value = rounded_value(u, point, i, 0);
      series.rounding = std::max(series.rounding, lebesgue * (value.error + value.rounding));
      for (std::size_t k = 0; k < n; ++k)
        series.coefficients[i][k] +=
            value.value * std::cos(double(k) * angle) * (k == 0 ? 1 : 2) / double(n);
    }
  }
  return series;
}

/// The solution outside its thin layers, continued through them.
Patchwork outer_part(const Pieces& pieces, const Reference& solution, int digits) {
  std::vector<Patchwork::Segment> segments;
  std::vector<Partition> elements;  // of those segments that are continued
  const Precise left = precise_value(pieces.system.left);
  const Precise right = precise_value(pieces.system.right);
  const auto add = [&](const Precise& from, const Precise& to, bool continued) {
    segments.push_back(
        {solution, point_at(from, left, right), point_at(to, left, right), continued});
    if (continued)
      elements.emplace_back(std::vector<Formula>{}, pieces.system, digits).points = {from, to};
  };
  for (std::size_t piece = 0; piece < pieces.size(); ++piece) {
    const auto has_layer = [&](End end) {
      return std::ranges::any_of(pieces.flows[piece],
                                 [&](const Pieces::Flow& flow) { return !flow.enters_at(end); });
    };
    const Precise from = precise_value(pieces.cuts[piece].x);
    const Precise to = precise_value(pieces.cuts[piece + 1].x);
    const Precise margin = continued_share * (to - from);
    // At a cut, the solution's elements are graded on both sides, and too narrow for derivatives.
    add(from, from + margin, has_layer(End::left) || pieces.is_inside(piece, End::left));
    add(from + margin, to - margin, false);
    add(to - margin, to, has_layer(End::right) || pieces.is_inside(piece, End::right));
  }
  Patchwork part(std::move(segments), pieces.inner_points(), pieces.length);
  part.evolution = [part, elements, solution, digits, length = pieces.length](double t, int order) {
    const Reference u = solution.at_time(t, order);
    Patchwork now = part;
    auto element = elements.begin();
    for (Patchwork::Segment& segment : now.segments) {
      const auto through = [&](std::size_t n) {
        return interpolant_of(u, segment.from, gap(segment.from, segment.to, length), length, n);
      };
      segment.reference = segment.own_interval ? make_reference(*element++, through(fewer_nodes),
                                                                through(more_nodes), digits, 2)
                                               : u;
    }
    return now;
  };
  return part;
}

/// A function of t as a formula: a polynomial on each of some panels.
class Trace {
 public:
  Trace(std::function<RoundedValue(double)> source, double end, double tolerance)
      : shortest(end), source_(std::move(source)), tolerance_(tolerance) {
    constexpr int most_splits = 5;  // each panel costs the march a step at least
    formula = fit(0, end, most_splits);
  }

  static constexpr std::size_t degree = 10;
  Formula formula;
  double error = 0;
  double shortest;  ///< panel

 private:
  Formula fit(double from, double to, int halvings) {
    std::array<double, degree + 1> series{};
    double noise = 0;
    for (std::size_t j = 0; j <= degree; ++j) {
      const double angle = std::numbers::pi * double(j) / degree;
      const RoundedValue value = source_(from + (to - from) * (1 + std::cos(angle)) / 2);
      noise = std::max(noise, value.error);
      for (std::size_t k = 0; k <= degree; ++k)
        series.at(k) += value.value * std::cos(double(k) * angle) * (j % degree == 0 ? 1 : 2) /
                        (k % degree == 0 ? 2 : 1) / degree;
    }
    const double tail = std::abs(series[degree]) + std::abs(series[degree - 1]);
    const Formula t = Formula::name("t");
    const double middle = (from + to) / 2;
    if (tail > tolerance_ + noise && halvings > 0)
      return piecewise({t, "<", Formula::number(middle), fit(from, middle, halvings - 1),
                        fit(middle, to, halvings - 1)});
    error = std::max(error, 2 * tail + noise);
    shortest = std::min(shortest, to - from);
    return in_powers(series, (t - Formula::number(middle)) * Formula::number(2 / (to - from)));
  }

  /// Clenshaw's recurrence would spell each term out twice over, so it is run on coefficients.
  static Formula in_powers(const std::array<double, degree + 1>& series, const Formula& s) {
    std::array<double, degree + 1> last{};
    std::array<double, degree + 1> before{};
    for (std::size_t k = degree + 1; k-- > 0;) {
      for (std::size_t p = 0; p <= degree; ++p)
        before.at(p) = (p == 0 ? series.at(k) : (k == 0 ? 1 : 2) * last.at(p - 1)) - before.at(p);
      std::swap(last, before);
    }
    Formula sum;
    for (std::size_t p = degree + 1; p-- > 0;) sum = sum * s + Formula::number(last.at(p));
    return sum;
  }

  std::function<RoundedValue(double)> source_;
  double tolerance_;
};

}  // namespace

Patchwork reduced_in_time(const Pieces& pieces, int digits) {
  System limit = without_flux_terms(pieces.system);
  limit.in_flux_form.clear();
  const Bindings typical{{"x", (limit.left + limit.right) / 2}, {"t", limit.duration}};
  for (std::size_t i = 0; i < limit.size(); ++i) {
    const double mass = value_of(substitute(limit.inertia[i] / limit.duration, typical));
    double diffusion = HUGE_VAL;
    bool flows = false;
    for (std::size_t piece = 0; piece < pieces.size(); ++piece) {
      const double speed = pieces.flows[piece][i].speed;
      const double length = pieces.length_of(piece);
      flows = flows || speed > 0;
      // A slow flow covers less than the length, and the reduced solution varies on that scale.
      diffusion = std::min(
          diffusion, speed > 0
                         ? vanishing_flow_layer * speed * std::min(length, speed / std::abs(mass))
                         : std::abs(mass) * std::pow(vanishing_reaction_layer * length, 2));
    }
    limit.diffusion[i] = Formula::number(-std::copysign(diffusion, mass));
    // Without a flow a point source stays in its layer, whose height would swamp the rest.
    std::erase_if(limit.sources, [&](const PointSource& s) { return s.equation == i && !flows; });
  }
  return outer_part(pieces, solve_in_time(limit, digits, false), digits);
}

Patchwork smooth_in_time(const Pieces& pieces, const Reference& solution,
                         const std::function<Patchwork()>& reduced, int digits) {
  if (has_thin_layers(pieces)) return outer_part(pieces, solution, digits);
  const std::array sources{Patchwork(solution), reduced()};
  std::array<std::map<double, Patchwork>, 2> known;
  const std::size_t m = pieces.system.size();
  const double duration = value_of(pieces.system.duration);
  double doubt = 0;
  double shortest = duration;
  std::vector<Reference> solutions;
  for (const Pieces::Group& group : pieces.groups) {
    System system = pieces.stacked(group);
    for (std::size_t row = 0; row < system.size(); ++row) {
      const std::size_t piece = group[row / m];
      const Pieces::Flow& flow = pieces.flows[piece][row % m];
      for (const End end : {End::left, End::right}) {
        const bool layer = !flow.enters_at(end) && pieces.cut(piece, end).layered;
        if (!layer && !pieces.is_inside(piece, end)) continue;
        // Either leaves a layer whose height is the square of its width, as v'' = 0 does.
        const int order = int(layer && flow.direction != 0);
        const double reach = order == 0 ? 1 : std::min(flow.width, pieces.length);
        const Point point =
            pieces.cut(piece, end)
                .point.moved((end == End::left ? 1 : -1) * 0x1p-60 * pieces.length, pieces.length);
        const auto value_at = [&](double t) {
          std::map<double, Patchwork>& parts = known.at(std::size_t(layer));
          if (!parts.contains(t)) parts.emplace(t, sources.at(std::size_t(layer)).at_time(t));
          return parts.at(t).at(point, row % m, order);
        };
        const Trace trace(value_at, duration, target_error(digits) * solution.norm() / reach);
        Condition<Formula>& condition = condition_at(system, end, row);
        condition = Condition<Formula>::dirichlet(system.size(), row, trace.formula);
        if (order == 1) std::swap(condition.value, condition.slope);
        doubt = std::max(doubt, trace.error * reach);
        shortest = std::min(shortest, trace.shortest);
      }
    }
    solutions.push_back(solve_in_time(system, digits, false));
  }
  Patchwork part = pieces.joined(solutions, doubt);
  part.evolution = [part, gain = Trace::degree / shortest](double t, int order) {
    Patchwork now = part.at_time(t, order);
    for (Patchwork::Segment& segment : now.segments) segment.doubt *= std::pow(gain, order);
    return now;
  };
  return part;
}

}  // namespace layercheck::detail
