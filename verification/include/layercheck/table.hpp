#pragma once

#include "layercheck/study.hpp"

namespace layercheck {

enum class ErrorKind : std::uint8_t {
  two_mesh,  ///< against the solution on the method's own mesh with 2N intervals
  bisected,  ///< against the solution on the bisected mesh
  nodal,     ///< against the true solution, at the nodes
  global,    ///< of the interpolant, everywhere
  refined,   ///< against the solution on the same mesh, cut into parts
};
std::string to_string(ErrorKind kind);
ErrorKind parse_error_kind(const std::string& name);

/// What each cell of a table holds.
struct ErrorMeasure {
  ErrorKind kind = ErrorKind::two_mesh;
  std::string norm = {};   ///< of the global error; by default the study's
  std::size_t parts = 0;   ///< of a refined mesh; by default 2
  bool certified = false;  ///< with a rigorous enclosure of each nodal error

  /// With the defaults filled in. Throws InputError if a field does not go with the kind.
  [[nodiscard]] ErrorMeasure completed(const Study& study) const;
};

struct Table {
  struct Line {
    std::vector<Formula> labels;
    std::map<std::string, double> parameters;
    std::vector<double> values;          ///< one for each N
    std::vector<double> floors = {};     ///< a value below its floor may be due to the digits alone
    std::vector<Range> enclosures = {};  ///< of the values, if they are certified
    std::vector<double> orders = {};     ///< from each value to the next
  };
  ErrorKind kind = ErrorKind::two_mesh;
  MethodSummary method;
  std::string component;  ///< empty for the maximum over all
  std::vector<std::string> columns;
  std::vector<std::size_t> N;
  std::vector<Line> rows;

  std::vector<double> uniform;  ///< D^N, the column maxima
  std::vector<double> orders;   ///< p^N, one fewer
  double order = 0;             ///< p*; NaN if there is only one N
  std::vector<double> constants;
  double constant = 0;
  /// If a rate is expected: the order in that rate (1 when it is met), and D^N over the rate.
  std::vector<double> rate_orders, rate_constants;

  std::vector<double> rounding;  ///< for each N, how far rounding may move a cell
  std::vector<std::string> warnings;
  std::string norm = "max";
  std::size_t parts = 2;       ///< of a bisected or refined mesh
  std::vector<std::size_t> M;  ///< beside each N, in a time-dependent study
  TableLayout layout;
  std::string part;     ///< "mu = 2^-4", if the layout has split it from the other rows
  double duration = 0;  ///< of the time

  /// That in which orders are taken: M if t alone is refined, and else N.
  [[nodiscard]] std::size_t count(std::size_t column) const {
    return layout.refine == "t" ? M[column] : N[column];
  }

  [[nodiscard]] Resolution resolution(std::size_t column) const {
    return {N[column], M.empty() ? 0 : M[column]};
  }

  [[nodiscard]] bool is_true_error() const;
};

/// One table for each method, or for each method and unknown, in the layout of the study, which may
/// split each. With orders in the last column, there are as many orders as values. Throws
/// WrongAnswer at a NaN.
std::vector<Table> make_tables(const Study& study, const Subject& subject, ErrorKind kind,
                               bool by_component = false);
std::vector<Table> make_tables(const Study& study, const Subject& subject,
                               const ErrorMeasure& asked, bool by_component = false);

}  // namespace layercheck
