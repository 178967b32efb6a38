#include "lanes.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <ranges>

namespace layercheck::detail {
namespace {

constexpr double below_one_step = 5;  // halvings of 1/N, after which errors have nearly levelled
constexpr double deepest_scan = 32;
constexpr int spread_apart = 6;  // halvings between two parameters, so that their layers differ

std::string growing_with(const Axis& axis) {
  using Kind = Axis::Kind;
  return axis.kind == Kind::small   ? "1/" + axis.name
         : axis.kind == Kind::large ? axis.name
         : axis.kind == Kind::count ? "2^" + axis.name
                                    : "2^-" + axis.name;
}

void add_cases(std::vector<Case>& cases, const Domain& domain, const std::vector<Exponents>& points,
               Resolution at) {
  for (std::size_t family = 0; family < domain.families.size(); ++family) {
    for (Exponents point : std::set(points.begin(), points.end())) {
      for (double& exponent : point) exponent = std::max(exponent, domain.least_exponent);
      if (auto one = domain.case_at(point, family, at)) cases.push_back(std::move(*one));
    }
  }
}

/// A line through the sweep's mildest row, which the study and the solver are known to accept.
class ParameterLine {
 public:
  ParameterLine(const Domain& domain, Exponents direction) : direction_(std::move(direction)) {
    const Exponents mildest = domain.sweep({})[0].point;
    for (const double exponent : mildest)
      origin_.push_back(std::max(std::ceil(exponent - 1e-9), domain.least_exponent));
    // Of those that move fastest, it is named after one that the claim mentions.
    lead = std::ranges::max(std::views::iota(std::size_t{0}, origin_.size()), {}, [&](auto i) {
      return std::tuple(direction_[i], domain.terms.names.contains(domain.space.axes[i].name), i);
    });
  }
  [[nodiscard]] Exponents at(double exponent) const {
    return moved(origin_, direction_, exponent - origin_[lead]);
  }

  std::size_t lead = 0;

 private:
  Exponents direction_, origin_;
};

class Planner {
 public:
  Planner(const Domain& domain, const Budget& budget)
      : domain_(domain), space_(domain.space), budget_(budget) {}

  void add_lines(std::size_t family, Resolution coarse, Resolution fine) {
    const std::vector<Exponents> plain = space_.directions();
    for (const Exponents& direction : directions()) {
      const ParameterLine line(domain_, direction);
      const auto add = [&](Resolution at, double scan, double stride, bool decisive) {
        add_lane({.growing = growing_with(space_.axes[line.lead]),
                  .label = label_of(direction, line.lead, family, at),
                  .stride = stride,
                  .decisive = decisive},
                 scan, at, [&](double e) { return domain_.case_at(line.at(e), family, at); });
      };
      const auto place = std::ranges::find(plain, direction) - plain.begin();
      add(coarse, place < 2 || !budget_.solver ? budget_.scan : 0, budget_.stride, true);
      if (place < std::min<std::ptrdiff_t>(std::ssize(plain), 3) && budget_.peak_scan > 0 &&
          fine != coarse)
        add(fine, place == 0 ? budget_.scan : 0, budget_.stride, false);
    }
    if (space_.axes.size() > 1) add_edges(family, coarse);
  }

  /// For a solver that cannot be given other parameters, the sweep's rows are the only lane.
  void follow_the_sweep(Resolution at) {
    const ParameterSpace full(domain_.study, built_in_subject());
    if (full.axes.empty()) return;
    Lane lane{.growing = growing_with(full.axes.back()),
              .label = fmt::format("`N = {}`", at.N),
              .halvings = 1 / full.unit(),
              .judged_from = std::log2(double(at.N)) + below_one_step,
              .stride = 1,
              // A bound in the parameters cannot be supported without their limit.
              .decisive = !domain_.terms.names.empty()};
    for (const Case& one : domain_.sweep(at))
      lane.steps.push_back({full.axes.back().exponent_in(one.row), one});
    std::ranges::stable_sort(lane.steps, {}, &Lane::Step::depth);
    lane.first_look = lane.steps.size();
    lanes.push_back(std::move(lane));
  }

  /// Toward t = 0, and with each of N and M far ahead of the other.
  void add_lanes_in_time(Resolution at) {
    std::vector<Case> cases = domain_.sweep(at);
    if (budget_.grid) add_cases(cases, domain_, space_.patterns(int(thin_depth), 0), at);
    Case thin = cases.back();
    thin.in_sweep = false;
    const auto add = [&](Lane lane) {
      lane.first_look = lane.steps.size();
      lane.decisive = false;
      lanes.push_back(std::move(lane));
    };
    for (const auto& [growing, sizes] : budget_.far_ahead) {
      Lane lane{growing, growing == "N" ? "`M` far ahead" : "`N` far ahead"};
      for (const Resolution one : sizes) {
        thin.at = one;
        lane.steps.push_back({std::log2(double(growing == "N" ? one.N : one.M)), thin});
      }
      add(std::move(lane));
    }
    if (!budget_.toward_the_start) return;
    Lane lane{"1/t", "thin layers"};
    for (int k = 1; k <= 13; ++k) {  // the reference is not refined before 2^-14 of the duration
      thin.time = std::ldexp(1, -k);
      lane.steps.push_back({double(k), thin});
    }
    add(std::move(lane));
  }

  /// A lane that leaves `where` has no limit, if its parameter goes on elsewhere: the lane along
  /// that edge takes over from it.
  void pass_on_at_edges() {
    for (Lane& lane : lanes) {
      const auto own = std::size_t(std::ranges::find(space_.axes, lane.growing, growing_with) -
                                   space_.axes.begin());
      const auto goes_on = [&](const Lane& other) {
        return !other.bounded &&
               other.steps.back().one.point.at(own) > lane.steps.back().depth + lane.stride;
      };
      if (lane.bounded && std::ranges::any_of(lanes, goes_on)) lane.judged_from = HUGE_VAL;
    }
  }

  std::vector<Lane> lanes;

 private:
  /// Powers of two parameters can outgrow each other between the usual directions too.
  [[nodiscard]] std::set<Exponents, std::greater<>> directions() const {
    std::set<Exponents, std::greater<>> all;
    for (const Exponents& direction : space_.directions()) {
      for (const double least : direction.size() != 2 || budget_.scan == 0 ? std::vector{0.0}
                                : budget_.solver
                                    ? std::vector{0.0, 0.5}
                                    : std::vector{0.0, 0.25, 0.375, 0.5, 0.625, 0.75}) {
        Exponents mixed = direction;
        for (double& share : mixed) share = std::max(share, least);
        all.insert(mixed);
      }
    }
    return all;
  }

  /// Steps of the lane's own exponent, as long as they are allowed. Without a `scan` it holds only
  /// those that are judged.
  void add_lane(Lane lane, double scan, Resolution at,
                const std::function<std::optional<Case>(double)>& case_for) {
    const auto exponents = [&](double halvings) {
      return 2 * std::max(std::round(halvings * space_.unit() / 2), 1.0);
    };
    lane.halvings = 1 / space_.unit();
    if (budget_.solver)
      lane.judged_from = std::log2(double(at.N)) + below_one_step - space_.depth_at(0);
    const double stride = exponents(lane.stride);
    for (double e = 0; space_.depth_at(e) <= deepest_width; e += 2) {
      const bool scanned =
          scan > 0 && space_.depth_at(e) <= deepest_scan && std::fmod(e, exponents(scan)) == 0;
      if (!scanned &&
          (std::fmod(e, stride) != 0 || (scan == 0 && e * lane.halvings < lane.judged_from)))
        continue;
      std::optional<Case> one = case_for(e + domain_.least_exponent);
      lane.bounded = !one;
      if (!one && !lane.steps.empty()) break;
      if (one) lane.steps.push_back({e + domain_.least_exponent, std::move(*one)});
      if (space_.depth_at(e) <= budget_.first_reach) lane.first_look = lane.steps.size();
    }
    lane.first_look = std::min(std::max<std::size_t>(lane.first_look, 5), lane.steps.size());
    if (!lane.steps.empty()) lanes.push_back(std::move(lane));
  }

  /// A bound is most strained where its hypotheses on two parameters are, and where they are equal.
  void add_edges(std::size_t family, Resolution at) {
    const std::size_t count = space_.axes.size();
    if (!domain_.terms.names.empty())
      add_lane({.growing = growing_with(space_.axes.back()),
                .label = "all equal",
                .stride = budget_.stride},
               budget_.stride, at,
               [&](double e) { return domain_.case_at(Exponents(count, e), family, at); });
    for (const Filter::Comparison& edge : domain_.edges) {
      for (std::size_t free = 0; free < count; ++free) {
        const auto case_for = [&](double e) -> std::optional<Case> {
          Exponents point(count, e);
          Exponents direction(count);
          point[free] = direction[free] = 1;
          std::optional<Case> one = domain_.case_on(edge, point, direction, family, at);
          // Beyond that, the lane on which the two change places goes along the same edge.
          return one && one->point[free] <= 1.5 * e + 8 ? one : std::nullopt;
        };
        add_lane({.growing = growing_with(space_.axes[free + 1 == count ? 0 : count - 1]),
                  .label = fmt::format("`{} = {}`", to_string(edge.left), to_string(edge.right)),
                  .stride = budget_.stride},
                 budget_.stride, at, case_for);
      }
    }
  }

  [[nodiscard]] std::string label_of(const Exponents& direction, std::size_t lead,
                                     std::size_t family, Resolution at) const {
    std::vector<std::string> parts;
    for (std::size_t i = 0; i < direction.size(); ++i) {
      if (i != lead)
        parts.push_back(fmt::format("`{}` {}", space_.axes[i].name,
                                    direction[i] == 0 ? "fixed"
                                    : direction[i] == 1
                                        ? "in step"
                                        : fmt::format("at {:g} of its speed", direction[i])));
    }
    for (const auto& [name, value] :
         domain_.families.size() > 1 ? domain_.families[family] : Bindings{})
      parts.push_back(fmt::format("`{} = {:g}`", name, value_of(value)));
    if (budget_.refines()) parts.push_back(fmt::format("`N = {}`", at.N));
    return fmt::to_string(fmt::join(parts, ", "));
  }

  const Domain& domain_;
  const ParameterSpace& space_;
  const Budget& budget_;
};

/// On each of the plain lines, the first point with a thin layer. Where two parameters compete,
/// that lies far beyond any grid.
std::vector<Exponents> thin_points(const Domain& domain) {
  std::vector<Exponents> points;
  for (const Exponents& direction : domain.space.directions()) {
    const ParameterLine line(domain, direction);
    const double step = 2 * std::ceil(domain.space.unit());
    for (double e =
             domain.least_exponent + step * std::floor(thin_depth * domain.space.unit() / step / 2);
         domain.space.depth_at(e) <= deepest_width && points.size() < 3; e += step) {
      const std::optional<Row> row = domain.space.row_at(line.at(e));
      if (!row || depth_of(domain.study, *row) < thin_depth) continue;
      points.push_back(line.at(e));
      break;
    }
  }
  return points;
}

}  // namespace

Exponents tied_to(const Domain& domain, Resolution at) {
  return domain.space.patterns(int(std::lround(std::log2(double(at.N)))), 0).at(0);
}

std::vector<Case> standing_cases(const Domain& domain, const Budget& budget, Resolution at) {
  const ParameterSpace& space = domain.space;
  std::vector<Case> cases = domain.sweep(at);
  if (!budget.grid || space.axes.empty()) return cases;
  if (cases.size() > 2) cases.erase(cases.begin() + 1, cases.end() - 1);
  std::vector<Exponents> points;
  const auto include = [&](int depth, int spread) {
    std::ranges::copy(space.patterns(depth, spread), std::back_inserter(points));
  };
  for (const int depth : budget.depths) {
    include(depth, 0);
    if (budget.peak_scan > 0) include(depth, spread_apart);
  }
  if (budget.refines()) {
    std::ranges::copy(thin_points(domain), std::back_inserter(points));
    std::ranges::copy(space.layers_apart(points), std::back_inserter(points));
  }
  if (budget.refines() && budget.thinning) {
    points.push_back(tied_to(domain, at));
    if (space.axes.size() > 1 && budget.scan > 0)
      points.push_back(space.patterns(1, int(std::lround(std::log2(double(at.N)))) - 1)[0]);
  }
  add_cases(cases, domain, points, at);
  const Exponents ones(space.axes.size(), 1);
  for (std::size_t family = 0; family < domain.families.size(); ++family) {
    for (const Filter::Comparison& edge : domain.edges) {
      if (auto one = domain.case_on(edge, ones, ones, family, at)) cases.push_back(std::move(*one));
    }
  }
  return cases;
}

std::vector<Case> cases_near_one_step(const Domain& domain, const Budget& budget, Resolution at) {
  std::vector<Case> cases;
  if (!budget.thinning || budget.peak_scan == 0 || domain.space.axes.empty()) return cases;
  std::vector<Exponents> points;
  for (int k = 1; k * budget.peak_scan <= 4; ++k)
    points.push_back(moved(tied_to(domain, at), Exponents(domain.space.axes.size(), 1),
                           k * budget.peak_scan * domain.space.unit()));
  add_cases(cases, domain, points, at);
  return cases;
}

std::vector<Lane> fixed_lanes(const Domain& domain, const Budget& budget, Resolution coarse,
                              Resolution fine) {
  Planner planner(domain, budget);
  for (std::size_t family = 0; family < domain.families.size(); ++family) {
    if (budget.thinning && !domain.space.axes.empty()) planner.add_lines(family, coarse, fine);
  }
  planner.pass_on_at_edges();
  if (budget.thinning && !domain.space.limitation.empty()) planner.follow_the_sweep(coarse);
  if (budget.toward_the_start || !budget.far_ahead.empty()) planner.add_lanes_in_time(coarse);
  return std::move(planner.lanes);
}

std::vector<std::vector<Case>> far_end_cases(const Domain& domain, Resolution at) {
  std::vector<std::vector<Case>> lists(domain.space.axes.empty() ? 0 : domain.families.size());
  for (int depth = 1; depth <= 10 && !lists.empty(); ++depth) {
    std::vector<Case> cases;
    add_cases(cases, domain, {domain.space.patterns(depth, 0)[0]}, at);
    for (Case& one : cases) {
      one.to_far_end = true;
      lists[one.family].push_back(std::move(one));
    }
  }
  return lists;
}

}  // namespace layercheck::detail
