// Puts the solver's results into each law, and lets N grow. The nodal error is smooth, so it is
// differenced, and added to the true solution's own derivatives.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "laws.hpp"
#include "layercheck/internal/interior.hpp"
#include "layercheck/internal/model.hpp"
#include "layercheck/internal/precise.hpp"
#include "layercheck/internal/results.hpp"
#include "layercheck/internal/rounding.hpp"

namespace layercheck::detail {
namespace {

constexpr std::array sampled_shares{0.25, 0.5, 0.75, 0.875};  // of the duration
constexpr double half_span = 1.0 / 64;                        // of it, for a difference in t
constexpr double unknown_value = std::numeric_limits<double>::quiet_NaN();

double length_of(const Vector& v) { return std::sqrt(dot(v, v)); }

/// The error and two derivatives, from a quartic through nodes that lie strictly between two cuts.
std::array<double, 3> error_jet(const Solution<double>& e, std::size_t k, Point at, double reach,
                                const Vector& cuts) {
  constexpr std::size_t count = 5;
  constexpr double spacing = 1.0 / 64;  // of the reach; closer nodes would amplify rounding
  constexpr double furthest = 6;        // reaches; beyond that the mesh does not resolve the place
  const Mesh& mesh = e.mesh;
  const auto to = [&](Point point) { return gap(at, point, mesh.length()); };
  const auto to_cut = [&](double x) { return to(to_point({x, 0}, mesh.left, mesh.right)); };
  const auto cut =
      std::find_if(cuts.begin() + 1, cuts.end() - 1, [&](double x) { return to_cut(x) > 0; });
  const auto node_from = [&](double distance) {
    return std::size_t(std::ranges::lower_bound(mesh.nodes, distance, {}, to) - mesh.nodes.begin());
  };
  const double step = std::max(spacing * reach, mesh.steps[mesh.step_at(at)]);
  const double low = to_cut(cut[-1]) + step / 4;
  const double high = to_cut(*cut) - step / 4;
  const double start = std::max(low, std::min(-2.5 * step, high - count * step));
  std::size_t j = node_from(low);
  const std::size_t end = node_from(high);
  std::array<double, count> x{};
  std::array<double, count> c{};
  for (std::size_t n = 0; n < count; ++n, ++j) {
    if (j + count - n > end) return {unknown_value, unknown_value, unknown_value};
    j = std::clamp(node_from(start + double(n) * step), j, end - count + n);
    x[n] = to(mesh.nodes[j]);
    c[n] = std::abs(x[n]) <= furthest * reach ? e(j, k) : unknown_value;
  }
  for (std::size_t n = 1; n < count; ++n) {
    for (std::size_t r = count - 1; r >= n; --r) c[r] = (c[r] - c[r - 1]) / (x[r] - x[r - n]);
  }
  std::array<double, 3> p{};
  for (std::size_t n = count; n-- > 0;)
    p = {c[n] - x[n] * p[0], p[0] - x[n] * p[1], 2 * p[1] - x[n] * p[2]};
  return p;
}

/// A law with one solve put into it, place by place and within that time by time.
struct Tally {
  Vector residual;
  std::vector<Vector> terms;
  Vector parts;  ///< the sizes of the changes that make up the residual
  Vector scale;  ///< the residual that it takes to cause an error of the size to be explained
};

Tally tally_of(const Law& law, const Closeup& solve, double size, const Vector& cuts) {
  constexpr double beside = 1e-6;  // of the reach
  const System& system = solve.instance.task.system;
  const double duration = value_of(system.duration);
  const double length = cuts.back() - cuts[0];
  Vector times;
  for (const double share : sampled_shares) times.push_back(share * duration);
  if (!solve.earlier.contains(times[0])) times = {duration};
  std::map<double, Reference> truths;
  const auto truth = [&](double t, int order = 0) {
    // A time derivative is filed under the negative time.
    const double key = order == 0 ? t : -t;
    if (!truths.contains(key)) truths.emplace(key, solve.instance.truth->at_time(t, order));
    return truths.at(key);
  };
  const auto error = [&](Point at, double t, std::size_t k, int order) {
    if (t != duration && !solve.earlier.contains(t)) return unknown_value;
    return error_jet(t == duration ? solve.error : solve.earlier.at(t), k, at, law.reach,
                     cuts)[std::size_t(order)];
  };
  const std::vector<Atom> atoms = Model(system).atoms;
  std::vector<std::string> names{"x", "t"};
  for (const Atom& atom : atoms) names.push_back(atom.symbol.text());
  const Vector zeros(law.places.size() * times.size());
  Tally tally{zeros, {}, zeros, zeros};
  for (const Law::Term& term : law.terms) {
    Evaluator<Float57> evaluator(Program({term.formula}, names));
    const std::set<std::string> used = names_in(term.formula);
    Vector& values = tally.terms.emplace_back();
    for (std::size_t r = 0; r < zeros.size(); ++r) {
      const Point at = law.places[r / times.size()].moved(term.side * beside * law.reach, length);
      const double t = times[r % times.size()];
      std::vector<Float57> exact(names.size());
      exact[0] = at.x(Float57(cuts[0]), Float57(cuts.back()));
      exact[1] = t;
      std::vector<Float57> computed = exact;
      std::vector<Float57> moved = exact;
      const auto set = [&](std::size_t n, double value, double miss, double typical) {
        exact[n] = value;
        computed[n] = exact[n] + miss;
        moved[n] = exact[n] + typical;
      };
      const auto set_from = [&](std::size_t n, Point point, double time, std::size_t k, int order) {
        set(n, truth(time)(point, k, order), error(point, time, k, order),
            size / std::pow(law.reach, order));
      };
      for (std::size_t n = 2; n < names.size(); ++n) {
        const Atom& atom = atoms[n - 2];
        const std::size_t k = atom.unknown;
        const Shift shift = atom.shift ? system.shifts[*atom.shift] : Shift{};
        if (!used.contains(names[n])) continue;
        if (const double span = half_span * duration; atom.time_order > 0) {
          set(n, truth(t, 1)(at, k),
              (error(at, t + span, k, 0) - error(at, t - span, k, 0)) / (2 * span),
              size / duration);
        } else if (!atom.shift) {
          set_from(n, at, t, k, atom.order);
        } else if (const auto from = shifted(at, value_of(shift.distance), 0, length);
                   from && (shift.delay.is_zero() || t > value_of(shift.delay))) {
          set_from(n, *from, t - value_of(shift.delay), k, atom.order);
        }
      }
      const Float57 base = evaluator.at(exact);
      const auto change = convert<double>(Float57(evaluator.at(computed) - base));
      values.push_back(convert<double>(base) + change);
      tally.residual[r] += change;
      tally.parts[r] += std::abs(change);
      tally.scale[r] += std::abs(convert<double>(Float57(evaluator.at(moved) - base)));
    }
  }
  return tally;
}

/// Where a law's residual goes as N grows.
struct Trend {
  /// From four solves or three, the finest first.
  explicit Trend(const std::vector<Tally>& tallies) : limit(tallies[0]) {
    constexpr double largest_ratio = 0.8;  // of two changes; beyond it Aitken's process is unsafe
    constexpr double growing = 1.5;        // a lost power of the step gives 2
    constexpr double stalled = 0.02;       // 1/ln N changes by more
    const auto change = [&](std::size_t n) {
      return combine(tallies[n].residual, -1, tallies[n + 1].residual);
    };
    const auto ratio = [&](std::size_t n) {
      return dot(change(n), change(n + 1)) / dot(change(n + 1), change(n + 1));
    };
    const auto weight = [&](std::size_t n) {
      return std::abs(ratio(n)) < largest_ratio ? ratio(n) / (1 - ratio(n)) : 0;
    };
    const double last = length_of(limit.residual);
    order = std::log2(length_of(tallies[1].residual) / last);
    diverges = ratio(0) > growing && order < -std::log2(growing);
    limit.residual = combine(limit.residual, weight(0), change(0));
    for (std::size_t k = 0; k < limit.terms.size(); ++k)
      limit.terms[k] =
          combine(limit.terms[k], weight(0), combine(limit.terms[k], -1, tallies[1].terms[k]));
    if (weight(0) != 0 || length_of(change(0)) <= stalled * last)
      doubt = (1 + std::abs(weight(0))) * length_of(change(0));
    if (tallies.size() > 3 && weight(0) != 0 && weight(1) != 0)
      doubt =
          std::min(doubt, length_of(combine(limit.residual, -1,
                                            combine(tallies[1].residual, weight(1), change(1)))));
    if (diverges) doubt = stalled * last;
  }

  Tally limit;
  double doubt = INFINITY;
  double order = 0;
  bool diverges = false;
};

/// Each term that, scaled, leaves no residual; or "".
std::string as_if(const Law& law, const Tally& tally, double doubt) {
  constexpr double largest_misfit = 0.03;  // smooth terms that are not proportional differ by more
  constexpr double differencing = 0.003;   // of the parts, which the quartics may be off by
  const double allowed = std::min(largest_misfit * length_of(tally.residual),
                                  2 * doubt + differencing * length_of(tally.parts));
  std::vector<std::string> fits;
  for (std::size_t k = 0; k < law.terms.size() && law.terms.size() > 1; ++k) {
    const Vector& term = tally.terms[k];
    const double share = -dot(tally.residual, term) / dot(term, term);
    const auto is = [&](double factor) {
      return std::abs(1 + share - factor) * length_of(term) <= allowed;
    };
    // At a single place any term fits, so only a lost sign or a lost term says something.
    if (law.terms[k].name.empty() ||
        !(length_of(combine(tally.residual, share, term)) <= allowed) ||
        (term.size() == 1 && !is(-1) && !is(0)))
      continue;
    double factor = 0;  // the roundest that fits
    for (int digits = 1; digits <= 17 && !is(factor); ++digits)
      factor = value_of(parse_formula(fmt::format("{:.{}g}", 1 + share, digits)));
    fits.push_back(law.terms[k].name + (factor == -1 ? " had the wrong sign"
                                        : factor == 0
                                            ? " were missing"
                                            : fmt::format(" were multiplied by `{}`", factor)));
  }
  return fits.empty() ? "" : fmt::format("is solved as if {}", fmt::join(fits, ", or "));
}

/// Drops the pieces between cuts at either end in which an equation is met, and names what is left.
std::string narrow(const Law& law, Tally& tally, const Vector& cuts) {
  constexpr double met = 0.03;  // of the largest residual
  const std::size_t times = tally.residual.size() / law.places.size();
  const auto x = [&](std::size_t r) { return law.places[r / times].x(cuts[0], cuts.back()); };
  double low = cuts.back();
  double high = cuts[0];
  for (std::size_t r = 0; r < tally.residual.size(); ++r) {
    if (std::abs(tally.residual[r]) <= met * max_norm(tally.residual)) continue;
    const auto cut = std::lower_bound(cuts.begin() + 1, cuts.end() - 1, x(r));
    low = std::min(low, cut[-1]);
    high = std::max(high, *cut);
  }
  if (law.kind != Law::Kind::equation || (low == cuts[0] && high == cuts.back())) return "";
  for (std::size_t r = 0; r < tally.residual.size(); ++r) {
    if (x(r) > low && x(r) <= high) continue;
    tally.residual[r] = 0;
    for (Vector& term : tally.terms) term[r] = 0;
  }
  return fmt::format(" between `x = {:g}` and `{:g}`", low, high);
}

}  // namespace

std::set<double> residual_times(const System& system) {
  const double duration = value_of(system.duration);
  std::set<double> times;
  for (const double share : sampled_shares) {
    const double t = share * duration;
    times.insert({t - half_span * duration, t, t + half_span * duration});
    for (const Shift& s : system.shifts) {
      if (t > value_of(s.delay)) times.insert(t - value_of(s.delay));
    }
  }
  return times;
}

Unmet residuals(const Closeup& solve, double size, double order) {
  constexpr double clear = 8;           // times its doubt, as for an offset
  constexpr double least_share = 0.05;  // of the parts and of the scale; less explains nothing
  constexpr double explains = 0.2;      // of the scale, for a residual that vanishes in the end
  constexpr double lost_order = 0.5;    // more than logarithms explain
  std::vector<Closeup> solves{solve};
  try {
    while (solves.size() < 4) solves.push_back(solves.back().coarser());
  } catch (const std::runtime_error&) {
    if (solves.size() < 3) return {};  // the solver need not take so small an N
  }
  const Vector cuts = cuts_of(solve.instance.task.system);
  Unmet unmet;
  std::set<std::size_t> named;  // equations, each of which is named once
  bool slow_equation = false;
  for (const Law& law : laws_of(solve.instance)) {
    const bool is_condition = law.kind == Law::Kind::condition;
    if (law.places.empty() || (!is_condition && named.contains(law.unknown))) continue;
    std::vector<Tally> tallies;
    for (const Closeup& each : solves) {
      Tally tally = tally_of(law, each, size, cuts);
      if (!all_finite(tally.residual) ||
          (!tallies.empty() && tally.residual.size() != tallies[0].residual.size()))
        break;
      tallies.push_back(std::move(tally));
    }
    if (tallies.size() < 3) continue;
    Trend trend(tallies);
    // A residual also grows while an iteration falls behind, but then the solution stays small.
    if (trend.diverges && max_norm(solve.error.values) < solve.instance.size) continue;
    Tally& limit = trend.limit;
    const double left_over = length_of(limit.residual);
    if (!(left_over >
          std::max(clear * trend.doubt,
                   least_share * std::max(length_of(limit.parts), length_of(limit.scale))))) {
      if (!(trend.order > some_order && trend.order < order - lost_order &&
            length_of(tallies[0].residual) >= explains * length_of(limit.scale)))
        continue;
      slow_equation = slow_equation || !is_condition;
      if (is_condition)
        unmet.slowly +=
            fmt::format(" {} is met only to order {:.1f}. Check the row that imposes it.", law.name,
                        trend.order);
      continue;
    }
    const std::size_t r = place_of_largest(limit.residual);
    const std::string name = law.name + narrow(law, limit, cuts);
    const std::string fit = as_if(law, limit, trend.doubt);
    if (trend.diverges && (is_condition || fit.empty())) continue;
    if (is_condition) {
      unmet.conditions += fmt::format(
          " {} is not met: it is off by `{:.3g}`, and that does not fall with N. {}.", name,
          limit.residual[r], fit.empty() ? "Check the row that imposes it" : "It " + fit);
      continue;
    }
    named.insert(law.unknown);
    unmet.diverges = unmet.diverges || trend.diverges;
    if (!fit.empty()) {
      unmet.terms += fmt::format(
          " {} {}.{}", name, fit,
          trend.diverges ? " That factor changes with N: check the power of the step." : "");
      continue;
    }
    const Point worst = law.places[r * law.places.size() / limit.residual.size()];
    unmet.equations += fmt::format(
        " {} is not met: its residual tends to `{:.2g}` at {}, and no single factor explains that.",
        name, limit.residual[r], describe(locate(worst, cuts[0], cuts.back())));
  }
  // A scheme of low order meets its conditions no better, however they are coded.
  if (slow_equation) unmet.slowly.clear();
  return unmet;
}

}  // namespace layercheck::detail
