#pragma once

#include <string_view>

#include "layercheck/method.hpp"

namespace layercheck::detail {

enum class Grading : std::uint8_t {
  none,
  piecewise,   ///< uniform between transition points, which costs a factor ln N in the rate
  continuous,  ///< steps that grow with the layer functions
  users,       ///< as the study describes it, so nothing is known of it
};

struct MeshRequest;

/// All that the rest of the program knows of a mesh.
struct MeshKind {
  std::string_view name;
  std::string_view title;  ///< in a sentence
  Grading grading;
  Mesh (*build)(const MeshRequest&);
  bool is_papers = false;  ///< the paper's lemmas speak of it
};

/// Throws InputError for an unknown name.
const MeshKind& mesh_kind(const std::string& name);

/// The name of the mesh that takes transition points or a mesh function.
inline constexpr const char* users_mesh = "custom";

/// The name of the mesh that is iterated with the solution. It is none of the mesh_names, since
/// make_mesh can give only its uniform start.
inline constexpr const char* adaptive_mesh = "equidistributed";

inline bool has_users_mesh(const Method& method) {
  return mesh_kind(method.mesh).grading == Grading::users;
}

}  // namespace layercheck::detail
