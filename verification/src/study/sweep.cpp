#include "sweep.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "layercheck/internal/comparisons.hpp"
#include "layercheck/internal/files.hpp"
#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/internal/notation.hpp"
#include "layercheck/internal/plane.hpp"
#include "layercheck/internal/solve_on.hpp"
#include "layercheck/internal/traits.hpp"
#include "layercheck/internal/typed_scheme.hpp"
#include "layercheck/limits.hpp"
#include "sections.hpp"

namespace layercheck::detail {
namespace {

/// One side of a comparison under `where`.
Formula read_bound(const Typed& operand, const Scope& scope) {
  if (typed_names(operand, notation_of(scope, {})).contains("N"))
    throw error_at(
        operand, 0, "a filter holds for every N, and cannot name it",
        "For eps <= 1/N, put the largest N that may be tried in its place, as in eps <= 1e-5.");
  return read_formula(operand, scope, false);
}

Formula finite_constant(const Typed& source) {
  Formula value = read_formula(source, {}, false);
  if (!std::isfinite(value_of(value)))
    throw error_at(source, 0, "this is not a finite number", "Correct it.");
  return value;
}

std::vector<Formula> read_range(const Value& range, bool doubling) {
  range.allow_keys({"from", "to", "step", "factor"});
  const auto given = [&](const char* key) -> std::optional<Formula> {
    const Value* value = range.find(key);
    return value != nullptr ? std::optional(finite_constant(value->formula())) : std::nullopt;
  };
  const auto from = given("from");
  const auto to = given("to");
  const auto step = given("step");
  auto factor = given("factor");
  if (!from || !to || (step && factor)) {
    range.fail("this range is incomplete", "Give from, to, and at most one of step and factor.");
  }
  if (doubling && !step && !factor) factor = 2;
  const double steps = factor ? value_of(call(Op::ln, *to / *from) / call(Op::ln, *factor))
                              : value_of((*to - *from) / step.value_or(1));
  if (!(steps >= 0) || std::isinf(steps)) {
    range.fail("the sweep is empty: this range never reaches its end",
               "Swap from and to, or say how it falls, as in step = -1 or factor = 0.1.");
  }
  if (steps >= limits::sweep_rows) {
    range.fail(fmt::format("this range exceeds the limit of {} values", limits::sweep_rows),
               "Use a larger step.");
  }
  std::vector<Formula> values;
  for (int k = 0; k <= int(steps); ++k) {
    const Formula exact = factor ? *from * power(*factor, k) : *from + k * step.value_or(1);
    const Formula decimal = Formula::number(value_of(exact));
    values.push_back(std::abs(value_of(exact - decimal)) <= 1e-200 ? decimal : exact);
  }
  return values;
}

std::vector<Formula> read_values(const Value& value) {
  if (value.kind == Value::Kind::table) return read_range(value, value.key.text == "N");
  std::vector<Formula> values;
  for (const Value& item : value.one_or_many()) values.push_back(finite_constant(item.formula()));
  if (values.empty())
    value.fail("the sweep is empty: this list has no values", "Give at least one.");
  return values;
}

std::vector<std::size_t> read_sizes(const std::vector<Formula>& values, const Typed& place) {
  std::set<std::size_t> sizes;
  for (const Formula& value : values) {
    sizes.insert(read_count({to_string(value), place.file, place.line}, 2, limits::intervals, "N"));
  }
  if (sizes.size() > limits::sweep_columns) {
    throw error_at(place, 0,
                   fmt::format("more than the limit of {} values of N", limits::sweep_columns),
                   "Use fewer.");
  }
  return {sizes.begin(), sizes.end()};
}

void read_interval(const Value& ends, Scope& scope) {
  std::vector<Formula> interval;
  for (const Value& item : ends.one_or_many())
    interval.push_back(read_formula(item.formula(), scope, false));
  const double length =
      interval.size() == 2 ? value_of(substitute(interval[1] - interval[0], scope.constants)) : 0;
  if (!(length > 0) || std::isinf(length))
    ends.fail("this is no finite interval", "Give its left end and its right one, as in [0, 1].");
  scope.interval = interval;
}

bool can_be_meshed(const Study& study, std::size_t N) {
  try {
    const Task task = study.task(study.rows[0], N);
    starting_mesh(task);
    return true;
  } catch (const std::runtime_error&) {
    return false;  // whatever needs the mesh will say why
  }
}

}  // namespace

Filter read_comparisons(const Typed& source, const std::function<Formula(const Typed&)>& read) {
  Filter filter;
  for (const std::vector<Compared>& all : split_comparisons(source, read)) {
    filter.alternatives.emplace_back();
    for (const auto& [left, relation, right] : all)
      filter.alternatives.back().push_back({left, relation, right});
  }
  return filter;
}

std::size_t read_count(const Typed& source, std::size_t least, std::size_t most,
                       const std::string& what) {
  const double value = value_of(finite_constant(source));
  if (value >= double(least) && value <= double(most) && value == std::floor(value))
    return std::size_t(value);
  throw error_at(source, 0,
                 fmt::format("{} = {} is {}", what, value,
                             value > double(most) ? "above the limit" : "not allowed"),
                 fmt::format("Use a whole number from {} to {}.", least, most));
}

std::string declared_name(const Typed& key) {
  std::string name = canonical_name(key.text);
  if (name.empty()) {
    throw error_at(key, 0, "this is not a name",
                   "Use a letter, then letters, digits or underscores.");
  }
  if (name == "x" || name == "pi" || name == "N" ||
      std::ranges::count(function_names(), name) > 0) {
    throw error_at(key, 0, fmt::format("the name {} is reserved", name),
                   name == "N" ? "Give N under [sweep]." : "Choose another.");
  }
  return name;
}

Sweep::Sweep(const Value& document, Study& study) {
  scope.in_time = document.find("initial") != nullptr;
  study.N = scope.in_time ? std::vector<std::size_t>{32, 64, 128, 256}
                          : std::vector<std::size_t>{128, 256, 512, 1024, 2048};
  scope.planar = lies_on_a_rectangle(document);
  if (scope.planar)
    study.N = scope.in_time ? std::vector<std::size_t>{16, 32, 64}
                            : std::vector<std::size_t>{16, 32, 64, 128, 256};
  if (const Value* variable = document.find("variable");
      variable != nullptr && variable->string() != "x") {
    scope.variable = declared_name(variable->typed);
    if (scope.in_time && scope.variable == "t")
      variable->fail("t is the time here", "Choose another name.");
    if (scope.variable.find('_') != std::string::npos)
      variable->fail("the variable has an underscore", "Choose a name without one.");
  }
  const auto declare = [&](const Value& item) {
    std::string name = declared_name(item.key);
    if (scope.in_time && (name == "t" || name == "M"))
      throw error_at(item.key, 0, "in a time-dependent study the name " + name + " is reserved",
                     name == "M" ? "Give M under [sweep]." : "Choose another.");
    if (name == scope.variable || (scope.planar && name == "y"))
      throw error_at(item.key, 0, name + " is the independent variable", "Choose another name.");
    if (std::ranges::count(declared_, name) > 0) {
      throw error_at(item.key, 0, name + " is defined twice", "Keep one of the definitions.");
    }
    if (declared_.size() == limits::parameters) {
      throw error_at(item.key, 0,
                     fmt::format("more than the limit of {} parameters", limits::parameters),
                     "Use fewer.");
    }
    return declared_.emplace_back(name);
  };
  if (const Value* table = document.find("parameters")) {
    table->require_table();
    for (const Value& item : table->items) definitions_[declare(item)] = item.formula();
  }
  if (const Value* table = document.find("sweep")) {
    table->require_table();
    for (const Value& item : table->items) {
      if (item.key.text == "where") {
        filter_ = item.formula();
      } else if (scope.in_time && item.key.text == "M") {
        continue;
      } else if (item.key.text == "N") {
        study.N = read_sizes(read_values(item), item.key);
        has_own_N_ = true;
      } else {
        axes_.push_back({declare(item), read_values(item)});
      }
    }
    if (const Value* steps = scope.in_time ? table->find("M") : nullptr) {
      std::vector<Typed> items;
      std::vector<std::size_t> sizes;
      for (const Value& item : steps->one_or_many()) items.push_back(item.formula());
      for (const Formula& N :
           table->find("N") != nullptr ? read_values(*table->find("N")) : std::vector<Formula>{})
        sizes.push_back(std::size_t(value_of(N)));
      if (items.empty())
        steps->fail("this list is empty", "Give one M for each N, or a formula of N.");
      read_time_steps(items, sizes.empty() ? study.N : sizes, study);
    }
  }
  const auto sets_M = [&](const std::string& setting) {
    return scope.in_time && canonical_name(setting.substr(0, setting.find('='))) == "M" &&
           setting.find('=') != std::string::npos;
  };
  for (const std::string& setting : study.settings) {
    if (!sets_M(setting) && !is_layout_setting(setting)) apply_setting(setting, study);
  }
  for (const std::string& setting : study.settings) {
    if (!sets_M(setting)) continue;
    const std::string text = setting.substr(setting.find('=') + 1);
    std::vector<Typed> items;
    for (const std::string& part :
         text.find('(') == std::string::npos ? split(text, ',') : std::vector{text})
      items.push_back({part, "--set"});
    read_time_steps(items, study.N, study);
  }
  for (const Axis& axis : axes_) {
    study.sweep_variables.push_back(axis.name);
    scope.constants[axis.name] = axis.values[0];
  }
  for (const std::string& name : declared_) {
    std::vector<std::string> chain;
    define(name, chain, study);
  }
  for (const Value& item : document.all("constants"))
    scope.unknown_constants.push_back(declare({.key = item.formula()}));
  if (const Value* interval = document.find("interval")) read_interval(*interval, scope);
  if (!filter_.text.empty())
    study.where =
        read_comparisons(filter_, [&](const Typed& operand) { return read_bound(operand, scope); });
  for (const Typed& range : ranges_) {
    const Filter more =
        read_comparisons(range, [&](const Typed& operand) { return read_bound(operand, scope); });
    Filter both;
    for (const auto& all : study.where.alternatives) {
      for (auto further : more.alternatives) {
        further.insert(further.end(), all.begin(), all.end());
        both.alternatives.push_back(std::move(further));
      }
    }
    study.where = study.where.alternatives.empty() ? more : both;
    filter_ = range;
  }
}

void Sweep::read_time_steps(const std::vector<Typed>& items, const std::vector<std::size_t>& sizes,
                            Study& study) const {
  study.paired_time_steps.clear();
  study.tables.columns.clear();
  if (items.size() == 1) {
    study.time_steps = read_formula(items[0], {{{"N", 1}}, {}}, false);
    return;
  }
  if (items.size() != sizes.size() && !items.empty() && study.tables.refine == "t") {
    std::set<std::size_t> steps;
    for (const Typed& item : items) steps.insert(read_count(item, 1, limits::time_steps, "M"));
    for (const std::size_t M : steps) study.tables.columns.push_back({0, M});
    study.time_steps = Formula::name("N") * int(*steps.rbegin()) / int(std::ranges::max(sizes));
    return;
  }
  if (items.size() != sizes.size())
    throw error_at(items.empty() ? Typed{"M", "--set"} : items[0], 0,
                   fmt::format("there are {} values of M for {} of N", items.size(), sizes.size()),
                   "Give one M for each N, or a formula of N; or add --refine t.");
  study.time_steps.reset();
  for (std::size_t k = 0; k < items.size(); ++k)
    study.paired_time_steps[sizes[k]] = read_count(items[k], 1, limits::time_steps, "M");
}

void Sweep::apply_setting(const std::string& setting, Study& study) {
  const std::size_t equals = setting.find('=');
  const Typed place{setting, "--set"};
  if (equals == std::string::npos)
    throw error_at(place, 0, "there is no \"=\"", "Write --set name=value.");
  const std::string name = canonical_name(setting.substr(0, equals));
  if (name == "where" && std::ranges::count(declared_, name) == 0)
    return ranges_.push_back({setting.substr(equals + 1), "--where"});
  if (name != "N" && std::ranges::count(declared_, name) == 0) {
    std::vector<std::string> known = declared_;
    known.emplace_back("N");
    throw error_at(
        place, 0, fmt::format("{} has no such parameter", study.path),
        fmt::format("{}Choose from {}.", did_you_mean(name, known), fmt::join(known, ", ")));
  }
  const std::string text = setting.substr(equals + 1);
  const bool list = text.find(',') != std::string::npos && text.find('(') == std::string::npos;
  if (definitions_.contains(name) && !list) {
    definitions_[name] = {text, "--set"};
    return;
  }
  std::vector<Formula> values;
  for (const std::string& part : list ? split(text, ',') : std::vector{text}) {
    values.push_back(finite_constant({part, "--set"}));
  }
  if (name == "N") {
    study.N = read_sizes(values, {setting, "the command line"});
    has_own_N_ = true;
  } else if (definitions_.erase(name) > 0) {
    axes_.push_back({name, values});
  } else {
    std::ranges::find(axes_, name, &Axis::name)->values = values;
  }
}

void Sweep::define(const std::string& name, std::vector<std::string>& chain, Study& study) {
  if (!definitions_.contains(name) || scope.constants.contains(name) ||
      scope.functions.contains(name))
    return;
  const Typed& source = definitions_.at(name);
  const auto repeat = std::ranges::find(chain, name);
  if (repeat != chain.end()) {
    throw error_at(source, 0,
                   fmt::format("the parameters are cyclic: {} -> {}",
                               fmt::join(repeat, chain.end(), " -> "), name),
                   "Give one of them a value of its own.");
  }
  chain.push_back(name);
  Notation notation{scope.variable, {declared_.begin(), declared_.end()}, scope.in_time};
  notation.planar = scope.planar;
  for (const std::string& used : typed_names(source, notation)) {
    if (used == "N") {
      throw error_at(source, 0, "a parameter cannot depend on N",
                     "Sweep over it instead; verify tries parameters near 1/N by itself.");
    }
    define(used, chain, study);
  }
  chain.pop_back();
  const Formula formula = read_formula(source, scope, true);
  if (formula.depends_on_x() || (scope.in_time && formula.depends_on("t")) ||
      (scope.planar && formula.depends_on("y"))) {
    scope.functions[name] = formula;
  } else {
    scope.constants[name] = substitute(formula, scope.constants);
    study.parameters.emplace_back(name, formula);
  }
}

void Sweep::finish(Study& study) const {
  const std::set<std::string> used = names_in(study.system);
  std::set<std::string> of_schemes;
  for (const MethodChoice& choice : study.methods) {
    if (choice.method.typed) of_schemes.merge(parameters_in(*choice.method.typed));
  }
  for (const Resolution at :
       scope.in_time ? study.path_of_refinement() : std::vector<Resolution>{}) {
    if (at.M >= 1 && at.M <= limits::time_steps && at.N * at.M <= limits::nodes_in_time) continue;
    throw InputError(
        fmt::format("{}: N = {} goes with M = {}. M must be from 1 to {}, and N*M at most {}; use "
                    "smaller ones under [sweep].",
                    study.path, at.N, at.M, limits::time_steps, limits::nodes_in_time));
  }
  if (scope.planar) check_plane_size(study.system, study.N.back());
  std::set<std::string> swept;
  std::vector<Axis> axes = axes_;
  double count = 1;
  for (Axis& axis : axes) {
    const bool matters = std::ranges::any_of(
        used, [&](const std::string& name) { return depends_on(study, name, {axis.name}); });
    // --set can leave a sweep variable with nothing to do.
    if (!matters && !study.settings.empty() && study.where.alternatives.empty() &&
        std::ranges::none_of(of_schemes, [&](const std::string& name) {
          return depends_on(study, name, {axis.name});
        }))
      axis.values.resize(1);
    if (axis.values.size() > 1 && !matters) study.columns.push_back(axis.name);
    swept.insert(axis.name);
    count *= double(axis.values.size());
  }
  if (count > limits::sweep_rows) {
    throw InputError(
        fmt::format("{}: the sweep has {:g} rows, above the limit of {}. Use fewer values.",
                    study.path, count, limits::sweep_rows));
  }
  for (const std::string& name : declared_) {
    std::vector<Formula> diffusions = study.system.diffusion;
    if (scope.planar)
      std::ranges::copy(study.system.along_y->diffusion, std::back_inserter(diffusions));
    const bool in_diffusion = std::ranges::any_of(
        diffusions, [&](const Formula& d) { return layercheck::names_in(d).contains(name); });
    if (used.contains(name) && (in_diffusion || depends_on(study, name, swept)))
      study.columns.push_back(name);
  }
  for (std::size_t index = 0; index < std::size_t(count); ++index) {
    Bindings fixed;
    for (std::size_t rest = index, k = axes.size(); k-- > 0; rest /= axes[k].values.size()) {
      fixed[axes[k].name] = axes[k].values[rest % axes[k].values.size()];
    }
    Row row = study.row_with(fixed);
    if (study.where.accepts(row.values)) study.rows.push_back(std::move(row));
  }
  if (study.rows.empty()) {
    throw error_at(filter_, 0, "the sweep is empty: no row passes this filter",
                   "Loosen it, or change the values.");
  }
  if (!has_own_N_ && !scope.in_time &&
      std::ranges::count(study.system.functionals, Functional::Site::equation, &Functional::site) >
          0)
    study.N = {32, 64, 128, 256, 512};  // as for a dense matrix
  if (!scope.planar) fall_back_on_adaptive_meshes(study);
  // The N that a study in time gets unasked begin too low for a mesh with many layers.
  if (scope.in_time && !has_own_N_ && !can_be_meshed(study, study.N[0]) &&
      can_be_meshed(study, study.N[1]))
    study.N.erase(study.N.begin());
}

bool depends_on(const Study& study, const std::string& name, const std::set<std::string>& roots) {
  std::set<std::string> reached = roots;
  for (const auto& [parameter, formula] : study.parameters) {
    const auto uses = [&](const std::string& other) { return reached.contains(other); };
    if (std::ranges::any_of(layercheck::names_in(formula), uses)) reached.insert(parameter);
  }
  return reached.contains(name);
}

std::set<std::string> names_in(const System& system) {
  std::set<std::string> names;
  const auto note = [&](const Formula& f) {
    names.merge(layercheck::names_in(f));
    return f;
  };
  map_equations<System>(system, note, note, note);
  std::erase_if(names, [](const std::string& name) { return name.starts_with('#'); });
  names.erase("pi");
  for (const std::string& coordinate : traits_of(system).coordinates) names.erase(coordinate);
  return names;
}

}  // namespace layercheck::detail
