#include "plane_leaves.hpp"

#include <fmt/format.h>

namespace layercheck::detail {

PlaneLeaves::PlaneLeaves(const TypedScheme& scheme, const System& system, const Mesh& mesh,
                         std::size_t M)
    : leaves_(scheme.lowered->leaves),
      system_(system),
      mesh_(mesh),
      weak_(scheme.lowered->is_weak),
      m_(system.size()),
      degree_(scheme.text.degree),
      M_(M),
      states_(leaves_.size()) {
  lay_out(0);
  lay_out(1);
  Bindings counts = scheme.constants;
  counts["N"] = int(mesh.intervals() / degree_);
  if (M > 0) {
    counts["M"] = int(M);
    step_ = value_of(counts["dt"] = system.duration / int(M));
  }
  const Bindings functions = functions_of(scheme, system);
  for (std::size_t k = 0; k < leaves_.size(); ++k) set_up(k, counts, functions);
}

void PlaneLeaves::lay_out(std::size_t axis) {
  constexpr int highest_order = 4;
  const Mesh& mesh = mesh_.along(axis);
  std::vector<Point>& points = points_.at(axis);
  const auto add = [&](std::size_t element, double share, double weight, Point point) {
    Abscissa made{element, double(degree_) * mesh.steps[element * degree_], weight};
    for (int order = 0; order <= highest_order; ++order) {
      made.shapes.push_back(lagrange_basis(degree_, order, share));
      for (double& value : made.shapes.back()) value *= whole_power(made.length, -order);
    }
    abscissae.at(axis).push_back(std::move(made));
    points.push_back(point);
  };
  // Exact where the data are cubic in each variable.
  const std::vector<std::pair<double, double>> rule = gauss_on_unit(degree_ + 2);
  for (std::size_t e = 0; e < mesh.intervals() / degree_; ++e) {
    if (!weak_) points.insert(points.end(), {mesh.nodes[e], mesh.inside(e, 0.5)});
    for (std::size_t q = 0; q < rule.size() && weak_; ++q) {
      const double steps = rule[q].first * double(degree_);
      add(e, rule[q].first, rule[q].second * double(degree_) * mesh.steps[e * degree_],
          mesh.inside(e * degree_ + std::size_t(steps), steps - std::floor(steps)));
    }
  }
  if (weak_) {
    add(0, 0, 1, mesh.nodes.front());
    add(mesh.intervals() / degree_ - 1, 1, 1, mesh.nodes.back());
  } else {
    points.push_back(mesh.nodes.back());
  }
  auto& [high, low] = coordinates_.at(axis);
  high.resize(points.size());
  low.resize(points.size());
  const auto [from, to] = extent_of(system_, axis);
  put_coordinates(points, in_two_parts(from), in_two_parts(to), high.data(), low.data());
}

void PlaneLeaves::set_up(std::size_t k, const Bindings& counts, const Bindings& functions) {
  const Leaf& leaf = leaves_[k];
  State& state = states_[k];
  state.halves = {halves_of(leaf, leaf.x, counts), halves_of(leaf, leaf.y, counts)};
  state.t_halves = halves_of(leaf, leaf.t, counts);
  if (leaf.kind == Leaf::Kind::constant) state.constant = in_two_parts(counts.at(leaf.name));
  if (leaf.kind != Leaf::Kind::function) return;
  Formula f = functions.at(leaf.name);
  for (int n = 0; n < leaf.order + leaf.y_order; ++n) f = derivative(f, n < leaf.order ? "x" : "y");
  state.holds_t = M_ > 0 && f.depends_on("t");
  if (state.holds_t || f.depends_on_x() || f.depends_on("y")) {
    state.function.emplace(std::vector{f}, system_, points_);
  } else {
    state.constant = in_two_parts(f);
  }
}

void PlaneLeaves::begin(const Past* past, const std::vector<double>& u) {
  past_ = past;
  u_ = &u;
  level_ = past != nullptr ? past->last + 1 : 0;
}

bool PlaneLeaves::changes(std::size_t leaf) const {
  const Leaf::Kind kind = leaves_[leaf].kind;
  return kind == Leaf::Kind::unknown || kind == Leaf::Kind::t || kind == Leaf::Kind::level_number ||
         states_[leaf].holds_t;
}

std::size_t PlaneLeaves::levels_read() const {
  std::ptrdiff_t most = 1;
  for (std::size_t k = 0; k < leaves_.size(); ++k) {
    if (leaves_[k].kind == Leaf::Kind::unknown)
      most = std::max(most, leaves_[k].t.absolute ? std::ptrdiff_t(M_) : -states_[k].t_halves / 2);
  }
  return std::min(std::size_t(most), M_) + 1;
}

std::string PlaneLeaves::describe(SitePair site) const {
  const std::size_t stride = weak_ ? 1 : 2;
  return (weak_ ? ""
                : fmt::format("`i = {}`, `j = {}`, where ", node_name(site[0], mesh_.intervals()),
                              node_name(site[1], mesh_.line() - 1))) +
         fmt::format("`x = {:.6g}`, `y = {:.6g}`, with `N = {}`",
                     coordinates_[0][0][stride * site[0]], coordinates_[1][0][stride * site[1]],
                     mesh_.intervals() / degree_) +
         (level_ > 0 ? fmt::format(", at `n = {}`", level_) : "");
}

std::size_t PlaneLeaves::position(std::size_t leaf, SitePair site, std::size_t axis,
                                  std::size_t least) const {
  if (weak_) return site[axis];
  const std::size_t at = (leaves_[leaf].along(axis).absolute ? 0 : 2 * site[axis]) +
                         std::size_t(states_[leaf].halves[axis]);
  if (at >= least && at < points_[axis].size()) return at;
  throw Unreadable{site[1], "leaves the mesh: it reads " + leaves_[leaf].spelled,
                   "Put a row for that node before it, with the key when."};
}

double PlaneLeaves::when(std::size_t leaf) const {
  return (leaves_[leaf].t.absolute ? 0 : double(level_)) + double(states_[leaf].t_halves) / 2;
}

double PlaneLeaves::step_at(std::size_t k, SitePair site) const {
  const Leaf& leaf = leaves_[k];
  if (weak_) return abscissae[leaf.axis][site[leaf.axis]].length;
  const std::vector<double>& steps = mesh_.along(leaf.axis).steps;
  if (leaf.kind == Leaf::Kind::step) return steps[position(k, site, leaf.axis, 2) / 2 - 1];
  const std::size_t node = position(k, site, leaf.axis, 0) / 2;
  const auto [least, most] = std::minmax(steps[std::max<std::size_t>(node, 1) - 1],
                                         steps[std::min(node, steps.size() - 1)]);
  if (leaf.kind == Leaf::Kind::least_step || are_even(least, most)) return least;
  throw Unreadable{
      site[1], "is ambiguous: it reads a step without an index, and those on both sides differ",
      "Write h[i] and k[j] for the steps before a node, and h[i+1] and k[j+1] for those after it."};
}

double PlaneLeaves::unknown_at(std::size_t k, SitePair site) const {
  const Leaf& leaf = leaves_[k];
  if (!leaf.is_live() && !(when(k) >= 0 && when(k) < double(level_)))
    throw Unreadable{site[1], fmt::format("reads {}, which is no level before n", leaf.spelled),
                     "Put a row for that level before it, with when = \"n == 1\"."};
  const double* level =
      (leaf.is_live() ? *u_ : past_->at(std::size_t(when(k)))).data() + leaf.unknown;
  const std::size_t line = mesh_.line();
  if (!weak_) {
    const SitePair node = node_of(k, site);
    return level[(node[0] * line + node[1]) * m_];
  }
  const Abscissa& x = abscissae[0][site[0]];
  const Abscissa& y = abscissae[1][site[1]];
  const double* corner = level + (x.element * line + y.element) * degree_ * m_;
  double sum = 0;  // of differences, which keep the digits of a slope on a short element
  for (std::size_t a = 0; a <= degree_; ++a) {
    for (std::size_t b = 0; b <= degree_; ++b)
      sum += x.shapes[std::size_t(leaf.order)][a] * y.shapes[std::size_t(leaf.y_order)][b] *
             (corner[(a * line + b) * m_] - *corner);
  }
  return leaf.orders() == Orders{} ? *corner + sum : sum;
}

void PlaneLeaves::fill(std::size_t k, SitePair first, std::size_t count, double* high,
                       double* low) {
  const Leaf& leaf = leaves_[k];
  State& state = states_[k];
  std::fill_n(low, count, state.constant ? state.constant->second : 0);
  if (state.constant) return void(std::fill_n(high, count, state.constant->first));
  const auto each = [&](double* values, const auto& value) {
    for (std::size_t j = 0; j < count; ++j) values[j] = value(SitePair{first[0], first[1] + j});
  };
  using enum Leaf::Kind;
  if (state.function) {
    const std::pair now{state.holds_t ? when(k) * step_ : 0, position(k, first, 0, 0)};
    if (now.first != state.sampled.first) state.function->set_time(now.first);
    if (std::exchange(state.sampled, now) != now) state.function->run(now.second);
    const double* values = state.function->output(0);
    each(high, [&](SitePair site) { return values[position(k, site, 1, 0)]; });
  } else if (leaf.kind == node_number) {
    each(high, [&](SitePair site) {
      return double(leaf.along(leaf.axis).absolute ? 0 : site[leaf.axis]) +
             double(state.halves[leaf.axis]) / 2;
    });
  } else if (leaf.kind == level_number || leaf.kind == t) {
    std::fill_n(high, count, when(k) * (leaf.kind == t ? step_ : 1));
  } else if (leaf.kind == x) {
    for (const std::size_t part : {0U, 1U})
      each(part == 0 ? high : low, [&](SitePair site) {
        return coordinates_[leaf.axis][part][position(k, site, leaf.axis, 0)];
      });
  } else {
    each(high, [&](SitePair site) {
      return leaf.kind == unknown ? unknown_at(k, site) : step_at(k, site);
    });
  }
}

WideProgram::Fill PlaneLeaves::filler(SitePair first, std::size_t count, bool lenient) {
  return [this, first, count, lenient](std::size_t leaf, double* high, double* low) {
    try {
      fill(leaf, first, count, high, low);
    } catch (const Unreadable&) {
      if (!lenient) throw;
      if (count == 1) return void(*high = std::nan(""));
      const std::size_t half = count / 2;
      filler(first, half, true)(leaf, high, low);
      filler({first[0], first[1] + half}, count - half, true)(leaf, high + half, low + half);
    }
  };
}

}  // namespace layercheck::detail
