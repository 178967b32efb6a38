#include <fmt/format.h>

#include "figures.hpp"

namespace layercheck::detail {

void add_claim_figures(Dossier& dossier, const Subject& /*subject*/) {
  std::map<std::string, int> repeats;
  for (const CheckResult& check : dossier.verification.checks) {
    std::map<std::string, Figure> by_axis;
    for (const RatioSeries& series : check.ratios) {
      const bool small = series.growing.starts_with("1/");
      Figure& figure = by_axis[series.growing];
      figure.x_label = "`" + series.growing.substr(small ? 2 : 0) + "`";
      Curve& curve =
          figure.curves.emplace_back(Curve{series.label.empty() ? "whole interval" : series.label,
                                           Curve::Style::marked, series.x, series.ratios});
      for (double& x : curve.x) x = small ? 1 / x : x;
    }
    for (auto& [growing, figure] : by_axis) {
      std::vector<double> all;
      for (const Curve& curve : figure.curves)
        std::ranges::copy_if(curve.y, std::back_inserter(all), [](double y) { return y > 0; });
      if (all.empty()) continue;
      figure.id = fmt::format("{}-ratio-{}", check.info.id, ++repeats[check.info.id]);
      figure.caption = fmt::format(
          "The largest ratio of the two sides of {}{}, against {}{}.",
          check.info.name.empty() ? "claim " + check.info.id.substr(check.info.id.find('-') + 1)
                                  : "“" + check.info.name + "”",
          check.method.empty() ? "" : " for " + printable(check.method), figure.x_label,
          figure.curves.size() == 1 && figure.curves[0].label != "whole interval"
              ? "; " + figure.curves[0].label
              : "");
      figure.y_label = "ratio";
      figure.log_x = true;
      // On a linear axis a logarithm is a straight line, and a constant cannot be taken for one.
      figure.log_y = std::ranges::max(all) > 30 * std::ranges::min(all);
      figure.from_zero = true;
      dossier.figures.push_back(std::move(figure));
    }
  }
}

}  // namespace layercheck::detail
