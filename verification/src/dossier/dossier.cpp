#include <fmt/format.h>

#include "baselines/published.hpp"
#include "figures.hpp"
#include "solvers/calls.hpp"

namespace layercheck {
namespace {

/// Drops points that cannot be drawn, and curves and figures that are then empty.
void tidy(std::vector<Figure>& figures) {
  for (Figure& figure : figures) {
    for (Curve& curve : figure.curves) {
      Curve kept{curve.label, curve.style};
      for (std::size_t k = 0; k < curve.x.size(); ++k) {
        const double z = curve.z.empty() ? 0 : curve.z[k];
        if (!std::isfinite(curve.x[k]) || !std::isfinite(curve.y[k]) || !std::isfinite(z) ||
            (figure.log_y && curve.y[k] <= 0))
          continue;
        detail::add_point(kept, curve.x[k], curve.y[k]);
        if (!curve.z.empty()) kept.z.push_back(z);
      }
      curve = std::move(kept);
    }
    std::erase_if(figure.curves, [](const Curve& curve) { return curve.x.empty(); });
  }
  std::erase_if(figures, [](const Figure& figure) { return figure.curves.empty(); });
}

}  // namespace

Verdict Dossier::verdict() const {
  if (published && !published->passed()) return Verdict::fail;
  const bool uncompared = study.published && !published && verification.verdict == Verdict::pass;
  return uncompared ? Verdict::inconclusive : verification.verdict;
}

Dossier make_dossier(const Study& study, const Subject& subject, const VerifyOptions& options) {
  return make_dossier(study, std::vector{subject}, options);
}

Dossier make_dossier(const Study& study, const std::vector<Subject>& subjects,
                     const VerifyOptions& options) {
  Dossier dossier{study, verify(study, subjects, options), {}, {}, {}, {}};
  std::vector<Subject> solvers;
  std::ranges::transform(subjects, std::back_inserter(solvers), detail::remembering);
  const Subject& solver = solvers.at(0);
  bool hung = false;
  const auto attempt = [&](const std::string& what, const std::function<void()>& make) {
    try {
      if (!hung) make();
    } catch (const detail::Unmatched&) {
      throw;
    } catch (const std::runtime_error& error) {  // a failing solver still gets its report
      hung = dynamic_cast<const detail::TimedOut*>(&error) != nullptr;
      dossier.omissions.push_back(fmt::format("{} could not be made: {}", what, error.what()));
    }
  };
  for (const ErrorKind kind : {ErrorKind::two_mesh, ErrorKind::nodal, ErrorKind::global}) {
    attempt("The " + to_string(kind) + " table", [&] {
      const ErrorMeasure measure{.kind = kind,
                                 .certified = options.certify && kind == ErrorKind::nodal};
      std::vector<Table> tables;
      for (const Subject& one : solvers)
        std::ranges::move(make_tables(study, one, measure), std::back_inserter(tables));
      std::ranges::move(tables, std::back_inserter(dossier.tables));
    });
  }
  if (study.published) {
    attempt("The comparison with the published table",
            [&] { dossier.published = check_baseline(study, solvers, *study.published, {}); });
  }
  for (const auto add :
       {detail::add_solution_figures, detail::add_convergence_figures, detail::add_figures_by_row,
        detail::add_order_figures, detail::add_parameter_figure, detail::add_decomposition_figures,
        detail::add_claim_figures}) {
    attempt("A figure", [&] { add(dossier, solver); });
  }
  tidy(dossier.figures);
  for (Figure& figure : dossier.figures) {
    if (figure.x_label.starts_with("`x`") || figure.x_label.starts_with("`x "))
      figure.x_label.replace(1, 1, study.system.variable);
    if (figure.x_label.ends_with(" x`"))
      figure.x_label.replace(figure.x_label.size() - 2, 1, study.system.variable);
  }
  for (const auto& [id, caption] : study.figures.captions) {
    const auto figure = std::ranges::find(dossier.figures, id, &Figure::id);
    if (figure != dossier.figures.end()) {
      figure->own_caption = caption;
    } else {
      dossier.omissions.push_back(
          "A caption under [figures] names no figure of this report; the file names in figures/ "
          "are their ids.");
    }
  }
  return dossier;
}

}  // namespace layercheck
