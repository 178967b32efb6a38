#include "shifts.hpp"

#include "difference_newton.hpp"
#include "layercheck/internal/interior.hpp"
#include "layercheck/internal/precise.hpp"
#include "layercheck/internal/sparse.hpp"
#include "layercheck/solve.hpp"

namespace layercheck::detail {
namespace {

class ShiftedScheme {
 public:
  ShiftedScheme(const System& system, const Mesh& mesh, const std::string& scheme)
      : system_(system),
        mesh_(mesh),
        scheme_(scheme),
        m_(system.size()),
        local_(system, mesh, scheme) {}

  std::vector<double> solve() {
    std::vector<std::vector<std::optional<Landing>>> landings;
    for (std::size_t s = 0; s < system_.shifts.size(); ++s) {
      landings.push_back(landings_of(system_.shifts[s], mesh_));
      for (std::size_t j = 0; j < mesh_.nodes.size(); ++j)
        local_.rows.shifted(s)[j] = landings[s][j] ? 0 : local_.rows.history(s)[j];
    }
    local_.linearise({});
    std::vector<double> right;
    const Rows<double> rows = assemble(local_.problem, mesh_, scheme_);
    rows.for_each_entry([&](std::size_t r, std::size_t c, double value) {
      entries_.push_back({r, c, value});
    });
    rows.copy_right_side(right);
    for (std::size_t s = 0; s < landings.size(); ++s) add_shift(system_.shifts[s], landings[s]);
    return factor_sparse(right.size(), entries_)(right);
  }

 private:
  /// A scheme treats a shifted term as it treats the forcing, which each row takes from three nodes
  /// at most. So a forcing at every third node shows their weights.
  void add_shift(const Shift& shift, const std::vector<std::optional<Landing>>& landings) {
    const std::vector<double> factor =
        sample(double_coefficient(shift.factor, system_.left, system_.right), mesh_.nodes,
               mesh_.left, mesh_.right);
    for (std::size_t i = 0; i < m_; ++i) {
      local_.problem.at_left[i].data = local_.problem.at_right[i].data = 0;
      std::ranges::fill(forcing(i), 0);
    }
    for (InteriorPoint& point : local_.problem.interior.points) std::ranges::fill(point.sources, 0);
    std::vector<double> weights;
    for (std::size_t third = 0; third < 3; ++third) {
      for (std::size_t j = 0; j < factor.size(); ++j)
        forcing(shift.equation)[j] = j % 3 == third ? factor[j] : 0;
      assemble(local_.problem, mesh_, scheme_).copy_right_side(weights);
      for (std::size_t r = 0; r < weights.size(); ++r) {
        const std::size_t j = r / m_ + (third + 4 - r / m_ % 3) % 3 - 1;
        if (weights[r] == 0 || !landings[j]) continue;
        add_landing(r, shift, j, *landings[j], weights[r],
                    factor[j] * local_.rows.row(shift.equation, 0)[j] > 0);
      }
    }
  }

  /// Interpolates the unknown, or its upwind difference, so that no shift gives the upwind scheme.
  void add_landing(std::size_t row, const Shift& shift, std::size_t j, const Landing& landing,
                   double weight, bool forward) {
    const auto upwind_step = [&](std::size_t node) {
      return forward ? std::min(node, mesh_.intervals() - 1) : std::max<std::size_t>(node, 1) - 1;
    };
    const auto add = [&](std::size_t node, double share) {
      if (shift.order == 0)
        return entries_.push_back({row, node * m_ + shift.unknown, share * weight});
      const std::size_t step = upwind_step(node);
      const double slope = share * weight / mesh_.steps[step];
      entries_.push_back({row, (step + 1) * m_ + shift.unknown, slope});
      entries_.push_back({row, step * m_ + shift.unknown, -slope});
    };
    // A derivative that is shifted by less than the node's upwind step is that node's flow. Taken
    // from the finer steps on the other side alone, it would cut the layer off from what feeds it.
    const double steps_away = std::abs(value_of(shift.distance)) / mesh_.steps[upwind_step(j)];
    if (shift.order == 1 && steps_away < 1) {
      add(j, 1 - steps_away);
      add(landing.step < j ? landing.step : landing.step + 1, steps_away);
    } else {
      add(landing.step, 1 - landing.share);
      add(landing.step + 1, landing.share);
    }
  }

  std::vector<double>& forcing(std::size_t i) { return local_.columns[(i + 1) * (2 * m_ + 2) - 1]; }

  const System& system_;
  const Mesh& mesh_;
  const std::string& scheme_;
  std::size_t m_;
  DifferenceNewton local_;
  std::vector<SparseEntry> entries_;
};

}  // namespace

std::vector<std::optional<Landing>> landings_of(const Shift& shift, const Mesh& mesh) {
  const double distance = value_of(shift.distance);
  // A layer that is thinner than the rounding of the distance must land on its own mesh too.
  const double rest = convert<double>(Precise(precise_value(shift.distance) - distance));
  std::vector<std::optional<Landing>> landings;
  landings.reserve(mesh.nodes.size());
  for (const Point node : mesh.nodes) {
    const std::optional<Point> point = shifted(node, distance, rest, mesh.length());
    landings.emplace_back();
    if (!point) continue;
    const std::size_t step = mesh.step_at(*point);
    landings.back() = {
        step,
        std::clamp(gap(mesh.nodes[step], *point, mesh.length()) / mesh.steps[step], 0.0, 1.0)};
  }
  return landings;
}

Solution<double> solve_shifted(const System& system, Mesh mesh, const std::string& scheme) {
  constexpr std::size_t copies = 40;  // of the banded solve's memory, as measured with one shift
  check_solve_size(system.size(), 2 * mesh.intervals(), copies * sizeof(double));
  std::vector<double> values = ShiftedScheme(system, mesh, scheme).solve();
  if (scheme_kind(scheme).extrapolated)
    extrapolate_from(ShiftedScheme(system, bisect(mesh), scheme).solve(), system.size(), values);
  if (!all_finite(values))
    throw NoAnswer(
        "the discrete system is singular or its solution overflows. Check that the shifted terms "
        "leave a unique solution.");
  return {std::move(mesh), system.size(), std::move(values)};
}

}  // namespace layercheck::detail
