#include <fmt/format.h>
#include <fmt/ranges.h>

#include "grid.hpp"
#include "json.hpp"
#include "layercheck/internal/counts.hpp"
#include "layercheck/internal/files.hpp"
#include "layercheck/internal/plane.hpp"
#include "layercheck/internal/positions.hpp"
#include "layercheck/internal/statements.hpp"
#include "layercheck/internal/typed_scheme.hpp"
#include "markup/rich.hpp"

namespace layercheck {
namespace {

using detail::Grid;
using detail::write_grid;

/// Where the order is not positive, a two-mesh table has no constant.
std::string headline_of(const Table& table) {
  if (!std::isfinite(table.order)) return "";
  return fmt::format(
      "\np* = {:.4f}{}\n", table.order,
      std::isfinite(table.constant) ? fmt::format(", C* = {:#.5g}", table.constant) : "");
}

std::string latex_statements(const Study& study, const std::vector<detail::Statements>& all) {
  std::string text;
  const auto add = [&](const Formula& left, const Formula& right, const std::string& remark) {
    text += detail::typeset_display(left, right, detail::Markup::latex) +
            (remark.empty() ? "" : "\\quad " + detail::render(remark, detail::Markup::latex)) +
            "\\par\n";
  };
  for (const detail::Statements& statements : all) {
    for (const auto& [left, right] : statements.sides) add(left, right, "");
  }
  for (const MethodChoice& choice : study.methods) {
    if (!choice.method.typed) continue;
    for (const detail::SchemeLine& line : lines_of(*choice.method.typed))
      add(line.left, line.right, line.remark);
  }
  return text;
}

/// Of the last row, whose layers are as a rule the thinnest.
std::string sides_and_corners(Study study) {
  study.rows.erase(study.rows.begin(), study.rows.end() - 1);
  const System system = study.task(study.rows[0], study.N[0]).system;
  std::string text = "For " + study.describe(study.rows[0]) + ":\n";
  for (const std::string& part : detail::split(summarize(study, {}).layers, ';'))
    text += "  " + detail::trim(part) + "\n";
  for (const detail::Corner& corner : detail::rectangle_corners(system)) {
    if (!corner.detail.empty())
      text +=
          fmt::format("  at the corner {}, {}\n", detail::describe(system, corner), corner.detail);
  }
  return plain(text);
}

}  // namespace

std::string version() { return LAYERCHECK_VERSION; }

std::string write(const Study& study, Format format) {
  if (format == Format::json) return detail::json_text(study);
  std::vector<detail::Statements> all = detail::statements_of(study.system);
  if (format == Format::latex) return latex_statements(study, all);
  // The initial data come last, beside the time steps.
  std::ranges::stable_partition(all,
                                [](const auto& statements) { return statements.key != "initial"; });
  std::string text = plain(detail::printable(study.title)) + "\n";
  for (const detail::Statements& statements : all) {
    if (statements.sides.empty()) continue;
    text += fmt::format(
        "  {}{}\n", fmt::join(statements.lines(), statements.key == "equations" ? "\n  " : ", "),
        statements.range.empty() ? "" : ", " + statements.range);
  }
  if (const std::vector<std::size_t> steps = detail::counts_named("M", study); !steps.empty())
    text += fmt::format("M = {}\n", fmt::join(steps, ", "));
  text += fmt::format("N = {}, for\n", fmt::join(study.N, ", "));
  for (const Row& row : study.rows) text += "  " + plain(study.describe(row)) + "\n";
  if (study.system.is_planar()) text += sides_and_corners(study);
  for (const MethodChoice& choice : study.methods) {
    if (!choice.method.typed) continue;
    text += plain(detail::printable(choice.name)) + ":\n";
    for (const std::string& line : detail::scheme_lines(*choice.method.typed))
      text += "  " + line + "\n";
  }
  return text;
}

std::string write(const std::vector<Table>& tables, Format format) {
  if (format == Format::json) return detail::json_text(tables);
  const auto groups = detail::comparable(tables);
  std::vector<std::string> parts;
  for (const std::vector<const Table*>& group : groups) {
    const Table& table = *group[0];
    Grid grid = detail::grid_of(group);
    if (format == Format::text)
      grid.caption += "\nProblem, in the first row: " + tables[0].method.layers + ".";
    // On a terminal the two headline numbers read better as a sentence.
    const bool headline =
        format == Format::text && !grid.footer.empty() && grid.footer.back()[0].text == "`C*`";
    if (headline) grid.footer.resize(grid.footer.size() - 2);
    // CSV has no caption to tell the tables apart.
    const std::string line = format != Format::csv || table.part.empty() ? "" : table.part + "\n";
    if (format == Format::csv && !table.component.empty() &&
        tables[0].component != tables.back().component) {
      grid.header.insert(grid.header.begin(), "component");
      if (!grid.subheader.empty()) grid.subheader.insert(grid.subheader.begin(), "");
      for (auto* rows : {&grid.body, &grid.footer}) {
        for (auto& row : *rows) row.insert(row.begin(), table.component);
      }
    }
    std::string text = write_grid(grid, format);
    // The components of one CSV file share its header.
    if (format == Format::csv && line.empty() && !parts.empty()) {
      for (std::size_t k = 0; k < grid.head_lines(); ++k) text.erase(0, text.find('\n') + 1);
      parts.back() += text;
    } else {
      parts.push_back(line + text + (headline ? headline_of(table) : ""));
    }
  }
  return fmt::to_string(fmt::join(parts, "\n"));
}

std::string write(const Solution<double>& solution, const Task& task, Format format) {
  if (format == Format::json) return detail::json_text(solution, task);
  const Mesh& mesh = solution.mesh;
  const auto x_text = [&](std::size_t j) {
    return detail::position_text(mesh, j / mesh.line(), task.system.left, task.system.right);
  };
  std::vector<std::string> y_texts;
  for (std::size_t j = 0; j < mesh.line() && mesh.y; ++j)
    y_texts.push_back(
        detail::position_text(*mesh.y, j, task.system.along_y->bottom, task.system.along_y->top));
  if (format != Format::csv) {
    Grid grid{"", "", {"`x`"}};
    if (mesh.y) grid.header.emplace_back("`y`");
    for (const std::string& name : task.system.shown_unknowns())
      grid.header.push_back("`" + name + "`");
    for (std::size_t j = 0; j < mesh.node_count(); ++j) {
      grid.body.push_back({"`" + x_text(j) + "`"});
      if (mesh.y) grid.body.back().emplace_back("`" + y_texts[j % mesh.line()] + "`");
      for (std::size_t i = 0; i < solution.components; ++i)
        grid.body.back().emplace_back(solution(j, i), "{:.15e}");
    }
    return write_grid(grid, format);
  }
  // Straight into one string, since there may be millions of rows.
  std::string text =
      fmt::format("x,{}{}\n", mesh.y ? "y," : "", fmt::join(task.system.shown_unknowns(), ","));
  text.reserve(text.size() + 25 * (solution.values.size() + mesh.nodes.size()));
  for (std::size_t j = 0; j < mesh.node_count(); ++j) {
    text += x_text(j);
    if (mesh.y) text += "," + y_texts[j % mesh.line()];
    for (std::size_t i = 0; i < solution.components; ++i)
      fmt::format_to(std::back_inserter(text), ",{}", solution(j, i));
    text += '\n';
  }
  return text;
}

std::string write(const ReferenceValues& values, Format format) {
  if (format == Format::json) return detail::json_text(values);
  Grid grid{
      "",
      (values.time ? fmt::format("At `t = {}`. ", *values.time) : "") +
          fmt::format("{}: at most `{}`.", values.certified ? "Certified error" : "Error estimate",
                      detail::error_estimate(values)),
      {"`x`"}};
  const bool planar = !values.points.empty() && !values.points[0].y.empty();
  if (planar) grid.header.emplace_back("`y`");
  for (const std::string& name : values.unknowns) {
    grid.header.push_back("`" + name +
                          (values.partial.empty()
                               ? std::string(std::size_t(values.derivative), '\'')
                               : "_" + values.partial) +
                          "`");
  }
  for (const auto& entry : values.constants) grid.header.push_back("`" + entry.first + "`");
  for (const auto& point : values.points) {
    grid.body.push_back({"`" + point.x + "`"});
    if (planar) grid.body.back().emplace_back("`" + point.y + "`");
    for (const Decimal& value : point.u) grid.body.back().emplace_back("`" + value.text + "`");
    for (const auto& entry : values.constants)
      grid.body.back().emplace_back("`" + entry.second.text + "`");
  }
  return write_grid(grid, format);
}

std::string write(const std::vector<CheckInfo>& checks, Format format) {
  if (format == Format::json) return detail::json_text(checks);
  Grid grid{"", "", {"Check", "In the paper", "Claim"}};
  grid.widths = {0.3, 0.2, 0.5};
  for (const CheckInfo& check : checks) grid.body.push_back({check.id, check.source, check.claim});
  return write_grid(grid, format);
}

std::string write(const SelfTest& test, Format format) {
  if (format == Format::json) return detail::json_text(test);
  if (format == Format::csv) return write_grid(detail::specimens_of(test, false), format);
  std::string text = write_grid(detail::outcomes_of(test), format);
  if (const detail::Grid wrong = detail::specimens_of(test, true); !wrong.body.empty())
    text += "\n" + write_grid(wrong, format);
  return text + "\n" + write_grid(detail::misprints_of(test), format) +
         (test.passed() ? "\nVerdict: pass\n" : "\nVerdict: fail\n");
}

}  // namespace layercheck
