#include "difference_newton.hpp"

#include <fmt/format.h>

#include "layercheck/internal/precise.hpp"
#include "layercheck/internal/rounding.hpp"
#include "layercheck/solve.hpp"

namespace layercheck::detail {

DifferenceNewton::DifferenceNewton(const System& system, const Mesh& mesh,
                                   const std::string& scheme, bool lagged)
    : columns(system.size() * (2 * system.size() + 2), std::vector<double>(mesh.nodes.size())),
      problem(system.size()),
      rows(system, mesh.nodes, lagged),
      system_(system),
      mesh_(mesh),
      m_(system.size()),
      scheme_(scheme_index(scheme)) {
  problem.interior = interior_of(system);
  problem.in_flux_form = system.in_flux_form;
  for (const PointSource& source : system.sources) {
    const Point at =
        point_at(precise_value(source.at), precise_value(system.left), precise_value(system.right));
    const auto nearest =
        std::ranges::min_element(problem.interior.points, {}, [&](const InteriorPoint& p) {
          return p.sources.empty() ? HUGE_VAL : std::abs(gap(p.at, at, mesh.length()));
        });
    source_points_.push_back(std::size_t(nearest - problem.interior.points.begin()));
  }
  problem.left = mesh.left;
  problem.right = mesh.right;
  problem.unknowns = system.unknowns;
  problem.scaled_convection = system.scaled_convection;
  const System linear = linearised(system, lagged);
  std::size_t next = 0;
  const auto column = [&](const Formula& f) -> Coefficient<double> {
    const std::vector<double>& values = columns[next++];
    if (f.is_zero()) return 0.0;
    // The assembler asks for runs of the mesh's own nodes.
    return {[&values, &mesh](std::span<const Point> points, std::span<const double>, double* out) {
              std::copy_n(values.begin() + (points.data() - mesh.nodes.data()), points.size(), out);
            },
            {}};
  };
  for (std::size_t i = 0; i < m_; ++i) {
    problem.diffusion[i] = column(1);
    for (std::size_t k = 0; k < m_; ++k) problem.convection[i][k] = column(linear.convection[i][k]);
    for (std::size_t k = 0; k < m_; ++k)
      problem.reaction[i][k] = column(
          k == i && (system.evolves() || has_slope_condition(system)) ? 1 : linear.reaction[i][k]);
    problem.forcing[i] = column(1);
  }
}

std::vector<double> DifferenceNewton::sampled(const std::vector<Formula>& u) const {
  std::vector<double> values(mesh_.nodes.size() * m_);
  for (std::size_t i = 0; i < m_; ++i) {
    const std::vector<double> one = sample(double_coefficient(u[i], system_.left, system_.right),
                                           mesh_.nodes, mesh_.left, mesh_.right);
    for (std::size_t j = 0; j < one.size(); ++j) values[j * m_ + i] = one[j];
  }
  return values;
}

/// The state at each node, with the differences that the scheme takes there.
void DifferenceNewton::load(const std::vector<double>& u) {
  const std::size_t last = mesh_.intervals();
  const std::vector<double>& h = mesh_.steps;
  const auto slope = [&](std::size_t step, std::size_t k) {
    return (u[(step + 1) * m_ + k] - u[step * m_ + k]) / h[step];
  };
  for (std::size_t k = 0; k < m_; ++k) {
    for (std::size_t j = 0; j <= last; ++j) {
      const std::size_t inner = std::clamp<std::size_t>(j, 1, last - 1);
      rows.state(0, k)[j] = u[j * m_ + k];
      rows.state(1, k)[j] = j != inner
                                ? slope(std::min(j, last - 1), k)
                                : (u[(j + 1) * m_ + k] - u[(j - 1) * m_ + k]) / (h[j - 1] + h[j]);
      rows.state(2, k)[j] = 2 * (slope(inner, k) - slope(inner - 1, k)) / (h[inner - 1] + h[inner]);
    }
  }
  const SchemeKind& kind = schemes<double>.at(scheme_);
  if (kind.order == 2 && !kind.extrapolated) return;
  rows.update();
  for (std::size_t k = 0; k < m_; ++k) {
    for (std::size_t j = 1; j < last; ++j) {
      const double flow = rows.row(k, 1 + k)[j] * std::copysign(1.0, rows.row(k, 0)[j]);
      if (flow != 0) rows.state(1, k)[j] = slope(flow > 0 ? j : j - 1, k);
    }
  }
}

bool DifferenceNewton::linearise(const std::vector<double>& u, bool forcing_only) {
  if (!system_.is_linear()) load(u);
  rows.update();
  const std::size_t stride = forcing_only ? 2 * m_ + 2 : 1;
  for (std::size_t c = stride - 1; c < columns.size(); c += stride)
    std::copy_n(rows.row(0, c), mesh_.nodes.size(), columns[c].begin());
  problem.at_left = rows.conditions(End::left, std::move(problem.at_left));
  problem.at_right = rows.conditions(End::right, std::move(problem.at_right));
  for (InteriorPoint& point : problem.interior.points) std::ranges::fill(point.sources, 0);
  const std::vector<double> strengths = rows.strengths();
  for (std::size_t k = 0; k < strengths.size(); ++k)
    problem.interior.points[source_points_[k]].sources[system_.sources[k].equation] += strengths[k];
  return rows.within_poles(guard_);
}

NewtonStep<double> DifferenceNewton::step_from(const std::vector<double>& u, const Easing& easing,
                                               const std::vector<double>& start) {
  if (!linearise(u)) return {{}, HUGE_VAL};
  for (std::size_t i = 0; i < easing.diffusion.size(); ++i) {
    for (double& d : columns[i * (2 * m_ + 2)]) d += easing.diffusion[i];
  }
  for (std::size_t i = 0; i < easing.pull.size(); ++i) {
    std::vector<double>& reaction = columns[i * (2 * m_ + 2) + 1 + m_ + i];
    std::vector<double>& forcing = columns[i * (2 * m_ + 2) + 1 + 2 * m_];
    for (std::size_t j = 0; j < reaction.size(); ++j) {
      reaction[j] -= easing.pull[i];
      forcing[j] -= easing.pull[i] * start[j * m_ + i];
    }
  }
  if (!std::ranges::all_of(columns, [](const auto& column) { return all_finite(column); }))
    return {{}, HUGE_VAL};
  try {
    std::vector<double> next = solve_rows(problem, mesh_, schemes<double>.at(scheme_));
    const double size = std::max({max_norm(u), max_norm(next), std::numeric_limits<double>::min()});
    if (unit_ == 0) unit_ = size;
    std::ranges::transform(next, u, next.begin(), std::minus());
    const double change = max_norm(next) / unit_;
    return {std::move(next), change};
  } catch (const NoAnswer&) {
    return {{}, HUGE_VAL};
  }
}

std::optional<std::vector<double>> DifferenceNewton::solve_from(const std::vector<double>& start,
                                                                const Easing& easing,
                                                                Patience patience) {
  constexpr double on_the_way = 1e-4;  // only the end of a continuation must be accurate
  const bool final = max_norm(easing.diffusion) == 0 && max_norm(easing.pull) == 0;
  std::vector<double> u = start;
  const std::size_t N = mesh_.intervals();
  for (int pass = 0; pass < 3; ++pass) {
    unit_ = 0;
    if (!iterate_newton(
            u, [&](const auto& from) { return step_from(from, easing, start); },
            final ? monotone_rounding(N) : on_the_way, 100 * pivoted_rounding(N), patience))
      break;
    // A first step that overshoots sets too large a unit for the tolerance.
    if (!final || unit_ <= 10 * max_norm(u) || max_norm(u) == 0 || pass == 2) return u;
  }
  return std::nullopt;
}

std::optional<std::vector<double>> DifferenceNewton::solve() {
  for (const std::vector<Formula>& start : starting_points(system_)) {
    const Balance balance(system_, start);
    guard_ = {};
    bool guessed = !system_.guess.empty();
    auto found = follow_to_no_diffusion(
        sampled(start), !system_.guess.empty(), balance.least,
        [&](const std::vector<double>& from, double share) {
          return solve_from(from, {scaled_by(share, balance.diffusion)},
                            std::exchange(guessed, false) ? Patience::damping : Patience::none);
        });
    if (found) return found;
  }
  if (!has_slope_condition(system_)) return std::nullopt;
  const std::vector<Formula> start = starting_points(system_)[0];
  const std::vector<double> unit =
      scaled_by(std::pow(mesh_.length(), -2), Balance(system_, start).diffusion);
  guard_ = {};
  return relax(sampled(start), [&](const std::vector<double>& from, double pull) {
    return solve_from(from, {.pull = scaled_by(pull, unit)});
  });
}

Solution<double> solve_nonlinear(const System& system, Mesh mesh, const std::string& scheme) {
  const auto solve_on = [&](const Mesh& nodes) {
    constexpr std::size_t copies =
        4;  // of the linear solve's memory, for the coefficients and the iterates
    check_solve_size(system.size(), nodes.intervals(), copies * sizeof(double));
    DifferenceNewton newton(system, nodes, scheme);
    const std::shared_ptr<const Sketch> sketch = sketch_of(system);
    std::optional<std::vector<double>> u =
        sketch->solution ? newton.solve_from(interpolate(*sketch->solution, nodes.nodes))
                         : std::nullopt;
    if (!u) u = newton.solve();
    if (u) return std::move(*u);
    throw NoAnswer(
        fmt::format("Newton's method does not converge for the {} scheme with {} intervals. The "
                    "scheme may have no solution; `reference` tells whether the problem has one. "
                    "Try a [guess], a larger N or another scheme.",
                    scheme, nodes.intervals()));
  };
  std::vector<double> values = solve_on(mesh);
  if (scheme_kind(scheme).extrapolated)
    extrapolate_from(solve_on(bisect(mesh)), system.size(), values);
  return {std::move(mesh), system.size(), std::move(values)};
}

}  // namespace layercheck::detail
