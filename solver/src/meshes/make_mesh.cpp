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

void MeshRequest::require_multiple(std::size_t multiple, std::size_t least) const {
  if (N % multiple == 0 && N >= least) return;
  const std::size_t below = N / multiple * multiple;
  const std::size_t above = (std::max(N, least) + multiple - 1) / multiple * multiple;
  throw InputError(fmt::format(
      "the {} mesh of this problem cannot have N = {}: N must be a multiple of {} and at least "
      "{}. Use {}N = {}.",
      method.mesh, N, multiple, (least + multiple - 1) / multiple * multiple,
      below >= least ? fmt::format("N = {} or ", below) : "", above));
}

Sides::Sides(const MeshRequest& request) {
  const LayerStructure structure = find_layers(request.problem, request.method);
  if (!structure.obstacle.empty()) {
    throw InputError(fmt::format(
        "no built-in mesh fits this problem: {}. Under [method], give transition_points or a "
        "mesh_function of your own, or choose mesh = \"uniform\".",
        structure.obstacle));
  }
  for (const Layer& layer : structure.layers) {
    scales.at(std::size_t(layer.end)).push_back(request.method.sigma * layer.width);
  }
  const std::size_t parts = scales[0].empty() || scales[1].empty() ? 2 : 4;
  const std::size_t most = std::max(scales[0].size(), scales[1].size());
  if (most > 0) request.require_multiple(parts * std::min<std::size_t>(most, 2), parts * most);
  reach = request.length() / double(parts);
  fine_steps = request.N / parts;
}

Mesh uniform_mesh(const MeshRequest& request) {
  return piecewise_uniform_mesh(request.problem.left, request.problem.right,
                                {{End::left, 0}, {End::right, 0}}, {request.N});
}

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
