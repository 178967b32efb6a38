#include "parameter_space.hpp"

#include <fmt/format.h>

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

}  // namespace

ParameterSpace::ParameterSpace(const Study& study, const Subject& subject)
    : names(perturbation_parameters(study)), study_(study) {
  if (names.empty() && !study.columns.empty()) {
    limitation = "no parameter between 0 and 1 appears in a diffusion";
  }
  const Capabilities solver = subject.capabilities();
  const auto passed = [&](const std::string& name) { return solver.takes(name); };
  if (!std::ranges::all_of(names, passed)) {
    limitation = fmt::format("the solver is not passed {}", fmt::join(names, " and "));
    // It may derive them itself, as eps1 = eps^2 from eps.
    std::set<std::string> roots;
    for (const std::string& input : *solver.inputs) {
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
  if (!subject.capabilities().follows_method()) {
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
}  // namespace layercheck
