#pragma once

// Finite differences for a linear second-order system, in O(N) time and memory, for any real
// number type. Meshes are always placed in double precision.

#include <optional>

#include "layercheck/detail/assembly.hpp"
#include "layercheck/detail/elimination.hpp"
#include "layercheck/detail/pivoted.hpp"
#include "layercheck/method.hpp"

namespace layercheck {
namespace detail {

/// Throws InputError if the solve would exceed the memory limit.
void check_solve_size(std::size_t m, std::size_t N, std::size_t bytes_per_number);

/// Whether the functions here can follow the method.
bool streams(const Method& method);

template <class Elimination, class Real>
std::optional<std::vector<Real>> stream_rows(const Problem<Real>& problem, const Mesh& mesh,
                                             const Scheme<Real>& scheme) {
  constexpr std::size_t run = 128;  // keeps samples and rows in the first-level cache
  const std::size_t nodes = mesh.nodes.size();
  Elimination elimination(problem.size(), nodes);
  Assembler<Real> assembler(problem, mesh, scheme);
  Rows<Real> rows(problem.size());
  for (std::size_t first = 0; first < nodes; first += run) {
    assembler(first, std::min(run, nodes - first), rows);
    if (!elimination.absorb(rows)) return std::nullopt;
  }
  return std::move(elimination).finish();
}

/// Throws NoAnswer, since a discrete system has no solution that can be computed.
[[noreturn]] void refuse_singular();

template <class Real>
std::vector<Real> solve_rows(const Problem<Real>& problem, const Mesh& mesh,
                             const Scheme<Real>& scheme) {
  const auto finite = [](const std::vector<Real>& all) {
    using std::isfinite;
    if constexpr (std::is_same_v<Real, double>) return all_finite(all);
    return std::ranges::all_of(all, [](const Real& v) -> bool { return isfinite(v); });
  };
  auto values = stream_rows<MonotoneElimination<Real>>(problem, mesh, scheme);
  if (!values) values = stream_rows<PivotedElimination<Real>>(problem, mesh, scheme);
  if (!values || !finite(*values)) refuse_singular();
  return std::move(*values);
}

/// Richardson's step, from a solution whose steps are half as long, for an error of this order. Its
/// mesh is the same, or has each step cut into equal parts.
template <class Real>
void extrapolate_from(const std::vector<Real>& fine, std::size_t m, std::vector<Real>& values,
                      double order = 1) {
  const double gain = std::exp2(order);
  const std::size_t parts = (fine.size() - m) / (values.size() - m);
  for (std::size_t r = 0; r < values.size(); r += m) {
    for (std::size_t i = 0; i < m; ++i)
      values[r + i] = (gain * fine[r * parts + i] - values[r + i]) / (gain - 1);
  }
}

template <class Real>
Problem<double> rounded(const Problem<Real>& problem) {
  const auto number = [](const Real& value) { return static_cast<double>(value); };
  const auto function = [&](const Coefficient<Real>& f) -> Coefficient<double> {
    if (f.is_constant()) return number(f.constant());
    return {[&](std::span<const Point> points, std::span<const double>, double* out) {
              for (const Point& point : points) {
                const Real x = point.x(problem.left, problem.right);
                Real value;
                f.evaluate({&point, 1}, {&x, 1}, &value);
                *out++ = static_cast<double>(value);
              }
            },
            f.range()};
  };
  return map_equations<Problem<double>>(problem, function, number);
}

}  // namespace detail

/// Solves on a given mesh. Throws NoAnswer if the discrete system is singular.
template <class Real>
Solution<Real> solve(const Problem<Real>& problem, Mesh mesh,
                     const std::string& scheme_name = "upwind") {
  const auto& scheme = detail::schemes<Real>[detail::scheme_index(scheme_name)];
  const std::size_t m = problem.size();
  detail::check_solve_size(m, mesh.intervals() * (scheme.extrapolated ? 2 : 1), sizeof(Real));
  std::vector<Real> values = detail::solve_rows(problem, mesh, scheme);
  if (scheme.extrapolated) {
    detail::extrapolate_from(detail::solve_rows(problem, bisect(mesh), scheme), m, values);
  }
  return {std::move(mesh), m, std::move(values)};
}

/// Solves on the method's mesh with N intervals.
template <class Real>
Solution<Real> solve(const Problem<Real>& problem, std::size_t N, const Method& method = {}) {
  detail::check_solve_size(problem.size(), N, sizeof(Real));
  if (!detail::streams(method))
    throw InputError(
        "this method has a typed scheme, an extrapolation or a mesh that adapts. Solve it with "
        "built_in_subject().");
  if constexpr (std::is_same_v<Real, double>) {
    return solve(problem, make_mesh(problem, method, N), method.scheme);
  } else {
    return solve(problem, make_mesh(detail::rounded(problem), method, N), method.scheme);
  }
}

extern template Solution<double> solve(const Problem<double>&, Mesh, const std::string&);
extern template Solution<double> solve(const Problem<double>&, std::size_t, const Method&);

}  // namespace layercheck
