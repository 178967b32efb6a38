// The second limit of a survey, and the range that it covers.

#include <fmt/format.h>

#include "checks/checks.hpp"
#include "rule/second_limit.hpp"

namespace layercheck::detail {
namespace {

// Halvings of the width. A change between two regimes, as where eps passes mu^2, takes up to ten.
constexpr double refuting_span = 14;
// Growth that is still below the worst error elsewhere, or is in a part, must have lasted longer.
constexpr double hidden_span = 24;
constexpr double least_part = 0.1;  // of the whole error
constexpr double runaway =
    2;  // times the worst error in the milder half; adaptive meshes stay below it
constexpr double more_nodes = 1.25;  // times the first count; ln(1/eps) gives 2 or more

std::vector<Error> errors_along(const Descent& descent, const Part& part) {
  std::vector<Error> errors;
  for (const Instance* point : descent.points) {
    Error& error = errors.emplace_back(error_of(*point, point->measurements.at(descent.at), part));
    error.size = std::max(error.size, negligible_error * point->size / point->unit);
  }
  return errors;
}

Growth growth_of(const Descent& descent, const Part& part) {
  std::vector<double> sizes;
  std::vector<double> noise;
  for (const Error& error : errors_along(descent, part)) {
    sizes.push_back(error.size);
    noise.push_back(error.printing);
  }
  return judge_growth(sizes, noise, descent.depth, descent.halvings);
}

/// The worst error at the descent's N among the instances that are no deeper than its middle.
double worst_elsewhere(const Survey& survey, const Descent& descent, const Part& part) {
  double worst = 0;
  for (const Instance& instance : survey.instances) {
    const Measurement* measured = instance.answered(descent.at);
    if (measured != nullptr && instance.set_aside.empty() &&
        instance.depth <= descent.points[descent.points.size() / 2 - 1]->depth)
      worst = std::max(worst, error_of(instance, *measured, part).size);
  }
  return worst;
}

/// How the error grows, if that refutes uniformity; else "".
std::string unbounded_growth(const Survey& survey, const Descent& descent, const Part& part,
                             const Part& whole) {
  if (descent.points.size() < 2) return "";
  const std::vector<Error> errors = errors_along(descent, part);
  const Instance& last = *descent.points.back();
  if (errors.back().size < least_part * errors_along(descent, whole).back().size) return "";
  const double excess = part.norm == whole.norm && part.is_whole()
                            ? errors.back().size / worst_elsewhere(survey, descent, whole)
                            : 0;
  const bool worst = excess > 1 + slight_rise;
  const Growth growth = growth_of(descent, part);
  if (growth.is_steady() && growth.halvings >= (worst ? refuting_span : hidden_span)) {
    return growth.kind == Growth::Kind::logarithm
               ? "like a logarithm, or a small power, of the layer's width"
               : fmt::format("like the layer's width to the power `-{:.2g}`", growth.exponent);
  }
  const bool ruined =
      excess > runaway && errors.back().size >= visible_error * last.size / last.unit;
  return ruined ? "to the size of the solution" : "";
}

std::string from_to(const Descent& descent, const Part& part) {
  const std::vector<Error> errors = errors_along(descent, part);
  return fmt::format("from `{:.3g}` for {} to `{:.3g}` for {}", errors.front().size,
                     descent.points.front()->label, errors.back().size,
                     descent.points.back()->label);
}

std::string growing_mesh(const Descent& descent) {
  if (descent.points.size() < 2) return "";
  const std::size_t first = descent.points.front()->measurements.at(descent.at).intervals;
  const std::size_t last = descent.points.back()->measurements.at(descent.at).intervals;
  if (double(last) <= more_nodes * double(first)) return "";
  return fmt::format("at `N = {}` the number of intervals grows from {} for {} to {} for {}",
                     descent.at.N, first, descent.points.front()->label, last,
                     descent.points.back()->label);
}

/// The verdict on one direction, which has been followed at one or two N.
Uniformity judge_direction(Survey& survey, const std::vector<const Descent*>& lanes,
                           const RateClaim& claim) {
  const Part whole = whole_in(*claim.norm);
  std::vector<Part> parts = parts_of(survey.instances[0].task.system, *claim.norm);
  std::erase_if(parts, [](const Part& part) {
    return part.norm == nullptr || part.layers != Part::Layers::any;
  });
  std::ranges::stable_partition(
      parts, [&](const Part& part) { return part.norm == whole.norm && part.is_whole(); });
  std::string doubt;
  for (const Part& part : parts) {
    for (const Descent* lane : lanes) {
      const std::string how = unbounded_growth(survey, *lane, part, whole);
      if (how.empty()) continue;
      const Descent other = survey.second_look(*lane);
      const std::string text = fmt::format("at `N = {}` the {} grows {}, {}", lane->at.N, part.name,
                                           how, from_to(*lane, part));
      if (!unbounded_growth(survey, other, part, whole).empty())
        return {Verdict::fail, fmt::format("{}; it does so at `N = {}` too", text, other.at.N),
                lane};
      if (part.is_whole())
        doubt = fmt::format("{}, but not at `N = {}`. Use larger N", text, other.at.N);
    }
  }
  if (!doubt.empty()) return {Verdict::inconclusive, doubt};
  const bool bounded =
      std::ranges::any_of(lanes, [](const Descent* lane) { return lane->bounded; });
  for (const Descent* lane : lanes) {
    const std::string nodes = growing_mesh(*lane);
    if (nodes.empty()) continue;
    if (bounded && lane->stopped.empty()) return {Verdict::not_applicable, nodes};
    return {Verdict::inconclusive,
            nodes +
                ". The rate holds in N, but not uniformly in the number of nodes. If that is as "
                "intended, bound the parameters with `where` under [sweep]"};
  }
  const auto kind = [&](const Descent* lane) { return growth_of(*lane, whole).kind; };
  // The lane that gets deepest has the last word; the finer one, if both get there.
  const Descent* deepest = std::ranges::max(lanes, {}, [&](const Descent* lane) {
    return std::tuple(kind(lane) != Growth::Kind::too_short,
                      lane->points.empty() ? 0 : std::round(lane->points.back()->depth), lane->at);
  });
  if (kind(deepest) == Growth::Kind::levelled) return {Verdict::pass};
  if (bounded && deepest->stopped.empty()) return {};
  if (kind(deepest) != Growth::Kind::too_short) {
    return {Verdict::inconclusive,
            fmt::format("at `N = {}` the error has not levelled off where the search ends: it goes "
                        "{}. Use larger N, or bound the parameters with `where` under [sweep]",
                        deepest->at.N, from_to(*deepest, whole))};
  }
  if (bounded) return {};
  return {Verdict::inconclusive,
          fmt::format("the layers cannot be made thin enough to judge uniformity, since {}. Mend "
                      "that, or bound the parameters with `where` under [sweep]",
                      lanes.back()->stopped)};
}

std::string number_for(const Axis& axis, const Row& row) {
  const double value = value_of(row.values.at(axis.name));
  return axis.is_whole() ? fmt::format("{:g}", value) : fmt::format("{:.2g}", value);
}

}  // namespace

Uniformity judge_uniformity(Survey& survey, const RateClaim& claim) {
  std::map<Exponents, std::vector<const Descent*>, std::greater<>> by_direction;
  for (const Descent& descent : survey.descents) {
    std::vector<const Descent*>& lanes = by_direction[descent.direction];
    lanes.insert(lanes.begin(), &descent);  // the finer mesh first, where growth has most room
  }
  Uniformity result;
  for (const auto& entry : by_direction) {
    Uniformity found = judge_direction(survey, entry.second, claim);
    if (found.verdict == Verdict::fail) return found;
    if (result.verdict != Verdict::inconclusive &&
        (found.verdict != Verdict::not_applicable || result.verdict == found.verdict))
      result = found;
  }
  return result;
}

std::string range_of(const Survey& survey) {
  std::vector<const Instance*> covered;
  std::vector<const Instance*> excluded;
  for (const Instance& instance : survey.instances) {
    const bool answered = std::ranges::any_of(
        instance.measurements, [](const auto& entry) { return !entry.second.errors.empty(); });
    if (!instance.set_aside.empty()) excluded.push_back(&instance);
    if (answered && instance.set_aside.empty()) covered.push_back(&instance);
  }
  std::string text;
  if (survey.searched() && survey.space && !covered.empty()) {
    for (const Axis& axis : survey.space->axes) {
      const auto [mildest, deepest] = std::ranges::minmax(
          covered, {}, [&](const Instance* s) { return axis.exponent_in(s->row); });
      text += fmt::format("`{}` from `{}` to `{}`", axis.name, number_for(axis, mildest->row),
                          number_for(axis, deepest->row));
      // Finer meshes give out sooner.
      const Resolution fine =
          survey.descents.empty() ? survey.path.back() : survey.descents.back().at;
      const Instance* at_fine = std::ranges::max(covered, {}, [&](const Instance* s) {
        return std::pair(s->answered(fine) != nullptr, axis.exponent_in(s->row));
      });
      const bool same = number_for(axis, at_fine->row) == number_for(axis, deepest->row);
      text += same
                  ? ", "
                  : fmt::format(" (to `{}` at `N = {}`), ", number_for(axis, at_fine->row), fine.N);
    }
  } else {
    text = covered.empty()       ? "no problem, "
           : covered.size() == 1 ? covered[0]->label + " only, "
                                 : fmt::format("the {} given problems only, ", covered.size());
  }
  text += fmt::format("`N` from {} to {}", survey.path.front().N, survey.path.back().N);
  if (survey.path[0].M > 0)
    text += fmt::format(", `M` from {} to {}", survey.path.front().M, survey.path.back().M);
  // One reason for each end of the range: that of the nearest instance beyond it.
  std::set<std::string> limits;
  std::ranges::stable_sort(excluded, {}, &Instance::depth);
  const double start = covered.empty() ? 0 : std::ranges::min(covered, {}, &Instance::depth)->depth;
  const auto deeper =
      std::ranges::find_if(excluded, [&](const Instance* s) { return s->depth > start; });
  if (deeper != excluded.begin()) limits.insert((*std::prev(deeper))->set_aside);
  const auto stopped =
      std::ranges::find_if(survey.descents, [](const Descent& d) { return !d.stopped.empty(); });
  if (const auto row = std::ranges::find_if(excluded, &Instance::in_sweep); row != excluded.end()) {
    limits.insert((*row)->set_aside + ", so that row of the sweep is left out");
  } else if (deeper != excluded.end() && stopped == survey.descents.end()) {
    limits.insert((*deeper)->set_aside);
  } else if (stopped != survey.descents.end()) {
    limits.insert(stopped->stopped);
  }
  for (const std::string& limit : limits)
    text += "; " + (limit.ends_with('.') ? limit.substr(0, limit.size() - 1) : limit);
  return text;
}

}  // namespace layercheck::detail
