#include "trials.hpp"

#include <fmt/format.h>

#include "layercheck/detail/process.hpp"
#include "layercheck/parallel.hpp"
#include "measure/levels.hpp"
#include "measure/measurement.hpp"
#include "measure/parameter_space.hpp"
#include "solvers/calls.hpp"

namespace layercheck::detail {

Trials::Key Trials::key_for(const Case& one) {
  return {key_of(one.row), one.N, one.to_far_end, one.M, one.time};
}

Resolution Trials::resolution_of(const Case& one) const {
  return one.M > 0 ? Resolution{one.N, one.M} : fields_.study.resolution(one.N);
}

Trials::Outcome Trials::take(const Case& one, int least_digits) const {
  Outcome outcome{one};
  const bool ours = subject_.capabilities().follows_method();
  // The study's formulas, and other people's solvers, need not make sense at every point of a
  // search.
  outcome.excused = !one.in_sweep;
  try {
    static_cast<void>(fields_.at(one.row));
    std::optional<Computed> computed;
    const Resolution at = resolution_of(one);
    if (ratio.claim.needs_solver())
      computed = solve_cell(subject_, fields_.study.task(one.row, one.N, method_).at(at),
                            fields_.study.describe(one.row));
    outcome.excused = false;
    const System& system = fields_.at(one.row).task.system;
    const auto measure = [&](double time) {
      Scene scene(ratio.claim, fields_, one.row, at, computed ? &*computed : nullptr, time);
      const Supremum found = ratio.measure(scene, least_digits, one.to_far_end);
      system.evolves() ? merge_time(outcome.found, found, time) : void(outcome.found = found);
    };
    LevelChoice choice(system, even_shares);
    if (computed) {
      do {
        if (!is_initial(*computed) && choice.takes(computed->time)) measure(computed->time);
      } while (computed->next());
    } else {
      for (const double time : one.time > 0 || choice.times.empty()
                                   ? std::vector{one.time * value_of(system.duration)}
                                   : choice.times)
        measure(time);
    }
  } catch (const TimedOut& error) {
    if (one.in_sweep) throw;
    outcome.failure = error.what();
  } catch (const NoAnswer& error) {
    outcome.failure = error.what();
    // Unlike a formula without a value, a reference that is missing only ends the range.
    const bool unreached = std::ranges::any_of(
        std::array{"accuracy not reached", "no solution was found", "no reduced solution"},
        [&](const char* words) { return outcome.failure.find(words) != std::string::npos; });
    outcome.excused = outcome.excused || (unreached && !one.in_sweep);
  } catch (const WrongAnswer& error) {
    if (one.in_sweep || ours) throw;
    outcome.failure = error.what();
  } catch (const InputError& error) {
    if (one.in_sweep) throw;
    outcome.failure = error.what();
  }
  return outcome;
}

void Trials::measure(const std::vector<Case>& cases) {
  // A row goes to one thread, which then has that row's references to itself.
  std::map<std::string, std::vector<Outcome*>> by_row;
  for (const Case& one : cases) {
    const std::string key = key_of(one.row);
    const auto [entry, added] = outcomes_.try_emplace(key_for(one), Outcome{one});
    if (!added) continue;
    by_row[key].push_back(&entry->second);
    in_order.push_back(&entry->second);
  }
  std::vector<std::vector<Outcome*>> work;
  work.reserve(by_row.size());
  for (auto& entry : by_row) work.push_back(std::move(entry.second));
  // Lanes end in their costliest rows, which should not be left to the last.
  std::ranges::sort(work, std::greater(), [&](const auto& list) {
    return std::ranges::find(in_order, list[0]) - in_order.begin();
  });
  for_each_index(
      work.size(),
      [&](std::size_t k) {
        for (Outcome* outcome : work[k]) *outcome = take(outcome->of, 0);
      },
      ratio.claim.needs_solver() ? subject_.capabilities().calls_at_once : 0);
}

const Trials::Outcome& Trials::operator[](const Case& one) const {
  return outcomes_.at(key_for(one));
}

void Trials::look_closer(const Case& one) {
  Outcome& outcome = outcomes_.at(key_for(one));
  // That follows a layer for 45 widths more.
  if (Outcome closer = take(one, outcome.found.digits + 20); closer.failure.empty())
    outcome = std::move(closer);
}

bool Trials::blames_rounding(const Case& one) {
  constexpr double aside =
      1.07;  // over two such steps even eps^-2 bends by less than 0.02 of itself
  constexpr double erratic = 0.1;
  if (!ratio.claim.needs_solver() || subject_.capabilities().follows_method()) return false;
  Outcome& outcome = outcomes_.at(key_for(one));
  const Study& study = fields_.study;
  // An adaptive mesh is erratic too, so only what an unscaled matrix can lose is considered.
  const double reach = 0x1p-53 * double(one.N * one.N) * std::exp2(depth_of(study, one.row));
  const bool weighted =
      std::ranges::any_of(ratio.claim.symbols, [](const Symbol& s) { return s.order > 0; });
  if (!weighted &&
      std::abs(outcome.found.numerator) > reach * fields_.get(one.row, Field::solution, 1).norm())
    return false;
  const ParameterSpace space(study, subject_);
  std::vector values{outcome.found.whole.value};
  for (const double factor : {aside, aside * aside}) {
    const std::optional<Row> row = space.milder(one.row, factor);
    const Outcome beside = row ? take({.row = *row, .N = one.N, .M = one.M}, 0) : Outcome{};
    if (beside.found.empty) return false;
    values.push_back(beside.found.whole.value);
  }
  if (!(std::abs(values[0] - 2 * values[1] + values[2]) > erratic * values[0])) return false;
  outcome = {one,
             {},
             fmt::format("at {} the result is erratic, as rounding makes it", describe(one)),
             !one.in_sweep};
  return true;
}

std::string Trials::describe(const Case& one) const {
  const bool uses_N =
      ratio.claim.needs_solver() ||
      std::ranges::count(ratio.claim.symbols, Symbol::Kind::intervals, &Symbol::kind) > 0;
  return fields_.study.describe(one.row) +
         (uses_N ? ", " + detail::describe(resolution_of(one)) : "");
}

}  // namespace layercheck::detail
