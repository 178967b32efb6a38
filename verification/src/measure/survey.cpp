#include "survey.hpp"

#include <fmt/format.h>

#include "layercheck/detail/process.hpp"
#include "layercheck/parallel.hpp"

namespace layercheck::detail {
namespace {

constexpr std::size_t nowhere = std::string::npos;

/// The share of the errors that a series follows.
struct Part {
  const Norm* norm = nullptr;
  std::optional<Region> region = {};
  std::optional<std::size_t> component = {};
  bool moderate_only = false;
};

Error error_of(const Measurement& measured, const Part& part) {
  Error sum;
  if (measured.errors.empty()) return sum;
  const std::vector<ComponentError>& errors = measured.errors.at(part.norm);
  for (std::size_t i = 0; i < errors.size(); ++i) {
    if (part.component && part.component != i) continue;
    sum = part.norm->together(
        sum, part.region ? errors[i].in(*part.region) : part.norm->total(errors[i]));
  }
  return sum;
}

Trend trend_of(const std::vector<Instance>& instances, const std::vector<std::size_t>& sizes,
               const Part& part, const std::string& name) {
  Trend trend{{name, !part.region && !part.moderate_only}, {}, {}};
  for (const std::size_t N : sizes) {
    Sample sample{N, -1, 0, 0, 0};
    const Instance* worst = nullptr;
    Location where;
    for (const Instance& instance : instances) {
      const auto measured = instance.measurements.find(N);
      if (instance.on_trial || measured == instance.measurements.end() ||
          measured->second.errors.empty())
        continue;
      if (part.moderate_only && (instance.only_N != 0 || !instance.moderate())) continue;
      const Error peak = error_of(measured->second, part);
      sample.printing = std::max(sample.printing, peak.printing);
      if (peak.size <= sample.error) continue;
      sample = {N, peak.size, sample.printing, measured->second.rounding, instance.truth->norm()};
      worst = &instance;
      where = peak.at;
    }
    if (worst == nullptr || (sample.error == 0 && !trend.series.overall))
      continue;  // an empty zone

    trend.samples.push_back(sample);
    trend.worst.push_back(worst);
    trend.series.N.push_back(N);
    trend.series.errors.push_back(sample.error);
    trend.series.worst_at.push_back(worst->label + ", " + describe(where));
  }
  return trend;
}

Instance instance_at(const Study& study, const MakeProblem& make_problem_for, const Row& row,
                     bool in_sweep) {
  Instance instance{study.describe(row), {System(), {}}};
  try {
    auto [task, truth] = make_problem_for(row);
    instance = make_instance(instance.label, std::move(task), truth);
  } catch (const NoAnswer& error) {
    instance.no_truth = error.what();
  } catch (const InputError& error) {
    if (in_sweep) throw;
    instance.no_truth =
        error.what();  // the formulas need not make sense at every point of the search
  }
  instance.in_sweep = in_sweep;
  return instance;
}

bool always(const Instance& /*instance*/) { return true; }

}  // namespace

Survey::Survey(const Study& study, const Subject& subject, MakeProblem make_problem_for,
               bool thorough)
    : N(study.N),
      given_N(N.back()),
      subject_(subject),
      study_(&study),
      space_(std::in_place, study, subject),
      make_problem_(std::move(make_problem_for)),
      thorough_(thorough) {
  instances.resize(study.rows.size(), {"", {System(), {}}});
  for_each_index(instances.size(), [&](std::size_t r) {
    instances[r] = instance_at(study, make_problem_, study.rows[r], true);
  });
  for (const Instance& instance : instances) {
    if (!instance.truth) throw NoAnswer(instance.no_truth);
  }
  // A solver that cannot run at all is reported at once.
  const Measurement& opening = instances[0].measurements[N[0]] =
      take_measurement(subject, instances[0], N[0]);
  if (!opening.no_answer.empty()) throw NoAnswer(opening.no_answer);
  measure(N, always);
}

Survey::Survey(const Subject& subject, std::vector<Instance> given, std::vector<std::size_t> sizes)
    : instances(std::move(given)), N(std::move(sizes)), given_N(N.back()), subject_(subject) {
  measure(N, always);
}

void Survey::measure(const std::vector<std::size_t>& sizes,
                     const std::function<bool(const Instance&)>& wanted) {
  std::vector<std::pair<Instance*, std::size_t>> work;
  for (Instance& instance : instances) {
    for (const std::size_t size : sizes) {
      const bool due = instance.truth && !instance.measurements.contains(size) &&
                       (instance.only_N == 0 || instance.only_N == size);
      if (due && wanted(instance)) work.emplace_back(&instance, size);
    }
  }
  std::vector<Measurement> measurements(work.size());
  for_each_index(
      work.size(),
      [&](std::size_t k) {
        try {
          measurements[k] = take_measurement(subject_, *work[k].first, work[k].second);
        } catch (const InputError&) {
          // The user's own mesh need not make sense at every point of the search.
          if (work[k].first->in_sweep || !subject_.capabilities().follows_method()) throw;
        }
      },
      subject_.capabilities().calls_at_once);
  for (std::size_t k = 0; k < work.size(); ++k)
    work[k].first->measurements[work[k].second] = std::move(measurements[k]);
}

std::vector<std::size_t> Survey::add(const std::vector<Exponents>& points, std::size_t only_N,
                                     bool on_trial) {
  std::vector<std::size_t> places;
  std::vector<Row> rows;
  const std::size_t start = instances.size();
  for (const Exponents& point : points) {
    const auto known = std::ranges::find_if(instances, [&](const Instance& instance) {
      return instance.exponents == point && (instance.only_N == 0 || instance.only_N == only_N);
    });
    const auto row = known == instances.end() && space_ ? space_->row_at(point) : std::nullopt;
    places.push_back(known != instances.end() || row ? std::size_t(known - instances.begin())
                                                     : nowhere);
    if (!row) continue;
    rows.push_back(*row);
    instances.push_back({"", {System(), {}}});
    instances.back().exponents = point;
  }
  for_each_index(rows.size(), [&](std::size_t k) {
    Instance instance = instance_at(*study_, make_problem_, rows[k], false);
    instance.exponents = instances[start + k].exponents;
    instance.only_N = only_N;
    instance.on_trial = on_trial;
    instances[start + k] = std::move(instance);
  });
  return places;
}

void Survey::tie_to(std::size_t size) {
  if (!space_) return;
  const int level = int(std::lround(std::log2(double(size))));
  std::vector<Exponents> points;
  for (const int shift : thorough_ ? std::vector{-2, 0, 2} : std::vector{0}) {
    for (const auto& [top, spread] :
         {std::pair{level + shift, 0}, {level + shift, 12}, {1, level + shift - 1}}) {
      if (!thorough_ && spread == 12) continue;
      std::ranges::copy(space_->patterns(top, spread), std::back_inserter(points));
    }
  }
  add(points, size, false);
}

void Survey::climb(std::size_t size) {
  const auto height = [&](const Instance& instance) {
    const auto measured = instance.measurements.find(size);
    return measured == instance.measurements.end() || instance.exponents.empty()
               ? -1
               : error_of(measured->second, {&global_norm}).size;
  };
  auto best = std::size_t(std::ranges::max_element(instances, {}, height) - instances.begin());
  for (int round = 0; round < (thorough_ ? 4 : 1); ++round) {
    std::vector<Exponents> neighbours;
    for (std::size_t k = 0; k < instances[best].exponents.size(); ++k) {
      for (const int shift : {-1, 1})
        neighbours.emplace_back(instances[best].exponents)[k] += shift;
    }
    const std::vector<std::size_t> places = add(neighbours, size, true);
    measure({size}, [&](const Instance& instance) { return instance.only_N == size; });
    const std::size_t before = best;
    for (const std::size_t place : places) {
      // Less than a percent is not worth a solve at every N.
      if (place != nowhere && height(instances[place]) > 1.01 * height(instances[best]))
        best = place;
    }
    if (best == before) break;
  }
  if (!instances[best].on_trial) return;
  instances[best].on_trial = false;
  instances[best].only_N = 0;
}

void Survey::search() {
  if (!space_ || space_->names.empty() || std::exchange(searched_, true)) return;
  std::vector<Exponents> grid;
  for (const int level :
       thorough_ ? std::vector{0, 2, 4, 6, 9, 13, 20, 32, 53} : std::vector{0, 3, 6, 12, 20}) {
    for (const int spread : thorough_ ? std::vector{0, 1, 3, 7, 14, 53} : std::vector{0, 7}) {
      std::ranges::copy(space_->patterns(std::min(level, space_->deepest), spread),
                        std::back_inserter(grid));
    }
  }
  for (const int level : {0, 8})
    std::ranges::copy(space_->patterns(level, 53), std::back_inserter(grid));
  // The light grid thins out, but reaches the bottom too.
  for (int level = space_->deepest; level > 20 && !thorough_; level -= 14) {
    std::ranges::copy(space_->patterns(level, 0), std::back_inserter(grid));
  }
  add(grid, 0, false);
  for (const std::size_t size : N) tie_to(size);
  measure(N, always);
  climb(N.back());
  measure(N, always);
}

bool Survey::extend() {
  const std::size_t next = 2 * N.back();
  if (!subject_.capabilities().any_resolution ||
      next > (subject_.capabilities().follows_method() ? 8 : 4) * given_N || next > 1U << 17)
    return false;
  if (!subject_.capabilities().follows_method() && N.back() == given_N) {
    std::set<const Instance*> worst;
    for (const Trend& trend : trends(false)) {
      worst.insert(trend.worst.end() - std::min<std::ptrdiff_t>(std::ssize(trend.worst), 3),
                   trend.worst.end());
    }
    for (Instance& instance : instances) instance.retired = !worst.contains(&instance);
  }
  if (searched_) tie_to(next);
  const auto abandon = [&] {
    for (Instance& instance : instances) instance.measurements.erase(next);
    return false;
  };
  try {
    measure({next}, [](const Instance& instance) { return !instance.retired; });
  } catch (const TimedOut&) {
    return abandon();
  }
  for (const Instance& instance : instances) {
    if (instance.measurements.contains(next) && !instance.measurements.at(next).no_answer.empty())
      return abandon();
  }
  N.push_back(next);
  return true;
}

std::vector<Trend> Survey::trends(bool nodal_only) const {
  std::vector<const Norm*> norms{&nodal_norm};
  if (!nodal_only) norms.push_back(&global_norm);
  std::vector<Trend> result;
  for (const Norm* norm : norms)
    result.push_back(trend_of(instances, N, {norm}, std::string(norm->name)));
  const std::vector<std::string>& unknowns = instances[0].task.system.unknowns;
  for (const Norm* norm : norms) {
    for (std::size_t i = 0; i < unknowns.size(); ++i) {
      for (const Region region : {Region::inside, Region::outside}) {
        result.push_back(trend_of(instances, N, {norm, region, i},
                                  fmt::format("{} of `{}` {} the layers", norm->name, unknowns[i],
                                              region == Region::inside ? "inside" : "outside")));
      }
    }
    result.push_back(trend_of(instances, N, {norm, {}, {}, true},
                              fmt::format("{} at moderate parameters", norm->name)));
  }
  std::erase_if(result, [&](const Trend& trend) {
    return !trend.series.overall && trend.samples.size() < N.size();
  });
  return result;
}

std::string Survey::first(std::string Measurement::*message) const {
  for (const Instance& instance : instances) {
    for (const auto& entry : instance.measurements) {
      if (!(entry.second.*message).empty()) return entry.second.*message;
    }
  }
  return "";
}

std::size_t Survey::solves() const {
  std::size_t count = 0;
  for (const Instance& instance : instances) count += instance.measurements.size();
  return count;
}

}  // namespace layercheck::detail
