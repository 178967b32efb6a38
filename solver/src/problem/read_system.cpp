#include <fmt/format.h>

#include <algorithm>

#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/internal/notation.hpp"
#include "layercheck/internal/orders.hpp"
#include "layercheck/internal/piecewise.hpp"
#include "layercheck/limits.hpp"
#include "plane/read_plane.hpp"
#include "read_boundary.hpp"

namespace layercheck {
namespace {

using detail::LinearForm;

/// Names that carry primes or _t, in order of appearance. In (p*u')' only u does.
void find_differentiated(const Formula& f, const Scope& scope, std::vector<std::string>& names) {
  const auto is_taken = [&](const std::string& name) {
    return scope.functions.contains(name) || scope.constants.contains(name) || name == "x" ||
           name == "pi" || std::ranges::count(scope.unknown_constants, name) > 0;
  };
  std::string name =
      f.op() == Op::prime && f.arguments()[0].op() == Op::name ? f.arguments()[0].text() : "";
  if (scope.in_time && f.op() == Op::name && f.text().ends_with("_t") && !is_taken(f.text()))
    name = f.text().substr(0, f.text().size() - 2);
  if (!name.empty() && !is_taken(name) && std::ranges::count(names, name) == 0)
    names.push_back(name);
  for (const Formula& argument : f.arguments()) find_differentiated(argument, scope, names);
}

/// Either the diffusion times u' is continuous, or u' is. Anything else is refused.
void refuse_unclear_interface(const detail::Factor& diffusion, bool has_source,
                              const Typed& source) {
  if (diffusion.form.jumps_inside && diffusion.form.jumps_outside)
    throw error_at(source, diffusion.position,
                   "a flux has a jump, and the second derivative has another factor that jumps or "
                   "holds a first derivative, so it is unclear what is continuous",
                   "Divide the equation by that factor, or put it into a flux such as (p*u')' in "
                   "which p holds no derivative.");
  if (has_source && detail::holds_slopes(diffusion.formula))
    throw error_at(source, diffusion.position,
                   "a point source makes u' jump, and the diffusion holds a first derivative",
                   "Replace the source by a narrow peak.");
}

/// In "epsu'' + u'" the name with two primes is no unknown.
void refuse_glued_factor(const std::string& name, const std::vector<std::string>& unknowns,
                         const Scope& scope, const Typed& source, std::size_t position) {
  for (const auto& [factor, value] : scope.constants) {
    if (!name.starts_with(factor) || std::ranges::count(unknowns, name.substr(factor.size())) == 0)
      continue;
    throw error_at(
        source, position, fmt::format("ambiguous: {} could be a product", name),
        fmt::format("Write {}*{}, or rename the unknown.", factor, name.substr(factor.size())));
  }
}

/// Moves the shifted terms and the point sources of equation i out of its form.
void take_shifts(LinearForm& form, const std::vector<detail::Nonlocal>& nonlocals, std::size_t i,
                 const Typed& source, System& system) {
  for (std::size_t k = 0; k < nonlocals.size(); ++k) {
    if (nonlocals[k].functional) continue;
    const std::optional<Formula> factor =
        detail::take_nonlocal(form, k, nonlocals[k], shifted_symbol(system.shifts.size()), source);
    if (factor && factor->is_zero()) continue;
    Shift shift = nonlocals[k].shift;
    shift.equation = i;
    shift.factor = factor.value_or(0);
    if (nonlocals[k].is_source) {
      system.sources.push_back(
          {i, shift.distance, -substitute(shift.factor, {{"x", shift.distance}})});
    } else {
      system.shifts.push_back(shift);
    }
  }
}

/// The equations are read twice: for the unknowns and their orders, and then into a system of order
/// two at most.
class SystemReader {
 public:
  SystemReader(const std::vector<Typed>& equations, const Scope& scope)
      : equations_(equations), scope_(scope), m_(equations.size()) {
    detail::Notation notation = detail::notation_of(scope);
    detail::add_unknowns(equations, notation);
    for (const Typed& source : equations)
      find_differentiated(
          parsed_.emplace_back(Op::subtract, detail::parse_sides(source, notation, 2)), scope,
          names_);
    for (const std::string& name : notation.unknowns) {  // as in (p*u)''
      if (names_.size() < m_ && std::ranges::count(names_, name) == 0) names_.push_back(name);
    }
    survey();
    put_owners_first();
    survey();
  }

  System read(const std::vector<Typed>& boundary) {
    detail::BoundaryReader conditions(boundary, boundary.empty() ? equations_[0] : boundary[0],
                                      scope_, names_);
    const auto [left, right] = conditions.interval();
    std::vector<detail::Demand> demands;
    for (std::size_t k = 0; k < names_.size(); ++k) demands.push_back(demand_of(k, {left, right}));
    System system = linked(conditions.share_out(demands));
    system.left = left;
    system.right = right;
    for (std::size_t k = 0; k < m_; ++k) read_equation(k, system);
    conditions.read_into(system, links_);
    integrate_slopes_as_differences(system);
    return system;
  }

 private:
  /// A helper u' is of size 1/eps at the edge of a layer, where a quadrature would multiply it by
  /// the long step that follows. Differences of u add up without that.
  void integrate_slopes_as_differences(System& system) const {
    Bindings slopes;
    for (std::size_t i = 0; i < links_.size(); ++i) {
      if (const std::optional<std::size_t> next = links_[i].next; next && links_[i].order == 1)
        slopes[unknown_symbol(*next, 0).text()] = unknown_symbol(i, 1);
    }
    for (Functional& f : system.functionals) {
      if (f.to) f.density = substitute(f.density, slopes);
    }
  }

  [[nodiscard]] LinearForm form_of(std::size_t i, std::vector<detail::Nonlocal>& nonlocals,
                                   const std::vector<detail::Link>* links) const {
    LinearForm form = detail::linear_form(
        parsed_[i], {equations_[i], scope_, names_, true, nullptr, &nonlocals, links});
    // No interval search can tell the sign of a factor such as x/e^x - x/e^x.
    std::erase_if(form.terms, [](const auto& entry) {
      const Formula& factor = entry.second.formula;
      return factor.depends_on_x() && collect_terms(factor).is_zero();
    });
    return form;
  }

  /// The highest derivative of unknown k that stays in equation i; -1 if it is not there.
  [[nodiscard]] int order_in(std::size_t i, std::size_t k) const {
    int highest = -1;
    std::set<std::string> symbols = names_in(forms_[i].constant);
    for (const auto& [term, factor] : forms_[i].terms) {
      symbols.merge(names_in(factor.formula));
      if (term.unknown == k) highest = std::max({highest, term.order, 0});
    }
    for (int order = 0; order <= 2 * limits::order; ++order) {
      if (symbols.contains(unknown_symbol(k, order).text())) highest = std::max(highest, order);
    }
    return highest;
  }

  void survey() {
    std::erase_if(names_, [&](const std::string& name) {
      return std::ranges::count(scope_.unknown_constants, name) > 0;
    });
    differentiated_ = names_.size();
    names_.insert(names_.end(), scope_.unknown_constants.begin(), scope_.unknown_constants.end());
    forms_.clear();
    orders_.assign(names_.size(), 0);
    for (std::size_t i = 0; i < m_; ++i) {
      std::vector<detail::Nonlocal> nonlocals;
      forms_.push_back(form_of(i, nonlocals, nullptr));
      for (std::size_t k = 0; k < names_.size(); ++k)
        orders_[k] = std::max(orders_[k], order_in(i, k));
    }
  }

  [[nodiscard]] std::size_t position_of(std::size_t i, std::size_t k) const {
    std::size_t position = 0;
    for (const auto& [term, factor] : forms_[i].mentioned)
      position = term.unknown == k ? factor.position : position;
    return position;
  }

  /// The unknowns whose highest derivative the equation holds, from the highest order down. In
  /// time, that of the time derivative comes first.
  [[nodiscard]] std::vector<std::size_t> candidates_of(std::size_t i) const {
    std::vector<std::size_t> found;
    for (std::size_t k = 0; k < differentiated_; ++k) {
      if (order_in(i, k) == orders_[k] &&
          (orders_[k] > 0 || forms_[i].terms.contains({k, detail::time_order})))
        found.push_back(k);
    }
    std::ranges::stable_sort(found, std::greater(), [&](std::size_t k) {
      return std::tuple(orders_[k] > 1, forms_[i].terms.contains({k, detail::time_order}),
                        orders_[k]);
    });
    return found;
  }

  /// Gives equation i an unknown, displacing other equations if need be.
  bool claim(std::size_t i, std::map<std::size_t, std::size_t>& equation_of,
             std::set<std::size_t>& tried) const {
    const std::vector<std::size_t> candidates = candidates_of(i);
    for (const bool displacing : {false, true}) {
      for (const std::size_t k : candidates) {
        if (equation_of.contains(k) &&
            !(displacing && tried.insert(k).second && claim(equation_of.at(k), equation_of, tried)))
          continue;
        equation_of[k] = i;
        return true;
      }
    }
    return false;
  }

  void put_owners_first() {
    std::map<std::size_t, std::size_t> equation_of;
    std::vector<std::string> owners(m_);
    for (std::size_t i = 0; i < m_; ++i) {
      if (std::set<std::size_t> tried; claim(i, equation_of, tried)) continue;
      const std::vector<std::size_t> taken = candidates_of(i);
      if (taken.empty())
        throw error_at(
            equations_[i], 0,
            "this equation has no derivative of an unknown of its own, or its factor is zero",
            "Each equation needs a term such as eps*u'' or eps*u'.");
      throw error_at(equations_[i], position_of(i, taken[0]),
                     fmt::format("{}{} already has an equation", names_[taken[0]],
                                 std::string(std::size_t(orders_[taken[0]]), '\'')),
                     "Give each unknown exactly one equation with its highest derivative.");
    }
    for (const auto& [k, i] : equation_of) {
      refuse_glued_factor(owners[i] = names_[k], names_, scope_, equations_[i], position_of(i, k));
      if (orders_[k] > (scope_.in_time ? 2 : limits::order))
        throw error_at(equations_[i], position_of(i, k),
                       fmt::format("this equation is of order {}", orders_[k]),
                       scope_.in_time ? "In time, the highest order in space is two."
                                      : "The highest order is four; write it as a system.");
    }
    for (std::size_t i = 0; i < m_; ++i) {
      for (const auto& [term, factor] : forms_[i].mentioned) {
        if (term.unknown >= differentiated_ || equation_of.contains(term.unknown)) continue;
        const std::string& name = names_[term.unknown];
        throw error_at(equations_[i], factor.position,
                       fmt::format("\"{}\" has a prime but no equation of its own", name),
                       fmt::format("{}Correct it, put in a missing *, or add an equation for {}''.",
                                   did_you_mean(name, owners), name));
      }
    }
    names_ = owners;
  }

  /// An equation of first order wants its condition where its solutions come from.
  [[nodiscard]] detail::Demand demand_of(std::size_t k, const std::array<Formula, 2>& ends) const {
    detail::Demand demand{{}, !scope_.in_time};
    if (k >= m_) return {{std::nullopt}};
    for (int n = 0; n + 1 < orders_[k]; n += 2)
      demand.ends.insert(demand.ends.end(), {End::left, End::right});
    if (orders_[k] == 3) demand.ends.emplace_back();
    if (orders_[k] != 1) return demand;
    LinearForm steady = forms_[k];
    const Formula inertia = steady.terms[{k, detail::time_order}].formula;
    steady.terms.erase({k, detail::time_order});
    const auto factor = [&](int order) {
      return derivative(detail::sum_of(steady), unknown_symbol(k, order).text());
    };
    const Formula flow =
        substitute(factor(1) * (scope_.in_time ? inertia : factor(0)), scope_.constants);
    const auto flow_at = [&](const Formula& x) {
      Bindings typical;
      for (const std::string& name : names_in(flow)) {
        if (name != "pi")
          typical[name] = name == "x" ? substitute(x, scope_.constants) : Formula::number(0.7);
      }
      return value_of(substitute(flow, typical));
    };
    if (scope_.in_time && !detail::holds_unknowns(flow)) {
      constexpr double at_rest = 1e-100;  // as sin(pi) is
      if (flow_at(ends[0]) > at_rest) demand.ends.emplace_back(End::left);
      if (flow_at(ends[1]) < -at_rest) demand.ends.emplace_back(End::right);
      return demand;
    }
    const double middle = flow_at((ends[0] + ends[1]) / 2);
    return {{middle > 0 ? End::left : middle < 0 ? std::optional(End::right) : std::nullopt}};
  }

  /// A system of the unknowns and their helpers, with the equations that tie those together. Each
  /// pair of conditions at both ends makes a link of second order, and each other one a link of
  /// first.
  System linked(const std::vector<std::array<int, 2>>& counts) {
    std::vector<std::string> unknowns;
    std::vector<Helper> helpers;
    for (std::size_t k = 0; k < names_.size(); ++k) {
      unknowns.push_back(detail::Notation{scope_.variable}.swapped(names_[k]));
      links_.push_back({k < m_ ? orders_[k] : 1, {counts[k][0] > 0, counts[k][1] > 0}});
      if (k >= m_) helpers.push_back({k, 0});
    }
    for (std::size_t k = 0; k < m_; ++k) {
      auto [left, right] = counts[k];
      for (std::size_t last = k, order = 0; orders_[k] > 1; last = links_.size() - 1) {
        const detail::Link link{left == right ? 2 : 1, {left >= right, right >= left}};
        links_[last] = link;
        left -= int(link.has_condition[0]);
        right -= int(link.has_condition[1]);
        if (left + right == 0) break;
        links_[last].next = links_.size();
        links_.emplace_back();
        order += std::size_t(link.order);
        helpers.push_back({k, int(order)});
        unknowns.push_back(unknowns[k] + std::string(order, '\''));
      }
    }
    System system(links_.size());
    system.unknowns = unknowns;
    system.helpers = helpers;
    system.variable = scope_.variable;
    system.nonlinear.resize(links_.size());
    system.inertia.resize(scope_.in_time ? links_.size() : 0);
    for (std::size_t i = 0; i < links_.size(); ++i) {
      system.lacks_diffusion = system.lacks_diffusion || links_[i].order < 2;
      if (detail::is_typed(system, i)) continue;
      (links_[i].order == 2 ? system.diffusion[i] : system.convection[i][i]) = 1;
      if (const std::optional<std::size_t> next = links_[i].next) system.reaction[i][*next] = -1;
    }
    return system;
  }

  void read_equation(std::size_t k, System& system) const {
    const Typed& source = equations_[k];
    const std::size_t i = detail::typed_equation(system, k);
    std::vector<detail::Nonlocal> nonlocals;
    LinearForm form = form_of(k, nonlocals, &links_);
    take_shifts(form, nonlocals, i, source, system);
    detail::take_functionals(form, nonlocals, source, Functional::Site::equation, i, system);
    const bool has_source = std::ranges::count(system.sources, i, &PointSource::equation) > 0;
    if (has_source && links_[i].order < 2)
      throw error_at(source, 0, "a point source makes the solution of this equation jump",
                     "Replace it by a narrow peak.");
    system.nonlinear[i] = detail::take_nonlinear(form);
    system.forcing[i] = -form.constant;
    for (const auto& [term, factor] : form.terms) {
      if (term.order == detail::time_order) {
        if (term.unknown != i)
          throw error_at(source, factor.position,
                         "this is the time derivative of another equation's unknown",
                         "Combine the equations so that each has both derivatives of one unknown.");
        system.inertia[i] = factor.formula;
      } else if (term.order == 2) {
        if (term.unknown != i)
          throw error_at(
              source, factor.position,
              "this equation holds two second derivatives, or the highest ones of two unknowns",
              "Combine the equations so that each has the highest derivative of one unknown.");
        refuse_unclear_interface(factor, has_source, source);
        if (factor.form.is_flux()) system.in_flux_form.insert(system.unknowns[i]);
        system.diffusion[i] = factor.formula;
      } else {
        (term.order == 1 ? system.convection : system.reaction)[i][term.unknown] = factor.formula;
      }
    }
    if (scope_.in_time && system.inertia[i].is_zero())
      throw error_at(source, 0, "this equation has no time derivative",
                     fmt::format("Add {}_t, or remove the initial data.", system.unknowns[i]));
  }

  const std::vector<Typed>& equations_;
  const Scope& scope_;
  std::size_t m_;
  std::vector<Formula> parsed_;
  std::vector<std::string> names_;  // those with a derivative, and then the constants
  std::size_t differentiated_ = 0;
  std::vector<LinearForm> forms_;  // as they were typed
  std::vector<int> orders_;
  std::vector<detail::Link> links_;
};

}  // namespace

Formula detail::with_names_checked(const Formula& parsed, const Typed& source, const Scope& scope) {
  return scope.planar ? plane_formula(parsed, source, scope, true)
                      : linear_form(parsed, {source, scope}).constant;
}

Formula read_formula(const Typed& source, const Scope& scope, bool allow_x) {
  const Formula parsed = detail::parse_sides(source, detail::notation_of(scope), 1)[0];
  return scope.planar ? detail::plane_formula(parsed, source, scope, allow_x)
                      : detail::linear_form(parsed, {source, scope, {}, allow_x}).constant;
}

System read_system(const std::vector<Typed>& equations, const std::vector<Typed>& boundary,
                   const Scope& scope) {
  if (equations.empty()) throw InputError("there are no equations. Give at least one.");
  if (equations.size() > limits::equations) {
    throw error_at(equations[limits::equations], 0,
                   fmt::format("more than the limit of {} equations", limits::equations),
                   "Verify a smaller system of the same kind.");
  }
  if (scope.planar) return detail::read_plane(equations, boundary, scope);
  if (scope.in_time && !scope.unknown_constants.empty())
    throw error_at(equations[0], 0, "a time-dependent problem has no unknown constants",
                   "Remove them, or the initial data.");
  System system = SystemReader(equations, scope).read(boundary);
  bool linear = std::ranges::none_of(system.diffusion, detail::holds_unknowns);
  for (std::size_t i = 0; i < system.size(); ++i)
    linear = linear && system.nonlinear[i].is_zero() && system.at_left[i].nonlinear.is_zero() &&
             system.at_right[i].nonlinear.is_zero();
  for (const Shift& shift : system.shifts) linear = linear && !detail::holds_unknowns(shift.factor);
  for (const Functional& f : system.functionals) {
    linear = linear && !detail::holds_unknowns(f.factor);
    for (const std::string& name : names_in(f.density))
      linear =
          linear && !(name.starts_with('#') && detail::holds_unknowns(derivative(f.density, name)));
    linear = linear && std::ranges::all_of(names_in(f.density), [&](const std::string& name) {
               return !name.starts_with('#') || detail::is_affine_in(f.density, name);
             });
  }
  if (linear) system.nonlinear.clear();
  return system;
}

}  // namespace layercheck
