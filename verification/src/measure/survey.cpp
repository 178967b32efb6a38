#include "survey.hpp"

#include <fmt/format.h>

#include "layercheck/detail/process.hpp"
#include "layercheck/parallel.hpp"

namespace layercheck::detail {
namespace {

constexpr std::size_t nowhere = std::string::npos;

/// Which entries of a cell a series takes its maximum over; `nowhere` means all.
struct Part {
  std::size_t kind = 0;
  std::size_t zone = nowhere;
  std::size_t component = nowhere;
  bool moderate_only = false;
};

Peak peak_of(const Cell& cell, const Part& part) {
  Peak best;
  for (std::size_t i = 0; i < cell.peaks.size(); ++i) {
    for (std::size_t zone = 0; zone < 2; ++zone) {
      if ((part.component != nowhere && part.component != i) ||
          (part.zone != nowhere && part.zone != zone))
        continue;
      const Peak& peak = cell.peaks[i].at(part.kind).at(zone);
      const double printing = std::max(best.printing, peak.printing);
      if (peak.error > best.error) best = peak;
      best.printing = printing;
    }
  }
  return best;
}

Trend trend_of(const std::vector<Site>& sites, const std::vector<std::size_t>& sizes,
               const Part& part, const std::string& name) {
  Trend trend{{name, part.zone == nowhere && !part.moderate_only}, {}, {}};
  for (const std::size_t N : sizes) {
    Sample sample{N, -1, 0, 0, 0};
    const Site* worst = nullptr;
    Point where;
    for (const Site& site : sites) {
      const auto cell = site.cells.find(N);
      if (site.scout || cell == site.cells.end() || cell->second.peaks.empty()) continue;
      if (part.moderate_only && (site.only_N != 0 || !site.moderate())) continue;
      const Peak peak = peak_of(cell->second, part);
      sample.printing = std::max(sample.printing, peak.printing);
      if (peak.error <= sample.error) continue;
      sample = {N, peak.error, sample.printing, cell->second.rounding, site.truth->norm()};
      worst = &site;
      where = peak.at;
    }
    if (worst == nullptr || (sample.error == 0 && !trend.series.overall))
      continue;  // an empty zone
    const System& system = worst->task.system;
    trend.samples.push_back(sample);
    trend.worst.push_back(worst);
    trend.series.N.push_back(N);
    trend.series.errors.push_back(sample.error);
    trend.series.worst_at.push_back(worst->label + ", " +
                                    describe(where, value_of(system.left), value_of(system.right)));
  }
  return trend;
}

Site pose_site(const Study& study, const Pose& pose, const Row& row, bool in_sweep) {
  Site site{study.describe(row), {System(), {}}};
  try {
    auto [task, truth] = pose(row);
    site = make_site(site.label, std::move(task), truth);
  } catch (const NoAnswer& error) {
    site.no_truth = error.what();
  } catch (const InputError& error) {
    if (in_sweep) throw;
    site.no_truth = error.what();  // the formulas need not make sense at every point of the search
  }
  site.in_sweep = in_sweep;
  return site;
}

bool always(const Site& /*site*/) { return true; }

}  // namespace

Survey::Survey(const Study& study, const Subject& subject, Pose pose, bool thorough)
    : N(study.N),
      given_N(N.back()),
      subject_(subject),
      study_(&study),
      space_(std::in_place, study, subject),
      pose_(std::move(pose)),
      thorough_(thorough) {
  sites.resize(study.rows.size(), {"", {System(), {}}});
  for_each_index(sites.size(),
                 [&](std::size_t r) { sites[r] = pose_site(study, pose_, study.rows[r], true); });
  for (const Site& site : sites) {
    if (!site.truth) throw NoAnswer(site.no_truth);
  }
  // A solver that cannot run at all is reported at once.
  const Cell& opening = sites[0].cells[N[0]] = measure_cell(subject, sites[0], N[0]);
  if (!opening.no_answer.empty()) throw NoAnswer(opening.no_answer);
  measure(N, always);
}

Survey::Survey(const Subject& subject, std::vector<Site> given, std::vector<std::size_t> sizes)
    : sites(std::move(given)), N(std::move(sizes)), given_N(N.back()), subject_(subject) {
  measure(N, always);
}

void Survey::measure(const std::vector<std::size_t>& sizes,
                     const std::function<bool(const Site&)>& wanted) {
  std::vector<std::pair<Site*, std::size_t>> work;
  for (Site& site : sites) {
    for (const std::size_t size : sizes) {
      const bool due =
          site.truth && !site.cells.contains(size) && (site.only_N == 0 || site.only_N == size);
      if (due && wanted(site)) work.emplace_back(&site, size);
    }
  }
  std::vector<Cell> cells(work.size());
  for_each_index(work.size(), [&](std::size_t k) {
    try {
      cells[k] = measure_cell(subject_, *work[k].first, work[k].second);
    } catch (const InputError&) {
      // The user's own mesh need not make sense at every point of the search.
      if (work[k].first->in_sweep || !subject_.follows_method) throw;
    }
  });
  for (std::size_t k = 0; k < work.size(); ++k)
    work[k].first->cells[work[k].second] = std::move(cells[k]);
}

std::vector<std::size_t> Survey::add(const std::vector<Exponents>& points, std::size_t only_N,
                                     bool scout) {
  std::vector<std::size_t> places;
  std::vector<Row> rows;
  const std::size_t start = sites.size();
  for (const Exponents& point : points) {
    const auto known = std::ranges::find_if(sites, [&](const Site& site) {
      return site.exponents == point && (site.only_N == 0 || site.only_N == only_N);
    });
    const auto row = known == sites.end() && space_ ? space_->row_at(point) : std::nullopt;
    places.push_back(known != sites.end() || row ? std::size_t(known - sites.begin()) : nowhere);
    if (!row) continue;
    rows.push_back(*row);
    sites.push_back({"", {System(), {}}});
    sites.back().exponents = point;
  }
  for_each_index(rows.size(), [&](std::size_t k) {
    Site site = pose_site(*study_, pose_, rows[k], false);
    site.exponents = sites[start + k].exponents;
    site.only_N = only_N;
    site.scout = scout;
    sites[start + k] = std::move(site);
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
  const auto height = [&](const Site& site) {
    const auto cell = site.cells.find(size);
    return cell == site.cells.end() || site.exponents.empty() ? -1
                                                              : peak_of(cell->second, {1}).error;
  };
  auto best = std::size_t(std::ranges::max_element(sites, {}, height) - sites.begin());
  for (int round = 0; round < (thorough_ ? 4 : 1); ++round) {
    std::vector<Exponents> neighbours;
    for (std::size_t k = 0; k < sites[best].exponents.size(); ++k) {
      for (const int shift : {-1, 1}) neighbours.emplace_back(sites[best].exponents)[k] += shift;
    }
    const std::vector<std::size_t> places = add(neighbours, size, true);
    measure({size}, [&](const Site& site) { return site.only_N == size; });
    const std::size_t before = best;
    for (const std::size_t place : places) {
      // Less than a percent is not worth a solve at every N.
      if (place != nowhere && height(sites[place]) > 1.01 * height(sites[best])) best = place;
    }
    if (best == before) break;
  }
  if (!sites[best].scout) return;
  sites[best].scout = false;
  sites[best].only_N = 0;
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
  if (!subject_.takes_any_N || next > (subject_.follows_method ? 8 : 4) * given_N ||
      next > 1U << 17)
    return false;
  if (!subject_.follows_method && N.back() == given_N) {
    std::set<const Site*> worst;
    for (const Trend& trend : trends(false)) {
      worst.insert(trend.worst.end() - std::min<std::ptrdiff_t>(std::ssize(trend.worst), 3),
                   trend.worst.end());
    }
    for (Site& site : sites) site.retired = !worst.contains(&site);
  }
  if (searched_) tie_to(next);
  const auto abandon = [&] {
    for (Site& site : sites) site.cells.erase(next);
    return false;
  };
  try {
    measure({next}, [](const Site& site) { return !site.retired; });
  } catch (const TimedOut&) {
    return abandon();
  }
  for (const Site& site : sites) {
    if (site.cells.contains(next) && !site.cells.at(next).no_answer.empty()) return abandon();
  }
  N.push_back(next);
  return true;
}

std::vector<Trend> Survey::trends(bool nodal_only) const {
  const std::array<std::string, 2> kinds{"nodal error", "global error"};
  const std::size_t count = nodal_only ? 1 : 2;
  std::vector<Trend> result;
  for (std::size_t kind = 0; kind < count; ++kind)
    result.push_back(trend_of(sites, N, {kind}, kinds.at(kind)));
  const std::vector<std::string>& unknowns = sites[0].task.system.unknowns;
  for (std::size_t kind = 0; kind < count; ++kind) {
    for (std::size_t part = 0; part < 2 * unknowns.size(); ++part) {
      result.push_back(
          trend_of(sites, N, {kind, part % 2, part / 2},
                   fmt::format("{} of `{}` {} the layers", kinds.at(kind), unknowns[part / 2],
                               part % 2 == 0 ? "inside" : "outside")));
    }
    result.push_back(trend_of(sites, N, {kind, nowhere, nowhere, true},
                              kinds.at(kind) + " at moderate parameters"));
  }
  std::erase_if(result, [&](const Trend& trend) {
    return !trend.series.overall && trend.samples.size() < N.size();
  });
  return result;
}

std::string Survey::first(std::string Cell::*message) const {
  for (const Site& site : sites) {
    for (const auto& entry : site.cells) {
      if (!(entry.second.*message).empty()) return entry.second.*message;
    }
  }
  return "";
}

std::size_t Survey::solves() const {
  std::size_t count = 0;
  for (const Site& site : sites) count += site.cells.size();
  return count;
}

}  // namespace layercheck::detail
