// The user's own mesh. Its formulas are evaluated in MPFR, so that 1 - tau keeps the digits of tau.

#include <fmt/format.h>

#include <numeric>

#include "builders.hpp"
#include "layercheck/internal/precise.hpp"

namespace layercheck::detail {
namespace {

constexpr double accepted_miss = 1e-12;  // of the length; constants typed to 13 digits pass

Mesh from_function(const MeshRequest& request, const Formula& function) {
  const Problem<double>& problem = request.problem;
  Evaluator<Float57> position(Program({substitute(function, {{"N", int(request.N)}})}, {"t"}));
  const Float57 first = position(0);
  const Float57 last = position(1);
  const double miss = std::abs(convert<double>(first) - problem.left) +
                      std::abs(convert<double>(last) - problem.right);
  if (!(miss <= accepted_miss * request.length())) {
    throw InputError(fmt::format(
        "mesh_function runs from {:g} to {:g}. It must run from {:g} at t = 0 to {:g} at t = 1.",
        convert<double>(first), convert<double>(last), problem.left, problem.right));
  }
  std::vector<Point> nodes;
  for (std::size_t j = 0; j <= request.N; ++j) {
    const Float57 x = position(Float57(j) / request.N);
    nodes.push_back(point_at(x, first, last));
    if (!(x >= first && x <= last) ||
        (j > 0 && !(gap(nodes[j - 1], nodes[j], request.length()) > 0))) {
      throw InputError(
          fmt::format("mesh_function does not increase near t = {:g}. It must "
                      "increase strictly on [0, 1].",
                      double(j) / double(request.N)));
    }
  }
  return mesh_through(problem.left, problem.right, std::move(nodes));
}

}  // namespace

Mesh custom_mesh(const MeshRequest& request) {
  const Method& method = request.method;
  if (method.mesh_function) return from_function(request, *method.mesh_function);
  const std::size_t pieces = method.transition_points.size() + 1;
  std::vector<std::size_t> counts = method.shares;
  if (counts.empty()) counts.assign(pieces, 1);
  if (counts.size() != pieces || std::ranges::count(counts, 0U) > 0) {
    throw InputError(
        fmt::format("shares must be {} positive whole numbers, one for each piece "
                    "of the mesh.",
                    pieces));
  }
  const std::size_t total = std::accumulate(counts.begin(), counts.end(), std::size_t{0});
  request.require_multiple(total);
  for (std::size_t& count : counts) count *= request.N / total;

  const auto exact = [](const Formula& f) { return convert<Float57>(precise_value(f)); };
  const Float57 left = exact(Formula::number(request.problem.left));
  const Float57 right = exact(Formula::number(request.problem.right));
  std::vector<Point> corners{{End::left, 0}};
  Float57 previous = left;
  for (const Formula& formula : method.transition_points) {
    const Float57 x = exact(substitute(formula, {{"N", int(request.N)}}));
    corners.push_back(point_at(x, left, right));
    if (!(x > previous && x < right &&
          gap(corners.rbegin()[1], corners.back(), request.length()) > 0)) {
      throw InputError(fmt::format(
          "transition point {} is {:g} at N = {}. The points must ascend strictly inside the "
          "interval; cap them with min and max.",
          corners.size() - 1, convert<double>(x), request.N));
    }
    previous = x;
  }
  corners.emplace_back(End::right, 0);
  return piecewise_uniform_mesh(request.problem.left, request.problem.right, corners, counts);
}

extern const MeshKind custom_kind{users_mesh, "custom", Grading::users, custom_mesh};

}  // namespace layercheck::detail
