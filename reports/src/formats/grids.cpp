// Each kind of result, laid out as a grid.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "grid.hpp"
#include "layercheck/internal/files.hpp"

namespace layercheck::detail {
namespace {

constexpr const char* scientific = "{:.3e}";

std::string heading(const Table& table) {
  const std::string interpolant =
      table.method.degree == 1 ? "the linear interpolant"
                               : fmt::format("the polynomials of degree {}", table.method.degree);
  const std::map<ErrorKind, std::string> names{
      {ErrorKind::two_mesh, "Two-mesh differences"},
      {ErrorKind::bisected, "Differences from the bisected mesh"},
      {ErrorKind::refined,
       fmt::format("Differences from the mesh with each step cut into {}", table.parts)},
      {ErrorKind::nodal, "True errors at the nodes"},
      {ErrorKind::global,
       "True errors of " + interpolant +
           (table.norm == "max"
                ? ""
                : " in the " + (table.norm == "l2" ? "`L^2`" : table.norm) + " norm")}};
  return names.at(table.kind) + (table.component.empty() ? "" : " in `" + table.component + "`") +
         (table.M.empty() ? "" : ", over all time levels");
}

std::string id_of(const Table& table) {
  return table.norm == "max" ? to_string(table.kind) : table.norm;
}

std::string column_of(const Table& table, std::size_t k) {
  return std::to_string(table.N[k]) + (table.M.empty() ? "" : "/" + std::to_string(table.M[k]));
}

/// Shows only the decimals to which both ends of the enclosure round alike, in the style 'e' or
/// 'f'. CSV gets all such decimals, and not only `most_decimals`.
Entry certified_entry(Range range, char style, int most_decimals = 3) {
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

Range largest_enclosure(const Table& table, std::size_t k) {
  Range largest;
  for (const Table::Line& row : table.rows)
    largest = {std::max(largest.least, row.enclosures[k].least),
               std::max(largest.greatest, row.enclosures[k].greatest)};
  return largest;
}

Range enclosed_order(const Table& table, std::size_t k) {
  constexpr double rounding = 1e-12;  // far more than two logarithms and two quotients lose
  const Range coarse = largest_enclosure(table, k);
  const Range fine = largest_enclosure(table, k + 1);
  const double span = std::log(double(table.N[k + 1]) / double(table.N[k]));
  return {std::log(coarse.least / fine.greatest) / span - rounding,
          std::log(coarse.greatest / fine.least) / span + rounding};
}

bool is_certified(const Table& table) { return !table.rows[0].enclosures.empty(); }

/// A value that its digits cannot show gives way to that limit.
void mark_if_lost(Entry& entry, const Table::Line& row, std::size_t k) {
  const double floor = k < row.floors.size() ? row.floors[k] : 0;
  if (entry.number <= floor && floor > 0) entry.text = fmt::format("< {:.0e}", 1.5 * floor);
}

Entry cell_entry(const Table::Line& row, std::size_t k) {
  if (!row.enclosures.empty()) return certified_entry(row.enclosures[k], 'e');
  Entry entry(row.values[k], scientific);
  mark_if_lost(entry, row, k);
  return entry;
}

/// The largest of column k.
Entry uniform_entry(const Table& table, std::size_t k) {
  if (is_certified(table)) return certified_entry(largest_enclosure(table, k), 'e');
  Entry entry(table.uniform[k], scientific);
  for (const Table::Line& row : table.rows) mark_if_lost(entry, row, k);
  return entry;
}

/// From column k to the next; blank for the last.
Entry order_entry(const Table& table, std::size_t k, int decimals) {
  if (k >= table.orders.size()) return {};
  if (is_certified(table)) return certified_entry(enclosed_order(table, k), 'f', decimals);
  return {table.orders[k], fmt::format("{{:.{}f}}", decimals).c_str()};
}

std::vector<Entry> line(const std::string& label, std::size_t labels,
                        const std::vector<double>& values, const char* format) {
  std::vector<Entry> row(labels);
  row[0] = label;
  for (const double value : values) row.emplace_back(value, format);
  return row;
}

Grid in_full(const Table& table) {
  Grid grid{id_of(table), fmt::format("{}: {}.", heading(table), table.method.description)};
  grid.labels = std::max<std::size_t>(table.columns.size(), 1);
  grid.spanner =
      table.M.empty() ? "Number of mesh intervals `N`" : "Mesh intervals `N` / time steps `M`";
  for (const std::string& name : table.columns) grid.header.push_back("`" + name + "`");
  grid.header.resize(grid.labels);
  for (std::size_t k = 0; k < table.N.size(); ++k) grid.header.push_back(column_of(table, k));
  const auto add = [&](const char* label, const std::vector<double>& values, const char* format) {
    grid.footer.push_back(line(label, grid.labels, values, format));
  };
  for (const Table::Line& row : table.rows) {
    std::vector<Entry>& entries = grid.body.emplace_back(grid.labels);
    for (std::size_t c = 0; c < row.labels.size(); ++c)
      entries[c] = "`" + to_string(row.labels[c]) + "`";
    for (std::size_t k = 0; k < row.values.size(); ++k) entries.push_back(cell_entry(row, k));
  }
  add(table.is_true_error() ? "`E^N`" : "`D^N`", {}, "");
  for (std::size_t k = 0; k < table.N.size(); ++k)
    grid.footer.back().push_back(uniform_entry(table, k));
  if (table.N.size() < 2 && !is_certified(table)) return grid;
  add("`p^N`", {}, "");
  for (std::size_t k = 0; k < table.N.size(); ++k)
    grid.footer.back().push_back(order_entry(table, k, 3));
  if (is_certified(table)) return grid;  // the constants rest on a fitted order
  add("`C_p^N`", table.constants, "{:.3f}");
  if (table.method.rate && table.is_true_error()) {
    add("`q^N`", table.rate_orders, "{:.3f}");
    add("`C^N`", table.rate_constants, "{:.3f}");
    grid.caption += fmt::format(
        " `p^N` is the order in `1/N`; `q^N` and `C^N` are the order and the constant in `{}`.",
        to_string(*table.method.rate));
  }
  add("`p*`", {table.order}, "{:.4f}");
  add("`C*`", {table.constant}, "{:.4f}");
  return grid;
}

Grid side_by_side(const std::vector<const Table*>& tables) {
  Grid grid{id_of(*tables[0]) + "-comparison",
            heading(*tables[0]) + ", largest over the sweep, with their orders in `1/N`.",
            {"`N`"}};
  if (!tables[0]->M.empty()) grid.header = {"`N` / `M`"};
  for (std::size_t k = 0; k < tables[0]->N.size(); ++k)
    grid.body.push_back({column_of(*tables[0], k)});
  for (const Table* table : tables) {
    grid.header.insert(grid.header.end(), {printable(table->method.name), "order"});
    grid.caption +=
        fmt::format(" {}: {}.", printable(table->method.name), table->method.description);
    for (std::size_t k = 0; k < table->N.size(); ++k)
      grid.body[k].insert(grid.body[k].end(),
                          {uniform_entry(*table, k), order_entry(*table, k, 2)});
  }
  return grid;
}

}  // namespace

Grid grid_of(const std::vector<const Table*>& tables) {
  Grid grid = tables.size() > 1 ? side_by_side(tables) : in_full(*tables[0]);
  if (is_certified(*tables[0]))
    grid.caption +=
        " Every digit is certified: each entry is the rounded value of a rigorous enclosure.";
  return grid;
}

Grid grid_of(const std::vector<ErrorSeries>& series) {
  Grid grid{"", "", {"Largest over the parameters", "Verdict"}};
  grid.labels = 2;
  for (const std::size_t N : series.at(0).N) grid.header.push_back(std::to_string(N));
  for (const ErrorSeries& one : series) {
    grid.body.push_back(line(one.name, 2, one.errors, "{:.2e}"));
    grid.body.back()[1] = to_string(one.verdict);
  }
  return grid;
}

std::vector<const CheckResult*> by_importance(const Verification& verification) {
  std::vector<const CheckResult*> checks;
  checks.reserve(verification.checks.size());
  for (const CheckResult& check : verification.checks) checks.push_back(&check);
  std::ranges::stable_sort(checks, {}, [](const CheckResult* c) {
    const bool main = c->info.id == "uniform-convergence";
    // A failure of the main claim often points back to a check that has its cause.
    return std::tuple(c->verdict != Verdict::fail, c->verdict != Verdict::inconclusive,
                      main == (c->verdict == Verdict::fail), c->verdict != Verdict::pass);
  });
  return checks;
}

std::string label_of(const CheckResult& check) {
  return check.info.id + (check.method.empty() ? "" : " (" + printable(check.method) + ")");
}

std::string claim_of(const CheckResult& check, const Verification& verification) {
  const bool cite = verification.of_papers_class && !check.info.source.empty();
  return check.info.claim + (cite ? " (" + check.info.source + ")" : "");
}

Grid claims_of(const Verification& verification, bool applicable) {
  Grid grid{
      applicable ? "claims" : "not-applicable", "", {"Check", "Claim", "Verdict", "Evidence"}};
  grid.widths = {0.19, 0.26, 0.13, 0.42};
  if (!applicable) {
    grid.header = {"Check", "Claim", "Why it was not applied"};
    grid.widths = {0.22, 0.36, 0.42};
  }
  for (const CheckResult* check : by_importance(verification)) {
    if ((check->verdict != Verdict::not_applicable) != applicable) continue;
    std::vector<Entry>& row = grid.body.emplace_back();
    row.emplace_back(label_of(*check));
    row.emplace_back(claim_of(*check, verification));
    if (applicable) row.emplace_back(to_string(check->verdict));
    row.emplace_back(
        check->summary +
        (check->covers.empty()
             ? ""
             : (check->summary.ends_with('.') ? " Covers " : ". Covers ") + check->covers));
  }
  return grid;
}

Grid beside_published(const BaselineCheck& check) {
  const auto agreeing = check.cells.size() - std::size_t(std::ranges::count_if(
                                                 check.cells, &BaselineCheck::Cell::moved));
  Grid grid{"published",
            fmt::format("The published table, with our value under each printed one. {} of {} "
                        "agree within one unit of the last printed digit.",
                        agreeing, check.cells.size()),
            {"Row", "Source"}};
  grid.labels = 2;
  grid.spanner = "Number of mesh intervals `N`";
  for (const BaselineCheck::Cell& cell : check.cells) {
    if (std::ranges::count(grid.header, cell.column) == 0) grid.header.push_back(cell.column);
    if (grid.body.empty() || grid.body.rbegin()[1][0].text != cell.row) {
      grid.body.push_back({cell.row, "printed"});
      grid.body.push_back({"", "ours"});
    }
    const bool exponent =
        cell.printed.find_first_of("eE") != std::string::npos && !cell.printed.ends_with("+00");
    Entry printed(cell.expected, "{}");
    printed.text = cell.printed;
    std::ranges::replace(printed.text, 'E', 'e');
    grid.body.rbegin()[1].push_back(printed);
    Entry& ours = grid.body.back().emplace_back(cell.actual, exponent ? "{:.4e}" : "{:.5f}");
    if (cell.moved()) ours.text = "(differs) " + ours.text;
  }
  return grid;
}

Grid outcomes_of(const SelfTest& test) {
  Grid grid{
      "seeded-outcomes", "", {"Problem", "Method", "Defects caught", "Correct ones accepted"}};
  grid.widths = {0.28, 0.4, 0.14, 0.18};
  std::map<std::pair<std::string, std::string>, std::vector<Specimen>> groups;
  for (const Specimen& s : test.specimens) groups[{s.problem, s.family}].push_back(s);
  const auto add = [&](const std::string& problem, const std::string& family,
                       const std::vector<Specimen>& all) {
    grid.body.push_back({problem, family, share_right(all, true), share_right(all, false)});
  };
  for (const auto& [key, specimens] : groups) add(key.first, key.second, specimens);
  add("all", "", test.specimens);
  return grid;
}

std::string share_right(const std::vector<Specimen>& specimens, bool defective) {
  const auto right = std::ranges::count_if(
      specimens, [&](const Specimen& s) { return s.defective == defective && s.as_expected(); });
  return fmt::format("{} of {}", right,
                     std::ranges::count(specimens, defective, &Specimen::defective));
}

Grid specimens_of(const SelfTest& test, bool wrong_only) {
  Grid grid{"seeded-defects", "", {"Solver", "Kind", "Outcome", "Caught by"}};
  grid.widths = {0.36, 0.12, 0.14, 0.38};
  for (const Specimen& s : test.specimens) {
    if (wrong_only && s.as_expected()) continue;
    grid.body.push_back({fmt::format("{}: {}", s.name, s.description),
                         s.defective ? "defect" : "correct",
                         !s.as_expected() ? "WRONG: " + to_string(s.verdict)
                         : s.defective    ? "caught"
                                          : "accepted",
                         fmt::to_string(fmt::join(s.caught_by, ", "))});
  }
  return grid;
}

Grid misprints_of(const SelfTest& test) {
  Grid grid{"misprints", "", {"Place", "As printed", "Corrected", "Evidence"}};
  grid.widths = {0.17, 0.23, 0.26, 0.34};
  for (const Misprint& m : test.misprints) {
    grid.body.push_back({m.place, m.printed + (m.printed_refuted ? ": refuted" : ": NOT refuted"),
                         m.corrected + (m.corrected_supported ? ": supported" : ": NOT supported"),
                         m.evidence});
  }
  return grid;
}

std::string tally(const Verification& verification) {
  std::vector<std::string> parts;
  for (const auto& [verdict, word] : {std::pair{Verdict::pass, "passed"},
                                      {Verdict::fail, "failed"},
                                      {Verdict::inconclusive, "inconclusive"},
                                      {Verdict::not_applicable, "not applicable"}}) {
    if (const std::size_t count = verification.count(verdict))
      parts.push_back(fmt::format("{} {}", count, word));
  }
  const bool idle = verification.count(Verdict::not_applicable) == verification.checks.size();
  return fmt::format("{}{}", fmt::join(parts, ", "),
                     idle ? "; nothing applied, which is not a pass" : "");
}

std::vector<std::string> findings_of(const BaselineCheck& check) {
  std::vector<std::string> lines = check.problems;
  for (const BaselineCheck::Cell& cell : check.cells) {
    if (!cell.moved()) continue;
    lines.push_back(
        fmt::format("{}, `N = {}`: was {}, now {}{}, {}", cell.row, cell.column, cell.printed,
                    std::isfinite(cell.actual) ? fmt::format("{:.6e}", cell.actual) : "undefined",
                    Entry(100 * (cell.actual / cell.expected - 1), " ({:+.3g}%)").text,
                    cell.better() ? "better" : "worse"));
  }
  return lines;
}

}  // namespace layercheck::detail
