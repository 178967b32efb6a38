#include "cells.hpp"

#include <fmt/format.h>

#include "layercheck/certificate.hpp"
#include "layercheck/internal/evaluation.hpp"
#include "layercheck/internal/levels.hpp"
#include "layercheck/internal/positions.hpp"
#include "layercheck/internal/results.hpp"
#include "layercheck/internal/rounding.hpp"
#include "layercheck/parallel.hpp"
#include "measure/branches.hpp"
#include "norms/levels.hpp"
#include "norms/norms.hpp"
#include "solvers/calls.hpp"
#include "solvers/decimal_nodes.hpp"
#include "solvers/resolution.hpp"

namespace layercheck::detail {
namespace {

constexpr double above_the_digits = 10;  // a tenth of a cell moves an order by 0.14
constexpr double table_accuracy = 1e-4;  // cells are shown with four digits
constexpr int digits_of_doubles = 17;
constexpr int digits_of_long_numbers = 38;

std::vector<double> differences(const Solution<double>& coarse, const std::vector<double>& there) {
  std::vector<double> largest(coarse.components);
  for (std::size_t i = 0; i < largest.size(); ++i) {
    for (std::size_t r = i; r < there.size(); r += largest.size())
      largest[i] = std::max(largest[i], std::abs(there[r] - coarse.values[r]));
  }
  return largest;
}

std::vector<double> two_mesh_differences(const Computed& coarse, const Computed& fine) {
  const Solution<double>& u = coarse.solution;
  if (fine.degree == 1) return differences(u, interpolate(fine.solution, u.mesh.nodes));
  const Interpolant interpolant(fine);
  std::vector<double> there = u.values;
  for (std::size_t j = 0; j < u.mesh.nodes.size(); j += coarse.degree) {
    const Site site{u.mesh.nodes[j], fine.solution.mesh.step_at(u.mesh.nodes[j])};
    for (std::size_t i = 0; i < u.components; ++i)
      there[j * u.components + i] = interpolant.at(site, i, 0).value;
  }
  return differences(u, there);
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
  bool nested = cut.intervals() == parts * u.mesh.intervals();
  std::vector<double> there = u.values;
  for (std::size_t j = 0; j < u.mesh.nodes.size() && nested; j += coarse.degree) {
    constexpr double misplaced = 1e-3;  // of a fine step; another mesh misses by whole ones
    const double noise = coarse.position_noise.empty() ? 0 : 4 * coarse.position_noise[j];
    nested = std::abs(gap(u.mesh.nodes[j], cut.nodes[parts * j], cut.length())) <=
             noise + misplaced * cut.steps[std::min(parts * j, cut.intervals() - 1)];
    std::copy_n(&fine.solution(parts * j, 0), u.components, &there[j * u.components]);
  }
  if (!nested) {
    throw InputError(
        fmt::format("for {}: with parts = {} the solver gives {} intervals, which are not its {} "
                    "with each cut into that many. Keep the mesh for N, and cut its steps.",
                    label, parts, cut.intervals(), u.mesh.intervals()));
  }
  if (coarse.long_rows.empty() || fine.long_rows.empty())
    return {differences(u, there), max_norm(coarse.value_noise)};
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
  for (const ComponentError& error :
       largest_error(norm, nodal ? from_true_ends(computed, system) : computed, truth, system)) {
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

std::vector<CellErrors> true_row(const Study& study, const Row& row, const System& system,
                                 const std::vector<Computed>& solutions,
                                 const ErrorMeasure& measure, std::optional<Reference>& truth) {
  const int most = solutions.back().long_rows.empty() ? digits_of_doubles : digits_of_long_numbers;
  int digits = first_digits(solutions);
  if (!truth) truth = study.truth(row, digits);
  // A method of high order is far more accurate than that guess, which interpolates.
  while (true) {
    std::vector<CellErrors> cells;
    double least = HUGE_VAL;
    for (const Computed& computed : solutions)
      least = std::min(
          least, std::ranges::max(
                     cells.emplace_back(true_errors(computed, *truth, system, measure)).errors));
    if (truth->error_estimate() <= table_accuracy * least || digits >= most) {
      cells.back().remark =
          other_solution(system, solutions.back().solution, *truth, study.describe(row));
      return cells;
    }
    digits = std::min(digits + 7, most);
    truth = study.truth(row, digits);
  }
}

constexpr const char* last_time_alone =
    "the solver gives the last time alone, so these errors cover no other.";

/// Keeps in `cell` the largest of each difference, while somebody walks the levels of `coarse`.
void watch_differences(Computed& coarse, LevelCursor finer, const ErrorMeasure& measure,
                       const std::string& label, CellErrors& cell) {
  cell.errors.resize(coarse.solution.components);
  if (!coarse.advance) cell.remark = last_time_alone;
  const auto compare =
      [&, fine = std::make_shared<LevelCursor>(std::move(finer))](const Computed& level) {
        const Computed* there = fine->at(level.time);
        if (there == nullptr) return;
        const std::vector<double> errors =
            measure.kind != ErrorKind::two_mesh
                ? refined_differences(level, *there, measure.parts, label).errors
            : there->degree == 1
                ? differences(level.solution, fine->values_on(*there, level.solution.mesh))
                : two_mesh_differences(level, *there);
        std::ranges::transform(cell.errors, errors, cell.errors.begin(), global_norm.combine);
        if (!level.value_noise.empty())
          cell.floor = cell.printing = std::max(cell.printing, max_norm(printing_doubt(level)));
        cell.rounding = std::max(cell.rounding, level.rounding * max_norm(level.solution.values));
      };
  if (!is_initial(coarse)) compare(coarse);
  watch_levels(coarse, [compare](Computed& level, const std::function<bool(Computed&)>& advance) {
    if (!advance(level)) return false;
    compare(level);
    return true;
  });
}

/// No level is kept. Where one cell's finer solution is the next cell's own, they march together.
std::vector<CellErrors> differences_in_time(const Study& study, const Subject& subject,
                                            const Row& row, const Task& task,
                                            const ErrorMeasure& measure) {
  const std::vector<Resolution> path = study.path_of_refinement();
  const std::string label = study.describe(row);
  const bool two_mesh = measure.kind == ErrorKind::two_mesh;
  std::vector<std::vector<Task>> chains;  // each task is compared with the next
  std::vector<std::size_t> first_cells;
  for (std::size_t k = 0; k < path.size(); ++k) {
    if (!two_mesh || k == 0 || path[k] != path[k - 1].times(2)) {
      chains.push_back({task.at(path[k])});
      first_cells.push_back(k);
    }
    Task& finer = chains.back().emplace_back(task.at(path[k].times(two_mesh ? 2 : 1)));
    if (!two_mesh) finer.parts = measure.parts;
  }
  std::vector<CellErrors> cells(path.size());
  const TimeCut cut =
      two_mesh ? TimeCut::by_solver : time_cut_of(subject, chains[chains.size() / 2][1], label);
  for (std::vector<Task>& chain : chains)
    chain[1].M *= cut == TimeCut::left_to_us ? measure.parts : 1;
  const std::size_t at_once = subject.capabilities().calls_at_once;
  const auto measure_chain = [&](std::size_t c) {
    const std::vector<Task>& tasks = chains[c];
    std::vector<Computed> solved(tasks.size());
    for_each_index(
        tasks.size(), [&](std::size_t k) { solved[k] = solve_cell(subject, tasks[k], label); },
        at_once);
    std::string of_finest;
    if (two_mesh) watch_resolution(subject, solved.back(), tasks.back(), of_finest);
    for (std::size_t k = tasks.size() - 1; k-- > 0;) {
      CellErrors& cell = cells[first_cells[c] + k];
      watch_resolution(subject, solved[k], tasks[k], cell.other_resolution);
      watch_differences(solved[k], {std::move(solved[k + 1]), tasks[k + 1]}, measure, label, cell);
    }
    last_level(std::move(solved[0]));
    std::string& remark = cells[first_cells[c] + tasks.size() - 2].other_resolution;
    if (remark.empty()) remark = of_finest;
    if (cut == TimeCut::unseen)
      remark += std::string(remark.empty() ? "the" : " The") +
                " results do not show whether parts cuts the time steps too. These differences "
                "hold the error in t only if it does.";
  };
  for_each_index(chains.size(), measure_chain, at_once);
  return cells;
}

std::vector<CellErrors> row_in_time(const Study& study, const Subject& subject, const Row& row,
                                    const Task& task, const ErrorMeasure& measure,
                                    std::optional<Reference>& truth) {
  constexpr int digits = 6;
  constexpr double clear_of_estimate = 2;  // see Sample::reference
  if (measure.kind != ErrorKind::nodal && measure.kind != ErrorKind::global)
    return differences_in_time(study, subject, row, task, measure);
  if (!truth) truth = study.truth(row, digits);
  const std::vector<Resolution> path = study.path_of_refinement();
  const std::string label = study.describe(row);
  std::vector<CellErrors> cells(path.size());
  const auto measure_cell = [&](std::size_t k) {
    Computed computed = solve_cell(subject, task.at(path[k]), label);
    std::string other_resolution;
    watch_resolution(subject, computed, task.at(path[k]), other_resolution);
    cells[k] = true_errors(computed, *truth, task.system, measure);
    cells[k].rounding = computed.rounding * truth->norm() + truth->error_estimate();
    cells[k].floor = std::max(cells[k].printing, clear_of_estimate * truth->error_estimate());
    if (truth->error_estimate() > 10 * table_accuracy * std::ranges::max(cells[k].errors))
      cells[k].remark = fmt::format(
          "for {} the true solution is known only to `{:.1e}`, so not all digits of these errors "
          "are sure.",
          label, truth->error_estimate());
    if (!computed.advance) cells[k].remark = last_time_alone;
    cells[k].other_resolution = other_resolution;
  };
  for_each_index(path.size(), measure_cell, subject.capabilities().calls_at_once);
  return cells;
}

/// Value r less the true solution, for every x and U that the solver's digits allow.
Range enclosed_error(const Computed& computed, std::size_t r, const Certificate& certificate) {
  const Solution<double>& u = computed.solution;
  const std::size_t j = r / u.components;
  const std::optional<double> origin = origin_of(computed, j);
  const bool is_ours = !origin && computed.value_noise.empty();
  const double in_x = origin    ? computed.position_doubt[j]
                      : is_ours ? 0
                                : doubt_of_decimal(u.mesh, j);
  const Range error =
      certificate.error_of(u.values[r], u.mesh.nodes[j], r % u.components, origin, in_x);
  if (is_ours) return error;
  // U may have been rounded twice: in print, and to a double.
  const double doubt = (computed.value_noise.empty() ? 0 : computed.value_noise[r]) +
                       0x1p-53 * std::abs(u.values[r]);
  return {std::nextafter(error.least - doubt, -HUGE_VAL),
          std::nextafter(error.greatest + doubt, HUGE_VAL)};
}

CellErrors certified_errors(const Computed& computed, const Certificate& certificate) {
  const Solution<double>& u = computed.solution;
  if (!computed.long_rows.empty())
    throw NoAnswer(
        "not certified: the solver's numbers have more digits than a double. Give doubles, or "
        "leave "
        "out --certify.");
  CellErrors cell;
  cell.enclosures.resize(u.components);
  for (std::size_t r = 0; r < u.values.size(); ++r) {
    const std::size_t j = r / u.components;
    if (j % computed.degree != 0 || (j == 0 && computed.end_added[0]) ||
        (j == u.mesh.intervals() && computed.end_added[1]))
      continue;
    if (!computed.half_jumps.empty() && computed.half_jumps[r] != 0)
      throw NoAnswer("not certified: the solver gives two values at a node. Leave out --certify.");
    const Range error = enclosed_error(computed, r, certificate);
    // Wider than the solution itself, it says nothing.
    if (!(error.greatest - error.least <= certificate.reference().norm() + 1e-200))
      throw NoAnswer(fmt::format(
          "not certified: the solver's x or U has too few digits at {}, or that is outside the "
          "interval. Print 17 significant digits, or leave out --certify.",
          describe(u.mesh.location(j))));
    Range& largest = cell.enclosures[r % u.components];
    largest = {std::max({largest.least, error.least, -error.greatest}),
               std::max({largest.greatest, error.greatest, -error.least})};
  }
  for (const Range& range : cell.enclosures) {
    cell.errors.push_back((range.least + range.greatest) / 2);
    cell.floor = std::max(cell.floor, range.greatest - range.least);
  }
  return cell;
}

std::vector<CellErrors> certified_row(const Study& study, const Row& row, const System& system,
                                      const std::vector<Computed>& solutions) try {
  constexpr int digits = 12;  // four of an error of 1e-8
  const Certificate certificate = certify(system, digits);
  std::vector<CellErrors> cells;
  for (const Computed& computed : solutions)
    cells.push_back(certified_errors(computed, certificate));
  return cells;
} catch (const NoAnswer& error) {
  throw NoAnswer(fmt::format("for {}: {}", study.describe(row), error.what()));
}

}  // namespace

std::vector<CellErrors> measure_row(const Study& study, const Subject& subject, const Row& row,
                                    const Task& task, const ErrorMeasure& measure,
                                    std::optional<Reference>& truth) {
  if (task.system.evolves() && measure.certified)
    static_cast<void>(certify(task.system, 1));  // which says why not
  if (task.system.evolves()) return row_in_time(study, subject, row, task, measure, truth);
  const bool two_mesh = measure.kind == ErrorKind::two_mesh;
  const bool cut = measure.kind == ErrorKind::bisected || measure.kind == ErrorKind::refined;
  std::vector<Resolution> sizes = study.path_of_refinement();
  const std::size_t count = sizes.size();
  for (std::size_t k = 0; k < count; ++k) {
    if (cut || (two_mesh && std::ranges::count(sizes, sizes[k].times(2)) == 0))
      sizes.push_back(sizes[k].times(cut ? 1 : 2));
  }
  const std::string label = study.describe(row);
  std::vector<Computed> solutions(sizes.size());
  const auto solve_one = [&](std::size_t k) {
    Task own = task.at(sizes[k]);
    if (cut && k >= count) own.parts = measure.parts;
    solutions[k] = solve_cell(subject, own, label);
  };
  for_each_index(sizes.size(), solve_one, subject.capabilities().calls_at_once);

  std::vector<CellErrors> cells =
      two_mesh || cut     ? std::vector<CellErrors>(count)
      : measure.certified ? certified_row(study, row, task.system, solutions)
                          : true_row(study, row, task.system, solutions, measure, truth);
  for (std::size_t k = 0; k < count; ++k) {
    const Computed& computed = solutions[k];
    CellErrors& cell = cells[k];
    if (cut) cell = refined_differences(computed, solutions[count + k], measure.parts, label);
    if (two_mesh) {
      const auto fine = std::size_t(std::ranges::find(sizes, sizes[k].times(2)) - sizes.begin());
      cell = {two_mesh_differences(computed, solutions[fine]),
              subject.capabilities().follows_method() ? 0 : max_norm(printing_doubt(computed))};
    }
    watch_resolution(subject, solutions[k], task.at(sizes[k]), cell.other_resolution);
    const double size = max_norm(computed.solution.values);
    // Only long numbers and enclosures have set a floor.
    cell.rounding = cell.floor > 0 && !measure.certified ? cell.floor : computed.rounding * size;
    if (cell.floor == 0)
      cell.floor = std::max(
          cell.printing, above_the_digits * (computed.single_precision ? 0x1p-24 : 0x1p-53) * size);
  }
  return cells;
}

}  // namespace layercheck::detail
