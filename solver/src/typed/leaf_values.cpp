#include "leaf_values.hpp"

#include <fmt/format.h>

#include <boost/math/special_functions/legendre.hpp>

#include "layercheck/detail/clones.hpp"
#include "layercheck/internal/precise.hpp"
#include "layercheck/internal/results.hpp"

namespace layercheck::detail {
namespace {

LAYERCHECK_CLONED void fill_places(const Point* points, std::size_t count,
                                   std::pair<double, double> left, std::pair<double, double> right,
                                   double* high, double* low) {
  LAYERCHECK_INDEPENDENT
  for (std::size_t j = 0; j < count; ++j) {
    const bool from_right = std::copysign(1.0, points[j].offset()) < 0;
    const auto [sum, error] = exact_sum(from_right ? right.first : left.first, points[j].offset());
    const double rest = error + ((from_right ? right.second : left.second) + points[j].rest());
    high[j] = sum + rest;
    low[j] = rest - (high[j] - sum);
  }
}

Formula differentiated(Formula f, int order) {
  for (int k = 0; k < order; ++k) f = derivative(f);
  return f;
}

}  // namespace

std::pair<double, double> in_two_parts(const Formula& constant) {
  const Precise value = precise_value(constant);
  const auto high = convert<double>(value);
  return {high, std::isfinite(high) ? convert<double>(Precise(value - high)) : 0};
}

void put_coordinates(std::span<const Point> points, std::pair<double, double> left,
                     std::pair<double, double> right, double* high, double* low) {
  fill_places(points.data(), points.size(), left, right, high, low);
}

std::vector<std::pair<double, double>> gauss_on_unit(std::size_t count) {
  std::vector<std::pair<double, double>> rule;
  for (const double root : boost::math::legendre_p_zeros<double>(int(count))) {
    const double weight =
        1 / ((1 - root * root) * std::pow(boost::math::legendre_p_prime(int(count), root), 2));
    rule.emplace_back((1 + root) / 2, weight);
    if (root != 0) rule.emplace_back((1 - root) / 2, weight);
  }
  return rule;
}

std::ptrdiff_t halves_of(const Leaf& leaf, const Index& index, const Bindings& counts) {
  const double far = index.far.is_zero() ? 0 : 2 * value_of(substitute(index.far, counts));
  const bool between = leaf.kind == Leaf::Kind::unknown || leaf.kind == Leaf::Kind::step;
  if (!(std::abs(far - std::round(far)) < 1e-9 && std::abs(far) < 1e15) ||
      (between && std::llround(far) % 2 != 0))
    throw InputError(
        fmt::format("in the scheme, {} falls between two {}, since {} is {:g}. Choose N{} so "
                    "that it is whole.",
                    leaf.spelled, &index == &leaf.t ? "levels" : "nodes", to_string(index.far),
                    far / 2, counts.contains("dt") ? " and M" : ""));
  return index.halves + std::llround(far);
}

std::string node_name(std::size_t j, std::size_t N) {
  if (j <= 2) return std::to_string(j);
  for (const std::size_t quarters : {4U, 2U, 1U, 3U}) {
    const auto off = std::ptrdiff_t(j) - std::ptrdiff_t(quarters * N / 4);
    if (quarters * N % 4 != 0 || std::abs(off) > 1) continue;
    return std::string(std::array{"N/4", "N/2", "3*N/4", "N"}.at(quarters - 1)) + (off == 0 ? ""
                                                                                   : off > 0
                                                                                       ? " + 1"
                                                                                       : " - 1");
  }
  return std::to_string(j);
}

std::vector<double> lagrange_basis(std::size_t degree, int order, double share) {
  std::vector<double> values;
  for (std::size_t b = 0; b <= degree; ++b) {
    std::array<long double, 8> derivatives{1};  // of the product so far
    for (std::size_t c = 0; c <= degree; ++c) {
      if (c == b) continue;
      const long double slope = double(degree) / (static_cast<long double>(b) - double(c));
      const long double value = slope * (share - static_cast<long double>(c) / double(degree));
      for (auto r = std::size_t(order); r > 0; --r)
        derivatives.at(r) = derivatives.at(r) * value + double(r) * derivatives.at(r - 1) * slope;
      derivatives[0] *= value;
    }
    values.push_back(double(derivatives.at(std::size_t(order))));
  }
  return values;
}

LeafValues::LeafValues(const TypedScheme& scheme, const System& system, const Mesh& mesh,
                       std::size_t M, std::vector<ElementPoint> points)
    : leaves_(scheme.lowered->leaves),
      sums_(scheme.lowered->sums),
      system_(system),
      mesh_(mesh),
      m_(system.size()),
      degree_(scheme.text.degree),
      last_(mesh.intervals()),
      M_(M),
      points_(std::move(points)),
      left_(in_two_parts(system.left)),
      right_(in_two_parts(system.right)),
      states_(leaves_.size()) {
  Bindings counts = scheme.constants;
  counts["N"] = int(last_ / degree_);
  if (M > 0) {
    counts["M"] = int(M);
    step_ = value_of(counts["dt"] = system.duration / int(M));
  }
  const Bindings functions = functions_of(scheme, system);
  for (std::size_t k = 0; k < leaves_.size(); ++k) set_up(k, counts, functions);
  for (const auto& [k, programs] : scheme.lowered->places) {
    if (programs.first) states_[k].x_place.emplace(*programs.first);
    if (programs.second) states_[k].t_place.emplace(*programs.second);
  }
}

void LeafValues::set_up(std::size_t k, const Bindings& counts, const Bindings& functions) {
  const Leaf& leaf = leaves_[k];
  State& state = states_[k];
  state.x_halves = halves_of(leaf, leaf.x, counts);
  state.t_halves = halves_of(leaf, leaf.t, counts);
  if (leaf.kind == Leaf::Kind::node_sum) {
    const NodeSum& sum = sums_[leaf.unknown];
    state.term.emplace(sum.program.value());
    for (const Index* limit : {&sum.from, &sum.to}) {
      const double far = value_of(substitute(limit->far, counts));
      if (!(std::abs(far - std::round(far)) < 1e-9 && std::abs(far) < 1e15))
        throw InputError(
            fmt::format("in the scheme, a sum ends between two nodes, since {} is {:g}. Choose N "
                        "so that it is whole.",
                        to_string(limit->far), far));
      state.limits.at(limit == &sum.to ? 1 : 0) = limit->halves / 2 + std::llround(far);
    }
  }
  if (leaf.kind == Leaf::Kind::constant) state.formula = counts.at(leaf.name);
  if (leaf.kind == Leaf::Kind::function)
    state.formula = differentiated(functions.at(leaf.name), leaf.order);
  if (leaf.kind == Leaf::Kind::unknown && !system_.history.empty())
    state.formula = differentiated(system_.history[leaf.unknown], leaf.order);
  if (!state.formula || leaf.kind == Leaf::Kind::unknown) return;
  state.holds_t = M_ > 0 && state.formula->depends_on("t");
  state.is_constant = !state.holds_t && !state.formula->depends_on_x();
  if (state.is_constant) state.constant = in_two_parts(*state.formula);
}

void LeafValues::begin(const Past* past, const std::vector<double>& u) {
  past_ = past;
  u_ = &u;
  level_ = past != nullptr ? past->last + 1 : 0;
}

bool LeafValues::changes(std::size_t leaf) const {
  const Leaf::Kind kind = leaves_[leaf].kind;
  return kind == Leaf::Kind::unknown || kind == Leaf::Kind::node_sum || kind == Leaf::Kind::t ||
         kind == Leaf::Kind::level_number || states_[leaf].holds_t ||
         (leaves_[leaf].x.place && M_ > 0);
}

std::size_t LeafValues::levels_read() {
  double most = 1;
  for (std::size_t k = 0; k < leaves_.size(); ++k) {
    if (leaves_[k].kind != Leaf::Kind::unknown) continue;
    level_ = M_;
    const double back = double(M_) - when(k);
    level_ = M_ / 2;
    const bool steady = std::abs(double(level_) - when(k) - back) < 1e-6;
    most = std::max(most, steady ? std::ceil(back) : double(M_));
  }
  return std::size_t(std::min(most, double(M_))) + 1;
}

std::string LeafValues::describe(std::size_t site) const {
  const Point point = points_.empty() ? mesh_.nodes[site] : points_[site].point;
  return (points_.empty() ? fmt::format("`i = {}` (", node_name(site, last_)) : "") +
         detail::describe(locate(point, mesh_.left, mesh_.right)) + (points_.empty() ? ")" : "") +
         fmt::format(" with `N = {}`", last_ / degree_) +
         (level_ > 0 ? fmt::format(", at `n = {}`", level_) : "");
}

std::size_t LeafValues::position(std::size_t leaf, std::size_t site, std::size_t least,
                                 std::size_t most) const {
  const std::size_t at =
      (leaves_[leaf].x.absolute ? 0 : 2 * site) + std::size_t(states_[leaf].x_halves);
  if (at >= least && at <= most) return at;
  throw Unreadable{
      site, fmt::format("leaves the mesh: it reads {}", leaves_[leaf].spelled),
      std::string("Put a row for that node before it, with the key when.") +
          (system_.history.empty() ? "" : " A value like u(x[i] - 1) is read from the history.")};
}

std::size_t LeafValues::run_from(std::size_t leaf, std::size_t first, std::size_t count,
                                 std::size_t least) const {
  const std::size_t start = position(leaf, first, 2 * least, 2 * last_);
  if (!leaves_[leaf].x.absolute && start + 2 * (count - 1) > 2 * last_)
    static_cast<void>(position(leaf, first + (2 * last_ - start) / 2 + 1, 0, 2 * last_));
  return start / 2;
}

Point LeafValues::point_of(std::size_t leaf, std::size_t site) const {
  if (!points_.empty()) return points_[site].point;
  const std::size_t at = position(leaf, site, 0, 2 * last_);
  return at % 2 == 0 ? mesh_.nodes[at / 2] : mesh_.inside(at / 2, 0.5);
}

LeafValues::Wide LeafValues::x_of(Point point) const {
  Wide x;
  fill_places(&point, 1, left_, right_, &x.first, &x.second);
  return x;
}

std::optional<Point> LeafValues::point_at(Wide x) const {
  constexpr double on_the_end = 1e-28;  // of the length; pairs of doubles round to a 1e31st
  const bool left = x.first - left_.first <= right_.first - x.first;
  const Wide end = left ? left_ : right_;
  const auto [offset, error] = exact_sum(x.first, -end.first);
  const double rest = error + (x.second - end.second);
  if (!((left ? 1 : -1) * (offset + rest) >= -on_the_end * mesh_.length())) return std::nullopt;
  return Point::precisely(left ? End::left : End::right, offset, rest);
}

double LeafValues::when(std::size_t leaf) {
  State& state = states_[leaf];
  if (!state.t_place)
    return (leaves_[leaf].t.absolute ? 0 : double(level_)) + double(state.t_halves) / 2;
  state.t_place->run(1, filler(0, 1));
  const double steps = *state.t_place->value(0) / step_;
  return std::abs(steps - std::round(steps)) < 1e-9 ? std::round(steps) : steps;
}

void LeafValues::place(std::size_t leaf, std::size_t first, std::size_t count) {
  State& state = states_[leaf];
  if (state.x_place) state.x_place->run(count, filler(first, count));
  state.first = first;
  state.constant.first = when(leaf);
  state.places.clear();
  for (std::size_t j = 0; j < count && state.x_place; ++j)
    state.places.emplace_back(state.x_place->value(0)[j], state.x_place->low(0)[j]);
}

double LeafValues::anywhere(std::size_t leaf, Wide x, double time) {
  State& state = states_[leaf];
  if (!state.anywhere) state.anywhere.emplace(Program({*state.formula}, {"x", "t"}));
  const std::array<long double, 2> at{static_cast<long double>(x.first) + x.second, time};
  return double(state.anywhere->at(at));
}

/// Linearised about the present iterate.
double LeafValues::read_sum(std::size_t k, std::size_t site, std::vector<SparseEntry>& weights) {
  const NodeSum& sum = sums_[leaves_[k].unknown];
  WideProgram& term = states_[k].term.value();
  const std::ptrdiff_t from = states_[k].limits[0] + (sum.from.absolute ? 0 : std::ptrdiff_t(site));
  const std::ptrdiff_t to = states_[k].limits[1] + (sum.to.absolute ? 0 : std::ptrdiff_t(site));
  if (from > to) return 0;
  if (from < 0 || to > std::ptrdiff_t(last_))
    throw Unreadable{site,
                     fmt::format("leaves the mesh: a sum runs from node {} to node {}", from, to),
                     "Keep its limits between 0 and N."};
  double known = 0;
  const std::shared_ptr<void> leave(nullptr, [this](void*) { outer_.reset(); });
  outer_ = site;
  for (auto first = std::size_t(from); first <= std::size_t(to); first += WideProgram::batch) {
    const std::size_t count = std::min(WideProgram::batch, std::size_t(to) + 1 - first);
    term.run(count, filler(first, count));
    for (std::size_t j = 0; j < count; ++j) {
      if (!std::isfinite(term.value(0)[j])) term.redo(j);
      known += term.value(0)[j];
      for (std::size_t w = 0; w < sum.live.size(); ++w) {
        const std::size_t column =
            column_of(sum.live[w], leaves_[sum.live[w]].x.summed ? first + j : site);
        known -= weights.emplace_back(SparseEntry{0, column, term.value(1 + w)[j]}).value *
                 (*u_)[column];
      }
    }
  }
  return known;
}

double LeafValues::read(std::size_t k, std::size_t site, std::vector<SparseEntry>& weights) {
  const Leaf& leaf = leaves_[k];
  if (leaf.kind == Leaf::Kind::node_sum) return read_sum(k, site, weights);
  const State& state = states_[k];
  const double then = state.constant.first;
  const std::optional<Point> point =
      state.x_place ? point_at(state.places[site - state.first]) : point_of(k, site);
  if (then > double(level_) || (!leaf.is_live() && then == double(level_)) || std::isnan(then))
    throw Unreadable{site, fmt::format("reads {}, which is not before level n", leaf.spelled),
                     "Write n for the new level, and n-1 for the one before it."};
  if (!point || then < 0) {
    if (state.formula)
      return anywhere(k, state.x_place ? state.places[site - state.first] : x_of(*point),
                      then * step_);
    throw Unreadable{site,
                     fmt::format("leaves the mesh: it reads {}, {}", leaf.spelled,
                                 point ? "before the first level" : "outside the interval"),
                     point ? "Put a row for that level before it, with when = \"n == 1\"."
                           : "Put a row for that node before it, with the key when."};
  }
  const auto before = std::size_t(then);
  double known = 0;
  const auto add = [&](std::size_t column, double weight) {
    for (const auto& [level, share] :
         {std::pair{before, 1 - (then - double(before))}, {before + 1, then - double(before)}}) {
      if (share * weight == 0) continue;
      if (level == level_) {
        weights.push_back({0, column, share * weight});
      } else {
        known += share * weight * past_->at(level)[column];
      }
    }
  };
  if (!state.x_place && points_.empty()) {
    add(column_of(k, site), 1);
    return known;
  }
  const std::size_t element =
      state.x_place ? mesh_.step_at(*point) / degree_ : points_[site].element;
  const double h = element_length(element);
  const double share =
      state.x_place
          ? std::clamp(gap(mesh_.nodes[element * degree_], *point, mesh_.length()) / h, 0.0, 1.0)
          : points_[site].share;
  const std::vector<double> basis = lagrange_basis(degree_, leaf.order, share);
  for (std::size_t b = 0; b <= degree_; ++b)
    add((element * degree_ + b) * m_ + leaf.unknown, basis[b] * whole_power(h, -leaf.order));
  return known;
}

void LeafValues::fill_unknown(std::size_t k, std::size_t first, std::size_t count, double* high) {
  const Leaf& leaf = leaves_[k];
  place(k, first, count);
  const double then = states_[k].constant.first;
  if (leaf.is_placed() || then < 0 || (!leaf.is_live() && then >= double(level_))) {
    std::vector<SparseEntry> weights;
    for (std::size_t j = 0; j < count; ++j) {
      weights.clear();
      high[j] = read(k, first + j, weights);
      for (const SparseEntry& entry : weights) high[j] += entry.value * (*u_)[entry.column];
    }
    return;
  }
  const std::vector<double>& level = leaf.is_live() ? *u_ : past_->at(std::size_t(then));
  if (points_.empty()) {
    const std::size_t start = run_from(k, first, count, 0) * m_ + leaf.unknown;
    const std::size_t stride = leaf.x.absolute ? 0 : m_;
    for (std::size_t j = 0; j < count; ++j) high[j] = level[start + j * stride];
    return;
  }
  std::map<double, std::vector<double>> bases;
  for (std::size_t j = 0; j < count; ++j) {
    const auto& [point, element, share] = points_[first + j];
    std::vector<double>& basis = bases[share];
    if (basis.empty()) basis = lagrange_basis(degree_, leaf.order, share);
    // Differences keep the digits of a slope on a short element.
    const double* values = &level[element * degree_ * m_ + leaf.unknown];
    double sum = 0;
    for (std::size_t b = 1; b <= degree_; ++b) sum += basis[b] * (values[b * m_] - values[0]);
    high[j] =
        leaf.order == 0 ? values[0] + sum : sum * whole_power(element_length(element), -leaf.order);
  }
}

void LeafValues::fill_function(std::size_t k, std::size_t first, std::size_t count, double* high) {
  const Leaf& leaf = leaves_[k];
  State& state = states_[k];
  const double time = state.holds_t ? when(k) * step_ : 0;
  if (state.x_place) {
    place(k, first, count);
    for (std::size_t j = 0; j < count; ++j) high[j] = anywhere(k, state.places[j], time);
    return;
  }
  const bool midpoints = state.x_halves % 2 != 0;
  if (state.column == nullptr) {
    const auto [entry, added] =
        columns_.try_emplace(fmt::format("{} {} {} {}", leaf.name, leaf.order, midpoints,
                                         !state.holds_t     ? ""
                                         : leaf.t.is_near() ? std::to_string(state.t_halves)
                                                            : leaf.spelled));
    state.column = &entry->second;
    std::vector<Point> others;
    for (std::size_t j = 0; added && midpoints && j < last_; ++j)
      others.push_back(mesh_.inside(j, 0.5));
    for (std::size_t j = 0; added && j < points_.size(); ++j) others.push_back(points_[j].point);
    const std::vector<Point>& points = others.empty() ? mesh_.nodes : others;
    if (added && state.holds_t) {
      state.column->in_time.emplace(Programs({{*state.formula}}, {}), system_, points);
    } else if (added) {
      state.column->values = sample(double_coefficient(*state.formula, system_.left, system_.right),
                                    points, mesh_.left, mesh_.right);
    }
  }
  Column& column = *state.column;
  if (column.in_time && std::exchange(column.time, time) != time) column.in_time->set_time(time);
  const double* values = column.in_time ? column.in_time->output(0) : column.values.data();
  if (!points_.empty()) return void(std::copy_n(values + first, count, high));
  const double* start = values + run_from(k, first, count, 0);
  leaf.x.absolute ? std::fill_n(high, count, *start) : std::copy_n(start, count, high);
}

void LeafValues::fill(std::size_t k, std::size_t first, std::size_t count, double* high,
                      double* low) {
  const Leaf& leaf = leaves_[k];
  const State& state = states_[k];
  std::fill_n(low, count, state.is_constant ? state.constant.second : 0);
  if (state.is_constant) return void(std::fill_n(high, count, state.constant.first));
  const auto each = [&](const auto& value) {
    for (std::size_t j = 0; j < count; ++j) high[j] = value(first + j);
  };
  const auto both_steps = [&](std::size_t site) {
    const std::size_t node = position(k, site, 0, 2 * last_) / 2;
    return std::minmax(mesh_.steps[std::max<std::size_t>(node, 1) - 1],
                       mesh_.steps[std::min(node, last_ - 1)]);
  };
  using enum Leaf::Kind;
  switch (leaf.kind) {
    case node_number:
      return each([&](std::size_t site) {
        return double(leaf.x.absolute ? 0 : site) + double(state.x_halves) / 2;
      });
    case level_number:
    case t:
      return void(std::fill_n(high, count, when(k) * (leaf.kind == t ? step_ : 1)));
    case x:
      if (points_.empty() && leaf.x.is_near() && state.x_halves % 2 == 0) {
        const Point* nodes = &mesh_.nodes[run_from(k, first, count, 0)];
        return fill_places(nodes, count, left_, right_, high, low);
      }
      for (std::size_t j = 0; j < count; ++j)
        std::tie(high[j], low[j]) = x_of(point_of(k, first + j));
      return;
    case step:
      if (!points_.empty())
        return each([&](std::size_t site) { return element_length(points_[site].element); });
      if (leaf.x.absolute)
        return void(std::fill_n(high, count, mesh_.steps[run_from(k, first, 1, 1) - 1]));
      return void(std::copy_n(&mesh_.steps[run_from(k, first, count, 1) - 1], count, high));
    case least_step:
      return each([&](std::size_t site) { return both_steps(site).first; });
    case even_step:
      return each([&](std::size_t site) {
        const auto [least, most] = both_steps(site);
        if (are_even(least, most)) return least;
        throw Unreadable{site, "is ambiguous: it reads h, and the steps on both sides differ",
                         "Write h[i] for the step before node i, and h[i+1] for the one after it."};
      });
    case function:
      return fill_function(k, first, count, high);
    default:
      return fill_unknown(k, first, count, high);
  }
}

WideProgram::Fill LeafValues::filler(std::size_t first, std::size_t count, bool lenient) {
  return [this, first, count, lenient](std::size_t leaf, double* high, double* low) {
    try {
      if (outer_ && !leaves_[leaf].x.summed && !leaves_[leaf].x.place) {
        fill(leaf, *outer_, 1, high, low);
        for (double* part : {high, low}) std::fill_n(part, count, *part);
        return;
      }
      fill(leaf, first, count, high, low);
    } catch (const Unreadable&) {
      if (!lenient) throw;
      if (count == 1) return void(*high = std::nan(""));
      const std::size_t half = count / 2;
      filler(first, half, true)(leaf, high, low);
      filler(first + half, count - half, true)(leaf, high + half, low + half);
    }
  };
}

}  // namespace layercheck::detail
