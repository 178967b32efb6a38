// The layers of a rectangle. Along each axis they are those of an outline: a plain problem whose
// constant coefficients give the widest layers that any line has.

#include <fmt/format.h>

#include "layercheck/internal/grid_program.hpp"
#include "layercheck/internal/meshes.hpp"
#include "layercheck/internal/orders.hpp"
#include "layercheck/internal/solve_on.hpp"

namespace layercheck::detail {
namespace {

constexpr std::size_t sketch_intervals = 24, sketch_steps = 8;

struct Spread {
  double least = HUGE_VAL, greatest = -HUGE_VAL;

  void add(double value) {
    least = std::min(least, value);
    greatest = std::max(greatest, value);
  }
  [[nodiscard]] double largest() const { return std::max(-least, greatest); }
  /// As sin(pi) is beside the rest.
  [[nodiscard]] bool keeps_sign() const { return std::max(least, -greatest) > 1e-12 * largest(); }
  [[nodiscard]] double slowest() const { return least > 0 ? least : greatest; }
};

struct EquationSpreads {
  std::array<Spread, 2> diffusion, flow;
  Spread own, row_sum;
};

void add_spreads(PlaneTangent& tangent, const System& system, const Mesh& mesh,
                 std::vector<EquationSpreads>& all) {
  const double duration = system.evolves() ? value_of(system.duration) : 1;
  for (std::size_t q = 0; q < mesh.node_count(); ++q) {
    // A nonlinear term is taken outside the layers, of which the sides are a part.
    const bool on_a_side =
        q / mesh.line() % sketch_intervals == 0 || q % mesh.line() % sketch_intervals == 0;
    for (std::size_t i = 0; i < all.size(); ++i) {
      for (const std::size_t axis : {0U, 1U}) {
        all[i].diffusion.at(axis).add(tangent.diffusion(axis, i)[q]);
        all[i].flow.at(axis).add(tangent.flow(axis, i)[q]);
      }
      if (on_a_side && !system.is_linear()) continue;
      double others = 0;
      for (std::size_t k = 0; k < all.size(); ++k)
        others += k == i ? 0 : std::abs(tangent.reaction(i, k)[q]);
      // Over the whole time, a time derivative acts like this reaction.
      const double own = tangent.reaction(i, i)[q];
      const double mass = tangent.inertia(i)[q] / duration;
      all[i].own.add(system.evolves() ? std::max(own, mass) : own);
      all[i].row_sum.add(system.evolves() ? std::max(own - others, mass) : own - others);
    }
  }
}

Problem<double> outline_along(const System& system, std::size_t axis, const Mesh& mesh,
                              const std::vector<EquationSpreads>& all, std::string& obstacle) {
  Problem<double> outline(system.size());
  outline.unknowns = system.unknowns;
  outline.left = mesh.along(axis).left;
  outline.right = mesh.along(axis).right;
  outline.scaled_convection = system.scaled_convection;
  const System line = section(system, axis);
  outline.interior.points = interior_of(line).points;
  for (std::size_t i = 0; i < all.size(); ++i) {
    const Spread& flow = all[i].flow.at(axis);
    const Spread& other = all[i].flow.at(1 - axis);
    const Formula& typed = convection_along(system, axis, i);
    double reaction = all[i].row_sum.least > 0 ? all[i].row_sum.least : all[i].own.least / 4;
    outline.diffusion[i] = all[i].diffusion.at(axis).greatest;
    if (flow.keeps_sign()) {
      outline.convection[i][i] = -flow.slowest();
    } else if (flow.largest() > 0 && !typed.depends_on(axis_names.at(1 - axis)) &&
               !typed.depends_on("t")) {
      outline.convection[i][i] = double_coefficient(
          diffusion_sign(system, i) * line.convection[i][i], line.left, line.right);
    } else {
      // A characteristic layer grows along its side, to the width that this reaction would give.
      const double speed = other.keeps_sign() ? std::abs(other.slowest()) : other.largest() / 2;
      if (speed > 0) reaction = std::max(reaction, 0.0) + speed / mesh.along(1 - axis).length();
      if (flow.largest() > 0)
        obstacle = fmt::format(
            "the flow along {} in the equation of {} vanishes or turns, and changes with {}",
            axis_names.at(axis), system.unknowns[i], axis_names.at(1 - axis));
    }
    outline.reaction[i][i] = -reaction;
  }
  return outline;
}

ProblemClass class_of_both(ProblemClass a, ProblemClass b) {
  using enum ProblemClass;
  if (a > b) std::swap(a, b);
  if (a == b || (a == convection && b == opposed_convection)) return b;
  if (a == convection && b == reaction) return characteristic;
  if (a == unclassified || b == unclassified) return unclassified;
  return b;
}

}  // namespace

Sketch plane_sketch(const System& system) {
  const auto even = [&](std::size_t axis) {
    const auto [low, high] = extent_of(system, axis);
    return piecewise_uniform_mesh(value_of(low), value_of(high), {{End::left, 0}, {End::right, 0}},
                                  {sketch_intervals});
  };
  const Mesh mesh = tensor_product(even(0), even(1));
  const Model model(system);
  PlaneTangent tangent(model, {mesh.nodes, mesh.y->nodes});
  Sketch sketch{std::nullopt, Problem<double>()};
  std::vector<EquationSpreads> spreads(system.size());
  const auto add = [&](double t, const std::vector<double>& u) {
    tangent.update(t, u);
    add_spreads(tangent, system, mesh, spreads);
  };
  if (system.is_linear()) {
    for (const Formula& t : sample_times(system)) add(value_of(t), {});
  } else {
    try {
      Computed level = solve_on(system, mesh, {}, sketch_steps);
      do {
        add(level.time, level.solution.values);
        if (system.evolves()) sketch.levels.emplace_back(level.time, level.solution);
      } while (level.next());
      sketch.solution = level.solution;
    } catch (const NoAnswer&) {
      add(0, std::vector(mesh.node_count() * system.size(), 0.7));
    }
  }
  sketch.outline = outline_along(system, 0, mesh, spreads, sketch.obstacles[0]);
  sketch.outline_in_y = outline_along(system, 1, mesh, spreads, sketch.obstacles[1]);
  return sketch;
}

LayerStructure layers_of(const System& system, const Method* method) {
  const auto along = [&](const Problem<double>& outline, std::size_t axis) {
    return method != nullptr ? find_layers(outline, method->along(axis)) : local_layers(outline);
  };
  LayerStructure all = along(outline_of(system), 0);
  if (!system.is_planar()) return all;
  const std::shared_ptr<const Sketch> sketch = sketch_of(system);
  const LayerStructure in_y = along(sketch->outline_in_y, 1);
  all.problem_class = class_of_both(all.problem_class, in_y.problem_class);
  for (Layer layer : in_y.layers) {
    layer.axis = 1;
    if (layer.point) *layer.point += all.points.size();
    all.layers.push_back(layer);
  }
  std::ranges::stable_sort(all.layers, {}, &Layer::width);
  all.points.insert(all.points.end(), in_y.points.begin(), in_y.points.end());
  lower_to(all.alpha, in_y.alpha);
  lower_to(all.beta, in_y.beta);
  for (const std::string& obstacle :
       {said_of_y(in_y.obstacle), sketch->obstacles[1], sketch->obstacles[0]}) {
    if (obstacle.empty()) continue;
    all.obstacle = obstacle;
    all.problem_class = ProblemClass::unclassified;
  }
  return all;
}

Mesh plane_mesh(const System& system, const Method& method, std::size_t N) {
  const std::shared_ptr<const Sketch> sketch = sketch_of(system);
  const auto along = [&](std::size_t axis) {
    const Method& own = method.along(axis);
    const Grading kind = mesh_kind(own.mesh).grading;
    try {
      if (own.mesh == adaptive_mesh)
        throw InputError("a rectangle has no equidistributed mesh. Choose another.");
      if (kind != Grading::none && kind != Grading::users && !sketch->obstacles.at(axis).empty())
        throw InputError(
            fmt::format("no built-in mesh fits: {}. Give transition_points under [method.{}].",
                        sketch->obstacles.at(axis), axis_names.at(axis)));
      const Problem<double> in_x = outline_for(system, own);
      return make_mesh(axis == 0 ? in_x : sketch->outline_in_y, own, N);
    } catch (const InputError& error) {
      throw InputError(fmt::format("along {}, {}", axis_names.at(axis),
                                   axis == 1 ? said_of_y(error.what()) : error.what()));
    }
  };
  Mesh in_x = along(0);
  return tensor_product(std::move(in_x), along(1));
}

}  // namespace layercheck::detail
