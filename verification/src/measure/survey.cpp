#include "survey.hpp"

#include <fmt/format.h>

#include <boost/math/tools/minima.hpp>

#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/parallel.hpp"
#include "study/rate.hpp"

namespace layercheck::detail {
namespace {

/// From eps = 1 to 0, ordinary solutions change their size by less than this factor.
constexpr double ordinary_spread = 16;
/// The share of the rate's order that what is left of a layer must keep: a bound on the convection
/// may be a little too bold.
constexpr double tail_share = 0.9;

/// The global norm brings the nodal one with it, and the tails of the layers come last.
std::map<int, Part> parts_of(const System& system, const RateClaim& claim) {
  std::map<int, Part> parts{
      {whole_zone, {std::string(claim.norm->name), claim.norm, {}, claim.component}}};
  const auto add = [&](Part part) { parts.emplace(int(parts.size()) - 1, std::move(part)); };
  std::vector<const Norm*> norms{claim.norm};
  if (claim.norm == &global_norm) {
    norms.insert(norms.begin(), &nodal_norm);
    add({std::string(nodal_norm.name), &nodal_norm, {}, claim.component});
  }
  for (const Norm* norm : norms) {
    for (std::size_t i = 0; i < system.shown(); ++i) {
      for (const Region region : {Region::inside, Region::outside}) {
        if (claim.component.value_or(i) == i)
          add({fmt::format("{} of `{}` {} the layers", norm->name, system.unknowns[i],
                           region == Region::inside ? "inside" : "outside"),
               norm, region, i});
      }
    }
  }
  for (std::size_t patch = 1; patch < Regions::patches && system.is_planar(); ++patch)
    add({fmt::format("{} {}", claim.norm->name, Regions::describe_patch(system, patch)),
         claim.norm,
         {},
         claim.component,
         patch});
  if (claim.norm == &global_norm && (!claim.component || system.shown() == 1))
    add({"layer left over where the fine mesh ends"});
  return parts;
}

/// The size that the forcing alone would give a solution, roughly.
double size_from_forcing(const System& system) {
  const double length = value_of(system.right - system.left);
  double size = 0;
  for (const Formula& x : {system.left, (system.left + system.right) / 2, system.right}) {
    const auto at = [&](const Formula& f) { return std::abs(value_of(substitute(f, {{"x", x}}))); };
    for (std::size_t i = 0; i < system.shown(); ++i) {
      const double resistance = at(system.diffusion[i]) / (length * length) +
                                at(system.convection[i][i]) / length + at(system.reaction[i][i]);
      size = std::max(size, at(system.forcing[i]) / resistance);
    }
  }
  return size;
}

}  // namespace

Formula least_rate(const std::string& name) {
  return power(Formula::name(name), Formula::number(-0.125));
}

double RateClaim::order() const { return rate ? std::round(4 * limiting_order(*rate)) / 4 : 1; }

Error error_of(const Measurement& measured, const Part& part) {
  if (part.norm == nullptr) return measured.tail;
  Error sum;
  const std::vector<ComponentError>& errors = measured.errors.at(part.norm);
  for (std::size_t i = 0; i < errors.size(); ++i) {
    if (part.component.value_or(i) == i)
      sum = part.norm->together(sum, part.patch    ? errors[i].patches.at(*part.patch)
                                     : part.region ? errors[i].in(*part.region)
                                                   : part.norm->total(errors[i]));
  }
  return sum;
}

Survey::Survey(const Subject& solver, std::shared_ptr<const Domain> over, const Search& search,
               MakeInstance make, RateClaim claimed)
    : subject(solver),
      domain(std::move(over)),
      make_instance(std::move(make)),
      claim(std::move(claimed)),
      parts(parts_of(domain->study.system, claim)) {
  choose_units(search.budget);
  Observable errors{.observe = [this](const Case& one) { return observe(one); },
                    .asserts = claim.tolerance ? Asserts::tolerance : Asserts::rate,
                    .pole_near = [this](const Case& one) { return pole_near(one); }};
  if (parts.rbegin()->second.norm == nullptr) errors.floor_zone = parts.rbegin()->first;
  errors.whole_logarithms = domain->study.system.is_planar() && claim.norm->is_maximum();
  evidence = explore(errors, search);
  keep_what_counts();
}

Survey::Entry& Survey::entry_of(const Row& row) {
  const std::string key = key_of(row);
  std::unique_lock lock(mutex_);
  Entry& entry = entries_[key];
  lock.unlock();
  if (entry.instance || entry.failure.kind != Failure::Kind::none) return entry;
  try {
    Instance& instance = entry.instance.emplace(make_instance(row));
    instance.row = row;
    instance.norm = claim.norm;
    instance.depth = depth_of(domain->study, row);
    // Under a forcing of width eps the solution is small, while theorems bound its error by the
    // data.
    if (instance.size < largest_given_)
      instance.size =
          std::max(instance.size,
                   std::min(size_from_forcing(stand_in(instance.task.system)), largest_given_));
  } catch (const NoAnswer& error) {
    entry.failure = {Failure::Kind::no_reference, error.what()};
  } catch (const InputError& error) {
    entry.failure = {Failure::Kind::invalid, error.what()};
  }
  return entry;
}

const Measurement& Survey::measurement(Instance& instance, Resolution at) {
  if (!instance.measurements.contains(at))
    instance.measurements.emplace(at, take_measurement(subject, instance, at));
  return instance.measurements.at(at);
}

void Survey::choose_units(const Budget& budget) {
  std::vector<double> sizes;
  const auto add = [&](const std::vector<Case>& cases) {
    std::map<std::string, const Row*> rows;
    for (const Case& one : cases) rows.emplace(key_of(one.row), &one.row);
    const std::vector<std::pair<std::string, const Row*>> distinct(rows.begin(), rows.end());
    for_each_index(distinct.size(), [&](std::size_t k) { entry_of(*distinct[k].second); });
    for (const Case& one : cases) {
      const Entry& entry = entry_of(one.row);
      if (entry.instance) sizes.push_back(entry.instance->size);
      if (entry.instance || !one.in_sweep) continue;
      if (entry.failure.kind == Failure::Kind::invalid) throw InputError(entry.failure.text);
      throw NoAnswer(entry.failure.text);
    }
  };
  const std::vector<Resolution> path = domain->study.path_of_refinement();
  add(domain->sweep(path[0]));
  largest_given_ = std::ranges::max(sizes);

  constexpr double spread = 1.2;  // N + 2 intervals at N = 16, or a last node dropped
  Instance& mildest = *entry_of(domain->sweep(path[0])[0].row).instance;
  const auto share = [&](Resolution at) {
    return double(measurement(mildest, at).intervals) / double(at.N);
  };
  if (const double first = share(path[0]); first > 0) {
    const double later = share(path[std::min<std::size_t>(2, path.size() - 1)]);
    follows_N = later == 0 || std::max(first, later) <= spread * std::min(first, later);
    add(standing_cases(*domain, budget, path[0]));
  }
  const auto [least, greatest] = std::ranges::minmax(sizes);
  relative = !claim.absolute && least > 0 && greatest > ordinary_spread * least;
}

Observation Survey::observe(const Case& one) {
  Entry& entry = entry_of(one.row);
  if (!entry.instance) return {.failure = entry.failure};
  Instance& instance = *entry.instance;
  Observation found;
  try {
    found.failure = measurement(instance, one.at).failure;
  } catch (const InputError& error) {
    // The study's own mesh need not make sense at every point of the search.
    if (one.in_sweep ||
        (!subject.capabilities().follows_method() && one.at.N >= domain->study.N[0]))
      throw;
    return {.failure = {Failure::Kind::invalid, error.what()}};
  }
  const Measurement& measured = measurement(instance, one.at);
  found.solve = measured;
  found.solve.at_limit =
      is_at_the_limit_of_doubles(instance.task.system, instance.layers, one.in_sweep);
  if (measured.errors.empty()) return found;
  found.count = double(follows_N ? one.at.N : measured.intervals);
  const double overall = error_of(measured, parts.at(whole_zone)).size;
  found.solve.crude = overall >= visible_error * instance.size && instance.size > 0;
  found.solve.accurate = !claim.rate && overall <= loosest_tolerance * instance.size;

  const double unit = (relative || claim.tolerance) && instance.size > 0 ? instance.size : 1;
  found.solve.rounding_reach /= unit;
  // A reference's estimate is two to six times its error. Rounding that always errs one way does
  // not show when it is measured; it is about a hundredth of the bound, and never most of the
  // solution.
  const double noise =
      measured.reference / 4 +
      std::min((measured.rounding - measured.reference) / 100, 3e-3 * instance.size);
  const double floor = negligible_error * instance.size;
  const Formula rate = claim.rate.value_or(least_rate("N"));
  const double bound =
      claim.tolerance ? *claim.tolerance : rate_at(rate, {std::size_t(found.count), one.at.M});
  for (const auto& [zone, part] : parts) {
    const Error error = error_of(measured, part);
    if (zone != whole_zone && (error.size == 0 || claim.tolerance)) continue;  // an empty region
    if (part.norm == nullptr && instance.depth < thin_depth - 0.5) continue;
    const double divisor =
        unit *
        (part.norm != nullptr ? bound : std::pow(found.count, -tail_share * limiting_order(rate)));
    const double doubt = error.printing + noise;
    Peak& peak = found.zones[zone] = {
        error.size / divisor, doubt / divisor, error.at, error.size > clear_of_noise * doubt, 0,
        error.size / unit};
    if (error.size + error.printing <= floor)
      peak = {0, floor / divisor, error.at, true, 0, peak.numerator};
    // A defect could hide in a part that short numbers blur, and more digits are easy to print.
    constexpr double hiding = 1e-6;
    if (!peak.seen && one.in_sweep && measured.few_digits &&
        error.printing > hiding * instance.size)
      found.unclear = fmt::format(
          "there are too few digits in the solver's output: they alone may cause `{:.1e}` of the "
          "{}, `{:.1e}`. {}",
          error.printing, part.name, error.size, remedy_for_digits(measured));
  }
  if (claim.norm->is_maximum() && !measured.single_precision) {
    constexpr double least_offset = 1e-6;  // of the solution; a term in width^2 falls along 1/N
    for (const double error :
         std::span(measured.probe_errors).subspan(even_probes * instance.task.system.shown()))
      found.in_layers.push_back(error / unit);
    found.resting = std::max(least_offset * instance.size,
                             clear_of_noise * error_of(measured, nodal_norm).printing) /
                    unit;
  }
  if (claim.tolerance) {
    Peak& whole = found.zones.at(whole_zone);
    whole.seen = std::abs(whole.value - 1) > whole.doubt;
    found.unclear.clear();
    if (whole.seen && whole.value > 1) found.violation = "the error is above the tolerance";
  }
  return found;
}

/// Near parameters at which the problem is singular its solution has a pole, and so has any error.
std::string Survey::pole_near(const Case& one) {
  constexpr double pole = 1e3;  // times the size two halvings away; a thinning layer gives 16
  if (!entry_of(one.row).instance->may_be_singular) return "";
  for (const Exponents& direction : domain->space.directions()) {
    const auto row_at = [&](double by) {
      return domain->space.row_of(moved(one.point, direction, by), domain->families[one.family]);
    };
    const auto smallness = [&](double by) {
      try {
        return 1 / make_instance(row_at(by)).truth->norm();
      } catch (const std::runtime_error&) {
        return 0.0;
      }
    };
    const double around = std::min(smallness(-2), smallness(2));
    if (!(smallness(0) < around)) continue;
    std::uintmax_t steps = 40;
    const auto [by, least] = boost::math::tools::brent_find_minima(smallness, -2.0, 2.0, 20, steps);
    if (pole * least > around ||
        !domain->case_at(moved(one.point, direction, by), one.family, one.at))
      continue;
    std::string values;
    for (const Axis& axis : domain->space.axes)
      values += fmt::format("{}`{} = {:.4g}`", values.empty() ? "" : ", ", axis.name,
                            value_of(row_at(by).values.at(axis.name)));
    return values;
  }
  return "";
}

void Survey::keep_what_counts() {
  std::map<Instance*, std::map<Resolution, Measurement>> kept;
  for (const Tried& tried : evidence.cases) {
    std::optional<Instance>& instance = entries_[key_of(tried.of.row)].instance;
    if (!instance || !tried.counts() || !instance->measurements.contains(tried.of.at)) continue;
    if (!kept.contains(&*instance)) instances.push_back(&*instance);
    kept[&*instance].insert(instance->measurements.extract(tried.of.at));
    instance->in_sweep = instance->in_sweep || tried.of.in_sweep;
  }
  for (auto& [instance, measurements] : kept) instance->measurements = std::move(measurements);
}

const Instance& Survey::instance_of(const Tried& tried) const {
  return *entries_.at(key_of(tried.of.row)).instance;
}

std::string Survey::first(Failure::Kind kind) const {
  for (const Tried& tried : evidence.cases) {
    if (tried.counts() && tried.found.failure.kind == kind) return tried.found.failure.text;
  }
  return "";
}

std::size_t Survey::solves() const {
  return std::size_t(std::ranges::count_if(evidence.cases, &Tried::counts));
}

bool Survey::is_rounding(const Instance& instance, Resolution at, Miss Measurement::*miss) const {
  const Measurement& measured = instance.measurements.at(at);
  const double size = (measured.*miss).size;
  for (int k = 1; k <= 3 && size <= measured.rounding_reach; ++k) {
    const std::optional<Row> row = domain->space.milder(instance.row, 1 + k * last_bits);
    if (!row) return false;
    try {
      const Measurement again = take_measurement(subject, make_instance(*row), at);
      if (!again.errors.empty() && clear_of_noise * std::abs((again.*miss).size - size) > size / 3)
        return true;
    } catch (const std::runtime_error&) {
      return false;  // no evidence either way
    }
  }
  return false;
}

}  // namespace layercheck::detail
