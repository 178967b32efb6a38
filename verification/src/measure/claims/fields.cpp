#include "fields.hpp"

#include <fmt/format.h>

#include "layercheck/decomposition.hpp"

namespace layercheck::detail {

Fields::Entry& Fields::entry_of(const Row& row) {
  const std::string key = key_of(row);
  const std::lock_guard lock(mutex_);
  return entries_[key];
}

const Fields::Known& Fields::at(const Row& row) {
  std::optional<Known>& known = entry_of(row).known;
  if (known) return *known;
  Task task = study.task(row, study.N[0]);
  std::vector<PlacedLayer> layers = place_layers(task.system);
  return known.emplace(Known{std::move(task), std::move(layers)});
}

Patchwork Fields::compute(const Row& row, ClaimField field, int digits) {
  const System& system = at(row).task.system;
  if (field == ClaimField::solution)
    return Patchwork(study.exact.empty() && !has_few_digits ? solve_reference(system, digits)
                                                            : study.truth(row, digits));
  try {
    if ((field == ClaimField::reduced || field == ClaimField::smooth) &&
        is_decomposed_by_pieces(system)) {
      const auto whole = [&](int wanted) { return solution(row, wanted); };
      const auto reduced = [&] { return get(row, ClaimField::reduced, digits); };
      return field == ClaimField::reduced ? reduced_part(system, whole, digits)
                                          : smooth_part(system, whole, reduced, digits);
    }
    return Patchwork(solve_reference(
        field == ClaimField::reduced  ? reduced_problem(system)
        : field == ClaimField::smooth ? smooth_problem(system)
        : field == ClaimField::layer
            ? layer_problem(system, get(row, ClaimField::smooth, digits).segments[0].reference)
            : expansion_problem(system),
        digits));
  } catch (const InputError& error) {
    throw NoAnswer(fmt::format("there is no reduced solution or decomposition: {}", error.what()));
  }
}

Patchwork Fields::get(const Row& row, ClaimField field, int digits) {
  if (has_few_digits) digits = 7;
  auto& references = entry_of(row).references;
  if (references.contains(field) && references.at(field).first >= digits)
    return references.at(field).second;
  digits = std::max(digits, foreseen(row, field));
  try {
    references.insert_or_assign(field, std::pair(digits, compute(row, field, digits)));
  } catch (const NoAnswer& error) {
    throw NoReference(error.what());
  }
  return references.at(field).second;
}

}  // namespace layercheck::detail
