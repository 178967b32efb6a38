// Walks that find and replace names.

#include <unordered_map>
#include <unordered_set>

#include "layercheck/formula.hpp"

namespace layercheck {
namespace {

using Replacements = std::unordered_map<const void*, Formula>;

Formula replace(const Formula& f, const Bindings& bindings, Replacements& memo) {
  if (f.arguments().empty()) {
    const auto bound = f.op() == Op::name ? bindings.find(f.text()) : bindings.end();
    return bound == bindings.end() ? f : bound->second;
  }
  if (const auto known = memo.find(f.identity()); known != memo.end()) return known->second;
  std::vector<Formula> arguments;
  bool changed = false;
  for (const Formula& argument : f.arguments()) {
    arguments.push_back(replace(argument, bindings, memo));
    changed = changed || arguments.back().identity() != argument.identity();
  }
  return memo[f.identity()] =
             changed ? Formula(f.op(), std::move(arguments), f.text(), f.position()) : f;
}

void gather_names(const Formula& f, std::set<std::string>& names,
                  std::unordered_set<const void*>& seen) {
  if (f.op() == Op::name) names.insert(f.text());
  if (f.arguments().empty() || !seen.insert(f.identity()).second) return;
  for (const Formula& argument : f.arguments()) gather_names(argument, names, seen);
}

}  // namespace

Formula substitute(const Formula& formula, const Bindings& bindings) {
  Replacements memo;
  return replace(formula, bindings, memo);
}

std::set<std::string> names_in(const Formula& formula) {
  std::set<std::string> names;
  std::unordered_set<const void*> seen;
  gather_names(formula, names, seen);
  return names;
}

}  // namespace layercheck
