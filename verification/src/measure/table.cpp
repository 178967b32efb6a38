#include "layercheck/table.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "layercheck/parallel.hpp"
#include "layercheck/solve.hpp"
#include "norms.hpp"
#include "solvers/calls.hpp"
#include "study/rate.hpp"

namespace layercheck {
namespace {

constexpr double visible_share = 1e-3;  // cells are shown with four digits

struct KindEntry {
  ErrorKind kind;
  std::string_view name;
  const detail::Norm* norm = nullptr;  ///< for a true error
};

constexpr auto error_kinds = std::to_array<KindEntry>({
    {ErrorKind::two_mesh, "two-mesh"},
    {ErrorKind::bisected, "bisected"},
    {ErrorKind::nodal, "nodal", &detail::nodal_norm},
    {ErrorKind::global, "global", &detail::global_norm},
});

const KindEntry& entry_of(ErrorKind kind) {
  return *std::ranges::find(error_kinds, kind, &KindEntry::kind);
}

struct CellErrors {
  std::vector<double> errors;  // by component
  double printing = 0;
  double rounding = 0;
};

std::vector<double> differences(const Solution<double>& coarse, const Solution<double>& fine) {
  const std::vector<double> there = interpolate(fine, coarse.mesh.nodes);
  const std::size_t m = coarse.components;
  std::vector<double> largest(m);
  for (std::size_t i = 0; i < m; ++i) {
    for (std::size_t r = i; r < there.size(); r += m) {
      largest[i] = std::max(largest[i], std::abs(there[r] - coarse.values[r]));
    }
  }
  return largest;
}

/// Enough for four digits of the smallest error, as estimated from the two finest solutions.
int digits_needed(const std::vector<Computed>& solutions) {
  if (solutions.size() < 2) return 12;
  const Solution<double>& finest = solutions.back().solution;
  const double change = std::ranges::min(differences(solutions.rbegin()[1].solution, finest));
  const double ratio = detail::max_norm(finest.values) / (change + 1e-300);
  return int(std::clamp(std::ceil(std::log10(ratio + 1)) + 4, 7.0, 16.0));
}

std::vector<CellErrors> measure_row(const Study& study, const Subject& subject, const Row& row,
                                    const Task& task, ErrorKind kind,
                                    std::optional<Reference>& truth) {
  std::vector<Resolution> sizes = study.path_of_refinement();
  for (std::size_t k = 0; k < study.N.size() && kind == ErrorKind::two_mesh; ++k) {
    if (std::ranges::count(sizes, sizes[k].times(2)) == 0) sizes.push_back(sizes[k].times(2));
  }
  const std::string label = study.describe(row);
  std::vector<Computed> solutions(sizes.size());
  detail::for_each_index(
      sizes.size(),
      [&](std::size_t k) { solutions[k] = detail::solve_cell(subject, task.at(sizes[k]), label); },
      subject.capabilities().calls_at_once);
  const detail::Norm* norm = entry_of(kind).norm;
  if (norm != nullptr && !truth) truth = study.truth(row, digits_needed(solutions));

  std::vector<CellErrors> cells;
  for (std::size_t k = 0; k < study.N.size(); ++k) {
    const Computed& computed = solutions[k];
    CellErrors& cell = cells.emplace_back();
    if (kind == ErrorKind::two_mesh) {
      const auto fine = std::size_t(std::ranges::find(sizes, sizes[k].times(2)) - sizes.begin());
      cell.errors = differences(computed.solution, solutions[fine].solution);
    } else if (kind == ErrorKind::bisected) {
      cell.errors = differences(
          computed.solution,
          solve(make_problem(task.system), bisect(computed.solution.mesh), task.method.scheme));
    } else if (norm != nullptr) {
      for (const auto& error : norm->measure({computed, *truth, {}}))
        cell.errors.push_back(norm->total(error).size);
    }
    if (!subject.capabilities().follows_method())
      cell.printing = detail::max_norm(detail::printing_doubt(computed));
    cell.rounding = computed.rounding * detail::max_norm(computed.solution.values);
  }
  return cells;
}

void add_uniform_rows(Table& table) {
  const std::size_t count = table.N.size();
  table.uniform.assign(count, 0);
  for (const Table::Line& row : table.rows) {
    for (std::size_t k = 0; k < count; ++k)
      table.uniform[k] = std::max(table.uniform[k], row.values[k]);
  }
  table.order = std::numeric_limits<double>::quiet_NaN();
  for (std::size_t k = 0; k + 1 < count; ++k) {
    table.orders.push_back(std::log(table.uniform[k] / table.uniform[k + 1]) /
                           std::log(double(table.N[k + 1]) / double(table.N[k])));
    if (k == 0 || table.orders[k] < table.order) table.order = table.orders[k];
  }
  // A two-mesh difference is that fraction of the error; a true error needs no correction.
  const double share = table.is_true_error() ? 1 : 1 - std::pow(2, -table.order);
  for (std::size_t k = 0; k < count; ++k) {
    table.constants.push_back(share > 0 ? table.uniform[k] *
                                              std::pow(double(table.N[k]), table.order) / share
                                        : std::numeric_limits<double>::quiet_NaN());
  }
  table.constant = detail::max_norm(table.constants);
  if (!table.method.rate) return;
  std::vector<double> rate;
  for (std::size_t k = 0; k < count; ++k) {
    rate.push_back(detail::rate_at(*table.method.rate, {table.N[k]}));
    table.rate_constants.push_back(table.uniform[k] / rate[k]);
    if (k == 0) continue;
    table.rate_orders.push_back(std::log(table.uniform[k - 1] / table.uniform[k]) /
                                std::log(rate[k - 1] / rate[k]));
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

bool Table::is_true_error() const { return entry_of(kind).norm != nullptr; }

std::vector<Table> make_tables(const Study& study, const Subject& subject, ErrorKind kind,
                               bool by_component) {
  if (kind == ErrorKind::bisected && !subject.capabilities().is_built_in()) {
    throw InputError(
        "--error bisected needs a mesh of our choosing, and your solver picks its own. "
        "Use two-mesh, nodal or global.");
  }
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
          cells[method][r] = measure_row(study, subject, study.rows[r], task, kind, truth);
        }
      },
      subject.capabilities().calls_at_once);

  std::vector<Table> tables;
  for (std::size_t index = 0; index < methods * parts; ++index) {
    Table& table = tables.emplace_back();
    table.kind = kind;
    table.method = summarize(study, subject, index / parts);
    if (by_component) table.component = study.system.unknowns[index % parts];
    table.columns = study.columns;
    table.N = study.N;
    table.rounding.resize(study.N.size());
    for (std::size_t r = 0; r < study.rows.size(); ++r) {
      Table::Line& line =
          table.rows.emplace_back(Table::Line{study.rows[r].labels, parameters[r], {}});
      for (const CellErrors& cell : cells[index / parts][r]) {
        double& rounding = table.rounding[line.values.size()];
        rounding = std::max(rounding, cell.rounding);
        line.values.push_back(by_component ? cell.errors[index % parts]
                                           : std::ranges::max(cell.errors));
        if (cell.printing <= visible_share * line.values.back() + cell.rounding ||
            !table.warnings.empty())
          continue;
        table.warnings.push_back(fmt::format(
            "the solver's output has too few digits for this table: printing alone may move a cell "
            "of `{:.3e}` by `{:.1e}`. Print x and u with 17 significant digits.",
            line.values.back(), cell.printing));
      }
    }
    add_uniform_rows(table);
    if (table.order <= 0 && table.uniform.back() > table.rounding.back()) {
      table.warnings.emplace_back(
          "the largest values do not fall at every step, so this table shows no uniform "
          "convergence. The command verify looks for the cause.");
    }
  }
  return tables;
}

}  // namespace layercheck
