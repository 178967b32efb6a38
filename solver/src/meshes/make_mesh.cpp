#include <fmt/format.h>
#include <fmt/ranges.h>

#include "builders.hpp"
#include "layercheck/limits.hpp"

// Declares a mesh's entry where it is used, so that a mesh takes one line in the list.
// NOLINTBEGIN(bugprone-macro-parentheses): the argument is a declarator
#define LAYERCHECK_MESH(kind)   \
  [] {                          \
    extern const MeshKind kind; \
    return &kind;               \
  }()
// NOLINTEND(bugprone-macro-parentheses)

namespace layercheck {
namespace detail {

std::vector<const MeshKind*> mesh_kinds() {
  return {
      LAYERCHECK_MESH(shishkin_kind),  //
      LAYERCHECK_MESH(uniform_kind),
      LAYERCHECK_MESH(bakhvalov_kind),
      LAYERCHECK_MESH(bakhvalov_shishkin_kind),
      LAYERCHECK_MESH(custom_kind),
  };
}

const MeshKind& mesh_kind(const std::string& name) {
  static const MeshKind adaptive{adaptive_mesh, adaptive_mesh, Grading::none, uniform_mesh};
  if (name == adaptive_mesh) return adaptive;
  for (const MeshKind* kind : mesh_kinds()) {
    if (kind->name == name) return *kind;
  }
  throw InputError(fmt::format("unknown mesh \"{}\". {}Choose from {}.", name,
                               did_you_mean(name, mesh_names()), fmt::join(mesh_names(), ", ")));
}

}  // namespace detail

std::vector<std::string> mesh_names() {
  std::vector<std::string> names;
  for (const detail::MeshKind* kind : detail::mesh_kinds()) names.emplace_back(kind->name);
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
  const detail::MeshKind& kind = detail::mesh_kind(method.mesh);
  if (kind.grading == detail::Grading::none || kind.grading == detail::Grading::users)
    return kind.build({problem, method, N});
  return detail::fitted_mesh({problem, method, N}, kind.build);
}

}  // namespace layercheck
