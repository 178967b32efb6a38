#include "layercheck/solve.hpp"

#include <fmt/format.h>

#include <bit>

#include "layercheck/internal/meshes.hpp"
#include "layercheck/limits.hpp"

namespace layercheck {
namespace detail {

void check_solve_size(std::size_t m, std::size_t N, std::size_t bytes_per_number) {
  if (m == 0) throw InputError("the problem has no equations. Construct it with their number.");
  const std::size_t per_node = (2 * m * m + m) * bytes_per_number + 2 * sizeof(double);
  if (N <= limits::solve_bytes / per_node) return;
  throw InputError(fmt::format(
      "{} equations on {} intervals exceed the limit of {} GiB for one solve. Use N <= {}.", m, N,
      limits::solve_bytes >> 30, std::bit_floor(limits::solve_bytes / per_node / 2)));
}

bool streams(const Method& method) {
  return !method.typed && method.extrapolate.x == 0 && method.mesh != adaptive_mesh;
}

void refuse_singular() {
  throw NoAnswer(
      "the discrete system is singular or its solution overflows. Check that the boundary "
      "conditions and any shifted terms leave a unique solution, and that every coefficient is "
      "finite.");
}

}  // namespace detail

template Solution<double> solve(const Problem<double>&, Mesh, const std::string&);
template Solution<double> solve(const Problem<double>&, std::size_t, const Method&);

}  // namespace layercheck
