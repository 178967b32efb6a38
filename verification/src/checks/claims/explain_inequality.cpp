// The words for a verdict on an inequality.

#include "explain_inequality.hpp"

#include <fmt/format.h>

#include "layercheck/internal/results.hpp"

namespace layercheck::detail {
namespace {

using Constant = Inequality::Constant;

class InequalityWords {
 public:
  InequalityWords(const Evidence& evidence, const Domain& domain, const Ratio& ratio)
      : words(
            evidence, domain, ratio.claim.uses_N(),
            [this](const Track& track) { return "the ratio of its sides goes " + from_to(track); }),
        evidence_(evidence),
        ratio_(ratio),
        constant_(ratio.inequality.constant) {}

  [[nodiscard]] CheckResult result() const {
    CheckResult result = words.result();
    const Found kind = evidence_.finding.kind;
    const Tried* tried = evidence_.finding.tried;
    const Track& track = evidence_.finding.track;
    if (kind == Found::supported) result.summary = support();
    if (kind == Found::violated)
      result.summary =
          fmt::format("refuted: for {}, {}", words.name(*tried), tried->found.violation);
    if (kind == Found::no_constant)
      result.summary = fmt::format("refuted: no `C` will do; for {}, {}", words.name(*tried),
                                   tried->found.unbounded);
    if (kind == Found::growth || kind == Found::outgrowing) result.summary = growth(track);
    if (kind == Found::explosion)
      result.summary =
          "the rates of decay differ far from the layer: as its width halves, the ratio of the two "
          "sides goes " +
          from_to(track);
    if (result.verdict == Verdict::fail && kind != Found::broken && kind != Found::offset &&
        !words.beyond_the_sweep().empty())
      result.summary += "." + words.beyond_the_sweep();
    add_figures(result);
    return result;
  }

  Explainer words;

 private:
  [[nodiscard]] std::string place(const Tried& tried, const Peak& peak) const {
    return words.name(tried) + (ratio_.pointwise ? ", " + describe(peak.at) : "") +
           (peak.time > 0 ? fmt::format(", `t = {:.4g}`", peak.time) : "");
  }
  [[nodiscard]] double as_constant(double ratio) const {
    return constant_ == Constant::lower ? 1 / ratio : ratio;
  }

  [[nodiscard]] std::string from_to(const Track& track) const {
    std::size_t least = 0;
    for (std::size_t k = 1; k + 1 < track.worst.size(); ++k) {
      if (track.peak(least).value == 0 || track.peak(k).value < track.peak(least).value) least = k;
    }
    return fmt::format("from `{:.3g}` for {} to `{:.3g}` for {}",
                       as_constant(track.peak(least).value), words.name(*track.worst[least]),
                       as_constant(track.last().value), place(*track.worst.back(), track.last()));
  }

  [[nodiscard]] std::string growth(const Track& track) const {
    if (constant_ == Constant::none)
      return fmt::format("it holds wherever it was tried, but the ratio of its sides grows{}, {}",
                         growth_of(track, 1), from_to(track));
    const std::string& label = track.lane->label;
    const bool lower = constant_ == Constant::lower;
    return fmt::format("refuted: `C` {}{}{}, {}", lower ? "falls" : "grows",
                       growth_of(track, lower ? -1 : 1),
                       label.empty() || track.lane->is_supremum() || label.starts_with("`N =")
                           ? ""
                           : " (" + label + ")",
                       from_to(track));
  }

  /// It has room if the ratio falls in N, or wherever the layers thin.
  [[nodiscard]] std::string sharpness() const {
    const auto room = [](const Track& track) {
      const std::string shape = growth_of(track, -1, true);
      return "it has room, since the ratio falls" + (shape.empty() ? " to nothing" : shape);
    };
    const Track* falling = nullptr;
    bool level = false;
    bool searched = false;
    for (const Track& track : evidence_.tracks) {
      if (!track.is_decisive() || track.course.kind == Course::Kind::too_short) continue;
      searched = true;
      if (&track == evidence_.main() && falls(track)) return room(track);
      if (track.lane->is_supremum()) continue;
      level = level || !falls(track);
      if (falls(track) && falling == nullptr) falling = &track;
    }
    return falling != nullptr && !level  ? room(*falling)
           : !searched                   ? "no limit was searched"
           : constant_ == Constant::none ? "the ratio levels off"
                                         : "it is sharp";
  }

  [[nodiscard]] std::string support() const {
    const Tried& best = *evidence_.highest();
    const Peak& peak = *best.peak();
    if (peak.value == 0)
      return constant_ == Constant::none
                 ? "holds as written"
                 : "supported with any `C`, since the term that it bounds is not above zero";
    if (constant_ == Constant::none)
      return fmt::format("holds as written; one side reaches `{:.3g}` of the other, for {}; {}",
                         peak.value, place(best, peak), sharpness());
    return fmt::format("supported with `C = {:.3g}`, attained for {}; {}", as_constant(peak.value),
                       place(best, peak), sharpness());
  }

  void add_figures(CheckResult& result) const {
    if (const Tried* best = evidence_.highest();
        best != nullptr && std::isfinite(as_constant(best->peak()->value)))
      result.measured.emplace_back(constant_ == Constant::none ? "ratio" : "constant",
                                   as_constant(best->peak()->value));
    const Track& shown = evidence_.finding.track;
    for (const Track& track : evidence_.tracks) {
      const bool refutes = track.lane == shown.lane && track.zone == shown.zone;
      if (track.worst.empty() ||
          !(refutes ||
            (track.zone == whole_zone && (track.lane->decisive || !track.lane->is_supremum()))))
        continue;
      RatioSeries& series =
          result.ratios.emplace_back(RatioSeries{track.lane->growing, track.lane->label});
      if (track.zone != whole_zone)
        series.label += std::string(series.label.empty() ? "" : "; ") + "in one zone";
      for (std::size_t k = 0; k < track.worst.size(); ++k) {
        series.x.push_back(series.growing == "1/t" ? 1 / track.peak(k).time
                                                   : std::exp2(track.depths[k]));
        series.ratios.push_back(track.peak(k).value);
      }
    }
  }

  const Evidence& evidence_;
  const Ratio& ratio_;
  Constant constant_;
};

}  // namespace

CheckResult explain_inequality(const Evidence& evidence, const Domain& domain, const Ratio& ratio,
                               std::vector<std::string>& warnings) {
  const InequalityWords inequality(evidence, domain, ratio);
  std::ranges::copy(inequality.words.warnings(), std::back_inserter(warnings));
  return inequality.result();
}

}  // namespace layercheck::detail
