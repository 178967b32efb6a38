#include "errors.hpp"

#include <fmt/format.h>

#include "layercheck/detail/process.hpp"

namespace layercheck::detail {
namespace {

/// Golden-section search for the peak of component i between two points.
Peak climb(const Solution<double>& solution, const Reference& truth, std::size_t i, Peak peak,
           double radius) {
  const Mesh& mesh = solution.mesh;
  const auto node = std::ranges::partition_point(
      mesh.nodes, [&](Point p) { return gap(p, peak.at, mesh.length()) >= 0; });
  const std::size_t j =
      std::clamp<std::size_t>(std::size_t(node - mesh.nodes.begin()), 1, mesh.intervals()) - 1;
  const Point centre = peak.at;
  const auto error_at = [&](double shift) {
    const Point p(centre.end(), std::max(centre.distance() + shift, 0.0));
    const double t = gap(mesh.nodes[j], p, mesh.length()) / mesh.steps[j];
    if (t < 0 || t > 1) return 0.0;
    const double error = std::abs((1 - t) * solution(j, i) + t * solution(j + 1, i) - truth(p, i));
    if (error > peak.error) peak = {error, p, peak.printing};
    return error;
  };
  double low = -std::min(radius, mesh.steps[j] / 4);
  double high = -low;
  for (int k = 0; k < 20; ++k) {
    const double a = low + 0.382 * (high - low);
    const double b = low + 0.618 * (high - low);
    (error_at(a) > error_at(b) ? high = b : low = a);
  }
  return peak;
}

}  // namespace

std::array<double, 2> layer_reach(const std::vector<Layer>& layers, std::size_t N) {
  std::array<double, 2> reach{};
  for (const Layer& layer : layers) {
    double& distance = reach.at(std::size_t(layer.end));
    distance = std::max(distance, 2 * layer.width * std::log(double(N)));
  }
  return reach;
}

std::vector<double> printing_doubt(const Computed& computed) {
  const Solution<double>& u = computed.solution;
  std::vector<double> doubt = computed.value_noise;
  doubt.resize(u.values.size());
  for (std::size_t j = 0; j < computed.position_noise.size(); ++j) {
    const std::size_t k = std::min(j, u.mesh.intervals() - 1);
    for (std::size_t i = 0; i < u.components; ++i) {
      doubt[j * u.components + i] +=
          computed.position_noise[j] * std::abs(u(k + 1, i) - u(k, i)) / u.mesh.steps[k];
    }
  }
  return doubt;
}

std::vector<Peaks> measure_errors(const Computed& computed, const Reference& truth,
                                  const std::array<double, 2>& reach, bool global) {
  const Solution<double>& solution = computed.solution;
  const Mesh& mesh = solution.mesh;
  const std::size_t m = solution.components;
  std::vector<Peaks> peaks(m);
  const auto zone = [&](Point p) -> std::size_t {
    return p.distance_from(End::left, mesh.length()) >= reach[0] &&
           p.distance_from(End::right, mesh.length()) >= reach[1];
  };
  const auto record = [&](std::size_t kind, const std::vector<Point>& points,
                          const std::vector<double>& values) {
    const std::vector<double> exact = truth.values(points);
    for (std::size_t r = 0; r < values.size(); ++r) {
      Peak& peak = peaks[r % m].at(kind).at(zone(points[r / m]));
      const double error = std::abs(values[r] - exact[r]);
      if (error > peak.error) peak = {error, points[r / m], peak.printing};
    }
  };
  const std::vector<double> doubt = printing_doubt(computed);
  for (std::size_t r = 0; r < doubt.size(); ++r) {
    double& printing = peaks[r % m][0].at(zone(mesh.nodes[r / m])).printing;
    printing = std::max(printing, doubt[r]);
  }
  record(0, mesh.nodes, solution.values);
  for (Peaks& component : peaks) component[1] = component[0];
  if (!global) return peaks;

  std::vector<Point> points(mesh.intervals());
  for (const double fraction : {0.25, 0.5, 0.75}) {
    for (std::size_t j = 0; j < points.size(); ++j) points[j] = mesh.inside(j, fraction);
    record(1, points, interpolate(solution, points));
  }
  points = truth.resolving_points(24);
  record(1, points, interpolate(solution, points));
  for (std::size_t i = 0; i < m; ++i) {
    Peak& peak = peaks[i][1][0].error > peaks[i][1][1].error ? peaks[i][1][0] : peaks[i][1][1];
    const auto next = std::ranges::partition_point(
        points, [&](Point p) { return gap(p, peak.at, mesh.length()) >= 0; });
    if (next != points.begin() && next != points.end()) {
      peak = climb(solution, truth, i, peak, gap(*std::prev(next), *next, mesh.length()));
    }
  }
  return peaks;
}

Computed solve_cell(const Subject& subject, const Task& task, const std::string& row) {
  const auto named = [&](const std::exception& error) {
    return fmt::format("for {}, `N = {}`: {}", row, task.N, error.what());
  };
  try {
    return solve_checked(subject, task);
  } catch (const TimedOut& error) {
    throw TimedOut(named(error));
  } catch (const NoAnswer& error) {
    throw NoAnswer(named(error));
  } catch (const WrongAnswer& error) {
    throw WrongAnswer(named(error));
  } catch (const InputError& error) {
    throw InputError(named(error));
  }
}

}  // namespace layercheck::detail
