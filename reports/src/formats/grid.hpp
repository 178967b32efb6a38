#pragma once

// One table, several writers.

#include "layercheck/dossier.hpp"
#include "layercheck/writers.hpp"

namespace layercheck::detail {

struct Entry {
  Entry(std::string rich = "") : text(std::move(rich)) {}
  Entry(const char* rich) : text(rich) {}
  /// Shown in the given format; CSV gets every digit.
  Entry(double value, const char* format);

  std::string text;
  std::optional<double> number;
};

struct Grid {
  std::string id = {};       ///< names its files in a report
  std::string caption = {};  ///< rich text, like every entry
  std::vector<std::string> header = {};
  std::vector<std::vector<Entry>> body = {}, footer = {};
  std::size_t labels = 1;    ///< leading columns, which are set left
  std::string spanner = {};  ///< stands over the other columns
  /// For a table of sentences: each column's share of the line. Empty for numbers.
  std::vector<double> widths = {};
};

std::string write_grid(const Grid& grid, Format format);
std::string html_grid(const Grid& grid);
std::string csv_field(const std::string& text);

/// One table in full, or those of several methods side by side.
Grid grid_of(const std::vector<const Table*>& tables);
Grid grid_of(const std::vector<ErrorSeries>& series);
inline bool is_users_claim(const CheckResult& check) { return check.info.id.starts_with("claim-"); }
/// What needs attention comes first, then the main claim.
std::vector<const CheckResult*> by_importance(const Verification& verification);
/// Its id, and its method if the study has several.
std::string label_of(const CheckResult& check);
/// With its place in the paper, if the study is of the paper's class.
std::string claim_of(const CheckResult& check, const Verification& verification);
Grid claims_of(const Verification& verification, bool applicable);
Grid beside_published(const BaselineCheck& check);
Grid specimens_of(const SelfTest& test, bool wrong_only);
/// By problem and method.
Grid outcomes_of(const SelfTest& test);
/// "233 of 234".
std::string share_right(const std::vector<Specimen>& specimens, bool defective);
Grid misprints_of(const SelfTest& test);
/// "pass: 27 passed, 2 not applicable".
std::string tally(const Verification& verification);
/// What moved, and whether for better or worse, a line each.
std::vector<std::string> findings_of(const BaselineCheck& check);

}  // namespace layercheck::detail
