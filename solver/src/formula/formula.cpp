#include "layercheck/formula.hpp"

#include <fmt/format.h>

#include <array>
#include <cmath>

#include "functions.hpp"
#include "layercheck/limits.hpp"

namespace layercheck {

struct Formula::Node {
  Op op = Op::number;
  std::vector<Formula> arguments;
  std::string text;
  std::size_t position = 0;
  bool has_x = false;
  std::size_t depth = 1;
  std::size_t terms = 1;
};

Formula::Formula(Op op, std::vector<Formula> arguments, std::string text, std::size_t position) {
  const auto made = std::make_shared<Node>();
  Node& node = *made;
  node.op = op;
  node.arguments = std::move(arguments);
  node.text = std::move(text);
  node.position = position;
  node.has_x = op == Op::name && node.text == "x";
  for (const Formula& argument : node.arguments) {
    node.has_x = node.has_x || argument.node_->has_x;
    node.depth = std::max(node.depth, argument.node_->depth + 1);
    node.terms += argument.node_->terms;
  }
  // Every walk of the tree recurses, so its size is bounded here, once.
  if (node.depth > limits::formula_depth || node.terms > limits::formula_terms) {
    throw InputError(fmt::format(
        "a formula exceeds the limit of {} chained operations or {} terms, counting its "
        "parameters and derivatives written out. Simplify it.",
        limits::formula_depth, limits::formula_terms));
  }
  node_ = made;
}

Formula::Formula(int value) {
  static const Formula zero(Op::number, {}, "0");
  const Formula size = value == 0 ? zero : Formula(Op::number, {}, std::to_string(std::abs(value)));
  node_ = (value < 0 ? -size : size).node_;
}

Formula Formula::number(double value) {
  if (!std::isfinite(value)) throw NoAnswer("a computed number is not finite");
  const Formula size(Op::number, {}, fmt::format("{}", std::abs(value)));
  return value < 0 ? -size : size;
}

Formula Formula::name(std::string name) { return {Op::name, {}, std::move(name)}; }

Op Formula::op() const { return node_->op; }
const std::string& Formula::text() const { return node_->text; }
const std::vector<Formula>& Formula::arguments() const { return node_->arguments; }
std::size_t Formula::position() const { return node_->position; }
bool Formula::depends_on_x() const { return node_->has_x; }
bool Formula::depends_on(std::string_view variable) const {
  return variable == "x" ? depends_on_x() : names_in(*this).contains(std::string(variable));
}
bool Formula::is_one() const { return op() == Op::number && text() == "1"; }
bool Formula::is_zero() const {
  return op() == Op::number && text().find_first_not_of("0.") == std::string::npos;
}

std::string_view function_name(Op op) {
  const auto* found = std::ranges::find(detail::known_functions, op, &detail::Function::op);
  return found == detail::known_functions.end() ? "" : found->name;
}

std::vector<std::string> function_names() {
  std::vector<std::string> names{"log"};
  for (const detail::Function& function : detail::known_functions)
    names.emplace_back(function.name);
  return names;
}

Formula operator-(const Formula& a) {
  if (a.is_zero()) return a;
  return a.op() == Op::negate ? a.arguments()[0] : Formula(Op::negate, {a});
}

Formula operator+(const Formula& a, const Formula& b) {
  if (a.is_zero()) return b;
  if (b.is_zero()) return a;
  return b.op() == Op::negate ? Formula(Op::subtract, {a, -b}) : Formula(Op::add, {a, b});
}

Formula operator-(const Formula& a, const Formula& b) { return a + -b; }

Formula operator*(const Formula& a, const Formula& b) {
  if (a.is_zero() || b.is_one()) return a;
  if (b.is_zero() || a.is_one()) return b;
  if (a.op() == Op::negate) return -(-a * b);
  if (b.op() == Op::negate) return -(a * -b);
  return {Op::multiply, {a, b}};
}

Formula operator/(const Formula& a, const Formula& b) {
  if ((a.is_zero() && !b.is_zero()) || b.is_one()) return a;
  if (a.op() == Op::negate) return -(-a / b);
  return {Op::divide, {a, b}};
}

Formula power(const Formula& base, const Formula& exponent) {
  if (exponent.is_zero()) return 1;
  return exponent.is_one() ? base : Formula(Op::power, {base, exponent});
}

Formula call(Op function, const Formula& argument) { return {function, {argument}}; }

}  // namespace layercheck
