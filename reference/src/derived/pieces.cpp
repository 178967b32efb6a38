#include "pieces.hpp"

#include <fmt/format.h>

#include <numeric>

#include "layercheck/internal/evolution.hpp"
#include "layercheck/internal/interior.hpp"
#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/internal/piecewise.hpp"

namespace layercheck::detail {
namespace {

constexpr std::size_t most_shifted_cuts = 9;  // their pieces are solved as one system
constexpr double same_cut = 1e-90;            // of the length; places are found to 1e-100
constexpr double stagnant = 1e-6;             // of the largest speed, within 1e-9 of a zero

bool holds_moving_jump(const Formula& f) {
  return f.depends_on_x() && f.depends_on("t") &&
         (f.op() == Op::sign || std::ranges::any_of(f.arguments(), holds_moving_jump));
}

std::vector<Pieces::Cut> cuts_of(const System& system) {
  System data = system;
  data.guess.clear();
  data.history.clear();
  for (const Shift& shift : system.shifts)
    data.forcing[0] = data.forcing[0] + shifted(system.history[shift.unknown], shift);
  const auto refuse_moving = [](const Formula& f) {
    if (holds_moving_jump(f))
      throw InputError(
          "a jump in the data moves, and its layer with it. Bound the whole solution.");
    return f;
  };
  map_equations<System>(data, refuse_moving, std::identity());

  const Precise left = precise_value(system.left);
  const Precise right = precise_value(system.right);
  const Precise apart = same_cut * (right - left);
  std::map<Precise, Pieces::Cut> found;
  std::vector<Formula> origins;
  const auto add = [&](const Formula& x, bool layered) {
    const Precise place = precise_value(x);
    if (place < left - apart || place > right + apart ||
        found.lower_bound(place - apart) != found.upper_bound(place + apart))
      return;
    found.emplace(place, Pieces::Cut{x, point_at(place, left, right), layered});
    origins.push_back(x);
  };
  add(system.left, true);
  add(system.right, true);
  for (const InteriorPlace& place : interior_places(data, most_shifted_cuts).places)
    add(place.x, true);
  const std::size_t given = 2 + interior_places(data, 0).places.size();
  for (std::size_t k = 0; k < origins.size(); ++k) {
    for (const Shift& shift : system.shifts) {
      add(origins[k] + shift.distance, false);
      add(origins[k] - shift.distance, false);
    }
    if (origins.size() > given + most_shifted_cuts)
      throw InputError(fmt::format(
          "the shifts cut the interval at more than {} points, so no piece is free of layers. "
          "Bound the whole solution, or replace a small shift by its Taylor expansion.",
          most_shifted_cuts));
  }
  std::vector<Pieces::Cut> cuts;
  cuts.reserve(found.size());
  for (const auto& entry : found) cuts.push_back(entry.second);
  return cuts;
}

/// Equation i gains factor * u_k, or the same with u_k', on its left.
void couple(System& system, std::size_t i, std::size_t k, int order, const Formula& factor) {
  if (holds_unknowns(factor)) {
    system.nonlinear[i] = system.nonlinear[i] + factor * unknown_symbol(k, order);
    return;
  }
  Formula& entry = (order == 0 ? system.reaction : system.convection)[i][k];
  entry = entry + factor;
}

}  // namespace

Pieces::Pieces(System whole)
    : system(std::move(whole)),
      length(value_of(system.right - system.left)),
      cuts(cuts_of(system)) {
  find_flows();
  find_groups();
}

Formula Pieces::middle(std::size_t piece) const { return (cuts[piece].x + cuts[piece + 1].x) / 2; }

std::optional<std::size_t> Pieces::target(std::size_t piece, const Shift& shift) const {
  const Formula x = middle(piece) + shift.distance;
  for (std::size_t k = 0; k < size(); ++k) {
    if (value_of(x - cuts[k].x) > 0 && value_of(cuts[k + 1].x - x) > 0) return k;
  }
  return std::nullopt;
}

void Pieces::find_flows() {
  constexpr int samples = 64;
  const Problem<double> outline = outline_of(system);
  for (std::size_t piece = 0; piece < size(); ++piece) {
    std::vector<Point> points;
    for (int k = 0; k <= samples; ++k)
      points.push_back(cuts[piece].point.moved(
          std::clamp(double(k) / samples, 1e-9, 1 - 1e-9) * length_of(piece), length));
    const auto sampled = [&](const Coefficient<double>& f) {
      return sample(f, points, outline.left, outline.right);
    };
    flows.emplace_back();
    for (std::size_t i = 0; i < system.size(); ++i) {
      const auto [low, high] = std::ranges::minmax(sampled(outline.convection[i][i]));
      const auto d = std::ranges::max(sampled(outline.diffusion[i]), {},
                                      [](double value) { return std::abs(value); });
      Flow& flow = flows.back().emplace_back();
      // In time, the outline has no convection wherever the flow turns round.
      if (low == 0 && high == 0 &&
          (!system.evolves() || branch(linearised(system).convection[i][i], piece).is_zero() ||
           holds_unknowns(system.diffusion[i]))) {
        // Diffusion alone spreads a layer no further than this; a reaction makes it thinner.
        const Formula rate = system.evolves() ? system.inertia[i] / system.duration
                                              : stand_in(system).reaction[i][i];
        const Bindings there{{"x", middle(piece)}, {"t", system.duration}};
        flow.width = std::sqrt(std::abs(d / value_of(substitute(rate, there))));
        continue;
      }
      flow.speed = std::max(low, -high);
      if (!(flow.speed > stagnant * std::max(high, -low)))
        throw InputError(fmt::format(
            "the convection of {} vanishes somewhere between {} = {:g} and {:g}, so there is no "
            "single inflow end. Bound the whole solution, or write the part as a formula.",
            system.unknowns[i], system.variable, value_of(cuts[piece].x),
            value_of(cuts[piece + 1].x)));
      flow.direction = (low > 0) == (d < 0) ? 1 : -1;
      flow.width = std::abs(d) / flow.speed;
    }
  }
}

void Pieces::find_groups() {
  std::vector<std::size_t> labels(size());
  std::iota(labels.begin(), labels.end(), std::size_t{0});
  for (std::size_t piece = 0; piece < size(); ++piece) {
    for (const Shift& shift : system.shifts) {
      const std::size_t other = labels[target(piece, shift).value_or(piece)];
      const std::size_t own = labels[piece];
      std::ranges::replace(labels, other, own);
    }
  }
  std::map<std::size_t, Group> found;
  for (std::size_t piece = 0; piece < size(); ++piece) found[labels[piece]].push_back(piece);
  for (const auto& entry : found) groups.push_back(entry.second);
}

Formula Pieces::branch(const Formula& f, std::size_t piece) const {
  if (!holds_jump(f)) return f;
  const auto sign_of = [&](const Formula& g) {
    return g.depends_on("t") || holds_unknowns(g)
               ? 0
               : int(value_of(call(Op::sign, substitute(g, {{"x", middle(piece)}}))));
  };
  if (const std::optional<Piecewise> parts = as_piecewise(f)) {
    if (const int sign = sign_of(parts->left - parts->right); sign != 0)
      return branch((sign < 0) == (parts->relation[0] == '<') ? parts->then : parts->otherwise,
                    piece);
  }
  if (f.op() == Op::sign && sign_of(f.arguments()[0]) != 0) return sign_of(f.arguments()[0]);
  std::vector<Formula> arguments;
  for (const Formula& argument : f.arguments()) arguments.push_back(branch(argument, piece));
  if (f.op() == Op::negate) return -arguments[0];
  if (f.op() == Op::multiply) return arguments[0] * arguments[1];
  return {f.op(), std::move(arguments), f.text(), f.position()};
}

System Pieces::stacked(const Group& group) const {
  const std::size_t m = system.size();
  System all(m * group.size());
  all.left = cuts[group[0]].x;
  all.right = cuts[group[0] + 1].x;
  all.scaled_convection = system.scaled_convection;
  all.variable = system.variable;
  all.duration = system.duration;
  for (std::size_t block = 0; block < group.size(); ++block) {
    const std::size_t piece = group[block];
    const std::size_t first = block * m;
    Bindings moved = bind_unknowns(
        m, [&](std::size_t k, int order) { return unknown_symbol(first + k, order); });
    if (block > 0) moved["x"] = Formula::name("x") + (cuts[piece].x - all.left);
    const auto local = [&](const Formula& f) { return substitute(branch(f, piece), moved); };
    // A shifted value becomes another piece's unknown, a delay of that, or history.
    std::vector<Formula> outside(m);
    std::vector<Shift> couplings;
    for (std::size_t s = 0; s < system.shifts.size(); ++s) {
      const Shift& shift = system.shifts[s];
      const std::optional<std::size_t> there = target(piece, shift);
      Shift placed{
          first + shift.equation, shift.unknown, shift.order, local(shift.factor), 0, shift.delay};
      if (there)
        placed.unknown += m * std::size_t(std::ranges::find(group, *there) - group.begin());
      Formula& value = moved[shifted_symbol(s).text()];
      if (!there) {
        value = local(shifted(system.history[shift.unknown], shift));
        outside[shift.equation] = outside[shift.equation] + placed.factor * value;
      } else if (shift.delay.is_zero()) {
        value = unknown_symbol(placed.unknown, shift.order);
        couplings.push_back(placed);
      } else {
        value = shifted_symbol(all.shifts.size());
        all.shifts.push_back(placed);
      }
    }
    for (const auto list :
         {&System::nonlinear, &System::guess, &System::inertia, &System::initial, &System::history})
      std::ranges::transform(system.*list, std::back_inserter(all.*list), local);
    const auto place = [&](const std::vector<Formula>& row, std::vector<Formula>& into) {
      std::ranges::transform(row, into.begin() + std::ptrdiff_t(first), local);
    };
    place(system.diffusion, all.diffusion);
    place(system.forcing, all.forcing);
    for (std::size_t i = 0; i < m; ++i) {
      all.unknowns[first + i] = system.unknowns[i] + (block > 0 ? fmt::format("_{}", block) : "");
      if (system.in_flux_form.contains(system.unknowns[i]))
        all.in_flux_form.insert(all.unknowns[first + i]);
      place(system.convection[i], all.convection[first + i]);
      place(system.reaction[i], all.reaction[first + i]);
      for (const End end : {End::left, End::right}) {
        if (is_inside(piece, end)) continue;
        const Condition<Formula>& given = (end == End::left ? system.at_left : system.at_right)[i];
        Condition<Formula>& condition = condition_at(all, end, first + i);
        place(given.value, condition.value);
        place(given.slope, condition.slope);
        condition.data = given.data;
        condition.nonlinear = local(given.nonlinear);
      }
    }
    for (const Shift& c : couplings) couple(all, c.equation, c.unknown, c.order, c.factor);
    for (std::size_t i = 0; i < m; ++i) {
      for (const Formula& term : terms_of(outside[i])) {
        Formula& sum = (holds_unknowns(term) ? all.nonlinear : all.forcing)[first + i];
        sum = holds_unknowns(term) ? sum + term : sum - term;
      }
    }
  }
  if (all.shifts.empty()) all.history.clear();
  return all;
}

std::vector<Point> Pieces::inner_points() const {
  std::vector<Point> points;
  for (std::size_t k = 1; k < size(); ++k) points.push_back(cuts[k].point);
  return points;
}

Patchwork Pieces::joined(const std::vector<Reference>& solutions, double doubt) const {
  std::vector<Patchwork::Segment> segments(size(), {solutions[0]});
  for (std::size_t g = 0; g < groups.size(); ++g) {
    for (std::size_t block = 0; block < groups[g].size(); ++block) {
      const std::size_t piece = groups[g][block];
      segments[piece] = {solutions[g],
                         cuts[piece].point,
                         cuts[piece + 1].point,
                         true,
                         precise_value(cuts[piece].x - cuts[groups[g][0]].x),
                         block * system.size(),
                         doubt,
                         std::fmin(std::ranges::min(flows[piece], {}, &Flow::width).width, length)};
    }
  }
  return {std::move(segments), inner_points(), length};
}

}  // namespace layercheck::detail
