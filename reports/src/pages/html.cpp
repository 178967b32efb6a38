#include <fmt/format.h>

#include "document.hpp"
#include "markup/rich.hpp"

namespace layercheck::detail {
namespace {

constexpr const char* style = R"css(
body { font: 16px/1.5 system-ui, sans-serif; color: #1b1b1b; background: #fff; max-width: 68rem; margin: 0 auto; padding: 1rem 1.25rem 4rem; }
h1, h2, p, pre, li, figcaption, .sentences td { overflow-wrap: anywhere; }
h1 { font-size: 1.8rem; line-height: 1.2; margin: 0.6rem 0; }
h2 { font-size: 1.25rem; margin: 2.2rem 0 0.6rem; }
math { font-family: "Latin Modern Math", "STIX Two Math", "Cambria Math", "DejaVu Math TeX Gyre", math; }
.tied { white-space: nowrap; }
nav a { margin-right: 1rem; }
a { color: #005a8d; }
.banner { border-left: 0.5rem solid; padding: 0.7rem 1rem; background: #f4f5f6; }
.banner strong { font-size: 1.5rem; margin-right: 0.8rem; text-transform: uppercase; }
.banner span { color: #1b1b1b; }
.pass { color: #00684a; } .fail { color: #b3340b; } .inconclusive { color: #7d5a00; }
td.pass, td.fail, td.inconclusive { font-weight: 600; }
.scroll { margin: 0.5rem 0 1.4rem; }
.scroll, .equation { overflow-x: auto; /* shaded while there is more to the right */
  background: linear-gradient(to left, #fff 50%, #fff0) right / 3rem 100% no-repeat local,
    linear-gradient(to left, #0005, #0000) right / 1rem 100% no-repeat; }
table { border-collapse: collapse; border-top: 2px solid #222; border-bottom: 2px solid #222; font-size: 0.92rem; }
th, td { padding: 0.25rem 0.6rem; vertical-align: top; text-align: left; }
thead, .spanner { border-bottom: 1px solid #222; }
.rule { border-top: 1px solid #222; }
.numbers th, .numbers td { text-align: right; white-space: nowrap; font-variant-numeric: tabular-nums; }
.numbers .label { text-align: left; } .numbers .spanner { text-align: center; }
.sentences { width: 100%; } .sentences tbody tr { border-top: 1px solid #ddd; }
.caption, figcaption { font-size: 0.9rem; margin: 0.3rem 0; }
.equation { margin: 0.4rem 0 0.4rem 1rem; padding: 0.2rem 0; overflow-y: hidden; }
.several { display: flex; flex-wrap: wrap; column-gap: 1rem; }
.equation math { font-size: 1.1em; padding-block: 0.25em; }
.gallery { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 20rem), 1fr)); gap: 1.5rem; }
figure { margin: 0; } img { width: 100%; height: auto; }
pre { background: #f4f5f6; padding: 0.7rem; white-space: pre-wrap; font-size: 0.85rem; }
@media (max-width: 42rem) {
  .sentences thead { display: none; }
  .sentences tr, .sentences td { display: block; }
  .sentences tr { padding: 0.4rem 0; } .sentences td { padding: 0.1rem 0; }
  .sentences .label { font-weight: 600; }
  body { padding-inline: 0.7rem; }
  .numbers { font-size: 0.72rem; }
  .numbers th, .numbers td { padding: 0.2rem 0.25rem; }
  .numbers .label { white-space: normal; }
  .numbers .spanner { text-align: left; }
}
)css";

std::string rich(const std::string& text) { return render(text, Markup::html); }
std::string literal(const std::string& text) { return escape(text, Markup::html); }

std::string html(const Heading& heading) { return "<h2>" + rich(heading.text) + "</h2>\n"; }
std::string html(const Paragraph& paragraph) { return "<p>" + rich(paragraph.text) + "</p>\n"; }
std::string html(const Listing& listing) { return "<pre>" + literal(listing.text) + "</pre>\n"; }

std::string html(const Banner& banner) {
  return fmt::format("<p class=\"banner {0}\"><strong>{0}</strong> <span>{1}</span></p>\n",
                     to_string(banner.verdict), rich(banner.text));
}

std::string html(const Display& display) {
  std::string text;
  for (const auto& [left, right] : display.equations) {
    text += "<div class=\"equation\">" + typeset_display(left, right, Markup::html) + "</div>\n";
  }
  return display.short_ones ? "<div class=\"several\">\n" + text + "</div>\n" : text;
}

std::string html(const Grid& grid) {
  if (grid.caption.empty()) return html_grid(grid);
  const std::string files =
      grid.id.empty()
          ? ""
          : fmt::format(R"( <a href="tables/{0}.tex">LaTeX</a> <a href="tables/{0}.csv">CSV</a>)",
                        grid.id);
  return "<p class=\"caption\">" + rich(grid.caption) + files + "</p>\n" + html_grid(grid);
}

std::string html(const Gallery& gallery) {
  std::string text = "<div class=\"gallery\">\n";
  for (const Figure* figure : gallery.figures) {
    text += fmt::format(
        R"(<figure><img src="{0}.svg" alt="{1}"><figcaption>{2} <a href="{0}.pdf">PDF</a> <a href="{0}.png">PNG</a> )"
        R"(<a href="{0}.csv">data</a> <a href="{0}.gp">script</a></figcaption></figure>)"
        "\n",
        gallery.folder + "figures/" + figure->id, literal(plain(full_caption(*figure))),
        rich(full_caption(*figure)));
  }
  return text + "</div>\n";
}

std::string html(const Contents& contents) {
  std::string text =
      "<table "
      "class=\"sentences\"><thead><tr><th>Study</th><th>Verdict</th><th>Summary</th></tr></"
      "thead><tbody>\n";
  for (const ContentsLink& link : contents.links) {
    text += fmt::format(
        "<tr><td class=\"label\"><a href=\"{0}\">{1}</a></td><td "
        "class=\"{2}\">{2}</td><td>{3}</td></tr>\n",
        link.target, literal(link.title), to_string(link.verdict), rich(link.text));
  }
  return text + "</tbody></table>\n";
}

}  // namespace

std::string html_page(const Page& page, bool has_pdf) {
  const std::string up = page.folder.empty() ? "" : "../";
  std::string text = fmt::format(
      "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
      "<meta name=\"viewport\" content=\"width=device-width, "
      "initial-scale=1\">\n<title>{0}</title>\n<style>{1}</style>\n</head>\n<body>\n"
      "<nav>{2}{3}<a href=\"{4}report.tex\">LaTeX</a> {5}<a "
      "href=\"{4}results.json\">JSON</a></nav>\n<h1>{0}</h1>\n",
      literal(page.title), style, up.empty() ? "" : "<a href=\"../index.html\">Overview</a> ",
      has_pdf ? "<a href=\"" + up + "report.pdf\">PDF</a> " : "", up,
      page.dossier != nullptr ? "<a href=\"section.tex\">Section for a manuscript</a> " : "");
  for (const Block& block : page.blocks)
    text += std::visit([](const auto& content) { return html(content); }, block);
  return text + "</body>\n</html>\n";
}

}  // namespace layercheck::detail
