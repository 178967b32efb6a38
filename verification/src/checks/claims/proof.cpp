#include "proof.hpp"

#include <fmt/format.h>

#include "checks/coverage.hpp"
#include "layercheck/certificate.hpp"
#include "layercheck/internal/positions.hpp"
#include "layercheck/internal/results.hpp"
#include "solvers/calls.hpp"

namespace layercheck::detail {
namespace {

/// Exact values for x and the claim's symbols at a point; nothing if it names a derivative or a
/// norm, or the computed solution between its nodes.
std::optional<Bindings> exact_symbols(const Claim& claim, const Task& task, const Tried& outcome,
                                      const CheckContext& context) {
  const Point point = outcome.found.violated_at;
  Bindings values = outcome.of.row.values;
  values["N"] = exactly(double(task.N));
  const Computed computed =
      claim.needs_solver()
          ? solve_cell(context.remembering_subject, task, context.study.describe(outcome.of.row))
          : Computed{};
  const Solution<double>& u = computed.solution;
  const std::size_t j = claim.needs_solver() ? u.mesh.nearest_node(point) : 0;
  if (claim.needs_solver() && (gap(u.mesh.nodes[j], point, u.mesh.length()) != 0 ||
                               !computed.half_jumps.empty() || !computed.long_rows.empty()))
    return std::nullopt;
  const Point at = claim.needs_solver() ? u.mesh.nodes[j] : point;
  const std::optional<double> origin = origin_of(computed, j);
  if (origin && computed.position_doubt[j] > 0) return std::nullopt;
  values["x"] = (origin                  ? exactly(*origin)
                 : at.end() == End::left ? task.system.left
                                         : task.system.right) +
                exactly(at.offset()) + exactly(at.rest());
  for (const Symbol& symbol : claim.symbols) {
    if (symbol.has_operand() || symbol.kind == Symbol::Kind::step ||
        symbol.kind == Symbol::Kind::scheme || symbol.order > 0)
      return std::nullopt;
    if (symbol.kind != Symbol::Kind::field) continue;
    if (symbol.field != ClaimField::solution && !symbol.needs_solver()) return std::nullopt;
    const Formula truth = unknown_symbol(symbol.unknown, 0);
    values[symbol.name] =
        symbol.field == ClaimField::solution
            ? truth
            : exactly(u(j, symbol.unknown)) - (symbol.field == ClaimField::error ? truth : 0);
  }
  return values;
}

std::string proof_at(const Ratio& ratio, const Tried& outcome, const CheckContext& context) {
  constexpr int digits = 16;  // a claim is measured with as many, unless it has a derivative
  const Claim& claim = ratio.claim;
  const Task task = context.study.task(outcome.of.row, outcome.of.at.N, context.method);
  const std::optional<Bindings> values =
      is_met(Need::steady, context) ? exact_symbols(claim, task, outcome, context) : std::nullopt;
  if (!values) return "";
  const Certificate certificate = certify(task.system, digits);
  const Point point = outcome.found.violated_at;
  const Formula& x = values->at("x");
  const auto enclose = [&](const Formula& f) {
    return certificate.enclose(substitute(f, *values), x);
  };
  const auto surely = [&](const Filter::Comparison& c) {
    const Range difference = enclose(c.left - c.right);
    const bool or_equal = c.relation != "!=" && c.relation.ends_with('=');
    if (c.relation == "=") return difference.least == 0 && difference.greatest == 0;
    return (c.relation[0] != '>' &&
            (difference.greatest < 0 || (or_equal && difference.greatest == 0))) ||
           (c.relation[0] != '<' && (difference.least > 0 || (or_equal && difference.least == 0)));
  };
  const bool admitted = claim.where.alternatives.empty() ||
                        std::ranges::any_of(claim.where.alternatives, [&](const auto& all) {
                          return std::ranges::all_of(all, surely);
                        });
  const Range excess = enclose(ratio.inequality.numerator - ratio.inequality.denominator);
  if (!admitted || !(excess.least > 0)) return "";
  // Two digits of 0.94 of it are below it.
  return fmt::format(
      "for {}, at {} the lesser side exceeds the greater by more than `{:.1e}`",
      context.study.describe(outcome.of.row) +
          (claim.uses_N() ? ", " + describe(outcome.of.at) : ""),
      describe(locate(point, value_of(task.system.left), value_of(task.system.right))),
      0.94 * excess.least);
}

}  // namespace

std::string proof_of_violation(const Evidence& evidence, const Ratio& ratio,
                               const CheckContext& context) {
  int left = 3;  // each takes a certificate
  for (const Tried& outcome : evidence.cases) {
    if (!outcome.counts() || outcome.found.violation.empty() || left-- <= 0) continue;
    try {
      if (std::string proof = proof_at(ratio, outcome, context); !proof.empty()) return proof;
    } catch (const NoAnswer&) {
      continue;  // the check of the certificates gives the reason
    }
  }
  return "";
}

}  // namespace layercheck::detail
