#include "published.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "layercheck/internal/files.hpp"
#include "solvers/columns.hpp"

namespace layercheck::detail {
namespace {

constexpr double label_rounding = 1e-5;  // labels are printed to six digits

/// One unit of the last digit: authors truncate as often as they round.
double last_unit(const PrintedNumber& number) {
  if (!number.has_exponent || number.value == 0) return std::pow(10.0, -number.decimals);
  return std::pow(
      10.0, std::floor(std::log10(std::abs(double(number.value))) + 1e-12) + 1 - number.digits);
}

class PublishedTable {
 public:
  PublishedTable(const Study& study, Table table, const Typed& csv)
      : study_(study), table_(std::move(table)), file_(csv.file), seen_(study.rows.size()) {
    for (const std::string& raw : split(csv.text, '\n')) {
      ++line_;
      text_ = trim(raw);
      if (text_.find_first_not_of(",;\t\"") == std::string::npos || text_.starts_with('#'))
        continue;
      if (N_.empty()) {
        read_header();
      } else {
        read_row(split_fields(text_, separator_));
      }
    }
    if (N_.empty()) {
      throw InputError(
          fmt::format("{} has no header. Begin with the parameters' names and the "
                      "values of N, as in eps,128,256.",
                      file_));
    }
    for (std::size_t r = 0; r < seen_.size(); ++r) {
      if (!seen_[r])
        result.problems.push_back("the table has no row for " + study.describe(study.rows[r]));
    }
    if (N_ != table_.N) {
      result.problems.push_back(fmt::format("the table has N = {} and the study N = {}",
                                            fmt::join(N_, ", "), fmt::join(table_.N, ", ")));
    }
  }

  BaselineCheck result;
  /// A row's cell differs. That is a failure even if rows are missing, as it is not for a maximum.
  bool row_moved = false;

 private:
  /// Leaves N empty on a line that is only a title.
  void read_header() {
    const auto found = text_.find_first_of(";\t");
    separator_ = found == std::string::npos ? ',' : text_[found];
    names_.clear();
    for (std::string field : split_fields(text_, separator_)) {
      // A time-dependent table has N/M over each column.
      if (!table_.M.empty()) field = field.substr(0, field.find('/'));
      if (field.starts_with("N") && field.find('=') != std::string::npos)
        field = trim(field.substr(field.find('=') + 1));
      if (const auto number = read_number(field);
          number && number->value >= 2 && number->value < 1e9) {
        N_.push_back(std::size_t(number->value));
      } else if (N_.empty()) {
        names_.push_back(canonical_name(field));
      }
    }
    for (const std::string& name : names_) {
      if (N_.empty() || name.empty() || study_.rows[0].values.contains(name)) continue;
      throw error_at({text_, file_, line_}, 0, fmt::format("the study has no parameter {}", name),
                     "Name the columns as the study does.");
    }
  }

  void read_row(const std::vector<std::string>& fields) {
    const std::map<std::string, std::vector<double>> summaries{
        {"D^N", table_.uniform},     {"E^N", table_.uniform},       {"p^N", table_.orders},
        {"C_p^N", table_.constants}, {"p*", {table_.order}},        {"C*", {table_.constant}},
        {"q^N", table_.rate_orders}, {"C^N", table_.rate_constants}};
    if (fields.empty()) return;
    if (const auto summary = summaries.find(fields[0]); summary != summaries.end()) {
      return compare(fields, "`" + fields[0] + "`", summary->second,
                     fields[0][0] == 'p' || fields[0][0] == 'q');
    }
    for (std::size_t r = 0; r < seen_.size(); ++r) {
      if (seen_[r] || !matches(fields, table_.rows[r])) continue;
      seen_[r] = true;
      const auto before = std::ssize(result.cells);
      compare(fields, study_.describe(study_.rows[r]), table_.rows[r].values, false);
      row_moved = row_moved || std::any_of(result.cells.begin() + before, result.cells.end(),
                                           std::mem_fn(&BaselineCheck::Cell::moved));
      return;
    }
    result.problems.push_back(fmt::format("the study has no row for line {} of the table", line_));
  }

  [[nodiscard]] bool matches(const std::vector<std::string>& fields, const Table::Line& row) const {
    for (std::size_t c = 0; c < names_.size(); ++c) {
      if (names_[c].empty()) continue;
      if (c >= fields.size()) return false;
      const auto number = read_number(fields[c]);
      const double printed = number ? double(number->value)
                                    : value_of(read_formula({fields[c], file_, line_}, {}, false));

      if (!(std::abs(printed - row.parameters.at(names_[c])) <= label_rounding * std::abs(printed)))
        return false;
    }
    return true;
  }

  void compare(const std::vector<std::string>& fields, const std::string& label,
               const std::vector<double>& ours, bool is_order) {
    for (std::size_t k = 0; k < ours.size(); ++k) {
      const auto column = std::size_t(std::ranges::find(N_, table_.N[k]) - N_.begin());
      if (column == N_.size()) continue;
      const std::size_t c = names_.size() + column;
      const auto number = c < fields.size() ? read_number(fields[c]) : std::nullopt;
      // One digit, or a placeholder 0, would match nearly anything.
      if (!number || !std::isfinite(number->value) || number->digits < 2) {
        result.problems.push_back(fmt::format(
            "the table's cell for {}, `N = {}` is missing or not a number", label, table_.N[k]));
        continue;
      }
      result.cells.push_back({label, std::to_string(table_.N[k]), fields[c], double(number->value),
                              ours[k], last_unit(*number), is_order});
    }
  }

  const Study& study_;
  Table table_;
  std::string file_, text_;
  std::size_t line_ = 0;
  char separator_ = ',';
  std::vector<std::string> names_;
  std::vector<std::size_t> N_;
  std::vector<bool> seen_;
};

}  // namespace

BaselineCheck check_published(const Study& study, const Subject& subject, const Typed& csv,
                              const ErrorMeasure& measure) {
  if (subject.capabilities().follows_method() && study.methods.size() > 1) {
    throw InputError(fmt::format(
        "{} is one table, and the study has several methods. Choose one with --method.", csv.file));
  }
  PublishedTable table(study, make_tables(study, subject, measure)[0], csv);
  BaselineCheck& check = table.result;
  // A cell that differs is a failure, whatever else is missing.
  if (check.problems.empty() || table.row_moved) return check;
  constexpr std::size_t most_shown = 4;
  const std::size_t count = check.problems.size();
  check.problems.resize(std::min(count, most_shown));
  throw Unmatched(
      fmt::format("{} cannot be matched to {}: {}{}. Give both the same rows and N; --set and -N "
                  "choose the study's.",
                  csv.file, printable(study.path), fmt::join(check.problems, "; "),
                  count > most_shown ? fmt::format("; and {} more", count - most_shown) : ""));
}

}  // namespace layercheck::detail
