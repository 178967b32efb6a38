// Verdicts for a terminal, for a CI summary, and as JUnit XML.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "grid.hpp"
#include "json.hpp"
#include "layercheck/internal/files.hpp"
#include "markup/rich.hpp"

namespace layercheck {
namespace {

using detail::Markup;

std::string indented(const std::string& text) {
  return fmt::format("      {}\n", fmt::join(detail::split(detail::trim(text), '\n'), "\n      "));
}

std::string coloured(const std::string& word, Verdict verdict) {
  return fmt::format("\033[{}m{}\033[0m",
                     std::array{"32", "1;31", "33", "2"}.at(std::size_t(verdict)), word);
}

std::string badge(Verdict verdict, bool colour) {
  const char* word = std::array{"PASS", "FAIL", "OPEN", "n/a "}.at(std::size_t(verdict));
  return colour ? coloured(word, verdict) : word;
}

std::string evidence(const CheckResult& check, bool verbose = true) {
  std::string text = plain(check.summary) + "\n";
  if (!check.covers.empty()) text += "Covers: " + plain(check.covers) + "\n";
  std::vector<ErrorSeries> series = check.series;
  if (!verbose)
    std::erase_if(series,
                  [](const ErrorSeries& s) { return !s.overall && s.verdict != Verdict::fail; });
  if (check.verdict != Verdict::pass && !series.empty() && !series[0].N.empty()) {
    text += detail::write_grid(detail::grid_of(series), Format::text);
  }
  if (check.counterexample) text += "replay: " + replay_command(*check.counterexample) + "\n";
  return text;
}

std::string heading(const Verification& verification, bool colour) {
  const std::string verdict = to_string(verification.verdict);
  std::string text = fmt::format("Verdict: {} ({}; seed {})\n\nStudy: {}\n",
                                 colour ? coloured(verdict, verification.verdict) : verdict,
                                 detail::tally(verification), verification.seed,
                                 detail::escape(verification.title, Markup::plain));
  text += fmt::format("Problem, in the first row: {}\n", plain(verification.methods.at(0).layers));
  for (const MethodSummary& method : verification.methods) {
    text += fmt::format("Solver: {}; {}\n", plain(method.description),
                        method.tolerance ? fmt::format("tolerance: {:g}", *method.tolerance)
                        : method.rate
                            ? "expected rate: " + to_string(*method.rate) +
                                  (method.norm == "max" ? "" : ", in the " + method.norm + " norm")
                            : "expected rate: none known, so any clearly positive order");
  }
  return text + "\n";
}

std::string as_text(const Verification& verification, bool colour, bool verbose) {
  constexpr std::size_t few_checks = 3;  // as with --only: whoever names them wants to see them
  constexpr std::size_t short_summary = 120;
  const bool all = verbose || verification.checks.size() <= few_checks ||
                   verification.count(Verdict::not_applicable) == verification.checks.size();
  std::string text = heading(verification, colour);
  std::map<std::string, std::string> long_summaries;
  std::map<Verdict, std::size_t> hidden;
  for (const CheckResult* check : detail::by_importance(verification)) {
    const bool quiet = check->verdict == Verdict::pass || check->verdict == Verdict::not_applicable;
    if (!all && quiet && check->info.id != "uniform-convergence" &&
        !detail::is_users_claim(*check)) {
      ++hidden[check->verdict];
      continue;
    }
    text += fmt::format(
        "{}  {}{}: {}\n", badge(check->verdict, colour), check->info.id,
        check->method.empty() ? "" : " [" + detail::escape(check->method, Markup::plain) + "]",
        plain(detail::claim_of(*check, verification)));
    const auto [first, fresh] = long_summaries.emplace(check->summary, check->info.id);
    text += indented(fresh || check->summary.size() < short_summary ? evidence(*check, verbose)
                                                                    : "as for " + first->second);
  }
  if (!hidden.empty()) {
    text += fmt::format(
        "\nOf the other checks, {} passed and {} did not apply; --verbose shows them.\n",
        hidden[Verdict::pass], hidden[Verdict::not_applicable]);
  }
  for (const std::string& warning : verification.warnings)
    text += "\nNote: " + plain(warning) + "\n";
  return text;
}

std::string xml(const std::string& text) { return detail::escape(text, Markup::html); }

}  // namespace

std::string write(const Verification& verification, Format format, bool colour) {
  if (format == Format::json) return detail::json_text(verification);
  if (format == Format::text) return as_text(verification, colour, false);
  const detail::Grid grid = detail::claims_of(verification, false);
  if (format != Format::markdown) return detail::write_grid(grid, format);
  std::string text = fmt::format("## {}: {}\n\n{}; seed {}.\n\n{}",
                                 detail::escape(verification.title, Markup::markdown),
                                 to_string(verification.verdict), detail::tally(verification),
                                 verification.seed, detail::write_grid(grid, format));
  for (const std::string& warning : verification.warnings)
    text += "\nNote: " + detail::render(warning, Markup::markdown) + "\n";
  return text;
}

std::string write_verbose(const Verification& verification, bool colour) {
  return as_text(verification, colour, true);
}

std::string write(const BaselineCheck& check, Format format) {
  if (format == Format::json) return detail::json_text(check);
  if (format == Format::csv || format == Format::latex)
    return detail::write_grid(detail::beside_published(check), format);
  const auto shown = [&](const std::string& line) {
    return detail::render(line, format == Format::text ? Markup::plain : Markup::markdown);
  };
  const bool is_printed = !check.reading.empty();
  std::string text;
  if (is_printed) {
    detail::Grid grid = detail::beside_published(check);
    grid.caption = check.reading;
    text = detail::write_grid(grid, format) + "\n";
  }
  std::vector<std::string> findings = detail::findings_of(check);
  if (constexpr std::size_t most = 12; is_printed && findings.size() > most + check.problems.size())
    findings = check.problems;  // the table above marks the cells
  for (const std::string& line : findings) text += "- " + shown(line) + "\n";
  for (const std::string& line : check.notes) text += "Note: " + shown(line) + "\n";
  return text + fmt::format("{}Verdict: {} ({} of {} cells {}{})\n",
                            findings.empty() && check.notes.empty() ? "" : "\n",
                            check.passed() ? "pass" : "fail",
                            std::ranges::count_if(check.cells, &BaselineCheck::Cell::moved),
                            check.cells.size(), is_printed ? "differ" : "moved",
                            is_printed && !check.problems.empty() ? "; see the list above" : "");
}

std::string write_junit(const Verification& verification) {
  Verification shown = verification;
  if (shown.count(Verdict::not_applicable) == shown.checks.size()) {
    shown.checks.push_back({Verdict::inconclusive, "nothing applied, which is not a pass"});
    shown.checks.back().info.id = "verdict";
  }
  double seconds = 0;
  for (const CheckResult& check : shown.checks) seconds += check.seconds;
  const std::string counts = fmt::format(
      R"(name="{}" tests="{}" failures="{}" errors="{}" time="{:.3f}")", xml(shown.title),
      shown.checks.size(), shown.count(Verdict::fail), shown.count(Verdict::inconclusive), seconds);
  // Jenkins's schema allows `skipped` on a suite, but not on the root.
  std::string text = fmt::format(
      "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {0}>\n<testsuite {0} "
      "skipped=\"{1}\">\n",
      counts, shown.count(Verdict::not_applicable));
  for (const CheckResult& check : shown.checks) {
    const char* element =
        std::array{"system-out", "failure", "error", "skipped"}.at(std::size_t(check.verdict));
    text += fmt::format(
        "  <testcase classname=\"{}\" name=\"{}\" time=\"{:.3f}\">\n    <{}{}>{}</{}>\n  "
        "</testcase>\n",
        xml(shown.title),
        xml(check.info.id + (check.method.empty() ? "" : " [" + check.method + "]")), check.seconds,
        element,
        check.verdict == Verdict::pass ? "" : " message=\"" + xml(plain(check.summary)) + "\"",
        xml(evidence(check)), element);
  }
  return text + "</testsuite>\n</testsuites>\n";
}

std::string write_junit(const BaselineCheck& check, const std::string& title) {
  Verification verification;
  verification.title = title;
  verification.checks.push_back({check.passed() ? Verdict::pass : Verdict::fail,
                                 detail::printable(write(check, Format::text))});
  verification.checks[0].info.id = "baseline";
  return write_junit(verification);
}

}  // namespace layercheck
