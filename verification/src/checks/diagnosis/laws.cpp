#include "laws.hpp"

#include <fmt/format.h>

#include "layercheck/internal/interior.hpp"
#include "layercheck/internal/model.hpp"
#include "layercheck/internal/nonlinear.hpp"

namespace layercheck::detail {
namespace {

/// As it could be typed, with numbers for its shift.
std::string name_of(const System& system, const Atom& atom) {
  std::string name = system.unknowns[atom.unknown] + std::string(std::size_t(atom.order), '\'');
  if (!atom.shift) return name;
  const Shift& shift = system.shifts[*atom.shift];
  const double distance = value_of(shift.distance);
  return fmt::format(
      "{}(x{}{})", name,
      distance == 0 ? "" : fmt::format(" {} {:g}", distance < 0 ? '-' : '+', std::abs(distance)),
      shift.delay.is_zero() ? "" : fmt::format(", t - {:g}", value_of(shift.delay)));
}

/// One term for each atom, and for each nonlinear summand.
std::vector<Law::Term> named_terms(const Model& model, const Relation& relation, int side) {
  const Bindings typed =
      model.bind([&](const Atom& atom) { return Formula::name(name_of(model.system, atom)); });
  std::vector<Law::Term> terms{{"the right-hand side", -relation.data, side}};
  for (std::size_t a = 0; a < model.atoms.size(); ++a) {
    const Atom& atom = model.atoms[a];
    terms.push_back({atom.time_order > 0
                         ? "the time derivative"
                         : fmt::format("the term in `{}`", name_of(model.system, atom)),
                     model.with_history(relation.factors[a] * atom.symbol), side});
  }
  for (const Formula& term : terms_of(relation.nonlinear)) {
    const Formula shown = substitute(term.op() == Op::negate ? -term : term, typed);
    terms.push_back(
        {fmt::format("the term `{}`", to_string(shown)), model.with_history(term), side});
  }
  return terms;
}

/// What holds for unknown i at an end, or at a cut inside.
std::vector<Law> conditions_at(const Instance& instance, const Model& model, std::size_t i,
                               double x) {
  const System& system = instance.task.system;
  const double left = value_of(system.left);
  const double right = value_of(system.right);
  double reach = right - left;
  for (const PlacedLayer& layer : instance.layers) {
    if (std::abs(layer.anchor - x) <= layer.width) reach = std::min(reach, layer.width);
  }
  const auto law = [&](const char* what, std::vector<Law::Term> terms) {
    return Law{Law::Kind::condition,
               i,
               fmt::format("The condition on {}`{}` at `x = {:g}`", what, system.unknowns[i], x),
               std::move(terms),
               {to_point({x, 0}, left, right)},
               reach};
  };
  if ((x == left && system.at_left[i].absent) || (x == right && system.at_right[i].absent) ||
      (x != left && x != right && system.diffusion[i].is_zero()))
    return {};
  if (x == left) return {law("", named_terms(model, model.conditions[0][i], 1))};
  if (x == right) return {law("", named_terms(model, model.conditions[1][i], -1))};
  Formula source;
  for (const PointSource& s : system.sources) {
    if (s.equation == i && value_of(s.at) == x) source = source + s.strength;
  }
  const bool of_flux = has_flux_interface(system, i) || !source.is_zero();
  const Formula flux = (of_flux ? system.diffusion[i] : Formula(1)) * unknown_symbol(i, 1);
  return {law("the jump of ", {{"", unknown_symbol(i, 0), 1}, {"", -unknown_symbol(i, 0), -1}}),
          law(of_flux ? "the jump in the flux of " : "the jump in the slope of ",
              {{"", flux, 1}, {"", -flux, -1}, {"the point source", -source, 1}})};
}

}  // namespace

Vector cuts_of(const System& system) {
  constexpr std::size_t most_carried = 7;  // as the meshes have it
  Vector cuts{value_of(system.left)};
  for (const InteriorPlace& place : interior_places(system, most_carried).places)
    cuts.push_back(value_of(place.x));
  cuts.push_back(value_of(system.right));
  return cuts;
}

std::vector<Law> laws_of(const Instance& instance) {
  constexpr double layer_ends = 20;  // widths; beyond the transition points of the usual meshes
  const System& system = instance.task.system;
  if (!system.helpers.empty() || !system.functionals.empty())
    return {};  // a result does not show them
  const Vector cuts = cuts_of(system);
  const double length = cuts.back() - cuts[0];
  const double spacing = length / (even_probes + 1);
  std::vector<PlacedLayer> thin = instance.layers;
  std::erase_if(thin, [&](const PlacedLayer& layer) { return layer.width >= spacing; });
  std::vector<Point> outside;
  for (std::size_t p = 0; p <= even_probes; ++p) {
    const Location at{cuts[0], spacing * (double(p) + 0.5)};
    if (std::ranges::all_of(thin, [&](const PlacedLayer& layer) {
          return std::abs(layer.distance(at)) > layer_ends * layer.width + spacing;
        }))
      outside.push_back(to_point(at, cuts[0], cuts.back()));
  }
  const Model model(system);
  std::vector<Law> laws;
  for (std::size_t i = 0; i < system.size(); ++i) {
    const std::string name = fmt::format("Equation {}", i + 1);
    const std::vector<Law::Term> terms = named_terms(model, model.equations[i], 0);
    laws.push_back({Law::Kind::equation, i, name, terms, outside, length});
    for (const PlacedLayer& layer : thin) {
      laws.push_back({Law::Kind::in_a_layer,
                      i,
                      fmt::format("{}, in the layer at `x = {:g}`,", name, layer.anchor),
                      terms,
                      {},
                      layer.width});
      for (const double widths : {0.5, 1.0, 1.5, 2.0, 2.5, 3.0, 3.5, 4.0})
        laws.back().places.push_back(to_point(layer.at(widths), cuts[0], cuts.back()));
    }
    for (const double x : cuts)
      std::ranges::copy(conditions_at(instance, model, i, x), std::back_inserter(laws));
  }
  for (Law& law : laws)
    std::erase_if(law.terms, [](const Law::Term& term) { return term.formula.is_zero(); });
  return laws;
}

}  // namespace layercheck::detail
