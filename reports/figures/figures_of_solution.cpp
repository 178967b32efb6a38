#include <fmt/format.h>

#include "checks/session.hpp"
#include "figures.hpp"
#include "layercheck/decomposition.hpp"

namespace layercheck::detail {
namespace {

constexpr std::size_t most_points = 1500;  // in a curve; more would only swell the files

std::string distance_label(End end, const Mesh& mesh) {
  if (end == End::right) return fmt::format("`{:g} - x`", mesh.right);
  return mesh.left == 0
             ? "`x`"
             : fmt::format("`x {} {:g}`", mesh.left < 0 ? '+' : '-', std::abs(mesh.left));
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
        row_(figure_row(study_)),
        task_(study_.task(row_, figure_N(study_))),
        u_(solve_cell(subject, task_, study_.describe(row_)).solution),
        layers_(find_layers(make_problem(task_.system)).layers),
        setting_(fmt::format(
            "{}`N = {}`", study_.columns.empty() ? "" : study_.describe(row_) + ", ", task_.N)) {}

  void solutions() {
    const std::size_t m = u_.components;
    add(over_x({"solution", "The computed solution", "`x`", "`U`"}, u_, 0, m));
    std::vector<Layer> shown;
    for (const Layer& layer : layers_) {
      const auto alike = [&](const Layer& other) {
        return other.end == layer.end && layer.width < 4 * other.width;
      };
      if (layer.width < u_.mesh.length() / 12 && shown.size() < 4 &&
          std::ranges::none_of(shown, alike))
        shown.push_back(layer);
    }
    for (std::size_t k = 0; k < shown.size(); ++k) {
      const std::string id = fmt::format("layer-{}", k + 1);
      const std::size_t i = shown[k].equation;
      const Figure all = zoom(id, "The solution", shown[k], 0, m);
      // A weak layer would look flat on an axis that holds the other components too.
      const bool weak = height({all.curves[i]}) < height(all.curves) / 20;
      add(weak ? zoom(id, "The component `" + task_.system.unknowns[i] + "`", shown[k], i, i + 1)
               : all);
    }
    for (const End end : ends()) {
      add(over_distance({end == ends()[0] ? "solution-log" : "solution-log-right",
                         "The solution on a logarithmic axis", "", "`U`", true},
                        u_, end));
    }
    for (std::size_t i = 0; i < m && study_.figures.components; ++i) {
      const std::string name = task_.system.unknowns[i];
      add(over_x({"component-" + name, "The component `" + name + "`", "`x`", "`" + name + "`"}, u_,
                 i, i + 1));
      if (!layers_.empty())
        add(zoom("component-" + name + "-layer", "The component `" + name + "`", layers_.back(), i,
                 i + 1));
    }
  }

  void mesh() {
    const Mesh& mesh = u_.mesh;
    Figure figure{"mesh",     "The mesh: the step to the right of each node",
                  "node `j`", "step `h_j`",
                  false,      true};
    Curve steps{"steps"};
    Curve transitions{"transition points", Curve::Style::points};
    for (std::size_t j = 0; j < mesh.intervals(); ++j) {
      const bool marked = std::ranges::count(mesh.transitions, j) > 0;
      if (marked)
        figure.caption += (transitions.x.empty() ? ", with transition points at " : ", ") +
                          describe(mesh.nodes[j], mesh.left, mesh.right);
      for (Curve* curve : {&steps, &transitions}) {
        if (!marked && (curve == &transitions || j % stride() != 0)) continue;
        curve->x.push_back(double(j));
        curve->y.push_back(mesh.steps[j]);
      }
    }
    figure.curves = {steps, transitions};
    add(figure);
  }

  void error() {
    Solution<double> error = u_;
    const std::vector<double> exact = study_.truth(row_, survey_digits).values(u_.mesh.nodes);
    for (std::size_t r = 0; r < exact.size(); ++r) error.values[r] -= exact[r];
    const Figure figure{"error", "The error at the nodes", "`x`", "`U - u`", ends().size() == 1};
    add(figure.log_x ? over_distance(figure, error, ends()[0])
                     : over_x(figure, error, 0, u_.components));
  }

 private:
  [[nodiscard]] std::size_t stride() const { return 1 + u_.mesh.intervals() / most_points; }

  [[nodiscard]] std::vector<End> ends() const {
    std::set<End> found;
    for (const Layer& layer : layers_) found.insert(layer.end);
    return {found.begin(), found.end()};
  }

  void add(Figure figure) {
    figure.caption += "; " + setting_ + "." + method_note(dossier_);
    dossier_.figures.push_back(std::move(figure));
  }

  /// Curves for components first to last, at the nodes for which `abscissa` gives a value.
  template <class Abscissa>
  Figure drawn(Figure figure, const Solution<double>& u, std::size_t first, std::size_t last,
               Abscissa abscissa) const {
    for (std::size_t i = first; i < last; ++i) {
      Curve& curve = figure.curves.emplace_back(Curve{"`" + task_.system.unknowns[i] + "`"});
      for (std::size_t j = 0; j < u.mesh.nodes.size(); ++j) {
        const std::optional<double> x = abscissa(j);
        if (!x || (j % stride() != 0 && j != u.mesh.intervals())) continue;
        curve.x.push_back(*x);
        curve.y.push_back(u(j, i));
      }
    }
    return figure;
  }

  [[nodiscard]] Figure over_x(const Figure& figure, const Solution<double>& u, std::size_t first,
                              std::size_t last) const {
    return drawn(figure, u, first, last, [&](std::size_t j) { return std::optional(u.mesh.x(j)); });
  }

  [[nodiscard]] Figure over_distance(Figure figure, const Solution<double>& u, End end) const {
    figure.x_label = distance_label(end, u.mesh);
    return drawn(figure, u, 0, u.components, [&](std::size_t j) {
      const double s = u.mesh.nodes[j].distance_from(end, u.mesh.length());
      return s > 0 ? std::optional(s) : std::nullopt;
    });
  }

  [[nodiscard]] Figure zoom(const std::string& id, const std::string& what, const Layer& layer,
                            std::size_t first, std::size_t last) const {
    const Mesh& mesh = u_.mesh;
    const auto distance = [&](std::size_t j) {
      return mesh.nodes[j].distance_from(layer.end, mesh.length());
    };
    // A mesh that misses the layer still shows its first steps.
    const std::size_t inward = std::min(3 * stride(), mesh.intervals());
    const double reach = std::max(
        6 * layer.width, distance(layer.end == End::left ? inward : mesh.intervals() - inward));
    return drawn({id,
                  fmt::format("{} in the layer of width `{:.2g}` at `x = {:g}`", what, layer.width,
                              layer.end == End::left ? mesh.left : mesh.right),
                  distance_label(layer.end, mesh),
                  last - first == 1 ? "`" + task_.system.unknowns[first] + "`" : "`U`"},
                 u_, first, last, [&](std::size_t j) {
                   return distance(j) <= reach ? std::optional(distance(j)) : std::nullopt;
                 });
  }

  Dossier& dossier_;
  const Study& study_;
  Row row_;
  Task task_;
  Solution<double> u_;
  std::vector<Layer> layers_;
  std::string setting_;
};

}  // namespace

Row figure_row(const Study& study) {
  if (!study.figures.values.empty()) return study.row_with(study.figures.values);
  for (const Row& row : study.rows) {
    const Problem<double> problem = make_problem(study.task(row, study.N[0]).system);
    const std::vector<Layer> layers = find_layers(problem).layers;
    if (!layers.empty() && layers.back().width < (problem.right - problem.left) / 100) return row;
  }
  return study.rows[study.rows.size() / 2];
}

void add_solution_figures(Dossier& dossier, const Subject& subject) {
  Plots plots(dossier, subject);
  plots.solutions();
  plots.mesh();
  plots.error();
}

void add_decomposition_figures(Dossier& dossier, const Subject& subject) {
  const Study& study = dossier.study;
  const Session session(study, subject, {}, 0, nullptr);
  try {
    session.require_papers_class();
  } catch (const NotApplicable&) {
    return;
  }
  const Row row = figure_row(study);
  const System system = normalize(study.task(row, study.N[0]).system);
  const auto [eps1, eps2] =
      std::minmax({value_of(system.diffusion[0]), value_of(system.diffusion[1])});
  const Splitting s = split(system, eps1, eps2, session.summary.structure.alpha.value_or(1), 16);
  const bool plain = session.flow()[0] > 0 && value_of(system.left) == 0;
  const std::string x_label = plain ? "`x`" : "distance from the outflow end";
  const std::string setting = "; " + study.describe(row) + ".";
  std::vector<double> x;
  for (int k = 0; k <= 300; ++k)
    x.push_back(s.length() * std::pow(eps1 / 30 / s.length(), 1 - k / 300.0));
  const auto curve = [&](const std::string& label, Curve::Style style,
                         const std::function<double(double)>& f) {
    Curve result{label, style};
    for (const double at : x) {
      if (!std::isfinite(f(at))) continue;
      result.x.push_back(at);
      result.y.push_back(f(at));
    }
    return result;
  };
  const auto shown = [](double value) { return value > 1e-10 ? value : std::nan(""); };
  Figure bound{
      "layer-bound",
      "The layer part under its bound of Theorem 3.4, with `B2 = exp(-alpha*x/eps2)`" + setting,
      x_label,
      "`abs(w)`",
      true,
      true};
  double constant = 0;
  for (std::size_t i = 0; i < 2; ++i) {
    const auto name = [&](const char* part) { return fmt::format("`{}{}`", part, i + 1); };
    const auto v = [&](double at) { return s.v(i, 0, at); };
    const auto w = [&](double at) { return s.w(i, 0, at); };
    const double limit = s.smooth.norm();
    dossier.figures.push_back(
        {fmt::format("decomposition-{}", i + 1),
         fmt::format(
             "The decomposition `u{0} = v{0} + w{0}`, with the bound `C` on the smooth part{1}",
             i + 1, setting),
         x_label,
         "value",
         true,
         false,
         {curve(name("u"), Curve::Style::line, [&](double at) { return v(at) + w(at); }),
          curve(name("v"), Curve::Style::line, v), curve(name("w"), Curve::Style::line, w),
          curve("`C`", Curve::Style::guide, [&](double) { return limit; })}});
    bound.curves.push_back(curve(fmt::format("`abs(w{})`", i + 1), Curve::Style::line,
                                 [&](double at) { return shown(std::abs(w(at))); }));
    for (std::size_t k = 0; k < bound.curves[i].x.size(); ++k) {
      constant = std::max(constant, bound.curves[i].y[k] / s.decay(1, 0, bound.curves[i].x[k]));
    }
  }
  bound.curves.push_back(curve("`C*B2`", Curve::Style::guide,
                               [&](double at) { return shown(constant * s.decay(1, 0, at)); }));
  dossier.figures.push_back(bound);
}

}  // namespace layercheck::detail
