#include "layercheck/table.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <numeric>

#include "cells.hpp"
#include "layercheck/internal/results.hpp"
#include "layercheck/limits.hpp"
#include "layercheck/parallel.hpp"
#include "layercheck/solve.hpp"
#include "norms/norms.hpp"
#include "solvers/calls.hpp"
#include "study/rate.hpp"

namespace layercheck {
namespace {

constexpr double visible_share = 1e-3;  // cells are shown with four digits

struct KindEntry {
  ErrorKind kind;
  std::string_view name;
  bool is_true = false;
};

constexpr auto error_kinds = std::to_array<KindEntry>({
    {ErrorKind::two_mesh, "two-mesh"},
    {ErrorKind::bisected, "bisected"},
    {ErrorKind::nodal, "nodal", true},
    {ErrorKind::global, "global", true},
    {ErrorKind::refined, "refined"},
});

const KindEntry& entry_of(ErrorKind kind) {
  return *std::ranges::find(error_kinds, kind, &KindEntry::kind);
}

void add_uniform_rows(Table& table) {
  const std::size_t count = table.N.size();
  table.uniform.assign(count, 0);
  for (const Table::Line& row : table.rows) {
    for (std::size_t k = 0; k < count; ++k)
      table.uniform[k] = std::max(table.uniform[k], row.values[k]);
  }
  // A maximum is known only if no cell that could reach it is lost in its digits.
  const auto shown = [&](std::size_t k) {
    const bool clear = std::ranges::all_of(
        table.rows, [&](const Table::Line& row) { return row.floors[k] < table.uniform[k]; });
    return clear ? table.uniform[k] : std::nan("");
  };
  table.order = std::numeric_limits<double>::quiet_NaN();
  for (std::size_t k = 0; k + 1 < count; ++k) {
    table.orders.push_back(std::log(shown(k) / shown(k + 1)) /
                           std::log(double(table.N[k + 1]) / double(table.N[k])));
    table.order = std::fmin(table.order, table.orders[k]);
  }
  // A two-mesh difference is that fraction of the error; a true error needs no correction.
  const double share = table.is_true_error() ? 1 : 1 - std::pow(double(table.parts), -table.order);
  table.constant = std::nan("");
  for (std::size_t k = 0; k < count; ++k) {
    table.constants.push_back(share > 0
                                  ? shown(k) * std::pow(double(table.N[k]), table.order) / share
                                  : std::numeric_limits<double>::quiet_NaN());
    table.constant = std::fmax(table.constant, table.constants[k]);
  }
  if (!table.method.rate) return;
  std::vector<double> rate;
  for (std::size_t k = 0; k < count; ++k) {
    rate.push_back(detail::rate_at(*table.method.rate, table.resolution(k)));
    table.rate_constants.push_back(shown(k) / rate[k]);
    if (k == 0) continue;
    table.rate_orders.push_back(std::log(shown(k - 1) / shown(k)) /
                                std::log(rate[k - 1] / rate[k]));
  }
}

/// A difference takes a second, finer solve, which must keep the limits too.
void check_finest_solves(const Study& study, const Subject& subject, const ErrorMeasure& measure) {
  for (const Resolution at : study.path_of_refinement()) {
    const Resolution fine = entry_of(measure.kind).is_true ? at
                            : measure.kind == ErrorKind::two_mesh
                                ? at.times(2)
                                : Resolution{at.N * measure.parts, at.M * measure.parts};
    const auto require = [&](const char* name, std::size_t value, std::size_t limit) {
      if (value <= limit) return;
      throw InputError(fmt::format(
          "{}: for {}, a {} table also solves with {}, where {} is above the limit of {}. Use a "
          "smaller N{}, or --error nodal.",
          study.path, detail::describe(at), to_string(measure.kind), detail::describe(fine), name,
          limit, at.M > 0 ? " or M" : ""));
    };
    require("N", fine.N, 2 * limits::intervals);  // as make_mesh allows
    require("M", fine.M, limits::time_steps);
    require("N times M", fine.N * fine.M, limits::nodes_in_time);
    for (const MethodChoice& choice : study.methods) {
      if (!subject.capabilities().is_built_in()) break;
      const bool bisects = detail::scheme_kind(choice.method.scheme).extrapolated;
      detail::check_solve_size(study.system.size(), fine.N * (bisects ? 2 : 1), sizeof(double));
    }
  }
}

}  // namespace

std::string to_string(ErrorKind kind) { return std::string(entry_of(kind).name); }

ErrorKind parse_error_kind(const std::string& name) {
  std::vector<std::string> names;
  for (const KindEntry& entry : error_kinds) {
    if (entry.name == name) return entry.kind;
    names.emplace_back(entry.name);
  }
  throw InputError(fmt::format("unknown error \"{}\". {}Choose from {}.", name,
                               did_you_mean(name, names), fmt::join(names, ", ")));
}

bool Table::is_true_error() const { return entry_of(kind).is_true; }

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
  using detail::CellErrors;
  const ErrorMeasure measure = asked.completed(study);
  const ErrorKind kind = measure.kind;
  const detail::Norm& norm = detail::norm_named(measure.norm);
  if ((kind == ErrorKind::bisected || kind == ErrorKind::refined) &&
      (!subject.capabilities().takes("parts") || study.rows[0].values.contains("parts")) &&
      !subject.capabilities().is_built_in()) {
    throw InputError(
        fmt::format("--error {} needs a mesh with its steps cut, and your solver picks its own. "
                    "Pass it {{parts}}, or the argument parts; or use two-mesh, nodal or global.",
                    to_string(kind)));
  }
  check_finest_solves(study, subject, measure);
  const std::size_t methods = subject.capabilities().follows_method() ? study.methods.size() : 1;
  const std::size_t parts = by_component ? study.system.size() : 1;
  std::vector cells(methods, std::vector<std::vector<CellErrors>>(study.rows.size()));
  std::vector<std::map<std::string, double>> parameters(study.rows.size());
  detail::begin_stage(to_string(kind) + " table");
  detail::for_each_index(
      study.rows.size(),
      [&](std::size_t r) {
        std::optional<Reference> truth;
        for (std::size_t method = 0; method < methods; ++method) {
          const Task task = study.task(study.rows[r], study.N[0], method);
          parameters[r] = task.parameters;
          cells[method][r] =
              detail::measure_row(study, subject, study.rows[r], task, measure, truth);
        }
      },
      subject.capabilities().calls_at_once);

  std::vector<Table> tables;
  for (std::size_t index = 0; index < methods * parts; ++index) {
    Table& table = tables.emplace_back();
    table.kind = kind;
    table.method = summarize(study, subject, index / parts);
    table.norm = measure.norm;
    table.parts = measure.parts;
    if (table.norm != table.method.norm)
      table.method.rate.reset();  // it is claimed in another norm
    if (table.norm != "max" && !subject.capabilities().follows_method() && table.method.degree == 1)
      table.warnings.push_back(
          "these are the norms of a linear interpolant. For a solver of higher degree, give its "
          "values inside each element, and `degree` under [expect].");
    bool warned = false;
    std::vector<std::string> other_resolutions;
    if (by_component) table.component = study.system.unknowns[index % parts];
    table.columns = study.columns;
    table.N = study.N;
    for (const Resolution at :
         study.system.evolves() ? study.path_of_refinement() : std::vector<Resolution>{})
      table.M.push_back(at.M);
    table.rounding.resize(study.N.size());
    for (std::size_t r = 0; r < study.rows.size(); ++r) {
      Table::Line& line =
          table.rows.emplace_back(Table::Line{study.rows[r].labels, parameters[r], {}});
      for (const CellErrors& cell : cells[index / parts][r]) {
        double& rounding = table.rounding[line.values.size()];
        rounding = std::max(rounding, cell.rounding);
        line.values.push_back(by_component ? cell.errors[index % parts]
                                           : std::accumulate(cell.errors.begin(), cell.errors.end(),
                                                             0.0, norm.combine));
        line.floors.push_back(cell.floor);
        if (!std::isfinite(line.values.back() + cell.floor))
          throw NoAnswer(fmt::format(
              "for {}, {}: the error is too large for a double. Look for an instability.",
              study.describe(study.rows[r]),
              detail::describe(table.resolution(line.values.size() - 1))));
        if (!cell.enclosures.empty()) {
          const auto parts_shown = by_component
                                       ? std::span(cell.enclosures).subspan(index % parts, 1)
                                       : std::span(cell.enclosures);
          line.enclosures.push_back({std::ranges::max(parts_shown, {}, &Range::least).least,
                                     std::ranges::max(parts_shown, {}, &Range::greatest).greatest});
        }
        if (!cell.remark.empty() && table.warnings.empty()) table.warnings.push_back(cell.remark);
        if (!cell.other_resolution.empty()) other_resolutions.push_back(cell.other_resolution);
        const bool lost = line.values.back() <= cell.floor && cell.floor > 0;
        if ((lost && !cell.remark.empty()) ||
            (!lost && cell.printing <= visible_share * line.values.back() + cell.rounding) ||
            std::exchange(warned, true))
          continue;
        table.warnings.push_back(
            cell.printing > cell.rounding
                ? fmt::format(
                      "the solver's output has too few digits for this table: printing "
                      "alone may move a cell of `{:.3e}` by `{:.1e}`. Print x and u with "
                      "17 significant digits. If they have those, move a thin layer to x = 0.",
                      line.values.back(), cell.printing)
                : fmt::format("some cells are below `{:.1e}`, which is the least that the digits "
                              "of the solution can show, so they give no order. Smaller errors "
                              "need more digits, and --error nodal or refined.",
                              cell.floor));
      }
    }
    add_uniform_rows(table);
    if (table.order <= 0 && table.uniform.back() > table.rounding.back()) {
      table.warnings.emplace_back(
          "the largest values do not fall at every step, so this table shows no uniform "
          "convergence. The command verify looks for the cause.");
    }
    // One remark serves for all; it is the first of those with the most sentences.
    if (!other_resolutions.empty())
      table.warnings.push_back(std::ranges::max(
          other_resolutions, {},
          [](const std::string& remark) { return std::ranges::count(remark, '.'); }));
  }
  return tables;
}

}  // namespace layercheck
