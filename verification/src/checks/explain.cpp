#include "explain.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <bit>

#include "layercheck/internal/results.hpp"
#include "measure/solves.hpp"

namespace layercheck::detail {
namespace {

std::string first_line(std::string text) {
  text.erase(std::min(text.find('\n'), text.size()));
  if (text.ends_with('.')) text.pop_back();
  return text;
}

std::string number_for(const Axis& axis, const Row& row) {
  const double value = value_of(row.values.at(axis.name));
  return axis.is_whole() ? fmt::format("{:g}", value) : fmt::format("{:.2g}", value);
}

std::vector<Reading> inverses_of(std::vector<Reading> readings) {
  for (Reading& r : readings) r = {r.depth, 1 / r.value, r.doubt / (r.value * r.value)};
  return readings;
}

}  // namespace

std::string Explainer::name(const Trial& trial) const {
  return domain_.study.describe(trial.of.row) + (names_N_ ? ", " + describe(trial.of.at) : "");
}

std::string Explainer::where_up_to(const Trial& trial) const {
  std::vector<std::string> bounds;
  for (const Axis& axis : domain_.space.axes) {
    const bool falls = axis.kind == Axis::Kind::small || axis.kind == Axis::Kind::negative_count;
    // Rounded to the far side, so that the trial itself stays.
    const double value = value_of(trial.of.row.values.at(axis.name));
    const double place = axis.is_whole() ? 1 : std::pow(10, std::floor(std::log10(value) + 1e-9));
    bounds.push_back(fmt::format(
        "{} {} {:g}", axis.name, falls ? ">=" : "<=",
        place * (falls ? std::floor(value / place + 1e-9) : std::ceil(value / place - 1e-9))));
  }
  return bounds.empty() ? "--no-search" : fmt::format("--where '{}'", fmt::join(bounds, " and "));
}

std::string Explainer::excuse(const Trial& trial) const {
  const std::string row = domain_.study.describe(trial.of.row);
  const SolveFacts& solve = trial.found.solve;
  switch (trial.excuse) {
    case Trial::Excuse::no_reference:
      return fmt::format("at {} there is no reference solution", row);
    case Trial::Excuse::at_limit:
      return fmt::format("at {} the solver breaks down, at the limit of double precision", row);
    case Trial::Excuse::rounding:
      return fmt::format("at {} the result is rounding: the last bits of the parameters change it",
                         name(trial));
    case Trial::Excuse::digits:
      return fmt::format("at {} {}", row,
                         solve.single_precision ? "single precision no longer shows the error"
                         : solve.few_digits
                             ? "the solver's output has too few digits to show its error"
                             : "double precision, or the reference, no longer shows the error");
    default:
      return trial.found.failure.kind == Failure::Kind::invalid
                 ? fmt::format("at {} there is no result: {}", row,
                               first_line(trial.found.failure.text))
                 : "the solver gives no result " + first_line(trial.found.failure.text);
  }
}

std::string Explainer::covers() const {
  std::vector<const Trial*> covered;
  std::vector<const Trial*> excluded;
  std::set<std::string> rows;
  for (const Trial& trial : evidence_.trials) {
    if (trial.counts() && !trial.found.zones.empty())
      rows.insert(key_of(covered.emplace_back(&trial)->of.row));
    if (!trial.counts() && trial.excuse != Trial::Excuse::abandoned) excluded.push_back(&trial);
  }
  std::vector<std::string> ranges;
  const bool searched = domain_.study.expect.search && !covered.empty();
  for (const Axis& axis : searched ? domain_.space.axes : std::vector<Axis>{}) {
    const auto [mildest, deepest] = std::ranges::minmax(
        covered, {}, [&](const Trial* trial) { return axis.exponent_in(trial->of.row); });
    ranges.push_back(fmt::format("`{}` from `{}` to `{}`", axis.name,
                                 number_for(axis, mildest->of.row),
                                 number_for(axis, deepest->of.row)));
  }
  if (ranges.empty())
    ranges.push_back(rows.empty()       ? "no problem"
                     : rows.size() == 1 ? domain_.study.describe(covered[0]->of.row) + " only"
                                        : fmt::format("the {} given problems only", rows.size()));
  const Resolution first = evidence_.levels.front();
  const Resolution last = evidence_.levels.back();
  if (names_N_) ranges.push_back(fmt::format("`N` from {} to {}", first.N, last.N));
  if (names_N_ && first.M > 0) ranges.push_back(fmt::format("`M` from {} to {}", first.M, last.M));
  std::string text = fmt::to_string(fmt::join(ranges, ", "));
  if (names_N_ && 2 * last.N > domain_.study.expect.max_N.value_or(SIZE_MAX))
    text += fmt::format("; no solve was finer than the `max_N` of {}", *domain_.study.expect.max_N);

  // One reason for each end of the range: that of the nearest trial beyond it.
  std::ranges::stable_sort(excluded, {}, &Trial::depth);
  const double start = covered.empty() ? 0 : std::ranges::min(covered, {}, &Trial::depth)->depth;
  const auto deeper =
      std::ranges::find_if(excluded, [&](const Trial* t) { return t->depth > start; });
  const auto row = std::ranges::find_if(excluded, [](const Trial* t) { return t->of.in_sweep; });
  if (deeper != excluded.begin() && (row == excluded.end() || row >= deeper))
    text += "; " + excuse(**std::prev(deeper));
  if (row != excluded.end())
    text += "; " + excuse(**row) + ", so that row of the sweep is left out";
  else if (deeper != excluded.end())
    text += "; " + excuse(**deeper);
  return evidence_.unreached.empty()
             ? text
             : text + "; there is no result " + first_line(evidence_.unreached);
}

std::string Explainer::larger_N(std::size_t factor) const {
  const std::size_t N = factor * evidence_.levels.back().N;
  if (2 * evidence_.levels.back().N > domain_.study.expect.max_N.value_or(SIZE_MAX))
    return fmt::format("Raise --max-N to {} or beyond", N);
  return evidence_.unreached.empty()
             ? fmt::format("Extend N to {} or beyond", N)
             : "Larger N would tell, but there is no result " + first_line(evidence_.unreached);
}

std::string Explainer::too_short(const Track& track) const {
  const Lane& lane = *track.lane;
  // What ended it: the first trial beyond its last reading that does not count.
  const Trial* end = nullptr;
  const Trial* last = track.worst.empty() ? nullptr : track.worst.back();
  for (const Trial& trial : evidence_.trials) {
    const bool beyond = last == nullptr || (lane.is_supremum() ? trial.of.at > last->of.at
                                                               : trial.of.at == last->of.at &&
                                                                     trial.depth > last->depth);
    if (!trial.counts() && beyond && (end == nullptr || trial.depth < end->depth)) end = &trial;
  }
  if (!lane.is_supremum())
    return fmt::format(
        "the layers cannot be made thin enough to judge uniformity, since {}. {} gives a verdict "
        "on the range that is left",
        end != nullptr ? excuse(*end)
        : !domain_.space.limitation.empty()
            ? domain_.space.limitation + ", and the sweep has fewer than three thin layers"
            : "no point is left at which `where` holds and the digits show both sides",
        last != nullptr && domain_.space.limitation.empty() ? where_up_to(*last) : "--no-search");
  if (end != nullptr && end->excuse != Trial::Excuse::abandoned)
    return fmt::format("fewer than three N are clear of a rounding floor: {}. {}", excuse(*end),
                       remedy_for_digits(end->found.solve));
  if (!track.worst.empty() && track.last().value == 0)
    return "fewer than three N are clear of the rounding floor. Use smaller N";
  return evidence_.levels.size() < 3 ? "too few N. Give at least three, each about twice the last"
                                     : "the number of intervals does not grow with N";
}

std::string Explainer::open_question() const {
  const auto& [kind, trial, track] = evidence_.finding;
  const auto in_N = [&](std::size_t factor, const std::string& more) {
    const SolveFacts& solve = trial->found.solve;
    return fmt::format("not yet asymptotic: {}{}. {}", state_(track), more,
                       !track.cut_short ? larger_N(factor)
                       : solve.few_digits || solve.single_precision
                           ? "Beyond that it is lost in rounding. " + remedy_for_digits(solve)
                           : "Beyond that it is lost in rounding, so no N can tell. Keep to other "
                             "parameters with --where");
  };
  switch (kind) {
    case Found::failure:
      return trial->found.failure.kind == Failure::Kind::refused
                 ? trial->found.failure.text
                 : fmt::format("it cannot be evaluated for {}: {}", name(*trial),
                               trial->found.failure.text);
    case Found::unclear:
      return fmt::format("for {}, {}", name(*trial), trial->found.unclear);
    case Found::blurred:
      return fmt::format("for {}, there are too few digits in the solver's output. {}",
                         name(*trial), remedy_for_digits(trial->found.solve));
    case Found::empty:
      return std::ranges::any_of(evidence_.trials, &Trial::counts)
                 ? "it is empty: no point meets its `where`"
                 : "nothing is left to judge: " + excuse(evidence_.trials[0]);
    case Found::unseen:
      return "its sides cannot be told apart at the accuracy of the reference and the solver" +
             (trial->counts()
                  ? ""
                  : ": " + excuse(*trial) + ". " + remedy_for_digits(trial->found.solve));
    case Found::too_short:
      return too_short(track);
    case Found::early:
      return evidence_.first_step > coarse_step.least && evidence_.first_step < coarse_step.greatest
                 ? in_N(std::bit_ceil(std::size_t(2 * evidence_.first_step / coarse_step.least)),
                        fmt::format(", but the first step is still {:.2g} layer widths",
                                    evidence_.first_step))
                 : in_N(4, trial->found.solve.crude ? ", but that is of the size of the solution"
                                                    : "");
    case Found::wide:
      return fmt::format(
          "{}, but only for {}, whose layers are too wide to tell a logarithm from a constant. "
          "Keep "
          "to thinner ones with --where, or with `where` under [sweep]",
          state_(track), domain_.study.describe(trial->of.row));
    default:
      return track.lane->is_supremum()
                 ? in_N(4, "")
                 : fmt::format(
                       "it has not levelled off where the search ends: {}. {} gives a verdict "
                       "on the range before that, though none on the limit",
                       state_(track), where_up_to(*track.worst[track.worst.size() / 2]));
  }
}

CheckResult Explainer::result() const {
  CheckResult result{.covers = covers()};
  result.uniform = std::ranges::any_of(evidence_.tracks, [](const Track& track) {
    return track.lane->thins() && track.is_decisive() && track.readings.size() > 2 &&
           (!track.lane->bounded || track.course.kind != Course::Kind::unclear);
  });
  const Finding& finding = evidence_.finding;
  if (finding.kind == Found::supported) result.verdict = Verdict::pass;
  if (finding.refutes()) result.verdict = Verdict::fail;
  if (finding.kind == Found::broken)
    result.summary = finding.trial->found.failure.text + beyond_the_sweep();
  if (result.verdict == Verdict::inconclusive) result.summary = open_question();
  return result;
}

std::string Explainer::beyond_the_sweep() const {
  return evidence_.holds_in_sweep ? " The rows of the sweep itself are fine: --no-search keeps to "
                                    "them, and --where to a "
                                    "range."
                                  : "";
}

std::vector<std::string> Explainer::warnings() const {
  std::vector<std::string> list;
  const auto first = [&](auto wanted) {
    const Trial* found = nullptr;
    for (const Trial& trial : evidence_.trials) {
      if (wanted(trial) && (found == nullptr || trial.depth < found->depth)) found = &trial;
    }
    return found;
  };
  if (!domain_.space.limitation.empty() && domain_.study.expect.search)
    list.push_back("not checked: parameters beyond the sweep, since " + domain_.space.limitation +
                   ".");
  if (const Trial* trial =
          first([](const Trial& t) { return t.excuse == Trial::Excuse::no_reference; }))
    list.push_back(
        "not checked: points beyond the sweep that have no reference solution. The first: " +
        trial->found.failure.text);
  // A parameter of exactly 1 is no range.
  if (const Trial* trial = first([](const Trial& t) {
        return t.excuse == Trial::Excuse::out_of_range &&
               t.found.failure.kind == Failure::Kind::refused &&
               std::ranges::count(t.of.point, 0) == 0;
      }))
    list.push_back(
        "the solver refused a range of the parameters, which the verdict leaves out. It "
        "gives no result " +
        first_line(trial->found.failure.text) + ".");
  if (first([](const Trial& t) { return t.found.solve.single_precision; }) != nullptr)
    list.emplace_back(
        "the solver's values are single-precision numbers, which limits how thin its layers and "
        "how "
        "small its errors can be. Compute in double precision.");
  return list;
}

bool falls(const Track& track) {
  return track.course.gain == -HUGE_VAL ||
         classify(inverses_of(track.readings)).kind == Course::Kind::unbounded;
}

double order_of(const Track& track) {
  const std::size_t n = track.worst.size();
  for (std::size_t k = n - std::min<std::size_t>(n, 1); k-- > 0;) {
    const double span = track.depths.back() - track.depths[k];
    if (span > 0.5 && track.last().numerator > 0)
      return std::log2(track.peak(k).numerator / track.last().numerator) / span;
  }
  return 0;
}

// Increments forget a constant that is added. Their ratio is fixed for a power, and tends to 1 for
// powers of a logarithm.
std::string growth_of(const Track& track, int sign, bool falls) {
  const std::vector<Reading> r = falls ? inverses_of(track.readings) : track.readings;
  const std::size_t n = r.size();
  const std::string& growing = track.lane->growing;
  std::string measured = falls || !(track.course.gain > 0)
                             ? ""
                             : fmt::format(" as fast as `{}ln({})^{:.2g}` at the end",
                                           sign < 0 ? "1/" : "", growing, track.course.gain);
  if (n < 4) return measured;
  const auto increment = [&](std::size_t k) {
    return (r[n - 1 - k].value - r[n - 2 - k].value) / (r[n - 1 - k].depth - r[n - 2 - k].depth);
  };
  const auto power = [&](std::size_t k) {
    return 2 * std::log2(increment(k) / increment(k + 1)) /
           (r[n - 1 - k].depth - r[n - 3 - k].depth);
  };
  const auto logarithms = [&](std::size_t k) {
    return 1 + power(k) * std::log(2) * r[n - 2 - k].depth;
  };
  const double count = logarithms(0);
  if (!std::isfinite(count + logarithms(1)) || count < 0.25 ||
      100 * r.back().doubt > r.back().value)
    return measured;

  const bool small = growing.starts_with("1/");
  // Of a power times a logarithm, the power is the larger part.
  const double slope =
      std::log2(r[n - 1].value / r[n - 2].value) / (r[n - 1].depth - r[n - 2].depth);
  const std::string exponent = fmt::format(
      "{:.2g}", (small ? -sign : sign) * std::min(power(0), 2 * slope) * track.lane->halvings);
  const std::string as_power = fmt::format("`{}{}`",
                                           small                       ? growing.substr(2)
                                           : growing.starts_with("2^") ? "(" + growing + ")"
                                                                       : growing,
                                           exponent == "1" ? "" : "^" + exponent);
  const double half = std::round(2 * count) / 2;
  const double rounded = std::abs(count - half) < 0.2 ? half : std::round(10 * count) / 10;
  const std::string as_logarithm = fmt::format("`{}ln({}){}`", sign < 0 ? "1/" : "", growing,
                                               rounded == 1 ? "" : fmt::format("^{:g}", rounded));
  // Each shape keeps one of the two figures fixed. A shape is named if its own moves half as much.
  const double power_drift = std::abs(power(0) - power(1)) * r[n - 2].depth * std::log(2);
  const double logarithm_drift = std::abs(count - logarithms(1));
  return " like " + (count > 3.5                         ? as_power
                     : count < 1.15                      ? as_logarithm
                     : 2 * power_drift < logarithm_drift ? as_power
                     : 2 * logarithm_drift < power_drift ? as_logarithm
                                                         : as_logarithm + " or " + as_power);
}

}  // namespace layercheck::detail
