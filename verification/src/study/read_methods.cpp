// The tables [method] and [[method]].

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "layercheck/internal/functionals.hpp"
#include "layercheck/internal/meshes.hpp"
#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/internal/orders.hpp"
#include "layercheck/internal/plane.hpp"
#include "layercheck/internal/typed_scheme.hpp"
#include "layercheck/limits.hpp"
#include "sections.hpp"

namespace layercheck::detail {
namespace {

void read_own_mesh(const Value& table, const Scope& scope, Method& method) {
  const Value* points = table.find("transition_points");
  const Value* function = table.find("mesh_function");
  for (const Value& item : table.all("transition_points")) {
    method.transition_points.push_back(read_formula(item.formula(), with(scope, {"N"}), false));
  }
  if (function != nullptr) {
    if (points != nullptr)
      function->fail("two descriptions of the mesh", "Keep this or transition_points.");
    if (scope.constants.contains("t"))
      function->fail("t is also a parameter", "Rename the parameter.");
    Scope inner = with(scope, {"N", "t"});
    inner.in_time = false;
    inner.variable = "x";  // here t is j/N, whatever the variable is called
    method.mesh_function = read_formula(function->formula(), inner, false);
  }
  if (const Value* shares = table.find("shares")) {
    if (points == nullptr)
      shares->fail("shares without transition_points", "Give both or neither.");
    for (const Value& item : shares->one_or_many()) {
      method.shares.push_back(read_count(item.formula(), 1, limits::intervals, "a share"));
    }
  }
}

SchemeText::Row stencil_row(const Value& item) {
  if (item.kind != Value::Kind::table) return {item.formula()};
  item.allow_keys({"row", "when", "unknown"});
  if (item.find("row") == nullptr)
    item.fail("this has no row", R"(Write { when = "i == 0", row = "..." }.)");
  const auto optional = [&](const char* key) {
    const Value* value = item.find(key);
    if (value != nullptr && value->formula().text.empty())
      value->fail("this is empty", "Fill it in, or leave it out.");
    return value != nullptr ? value->formula() : Typed{};
  };
  return {item.find("row")->formula(), optional("when"), optional("unknown")};
}

/// Nothing unless the table types a scheme.
std::optional<SchemeText> scheme_text(const Value& table, const Scope& scope) {
  const Value* stencil = table.find("stencil");
  const Value* weak = table.find("weak");
  const Value* typed = stencil != nullptr ? stencil : weak;
  if (typed != nullptr &&
      (table.find("scheme") != nullptr || (stencil != nullptr && weak != nullptr)))
    typed->fail("this method has two schemes",
                "Keep one of scheme, stencil and weak; to compare them, give each a [[method]].");
  if (table.find("define") != nullptr && typed == nullptr)
    table.find("define")->fail("there is no stencil or weak form to use this",
                               "Add one, or move it to [parameters].");
  if (table.find("degree") != nullptr && weak == nullptr)
    table.find("degree")->fail("only a weak form has a degree here",
                               "For a solver of your own, give it under [expect].");
  if (typed == nullptr) return std::nullopt;
  const std::vector<Value> items = typed->one_or_many();
  if (items.empty() || items.size() > limits::stencil_rows)
    typed->fail(items.empty() ? "this list is empty" : "this list is too long",
                fmt::format("Give 1 to {} entries.", limits::stencil_rows));
  SchemeText text;
  for (const Value& item : items)
    stencil != nullptr ? text.stencil.push_back(stencil_row(item))
                       : text.weak.push_back(item.formula());
  if (const Value* degree = table.find("degree"))
    text.degree = read_count(degree->formula(), 1, limits::degree, "degree");
  if (const Value* defines = table.find("define")) {
    defines->require_table();
    if (defines->items.size() > limits::parameters)
      defines->fail(fmt::format("more than the limit of {} definitions", limits::parameters),
                    "Use fewer.");
    for (const Value& item : defines->items) text.defines.emplace_back(item.key, item.formula());
  }
  // The mesh's own constants may stand in the rows, where they are given.
  for (const std::string name : {"alpha", "beta", "sigma"}) {
    const auto named = [&](const auto& entry) { return canonical_name(entry.first.text) == name; };
    if (const Value* value = table.find(name);
        value != nullptr && std::ranges::none_of(text.defines, named) &&
        !scope.constants.contains(name) && !scope.functions.contains(name))
      text.defines.emplace_back(value->key, value->formula());
  }
  return text;
}

Method::Extrapolation read_extrapolation(const Value& table, const Scope& scope) {
  constexpr double highest = 16;
  if (table.kind != Value::Kind::table || table.items.empty())
    table.fail("this does not say which order to cancel",
               fmt::format("Write extrapolate = {{ {} = 1 }}.", scope.variable));
  table.allow_keys(scope.in_time ? std::vector<std::string>{scope.variable, "t"}
                                 : std::vector{scope.variable});
  Method::Extrapolation orders;
  for (const Value& item : table.items) {
    const double order = value_of(read_formula(item.formula(), {}, false));
    if (!(order >= 0.25 && order <= highest))
      item.fail("this is no order that can be cancelled",
                "Give the order of the scheme itself, from 1/4 to 16.");
    (item.key.text == scope.variable ? orders.x : orders.t) = order;
  }
  return orders;
}

/// All but the lists of meshes, schemes and steppers.
MethodChoice read_common(const Value& table, const Scope& scope, const Study& study) {
  MethodChoice choice;
  for (const auto& [key, target] :
       {std::pair{"alpha", &choice.alpha}, {"beta", &choice.beta}, {"sigma", &choice.sigma}}) {
    const Value* value = table.find(key);
    if (value == nullptr) continue;
    const Formula formula = read_formula(value->formula(), scope, false);
    const double typical = value_of(substitute(formula, scope.constants));
    if (!(typical > 0) || std::isinf(typical))
      value->fail(fmt::format("{} is {}", key, typical), "It must be positive.");
    *target = formula;
  }
  read_own_mesh(table, scope, choice.method);
  if (const Value* orders = table.find("extrapolate"))
    choice.method.extrapolate = read_extrapolation(*orders, scope);
  if (const Value* monitor = table.find("monitor"))
    choice.method.monitor = read_monitor(monitor->formula(), study.system, scope);
  if (const Value* ratio = table.find("monitor_ratio")) {
    choice.method.monitor_ratio = value_of(read_formula(ratio->formula(), {}, false));
    if (!(choice.method.monitor_ratio > 1 && choice.method.monitor_ratio <= 100))
      ratio->fail("this ratio must lie above 1, and at most at 100",
                  "It is the C0 of papers, such as 2 or 1.2.");
  }
  return choice;
}

std::vector<std::string> read_meshes(const Value& table, const Method& method) {
  const bool own = table.find("transition_points") != nullptr || method.mesh_function;
  std::vector<std::string> known = mesh_names();
  known.emplace_back(adaptive_mesh);
  std::vector<std::string> meshes = choices(table.find("mesh"), "mesh", known,
                                            own              ? users_mesh
                                            : method.monitor ? adaptive_mesh
                                                             : Method{}.mesh);
  if (own != (std::ranges::count(meshes, users_mesh) > 0)) {
    table.find("mesh")->fail(
        own ? "this mesh would ignore the one that is described here"
            : "the custom mesh is not described",
        "Use mesh = \"custom\" together with transition_points or mesh_function.");
  }
  for (const char* key : {"monitor", "monitor_ratio"}) {
    if (table.find(key) != nullptr && std::ranges::count(meshes, adaptive_mesh) == 0)
      table.find(key)->fail("this method's mesh would ignore it",
                            "Use mesh = \"equidistributed\".");
  }
  return meshes;
}

/// The mesh of one direction: the keys of [method.x] or [method.y], and else those of [method].
MethodChoice read_direction(const Value& table, const char* axis, const Scope& scope,
                            const Study& study, MethodChoice common) {
  const Value* own = table.find(axis);
  if (own == nullptr) return common;
  own->allow_keys(
      {"mesh", "alpha", "beta", "sigma", "transition_points", "shares", "mesh_function"});
  MethodChoice choice = read_common(*own, scope, study);
  const std::vector<std::string> meshes = read_meshes(*own, choice.method);
  if (meshes.size() > 1)
    own->find("mesh")->fail("a direction has one mesh",
                            "To compare several, give each a [[method]].");
  if (own->find("mesh") != nullptr || meshes[0] == users_mesh) {
    common.method = choice.method;
    common.method.mesh = meshes[0];
  }
  for (const auto key : {&MethodChoice::alpha, &MethodChoice::beta, &MethodChoice::sigma}) {
    if (choice.*key) common.*key = choice.*key;
  }
  return common;
}

/// Returns the name of the two meshes. A method of which one is the user's counts as that.
std::string read_directions(const Value& table, const Scope& scope, const Study& study,
                            MethodChoice& choice) {
  choice.by_direction.clear();
  if (scope.planar && choice.method.mesh == adaptive_mesh)
    table.fail("a rectangle has no equidistributed mesh",
               "Choose another, or give transition_points.");
  if (table.find("x") == nullptr && table.find("y") == nullptr) return choice.method.mesh;
  choice.by_direction = {read_direction(table, "x", scope, study, choice),
                         read_direction(table, "y", scope, study, choice)};
  const std::string &in_x = choice.by_direction[0].method.mesh,
                    &in_y = choice.by_direction[1].method.mesh;
  choice.method.mesh = in_y == users_mesh ? in_y : in_x;
  return in_x == in_y ? in_x : in_x + " by " + in_y;
}

void refuse_untypable(const Value& table, const SchemeText& text, const Study& study) {
  if (!text.weak.empty() && !study.system.is_two_point() && !study.system.is_planar())
    table.find("weak")->fail(
        "a weak form is taken for second order only, without integrals and with conditions at "
        "single ends",
        "Type a stencil.");
  if (study.manufactured && has_integrals(study.system))
    table.fail("the manufactured forcing holds an integral, which a typed scheme cannot read",
               "Work the forcing out, and give the solution under [exact].");
}

/// Why no built-in mesh fits some row, or "".
std::string obstacle_in(const Study& study, std::size_t method) {
  for (const std::size_t r : std::set<std::size_t>{0, study.rows.size() - 1}) {
    try {
      const Task task = study.task(study.rows[r], study.N[0], method);
      std::string obstacle =
          find_layers(outline_for(task.system, task.method), task.method).obstacle;
      if (!obstacle.empty()) return obstacle;
    } catch (const std::runtime_error&) {
      break;  // whatever needs the mesh will say why
    }
  }
  return "";
}

}  // namespace

void fall_back_on_adaptive_meshes(Study& study) {
  for (std::size_t k = 0; k < study.methods.size(); ++k) {
    MethodChoice& choice = study.methods[k];
    if (choice.names_mesh) continue;
    choice.obstacle = obstacle_in(study, k);
    if (choice.obstacle.empty()) continue;
    const std::string usual = " on " + std::exchange(choice.method.mesh, adaptive_mesh);
    if (const std::size_t at = choice.name.find(usual); at != std::string::npos)
      choice.name.replace(at, usual.size(), std::string(" on ") + adaptive_mesh);
  }
}

void read_methods(const Value& table, const StatedProblem& stated, Study& study,
                  std::optional<bool>& scaled) {
  const Scope& scope = stated.scope;
  std::vector<std::string> keys{"name",
                                "mesh",
                                "scheme",
                                "alpha",
                                "beta",
                                "sigma",
                                "transition_points",
                                "shares",
                                "mesh_function",
                                "scaled_convection",
                                "stepper",
                                "stencil",
                                "weak",
                                "define",
                                "degree",
                                "extrapolate",
                                "monitor",
                                "monitor_ratio"};
  if (scope.planar) keys.insert(keys.end(), axis_names.begin(), axis_names.end());
  table.allow_keys(keys);
  MethodChoice choice = read_common(table, scope, study);
  Method& method = choice.method;
  if (const Value* flag = table.find("scaled_convection")) scaled = flag->boolean();
  const auto meshes = read_meshes(table, method);
  const std::optional<SchemeText> text = scheme_text(table, scope);
  const auto schemes = choices(table.find("scheme"), "scheme", scheme_names(),
                               !text                ? Method{}.scheme
                               : text->weak.empty() ? "stencil"
                                                    : "weak");
  if (text) refuse_untypable(table, *text, study);
  for (const std::string& scheme : schemes) {
    if (!text && study.system.lacks_diffusion && scheme != "upwind" && scheme != "richardson")
      table.find("scheme")->fail(
          "this scheme is for equations of even order with conditions at both ends",
          "Choose upwind or richardson, or type a stencil.");
  }
  choice.names_mesh = table.find("mesh") != nullptr || meshes[0] != Method{}.mesh;
  const Value* stepper = table.find("stepper");
  const auto steppers = choices(stepper, "stepper", stepper_names(), Method{}.stepper);
  if (stepper != nullptr && !scope.in_time)
    stepper->fail("a steady problem has no stepper", "Remove it, or add initial data.");
  const Value* name = table.find("name");
  for (const std::string& mesh : meshes) {
    for (std::size_t n = 0; n < schemes.size() * steppers.size(); ++n) {
      method.mesh = mesh;
      method.scheme = schemes[n / steppers.size()];
      method.stepper = steppers[n % steppers.size()];
      const std::string mesh_name = read_directions(table, scope, study, choice);
      if (text)
        method.typed = std::make_shared<const TypedScheme>(read_scheme(
            *text, {stated.equations, stated.boundary, scope, study.system, method.stepper}));
      const bool own_steps = method.typed && method.typed->names_levels;
      if (own_steps && stepper != nullptr)
        stepper->fail("the stencil names its own time levels",
                      "Remove the stepper; for Richardson's, write extrapolate = { t = 1 }.");
      choice.name = name != nullptr
                        ? name->string()
                        : method.scheme + " on " + mesh_name +
                              (scope.in_time && !own_steps ? " with " + method.stepper : "") +
                              (table.find("extrapolate") != nullptr ? ", extrapolated" : "");
      const std::string stem = choice.name;
      for (int k = 2; std::ranges::count(study.methods, choice.name, &MethodChoice::name) > 0; ++k)
        choice.name = fmt::format("{} ({})", stem, k);
      study.methods.push_back(choice);
      if (study.methods.size() > limits::sweep_columns)
        table.fail(fmt::format("more than the limit of {} methods", limits::sweep_columns),
                   "Use fewer.");
    }
  }
}

}  // namespace layercheck::detail
