#include "scene.hpp"

#include <fmt/format.h>

#include <numeric>

#include "layercheck/internal/propagation.hpp"
#include "layercheck/internal/rounding.hpp"
#include "layercheck/internal/triangles.hpp"
#include "layercheck/limits.hpp"
#include "norms/surface.hpp"

namespace layercheck::detail {
namespace {

constexpr double unit_rounding = 0x1p-53;
constexpr double underflow_doubt = 1e-250;  // so that a ratio of two underflows counts for nothing
constexpr double wanted_accuracy = 1e-5;    // a growth must exceed it a hundredfold to count
constexpr double real_rounding = 0.01;      // of the solver's bound; see pivoted_rounding

ClaimField reference_of(const Symbol& symbol) {
  return symbol.field == ClaimField::error ? ClaimField::solution : symbol.field;
}
/// The expansion's problem has the reduced solution first, and then the correction.
std::size_t component_of(const Symbol& symbol, const System& system) {
  return symbol.unknown + (symbol.field == ClaimField::correction ? system.shown() : 0);
}
bool needs_reference(const Symbol& symbol) {
  return symbol.kind == Symbol::Kind::field && symbol.field != ClaimField::computed;
}

Program compiled_with_filter(const Claim& claim, std::vector<Formula> formulas, bool with_where) {
  for (const auto& all : with_where ? claim.where.alternatives : Filter{}.alternatives) {
    for (const Filter::Comparison& c : all) formulas.push_back(c.left - c.right);
  }
  std::vector<std::string> names;
  names.reserve(claim.symbols.size());
  for (const Symbol& symbol : claim.symbols) names.push_back(symbol.name);
  return Program(formulas, names);
}

}  // namespace

Bindings values_at(const Row& row, Resolution at, double time) {
  Bindings values = row.values;
  values.insert({{"N", Formula::number(double(at.N))},
                 {"M", Formula::number(double(at.M))},
                 {"t", Formula::number(time)}});
  return values;
}

Gauge::Gauge(const Claim& claim, const std::vector<Formula>& formulas, bool with_where)
    : program(compiled_with_filter(claim, formulas, with_where)),
      count(formulas.size()),
      filtered(with_where && !claim.where.alternatives.empty()) {}

struct Scene::Exact {
  std::array<std::array<Precise, 2>, 2> ends;
  std::vector<Float115> inputs;
  std::map<const Gauge*, Evaluator<Float115>> evaluators = {};
};

Scene::Scene(const Claim& of, Fields& fields, const Row& row, Resolution at,
             const Computed* computed, double time)
    : claim(of),
      all_layers(fields.at(row).layers),
      layers(all_layers),
      whole(computed),
      fields_(fields),
      row_(row),
      system_(fields.at(row).task.system),
      values_(values_at(row, at, time)),
      left_(value_of(system_.left)),
      right_(value_of(system_.right)),
      time_(time),
      fixed_(of.symbols.size()),
      inputs_(of.symbols.size()),
      arguments_(of.symbols.size()) {
  for (const Side side : sides_of(system_))
    ends_[axis_of(side)][std::size_t(end_of(side))] = value_of(place_of(system_, side));
  for (std::size_t k = 0; k < fixed_.size(); ++k) {
    const Symbol& symbol = claim.symbols[k];
    if (values_.contains(symbol.name)) fixed_[k].value = value_of(values_.at(symbol.name));
    if (computed != nullptr && symbol.needs_solver() &&
        std::size_t(std::max(symbol.order, symbol.y_order)) > computed->degree)
      throw NoAnswer(fmt::format("the computed solution has no derivative of order {}: {}",
                                 std::max(symbol.order, symbol.y_order),
                                 between_the_nodes(computed->degree)));
  }
  if (computed == nullptr) return;
  if (!is_planar()) interpolant.emplace(*computed);
  rounding_ = real_rounding * computed->rounding * max_norm(computed->solution.values);
  if (is_planar()) blur_ = max_norm(printing_doubt(*computed));
  const auto is_between = [&](const Symbol& s) {
    return s.is_norm() || (s.needs_solver() && s.order + s.y_order > 0);
  };
  if (computed->triangles && (claim.everywhere || !computed->triangles->own_values.empty() ||
                              std::ranges::any_of(claim.symbols, is_between)))
    throw NoAnswer(
        "on triangles, a claim is about values at the nodes of a grid, or is a rate for a norm of "
        "the error. State other norms under [expect]");
}

Scene::~Scene() = default;

std::unique_ptr<Scene> Scene::at_time(double time) const {
  return std::make_unique<Scene>(claim, fields_, row_, task->resolution(), &interpolant->computed,
                                 time);
}

std::optional<Estimate> Scene::nodal_input(std::size_t index, Point point) const {
  const Mesh& mesh = interpolant->computed.solution.mesh;
  const std::size_t j = mesh.nearest_node(point);
  return gap(mesh.nodes[j], point, length()) == 0 ? nodal_.at(index)[j] : std::nullopt;
}

void Scene::load(int digits) {
  for (const Symbol& symbol : claim.symbols) {
    if (!needs_reference(symbol)) continue;
    const std::pair key(reference_of(symbol), symbol.time_order);
    references_.insert_or_assign(key,
                                 fields_.get(row_, key.first, digits).at_time(time_, key.second));
  }
  if (references_.contains({ClaimField::layer, 0}))
    references_.insert_or_assign({ClaimField::smooth, 0},
                                 fields_.get(row_, ClaimField::smooth, digits));
}

void Scene::set_line(std::size_t axis, Point across) {
  axis_ = axis;
  across_ = across;
  left_ = ends_[axis][0];
  right_ = ends_[axis][1];
  layers = all_layers;
  std::erase_if(layers, [&](const PlacedLayer& layer) { return layer.axis != axis; });
  reference_lines_.clear();
  interpolant.reset();
  computed_lines_.clear();
  const auto add_computed = [&](int order) {
    if (computed_lines_.contains(order)) return;
    const Mesh& mesh = whole->solution.mesh;
    GridPoints points{mesh.nodes, mesh.y->nodes};
    points[1 - axis] = {across};
    auto& [line, between] = computed_lines_[order];
    line.solution = {
        mesh.along(axis), whole->solution.components,
        interpolant_on(*whole, points, {axis == 0 ? 0 : order, axis == 0 ? order : 0})};
    line.solution.mesh.y.reset();
    line.degree = whole->degree;
    line.end_added = axis == 0 ? whole->end_added : whole->y_end_added;
    line.position_noise = axis == 0 ? whole->position_noise : whole->y_noise;
    const Mesh& other = mesh.along(1 - axis);
    line.value_noise.assign(
        line.solution.values.size(),
        (rounding_ + blur_) * whole_power(2 / other.steps[other.step_at(across)], order));
    between.emplace(line);
  };
  for (const Symbol& symbol : claim.symbols) {
    const int order = symbol.order_along(1 - axis);
    if (needs_reference(symbol))
      reference_lines_.try_emplace({symbol.time_order, order},
                                   part_of(symbol).segments[0].reference, axis, across, order);
    if (symbol.needs_solver()) add_computed(order);
  }
  if (whole == nullptr) return;
  add_computed(0);
  interpolant.emplace(computed_lines_.at(0).first);
}

Spot Scene::spot(Point point) const {
  if (!is_planar()) return location(point);
  const Location other = locate(across_, ends_[1 - axis_][0], ends_[1 - axis_][1]);
  return axis_ == 0 ? Spot(location(point), other) : Spot(other, location(point));
}

RoundedValue Scene::coordinate(std::size_t axis, Point point) const {
  const Point own = axis == axis_ ? point : across_;
  const double x = locate(own, ends_[axis][0], ends_[axis][1]).x();
  return {x, 0, unit_rounding * (std::abs(x) + own.distance())};
}

const Patchwork& Scene::part_of(const Symbol& symbol) const {
  return references_.at({reference_of(symbol), symbol.time_order});
}

bool Scene::is_on_a_jump(const Symbol& symbol, Point point) const {
  return (symbol.field == ClaimField::reduced || symbol.field == ClaimField::smooth) &&
         std::ranges::any_of(part_of(symbol).jumps, [&](Point jump) {
           return std::abs(gap(jump, point, length())) <= on_a_jump * thinnest();
         });
}

RoundedValue Scene::reference_input(const Symbol& symbol, Point point) const {
  if (is_planar())
    return reference_lines_.at({symbol.time_order, symbol.order_along(1 - axis_)})
        .at(point, symbol.unknown, symbol.order_along(axis_));
  const std::size_t i = component_of(symbol, system_);
  RoundedValue value = part_of(symbol).at(point, i, symbol.order);
  // The layer part has its data from the smooth one.
  if (symbol.field == ClaimField::layer)
    value.error += references_.at({ClaimField::smooth, 0}).at(point, i, symbol.order).error;
  return value;
}

RoundedValue Scene::input(std::size_t index, const Site& site) const {
  const Symbol& symbol = claim.symbols[index];
  if (symbol.kind == Symbol::Kind::x) return coordinate(symbol.axis, site.point);
  if (symbol.keeps_x || nodal_.contains(index)) {
    const Estimate given =
        symbol.keeps_x ? varying_.at(index)(site) : *nodal_input(index, site.point);
    return {given.value, given.doubt};
  }
  if (!symbol.varies_in_x())
    return {fixed_[index].value, fixed_[index].doubt,
            unit_rounding * std::abs(fixed_[index].value)};
  if (!symbol.needs_solver() || !interpolant) return reference_input(symbol, site.point);
  const Computed& computed = interpolant->computed;
  if (symbol.kind == Symbol::Kind::step) {
    const std::vector<double>& steps = computed.solution.mesh.steps;
    const auto size_at = [&](std::size_t step) {
      const auto first = steps.begin() + std::ptrdiff_t(step - step % computed.degree);
      return std::accumulate(first, first + std::ptrdiff_t(computed.degree), 0.0);
    };
    double h = size_at(site.step);
    if (site.is_node) {
      const std::size_t after = site_at(site.point).step;
      h = std::max(
          {h, size_at(after), site.point.distance() > 0 && after > 0 ? size_at(after - 1) : 0});
    }
    const double noise = computed.position_noise.empty() ? 0
                                                         : computed.position_noise[site.step + 1] +
                                                               computed.position_noise[site.step];
    return {h, mesh_accuracy * h + 8 * unit_rounding * site.point.distance() + noise};
  }
  const Estimate own =
      (is_planar() ? computed_lines_.at(symbol.order_along(1 - axis_)).second : interpolant)
          ->at(site, symbol.unknown, symbol.order_along(axis_), rounding_);
  const RoundedValue truth =
      symbol.field == ClaimField::error ? reference_input(symbol, site.point) : RoundedValue{};
  return {own.value - truth.value, own.doubt + truth.error + truth.rounding};
}

const Evaluator<double>& Scene::run(const Gauge& gauge) {
  Evaluator<double>& evaluator = evaluators_.try_emplace(&gauge, gauge.program).first->second;
  std::ranges::transform(inputs_, arguments_.begin(), &RoundedValue::value);
  evaluator.at(arguments_);
  return evaluator;
}

void Scene::propagate(const Gauge& gauge, bool with_rounding, std::vector<double>& doubts) const {
  const std::vector<Instruction>& code = gauge.program.code;
  const Evaluator<double>& ran = evaluators_.at(&gauge);
  doubts.resize(code.size());
  for (std::size_t k = 0; k < code.size(); ++k) {
    const Instruction& step = code[k];
    double& doubt = doubts[k] = with_rounding ? unit_rounding * std::abs(ran.intermediate(k)) : 0;
    if (step.op == Op::name) {
      doubt = inputs_[step.a].error + (with_rounding ? inputs_[step.a].rounding : 0);
    } else if (step.op != Op::number && doubts[step.a] + doubts[step.b] != 0) {
      doubt += propagated_error(step, ran.intermediate(step.a), ran.intermediate(step.b),
                                ran.intermediate(k), doubts[step.a], doubts[step.b]);
    }
  }
}

bool Scene::needs_precision(const Gauge& gauge) {
  bool propagated = false;
  for (std::size_t k = 0; k < outputs_.size(); ++k) {
    const auto [value, doubt] = outputs_[k];
    if (!std::isfinite(value)) return true;
    if (doubt <= (k < gauge.count ? wanted_accuracy : 0.5) * std::abs(value) + underflow_doubt)
      continue;
    if (!std::exchange(propagated, true)) propagate(gauge, false, inherent_);
    if (!(doubt <= 10 * inherent_[gauge.program.outputs[k]])) return true;
  }
  return false;
}

void Scene::redo_precisely(const Gauge& gauge, const Site& site) {
  widen_exponent_range();
  if (!exact_) {
    exact_ = std::make_unique<Exact>();
    for (const Side side : sides_of(system_))
      exact_->ends[axis_of(side)][std::size_t(end_of(side))] =
          precise_value(place_of(system_, side));
    for (const Symbol& symbol : claim.symbols)
      exact_->inputs.push_back(values_.contains(symbol.name)
                                   ? convert<Float115>(precise_value(values_.at(symbol.name)))
                                   : Float115(0));
  }
  const auto exactly = [&](std::size_t axis) {
    return (axis == axis_ ? site.point : across_).x(exact_->ends[axis][0], exact_->ends[axis][1]);
  };
  const Precise x = exactly(axis_);
  std::vector<Float115>& inputs = exact_->inputs;
  std::vector<std::size_t> doubtful;
  for (const Instruction& step : gauge.program.code) {
    if (step.op != Op::name || values_.contains(claim.symbols[step.a].name)) continue;
    const Symbol& symbol = claim.symbols[step.a];
    // In time a reference has no more digits, and at a joint x might choose another element than
    // the one whose error was taken.
    inputs[step.a] = convert<Float115>(
        symbol.kind == Symbol::Kind::x ? exactly(symbol.axis)
        : needs_reference(symbol) && !symbol.needs_solver() && !has_few_digits()
            ? part_of(symbol).precisely(site.point, x, component_of(symbol, system_), symbol.order)
            : Precise(inputs_[step.a].value));
    // A node that is meant to lie on the edge of `where` does so only to its own accuracy.
    if (inputs_[step.a].error > 0 || (gauge.filtered && runs(symbol))) doubtful.push_back(step.a);
  }
  Evaluator<Float115>& evaluator =
      exact_->evaluators.try_emplace(&gauge, gauge.program).first->second;
  evaluator.at(inputs);
  std::vector<Float115> centre;
  for (std::size_t k = 0; k < outputs_.size(); ++k)
    outputs_[k] = {convert<double>(centre.emplace_back(evaluator.output(k))), 0};
  for (const std::size_t index : doubtful) {
    const Float115 kept = inputs[index];
    const bool is_x = claim.symbols[index].kind == Symbol::Kind::x;
    std::vector<double> change(outputs_.size());
    for (const int sign : {-1, 1}) {
      inputs[index] = kept + sign * (is_x ? edge_doubt(site) : inputs_[index].error);
      evaluator.at(inputs);
      // Outside a function's domain, as under a root, the other side tells.
      for (std::size_t k = is_x ? gauge.count : 0; k < change.size(); ++k)
        change[k] =
            std::fmax(change[k], convert<double>(Float115(abs(evaluator.output(k) - centre[k]))));
    }
    for (std::size_t k = 0; k < change.size(); ++k) outputs_[k].doubt += change[k];
    inputs[index] = kept;
  }
}

bool Scene::admits(const Gauge& gauge) const {
  auto next = outputs_.begin() + std::ptrdiff_t(gauge.count);
  bool any = !gauge.filtered;
  for (std::size_t k = 0; gauge.filtered && k < claim.where.alternatives.size(); ++k) {
    bool all = true;
    for (const Filter::Comparison& c : claim.where.alternatives[k]) {
      const auto [difference, doubt] = *next++;
      if (std::isnan(difference)) throw NoAnswer("`where` has no value at some x");
      all = all && satisfies(c, difference,
                             std::abs(difference) <= doubt + 1e-100 && std::isfinite(difference));
    }
    any = any || all;
  }
  return any;
}

const std::vector<Estimate>& Scene::at(const Gauge& gauge, const Site& site) {
  for (const Instruction& step : gauge.program.code) {
    if (step.op != Op::name) continue;
    if (is_on_a_jump(claim.symbols[step.a], site.point) ||
        (nodal_.contains(step.a) && !nodal_input(step.a, site.point))) {
      outputs_.clear();
      return outputs_;
    }
    RoundedValue& loaded = inputs_[step.a] = input(step.a, site);
    if (gauge.filtered && runs(claim.symbols[step.a])) loaded.rounding += edge_doubt(site);
  }
  const Evaluator<double>& ran = run(gauge);
  propagate(gauge, true, doubts_);
  outputs_.clear();
  for (const std::size_t k : gauge.program.outputs)
    outputs_.push_back({ran.intermediate(k), doubts_[k]});
  if (needs_precision(gauge)) redo_precisely(gauge, site);
  outputs_.resize(admits(gauge) ? gauge.count : 0);
  for (Estimate& output : outputs_) {
    const double rounding =
        std::isfinite(output.value) ? 4 * unit_rounding * std::abs(output.value) : 0;
    output.doubt = std::isnan(output.doubt) ? HUGE_VAL : output.doubt + rounding + underflow_doubt;
  }
  return outputs_;
}

Estimate Scene::at(const Gauge& gauge, const Formula& x, const Formula& y) {
  if (is_planar()) {
    set_line(1, {});
    const Point across = point_at(y);
    if (!(across.distance() <= length()))
      throw NoAnswer(fmt::format("`y = {}` is outside the rectangle", to_string(y)));
    set_line(0, across);
  }
  const Point point = point_at(x);
  if (!(point.distance() <= length()))
    throw NoAnswer(fmt::format("the point `{}` is outside the interval", to_string(x)));
  if (const std::vector<Estimate>& value = at(gauge, site_at(point)); !value.empty())
    return value[0];
  const double step = beside_a_jump * thinnest();
  const auto beside = [&](double by) {
    return at(gauge, site_at(point.moved(by, length()))).at(0);
  };
  const Estimate before = beside(-step);
  const Estimate after = beside(step);
  const double jump = std::abs(after.value - before.value);
  const double drift = std::abs(beside(2 * step).value - after.value) +
                       std::abs(beside(-2 * step).value - before.value);
  if (jump > before.doubt + after.doubt + 2 * drift)
    throw NoAnswer(fmt::format("a part jumps at `{}`. Take a point beside it", to_string(x)));
  return {after.value, after.doubt + jump};
}

int Scene::digits_for(const Gauge& ratio, bool to_far_end) {
  constexpr double tiny = 1e-150;       // keeps the propagation linear
  constexpr double steepest = 0x1p-12;  // the fall of a power of x over a doubling, at most
  if (is_planar()) return 0;            // its reference has what digits it has
  // A derivative loses the scale of the element that it is taken on, and that is its distance
  // from the end. Norms and point values may come from the thinnest layer.
  int order = 0;
  double needed = 0;
  for (const Symbol& symbol : claim.symbols)
    order = std::max(order, needs_reference(symbol) ? symbol.order : 0);
  // Each field is given a value near 1 and a tiny error, to see what the formulas make of that.
  const auto sides_at = [&](Point point) {
    for (std::size_t k = 0; k < inputs_.size(); ++k) {
      const Symbol& symbol = claim.symbols[k];
      if (symbol.kind == Symbol::Kind::field || symbol.kind == Symbol::Kind::scheme ||
          symbol.has_operand()) {
        int own = symbol.order;
        for (const Symbol& inner : claim.symbols)
          own = std::max(own, symbol.operand.depends_on(inner.name) ? inner.order : 0);
        inputs_[k] = {
            1 + double(k) / 8,
            tiny * std::pow(symbol.is_norm() ? thinnest() : std::max(point.distance(), thinnest()),
                            -own)};
      } else {
        inputs_[k] = {input(k, site_at(point)).value};
      }
    }
    const Evaluator<double>& ran = run(ratio);
    return std::array{ran.output(0), ran.output(1)};
  };
  for (const End end : {End::left, End::right}) {
    if (std::ranges::count(layers, end == End::left ? 1 : -1, &PlacedLayer::direction) == 0 &&
        end == End::right)
      continue;
    for (double s = thinnest() / 4; s < 4 * length();) {
      const double distance = std::min(std::exchange(s, s * (to_far_end ? 1.5 : 4)),
                                       length() * (to_far_end ? 0.99 : 0.25));
      const std::array beyond = sides_at({end, std::min(2 * distance, length())});
      const std::array sides = sides_at({end, distance});
      propagate(ratio, false, doubts_);
      const std::array doubts{doubts_[ratio.program.outputs[0]], doubts_[ratio.program.outputs[1]]};
      const std::size_t known = doubts[0] > 0 ? 1 : 0;  // the side that gives the size of both
      const double size = std::abs(sides.at(known));
      const double loss = std::log10((doubts[0] + doubts[1]) / tiny / size);
      if (to_far_end && size == 0) needed = limits::digits;
      if ((to_far_end || std::abs(beyond.at(known)) > steepest * size) && std::isfinite(loss))
        needed = std::max(needed, loss);
    }
  }
  // Five digits of the ratio, with room for data of any ordinary size; differentiating a series
  // costs one more each time.
  return 7 + order + int(needed);
}

}  // namespace layercheck::detail
