#include <fmt/format.h>

#include "claim.hpp"
#include "layercheck/internal/files.hpp"
#include "layercheck/internal/form.hpp"
#include "layercheck/internal/functionals.hpp"
#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/internal/notation.hpp"
#include "layercheck/internal/orders.hpp"
#include "layercheck/internal/piecewise.hpp"
#include "layercheck/internal/typed_scheme.hpp"
#include "layercheck/internal/warnings.hpp"
#include "layercheck/limits.hpp"
#include "measure/branches.hpp"
#include "sections.hpp"
#include "sweep.hpp"

namespace layercheck {
namespace {

// Fixed coefficients in papers lie within this factor of 1; a parameter beyond it is a scale.
constexpr double ordinary_convection = 20;

using detail::Value;

std::vector<Typed> statements(const Value& document, const std::string& key, const char* example) {
  std::vector<Typed> result;
  for (const Value& item : document.all(key)) result.push_back(item.formula());
  if (!result.empty()) return result;
  throw InputError(
      fmt::format("{}: the key \"{}\" is missing or empty. Add {} = [{}] above the "
                  "first [section]; `layercheck init` writes a study to start from.",
                  document.typed.file, key, key, example));
}

/// Initial data, the end of the time, and history. A manufactured solution brings its own data.
void read_initial_and_history(const Value& document, const Scope& scope, System& system) {
  const Value* time = document.find("time");
  if (time != nullptr && !scope.in_time)
    time->fail("there are no initial data",
               "Add initial = [\"u(x, 0) = 0\"] above the first [section].");
  if (scope.in_time) {
    system.initial =
        read_values(statements(document, "initial", R"("u(x, 0) = 0")"), system, scope, false);
    if (time != nullptr) time->allow_keys({"end"});
    if (time == nullptr || time->find("end") == nullptr)
      document.find("initial")->fail("the time has no end", "Add a section [time] with end = 1.");
    system.duration = read_formula(time->find("end")->formula(), scope, false);
  }
  const Value* history = document.find("history");
  const bool shifted = detail::reads_history(system);
  if (history != nullptr && !shifted)
    history->fail("no equation has a shift", "Remove this, or write one like u(x - 1).");
  if (history == nullptr && shifted && document.find("manufactured") == nullptr) {
    std::size_t k = 0;
    while (!detail::reads_history(system, k)) ++k;
    const std::string& u = system.unknowns[k];
    document.find("equations")
        ->fail(fmt::format("{} is shifted, but has no history", u),
               fmt::format("Add history = [\"{0}({1}{2}) = 0\"] for its values outside the domain; "
                           "for a product, write {0}*(...).",
                           u, scope.variable, scope.in_time ? ", t" : ""));
  }
  if (history != nullptr)
    system.history =
        read_values(statements(document, "history", R"("u(x) = 0")"), system, scope, true);
}

std::vector<Formula> read_solution(const Value& typed, const Scope& scope, const Study& study) {
  const Value table = typed.with_canonical_keys();
  std::vector<Formula> solution;
  std::vector<std::string> sought = study.system.unknowns;
  sought.resize(detail::sought_in(study.system));
  table.allow_keys(sought);
  for (const std::string& unknown : sought) {
    const Value* formula = table.find(unknown);
    if (formula == nullptr)
      table.fail("there is no formula for " + unknown, "Give one for each unknown.");
    solution.push_back(
        read_formula(formula->formula(), scope, solution.size() < study.system.shown()));
  }
  return detail::with_helpers(study.system, solution);
}

/// A setting under the wrong heading is a valid parameter, and would change nothing in silence.
std::vector<std::string> misplaced_settings(const Study& study) {
  std::set<std::string> used = detail::names_in(study.system);
  for (const Formula& formula : study.exact) used.merge(names_in(formula));
  for (const auto& entry : study.parameters) used.merge(names_in(entry.second));
  const std::function<void(const MethodChoice&)> note = [&](const MethodChoice& choice) {
    for (const auto& formula : {choice.alpha, choice.beta, choice.sigma,
                                choice.method.mesh_function, choice.method.monitor}) {
      used.merge(names_in(formula.value_or(0)));
    }
    if (choice.method.typed) used.merge(parameters_in(*choice.method.typed));
    for (const Formula& point : choice.method.transition_points) used.merge(names_in(point));
    for (const MethodChoice& one : choice.by_direction) note(one);
  };
  std::ranges::for_each(study.methods, note);
  for (const auto& claim : study.claims) {
    for (const detail::Symbol& symbol : claim->symbols) used.insert(symbol.name);
  }
  std::vector<std::string> warnings;
  for (const std::string name : {"alpha", "beta", "sigma", "n"}) {
    if (!study.rows[0].values.contains(name) || used.contains(name)) continue;
    warnings.push_back(fmt::format("{}: no formula uses the parameter {}. {}",
                                   detail::printable(study.path), name,
                                   name == "n" ? "The number of intervals is N, under [sweep]."
                                               : "To set the mesh's own, give it under [method]."));
  }
  return warnings;
}

/// Warns of each power that is written as papers write a derivative.
void note_doubtful_powers(const Value& document, const Scope& scope, Study& study) {
  const detail::Notation notation = detail::notation_of(scope, study.system.unknowns);
  const auto note = [&](const Value& table, const char* key) {
    for (const Value& item : table.all(key)) {
      if (std::string warning = detail::doubtful_power(item.formula(), notation); !warning.empty())
        study.warnings.push_back(std::move(warning));
    }
  };
  for (const char* key : {"equations", "boundary"}) note(document, key);
  for (const Value& table : document.all("claim")) {
    for (const char* key : {"bound", "where"}) note(table, key);
  }
}

/// What the typical values cannot settle: the ends, and whether pieces cover the domain.
void check_rows(const std::vector<Typed>& boundary, const Scope& scope, const Study& study) {
  std::vector<Bindings> rows;
  rows.reserve(study.rows.size());
  for (const Row& row : study.rows) rows.push_back(row.values);
  if (!scope.planar) detail::check_ends(boundary, scope, study.system, rows);
  std::vector<Formula> formulas = study.exact;
  System system = study.system;
  system.history.clear();  // it lies outside the domain, and validate sees to it
  const auto note = [&](const Formula& f) { return formulas.emplace_back(f); };
  detail::map_equations<System>(system, note, note);
  for (const auto& claim : study.claims) {
    for (const detail::Symbol& symbol : claim->symbols) formulas.push_back(symbol.operand);
    for (const detail::Inequality& one : claim->inequalities)
      formulas.insert(formulas.end(), {one.numerator, one.denominator});
  }
  for (const Formula& f : formulas)
    detail::refuse_gap(f, {system.left, system.right, 0, system.duration}, rows);
}

/// Whether some convection becomes small or large with the parameters.
bool convection_scales(const Study& study) {
  if (study.system.lacks_diffusion || !study.system.helpers.empty()) return false;
  const System system =
      study.system.is_planar() ? detail::scales_of(study.system) : detail::stand_in(study.system);
  for (std::size_t i = 0; i < system.size(); ++i) {
    std::set<std::string> names = names_in(system.convection[i][i]);
    std::erase_if(names, [](const std::string& name) { return name == "x" || name == "pi"; });
    if (names.empty()) continue;
    Bindings tiny;
    for (const Formula& d : system.diffusion) {
      for (const std::string& name : names_in(d)) tiny[name] = Formula::number(1e-8);
    }
    std::vector<Row> rows = study.rows;
    rows.push_back(study.row_with(tiny));
    for (const Row& row : rows) {
      double size = 0;
      for (const Formula& x : {system.left, (system.left + system.right) / 2, system.right}) {
        size = std::max(size, std::abs(value_of(substitute(
                                  substitute(system.convection[i][i], {{"x", x}}), row.values))));
      }
      if (size > ordinary_convection || (size > 0 && size < 1 / ordinary_convection)) return true;
    }
  }
  return false;
}

void note_functions(const Value& document, const detail::StatedProblem& stated, Study& study) {
  std::vector<Typed> data = stated.boundary;
  for (const char* key : {"initial", "history"}) {
    if (document.find(key) != nullptr)
      std::ranges::copy(statements(document, key, ""), std::back_inserter(data));
  }
  study.functions = stated.scope.functions;
  study.form_for = [equations = stated.equations, boundary = stated.boundary, scope = stated.scope,
                    data, unknowns = study.system.unknowns](const std::set<std::string>& passed,
                                                            std::set<std::string> free) {
    const auto names_of = [&](const std::vector<Typed>& lines) {
      std::set<std::string> names;
      for (const Typed& line : lines)
        names.merge(detail::typed_names(line, detail::notation_of(scope, unknowns)));
      return names;
    };
    const std::set<std::string> in_data = names_of(data);
    const std::set<std::string> in_equations = names_of(equations);
    // Any other function may be the derivative of one, or the solution, and would not follow.
    const bool is_closed = std::ranges::all_of(passed, [&](const std::string& name) {
      return in_data.contains(name) || in_equations.contains(name);
    });
    std::erase_if(free, [&](const std::string& name) {
      return !is_closed || in_data.contains(name) ||
             !(scope.functions.at(name).depends_on_x() || scope.planar);
    });
    auto form = std::make_shared<detail::Form>(equations, boundary, scope, free);
    form->keeps_data = true;
    std::ranges::copy_if(passed, std::back_inserter(form->unvaried),
                         [&](const std::string& name) { return !form->is_free(name); });
    return form;
  };
}

}  // namespace

std::vector<std::string> detail::warnings_of_reading(const Study& study) {
  std::vector<std::string> warnings = study.warnings;
  for (const std::string& other : misplaced_settings(study)) std::erase(warnings, other);
  return warnings;
}

Study parse_study(const std::string& bytes, const std::string& path,
                  const std::vector<std::string>& settings) try {
  Study study;
  study.path = path;
  study.settings = settings;
  study.text = detail::decode_text(bytes);
  const Value document = detail::parse_document(study.text, path);
  document.allow_keys({"format",       "title",   "variable", "equations", "boundary",
                       "parameters",   "sweep",   "method",   "expect",    "exact",
                       "manufactured", "figures", "claim",    "guess",     "initial",
                       "time",         "history", "tables",   "interval",  "constants"});
  if (const Value* format = document.find("format");
      format != nullptr && format->formula().text != "1") {
    format->fail("this release reads format 1 only", "Use a newer layercheck.");
  }
  const Value* title = document.find("title");
  study.title = title != nullptr ? title->string() : std::filesystem::path(path).stem().string();
  const auto equations = statements(document, "equations", R"("eps*u'' + u' = 1")");
  const auto boundary = statements(document, "boundary", R"-("u(0) = 0", "u(1) = 0")-");
  read_layout(document, study);
  const detail::Sweep sweep(document, study);
  try {
    study.system = read_system(equations, boundary, sweep.scope);
  } catch (const InputError&) {
    detail::refuse_out_of_reach(equations, boundary);
    throw;
  }
  read_initial_and_history(document, sweep.scope, study.system);

  const Value* exact = document.find("exact");
  const Value* manufactured = document.find("manufactured");
  if (exact != nullptr && manufactured != nullptr)
    exact->fail("both [exact] and [manufactured] are given", "Keep one.");
  if (exact != nullptr || manufactured != nullptr)
    study.exact = read_solution(exact != nullptr ? *exact : *manufactured, sweep.scope, study);
  study.manufactured = manufactured != nullptr;
  const bool needs_guess = detail::may_have_branches(study.system);
  const Value* guess = document.find("guess");
  if (guess != nullptr && !needs_guess)
    guess->fail("a linear or time-dependent problem needs no guess", "Remove it.");
  if (needs_guess)
    study.system.guess = guess != nullptr ? read_solution(*guess, sweep.scope, study) : study.exact;
  if (study.manufactured) study.system = manufacture(study.system, study.exact);

  std::optional<bool> scaled;
  const detail::StatedProblem stated{equations, boundary, sweep.scope};
  note_functions(document, stated, study);
  for (const Value& table : document.all("method")) read_methods(table, stated, study, scaled);
  if (study.methods.empty()) read_methods(Value{}, stated, study, scaled);
  if (const Value* table = document.find("expect")) read_expectation(*table, study);
  if (const Value* table = document.find("figures")) read_figures(*table, sweep.scope, study);
  for (const Value& table : document.all("claim")) read_claim_table(table, sweep.scope, study);
  sweep.finish(study);
  check_layout(document, study);
  check_rows(boundary, sweep.scope, study);
  study.system.scaled_convection = scaled ? *scaled : convection_scales(study);
  study.warnings = misplaced_settings(study);
  note_doubtful_powers(document, sweep.scope, study);
  return study;
} catch (const InputError& error) {
  // The limits on encodings and formulas are met far below, where the file is not known.
  const std::string_view message = error.what();
  if (message.starts_with(path) || message.starts_with("--set") ||
      message.starts_with("the command line"))
    throw;
  throw InputError(fmt::format("{}: {}", path, message));
}

Study read_study(const std::filesystem::path& path, const std::vector<std::string>& settings) {
  return parse_study(detail::read_bytes(path, limits::study_bytes), path.string(), settings);
}

}  // namespace layercheck
