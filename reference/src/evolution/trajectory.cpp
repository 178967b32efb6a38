#include "trajectory.hpp"

#include "layercheck/internal/rounding.hpp"

namespace layercheck::detail {

Trajectory::Trajectory(const Partition& elements, std::size_t components, std::size_t degree,
                       std::size_t stages)
    : TimeSteps{Radau::with_stages(stages)},
      partition(elements),
      joints(elements.as_mesh()),
      m(components),
      space(Lobatto::of_degree(degree)),
      points(elements.nodes(space.nodes)) {}

std::size_t TimeSteps::step_at(double t) const {
  const auto after = std::ranges::lower_bound(steps, t * (1 - 0x1p-50), {}, &Step::start);
  return std::max<std::size_t>(std::size_t(after - steps.begin()), 1) - 1;
}

State TimeSteps::at(double t, int derivative) const {
  const Step& step = steps[step_at(t)];
  const std::vector<double> weights = time.weights((t - step.start) / step.length, derivative);
  State state(step.states[0].size());
  for (std::size_t k = 0; k < weights.size(); ++k) {
    const double weight = weights[k] / std::pow(step.length, derivative);
    for (std::size_t r = 0; r < state.size(); ++r) state[r] += weight * step.states[k][r];
  }
  return state;
}

Series Trajectory::series(const State& state) const {
  const std::size_t n = space.size();
  Series result{m, {}, max_norm(state)};
  for (std::size_t piece = 0; piece < partition.size() * m; ++piece) {
    const double* values = &state[piece / m * (n - 1) * m + piece % m];
    std::vector<double>& c = result.coefficients.emplace_back(n);
    for (std::size_t j = 0; j < n; ++j) {
      for (std::size_t k = 1; k < n; ++k)
        c[j] += space.to_chebyshev[j * n + k] * (values[k * m] - values[0]);
    }
    c[0] += values[0];
  }
  return result;
}

std::vector<double> Trajectory::tails(const State& state) const {
  const Series whole = series(state);
  std::vector<double> sizes(partition.size());
  for (std::size_t e = 0; e < sizes.size(); ++e) sizes[e] = whole.tail(e);
  return sizes;
}

void Trajectory::scatter(const double* values, std::size_t i, State& state) const {
  state.resize((points.size() - partition.size() + 1) * m);
  for (std::size_t q = 0; q < points.size(); ++q) {
    double& target = state[(q - q / space.size()) * m + i];
    target = q > 0 && q % space.size() == 0 ? (target + values[q]) / 2 : values[q];
  }
}

Trajectory Trajectory::refined(const Partition& finer, double since) const {
  Trajectory result(finer, m, space.size() - 1, time.size() - 1);
  std::vector<Point> nodes;
  for (std::size_t q = 0; q < result.points.size(); ++q) {
    if (q == 0 || q % space.size() != 0) nodes.push_back(result.points[q]);
  }
  const Probe probe(*this, nodes);
  for (std::size_t k = step_at(since); k < steps.size(); ++k) {
    for (State& state : result.steps.emplace_back(steps[k]).states) state = probe(state);
  }
  return result;
}

Probe::Probe(const Trajectory& path, const std::vector<Point>& points)
    : m_(path.m), nodes_(path.space.size()) {
  for (const Point point : points) add(path, point, path.joints.step_at(point), 0);
}

void Probe::add(const Trajectory& path, Point point, std::size_t e, int order) {
  const Mesh& joints = path.joints;
  firsts_.push_back(e * (nodes_ - 1) * m_);
  const double share = gap(joints.nodes[e], point, joints.length()) / joints.steps[e];
  for (const double weight : path.space.weights(share, order))
    weights_.push_back(order == 0 ? weight : weight / joints.steps[e]);
}

std::vector<double> Probe::operator()(const State& state) const {
  std::vector<double> values(firsts_.size() * m_);
  for (std::size_t j = 0; j < firsts_.size(); ++j) {
    for (std::size_t i = 0; i < m_; ++i) {
      double sum = 0;
      for (std::size_t k = 0; k < nodes_; ++k)
        sum += weights_[j * nodes_ + k] * state[firsts_[j] + k * m_ + i];
      values[j * m_ + i] = sum;
    }
  }
  return values;
}

}  // namespace layercheck::detail
