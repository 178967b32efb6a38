#include <fmt/format.h>
#include <fmt/ranges.h>

#include <boost/algorithm/string/replace.hpp>

#include "claim.hpp"
#include "layercheck/internal/files.hpp"
#include "layercheck/internal/meshes.hpp"
#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/internal/notation.hpp"
#include "layercheck/internal/piecewise.hpp"
#include "layercheck/internal/warnings.hpp"
#include "layercheck/limits.hpp"
#include "rate.hpp"
#include "sweep.hpp"

namespace layercheck {
namespace {

// Fixed coefficients in papers lie within this factor of 1; a parameter beyond it is a scale.
constexpr double ordinary_convection = 20;

using detail::Value;

std::vector<Typed> statements(const Value& document, const std::string& key, const char* example) {
  const Value* list = document.find(key);
  std::vector<Typed> result;
  for (const Value& item : list != nullptr ? list->one_or_many() : std::vector<Value>{}) {
    result.push_back(item.formula());
  }
  if (!result.empty()) return result;
  throw InputError(
      fmt::format("{}: the key \"{}\" is missing or empty. Add {} = [{}] above the "
                  "first [section]; `layercheck init` writes a study to start from.",
                  document.typed.file, key, key, example));
}

Scope with(Scope scope, std::initializer_list<const char*> names) {
  for (const char* name : names) scope.constants[name] = 1;
  return scope;
}

std::vector<std::string> choices(const Value* value, const std::string& kind,
                                 const std::vector<std::string>& known,
                                 const std::string& fallback) {
  if (value == nullptr) return {fallback};
  std::vector<std::string> names;
  for (const Value& item : value->one_or_many()) {
    std::string& name =
        names.emplace_back(boost::replace_all_copy(detail::lower_case(item.string()), "–", "-"));
    std::ranges::replace_if(
        name, [](char c) { return c == '_' || c == ' '; }, '-');
    if (std::ranges::count(known, name) > 0) continue;
    item.fail(fmt::format("unknown {} \"{}\"", kind, detail::printable(item.string())),
              fmt::format("{}Choose from {}.", did_you_mean(item.string(), known),
                          fmt::join(known, ", ")));
  }
  if (names.empty()) value->fail("this list is empty", "Name at least one " + kind + ".");
  return names;
}

void read_methods(const Value& table, const Scope& scope, Study& study,
                  std::optional<bool>& scaled) {
  table.allow_keys({"name", "mesh", "scheme", "alpha", "beta", "sigma", "transition_points",
                    "shares", "mesh_function", "scaled_convection", "stepper"});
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
  const Value* points = table.find("transition_points");
  const Value* function = table.find("mesh_function");
  for (const Value& item : points != nullptr ? points->one_or_many() : std::vector<Value>{}) {
    choice.method.transition_points.push_back(
        read_formula(item.formula(), with(scope, {"N"}), false));
  }
  if (function != nullptr) {
    if (points != nullptr)
      function->fail("two descriptions of the mesh", "Keep this or transition_points.");
    if (scope.constants.contains("t"))
      function->fail("t is also a parameter", "Rename the parameter.");
    Scope inner = with(scope, {"N", "t"});
    inner.in_time = false;
    inner.variable = "x";  // here t is j/N, whatever the variable is called
    choice.method.mesh_function = read_formula(function->formula(), inner, false);
  }
  if (const Value* shares = table.find("shares")) {
    if (points == nullptr)
      shares->fail("shares without transition_points", "Give both or neither.");
    for (const Value& item : shares->one_or_many()) {
      choice.method.shares.push_back(
          detail::read_count(item.formula(), 1, limits::intervals, "a share"));
    }
  }
  if (const Value* flag = table.find("scaled_convection")) scaled = flag->boolean();
  const bool own = points != nullptr || function != nullptr;
  const auto meshes =
      choices(table.find("mesh"), "mesh", mesh_names(), own ? detail::users_mesh : Method{}.mesh);
  const auto schemes = choices(table.find("scheme"), "scheme", scheme_names(), Method{}.scheme);
  if (own != (std::ranges::count(meshes, detail::users_mesh) > 0)) {
    table.find("mesh")->fail(
        own ? "this mesh would ignore the one that is described here"
            : "the custom mesh is not described",
        "Use mesh = \"custom\" together with transition_points or mesh_function.");
  }
  const auto steppers =
      choices(table.find("stepper"), "stepper", stepper_names(), Method{}.stepper);
  if (table.find("stepper") != nullptr && !scope.in_time)
    table.find("stepper")->fail("a steady problem has no stepper",
                                "Remove it, or add initial data.");
  const Value* name = table.find("name");
  for (const std::string& mesh : meshes) {
    for (std::size_t n = 0; n < schemes.size() * steppers.size(); ++n) {
      const std::string& scheme = schemes[n / steppers.size()];
      choice.method.stepper = steppers[n % steppers.size()];
      choice.method.mesh = mesh;
      choice.method.scheme = scheme;
      choice.name = name != nullptr ? name->string()
                                    : scheme + " on " + mesh +
                                          (scope.in_time ? " with " + choice.method.stepper : "");
      const std::string stem = choice.name;
      for (int k = 2; std::ranges::count(study.methods, choice.name, &MethodChoice::name) > 0;
           ++k) {
        choice.name = fmt::format("{} ({})", stem, k);
      }
      study.methods.push_back(choice);
      if (study.methods.size() > limits::sweep_columns) {
        table.fail(fmt::format("more than the limit of {} methods", limits::sweep_columns),
                   "Use fewer.");
      }
    }
  }
}

void read_expectation(const Value& table, Study& study) {
  table.allow_keys({"rate", "error", "monotone", "tolerance", "norm", "degree", "max_N", "search"});
  if (const Value* most = table.find("max_N"))
    study.expect.max_N = detail::read_count(most->formula(), 2, limits::intervals, "max_N");
  if (const Value* search = table.find("search")) study.expect.search = search->boolean();
  if (const Value* norm = table.find("norm")) {
    study.expect.norm = choices(norm, "norm", norm_names(), "").at(0);
    if (norm->one_or_many().size() > 1)
      norm->fail("a rate belongs to one norm", "Name one, and state the others under [[claim]].");
  }
  if (const Value* degree = table.find("degree"))
    study.expect.degree = detail::read_count(degree->formula(), 1, limits::degree, "degree");
  if (const Value* rate = table.find("rate")) {
    const Formula formula = read_formula(
        rate->formula(), study.system.evolves() ? with({}, {"N", "M"}) : with({}, {"N"}), false);
    const auto at = [&](std::size_t N) { return detail::rate_at(formula, {N, N}); };
    const std::size_t last = std::max<std::size_t>(study.N.back(), 64);
    const auto positive = [&](std::size_t N) { return at(N) > 0 && std::isfinite(at(N)); };
    if (!std::ranges::all_of(study.N, positive) || !positive(8 * last) ||
        !(at(8 * last) < at(last))) {
      rate->fail("a rate must be positive and fall as N grows",
                 "Write the bound itself, such as \"ln(N)/N\" or \"N^-2\".");
    }
    study.expect.rate = formula;
  }
  if (const Value* error = table.find("error")) {
    study.expect.nodal_only =
        choices(error, "error", {"nodal", "global"}, "") == std::vector<std::string>{"nodal"};
    if (*study.expect.nodal_only && study.expect.norm != "max")
      error->fail("this norm is taken between the nodes too", "Remove either error or norm.");
  }
  if (const Value* monotone = table.find("monotone")) study.expect.monotone = monotone->boolean();
  if (const Value* tolerance = table.find("tolerance")) {
    constexpr double least = 1e-9;  // the accuracy of the reference in the checks
    constexpr double most = 0.1;    // beyond it an error is of the size of the solution
    const double value = value_of(read_formula(tolerance->formula(), {}, false));
    if (!(value >= least && value <= most))
      tolerance->fail("a tolerance must lie between 1e-9 and 0.1",
                      "It is relative to the largest value of the solution.");
    if (study.expect.rate)
      tolerance->fail("there is both a rate and a tolerance", "Keep one of them.");
    study.expect.tolerance = value;
  }
}

void read_claim_table(const Value& table, const Scope& scope, Study& study) {
  table.allow_keys({"name", "bound", "where", "at"});
  const Value* bound = table.find("bound");
  if (bound == nullptr)
    table.fail("this claim has no bound", "Add one, such as bound = \"abs(u') <= C/eps\".");
  if (study.claims.size() == limits::claims)
    table.fail(fmt::format("more than the limit of {} claims", limits::claims),
               "Use several studies.");
  detail::ClaimText text{bound->formula()};
  if (const Value* where = table.find("where")) text.where = where->formula();
  for (const auto& [name, value] : {std::pair{"alpha", study.methods[0].alpha},
                                    {"beta", study.methods[0].beta},
                                    {"sigma", study.methods[0].sigma}}) {
    if (value) text.defaults[name] = *value;
  }
  detail::Claim claim = detail::read_claim(text, study.system, scope);
  if (const Value* name = table.find("name")) claim.name = detail::printable(name->string());
  claim.everywhere =
      choices(table.find("at"), "place", {"nodes", "everywhere"}, "nodes").back() == "everywhere";
  if (claim.everywhere && claim.needs_solver()) claim.statement += ", between the nodes too";
  study.claims.push_back(std::make_shared<const detail::Claim>(std::move(claim)));
}

/// Initial data, the end of the time, and history. A manufactured solution brings its own data.
void read_beyond_the_ends(const Value& document, const Scope& scope, System& system) {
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
  if (history != nullptr && system.shifts.empty())
    history->fail("no equation has a shift", "Remove this, or write one like u(x - 1).");
  if (history == nullptr && !system.shifts.empty() && document.find("manufactured") == nullptr) {
    const std::string& u = system.unknowns[system.shifts[0].unknown];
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

std::vector<Formula> read_solution(Value table, const Scope& scope, const Study& study) {
  std::vector<Formula> solution;
  for (Value& item : table.items) {
    if (const std::string name = canonical_name(item.key.text); !name.empty()) item.key.text = name;
  }
  table.allow_keys(study.system.unknowns);
  for (const std::string& unknown : study.system.unknowns) {
    const Value* formula = table.find(unknown);
    if (formula == nullptr)
      table.fail("there is no formula for " + unknown, "Give one for each unknown.");
    solution.push_back(read_formula(formula->formula(), scope, true));
  }
  return solution;
}

void read_figures(const Value& table, const Scope& scope, Study& study) {
  std::vector<std::string> known{"N", "components", "captions"};
  for (const auto& entry : scope.constants) known.push_back(entry.first);
  Value named = table;
  for (Value& item : named.items) {
    if (const std::string name = canonical_name(item.key.text); !name.empty()) item.key.text = name;
  }
  named.allow_keys(known);
  for (const Value& item : named.items) {
    if (item.key.text == "N") {
      study.figures.N = detail::read_count(item.formula(), 2, limits::intervals, "N");
    } else if (item.key.text == "components") {
      study.figures.components = item.boolean();
    } else if (item.key.text == "captions") {
      item.require_table();
      for (const Value& caption : item.items)
        study.figures.captions[caption.key.text] = caption.string();
    } else {
      study.figures.values[item.key.text] = read_formula(item.formula(), {}, false);
    }
  }
}

/// A setting under the wrong heading is a valid parameter, and would change nothing in silence.
std::vector<std::string> misplaced_settings(const Study& study) {
  std::set<std::string> used = detail::names_in(study.system);
  for (const Formula& formula : study.exact) used.merge(names_in(formula));
  for (const auto& entry : study.parameters) used.merge(names_in(entry.second));
  for (const MethodChoice& choice : study.methods) {
    for (const auto& formula :
         {choice.alpha, choice.beta, choice.sigma, choice.method.mesh_function}) {
      used.merge(names_in(formula.value_or(0)));
    }
    for (const Formula& point : choice.method.transition_points) used.merge(names_in(point));
  }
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
    const Value* list = table.find(key);
    for (const Value& item : list != nullptr ? list->one_or_many() : std::vector<Value>{}) {
      if (std::string warning = detail::doubtful_power(item.formula(), notation); !warning.empty())
        study.warnings.push_back(std::move(warning));
    }
  };
  for (const char* key : {"equations", "boundary"}) note(document, key);
  const Value* claims = document.find("claim");
  for (const Value& table : claims != nullptr ? claims->one_or_many() : std::vector<Value>{}) {
    for (const char* key : {"bound", "where"}) note(table, key);
  }
}

/// What the typical values cannot settle: the ends, and whether pieces cover the domain.
void check_rows(const std::vector<Typed>& boundary, const Scope& scope, const Study& study) {
  std::vector<Bindings> rows;
  rows.reserve(study.rows.size());
  for (const Row& row : study.rows) rows.push_back(row.values);
  detail::check_ends(boundary, scope, study.system, rows);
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
  const System system = detail::stand_in(study.system);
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
  document.allow_keys({"format", "title", "variable", "equations", "boundary", "parameters",
                       "sweep", "method", "expect", "exact", "manufactured", "figures", "claim",
                       "guess", "initial", "time", "history"});
  if (const Value* format = document.find("format");
      format != nullptr && format->formula().text != "1") {
    format->fail("this release reads format 1 only", "Use a newer layercheck.");
  }
  const Value* title = document.find("title");
  study.title = title != nullptr ? title->string() : std::filesystem::path(path).stem().string();
  const auto equations = statements(document, "equations", R"("eps*u'' + u' = 1")");
  const auto boundary = statements(document, "boundary", R"-("u(0) = 0", "u(1) = 0")-");
  const detail::Sweep sweep(document, study);
  study.system = read_system(equations, boundary, sweep.scope);
  read_beyond_the_ends(document, sweep.scope, study.system);

  const Value* exact = document.find("exact");
  const Value* manufactured = document.find("manufactured");
  if (exact != nullptr && manufactured != nullptr)
    exact->fail("both [exact] and [manufactured] are given", "Keep one.");
  if (exact != nullptr || manufactured != nullptr)
    study.exact = read_solution(exact != nullptr ? *exact : *manufactured, sweep.scope, study);
  study.manufactured = manufactured != nullptr;
  if (const Value* guess = document.find("guess")) {
    if (study.system.is_linear() || study.system.evolves())
      guess->fail("a linear or time-dependent problem needs no guess", "Remove it.");
    study.system.guess = read_solution(*guess, sweep.scope, study);
  } else if (!study.system.is_linear() && !study.system.evolves()) {
    study.system.guess = study.exact;
  }
  if (study.manufactured) study.system = manufacture(study.system, study.exact);

  std::optional<bool> scaled;
  const Value* methods = document.find("method");
  for (const Value& table : methods != nullptr ? methods->one_or_many() : std::vector<Value>{}) {
    read_methods(table, sweep.scope, study, scaled);
  }
  if (study.methods.empty()) read_methods({}, sweep.scope, study, scaled);
  if (const Value* table = document.find("expect")) read_expectation(*table, study);
  if (const Value* table = document.find("figures")) read_figures(*table, sweep.scope, study);
  const Value* claims = document.find("claim");
  for (const Value& table : claims != nullptr ? claims->one_or_many() : std::vector<Value>{})
    read_claim_table(table, sweep.scope, study);
  sweep.finish(study);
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
