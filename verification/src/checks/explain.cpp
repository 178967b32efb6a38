#include "explain.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <bit>

#include "layercheck/internal/results.hpp"
#include "layercheck/internal/traits.hpp"
#include "layercheck/limits.hpp"
#include "measure/survey.hpp"
#include "study/rate.hpp"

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

std::string Explainer::name(const Tried& tried) const {
  return domain_.study.describe(tried.of.row) + (names_N_ ? ", " + describe(tried.of.at) : "");
}

std::string Explainer::where_up_to(const Tried& tried) const {
  std::vector<std::string> bounds;
  for (const Axis& axis : domain_.space.axes) {
    const bool falls = axis.kind == Axis::Kind::small || axis.kind == Axis::Kind::negative_count;
    // Rounded to the far side, so that the case itself stays.
    const double value = value_of(tried.of.row.values.at(axis.name));
    const double place = axis.is_whole() ? 1 : std::pow(10, std::floor(std::log10(value) + 1e-9));
    bounds.push_back(fmt::format(
        "{} {} {:g}", axis.name, falls ? ">=" : "<=",
        place * (falls ? std::floor(value / place + 1e-9) : std::ceil(value / place - 1e-9))));
  }
  return bounds.empty() ? "--no-search" : fmt::format("--where '{}'", fmt::join(bounds, " and "));
}

std::string Explainer::excuse(const Tried& tried) const {
  const std::string row = domain_.study.describe(tried.of.row);
  const SolveFacts& solve = tried.found.solve;
  switch (tried.excuse) {
    case Tried::Excuse::no_reference:
      return fmt::format("at {} there is no reference solution", row);
    case Tried::Excuse::at_limit:
      return fmt::format("at {} the solver breaks down, at the limit of double precision", row);
    case Tried::Excuse::rounding:
      return fmt::format("at {} the result is rounding: the last bits of the parameters change it",
                         name(tried));
    case Tried::Excuse::digits:
      return fmt::format("at {} {}", row,
                         solve.single_precision ? "single precision no longer shows the error"
                         : solve.few_digits
                             ? "the solver's output has too few digits to show its error"
                             : "double precision, or the reference, no longer shows the error");
    default:
      return tried.found.failure.kind == Failure::Kind::invalid
                 ? fmt::format("at {} there is no result: {}", row,
                               first_line(tried.found.failure.text))
                 : "the solver gives no result " + first_line(tried.found.failure.text);
  }
}

std::string Explainer::covers() const {
  std::vector<const Tried*> covered;
  std::vector<const Tried*> excluded;
  std::set<std::string> rows;
  for (const Tried& tried : evidence_.cases) {
    if (tried.counts() && !tried.found.zones.empty())
      rows.insert(key_of(covered.emplace_back(&tried)->of.row));
    if (!tried.counts() && tried.excuse != Tried::Excuse::abandoned) excluded.push_back(&tried);
  }
  std::vector<std::string> ranges;
  const bool searched = domain_.study.expect.search && !covered.empty();
  for (const Axis& axis : searched ? domain_.space.axes : std::vector<Axis>{}) {
    const auto [mildest, deepest] = std::ranges::minmax(
        covered, {}, [&](const Tried* tried) { return axis.exponent_in(tried->of.row); });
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
  const std::vector<std::string> counts = traits_of(domain_.study.system).counts;
  for (std::size_t k = 0; k < counts.size() && names_N_; ++k)
    ranges.push_back(fmt::format("`{}` from {} to {}", counts[k],
                                 std::array{first.N, first.M}.at(k),
                                 std::array{last.N, last.M}.at(k)));
  std::string text = fmt::to_string(fmt::join(ranges, ", "));
  if (names_N_ && 2 * last.N > domain_.study.expect.max_N.value_or(SIZE_MAX))
    text += fmt::format("; no solve was finer than the `max_N` of {}", *domain_.study.expect.max_N);

  if (const Track* main = evidence_.main(); main != nullptr && evidence_.finding.supports() &&
                                            main->course.kind != Course::Kind::bounded &&
                                            main->course.is_slight)
    text += "; a factor that grows more slowly than `ln(N)` would not show";

  // One reason for each end of the range: that of the nearest case beyond it.
  std::ranges::stable_sort(excluded, {}, &Tried::depth);
  const double start = covered.empty() ? 0 : std::ranges::min(covered, {}, &Tried::depth)->depth;
  const auto deeper =
      std::ranges::find_if(excluded, [&](const Tried* t) { return t->depth > start; });
  const auto row = std::ranges::find_if(excluded, [](const Tried* t) { return t->of.in_sweep; });
  if (deeper != excluded.begin() && (row == excluded.end() || row >= deeper))
    text += "; " + excuse(**std::prev(deeper));
  if (row != excluded.end())
    text += "; " + excuse(**row) + ", so that row of the sweep is left out";
  else if (deeper != excluded.end())
    text +=
        (!covered.empty() && (*deeper)->depth < std::ranges::max(covered, {}, &Tried::depth)->depth
             ? "; with gaps, since "
             : "; ") +
        excuse(**deeper);
  if (!evidence_.unreached.empty())
    text += "; there is no result " + first_line(evidence_.unreached);
  return evidence_.more_nodes != nullptr && evidence_.finding.supports()
             ? text + "; " + more_nodes()
             : text;
}

std::string Explainer::more_nodes() const {
  const Tried& first = *evidence_.more_nodes->worst.front();
  const Tried& last = *evidence_.more_nodes->worst.back();
  return fmt::format("the number of intervals grows from {} for {} to {} for {}",
                     first.found.solve.intervals, name(first), last.found.solve.intervals,
                     name(last));
}

std::string Explainer::offset() const {
  return fmt::format(
      "where a layer is about `1/N` wide, as for {}, the error in it tends to `{:.3g}`, not to 0.",
      name(*evidence_.finding.tried), evidence_.finding.size);
}

std::string Explainer::larger_N(std::size_t factor) const {
  const System& system = domain_.study.system;
  const std::size_t last = evidence_.levels.back().N;
  if (system.is_planar() && 2 * last * system.size() > limits::plane_intervals)
    return "No larger N can be solved on a rectangle. Try another norm, or the nodes alone";
  const std::size_t N = (system.is_planar() ? 2 : factor) * last;
  if (2 * evidence_.levels.back().N > domain_.study.expect.max_N.value_or(SIZE_MAX))
    return fmt::format("Raise --max-N to {} or beyond", N);
  return evidence_.unreached.empty()
             ? fmt::format("Extend N to {} or beyond", N)
             : "Larger N would tell, but there is no result " + first_line(evidence_.unreached);
}

std::string Explainer::too_short(const Track& track) const {
  const Lane& lane = *track.lane;
  // What ended it: the first case beyond its last reading that does not count.
  const Tried* end = nullptr;
  const Tried* last = track.worst.empty() ? nullptr : track.worst.back();
  for (const Tried& tried : evidence_.cases) {
    const bool beyond = last == nullptr || (lane.is_supremum() ? tried.of.at > last->of.at
                                                               : tried.of.at == last->of.at &&
                                                                     tried.depth > last->depth);
    if (!tried.counts() && beyond && (end == nullptr || tried.depth < end->depth)) end = &tried;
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
  if (end != nullptr && end->excuse != Tried::Excuse::abandoned)
    return fmt::format("fewer than three N are clear of a rounding floor: {}. {}", excuse(*end),
                       remedy_for_digits(end->found.solve));
  if (!track.worst.empty() && track.last().value == 0)
    return "fewer than three N are clear of the rounding floor. Use smaller N";
  return evidence_.levels.size() < 3 ? "too few N. Give at least three, each about twice the last"
                                     : "the number of intervals does not grow with N";
}

std::string Explainer::open_question() const {
  const Finding& finding = evidence_.finding;
  const Tried* tried = finding.tried;
  const Track& track = finding.track;
  const auto in_N = [&](std::size_t factor, const std::string& more) {
    const SolveFacts& solve = tried->found.solve;
    return fmt::format("not yet asymptotic: {}{}. {}", state_(track), more,
                       !track.cut_short ? larger_N(factor)
                       : solve.few_digits || solve.single_precision
                           ? "Beyond that it is lost in rounding. " + remedy_for_digits(solve)
                           : "Beyond that it is lost in rounding, so no N can tell. Keep to other "
                             "parameters with --where");
  };
  switch (finding.kind) {
    case Found::failure:
      return tried->found.failure.kind == Failure::Kind::refused
                 ? tried->found.failure.text
                 : fmt::format("it cannot be evaluated for {}: {}", name(*tried),
                               tried->found.failure.text);
    case Found::unclear:
      return fmt::format("for {}, {}", name(*tried), tried->found.unclear);
    case Found::blurred:
      return fmt::format("for {}, there are too few digits in the solver's output. {}",
                         name(*tried), remedy_for_digits(tried->found.solve));
    case Found::empty:
      return std::ranges::any_of(evidence_.cases, &Tried::counts)
                 ? "it is empty: no point meets its `where`"
                 : "nothing is left to judge: " + excuse(evidence_.cases[0]);
    case Found::unseen:
      return "its sides cannot be told apart at the accuracy of the reference and the solver" +
             (tried->counts()
                  ? ""
                  : ": " + excuse(*tried) + ". " + remedy_for_digits(tried->found.solve));
    case Found::too_short:
      return too_short(track);
    case Found::early:
      return evidence_.first_step > coarse_step.least && evidence_.first_step < coarse_step.greatest
                 ? in_N(std::bit_ceil(std::size_t(2 * evidence_.first_step / coarse_step.least)),
                        fmt::format(", but the first step is still {:.2g} layer widths",
                                    evidence_.first_step))
                 : in_N(4, tried->found.solve.crude ? ", but that is of the size of the solution"
                                                    : "");
    case Found::wide:
      return fmt::format(
          "{}, but only for {}, whose layers are too wide to tell a logarithm from a constant. "
          "Keep to thinner ones with --where, or with `where` under [sweep]",
          state_(track), domain_.study.describe(tried->of.row));
    case Found::singular:
      return fmt::format(
          "the problem has no unique solution at {}: its solution grows without bound toward that "
          "point, and no method converges uniformly there. Keep to one side of it with --where, or "
          "to the sweep with --no-search",
          finding.pole);
    case Found::tolerance:
      return fmt::format(
          "{}. It is below `{:g}` of the solution at every N, and hardly falls. If the solver "
          "works "
          "to a tolerance, give `tolerance` under [expect]; if not, give its `rate`",
          state_(track), loosest_tolerance);
    case Found::unconfirmed_offset:
      return "it seems that " + offset() + " Larger N would tell";
    case Found::stuck_step:
      return fmt::format(
          "for {} the longest step is `{:.2g}` at `N = {}` and still `{:.2g}` at `N = {}`, so the "
          "error cannot go on falling. Such a mesh needs layers thinner than `1/N`: say so with "
          "`where` under [sweep], as in `eps <= 1e-5`, or cap the step",
          domain_.study.describe(tried->of.row), track.worst[0]->found.solve.longest_step,
          track.worst[0]->of.at.N, tried->found.solve.longest_step, tried->of.at.N);
    case Found::more_nodes:
      return fmt::format(
          "{}. The rate holds in N, but not uniformly in the number of nodes. If that is as "
          "intended, bound the parameters, as with {}",
          more_nodes(), where_up_to(*evidence_.more_nodes->worst.back()));
    case Found::outgrowing:
    case Found::mixed:
      return "";  // only one kind of claim has each, and words for it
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
  result.uniform = evidence_.more_nodes == nullptr &&
                   std::ranges::any_of(evidence_.tracks, [](const Track& track) {
                     return track.lane->thins() && track.is_decisive() &&
                            track.readings.size() > 2 &&
                            (!track.lane->bounded || track.course.kind != Course::Kind::unclear);
                   });
  const Finding& finding = evidence_.finding;
  if (finding.supports()) result.verdict = Verdict::pass;
  if (finding.refutes()) result.verdict = Verdict::fail;
  if (finding.kind == Found::broken)
    result.summary = finding.tried->found.failure.text + beyond_the_sweep();
  if (finding.kind == Found::offset)
    result.summary = "not uniform: " + offset() + known_cause() + beyond_the_sweep();
  if (result.verdict == Verdict::inconclusive) result.summary = open_question();
  return result;
}

std::string Explainer::beyond_the_sweep() const {
  return evidence_.holds_in_sweep && known_cause().empty()
             ? " The rows of the sweep itself are fine: --no-search keeps to "
               "them, and --where to a range."
             : "";
}

std::vector<std::string> Explainer::warnings() const {
  std::vector<std::string> list;
  const auto first = [&](auto wanted) {
    const Tried* found = nullptr;
    for (const Tried& tried : evidence_.cases) {
      if (wanted(tried) && (found == nullptr || tried.depth < found->depth)) found = &tried;
    }
    return found;
  };
  if (!domain_.space.limitation.empty() && domain_.study.expect.search)
    list.push_back("not checked: parameters beyond the sweep, since " + domain_.space.limitation +
                   ".");
  if (const Tried* tried =
          first([](const Tried& t) { return t.excuse == Tried::Excuse::no_reference; }))
    list.push_back(
        "not checked: points beyond the sweep that have no reference solution. The first: " +
        tried->found.failure.text);
  // A parameter of exactly 1 is no range.
  if (const Tried* tried = first([](const Tried& t) {
        return t.excuse == Tried::Excuse::out_of_range &&
               t.found.failure.kind == Failure::Kind::refused &&
               std::ranges::count(t.of.point, 0) == 0;
      }))
    list.push_back(
        "the solver refused a range of the parameters, which the verdict leaves out. It "
        "gives no result " +
        first_line(tried->found.failure.text) + ".");
  if (first([](const Tried& t) { return t.found.solve.single_precision; }) != nullptr)
    list.emplace_back(
        "the solver's values are single-precision numbers, which limits how thin its layers and "
        "how small its errors can be. Compute in double precision.");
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

std::string order_beside(const Track& track, const std::optional<Formula>& rate) {
  const double order = order_of(track);
  std::string text =
      fmt::format("of order {:.2f}", std::abs(order) < 0.005 ? 0.0 : order);  // not -0
  const std::size_t n = track.worst.size();
  if (!rate || n < 2) return text;
  const auto bound = [&](std::size_t k) {
    return rate_at(*rate, {std::size_t(track.worst[k]->found.count), track.worst[k]->of.at.M});
  };
  return text + fmt::format(" where `{}` has {:.2f}", to_string(*rate),
                            std::log2(bound(n - 2) / bound(n - 1)) /
                                (track.depths[n - 1] - track.depths[n - 2]));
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
