#include "layercheck/internal/interior.hpp"

#include "layercheck/internal/evolution.hpp"
#include "layercheck/internal/interval.hpp"
#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/internal/orders.hpp"
#include "layercheck/internal/piecewise.hpp"
#include "layercheck/internal/precise.hpp"

namespace layercheck::detail {
namespace {

using Cause = InteriorPoint::Cause;

constexpr double same_place = 1e-100;   // of the length; a root is found to 130 digits
constexpr std::size_t most_meshed = 7;  // points; with more, each piece has too few of the steps
constexpr std::size_t most_jumps = 15;  // more are a texture, which a mesh does not follow

/// The arguments of sign that are functions of x alone.
void find_switches(const Formula& f, std::map<std::string, Formula>& switches,
                   std::set<const void*>& seen) {
  if (!f.depends_on_x() || !seen.insert(f.identity()).second) return;
  if (f.op() == Op::sign && !f.depends_on("t") && !holds_unknowns(f))
    switches.emplace(to_string(f), f.arguments()[0]);
  for (const Formula& argument : f.arguments()) find_switches(argument, switches, seen);
}

std::vector<Formula> zeros_of(const Formula& f, const System& system) {
  const Formula slope = derivative(f);
  if (!slope.depends_on_x())
    return value_of(slope) == 0 ? std::vector<Formula>{}
                                : std::vector{-substitute(f, {{"x", 0}}) / slope};
  std::vector<Formula> zeros;
  for (const Breakpoint& point : find_features({call(Op::abs, f)}, system.left, system.right, 4)) {
    if (point.is_kink && std::abs(value_of(substitute(f, {{"x", point.x}}))) < same_place)
      zeros.push_back(point.x);
  }
  return zeros;
}

}  // namespace

InteriorPlaces interior_places(const System& system, std::size_t most_carried) {
  std::map<std::string, Formula> switches;
  std::set<const void*> seen;
  const auto note = [&](const Formula& f) {
    find_switches(f, switches, seen);
    return f;
  };
  map_equations<System>(system, note, std::identity());
  if (switches.empty() && system.sources.empty() && system.shifts.empty()) return {};

  const Precise left = precise_value(system.left);
  const Precise right = precise_value(system.right);
  const Precise apart = same_place * (right - left);
  std::map<Precise, InteriorPlace> found;
  const auto is_new = [&](const Precise& x) {
    return x > left + apart && x < right - apart &&
           found.lower_bound(x - apart) == found.upper_bound(x + apart);
  };
  const auto add = [&](const Formula& x, Cause cause) {
    if (const Precise at = precise_value(x); is_new(at)) found.emplace(at, InteriorPlace{x, cause});
  };
  for (const PointSource& source : system.sources) add(source.at, Cause::source);
  for (const auto& entry : switches) {
    for (const Formula& x : zeros_of(entry.second, system)) add(x, Cause::jump);
  }

  InteriorPlaces result;
  std::vector<Formula> origins{system.left, system.right};
  for (const auto& entry : found) origins.push_back(entry.second.x);
  const std::size_t given = origins.size();
  for (std::size_t k = 0; k < origins.size() && result.all_carried; ++k) {
    for (const Shift& shift : system.shifts) {
      const Formula x = origins[k] - shift.distance;
      if (!is_new(precise_value(x))) continue;
      result.all_carried = origins.size() < given + most_carried;
      if (result.all_carried) add(origins.emplace_back(x), Cause::shift);
    }
  }
  for (const auto& entry : found) result.places.push_back(entry.second);
  return result;
}

Interior interior_of(const System& system) {
  InteriorPlaces found;
  try {
    found = interior_places(system, most_meshed);
  } catch (const NoAnswer&) {
    return {};  // too many jumps to find
  }
  Interior interior{.singular_end = singular_end_of(system)};
  for (const Shift& shift : system.shifts) {
    const double distance = std::abs(value_of(shift.distance));
    if (!found.all_carried || (distance == 0 && shift.delay.is_zero()))
      interior.small_shift = std::max(interior.small_shift, distance);
  }
  const bool texture = found.places.size() > most_jumps && system.in_flux_form.empty();
  for (const InteriorPlace& place : found.places) {
    if ((place.cause == Cause::shift && !found.all_carried) ||
        (place.cause == Cause::jump && texture))
      continue;
    InteriorPoint& point = interior.points.emplace_back(InteriorPoint{
        point_at(precise_value(place.x), precise_value(system.left), precise_value(system.right)),
        place.cause});
    for (const PointSource& source : system.sources) {
      if (std::abs(value_of((source.at - place.x) / (system.right - system.left))) > same_place)
        continue;
      point.sources.resize(system.size());
      point.sources[source.equation] += value_of(at_time(source.strength, 0));
    }
  }
  return interior;
}

bool has_flux_interface(const System& system, std::size_t i) {
  return system.in_flux_form.contains(system.unknowns[i]) && holds_jump(system.diffusion[i]);
}

bool needs_full_problem(const System& system) {
  bool needs = system.evolves() || !system.shifts.empty() || !system.sources.empty();
  for (std::size_t i = 0; i < system.size(); ++i) needs = needs || has_flux_interface(system, i);
  return needs;
}

Formula shifted(const Formula& f, const Shift& shift) {
  Bindings there{{"x", Formula::name("x") + shift.distance}};
  if (!shift.delay.is_zero()) there["t"] = Formula::name("t") - shift.delay;
  return substitute(shift.order == 1 ? derivative(f) : f, there);
}

std::optional<Point> shifted(Point point, double distance, double rest, double length) {
  const auto [sum, error] = exact_sum(point.offset(), distance);
  for (const End end : {End::left, End::right}) {
    const auto [offset, more] = exact_sum(sum, end == point.end() ? 0
                                               : end == End::left ? length
                                                                  : -length);
    const double low = error + more + point.rest() + rest;
    const double inward = end == End::left ? offset + low : -(offset + low);
    if (inward < 0) return std::nullopt;
    if (inward <= length / 2 || end == End::right) return Point::precisely(end, offset, low);
  }
  return std::nullopt;
}

std::vector<std::optional<Point>> shifted(const std::vector<Point>& points, const Shift& shift,
                                          double length) {
  const double distance = value_of(shift.distance);
  // A layer that is thinner than the rounding of the distance must land on its own mesh too.
  const auto rest = convert<double>(Precise(precise_value(shift.distance) - distance));
  std::vector<std::optional<Point>> moved;
  moved.reserve(points.size());
  for (const Point point : points) moved.push_back(shifted(point, distance, rest, length));
  return moved;
}

Formula by_domain(const System& system, const Shift& shift, const Formula& inside,
                  const Formula& outside) {
  const Formula x = Formula::name("x");
  Formula value = inside;
  if (!shift.distance.is_zero()) {
    value = piecewise({x, "<", system.left - shift.distance, outside, value});
    value = piecewise({x, ">", system.right - shift.distance, outside, value});
  }
  return shift.delay.is_zero() ? value
                               : piecewise({Formula::name("t"), "<", shift.delay, outside, value});
}

System without_shifts(System system) {
  Bindings local;
  for (std::size_t s = 0; s < system.shifts.size(); ++s)
    local[shifted_symbol(s).text()] =
        unknown_symbol(system.shifts[s].unknown, system.shifts[s].order);
  for (Formula& term : system.nonlinear) term = local.empty() ? term : substitute(term, local);
  system.shifts.clear();
  system.history.clear();
  return system;
}

System with_shifts_folded(const System& system) {
  System folded = without_shifts(system);
  for (const auto& [i, k, order, factor, distance, delay] : system.shifts) {
    const bool linear = !holds_unknowns(factor);
    Formula& sum =
        linear ? (order == 0 ? folded.reaction : folded.convection)[i][k] : folded.nonlinear[i];
    if (delay.is_zero()) sum = sum + (linear ? factor : factor * unknown_symbol(k, order));
  }
  return folded;
}

}  // namespace layercheck::detail
