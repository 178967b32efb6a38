#include <fmt/format.h>

#include <deque>

#include "document.hpp"
#include "formats/json.hpp"
#include "layercheck/internal/files.hpp"
#include "layercheck/internal/process.hpp"
#include "layercheck/limits.hpp"
#include "layercheck/parallel.hpp"
#include "plots/plot.hpp"

namespace layercheck {
namespace {

namespace fs = std::filesystem;
using detail::Page;

/// Lists the files that a report owns, so that the next one replaces those and no others.
constexpr const char* manifest = ".layercheck-files";

void put(const fs::path& path, const std::string& text) {
  fs::create_directories(path.parent_path());
  detail::write_scratch(path, text);
}

void write_parts(const std::vector<Page>& pages, const fs::path& stage) {
  std::vector<std::pair<const Figure*, fs::path>> figures;
  for (const Page& page : pages) {
    const fs::path folder = stage / page.folder;
    for (const detail::Block& block : page.blocks) {
      const auto* grid = std::get_if<detail::Grid>(&block);
      if (grid == nullptr || grid->id.empty()) continue;
      put(folder / "tables" / (grid->id + ".tex"), write_grid(*grid, Format::latex));
      put(folder / "tables" / (grid->id + ".csv"), write_grid(*grid, Format::csv));
    }
    if (page.dossier == nullptr) continue;
    put(folder / "section.tex", detail::latex_section(*page.dossier));
    fs::create_directories(folder / "figures");
    for (const Figure& figure : page.dossier->figures)
      figures.emplace_back(&figure, folder / "figures");
    for (const CheckResult& check : page.dossier->verification.checks) {
      if (check.counterexample)
        put(folder / check.counterexample->file_name, check.counterexample->study);
    }
  }
  detail::begin_stage("figures");
  detail::for_each_index(
      figures.size(), [&](std::size_t k) { detail::draw(*figures[k].first, figures[k].second); });
}

/// Returns what went wrong, or "".
std::string compile_pdf(const fs::path& stage) {
  detail::begin_stage("pdflatex");
  const detail::ScratchFolder scratch;
  try {
    detail::run({{"pdflatex", "-no-shell-escape", "-interaction=batchmode", "-halt-on-error",
                  "-output-directory=" + scratch.path().string(), "report.tex"},
                 300,
                 stage});
    fs::copy_file(scratch.path() / "report.pdf", stage / "report.pdf");
    return "";
  } catch (const std::runtime_error& error) {
    return fmt::format(
        "there is no report.pdf, because pdflatex failed: {} Run it on report.tex to see why; it "
        "needs the packages booktabs, geometry, graphicx and longtable.",
        error.what());
  }
}

std::set<fs::path> owned_files(const fs::path& folder) {
  std::set<fs::path> owned;
  if (!fs::exists(folder / manifest)) return owned;
  for (const std::string& line :
       detail::split(detail::read_bytes(folder / manifest, 16 * limits::study_bytes), '\n')) {
    if (!line.empty() && line[0] != '/' && line.find("..") == std::string::npos)
      owned.emplace(line);
  }
  return owned;
}

void write_manifest(const fs::path& folder, const std::set<fs::path>& files) {
  std::string text;
  for (const fs::path& file : files) text += file.string() + "\n";
  detail::write_atomically(folder / manifest, text);
}

/// Folders go too if that empties them. A link is the user's, and stays.
void remove_stale(const fs::path& folder, const fs::path& file) {
  std::error_code ignored;
  for (fs::path path = file; !path.empty() && !fs::is_symlink(folder / path, ignored) &&
                             fs::remove(folder / path, ignored);)
    path = path.parent_path();
}

void require_replaceable(const fs::path& folder, const fs::path& file,
                         const std::set<fs::path>& owned) {
  const fs::file_status status = fs::symlink_status(folder / file);
  if (!fs::exists(status) || (owned.contains(file) && !fs::is_directory(status))) return;
  throw InputError(fmt::format(
      "{} is in the way, and no earlier report wrote it. Move it, or choose another folder.",
      (folder / file).string()));
}

void install(const fs::path& stage, const fs::path& folder) {
  std::set<fs::path> fresh;
  for (const auto& entry : fs::recursive_directory_iterator(stage)) {
    if (entry.is_regular_file()) fresh.insert(entry.path().lexically_relative(stage));
  }
  std::set<fs::path> owned = owned_files(folder);
  for (const fs::path& file : fresh) require_replaceable(folder, file, owned);
  for (const fs::path& file : fresh) fs::create_directories((folder / file).parent_path());
  // Everything is made ready where it will lie, on whatever device, before anything is replaced.
  std::deque<detail::Draft> drafts;
  for (const fs::path& file : fresh)
    drafts.emplace_back(folder / file,
                        detail::read_bytes(stage / file, limits::solver_output_bytes));
  owned.insert(fresh.begin(), fresh.end());
  write_manifest(folder, owned);  // first, so that an interrupted move can be repeated
  for (detail::Draft& draft : drafts) draft.commit();
  for (const fs::path& file : owned) {
    if (!fresh.contains(file)) remove_stale(folder, file);
  }
  write_manifest(folder, fresh);
}

}  // namespace

Verdict Report::verdict() const {
  const auto any = [&](Verdict v) { return std::ranges::count(studies, v, &Dossier::verdict) > 0; };
  if (any(Verdict::fail) || (self_test && !self_test->passed())) return Verdict::fail;
  return studies.empty() || any(Verdict::inconclusive) ? Verdict::inconclusive : Verdict::pass;
}

void require_report_folder(const fs::path& folder) {
  if (folder.empty()) throw InputError("the report's folder has no name. Give one after -o.");
  for (const char* part : {"", "figures", "tables"}) detail::require_writable_folder(folder / part);
  std::set<fs::path> owned = owned_files(folder);
  for (const char* file : {"index.html", "report.tex", "results.json"})
    require_replaceable(folder, file, owned);
  owned.insert(manifest);
  for (const fs::path& file : owned) {
    if (fs::exists(folder / file)) detail::require_writable(folder / file);
  }
  detail::ScratchFolder().require_room();  // for gnuplot
}

std::vector<std::string> write_report(const Report& report, const fs::path& folder) try {
  require_gnuplot();
  fs::create_directories(folder);
  const detail::ScratchFolder stage(folder);
  const std::vector<Page> pages = detail::compose(report);
  write_parts(pages, stage.path());
  put(stage.path() / "results.json", detail::json_text(report));
  const std::string latex = detail::latex_document(pages);
  put(stage.path() / "report.tex", latex);
  std::vector<std::string> warnings;
  if (latex.find("{[}U+") != std::string::npos) {
    warnings.emplace_back(
        "report.tex shows some characters as [U+....], since a plain pdflatex has no font "
        "for them. index.html shows them as typed.");
  }
  if (report.pdf && detail::is_on_path("pdflatex")) {
    if (std::string failure = compile_pdf(stage.path()); !failure.empty())
      warnings.push_back(std::move(failure));
  }
  for (const Page& page : pages) {
    put(stage.path() / page.folder / "index.html",
        detail::html_page(page, fs::exists(stage.path() / "report.pdf")));
  }
  install(stage.path(), folder);
  return warnings;
} catch (const fs::filesystem_error& error) {
  const std::string message =
      fmt::format("cannot write the report to {}: {}.", folder.string(), error.code().message());
  if (error.code() == std::errc::no_space_on_device)
    throw NoAnswer(message + " The disk is full; free some space.");
  throw InputError(message + " Choose a folder that you can write to.");
}

}  // namespace layercheck
