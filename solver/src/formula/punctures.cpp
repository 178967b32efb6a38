// Points at which a formula has no value, as sin(x)/x and 2/x have none at 0.

#include <fmt/format.h>

#include "layercheck/internal/interval.hpp"
#include "layercheck/internal/precise.hpp"

namespace layercheck::detail {
namespace {

// Of the length. Nearer than that, no enclosure of a quotient of two small numbers tells anything.
constexpr int gap_share = 1024;
// 230 digits then hold a quotient that cancels the square, with 110 to spare.
constexpr double very_near = 1e-60, less_near = 1e-45;
constexpr std::size_t most_punctures = 8;

/// Nothing unless it settles, on both sides alike.
std::optional<Precise> settled_value(const Program& program, std::size_t output, const Precise& x,
                                     const Precise& left, const Precise& right,
                                     double nearest = very_near, double further = less_near) {
  constexpr double settled = 1e-20;
  constexpr double vanishing = 1e-4;  // a multiple of the distance falls by 1e-5 or more
  Evaluator<Precise> f(program);
  const auto beside = [&](double share) {
    std::vector<Precise> values;
    for (const Precise& point : {x + share * (right - left), x - share * (right - left)}) {
      if (point < left || point > right) continue;
      f(point);
      values.push_back(f.output(output));
    }
    return values;
  };
  const std::vector<Precise> close = beside(nearest);
  const std::vector<Precise> apart = beside(further);
  const auto agrees = [&](const Precise& value) {
    return abs(value - close.at(0)) <= settled * (abs(close[0]) + settled);
  };
  if (std::ranges::all_of(close, agrees) && std::ranges::all_of(apart, agrees)) return close.at(0);
  // A value of exactly 0 may be all that cancellation has left.
  const auto vanishes = [&](const Precise& value) {
    return value != 0 && abs(value) < vanishing * abs(apart.at(0)) && isfinite(apart[0]);
  };
  if (std::ranges::all_of(close, vanishes)) return Precise(0);
  // A second derivative of such a quotient cancels twice as many digits.
  return nearest == very_near ? settled_value(program, output, x, left, right, 1e-30, 1e-25)
                              : std::nullopt;
}

bool may_lack_a_value(const Formula& f) {
  if (!f.depends_on_x()) return false;
  const bool steep = (f.op() == Op::divide && f.arguments()[1].depends_on_x()) ||
                     f.op() == Op::ln || f.op() == Op::log10 ||
                     (f.op() == Op::power && f.arguments()[1].op() == Op::negate &&
                      f.arguments()[0].depends_on_x());
  return steep || std::ranges::any_of(f.arguments(), may_lack_a_value);
}

}  // namespace

Precise limit_of(const Program& program, std::size_t output, const Precise& x, const Precise& left,
                 const Precise& right) {
  if (const std::optional<Precise> limit = settled_value(program, output, x, left, right))
    return *limit;
  Evaluator<Precise> f(program);
  f(x + (x == left ? very_near : -very_near) * (right - left));
  return (x == left || x == right) && isfinite(f.output(output))
             ? 0
             : std::numeric_limits<double>::quiet_NaN();
}

Punctures punctures_of(const std::vector<Formula>& formulas, const Formula& left,
                       const Formula& right) {
  Punctures found{{{left, right}}};
  const Formula gap = (right - left) / gap_share;
  for (const Formula& f : formulas) {
    for (std::size_t k = 0, count = 0;
         k < found.pieces.size() && count < most_punctures && may_lack_a_value(f); ++k) {
      const auto [from, to] = found.pieces[k];
      const Singularity place = find_singularity(f, from, to);
      if (place.status != Singularity::Status::found) continue;
      const auto is_at = [&](const Formula& x) {
        return std::abs(value_of(x) - place.x) <= 1e-12 * value_of(right - left);
      };
      const bool at_end = is_at(left) || is_at(right);
      const Formula x = is_at(left)    ? left
                        : is_at(right) ? right
                                       : parse_formula(fmt::format("{:.10g}", place.x));
      if (std::isfinite(value_of(substitute(f, {{"x", x}}))) && !at_end) continue;
      const Program program({f});
      const bool removable =
          settled_value(program, 0, precise_value(x), precise_value(left), precise_value(right))
              .has_value();
      if (!removable && !at_end) continue;
      // The search would not see another singularity within the gap.
      const Formula near = (right - left) * Formula::number(1e-9);
      const auto is_clear = [&](const Formula& a, const Formula& b) {
        return find_singularity(f, a, b).status != Singularity::Status::found;
      };
      if ((!is_at(right) && !is_clear(x + near, x + gap)) ||
          (!is_at(left) && !is_clear(x - gap, x - near)))
        continue;
      if (!removable) found.poles.push_back(value_of(x));
      auto next = found.pieces.erase(found.pieces.begin() + std::ptrdiff_t(k--));
      if (value_of(to - x - gap) > 0) next = found.pieces.emplace(next, x + gap, to);
      if (value_of(x - gap - from) > 0) found.pieces.emplace(next, from, x - gap);
      ++count;
    }
  }
  return found;
}

}  // namespace layercheck::detail
