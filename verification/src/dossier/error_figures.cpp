#include <fmt/format.h>
#include <fmt/ranges.h>

#include "figures.hpp"
#include "layercheck/internal/shown_tables.hpp"
#include "norms/norms.hpp"
#include "solvers/calls.hpp"
#include "study/rate.hpp"

namespace layercheck::detail {
namespace {

Curve curve_of(const Table& table, const std::string& label) {
  Curve curve{label, Curve::Style::marked};
  for (std::size_t k = 0; k < table.N.size(); ++k)
    add_point(curve, double(table.count(k)), table.uniform[k]);
  return curve;
}

const char* count_label(const Table& table) { return table.layout.refine == "t" ? "`M`" : "`N`"; }

/// For each method, the largest errors over all parts of its table.
std::vector<Table> whole_tables(const Dossier& dossier, ErrorKind kind) {
  std::vector<Table> tables;
  for (const Table& part : dossier.tables) {
    if (part.kind != kind) continue;
    if (tables.empty() || part.part == tables[0].part) tables.push_back(part);
    std::ranges::transform(part.uniform, tables.back().uniform, tables.back().uniform.begin(),
                           global_norm.combine);
  }
  return tables;
}

/// So many of `count` places, with the first and the last.
std::vector<std::size_t> evenly_chosen(std::size_t count, std::size_t most) {
  std::vector<std::size_t> places(std::min(count, most));
  for (std::size_t k = 1; k < places.size(); ++k) places[k] = k * (count - 1) / (places.size() - 1);
  return places;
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
  std::map<ErrorKind, std::vector<Table>> wholes;
  for (const ErrorKind kind : {ErrorKind::two_mesh, ErrorKind::nodal, ErrorKind::global}) {
    for (const Table& table : wholes[kind] = whole_tables(dossier, kind))
      tables[kind].push_back(&table);
  }
  const std::vector<const Table*>& nodal = tables[ErrorKind::nodal];
  const std::vector<const Table*>& global = tables[ErrorKind::global];
  if (nodal.empty() || global.empty() || nodal[0]->N.size() < 2) return;

  Figure figure{
      "convergence", "The largest true error over the sweep", count_label(*nodal[0]), "error", true,
      true};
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
       count_label(*nodal[0]),
       "error",
       true,
       true,
       {curve_of(*nodal[0], "true"), curve_of(*tables[ErrorKind::two_mesh][0], "two-mesh")}});
}

static void add_errors_by_row(Dossier& dossier) {
  constexpr std::size_t most_curves = 6;  // as many as a key above the plot can tell apart
  const Table* table = main_table(dossier);
  if (table == nullptr || table->N.size() < 2) return;
  const bool is_true = table->is_true_error();
  Figure figure{
      "error-by-parameter",
      fmt::format("The {} against {}{}",
                  is_true ? to_string(table->kind) + " error" : "two-mesh difference",
                  count_label(*table), table->part.empty() ? "" : ", for `" + table->part + "`"),
      count_label(*table),
      is_true ? "error" : "difference",
      true,
      true};
  for (const std::size_t r : evenly_chosen(table->rows.size(), most_curves)) {
    std::vector<std::string> labels;
    for (std::size_t c = 0; c < table->columns.size(); ++c)
      labels.push_back(
          fmt::format("`{} = {}`", table->columns[c], to_string(labels_of(*table, c)[r])));
    Curve& curve = figure.curves.emplace_back(
        curve_of(*table, labels.empty() ? "measured" : fmt::to_string(fmt::join(labels, ", "))));
    curve.y = table->rows[r].values;
  }
  // Without a claim, the nearest power to what the last columns show.
  const double halves = std::round(2 * table->orders.back());
  if (table->method.rate || halves > 0) {
    const Formula count = Formula::name(table->layout.refine == "t" ? "M" : "N");
    figure.curves.push_back(
        guide(table->method.rate ? *table->method.rate : power(count, Formula::number(-halves / 2)),
              curve_of(*table, ""), [&](std::size_t k) { return table->resolution(k); }));
    figure.caption +=
        table->method.rate ? ", with the claimed rate as a guide" : ", with a slope as a guide";
  }
  figure.caption += "." + method_note(dossier);
  dossier.figures.push_back(figure);
}

void add_figures_by_row(Dossier& dossier, const Subject& subject) {
  constexpr std::size_t most_lines = 8;
  constexpr std::size_t most_nodes = 256;  // more merge into a line
  add_errors_by_row(dossier);
  const Study& study = dossier.study;
  if (study.system.is_planar()) return dossier.figures.push_back(mesh_lines_figure(study, subject));
  const std::size_t N = study.N[0];
  if (N > most_nodes) return;
  // One line of nodes for each value of the first parameter.
  std::map<double, const Row*> rows;
  for (const Row& row : study.rows)
    rows.emplace(study.columns.empty() ? 1 : value_of(row.values.at(study.columns[0])), &row);
  Figure figure{
      "mesh-nodes", fmt::format("The nodes of the mesh with `N = {}`.{}", N, method_note(dossier)),
      "`x`",        study.columns.empty() ? "" : "`" + study.columns[0] + "`",
      false,        rows.begin()->first > 0};
  Curve& nodes = figure.curves.emplace_back(Curve{"nodes", Curve::Style::ticks});
  for (const std::size_t r : evenly_chosen(rows.size(), most_lines)) {
    const auto& [value, row] = *std::next(rows.begin(), std::ptrdiff_t(r));
    const Mesh mesh = solve_cell(subject, study.task(*row, N), study.describe(*row)).solution.mesh;
    for (std::size_t j = 0; j < mesh.nodes.size(); ++j) add_point(nodes, mesh.x(j), value);
  }
  dossier.figures.push_back(figure);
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
