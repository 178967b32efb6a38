#pragma once

// A scheme that a study has typed: the rows of a stencil, or a weak form.

#include "layercheck/detail/schemes/stencil.hpp"
#include "layercheck/internal/form.hpp"
#include "layercheck/task.hpp"

namespace layercheck::detail {

struct SchemeText {
  struct Row {
    Typed row;
    Typed when = {}, unknown = {};
  };
  std::vector<std::pair<Typed, Typed>> defines;  ///< names, with their formulas
  std::vector<Row> stencil;
  std::vector<Typed> weak;  ///< integrands, to be added
  std::size_t degree = 1;
};

struct LoweredScheme;

struct TypedScheme {
  SchemeText text;
  std::shared_ptr<const LoweredScheme> lowered;
  std::shared_ptr<const Form> form;  ///< of the functions that every row takes by name
  bool names_levels = false;         ///< so that it needs no stepper
  /// Whether all data reach it from the problem, and none stands in its rows as a number.
  bool takes_data = false;
  /// Each row is its linear part, with the problem's forcing at the node where its scale is the
  /// equation's, and with no data elsewhere. So a linear scheme can be tried on any data.
  bool nodal_data = false;
  Bindings constants = {};  ///< the parameters' values, in a task
};

/// What a scheme is typed for.
struct SchemeSetting {
  const std::vector<Typed>&equations, &boundary;
  const Scope& scope;
  const System& system;  ///< with its parameters as names
  std::string stepper;
};

/// Throws InputError, with the place.
TypedScheme read_scheme(const SchemeText& text, const SchemeSetting& setting);

/// The parameters that it names.
std::set<std::string> parameters_in(const TypedScheme& scheme);
/// The lines of [method] that state it.
std::string to_toml(const SchemeText& text);

/// For the definitions, then each row, or the weak form: what a writer typesets.
struct SchemeLine {
  Formula left, right;
  std::string remark;  ///< rich text, such as where the row holds
  bool is_definition = false;
};
const std::vector<SchemeLine>& lines_of(const TypedScheme& scheme);

/// Of a built-in or a typed scheme, with what its extrapolation changes.
SchemeKind kind_of(const Method& method);
/// Of the polynomials that the method's solution is made of.
std::size_t degree_of(const Method& method);

/// "N/2", "N - 1" or "3".
std::string node_name(std::size_t j, std::size_t N);

/// The formula of `monitor`, in the unknown_symbols. Throws InputError.
Formula read_monitor(const Typed& text, const System& system, const Scope& scope);
/// As it could be typed again.
std::string monitor_text(const Formula& monitor, const System& system);

}  // namespace layercheck::detail
