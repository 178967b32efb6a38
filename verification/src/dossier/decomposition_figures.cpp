#include <fmt/format.h>

#include "checks/coverage.hpp"
#include "figures.hpp"
#include "measure/decomposition.hpp"

namespace layercheck::detail {

void add_decomposition_figures(Dossier& dossier, const Subject& subject) {
  const Study& study = dossier.study;
  const CheckContext context(study, subject, {}, 0, nullptr);
  if (!is_met(Need::papers_class, context)) return;
  const Row row = figure_row(study);
  const System system = normalize(study.task(row, study.N[0]).system);
  constexpr int digits = 16;  // the layer part is drawn down to 1e-10
  const auto [eps1, eps2] =
      std::minmax({value_of(system.diffusion[0]), value_of(system.diffusion[1])});
  const Decomposition s =
      decompose(system, eps1, eps2, context.summary.structure.alpha.value_or(1), digits);
  const bool plain =
      value_of(system.left) == 0 && value_of(substitute(system.convection[0][0], {{"x", 0}})) > 0;
  const std::string x_label = plain ? "`x`" : "distance from the outflow end";
  const std::string setting = "; " + study.describe(row) + ".";
  std::vector<double> x;
  for (int k = 0; k <= 300; ++k)
    x.push_back(s.length() * std::pow(s.eps1 / 30 / s.length(), 1 - k / 300.0));
  const auto curve = [&](const std::string& label, Curve::Style style,
                         const std::function<double(double)>& f) {
    Curve result{label, style};
    for (const double at : x) {
      if (const double y = f(at); std::isfinite(y)) add_point(result, at, y);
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
