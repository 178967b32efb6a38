#include "published.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "audit.hpp"
#include "layercheck/internal/files.hpp"
#include "layercheck/internal/results.hpp"
#include "layercheck/internal/shown_tables.hpp"
#include "solvers/calls.hpp"
#include "tables/cells.hpp"
#include "tables/summary.hpp"

namespace layercheck::detail {
namespace {

// A cell that is printed with all its digits may move by this share, as a recorded one may.
constexpr double least_tolerance = 1e-6;

/// The printed table beside ours, for one kind of error.
class SideBySide {
 public:
  SideBySide(const Study& study, const std::vector<Subject>& subjects, const PrintedTable& printed,
             const OrderRule& rule, const ErrorMeasure& measure)
      : printed_(printed), rule_(rule), columns_(printed.columns) {
    std::set<std::size_t> rows;
    bool by_component = false;
    for (const PrintedSeries& series : printed.series) {
      rows.insert(series.rows.begin(), series.rows.end());
      by_component = by_component || !series.component.empty();
      if (series.orders.contains(printed.columns.back()) &&
          columns_.size() == printed.columns.size() &&
          rule.start(series, columns_.size()) == std::ssize(columns_))
        columns_.push_back(finer_than(columns_.back(), {.refine = printed.refine}));
    }
    rows_.assign(rows.begin(), rows.end());
    Study part = study;
    part.rows.clear();
    for (const std::size_t r : rows_) part.rows.push_back(study.rows[r]);
    part.tables = {.refine = printed.refine, .columns = columns_};
    for (const Subject& subject : subjects) {
      for (const bool apart : by_component ? std::vector{false, true} : std::vector{false}) {
        for (Table& table : make_tables(part, subject, measure, apart))
          tables_[table.component].push_back(std::move(table));
      }
    }
    check.measure = measure;
    for (const PrintedSeries& series : printed.series)
      series.holds_errors() ? compare_errors(series) : compare_summary(series);
    pattern = pattern_of(errors_);
  }

  /// Our errors for that series, in the printed columns.
  [[nodiscard]] std::vector<double> values_of(const PrintedSeries& series) const {
    const Table& table = tables_.at(series.component).at(series.method);
    const auto largest = [&](const std::vector<std::size_t>& rows) {
      std::vector<double> most(columns_.size());
      for (const std::size_t r : rows) {
        const std::vector<double>& own =
            table.rows[std::size_t(std::ranges::find(rows_, r) - rows_.begin())].values;
        for (std::size_t k = 0; k < most.size(); ++k) most[k] = std::max(most[k], own[k]);
      }
      return most;
    };
    // A table that shows only some of the study's rows may have taken its maxima over those.
    std::vector<std::size_t> shown;
    for (const PrintedSeries& row : printed_.series) {
      if (row.kind == PrintedSeries::Kind::row && std::ranges::count(series.rows, row.rows[0]) > 0)
        shown.push_back(row.rows[0]);
    }
    const auto misses = [&](const std::vector<double>& ours) {
      std::size_t count = 0;
      for (std::size_t k = 0; k < printed_.columns.size(); ++k) {
        const auto cell = series.values.find(columns_[k]);
        count += std::size_t(cell != series.values.end() &&
                             !(std::abs(cell->second.value - ours[k]) <= cell->second.unit));
      }
      return count;
    };
    const std::vector<double> all = largest(series.rows);
    return !printed_.is_elided && !shown.empty() && misses(largest(shown)) < misses(all)
               ? largest(shown)
               : all;
  }

  [[nodiscard]] std::string column_name(std::size_t k) const {
    return printed_.refine == "t" ? fmt::format("{}/{}", columns_[k].N, columns_[k].M)
                                  : std::to_string(columns_[k].N);
  }

  BaselineCheck check;
  Pattern pattern;
  /// A row's cell differs. That is a failure even if rows are missing, as it is not for a maximum.
  bool row_moved = false;

 private:
  void compare_errors(const PrintedSeries& series) {
    const std::vector<double> ours = values_of(series);
    for (std::size_t k = 0; k < printed_.columns.size(); ++k) {
      if (!series.values.contains(columns_[k])) continue;
      const Word& word = series.values.at(columns_[k]);
      const BaselineCheck::Cell& cell = check.cells.emplace_back(BaselineCheck::Cell{
          series.label, column_name(k), word.text, word.value, ours[k],
          word.is_bound ? word.value : std::max(word.unit, least_tolerance * word.value)});
      const bool is_row = series.kind == PrintedSeries::Kind::row;
      if (is_row || printed_.series[0].kind != PrintedSeries::Kind::row) errors_.push_back(cell);
      row_moved = row_moved || (is_row && cell.moved());
    }
    for (std::size_t k = 0; k < printed_.columns.size(); ++k) {
      if (!series.orders.contains(columns_[k])) continue;
      const auto first = std::size_t(rule_.start(series, k));
      if (first >= columns_.size()) {
        check.notes = {
            "the orders in the first column come from a coarser mesh, and were not checked."};
        continue;
      }
      // It may have been worked out from the rounded errors.
      const Word& word = series.orders.at(columns_[k]);
      const auto error = series.values.find(columns_[first]);
      const double share =
          error == series.values.end() ? 0 : error->second.unit / error->second.value;
      const auto order = [&](double factor) {
        return rule_(factor * ours[first], ours[first + 1], columns_[first], columns_[first + 1]);
      };
      const double slack = std::max(own_order(printed_, series, k, rule_).slack,
                                    order(1 + 2 * std::max(share, least_tolerance)) - order(1));
      check.cells.push_back({series.label + ", order", column_name(k), word.text, word.value,
                             order(1), word.unit + slack, true});
    }
  }

  void compare_summary(const PrintedSeries& series) {
    const auto maxima = std::ranges::find_if(printed_.series, [&](const PrintedSeries& other) {
      return other.kind == PrintedSeries::Kind::maximum &&
             std::tie(other.rows, other.method, other.component) ==
                 std::tie(series.rows, series.method, series.component);
    });
    Table ours = tables_.at(series.component).at(series.method);
    ours.rows = {{{},
                  {},
                  values_of(maxima == printed_.series.end() ? series : *maxima),
                  std::vector<double>(columns_.size())}};
    Table own = ours;
    std::vector<double> units;
    bool is_printed = maxima != printed_.series.end();
    for (std::size_t k = 0; k < columns_.size(); ++k) {
      const bool has_cell = maxima != printed_.series.end() &&
                            maxima->values.contains(columns_[k]) &&
                            !maxima->values.at(columns_[k]).is_bound;
      if (has_cell) own.rows[0].values[k] = maxima->values.at(columns_[k]).value;
      units.push_back(std::max(has_cell ? maxima->values.at(columns_[k]).unit : 0,
                               least_tolerance * ours.rows[0].values[k]));
      is_printed = is_printed && has_cell;
    }
    const std::vector<Derived> expected = summary_from(printed_, series, ours, units);
    const std::vector<Derived> derived = summary_from(printed_, series, own, units);
    const bool is_single = series.kind >= PrintedSeries::Kind::least_order;
    for (const auto& [at, word] : series.values) {
      const auto k =
          is_single ? 0 : std::size_t(std::ranges::find(columns_, at) - columns_.begin());
      if (k >= printed_.columns.size()) continue;
      const Derived our = k < expected.size() ? expected[k] : Derived{};
      check.cells.push_back({series.label, column_name(k), word.text, word.value, our.value,
                             word.unit + our.slack,
                             series.kind == PrintedSeries::Kind::least_order ||
                                 series.kind == PrintedSeries::Kind::rate_orders});
      if (is_printed && k < derived.size() &&
          std::abs(word.value - derived[k].value) > word.unit + derived[k].slack)
        check.problems.push_back(fmt::format(
            "{}{}: {} does not follow from the table's own maxima, which give {:.5g}", series.label,
            is_single ? "" : ", " + describe(at), word.text, derived[k].value));
    }
  }

  const PrintedTable& printed_;
  const OrderRule& rule_;
  std::vector<Resolution> columns_;  // the printed ones, and one more if the last has an order
  std::vector<std::size_t> rows_;
  std::map<std::string, std::vector<Table>> tables_;  // by component, and then by method
  std::vector<BaselineCheck::Cell> errors_;
};

/// The first and the last row alone, which tell the kinds of error apart at little cost.
PrintedTable sample_of(PrintedTable table) {
  const auto is_other = [](const PrintedSeries& series) {
    return series.kind != PrintedSeries::Kind::row;
  };
  if (!std::ranges::all_of(table.series, is_other)) std::erase_if(table.series, is_other);
  if (table.series.size() > 2) table.series = {table.series.front(), table.series.back()};
  for (PrintedSeries& series : table.series) series.orders.clear();
  return table;
}

/// Those that may match, the likeliest first.
std::vector<ErrorMeasure> likely_measures(const Study& study, const std::vector<Subject>& subjects,
                                          const PrintedTable& printed, const OrderRule& rule) {
  std::vector<ErrorMeasure> all{
      {ErrorKind::two_mesh}, {ErrorKind::nodal}, {ErrorKind::bisected}, {ErrorKind::global}};
  if (printed.parts > 0) all.insert(all.begin(), {ErrorKind::refined, "", printed.parts});
  for (const std::string& norm : norm_names()) {
    if (norm != study.expect.norm) all.push_back({ErrorKind::global, norm});
  }
  const PrintedTable sample = sample_of(printed);
  std::vector<std::pair<double, ErrorMeasure>> ranked;
  std::exception_ptr first_refusal;
  for (const ErrorMeasure& measure : all) {
    // The norms are the last resort.
    if (!measure.norm.empty() &&
        std::ranges::any_of(ranked, [](const auto& one) { return one.first > 0.4; }))
      break;
    try {
      ranked.emplace_back(SideBySide(study, subjects, sample, rule, measure).pattern.likeness,
                          measure);
      if (ranked.back().first == 1 && measure.kind != ErrorKind::nodal)
        break;  // global may equal that
    } catch (const TimedOut&) {
      throw;
    } catch (const InputError&) {  // this solver or this problem has no such errors
      if (!first_refusal) first_refusal = std::current_exception();
    } catch (const NoAnswer&) {
      if (!first_refusal) first_refusal = std::current_exception();
    }
  }
  if (ranked.empty() ||
      (first_refusal && ranked[0].second.kind != ErrorKind::two_mesh &&
       std::ranges::none_of(ranked, [](const auto& one) { return one.first > 0.4; })))
    std::rethrow_exception(first_refusal);
  std::ranges::stable_sort(ranked, std::greater(), [](const auto& one) { return one.first; });
  std::vector<ErrorMeasure> likely;
  for (const auto& [likeness, measure] : ranked) {
    if (likeness == ranked[0].first) likely.push_back(measure);
  }
  return likely;
}

std::string reading_of(const PrintedTable& printed, const Study& study, const OrderRule& rule,
                       const ErrorMeasure& measure, const char* choice) {
  std::set<std::size_t> rows;
  bool has_orders = false;
  for (const PrintedSeries& series : printed.series) {
    if (series.kind == PrintedSeries::Kind::row) rows.insert(series.rows[0]);
    has_orders = has_orders || !series.orders.empty();
  }
  return fmt::format("Read with N {}: {} at {} resolution{}{}{}. It is compared with {}{}.",
                     printed.runs_down ? "down the side" : "across",
                     rows.empty()
                         ? "the maxima"
                         : fmt::format("{} of the study's {} rows", rows.size(), study.rows.size()),
                     printed.columns.size(), printed.columns.size() == 1 ? "" : "s",
                     printed.refine.empty() ? "" : " in `" + printed.refine + "` alone",
                     has_orders ? ", with " + rule.text() : "",
                     name_of_errors(measure.kind, measure.completed(study).norm, measure.parts,
                                    study.expect.degree),
                     choice);
}

/// A difference only stands in for the error, and may be far from it.
void add_true_errors(const Study& study, const std::vector<Subject>& subjects, PrintedTable printed,
                     const OrderRule& rule, BaselineCheck& check) try {
  for (PrintedSeries& series : printed.series) series.orders.clear();
  std::erase_if(printed.series, std::not_fn(&PrintedSeries::holds_errors));
  Range ratios{HUGE_VAL, 0};
  for (const BaselineCheck::Cell& truth :
       SideBySide(study, subjects, printed, rule, {ErrorKind::nodal}).check.cells) {
    for (BaselineCheck::Cell& cell : check.cells) {
      if (cell.row != truth.row || cell.column != truth.column) continue;
      cell.true_error = truth.actual;
      ratios = {std::fmin(ratios.least, truth.actual / cell.actual),
                std::fmax(ratios.greatest, truth.actual / cell.actual)};
    }
  }
  if (ratios.least <= ratios.greatest)
    check.notes.push_back(
        fmt::format("the true errors at the nodes are {:.3g} to {:.3g} times our differences.",
                    ratios.least, ratios.greatest));
} catch (const std::runtime_error& error) {
  check.notes.push_back(
      fmt::format("there are no true errors beside the differences: {}", error.what()));
}

}  // namespace

BaselineCheck check_published(const Study& study, const std::vector<Subject>& given,
                              const Typed& source, const std::optional<ErrorMeasure>& measure) {
  std::vector<Subject> subjects;
  std::vector<std::string> methods;
  for (const Subject& subject : given) {
    subjects.push_back(remembering(subject));
    if (!subject.capabilities().follows_method()) methods.push_back(subject.name);
    for (std::size_t k = 0; k < study.methods.size() && subject.capabilities().follows_method();
         ++k)
      methods.push_back(study.methods[k].name);
  }
  const PrintedTable printed = read_printed_table(source, study, methods);
  const OrderRule rule = order_rule_of(printed);
  std::optional<SideBySide> best;
  if (!printed.columns.empty()) {
    for (const ErrorMeasure& one :
         measure ? std::vector{*measure} : likely_measures(study, subjects, printed, rule)) {
      if (best && best->check.passed()) break;
      SideBySide next(study, subjects, printed, rule, one);
      if (!best || next.pattern.likeness > best->pattern.likeness || next.check.passed())
        best.emplace(std::move(next));
    }
  }
  // A cell that differs is a failure, whatever else is missing.
  if (!best || (!printed.problems.empty() && !best->row_moved)) {
    constexpr std::size_t most_shown = 4;
    const std::size_t count = printed.problems.size();
    throw Unmatched(fmt::format(
        "{} cannot be matched to {}: {}{}. Give the study the table's rows and N, with --set and "
        "-N.",
        source.file, printable(study.path),
        count == 0 ? "it holds no numbers"
                   : fmt::to_string(fmt::join(
                         std::span(printed.problems).first(std::min(count, most_shown)), "; ")),
        count > most_shown ? fmt::format("; and {} more", count - most_shown) : ""));
  }
  BaselineCheck check = std::move(best->check);
  for (const auto& list : {inconsistencies_of(printed, rule), printed.problems})
    check.problems.insert(check.problems.end(), list.begin(), list.end());
  const ErrorMeasure chosen = check.measure.value_or(ErrorMeasure{});
  check.reading = reading_of(printed, study, rule, chosen,
                             measure                      ? ""
                             : best->pattern.text.empty() ? ", the kind that matches"
                                                          : ", the nearest of all kinds");
  if (printed.has_costs)
    check.notes.emplace_back("its times and counts of iterations were not checked.");
  if (!best->pattern.text.empty()) check.notes.push_back(best->pattern.text);
  if (!is_true_error(chosen.kind)) add_true_errors(study, subjects, printed, rule, check);
  return check;
}

}  // namespace layercheck::detail
