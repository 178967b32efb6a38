#pragma once

#include "exhibits.hpp"
#include "layercheck/dossier.hpp"
#include "layercheck/internal/files.hpp"

namespace layercheck::detail {

/// From one solve: the solution, its layers, the mesh and the pointwise error.
void add_solution_figures(Dossier& dossier, const Subject& subject);
/// u, v and w, and w under its bound; only for the paper's class.
void add_decomposition_figures(Dossier& dossier, const Subject& subject);

/// The solution and its error over x and t.
void add_figures_in_time(Dossier& dossier, Snapshot& shot, const std::string& setting);
/// On a rectangle: a solution or its error as surfaces and maps, with captions that have no end
/// yet.
std::vector<Figure> surfaces_of(const Solution<double>& u, const System& system, bool is_error);
/// The values along an axis, on the line of nodes that is nearest to the middle.
Solution<double> middle_line(const Solution<double>& u, std::size_t axis);
Figure mesh_lines_figure(const Study& study, const Subject& subject);
/// The errors in x and in t, each by itself.
void add_order_figures(Dossier& dossier, const Subject& subject);
/// From the dossier's tables.
void add_convergence_figures(Dossier& dossier, const Subject& subject);
/// For several rows of the sweep: the error against N, and the nodes of the mesh.
void add_figures_by_row(Dossier& dossier, const Subject& subject);
/// The ratios on which the verdicts on the study's own claims rest.
void add_claim_figures(Dossier& dossier, const Subject& subject);
/// The error constant over one or two parameters.
void add_parameter_figure(Dossier& dossier, const Subject& subject);

inline void add_point(Curve& curve, double x, double y) {
  curve.x.push_back(x);
  curve.y.push_back(y);
}

/// For the caption of a figure that shows the first of several methods.
inline std::string method_note(const Dossier& dossier) {
  const std::vector<MethodSummary>& methods = dossier.verification.methods;
  return methods.size() > 1 ? " Method: " + printable(methods[0].name) + "." : "";
}

}  // namespace layercheck::detail
