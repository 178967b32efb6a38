#include "lowering.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "formula/functions.hpp"
#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/internal/orders.hpp"
#include "layercheck/internal/piecewise.hpp"

namespace layercheck::detail {
namespace {

constexpr std::size_t most_work = 200000;  // nested differences double the work at each depth
constexpr int most_halves = 2000;

const std::set<std::string>& difference_names() {
  static const std::set<std::string> names{"Dp", "Dm", "D0", "D2"};
  return names;
}

std::string capitalised(std::string name) {
  name[0] = char(std::toupper(static_cast<unsigned char>(name[0])));
  return name;
}

constexpr std::array<const char*, 2> counter_names{"i", "j"}, step_names{"h", "k"};

Index stepped(Index index, int halves) {
  index.halves += halves;
  return index;
}

std::string index_text(const Index& index, const std::string& counter) {
  const int size = std::abs(index.halves);
  const Formula near = size % 2 == 0 ? Formula(size / 2) : Formula(size) / 2;
  std::string text = to_string((index.absolute ? 0 : Formula::name(index.summed ? "j" : counter)) +
                               index.far + (index.halves < 0 ? -near : near));
  std::erase(text, ' ');
  return text;
}

}  // namespace

/// One mention of a name.
struct Lowering::Use {
  const Formula& at;
  std::string name;
  int order;
  Frame frame;
  bool indexed, called;
  int y_order;
};

std::string name_of(Supplied what, std::size_t k) {
  return fmt::format(
      "${}{}",
      std::array{"forcing", "inertia", "left", "right", "strength", "slope", "factor"}.at(
          std::size_t(what)),
      k);
}

Lowering::Lowering(const SchemeText& text, const System& system, const Scope& scope,
                   const Form& form)
    : system_(system),
      scope_(scope),
      form_(form),
      weak_(!text.weak.empty()),
      notation_(notation_of(scope, system.unknowns)) {
  notation_.indexed = true;
  for (const std::string& name : system.shown_unknowns()) {
    if (!is_studys(capitalised(name))) notation_.unknowns.insert(capitalised(name));
  }
  std::vector<const char*> of_mesh{"i", "n", "h", "N", "M", "dt"};
  if (scope.planar) of_mesh.insert(of_mesh.end(), {"j", "k"});
  for (const char* name : of_mesh) {
    if (!is_studys(name)) notation_.numbers.insert(name);
    notation_.own_names.insert(name);
  }
  for (const auto& [key, formula] : text.defines) {
    const std::string name = canonical_name(key.text);
    if (name.empty())
      throw error_at(key, 0, "this is not a name",
                     "Use a letter, then letters, digits or underscores.");
    const bool reserved = name == "x" || name == scope.variable || name == "i" || name == "N" ||
                          name == "pi" || name == "test" || difference_names().contains(name) ||
                          function_spelled(name, true) ||
                          (scope.planar && (name == "y" || name == "j")) ||
                          (scope.in_time && (name == "t" || name == "n" || name == "M"));
    if (reserved || is_studys(name) || definitions_.contains(name))
      throw error_at(key, 0,
                     fmt::format("the name {} is {}", name, reserved ? "reserved" : "taken"),
                     "Choose another.");
    definitions_[name].source = formula;
    notation_.unknowns.erase(name);
    notation_.numbers.insert(name);
    notation_.own_names.insert(name);
  }
  for (auto& entry : definitions_) entry.second.parsed = parse(entry.second.source, 1)[0];
}

std::vector<Formula> Lowering::parse(const Typed& source, std::size_t sides) const {
  return parse_sides(source, notation_, sides);
}

std::vector<Formula> Lowering::as_typed(const Typed& source, std::size_t sides) const {
  Notation notation = notation_;
  notation.own_names.insert({"coth", "sech", "csch"});
  try {
    return parse_sides(source, notation, sides);
  } catch (const InputError&) {
    return parse(source, sides);
  }
}

void Lowering::fail(const Formula& at, const std::string& cause, const std::string& remedy) const {
  throw error_at(source_, at.position(), cause, remedy);
}

void Lowering::refuse_name(const Formula& f, const std::string& name) const {
  std::vector<std::string> known = system_.unknowns;
  for (const Bindings* names : {&scope_.constants, &scope_.functions}) {
    for (const auto& entry : *names) known.push_back(entry.first);
  }
  for (const auto& entry : definitions_) known.push_back(entry.first);
  if (!f.arguments().empty()) std::ranges::copy(function_names(), std::back_inserter(known));
  if (!weak_) std::ranges::copy(difference_names(), std::back_inserter(known));
  fail(f, fmt::format("unknown name \"{}\"", notation_.swapped(name)),
       name == "dirac"
           ? std::string(weak_ ? "Leave it out; the equation's point sources are added."
                               : "Give a point source a row of its own, with the key when.")
       : name.ends_with("_i") ? "Write the index in brackets, as in u[i]."
       : name == "dt" || name == "n" || name == "t" || name.ends_with("_t")
           ? "This problem is steady. Correct it, or add initial data."
           : did_you_mean(name, known) + "Correct it, or add it to define or to [parameters].");
}

bool Lowering::is_studys(const std::string& name) const {
  return scope_.constants.contains(name) || scope_.functions.contains(name) ||
         std::ranges::count(system_.unknowns, notation_.swapped(name)) > 0;
}

std::optional<std::size_t> Lowering::unknown_named(std::string name) const {
  if (!notation_.unknowns.contains(name) && std::ranges::count(scope_.unknown_constants, name) == 0)
    return std::nullopt;
  name = notation_.swapped(name);
  auto found = std::ranges::find(system_.unknowns, name);
  if (found == system_.unknowns.end())
    found = std::ranges::find(system_.unknowns, name, capitalised);
  return std::size_t(found - system_.unknowns.begin());
}

std::string Lowering::spelling(const Leaf& one) const {
  using enum Leaf::Kind;
  std::string node = index_text(one.along(one.axis), counter_names.at(one.axis));
  const std::string step_name = step_names.at(one.axis);
  const std::string level = index_text(one.t, "n");
  if (one.kind == constant || one.kind == Leaf::Kind::node_sum) return one.name;
  if (one.kind == node_number || one.kind == level_number)
    return one.kind == node_number ? node : level;
  if (one.kind == t) return "t[" + level + "]";
  if (one.kind == even_step || one.kind == least_step)
    return fmt::format("{} at {}", one.kind == even_step ? step_name : "the lesser step", node);
  if (scope_.planar && one.kind >= function) node += ", " + index_text(one.y, "j");
  const std::string subscript =
      std::string(std::size_t(one.order), 'x') + std::string(std::size_t(one.y_order), 'y');
  const std::string stem = (one.kind == x          ? (one.axis == 0 ? scope_.variable : "y")
                            : one.kind == step     ? step_name
                            : one.kind == function ? one.name
                            : one.kind == test     ? "test(" + system_.unknowns[one.unknown] + ")"
                                                   : system_.unknowns[one.unknown]) +
                           (!scope_.planar      ? std::string(subscript.size(), '\'')
                            : subscript.empty() ? ""
                                                : "_" + subscript);
  if (!one.is_placed()) return stem + "[" + node + (one.t.is_own() ? "" : ", " + level) + "]";
  std::string text = stem + "(" + (one.x.place ? to_string(*one.x.place) : "x[" + node + "]");
  if (!one.t.is_own()) text += ", " + (one.t.place ? to_string(*one.t.place) : "t[" + level + "]");
  std::erase(text, '@');
  return text + ")";
}

Formula Lowering::leaf(Leaf one) {
  using enum Leaf::Kind;
  if (one.kind == constant || one.kind == t || one.kind == level_number) one.x = one.y = {};
  if (one.kind < function && one.axis == 0) one.y = {};
  if (one.kind < function && one.axis == 1) one.x = {};
  if (one.kind != t && one.kind != level_number && one.kind < function) one.t = {};
  one.spelled = spelling(one);
  if (numbers_.emplace(one.symbol(), leaves.size()).second) leaves.push_back(one);
  return Formula::name(one.symbol());
}

Formula Lowering::leaf(Leaf one, const Frame& frame) {
  one.x = frame.x;
  one.y = frame.y;
  one.t = frame.t;
  return leaf(std::move(one));
}

Formula Lowering::supplied(Supplied what, std::size_t k, const Frame& frame) {
  return leaf({Leaf::Kind::function, name_of(what, k)}, frame);
}

Formula Lowering::rate(Leaf value) {
  value.t = {};
  const Formula now = leaf(value);
  value.t = {-2};
  return (now - leaf(value)) / leaf({Leaf::Kind::constant, "dt"});
}

Formula Lowering::replaced(const Formula& f,
                           const std::function<std::optional<Formula>(Leaf)>& by) {
  Bindings bindings;
  for (const std::string& name : names_in(f)) {
    if (!numbers_.contains(name)) continue;
    if (const std::optional<Formula> other = by(leaves[numbers_.at(name)])) bindings[name] = *other;
  }
  return substitute(f, bindings);
}

Formula Lowering::lower(const Formula& parsed, const Typed& source, const Frame& frame) {
  source_ = source;
  work_ = 0;
  return walk(parsed, frame);
}

Formula Lowering::lower_plain(const Formula& f, const Frame& frame) {
  Bindings bindings = bind_unknowns(system_.size(), [&](std::size_t k, int order) {
    return f.depends_on(unknown_symbol(k, order).text())
               ? leaf({Leaf::Kind::unknown, "", k, order, frame.x, frame.t})
               : 0;
  });
  for (const std::string& name : names_in(f)) {
    if (scope_.constants.contains(name)) bindings[name] = leaf({Leaf::Kind::constant, name});
    if (name == "t" && scope_.in_time) bindings[name] = leaf({.kind = Leaf::Kind::t, .t = frame.t});
  }
  return substitute(f, bindings);
}

/// The formula in bare x and t, if it holds nothing but numbers, x[i] and t[n].
std::optional<Formula> Lowering::of_coordinates(const Formula& f) const {
  if (f.op() == Op::number || (f.text() == "pi" && f.arguments().empty())) return f;
  if (f.op() == Op::name || f.op() == Op::prime) {
    const std::string spelled = to_string(f);
    if (spelled == "x" || spelled == "x[i]") return Formula::name("x");
    if (scope_.planar && (spelled == "y" || spelled == "y[j]")) return Formula::name("y");
    if (scope_.in_time && spelled == "t") return f;
    return std::nullopt;
  }
  std::vector<Formula> arguments;
  for (const Formula& argument : f.arguments()) {
    const std::optional<Formula> plain = of_coordinates(argument);
    if (!plain) return std::nullopt;
    arguments.push_back(*plain);
  }
  return Formula(f.op(), std::move(arguments));
}

Formula Lowering::walk(const Formula& f, const Frame& frame) {
  if (++work_ > most_work)
    fail(f, "this is too long once its differences and definitions are written out",
         "Simplify it.");
  if (f.op() == Op::number) return f;
  if (f.op() == Op::name) return named(f, {}, frame);
  if (f.op() == Op::prime) {
    const Formula* inner = &f;
    Orders orders{};
    for (; inner->op() == Op::prime; inner = &inner->arguments()[0])
      ++orders.at(inner->text() == "y" ? 1 : 0);
    if (orders[0] + orders[1] > 4) fail(f, "too many primes", "Use four at most.");
    if (!weak_ && inner->op() != Op::name)
      fail(f, "a stencil has no derivative of a bracket", "Write Dp(...), Dm(...) or D0(...).");
    if (!weak_) return named(*inner, orders, frame);
    Formula result = walk(*inner, frame);
    for (const std::size_t axis : {0U, 1U}) {
      for (int k = 0; k < orders.at(axis); ++k) result = total_derivative(f, result, axis);
    }
    return result;
  }
  if (const std::optional<Formula> plain =
          function_name(f.op()).empty() || switches(f.op()) || in_argument_ ? std::nullopt
                                                                            : of_coordinates(f);
      plain && (plain->depends_on_x() || plain->depends_on("y") || plain->depends_on("t"))) {
    const std::string name = "(" + to_string(*plain) + ")";
    written_out[name] = *plain;
    return leaf({Leaf::Kind::function, name}, frame);
  }
  std::vector<Formula> arguments;
  for (const Formula& argument : f.arguments()) arguments.push_back(walk(argument, frame));
  if (f.op() == Op::power && arguments[0].op() == Op::exp && arguments[0].arguments()[0].is_one())
    return call(Op::exp, arguments[1]);
  return {f.op(), std::move(arguments)};
}

Formula Lowering::total_derivative(const Formula& at, const Formula& f, std::size_t axis) {
  using enum Leaf::Kind;
  Formula sum;
  for (const std::string& name : names_in(f)) {
    if (!numbers_.contains(name)) continue;
    Leaf one = leaves[numbers_.at(name)];
    if (one.kind == x && one.axis == axis) sum = sum + derivative(f, name);
    if (one.kind < function) continue;
    if (one.x.place && !collect_terms(derivative(*one.x.place, leaf({x}).text()) - 1).is_zero())
      fail(at, "this differentiates a value at a point that is no shift",
           "Write the derivative out.");
    ++(axis == 0 ? one.order : one.y_order);
    sum = sum + derivative(f, name) * leaf(one);
  }
  return sum;
}

Formula Lowering::defined(const Formula& f, const std::string& name,
                          const std::function<Formula(const Formula&)>& read) {
  if (std::ranges::count(chain_, name) > 0)
    fail(f, fmt::format("the definitions are cyclic: {} -> {}", fmt::join(chain_, " -> "), name),
         "Give one of them a value of its own.");
  chain_.push_back(name);
  used_definitions.insert(name);
  const Typed outer = std::exchange(source_, definitions_.at(name).source);
  Formula result = read(definitions_.at(name).parsed);
  source_ = outer;
  chain_.pop_back();
  return result;
}

/// An index as a formula of the counter, N, M, dt and the parameters.
Formula Lowering::in_counts(const Formula& f, const std::string& counter) {
  if (++work_ > most_work) fail(f, "this index is too long", "Simplify it.");
  const std::string& name = f.text();
  if (f.op() == Op::name && f.arguments().empty()) {
    if (definitions_.contains(name))
      return defined(f, name, [&](const Formula& g) { return in_counts(g, counter); });
    if (name == counter) return Formula::name("$");
    if (name == summed_ && counter == "i") return Formula::name("$j");
    if (name == "N" || (scope_.in_time && (name == "M" || name == "dt"))) return f;
    if (scope_.constants.contains(name) && name != "i" && name != "n") {
      leaf({Leaf::Kind::constant, name});
      return f;
    }
  }
  if (f.op() == Op::name || f.op() == Op::prime)
    fail(
        f,
        "this cannot stand in " + std::string(counter != "n" ? "a node's" : "a level's") + " index",
        scope_.planar
            ? "Write it like u[i+1, j], x[i] or k[j]; a level comes last, as in u[i, j, n-1]."
        : scope_.in_time ? "Call the node i and the level n, as in u[i+1, n-1]; for a "
                           "product, put * before the bracket."
                         : "Write it like u[i+1] or u[i - N/2]; for a product, put * before the "
                           "bracket.");
  std::vector<Formula> arguments;
  for (const Formula& argument : f.arguments()) arguments.push_back(in_counts(argument, counter));
  return arguments.empty() ? f : Formula(f.op(), std::move(arguments));
}

Index Lowering::index(const Formula& typed, const std::string& counter, Index from) {
  Formula whole = in_counts(typed, counter);
  if (whole.depends_on("$j")) {
    if (whole.depends_on("$"))
      fail(typed, "this index holds both nodes of a sum",
           "For a convolution, write K(x[i] - x[j])*u[j].");
    whole = substitute(whole, {{"$j", Formula::name("$")}});
    from = {.summed = true};
  }
  const Formula slope = collect_terms(derivative(whole, "$"));
  if (!is_affine_in(whole, "$") || !(slope.is_one() || slope.is_zero()))
    fail(typed, fmt::format("an index must be {0} plus an offset, or free of {0}", counter),
         scope_.planar    ? "Write it like u[i+1, j] or u[0, j]."
         : counter == "i" ? "Write it like u[i+1], u[i - N/2] or u[0]."
                          : "Write it like u[i, n-1].");
  if (slope.is_zero()) from = {.absolute = true};
  double halves = from.halves;
  for (const Formula& term : terms_of(without(whole, "$"))) {
    if (names_in(term).empty()) {
      halves += 2 * value_of(term);
    } else {
      from.far = from.far + term;
    }
  }
  if (halves != std::round(halves) || !(std::abs(halves) <= most_halves))
    fail(typed, "an index must be whole, or half way between two, and at most 1000 away",
         "For another point, write it like a(x[i] + h[i+1]/3).");
  from.halves = int(halves);
  return from;
}

Frame Lowering::moved(std::span<const Formula> indices, Frame frame, const std::string& name) {
  if (weak_)
    fail(indices[0], "a weak form has no indices",
         "Write u, u', u_t and u(x - 1); for a product, put * before the bracket.");
  const std::size_t axes = scope_.planar ? 2 : 1;
  if (indices.size() > axes + std::size_t(scope_.in_time))
    fail(indices.back(), "there is one index too many",
         fmt::format(fmt::runtime(scope_.in_time ? "Write u[{}, n]."
                                                 : "Write u[{}]; a level needs initial data."),
                     scope_.planar ? "i, j" : "i"));
  if (indices.size() < axes) {  // such as y[j], or a[i+1/2] on the line of node j
    const bool of_x = name == "x" || name == "h" || indices[0].depends_on("i");
    const bool of_y = name == "y" || name == "k" || indices[0].depends_on("j");
    if (of_x == of_y)
      fail(indices[0],
           of_x ? "this index belongs to the other direction"
                : "ambiguous: this index could count along x or along y",
           "Write x[i], h[i], y[j], k[j] and u[i, j].");
    frame.along(of_y) = index(indices[0], counter_names.at(of_y), frame.along(of_y));
    return frame;
  }
  for (std::size_t axis = 0; axis < axes; ++axis)
    frame.along(axis) = index(indices[axis], counter_names.at(axis), frame.along(axis));
  if (indices.size() > axes) frame.t = index(indices.back(), "n", frame.t);
  named_a_level = named_a_level || indices.size() > axes;
  return frame;
}

/// For a(x[i+1], y[j]). Each argument says which coordinate it is.
Frame Lowering::placed_on_plane(const Formula& f, Frame frame) {
  const Frame outer = frame;
  int last = -1;
  for (const Formula& argument : f.arguments()) {
    const auto found = numbers_.find(walk(argument, outer).text());
    const Leaf one = found != numbers_.end() ? leaves[found->second] : Leaf{};
    const int place = one.kind == Leaf::Kind::x   ? int(one.axis)
                      : one.kind == Leaf::Kind::t ? 2
                                                  : -1;
    if (place <= std::exchange(last, place))
      fail(f, "on a rectangle, a value is taken at nodes and at midpoints only, with x before y",
           fmt::format("Write it like {0}[i+1/2, j], or {0}*(...) for a product.", f.text()));
    if (place == 2)
      frame.t = one.t;
    else
      frame.along(one.axis) = one.along(one.axis);
  }
  return frame;
}

/// For a(x[i] + h[i+1]/3) and u(x - 1, t - 1).
Frame Lowering::placed(const Formula& f, const Frame& frame) {
  if (scope_.planar) return placed_on_plane(f, frame);
  if (f.arguments().size() > (scope_.in_time ? 2 : 1))
    fail(f, "there is one argument too many", "Give the place, and in time the time.");
  Frame result = frame;
  for (std::size_t k = 0; k < f.arguments().size(); ++k) {
    const bool outer = std::exchange(in_argument_, true);
    const Formula place = walk(f.arguments()[k], frame);
    in_argument_ = outer;
    bool is_time = k == 1;
    bool has_x = false;
    replaced(place, [&](const Leaf& one) -> std::optional<Formula> {
      if (one.kind >= Leaf::Kind::unknown || one.is_placed())
        fail(f, "an argument holds an unknown, or another value at a point",
             fmt::format("For a product write {}*(...); otherwise write out the formula.",
                         f.text()));
      const bool of_time = one.kind == Leaf::Kind::t || one.kind == Leaf::Kind::level_number;
      has_x = has_x || (!of_time && one.kind != Leaf::Kind::constant);
      return std::nullopt;
    });
    if (const auto own = scope_.functions.find(f.text()); own != scope_.functions.end())
      is_time = is_time || (f.arguments().size() == 1 && !own->second.depends_on_x());
    if (is_time && has_x) fail(f, "this time changes with the node", "Write it like t[n] - 1.");
    const Leaf* alone =
        numbers_.contains(place.text()) ? &leaves[numbers_.at(place.text())] : nullptr;
    const bool on_mesh =
        alone != nullptr && alone->kind == (is_time ? Leaf::Kind::t : Leaf::Kind::x);
    (is_time ? result.t : result.x) = !on_mesh  ? Index{.place = place}
                                      : is_time ? alone->t
                                                : alone->x;
  }
  return result;
}

Formula Lowering::difference(const Formula& f, const Frame& frame) {
  const std::string along = f.arguments().size() == 2 ? to_string(f.arguments()[1]) : "";
  if (scope_.planar && !weak_ && along != "x" && along != "y")
    fail(f, "ambiguous: on a rectangle a difference needs its direction",
         fmt::format("Write {0}(u, x) or {0}(u, y).", f.text()));
  const std::size_t axis = along == "y" ? 1 : 0;
  const bool one_operand = scope_.planar || f.arguments().size() == 1;
  const auto moved_by = [&](int k) {
    Frame there = frame;
    there.along(axis).halves += 2 * k;
    return there;
  };
  if (weak_ || !one_operand || moved_by(0).along(axis).halves % 2 != 0)
    fail(f,
         weak_          ? "a weak form has no differences"
         : !one_operand ? f.text() + " takes one argument"
                        : "this difference would be taken between two nodes",
         weak_ ? "Write u' for the slope." : "Write it like Dp(u) or Dp(a[i-1/2]*Dm(u)).");
  // In an equation of fourth order, the second difference is an unknown of its own.
  if (const std::optional<std::size_t> k = f.arguments()[0].arguments().empty()
                                               ? unknown_named(f.arguments()[0].text())
                                               : std::nullopt;
      k && f.text() == "D2" && order_of(system_, *k) == 2) {
    if (const std::optional<std::size_t> helper = helper_for(*k, 2))
      return leaf({Leaf::Kind::unknown, "", *helper, 0, frame.x, frame.t});
  }
  const auto at = [&](int k) { return walk(f.arguments()[0], moved_by(k)); };
  const auto h = [&](int k) { return leaf({.kind = Leaf::Kind::step, .axis = axis}, moved_by(k)); };
  if (f.text() == "Dp") return (at(1) - at(0)) / h(1);
  if (f.text() == "Dm") return (at(0) - at(-1)) / h(0);
  if (f.text() == "D0") return (at(1) - at(-1)) / (h(0) + h(1));
  const Formula own = at(0);
  return 2 / (h(0) + h(1)) * ((at(1) - own) / h(1) - (own - at(-1)) / h(0));
}

Formula Lowering::summation(const Formula& f, const Frame& frame) {
  const std::vector<Formula>& given = f.arguments();
  if (scope_.planar) fail(f, "a scheme on a rectangle has no sums", "Write the terms out.");
  if (weak_ || !summed_.empty() || in_argument_ || given.size() != 4 || given[1].op() != Op::name ||
      !given[1].arguments().empty())
    fail(f, "a sum takes a term, a name for its node, and the first and the last node",
         "Write it in a stencil, and in no other sum, like sum(h[j]*u[j], j, 1, i).");
  const std::string& name = given[1].text();
  if (is_studys(name) || definitions_.contains(name) || notation_.numbers.contains(name) ||
      name == "x")
    fail(given[1], "this name has another meaning", "Choose another, such as j.");
  NodeSum made{index(given[2], "i", frame.x), index(given[3], "i", frame.x)};
  if (made.from.halves % 2 != 0 || made.to.halves % 2 != 0)
    fail(f, "a sum must run from a node to a node", "Write whole limits.");
  summed_ = name;
  made.term = walk(given[0], frame);
  summed_.clear();
  replaced(made.term, [&](const Leaf& one) -> std::optional<Formula> {
    if (one.kind == Leaf::Kind::unknown && one.is_placed())
      fail(f, "in a sum, an unknown must be taken at a node", "Write it like u[j].");
    return std::nullopt;
  });
  sums.push_back(made);
  return leaf({Leaf::Kind::node_sum, fmt::format("sum {}", sums.size()), sums.size() - 1,
               int(holds_unknowns(made.term))});
}

std::optional<std::size_t> Lowering::helper_for(std::size_t k, int order) const {
  for (std::size_t i = system_.shown(); i < system_.size(); ++i) {
    if (owner_of(system_, i) == k && system_.helpers[i - system_.shown()].order == order) return i;
  }
  return std::nullopt;
}

/// Between two nodes or two levels, it is their mean.
Formula Lowering::unknown(const Use& use, std::size_t k) {
  if (const std::optional<std::size_t> helper =
          use.order > 0 ? helper_for(k, use.order) : std::nullopt)
    k = *helper;
  else if (use.order + use.y_order > 0)
    fail(use.at, "a stencil has no derivative of an unknown",
         scope_.planar ? "Write Dp(u, x), Dm(u, y), D0(u, x) or D2(u, y)."
                       : "Write Dp(u), Dm(u), D0(u) or D2(u).");
  const bool is_rate = use.name.ends_with("_t") && !unknown_named(use.name);
  named_a_rate = named_a_rate || is_rate;
  const std::function<Formula(const Frame&)> value = [&](const Frame& at) {
    const auto mean = [&](Index Frame::*index) {
      Frame before = at;
      Frame after = at;
      before.*index = stepped(at.*index, -1);
      after.*index = stepped(at.*index, 1);
      return (value(before) + value(after)) / 2;
    };
    if (at.x.halves % 2 != 0) return mean(&Frame::x);
    if (at.y.halves % 2 != 0) return mean(&Frame::y);
    const Leaf one{.kind = Leaf::Kind::unknown, .unknown = k, .x = at.x, .t = at.t, .y = at.y};
    if (is_rate) return rate(one);
    if (at.t.halves % 2 != 0) return mean(&Frame::t);
    if (at.t.is_near() && at.t.halves > 0)
      fail(use.at, "this level lies after the one that the row gives",
           "Write n for the new level, and n-1 for the one before it.");
    return leaf(one);
  };
  Frame at = use.frame;
  if (at.midway && !at.t.place) at.t = {-1};
  return value(at);
}

/// Nothing for a name that is not the mesh's.
std::optional<Formula> Lowering::of_the_mesh(const Use& use) {
  using enum Leaf::Kind;
  static const std::map<std::string, Leaf::Kind> kinds{
      {"x", x}, {"h", step},      {"i", node_number},  {"N", constant},
      {"t", t}, {"dt", constant}, {"n", level_number}, {"M", constant}};
  static const std::map<std::string, std::string> along_y{{"y", "x"}, {"k", "h"}, {"j", "i"}};
  const bool of_y = scope_.planar && along_y.contains(use.name);
  const std::string& name = of_y ? along_y.at(use.name) : use.name;
  const bool of_time = name == "t" || name == "n" || name == "dt" || name == "M";
  if (!kinds.contains(name) || (of_time && !scope_.in_time) ||
      (weak_ && (name == "i" || name == "n")))
    return std::nullopt;
  if (is_studys(use.name))
    fail(use.at,
         fmt::format("in a scheme {} belongs to the mesh, but the study defines it too", use.name),
         "Rename the study's own.");
  Leaf one{kinds.at(name), name, 0, 0, use.frame.x, use.frame.t};
  one.y = use.frame.y;
  one.axis = of_y ? 1 : 0;
  if (use.called || use.order + use.y_order > 0 ||
      (use.indexed && name != "x" && name != "h" && name != "t"))
    fail(use.at, fmt::format("ambiguous: {} takes no such bracket or prime", use.name),
         "Write * before a factor; the mesh has x[i], h[i] and t[n].");
  named_a_level = named_a_level || (!weak_ && (name == "n" || name == "dt"));
  if (name != "h" || weak_) return leaf(one);
  if (one.along(one.axis).halves % 2 != 0)
    fail(use.at, "ambiguous: there is no step " + use.name + " at a midpoint",
         "Write h[i] for the step before node i, and h[i+1] for the one after it.");
  one.kind = use.indexed ? step : even_step;
  return leaf(one);
}

Formula Lowering::named(const Formula& f, Orders orders, const Frame& frame) {
  const int order = orders[0] + orders[1];
  const std::span arguments(f.arguments());
  if (f.text() == "[") return walk(arguments[0], moved(arguments.subspan(1), frame));
  const bool indexed = f.text().ends_with('[');
  Use use{f,         f.text().substr(0, f.text().size() - indexed),
          orders[0], frame,
          indexed,   !indexed && !arguments.empty(),
          orders[1]};
  const std::string& name = use.name;
  if (use.called && !is_studys(name) && order == 0) {
    if (difference_names().contains(name)) return difference(f, frame);
    if (name == "sum" && !definitions_.contains(name)) return summation(f, frame);
    if (name == "integral" && !definitions_.contains(name))
      fail(f, "a scheme has no integral", "Write its quadrature, like sum(h[j]*u[j], j, 1, i).");
    if (name == "test" && weak_) {
      const Formula of = walk(arguments[0], {});
      if (arguments.size() > 1 || !holds_unknowns(of) || of.op() != Op::name ||
          leaves[numbers_.at(of.text())].is_placed())
        fail(f, "test takes an unknown", fmt::format("Write test({}).", system_.unknowns[0]));
      Leaf one = leaves[numbers_.at(of.text())];
      one.kind = Leaf::Kind::test;
      return leaf(one);
    }
  }
  if (name == summed_ && arguments.empty())
    return leaf({.kind = Leaf::Kind::node_number, .x = {.summed = true}});
  // A function of t alone may go by its level alone, as t does.
  const bool by_level =
      indexed && scope_.in_time && arguments.size() == 1 &&
      (name == "t" || (scope_.functions.contains(name) &&
                       !scope_.functions.at(name).depends_on_x() && arguments[0].depends_on("n")));
  if (by_level && !weak_) {
    use.frame.t = index(arguments[0], "n", frame.t);
    named_a_level = true;
  } else if (indexed) {
    use.frame = moved(arguments, frame, is_studys(name) || definitions_.contains(name) ? "" : name);
  }
  if (definitions_.contains(name)) {
    if (use.called || order > 0)
      fail(f, fmt::format("ambiguous: {} is a definition, and no function", name),
           fmt::format("Write {0}*(...) for a product, or {0}[i+1] for another node.", name));
    return defined(f, name, [&](const Formula& g) { return walk(g, use.frame); });
  }
  if (const std::optional<Formula> own = of_the_mesh(use)) return *own;
  std::optional<std::size_t> k = unknown_named(name);
  if (!k && scope_.in_time && name.ends_with("_t") && !is_studys(name))
    k = unknown_named(name.substr(0, name.size() - 2));
  if (!k && !is_studys(name)) {
    if (name != "pi" && name != "e") refuse_name(f, name);
    if (!arguments.empty())
      fail(f, "ambiguous: " + name + " is a number", "Write * before a factor.");
    return name == "e" ? call(Op::exp, 1) : f;
  }
  if (use.called) use.frame = placed(f, frame);
  if (k) return unknown(use, *k);
  // A parameter may be written as the constant function that it is: b[i], for b = 2.
  if (scope_.constants.contains(name) && !form_.is_free(name))
    return order == 0 ? leaf({Leaf::Kind::constant, name}) : 0;
  return leaf(
      {.kind = Leaf::Kind::function, .name = name, .order = orders[0], .y_order = orders[1]},
      use.frame);
}

}  // namespace layercheck::detail
