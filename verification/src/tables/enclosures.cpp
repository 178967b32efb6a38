// Nodal errors with proved bounds.

#include <fmt/format.h>

#include "cells.hpp"
#include "layercheck/internal/positions.hpp"
#include "layercheck/internal/results.hpp"
#include "solvers/digits.hpp"

namespace layercheck::detail {

/// Value r less the true solution, for every x and U that the solver's digits allow.
static Range enclosed_error(const Computed& computed, std::size_t r,
                            const Certificate& certificate) {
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
        "leave out --certify.");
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

}  // namespace layercheck::detail
