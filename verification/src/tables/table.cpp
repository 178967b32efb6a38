#include "layercheck/table.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <numeric>

#include "cells.hpp"
#include "layercheck/internal/counts.hpp"
#include "layercheck/internal/plane.hpp"
#include "layercheck/internal/results.hpp"
#include "layercheck/internal/typed_scheme.hpp"
#include "layercheck/limits.hpp"
#include "layercheck/parallel.hpp"
#include "layercheck/solve.hpp"
#include "norms/norms.hpp"
#include "summary.hpp"

namespace layercheck {
namespace {

constexpr double visible_share = 1e-3;  // cells are shown with four digits

/// In the order of ErrorKind.
std::vector<std::string> error_names() {
  return {"two-mesh", "bisected", "nodal", "global", "refined"};
}

/// A difference takes a second, finer solve, which must keep the limits too.
void check_finest_solves(const Study& study, const Subject& subject, const ErrorMeasure& measure) {
  for (const Resolution at : detail::columns_of(study)) {
    const Resolution fine = detail::is_true_error(measure.kind) ? at
                            : measure.kind == ErrorKind::two_mesh
                                ? detail::finer_than(at, study.tables)
                                : Resolution{at.N * measure.parts, at.M * measure.parts};
    const auto require = [&](const char* name, std::size_t value, std::size_t limit) {
      if (value <= limit) return;
      throw InputError(fmt::format(
          "{}: for {}, a {} table also solves with {}, where {} is above the limit of {}. Use a "
          "smaller {}, or --error nodal.",
          study.path, detail::describe(at), to_string(measure.kind), detail::describe(fine), name,
          limit, fmt::join(detail::traits_of(study.system).counts, " or ")));
    };
    require("N", fine.N,
            study.system.is_planar() ? limits::plane_intervals / study.system.size()
                                     : 2 * limits::intervals);  // as make_mesh allows
    require("M", fine.M, limits::time_steps);
    require("N times M", fine.N * fine.M, limits::nodes_in_time);
    for (const MethodChoice& choice : study.methods) {
      if (!subject.capabilities().is_built_in()) break;
      const bool bisects = detail::kind_of(choice.method).extrapolated;
      detail::check_solve_size(study.system.shown(), fine.N * (bisects ? 2 : 1), sizeof(double));
    }
  }
}

/// A warning, if the digits of the solution spoil this value of a cell; else "".
std::string warning_of_digits(const detail::CellErrors& cell, double value) {
  const bool lost = value <= cell.floor && cell.floor > 0;
  if (lost ? !cell.remark.empty() : cell.printing <= visible_share * value + cell.rounding)
    return "";
  if (cell.printing > cell.rounding && !cell.is_printed)
    return fmt::format(
        "the solver's numbers cannot place the nodes well enough for this table: that alone may "
        "move a cell of `{:.3e}` by `{:.1e}`. Move the thin layer to x = 0, or leave it out.",
        value, cell.printing);
  if (cell.printing > cell.rounding)
    return fmt::format(
        "the solver's output has too few digits for this table: printing alone may move a cell of "
        "`{:.3e}` by `{:.1e}`. Print x and u with 17 significant digits. If they have those, move "
        "a thin layer to x = 0.",
        value, cell.printing);
  return fmt::format(
      "some cells are below `{:.1e}`, which is the least that the digits of the solution can show, "
      "so they give no order. Smaller errors need more digits, and --error nodal or refined.",
      cell.floor);
}

using CellsByRow = std::vector<std::vector<detail::CellErrors>>;

/// Gives the table's rows their values, over `count` components from `first` on, and its warnings.
void fill_in(Table& table, const CellsByRow& cells, std::size_t first, std::size_t count,
             const Study& study) {
  const auto combine = detail::norm_named(table.norm).combine;
  bool warned = false;
  std::string other_resolution;  // one remark serves for all: the first with the most sentences
  table.rounding.resize(table.N.size());
  for (std::size_t r = 0; r < cells.size(); ++r) {
    Table::Line& line = table.rows[r];
    for (std::size_t k = 0; k < table.N.size(); ++k) {
      const detail::CellErrors& cell = cells[r][k];
      const auto errors = std::span(cell.errors).subspan(first, count);
      const double value = std::accumulate(errors.begin(), errors.end(), 0.0, combine);
      if (!std::isfinite(value + cell.floor))
        throw NoAnswer(
            fmt::format("for {}, {}: the error is too large for a double. Look for an instability.",
                        study.describe(study.rows[r]), detail::describe(table.resolution(k))));
      line.values.push_back(value);
      line.floors.push_back(cell.floor);
      table.rounding[k] = std::max(table.rounding[k], cell.rounding);
      if (!cell.enclosures.empty()) {
        const auto ranges = std::span(cell.enclosures).subspan(first, count);
        line.enclosures.push_back({std::ranges::max(ranges, {}, &Range::least).least,
                                   std::ranges::max(ranges, {}, &Range::greatest).greatest});
      }
      if (!cell.remark.empty() && table.warnings.empty()) table.warnings.push_back(cell.remark);
      if (std::ranges::count(cell.other_resolution, '.') >
          std::ranges::count(other_resolution, '.'))
        other_resolution = cell.other_resolution;
      const std::string warning = warning_of_digits(cell, value);
      if (!warning.empty() && !std::exchange(warned, true)) table.warnings.push_back(warning);
    }
  }
  if (!other_resolution.empty()) table.warnings.push_back(other_resolution);
}

void finish(Table& table) {
  detail::add_summary(table);
  if (table.order <= 0 && table.uniform.back() > table.rounding.back()) {
    table.warnings.emplace_back(
        table.layout.refine.empty()
            ? "the largest values do not fall at every step, so this table shows no uniform "
              "convergence. The command verify looks for the cause."
            : "the largest values do not fall at every step. The error in the other variable may "
              "hide this one; give that more steps, or use --error two-mesh.");
  }
  if (table.layout.orders == "last") detail::drop_last_column(table);
}

}  // namespace

std::string to_string(ErrorKind kind) { return error_names().at(std::size_t(kind)); }

ErrorKind parse_error_kind(const std::string& name) {
  const std::vector<std::string> names = error_names();
  if (const auto found = std::ranges::find(names, name); found != names.end())
    return ErrorKind(found - names.begin());
  throw InputError(fmt::format("unknown error \"{}\". {}Choose from {}.", name,
                               did_you_mean(name, names), fmt::join(names, ", ")));
}

bool Table::is_true_error() const { return detail::is_true_error(kind); }

ErrorMeasure ErrorMeasure::completed(const Study& study) const {
  if (!norm.empty() && &detail::norm_named(norm) != &detail::global_norm &&
      kind != ErrorKind::global)
    throw InputError(fmt::format(
        "the {} norm is one of the true error between the nodes. Use --error global with it.",
        norm));
  if (parts != 0 && kind != ErrorKind::refined && parts != 2)
    throw InputError("--parts belongs to --error refined. Give that too.");
  if (certified && kind != ErrorKind::nodal)
    throw InputError(
        "only the true errors at the nodes are certified. Use --error nodal with --certify.");
  if (parts == 1 || parts > limits::parts)
    throw InputError(fmt::format("a step cannot be cut into {} parts. Choose from 2 to {}.", parts,
                                 limits::parts));
  return {kind,
          !norm.empty()               ? norm
          : kind == ErrorKind::global ? study.expect.norm
                                      : "max",
          parts != 0 ? parts : 2, certified};
}

std::vector<Table> make_tables(const Study& study, const Subject& subject, ErrorKind kind,
                               bool by_component) {
  return make_tables(study, subject, ErrorMeasure{kind}, by_component);
}

std::vector<Table> make_tables(const Study& study, const Subject& subject,
                               const ErrorMeasure& asked, bool by_component) {
  const ErrorMeasure measure = asked.completed(study);
  const ErrorKind kind = measure.kind;

  if ((kind == ErrorKind::bisected || kind == ErrorKind::refined) &&
      (!subject.capabilities().takes("parts") || study.rows[0].values.contains("parts")) &&
      !subject.capabilities().is_built_in()) {
    throw InputError(
        fmt::format("--error {} needs a mesh with its steps cut, and your solver picks its own. "
                    "Pass it {{parts}}, or the argument parts; or use two-mesh, nodal or global.",
                    to_string(kind)));
  }
  if (!study.tables.refine.empty() && (kind == ErrorKind::bisected || kind == ErrorKind::refined))
    throw InputError(
        fmt::format("--error {} cuts the steps in x and in t together. With --refine, "
                    "use two-mesh, nodal or global.",
                    to_string(kind)));
  if (!study.tables.refine.empty() && !subject.capabilities().takes("M"))
    throw InputError("--refine needs a solver that is given N and M apart. Pass it M.");
  check_finest_solves(study, subject, measure);
  const std::size_t methods = subject.capabilities().follows_method() ? study.methods.size() : 1;
  std::vector cells(methods, CellsByRow(study.rows.size()));
  Table blank;
  blank.kind = kind;
  blank.norm = measure.norm;
  blank.parts = measure.parts;
  blank.columns = study.columns;
  blank.layout = study.tables;
  for (const Resolution at : detail::columns_of(study)) {
    blank.N.push_back(at.N);
    if (at.M > 0) blank.M.push_back(at.M);
  }
  blank.duration = value_of(substitute(study.system.duration, study.rows[0].values));
  blank.rows.resize(study.rows.size());
  detail::begin_stage(to_string(kind) + " table");
  detail::for_each_index(
      study.rows.size(),
      [&](std::size_t r) {
        std::optional<Reference> truth;
        for (std::size_t method = 0; method < methods; ++method) {
          const Task task = study.task(study.rows[r], study.N[0], method);
          blank.rows[r] = {study.rows[r].labels, task.parameters, {}};
          cells[method][r] =
              detail::measure_row(study, subject, study.rows[r], task, measure, truth);
        }
      },
      subject.capabilities().calls_at_once);

  std::vector<Table> tables;
  for (std::size_t method = 0; method < methods; ++method) {
    Table whole = blank;
    whole.method = summarize(study, subject, method);
    // It is claimed in another norm, or for N and M together.
    if (whole.norm != whole.method.norm || !whole.layout.refine.empty()) whole.method.rate.reset();
    if (whole.norm != "max" && !subject.capabilities().follows_method() && whole.method.degree == 1)
      whole.warnings.emplace_back(
          "these are the norms of a linear interpolant. For a solver of higher degree, give its "
          "values inside each element, and `degree` under [expect].");
    const std::size_t together = by_component ? 1 : study.system.shown();
    for (std::size_t first = 0; first < study.system.shown(); first += together) {
      if (by_component) whole.component = study.system.unknowns[first];
      Table filled = whole;
      fill_in(filled, cells[method], first, together, study);
      for (Table& part : detail::parts_of(filled)) finish(tables.emplace_back(std::move(part)));
    }
  }
  return tables;
}

}  // namespace layercheck
