// The figures of one solve on a rectangle.

#include <fmt/format.h>

#include "figures.hpp"
#include "layercheck/internal/plane.hpp"
#include "solvers/calls.hpp"

namespace layercheck::detail {
namespace {

constexpr std::size_t most_lines_drawn = 64;  // each way; more would only swell the files
constexpr std::size_t most_surfaces = 3;

/// Component i at some of the nodes, over the coordinates or over the nodes' numbers.
Figure over_x_and_y(Figure figure, const Solution<double>& u, std::size_t i, bool by_number) {
  const Mesh& mesh = u.mesh;
  const std::size_t across = std::min(mesh.intervals(), most_lines_drawn);
  const std::size_t up = std::min(mesh.y->intervals(), most_lines_drawn);
  figure.x_label = by_number ? "node `i`" : "`x`";
  figure.y_label = by_number ? "node `j`" : "`y`";
  figure.row_length = across + 1;
  Curve& curve = figure.curves.emplace_back(Curve{figure.z_label});
  for (std::size_t k = 0; k < (across + 1) * (up + 1); ++k) {
    const std::size_t a = k % (across + 1) * mesh.intervals() / across;
    const std::size_t b = k / (across + 1) * mesh.y->intervals() / up;
    add_point(curve, by_number ? double(a) : mesh.x(a), by_number ? double(b) : mesh.y->x(b));
    curve.z.push_back(u(a * mesh.line() + b, i));
  }
  return figure;
}

/// One stroke that runs along every line, and turns on the sides.
Curve mesh_lines(const Mesh& mesh) {
  Curve stroke{"mesh", Curve::Style::grid};
  for (const std::size_t axis : {0U, 1U}) {
    const Mesh& other = mesh.along(1 - axis);
    for (std::size_t k = 0; k < 2 * mesh.along(axis).nodes.size(); ++k) {
      const double at = mesh.along(axis).x(k / 2);
      const double end = (k + 1) / 2 % 2 == 0 ? other.left : other.right;
      axis == 0 ? add_point(stroke, at, end) : add_point(stroke, end, at);
    }
    add_point(stroke, mesh.right, mesh.y->left);
  }
  return stroke;
}

}  // namespace

Solution<double> middle_line(const Solution<double>& u, std::size_t axis) {
  const Mesh& other = u.mesh.along(1 - axis);
  const std::size_t middle = other.nearest_node({End::left, other.length() / 2});
  Solution<double> line{u.mesh.along(axis), u.components, {}};
  line.mesh.y.reset();
  for (std::size_t k = 0; k < line.mesh.nodes.size() * u.components; ++k) {
    const std::size_t node = k / u.components;
    line.values.push_back(
        u(axis == 0 ? node * u.mesh.line() + middle : middle * u.mesh.line() + node,
          k % u.components));
  }
  return line;
}

std::vector<Figure> surfaces_of(const Solution<double>& u, const System& system, bool is_error) {
  std::vector<Figure> figures;
  for (std::size_t i = 0; i < std::min(u.components, most_surfaces); ++i) {
    const std::string& name = system.unknowns[i];
    const std::string what = (is_error ? "The error of `" : "The computed `") + name + "`";
    const auto add = [&](const char* stem, const std::string& caption, bool by_number,
                         bool in_relief) {
      figures.push_back(over_x_and_y(
          {.id = (is_error ? "error-" : "") + (stem + (u.components > 1 ? "-" + name : "")),
           .caption = what + caption,
           .z_label = is_error ? "`U - u`" : "`" + name + "`",
           .in_relief = in_relief},
          u, i, by_number));
    };
    add("surface", is_error ? " at the nodes" : "", false, true);
    if (!is_error) add("map", ", from above", false, false);
    add("nodes", " by the numbers of the nodes, which opens up the layers", true, false);
  }
  return figures;
}

Figure mesh_lines_figure(const Study& study, const Subject& subject) {
  const Row row = figure_row(study);
  const Task task = study.task(row, study.N[0]);
  const Mesh mesh = solve_cell(subject, task, study.describe(row)).solution.mesh;
  Figure figure{"mesh-lines",
                fmt::format("The lines of the mesh; {}`N = {}`.",
                            study.columns.empty() ? "" : study.describe(row) + ", ", task.N),
                "`x`", "`y`"};
  if (mesh.intervals() <= 2 * most_lines_drawn) figure.curves = {mesh_lines(mesh)};
  return figure;
}

}  // namespace layercheck::detail
