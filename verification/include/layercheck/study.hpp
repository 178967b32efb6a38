#pragma once

// A study file, read and checked. docs/study-file.md describes the format.

#include <filesystem>

#include "layercheck/reference.hpp"
#include "layercheck/subject.hpp"

namespace layercheck {

/// One combination of the sweep's values.
struct Row {
  Bindings values;              ///< every parameter and sweep variable
  std::vector<Formula> labels;  ///< one for each of the study's columns, as the user wrote it
};

/// A [method] table. Its numbers may be formulas of the parameters.
struct MethodChoice {
  std::string name;
  Method method;
  std::optional<Formula> alpha, beta, sigma;
  bool names_mesh = true;
  std::string obstacle =
      {};  ///< why no built-in mesh fits, if the mesh is equidistributed for that
  /// On a rectangle: empty, or with the keys of [method.x] and of [method.y].
  std::vector<MethodChoice> by_direction = {};
};

struct Expectation {
  std::optional<Formula> rate;  ///< a formula in N
  std::optional<bool> nodal_only;
  std::optional<bool> monotone;
  /// In place of a rate: the most that the error may be, relative to the solution's norm.
  std::optional<double> tolerance = {};
  std::string norm = "max";  ///< in which the rate or the tolerance is meant
  std::size_t degree = 1;    ///< of the polynomials that somebody else's solver returns
  std::optional<std::size_t> max_N = {};  ///< no solve for a verdict is finer
  bool search = true;                     ///< false to keep to the sweep's rows
};

inline std::vector<std::string> norm_names() {
  return {"max", "l2", "energy", "balanced", "derivative"};
}

struct FigureChoice {
  Bindings values;
  std::optional<std::size_t> N;
  bool components = false;                      ///< also draw each unknown by itself
  std::map<std::string, std::string> captions;  ///< by figure id
};

/// A disjunction of conjunctions of comparisons.
struct Filter {
  struct Comparison {
    Formula left;
    std::string relation;
    Formula right;
  };
  std::vector<std::vector<Comparison>> alternatives;
  [[nodiscard]] bool accepts(const Bindings& values) const;
};

namespace detail {
struct Claim;
}

/// How tables are laid out; docs/tables.md describes each choice.
struct TableLayout {
  std::string orders = "uniform";  ///< "each": of every row too; "last": and in the last column
  bool transpose = false;          ///< N runs down the side
  int significant = 4;
  std::string split = {};   ///< the parameter for whose values there is one table each
  std::string refine = {};  ///< "x" or "t", if that alone is refined
  std::string header = {};  ///< "M" or "dt", if that has a line of its own beside N
  std::string error = {};   ///< the kind that a report's section shows
  /// If they are given apart from the sweep: the columns' N and M. An N of 0 is the sweep's last.
  std::vector<Resolution> columns = {};
};

struct Study {
  std::string path, text, title;
  std::vector<std::string> settings;  ///< the "name=value" overrides it was read with
  System system;                      ///< with parameters as names
  std::vector<Formula> exact;         ///< the solution, from [exact] or [manufactured], or empty
  bool manufactured = false;
  std::vector<std::pair<std::string, Formula>> parameters;  ///< each after those it uses
  std::vector<std::string> sweep_variables;
  Filter where;
  std::vector<std::string> columns;  ///< the names that label a row
  std::vector<Row> rows;
  std::vector<std::size_t> N;  ///< ascending
  std::vector<MethodChoice> methods;
  Expectation expect;
  FigureChoice figures;
  std::optional<std::filesystem::path> published;  ///< a table to set beside ours in the report
  std::vector<std::string> warnings;  ///< about what is valid, but unlikely to be meant
  std::vector<std::shared_ptr<const detail::Claim>> claims;
  /// The number of time steps: this formula of N or, without it, these for the N of a list.
  std::optional<Formula> time_steps = Formula::name("N");
  std::map<std::size_t, std::size_t> paired_time_steps;
  /// The parameters that depend on x or t.
  Bindings functions;
  /// The problems of a solver that is `passed` some of those, and looks at all of the `sampled`.
  std::function<std::shared_ptr<const detail::Form>(const std::set<std::string>& passed,
                                                    const std::set<std::string>& sampled)>
      form_for;
  TableLayout tables;

  /// With the time steps that go with N, if there is time.
  [[nodiscard]] Resolution resolution(std::size_t intervals) const;

  /// The resolutions of the sweep, from coarse to fine.
  [[nodiscard]] std::vector<Resolution> path_of_refinement() const;
  /// The first row, with `fixed` in place of those names and everything else recomputed.
  [[nodiscard]] Row row_with(const Bindings& fixed) const;
  /// Throws InputError, naming the row, if the problem has a pole or no diffusion there.
  [[nodiscard]] Task task(const Row& row, std::size_t intervals, std::size_t method = 0) const;
  /// The closed form if the study has one, once it has passed its check; else the reference. In
  /// time it has 8 digits at
  /// most, and what a second or so gives.
  [[nodiscard]] Reference truth(const Row& row, int digits) const;
  /// "`eps1 = 5^-4`, `eps2 = 2^-7`"; "the given problem" if there are no parameters.
  [[nodiscard]] std::string describe(const Row& row) const;
};

/// Each setting is "name=value" or "name=value,value". Throws InputError.
Study parse_study(const std::string& bytes, const std::string& path = "study.toml",
                  const std::vector<std::string>& settings = {});
Study read_study(const std::filesystem::path& path, const std::vector<std::string>& settings = {});

/// Checks [exact] in every row and at moderate parameters; throws InputError if it is wrong.
/// Returns a warning if a [manufactured] forcing grows without bound as the parameters shrink.
std::optional<std::string> check_closed_form(const Study& study);

/// What the built-in solver does in the first row, and what theory expects of it.
struct MethodSummary {
  std::string name;
  std::string description;  ///< mesh, scheme, alpha and sigma
  LayerStructure structure;
  std::string layers;                    ///< in words
  std::optional<Formula> rate;           ///< from [expect], else the proven one, if any
  bool nodal_only = false;               ///< the rate is claimed at the nodes alone
  std::optional<double> tolerance = {};  ///< from [expect], in place of a rate
  std::string norm = "max";
  std::size_t degree = 1;
};
MethodSummary summarize(const Study& study, const Subject& subject, std::size_t method = 0);

/// The uniform rate known for a combination, under the hypotheses.
Expectation known_rate(ProblemClass problem_class, const System& system, const Method& method);

}  // namespace layercheck
