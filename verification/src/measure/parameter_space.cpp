#include "parameter_space.hpp"

#include <fmt/format.h>

#include "layercheck/detail/interval.hpp"
#include "layercheck/parallel.hpp"
#include "study/sweep.hpp"

namespace layercheck {
namespace detail {
namespace {

double value_in(const Row& row, const std::string& name) { return value_of(row.values.at(name)); }

std::vector<std::string> small_parameters(const Study& study, const std::set<std::string>& names) {
  std::vector<std::string> small;
  for (const std::string& name : names) {
    if (!study.rows[0].values.contains(name)) continue;
    const auto in_range = [&](const Row& row) {
      return value_in(row, name) > 0 && value_in(row, name) <= 1;
    };
    if (std::ranges::all_of(study.rows, in_range)) small.push_back(name);
  }
  return small;
}

std::vector<std::string> perturbation_parameters(const Study& study) {
  std::set<std::string> names;
  for (std::size_t i = 0; i < study.system.size(); ++i) {
    names.merge(layercheck::names_in(study.system.diffusion[i]));
    if (study.system.scaled_convection)
      names.merge(layercheck::names_in(study.system.convection[i][i]));
  }
  std::vector<std::string> small = small_parameters(study, names);
  const std::set<std::string> swept(study.sweep_variables.begin(), study.sweep_variables.end());
  const auto constant = [&](const std::string& name) {
    return !depends_on(study, name, swept) && value_in(study.rows[0], name) >= 0.05;
  };
  if (!std::ranges::all_of(small, constant)) std::erase_if(small, constant);
  return small;
}

double largest_forcing(const Study& study, const Row& row) {
  const System system = study.task(row, study.N[0]).system;
  const double left = value_of(system.left);
  const double right = value_of(system.right);
  std::vector<Point> points =
      piecewise_uniform_mesh(left, right, {{End::left, 0}, {End::right, 0}}, {64}).nodes;
  for (int k = 1; k < 120; ++k) {
    for (const End end : {End::left, End::right})
      points.emplace_back(end, std::ldexp(right - left, -k));
  }
  for (const Breakpoint& point : find_features(system.forcing, system.left, system.right, 4)) {
    points.emplace_back(End::left, value_of(point.x - system.left));
  }
  double size = 0;
  for (const Formula& f : system.forcing) {
    size = std::max(size, max_norm(sample(double_coefficient(f, system.left, system.right), points,
                                          left, right)));
  }
  return size;
}

std::optional<std::string> unbounded_forcing(const Study& study, const ParameterSpace& space) {
  // From 2^-12 to 2^-24 a bounded forcing settles, while even eps^(-1/4) grows eightfold.
  for (const auto& [level, spread] : {std::pair{12, 0}, {6, 6}, {0, 12}}) {
    const std::vector<Exponents> near = space.patterns(level, spread);
    const std::vector<Exponents> far = space.patterns(2 * level, 2 * spread);
    for (std::size_t k = 0; k < near.size(); ++k) {
      const auto first = space.row_at(near[k]);
      const auto second = space.row_at(far[k]);
      if (!first || !second) continue;
      const double before = largest_forcing(study, *first);
      const double after = largest_forcing(study, *second);
      if (after <= 4 * before + 1e-9) continue;
      return fmt::format(
          "the manufactured forcing is not bounded uniformly in the parameters: it "
          "grows from `{:.3g}` to `{:.3g}` at {}. The theorem then promises nothing. "
          "Let each layer decay at the rate that its equation dictates.",
          before, after, study.describe(*second));
    }
  }
  return std::nullopt;
}

}  // namespace

ParameterSpace::ParameterSpace(const Study& study, const Subject& subject)
    : names(perturbation_parameters(study)), study_(study) {
  if (names.empty() && !study.columns.empty()) {
    limitation = "no parameter between 0 and 1 appears in a diffusion";
  }
  const auto passed = [&](const std::string& name) { return subject.inputs->contains(name); };
  if (subject.inputs && !std::ranges::all_of(names, passed)) {
    limitation = fmt::format("the solver is not passed {}", fmt::join(names, " and "));
    // It may derive them itself, as eps1 = eps^2 from eps.
    std::set<std::string> roots;
    for (const std::string& input : *subject.inputs) {
      const auto follows = [&](const std::string& name) {
        return name != input && depends_on(study, name, {input});
      };
      if (std::ranges::any_of(names, follows)) roots.insert(input);
    }
    names = small_parameters(study, roots);
    if (!names.empty()) limitation.clear();
  }
  std::ranges::stable_sort(names, std::greater(),
                           [&](const std::string& name) { return value_in(study.rows[0], name); });
  // Other people's solvers hold x in one double, which cannot place a layer of 1e-16 at x = 1.
  // Their unscaled matrices also lose all digits if the parameters are too far apart.
  if (!subject.follows_method) {
    // Without convection a layer is only sqrt(eps) wide, so eps must go much lower to matter.
    deepest = 48;
    for (std::size_t i = 0; i < study.system.size(); ++i) {
      if (!study.system.convection[i][i].is_zero()) deepest = 27;
    }

    widest = 14;
  }
  at_least_ = above_ = std::vector(names.size(), std::vector(names.size(), true));
  for (const Row& row : study.rows) {
    for (std::size_t i = 0; i < names.size(); ++i) {
      deepest = std::max(deepest, std::min(int(-std::log2(value_in(row, names[i]))), 100));
      for (std::size_t k = 0; k < names.size(); ++k) {
        widest = std::max(
            widest,
            std::min(int(std::log2(value_in(row, names[i]) / value_in(row, names[k]))), 100));
        at_least_[i][k] = at_least_[i][k] && value_in(row, names[i]) >= value_in(row, names[k]);
        above_[i][k] = above_[i][k] && value_in(row, names[i]) > value_in(row, names[k]);
      }
    }
  }
}

std::optional<Row> ParameterSpace::row_at(const Exponents& exponents) const {
  if (names.empty() || std::ranges::max(exponents) - std::ranges::min(exponents) > widest)
    return std::nullopt;
  Bindings fixed;
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (exponents[i] < 0 || exponents[i] > deepest) return std::nullopt;
    int ties = 0;  // with parameters that must stay strictly larger
    for (std::size_t k = 0; k < names.size(); ++k) {
      if (at_least_[k][i] && exponents[k] > exponents[i]) return std::nullopt;
      ties += int(above_[k][i] && exponents[k] == exponents[i]);
    }
    fixed[names[i]] = Formula::number((100 - ties) / 100.0) * power(2, -exponents[i]);
  }
  Row row = study_.row_with(fixed);
  return study_.where.accepts(row.values) ? std::optional(row) : std::nullopt;
}

std::vector<Exponents> ParameterSpace::patterns(int level, int spread) const {
  if (names.empty()) return {};
  std::vector<int> ranks{0};  // parameters that are always equal share a rank
  for (std::size_t i = 1; i < names.size(); ++i) {
    ranks.push_back(ranks.back() + int(!(at_least_[i][i - 1] && at_least_[i - 1][i])));
  }
  const int last = ranks.back();
  std::vector<Exponents> result(last > 1 ? 4 : 2);
  for (const int rank : ranks) {
    const auto depth = [&](int steps) {
      return std::min(level + std::min(spread * steps, widest), deepest);
    };
    result[0].push_back(depth(rank));
    result[1].push_back(depth(last - rank));
    if (last < 2) continue;
    result[2].push_back(depth(int(rank > 0)));
    result[3].push_back(depth(int(rank == last)));
  }
  return result;
}

}  // namespace detail

std::optional<std::string> check_closed_form(const Study& study) {
  if (study.exact.empty()) return std::nullopt;
  const detail::ParameterSpace space(study, built_in_subject());
  std::vector<Row> rows = study.rows;
  // A closed form may be wrong by a factor that tends to 1 as the parameters shrink.
  for (const double size : {0.37, 0.083}) {
    Bindings fixed;
    for (std::size_t k = 0; k < space.names.size(); ++k) {
      fixed[space.names[k]] = Formula::number(size) / int(k + 1);
    }
    if (const Row row = study.row_with(fixed); study.where.accepts(row.values)) rows.push_back(row);
  }
  detail::for_each_index(rows.size(), [&](std::size_t k) {
    try {
      static_cast<void>(study.truth(rows[k], 1));
    } catch (const NoAnswer&) {
      return;  // too fast to resolve; whoever needs its values will say so
    }
  });
  return study.manufactured ? detail::unbounded_forcing(study, space) : std::nullopt;
}

}  // namespace layercheck
