#include "layercheck/internal/functionals.hpp"

#include <fmt/format.h>

#include <boost/math/quadrature/gauss.hpp>

#include "formula/functions.hpp"
#include "layercheck/internal/interval.hpp"
#include "layercheck/internal/model.hpp"
#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/internal/orders.hpp"
#include "layercheck/internal/piecewise.hpp"

namespace layercheck::detail {
namespace {

constexpr std::size_t most_products = 12;  // beyond, one dense kernel is the shorter
constexpr double mild_exponent = 4;        // e^s and e^-x then cancel three digits at most

/// A term of an integrand: of the outer x, of both, and of the inner one with the unknowns.
struct Product {
  Formula outer = 1, kernel = 1, density = 1;
};
using Products = std::vector<Product>;

bool holds_outer(const Formula& f) { return f.depends_on(outer_symbol().text()); }
bool is_dense(const Product& term) { return !term.kernel.is_one(); }

class Separator {
 public:
  explicit Separator(const System& system) : system_(system) {}

  /// Nothing if an unknown and the outer x stand in one function.
  std::optional<Products> operator()(const Formula& f) const {
    if (!holds_outer(f)) return Products{{1, 1, f}};
    if (!f.depends_on_x() && !holds_unknowns(f)) return Products{{f}};
    std::optional<Products> terms =
        f.op() == Op::exp ? of_exponential(f.arguments()[0]) : of_operands(f);
    if (holds_unknowns(f)) return terms;
    if (terms && terms->size() <= most_products &&
        (terms->size() == 1 || std::ranges::none_of(*terms, is_dense)))
      return terms;
    if (f.depends_on("t")) return terms;
    return Products{{1, f}};
  }

 private:
  [[nodiscard]] std::optional<Products> of_operands(const Formula& f) const {
    if ((f.op() != Op::add && f.op() != Op::subtract && f.op() != Op::negate &&
         f.op() != Op::multiply && f.op() != Op::divide) ||
        is_piecewise(f))
      return std::nullopt;
    std::optional<Products> a = f.op() == Op::negate ? Products{} : (*this)(f.arguments()[0]);
    std::optional<Products> b = (*this)(f.arguments().back());
    if (!a || !b || (f.op() == Op::divide && b->size() > 1) ||
        a->size() * b->size() > most_products * most_products)
      return std::nullopt;
    if (f.op() != Op::multiply && f.op() != Op::divide) {
      for (const Product& q : *b)
        a->push_back({f.op() == Op::add ? q.outer : -q.outer, q.kernel, q.density});
      return a;
    }
    const auto join = [&](const Formula& p, const Formula& q) {
      return f.op() == Op::divide ? p / q : p * q;
    };
    Products all;
    for (const Product& p : *a) {
      for (const Product& q : *b)
        all.push_back(
            {join(p.outer, q.outer), join(p.kernel, q.kernel), join(p.density, q.density)});
    }
    return all;
  }

  [[nodiscard]] std::optional<Products> of_exponential(const Formula& exponent) const {
    const std::optional<Products> terms = (*this)(exponent);
    Product sums{0, 1, 0};
    for (const Product& term : terms.value_or(Products{{1, 0}})) {
      const Formula whole = term.outer * term.density;
      if (is_dense(term) || (holds_outer(whole) && (whole.depends_on_x() || holds_unknowns(whole))))
        return std::nullopt;
      Formula& sum = holds_outer(whole) ? sums.outer : sums.density;
      sum = sum + whole;
    }
    for (const double share : {0.0, 0.382, 1.0}) {
      const Formula x = system_.left + Formula::number(share) * (system_.right - system_.left);
      if (!(std::abs(value_of(substitute(sums.outer, {{outer_symbol().text(), x},
                                                      {"t", system_.duration}}))) <= mild_exponent))
        return std::nullopt;
    }
    return Products{{call(Op::exp, sums.outer), 1, call(Op::exp, sums.density)}};
  }

  const System& system_;
};

bool moves_out(const Formula& limit) {
  return limit.depends_on_x() && !collect_terms(limit - Formula::name("x")).is_zero();
}

/// The functional itself, whose limits a quadrature keeps to the interval, and what lies beyond
/// that: integrals of the history, moved onto the interval. Each comes with its factor.
std::vector<std::pair<Functional, Formula>> with_parts_outside(const Functional& whole,
                                                               const System& system) {
  const Formula x = Formula::name("x");
  std::vector<std::pair<Functional, Formula>> parts{{whole, 1}};
  for (const auto& [limit, sign] : {std::pair{whole.from, 1}, {whole.to.value_or(0), -1}}) {
    if (!moves_out(limit)) continue;
    const Formula offset = collect_terms(limit - x);
    if (std::abs(value_of(offset / (system.right - system.left))) > 1)
      throw InputError(
          "a limit of an integral lies further from its equation's point than the interval is "
          "long. Use a longer interval.");
    const bool behind = value_of(offset) < 0;
    const Formula& end = behind ? system.left : system.right;
    const Bindings moved{{"x", {behind ? Op::min : Op::max, {x + offset, end}}}};
    const Bindings history = bind_unknowns(system.size(), [&](std::size_t k, int order) {
      const Formula f = k < system.history.size() ? system.history[k] : 0;
      return order == 0 ? f : derivative(f);
    });
    parts.emplace_back(
        Functional{whole.site, whole.relation, whole.factor,
                   substitute(substitute(whole.density, history), moved), x, end - offset},
        piecewise({x, behind ? "<" : ">", end - offset, sign, 0}));
  }
  return parts;
}

Products products_of(const Functional& functional, const System& system) {
  if (const std::optional<Products> terms =
          Separator(system)(functional.kernel * functional.density))
    return *terms;
  throw InputError(fmt::format(
      "under an integral, {0} stands in one function with an unknown, or with both the variable of "
      "integration and the time. Write the integrand as a sum of products K({0}, s)*g(s, u(s)).",
      system.variable));
}

/// Roughly the greatest rate at which the solutions of equation i can change at an end.
Formula steepest_rate(const System& system, std::size_t i) {
  const System scales = scales_of(system);
  double rate = 0;
  for (const Formula& x : {system.left, system.right}) {
    const auto relative = [&](const Formula& f) {
      return std::abs(value_of(substitute(f / scales.diffusion[i], {{"x", x}})));
    };
    rate = std::fmax(
        rate, relative(scales.convection[i][i]) + std::sqrt(relative(scales.reaction[i][i])));
  }
  return Formula::number(rate);
}

/// GMRES is preconditioned by the problem without its functionals, which must be well posed too.
void anchor_conditions(System& system) {
  for (const End end : {End::left, End::right}) {
    for (std::size_t i = 0; i < system.size(); ++i) {
      Condition<Formula>& condition = conditions_at(system, end)[i];
      if (condition.absent || is_local_condition(system, end, i) || !condition.value[i].is_zero())
        continue;
      const bool left = end == End::left;
      // The slope in a layer at the other end must not outweigh the anchor.
      const bool joins_slopes = std::ranges::any_of(system.functionals, [&](const Functional& f) {
        return f.site == site_of(end) && f.relation == i && !f.to &&
               f.density.depends_on(unknown_symbol(i, 1).text()) &&
               compare_points(f.from, left ? system.right : system.left) == 0;
      });
      const Formula rate =
          1 / (system.right - system.left) + (joins_slopes ? steepest_rate(system, i) : 0);
      condition.value[i] =
          condition.slope[i].is_zero() ? 1 : (left ? -1 : 1) * condition.slope[i] * rate;
      system.functionals.push_back({site_of(end), i, -condition.value[i], unknown_symbol(i, 0),
                                    left ? system.left : system.right});
    }
  }
}

/// The same formulas with other ones for the symbols of the functionals.
System with_symbols_bound(const System& system, const Bindings& symbols) {
  const auto bind = [&](const Formula& f) { return substitute(f, symbols); };
  return map_equations<System>(system, bind, bind);
}

bool can_kink(const Formula& f) {
  return holds_outer(f) && (switches(f.op()) || std::ranges::any_of(f.arguments(), can_kink));
}

}  // namespace

System ready_to_solve(const System& given) {
  if (given.functionals.empty()) return given;
  System system = given;
  system.functionals.clear();
  Bindings symbols;
  for (std::size_t f = 0; f < given.functionals.size(); ++f) {
    Formula& sum = symbols[functional_symbol(f).text()];
    for (const auto& [piece, share] : with_parts_outside(given.functionals[f], given)) {
      for (const Product& term : products_of(piece, given)) {
        const Formula outer =
            share * substitute(term.outer, {{outer_symbol().text(), Formula::name("x")}});
        sum = sum + outer * functional_symbol(system.functionals.size());
        Functional& part = system.functionals.emplace_back(piece);
        part.factor = part.factor * outer;
        part.kernel = term.kernel;
        part.density = term.density;
      }
    }
  }
  system = with_symbols_bound(system, symbols);
  anchor_conditions(system);
  return system;
}

bool has_dense_kernel(const System& system) {
  return std::ranges::any_of(system.functionals, [&](const Functional& f) {
    return std::ranges::any_of(products_of(f, system), is_dense);
  });
}

bool reads_history(const System& system, std::size_t k) {
  const auto holds_it = [&](const Formula& density) {
    for (std::size_t l = 0; l < system.size(); ++l) {
      if (owner_of(system, l) == k && (density.depends_on(unknown_symbol(l, 0).text()) ||
                                       density.depends_on(unknown_symbol(l, 1).text())))
        return true;
    }
    return false;
  };
  return std::ranges::any_of(
             system.shifts,
             [&](const Shift& shift) { return owner_of(system, shift.unknown) == k; }) ||
         std::ranges::any_of(system.functionals, [&](const Functional& f) {
           return (moves_out(f.from) || moves_out(f.to.value_or(0))) && holds_it(f.density);
         });
}

bool reads_history(const System& system) {
  for (std::size_t k = 0; k < system.shown(); ++k) {
    if (reads_history(system, k)) return true;
  }
  return false;
}

bool has_integrals(const System& system) {
  return std::ranges::any_of(system.functionals,
                             [](const Functional& f) { return f.to.has_value(); });
}

std::vector<Formula> functional_features(const System& system) {
  std::vector<Formula> features;
  const std::function<void(const Formula&)> add = [&](const Formula& f) {
    holds_unknowns(f) ? void(std::ranges::for_each(f.arguments(), add)) : features.push_back(f);
  };
  for (const Functional& f : system.functionals) {
    add(f.factor);
    add(f.density);
  }
  return features;
}

System without_functionals(System system) {
  Bindings typical;
  for (std::size_t f = 0; f < system.functionals.size(); ++f)
    typical[functional_symbol(f).text()] = Formula::number(0.7);
  system.functionals.clear();
  return typical.empty() || system.is_linear() ? system : with_symbols_bound(system, typical);
}

Formula summed(const Functional& functional) {
  using Rule = boost::math::quadrature::gauss<double, 30>;
  const Formula x = Formula::name("x");
  const Formula integrand = functional.kernel * functional.density;
  const auto at = [&](const Formula& s) {
    return substitute(integrand, {{"x", s}, {outer_symbol().text(), x}});
  };
  if (!functional.to) return at(functional.from);
  std::vector limits{functional.from, *functional.to};
  if (can_kink(integrand))
    limits.insert(limits.begin() + 1,
                  {Op::max, {{Op::min, limits}, {Op::min, {x, {Op::max, limits}}}}});
  Formula whole;
  for (std::size_t k = 0; k + 1 < limits.size(); ++k) {
    const Formula half = (limits[k + 1] - limits[k]) / 2;
    Formula sum;
    for (std::size_t q = 0; q < Rule::weights().size(); ++q) {
      const auto value = [&](int side) {
        return at(limits[k] + half * Formula::number(1 + side * Rule::abscissa().at(q)));
      };
      sum = sum + Formula::number(Rule::weights().at(q)) * (value(-1) + value(1));
    }
    whole = whole + half * sum;
  }
  return whole;
}

std::optional<Formula> weight_of(const Functional& functional, const System& system) {
  constexpr int halvings = 40;  // a loose bound is a bound too
  const std::pair interval(value_of(system.left), value_of(system.right));
  const NamedRanges box{
      {"x", interval}, {outer_symbol().text(), interval}, {"t", {0, value_of(system.duration)}}};
  Formula rest = functional.density;
  double most = 0;
  for (std::size_t k = 0; k < system.size(); ++k) {
    const std::string symbol = unknown_symbol(k, 0).text();
    if (!rest.depends_on(symbol)) continue;
    const Formula weight = functional.kernel * derivative(rest, symbol);
    if (holds_unknowns(weight) || most != 0) return std::nullopt;
    const double least = minimum_over(weight, box, halvings).bound;
    const double greatest = -minimum_over(-weight, box, halvings).bound;
    if (!(least * greatest >= 0) || std::isinf(greatest - least)) return std::nullopt;
    most = greatest > 0 ? greatest : least;
    rest = without(rest, symbol);
  }
  const bool stays_inside =
      !functional.to || (!moves_out(functional.from) && !moves_out(*functional.to));
  if (!rest.is_zero() || !stays_inside) return std::nullopt;
  return functional.factor * Formula::number(most) *
         (functional.to ? *functional.to - functional.from : 1);
}

Formula weights_in(const System& system, Functional::Site site, std::size_t i) {
  Formula sum;
  for (const Functional& f : system.functionals)
    sum = sum + (f.site == site && f.relation == i ? weight_of(f, system).value_or(0) : 0);
  return sum;
}

Formula firm_value(const System& system, End end, std::size_t i) {
  return conditions_at(system, end)[i].value[i] + weights_in(system, site_of(end), i);
}

System with_data_summed(System system) {
  Bindings symbols;
  std::size_t count = 0;
  for (const Functional& f : std::exchange(system.functionals, {})) {
    const std::string name = functional_symbol(count++).text();
    if (holds_unknowns(f.density) || holds_unknowns(f.factor)) {
      symbols[name] = functional_symbol(system.functionals.size());
      system.functionals.push_back(f);
      continue;
    }
    Formula& data = f.site == Functional::Site::equation
                        ? system.forcing[f.relation]
                        : conditions_at(system, End(f.site))[f.relation].data;
    data = data - f.factor * (symbols[name] = summed(f));
  }
  return with_symbols_bound(system, symbols);
}

}  // namespace layercheck::detail
