// The data are scanned along some lines of constant t and of constant x, which finds what depends
// on one of them alone, and where a curve meets an edge. Then the cells between are scanned.

#include "layout.hpp"

#include <fmt/format.h>

#include "layercheck/internal/cells.hpp"
#include "layercheck/internal/evolution.hpp"
#include "layercheck/internal/functionals.hpp"
#include "layercheck/internal/interval.hpp"
#include "layercheck/internal/model.hpp"
#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/subject.hpp"

namespace layercheck::detail {
namespace {

constexpr double most_delays = 2000;  // in the duration; each takes a step at least
constexpr int singular_delays =
    8;  // after which a kink has become smoother than the method can tell
constexpr double narrow_share = 1.0 / 16;  // of a step or an element; its nodes could miss that
constexpr int most_carries = 16;   // of a narrow feature by a delay or a shift; each adds its cuts
constexpr int scanned_digits = 6;  // in t; the scan has nine more to spare

bool is_finite_throughout(const Formula& f, const System& system) {
  constexpr int halvings = 50;  // if these do not show it, there is probably a pole
  const NamedRanges ranges{{"x", {value_of(system.left), value_of(system.right)}},
                           {"t", {0, value_of(system.duration)}}};
  return std::isfinite(minimum_over(-call(Op::abs, f), ranges, halvings).bound);
}

/// The parts of a formula that hold no unknown. A function such as exp(u - 1e4*t^2) shapes a pulse
/// out of a part that has none, so it is taken too, with a typical value of each unknown.
void add_data(const Formula& f, const System& system, std::vector<Formula>& data) {
  if (!f.depends_on_x() && !f.depends_on("t")) return;
  if (!holds_unknowns(f)) return data.push_back(f);
  for (const Formula& argument : f.arguments()) add_data(argument, system, data);
  if (f.op() == Op::add || f.op() == Op::subtract || f.op() == Op::multiply || f.op() == Op::negate)
    return;
  const Formula typical =
      substitute(f, Model(system).bind([](const Atom&) { return Formula::number(0.7); }));
  if (is_finite_throughout(typical, system)) data.push_back(typical);
}

/// What a shift reads before the start, and beyond an end. Elsewhere a history need have no value.
std::vector<Formula> histories_read(const System& system, const Shift& shift) {
  const Formula& history = system.history[shift.unknown];
  const Formula there = Formula::name("x") + shift.distance;
  const Formula then = Formula::name("t") - shift.delay;
  std::vector<Formula> read;
  if (value_of(shift.delay) > 0)
    read.push_back(substitute(history, {{"x", there}, {"t", Formula(Op::min, {then, 0})}}));
  if (const double distance = value_of(shift.distance); distance != 0)
    read.push_back(
        substitute(history, {{"x", distance < 0 ? Formula(Op::min, {there, system.left})
                                                : Formula(Op::max, {there, system.right})},
                             {"t", then}}));
  return read;
}

std::vector<Formula> data_of(const System& system, const std::vector<Formula>& known) {
  std::vector<Formula> data;
  const auto note = [&](const Formula& f) {
    add_data(f, system, data);
    return f;
  };
  System present = system;
  present.history.clear();
  present.guess.clear();
  map_equations<System>(present, note, note);
  std::ranges::for_each(known, note);
  std::ranges::for_each(functional_features(ready_to_solve(system)), note);
  for (const Shift& shift : system.shifts)
    std::ranges::for_each(histories_read(system, shift), note);
  return data;
}

/// Both edges, and a line between that is no round number.
std::vector<Formula> scanned_shares(bool varies) {
  return varies ? std::vector<Formula>{0, Formula::number(0.382), 1} : std::vector<Formula>{0};
}

Partition first_partition(const System& system, const std::vector<Formula>& data, bool solved,
                          int digits) {
  std::vector<Formula> features = interior_kinks(system);
  for (const Formula& f : data) {
    for (const Formula& share : scanned_shares(f.depends_on("t")))
      features.push_back(at_time(f, share * system.duration));
  }
  // Incompatible data start layers that are as thin as the time is short.
  System early = system;
  if (solved && compatibility_of(system).matched < 2)
    early.duration = system.duration * Formula::number(earliest_share);
  System typical = stand_in(system);
  typical.reaction = stand_in(early).reaction;
  return Partition::for_system(typical, digits, features);
}

/// The data at some places, with x for t.
std::vector<Formula> courses_of(const std::vector<Formula>& data, const System& system) {
  std::vector<Formula> courses;
  for (const Formula& f : data) {
    if (!f.depends_on("t")) continue;
    for (const Formula& share : scanned_shares(f.depends_on_x()))
      courses.push_back(substitute(f, {{"x", system.left + share * (system.right - system.left)},
                                       {"t", Formula::name("x")}}));
  }
  return courses;
}

void add_parts_without_x(const Formula& f, std::vector<Formula>& parts) {
  if (!f.depends_on("t")) return;
  if (!f.depends_on_x()) return parts.push_back(f);
  for (const Formula& argument : f.arguments()) add_parts_without_x(argument, parts);
}

/// The march leaves out the briefest spans between the times, so these must hold next to nothing.
void refuse_flashes(const std::vector<Formula>& data, const std::vector<Precise>& times) {
  const auto is_brief = [&](const Precise& a, const Precise& b) {
    return b - a < briefest_feature * times.back();
  };
  if (std::ranges::adjacent_find(times, is_brief) == times.end()) return;
  std::vector<Formula> parts;
  for (const Formula& f : data) add_parts_without_x(f, parts);
  for (const Formula& part : parts) {
    Evaluator<Precise> f(Program({part}, {"t"}));
    Precise whole = 0;
    Precise left_out = 0;
    double when = 0;
    for (std::size_t k = 0; k + 1 < times.size(); ++k) {
      const Precise mass = abs(f((times[k] + times[k + 1]) / 2)) * (times[k + 1] - times[k]);
      whole += mass;
      if (!is_brief(times[k], times[k + 1])) continue;
      if (mass > left_out) when = convert<double>(times[k]);
      left_out += mass;
    }
    if (left_out <= most_unresolved * whole) continue;
    throw NoAnswer(fmt::format(
        "accuracy not reached: near t = {:.4g} the data have a pole, or a feature that lasts less "
        "than {:g} of the duration. Lengthen it, or use an earlier end.",
        when, briefest_feature));
  }
}

/// A delay repeats each kink and each narrow feature.
void carry_by_delays(const System& system, Schedule& schedule) {
  for (const Shift& shift : system.shifts) {
    const double delay = value_of(shift.delay);
    if (delay == 0) continue;
    if (delay * most_delays < schedule.end)
      throw NoAnswer(
          fmt::format("accuracy not reached: the delay fits more than {} times into the duration. "
                      "Use a longer one.",
                      most_delays));
    schedule.longest_step = std::min(schedule.longest_step, delay);
    double before = -HUGE_VAL;
    for (const auto& [t, singular] : std::map(schedule.stops)) {
      const double gap = t - before;
      const bool narrow =
          gap < narrow_share * schedule.longest_step && gap > briefest_feature * schedule.end;
      for (int k = 1; k <= most_carries && t + k * delay < schedule.end; ++k) {
        if (singular && k <= singular_delays) schedule.stops[t + k * delay] = true;
        if (narrow) schedule.stops.insert({{before + k * delay, false}, {t + k * delay, false}});
      }
      before = t;
    }
  }
}

/// A shift in x repeats elsewhere what a narrow element holds.
void carry_by_shifts(const System& system, std::vector<Precise>& points) {
  std::vector<std::pair<Precise, Precise>> fresh;
  for (std::size_t e = 0; e + 1 < points.size(); ++e) fresh.emplace_back(points[e], points[e + 1]);
  for (int carry = 0; carry < most_carries; ++carry) {
    const std::vector<Precise> old = points;
    for (const auto& [a, b] : std::exchange(fresh, {})) {
      for (const Shift& shift : system.shifts) {
        const Precise distance = precise_value(shift.distance);
        const Precise middle = (a + b) / 2 - distance;
        const auto after = std::ranges::upper_bound(old, middle);
        if (after == old.begin() || after == old.end() ||
            b - a >= narrow_share * (*after - *std::prev(after)))
          continue;
        fresh.emplace_back(a - distance, b - distance);
        const auto place = std::ranges::upper_bound(points, middle);
        if (std::min(*place - middle, middle - *std::prev(place)) > (b - a) / 4)
          points.insert(place, middle);
      }
    }
  }
}

}  // namespace

Layout layout_of(const System& system, const std::vector<Formula>& known, int digits) {
  const std::vector<Formula> data = data_of(system, known);
  const double end = value_of(system.duration);
  Layout layout{first_partition(system, data, known.empty(), digits), {end, end / 4, {{0, true}}}};
  std::map<double, bool>& stops = layout.schedule.stops;
  GridLines lines{layout.partition.points, {0}};
  for (const Breakpoint& point :
       find_features(courses_of(data, system), 0, system.duration, scanned_digits)) {
    lines.t.push_back(precise_value(point.x));
    if (point.is_kink) stops[value_of(point.x)] = true;
  }
  lines.t.push_back(precise_value(system.duration));
  refuse_flashes(data, lines.t);
  layout.crossed = separate_features(data, lines, scanned_digits);
  // The data's features, and not the layers: those the march meets at once, and refines for.
  if (known.empty() && !system.shifts.empty() &&
      lines.x.size() > first_partition(system, {}, true, digits).points.size())
    carry_by_shifts(system, lines.x);
  layout.partition.points = std::move(lines.x);
  for (const Precise& t : lines.t) stops.emplace(convert<double>(t), false);
  layout.sudden = std::ranges::adjacent_find(lines.t, [&](const Precise& a, const Precise& b) {
                    return b - a < narrow_share * layout.schedule.longest_step;
                  }) != lines.t.end();
  carry_by_delays(system, layout.schedule);
  return layout;
}

}  // namespace layercheck::detail
