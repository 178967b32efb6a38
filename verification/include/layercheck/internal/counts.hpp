#pragma once

// The numbers of steps by their names, N and M, as Traits lists them.

#include "layercheck/internal/traits.hpp"
#include "layercheck/study.hpp"

namespace layercheck::detail {

inline std::size_t count_named(const std::string& name, Resolution at) {
  return name == "N" ? at.N : at.M;
}

/// Its values along the sweep; none if the study's problem has no such count.
inline std::vector<std::size_t> counts_named(const std::string& name, const Study& study) {
  if (std::ranges::count(traits_of(study.system).counts, name) == 0) return {};
  std::vector<std::size_t> values;
  for (const Resolution at : study.path_of_refinement()) values.push_back(count_named(name, at));
  return values;
}

}  // namespace layercheck::detail
