#include <fmt/format.h>

#include "document.hpp"
#include "layercheck/internal/files.hpp"
#include "markup/rich.hpp"

namespace layercheck::detail {
namespace {

constexpr const char* preamble = R"tex(\documentclass[10pt,a4paper]{article}
\usepackage[utf8]{inputenc}
\usepackage[margin=2cm]{geometry}
\usepackage{booktabs,graphicx,longtable}
\setlength{\parindent}{0pt}
\setlength{\parskip}{0.5em}
\setlength{\emergencystretch}{3em}
\raggedbottom
% Starts a new page unless this much room is left.
\newcommand{\keep}[1]{\par\ifdim\dimexpr\pagegoal-\pagetotal\relax<#1\newpage\fi}
\begin{document}
)tex";

std::string in_latex(const std::string& text) { return render(text, Markup::latex); }

struct Writer {
  const Page& page;

  std::string operator()(const Heading& heading) const {
    return "\\subsection*{" + in_latex(heading.text) + "}\n";
  }
  std::string operator()(const Paragraph& paragraph) const {
    return in_latex(paragraph.text) + "\n\n";
  }

  std::string operator()(const Banner& banner) const {
    return fmt::format("\\fbox{{\\Large\\bfseries\\strut\\MakeUppercase{{{}}}}}\\quad {}\n\n",
                       to_string(banner.verdict), in_latex(banner.text));
  }

  std::string operator()(const Display& display) const { return latex_display(display); }

  std::string operator()(const Listing& listing) const {
    std::string text = "\\begin{quote}\\footnotesize\\ttfamily\\raggedright\\parskip=0pt\n";
    for (const std::string& line : split(trim(listing.text), '\n'))
      text += "\\mbox{}" + escape_typewriter(line) + "\\par\n";
    return text + "\\end{quote}\n";
  }

  std::string operator()(const Grid& grid) const {
    const std::string input = fmt::format("\\input{{{}tables/{}.tex}}", page.folder, grid.id);
    if (!grid.widths.empty()) return "{\\small" + input + "}\n";
    return fmt::format("{{\\small {}\\par\\nopagebreak\\centering{}\\par}}\\medskip\n",
                       in_latex(grid.caption), input);
  }

  std::string operator()(const Gallery& gallery) const {
    std::string text;
    for (std::size_t k = 0; k < gallery.figures.size(); ++k) {
      text += fmt::format(
          "\\begin{{minipage}}[t]{{0.48\\linewidth}}\\includegraphics[width=\\linewidth]{{{}"
          "figures/{}.pdf}}\\par\n"
          "\\small\\raggedright {}\\end{{minipage}}{}\n",
          page.folder, gallery.figures[k]->id, in_latex(full_caption(*gallery.figures[k])),
          k % 2 == 0 && k + 1 < gallery.figures.size() ? "\\hfill" : "\\par\\medskip");
    }
    return text;
  }

  std::string operator()(const Contents& contents) const {
    Grid grid{"", "", {"Study", "Verdict", "Summary"}};
    grid.widths = {0.38, 0.14, 0.48};
    for (const ContentsLink& link : contents.links)
      grid.body.push_back({printable(link.title), to_string(link.verdict), link.text});
    return write_grid(grid, Format::latex);
  }
};

/// The lines that should stay together from block k on.
std::size_t lines_to_keep(const Page& page, std::size_t k) {
  const Block& block = page.blocks.at(k);
  const bool leads =
      k + 1 < page.blocks.size() && !std::holds_alternative<Heading>(page.blocks[k + 1]);
  if (std::holds_alternative<Heading>(block)) return 4 + (leads ? lines_to_keep(page, k + 1) : 0);
  if (std::holds_alternative<Paragraph>(block))
    return 2 + (leads ? std::min<std::size_t>(lines_to_keep(page, k + 1), 12) : 0);
  if (std::holds_alternative<Gallery>(block)) return 18;
  const Grid* grid = std::get_if<Grid>(&block);
  if (grid == nullptr) return 3;
  if (!grid->widths.empty()) return 10;  // it may break, but not after its first rows
  return std::min<std::size_t>(grid->body.size() + grid->footer.size(), 42) + 7;
}

/// On paper the studies follow at once, so the overview does not repeat their parts.
bool is_excerpt(const Page& page, std::size_t k) {
  if (page.dossier != nullptr || k >= page.blocks.size()) return false;
  const Block& block = page.blocks[k];
  if (std::holds_alternative<Heading>(block)) return is_excerpt(page, k + 1);
  const Grid* grid = std::get_if<Grid>(&block);
  return std::holds_alternative<Gallery>(block) || (grid != nullptr && grid->id.empty());
}

}  // namespace

std::string latex_display(const Display& display) {
  std::string text = "\\begin{quote}\\raggedright\\lineskiplimit=3pt \\lineskip=3pt\n";
  for (const auto& [left, right] : display.equations) {
    text += display.short_ones
                ? "\\mbox{" + typeset_display(left, right, Markup::latex) + "}\\qquad\n"
                : typeset_display(left, right, Markup::latex) + "\\par\n";
  }
  return text + "\\end{quote}\n";
}

std::string latex_document(const std::vector<Page>& pages) {
  std::string text = preamble;
  for (const Page& page : pages) {
    text += "\\section*{\\raggedright " + escape(page.title, Markup::latex) + "}\n";
    for (std::size_t k = 0; k < page.blocks.size(); ++k) {
      if (is_excerpt(page, k)) continue;
      const bool headed = k > 0 && std::holds_alternative<Heading>(page.blocks[k - 1]);
      if (!headed) text += fmt::format("\\keep{{{}\\baselineskip}}\n", lines_to_keep(page, k));
      text += std::visit(Writer{page}, page.blocks[k]);
    }
    text += "\\clearpage\n";
  }
  return text + "\\end{document}\n";
}

}  // namespace layercheck::detail
