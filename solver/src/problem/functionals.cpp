#include "layercheck/internal/functionals.hpp"

#include <fmt/format.h>

#include <boost/math/quadrature/gauss.hpp>

#include "formula/functions.hpp"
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
    const std::optional<Products> terms =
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

Products products_of(const Functional& functional, const System& system) {
  if (const std::optional<Products> terms =
          Separator(system)(functional.kernel * functional.density))
    return *terms;
  throw InputError(fmt::format(
      "under an integral, {0} stands in one function with an unknown, or with both the variable of "
      "integration and the time. Write the integrand as a sum of products K({0}, s)*g(s, u(s)).",
      system.variable));
}

/// GMRES is preconditioned by the problem without its functionals, which must be well posed too.
void anchor_conditions(System& system) {
  for (const End end : {End::left, End::right}) {
    for (std::size_t i = 0; i < system.size(); ++i) {
      Condition<Formula>& condition = conditions_at(system, end)[i];
      if (condition.absent || is_local_condition(system, end, i) || !condition.value[i].is_zero())
        continue;
      const bool left = end == End::left;
      condition.value[i] = condition.slope[i].is_zero() ? 1
                                                        : (left ? -1 : 1) * condition.slope[i] /
                                                              (system.right - system.left);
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
    for (const Product& term : products_of(given.functionals[f], given)) {
      const Formula outer = substitute(term.outer, {{outer_symbol().text(), Formula::name("x")}});
      sum = sum + outer * functional_symbol(system.functionals.size());
      Functional& part = system.functionals.emplace_back(given.functionals[f]);
      part.factor = part.factor * outer;
      part.kernel = term.kernel;
      part.density = term.density;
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

Formula weight_of(Functional functional) {
  Bindings ones;
  for (const std::string& name : names_in(functional.density)) {
    if (name.starts_with('#')) ones[name] = int(!name.ends_with('\''));
  }
  functional.density = substitute(functional.density, ones);
  return functional.factor * summed(functional);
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
