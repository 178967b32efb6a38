#include "layercheck/internal/form.hpp"

#include "layercheck/internal/evolution.hpp"
#include "layercheck/internal/model.hpp"
#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/internal/piecewise.hpp"
#include "layercheck/internal/plane.hpp"

namespace layercheck::detail {
namespace {

/// A factor of an atom, or after those the forcing.
const Formula& term_of(const Model& model, std::size_t i, std::size_t atom) {
  const Relation& equation = model.equations[i];
  return atom < model.atoms.size() ? equation.factors[atom] : equation.data;
}

/// c, if the term is c times the probe, which is `mark` times `shape`.
std::optional<Formula> constant_factor(const Formula& term, const std::string& mark,
                                       const Formula& shape, const Scope& scope) {
  if (holds_unknowns(term) || !is_affine_in(term, mark) || !without(term, mark).is_zero())
    return std::nullopt;
  const Formula slope = derivative(term, mark);
  const auto at = [&](const Formula& f, double x, double t) {
    Bindings place{{"x", Formula::number(x)}};
    if (scope.planar) place["y"] = Formula::number(0.7 * t + x / 3);
    if (scope.in_time) place["t"] = Formula::number(t);
    return substitute(f, place);
  };
  const Formula factor = collect_terms(at(slope, 0, 0));  // where the shape is 1
  for (const Formula& elsewhere : {at(slope / shape, 0.37, 0), at(slope / shape, 0.81, 0.59)}) {
    if (!(std::abs(value_of(substitute(elsewhere / factor - 1, scope.constants))) < 1e-100))
      return std::nullopt;
  }
  return factor;
}

}  // namespace

Form::Form(const std::vector<Typed>& typed, const std::vector<Typed>& boundary, const Scope& scope,
           const std::set<std::string>& names)
    : functions_(scope.functions) {
  for (const Typed& equation : typed) equations.push_back(equation.text);
  const Model own(substitute(read_system(typed, boundary, scope), scope.constants));
  atoms_ = own.atoms.size();
  typed_ = typed.size();
  for (std::size_t i = 0; i < own.system.size(); ++i)
    signs_.push_back(diffusion_sign(own.system, i));

  // The equations are read again with a probe for the name, which no derivative of it resembles.
  const std::string mark = "%";
  const Formula shape = 1 + Formula::name("x") * Formula::name("x") +
                        (scope.in_time ? Formula::name("t") : 0) +
                        (scope.planar ? power(Formula::name("y"), 2) : 0);
  for (const std::string& name : names) {
    Scope probing = scope;
    probing.constants.erase(name);
    probing.functions[name] = Formula::name(mark) * shape;
    std::optional<Model> model;
    try {
      model.emplace(read_system(typed, boundary, probing));
    } catch (const InputError&) {
      continue;  // it stands where only a number can
    }
    std::vector<Place> places;
    bool plain = model->atoms.size() == atoms_ &&
                 std::ranges::none_of(model->system.functionals, [&](const Functional& f) {
                   return f.density.depends_on(mark);
                 });
    for (std::size_t i = 0; i < signs_.size() && plain; ++i) {
      plain = !model->equations[i].nonlinear.depends_on(mark);
      for (std::size_t a = 0; a <= atoms_ && plain; ++a) {
        const Formula& term = term_of(*model, i, a);
        if (!term.depends_on(mark)) continue;
        const std::optional<Formula> factor = constant_factor(term, mark, shape, scope);
        plain = factor &&
                (scope.constants.contains(name)
                     ? a == atoms_ && names_in(*factor).empty()
                     : a == atoms_ ||
                           (own.atoms[a].order + own.atoms[a].y_order < order_of(own.system, i) &&
                            own.atoms[a].time_order == 0 && !own.atoms[a].functional));
        if (plain) places.push_back({i, a, *factor});
      }
    }
    if (plain && places.size() == 1) free_[name] = places[0];
  }
}

int Form::sign_in(const System& system, std::size_t i) const {
  return signs_[i] * diffusion_sign(system, i);
}

Bindings Form::functions_in(const System& system, const Bindings& constants) const {
  Bindings functions;
  for (const auto& [name, formula] : functions_) {
    if (!free_.contains(name)) functions[name] = substitute(formula, constants);
  }
  const Model model(system);
  for (const auto& [name, place] : free_)
    functions[name] = sign_in(system, place.equation) * term_of(model, place.equation, place.atom) /
                      substitute(place.factor, constants);
  return functions;
}

bool Form::frees_the_forcing() const {
  return std::ranges::count_if(free_, [&](const auto& entry) {
           return entry.second.atom == atoms_;
         }) == std::ptrdiff_t(typed_);
}

bool Form::follows_time(std::size_t equation, std::size_t atom) const {
  return std::ranges::any_of(free_, [&](const auto& entry) {
    return entry.second.equation == equation && entry.second.atom == atom &&
           functions_.at(entry.first).depends_on("t");
  });
}

bool Form::forcing_follows_time() const {
  for (std::size_t i = 0; i < signs_.size(); ++i) {
    if (!follows_time(i, atoms_)) return false;
  }
  return true;
}

System Form::with_forcing(System own, const System& other) const {
  for (std::size_t i = 0; i < signs_.size(); ++i)
    own.forcing[i] = follows_time(i, atoms_) ? other.forcing[i] : at_time(other.forcing[i], 0);
  return own;
}

System Form::nearest(const System& own, const System& other) const {
  const Model wanted(normalize(other));
  Model model(normalize(own));
  const auto is_free_term = [&](std::size_t i, std::size_t a) {
    return std::ranges::any_of(free_, [&](const auto& entry) {
      return entry.second.equation == i && entry.second.atom == a;
    });
  };
  for (std::size_t i = 0; i < signs_.size(); ++i) {
    // The reaction outweighs the couplings, so those change together or not at all. A nonlinear
    // term may be what does the outweighing.
    bool all_free = keeps_data || model.equations[i].nonlinear.is_zero();
    for (std::size_t a = 0; a < atoms_; ++a) {
      const Atom& atom = model.atoms[a];
      const bool is_own = !atom.shift && atom.unknown == i;
      if (atom.order + atom.y_order == 0 && atom.time_order == 0 &&
          (is_own || !term_of(model, i, a).is_zero()))
        all_free = all_free && is_free_term(i, a);
    }
    for (std::size_t a = 0; a < atoms_; ++a) {
      const bool adds_reaction = keeps_data && !model.atoms[a].shift && model.atoms[a].unknown == i;
      if (is_free_term(i, a) &&
          (all_free || model.atoms[a].order + model.atoms[a].y_order > 0 || adds_reaction))
        *factor_in(model.system, i, model.atoms[a]) =
            !keeps_data          ? term_of(wanted, i, a)
            : follows_time(i, a) ? term_of(model, i, a) + term_of(wanted, i, a) / 4
                                 : term_of(model, i, a) + at_time(term_of(wanted, i, a), 0) / 4;
    }
  }
  System& system = model.system;
  if (keeps_data) return with_forcing(system, wanted.system);
  system.forcing = wanted.system.forcing;
  system.initial = wanted.system.initial;
  system.history = wanted.system.history;
  system.sources = wanted.system.sources;
  for (std::size_t i = 0; i < signs_.size(); ++i) {
    for (const Side side : sides_of(system))
      conditions_on(system, side)[i].data = conditions_on(wanted.system, side)[i].data;
  }
  return system;
}

}  // namespace layercheck::detail
