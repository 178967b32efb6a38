#include "compile_row.hpp"

#include <unordered_map>

namespace layercheck::detail {
namespace {

/// Rebuilds a formula without its zeros and ones, of which 1 - 2 + 1 is one.
class Simplifier {
 public:
  explicit Simplifier(std::set<std::string> zeros = {}) : zeros_(std::move(zeros)) {}

  Formula operator()(const Formula& f) {
    if (f.arguments().empty()) return f.op() == Op::name && zeros_.contains(f.text()) ? 0 : f;
    if (const auto known = memo_.find(f.identity()); known != memo_.end()) return known->second;
    const Formula a = (*this)(f.arguments().front());
    const Formula b = (*this)(f.arguments().back());
    Formula result = f.op() == Op::add           ? a + b
                     : f.op() == Op::subtract    ? a - b
                     : f.op() == Op::multiply    ? a * b
                     : f.op() == Op::divide      ? a / b
                     : f.op() == Op::negate      ? -a
                     : f.arguments().size() == 1 ? call(f.op(), a)
                                                 : Formula(f.op(), {a, b});
    const auto is_number = [](const Formula& g) {
      return (g.op() == Op::negate ? -g : g).op() == Op::number;
    };
    if (is_number(a) && is_number(b) &&
        (f.op() == Op::add || f.op() == Op::subtract || f.op() == Op::multiply)) {
      const double value = value_of(result);
      if (std::abs(value) < 1e6 && value_of(result - int(value)) == 0) result = int(value);
    }
    return memo_[f.identity()] = result;
  }

 private:
  std::set<std::string> zeros_;
  std::unordered_map<const void*, Formula> memo_;
};

/// In the live leaves: 0, 1, or 2 for anything more.
int degree_in_live(const Formula& f, std::unordered_map<const void*, int>& memo) {
  if (f.arguments().empty()) return int(f.op() == Op::name && f.text().starts_with('#'));
  if (const auto known = memo.find(f.identity()); known != memo.end()) return known->second;
  const int a = degree_in_live(f.arguments().front(), memo);
  const int b = degree_in_live(f.arguments().back(), memo);
  const int degree = f.op() == Op::add || f.op() == Op::subtract || f.op() == Op::negate
                         ? std::max(a, b)
                     : f.op() == Op::multiply ? a + b
                     : f.op() == Op::divide   ? a + 2 * b
                                              : 2 * (a + b);
  return memo[f.identity()] = std::min(degree, 2);
}

}  // namespace

Formula with_zeros(const Formula& f, const std::vector<Leaf>& leaves,
                   const std::function<bool(const Leaf&)>& vanishes) {
  std::set<std::string> zeros;
  for (const Leaf& leaf : leaves) {
    if (vanishes(leaf)) zeros.insert(leaf.symbol());
  }
  return Simplifier(zeros)(f);
}

bool is_linear_row(const Formula& residual) {
  std::unordered_map<const void*, int> memo;
  return degree_in_live(residual, memo) < 2;
}

Program compile_with(const std::vector<Formula>& formulas, const std::vector<Leaf>& leaves) {
  std::vector<std::string> names;
  for (const Leaf& leaf : leaves) names.push_back(leaf.symbol());
  return Program(formulas, names);
}

std::optional<bool> all_hold(const Conjunction& all, WideProgram& program, std::size_t j) {
  bool known = true;
  for (std::size_t c = 0; c < all.relations.size(); ++c) {
    if (std::isnan(program.value(2 * c)[j])) program.redo(j);
    const double difference = program.value(2 * c)[j];
    const std::string& relation = all.relations[c];
    const double near = program.value(2 * c + 1)[j] + program.doubt(2 * c)[j];
    const bool equal = difference == 0 || (std::abs(difference) <= near && std::isfinite(near));
    known = known && !std::isnan(difference);
    if (!std::isnan(difference) &&
        !(equal ? relation != "!=" && relation.ends_with('=')
                : relation == "!=" || relation[0] == (difference < 0 ? '<' : '>')))
      return false;
  }
  return known ? std::optional(true) : std::nullopt;
}

std::vector<std::size_t> leaves_read(const Program& program) {
  std::vector<std::size_t> leaves;
  for (const Instruction& step : program.code) {
    if (step.op == Op::name) leaves.push_back(step.a);
  }
  return leaves;
}

CompiledRow compile_row(const Formula& residual, const std::vector<Leaf>& leaves,
                        std::optional<std::size_t> own) {
  const bool linear = is_linear_row(residual);
  const std::vector<std::size_t> all = leaves_read(compile_with({residual}, leaves));
  std::vector<Formula> outputs{linear ? -with_zeros(residual, leaves, &Leaf::is_live) : -residual,
                               0};
  std::vector<std::size_t> live;
  // The sum is the derivative as all values at nodes rise together. Where differences cancel in it,
  // they then do so here and now.
  const Formula rise = Formula::name("rise");
  Bindings risen;
  for (const std::size_t k : all) {
    const Leaf& leaf = leaves[k];
    if (!leaf.is_live()) continue;
    const Formula symbol = Formula::name(leaf.symbol());
    const Formula weight = Simplifier()(derivative(residual, symbol.text()));
    if (!linear) outputs[CompiledRow::right] = outputs[CompiledRow::right] + weight * symbol;
    if (!leaf.is_placed() && leaf.orders() == Orders{}) risen[symbol.text()] = symbol + rise;
    if (leaf.unknown == own && leaf.x.is_own() && leaf.y.is_own() && !leaf.is_placed()) continue;
    live.push_back(k);
    outputs.push_back(weight);
  }
  outputs[CompiledRow::sum] =
      Simplifier({rise.text()})(derivative(substitute(residual, risen), rise.text()));
  return {residual,
          live,
          linear,
          compile_with(outputs, leaves),
          compile_with({outputs[CompiledRow::right]}, leaves),
          all,
          leaves_read(compile_with({outputs.begin() + CompiledRow::sum, outputs.end()}, leaves))};
}

}  // namespace layercheck::detail
