#include "lemma_setting.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "checks/claims/explain_inequality.hpp"
#include "measure/decomposition.hpp"

namespace layercheck::detail {
namespace {

constexpr int first_levels = 4;  // widths from 1e-2 to 1e-8
constexpr int all_levels = 7;

/// The diffusions close to the least, spread evenly in their logarithms, or all but the least
/// fixed.
double diffusion_on(int lane, double least, std::size_t i, std::size_t m) {
  if (i == 0) return least;
  if (lane == 0) return std::ldexp(least, int(i));
  return lane == 1 ? std::pow(least, double(m - i) / double(m)) : 0.2 * double(i + 1) / double(m);
}

}  // namespace

LemmaSetting::LemmaSetting(const CheckContext& context)
    : size(context.first.system.size()),
      reaction(context.summary.structure.problem_class == ProblemClass::reaction) {
  System& system = study.system = in_papers_order(context.first.system);
  study.path = context.study.path;
  study.N = {context.first.N};
  study.methods.emplace_back();
  const Formula x = Formula::name("x");
  // The bound of the first row, which is the one that is varied.
  const Formula rate = Formula::number(reaction ? margin * examine_signs(system).beta.value_or(1)
                                                : context.summary.structure.alpha.value_or(1));
  scope.functions["alpha"] = rate;
  for (std::size_t i = 0; i < size; ++i) {
    const std::string& name = study.columns.emplace_back(fmt::format("eps{}", i + 1));
    system.unknowns[i] = fmt::format("u{}", i + 1);
    system.diffusion[i] = Formula::name(name);
    scope.constants[name] = Formula::number(0.01 * double(i + 1));
    const Formula decay =
        reaction ? call(Op::sqrt, rate / system.diffusion[i]) : rate / system.diffusion[i];
    const auto layer = [&](const Formula& distance) { return call(Op::exp, -(decay * distance)); };
    scope.functions[fmt::format("B{}", i + 1)] =
        layer(x - system.left) + (reaction ? layer(system.right - x) : 0);
    scope.functions[fmt::format("f{}", i + 1)] = system.forcing[i];
  }
  scope.functions["left"] = system.left;
  scope.functions["right"] = system.right;
  study.sweep_variables = study.columns;
  system.variable = "x";
  for (int path = 0; path < (size > 1 ? 3 : 1); ++path) {
    Lane& lane = lanes.emplace_back(
        Lane{.growing = "1/eps1", .first_look = first_levels, .halvings = reaction ? 0.5 : 1});
    for (int level = 1; level <= all_levels; ++level) {
      const double least = std::stod(fmt::format("1e-{}", level * (reaction ? 4 : 2)));
      Bindings values;
      for (std::size_t i = 0; i < size; ++i)
        values[study.columns[i]] =
            parse_formula(fmt::format("{:.3g}", diffusion_on(path, least, i, size)));
      lane.steps.push_back({-std::log2(least), {study.row_with(values), {study.N[0]}}});
    }
  }
  // v'' is bounded, and the third derivative of w is as small as the widest layer makes it.
  fields.foreseen = [this](const Row& row, ClaimField field) {
    const auto decades = [&](const std::string& name) {
      return -std::log10(value_of(row.values.at(name))) / (reaction ? 2 : 1);
    };
    const double apart = decades("eps1") - decades(study.columns.back());
    const int for_layer = std::max(11 + int(3 * apart), 14);
    return field == ClaimField::layer ? for_layer
           : field == ClaimField::smooth
               ? std::max(for_layer + 1,
                          10 + int(std::lround(2 * decades("eps1") + std::min(apart, 4.0))))
               : 0;
  };
  study.rows = {lanes[0].steps[0].one.row};
  study.expect.search = false;
}

CheckResult LemmaSetting::judge(const std::vector<Lemma>& lemmas) {
  CheckResult result{Verdict::pass, ""};
  std::vector<std::string> constants;
  const Subject none = built_in_subject();
  const Domain domain(study, none);
  std::vector<std::string> warnings;
  for (const Lemma& lemma : lemmas) {
    const Claim claim = read_claim({{lemma.bound}, {lemma.where}, {}, true}, study.system, scope);
    const Ratio ratio(claim, claim.inequalities[0]);
    const CheckResult one = explain_inequality(explore(ratio, observable_of(ratio, fields, none, 0),
                                                       {domain, budget_for(study, false), lanes}),
                                               domain, ratio, warnings);
    const double constant = one.measured.empty() ? std::nan("") : one.measured[0].second;
    result.measured.emplace_back("`C` for " + lemma.name, constant);
    constants.push_back(fmt::format("`{:.3g}` for {}", constant, lemma.name));
    if (one.verdict == Verdict::pass || result.verdict == Verdict::fail) continue;
    result.verdict = one.verdict;
    result.summary = fmt::format("the bound on {}: {}", lemma.name, one.summary);
  }
  if (result.verdict == Verdict::pass)
    result.summary = fmt::format("`C` levels off at {}", fmt::join(constants, ", "));
  return result;
}

}  // namespace layercheck::detail
