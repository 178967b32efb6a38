#include <fmt/format.h>

#include "document.hpp"
#include "layercheck/internal/files.hpp"

namespace layercheck::detail {
namespace {

using Blocks = std::vector<Block>;

std::string headline(const Dossier& dossier) {
  std::string text = "Checks: " + tally(dossier.verification) + ".";
  if (dossier.published) {
    text += dossier.published->passed() ? " The published table is reproduced."
                                        : " The published table is not reproduced.";
  }
  return text;
}

void add_notes(const std::vector<std::string>& notes, Blocks& blocks) {
  for (const std::string& note : notes) blocks.emplace_back(Paragraph{"Note: " + note});
}

/// The verdict, with the main claim and whatever failed.
void add_answer(const Dossier& dossier, Blocks& blocks) {
  blocks.emplace_back(Banner{dossier.verdict(), headline(dossier)});
  for (const std::string& sentence : conclusions(dossier.verification))
    blocks.emplace_back(Paragraph{sentence});
  std::vector<std::string> warnings = dossier.verification.warnings;
  std::erase_if(warnings, [](const std::string& text) { return text.starts_with("not checked"); });
  add_notes(warnings, blocks);
  add_notes(dossier.omissions, blocks);
}

void add_claims(const Verification& verification, Blocks& blocks) {
  const std::size_t idle = verification.count(Verdict::not_applicable);
  blocks.insert(
      blocks.end(),
      {Heading{"Checks"},
       Paragraph{
           std::string(
               "A pass means that the numerical evidence supports the claim; it is not a proof.") +
           (std::ranges::any_of(verification.checks, &CheckResult::certified)
                ? " Certified are only the table of true errors at the nodes, the bound of the "
                  "check certificates, and each claim that is called proved false; all other "
                  "figures are estimates."
                : "") +
           (verification.of_papers_class ? " The sections, lemmas and theorems are those of "
                                           "Kalaiselvan, Miller and Sigamani."
                                         : "") +
           (idle == 0 ? ""
                      : fmt::format(" {} further check{} did not apply; results.json says why.",
                                    idle, idle == 1 ? "" : "s"))}});
  if (Grid grid = claims_of(verification, true); !grid.body.empty())
    blocks.emplace_back(std::move(grid));
  std::vector<std::string> gaps = verification.warnings;
  std::erase_if(gaps, [](const std::string& text) { return !text.starts_with("not checked"); });
  add_notes(gaps, blocks);
}

void add_users_claims(const Dossier& dossier, Blocks& blocks) {
  const std::vector<CheckResult>& checks = dossier.verification.checks;
  std::set<std::string> ids;
  for (const CheckResult& first : checks) {
    if (!is_users_claim(first) || !ids.insert(first.info.id).second) continue;
    blocks.insert(blocks.end(), {Heading{name_of(first)},
                                 Paragraph{first.info.claim.substr(
                                     first.info.name.empty() ? 0 : first.info.name.size() + 2)}});
    for (const CheckResult& check : checks) {
      if (check.info.id != first.info.id) continue;
      std::string text =
          check.method.empty() ? check.summary : printable(check.method) + ": " + check.summary;
      text[0] = char(std::toupper(static_cast<unsigned char>(text[0])));
      blocks.emplace_back(
          Banner{check.verdict,
                 text + (check.covers.empty() ? "." : ". It covers " + check.covers + ".")});
      if (check.counterexample)
        blocks.insert(blocks.end(), {Paragraph{"Replay it from this page's folder:"},
                                     Listing{replay_command(*check.counterexample)}});
    }
    Gallery gallery;
    for (const Figure& figure : dossier.figures) {
      if (figure.id.starts_with(first.info.id + "-")) gallery.figures.push_back(&figure);
    }
    if (!gallery.figures.empty()) blocks.emplace_back(gallery);
  }
}

void add_hypotheses(const Verification& verification, Blocks& blocks) {
  const Hypotheses& h = verification.hypotheses;
  Grid grid{"hypotheses", "", {"Hypothesis", "Status", "Detail"}};
  grid.widths = {0.42, 0.14, 0.44};
  const auto add = [&](const Hypothesis& one, const char* name, std::optional<double> best) {
    grid.body.push_back({one.statement, to_string(one.status),
                         best ? fmt::format("best `{} = {:.6g}`", name, *best) : one.detail});
  };
  add(h.convection, "alpha", h.alpha);
  add(h.coupling, "", {});
  add(h.row_sums, "beta", h.beta);
  add(h.boundary, "", {});
  add(h.smoothness, "", {});
  if (std::ranges::count(verification.checks, "time-order",
                         [](const CheckResult& check) { return check.info.id; }) > 0)
    add(h.compatibility, "", {});
  blocks.insert(
      blocks.end(),
      {Heading{"Hypotheses"},
       Paragraph{"Decided on the whole interval by interval arithmetic, in every row of the sweep. "
                 "With the diffusion positive, `a_i` is the convection of equation `i`, `b_ij` is "
                 "its factor of another unknown, and `B` is minus the matrix of reaction terms. An "
                 "equation with no convection at all is exempt from the first hypothesis. A "
                 "nonlinear problem is linearised first, over the range of its solution."},
       grid});
}

void add_tables(const Dossier& dossier, Blocks& blocks) {
  const std::size_t start = blocks.size();
  if (const auto& published = dossier.published) {
    if (!published->cells.empty()) blocks.emplace_back(beside_published(*published));
    add_notes(published->problems, blocks);
    add_notes(published->notes, blocks);
  }
  std::map<std::string, int> parts;
  for (const std::vector<const Table*>& group : comparable(dossier.tables)) {
    Grid grid = grid_of(group);
    if (!group[0]->part.empty()) grid.id += fmt::format("-{}", ++parts[grid.id]);
    blocks.emplace_back(std::move(grid));
    add_notes(group[0]->warnings, blocks);
  }
  int count = 0;
  for (const CheckResult& check : dossier.verification.checks) {
    if (check.info.id != "uniform-convergence" || check.series.empty() || check.series[0].N.empty())
      continue;
    Grid grid = grid_of(check.series);
    grid.id = ++count == 1 ? "worst-errors" : fmt::format("worst-errors-{}", count);
    grid.caption = fmt::format(
        "The largest errors over all parameters that were examined, on which the verdict rests{}.",
        check.method.empty() ? "" : ": " + printable(check.method));
    grid.spanner = "Number of mesh intervals `N`";
    grid.line_width = 480;  // the report's own; no manuscript takes this table
    blocks.emplace_back(grid);
  }
  if (blocks.size() > start)
    blocks.insert(blocks.begin() + std::ptrdiff_t(start), Heading{"Tables"});
}

void add_properties(const Verification& verification, Blocks& blocks) {
  Grid grid{"properties", "", {"Check", "Tried", "Distribution"}};
  grid.widths = {0.22, 0.12, 0.66};
  for (const CheckResult& check : verification.checks) {
    if (check.distribution.empty()) continue;
    std::string text;
    std::string group;
    for (const auto& [label, count] : check.distribution) {
      const std::string kind = label.substr(0, label.find(':'));
      text += fmt::format(
          "{} ({})",
          kind == group ? "," + label.substr(kind.size() + 1) : (text.empty() ? "" : "; ") + label,
          count);
      group = kind;
    }
    grid.body.push_back(
        {label_of(check), Entry(check.measured.at(0).second, "{:.0f} cases"), text});
  }
  if (!grid.body.empty()) blocks.insert(blocks.end(), {Heading{"Property tests"}, grid});
  for (const CheckResult& check : verification.checks) {
    if (!check.counterexample || is_users_claim(check)) continue;
    blocks.insert(blocks.end(), {Heading{"Counterexample: " + check.info.id},
                                 Paragraph{check.summary + ". Replay it from this page's folder:"},
                                 Listing{replay_command(*check.counterexample)},
                                 Listing{check.counterexample->study}});
  }
}

void add_provenance(const Report& report, const Dossier* dossier, Blocks& blocks) {
  blocks.insert(blocks.end(),
                {Heading{"Provenance"},
                 Paragraph{fmt::format(
                     "layercheck {}{}; seed {}. The built-in solver works in double precision. "
                     "Reference solutions have 9 digits (6 in time) in the checks, and as many as "
                     "each table and each bound needs. To reproduce this report:",
                     version(), report.date.empty() ? "" : ", " + report.date,
                     report.studies.at(0).verification.seed)},
                 Listing{report.command}});
  if (dossier == nullptr) return;
  blocks.insert(blocks.end(), {Paragraph{"The study file:"}, Listing{dossier->study.path},
                               Listing{dossier->study.text}});
}

Page study_page(const Report& report, const Dossier& dossier, const std::string& folder) {
  Page page{dossier.study.title, folder, {}, &dossier};
  add_answer(dossier, page.blocks);
  std::ranges::move(problem_and_method(dossier), std::back_inserter(page.blocks));
  Gallery lead;
  Gallery gallery;
  for (const Figure& figure : dossier.figures) {
    if (!figure.id.starts_with("claim-"))
      (figure.id == "convergence" || figure.id == "error-by-parameter" ||
               figure.id.ends_with("-order")
           ? lead
           : gallery)
          .figures.push_back(&figure);
  }
  add_users_claims(dossier, page.blocks);
  if (!lead.figures.empty()) page.blocks.insert(page.blocks.end(), {Heading{"Convergence"}, lead});
  add_tables(dossier, page.blocks);
  add_claims(dossier.verification, page.blocks);
  add_hypotheses(dossier.verification, page.blocks);

  if (!gallery.figures.empty())
    page.blocks.insert(page.blocks.end(), {Heading{"Figures"}, gallery});
  add_properties(dossier.verification, page.blocks);
  add_provenance(report, &dossier, page.blocks);
  return page;
}

Page overview(const Report& report, const std::vector<Page>& studies) {
  Page page{"Verification report", ""};
  Contents contents;
  for (const Page& study : studies)
    contents.links.push_back({study.folder + "index.html", study.title, study.dossier->verdict(),
                              headline(*study.dossier)});
  std::string text = fmt::format(
      "Studies passed: {} of {}.",
      std::ranges::count(contents.links, Verdict::pass, &ContentsLink::verdict), studies.size());
  if (report.self_test) {
    const auto& specimens = report.self_test->specimens;
    text += fmt::format(" Seeded defects caught: {}. Correct variations accepted: {}.",
                        share_right(specimens, true), share_right(specimens, false));
  }
  page.blocks = {Banner{report.verdict(), text}, contents};
  for (const Page& study : studies) {
    // The figures that a study captions itself are its main ones.
    Gallery gallery{{}, study.folder};
    for (const Figure& figure : study.dossier->figures) {
      if (!figure.own_caption.empty() || figure.id == "convergence")
        gallery.figures.push_back(&figure);
    }
    if (gallery.figures.empty()) continue;
    page.blocks.emplace_back(Heading{printable(study.title)});
    if (study.dossier->published && !study.dossier->published->cells.empty()) {
      Grid grid = beside_published(*study.dossier->published);
      grid.id.clear();  // its files are with the study
      page.blocks.emplace_back(grid);
    }
    page.blocks.emplace_back(gallery);
  }
  if (report.self_test) {
    page.blocks.insert(
        page.blocks.end(),
        {Heading{"Misprints in the paper"}, Paragraph{"None of them touches the main theorem."},
         misprints_of(*report.self_test), Heading{"Seeded defects"},
         Paragraph{"Each solver is verified as if it were somebody else's. The file results.json "
                   "lists them all."},
         outcomes_of(*report.self_test)});
    if (Grid wrong = specimens_of(*report.self_test, true); !wrong.body.empty())
      page.blocks.emplace_back(std::move(wrong));
  }
  add_provenance(report, nullptr, page.blocks);
  return page;
}

}  // namespace

std::string full_caption(const Figure& figure) {
  return (figure.own_caption.empty() ? "" : printable(figure.own_caption) + " ") + figure.caption;
}

std::vector<Page> compose(const Report& report) {
  if (report.studies.size() == 1 && !report.self_test)
    return {study_page(report, report.studies[0], "")};
  std::vector<Page> pages;
  std::set<std::string> taken{"tables", "figures"};
  for (const Dossier& dossier : report.studies) {
    std::string stem = std::filesystem::path(dossier.study.path).stem().string().substr(0, 60);
    for (char& c : stem)
      c = std::isalnum(static_cast<unsigned char>(c)) != 0 ? char(std::tolower(c)) : '-';
    std::string name = stem;
    for (int k = 2; name.empty() || !taken.insert(name).second; ++k)
      name = fmt::format("{}-{}", stem, k);
    pages.push_back(study_page(report, dossier, name + "/"));
  }
  pages.insert(pages.begin(), overview(report, pages));
  return pages;
}

}  // namespace layercheck::detail
