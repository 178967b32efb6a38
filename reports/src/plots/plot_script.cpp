#include <fmt/format.h>
#include <fmt/ranges.h>

#include "formats/grid.hpp"
#include "markup/rich.hpp"
#include "plot.hpp"

namespace layercheck::detail {
namespace {

// Okabe and Ito's colours, dark and light in turn; dashes and markers tell them apart in grey.
constexpr std::array colours{"#0072B2", "#E69F00", "#000000", "#CC79A7",
                             "#009E73", "#D55E00", "#56B4E9", "#777777"};
constexpr std::array dashes{"solid", "(8,4)",  "(2,3)",         "(10,3,2,3)",
                            "(4,3)", "(14,4)", "(8,3,2,3,2,3)", "(2,6)"};
constexpr std::array markers{7, 4, 9, 12, 5, 6, 11, 8};

/// Inside single quotes gnuplot runs no backquotes and expands no macros.
std::string gnuplot_string(const std::string& rich) {
  std::string text = "'";
  for (const char c : render(rich, Markup::gnuplot)) {
    // Its SVG leaves > as it is, though XML forbids ]]>; and it decodes \U+0001 even when that is
    // escaped. A word joiner has no width.
    if ((c == '>' && text.ends_with(']')) || (c == '+' && text.ends_with("\\U"))) text += "\u2060";
    text += c == '\'' ? std::string("’") : std::string{c};
  }
  return text + "'";
}

struct Axis {
  std::string commands;
  std::string scale;  // applied to the data, so that tick labels stay short
};

double round_step(double least) {
  const double decade = std::pow(10, std::floor(std::log10(least)));
  return decade * (least <= decade ? 1 : least <= 2 * decade ? 2 : least <= 5 * decade ? 5 : 10);
}

Axis linear_axis(const char* name, std::string label, Range range, double margin) {
  // Beside a surface or a colour bar there is no room for many zeros.
  const double least_plain = name[0] == 'z' || name[0] == 'c' ? 0.2 : 0.01;
  const double size = std::max(std::abs(range.least), std::abs(range.greatest));
  const int exponent =
      size > 0 && (size < least_plain || size >= 1e5) ? int(std::floor(std::log10(size))) : 0;
  const double unit = std::pow(10, exponent);
  if (exponent != 0) label += fmt::format("  (in units of `1e{}`)", exponent);
  const double span = std::max({range.greatest - range.least, size > 0 ? size * 1e-4 : 1}) / unit;
  const double middle = (range.least + range.greatest) / 2 / unit;
  return {fmt::format("set {0}label {1}\nset {0}range [{2:.9g}:{3:.9g}]\nset {0}tics {4:g}\nset "
                      "format {0} '%g'\n",
                      name, gnuplot_string(label), middle - span * (0.5 + margin),
                      middle + span * (0.5 + margin), round_step(span / 6)),
          exponent == 0 ? "" : fmt::format("*1e{}", -exponent)};
}

Axis log_axis(const char* name, const std::string& label, Range range, double margin,
              const std::vector<double>& ticks) {
  double low = std::log10(range.least / margin);
  double high = std::log10(range.greatest * margin);
  std::vector<std::string> marks;
  if (ticks.empty()) {
    if (std::floor(high) - std::ceil(low) < 1) {  // at least two labelled decades
      low = std::floor(low);
      high = std::ceil(high);
    }
    const int stride = int((high - low) / 6) + 1;
    for (int k = int(std::ceil(low)); k <= int(std::floor(high)); ++k) {
      marks.push_back(k % stride == 0
                          ? fmt::format("'10^{{{}{}}}' 1e{}", k < 0 ? "−" : "", std::abs(k), k)
                          : fmt::format("'' 1e{} 1", k));
    }
  }
  for (std::size_t k = 0; k < ticks.size(); k += 1 + (ticks.size() - 1) / 6)
    marks.push_back(fmt::format("'{0:.0f}' {0:.0f}", ticks[k]));
  return {
      fmt::format(
          "set {0}label {1}\nset logscale {0}\nset {0}range [{2:.6e}:{3:.6e}]\nset {0}tics ({4})\n",
          name, gnuplot_string(label), std::pow(10, low), std::pow(10, high),
          fmt::join(marks, ", ")),
      ""};
}

Range range_of(const Figure& figure, std::vector<double> Curve::*values) {
  Range range{std::numeric_limits<double>::infinity(), -std::numeric_limits<double>::infinity()};
  for (const Curve& curve : figure.curves) {
    for (const double value : curve.*values)
      range = {std::min(range.least, value), std::max(range.greatest, value)};
  }
  return range;
}

std::string style_of(const Curve& curve, std::size_t k, std::size_t guides) {
  if (curve.style == Curve::Style::guide)
    return fmt::format("lines lc rgb '#707070' lw 1 dt {}",
                       std::array{"(16,4,3,4)", "(5,5)", "(24,6)"}.at(guides % 3));
  const std::string colour = fmt::format("lc rgb '{}'", colours.at(k % colours.size()));
  const std::string line =
      fmt::format("lw 1.6 dt {}", dashes.at((k + k / dashes.size()) % dashes.size()));
  const std::string marker = fmt::format("pt {} ps marker", markers.at(k % markers.size()));
  if (curve.style == Curve::Style::points) return "points lc rgb '#000000' pt 7 ps marker";
  if (curve.style == Curve::Style::ticks) return "points lc rgb '#0072B2' pt '|'";
  if (curve.style == Curve::Style::grid) return "lines lc rgb '#0072B2' lw 0.5";
  const bool marked = curve.style == Curve::Style::marked;
  return (marked ? "linespoints " : "lines ") + colour + " " + line + (marked ? " " + marker : "");
}

}  // namespace

std::string plot_data(const Figure& figure) {
  std::string text = figure.z_label.empty() ? "curve,x,y,label\n" : "curve,x,y,z,label\n";
  for (std::size_t k = 0; k < figure.curves.size(); ++k) {
    const Curve& curve = figure.curves[k];
    std::string label = csv_field(plain(curve.label));
    std::ranges::replace(label, '\n', ' ');
    for (std::size_t p = 0; p < curve.x.size(); ++p) {
      text += fmt::format("{},{},{},{}{}\n", k + 1, curve.x[p], curve.y[p],
                          curve.z.empty() ? "" : fmt::format("{},", curve.z[p]), label);
      if (figure.row_length > 0 && (p + 1) % figure.row_length == 0) text += '\n';
    }
  }
  return text;
}

std::string plot_script(const Figure& figure) {
  const bool heat = !figure.z_label.empty();
  const bool over_N = figure.x_label == "`N`" || figure.x_label == "`M`";
  const double half_cell = heat ? std::sqrt(figure.cell_factor) : 1.25;
  const Range xs = range_of(figure, &Curve::x);
  Range ys = range_of(figure, &Curve::y);
  if (figure.from_zero && !figure.log_y) ys.least = 0;
  const Axis x = figure.log_x ? log_axis("x", figure.x_label, xs, half_cell,
                                         over_N && xs.greatest < 1e5 ? figure.curves[0].x
                                                                     : std::vector<double>{})
                              : linear_axis("x", figure.x_label, xs, heat ? 0 : 0.02);
  const Axis y = figure.log_y
                     ? log_axis("y", figure.y_label, ys,
                                heat ? half_cell : std::pow(ys.greatest / ys.least, 0.04) * 1.1, {})
                     : linear_axis("y", figure.y_label, ys, heat ? 0 : 0.05);
  std::size_t longest = 0;
  for (const Curve& curve : figure.curves) longest = std::max(longest, plain(curve.label).size());
  const bool keyed = figure.curves.size() > 1;
  const std::size_t across = std::clamp<std::size_t>(45 / (longest + 8), 1, 4);
  const std::size_t key_rows = keyed ? (figure.curves.size() + across - 1) / across : 0;
  const double height = 6.0 + 0.4 * double(std::max<std::size_t>(key_rows, 1) - 1);

  std::string text = fmt::format(
      "# Run in this folder: gnuplot {}.gp\nset encoding utf8\nset minussign\nset datafile "
      "separator ','\n"
      "set border lw 0.8\nset tics scale 0.6, 0.3\nset xlabel offset 0, 0.3\n{}{}",
      figure.id, x.commands, y.commands);
  text += keyed ? fmt::format(
                      "set key at screen 0.53, screen 0.985 center top vertical maxrows {} Left "
                      "reverse samplen 3 width "
                      "1\nset tmargin {:.1f}\n",
                      key_rows, double(key_rows) + 1.2)
                : "unset key\n";
  std::vector<std::string> plots;
  std::size_t guides = 0;
  for (std::size_t k = 0; k < figure.curves.size() && !heat; ++k) {
    const Curve& curve = figure.curves[k];
    plots.push_back(fmt::format(
        "'{}.csv' skip 1 using ($1 == {} ? $2{} : NaN):($3{}) with {} title {}", figure.id, k + 1,
        x.scale, y.scale, style_of(curve, k, guides), gnuplot_string(curve.label)));
    guides += std::size_t(curve.style == Curve::Style::guide);
  }
  if (heat) {
    const Axis z = linear_axis("cb", figure.z_label,
                               {figure.row_length > 0 ? range_of(figure, &Curve::z).least : 0,
                                range_of(figure, &Curve::z).greatest},
                               0);
    text += z.commands +
            "set palette defined (0 '#440154', 1 '#3b528b', 2 '#21918c', 3 '#5ec962', 4 "
            "'#fde725')\nset cblabel offset 0.7, 0\nset tics front\n";
    text +=
        figure.in_relief
            ? linear_axis("z", figure.z_label, range_of(figure, &Curve::z), 0).commands +
                  "unset colorbox\nset view 58, 325, 1.05\nset origin 0.07, 0\nset size 0.95, 1\n"
                  "set xyplane 0\nset pm3d depthorder border lc rgb '#303030' lw 0.1\n"
                  "set xlabel offset 0, -0.6\nset ylabel offset 0, -0.6\n"
                  "set zlabel offset 1, 0 rotate parallel\nset ztics offset 0.6, 0.2\n"
                  "set xtics offset 0.5, -0.3\nset ytics offset -0.5, -0.5\n"
        : figure.row_length > 0 ? "set view map\nset xlabel offset 0, 0.5\nset lmargin at "
                                  "screen 0.16\nset rmargin at screen 0.76\nset "
                                  "bmargin at screen 0.19\nset tmargin at screen 0.94\n"
                                : "set rmargin at screen 0.78\n";
    plots.push_back(
        figure.row_length > 0
            ? fmt::format("'{}.csv' skip 1 using ($2{}):($3{}):($4{}) with pm3d", figure.id,
                          x.scale, y.scale, z.scale)
            : fmt::format(
                  "'{0}.csv' skip 1 using 2:3:($2/{1}):($2*{1}):($3/{1}):($3*{1}):($4{2}) with "
                  "boxxyerror fs solid 1 lc palette",
                  figure.id, half_cell, z.scale));
  }
  return text +
         fmt::format(
             "\n# One column of a journal wide, in 9 point type.\n"
             "set terminal pdfcairo enhanced size 8.4cm, {1:.1f}cm font 'Serif,9' fontscale 0.55 "
             "linewidth 1.1\nset output '{0}.pdf'\nmarker = 0.45\n"
             "{5} {2}\n\n"
             "set terminal svg enhanced size 420, {3:.0f} dynamic font 'Serif,14' linewidth 1.3 "
             "dashlength 1.5 background 'white'\nset output '{0}.svg'\nmarker = 0.7\nreplot\n\n"
             "set terminal pngcairo enhanced size 1008, {4:.0f} font 'Serif,9' fontscale 3 "
             "linewidth 3 dashlength 2\nset output '{0}.png'\nmarker = 2.5\nreplot\n"
             "unset output\n",
             figure.id, height, fmt::join(plots, ", \\\n     "), 50 * height, 120 * height,
             figure.row_length > 0 ? "splot" : "plot");
}

}  // namespace layercheck::detail
