#include "lanes.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <ranges>

#include "domain.hpp"
#include "measure/levels.hpp"
#include "study/sweep.hpp"

namespace layercheck::detail {
namespace {

// In halvings of a layer's width. A logarithm adds a fifth in the last stride of the first look.
constexpr double claim_stride = 6;
constexpr double first_reach = 35;
constexpr double last_reach = 53;
// Other people's solvers lose their digits sooner.
constexpr double outside_stride = 4;
constexpr double outside_first_reach = 31;
constexpr double outside_last_reach = 40;
constexpr int settled_depth = 26;  // where terms of the size of a width no longer show in an error
constexpr std::size_t least_steps = 5;
constexpr std::size_t most_families = 6;

std::string growing_with(const Axis& axis) {
  using Kind = Axis::Kind;
  return axis.kind == Kind::small   ? "1/" + axis.name
         : axis.kind == Kind::large ? axis.name
         : axis.kind == Kind::count ? "2^" + axis.name
                                    : "2^-" + axis.name;
}

class Planner {
 public:
  Planner(const Claim& claim, const Study& study, const Subject& subject)
      : claim_(claim),
        study_(study),
        discrete_(claim.needs_solver()),
        uses_N_(discrete_ ||
                std::ranges::count(claim.symbols, Symbol::Kind::intervals, &Symbol::kind) > 0),
        solver_((discrete_ ? subject : built_in_subject()).capabilities()),
        space_(study, discrete_ ? subject : built_in_subject()) {
    find_families();
  }

  Itinerary plan() {
    for (const Row& row : study_.rows) {
      for (const std::size_t N : study_.N) {
        if (uses_N_ || N == study_.N[0]) plan_.others.push_back({row, N, true});
      }
    }
    const std::vector<std::size_t> sizes = ladder();
    const auto coarse = std::ranges::find_if(sizes.begin(), sizes.end() - 1, [&](std::size_t N) {
      return N >= (study_.system.evolves() ? 64 : 128);
    });
    for (const Bindings& family : families_) {
      for (const Exponents& direction : directions()) add_ray(direction, family, *coarse);
      add_edges(family, *coarse);
      std::vector<Case>& widths = plan_.far_ends.emplace_back();
      for (int depth = 1;
           depth <= 10 && !discrete_ && !study_.system.evolves() && !space_.axes.empty(); ++depth)
        add_cases(widths, {space_.patterns(depth, 0)[0]}, family, *coarse);
      for (Case& one : widths) one.to_far_end = true;
      for (const int depth : {1, 2, 3, 4})
        add_cases(plan_.others, space_.patterns(depth, 0), family, *coarse);
    }
    if (!space_.limitation.empty() && discrete_) follow_the_sweep();
    if (uses_N_) add_refinement(sizes);
    if (study_.system.evolves()) add_lanes_in_time(sizes[0]);
    return std::move(plan_);
  }

 private:
  /// Values of the swept names that thin no layer. A claim may hold for some of them only.
  void find_families() {
    std::set<std::vector<double>> known;
    for (const Row& row : study_.rows) {
      Bindings family;
      std::vector<double> key;
      for (const std::string& name : study_.sweep_variables) {
        if (std::ranges::any_of(space_.axes, [&](const Axis& axis) {
              return depends_on(study_, axis.name, {name});
            }))
          continue;
        key.push_back(value_of(family[name] = row.values.at(name)));
      }
      if (known.insert(key).second) families_.push_back(family);
    }
    if (families_.size() > most_families && !space_.axes.empty()) {
      plan_.gap = fmt::format(
          "the sweep has {} settings of parameters that thin no layer, and only {} are followed. "
          "Choose among them with --set",
          families_.size(), most_families);
      families_.resize(most_families);
    }
  }

  void add_cases(std::vector<Case>& cases, const std::vector<Exponents>& points,
                 const Bindings& family, std::size_t N) const {
    for (Exponents point : std::set(points.begin(), points.end())) {
      // Theorems are for small parameters, and their bounds may hold ln(1/eps).
      for (double& exponent : point) exponent = std::max(exponent, 1.0);
      if (const auto row = domain_.row_at(point, family, N)) cases.push_back({*row, N});
    }
  }

  /// Powers of two parameters can outgrow each other between the usual directions too.
  [[nodiscard]] std::set<Exponents, std::greater<>> directions() const {
    std::set<Exponents, std::greater<>> all;
    for (const Exponents& direction : space_.directions()) {
      for (const double least : direction.size() == 2 && !discrete_
                                    ? std::vector{0.0, 0.25, 0.375, 0.5, 0.625, 0.75}
                                    : std::vector{0.0, 0.5}) {
        Exponents mixed = direction;
        for (double& share : mixed) share = std::max(share, least);
        all.insert(mixed);
      }
    }
    return all;
  }

  [[nodiscard]] double unit() const { return space_.exponent_for(8) / 8; }
  [[nodiscard]] double stride() const {
    return 2 * std::max(std::round((solver_.follows_method() ? claim_stride : outside_stride) *
                                   unit() / 2),
                        1.0);
  }

  /// Steps of the lane's own exponent from `first` on, as long as they are allowed.
  void add_lane(Lane lane, double first, const std::function<std::optional<Row>(double)>& row_for,
                std::size_t N) {
    const bool ours = solver_.follows_method();
    lane.halvings = 1 / unit();
    for (int k = 0;; ++k) {
      const double depth = first + k * stride();
      if (depth > (ours ? last_reach : outside_last_reach) * unit() + stride() / 2 &&
          (lane.steps.size() >= least_steps || lane.steps.empty()))
        break;
      const std::optional<Row> row = row_for(depth);
      if (row) lane.steps.push_back({depth, {{*row, N}}});
      if (depth < (ours ? first_reach : outside_first_reach) * unit() + stride())
        lane.first_look = lane.steps.size();
      lane.bounded = !row;
      if (!row && !lane.steps.empty()) break;
    }
    lane.first_look = std::min(std::max(lane.first_look, least_steps), lane.steps.size());
    if (!lane.steps.empty()) plan_.lanes.push_back(std::move(lane));
  }

  /// A bound is most strained where its hypotheses on two parameters are, and where they are equal.
  void add_edges(const Bindings& family, std::size_t N) {
    const std::size_t count = space_.axes.size();
    if (count < 2) return;
    add_lane(
        {growing_with(space_.axes.back()), "all equal"}, 1,
        [&](double depth) { return domain_.row_at(Exponents(count, depth), family, N); }, N);
    for (const Filter::Comparison& edge : domain_.edges) {
      for (std::size_t moved = 0; moved < count; ++moved) {
        const auto row_for = [&](double depth) -> std::optional<Row> {
          Exponents point(count, depth);
          Exponents direction(count);
          point[moved] = direction[moved] = 1;
          const std::optional<Row> row = domain_.row_on(edge, point, direction, family, N);
          // Beyond that, the lane on which the two change places goes along the same edge.
          return row && space_.axes[moved].exponent_in(*row) <= 1.5 * depth + 8 ? row
                                                                                : std::nullopt;
        };
        add_lane({growing_with(space_.axes[moved + 1 == count ? 0 : count - 1]),
                  fmt::format("`{} = {}`", to_string(edge.left), to_string(edge.right))},
                 1 + stride(), row_for, N);
      }
    }
  }

  void add_ray(const Exponents& direction, const Bindings& family, std::size_t N) {
    // Of those that move fastest, the lane is named after one that the claim mentions.
    const std::size_t lead = std::ranges::max(
        std::views::iota(std::size_t{0}, direction.size()), {}, [&](std::size_t i) {
          return std::tuple(direction[i],
                            std::ranges::count(claim_.symbols, space_.axes[i].name, &Symbol::name),
                            i);
        });

    // It runs through the sweep's mildest row, which the study is known to accept.
    const Row& mildest = *std::ranges::min_element(
        study_.rows, {}, [&](const Row& row) { return depth_of(study_, row); });
    Exponents origin;
    for (const Axis& axis : space_.axes)
      origin.push_back(std::max(std::ceil(axis.exponent_in(mildest) - 1e-9), 1.0));
    const auto row_for = [&](double depth) {
      Exponents point = origin;
      for (std::size_t i = 0; i < point.size(); ++i)
        point[i] += (depth - origin[lead]) * direction[i];
      return std::ranges::min(point) >= 1 ? domain_.row_at(point, family, N) : std::nullopt;
    };
    add_lane({growing_with(space_.axes[lead]), label_of(direction, lead, family, N)},
             std::fmod(origin[lead], stride()), row_for, N);
  }

  [[nodiscard]] std::string label_of(const Exponents& direction, std::size_t lead,
                                     const Bindings& family, std::size_t N) const {
    std::vector<std::string> parts;
    for (std::size_t i = 0; i < direction.size(); ++i) {
      if (i != lead)
        parts.push_back(fmt::format("`{}` {}", space_.axes[i].name,
                                    direction[i] == 0 ? "fixed"
                                    : direction[i] == 1
                                        ? "in step"
                                        : fmt::format("at {:g} of its speed", direction[i])));
    }
    for (const auto& [name, value] : families_.size() > 1 ? family : Bindings{})
      parts.push_back(fmt::format("`{} = {:g}`", name, value_of(value)));
    if (uses_N_) parts.push_back(fmt::format("`N = {}`", N));
    return fmt::to_string(fmt::join(parts, ", "));
  }

  /// For a solver that cannot be given other parameters, the sweep's rows are the only ray.
  void follow_the_sweep() {
    const ParameterSpace full(study_, built_in_subject());
    if (full.axes.empty()) return;
    std::map<double, std::vector<Case>> by_depth;
    for (const Row& row : study_.rows)
      by_depth[full.axes.back().exponent_in(row)].push_back({row, study_.N[0], true});
    Lane lane{growing_with(full.axes.back()), fmt::format("`N = {}`", study_.N[0])};
    for (auto entry = by_depth.rbegin(); entry != by_depth.rend(); ++entry) {
      const auto& steps = lane.steps;
      if (steps.size() > 1 && std::abs(entry->first - 2 * steps[0].depth + steps[1].depth) > 1e-6)
        break;
      lane.steps.insert(lane.steps.begin(), {entry->first, entry->second});
    }
    lane.first_look = lane.steps.size();
    lane.halvings = 8 / full.exponent_for(8);
    if (lane.steps.size() < 4)
      plan_.gap =
          space_.limitation + ", and the sweep does not end in four values with equal ratios";
    plan_.lanes.push_back(std::move(lane));
  }

  /// N in equal ratios. Without a solver they cost nothing, so they are further apart.
  [[nodiscard]] std::vector<std::size_t> ladder() const {
    if (!discrete_) return {16, 128, 1024, 8192, 1U << 16, 1U << 19, 1U << 22, 1U << 25};
    std::vector<std::size_t> sizes;
    if (!solver_.any_resolution) {
      for (auto N = study_.N.rbegin();
           N != study_.N.rend() && (sizes.size() < 2 || *N * sizes[1] == sizes[0] * sizes[0]); ++N)
        sizes.insert(sizes.begin(), *N);
      return sizes;
    }
    const std::size_t top =
        solver_.follows_method() ? 1U << 16 : std::max<std::size_t>(4 * study_.N.back(), 8192);
    std::size_t N = study_.N[0];
    while (N > (study_.system.evolves() ? 32 : 256) && N % 32 == 0) N /= 2;
    for (; (N <= top && is_affordable(solver_, study_.resolution(N).times(2))) ||
           sizes.size() < least_steps;
         N *= 2)
      sizes.push_back(N);
    return sizes;
  }

  /// Toward t = 0; and with each of N and M far ahead of the other, since a sum hides its smaller
  /// term.
  void add_lanes_in_time(std::size_t N) {
    const std::vector<Exponents> thin = space_.patterns(settled_depth, 0);
    const Row row = (thin.empty() ? std::nullopt : domain_.row_at(thin[0], families_[0], N))
                        .value_or(study_.rows.back());
    const auto add = [&](const char* growing, const char* label,
                         const std::function<Lane::Step(int)>& step,
                         std::size_t count = least_steps) {
      Lane lane{.growing = growing, .label = label, .first_look = count, .decisive = false};
      for (int k = 0; k < int(count); ++k) lane.steps.push_back(step(k));
      plan_.lanes.push_back(std::move(lane));
    };
    if (!discrete_) {
      const double end = value_of(substitute(study_.system.duration, row.values));
      return add(
          "1/t", "thin layers",
          [&](int k) {
            return Lane::Step{1 + k - std::log2(end),
                              {{.row = row, .N = N, .time = std::ldexp(1, -1 - k)}}};
          },
          13);
    }
    if (!solver_.any_resolution || !solver_.takes("M")) return;
    const std::size_t far = N << (solver_.follows_method() ? 3 : 1);
    add("M", "`N` far ahead", [&](int k) {
      return Lane::Step{2.0 + k, {{.row = row, .N = far << (2 * k), .M = std::size_t{4} << k}}};
    });
    add("N", "`M` far ahead", [&](int k) {
      return Lane::Step{std::log2(double(N << k)),
                        {{.row = row, .N = N << k, .M = std::size_t{8} << (2 * k)}}};
    });
  }

  void add_refinement(const std::vector<std::size_t>& sizes) {
    Lane all{"N", "worst over the parameters"};
    Lane thin{.growing = "N", .label = "thin layers", .decisive = false};
    Lane tied{.growing = "N", .label = "layers of width `1/N`", .decisive = false};
    for (const std::size_t N : sizes) {
      const double depth = std::log2(double(N));
      const int near = int(std::lround(depth));
      for (Lane* lane : {&all, &thin, &tied}) lane->steps.push_back({depth, {}});
      std::vector<Case>& cases = all.steps.back().cases;
      for (const Row& row :
           space_.axes.empty() ? study_.rows : std::vector{study_.rows.front(), study_.rows.back()})
        cases.push_back({row, N, N <= study_.N.back() && discrete_});
      for (const Bindings& family : families_) {
        for (const int spread : {0, 10})
          add_cases(thin.steps.back().cases, space_.patterns(settled_depth - spread, spread),
                    family, N);
        add_cases(tied.steps.back().cases, space_.patterns(near, 0), family, N);
        for (const int other : {1, 5, near / 2, near - 4, near - 2, near + 3})
          add_cases(cases, space_.patterns(std::max(other, 1), 0), family, N);
        for (const int spread : {near - 1, settled_depth})
          add_cases(cases, space_.patterns(1, spread), family, N);
        add_cases(cases, space_.patterns(near, 10), family, N);
        const Exponents ones(space_.axes.size(), 1);
        for (const Filter::Comparison& edge : domain_.edges) {
          if (const auto row = domain_.row_on(edge, ones, ones, family, N))
            cases.push_back({*row, N});
        }
      }
      for (const Lane* lane : {&thin, &tied})
        std::ranges::copy(lane->steps.back().cases, std::back_inserter(cases));
    }
    const std::size_t spare = solver_.any_resolution ? (solver_.follows_method() ? 3 : 1) : 0;
    for (Lane* lane : {&all, &thin, &tied}) {
      lane->first_look = std::min(std::max(sizes.size() - spare, least_steps), sizes.size());
      lane->bounded = lane->steps.back().cases.empty();
      if (!lane->bounded || lane == &all) plan_.lanes.push_back(std::move(*lane));
    }
  }

  const Claim& claim_;
  const Study& study_;
  bool discrete_, uses_N_;
  Capabilities solver_;
  ParameterSpace space_;
  ClaimDomain domain_{claim_, study_, space_};
  std::vector<Bindings> families_;
  Itinerary plan_;
};

}  // namespace

Itinerary plan_search(const Claim& claim, const Study& study, const Subject& subject) {
  return Planner(claim, study, subject).plan();
}

}  // namespace layercheck::detail
