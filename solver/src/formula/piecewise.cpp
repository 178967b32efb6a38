#include "layercheck/internal/piecewise.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <unordered_map>

namespace layercheck::detail {
namespace {

constexpr const char* clamp_mark = "clamp";
constexpr const char* margin_mark = "margin";

bool is_margin(const Formula& f) { return f.op() == Op::multiply && f.text() == margin_mark; }

/// Whether a branch could overflow, or have no value, outside its own piece.
bool is_partial(const Formula& f) {
  if (!f.depends_on_x()) return false;
  if (is_margin(f)) return true;
  const bool total = f.op() == Op::name || f.op() == Op::add || f.op() == Op::subtract ||
                     f.op() == Op::multiply || f.op() == Op::negate || f.op() == Op::sin ||
                     f.op() == Op::cos || f.op() == Op::abs || f.op() == Op::sign ||
                     (f.op() == Op::divide && !f.arguments()[1].depends_on_x()) ||
                     (f.op() == Op::power && f.arguments()[1].op() == Op::number &&
                      f.arguments()[1].text().size() == 1);
  return !total || std::ranges::any_of(f.arguments(), is_partial);
}

using Unclamped = std::unordered_map<const void*, Formula>;

Formula unclamped(const Formula& f, Unclamped& memo) {
  if (f.arguments().empty() || !f.depends_on_x()) return f;
  if (const auto known = memo.find(f.identity()); known != memo.end()) return known->second;
  std::vector<Formula> arguments;
  for (const Formula& argument : f.arguments()) arguments.push_back(unclamped(argument, memo));
  return memo[f.identity()] = f.op() != Op::name && f.text() == clamp_mark
                                  ? arguments[0]
                                  : Formula(f.op(), std::move(arguments), f.text(), f.position());
}

void find_margins(const Formula& f, std::vector<Formula>& margins, std::set<const void*>& seen) {
  if (f.arguments().empty() || !seen.insert(f.identity()).second) return;
  if (is_margin(f)) margins.push_back(f.arguments()[1]);
  for (const Formula& argument : f.arguments()) find_margins(argument, margins, seen);
}

void refuse_negative(const Formula& margin, const Bindings& place) {
  const Formula there = substitute(margin, place);
  const bool known =
      std::ranges::all_of(names_in(there), [](const std::string& name) { return name == "pi"; });
  if (known && compare_points(there, 0) >= 0) return;
  const char* name = margin.depends_on_x() ? "x" : margin.depends_on("t") ? "t" : nullptr;
  throw InputError(fmt::format(
      "the conditions of a piecewise {}. Let them cover the whole domain, or add the value "
      "elsewhere as a last argument.",
      !known            ? "may leave a gap at an end"
      : name == nullptr ? "leave a gap where its value is taken"
                        : fmt::format("leave a gap: none of them holds at {} = {}", name,
                                      decimal_text(place.at(name), 20))));
}

Formula size_of_terms(const Formula& f) {
  if (f.op() == Op::negate) return size_of_terms(f.arguments()[0]);
  if (f.op() != Op::add && f.op() != Op::subtract) return call(Op::abs, f);
  return size_of_terms(f.arguments()[0]) + size_of_terms(f.arguments()[1]);
}

}  // namespace

Formula piecewise(const Piecewise& parts, std::size_t position) {
  const auto node = [&](Op op, std::vector<Formula> arguments, const std::string& mark = "") {
    return Formula(op, std::move(arguments), mark, position);
  };
  const bool less = parts.relation[0] == '<';
  const auto kept_within = [&](const Formula& branch, bool holds) {
    const bool x_left = parts.left.op() == Op::name && parts.left.text() == "x";
    const Formula& x = x_left ? parts.left : parts.right;
    const Formula& edge = x_left ? parts.right : parts.left;
    if (x.op() != Op::name || x.text() != "x" || edge.depends_on_x() || !is_partial(branch))
      return branch;
    return substitute(
        branch,
        {{"x", node((less == x_left) == holds ? Op::min : Op::max, {x, edge}, clamp_mark)}});
  };
  // s (s + 1)/2 is 1 where the sign s is 1, and 0 elsewhere; s (s - 1)/2 is the same for -1.
  const Formula s = node(Op::sign, {node(Op::subtract, {parts.left, parts.right})});
  const bool strict = parts.relation.size() == 1;
  const Formula strictly =
      node(Op::divide,
           {node(Op::multiply, {s, node(less == strict ? Op::subtract : Op::add, {s, 1})}), 2});
  Formula one = 1;
  for (const Formula& margin : parts.margins)
    one = node(Op::add, {node(Op::multiply, {0, margin}, margin_mark), one});
  const Formula otherwise = node(Op::subtract, {one, strictly});
  return node(
      Op::add,
      {node(Op::multiply, {strictly, kept_within(strict ? parts.then : parts.otherwise, strict)}),
       node(Op::multiply,
            {otherwise, kept_within(strict ? parts.otherwise : parts.then, !strict)})},
      parts.relation);
}

std::optional<Piecewise> as_piecewise(const Formula& f) {
  if (!is_piecewise(f)) return std::nullopt;
  Unclamped memo;
  const Formula plain = unclamped(f, memo);
  const auto branch = [&](std::size_t k) { return plain.arguments()[k].arguments()[1]; };
  Formula difference = plain;
  while (difference.op() != Op::subtract) difference = Formula(difference.arguments()[0]);
  const bool strict = f.text().size() == 1;
  Piecewise parts{difference.arguments()[0], f.text(), difference.arguments()[1],
                  branch(strict ? 0 : 1), branch(strict ? 1 : 0)};
  for (const Formula* one = &plain.arguments()[1].arguments()[0].arguments().front();
       one->op() == Op::add; one = &one->arguments()[1])
    parts.margins.push_back(one->arguments()[0].arguments()[1]);
  return parts;
}

void refuse_gap(const Formula& f, const PieceExtent& extent, const std::vector<Bindings>& rows) {
  std::vector<Formula> margins;
  std::set<const void*> seen;
  find_margins(f, margins, seen);
  for (const Formula& margin : margins) {
    for (const Bindings& values : rows) {
      for (const Formula& x : {extent.left, extent.right}) {
        for (const Formula& t : {extent.start, extent.end})
          refuse_negative(substitute(margin, values),
                          {{"x", substitute(x, values)}, {"t", substitute(t, values)}});
      }
    }
  }
}

int compare_points(const Formula& a, const Formula& b) {
  constexpr double rounding = 1e-200;  // constants are worked out to 230 digits
  const Formula difference = collect_terms(Formula(Op::subtract, {a, b}));
  const double share = value_of(difference / size_of_terms(difference));
  return share > rounding ? 1 : share < -rounding ? -1 : 0;
}

bool holds_jump(const Formula& f) {
  return f.depends_on_x() && (f.op() == Op::sign || std::ranges::any_of(f.arguments(), holds_jump));
}

bool is_affine_in(const Formula& f, const std::string& name) {
  if (!f.depends_on(name) || f.op() == Op::name) return true;
  const Formula& a = f.arguments().front();
  const Formula& b = f.arguments().back();
  const bool linear = f.op() == Op::negate || f.op() == Op::add || f.op() == Op::subtract ||
                      (f.op() == Op::multiply && !(a.depends_on(name) && b.depends_on(name))) ||
                      (f.op() == Op::divide && !b.depends_on(name));
  return linear && is_affine_in(a, name) && is_affine_in(b, name);
}

Formula without(const Formula& f, const std::string& name) {
  if (!f.depends_on(name)) return f;
  if (f.op() == Op::name) return 0;
  const Formula a = without(f.arguments().front(), name);
  const Formula b = without(f.arguments().back(), name);
  if (f.op() == Op::negate) return -a;
  if (f.op() == Op::add || f.op() == Op::subtract) return f.op() == Op::add ? a + b : a - b;
  return f.op() == Op::multiply ? a * b : f.op() == Op::divide ? a / b : substitute(f, {{name, 0}});
}

}  // namespace layercheck::detail
