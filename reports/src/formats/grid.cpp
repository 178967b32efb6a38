#include "grid.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "layercheck/detail/platform.hpp"
#include "layercheck/internal/unicode.hpp"
#include "markup/rich.hpp"

namespace layercheck::detail {
namespace {

using Lines = std::vector<std::vector<std::string>>;

std::string shown(const Entry& entry, Markup markup) {
  if (!entry.number || markup == Markup::plain || markup == Markup::markdown)
    return render(entry.text, markup);
  std::string text;
  for (const char c : entry.text)
    text += c != '-' ? escape({c}, markup) : markup == Markup::latex ? "$-$" : "−";
  return text;
}

Lines lines_with(const Grid& grid, const std::function<std::string(const Entry&)>& show) {
  Lines lines(1);
  for (const std::string& title : grid.header) lines[0].push_back(show(title));
  lines.resize(grid.head_lines());
  for (const std::string& title : grid.subheader) lines[1].push_back(show(title));
  for (const auto* part : {&grid.body, &grid.footer}) {
    for (const std::vector<Entry>& row : *part) {
      std::ranges::transform(row, std::back_inserter(lines.emplace_back()), show);
      lines.back().resize(grid.header.size());
    }
  }
  return lines;
}

std::string as_text(const Grid& grid) {
  const Lines lines = lines_of(grid, Markup::plain);
  std::vector<std::size_t> widths(grid.header.size());
  for (const auto& line : lines) {
    for (std::size_t c = 0; c < line.size(); ++c)
      widths[c] = std::max(widths[c], decode_utf8(line[c]).size());
  }
  std::string text = grid.caption.empty() ? "" : plain(grid.caption) + "\n\n";
  for (std::size_t r = 0; r < lines.size(); ++r) {
    std::string line;
    std::string rule;
    for (std::size_t c = 0; c < widths.size(); ++c) {
      const std::string padding(widths[c] - decode_utf8(lines[r][c]).size(), ' ');
      line +=
          (c > 0 ? "  " : "") +
          (c < grid.labels || !grid.widths.empty() ? lines[r][c] + padding : padding + lines[r][c]);
      rule += std::string(widths[c] + (c > 0 ? 2 : 0), '-');
    }
    if (r == grid.head_lines() || r == grid.body.size() + grid.head_lines())
      text += rule.substr(0, 120) + "\n";
    text += line.substr(0, line.find_last_not_of(' ') + 1) + "\n";
  }
  return text;
}

std::string as_markdown(const Grid& grid) {
  Lines lines = lines_of(grid, Markup::markdown);
  std::vector<std::string> rule(grid.header.size(), grid.widths.empty() ? "---:" : "---");
  std::fill_n(rule.begin(), grid.labels, "---");
  lines.insert(lines.begin() + 1, rule);
  std::string text = grid.caption.empty() ? "" : render(grid.caption, Markup::markdown) + "\n\n";
  for (const auto& line : lines) text += fmt::format("| {} |\n", fmt::join(line, " | "));
  return text;
}

std::string as_csv(const Grid& grid) {
  std::string text;
  const auto field = [](const Entry& e) {
    return e.number ? fmt::format("{}", *e.number) : csv_field(plain(e.text));
  };
  for (const auto& line : lines_with(grid, field))
    text += fmt::format("{}\n", fmt::join(line, ","));
  return text;
}

}  // namespace

Lines lines_of(const Grid& grid, Markup markup) {
  return lines_with(grid, [&](const Entry& entry) { return shown(entry, markup); });
}

Entry::Entry(double value, const char* format)
    : text(std::isfinite(value) ? fmt::format(fmt::runtime(format), value) : "") {
  if (std::isfinite(value)) number = value;
}

std::string csv_field(const std::string& text) {
  const std::size_t start = std::min(text.find_first_not_of(" \t\r\n"), text.size());
  long double value = 0;
  const bool number = platform::read_decimal(text, value);
  // A spreadsheet would run text that starts like a formula.
  const bool active = std::string_view("=+-@").find(text[start]) != std::string::npos && !number;
  std::string field = active ? "'" + text : text;
  if (field.find_first_of(",;\"\n") == std::string::npos) return field;
  std::string quoted = "\"";
  for (const char c : field) quoted += c == '"' ? std::string("\"\"") : std::string{c};
  return quoted + '"';
}

std::string html_grid(const Grid& grid) {
  const Lines lines = lines_of(grid, Markup::html);
  std::string text = fmt::format("<div class=\"scroll\"><table class=\"{}\">\n<thead>",
                                 grid.widths.empty() ? "numbers" : "sentences");
  if (!grid.spanner.empty()) {
    text += fmt::format(
        R"(<tr><td colspan="{}"></td><th class="spanner" colspan="{}">{}</th></tr>)", grid.labels,
        grid.header.size() - grid.labels, render(grid.spanner, Markup::html));
  }
  for (std::size_t r = 0; r < lines.size(); ++r) {
    if (r == grid.head_lines()) text += "</thead><tbody>\n";
    text += r == grid.body.size() + grid.head_lines() ? "<tr class=\"rule\">" : "<tr>";
    for (std::size_t c = 0; c < lines[r].size(); ++c) {
      const std::string& cell = lines[r][c];
      const bool verdict = cell == "pass" || cell == "fail" || cell == "inconclusive";
      const std::string width = r == 0 && !grid.widths.empty()
                                    ? fmt::format(" style=\"width:{:.0f}%\"", 100 * grid.widths[c])
                                    : "";
      text += fmt::format("<{0}{1}{2}>{3}</{0}>", r < grid.head_lines() ? "th" : "td",
                          verdict           ? " class=\"" + cell + "\""
                          : c < grid.labels ? " class=\"label\""
                                            : "",
                          width, cell);
    }
    text += "</tr>\n";
  }
  return text + "</tbody></table></div>\n";
}

std::string write_grid(const Grid& grid, Format format) {
  return (format == Format::csv        ? as_csv
          : format == Format::markdown ? as_markdown
          : format == Format::latex    ? latex_grid
                                       : as_text)(grid);
}

}  // namespace layercheck::detail
