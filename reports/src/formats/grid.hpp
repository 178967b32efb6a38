#pragma once

// One table, several writers.

#include "layercheck/dossier.hpp"
#include "layercheck/writers.hpp"
#include "markup/rich.hpp"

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
  std::vector<std::string> subheader = {};  ///< a second line, or empty
  std::set<std::size_t> attached = {};      ///< columns that stay beside the one before
  double line_width = 345;                  ///< in points, as in the class article

  [[nodiscard]] std::size_t head_lines() const { return subheader.empty() ? 1 : 2; }
};

/// The head, the body and the footer, all of one width.
std::vector<std::vector<std::string>> lines_of(const Grid& grid, Markup markup);
std::string latex_grid(const Grid& grid);
/// Of a grid of numbers: its tabulars, so many at a time as a page holds.
std::vector<std::string> latex_pages(const Grid& grid);

std::string write_grid(const Grid& grid, Format format);
std::string html_grid(const Grid& grid);
std::string csv_field(const std::string& text);

/// The tables that differ in their method alone, in groups.
std::vector<std::vector<const Table*>> comparable(const std::vector<Table>& tables);
/// Of one such group.
Grid grid_of(const std::vector<const Table*>& tables);
Grid grid_of(const std::vector<ErrorSeries>& series);
inline bool is_users_claim(const CheckResult& check) { return check.info.id.starts_with("claim-"); }
/// What needs attention comes first, then the main claim.
std::vector<const CheckResult*> by_importance(const Verification& verification);
/// Its id, and its method if the study has several.
std::string label_of(const CheckResult& check);
/// With its place in the paper, if the study is of the paper's class.
std::string claim_of(const CheckResult& check, const Verification& verification);
/// What the study calls its claim, or "Claim 2"; else the id.
std::string name_of(const CheckResult& check);
/// For a page: those that applied, under their names. Else all, under their ids.
Grid claims_of(const Verification& verification, bool for_a_page);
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
