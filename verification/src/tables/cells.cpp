#include "cells.hpp"

#include <fmt/format.h>

#include "layercheck/internal/evaluation.hpp"
#include "layercheck/internal/levels.hpp"
#include "layercheck/internal/positions.hpp"
#include "layercheck/internal/results.hpp"
#include "layercheck/internal/rounding.hpp"
#include "layercheck/internal/triangles.hpp"
#include "layercheck/parallel.hpp"
#include "measure/branches.hpp"
#include "norms/levels.hpp"
#include "norms/surface.hpp"
#include "solvers/calls.hpp"
#include "solvers/resolution.hpp"

namespace layercheck::detail {
namespace {

constexpr double above_the_digits = 10;  // a tenth of a cell moves an order by 0.14
constexpr double table_accuracy = 1e-4;  // cells are shown with four digits
constexpr int digits_of_doubles = 17;
constexpr int digits_of_long_numbers = 38;
constexpr int certified_digits = 12;  // four of an error of 1e-8

constexpr const char* last_time_alone =
    "the solver gives the last time alone, so these errors cover no other.";

/// The largest in each component, at the ends of the elements. `there` is laid out like the values.
std::vector<double> differences(const Computed& coarse, const std::vector<double>& there) {
  const std::size_t m = coarse.solution.components;
  std::vector<double> largest(m);
  const std::size_t line = coarse.solution.mesh.line() * m;
  for (std::size_t i = 0; i < m; ++i) {
    for (std::size_t within = i; within < line; within += m * coarse.degree) {
      for (std::size_t r = within; r < there.size(); r += line * coarse.degree)
        largest[i] = std::max(largest[i], std::abs(there[r] - coarse.solution.values[r]));
    }
  }
  return largest;
}

std::vector<double> two_mesh_differences(const Computed& coarse, const Computed& fine) {
  const std::vector<Point>& nodes = coarse.solution.mesh.nodes;
  if (const auto& y = coarse.solution.mesh.y) {
    if (coarse.triangles && !coarse.triangles->own_values.empty())
      throw InputError(
          "a two-mesh difference is taken on the nodes of a grid. For other triangles, use --error "
          "nodal or global.");
    return differences(coarse, interpolant_on(fine, {nodes, y->nodes}));
  }
  return differences(coarse, fine.degree == 1 ? interpolate(fine.solution, nodes)
                                              : Interpolant(fine).values(nodes));
}

/// Sets what rounding does to the errors of one level. Long numbers and enclosures bring a floor.
void add_rounding(CellErrors& cell, const Computed& level) {
  const double size = max_norm(level.solution.values);
  cell.is_printed = !level.value_noise.empty() && !level.single_precision;
  cell.rounding = cell.floor > 0 && cell.enclosures.empty() ? cell.floor : level.rounding * size;
  if (cell.floor == 0)
    cell.floor = std::max(cell.printing,
                          above_the_digits * (level.single_precision ? 0x1p-24 : 0x1p-53) * size);
}

/// Calls visit(j, row) for each node whose digits exceed a double's.
template <class Visit>
void for_each_long_row(const Computed& computed, Visit visit) {
  for (std::size_t k = 0; k < computed.long_rows.size(); ++k) {
    const std::size_t j = k + std::size_t(computed.end_added[0]);
    if (j % computed.degree == 0) visit(j, computed.long_rows[k]);
  }
}

CellErrors refined_differences(const Computed& coarse, const Computed& fine, std::size_t parts,
                               const std::string& label) {
  const Solution<double>& u = coarse.solution;
  const Mesh& cut = fine.solution.mesh;
  bool nested = cut.intervals() == parts * u.mesh.intervals() &&
                cut.line() - 1 == parts * (u.mesh.line() - 1);
  std::vector<double> there = u.mesh.y ? values_on(fine.solution, u.mesh) : u.values;
  for (std::size_t j = 0; j < u.mesh.nodes.size() && nested; j += coarse.degree) {
    constexpr double misplaced = 1e-3;  // of a fine step; another mesh misses by whole ones
    const double noise = coarse.position_noise.empty() ? 0 : 4 * coarse.position_noise[j];
    nested = std::abs(gap(u.mesh.nodes[j], cut.nodes[parts * j], cut.length())) <=
             noise + misplaced * cut.steps[std::min(parts * j, cut.intervals() - 1)];
    if (!u.mesh.y)
      std::copy_n(&fine.solution(parts * j, 0), u.components, &there[j * u.components]);
  }
  if (!nested) {
    throw InputError(
        fmt::format("for {}: with parts = {} the solver gives {} intervals, which are not its {} "
                    "with each cut into that many. Keep the mesh for N, and cut its steps.",
                    label, parts, cut.intervals(), u.mesh.intervals()));
  }
  if (coarse.long_rows.empty() || fine.long_rows.empty())
    return {differences(coarse, there), max_norm(coarse.value_noise)};
  CellErrors cell{std::vector<double>(u.components)};
  for_each_long_row(coarse, [&](std::size_t j, const std::vector<LongNumber>& row) {
    const std::vector<LongNumber>& other =
        fine.long_rows.at(parts * j - std::size_t(fine.end_added[0]));
    for (std::size_t i = 1; i < row.size(); ++i) {
      cell.errors[i - 1] =
          std::max(cell.errors[i - 1],
                   double(std::abs(row[i].high - other[i].high + (row[i].low - other[i].low))));
      cell.floor = std::max(cell.floor, above_the_digits * std::max(row[i].noise, other[i].noise));
    }
  });
  return cell;
}

CellErrors long_nodal_errors(const Computed& computed, const Reference& truth) {
  CellErrors cell{std::vector<double>(truth.size())};
  for_each_long_row(computed, [&](std::size_t j, const std::vector<LongNumber>& row) {
    const Precise x = std::clamp(Precise(row[0].high) + Precise(row[0].low),
                                 joints_of(truth).front(), joints_of(truth).back());
    for (std::size_t i = 0; i < truth.size(); ++i) {
      const Precise error =
          Precise(row[i + 1].high) + Precise(row[i + 1].low) - precise_value(truth, x, i, 0);
      cell.errors[i] = std::max(cell.errors[i], std::abs(convert<double>(error)));
      const double moved = row[0].noise * std::abs(truth(computed.solution.mesh.nodes[j], i, 1));
      cell.floor = std::max(cell.floor, above_the_digits * (row[i + 1].noise + moved));
    }
  });
  return cell;
}

CellErrors true_errors(const Computed& computed, const Reference& truth, const System& system,
                       const ErrorMeasure& measure) {
  const bool nodal = measure.kind == ErrorKind::nodal;
  if (nodal && !computed.long_rows.empty() && !computed.advance)
    return long_nodal_errors(computed, truth);
  const Norm& norm = nodal ? nodal_norm : norm_named(measure.norm);
  CellErrors cell;
  for (const ComponentError& error : largest_error(
           norm, nodal && !system.is_planar() ? from_true_ends(computed, system) : computed, truth,
           system)) {
    cell.errors.push_back(norm.total(error).size);
    cell.printing = norm.combine(cell.printing, norm.total(error).printing);
  }
  return cell;
}

/// Enough for four digits of the smallest error, as guessed from the two finest solutions.
int first_digits(const std::vector<Computed>& solutions) {
  if (solutions.size() < 2) return 12;
  const double change =
      std::ranges::min(two_mesh_differences(solutions.rbegin()[1], solutions.back()));
  const double ratio = max_norm(solutions.back().solution.values) / (change + 1e-300);
  return int(std::clamp(std::ceil(std::log10(ratio + 1)) + 4, 7.0, 16.0));
}

class RowOfCells {
 public:
  RowOfCells(const Study& study, const Subject& subject, const Row& row, const Task& task,
             const ErrorMeasure& measure)
      : study_(study),
        subject_(subject),
        row_(row),
        task_(task),
        measure_(measure),
        label_(study.describe(row)),
        path_(columns_of(study)),
        cells_(path_.size()) {}

  std::vector<CellErrors> measure(std::optional<Reference>& truth) && {
    if (!is_true_error(measure_.kind)) {
      take_differences();
    } else if (task_.system.evolves() || task_.system.is_planar()) {
      take_errors_to_few_digits(truth);
    } else {
      take_steady_errors(truth);
    }
    return std::move(cells_);
  }

 private:
  /// Solves of which each is compared with the next, so that a two-mesh table makes none twice.
  struct Chain {
    std::vector<Task> tasks;
    std::vector<std::size_t> columns = {};  ///< of all tasks but the last
  };

  void in_parallel(std::size_t count, const std::function<void(std::size_t)>& work) const {
    for_each_index(count, work, subject_.capabilities().calls_at_once);
  }

  void take_differences() {
    const bool two_mesh = measure_.kind == ErrorKind::two_mesh;
    std::vector<Chain> chains;
    for (std::size_t k = 0; k < path_.size(); ++k) {
      auto chain = std::ranges::find_if(
          chains, [&](const Chain& c) { return c.tasks.back().resolution() == path_[k]; });
      if (chain == chains.end()) chain = chains.insert(chain, Chain{{task_.at(path_[k])}});
      chain->columns.push_back(k);
      Task& finer = chain->tasks.emplace_back(
          task_.at(two_mesh ? finer_than(path_[k], study_.tables) : path_[k]));
      if (!two_mesh) finer.parts = measure_.parts;
    }
    const TimeCut cut = two_mesh
                            ? TimeCut::by_solver
                            : time_cut_of(subject_, chains[chains.size() / 2].tasks[1], label_);
    for (Chain& chain : chains) chain.tasks[1].M *= cut == TimeCut::left_to_us ? measure_.parts : 1;
    in_parallel(chains.size(), [&](std::size_t c) { march_together(chains[c], cut); });
  }

  /// No level is kept: walking those of the coarsest solution draws the finer ones along.
  void march_together(const Chain& chain, TimeCut cut) {
    const std::vector<Task>& tasks = chain.tasks;
    std::vector<Computed> solved(tasks.size());
    in_parallel(tasks.size(),
                [&](std::size_t k) { solved[k] = solve_cell(subject_, tasks[k], label_); });
    std::string of_finest;
    if (measure_.kind == ErrorKind::two_mesh)
      watch_resolution(subject_, solved.back(), tasks.back(), of_finest);
    for (std::size_t k = tasks.size() - 1; k-- > 0;) {
      CellErrors& cell = cells_[chain.columns[k]];
      watch_resolution(subject_, solved[k], tasks[k], cell.other_resolution);
      watch_differences(solved[k], std::move(solved[k + 1]), tasks[k + 1], cell);
    }
    last_level(std::move(solved[0]));
    std::string& remark = cells_[chain.columns.back()].other_resolution;
    if (remark.empty()) remark = of_finest;
    if (cut == TimeCut::unseen)
      remark += std::string(remark.empty() ? "the" : " The") +
                " results do not show whether parts cuts the time steps too. These differences "
                "hold the error in t only if it does.";
  }

  /// Keeps in `cell` the largest of each difference, while somebody walks the levels of `coarse`.
  void watch_differences(Computed& coarse, Computed finer, const Task& finer_task,
                         CellErrors& cell) const {
    cell.errors.resize(coarse.solution.components);
    if (!coarse.advance) {
      if (coarse.time > 0) cell.remark = last_time_alone;
      return keep_differences(coarse, last_level(std::move(finer)), nullptr, cell);
    }
    const auto compare = [this, &cell,
                          fine = std::make_shared<LevelCursor>(std::move(finer), finer_task)](
                             const Computed& level) {
      if (const Computed* there = fine->at(level.time))
        keep_differences(level, *there, fine.get(), cell);
    };
    if (!is_initial(coarse)) compare(coarse);
    watch_levels(coarse, [compare](Computed& level, const std::function<bool(Computed&)>& advance) {
      if (!advance(level)) return false;
      compare(level);
      return true;
    });
  }

  /// Of one level. A cursor interpolates faster, since it remembers where the nodes lie.
  void keep_differences(const Computed& level, const Computed& fine, LevelCursor* cursor,
                        CellErrors& cell) const {
    CellErrors now;
    if (measure_.kind == ErrorKind::two_mesh) {
      now.errors = cursor != nullptr && fine.degree == 1 && !fine.triangles
                       ? differences(level, cursor->values_on(fine, level.solution.mesh))
                       : two_mesh_differences(level, fine);
      if (!subject_.capabilities().follows_method()) now.printing = max_norm(printing_doubt(level));
    } else {
      now = refined_differences(level, fine, measure_.parts, label_);
    }
    add_rounding(now, level);
    cell.is_printed = now.is_printed;
    std::ranges::transform(cell.errors, now.errors, cell.errors.begin(), global_norm.combine);
    for (const auto part : {&CellErrors::printing, &CellErrors::rounding, &CellErrors::floor})
      cell.*part = std::max(cell.*part, now.*part);
  }

  /// The true solution has a few digits, however many the errors would need.
  void take_errors_to_few_digits(std::optional<Reference>& truth) {
    const int digits = task_.system.evolves() ? 6 : 7;
    constexpr double above_the_estimate = 2;  // below that, half of an error may be the reference's
    if (measure_.certified) static_cast<void>(certify(task_.system, 1));  // which says why not
    if (!truth) truth = study_.truth(row_, digits);
    in_parallel(path_.size(), [&](std::size_t k) {
      Computed computed = solve_cell(subject_, task_.at(path_[k]), label_);
      std::string other_resolution;
      watch_resolution(subject_, computed, task_.at(path_[k]), other_resolution);
      CellErrors& cell = cells_[k] = true_errors(computed, *truth, task_.system, measure_);
      cell.rounding = computed.rounding * truth->norm() + truth->error_estimate();
      cell.floor = std::max(cell.printing, above_the_estimate * truth->error_estimate());
      if (truth->error_estimate() > 10 * table_accuracy * std::ranges::max(cell.errors))
        cell.remark = fmt::format(
            "for {} the true solution is known only to `{:.1e}`, so not all digits of these errors "
            "are sure.",
            label_, truth->error_estimate());
      if (!computed.advance && computed.time > 0) cell.remark = last_time_alone;
      cell.other_resolution = other_resolution;
    });
  }

  void take_steady_errors(std::optional<Reference>& truth) {
    std::vector<Computed> solutions(path_.size());
    in_parallel(path_.size(), [&](std::size_t k) {
      solutions[k] = solve_cell(subject_, task_.at(path_[k]), label_);
    });
    if (measure_.certified) {
      in_context({"for " + label_ + ": "}, [&] {
        const Certificate certificate = certify(task_.system, certified_digits);
        for (std::size_t k = 0; k < path_.size(); ++k)
          cells_[k] = certified_errors(solutions[k], certificate);
      });
    } else {
      compare_with_enough_digits(solutions, truth);
    }
    for (std::size_t k = 0; k < path_.size(); ++k) {
      watch_resolution(subject_, solutions[k], task_.at(path_[k]), cells_[k].other_resolution);
      add_rounding(cells_[k], solutions[k]);
    }
  }

  void compare_with_enough_digits(const std::vector<Computed>& solutions,
                                  std::optional<Reference>& truth) {
    const int most =
        solutions.back().long_rows.empty() ? digits_of_doubles : digits_of_long_numbers;
    int digits = first_digits(solutions);
    if (!truth) truth = study_.truth(row_, digits);
    // A method of high order is far more accurate than that guess, which interpolates.
    while (true) {
      double least = HUGE_VAL;
      for (std::size_t k = 0; k < path_.size(); ++k) {
        cells_[k] = true_errors(solutions[k], *truth, task_.system, measure_);
        least = std::min(least, std::ranges::max(cells_[k].errors));
      }
      if (truth->error_estimate() <= table_accuracy * least || digits >= most) break;
      digits = std::min(digits + 7, most);
      truth = study_.truth(row_, digits);
    }
    cells_.back().remark = other_solution(task_.system, solutions.back().solution, *truth, label_);
  }

  const Study& study_;
  const Subject& subject_;
  const Row& row_;
  const Task& task_;
  const ErrorMeasure& measure_;
  std::string label_;
  std::vector<Resolution> path_;
  std::vector<CellErrors> cells_;
};

}  // namespace

Resolution finer_than(Resolution at, const TableLayout& layout) {
  if (layout.refine.empty()) return at.times(2);
  return layout.refine == "t" ? Resolution{at.N, 2 * at.M} : Resolution{2 * at.N, at.M};
}

std::vector<Resolution> columns_of(const Study& study) {
  const TableLayout& layout = study.tables;
  const Resolution finest = study.resolution(study.N.back());
  std::vector<Resolution> columns =
      layout.columns.empty() ? study.path_of_refinement() : layout.columns;
  for (Resolution& at : columns) {
    if (at.N == 0 || (layout.refine == "t" && layout.columns.empty())) at.N = finest.N;
    if (layout.refine == "x" && layout.columns.empty()) at.M = finest.M;
  }
  columns.erase(std::unique(columns.begin(), columns.end()), columns.end());
  if (layout.orders == "last") columns.push_back(finer_than(columns.back(), layout));
  return columns;
}

std::vector<CellErrors> measure_row(const Study& study, const Subject& subject, const Row& row,
                                    const Task& task, const ErrorMeasure& measure,
                                    std::optional<Reference>& truth) {
  return RowOfCells(study, subject, row, task, measure).measure(truth);
}

}  // namespace layercheck::detail
