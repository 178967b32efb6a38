#include "applied.hpp"

#include "layercheck/internal/discrete_operator.hpp"

namespace layercheck::detail {

/// Laid out like Solution::values. A rise is the difference over the step after a node.
struct AppliedScheme::Sampled {
  std::vector<Estimate> values, rises = {};
};

AppliedScheme::AppliedScheme(const Claim& claim, const Symbol& symbol)
    : symbol_(symbol),
      values_(claim, symbol.applied_to, false),
      slopes_(claim, symbol.slopes, false) {}

/// In a layer the weights are N^2/eps, and the values of a smooth function agree to all their
/// digits. So a rise that the values do not show is taken from the slope.
AppliedScheme::Sampled AppliedScheme::sample(Scene& scene, bool with_rises) const {
  constexpr double shown = 1e-12;  // of a rise; the second difference needs that much at N = 10^4
  const double gauss = std::sqrt(0.15);
  const Mesh& mesh = scene.interpolant->computed.solution.mesh;
  const std::size_t m = symbol_.applied_to.size();
  const std::size_t N = mesh.intervals();
  const auto at = [&](const Gauge& gauge, const Site& site) {
    std::vector<Estimate> found = scene.at(gauge, site);
    if (found.empty()) found.assign(m, {0, HUGE_VAL});  // a part jumps there
    return found;
  };
  Sampled w;
  for (std::size_t j = 0; j <= N; ++j)
    std::ranges::copy(at(values_, {mesh.nodes[j], std::min(j, N - 1), true}),
                      std::back_inserter(w.values));
  for (std::size_t j = 0; j < N && with_rises; ++j) {
    std::vector<std::vector<Estimate>> slopes;
    for (std::size_t r = j * m; r < (j + 1) * m; ++r) {
      Estimate& rise = w.rises.emplace_back(Estimate{w.values[r + m].value - w.values[r].value,
                                                     w.values[r + m].doubt + w.values[r].doubt});
      if (rise.doubt <= shown * std::abs(rise.value)) continue;
      for (const double share : {0.5 - gauss, 0.5, 0.5 + gauss}) {
        if (slopes.size() < 3) slopes.push_back(at(slopes_, {mesh.inside(j, share), j}));
      }
      const auto [first, middle, last] =
          std::array{slopes[0][r % m], slopes[1][r % m], slopes[2][r % m]};
      const double mean = (5 * first.value + 8 * middle.value + 5 * last.value) / 18;
      // The midpoint rule is off by a share s of order 2, and Gauss's by less than s^3.
      const double size = std::abs(first.value) + std::abs(last.value);
      const double off = std::abs(mean - middle.value);
      const Estimate integral{
          mesh.steps[j] * mean,
          mesh.steps[j] * ((off > 0 ? off * std::min(1.0, std::pow(off / size, 2)) : 0) +
                           std::max({first.doubt, middle.doubt, last.doubt}))};
      if (integral.doubt < rise.doubt && std::abs(integral.value - rise.value) <= 2 * rise.doubt)
        rise = integral;
    }
  }
  return w;
}

std::vector<std::optional<Estimate>> AppliedScheme::at_nodes(Scene& scene, const Task& task,
                                                             int digits) const {
  constexpr double weight_rounding = 0x1p-50;
  const Computed& computed = scene.interpolant->computed;
  const Mesh& mesh = computed.solution.mesh;
  const std::size_t m = task.system.shown();
  const double step = task.M > 0 ? value_of(task.system.duration) / double(task.M) : 1;
  const auto level = std::size_t(std::llround(computed.time / step));
  std::map<std::size_t, Sampled> levels{{level, sample(scene, true)}};
  const auto sampled = [&](std::size_t n) -> const Sampled& {
    if (levels.contains(n)) return levels.at(n);
    const std::unique_ptr<Scene> earlier = scene.at_time(double(n) * step);
    earlier->load(digits);
    return levels[n] = sample(*earlier, n + 1 == level && task.method.stepper == "crank-nicolson");
  };
  // Earlier levels enter through the right side, whose doubt is what theirs does to it.
  const auto taken_with = [&](double zigzag) {
    return discrete_operator(task, mesh, level, [&](std::size_t n) {
      std::vector<double> values;
      for (const Estimate& w : sampled(n).values)
        values.push_back(w.value + (n < level && std::isfinite(w.doubt)
                                        ? (values.size() / m % 2 == 0 ? zigzag : -zigzag) * w.doubt
                                        : 0));
      return values;
    });
  };
  const DiscreteOperator rows = taken_with(0);
  const std::vector<double> other_right = level > 0 ? taken_with(1).right : rows.right;
  Sampled w = levels.at(level);
  for (const auto list : {&Sampled::values, &Sampled::rises}) {
    for (std::size_t r = 0; rows.midway && r < (w.*list).size(); ++r) {
      const Estimate before = (sampled(level - 1).*list)[r];
      (w.*list)[r] = {((w.*list)[r].value + before.value) / 2, (w.*list)[r].doubt + before.doubt};
    }
  }
  std::vector<Estimate> sums(rows.sums.size());
  const auto add = [&](std::size_t r, double weight, Estimate value) {
    sums[r].value += weight * value.value;
    sums[r].doubt += std::abs(weight) * (value.doubt + weight_rounding * std::abs(value.value));
  };
  for (const auto& [r, column, weight] : rows.weights) {
    const auto [first, last] = std::minmax(r, column);
    if ((last - first) % m != 0 || last - first > 8 * m) {
      add(r, weight, w.values[r]);
      add(r, -weight, w.values[column]);
      continue;
    }
    // A node is known to a rounding of its distance from the end, and the step to one of its own.
    for (std::size_t k = first; k < last; k += m) {
      const double blur =
          weight_rounding *
          (mesh.nodes[k / m].rest() == 0 ? mesh.nodes[k / m].distance() / mesh.steps[k / m] : 0);
      add(r, r < column ? -weight : weight,
          {w.rises[k].value, w.rises[k].doubt + std::min(blur, 1e-9) * std::abs(w.rises[k].value)});
    }
  }
  std::vector<std::optional<Estimate>> result(mesh.nodes.size());
  for (std::size_t r = symbol_.unknown; r < sums.size(); r += m) {
    if (rows.sums[r] != 0) add(r, rows.sums[r], w.values[r]);
    add(r, -1, {rows.right[r], std::abs(other_right[r] - rows.right[r])});
    if (rows.scale[r] != 0)
      result[r / m] = {rows.scale[r] * sums[r].value, std::abs(rows.scale[r]) * sums[r].doubt};
  }
  return result;
}

}  // namespace layercheck::detail
