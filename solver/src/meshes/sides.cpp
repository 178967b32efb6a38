#include <fmt/format.h>

#include "builders.hpp"

namespace layercheck {
namespace detail {

void MeshRequest::require_multiple(std::size_t multiple, std::size_t least) const {
  if (N % multiple == 0 && N >= least) return;
  multiple *= pieces;
  least *= pieces;
  const std::size_t whole = N * pieces;
  const std::size_t below = whole / multiple * multiple;
  const std::size_t above = (std::max(whole, least) + multiple - 1) / multiple * multiple;
  throw InputError(fmt::format(
      "the {} mesh of this problem cannot have N = {}: N must be a multiple of {} and at least "
      "{}. Use {}N = {}.",
      method.mesh, whole, multiple, (least + multiple - 1) / multiple * multiple,
      below >= least ? fmt::format("N = {} or ", below) : "", above));
}

Sides::Sides(const MeshRequest& request) {
  for (const Layer& layer : request.layers) {
    scales.at(std::size_t(layer.end)).push_back(request.method.sigma * layer.width);
  }
  const std::size_t parts = scales[0].empty() || scales[1].empty() ? 2 : 4;
  const std::size_t most = std::max(scales[0].size(), scales[1].size());
  if (most > 0) request.require_multiple(parts * std::min<std::size_t>(most, 2), parts * most);
  reach = request.length() / double(parts);
  fine_steps = request.N / parts;
}

}  // namespace detail
}  // namespace layercheck
