#include "local_view.hpp"

#include "layercheck/internal/interior.hpp"
#include "layercheck/internal/nonlinear.hpp"

namespace layercheck::detail {
namespace {

/// The place of node i + halves/2, in steps. Unequal ones follow no pattern that a row could use.
Precise steps_to(int halves, bool unequal) {
  if (halves % 2 != 0) return (steps_to(halves - 1, unequal) + steps_to(halves + 1, unequal)) / 2;
  const int k = halves / 2;
  return Precise(k) + (unequal ? 0.2 * (std::sin(1.7 * k + 0.5) - std::sin(0.5)) : 0);
}

}  // namespace

Precise LocalPolynomial::at(const Offset& place, const Precise& t, Orders orders, int in_t) const {
  const Precise& x = place.x;
  const int order = orders[0];
  const auto power_of = [](const Precise& base, int power, int derivatives) {
    Precise value = 1;
    for (int k = 0; k < std::max(power, derivatives); ++k)
      value *= k < derivatives ? Precise(power - k) : base;
    return value;
  };
  Precise sum = 0;
  for (const auto& [powers, factor] : across) {
    if (in_t == 0)
      sum +=
          factor * power_of(x, powers.first, order) * power_of(place.y, powers.second, orders[1]);
  }
  if (orders[1] > 0) return sum;
  if (x > 0 && in_t == 0 && order < 2) sum += kink * (order == 0 ? x : Precise(1));
  std::array<Precise, x_terms> xs{1};
  std::array<Precise, t_terms> ts{1};
  for (std::size_t k = 1; k < x_terms; ++k) xs.at(k) = xs.at(k - 1) * x;
  for (std::size_t k = 1; k < t_terms; ++k) ts.at(k) = ts.at(k - 1) * t;
  for (const auto& [powers, factor] : terms) {
    const auto [a, b] = powers;
    if (a < order || b < in_t) continue;
    int falling = in_t > 0 ? b : 1;
    for (int k = 0; k < order; ++k) falling *= a - k;
    sum += factor * falling * xs.at(std::size_t(a - order)) * ts.at(std::size_t(b - in_t));
  }
  return sum;
}

LocalView::LocalView(const TypedScheme& scheme, const std::vector<Leaf>& leaves, const Model& of,
                     RowUse use, const Precise& x, const Precise& t)
    : model(of),
      x0(x),
      t0(t),
      scheme_(scheme),
      leaves_(leaves),
      use_(use),
      functions_(functions_of(scheme, of.system)),
      left_(precise_value(of.system.left)),
      right_(precise_value(of.system.right)),
      duration_(precise_value(of.system.duration)) {
  const System& system = model.system;
  for (std::size_t k = 0; k < system.size(); ++k) origins.push_back({k});
  for (const Shift& shift : system.shifts) {
    Origin origin{shift.unknown, precise_value(shift.distance), precise_value(shift.delay)};
    const Origin& nearest = origins[nearest_origin(shift.unknown, origin.distance, -origin.delay)];
    if (nearest.distance == origin.distance && nearest.delay == origin.delay) continue;
    const auto number = [](const Formula& f) { return Formula::number(value_of(f)); };
    origin.arguments =
        "(" + to_string(Formula::name(system.variable) + number(shift.distance)) +
        (model.traits.in_time ? ", " + to_string(Formula::name("t") - number(shift.delay)) : "") +
        ")";
    origins.push_back(origin);
  }
  if (system.is_planar()) y0 = precise_value(inner_place(system, 1));
  std::vector sizes{Precise(right_ - left_), duration_};
  for (const auto& entry : scheme.constants) sizes.push_back(abs(precise_value(entry.second)));
  for (const Formula& d : system.diffusion)
    sizes.push_back(abs(evaluate(d, [&](const std::string& name) {
      return name == "x" ? x0 : name == "t" ? t0 : name == "y" ? y0 : Precise(0.7);
    })));
  for (const Precise& size : sizes) {
    if (size > 0) scale = std::min({scale, size, Precise(1 / size)});
  }
}

Precise LocalView::evaluate(const Formula& f,
                            const std::function<Precise(const std::string&)>& value_named) {
  auto found = compiled_.find(f.identity());
  if (found == compiled_.end()) {
    std::set<std::string> all = names_in(f);
    all.erase("pi");
    const std::vector<std::string> names(all.begin(), all.end());
    found =
        compiled_.emplace(f.identity(), Compiled{f, names, Evaluator<Precise>(Program({f}, names))})
            .first;
  }
  std::vector<Precise> values;
  for (const std::string& name : found->second.names) values.push_back(value_named(name));
  return found->second.evaluator.at(values);
}

Precise LocalView::function_at(const Formula& f, const Offset& place, const Precise& t) {
  return evaluate(f, [&](const std::string& name) -> Precise {
    return name == "x" ? x0 + place.x : name == "y" ? y0 + place.y : t0 + t;
  });
}

const Formula& LocalView::derived(const Formula& f, Orders orders) {
  if (orders == Orders{}) return f;
  const std::pair key(f.identity(), orders);
  const std::size_t axis = orders[0] > 0 ? 0 : 1;
  --orders.at(axis);
  if (!derivatives_.contains(key))
    derivatives_.emplace(key, derivative(derived(f, orders), axis_names.at(axis)));
  return derivatives_.at(key);
}

std::size_t LocalView::nearest_origin(std::size_t unknown, const Precise& x,
                                      const Precise& t) const {
  const auto miss = [&](const Origin& origin) -> Precise {
    return origin.unknown != unknown ? Precise(HUGE_VAL)
                                     : abs(x - origin.distance) + abs(t + origin.delay);
  };
  return std::size_t(std::ranges::min_element(origins, {}, miss) - origins.begin());
}

/// A distance that stays as the steps shrink, as the real mesh has it, and the half steps from
/// there.
std::pair<Precise, int> LocalView::split(const Index& index, bool in_time) const {
  if (index.is_near()) return {0, index.halves};
  const std::size_t N = use_.mesh.intervals();
  Bindings counts = scheme_.constants;
  counts["N"] = int(N);
  if (use_.M > 0) counts.insert({{"M", int(use_.M)}, {"dt", model.system.duration / int(use_.M)}});
  const Precise far = precise_value(substitute(index.far, counts));
  if (in_time) return {far * duration_ / use_.M - (index.absolute ? t0 : 0), index.halves};
  const double nodes = convert<double>(far) + (index.absolute ? 0 : double(use_.node));
  if (!std::isfinite(nodes)) return {far, 0};
  const auto node = std::size_t(std::clamp(nodes, 0.0, double(N)));
  if (index.absolute && pinned) return {0, index.halves + 2 * (int(node) - int(use_.node))};
  Precise distance = use_.mesh.nodes[node].x(left_, right_) -
                     (index.absolute ? x0 : use_.mesh.nodes[use_.node].x(left_, right_));
  for (const Origin& origin : origins) {
    if (abs(distance - origin.distance) < 1e-9 * abs(distance)) distance = origin.distance;
  }
  return {distance, index.halves};
}

Precise LocalView::leaf_value(const Leaf& leaf, const LocalFunctions& u, const LocalSteps& steps,
                              const Offset& node) {
  using enum Leaf::Kind;
  if (leaf.kind == node_sum) return 0;  // as are the functionals that it stands for
  if (leaf.kind == constant) {
    if (leaf.name == "N") return (right_ - left_) / steps.h;
    if (model.traits.in_time && (leaf.name == "M" || leaf.name == "dt"))
      return leaf.name == "M" ? duration_ / steps.dt : steps.dt;
    return function_at(scheme_.constants.at(leaf.name));
  }
  const auto unequal = [&](std::size_t axis) { return steps.unequal && may_be_unequal.at(axis); };
  const auto [far, halves] = split(leaf.x, false);
  const auto [earlier, half_levels] = split(leaf.t, true);
  const Precise dx = leaf.x.place ? value(*leaf.x.place, u, steps, node) - x0
                                  : node.x + far + steps.h * steps_to(halves, unequal(0));
  const Precise dt = leaf.t.place ? value(*leaf.t.place, u, steps, node) - t0
                                  : earlier + steps.dt * half_levels / 2;
  const Precise k = aspect * steps.h;
  const Offset place{dx, leaf.y.is_near()
                             ? Precise(node.y + k * steps_to(leaf.y.halves, unequal(1)))
                             : Precise(NAN)};
  const int own = leaf.axis == 0 ? halves : leaf.y.halves;
  switch (leaf.kind) {
    case node_number:
      if (leaf.axis == 1) return (y0 + place.y - precise_value(model.system.along_y->bottom)) / k;
      return (x0 + dx - left_) / steps.h;
    case level_number:
      return (t0 + dt) / steps.dt;
    case x:
      return leaf.axis == 0 ? x0 + dx : y0 + place.y;
    case t:
      return t0 + dt;
    case function:
      return function_at(derived(functions_.at(leaf.name), leaf.orders()), place, dt);
    case unknown:
      break;
    default:
      return (leaf.axis == 0 ? steps.h : k) *
             (steps_to(own, unequal(leaf.axis)) - steps_to(own - 2, unequal(leaf.axis)));
  }
  const bool outside =
      (!leaf.x.is_near() && !pinned && (x0 + dx < left_ || x0 + dx > right_)) || t0 + dt < 0;
  if (outside && !model.system.history.empty())
    return function_at(derived(model.system.history[leaf.unknown], leaf.orders()), place, dt);
  const std::size_t n = nearest_origin(leaf.unknown, dx, dt);
  return u[n].at({dx - origins[n].distance, place.y}, dt + origins[n].delay, leaf.orders());
}

Precise LocalView::value(const Formula& f, const LocalFunctions& u, const LocalSteps& steps,
                         const Offset& node) {
  return evaluate(f, [&](const std::string& name) {
    return leaf_value(*std::ranges::find(leaves_, name, &Leaf::symbol), u, steps, node);
  });
}

Precise LocalView::target(Target which, std::size_t i, const LocalFunctions& u, const Precise& x,
                          const Precise& t) {
  const System& system = model.system;
  const auto named = [&](const Precise& at) {
    return [&, at](const std::string& name) -> Precise {
      if (name == "x" || name == "t") return name == "x" ? x0 + at : t0 + t;
      if (name == "y") return y0;
      const Atom& atom =
          *std::ranges::find(model.atoms, name, [](const Atom& a) { return a.symbol.text(); });
      if (atom.functional) return 0;
      const Shift shift = atom.shift ? system.shifts[*atom.shift] : Shift{};
      const std::size_t k = atom.shift ? nearest_origin(atom.unknown, function_at(shift.distance),
                                                        -function_at(shift.delay))
                                       : atom.unknown;
      return u[k].at({at}, t, {atom.order, atom.y_order}, atom.time_order);
    };
  };
  if (which == Target::interface) {
    const Precise beside = 1e-100 * scale;
    const Formula& d = system.diffusion[i];
    Precise jump = evaluate(d, named(has_flux_interface(system, i) ? beside : Precise(-beside))) *
                       u[i].at({beside}, 0, {1, 0}) -
                   evaluate(d, named(-beside)) * u[i].at({-beside}, 0, {1, 0});
    for (const PointSource& source : system.sources) {
      if (source.equation == i && abs(precise_value(source.at) - x0) < beside)
        jump -= function_at(source.strength);
    }
    return jump;
  }
  if (!targets_.contains({which, i})) {
    const Relation& relation = which == Target::equation
                                   ? model.equations[i]
                                   : model.conditions.at(std::size_t(which) - 1)[i];
    targets_[{which, i}] = model.with_history(model.left_side(relation)) - relation.data;
  }
  return evaluate(targets_.at({which, i}), named(x));
}

}  // namespace layercheck::detail
