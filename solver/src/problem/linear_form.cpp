#include "linear_form.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/internal/piecewise.hpp"
#include "layercheck/limits.hpp"

namespace layercheck::detail {
namespace {

void add(LinearForm& form, const Term& term, const Factor& factor) {
  if (factor.formula.is_zero()) return;
  const auto [entry, added] = form.terms.try_emplace(term, factor);
  if (added) return;
  entry->second.formula = entry->second.formula + factor.formula;
  Conservation& sum = entry->second.form;
  sum.has_flux |= factor.form.has_flux;
  sum.jumps_inside |= factor.form.jumps_inside;
  sum.varies_outside |= factor.form.varies_outside;
  sum.jumps_outside |= factor.form.jumps_outside;
}

Conservation times(Conservation form, const Formula& g) {
  form.varies_outside |= g.depends_on_x() || holds_unknowns(g);
  form.jumps_outside |= holds_jump(g) || holds_slopes(g);
  return form;
}

template <class Map>
LinearForm scaled(const LinearForm& form, Map map) {
  LinearForm result{{}, map(form.constant)};
  for (const auto& [term, factor] : form.terms) {
    add(result, term,
        {map(factor.formula), factor.argument, factor.position,
         term.order == 2 ? times(factor.form, map(Formula(1))) : Conservation{}});
  }
  return result;
}

bool holds_nonlocals(const Formula& f) {
  return std::ranges::any_of(names_in(f),
                             [](const std::string& name) { return name.starts_with('$'); });
}

class Reader {
 public:
  explicit Reader(const Context& context) : context_(context), scope_(context.scope) {}

  [[nodiscard]] LinearForm read(const Formula& f) const {
    if (f.op() == Op::number) return {{}, f};
    if (f.op() == Op::name || f.op() == Op::prime) return primed(f, 0);
    if (const std::optional<Piecewise> parts = as_piecewise(f)) return pieces(f, *parts);
    LinearForm a = read(f.arguments().front());
    const bool binary = f.arguments().size() == 2;
    const LinearForm b = binary ? read(f.arguments().back()) : LinearForm{};

    if (a.terms.empty() && b.terms.empty() && f.op() != Op::negate) return {{}, plain(f, a, b)};
    switch (f.op()) {
      case Op::negate:
        return scaled(a, std::negate());
      case Op::add:
      case Op::subtract: {
        const LinearForm other = f.op() == Op::add ? b : scaled(b, std::negate());
        for (const auto& [term, factor] : other.terms) add(a, term, factor);
        a.constant = a.constant + other.constant;
        return a;
      }
      case Op::multiply:
        if (a.terms.empty()) return scaled(b, [&](const Formula& g) { return a.constant * g; });
        if (b.terms.empty()) return scaled(a, [&](const Formula& g) { return g * b.constant; });
        break;
      case Op::divide:
        if (b.terms.empty()) return scaled(a, [&](const Formula& g) { return g / b.constant; });
        break;
      default:
        if (f.op() == Op::power && b.terms.empty() && b.constant.is_one()) return a;
    }
    return nonlinear(f, a, b);
  }

  mutable std::map<Term, Factor> mentioned;

 private:
  [[nodiscard]] LinearForm pieces(const Formula& f, const Piecewise& parts) const {
    Piecewise frame{flattened(f, read(parts.left)), parts.relation,
                    flattened(f, read(parts.right))};
    for (const Formula& margin : parts.margins) frame.margins.push_back(flattened(f, read(margin)));
    const auto either = [&](const Formula& then, const Formula& otherwise) {
      frame.then = then;
      frame.otherwise = otherwise;
      return then.is_zero() && otherwise.is_zero() ? then : piecewise(frame);
    };
    LinearForm then = read(parts.then);
    LinearForm otherwise = read(parts.otherwise);
    LinearForm result{then.terms, either(then.constant, otherwise.constant)};
    result.terms.insert(otherwise.terms.begin(), otherwise.terms.end());
    for (auto& [term, factor] : result.terms) {
      if (factor.form.has_flux || otherwise.terms[term].form.has_flux)
        fail(f, "a flux stands inside piecewise",
             "Put piecewise inside the flux, as in (piecewise(x < 0.5, 1, 2)*u')'.");
      factor.formula = either(then.terms[term].formula, otherwise.terms[term].formula);
      if (term.order == 2) factor.form = times({}, factor.formula);
    }
    return result;
  }

  static bool holds_second_derivative(const LinearForm& form) {
    return std::ranges::any_of(form.terms,
                               [](const auto& entry) { return entry.first.order >= 2; });
  }

  [[nodiscard]] Formula flattened(const Formula& at, const LinearForm& form) const {
    if (context_.links != nullptr && holds_second_derivative(form))
      fail(at, "this term is nonlinear in a second derivative, or in the highest one",
           "Solve the equation for that derivative.");
    refuse_time_derivative(at, form);
    return sum_of(form);
  }

  [[nodiscard]] bool is_constant(std::size_t k) const {
    return k < context_.unknowns.size() &&
           std::ranges::count(scope_.unknown_constants, context_.unknowns[k]) > 0;
  }

  /// The same derivative, of the helper that stands for it.
  [[nodiscard]] Term lowered(Term term) const {
    while (context_.links != nullptr) {
      const Link& link = (*context_.links)[term.unknown];
      if (!link.next || term.order < link.order) break;
      term = {*link.next, term.order - link.order, term.at};
    }
    return term;
  }

  void add_derivative(LinearForm& form, const Term& of, const Factor& factor) const {
    if (is_constant(of.unknown) || factor.formula.is_zero()) return;
    const Term term = lowered({of.unknown, of.order + 1});
    mentioned.emplace(term, factor);
    add(form, term, factor);
  }

  void refuse_time_derivative(const Formula& at, const LinearForm& form) const {
    if (std::ranges::any_of(form.terms,
                            [](const auto& entry) { return entry.first.order == time_order; }))
      fail(at, "the time derivative is not a plain term here", "Solve the equation for it.");
  }

  /// A second derivative may have any factor, and stays a term.
  [[nodiscard]] LinearForm nonlinear(const Formula& f, const LinearForm& a,
                                     const LinearForm& b) const {
    for (const LinearForm* form : {&a, &b}) refuse_time_derivative(f, *form);
    if (f.op() == Op::multiply && holds_second_derivative(b))
      return scaled(b, [factor = flattened(f, a)](const Formula& g) { return factor * g; });
    const Formula second = flattened(f, b);
    if ((f.op() == Op::multiply || f.op() == Op::divide) && holds_second_derivative(a))
      return scaled(
          a, [&](const Formula& g) { return f.op() == Op::multiply ? g * second : g / second; });
    return {{}, plain(f, {{}, flattened(f, a)}, {{}, second})};
  }

  /// The chain rule, for the unknowns that stand in `g`, which multiplies `rest`.
  void add_inner_derivatives(const Formula& place, const Formula& g, const Formula& rest,
                             LinearForm& form) const {
    if (!holds_unknowns(g)) return;
    for (std::size_t k = 0;
         k < (context_.links != nullptr ? context_.links->size() : context_.unknowns.size()); ++k) {
      for (int order = 0; order <= limits::order; ++order) {
        const Formula factor = derivative(g, unknown_symbol(k, order).text()) * rest;
        add_derivative(form, {k, order},
                       {factor, Formula::name("x"), place.position(), times({}, factor)});
      }
    }
  }

  [[noreturn]] void fail(const Formula& at, const std::string& cause,
                         const std::string& remedy) const {
    throw error_at(context_.source, at.position(), cause, remedy);
  }

  /// The operation on operands without unknowns. Euler's e becomes exp, safe from later bindings.
  [[nodiscard]] static Formula plain(const Formula& f, const LinearForm& a, const LinearForm& b) {
    if (f.arguments().size() == 1) return call(f.op(), a.constant);
    const bool euler = a.constant.op() == Op::exp && a.constant.arguments()[0].is_one();
    if (f.op() == Op::power && euler) return call(Op::exp, b.constant);
    if (f.op() == Op::subtract && b.constant.is_zero()) return a.constant;
    return {f.op(), {a.constant, b.constant}};
  }

  [[nodiscard]] LinearForm primed(const Formula& f, int order) const {
    if (f.op() == Op::prime) {
      if (order == limits::order)
        fail(f, "too many primes", "The highest order is four; write it as a system.");
      return primed(f.arguments()[0], order + 1);
    }
    if (f.op() == Op::name) return name(f, order);
    if (context_.points != nullptr)
      fail(f, "a prime on a bracket", "Write the derivative as u'(0).");
    LinearForm form = read(f);
    refuse_time_derivative(f, form);
    for (int k = 0; k < order; ++k) {
      if (holds_jump(form.constant)) take_out_slopes(f, form);
      LinearForm next{{}, derivative_at(f, form.constant)};
      for (const auto& [term, factor] : form.terms) {
        // The factor of u' may jump: the flux is then continuous there.
        add(next, term,
            {derivative_at(f, factor.formula, term.order == 1), factor.argument, factor.position});
        add_derivative(next, term,
                       {factor.formula,
                        factor.argument,
                        factor.position,
                        {term.order == 1, term.order == 1 && holds_jump(factor.formula)}});
        add_inner_derivatives(f, factor.formula, unknown_symbol(term.unknown, term.order), next);
      }
      add_inner_derivatives(f, form.constant, 1, next);
      form = next;
    }
    return form;
  }

  /// Makes p*u*u' a factor times u', so that p may jump as in any flux.
  void take_out_slopes(const Formula& place, LinearForm& form) const {
    for (std::size_t k = 0; k < context_.unknowns.size(); ++k) {
      const std::string slope = unknown_symbol(k, 1).text();
      if (!is_affine_in(form.constant, slope)) continue;
      add(form, {k, 1}, {derivative(form.constant, slope), Formula::name("x"), place.position()});
      form.constant = without(form.constant, slope);
    }
  }

  /// (b*u)_t
  [[nodiscard]] LinearForm rate(const Formula& f) const {
    const LinearForm form = read(f.arguments()[0]);
    const auto in_time = [&](const Formula& g) {
      if (holds_unknowns(g) || holds_nonlocals(g))
        fail(f, "the time derivative is not a plain term here", "Solve the equation for it.");
      if (holds_jump(substitute(g, {{"x", 0}, {"t", Formula::name("x")}})))
        fail(f, "this differentiates a jump in time", "Take that factor out of the bracket.");
      return derivative(g, "t");
    };
    LinearForm result{{}, in_time(form.constant)};
    for (const auto& [term, factor] : form.terms) {
      if (term.order != 0 || context_.points != nullptr)
        fail(f, "a time derivative cannot stand here", "Use the equation to replace it.");
      add(result, term, {in_time(factor.formula), factor.argument, factor.position});
      add(result, {term.unknown, time_order}, factor);
    }
    return result;
  }

  /// The derivative of a jump is no function, and leaving it out would change the problem.
  [[nodiscard]] Formula derivative_at(const Formula& place, const Formula& g,
                                      bool may_jump = false) const {
    if (holds_jump(g) && !may_jump)
      fail(
          place, "this differentiates a jump",
          "Only the factor p of a flux (p*u')' may jump. For a point source write dirac(x - 0.5).");
    if (holds_nonlocals(g))
      fail(place, "this differentiates a shift, an integral or a point source",
           "Write the derivative of a shift as u'(x - 1).");
    return derivative(g);
  }

  [[nodiscard]] Formula argument_of(const Formula& f, std::size_t place = 0) const {
    const LinearForm form = read(f.arguments()[place]);
    if (!form.terms.empty() || holds_nonlocals(form.constant) ||
        (!context_.unknowns.empty() && holds_unknowns(form.constant)))
      fail(f, fmt::format("an unknown cannot stand inside an argument of {}", f.text()),
           fmt::format("For a product write {}*(...); otherwise write out the formula.", f.text()));
    return form.constant;
  }

  [[nodiscard]] LinearForm name(const Formula& f, int order) const {
    const std::string& text = f.text();
    const auto& unknowns = context_.unknowns;
    if (const auto u = std::ranges::find(unknowns, text); u != unknowns.end()) {
      return unknown(f, std::size_t(u - unknowns.begin()), order);
    }
    const bool has_argument = !f.arguments().empty();
    const bool defined = scope_.constants.contains(text) || scope_.functions.contains(text);
    if (scope_.in_time && text == "_t" && has_argument && order == 0) return rate(f);
    if (scope_.in_time && !defined && text.ends_with("_t")) {
      const auto u = std::ranges::find(unknowns, text.substr(0, text.size() - 2));
      if (u != unknowns.end() && (order > 0 || context_.points != nullptr))
        fail(f, "a time derivative cannot stand here", "Use the equation to replace it.");
      if (u != unknowns.end()) return unknown(f, std::size_t(u - unknowns.begin()), time_order);
    }
    if (text == "dirac" && !defined && has_argument && order == 0) return source(f);
    if (text == "integral" && !defined && has_argument && order == 0) return integral(f);
    if (scope_.in_time && text == "t" && order == 0 && !has_argument) {
      if (!context_.allow_x) fail(f, "t has no value here", "Use a constant.");
      return {{}, f};
    }
    if (const auto function = scope_.functions.find(text); function != scope_.functions.end()) {
      const Formula at = has_argument ? argument_of(f) : Formula();  // first, as it may be a factor
      Formula value = function->second;
      for (int k = 0; k < order; ++k) value = derivative_at(f, value);
      if (has_argument) {
        if (at.depends_on_x() && at.op() != Op::name) {
          fail(f, fmt::format("ambiguous: {}(...) could be a product or a composition", text),
               fmt::format("Write {}*(...), or define the composition as a parameter.", text));
        }
        if (f.arguments().size() == 2)
          return {{}, substitute(value, {{"x", at}, {"t", argument_of(f, 1)}})};
        return {{}, substitute(value, {{value.depends_on_x() ? "x" : "t", at}})};
      }
      if (!context_.allow_x)
        fail(f, text + (value.depends_on_x() ? " depends on x" : " depends on t"),
             "A constant is needed here.");
      return {{}, value};
    }
    if (!defined && text != "x" && text != "pi" && text != "e") refuse_unknown_name(f, context_);
    if (text == "x" && !context_.allow_x) fail(f, "x has no value here", "Use a constant.");
    if (order > 0) fail(f, text + " is not an unknown, yet has a prime", "Rename one of the two.");
    if (has_argument) {
      fail(f, fmt::format("ambiguous: {} is a number, not a function", text),
           fmt::format("Write {0}*(...) for a product, or {0} alone for its value.", text));
    }
    return {{}, text == "e" && !defined ? call(Op::exp, 1) : f};
  }

  /// c, if the argument is variable + c.
  [[nodiscard]] std::optional<Formula> offset_from(const std::string& variable,
                                                   const Formula& argument) const {
    const Formula offset = collect_terms(argument - Formula::name(variable));
    return offset.depends_on_x() || (scope_.in_time && offset.depends_on("t"))
               ? std::nullopt
               : std::optional(offset);
  }

  [[nodiscard]] LinearForm nonlocal(const Formula& f, const Shift& shift, bool is_source) const {
    if (context_.in_integral)
      fail(f, "a shift or a point source stands under an integral",
           "Change the variable of integration, or take it out.");
    if (context_.nonlocals == nullptr || context_.points != nullptr)
      fail(f, "a point source belongs in an equation", "Write it there.");
    if (std::ranges::count_if(*context_.nonlocals, [](const Nonlocal& one) {
          return !one.functional;
        }) == limits::shifts)
      fail(f, fmt::format("more than the limit of {} shifts and point sources", limits::shifts),
           "Use fewer.");
    context_.nonlocals->push_back({shift, is_source, f.position()});
    return {{}, Formula::name(fmt::format("${}", context_.nonlocals->size() - 1))};
  }

  [[nodiscard]] LinearForm functional(const Formula& f, const Functional& made) const {
    if (context_.nonlocals->size() >= limits::functionals)
      fail(f, fmt::format("more than the limit of {} integrals and points", limits::functionals),
           "Use fewer.");
    context_.nonlocals->push_back({{}, false, f.position(), made});
    return {{}, Formula::name(fmt::format("${}", context_.nonlocals->size() - 1))};
  }

  [[nodiscard]] LinearForm integral(const Formula& f) const {
    if (context_.nonlocals == nullptr || context_.in_integral)
      fail(f, "an integral cannot stand here",
           "Write it in an equation or a condition, and not under another.");
    const Functional made = read_integral(f, context_, mentioned);
    for (const Formula& limit : {made.from, made.to.value_or(0)}) {
      if (context_.points == nullptr) break;
      if (limit.depends_on_x())
        fail(f, "in a condition, an integral has fixed limits", "Give two numbers.");
      mentioned.emplace(Term{SIZE_MAX, 0, point_number(f, limit)}, Factor{1, limit, f.position()});
    }
    return functional(f, made);
  }

  [[nodiscard]] LinearForm source(const Formula& f) const {
    std::optional<Formula> offset = offset_from("x", argument_of(f));
    if (!offset) offset = offset_from("x", -argument_of(f));
    if (!offset || f.arguments().size() > 1)
      fail(
          f, "a point source needs a fixed place, taken from the bare variable",
          fmt::format("Write it like dirac({} - 0.5), with any factor in front.", scope_.variable));
    return nonlocal(f, {.distance = -*offset}, true);
  }

  [[nodiscard]] LinearForm unknown(const Formula& f, std::size_t index, int order) const {
    if (is_constant(index)) {
      if (order != 0 || !f.arguments().empty())
        fail(f, f.text() + " is a constant, and takes no prime and no argument",
             "For a product, write " + f.text() + "*(...).");
      mentioned.emplace(Term{index, 0, at_no_point}, Factor{1, 0, f.position()});
      return {{{{index, 0, context_.home}, {1, 0, f.position()}}}, 0};
    }
    const std::optional<Formula> later =
        f.arguments().size() == 2 ? offset_from("t", argument_of(f, 1)) : Formula(0);
    if (!later || (context_.points != nullptr && !later->is_zero()))
      fail(f, "the second argument must be t",
           context_.points != nullptr ? "Write u(0, t); initial data go under initial."
                                      : "Write u(x, t), or u(x, t - 1) for a delay.");
    Term term = lowered({index, order});
    const Formula argument = f.arguments().empty() ? Formula::name("x") : argument_of(f);
    if (context_.points != nullptr) {
      if (argument.depends_on_x()) {
        fail(f, "this condition does not say where it holds",
             fmt::format("Give the end in brackets, as in {}(0).", f.text()));
      }
      term.at = point_number(f, argument);
      if (context_.links != nullptr && term.order > 1)
        fail(f, "a boundary condition with a second derivative, or with the equation's highest",
             "Use the equation to express it through the unknowns and their lower derivatives.");
      if (context_.links != nullptr && term.at != context_.home)
        return functional(f,
                          {.density = unknown_symbol(term.unknown, term.order), .from = argument});
    } else if (const std::optional<Formula> distance = offset_from("x", argument); !distance) {
      fail(f,
           fmt::format("in an equation, {0} can be taken at {1}, or at {1} plus a constant, only",
                       f.text(), scope_.variable),
           fmt::format("Write {0}, {0}({1}) or {0}({1} - 1); for a product, {0}*(...).", f.text(),
                       scope_.variable));
    } else if (!distance->is_zero() || !later->is_zero()) {
      if (order == time_order || (context_.links != nullptr && term.order > 1))
        fail(f, "this derivative cannot be shifted",
             "Shift the unknown itself, or its first derivative in x.");
      mentioned.emplace(Term{index, 0}, Factor{1, argument, f.position()});
      return nonlocal(f, {0, term.unknown, term.order, 1, *distance, -*later}, false);
    }
    mentioned.emplace(term, Factor{1, argument, f.position()});
    return {{{term, {1, argument, f.position()}}}, 0};
  }

  /// The first of the listed points that equals this one, for the typical values.
  [[nodiscard]] std::size_t point_number(const Formula& f, const Formula& point) const {
    const Formula value = substitute(point, scope_.constants);
    if (scope_.in_time && value.depends_on("t"))
      fail(f, "this end moves in time", "Use a fixed interval.");
    if (!std::isfinite(value_of(value)))
      fail(f, "this end is not finite", "Use a bounded interval.");
    std::vector<Formula>& points = *context_.points;
    const std::string spelled = to_string(point);
    if (std::ranges::none_of(points, [&](const Formula& p) { return to_string(p) == spelled; }))
      points.push_back(point);
    if (points.size() > limits::functionals)
      fail(f, "the conditions name too many points", "Use fewer.");
    const auto same = [&](const Formula& other) {
      return compare_points(substitute(other, scope_.constants), value) == 0;
    };
    return std::size_t(std::ranges::find_if(points, same) - points.begin());
  }

  const Context& context_;
  const Scope& scope_;
};

}  // namespace

Formula sum_of(const LinearForm& form) {
  Formula sum = form.constant;
  for (const auto& [term, factor] : form.terms)
    sum = sum + factor.formula * unknown_symbol(term.unknown, term.order);
  return sum;
}

bool holds_slopes(const Formula& f) {
  return std::ranges::any_of(names_in(f), [](const std::string& name) {
    return name.starts_with('#') && name.ends_with('\'');
  });
}

Formula take_nonlinear(LinearForm& form) {
  Formula sum;
  for (auto entry = form.terms.begin(); entry != form.terms.end();) {
    const bool moves = entry->first.order < 2 && holds_unknowns(entry->second.formula);
    if (moves)
      sum = sum + entry->second.formula * unknown_symbol(entry->first.unknown, entry->first.order);
    entry = moves ? form.terms.erase(entry) : std::next(entry);
  }
  if (!holds_unknowns(form.constant)) return sum;
  for (const Formula& term : terms_of(std::exchange(form.constant, 0))) {
    Formula& target = holds_unknowns(term) ? sum : form.constant;
    target = target + term;
  }
  return sum;
}

LinearForm linear_form(const Formula& formula, const Context& context) {
  const Reader reader(context);
  LinearForm form = reader.read(formula);
  form.mentioned = std::move(reader.mentioned);
  return form;
}

}  // namespace layercheck::detail
