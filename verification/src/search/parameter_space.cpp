#include "parameter_space.hpp"

namespace layercheck::detail {
namespace {

constexpr int full_depth = 53;  // beyond it 1 + width is 1, and formulas for meshes break down
// Other people's solvers cost a process for each solve, and lose digits in unscaled matrices when
// layers are very thin or parameters far apart. So their grid stops here, and only the lanes go on.
constexpr int outside_depth = 27;
constexpr int outside_spread = 14;
constexpr int largest_exponent = 300;  // its cube is still a double
constexpr double ordinary_offset = 3;  // coefficients up to 8 do not shift the grid

}  // namespace

Exponents moved(Exponents point, const Exponents& direction, double by) {
  for (std::size_t i = 0; i < point.size(); ++i) point[i] += by * direction[i];
  return point;
}

ParameterSpace::ParameterSpace(const Study& study, const Subject& subject) : study_(study) {
  Axes found = find_axes(study, subject.capabilities());
  axes = std::move(found.axes);
  limitation = std::move(found.limitation);
  const std::size_t n = axes.size();
  no_deeper_ = milder_ = std::vector(n, std::vector(n, true));
  if (n == 0) return;
  for (const Row& row : study.rows) {
    for (std::size_t i = 0; i < n; ++i) {
      const double own = axes[i].exponent_in(row);
      deepest_ = std::max(deepest_, int(own));
      for (std::size_t k = 0; k < n; ++k) {
        const double other = axes[k].exponent_in(row);
        widest_ = std::max(widest_, int(other - own));
        no_deeper_[i][k] = no_deeper_[i][k] && own <= other;
        milder_[i][k] = milder_[i][k] && own < other;
      }
    }
  }
  double fastest = 0;
  for (const Exponents& direction : directions()) {
    constexpr int far = 32;  // where the parameters rule the widths
    const auto depth = [&](int steps) {
      return depth_of(study, row_of(moved(Exponents(n), direction, steps)));
    };
    const double slope = (depth(2 * far) - depth(far)) / far;
    if (!(slope > fastest && std::isfinite(slope))) continue;
    fastest = slope;
    const double offset = depth(far) - slope * far;
    offset_ = std::abs(offset) > ordinary_offset ? int(offset) : 0;
  }
  if (fastest * largest_exponent > full_depth) thinning_ = fastest;
  const bool ours = subject.capabilities().follows_method();
  deepest_ = std::min(std::max(deepest_, steps_for((ours ? full_depth : outside_depth) - offset_)),
                      largest_exponent);
  widest_ =
      std::min(std::max(widest_, steps_for(ours ? full_depth : outside_spread)), largest_exponent);
}

int ParameterSpace::steps_for(double halvings) const {
  return int(std::lround(halvings / thinning_));
}

Row ParameterSpace::row_of(const Exponents& exponents, Bindings fixed) const {
  for (std::size_t i = 0; i < axes.size(); ++i) {
    int ties = 0;  // with parameters that must stay strictly milder
    for (std::size_t k = 0; k < axes.size(); ++k)
      ties += int(milder_[k][i] && exponents[k] == exponents[i]);
    const int percent = axes[i].is_whole() ? 0 : axes[i].kind == Axis::Kind::small ? -ties : ties;
    fixed[axes[i].name] = Formula::number((100 + percent) / 100.0) * axes[i].at(exponents[i]);
  }
  return study_.row_with(fixed);
}

bool ParameterSpace::holds(const Exponents& point) const {
  for (std::size_t i = 0; i < axes.size(); ++i) {
    if (point[i] < 0 || point[i] > largest_exponent) return false;
    if (axes[i].is_whole() && point[i] != std::floor(point[i])) return false;
    for (std::size_t k = 0; k < axes.size(); ++k) {
      if (no_deeper_[k][i] && point[k] > point[i]) return false;
    }
  }
  return !axes.empty();
}

std::optional<Row> ParameterSpace::row_at(const Exponents& exponents) const {
  if (!holds(exponents)) return std::nullopt;
  Row row = row_of(exponents);
  return study_.where.accepts(row.values) ? std::optional(row) : std::nullopt;
}

/// Parameters that are always equal share a rank.
std::vector<int> ParameterSpace::ranks() const {
  std::vector<int> result{0};
  for (std::size_t i = 1; i < axes.size(); ++i)
    result.push_back(result.back() + int(!(no_deeper_[i][i - 1] && no_deeper_[i - 1][i])));
  return result;
}

std::vector<Exponents> ParameterSpace::patterns(int depth, int spread) const {
  if (axes.empty()) return {};
  const int level = depth == 0 ? 0 : std::max(steps_for(depth - offset_), 0);
  const int last = ranks().back();
  std::vector<Exponents> result(last > 1 ? 4 : 2);
  for (const int rank : ranks()) {
    const auto exponent = [&](int steps) {
      return std::min(level + std::min(steps_for(spread) * steps, widest_), deepest_);
    };
    result[0].push_back(exponent(rank));
    result[1].push_back(exponent(last - rank));
    if (last < 2) continue;
    result[2].push_back(exponent(int(rank > 0)));
    result[3].push_back(exponent(int(rank == last)));
  }
  return result;
}

std::vector<Exponents> ParameterSpace::layers_apart(const std::vector<Exponents>& known) const {
  constexpr double thin = 13;  // halvings: less than a step at any N of the grid
  constexpr double apart = 5;  // a mesh for the thinner layer then ends in the other's first width
  constexpr int stride = 7;    // as in the grid
  const auto has_them = [&](const Exponents& point) {
    const std::optional<Row> row = row_at(point);
    if (!row) return false;
    std::vector<double> depths = layer_depths(study_, *row);
    std::erase_if(depths, [](double depth) { return depth < thin; });
    return !depths.empty() && std::ranges::max(depths) - std::ranges::min(depths) >= apart;
  };
  if (axes.size() < 2 || std::ranges::any_of(known, has_them)) return {};
  for (int deepest = stride; deepest <= 2 * full_depth; deepest += stride) {
    std::vector<Exponents> found;
    for (const Exponents& direction : directions()) {
      for (int mildest = stride; mildest < deepest; mildest += stride) {
        const Exponents point =
            moved(Exponents(axes.size(), mildest), direction, deepest - mildest);
        if (has_them(point)) found.push_back(point);
      }
    }
    if (!found.empty()) return found;
  }
  return {};
}

std::vector<Exponents> ParameterSpace::directions() const {
  if (axes.empty()) return {};
  std::vector<Exponents> result{Exponents(axes.size(), 1)};
  for (int cut = 1; cut <= ranks().back(); ++cut) {
    for (const bool deeper_ones : {true, false}) {
      Exponents& direction = result.emplace_back();
      for (const int rank : ranks()) direction.push_back(int((rank >= cut) == deeper_ones));
    }
  }
  return result;
}

std::optional<Row> ParameterSpace::milder(const Row& row, double factor) const {
  if (axes.empty() || std::ranges::any_of(axes, &Axis::is_whole)) return std::nullopt;
  Bindings fixed;
  for (const std::string& name : study_.sweep_variables) fixed[name] = row.values.at(name);
  for (const Axis& axis : axes) {
    fixed[axis.name] = Formula::number(axis.kind == Axis::Kind::small ? factor : 1 / factor) *
                       row.values.at(axis.name);
  }
  return study_.row_with(fixed);
}

}  // namespace layercheck::detail
