#include "layercheck/internal/expansion.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "layercheck/internal/interior.hpp"
#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/internal/results.hpp"
#include "layercheck/internal/solve_on.hpp"
#include "matching.hpp"
#include "stepping/discretisation.hpp"

namespace layercheck::detail {
namespace {

using Status = RowExpansion::Status;
using Aim = LocalView::Target;

constexpr double golden_share = 0.382;  // of a range; no problem is special there

/// The nodes that take each row in the step to one level, if every value is `value`.
std::vector<std::vector<std::size_t>> nodes_by_row(const Task& task, const Mesh& mesh,
                                                   std::size_t level, double value) {
  const Model model(task.system);
  const std::size_t m = task.system.size();
  const std::unique_ptr<Discretisation> equations = discretise(model, mesh, task.method, task.M);
  Discretisation& stencil = *equations;
  const std::vector<double> u(mesh.node_count() * m, value);
  Past past{value_of(task.system.duration), task.M, level - 1};
  if (task.M > 0) past.levels.assign(std::min(stencil.levels_read(past), level), u);
  Rows<double> rows(m);
  try {
    stencil.linearise(u, {task.M > 0 ? &past : nullptr}, rows);
  } catch (const WrongAnswer&) {  // the rows have been chosen, and the solves will tell of this
  }
  std::vector<std::vector<std::size_t>> nodes(task.method.typed->lowered->rows.size());
  for (std::size_t r = 0; r < u.size(); ++r) {
    if (const std::optional<std::size_t> row = stencil.source_of(r)) nodes[*row].push_back(r / m);
  }
  return nodes;
}

/// A node at which a row is used.
struct Sighted {
  std::shared_ptr<const Mesh> mesh;
  std::size_t node = 0, level = 0, M = 0;
  std::optional<std::size_t> place = {};  // among the interior places, if it lies on one
};

struct Usage {
  std::optional<Sighted> ordinary;
  std::map<std::size_t, Sighted> special;     // at the left end, the right, and each interior place
  std::array<bool, 2> on_unequal_steps = {};  // by axis

  void note_steps(const Mesh& mesh, std::size_t axis, std::size_t j) {
    const std::vector<double>& h = mesh.along(axis).steps;
    if (j > 0 && j < h.size() && std::abs(h[j] - h[j - 1]) > 1e-6 * h[j])
      on_unequal_steps.at(axis) = true;
  }
};

double aspect_at(const Mesh& mesh, std::size_t node) {
  return mesh.y->steps[node % mesh.line()] / mesh.steps[node / mesh.line()];
}

/// Of the inner nodes that take a row, one where the steps in x and y differ, if there is one.
void note_plane_usage(const Task& task, std::vector<Usage>& usages) {
  const auto mesh = std::make_shared<const Mesh>(starting_mesh(task));
  for (const std::size_t level : std::set{task.M, std::min<std::size_t>(task.M, 1)}) {
    const auto nodes = nodes_by_row(task, *mesh, level, 0.7);
    for (std::size_t k = 0; k < usages.size(); ++k) {
      std::optional<Sighted>& seen = usages[k].ordinary;
      for (const std::size_t node : nodes[k]) {
        usages[k].note_steps(*mesh, 0, node / mesh->line());
        usages[k].note_steps(*mesh, 1, node % mesh->line());
        const Sighted here{mesh, node, level, task.M};
        if (node / mesh->line() % mesh->intervals() == 0 ||
            node % mesh->line() % (mesh->line() - 1) == 0)
          usages[k].special.try_emplace(0, here);
        else if (!seen || (std::abs(aspect_at(*seen->mesh, seen->node) - 1) < 1e-6 &&
                           std::abs(aspect_at(*mesh, node) - 1) > 1e-6))
          seen = here;
      }
    }
  }
}

void note_usage(const Task& task, std::vector<Usage>& usages) {
  if (task.system.is_planar()) return note_plane_usage(task, usages);
  const auto mesh = std::make_shared<const Mesh>(starting_mesh(task));
  const std::size_t N = mesh->intervals();
  const std::vector<double>& h = mesh->steps;
  std::map<std::size_t, std::size_t> special{{0, 0}, {N, 1}};
  const std::vector<InteriorPlace> places = interior_places(task.system, 7).places;
  for (std::size_t k = 0; k < places.size(); ++k) {
    const Point at = point_at(precise_value(places[k].x), precise_value(task.system.left),
                              precise_value(task.system.right));
    const std::size_t j = mesh->nearest_node(at);
    if (std::abs(gap(mesh->nodes[j], at, mesh->length())) <= 1e-6 * h[std::min(j, N - 1)])
      special.emplace(j, k + 2);
  }
  std::vector<std::size_t> levels{std::min<std::size_t>(task.M, 1)};
  if (task.M > 1)
    levels = {task.M - std::size_t(golden_share * double(task.M)), task.M, task.M / 4 + 1, 2, 1};
  for (const std::size_t level : levels) {
    for (const double value : {0.7, -0.7}) {
      std::vector<std::vector<std::size_t>> nodes = nodes_by_row(task, *mesh, level, value);
      for (std::size_t k = 0; k < usages.size(); ++k) {
        std::erase_if(nodes[k], [&](std::size_t j) {
          if (special.contains(j))
            usages[k].special.try_emplace(special.at(j), mesh, j, level, task.M);
          return special.contains(j);
        });
        for (const std::size_t j : nodes[k]) usages[k].note_steps(*mesh, 0, j);
        if (!nodes[k].empty() && !usages[k].ordinary)
          usages[k].ordinary = {mesh, nodes[k][std::size_t(golden_share * double(nodes[k].size()))],
                                level, task.M};
      }
    }
  }
}

std::string relation_text(const Match& match, double Match::Term::*side) {
  std::string text;
  for (const Match::Term& term : match.terms) {
    const double factor = term.*side;
    const std::string size = fmt::format("{:.4g}", std::abs(factor));
    if (term.name.empty()) {
      text += fmt::format("{} = {:.4g}", text.empty() ? "0" : "", factor + 0.0);
    } else if (factor != 0) {
      text += (text.empty() ? factor < 0 ? "-" : ""
               : factor < 0 ? " - "
                            : " + ") +
              (size == "1" ? "" : size + "*") + term.name;
    }
  }
  return "`" + text + "`";
}

bool is_unbounded(const Match::Term& term) {
  return std::abs(term.found) > 1e8 * std::max(1.0, std::abs(term.wanted));
}

/// The terms that are off, and what the row tends to instead.
std::string faults_of(const Match& match, const std::string& where) {
  if (match.terms.empty()) return "it has no value " + where;
  std::vector<std::string> faults;
  for (const Match::Term& term : match.terms) {
    const double ratio = term.found / term.wanted;
    if (term.is_right) continue;
    faults.push_back((term.name.empty() ? "the right side " : "the term in `" + term.name + "` ") +
                     (is_unbounded(term) ? "grows without bound as the steps shrink"
                      : term.wanted == 0 ? "should be 0"
                      : term.found == 0  ? "is missing"
                      : std::abs(ratio + 1) < 1e-6
                          ? "has the wrong sign"
                          : fmt::format("is `{:.{}g}` times what it should be", ratio,
                                        std::abs(ratio - 1) < 1e-3 ? 10 : 4)));
  }
  std::string text = fmt::to_string(fmt::join(faults, ", and "));
  if (std::ranges::any_of(match.terms, is_unbounded)) return text;
  return text + fmt::format("; {} it tends to {}, and not to {}", where,
                            relation_text(match, &Match::Term::found),
                            relation_text(match, &Match::Term::wanted));
}

std::string order_text(double order, double highest) {
  return order > highest ? fmt::format("above {}", highest) : fmt::format("{}", order);
}

class Expander {
 public:
  Expander(const Task& mild, int growth)
      : scheme_(*mild.method.typed),
        lowered_(*scheme_.lowered),
        model_(mild.system),
        growth_(growth),
        places_(mild.system.is_planar() ? std::vector<InteriorPlace>{}
                                        : interior_places(mild.system, 7).places) {}

  RowExpansion of_weak_form(std::size_t i, const Task& task) {
    TestedParts parts;
    for (const TypedRow& row : lowered_.rows) {
      if (row.unknown == i && row.site == TypedRow::Site::inside)
        parts.emplace_back(row.own.residual, row.test_orders);
    }
    const auto mesh = std::make_shared<const Mesh>(
        piecewise_uniform_mesh(value_of(model_.system.left), value_of(model_.system.right),
                               {{End::left, 0}, {End::right, 0}}, {16}));
    const std::string name =
        "the weak form" +
        (model_.system.size() > 1 ? " for `" + model_.system.unknowns[i] + "`" : "");
    for (const std::size_t node : {3U, 11U}) {
      LocalView view = view_at({mesh, node, task.M, task.M});
      if (const Match found = match(view, local_row(view, parts), {Aim::equation, i, growth_});
          !found.holds())
        return {Status::inconsistent,
                name + " is not consistent with its equation: " + faults_of(found, where(view))};
    }
    return {Status::consistent, name + " is consistent with its equation"};
  }

  RowExpansion of_row(std::size_t k, const Usage& usage) {
    const TypedRow& row = lowered_.rows[k];
    const std::string name = fmt::format("row {}", k + 1);
    if (!usage.ordinary && usage.special.empty())
      return {Status::doubtful,
              name + " is taken by no node of the meshes that were tried, so it was not expanded"};
    RowExpansion result = usage.ordinary ? inside(row, usage) : RowExpansion{};
    if (model_.system.is_planar())
      return {
          result.status,
          name + " " + (usage.ordinary ? result.text : "stands on a side, and was not expanded")};
    for (auto [place, sighted] : usage.special) {
      if (result.status == Status::inconsistent || place >= places_.size() + 2) break;
      // Where the slope is continuous, any row of the equation keeps it so.
      if (usage.ordinary && place >= 2 && !has_flux_interface(model_.system, row.unknown) &&
          places_[place - 2].cause != InteriorPoint::Cause::source)
        continue;
      // An end without a condition of its own is no special place, and neither is a point of a
      // first-order equation.
      if (place < 2 ? !is_local_condition(model_.system, End(place), row.unknown)
                    : order_of(model_.system, row.unknown) == 1)
        continue;
      sighted.place = place;
      const RowExpansion there = at_a_point(row, sighted);
      result.text += (result.text.empty() ? "" : "; it ") + there.text;
      result.status = std::max(result.status, there.status);
    }
    if (result.text.empty()) result.text = "stands at a single point, and was not expanded";
    if (usage.ordinary && result.status == Status::consistent && !lowered_.sums.empty())
      result.text += ", leaving its sums aside";
    result.text = name + " " + result.text;
    return result;
  }

 private:
  LocalView view_at(const Sighted& at) {
    const System& system = model_.system;
    const Precise left = precise_value(system.left);
    const Precise right = precise_value(system.right);
    const std::size_t node = at.mesh->y ? at.node / at.mesh->line() : at.node;
    const Precise x = !at.place        ? at.mesh->inside(node, golden_share).x(left, right)
                      : *at.place >= 2 ? precise_value(places_[*at.place - 2].x)
                      : *at.place == 0 ? left
                                       : right;
    const Precise t =
        at.M == 0 ? 0 : precise_value(system.duration) * (double(at.level) - golden_share) / at.M;
    LocalView view(scheme_, lowered_.leaves, model_, {*at.mesh, node, at.M}, x, t);
    if (!at.mesh->y) return view;
    view.y0 = at.mesh->y->inside(at.node % at.mesh->line(), golden_share)
                  .x(precise_value(system.along_y->bottom), precise_value(system.along_y->top));
    view.aspect = std::abs(aspect_at(*at.mesh, at.node) - 1) < 1e-6 ? 1 : 1 + golden_share;
    return view;
  }

  [[nodiscard]] std::string where(const LocalView& view) const {
    return fmt::format("at `{} = {:.4g}`", model_.system.variable, convert<double>(view.x0)) +
           (model_.system.is_planar() ? fmt::format(", `y = {:.4g}`", convert<double>(view.y0))
                                      : "") +
           (model_.traits.in_time ? fmt::format(", `t = {:.4g}`", convert<double>(view.t0)) : "");
  }

  /// The expansion has only u, its derivatives and the right side to name.
  [[nodiscard]] std::string hidden_terms() const {
    return std::string(model_.system.shifts.empty()
                           ? ""
                           : ". Shifted values are expanded into those terms, so look at their "
                             "places and factors first") +
           (model_.system.is_linear() ? ""
                                      : ". Nonlinear terms are linearised into those, so a fault "
                                        "in one shows both in `u` and on the right side");
  }

  RowExpansion at_a_point(const TypedRow& row, const Sighted& at) {
    LocalView view = view_at(at);
    view.pinned = true;
    const Aim aim = *at.place >= 2 ? Aim::interface : *at.place == 0 ? Aim::left_condition : Aim::right_condition;
    const std::string what =
        (aim == Aim::interface ? "the interface condition " : "the boundary condition ") +
        fmt::format("at `{} = {:.4g}`", model_.system.variable, convert<double>(view.x0));
    const Match found =
        match(view, local_row(view, {{row.own.residual, {}}}), {aim, row.unknown, growth_});
    if (found.holds()) return {Status::consistent, "is consistent with " + what};
    return {severity(row, found, at),
            "is not consistent with " + what + ": " + faults_of(found, "there")};
  }

  /// A row may do without diffusion where the steps are long. One that spells out a fitted mesh's
  /// steps, in N and the parameters, has no limit apart from that mesh.
  [[nodiscard]] Status severity(const TypedRow& row, const Match& found, const Sighted& at) const {
    const bool reduced = std::ranges::count(lowered_.rows, row.unknown, &TypedRow::unknown) > 1 &&
                         !found.terms.empty() &&
                         std::ranges::all_of(found.terms, [](const Match::Term& term) {
                           return term.is_right || (term.is_diffusion && term.found == 0);
                         });
    const auto [least, most] = std::ranges::minmax(at.mesh->steps);
    const bool counts =
        most > (1 + 1e-6) * least && std::ranges::any_of(row.own.leaves, [&](std::size_t k) {
          return lowered_.leaves[k].spelled == "N" ||
                 lowered_.leaves[k].kind == Leaf::Kind::node_number;
        });
    return reduced || counts || found.terms.empty() ? Status::doubtful : Status::inconsistent;
  }

  RowExpansion inside(const TypedRow& row, const Usage& usage) {
    LocalView view = view_at(*usage.ordinary);
    view.pinned = row.is_pinned();
    const LocalRow local = local_row(view, {{row.own.residual, {}}});
    const Match equal = match(view, local, {Aim::equation, row.unknown, growth_});
    if (!equal.holds() && row.is_pinned() && !model_.system.is_planar() &&
        match(view, local, {Aim::interface, row.unknown, growth_}).holds())
      return {Status::consistent, "keeps the slope continuous"};
    const std::string equation =
        model_.system.size() > 1 ? "the equation of `" + model_.system.unknowns[row.unknown] + "`"
                                 : "the equation";
    if (!equal.holds())
      return {severity(row, equal, *usage.ordinary),
              fmt::format("is not consistent with {}: {}{}", equation,
                          faults_of(equal, where(view)), hidden_terms())};

    if (model_.system.is_planar()) {
      view.may_be_unequal = usage.on_unequal_steps;
      const Match used = match(view, local, {Aim::equation, row.unknown, growth_, true});
      if (used.holds()) return {Status::consistent, "is consistent with " + equation};
      return {Status::doubtful,
              fmt::format(
                  "is consistent with {} on equal steps; but it is used on unequal steps, where {}",
                  equation, faults_of(used, "on one choice of them, " + where(view) + ","))};
    }
    OrderGauge gauge(view, local, row.unknown);
    RowExpansion result{Status::consistent, "is consistent with " + equation,
                        gauge.jointly(growth_, false)};
    if (result.order <= 0)
      return {Status::inconsistent,
              fmt::format("has the terms of {}, but its truncation error does not vanish as {}",
                          equation,
                          model_.traits.in_time ? "the steps in `x` and `t` shrink together"
                                                : "the steps shrink")};
    if (std::isnan(result.order)) return {Status::consistent, result.text};
    const bool apart =
        model_.traits.in_time && gauge.in_x(false) >= result.order && gauge.in_t() > 0;
    if (apart) result = {result.status, result.text, gauge.in_x(false), 0, gauge.in_t()};
    result.text += ", to order ";
    if (apart)
      result.text += order_text(result.time_order, OrderGauge::highest_seen_time_order) +
                     " in `t`, and in `" + model_.system.variable + "` to order ";
    result.text += order_text(result.order, OrderGauge::highest_seen_order) + " on equal steps";
    if (std::ranges::any_of(row.own.leaves, [&](std::size_t k) {
          return lowered_.leaves[k].kind == Leaf::Kind::even_step;
        }))
      return result;
    const Match unequal = match(view, local, {Aim::equation, row.unknown, growth_, true});
    if (unequal.holds())
      result.unequal_order = apart ? gauge.in_x(true) : gauge.jointly(growth_, true);
    if (result.unequal_order > 0) {
      result.text += " and " + order_text(result.unequal_order, OrderGauge::highest_seen_order) +
                     " on unequal ones";
    } else if (!usage.on_unequal_steps[0]) {
      result.text += "; on unequal ones it is neither consistent nor used";
    } else {
      // Some conservative schemes are like that, and converge all the same.
      result.status = Status::doubtful;
      result.text +=
          "; but it is used on unequal steps, where " +
          (unequal.holds() ? "its truncation error does not vanish"
                           : faults_of(unequal, "on one choice of them, " + where(view) + ","));
    }
    return result;
  }

  const TypedScheme& scheme_;
  const LoweredScheme& lowered_;
  Model model_;
  int growth_;
  std::vector<InteriorPlace> places_;
};

}  // namespace

std::vector<RowExpansion> expand_scheme(const std::vector<Task>& used, const Task& mild,
                                        int growth) {
  widen_exponent_range();
  const LoweredScheme& lowered = *mild.method.typed->lowered;
  Expander expander(mild, growth);
  std::vector<RowExpansion> rows;
  if (lowered.is_weak) {
    for (std::size_t i = 0; i < mild.system.size(); ++i)
      rows.push_back(expander.of_weak_form(i, mild));
    return rows;
  }
  std::vector<Usage> usages(lowered.rows.size());
  for (const Task& task : used) note_usage(task, usages);
  for (std::size_t k = 0; k < usages.size(); ++k) rows.push_back(expander.of_row(k, usages[k]));
  return rows;
}

std::size_t row_at(const Task& task, std::size_t level, std::size_t node, std::size_t unknown) {
  const LoweredScheme& lowered = *task.method.typed->lowered;
  if (lowered.is_weak) return 0;
  const Mesh mesh = starting_mesh(task);
  const auto nodes = nodes_by_row(task, mesh, level, 0.7);
  if (nodes != nodes_by_row(task, mesh, level, -0.7)) return 0;
  for (std::size_t k = 0; k < nodes.size(); ++k) {
    if (lowered.rows[k].unknown == unknown && std::ranges::count(nodes[k], node) > 0) return k + 1;
  }
  return 0;
}

}  // namespace layercheck::detail
