// A table keeps its size of type. What does not fit the line or the page is continued below.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "grid.hpp"
#include "layercheck/internal/unicode.hpp"
#include "markup/rich.hpp"

namespace layercheck::detail {
namespace {

// In points: a digit and a gap in small type.
constexpr double digit_width = 4.7, column_gap = 8;
constexpr std::size_t lines_on_a_page = 42;

using Lines = std::vector<std::vector<std::string>>;

std::string latex_of_sentences(const Grid& grid, const Lines& lines) {
  std::string columns;
  for (const double share : grid.widths) {
    columns += fmt::format("p{{\\dimexpr{:.2f}\\linewidth-2\\tabcolsep\\relax}}", share);
  }
  const auto row = [](std::vector<std::string> line) {
    for (std::string& cell : line) {
      if (cell == "fail" || cell == "inconclusive") cell = "\\textbf{" + cell + "}";
    }
    return fmt::format("\\raggedright {}\\tabularnewline", fmt::join(line, " & \\raggedright "));
  };
  std::string text = fmt::format(
      "% Needs booktabs and "
      "longtable.\n\\begin{{longtable}}{{{}}}\n\\toprule\n{}\n\\midrule\n\\endhead\n",
      columns, row(lines[0]));
  for (std::size_t r = 1; r < lines.size(); ++r)
    text += row(lines[r]) + (r + 1 < lines.size() ? "\\addlinespace[3pt]\n" : "*\n");
  return text + "\\bottomrule\n\\end{longtable}\n";
}

/// The first column of each block, and the end. Blocks are as few and then as even as they can be.
std::vector<std::size_t> column_breaks(const Grid& grid) {
  std::vector<double> widths(grid.header.size());
  for (const auto& line : lines_of(grid, Markup::plain)) {
    for (std::size_t c = 0; c < line.size(); ++c) {
      // A minus sign is wider than a digit, and a Greek letter's name is one letter.
      const auto signs = double(std::ranges::count(line[c], '-'));
      const double letters = line[c].find("eps") == std::string::npos ? 0 : 2;
      widths[c] = std::max(
          widths[c],
          column_gap + digit_width * (double(decode_utf8(line[c]).size()) + signs / 4 - letters));
    }
  }
  const auto breaks_for = [&](double room) {
    for (std::size_t c = 0; c < grid.labels; ++c) room -= widths[c];
    std::vector<std::size_t> breaks{grid.labels};
    double used = 0;
    for (std::size_t c = grid.labels; c < widths.size(); used += widths[c++]) {
      const double wanted = widths[c] + (grid.attached.contains(c + 1) ? widths[c + 1] : 0);
      if (used == 0 || used + wanted <= room || grid.attached.contains(c)) continue;
      breaks.push_back(c);
      used = 0;
    }
    breaks.push_back(widths.size());
    return breaks;
  };
  double room = grid.line_width + column_gap;  // there is no gap at the outer edges
  const std::size_t fewest = breaks_for(room).size();
  while (room > 0 && breaks_for(room - column_gap).size() == fewest) room -= column_gap;
  return breaks_for(room);
}

/// The label columns and columns first to last, for lines top to bottom.
std::string latex_block(const Grid& grid, const Lines& lines, std::size_t first, std::size_t last,
                        std::size_t top, std::size_t bottom) {
  const auto row = [&](std::size_t r) {
    std::vector<std::string> cells(lines[r].begin(),
                                   lines[r].begin() + std::ptrdiff_t(grid.labels));
    cells.insert(cells.end(), lines[r].begin() + std::ptrdiff_t(first),
                 lines[r].begin() + std::ptrdiff_t(last));
    const bool blank = std::all_of(cells.begin() + std::ptrdiff_t(grid.labels), cells.end(),
                                   [](const std::string& cell) { return cell.empty(); });
    return blank ? "" : fmt::format("{} \\\\\n", fmt::join(cells, " & "));
  };
  std::string text = fmt::format("\\begin{{tabular}}{{@{{}}{}{}@{{}}}}\n\\toprule\n",
                                 std::string(grid.labels, 'l'), std::string(last - first, 'r'));
  if (!grid.spanner.empty()) {
    text += fmt::format("{}\\multicolumn{{{}}}{{c}}{{{}}} \\\\\n\\cmidrule(l){{{}-{}}}\n",
                        std::string(grid.labels, '&'), last - first,
                        render(grid.spanner, Markup::latex), grid.labels + 1,
                        grid.labels + last - first);
  }
  for (std::size_t r = 0; r < grid.head_lines(); ++r) text += row(r);
  for (std::size_t r = top; r < bottom; ++r)
    text += (r == top || r == grid.body.size() + grid.head_lines() ? "\\midrule\n" : "") + row(r);
  return "{\\small\\setlength{\\tabcolsep}{4pt}%\n" + text + "\\bottomrule\n\\end{tabular}}\n";
}

}  // namespace

std::vector<std::string> latex_pages(const Grid& grid) {
  const Lines lines = lines_of(grid, Markup::latex);
  const std::vector<std::size_t> breaks = column_breaks(grid);
  std::vector<std::string> pages;
  std::size_t used = lines_on_a_page;
  for (std::size_t b = 0; b + 1 < breaks.size(); ++b) {
    for (std::size_t top = grid.head_lines(), bottom = 0; top < lines.size(); top = bottom) {
      bottom = std::min(top + lines_on_a_page, lines.size());
      // A line without a label belongs to the one above.
      while (bottom < lines.size() && bottom > top + 1 && lines[bottom][0].empty()) --bottom;
      const std::size_t height = bottom - top + 4;
      if (used + height > lines_on_a_page) {
        pages.emplace_back();
        used = 0;
      }
      pages.back() += (used > 0 ? "\\par\\medskip\n" : "") +
                      latex_block(grid, lines, breaks[b], breaks[b + 1], top, bottom);
      used += height;
    }
  }
  return pages;
}

std::string latex_grid(const Grid& grid) {
  if (!grid.widths.empty()) return latex_of_sentences(grid, lines_of(grid, Markup::latex));
  std::string caption = plain(grid.caption);
  std::ranges::replace(caption, '\n', ' ');
  return fmt::format("% {}\n% Needs booktabs.\n{}", caption,
                     fmt::join(latex_pages(grid), "\\par\\medskip\n"));
}

}  // namespace layercheck::detail
