#include "ratio.hpp"

#include "layercheck/internal/process.hpp"
#include "measure/measurement.hpp"
#include "norms/levels.hpp"

namespace layercheck::detail {
namespace {

constexpr int shares_in_a_norm = 64;  // the trapezoidal rule then has t^8 to 0.2%

/// The largest ratio over x and t. `levels` is empty unless the claim needs the solver.
Observation largest_ratio(const Ratio& ratio, Fields& fields, const Case& one, int least_digits,
                          const std::vector<Computed>& levels, const Task* task) {
  const System& system = fields.at(one.row).task.system;
  std::optional<Timeline> timeline;
  if (ratio.claim.has_norm_over_time() &&
      !ratio.prepare(timeline.emplace(ratio.claim, fields, one.row, one.at, levels)))
    return {};
  const std::vector<double> times = LevelChoice(system, even_shares).times;
  const bool once = times.empty() || ratio.timeless;
  Observation found;
  double largest_seen = 0;
  const auto measure = [&](double time, const Computed* level) {
    Scene scene(ratio.claim, fields, one.row, one.at, level, time);
    scene.task = task;
    const Observation now = ratio.measure(scene, timeline ? &*timeline : nullptr, least_digits,
                                          one.to_far_end, largest_seen);
    once ? void(found = now) : merge_time(found, now, time);
  };
  const double end = value_of(system.duration);
  if (once) {
    measure(end, levels.empty() ? nullptr : &levels.back());
  } else if (!levels.empty()) {
    for (const Computed& level : levels) {
      if (!is_initial(level)) measure(level.time, &level);
    }
  } else if (one.time > 0) {
    // Early on, little is seen clearly anywhere. The cases that span all times tell what is hidden.
    measure(one.time * end, nullptr);
    return found;
  } else {
    for (const double time : times) measure(time, nullptr);
  }
  if (levels.empty()) note_hidden_peak(found, largest_seen);
  return found;
}

Observation observe_ratio(const Ratio& ratio, Fields& fields, const Subject& subject,
                          std::size_t method, const Case& one, int least_digits) {
  using Kind = Failure::Kind;
  SolveFacts facts;
  Kind stage = Kind::no_reference;  // what a NoAnswer would mean just now
  try {
    const auto& [task, layers] = fields.at(one.row);
    std::vector<Computed> levels;
    std::optional<Task> solved;
    if (ratio.claim.needs_solver()) {
      stage = Kind::refused;
      facts.at_limit = is_at_the_limit_of_doubles(task.system, layers, one.in_sweep);
      levels = telling_levels(
          solve_among(layers, subject,
                      solved.emplace(fields.study.task(one.row, one.at.N, method).at(one.at)),
                      fields.study.describe(one.row)),
          fields, one.row, ratio.claim.has_norm_over_time() ? shares_in_a_norm : even_shares);
    }
    stage = Kind::undefined;
    Observation found =
        largest_ratio(ratio, fields, one, least_digits, levels, solved ? &*solved : nullptr);
    if (levels.empty()) return found;
    found.solve = facts_of(levels.back(), layers);
    if (std::ranges::any_of(ratio.claim.symbols,
                            [](const Symbol& s) { return s.order + s.y_order > 0; }))
      found.solve.rounding_reach = HUGE_VAL;  // a derivative magnifies it
    return found;
  } catch (const TimedOut&) {
    throw;
  } catch (const NoReference& error) {
    return {.failure = {Kind::no_reference, error.what()}};
  } catch (const NoAnswer& error) {
    return {.failure = {stage, error.what()}, .solve = facts};
  } catch (const WrongAnswer& error) {
    return {.failure = {Kind::broken, error.what()}, .solve = facts};
  } catch (const InputError& error) {
    if (one.in_sweep) throw;
    return {.failure = {Kind::invalid, error.what()}};
  }
}

}  // namespace

Terms terms_of(const Claim& claim) {
  Terms terms{claim.where};
  // Of a case, the filter is told only the parameters and N.
  const auto is_untold = [](const Symbol& s) {
    return s.kind != Symbol::Kind::parameter && s.name != "N";
  };
  for (auto& all : terms.where.alternatives)
    std::erase_if(
        all, [&](const Filter::Comparison& c) { return claim.names(c.left - c.right, is_untold); });
  for (const Symbol& symbol : claim.symbols) {
    if (symbol.kind == Symbol::Kind::parameter) terms.names.insert(symbol.name);
  }
  return terms;
}

Observable observable_of(const Ratio& ratio, Fields& fields, const Subject& subject,
                         std::size_t method) {
  Observable observable{[&, method](const Case& one) {
    return observe_ratio(ratio, fields, subject, method, one, 0);
  }};
  if (ratio.claim.needs_solver()) return observable;
  // Twenty more digits follow a layer for 45 widths more.
  observable.look_closer = [&, method](const Case& one, const Observation& first) {
    return observe_ratio(ratio, fields, subject, method, one, first.digits + 20);
  };
  if (!fields.has_few_digits) observable.far_zone = outer_zone;
  return observable;
}

}  // namespace layercheck::detail
