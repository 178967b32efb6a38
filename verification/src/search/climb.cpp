// A pattern search, at all resolutions in step, so that their solves run side by side.

#include "climb.hpp"

namespace layercheck::detail {
namespace {

constexpr double first_stride = 2;  // halvings, as in the scan
constexpr double finest_at_an_end = 0.25;
constexpr int most_moves = 6;  // at one step; further peaks are the grid's to find
// Shares of the height. A smooth top is missed by an eighth of the drop to its lower side, and one
// beside a jump or a corner by the drop to its higher side.
constexpr double placed_within = 0.004;
constexpr double smooth_drop = 8 * placed_within;

/// With two parameters, each alone; with more, all together, the thinnest and the mildest.
std::vector<Exponents> directions_of(const ParameterSpace& space) {
  const std::vector<Exponents> all = space.directions();
  if (all.size() <= 3) return {all.begin() + std::ptrdiff_t(all.size() == 3), all.end()};
  return {all[0], all[2], all[all.size() - 2]};
}

}  // namespace

const Tried* Climb::top(const CaseLog& log, Resolution at) const {
  return log.highest(at, zone_, [&](const Tried& tried) {
    return lane_.spans(tried.depth) && tried.of.time == 0;
  });
}

/// A peak that is lost from one N to the next would look like convergence. So each is tried at the
/// resolutions beside its own: where it was, and moved along with the steps.
std::vector<Case> Climb::seeds(const Domain& domain,
                               const std::vector<Resolution>& resolutions) const {
  std::vector<Case> cases;
  for (std::size_t from = 0; from < resolutions.size(); ++from) {
    const auto found = summits_.find(resolutions[from]);
    if (found == summits_.end() || found->second.top == nullptr) continue;
    const Case& peak = found->second.top->of;
    for (const std::size_t to : {from - 1, from + 1}) {
      if (to >= resolutions.size()) continue;
      Case same = peak;
      same.at = resolutions[to];
      same.in_sweep = false;
      cases.push_back(std::move(same));
      if (found->second.flat || peak.point.empty()) continue;
      const double shift = domain.space.unit() *
                           std::round(std::log2(double(resolutions[to].N) / double(peak.at.N)));
      if (auto along = domain.case_at(moved(peak.point, Exponents(peak.point.size(), 1), shift),
                                      peak.family, resolutions[to]))
        cases.push_back(std::move(*along));
    }
  }
  return cases;
}

std::optional<Case> Climb::beside(const Domain& domain, const Summit& summit,
                                  const Exponents& direction, int side) const {
  const Case& from = summit.top->of;
  Exponents point = moved(from.point, direction, side * summit.step * domain.space.unit());
  for (double& exponent : point) exponent = std::round(64 * exponent) / 64;  // for its label
  return domain.space.depth_at(std::ranges::max(point)) <= deepest_width
             ? domain.case_at(point, from.family, from.at)
             : std::nullopt;
}

/// Closes the directions in which the top is placed, and halves the step for the others.
void Climb::narrow(Summit& summit, const CaseLog& log, const Domain& domain, double finest) const {
  const double height = summit.top->peak(zone_)->value;
  std::erase_if(summit.open, [&](const Exponents& direction) {
    std::vector<double> drops;
    bool rises_beyond = false;  // toward layers that are not thin
    for (const int side : {-1, 1}) {
      const std::optional<Case> one = beside(domain, summit, direction, side);
      const Tried* tried = one ? log.find(*one) : nullptr;
      if (tried == nullptr || tried->peak(zone_) == nullptr) continue;
      const double drop = 1 - tried->peak(zone_)->value / height;
      if (tried->depth < lane_.range.least && drop < 0)
        rises_beyond = true;
      else if (tried->depth <= lane_.range.greatest)
        drops.push_back(std::max(drop, 0.0));
    }
    // What still falls with the width is no part of its limit.
    if (rises_beyond && !drops.empty()) summit.doubt = std::max(summit.doubt, drops[0]);
    // At an end of the range, a steep flank may hide a peak just inside it.
    if (drops.size() < 2)
      return rises_beyond || summit.step <= std::max(finest, finest_at_an_end) ||
             (!drops.empty() && drops[0] <= smooth_drop);
    const auto [gentle, steep] = std::ranges::minmax(drops);
    summit.flat = summit.flat && gentle <= placed_within;
    if (gentle <= placed_within && steep <= smooth_drop) return true;
    if (summit.step > finest) return false;
    summit.doubt = std::max(summit.doubt, std::min(gentle, steep / 8));
    return true;
  });
  summit.step /= 2;
  summit.moves = 0;
}

bool Climb::run(CaseLog& log, const Domain& domain, const Budget& budget,
                const std::vector<Resolution>& resolutions) {
  const std::size_t before = log.all.size();
  const bool may_move = budget.grid && budget.finest <= first_stride;
  for (bool raised = true; raised;) {
    log.measure(seeds(domain, resolutions));
    raised = false;
    for (const Resolution at : resolutions) {
      const Tried* highest = top(log, at);
      if (highest == summits_[at].top) continue;
      raised = true;
      summits_[at] = {.top = highest, .step = first_stride};
      if (highest != nullptr && may_move && highest->peak(zone_)->value > 0)
        summits_[at].open = directions_of(domain.space);
    }
    while (std::ranges::any_of(summits_, [](const auto& s) { return !s.second.open.empty(); })) {
      std::vector<Case> cases;
      for (const auto& [at, summit] : summits_) {
        for (const Exponents& direction : summit.open) {
          for (const int side : {-1, 1}) {
            if (auto one = beside(domain, summit, direction, side)) cases.push_back(*one);
          }
        }
      }
      log.measure(cases);
      for (auto& [at, summit] : summits_) {
        if (summit.open.empty()) continue;
        const Tried* const from = std::exchange(summit.top, top(log, at));
        const double gain = summit.top->peak(zone_)->value / from->peak(zone_)->value - 1;
        if (summit.top == from) {
          narrow(summit, log, domain, budget.finest);
        } else if (++summit.moves > most_moves || gain < placed_within / 4) {
          summit.open.clear();
        }
      }
    }
  }
  return log.all.size() > before;
}

}  // namespace layercheck::detail
