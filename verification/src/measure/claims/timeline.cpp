#include "timeline.hpp"

#include "layercheck/internal/rounding.hpp"
#include "norms/levels.hpp"

namespace layercheck::detail {
namespace {

constexpr int earliest_halving = 13;  // the reference is not refined before 2^-14 of the duration
constexpr int panels_in_time = 8;
constexpr double smooth_in_a_panel = 1e-3;  // a fourth difference, as a share of the norm

/// The largest nodal errors of a level: of each unknown, inside the layers and outside.
class NodalErrors {
 public:
  NodalErrors(Fields& fields, const Row& row) : layers_(fields.at(row).layers) {
    try {
      truth_ = fields.solution(row, 0);
    } catch (const NoReference&) {
      truth_.reset();  // a claim about the computed solution alone can do without
    }
  }

  static std::size_t slots(std::size_t unknowns) { return 2 * unknowns; }
  static std::size_t slot(std::size_t unknown, Region region) {
    return 2 * unknown + std::size_t(region);
  }

  std::vector<double> of(const Computed& level) {
    const Solution<double>& u = level.solution;
    std::vector<double> errors(slots(u.components));
    if (!truth_) return errors;
    if (u.mesh.steps != steps_) {
      steps_ = u.mesh.steps;
      if (!u.mesh.y) trace_ = trace_of(*truth_, u.mesh.nodes);
      const Regions regions(layers_, u.mesh.intervals());
      regions_.clear();
      for (std::size_t j = 0; j < u.mesh.node_count(); ++j)
        regions_.push_back(regions.of(spot_of(u.mesh, j)));
    }
    const std::vector<double> values =
        u.mesh.y ? values_on(truth_->at_time(level.time), u.mesh) : trace_(level.time);
    for (std::size_t j = 0, r = 0; j < regions_.size(); ++j) {
      for (std::size_t i = 0; i < u.components; ++i, ++r) {
        double& error = errors[slot(i, regions_[j])];
        error = std::max(error, std::abs(u.values[r] - values[r]));
      }
    }
    return errors;
  }

 private:
  const std::vector<PlacedLayer>& layers_;
  std::optional<Reference> truth_;
  std::vector<double> steps_;
  std::vector<Region> regions_;
  std::function<std::vector<double>(double)> trace_;
};

bool is_admitted(const Claim& claim, const Bindings& values) {
  return std::ranges::all_of(claim.during, [&](const Filter::Comparison& c) {
    const double difference = value_of(substitute(c.left - c.right, values));
    if (std::isnan(difference)) throw NoAnswer("`where` has no value at some t");
    return satisfies(c, difference, difference == 0);
  });
}

/// The ends of the quadrature's panels. They halve toward t = 0, include the times at which the
/// claim may switch, and are bisected where the solution changes fast.
std::vector<double> panel_edges(const Claim& claim, Bindings values, const Reference& truth,
                                double end) {
  std::set<double> edges{0};
  for (int k = earliest_halving; 1 << k > panels_in_time; --k) edges.insert(std::ldexp(end, -k));
  for (int k = 1; k <= panels_in_time; ++k) edges.insert(end * k / panels_in_time);
  std::vector<Formula> formulas;
  for (const Filter::Comparison& c : claim.during) formulas.push_back(c.left - c.right);
  for (const Symbol& symbol : claim.symbols) formulas.push_back(symbol.operand);
  values["t"] = Formula::name("x");  // since roots_within solves for x
  values["x"] = Formula::name("#x");
  for (const Formula& f : formulas) {
    for (const Formula& root : roots_within(substitute(f, values))) {
      if (const double t = value_of(root); t > 0 && t < end) edges.insert(t);
    }
  }
  const auto trace = trace_of(truth, truth.resolving_points(1));
  for (auto edge = edges.begin(); std::next(edge) != edges.end();) {
    const double width = *std::next(edge) - *edge;
    std::vector<double> change = trace(*edge);
    for (int k = 1; k <= 4; ++k) {
      const double factor = k == 2 ? 6 : k == 4 ? 1 : -4;
      std::ranges::transform(change, trace(*edge + width * k / 4), change.begin(),
                             [&](double sum, double value) { return sum + factor * value; });
    }
    if (max_norm(change) > smooth_in_a_panel * truth.norm() &&
        width > std::ldexp(end, -earliest_halving))
      edges.insert(*edge + width / 2);
    else
      ++edge;
  }
  return {edges.begin(), edges.end()};
}

}  // namespace

std::vector<Computed> telling_levels(Computed computed, Fields& fields, const Row& row,
                                     int shares) {
  const System& system = fields.at(row).task.system;
  if (!computed.advance) return {std::move(computed)};
  LevelChoice choice(system, shares);
  NodalErrors nodal(fields, row);
  std::map<double, Computed> kept;
  // For each slot, the largest error since the last level that was taken, and its level if later.
  std::vector<double> largest(NodalErrors::slots(system.shown()));
  std::vector<std::shared_ptr<const Computed>> peaks(largest.size());
  do {
    const std::vector<double> errors = nodal.of(computed);
    const bool taken = is_initial(computed) || choice.takes(computed.time);
    std::shared_ptr<const Computed> copy;
    for (std::size_t k = 0; k < errors.size(); ++k) {
      if (taken && peaks[k] && largest[k] > errors[k]) kept.try_emplace(peaks[k]->time, *peaks[k]);
      if (!taken && errors[k] <= largest[k]) continue;
      if (!taken && !copy) copy = std::make_shared<const Computed>(computed);
      largest[k] = errors[k];
      peaks[k] = copy;
    }
    if (taken) kept.try_emplace(computed.time, computed);
  } while (computed.next());
  std::vector<Computed> levels;
  levels.reserve(kept.size());
  for (auto& entry : kept) levels.push_back(std::move(entry.second));
  return levels;
}

Timeline::Timeline(const Claim& claim, Fields& fields, const Row& row, Resolution at,
                   const std::vector<Computed>& levels)
    : at_levels_(!levels.empty()) {
  const double end = value_of(fields.at(row).task.system.duration);
  const auto add = [&](double time, const Computed* level) {
    times_.push_back(time);
    scenes.push_back(std::make_unique<Scene>(claim, fields, row, at, level, time));
  };
  if (at_levels_) {
    for (const Computed& level : levels) {
      if (is_admitted(claim, values_at(row, at, level.time))) add(level.time, &level);
    }
    if (levels.size() == 1)
      throw NoAnswer("a norm over `t` needs the time levels, and the solver returns only the last");
    add_trapezoids(end / double(at.M));
    return;
  }
  const std::vector<double> edges =
      panel_edges(claim, values_at(row, at, 0), fields.solution(row, 0), end);
  for (std::size_t k = 0; k + 1 < edges.size(); ++k) {
    const double width = edges[k + 1] - edges[k];
    if (!is_admitted(claim, values_at(row, at, edges[k] + width / 2))) continue;
    // Boole's rule and Simpson's. At an edge each panel keeps to its own side.
    Panel& panel =
        panels_.emplace_back(Panel{times_.size(), {7, 32, 12, 32, 7}, {15, 0, 60, 0, 15}});
    for (auto* rule : {&panel.weights, &panel.coarser}) {
      for (double& weight : *rule) weight *= width / 90;
    }
    for (const double share : {k == 0 ? 0 : 1e-9, 0.25, 0.5, 0.75, 1 - 1e-9})
      add(edges[k] + share * width, nullptr);
  }
}

// The norm of a computed solution is defined as the trapezoidal rule over all its levels. Where
// some were left out, the rule errs by a third of its distance from the same rule over two gaps at
// once. So the weights of `coarser` lie a third of the way toward that one.
void Timeline::add_trapezoids(double shortest_step) {
  for (std::size_t k = 0; k + 1 < times_.size(); k += 2) {
    const double a = (times_[k + 1] - times_[k]) / 2;
    if (k + 2 == times_.size()) return panels_.push_back({k, {a, a}, {a, a}});
    const double b = (times_[k + 2] - times_[k + 1]) / 2;
    const double way = a + b > 1.25 * shortest_step ? 1.0 / 3 : 0;
    panels_.push_back({k, {a, a + b, b}, {a + way * b, (1 - way) * (a + b), b + way * a}});
  }
}

std::vector<Estimate> Timeline::values_of(const Gauge& operand, const Site& site) const {
  std::vector<Estimate> values;
  for (const auto& scene : scenes) {
    const std::vector<Estimate>& value = scene->at(operand, scene->own_site(site));
    values.push_back(value.empty() ? Estimate{}
                                   : Estimate{std::abs(value[0].value), value[0].doubt});
  }
  // A formula such as u/t has no value at t = 0. The next stands in, unless they rise toward 0.
  if (values.size() > 2 && times_[0] == 0 && !std::isfinite(values[0].value) &&
      values[1].value - values[1].doubt <= (1 + seen_within) * (values[2].value + values[2].doubt))
    values[0] = values[1];
  if (!std::ranges::all_of(values, [](Estimate e) { return std::isfinite(e.value); }))
    throw NoAnswer("the formula in a norm over `t` has no finite value at some time");
  return values;
}

Estimate Timeline::norm(Symbol::Kind kind, const Gauge& operand, const Site& site) const {
  const std::vector<Estimate> values = values_of(operand, site);
  if (kind == Symbol::Kind::max) {
    double largest = 0;
    double bound = 0;
    for (const Estimate value : values) {
      largest = std::max(largest, value.value);
      bound = std::max(bound, value.value + value.doubt);
    }
    // Between two nodes, a parabola exceeds both by an eighth of its second difference at most.
    for (const Panel& panel : panels_) {
      for (std::size_t k = panel.first + 1; k < panel.first + 4 && !at_levels_; ++k) {
        const double before = values[k - 1].value;
        const double after = values[k + 1].value;
        const double bend = 2 * values[k].value - before - after;
        if (std::abs(after - before) < 2 * bend)
          bound = std::max(bound, values[k].value + std::pow(after - before, 2) / (8 * bend));
      }
    }
    return {largest, bound - largest};
  }
  const bool squared = kind == Symbol::Kind::l2;
  const auto raised = [&](double value) { return squared ? value * value : value; };
  Estimate sum;
  double missed = 0;
  for (const Panel& panel : panels_) {
    double change = 0;
    for (std::size_t k = 0; k < panel.weights.size(); ++k) {
      const Estimate value = values[panel.first + k];
      sum.value += panel.weights[k] * raised(value.value);
      sum.doubt += panel.weights[k] * raised(value.doubt);
      change += (panel.weights[k] - panel.coarser[k]) * raised(value.value);
    }
    missed += std::abs(change);
  }
  if (!squared) return {sum.value, sum.doubt + missed};
  const double root = std::sqrt(sum.value);
  return {root, std::sqrt(sum.doubt) + root - std::sqrt(std::max(sum.value - missed, 0.0))};
}

}  // namespace layercheck::detail
