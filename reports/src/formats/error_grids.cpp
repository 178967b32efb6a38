// Tables of errors, in the layouts that journals print.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "grid.hpp"
#include "layercheck/internal/files.hpp"
#include "layercheck/internal/shown_tables.hpp"

namespace layercheck::detail {
namespace {

using Entries = std::vector<Entry>;
using Tables = std::vector<const Table*>;

std::string heading(const Table& table) {
  std::string text = name_of_errors(table.kind, table.norm, table.parts, table.method.degree);
  text[0] = char(std::toupper(text[0]));
  const std::string& refine = table.layout.refine;
  return text + (table.component.empty() ? "" : " in `" + table.component + "`") +
         (table.M.empty() ? "" : ", over all time levels") +
         (table.part.empty() ? "" : ", for `" + table.part + "`") +
         (refine.empty()  ? ""
          : refine == "t" ? fmt::format(", with `N = {}` fixed", table.N[0])
                          : fmt::format(", with `M = {}` fixed", table.M[0]));
}

/// Shows only the decimals to which both ends of the enclosure round alike, in the style 'e' or
/// 'f'. CSV gets all such decimals, and not only `most_decimals`.
Entry certified_entry(Range range, char style, int most_decimals) {
  const auto agreed = [&, format = std::string("{:.{}") + style + "}"](int decimals) {
    for (; decimals >= 0 && std::isfinite(range.greatest - range.least); --decimals) {
      std::string text = fmt::format(fmt::runtime(format), range.least, decimals);
      if (text == fmt::format(fmt::runtime(format), range.greatest, decimals)) return text;
    }
    return std::string();
  };
  const std::string shown = agreed(most_decimals);
  if (shown.empty()) return style == 'e' ? fmt::format("< {:.0e}", 1.5 * range.greatest) : "";
  Entry entry(value_of(parse_formula(agreed(std::numeric_limits<double>::digits10 - 1))), "{}");
  entry.text = shown;
  return entry;
}

bool is_certified(const Table& table) { return !table.rows[0].enclosures.empty(); }

/// The maxima, as one more row.
Table::Line uniform_line(const Table& table) {
  Table::Line line{{}, {}, table.uniform, std::vector<double>(table.N.size()), {}, table.orders};
  line.enclosures.resize(table.rows[0].enclosures.size());
  for (const Table::Line& row : table.rows) {
    for (std::size_t k = 0; k < row.floors.size(); ++k)
      line.floors[k] = std::max(line.floors[k], row.floors[k]);
    for (std::size_t k = 0; k < row.enclosures.size(); ++k)
      line.enclosures[k] = {std::max(line.enclosures[k].least, row.enclosures[k].least),
                            std::max(line.enclosures[k].greatest, row.enclosures[k].greatest)};
  }
  return line;
}

Entries errors_of(const Table& table, const Table::Line& row) {
  const int decimals = table.layout.significant - 1;
  Entries entries;
  for (std::size_t k = 0; k < table.N.size(); ++k) {
    Entry& entry = entries.emplace_back(row.values[k], fmt::format("{{:.{}e}}", decimals).c_str());
    // A value that its digits cannot show gives way to that limit.
    if (const double floor = k < row.floors.size() ? row.floors[k] : 0;
        entry.number <= floor && floor > 0)
      entry.text = fmt::format("< {:.0e}", 1.5 * floor);
    if (is_certified(table)) entry = certified_entry(row.enclosures[k], 'e', decimals);
  }
  return entries;
}

Entries orders_of(const Table& table, const Table::Line& row, int decimals) {
  constexpr double rounding = 1e-12;  // far more than two logarithms and two quotients lose
  Entries entries(table.N.size());
  for (std::size_t k = 0; k < row.orders.size(); ++k) {
    if (!is_certified(table)) {
      entries[k] = {row.orders[k], fmt::format("{{:.{}f}}", decimals).c_str()};
    } else if (k + 1 < row.enclosures.size()) {
      const auto [coarse, fine] = std::pair(row.enclosures[k], row.enclosures[k + 1]);
      const double span = std::log(double(table.count(k + 1)) / double(table.count(k)));
      entries[k] = certified_entry({std::log(coarse.least / fine.greatest) / span - rounding,
                                    std::log(coarse.greatest / fine.least) / span + rounding},
                                   'f', decimals);
    }
  }
  return entries;
}

Entries numbers(const std::vector<double>& values, const char* format) {
  Entries entries;
  for (const double value : values) entries.emplace_back(value, format);
  return entries;
}

/// A row if N runs across, and a column if it runs down.
struct Series {
  std::vector<std::string> labels;  ///< the values of the parameters; none below the rows
  std::string title;                ///< of a summary, or "order"
  std::string method;
  Entries entries;
  bool follows = false;  ///< it belongs to the one before, as its orders do
};

/// The headers of the resolutions, each under its name.
std::vector<std::pair<std::string, std::vector<std::string>>> counts_of(const Table& table) {
  const std::string& header = table.layout.header;
  std::vector<std::string> N, second;
  for (std::size_t k = 0; k < table.N.size(); ++k) {
    N.push_back(std::to_string(table.N[k]));
    if (table.M.empty()) continue;
    const double per_unit = double(table.M[k]) / table.duration;
    second.push_back(header != "dt" ? std::to_string(table.M[k])
                     : std::abs(per_unit - std::round(per_unit)) < 1e-9 * per_unit
                         ? fmt::format("1/{:.0f}", per_unit)
                         : fmt::format("{:.6g}", 1 / per_unit));
    if (header.empty()) N.back() += "/" + second.back();
  }
  if (table.M.empty() || header.empty()) return {{table.M.empty() ? "`N`" : "`N` / `M`", N}};
  return {{"`N`", N}, {"`" + header + "`", second}};
}

class Layout {
 public:
  explicit Layout(const Tables& tables) : tables_(tables), first_(*tables[0]) {}

  Grid grid() {
    Grid grid{first_.norm == "max" ? to_string(first_.kind) : first_.norm, heading(first_)};
    const bool with_rows = tables_.size() == 1 || first_.layout.orders != "uniform";
    if (with_rows) add_rows();
    const std::size_t rows = series_.size();
    for (const Table* table : tables_) add_summary(*table, with_rows);
    if (tables_.size() == 1) {
      grid.caption += ": " + first_.method.description + "." + legend_;
    } else {
      grid.id += "-comparison";
      grid.caption += fmt::format("{}, with their orders in `1/{}`.",
                                  with_rows ? "" : ", largest over the sweep",
                                  first_.layout.refine == "t" ? "M" : "N");
      for (const Table* table : tables_) {
        if (table->method.name != table->method.description)
          grid.caption += fmt::format(" {}: {}.", method_of(*table), table->method.description);
      }
    }
    if (is_certified(first_))
      grid.caption +=
          " Every digit is certified: each entry is the rounded value of a rigorous enclosure.";
    first_.layout.transpose || !with_rows ? set_down(grid) : set_across(grid, rows);
    return grid;
  }

 private:
  [[nodiscard]] std::string method_of(const Table& table) const {
    return tables_.size() > 1 ? printable(table.method.name) : "";
  }

  void add_rows() {
    std::vector<std::vector<std::string>> labels(first_.rows.size());
    for (std::size_t c = 0; c < first_.columns.size(); ++c) {
      const std::vector<Formula> column = labels_of(first_, c);
      for (std::size_t r = 0; r < labels.size(); ++r) labels[r].push_back(to_string(column[r]));
    }
    for (std::size_t r = 0; r < labels.size(); ++r) {
      for (const Table* table : tables_) {
        series_.push_back({labels[r], "", method_of(*table), errors_of(*table, table->rows[r])});
        if (table->layout.orders != "uniform")
          series_.push_back({{}, "", "", orders_of(*table, table->rows[r], 2), true});
      }
    }
  }

  void add_summary(const Table& table, bool is_titled) {
    const Table::Line line = uniform_line(table);
    const bool is_full = tables_.size() == 1 && table.layout.orders == "uniform";
    series_.push_back({{},
                       !is_titled              ? ""
                       : table.is_true_error() ? "`E^N`"
                                               : "`D^N`",
                       method_of(table),
                       errors_of(table, line)});
    if (table.orders.empty() && tables_.size() == 1) return;
    series_.push_back(
        {{}, is_titled ? "`p^N`" : "", "", orders_of(table, line, is_full ? 3 : 2), true});
    if (!is_full || is_certified(table)) return;  // the constants rest on a fitted order
    const auto add = [&](const char* title, const std::vector<double>& values, const char* format) {
      series_.push_back({{}, title, "", numbers(values, format)});
    };
    add("`C_p^N`", table.constants, "{:#.4g}");
    if (table.method.rate && table.is_true_error()) {
      add("`q^N`", table.rate_orders, "{:.3f}");
      add("`C^N`", table.rate_constants, "{:#.4g}");
      legend_ = fmt::format(
          " `p^N` is the order in `1/N`; `q^N` and `C^N` are the order and the constant in `{}`.",
          to_string(*table.method.rate));
    }
    if (table.layout.transpose) return;
    add("`p*`", {table.order}, "{:.4f}");
    add("`C*`", {table.constant}, "{:#.5g}");
  }

  void set_across(Grid& grid, std::size_t rows) const {
    for (const std::string& name : first_.columns) grid.header.push_back("`" + name + "`");
    if (grid.header.empty()) grid.header.emplace_back();
    if (tables_.size() > 1) grid.header.emplace_back("method");
    grid.labels = grid.header.size();
    const auto counts = counts_of(first_);
    for (const std::string& count : counts[0].second)
      grid.header.push_back(counts.size() > 1 ? "`N = " + count + "`" : count);
    if (counts.size() > 1) {
      grid.subheader.resize(grid.labels);
      for (const std::string& count : counts[1].second)
        grid.subheader.push_back(fmt::format("`{} = {}`", first_.layout.header, count));
    } else {
      grid.spanner =
          first_.M.empty() ? "Number of mesh intervals `N`" : "Mesh intervals `N` / time steps `M`";
    }
    for (std::size_t k = 0; k < series_.size(); ++k) {
      const Series& one = series_[k];
      Entries& row = (k < rows ? grid.body : grid.footer).emplace_back(grid.labels);
      row[0] = one.title;
      for (std::size_t c = 0; c < one.labels.size(); ++c) row[c] = "`" + one.labels[c] + "`";
      if (tables_.size() > 1) row.back() = one.method;
      row.insert(row.end(), one.entries.begin(), one.entries.end());
    }
  }

  void set_down(Grid& grid) const {
    grid.body.resize(first_.N.size());
    for (const auto& [name, counts] : counts_of(first_)) {
      grid.header.push_back(name);
      for (std::size_t k = 0; k < counts.size(); ++k) grid.body[k].emplace_back(counts[k]);
    }
    grid.labels = grid.header.size();
    for (const Series& one : series_) {
      std::vector<std::string> words;
      for (std::size_t c = 0; c < one.labels.size(); ++c)
        words.push_back(fmt::format("`{} = {}`", first_.columns[c], one.labels[c]));
      for (const std::string& word : {one.title, one.method}) {
        if (!word.empty()) words.push_back(word);
      }
      if (one.follows) grid.attached.insert(grid.header.size());
      grid.header.push_back(!words.empty() ? fmt::to_string(fmt::join(words, ", "))
                            : one.follows  ? "order"
                                           : "error");
      for (std::size_t k = 0; k < grid.body.size(); ++k)
        grid.body[k].push_back(k < one.entries.size() ? one.entries[k] : Entry());
    }
  }

  const Tables& tables_;
  const Table& first_;
  std::vector<Series> series_;
  std::string legend_;
};

}  // namespace

Grid grid_of(const Tables& tables) { return Layout(tables).grid(); }

std::vector<Tables> comparable(const std::vector<Table>& tables) {
  std::vector<Tables> groups;
  for (const Table& table : tables) {
    const auto group = std::ranges::find_if(groups, [&](const Tables& one) {
      return std::tie(one[0]->kind, one[0]->norm, one[0]->component, one[0]->part) ==
             std::tie(table.kind, table.norm, table.component, table.part);
    });
    (group == groups.end() ? groups.emplace_back() : *group).push_back(&table);
  }
  return groups;
}

Grid beside_published(const BaselineCheck& check) {
  const auto agreeing =
      std::ssize(check.cells) - std::ranges::count_if(check.cells, &BaselineCheck::Cell::moved);
  Grid grid{"published",
            fmt::format("The published table, with our value under each printed one. {} of {} "
                        "agree within the rounding of the printed digits.",
                        agreeing, check.cells.size()),
            {"Row", "Source"}};
  grid.labels = 2;
  grid.spanner = "Number of mesh intervals `N`";
  std::vector<std::string> rows;
  for (const BaselineCheck::Cell& cell : check.cells) {
    if (std::ranges::count(grid.header, cell.column) == 0) grid.header.push_back(cell.column);
    if (std::ranges::count(rows, cell.row) == 0) rows.push_back(cell.row);
  }
  for (const std::string& row : rows) {
    std::array<Entries, 3> lines{{{row, "printed"}, {"", "ours"}, {"", "true error"}}};
    for (const BaselineCheck::Cell& cell : check.cells) {
      if (cell.row != row) continue;
      const auto at = [&](std::size_t line) -> Entry& {
        lines.at(line).resize(grid.header.size());
        return lines.at(
            line)[std::size_t(std::ranges::find(grid.header, cell.column) - grid.header.begin())];
      };
      const bool exponent =
          cell.printed.find_first_of("eE") != std::string::npos && !cell.printed.ends_with("+00");
      at(0) = {cell.expected, "{}"};
      at(0).text = lower_case(cell.printed);
      at(1) = {cell.actual, exponent ? "{:.4e}" : "{:#.5g}"};
      if (cell.moved()) at(1).text = "(differs) " + at(1).text;
      if (cell.true_error) at(2) = {*cell.true_error, "{:.3e}"};
    }
    std::ranges::copy_if(lines, std::back_inserter(grid.body),
                         [](const Entries& line) { return line.size() > 2; });
  }
  return grid;
}

}  // namespace layercheck::detail
