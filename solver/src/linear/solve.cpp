#include "layercheck/solve.hpp"

#include <fmt/format.h>

#include <bit>

#include "layercheck/limits.hpp"

namespace layercheck {

std::vector<std::string> scheme_names() {
  std::vector<std::string> names;
  names.reserve(detail::schemes<double>.size());
  for (const auto& scheme : detail::schemes<double>) names.emplace_back(scheme.name);
  return names;
}

namespace detail {

std::size_t scheme_index(const std::string& name) {
  for (std::size_t k = 0; k < schemes<double>.size(); ++k) {
    if (schemes<double>.at(k).name == name) return k;
  }
  throw InputError(fmt::format("unknown scheme \"{}\". {}Choose from {}.", name,
                               did_you_mean(name, scheme_names()),
                               fmt::join(scheme_names(), ", ")));
}

void check_solve_size(std::size_t m, std::size_t N, std::size_t bytes_per_number) {
  if (m == 0) throw InputError("the problem has no equations. Construct it with their number.");
  const std::size_t per_node = (2 * m * m + m) * bytes_per_number + 2 * sizeof(double);
  if (N <= limits::solve_bytes / per_node) return;
  throw InputError(fmt::format(
      "{} equations on {} intervals exceed the limit of {} GiB for one solve. Use N <= {}.", m, N,
      limits::solve_bytes >> 30, std::bit_floor(limits::solve_bytes / per_node / 2)));
}

}  // namespace detail

template Solution<double> solve(const Problem<double>&, Mesh, const std::string&);
template Solution<double> solve(const Problem<double>&, std::size_t, const Method&);

}  // namespace layercheck
