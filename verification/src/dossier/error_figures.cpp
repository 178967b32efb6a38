#include <fmt/format.h>

#include "figures.hpp"
#include "norms/norms.hpp"
#include "study/rate.hpp"

namespace layercheck::detail {
namespace {

Curve curve_of(const Table& table, const std::string& label) {
  return {label, Curve::Style::marked, {table.N.begin(), table.N.end()}, table.uniform};
}

/// The rate, scaled to pass just above the curve's last point. Point k belongs to `resolution(k)`.
Curve guide(const Formula& rate, const Curve& measured,
            const std::function<Resolution(std::size_t)>& resolution) {
  Curve curve{fmt::format("`{}`", to_string(rate)), Curve::Style::guide, measured.x};
  const double last = rate_at(rate, resolution(measured.x.size() - 1));
  for (std::size_t k = 0; k < measured.x.size(); ++k)
    curve.y.push_back(1.5 * measured.y.back() * rate_at(rate, resolution(k)) / last);
  return curve;
}

}  // namespace

void add_convergence_figures(Dossier& dossier, const Subject& /*subject*/) {
  std::map<ErrorKind, std::vector<const Table*>> tables;
  for (const Table& table : dossier.tables) tables[table.kind].push_back(&table);
  const std::vector<const Table*>& nodal = tables[ErrorKind::nodal];
  const std::vector<const Table*>& global = tables[ErrorKind::global];
  if (nodal.empty() || global.empty() || nodal[0]->N.size() < 2) return;

  Figure figure{"convergence", "The largest true error over the sweep", "`N`", "error", true, true};
  if (global.size() == 1) {
    figure.curves = {
        curve_of(*nodal[0], "nodal"),
        curve_of(*global[0], global[0]->norm == "max" ? "global" : global[0]->norm + " norm")};
  } else {
    figure.caption = "The largest global error over the sweep, for each method";
    for (const Table* table : global)
      figure.curves.push_back(curve_of(*table, printable(table->method.name)));
  }
  std::set<std::string> rates;
  for (std::size_t k = 0; k < global.size(); ++k) {
    const MethodSummary& method = global[k]->method;
    if (!method.rate || rates.size() == 3 || !rates.insert(to_string(*method.rate)).second)
      continue;
    const Table& table = method.nodal_only ? *nodal[k] : *global[k];
    figure.curves.push_back(guide(*method.rate, curve_of(table, ""),
                                  [&](std::size_t c) { return table.resolution(c); }));
  }
  figure.caption += rates.empty() ? "." : ", with the claimed rate as a guide.";
  dossier.figures.push_back(figure);
  if (tables[ErrorKind::two_mesh].empty()) return;
  dossier.figures.push_back(
      {"true-vs-two-mesh",
       "The true nodal error against the two-mesh difference that stands in for it." +
           method_note(dossier),
       "`N`",
       "error",
       true,
       true,
       {curve_of(*nodal[0], "true"), curve_of(*tables[ErrorKind::two_mesh][0], "two-mesh")}});
}

void add_order_figures(Dossier& dossier, const Subject& /*subject*/) {
  for (const auto& [id, own, other, caption] :
       {std::tuple{"space-order", "N", "M", "The largest error with that in `t` extrapolated away"},
        {"time-order", "M", "N",
         "The largest change from twice the time steps, in which the error in `x` cancels"}}) {
    Figure figure{id, caption, fmt::format("`{}`", own), "error", true, true};
    std::set<std::string> rates;
    std::vector<Curve> guides;
    std::size_t method = 0;
    for (const CheckResult& check : dossier.verification.checks) {
      if (check.info.id != id) continue;
      const std::optional<Formula> rate =
          part_of_rate(dossier.verification.methods.at(method++).rate, own, other);
      const ErrorSeries* whole = nullptr;
      for (const ErrorSeries& series : check.series)
        whole = series.overall && !series.N.empty() ? &series : whole;
      if (whole == nullptr) continue;
      figure.curves.push_back({check.method.empty() ? "measured" : printable(check.method),
                               Curve::Style::marked,
                               {whole->N.begin(), whole->N.end()},
                               whole->errors});
      if (!rate || !rates.insert(to_string(*rate)).second) continue;
      guides.push_back(guide(*rate, figure.curves.back(), [&](std::size_t k) {
        return Resolution{whole->N[k], whole->N[k]};
      }));
    }
    figure.caption += guides.empty() ? "." : ", with the claimed rate as a guide.";
    figure.curves.insert(figure.curves.end(), guides.begin(), guides.end());
    dossier.figures.push_back(std::move(figure));
  }
}

void add_parameter_figure(Dossier& dossier, const Subject& subject) {
  const Study& study = dossier.study;
  const MethodSummary& method = dossier.verification.methods.at(0);
  const ConstantMap map = map_constant(study, subject, method);
  if (map.names.empty()) return;
  const bool plane = map.names.size() == 2;
  const std::size_t N = figure_N(study);
  const std::string quantity = method.rate ? "`C`" : "error";
  Figure figure{"error-constant",
                fmt::format("The {}{} across the parameters; `N = {}`.", claimed_norm(method).name,
                            method.rate ? fmt::format(" divided by `{}`, the constant `C`,",
                                                      to_string(*method.rate))
                                        : "",
                            N),
                "`" + map.names.back() + "`",
                plane ? "`" + map.names[0] + "`" : quantity,
                true,
                plane};
  figure.caption += method_note(dossier);
  Curve& curve = figure.curves.emplace_back(Curve{quantity, Curve::Style::marked});
  for (const auto& [parameters, constant] : map.entries) {
    add_point(curve, parameters.back(), plane ? parameters[0] : constant);
    if (plane) curve.z.push_back(constant);
  }
  if (plane) {
    figure.z_label = quantity;
    figure.cell_factor = map.factor;
  }
  dossier.figures.push_back(figure);
}

}  // namespace layercheck::detail
