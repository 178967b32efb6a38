#include <fmt/format.h>

#include <numeric>

#include "figures.hpp"
#include "layercheck/internal/plane.hpp"
#include "layercheck/internal/results.hpp"

namespace layercheck::detail {
namespace {

constexpr std::size_t most_points = 1500;  // in a curve; more would only swell the files

std::string distance_label(const PlacedLayer& layer) {
  const char* name = axis_names.at(layer.axis);
  if (layer.direction < 0) return fmt::format("`{:g} - {}`", layer.anchor, name);
  return layer.anchor == 0 ? fmt::format("`{}`", name)
                           : fmt::format("`{} {} {:g}`", name, layer.anchor < 0 ? '+' : '-',
                                         std::abs(layer.anchor));
}

bool same_side(const PlacedLayer& a, const PlacedLayer& b) {
  return a.anchor == b.anchor && a.direction == b.direction;
}

double height(const std::vector<Curve>& curves) {
  std::vector<double> values;
  for (const Curve& curve : curves) values.insert(values.end(), curve.y.begin(), curve.y.end());
  const auto [least, greatest] = std::ranges::minmax(values);
  return greatest - least;
}

class Plots {
 public:
  Plots(Dossier& dossier, const Subject& subject)
      : dossier_(dossier),
        study_(dossier.study),
        shot_(study_, subject),
        setting_((study_.columns.empty() ? "" : study_.describe(shot_.row) + ", ") +
                 describe(shot_.task.resolution())) {}

  void levels() { add_figures_in_time(dossier_, shot_, setting_ + "." + method_note(dossier_)); }

  void surfaces(bool of_error) {
    for (const Figure& figure :
         surfaces_of(of_error ? shot_.error_of(shot_.u, shot_.time, study_) : shot_.u,
                     shot_.task.system, of_error))
      add(figure);
  }

  void layers() {
    const std::size_t m = shot_.u.components;
    std::vector<PlacedLayer> shown;
    for (const PlacedLayer& layer : shot_.layers) {
      const auto alike = [&](const PlacedLayer& other) {
        return other.axis == layer.axis && other.anchor == layer.anchor &&
               layer.width < 4 * other.width;
      };
      if (layer.width < shot_.u.mesh.along(layer.axis).length() / 12 && shown.size() < 4 &&
          std::ranges::none_of(shown, alike))
        shown.push_back(layer);
    }
    for (std::size_t k = 0; k < shown.size(); ++k) {
      const std::string id = fmt::format("layer-{}", k + 1);
      const std::size_t i = shown[k].equation;
      const Figure all = zoom(id, "The solution", shown[k], 0, m);
      // A weak layer would look flat on an axis that holds the other components too.
      const bool weak = height({all.curves[i]}) < height(all.curves) / 20;
      add(weak ? zoom(id, "The component `" + shot_.task.system.unknowns[i] + "`", shown[k], i,
                      i + 1)
               : all);
    }
  }

  void solutions() {
    const std::size_t m = shot_.u.components;
    add(over_x({"solution", "The computed solution", "`x`", "`U`"}, shot_.u, 0, m));
    layers();
    for (const PlacedLayer& side : sides()) {
      if (!side.cause.empty()) continue;
      add(over_distance({side.direction > 0 || sides()[0].direction < 0 || !sides()[0].cause.empty()
                             ? "solution-log"
                             : "solution-log-right",
                         "The solution on a logarithmic axis", "", "`U`", true},
                        shot_.u, side));
    }
    for (std::size_t i = 0; i < m && study_.figures.components; ++i) {
      const std::string name = shot_.task.system.unknowns[i];
      add(over_x({"component-" + name, "The component `" + name + "`", "`x`", "`" + name + "`"},
                 shot_.u, i, i + 1));
      if (!shot_.layers.empty())
        add(zoom("component-" + name + "-layer", "The component `" + name + "`",
                 shot_.layers.back(), i, i + 1));
    }
  }

  void mesh(std::size_t axis) {
    const Mesh& mesh = shot_.u.mesh.along(axis);
    Figure figure{axis == 0 ? "mesh" : "mesh-y",
                  shot_.u.mesh.y ? fmt::format("The mesh along `{}`: the step after each node",
                                               axis_names.at(axis))
                                 : "The mesh: the step to the right of each node",
                  shot_.u.mesh.y ? "node" : "node `j`",
                  shot_.u.mesh.y ? "step" : "step `h_j`",
                  false,
                  true};
    Curve steps{"steps"};
    Curve transitions{"transition points", Curve::Style::points};
    for (std::size_t j = 0; j < mesh.intervals(); ++j) {
      const bool marked = std::ranges::count(mesh.transitions, j) > 0;
      if (marked)
        figure.caption += (transitions.x.empty() ? ", with transition points at " : ", ") +
                          describe(mesh.location(j), axis_names.at(axis));
      if (marked || j % stride() == 0) add_point(steps, double(j), mesh.steps[j]);
      if (marked) add_point(transitions, double(j), mesh.steps[j]);
    }
    figure.curves = {steps, transitions};
    add(figure);
  }

  void error() {
    const Solution<double> error = shot_.error_of(shot_.u, shot_.time, study_);
    const Figure figure{"error", "The error at the nodes", "`x`", "`U - u`",
                        sides().size() == 1 && sides()[0].cause.empty()};
    add(figure.log_x ? over_distance(figure, error, sides()[0])
                     : over_x(figure, error, 0, shot_.u.components));
  }

 private:
  [[nodiscard]] std::size_t stride() const { return 1 + shot_.u.mesh.intervals() / most_points; }

  /// One layer for each place that has any, from left to right.
  [[nodiscard]] std::vector<PlacedLayer> sides() const {
    std::vector<PlacedLayer> found = shot_.layers;
    std::ranges::sort(found, {},
                      [](const PlacedLayer& l) { return std::pair(l.anchor, l.direction); });
    found.erase(std::unique(found.begin(), found.end(), same_side), found.end());
    return found;
  }

  void add(Figure figure) {
    figure.caption +=
        "; " + setting_ +
        (shot_.time > 0 && !figure.id.starts_with("mesh") ? ", at the last time." : ".") +
        method_note(dossier_);
    dossier_.figures.push_back(std::move(figure));
  }

  /// Curves for components first to last, at the nodes for which `abscissa` gives a value.
  template <class Abscissa>
  Figure drawn(Figure figure, const Solution<double>& u, std::size_t first, std::size_t last,
               Abscissa abscissa) const {
    for (std::size_t i = first; i < last; ++i) {
      Curve& curve = figure.curves.emplace_back(Curve{"`" + shot_.task.system.unknowns[i] + "`"});
      for (std::size_t j = 0; j < u.mesh.nodes.size(); ++j) {
        const std::optional<double> x = abscissa(j);
        if (x && (j % stride() == 0 || j == u.mesh.intervals())) add_point(curve, *x, u(j, i));
      }
    }
    return figure;
  }

  [[nodiscard]] Figure over_x(const Figure& figure, const Solution<double>& u, std::size_t first,
                              std::size_t last) const {
    return drawn(figure, u, first, last, [&](std::size_t j) { return std::optional(u.mesh.x(j)); });
  }

  [[nodiscard]] Figure over_distance(Figure figure, const Solution<double>& u,
                                     const PlacedLayer& side) const {
    figure.x_label = distance_label(side);
    return drawn(figure, u, 0, u.components, [&](std::size_t j) {
      const double s = side.distance(u.mesh.location(j));
      return s > 0 ? std::optional(s) : std::nullopt;
    });
  }

  [[nodiscard]] Figure zoom(const std::string& id, const std::string& what,
                            const PlacedLayer& layer, std::size_t first, std::size_t last) const {
    const Solution<double> u = shot_.u.mesh.y ? middle_line(shot_.u, layer.axis) : shot_.u;
    const Mesh& mesh = u.mesh;
    PlacedLayer axis = layer;
    if (!layer.cause.empty()) axis.direction = 1;  // both sides are shown, so neither is mirrored
    const auto distance = [&](std::size_t j) { return axis.distance(mesh.location(j)); };
    // A mesh that misses the layer still shows its first steps.
    std::vector<double> steps = steps_through(layer, shot_.u.mesh);
    steps.resize(std::min(3 * stride(), steps.size()));
    const double reach =
        std::max(6 * layer.width, 1.001 * std::accumulate(steps.begin(), steps.end(), 0.0));
    return drawn({id,
                  fmt::format("{} in the layer of width `{:.2g}` at `{} = {:g}`{}{}", what,
                              layer.width, axis_names.at(layer.axis), layer.anchor,
                              layer.cause.empty() ? "" : ", which comes from " + layer.cause,
                              shot_.u.mesh.y ? ", across the middle of it" : ""),
                  distance_label(axis),
                  last - first == 1 ? "`" + shot_.task.system.unknowns[first] + "`" : "`U`"},
                 u, first, last, [&](std::size_t j) {
                   return std::abs(distance(j)) <= reach ? std::optional(distance(j))
                                                         : std::nullopt;
                 });
  }

  Dossier& dossier_;
  const Study& study_;
  Snapshot shot_;
  std::string setting_;
};

}  // namespace

void add_solution_figures(Dossier& dossier, const Subject& subject) {
  Plots plots(dossier, subject);
  if (dossier.study.system.is_planar()) {
    plots.surfaces(false);
    plots.layers();
    plots.mesh(0);
    plots.mesh(1);
    return plots.surfaces(true);
  }
  plots.levels();
  plots.solutions();
  plots.mesh(0);
  plots.error();
}

}  // namespace layercheck::detail
