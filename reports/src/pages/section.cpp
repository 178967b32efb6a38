// The "Numerical experiments" of a manuscript, as one file for \input.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "document.hpp"
#include "layercheck/internal/files.hpp"
#include "layercheck/internal/shown_tables.hpp"

namespace layercheck::detail {
namespace {

// \CurrentFilePath is LaTeX's since 2020. Before that, define \layercheckfolder as "report/".
constexpr const char* opening =
    R"tex(% For \input in any class. It needs \usepackage{graphicx}, and looks better with booktabs.
\providecommand{\CurrentFilePath}{}
\providecommand{\layercheckfolder}{\ifx\CurrentFilePath\empty\else\CurrentFilePath/\fi}
\providecommand{\toprule}{\hline\noalign{\vskip2pt}}\providecommand{\bottomrule}{\hline}
\providecommand{\midrule}{\hline\noalign{\vskip2pt}}
\ifdefined\cmidrule\else\def\cmidrule(#1){\cline}\fi

\section{Numerical experiments}

)tex";

std::string set_in_latex(const std::string& text) { return render(text, Markup::latex); }

/// What the cells of the table are.
std::string definition_of(const Table& table, const Study& study) {
  const bool in_time = !table.M.empty();
  const std::string& refine = table.layout.refine;
  const std::string where = in_time ? "all nodes and time levels" : "all nodes";
  const std::string truth =
      !study.exact.empty()
          ? "the exact solution"
          : std::string("a reference solution, which is computed by spectral elements") +
                (table.warnings.empty() ? " to more digits than the tables show" : "");
  const std::string cell =
      !table.is_true_error()
          ? fmt::format(
                "the largest difference, over {}, between the numerical solution and the "
                "interpolant of the one with twice as many {}",
                where,
                !in_time || refine == "x" ? "mesh intervals"
                : refine == "t"           ? "time steps"
                                          : "mesh intervals and the time steps that go with those")
      : table.kind == ErrorKind::nodal
          ? fmt::format("the largest difference, over {}, between the numerical solution and {}",
                        where, truth)
          : fmt::format(
                "the {} norm of the difference between the interpolant of the numerical "
                "solution and {}",
                table.norm == "max"  ? "maximum"
                : table.norm == "l2" ? "$L^2$"
                                     : table.norm,
                truth);
  const char* count = refine == "t" ? "M" : "N";
  return fmt::format(
      "With $N$ mesh intervals{0}, we measure {1}. Its maximum over the parameters is ${2}^N$. An "
      "order is $\\ln(e/e')/\\ln({3}'/{3})$, where $e$ and $e'$ belong to successive values ${3}$ "
      "and ${3}'$; that of ${2}^N$ is $p^N$.{4}",
      !in_time                      ? ""
      : table.layout.header == "dt" ? " and $M$ time steps of length $\\Delta t$"
                                    : " and $M$ time steps",
      cell, table.is_true_error() ? 'E' : 'D', count,
      table.layout.orders != "uniform"
          ? ""
          : fmt::format(" The least of those is $p^*$, and $C^*$ is the greatest of the constants "
                        "$C_p^N = {}^N {}^{{p^*}}{}$.",
                        table.is_true_error() ? 'E' : 'D', count,
                        table.is_true_error() ? "" : "/(1 - 2^{-p^*})"));
}

std::string findings_in(const Table& table, bool among_several) {
  const std::string whose = (among_several ? " of " + printable(table.method.name) : "") +
                            (table.part.empty() ? "" : " for `" + table.part + "`");
  const auto at = [&](std::size_t k) {
    return fmt::format("`{:.2e}` at `{} = {}`", table.uniform[k],
                       table.layout.refine == "t" ? 'M' : 'N', table.count(k));
  };
  const char* noun = table.is_true_error() ? "error" : "difference";
  if (table.N.size() < 2) return fmt::format("The largest {}{} is {}. ", noun, whose, at(0));
  return fmt::format("The largest {}{} {} from {} to {}{}. ", noun, whose,
                     table.uniform.back() < table.uniform[0] ? "falls" : "goes", at(0),
                     at(table.N.size() - 1),
                     std::isfinite(table.orders.back())
                         ? fmt::format(", and its last order is `{:.2f}`", table.orders.back())
                         : "");
}

std::string references(const char* noun, const std::vector<std::string>& labels) {
  std::string text = std::string(noun) + (labels.size() > 1 ? "s~" : "~");
  for (std::size_t k = 0; k < labels.size(); ++k)
    text += fmt::format("{}\\ref{{{}}}",
                        k == 0                  ? ""
                        : k + 1 < labels.size() ? ", "
                                                : " and~",
                        labels[k]);
  return text;
}

}  // namespace

std::string latex_section(const Dossier& dossier) {
  std::string stem = std::filesystem::path(dossier.study.path).stem().string();
  std::erase_if(stem, [](unsigned char c) { return std::isalnum(c) == 0 && c != '-'; });
  std::string text = opening;
  for (const Block& block : problem_and_method(dossier)) {
    if (const auto* paragraph = std::get_if<Paragraph>(&block))
      text += set_in_latex(paragraph->text) + "\n";
    if (const auto* display = std::get_if<Display>(&block)) text += latex_display(*display);
    if (std::holds_alternative<Heading>(block)) text += "\n";
  }
  const Table* first = main_table(dossier);
  std::string floats;
  std::string findings;
  std::vector<std::string> tables;
  for (const std::vector<const Table*>& group : comparable(dossier.tables)) {
    if (first == nullptr || group[0]->kind != first->kind) continue;
    const Grid grid = grid_of(group);
    tables.push_back(fmt::format("tab:{}-{}", stem, tables.size() + 1));
    bool continued = false;
    for (const std::string& page : latex_pages(grid))
      floats += fmt::format(
          "\n\\begin{{table*}}[tp]\n\\centering\n\\caption{{{}\n\\smallskip\n{}\\end{{table*}}\n",
          std::exchange(continued, true)
              ? "Table~\\ref{" + tables.back() + "}, continued.}"
              : set_in_latex(grid.caption) + "}\\label{" + tables.back() + "}",
          page);
    for (const Table* table : group) {
      findings += findings_in(*table, group.size() > 1);
      for (const std::string& warning : table->warnings) {
        if (findings.find(warning) == std::string::npos) findings += "Note that " + warning + " ";
      }
    }
  }
  std::vector<std::string> figures;
  std::vector<std::string> shown;
  for (const auto& [id, what] : {std::pair{"surface", "the solution"},
                                 {"solution", "the solution"},
                                 {"mesh-nodes", "the mesh"},
                                 {"error-by-parameter", "the convergence"},
                                 {"convergence", "the methods side by side"}}) {
    const auto figure = std::ranges::find(dossier.figures, id, &Figure::id);
    if (figure == dossier.figures.end() || std::ranges::count(shown, what) > 0 ||
        (figure->id == "convergence" && dossier.verification.methods.size() < 2))
      continue;
    shown.emplace_back(what);
    const std::string label = fmt::format("fig:{}-{}", stem, id);
    figures.push_back(fmt::format("{} {}{}", references("Figure", {label}),
                                  figures.empty() ? "shows " : "", what));
    floats += fmt::format(
        "\n\\begin{{figure}}[tbp]\n\\centering\n\\includegraphics[width=\\ifdim\\linewidth<8.4cm"
        "\\linewidth\\else 8.4cm\\fi]{{\\layercheckfolder figures/{}.pdf}}\n\\caption{{{}}}"
        "\\label{{{}}}\n\\end{{figure}}\n",
        id, set_in_latex(full_caption(*figure)), label);
  }
  if (first != nullptr)
    text += fmt::format("\n{}\n\n{} {} the results. {}", definition_of(*first, dossier.study),
                        references("Table", tables), tables.size() > 1 ? "give" : "gives",
                        set_in_latex(findings));
  if (figures.size() > 1) figures.back().insert(0, "and ");
  if (!figures.empty()) text += fmt::format("{}.\n", fmt::join(figures, ", "));
  for (const std::string& sentence : conclusions(dossier.verification))
    text += "\n" + set_in_latex(sentence) + "\n";
  return text + floats;
}

}  // namespace layercheck::detail
