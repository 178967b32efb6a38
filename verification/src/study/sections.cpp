#include "sections.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <boost/algorithm/string/replace.hpp>

#include "claim.hpp"
#include "layercheck/internal/files.hpp"
#include "layercheck/internal/traits.hpp"
#include "layercheck/limits.hpp"
#include "rate.hpp"

namespace layercheck::detail {

Scope with(Scope scope, const std::vector<std::string>& names) {
  for (const std::string& name : names) scope.constants[name] = 1;
  return scope;
}

std::vector<std::string> choices(const Value* value, const std::string& kind,
                                 const std::vector<std::string>& known,
                                 const std::string& fallback) {
  if (value == nullptr) return {fallback};
  std::vector<std::string> names;
  for (const Value& item : value->one_or_many()) {
    std::string& name =
        names.emplace_back(boost::replace_all_copy(lower_case(item.string()), "–", "-"));
    std::ranges::replace_if(
        name, [](char c) { return c == '_' || c == ' '; }, '-');
    if (std::ranges::count(known, name) > 0) continue;
    item.fail(fmt::format("unknown {} \"{}\"", kind, printable(item.string())),
              fmt::format("{}Choose from {}.", did_you_mean(item.string(), known),
                          fmt::join(known, ", ")));
  }
  if (names.empty()) value->fail("this list is empty", "Name at least one " + kind + ".");
  return names;
}

void read_expectation(const Value& table, Study& study) {
  table.allow_keys({"rate", "error", "monotone", "tolerance", "norm", "degree", "max_N", "search"});
  if (const Value* most = table.find("max_N"))
    study.expect.max_N = read_count(most->formula(), 2, limits::intervals, "max_N");
  if (const Value* search = table.find("search")) study.expect.search = search->boolean();
  if (const Value* norm = table.find("norm")) {
    study.expect.norm = choices(norm, "norm", norm_names(), "").at(0);
    if (norm->one_or_many().size() > 1)
      norm->fail("a rate belongs to one norm", "Name one, and state the others under [[claim]].");
  }
  if (const Value* degree = table.find("degree"))
    study.expect.degree = read_count(degree->formula(), 1, limits::degree, "degree");
  if (const Value* rate = table.find("rate")) {
    const Formula formula =
        read_formula(rate->formula(), with({}, traits_of(study.system).counts), false);
    const auto at = [&](std::size_t N) { return rate_at(formula, {N, N}); };
    const std::size_t last = std::max<std::size_t>(study.N.back(), 64);
    const auto positive = [&](std::size_t N) { return at(N) > 0 && std::isfinite(at(N)); };
    if (!std::ranges::all_of(study.N, positive) || !positive(8 * last) ||
        !(at(8 * last) < at(last))) {
      rate->fail("a rate must be positive and fall as N grows",
                 "Write the bound itself, such as \"ln(N)/N\" or \"N^-2\".");
    }
    study.expect.rate = formula;
  }
  if (const Value* error = table.find("error")) {
    study.expect.nodal_only =
        choices(error, "error", {"nodal", "global"}, "") == std::vector<std::string>{"nodal"};
    if (*study.expect.nodal_only && study.expect.norm != "max")
      error->fail("this norm is taken between the nodes too", "Remove either error or norm.");
  }
  if (const Value* monotone = table.find("monotone")) study.expect.monotone = monotone->boolean();
  if (const Value* tolerance = table.find("tolerance")) {
    constexpr double least = 1e-9;  // the accuracy of the reference in the checks
    constexpr double most = 0.1;    // beyond it an error is of the size of the solution
    const double value = value_of(read_formula(tolerance->formula(), {}, false));
    if (!(value >= least && value <= most))
      tolerance->fail("a tolerance must lie between 1e-9 and 0.1",
                      "It is relative to the largest value of the solution.");
    if (study.expect.rate)
      tolerance->fail("there is both a rate and a tolerance", "Keep one of them.");
    study.expect.tolerance = value;
  }
}

void read_claim_table(const Value& table, const Scope& scope, Study& study) {
  table.allow_keys({"name", "bound", "where", "at"});
  const Value* bound = table.find("bound");
  if (bound == nullptr)
    table.fail("this claim has no bound", "Add one, such as bound = \"abs(u') <= C/eps\".");
  if (study.claims.size() == limits::claims)
    table.fail(fmt::format("more than the limit of {} claims", limits::claims),
               "Use several studies.");
  ClaimText text{bound->formula()};
  if (const Value* where = table.find("where")) text.where = where->formula();
  for (const auto& [name, value] : {std::pair{"alpha", study.methods[0].alpha},
                                    {"beta", study.methods[0].beta},
                                    {"sigma", study.methods[0].sigma}}) {
    if (value) text.defaults[name] = *value;
  }
  Claim claim = read_claim(text, study.system, scope);
  if (const Value* name = table.find("name")) claim.name = printable(name->string());
  claim.everywhere =
      choices(table.find("at"), "place", {"nodes", "everywhere"}, "nodes").back() == "everywhere";
  if (claim.everywhere && claim.needs_solver()) claim.statement += ", between the nodes too";
  study.claims.push_back(std::make_shared<const Claim>(std::move(claim)));
}

void read_figures(const Value& table, const Scope& scope, Study& study) {
  std::vector<std::string> known{"N", "components", "captions"};
  for (const auto& entry : scope.constants) known.push_back(entry.first);
  const Value named = table.with_canonical_keys();
  named.allow_keys(known);
  for (const Value& item : named.items) {
    if (item.key.text == "N") {
      study.figures.N = read_count(item.formula(), 2, limits::intervals, "N");
    } else if (item.key.text == "components") {
      study.figures.components = item.boolean();
    } else if (item.key.text == "captions") {
      item.require_table();
      for (const Value& caption : item.items)
        study.figures.captions[caption.key.text] = caption.string();
    } else {
      study.figures.values[item.key.text] = read_formula(item.formula(), {}, false);
    }
  }
}

}  // namespace layercheck::detail
