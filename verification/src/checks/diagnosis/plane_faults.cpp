// What goes wrong on rectangles alone: a mesh that is fitted to the wrong side or width, and a
// result that solves a neighbouring problem.

#include <fmt/format.h>

#include "diagnosis.hpp"
#include "layercheck/internal/interpolator.hpp"
#include "layercheck/internal/on_rectangle.hpp"
#include "layercheck/internal/rounding.hpp"

namespace layercheck::detail {
namespace {

constexpr double finer_than_the_rest = 4;  // graded steps, beside the longest

std::string side_name(const PlacedLayer& layer) {
  return fmt::format("`{} = {:g}`", axis_names.at(layer.axis), layer.anchor);
}

/// Whether its first steps are within its width, and go on to where it has decayed.
bool is_resolved(const PlacedLayer& layer, const std::vector<double>& steps) {
  constexpr double long_step = 8, reach = 2;  // in widths
  double covered = 0;
  for (std::size_t j = 0; j < steps.size() && steps[j] < long_step * layer.width; ++j)
    covered += steps[j];
  return !steps.empty() && steps[0] <= layer.width && covered >= reach * layer.width;
}

std::vector<double> steps_from_side(const PlacedLayer& layer, const Mesh& mesh, std::size_t axis) {
  std::vector<double> steps = mesh.along(axis).steps;
  if (layer.direction < 0) std::ranges::reverse(steps);
  return steps;
}

struct NearProblem {
  std::string cause;
  System system;
};

std::vector<NearProblem> variants_of(const System& system) {
  std::vector<NearProblem> variants;
  const auto add = [&](const std::string& term, const auto& change) {
    for (const auto& [factor, fault] : {std::pair{Formula(-1), "has the wrong sign"},
                                        {0, "is missing"},
                                        {2, "is doubled"},
                                        {Formula(1) / 2, "is halved"}}) {
      System other = system;
      Formula& f = change(other);
      if (f.is_zero() || (term.find("diffusion") != std::string::npos && value_of(factor) <= 0))
        continue;
      f = factor * f;
      variants.push_back({fmt::format("{} {}", term, fault), std::move(other)});
    }
  };
  for (std::size_t i = 0; i < system.size(); ++i) {
    const std::string whose =
        system.size() > 1 ? " in the equation of `" + system.unknowns[i] + "`" : "";
    for (const std::size_t axis : {0U, 1U}) {
      add(fmt::format("the convection along {}{}", axis_names[axis], whose),
          [&](System& s) -> Formula& { return convection_along(s, axis, i); });
      add(fmt::format("the diffusion along {}{}", axis_names[axis], whose),
          [&](System& s) -> Formula& { return diffusion_along(s, axis, i); });
    }
    for (std::size_t k = 0; k < system.size(); ++k)
      add(fmt::format("the term in `{}`{}", system.unknowns[k], whose),
          [&](System& s) -> Formula& { return s.reaction[i][k]; });
    add("the forcing" + whose, [&](System& s) -> Formula& { return s.forcing[i]; });
    for (const Side side : sides_of(system))
      add(fmt::format("the datum at {}{}", describe(system, side), whose),
          [&](System& s) -> Formula& { return conditions_on(s, side)[i].data; });
  }
  const Bindings exchanged{{"x", Formula::name("y")}, {"y", Formula::name("x")}};
  for (const bool all : {false, true}) {
    System other = system;
    for (std::size_t i = 0; i < system.size(); ++i) {
      other.forcing[i] = substitute(other.forcing[i], exchanged);
      for (Formula* f :
           {&other.reaction[i][i], &other.convection[i][i], &other.along_y->convection[i]})
        *f = all ? substitute(*f, exchanged) : *f;
    }
    variants.push_back({fmt::format("x and y are exchanged in the {}",
                                    all ? "coefficients and the forcing" : "forcing"),
                        std::move(other)});
  }
  System other = system;
  for (std::size_t i = 0; i < system.size(); ++i)
    std::swap(other.convection[i][i], other.along_y->convection[i]);
  variants.push_back({"the convections along x and along y are exchanged", std::move(other)});
  return variants;
}

double largest_difference(const std::vector<double>& a, const std::vector<double>& b) {
  return max_norm(combine(a, -1, b));
}

}  // namespace

std::string misfitted_sides(const Closeup& solve) {
  const Mesh& mesh = solve.computed.solution.mesh;
  std::vector<PlacedLayer> thin;
  std::ranges::copy_if(solve.instance.layers, std::back_inserter(thin),
                       [&](const PlacedLayer& layer) {
                         return layer.cause.empty() &&
                                finer_than_the_rest * layer.width <
                                    mesh.along(layer.axis).length() / std::log(double(solve.at.N));
                       });
  const auto missed = std::ranges::find_if(thin, [&](const PlacedLayer& layer) {
    const std::optional<Exit> exit = exit_from(layer, mesh, *solve.instance.truth);
    return !is_resolved(layer, steps_through(layer, mesh)) && (!exit || exit->left_over.size > 0);
  });
  if (missed == thin.end()) return "";
  if (std::ranges::all_of(thin, [&](const PlacedLayer& layer) {
        return is_resolved(layer, steps_from_side(layer, mesh, 1 - layer.axis));
      }))
    return fmt::format(
        "The layer at {} is not resolved, but the mesh along x would fit the layers along y, and "
        "the reverse. The meshes for x and y seem to be exchanged.",
        side_name(*missed));
  const std::vector<double> steps = steps_through(*missed, mesh);
  const double length = mesh.along(missed->axis).length();
  const std::string text = fmt::format(
      "The mesh does not resolve the layer of width `{:.2g}` at {}: its first step there is "
      "`{:.2g}`",
      missed->width, side_name(*missed), steps[0]);
  if (finer_than_the_rest * steps[0] > max_norm(steps))
    return text + (finer_than_the_rest * steps.back() < steps[0] &&
                           std::ranges::count(thin, missed->axis, &PlacedLayer::axis) == 1
                       ? ". That side is left unrefined, and the opposite one is refined."
                       : ". That side is left unrefined.");
  // A fitted mesh has about N steps to some ten widths.
  const double fitted_to =
      steps[0] * double(solve.at.N) / (4 * std::log(double(solve.at.N))) / length;
  const double power = std::log(fitted_to) / std::log(missed->width / length);
  if (power > 1.5)
    return text +
           ", and its fine part ends too soon. It seems to have eps where sqrt(eps) belongs.";
  if (power < 0.7)
    return text + ". It seems to have sqrt(eps) where eps belongs, or a floor on the width.";
  return "";
}

std::string neighbouring_problem(const Closeup& solve) {
  constexpr double explained = 0.3;  // of the error, at most, is left against the other solution
  constexpr int digits = 3;
  const Solution<double>& u = solve.computed.solution;
  const System& system = solve.instance.task.system;
  // Away from the layers, where the scheme's own error is least; and then everywhere.
  const auto even = [&](std::size_t axis) {
    const Mesh& mesh = u.mesh.along(axis);
    Mesh some =
        piecewise_uniform_mesh(mesh.left, mesh.right, {{End::left, 0}, {End::right, 0}}, {8});
    for (const PlacedLayer& layer : solve.instance.layers) {
      if (layer.axis == axis && layer.width < mesh.length() / 8)
        some.nodes.push_back(to_point(layer.at(1), mesh.left, mesh.right));
    }
    for (Point& point : some.nodes) point = mesh.nodes[mesh.nearest_node(point)];
    return mesh_through(mesh.left, mesh.right, in_order(some.nodes, mesh.length()));
  };
  const Mesh some = tensor_product(even(0), even(1));
  const std::vector<double> given = values_on(u, some);
  double least = explained * largest_difference(given, values_on(*solve.instance.truth, some));
  std::string cause;
  if (u.mesh.line() == u.mesh.nodes.size()) {
    Solution<double> turned = u;
    for (std::size_t r = 0; r < u.values.size(); ++r) {
      const std::size_t node = r / u.components;
      turned.values[r] =
          u(node % u.mesh.line() * u.mesh.line() + node / u.mesh.line(), r % u.components);
    }
    if (largest_difference(values_on(turned, some), values_on(*solve.instance.truth, some)) < least)
      return "The transposed matrix is far nearer to the solution. The indices for x and y seem to "
             "be exchanged; check --layout too.";
  }
  if (system.evolves() && solve.instance.depth > thin_depth) return "";  // each try takes a second
  for (const NearProblem& variant : variants_of(system)) {
    try {
      const double left = largest_difference(
          given, values_on(solve_on_rectangle(variant.system, digits, false), some));
      if (left < least) std::tie(least, cause) = std::pair(left, variant.cause);
    } catch (const std::runtime_error&) {
      continue;  // that problem has no solution to compare with
    }
  }
  return cause.empty()
             ? ""
             : "The result is far nearer to the solution of a problem in which " + cause + ".";
}

}  // namespace layercheck::detail
