#pragma once

// A report's content, once for both HTML and LaTeX.

#include <variant>

#include "formats/grid.hpp"
#include "layercheck/report.hpp"

namespace layercheck::detail {

struct Heading {
  std::string text;
};
struct Banner {
  Verdict verdict;
  std::string text;
};
struct Paragraph {
  std::string text;
};
struct Display {
  std::vector<std::pair<Formula, Formula>> equations;
  bool short_ones = false;  ///< so that several fit on a line
};
struct Listing {
  std::string text;
};
struct Gallery {
  std::vector<const Figure*> figures;
  std::string folder;  ///< of the study, from the page
};
struct ContentsLink {
  std::string target, title;
  Verdict verdict;
  std::string text;
};
struct Contents {
  std::vector<ContentsLink> links;
};
using Block = std::variant<Heading, Banner, Paragraph, Display, Listing, Grid, Gallery, Contents>;

struct Page {
  std::string title;   ///< the user's text
  std::string folder;  ///< within the report: empty, or ending in a slash
  std::vector<Block> blocks = {};
  const Dossier* dossier = nullptr;  ///< none on the overview
};

/// The overview, if there is more than one study or a self-test; then a page for each study.
std::vector<Page> compose(const Report& report);

std::string html_page(const Page& page, bool has_pdf);
std::string latex_document(const std::vector<Page>& pages);

std::string latex_display(const Display& display);
std::string latex_section(const Dossier& dossier);

/// As running text. A heading stands where a paragraph ends.
std::vector<Block> problem_and_method(const Dossier& dossier);
/// A sentence on the main claim, on each of the study's own, and on whatever did not pass.
std::vector<std::string> conclusions(const Verification& verification);

/// The study's own words, then ours.
std::string full_caption(const Figure& figure);

}  // namespace layercheck::detail
