#include <fmt/format.h>

#include "layercheck/limits.hpp"
#include "meshes.hpp"

namespace layercheck {
namespace detail {
namespace {

struct Entry {
  std::string_view name;
  Mesh (*build)(const MeshRequest&);
};

constexpr std::array meshes{
    Entry{"shishkin", shishkin_mesh},   Entry{"uniform", uniform_mesh},
    Entry{"bakhvalov", bakhvalov_mesh}, Entry{"bakhvalov-shishkin", bakhvalov_shishkin_mesh},
    Entry{"custom", custom_mesh},
};

}  // namespace
}  // namespace detail

std::vector<std::string> mesh_names() {
  std::vector<std::string> names;
  names.reserve(detail::meshes.size());
  for (const auto& entry : detail::meshes) names.emplace_back(entry.name);
  return names;
}

Mesh make_mesh(const Problem<double>& problem, const Method& method, std::size_t N) {
  // Twice the limit on N leaves room for the finer solve of a two-mesh difference.
  if (N < 2 || N > 2 * limits::intervals) {
    throw InputError(fmt::format("N = {} is out of range. Use 2 to {}.", N, limits::intervals));
  }
  for (const double value : {method.sigma, method.alpha.value_or(1), method.beta.value_or(1)}) {
    if (value > 0 && std::isfinite(value)) continue;
    throw InputError(fmt::format("sigma, alpha and beta must be positive, but one is {}.", value));
  }
  const auto* entry = std::ranges::find(detail::meshes, method.mesh, &detail::Entry::name);
  if (entry == detail::meshes.end()) {
    throw InputError(fmt::format("unknown mesh \"{}\". {}Choose from {}.", method.mesh,
                                 did_you_mean(method.mesh, mesh_names()),
                                 fmt::join(mesh_names(), ", ")));
  }
  return entry->build({problem, method, N});
}

}  // namespace layercheck
