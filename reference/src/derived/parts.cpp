// Each piece is a problem of its own. Where the flow enters it, the smooth part takes the value of
// the solution, so that the layer part holds nothing that fails to decay; the reduced solution
// takes what the piece upstream hands on.

#include <fmt/format.h>

#include "layercheck/decomposition.hpp"
#include "layercheck/internal/interior.hpp"
#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/internal/piecewise.hpp"
#include "layercheck/limits.hpp"
#include "pieces.hpp"

namespace layercheck::detail {
namespace {

constexpr int extra_at_cuts = 2;  // in data at a cut, which a problem may amplify
constexpr double amplification = 10;

Formula spelled_out(const Precise& value) {
  return parse_formula(value.str(limits::digits + 20, std::ios::scientific));
}

/// Calls `visit(group, row, piece, end)` for each unknown at each cut, from either side.
void for_each_side(const Pieces& pieces,
                   const std::function<void(std::size_t, std::size_t, std::size_t, End)>& visit) {
  const std::size_t m = pieces.system.size();
  for (std::size_t g = 0; g < pieces.groups.size(); ++g) {
    for (std::size_t row = 0; row < m * pieces.groups[g].size(); ++row) {
      for (const End end : {End::left, End::right}) {
        const std::size_t piece = pieces.groups[g][row / m];
        if (pieces.is_inside(piece, end)) visit(g, row, piece, end);
      }
    }
  }
}

/// The system of each group, with the values of `solution` at the cuts if there is one.
std::vector<System> systems_of(const Pieces& pieces, const std::optional<Reference>& solution) {
  std::vector<System> systems;
  systems.reserve(pieces.groups.size());
  for (const Pieces::Group& group : pieces.groups) systems.push_back(pieces.stacked(group));
  for_each_side(pieces, [&](std::size_t g, std::size_t row, std::size_t piece, End end) {
    if (solution)
      condition_at(systems[g], end, row).data = spelled_out(precise_value(
          *solution, precise_value(pieces.cut(piece, end).x), row % pieces.system.size(), 0));
  });
  return systems;
}

std::size_t neighbour_of(std::size_t piece, End end) {
  return end == End::left ? piece - 1 : piece + 1;
}

/// What point sources add to the reduced solution as it enters a piece: a u jumps by their
/// strength.
Precise jump_into(const Pieces& pieces, std::size_t piece, End end, std::size_t i) {
  const Formula& x = pieces.cut(piece, end).x;
  Formula jump;
  for (const PointSource& source : pieces.system.sources) {
    if (source.equation == i && std::abs(value_of(source.at - x)) < 1e-90 * pieces.length)
      jump = jump + source.strength /
                        pieces.branch(pieces.system.convection[i][i], neighbour_of(piece, end));
  }
  return precise_value(substitute(end == End::left ? jump : -jump, {{"x", x}}));
}

void require_inflow_data(const Pieces& pieces) {
  const System& system = pieces.system;
  for_each_side(pieces, [&](std::size_t, std::size_t row, std::size_t piece, End end) {
    const std::size_t i = row % system.size();
    if (pieces.flows[piece][i].enters_at(end) &&
        !pieces.flows[neighbour_of(piece, end)][i].enters_at(end))
      throw InputError(fmt::format(
          "the flow of {} begins at {} = {:g}, where the problem without diffusion has no data. "
          "Bound the whole solution, or write the part as a formula.",
          system.unknowns[i], system.variable, value_of(pieces.cut(piece, end).x)));
  });
  for (const PointSource& source : system.sources) {
    const std::size_t i = source.equation;
    const System linear = system.is_linear() ? system : linearised(system);
    if (!linear.convection[i][i].is_zero() &&
        (holds_unknowns(linear.convection[i][i]) || is_strongly_coupled(linear) ||
         (holds_jump(system.diffusion[i]) && !has_flux_interface(system, i))))
      throw InputError(
          "the jump that this point source makes depends on the shape of its layer. Bound the "
          "whole solution, or write the part as a formula.");
  }
}

Pieces pieces_for(const System& system, bool reduced) {
  Pieces pieces(system);
  if (system.evolves() && is_strongly_coupled(linearised(system)))
    throw InputError(
        "an equation holds the slope of another unknown, so no unknown has an inflow end of its "
        "own. Bound the whole solution.");
  if (reduced || system.evolves()) require_inflow_data(pieces);
  return pieces;
}

}  // namespace

const Patchwork::Segment& Patchwork::segment_at(Point point) const {
  return *std::find_if(segments.begin(), segments.end() - 1,
                       [&](const Segment& s) { return gap(point, s.to, length_) > 0; });
}

Patchwork Patchwork::at_time(double t, int derivative) const {
  if (evolution) return evolution(t, derivative);
  Patchwork result = *this;
  for (Segment& segment : result.segments)
    segment.reference = segment.reference.at_time(t, derivative);
  return result;
}

RoundedValue Patchwork::at(Point point, std::size_t i, int derivative) const {
  const Segment& segment = segment_at(point);
  if (!segment.own_interval) return rounded_value(segment.reference, point, i, derivative);
  const double before = std::max(gap(segment.from, point, length_), 0.0);
  const double after = std::max(gap(point, segment.to, length_), 0.0);
  const Point own = before <= after ? Point(End::left, before) : Point(End::right, after);
  RoundedValue value = rounded_value(segment.reference, own, segment.first + i, derivative);
  // A wrong datum makes a layer, and s^k exp(-s) is below 4^k for the first four k.
  value.error += segment.doubt / std::pow(std::max(segment.width, own.distance() / 4), derivative);
  return value;
}

Precise Patchwork::precisely(Point point, const Precise& x, std::size_t i, int derivative) const {
  const Segment& segment = segment_at(point);
  return precise_value(segment.reference, x - segment.offset, segment.first + i, derivative);
}

std::vector<Point> Patchwork::resolving_points(std::size_t per_element) const {
  std::vector<Point> points;
  for (const Segment& segment : segments) {
    for (const Point point : segment.reference.resolving_points(per_element)) {
      if (segment.own_interval) {
        const Point end = point.end() == End::left ? segment.from : segment.to;
        points.push_back(point.distance() == 0 ? end : end.moved(point.offset(), length_));
      } else if (&segment_at(point) == &segment) {
        points.push_back(point);
      }
    }
  }
  return points;
}

bool is_decomposed_by_pieces(const System& system) {
  bool jumps = false;
  const auto note = [&](const Formula& f) {
    jumps = jumps || holds_jump(f);
    return f;
  };
  System data = system;
  data.guess.clear();
  map_equations<System>(data, note, std::identity());
  return jumps || needs_full_problem(system);
}

void require_part(const System& system, bool reduced) {
  const Pieces pieces = pieces_for(system, reduced);
  if (!system.evolves() && system.is_linear())
    std::ranges::for_each(systems_of(pieces, std::nullopt), smooth_problem);
}

Patchwork reduced_part(const System& system, const SolutionTo& solution, int digits) {
  // One for each piece will do, unless shifts carry values upstream.
  constexpr std::size_t most_further_sweeps = 200;
  const Pieces pieces = pieces_for(system, true);
  if (system.evolves()) return reduced_in_time(pieces, digits);
  // A nonlinear problem reads its flow and its branch off the solution.
  std::vector<System> systems =
      systems_of(pieces, system.is_linear() ? std::nullopt : std::optional(solution(digits)));
  std::vector<Reference> solutions;
  for (System& one : systems)
    solutions.push_back(solve_reference(one = reduced_problem(one), digits + extra_at_cuts));
  for (std::size_t sweep = 0; sweep < pieces.size() + most_further_sweeps; ++sweep) {
    double norm = 0;
    for (const Reference& one : solutions) norm = std::max(norm, one.norm());
    const double tolerance = norm * std::pow(10.0, -digits - extra_at_cuts);
    Patchwork part =
        pieces.joined(solutions, amplification * double(pieces.size() - 1) * tolerance);
    std::set<std::size_t> changed;
    for_each_side(pieces, [&](std::size_t g, std::size_t row, std::size_t piece, End end) {
      const std::size_t i = row % system.size();
      if (!pieces.flows[piece][i].enters_at(end)) return;
      const Patchwork::Segment& upstream = part.segments[neighbour_of(piece, end)];
      const Precise x = precise_value(pieces.cut(piece, end).x) - upstream.offset;
      const Precise value = precise_value(upstream.reference, x, upstream.first + i, 0) +
                            jump_into(pieces, piece, end, i);
      Formula& datum = condition_at(systems[g], end, row).data;
      if (abs(value - precise_value(datum)) <= tolerance) return;
      datum = spelled_out(value);
      changed.insert(g);
    });
    for (Patchwork::Segment& segment : part.segments) segment.width = pieces.length;
    if (changed.empty()) return part;
    for (const std::size_t g : changed)
      solutions[g] = solve_reference(systems[g], digits + extra_at_cuts);
  }
  throw NoAnswer(
      "the values of the reduced solution at the cuts do not settle, since a shift carries them "
      "upstream too strongly. Write it as a formula.");
}

Patchwork smooth_part(const System& system, const SolutionTo& solution,
                      const std::function<Patchwork()>& reduced, int digits) {
  const Pieces pieces = pieces_for(system, false);
  if (system.evolves()) return smooth_in_time(pieces, solution(digits), reduced, digits);
  const Reference u = solution(digits + extra_at_cuts);
  std::vector<System> given = systems_of(pieces, u);
  std::vector<System> systems;
  std::ranges::transform(given, std::back_inserter(systems), smooth_problem);
  for_each_side(pieces, [&](std::size_t g, std::size_t row, std::size_t piece, End end) {
    if (!pieces.cut(piece, end).layered)
      condition_at(systems[g], end, row) = condition_at(given[g], end, row);
  });
  std::vector<Reference> solutions;
  solutions.reserve(systems.size());
  for (const System& one : systems) solutions.push_back(solve_reference(one, digits));
  return pieces.joined(solutions, amplification * u.error_estimate());
}

}  // namespace layercheck::detail
