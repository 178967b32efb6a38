#pragma once

// The cells of one row of a table.

#include "layercheck/certificate.hpp"
#include "layercheck/table.hpp"

namespace layercheck::detail {

struct CellErrors {
  std::vector<double> errors;  ///< by component
  double printing = 0;         ///< how far the digits of x and u may move them
  double rounding = 0;         ///< and the arithmetic of a solve in doubles
  double floor = 0;            ///< an error below it has no sure digit
  std::string remark = {};
  std::vector<Range> enclosures = {};  ///< of the errors, if they are certified
  std::string other_resolution = {};   ///< a remark, if the solver's is not the column's
  bool is_printed = false;             ///< the solver's numbers came as text
};

/// The resolutions of a table, by the study's layout. One more gives the last its order.
std::vector<Resolution> columns_of(const Study& study);
/// That from which a two-mesh difference is taken.
Resolution finer_than(Resolution at, const TableLayout& layout);

/// Whether it is taken against the true solution, and not against a finer solve.
inline bool is_true_error(ErrorKind kind) {
  return kind == ErrorKind::nodal || kind == ErrorKind::global;
}

/// The largest nodal errors, each with a rigorous enclosure. Throws NoAnswer if there can be none.
CellErrors certified_errors(const Computed& computed, const Certificate& certificate);

/// One for each N. `truth` is computed when it is needed, and kept for the row's other methods.
std::vector<CellErrors> measure_row(const Study& study, const Subject& subject, const Row& row,
                                    const Task& task, const ErrorMeasure& measure,
                                    std::optional<Reference>& truth);

}  // namespace layercheck::detail
