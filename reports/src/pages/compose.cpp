#include <fmt/format.h>

#include "document.hpp"
#include "layercheck/internal/files.hpp"
#include "layercheck/internal/statements.hpp"
#include "layercheck/internal/typed_scheme.hpp"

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
  std::set<std::string> said;
  for (const CheckResult* check : by_importance(dossier.verification)) {
    if ((check->verdict != Verdict::fail && check->info.id != "uniform-convergence") ||
        !said.insert(check->summary).second)
      continue;
    const char* outcome = std::array{"passes", "fails", "is inconclusive", "does not apply"}.at(
        std::size_t(check->verdict));
    blocks.emplace_back(
        Paragraph{fmt::format("The check {}{} {}; {}{}{}", check->info.id,
                              check->method.empty() ? "" : " of " + printable(check->method),
                              outcome, check->summary, check->summary.ends_with('.') ? "" : ".",
                              check->covers.empty() ? "" : " It covers " + check->covers + ".")});
  }
  add_notes(dossier.verification.warnings, blocks);
  add_notes(dossier.omissions, blocks);
}

void add_claims(const Dossier& dossier, Blocks& blocks) {
  for (const bool applicable : {true, false}) {
    Grid grid = claims_of(dossier.verification, applicable);
    if (grid.body.empty()) continue;
    blocks.emplace_back(Heading{applicable ? "Checks" : "Checks that did not apply"});
    if (applicable) {
      blocks.emplace_back(Paragraph{
          std::string(
              "A pass means that the numerical evidence supports the claim; it is not a proof.") +
          (std::ranges::any_of(dossier.verification.checks, &CheckResult::certified)
               ? " Certified are only the table of true errors at the nodes, the bound of the "
                 "check certificates, and each claim that is called proved false; all other "
                 "figures are estimates."
               : "") +
          (dossier.verification.of_papers_class
               ? " The sections, lemmas and theorems are those of Kalaiselvan, Miller and Sigamani."
               : "")});
    }
    blocks.emplace_back(std::move(grid));
  }
}

void add_users_claims(const Dossier& dossier, Blocks& blocks) {
  const std::vector<CheckResult>& checks = dossier.verification.checks;
  std::set<std::string> ids;
  for (const CheckResult& first : checks) {
    if (!is_users_claim(first) || !ids.insert(first.info.id).second) continue;
    blocks.insert(blocks.end(),
                  {Heading{"Claim " + first.info.id.substr(first.info.id.find('-') + 1)},
                   Paragraph{first.info.claim}});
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

/// Side by side, if they are all short.
Display compact(std::vector<std::pair<Formula, Formula>> equations) {
  const bool are_short = std::ranges::all_of(equations, [](const auto& sides) {
    return to_string(sides.first).size() + to_string(sides.second).size() < 40;
  });
  return {std::move(equations), are_short};
}

void add_statements(const Study& study, Blocks& blocks) {
  const std::map<std::string, Block> leads{
      {"equations", Heading{"Problem"}},
      {"boundary", Paragraph{"with the boundary conditions"}},
      {"initial", Paragraph{fmt::format("for `0 < t <= {}`, and the initial data",
                                        to_string(study.system.duration))}},
      {"history", Paragraph{"Outside the domain,"}}};
  // Manufactured data are long, so they are shown as f1, f2, l1, l2, r1, r2, or not at all.
  const std::map<std::string, std::string> letters{{"equations", "f"}, {"boundary", "lr"}};
  const std::size_t m = study.system.size();
  for (auto& [key, sides, range] : statements_of(study.system)) {
    if (sides.empty() || (study.manufactured && !letters.contains(key))) continue;
    for (std::size_t k = 0; k < sides.size() && study.manufactured; ++k)
      sides[k].second = Formula::name(fmt::format("{}{}", letters.at(key).at(k / m), k % m + 1));
    blocks.insert(blocks.end(),
                  {leads.at(key), key == "boundary" ? compact(sides) : Display{sides}});
  }
}

void add_problem(const Dossier& dossier, Blocks& blocks) {
  const Study& study = dossier.study;
  add_statements(study, blocks);
  Display solution;
  for (std::size_t i = 0; i < study.exact.size(); ++i) {
    solution.equations.emplace_back(
        Formula::name(study.system.unknowns[i]),
        substitute(study.exact[i], {{"x", Formula::name(study.system.variable)}}));
  }
  if (!study.exact.empty()) {
    blocks.insert(
        blocks.end(),
        {Paragraph{study.manufactured
                       ? "The right-hand sides and boundary data are manufactured from the solution"
                       : "Its solution, checked against the equations, is"},
         solution});
  }
  Display parameters;
  for (const auto& [name, formula] : study.parameters)
    parameters.equations.emplace_back(Formula::name(name), formula);

  if (!parameters.equations.empty())
    blocks.insert(blocks.end(), {Paragraph{"The parameters are"}, compact(parameters.equations)});
  blocks.emplace_back(
      Paragraph{fmt::format("For {}, its class is {}.", study.describe(study.rows[0]),
                            dossier.verification.methods.at(0).layers)});
}

void add_scheme(const TypedScheme& scheme, Blocks& blocks) {
  Display definitions;
  std::size_t count = 0;
  for (const SchemeLine& line : lines_of(scheme)) {
    if (line.is_definition) {
      definitions.equations.emplace_back(line.left, line.right);
      continue;
    }
    blocks.insert(blocks.end(),
                  {Paragraph{scheme.text.weak.empty()
                                 ? fmt::format("Row {}{}{}:", ++count,
                                               line.remark.empty() ? "" : ", ", line.remark)
                             : count++ == 0 ? "For all test functions, the integral over the "
                                              "elements of the left side vanishes:"
                                            : "and so does that of"},
                   Display{{{line.left, line.right}}}});
  }
  if (!definitions.equations.empty())
    blocks.insert(blocks.end(), {Paragraph{"Here"}, compact(definitions.equations)});
}

void add_hypotheses_and_method(const Study& study, const Verification& verification,
                               Blocks& blocks) {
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
       grid, Heading{"Method"}});
  for (const MethodSummary& method : verification.methods) {
    blocks.emplace_back(Paragraph{fmt::format(
        "Solver: {}. {}", method.description,
        method.tolerance ? fmt::format("Its tolerance is `{:g}`.", *method.tolerance)
        : method.rate    ? fmt::format("The expected rate is `{}`{}.", to_string(*method.rate),
                                    method.nodal_only      ? ", at the nodes"
                                       : method.norm == "max" ? ""
                                                              : ", in the " + method.norm + " norm")
                         : "No rate is known, so any clearly positive order passes.")});
    const auto choice = std::ranges::find(study.methods, method.name, &MethodChoice::name);
    if (choice != study.methods.end() && choice->method.typed)
      add_scheme(*choice->method.typed, blocks);
  }
}

void add_tables(const Dossier& dossier, Blocks& blocks) {
  const std::size_t start = blocks.size();
  if (const auto& published = dossier.published) {
    if (!published->cells.empty()) blocks.emplace_back(beside_published(*published));
    add_notes(published->problems, blocks);
  }
  std::map<std::pair<ErrorKind, std::string>, std::vector<const Table*>> by_kind;
  for (const Table& table : dossier.tables) by_kind[{table.kind, table.norm}].push_back(&table);
  for (const auto& entry : by_kind) {
    blocks.emplace_back(grid_of(entry.second));
    add_notes(entry.second[0]->warnings, blocks);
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
  add_problem(dossier, page.blocks);
  Gallery lead;
  Gallery gallery;
  for (const Figure& figure : dossier.figures) {
    if (!figure.id.starts_with("claim-"))
      (figure.id == "convergence" || figure.id.ends_with("-order") ? lead : gallery)
          .figures.push_back(&figure);
  }
  add_users_claims(dossier, page.blocks);
  if (!lead.figures.empty()) page.blocks.insert(page.blocks.end(), {Heading{"Convergence"}, lead});
  add_claims(dossier, page.blocks);
  add_hypotheses_and_method(dossier.study, dossier.verification, page.blocks);
  add_tables(dossier, page.blocks);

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
  std::string text = fmt::format("Studies passed: {} of {}.",
                                 std::ranges::count(contents.links, Verdict::pass, &Link::verdict),
                                 studies.size());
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
