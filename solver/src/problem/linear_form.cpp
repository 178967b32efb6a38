#include "linear_form.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "layercheck/detail/nonlinear.hpp"
#include "layercheck/detail/piecewise.hpp"
#include "layercheck/limits.hpp"

namespace layercheck::detail {
namespace {

void add(LinearForm& form, const Term& term, const Factor& factor) {
  if (factor.formula.is_zero()) return;
  const auto [entry, added] = form.terms.try_emplace(term, factor);
  if (added) return;
  entry->second.formula = entry->second.formula + factor.formula;
  entry->second.in_flux = entry->second.in_flux && factor.in_flux;
}

template <class Map>
LinearForm scaled(const LinearForm& form, Map map) {
  LinearForm result{{}, map(form.constant)};
  for (const auto& [term, factor] : form.terms) {
    // A factor without a jump of its own changes nothing at an interface.
    const bool constant = !map(Formula(1)).depends_on_x() && !holds_unknowns(map(Formula(1)));
    add(result, term,
        {map(factor.formula), factor.argument, factor.position,
         factor.in_flux && (constant || holds_jump(factor.formula))});
  }
  return result;
}

bool holds_nonlocals(const Formula& f) {
  return std::ranges::any_of(names_in(f),
                             [](const std::string& name) { return name.starts_with('$'); });
}

/// The remedy for a name from a notation that is not ours, or "".
std::string foreign_notation(const std::string& name, const std::string& variable) {
  if (name == variable) return "The independent variable is " + variable + ", not x. ";
  if (name == "d" || name == "dx" || name == "du" || name == "d2u") {
    return "Write derivatives with primes, as in u''. ";
  }
  if (name == "O") return "Give the rate without O(...), as in ln(N)/N. ";
  if (name == "ex" || name == "xe") return "Write exp(x) for e^x, and * for a product. ";
  if (name == "log2" || name == "lg")
    return "The logarithms are ln and log10; use ln(x)/ln(2) for base 2. ";
  if (name.ends_with("00")) return "Primes may have been pasted as zeros; type u'' and u'. ";
  const std::size_t mark = name.rfind('_');
  const bool subscript = mark != std::string::npos && name.size() - mark < 4 &&
                         name.back() >= 'a' && name.back() == name[mark + 1];
  const bool likely = subscript || (name.size() == 1 && std::string_view("rstyzSX").find(name[0]) !=
                                                            std::string_view::npos);
  return likely && variable == "x" ? fmt::format(
                                         "If {0} is the independent variable, add variable = "
                                         "\"{0}\" above the equations. ",
                                         name.back())
                                   : "";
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
        refuse_jump_before_flux(f, a, b);
        refuse_jump_before_flux(f, b, a);
        if (a.terms.empty()) return scaled(b, [&](const Formula& g) { return a.constant * g; });
        if (b.terms.empty()) return scaled(a, [&](const Formula& g) { return g * b.constant; });
        break;
      case Op::divide:
        refuse_jump_before_flux(f, b, a);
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
      if (factor.in_flux)
        fail(f, "a flux stands inside piecewise",
             "Put piecewise inside the flux, as in (piecewise(x < 0.5, 1, 2)*u')'.");
      factor.formula = either(then.terms[term].formula, otherwise.terms[term].formula);
    }
    return result;
  }

  static bool holds_second_derivative(const LinearForm& form) {
    return std::ranges::any_of(form.terms,
                               [](const auto& entry) { return entry.first.order >= 2; });
  }

  [[nodiscard]] Formula flattened(const Formula& at, const LinearForm& form) const {
    if (holds_second_derivative(form))
      fail(at, "this term is nonlinear in a second derivative",
           "Solve the equation for that derivative.");
    refuse_time_derivative(at, form);
    Formula sum = form.constant;
    for (const auto& [term, factor] : form.terms)
      sum = sum + factor.formula * unknown_symbol(term.unknown, term.order);
    return sum;
  }

  void refuse_time_derivative(const Formula& at, const LinearForm& form) const {
    if (std::ranges::any_of(form.terms,
                            [](const auto& entry) { return entry.first.order == time_order; }))
      fail(at, "the time derivative is not a plain term here", "Solve the equation for it.");
  }

  void refuse_jump_before_flux(const Formula& at, const LinearForm& factor,
                               const LinearForm& form) const {
    const auto has_interface = [](const auto& entry) {
      return entry.second.in_flux && holds_jump(entry.second.formula);
    };
    if (holds_jump(factor.constant) && std::ranges::any_of(form.terms, has_interface))
      fail(at, "a flux with a jump has a factor with a jump",
           "Divide the equation by that factor.");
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
    for (std::size_t k = 0; k < context_.unknowns.size(); ++k) {
      for (const int order : {0, 1})
        add(form, {k, order + 1},
            {derivative(g, unknown_symbol(k, order).text()) * rest, Formula::name("x"),
             place.position()});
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
      if (order == 4) fail(f, "too many primes", "Only equations of second order are supported.");
      return primed(f.arguments()[0], order + 1);
    }
    if (f.op() == Op::name) return name(f, order);
    if (context_.at_boundary) fail(f, "a prime on a bracket", "Write the derivative as u'(0).");
    LinearForm form = read(f);
    refuse_time_derivative(f, form);
    for (int k = 0; k < order; ++k) {
      LinearForm next{{}, derivative_at(f, form.constant)};
      for (const auto& [term, factor] : form.terms) {
        // The factor of u' may jump: the flux is then continuous there.
        add(next, term,
            {derivative_at(f, factor.formula, term.order == 1), factor.argument, factor.position});
        add(next, {term.unknown, term.order + 1},
            {factor.formula, factor.argument, factor.position, term.order == 1});
        add_inner_derivatives(f, factor.formula, unknown_symbol(term.unknown, term.order), next);
      }
      add_inner_derivatives(f, form.constant, 1, next);
      form = next;
    }
    return form;
  }

  /// The derivative of a jump is no function, and leaving it out would change the problem.
  [[nodiscard]] Formula derivative_at(const Formula& place, const Formula& g,
                                      bool may_jump = false) const {
    if (holds_jump(g) && !may_jump)
      fail(
          place, "this differentiates a jump",
          "Only the factor p of a flux (p*u')' may jump. For a point source write dirac(x - 0.5).");
    if (holds_nonlocals(g))
      fail(place, "this differentiates a shift or a point source",
           "Write the derivative of a shift as u'(x - 1).");
    return derivative(g);
  }

  [[nodiscard]] Formula argument_of(const Formula& f, std::size_t place = 0) const {
    const LinearForm form = read(f.arguments()[place]);
    if (!form.terms.empty() || holds_nonlocals(form.constant) ||
        (!context_.unknowns.empty() && holds_unknowns(form.constant)))
      fail(f, "an unknown cannot stand inside this argument", "Remove it.");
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
    if (scope_.in_time && !defined && text.ends_with("_t")) {
      const auto u = std::ranges::find(unknowns, text.substr(0, text.size() - 2));
      if (u != unknowns.end() && (order > 0 || context_.at_boundary))
        fail(f, "a time derivative cannot stand here", "Use the equation to replace it.");
      if (u != unknowns.end()) return unknown(f, std::size_t(u - unknowns.begin()), time_order);
    }
    if (text == "dirac" && !defined && has_argument && order == 0) return source(f);
    if (scope_.in_time && text == "t" && order == 0 && !has_argument) {
      if (!context_.allow_x) fail(f, "t has no value here", "Use a constant.");
      return {{}, f};
    }
    if (const auto function = scope_.functions.find(text); function != scope_.functions.end()) {
      Formula value = function->second;
      for (int k = 0; k < order; ++k) value = derivative_at(f, value);
      if (has_argument) {
        const Formula at = argument_of(f);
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
    if (!defined && text != "x" && text != "pi" && text != "e") unknown_name(f);
    if (text == "x" && !context_.allow_x) fail(f, "x has no value here", "Use a constant.");
    if (order > 0) fail(f, text + " is not an unknown, yet has a prime", "Rename one of the two.");
    if (has_argument) {
      fail(f, fmt::format("ambiguous: {} is a number, not a function", text),
           fmt::format("Write {}*(...) for a product.", text));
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
    if (context_.nonlocals == nullptr)
      fail(f, "a point source belongs in an equation", "Write it there.");
    if (context_.nonlocals->size() == limits::shifts)
      fail(f, fmt::format("more than the limit of {} shifts and point sources", limits::shifts),
           "Use fewer.");
    context_.nonlocals->push_back({shift, is_source, f.position()});
    return {{}, Formula::name(fmt::format("${}", context_.nonlocals->size() - 1))};
  }

  [[nodiscard]] LinearForm source(const Formula& f) const {
    const std::optional<Formula> offset = offset_from("x", argument_of(f));
    if (!offset || f.arguments().size() > 1)
      fail(
          f, "a point source needs a fixed place, taken from the bare variable",
          fmt::format("Write it like dirac({} - 0.5), with any factor in front.", scope_.variable));
    return nonlocal(f, {.distance = -*offset}, true);
  }

  [[nodiscard]] LinearForm unknown(const Formula& f, std::size_t index, int order) const {
    const std::optional<Formula> later =
        f.arguments().size() == 2 ? offset_from("t", argument_of(f, 1)) : Formula(0);
    if (!later || (context_.at_boundary && !later->is_zero()))
      fail(f, "the second argument must be t",
           context_.at_boundary ? "Write u(0, t); initial data go under initial."
                                : "Write u(x, t), or u(x, t - 1) for a delay.");
    Term term{index, order};
    const Formula argument = f.arguments().empty() ? Formula::name("x") : argument_of(f);
    if (context_.at_boundary) {
      if (argument.depends_on_x()) {
        fail(f, "this condition does not say where it holds",
             fmt::format("Give the end in brackets, as in {}(0).", f.text()));
      }
      term.at = value_of(substitute(argument, scope_.constants));
      if (!std::isfinite(term.at)) fail(f, "this end is not finite", "Use a bounded interval.");
    } else if (const std::optional<Formula> distance = offset_from("x", argument); !distance) {
      fail(f,
           fmt::format("in an equation, {0} can be taken at {1}, or at {1} plus a constant, only",
                       f.text(), scope_.variable),
           fmt::format("Write {0}, {0}({1}) or {0}({1} - 1); for a product, {0}*(...).", f.text(),
                       scope_.variable));
    } else if (!distance->is_zero() || !later->is_zero()) {
      if (order != 0 && (order != 1 || scope_.in_time))
        fail(f, "this derivative cannot be shifted",
             "Shift the unknown itself or, in a steady problem, its first derivative.");
      mentioned.emplace(Term{index, 0}, Factor{1, argument, f.position()});
      return nonlocal(f, {0, index, order, 1, *distance, -*later}, false);
    }
    mentioned.emplace(term, Factor{1, argument, f.position()});
    return {{{term, {1, argument, f.position()}}}, 0};
  }

  [[noreturn]] void unknown_name(const Formula& f) const {
    std::vector<std::string> known = context_.unknowns;
    for (const auto& entry : scope_.constants) known.push_back(entry.first);
    for (const auto& entry : scope_.functions) known.push_back(entry.first);
    known.insert(known.end(), {"x", "pi"});
    const bool in_time = !scope_.in_time && f.text().ends_with("_t");
    std::string hint = in_time ? "For a time-dependent problem, add initial = [\"u(x, 0) = ...\"] "
                                 "and end under [time]. "
                               : foreign_notation(f.text(), scope_.variable);
    for (const std::string& first : known) {
      if (!f.text().starts_with(first)) continue;
      const std::string rest = f.text().substr(first.size());
      if (std::ranges::count(known, rest) > 0) {
        hint = fmt::format("Did you mean \"{}*{}\"? ", first, rest);
      } else if (first == "x" && rest.find_first_not_of("0123456789") == std::string::npos) {
        hint = fmt::format("Did you mean \"x^{}\"? ", rest);
      }
    }
    for (const std::string& function : function_names()) known.push_back(function);
    if (hint.empty()) hint = did_you_mean(f.text(), known);
    fail(f, fmt::format("unknown name \"{}\"", f.text() == scope_.variable ? "x" : f.text()),
         hint + "Correct it, or define it under [parameters] or [sweep].");
  }

  const Context& context_;
  const Scope& scope_;
};

}  // namespace

LinearForm linear_form(const Formula& formula, const Context& context) {
  const Reader reader(context);
  LinearForm form = reader.read(formula);
  form.mentioned = std::move(reader.mentioned);
  return form;
}

}  // namespace layercheck::detail
