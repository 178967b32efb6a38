// A small bug can hide below the discretisation error at every affordable N. Extrapolating the
// signed error at fixed points to N = infinity uncovers it.

#include <fmt/format.h>

#include "checks/checks.hpp"
#include "checks/diagnosis/diagnosis.hpp"
#include "layercheck/internal/evolution.hpp"
#include "layercheck/internal/process.hpp"
#include "layercheck/internal/results.hpp"
#include "layercheck/internal/rounding.hpp"
#include "layercheck/parallel.hpp"
#include "rule/extrapolate.hpp"

namespace layercheck::detail {
namespace {

using Resolutions = std::vector<Resolution>;

constexpr std::size_t resolutions_needed =
    5;  // three extrapolants, so that two differences can be compared
constexpr std::size_t least_top =
    1024;                               // below it, terms of higher order still spoil extrapolation
constexpr double above_noise = 20;      // extrapolation amplifies noise up to ninefold
constexpr double drifting_tail = 1e-3;  // of the error in the layers, as the transition point moves
constexpr double resolved_step =
    0.5;                           // widths; longer steps leave the probes in a layer between nodes
constexpr double rough_steps = 4;  // a jump in the data may be misplaced by this many mean steps
constexpr double deep_enough = 16;  // halvings, at which what a thin layer excuses is below 2e-4

/// The probes of one instance at one time, either inside its layers or between them.
class Probes {
 public:
  Probes(const Instance& instance, bool in_layers, std::size_t N, int share)
      : instance_(instance), in_layers_(in_layers), share_(share) {
    const Regions regions = instance.moderate() ? Regions() : Regions(instance.layers, N);
    const std::vector<Spot> all = instance.probes();
    for (std::size_t p = in_layers ? even_probes : 0; p < (in_layers ? all.size() : even_probes);
         ++p) {
      if (!in_layers && regions.of(all[p]) == Region::inside) continue;
      places_.push_back(p);
      points.push_back(all[p]);
    }
  }

  [[nodiscard]] bool is_initial() const { return share_ == 0; }
  [[nodiscard]] double time() const {
    return value_of(instance_.task.system.duration) * share_ / even_shares;
  }

  [[nodiscard]] Limit limit(const Resolutions& five, const RateClaim& claim,
                            bool smooth_data) const {
    const std::size_t m = instance_.task.system.shown();
    std::vector<Vector> errors;
    for (const Resolution at : five) {
      const Measurement* measured = instance_.answered(at);
      if (measured == nullptr || points.empty()) return {};
      if (share_ < even_shares && !measured->earlier_probe_errors.contains(share_)) return {};
      const Vector& all =
          share_ < even_shares ? measured->earlier_probe_errors.at(share_) : measured->probe_errors;
      Vector& error = errors.emplace_back();
      for (const std::size_t p : places_) std::copy_n(&all[p * m], m, std::back_inserter(error));
    }
    if (in_layers_ && instance_.measurements.at(five[1]).first_step > resolved_step) return {};
    const double tolerated = claim.tolerance.value_or(0) * instance_.size;
    // Accurate from the first N on, and no rate claimed: it may be working to a tolerance.
    if (!claim.rate && !claim.tolerance &&
        error_of(instance_.measurements.at(five[0]), nodal_norm).size <=
            loosest_tolerance * instance_.size)
      return {Limit::Kind::zero};
    Limit found = extrapolate(errors, std::max(floor(five.back(), smooth_data), tolerated));
    // What a misplaced corner excuses falls fast with N, so a larger N tells the two apart.
    if (!smooth_data && instance_.measurements.at(five.back()).on_the_points &&
        extrapolate(errors, std::max(floor(five.back(), true), tolerated)).kind ==
            Limit::Kind::offset)
      found.doubtful = found.doubtful || found.kind != Limit::Kind::offset;
    return found;
  }

  std::vector<Spot> points;

 private:
  /// The level at which a correct method's error may rest for several doublings.
  [[nodiscard]] double floor(Resolution at, bool smooth_data) const {
    const Measurement& finest = instance_.measurements.at(at);
    const Region region = in_layers_ || instance_.moderate() ? Region::inside : Region::outside;
    const double length = value_of(instance_.task.system.right - instance_.task.system.left);
    // The bound on rounding in single precision would excuse anything; jitter is measured instead.
    double least = above_noise *
                   (finest.single_precision ? loosest_tolerance * instance_.size : finest.rounding);
    for (const ComponentError& error : finest.errors.at(&nodal_norm))
      least = std::max(
          {least, above_noise * error.in(region).printing, drifting_tail * error.inside.size});
    // With a node on each jump, only a corner can be misplaced, which costs the square of that.
    if (!smooth_data)
      least = std::max(least, instance_.size * std::pow(rough_steps / double(at.N),
                                                        finest.on_the_points && at.M == 0 ? 2 : 1));
    for (const PlacedLayer& layer :
         instance_.moderate() ? std::vector<PlacedLayer>{} : instance_.layers) {
      // Until the steps resolve a layer's width, a scheme may drop terms of that size.
      if (finest.longest_step > layer.width)
        least = std::max(least, instance_.size * layer.width / length * std::log(double(at.N)));
      // And until its fine mesh has passed a probe, it may miss all that is left of the layer
      // there.
      for (const Spot& point : in_layers_ ? std::vector<Spot>{} : points)
        least = std::max(
            least, clear_of_noise * instance_.size *
                       std::exp(-std::abs(layer.distance(point.along(layer.axis))) / layer.width));
    }
    return least;
  }

  const Instance& instance_;
  bool in_layers_;
  int share_;
  std::vector<std::size_t> places_;
};

/// Five N in equal ratios: the study's last five if they will do, else doublings.
Resolutions resolutions_for(const Survey& survey) {
  const Study& study = survey.domain->study;
  const Capabilities solver = survey.subject.capabilities();
  Resolutions five = study.path_of_refinement();
  if (five.size() > resolutions_needed) five.erase(five.begin(), five.end() - resolutions_needed);
  bool even = five.size() == resolutions_needed && five[1].N >= 2 * five[0].N;
  for (std::size_t k = 2; k < five.size(); ++k)
    even = even && five[k].N * five[k - 2].N == five[k - 1].N * five[k - 1].N;
  const bool steady = five[0].M == 0;
  if (even && (solver.any_resolution ? steady && five.back().N >= least_top && !study.expect.max_N
                                     : steady || five[1].M >= 2 * five[0].M))
    return five;
  Resolution from = five[0];
  while (from.N < (steady ? least_top >> (resolutions_needed - 1) : 32)) from = from.times(2);
  while (from.N % 16 == 0 &&
         (from.N > (steady ? 256 : 63) || !is_affordable(study, solver, from.times(16))))
    from = from.halved();
  if (!is_affordable(study, solver, from.times(16)))
    throw NotApplicable("not checked: extrapolation needs five N, each twice the last");
  return {from, from.times(2), from.times(4), from.times(8), from.times(16)};
}

/// Those resolutions that it lacks.
void measure_on(const Resolutions& five, const Subject& subject, Instance& instance) {
  std::vector<std::optional<Measurement>> fresh(five.size());
  const auto take = [&](std::size_t k) {
    const Resolution at = five.rbegin()[std::ptrdiff_t(k)];
    try {
      if (!instance.measurements.contains(at)) fresh[k] = take_measurement(subject, instance, at);
    } catch (const InputError&) {
      fresh[k].emplace();  // the mesh need not take an N of our choosing
    }
  };
  for_each_index(five.size(), take, subject.capabilities().calls_at_once);
  for (std::size_t k = 0; k < five.size(); ++k) {
    if (fresh[k]) instance.measurements[five.rbegin()[std::ptrdiff_t(k)]] = std::move(*fresh[k]);
  }
}

/// At the mildest parameters every term shows; at thin layers, their own terms do.
std::vector<const Instance*> telling_instances(const Survey& survey) {
  std::vector<const Instance*> all;
  for (const Tried& tried : survey.evidence.cases) {
    const bool fixed = tried.standing && tried.of.at == survey.evidence.levels[0];
    if (tried.counts() && !tried.found.zones.empty() && (fixed || tried.of.in_sweep))
      all.push_back(&survey.instance_of(tried));
  }
  if (all.empty()) throw NotApplicable("not checked: no solve is left to extrapolate");
  const auto widest_depth = [](const Instance* s) {
    return s->layers.empty() ? s->depth : -std::log2(s->layers.back().width);
  };
  const auto given = [](const Instance* s) { return s->in_sweep; };
  std::vector<const Instance*> chosen{std::ranges::min(all, {}, &Instance::depth)};
  for (const Instance* next :
       {std::ranges::max(all, {},
                         [&](const Instance* s) { return std::pair(given(s), widest_depth(s)); }),
        std::ranges::min(all, {}, [&](const Instance* s) {
          return std::pair(widest_depth(s) < deep_enough, std::abs(s->depth - deep_enough));
        })}) {
    if (std::ranges::count(chosen, next) == 0 && widest_depth(chosen.back()) < deep_enough)
      chosen.push_back(next);
  }
  return chosen;
}

/// What is left of a limit when all N are doubled, as far as the solver can go. An offset must
/// return twice. A doubt is left only if no larger N can be tried at all.
Limit at_larger_N(const Survey& survey, Instance& instance, const Probes& probes, Resolutions five,
                  Limit limit, bool smooth_data) {
  for (int look = 0, returns = 0;
       limit.kind == Limit::Kind::offset ? returns < 2 : limit.doubtful && look < 2; ++look) {
    for (Resolution& at : five) at = at.times(2);
    try {
      if (is_affordable(survey.domain->study, survey.subject.capabilities(), five.back()))
        measure_on(five, survey.subject, instance);
    } catch (const TimedOut&) {
      break;
    }
    if (instance.answered(five.back()) == nullptr && look == 0) return limit;
    if (instance.answered(five.back()) == nullptr) break;
    const Limit before = std::exchange(limit, probes.limit(five, survey.claim, smooth_data));
    if (before.kind == Limit::Kind::offset && !is_same_offset(before, limit)) return {};
    returns += int(before.kind == Limit::Kind::offset);
  }
  limit.doubtful = false;
  return limit;
}

CheckResult describe_offset(const Survey& survey, const Instance& instance, Resolution at,
                            const Probes& probes, const Vector& error, bool in_layers) {
  const RateClaim& claim = survey.claim;
  const std::size_t m = instance.task.system.shown();
  const std::size_t r = place_of_largest(error);
  // A faint offset was confirmed on finer meshes, and its cause shows best there.
  for (int look = 0; look < 2 && instance.answered(at.times(2)) != nullptr; ++look)
    at = at.times(2);
  const bool at_the_start = probes.is_initial();
  const System& system = instance.task.system;
  std::vector<Point> on_the_interval;
  for (const Spot& spot : in_layers || system.is_planar() ? std::vector<Spot>{} : probes.points)
    on_the_interval.push_back(to_point(spot, value_of(system.left), value_of(system.right)));
  std::string cause = at_the_start
                          ? " Check the initial data."
                          : diagnose(survey, instance, at,
                                     {max_norm(error), claim.order(), claim.nodal_only(),
                                      on_the_interval.empty()
                                          ? ""
                                          : stopped_iteration(instance, on_the_interval, error)});
  if (cause.empty() && in_layers) cause = " That is inside a layer; no offset was found outside.";
  std::string place = describe(probes.points[r / m]);
  if (at_the_start || probes.time() > 0) place += fmt::format(", `t = {:g}`", probes.time());
  return {Verdict::fail,
          fmt::format("for {}, the error of `{}` at {} tends to `{:.3g}`, not to 0.{}",
                      instance.label, instance.task.system.unknowns[r % m], place, error[r], cause),
          {{"offset", max_norm(error)}}};
}

}  // namespace

CheckResult judge_limits(const Survey& survey, bool smooth_data) {
  const Finding& finding = survey.evidence.finding;
  if (finding.kind == Found::broken && finding.tried->of.in_sweep)
    return {Verdict::fail, finding.tried->found.failure.text};
  if (finding.kind == Found::failure && finding.tried->of.in_sweep)
    throw NoAnswer(finding.tried->found.failure.text);
  const Resolutions five = resolutions_for(survey);
  std::vector<Instance> instances;
  for (const Instance* chosen : telling_instances(survey))
    measure_on(five, survey.subject, instances.emplace_back(*chosen));
  bool judged = false;
  const Instance* in_doubt = nullptr;
  // An early fault may have decayed or flowed out by the end; the earliest time is nearest its
  // cause.
  for (int share = 0; share <= even_shares; ++share) {
    for (const bool in_layers : {false, true}) {
      for (Instance& instance : instances) {
        const Probes probes(instance, in_layers, five.back().N, share);
        Limit limit = probes.limit(five, survey.claim, smooth_data);
        judged = judged || (share > 0 && limit.kind != Limit::Kind::irregular);
        limit = at_larger_N(survey, instance, probes, five, limit, smooth_data);
        if (limit.doubtful) in_doubt = &instance;
        if (limit.kind == Limit::Kind::offset)
          return describe_offset(survey, instance, five.back(), probes, limit.error, in_layers);
      }
    }
  }
  if (in_doubt != nullptr)
    return {Verdict::inconclusive,
            fmt::format("for {}, the errors up to `N = {}` may be tending to a limit other than 0. "
                        "{} {} or beyond",
                        in_doubt->label, five.back().N,
                        survey.domain->study.expect.max_N ? "Raise --max-N to" : "Extend N to",
                        (survey.domain->study.system.is_planar() ? 2 : 4) * five.back().N)};
  if (!judged) throw NotApplicable("not checked: the errors are too irregular in N to extrapolate");
  return {Verdict::pass, fmt::format("errors extrapolated from `N = {}` to {} show no offset",
                                     five.front().N, five.back().N)};
}

CheckResult checks::consistency(CheckContext& context) {
  // What a corner of a rectangle leaves of the second derivatives stays there, unless it travels.
  const System& system = context.first.system;
  const Compatibility corners = system.is_planar() ? compatibility_of(system) : Compatibility{};
  const bool compatible = system.is_planar()
                              ? corners.matched >= 2 && !corners.travels
                              : context.hypotheses.compatibility.status == Status::holds;
  return judge_limits(context.survey(),
                      context.hypotheses.smoothness.status == Status::holds && compatible);
}

}  // namespace layercheck::detail
