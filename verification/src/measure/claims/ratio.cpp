#include "ratio.hpp"

#include "layercheck/detail/process.hpp"
#include "measure/levels.hpp"
#include "measure/measurement.hpp"

namespace layercheck::detail {
namespace {

Observation observe_ratio(const Ratio& ratio, Fields& fields, const Subject& subject,
                          std::size_t method, const Case& one, int least_digits) {
  using Kind = Failure::Kind;
  Observation found;
  SolveFacts facts;
  Kind stage = Kind::no_reference;  // what a NoAnswer would mean just now
  try {
    const auto& [task, layers] = fields.at(one.row);
    const System& system = task.system;
    std::optional<Computed> computed;
    const auto measure = [&](double time) {
      stage = Kind::undefined;
      Scene scene(ratio.claim, fields, one.row, one.at, computed ? &*computed : nullptr, time);
      const Observation now = ratio.measure(scene, least_digits, one.to_far_end);
      system.evolves() ? merge_time(found, now, time) : void(found = now);
      stage = Kind::refused;
    };
    LevelChoice choice(system, even_shares);
    if (!ratio.claim.needs_solver()) {
      for (const double time : one.time > 0 || choice.times.empty()
                                   ? std::vector{one.time * value_of(system.duration)}
                                   : choice.times)
        measure(time);
      return found;
    }
    stage = Kind::refused;
    facts.at_limit = is_at_the_limit_of_doubles(system, layers, one.in_sweep);
    computed = solve_among(layers, subject, fields.study.task(one.row, one.at.N, method).at(one.at),
                           fields.study.describe(one.row));
    do {
      if (!is_initial(*computed) && choice.takes(computed->time)) measure(computed->time);
    } while (computed->next());
    found.solve = facts_of(*computed, layers);
    if (std::ranges::any_of(ratio.claim.symbols, [](const Symbol& s) { return s.order > 0; }))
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

Terms terms_of(const Claim& claim, const Study& study) {
  Terms terms{claim.where};
  const auto in_time = [&](const Symbol& s) {
    return study.system.evolves() && (s.name == "t" || s.name == "M");
  };
  for (auto& all : terms.where.alternatives) {
    std::erase_if(all, [&](const Filter::Comparison& c) {
      return std::ranges::any_of(claim.symbols, [&](const Symbol& s) {
        return (s.varies_in_x() || s.has_operand() || in_time(s)) &&
               (c.left - c.right).depends_on(s.name);
      });
    });
  }
  for (const Symbol& symbol : claim.symbols) {
    if (symbol.kind == Symbol::Kind::parameter && !in_time(symbol)) terms.names.insert(symbol.name);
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
  if (!fields.study.system.evolves()) observable.far_zone = outer_zone;
  return observable;
}

}  // namespace layercheck::detail
