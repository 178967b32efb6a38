#include "read_boundary.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "layercheck/internal/notation.hpp"
#include "layercheck/internal/orders.hpp"
#include "layercheck/internal/piecewise.hpp"
#include "layercheck/limits.hpp"

namespace layercheck::detail {
namespace {

struct TypedCondition {
  Condition<Formula> condition;
  const Typed* source;
  std::vector<std::size_t> functionals = {};  // among the system's
};

struct EndOfInterval {
  Formula x;
  std::vector<TypedCondition> conditions = {};
  std::vector<bool> open = {};  // the unknowns that take a condition here
};

/// Gives condition c a slot that it involves, displacing others if need be. There is a slot for
/// each unknown, or for each value and each slope.
bool match(const EndOfInterval& side, std::size_t c, std::vector<std::size_t>& owner,
           std::vector<bool>& tried) {
  const Condition<Formula>& condition = side.conditions[c].condition;
  const std::size_t m = condition.value.size();
  for (const auto* factors : {&condition.slope, &condition.value}) {
    for (std::size_t k = 0; k < m; ++k) {
      const std::size_t slot = (factors == &condition.slope ? k + m : k) % owner.size();
      const bool involved = !(*factors)[k].is_zero() ||
                            condition.nonlinear.depends_on(
                                unknown_symbol(k, int(factors == &condition.slope)).text());
      if (!involved || tried[slot] || (owner.size() == m && !side.open[k])) continue;
      tried[slot] = true;
      if (owner[slot] == std::string::npos || match(side, owner[slot], owner, tried)) {
        owner[slot] = c;
        return true;
      }
    }
  }
  return false;
}

void assign(const EndOfInterval& side, End which, const Typed& place, System& system) {
  const std::size_t m = system.size();
  const auto room = std::size_t(std::ranges::count(side.open, true));
  const std::string end = fmt::format("{} = {}", system.variable, to_string(side.x));
  std::vector<std::size_t> owner(m, std::string::npos);
  std::vector<std::size_t> independent(2 * m, std::string::npos);
  std::vector<std::size_t> spare;  // as u'(0) = 0 is beside u(0) = 0
  for (std::size_t c = 0; c < side.conditions.size(); ++c) {
    std::vector<bool> tried(2 * m);
    if (c == room ||
        (side.conditions[c].functionals.empty() && !match(side, c, independent, tried))) {
      throw error_at(*side.conditions[c].source, 0, "one condition too many at " + end,
                     c == room ? "Each end takes as many conditions as there are unknowns."
                               : "It fixes what the others there have fixed; correct one of them.");
    }
    tried.assign(m, false);
    if (!match(side, c, owner, tried)) spare.push_back(c);
  }
  for (std::size_t k = 0; k < m; ++k) {
    if (!side.open[k]) {
      conditions_at(system, which)[k] = {std::vector<Formula>(m), std::vector<Formula>(m), 0, 0,
                                         true};
      continue;
    }
    if (owner[k] == std::string::npos && !spare.empty()) {
      owner[k] = spare.back();
      spare.pop_back();
    }
    if (owner[k] == std::string::npos) {
      throw error_at(
          {"", place.file, place.line}, 0,
          fmt::format("missing boundary condition for {} at {}", system.unknowns[k], end),
          fmt::format("Add one to the list, such as \"{}({}) = 0\".", system.unknowns[k],
                      to_string(side.x)));
    }
    conditions_at(system, which)[k] = side.conditions[owner[k]].condition;
    for (const std::size_t f : side.conditions[owner[k]].functionals)
      system.functionals[f].relation = k;
  }
}

}  // namespace

BoundaryReader::BoundaryReader(const std::vector<Typed>& boundary, const Typed& place,
                               const Scope& scope, std::vector<std::string> unknowns)
    : points(scope.interval),
      place_{"", place.file, place.line},
      scope_(scope),
      unknowns_(std::move(unknowns)) {
  for (const Typed& source : boundary) survey(source);
}

/// In a chain, every side equals the one that holds no unknown; without one, the last.
void BoundaryReader::survey(const Typed& source) {
  std::vector<std::string> typed;
  for (const std::string& name : unknowns_)
    typed.push_back(Notation{scope_.variable}.swapped(name));
  const std::vector<Formula> chain =
      parse_sides(source, notation_of(scope_, typed), 2 * limits::equations + 1);
  const auto form_of = [&](const Formula& f) {
    std::vector<Nonlocal> nonlocals;
    return linear_form(f, {source, scope_, unknowns_, true, &points, &nonlocals});
  };
  auto common =
      std::ranges::find_if(chain, [&](const Formula& f) { return form_of(f).mentioned.empty(); });
  if (common == chain.end() || chain.size() == 2) common = chain.end() - 1;
  for (auto side = chain.begin(); side != chain.end(); ++side) {
    if (side == common) continue;
    Stated& one = stated_.emplace_back(Stated{&source, {Op::subtract, {*side, *common}}});
    const LinearForm form = form_of(one.difference);
    for (const auto& [term, factor] : form.mentioned) {
      if (term.unknown < unknowns_.size()) one.unknowns.insert(term.unknown);
      if (term.at < points.size()) one.points.insert(term.at);
      one.integrates = one.integrates || term.at == at_all_points;
    }
    if (one.unknowns.empty())
      throw error_at(source, 0, "this condition involves no unknown", "Write it as \"u(0) = 1\".");
    const bool holds_x =
        form.constant.depends_on_x() || std::ranges::any_of(form.terms, [](const auto& entry) {
          return entry.second.formula.depends_on_x();
        });
    if (holds_x && one.points.size() != 1)
      throw error_at(
          source, 0,
          fmt::format("ambiguous: {} could be any point of this condition", scope_.variable),
          "Write the point in its place, as in a(0).");
  }
}

std::size_t BoundaryReader::outermost(End end) const {
  std::size_t found = 0;
  for (std::size_t k = 1; k < points.size(); ++k) {
    const int order = compare_points(substitute(points[k], scope_.constants),
                                     substitute(points[found], scope_.constants));
    if (order == (end == End::left ? -1 : 1)) found = k;
  }
  return found;
}

std::pair<Formula, Formula> BoundaryReader::interval() const {
  const std::size_t left = outermost(End::left);
  const std::size_t right = outermost(End::right);
  if (left == right)
    throw error_at(place_, 0,
                   "missing boundary condition: the interval is read from conditions at two ends",
                   fmt::format("Give one for each unknown at each end, such as \"{0}(0) = 0\" and "
                               "\"{0}(1) = 0\". For an initial value "
                               "problem, add interval = [0, 1].",
                               Notation{scope_.variable}.swapped(unknowns_[0])));
  if (!scope_.interval.empty() && std::max(left, right) > 1)
    throw error_at(place_, 0,
                   fmt::format("a condition at {} lies outside the interval",
                               to_string(points[std::max(left, right)])),
                   "Correct one of them.");
  return {points[left], points[right]};
}

void BoundaryReader::refuse_count(const std::vector<Demand>& demands) const {
  std::vector<std::string> parts;
  std::size_t needed = 0;
  for (std::size_t k = 0; k < demands.size(); ++k) {
    needed += demands[k].ends.size();
    parts.push_back(fmt::format("{} for {}", demands[k].ends.size(),
                                Notation{scope_.variable}.swapped(unknowns_[k])));
  }
  const bool few = stated_.size() < needed;
  throw error_at(
      place_, 0,
      fmt::format("too {} conditions: there {} {}, and the problem takes {}{}",
                  few ? "few" : "many", stated_.size() == 1 ? "is" : "are", stated_.size(), needed,
                  demands.size() > 1 ? fmt::format(" ({})", fmt::join(parts, ", ")) : ""),
      scope_.in_time ? "An equation without diffusion takes one at each end where the flow enters."
      : few ? "Give one for each order of each equation, and one for each unknown constant."
            : "Remove one, or name an unknown number under constants.");
}

std::vector<std::array<int, 2>> BoundaryReader::share_out(const std::vector<Demand>& demands) {
  std::vector<std::pair<std::size_t, std::optional<End>>> wishes;
  for (std::size_t k = 0; k < demands.size(); ++k) {
    for (const std::optional<End> end : demands[k].ends) wishes.emplace_back(k, end);
  }
  for (Stated& one : stated_) {
    for (const End end : {End::left, End::right}) {
      if (!one.integrates && one.points == std::set{outermost(end)}) one.end = end;
    }
  }
  // Equations of second order stay as they are if each end has one condition for each. If one is
  // missing or spare, `assign` says which.
  if (std::ranges::all_of(demands, [](const Demand& demand) { return demand.ends.size() == 2; }) &&
      std::ranges::all_of(stated_, [](const Stated& one) { return one.end.has_value(); }) &&
      (wishes.size() != stated_.size() ||
       std::ranges::count(stated_, End::left, &Stated::end) == std::ssize(demands)))
    return std::vector(demands.size(), std::array{1, 1});
  if (wishes.size() != stated_.size()) refuse_count(demands);
  // From the best reasons for giving a condition to an unknown, to none.
  enum Reason : std::uint8_t {
    its_own_there,
    its_own_anywhere,
    its_own_elsewhere,
    there,
    anywhere,
    left_over
  };
  std::vector<std::array<int, 2>> counts(demands.size());
  std::vector<bool> taken(stated_.size());
  for (int reason = its_own_there; reason <= left_over; ++reason) {
    std::erase_if(wishes, [&](const auto& wish) {
      for (std::size_t c = 0; c < stated_.size(); ++c) {
        std::optional<End>& end = stated_[c].end;
        const bool fits = !end || end == wish.second.value_or(*end);
        const int best =
            (stated_[c].unknowns.contains(wish.first) ? its_own_there : there) + (!end   ? 1
                                                                                  : fits ? 0
                                                                                         : 2);
        if (taken[c] || best > reason || !(fits || demands[wish.first].movable)) continue;
        end = end.value_or(wish.second.value_or(
            stated_[c].points.contains(outermost(End::left)) ? End::left : End::right));
        ++counts[wish.first].at(std::size_t(*end));
        return bool(taken[c] = true);
      }
      return false;
    });
  }
  if (const auto spare = std::ranges::find(taken, false); spare != taken.end())
    throw error_at(*stated_[std::size_t(spare - taken.begin())].source, 0,
                   "this condition stands at the wrong end, so the problem is ill-posed",
                   "In time, an equation with diffusion takes one condition at each end, and one "
                   "without takes it where the flow enters.");
  return counts;
}

void BoundaryReader::read_into(System& system, const std::vector<Link>& links) {
  std::array<EndOfInterval, 2> sides{EndOfInterval{system.left}, EndOfInterval{system.right}};
  for (const Stated& one : stated_) {
    const End end = one.end.value_or(End::left);
    EndOfInterval& side = sides.at(std::size_t(end));
    std::vector<Nonlocal> nonlocals;
    LinearForm form = linear_form(one.difference, {*one.source, scope_, unknowns_, true, &points,
                                                   &nonlocals, &links, outermost(end)});
    // A bare x is the one point that the condition names.
    const Bindings here{{"x", one.points.size() == 1 ? points[*one.points.begin()] : side.x}};
    const std::size_t known = system.functionals.size();
    take_functionals(form, nonlocals, *one.source, site_of(end), 0, system);
    const Formula nonlinear = take_nonlinear(form);
    if (form.terms.empty() && nonlinear.is_zero() && system.functionals.size() == known)
      throw error_at(*one.source, 0, "this condition involves no unknown",
                     "Write it as \"u(0) = 1\".");
    const std::vector<Formula> zeros(system.size());
    TypedCondition& typed = side.conditions.emplace_back(TypedCondition{
        {zeros, zeros, substitute(-form.constant, here), substitute(nonlinear, here)}, one.source});
    for (const auto& [term, factor] : form.terms)
      (term.order == 0 ? typed.condition.value : typed.condition.slope)[term.unknown] =
          substitute(factor.formula, here);
    for (std::size_t f = known; f < system.functionals.size(); ++f) {
      system.functionals[f].factor = substitute(system.functionals[f].factor, here);
      typed.functionals.push_back(f);
    }
  }
  for (const End end : {End::left, End::right}) {
    EndOfInterval& side = sides.at(std::size_t(end));
    for (const Link& link : links) side.open.push_back(link.has_condition.at(std::size_t(end)));
    assign(side, end, place_, system);
  }
}

void check_ends(const std::vector<Typed>& boundary, const Scope& scope, const System& system,
                const std::vector<Bindings>& rows) {
  std::vector<std::string> unknowns;
  for (std::size_t k = 0; k < sought_in(system); ++k)
    unknowns.push_back(Notation{scope.variable}.swapped(system.unknowns[k]));
  for (const Typed& source : boundary) {
    const std::vector<Typed> alone{source};
    for (const Formula& point : BoundaryReader(alone, source, scope, unknowns).points) {
      const auto is_at = [&](const Formula& end, const Bindings& values) {
        return compare_points(substitute(point, values), substitute(end, values)) == 0;
      };
      const Formula& end = is_at(system.left, scope.constants) ? system.left : system.right;
      if (collect_terms({Op::subtract, {point, end}}).is_zero() || !is_at(end, scope.constants))
        continue;
      for (const Bindings& values : rows) {
        if (is_at(end, values)) continue;
        throw error_at(source, 0,
                       fmt::format("{} and {} are the same end in some rows of the sweep only",
                                   to_string(end), to_string(point)),
                       "Write each end in one way.");
      }
    }
  }
}

}  // namespace layercheck::detail
