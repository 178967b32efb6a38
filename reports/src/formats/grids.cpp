// Each kind of result, laid out as a grid.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "grid.hpp"
#include "layercheck/internal/files.hpp"

namespace layercheck::detail {
namespace {

std::vector<Entry> line(const std::string& label, std::size_t labels,
                        const std::vector<double>& values, const char* format) {
  std::vector<Entry> row(labels);
  row[0] = label;
  for (const double value : values) row.emplace_back(value, format);
  return row;
}

}  // namespace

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

std::string name_of(const CheckResult& check) {
  const CheckInfo& info = check.info;
  if (!is_users_claim(check)) return info.id;
  return info.name.empty() ? "Claim " + info.id.substr(info.id.find('-') + 1) : info.name;
}

Grid claims_of(const Verification& verification, bool for_a_page) {
  Grid grid{"claims", "", {"Check", "Claim", "Verdict", "Evidence"}};
  grid.widths = {0.19, 0.26, 0.13, 0.42};
  for (const CheckResult* check : by_importance(verification)) {
    if (for_a_page && check->verdict == Verdict::not_applicable) continue;
    const bool is_named = for_a_page && !check->info.name.empty();
    std::vector<Entry>& row = grid.body.emplace_back();
    row.emplace_back((for_a_page ? name_of(*check) : check->info.id) +
                     label_of(*check).substr(check->info.id.size()));
    row.emplace_back(
        claim_of(*check, verification).substr(is_named ? check->info.name.size() + 2 : 0));
    row.emplace_back(to_string(check->verdict));
    row.emplace_back(
        check->summary +
        (check->covers.empty()
             ? ""
             : (check->summary.ends_with('.') ? " Covers " : ". Covers ") + check->covers));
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
    if (!check.reading.empty()) {
      lines.push_back(fmt::format(
          "{}, `N = {}`: printed {}, ours {}", cell.row, cell.column, cell.printed,
          std::isfinite(cell.actual) ? fmt::format("{:.6g}", cell.actual) : "undefined"));
      continue;
    }
    lines.push_back(
        fmt::format("{}, `N = {}`: was {}, now {}{}, {}", cell.row, cell.column, cell.printed,
                    std::isfinite(cell.actual) ? fmt::format("{:.6e}", cell.actual) : "undefined",
                    Entry(100 * (cell.actual / cell.expected - 1), " ({:+.3g}%)").text,
                    cell.better() ? "better" : "worse"));
  }
  return lines;
}

}  // namespace layercheck::detail
