#include <fmt/format.h>

#include "figures.hpp"

namespace layercheck::detail {
namespace {

constexpr std::size_t most_across = 64;  // nodes; more would only swell the files
constexpr std::size_t most_components = 3;

/// Component i of each level, at some of the last level's nodes.
Figure over_x_and_t(Figure figure, const std::vector<std::pair<double, Solution<double>>>& levels,
                    std::size_t i, bool by_number) {
  const Mesh& mesh = levels.back().second.mesh;
  const std::size_t steps = std::min(mesh.intervals(), most_across);
  Curve& curve = figure.curves.emplace_back(Curve{figure.z_label});
  for (const auto& [t, u] : levels) {
    const std::vector<double> values = interpolate(u, mesh.nodes);
    for (std::size_t k = 0; k <= steps; ++k) {
      const std::size_t j = k * mesh.intervals() / steps;
      add_point(curve, by_number ? double(j) : mesh.x(j), t);
      curve.z.push_back(values[j * u.components + i]);
    }
  }
  figure.row_length = steps + 1;
  return figure;
}

}  // namespace

void add_figures_in_time(Dossier& dossier, Snapshot& shot, const std::string& setting) {
  if (shot.levels.size() < 3) return;

  auto errors = shot.levels;
  for (auto& [t, u] : errors)
    u.values =
        t > 0 ? shot.error_of(u, t, dossier.study).values : std::vector<double>(u.values.size());
  for (std::size_t i = 0; i < std::min(shot.u.components, most_components); ++i) {
    const std::string& name = shot.task.system.unknowns[i];
    const std::string id = shot.u.components > 1 ? "-" + name : "";
    const auto map = [&](const std::string& stem, const std::string& what, const char* across,
                         const std::string& height) {
      return Figure{.id = stem + id,
                    .caption = what + "; " + setting,
                    .x_label = across,
                    .y_label = "`t`",
                    .z_label = height};
    };
    dossier.figures.push_back(
        over_x_and_t(map("surface", fmt::format("The computed `{}` over space and time", name),
                         "`x`", "`" + name + "`"),
                     shot.levels, i, false));
    dossier.figures.back().in_relief = true;

    Figure times{"times" + id, fmt::format("The computed `{}` at several times; {}", name, setting),
                 "`x`", "`" + name + "`"};
    for (std::size_t quarter = 0; quarter <= 4; ++quarter) {
      const auto& [t, u] = shot.levels[quarter * (shot.levels.size() - 1) / 4];
      Curve& curve = times.curves.emplace_back(Curve{fmt::format("`t = {:.3g}`", t)});
      for (std::size_t j = 0; j < u.mesh.nodes.size(); ++j) add_point(curve, u.mesh.x(j), u(j, i));
    }
    dossier.figures.push_back(std::move(times));
    dossier.figures.push_back(
        over_x_and_t(map("error-map", fmt::format("The error of `{}` over space and time", name),
                         "`x`", "`U - u`"),
                     errors, i, false));
    dossier.figures.push_back(over_x_and_t(
        map("error-nodes",
            fmt::format(
                "The same error of `{}` by the number of the node, which opens up the layers",
                name),
            "node `j`", "`U - u`"),
        errors, i, true));
  }
}

}  // namespace layercheck::detail
