// The words for a verdict on a rate or a tolerance.

#include <fmt/format.h>

#include "checks/checks.hpp"
#include "checks/diagnosis/diagnosis.hpp"
#include "checks/explain.hpp"
#include "layercheck/internal/results.hpp"

namespace layercheck::detail {
namespace {

/// The strongest of the usual rates under which the errors stay bounded; or "".
std::string supported_rate(const Survey& survey) {
  for (const char* text :
       {"N^-6",        "(ln(N)/N)^6", "N^-5",        "(ln(N)/N)^5",   "N^-4",
        "(ln(N)/N)^4", "N^-3",        "(ln(N)/N)^3", "N^-2",          "ln(N)/N^2",
        "(ln(N)/N)^2", "ln(N)^3/N^2", "N^-1.5",      "(ln(N)/N)^1.5", "1/N",
        "ln(N)/N",     "ln(N)^2/N",   "N^-0.5",      "(ln(N)/N)^0.5", "N^-0.25"}) {
    const Formula factor = least_rate("N") / parse_formula(text);
    const auto is_bounded = [&](const Track& track) {
      if (!track.is_decisive() || !track.lane->is_supremum()) return true;
      std::vector<Reading> readings = track.readings;
      for (Reading& r : readings) {
        const double scale = rate_at(factor, {std::size_t(std::lround(std::exp2(r.depth)))});
        r = {r.depth, scale * r.value, scale * r.doubt};
      }
      const Course::Kind kind = classify(readings).kind;
      return kind == Course::Kind::bounded ||
             (kind == Course::Kind::too_short && &track != survey.evidence.main());
    };
    if (std::ranges::all_of(survey.evidence.tracks, is_bounded)) return text;
  }
  return "";
}

/// In the cases that a track went through.
bool falls_at_the_nodes(const Track& track) {
  const Peak* first = track.worst.front()->peak(0);
  const Peak* last = track.worst.back()->peak(0);
  return first == nullptr || last == nullptr || first->numerator > 4 * last->numerator;
}

/// A warning if a part has stopped falling, far below the rest; else "".
std::string resting_part(const Survey& survey) {
  for (const Track& track : survey.evidence.tracks) {
    if (track.lane->is_supremum() && track.course.kind == Course::Kind::unbounded &&
        order_of(track) < some_order && track.worst.back()->looked_closer)
      return fmt::format(
          "the {} rests near `{:.1e}` for {}, far below the rest. A tolerance in the solver does "
          "that; tighten it before using larger N.",
          survey.parts.at(track.zone).name, track.last().numerator,
          survey.instance_of(*track.worst.back()).label);
  }
  return "";
}

/// For a sum of terms in N and M, whose order along the sweep is not clean.
std::pair<Verdict, std::string> by_its_terms(CheckContext& context) {
  const CheckResult& time = context.result_of("time-order");
  const CheckResult& space = context.result_of("space-order");
  const Verdict verdict = overall_verdict({time, space});
  return {verdict, verdict == Verdict::pass   ? "supported by the orders in time and in space"
                   : space.verdict == verdict ? "in space: " + space.summary
                                              : "in time: " + time.summary};
}

class RateWords {
 public:
  RateWords(const Survey& survey, std::function<std::string()> known_cause)
      : words(survey.evidence, *survey.domain, true,
              [this](const Track& track) { return name_of(track) + ": " + state_of(track); }),
        survey_(survey),
        evidence_(survey.evidence),
        claim_(survey.claim),
        main_(*evidence_.main()),
        known_cause_(std::move(known_cause)) {
    if (known_cause_) words.known_cause = known_cause_;
  }

  [[nodiscard]] CheckResult result() const {
    CheckResult result = words.result();
    const Finding& finding = evidence_.finding;
    if (!main_.worst.empty())
      result.measured = {{"order", order_of(main_)}, {"error", main_.last().numerator}};
    if (finding.supports()) support(result);
    if (finding.kind == Found::violated)
      result.summary =
          fmt::format("refuted: {}; worst at {}.{}{}", against_tolerance(*finding.tried),
                      words.name(*finding.tried), cause_at(*finding.tried, *finding.tried->peak()),
                      words.beyond_the_sweep());
    if (finding.kind == Found::growth) result.summary = refutation(finding.track);
    add_series(result);
    add_range(result.covers);
    return result;
  }

  Explainer words;

 private:
  [[nodiscard]] std::string name_of(const Track& track) const {
    const bool apart = track.lane->is_supremum() && track.lane != main_.lane;
    return survey_.parts.at(track.zone).name +
           (apart && track.zone != floor_zone() ? " at " + track.lane->label : "");
  }
  [[nodiscard]] int floor_zone() const {
    return survey_.parts.rbegin()->second.norm == nullptr ? survey_.parts.rbegin()->first : INT_MIN;
  }
  [[nodiscard]] std::string place_of(const Track& track, std::size_t k) const {
    return survey_.instance_of(*track.worst[k]).label + ", " + describe(track.peak(k).at);
  }

  [[nodiscard]] std::string state_of(const Track& track) const {
    const Tried& last = *track.worst.back();
    if (!track.lane->is_supremum()) {
      const std::size_t from =
          track.worst.size() - 1 -
          std::min(track.worst.size() - 1, 2 * std::max<std::size_t>(track.course.rising, 2));
      return fmt::format("at `N = {}` it goes from `{:.3g}` for {} to `{:.3g}` for {}",
                         last.of.at.N, track.peak(from).numerator,
                         survey_.instance_of(*track.worst[from]).label, track.last().numerator,
                         survey_.instance_of(last).label);
    }
    return fmt::format("the error is `{:.3g}` at {}, {}", track.last().numerator,
                       describe(last.of.at), order_beside(track, claim_.rate));
  }

  [[nodiscard]] std::string against_tolerance(const Tried& worst) const {
    return fmt::format(
        "the error is at most `{:.2g}` of the solution, where the tolerance is `{:g}`",
        worst.peak()->numerator, *claim_.tolerance);
  }

  [[nodiscard]] std::string cause_at(const Tried& tried, const Peak& peak) const {
    if (std::string known = known_cause_ ? known_cause_() : ""; !known.empty()) return known;
    const Instance& instance = survey_.instance_of(tried);
    return diagnose(survey_, instance, tried.of.at,
                    {peak.numerator * (survey_.relative || claim_.tolerance ? instance.size : 1),
                     claim_.order(), claim_.nodal_only()});
  }

  /// A mesh that scales with its layer keeps its first step, counted in widths.
  [[nodiscard]] std::string coarsening_along(const Track& track) const {
    const double before = track.worst[track.worst.size() / 2]->found.solve.first_step;
    const double last = track.worst.back()->found.solve.first_step;
    if (claim_.nodal_only() || last <= 1.25 * before || last >= coarse_step.greatest) return "";
    return fmt::format(
        " The mesh does not scale with the layer: its first step grows from {:.2g} to {:.2g} "
        "widths.",
        before, last);
  }

  [[nodiscard]] std::string refutation(const Track& track) const {
    const Tried& worst = *track.worst.back();
    if (!track.lane->is_supremum()) {
      const std::string coarsening = coarsening_along(track);
      return fmt::format("not uniform: the {} grows{} as the layers thin: {}.{}{}", name_of(track),
                         growth_of(track, 1), state_of(track),
                         coarsening.empty() ? cause_at(worst, track.last()) : coarsening,
                         words.beyond_the_sweep());
    }
    std::string advice = cause_at(worst, track.last());
    // Behind an error that does not fall, the fault is plainest where it is of the solution's size.
    const auto crude = std::ranges::find_if(
        main_.worst, [](const Tried* tried) { return tried->found.solve.crude; });
    if (advice.empty() && order_of(track) <= some_order && crude != main_.worst.end() &&
        *crude != &worst)
      advice = cause_at(**crude, *(*crude)->peak());
    if (advice.empty() && claim_.rate && order_of(track) > some_order)
      advice = " It converges, but more slowly than claimed.";
    const Track* nodal = claim_.norm == &global_norm ? evidence_.main(0) : nullptr;
    if (nodal != nullptr && track.zone == whole_zone &&
        nodal->course.kind == Course::Kind::bounded && falls_at_the_nodes(*nodal) &&
        falls_at_the_nodes(track))
      advice +=
          " If the method claims accuracy at the nodes only, set `error` to \"nodal\" under "
          "[expect].";
    return fmt::format("refuted by the {}: {}; worst at {}.{}{}", name_of(track), state_of(track),
                       place_of(track, track.worst.size() - 1), advice, words.beyond_the_sweep());
  }

  void support(CheckResult& result) const {
    const Tried& highest = *evidence_.highest();
    const bool exact = highest.peak()->value == 0;
    result.summary =
        fmt::format("supported{}: {}",
                    claim_.nodal_only()         ? " at the nodes"
                    : claim_.norm->is_maximum() ? ""
                                                : fmt::format(" for the {}", claim_.norm->name),
                    claim_.tolerance ? against_tolerance(highest)
                    : exact          ? "exact, up to rounding"
                                     : state_of(main_));
    if (!claim_.tolerance && !exact && (main_.cut_short || main_.last().value == 0))
      result.summary += "; beyond that it is at the level of rounding";
    if (claim_.rate) {
      constexpr double surprising_order = 0.5;  // no correct method beat its own claim by 0.3
      result.measured.emplace_back("constant", highest.peak()->value);
      result.summary += fmt::format("; `C = {:.3g}`", highest.peak()->value);
      if (order_of(main_) >
              main_.worst.back()->of.at.growth * limiting_order(*claim_.rate) + surprising_order &&
          !exact)
        result.summary += "; that is faster than claimed";
    } else if (!claim_.tolerance && !exact) {
      if (const std::string rate = supported_rate(survey_); !rate.empty())
        result.summary += fmt::format("; the data support the rate `{}`", rate);
    }
    const std::size_t points = survey_.instances.size();
    result.measured.emplace_back("parameter points", double(points));
    result.summary += fmt::format("; worst{} at {}",
                                  points == 1 ? "" : fmt::format(" of {} parameter points", points),
                                  place_of(main_, main_.worst.size() - 1));
  }

  void add_series(CheckResult& result) const {
    const Finding& finding = evidence_.finding;
    std::vector<const Track*> tracks;
    for (const Track& track : evidence_.tracks) {
      const bool named = track.lane == finding.track.lane && track.zone == finding.track.zone;
      if (track.lane->is_supremum() && track.worst.size() == main_.worst.size() &&
          (track.lane == main_.lane || track.zone == whole_zone ||
           (named && track.zone != floor_zone())))
        tracks.push_back(&track);
    }
    const auto is_overall = [&](const Track* track) {
      const Part& part = survey_.parts.at(track->zone);
      return track->lane == main_.lane && part.norm != nullptr && !part.region && !part.patch;
    };
    // The nodal error, then the global one, then the parts.
    std::ranges::stable_sort(tracks, {},
                             [&](const Track* t) { return is_overall(t) ? -t->zone : 2; });
    for (const Track* track : tracks) {
      ErrorSeries& series =
          result.series.emplace_back(ErrorSeries{name_of(*track), is_overall(track)});
      for (std::size_t k = 0; k < track->worst.size(); ++k) {
        series.N.push_back(track->worst[k]->of.at.N);
        series.errors.push_back(track->peak(k).numerator);
        series.worst_at.push_back(place_of(*track, k));
      }
      series.verdict = claim_.tolerance
                           ? (track == &main_ ? result.verdict : Verdict::not_applicable)
                           : verdict_on(*track);
      series.reason = series.verdict == Verdict::not_applicable || track->worst.empty()
                          ? "too small or too irregular to judge by itself"
                          : state_of(*track);
    }
  }

  [[nodiscard]] static Verdict verdict_on(const Track& track) {
    return track.course.kind == Course::Kind::bounded && track.says == Found::supported
               ? Verdict::pass
           : track.says == Found::growth    ? Verdict::fail
           : track.says == Found::supported ? Verdict::not_applicable
                                            : Verdict::inconclusive;
  }

  void add_range(std::string& covers) const {
    const Resolution first = survey_.domain->study.path_of_refinement()[0];
    if (const Measurement* measured =
            survey_.instances.empty() ? nullptr : survey_.instances[0]->answered(first);
        measured != nullptr && measured->levels < first.M)
      covers += measured->levels <= 1 ? "; the last time alone, since the solver gives no other"
                                      : "; only the times that the solver gives";
    if (survey_.relative)
      covers +=
          "; errors are relative to the size of each solution, which changes with the parameters";
    if (!survey_.follows_N && !claim_.tolerance)
      covers += "; orders are in the real number of intervals, which is not proportional to N";
  }

  const Survey& survey_;
  const Evidence& evidence_;
  const RateClaim& claim_;
  const Track& main_;
  std::function<std::string()> known_cause_;
};

}  // namespace

CheckResult explain_rate(const Survey& survey, std::vector<std::string>& warnings,
                         const std::function<std::string()>& known_cause) {
  const RateWords rate(survey, known_cause);
  CheckResult result = rate.result();
  std::ranges::copy(rate.words.warnings(), std::back_inserter(warnings));
  if (const std::string resting = resting_part(survey);
      !resting.empty() && result.verdict == Verdict::pass && !survey.claim.tolerance)
    warnings.push_back(resting);
  return result;
}

CheckResult checks::uniform_convergence(CheckContext& context) {
  const MethodSummary& method = context.summary;
  const Survey& survey = context.survey();
  CheckResult result =
      explain_rate(survey, context.warnings, [&] { return context.known_cause(); });
  if (survey.evidence.finding.kind == Found::mixed)
    std::tie(result.verdict, result.summary) = by_its_terms(context);
  if (method.norm != "max" && !context.subject.capabilities().follows_method())
    result.covers += "; " + between_the_nodes(method.degree);
  result.info.claim = fmt::format(
      "{}, {}",
      method.tolerance ? "`U` is within the tolerance of `u`"
      : method.rate    ? "`U` converges to `u` at the expected rate"
      : result.verdict == Verdict::pass && survey.evidence.highest()->peak()->value > 0
          ? fmt::format("`U` converges to `u` with order {:.2f}", result.measured.at(0).second)
          : "`U` converges to `u`",
      result.uniform && !method.tolerance ? "uniformly in the parameters"
                                          : "for the parameters tried");
  return result;
}

}  // namespace layercheck::detail
