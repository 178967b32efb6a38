// The interpolant on a rectangle, and the maximum norms.

#include "surface.hpp"

#include "layercheck/internal/on_rectangle.hpp"
#include "layercheck/internal/triangles.hpp"

namespace layercheck::detail {
namespace {

/// The weights of an element's nodes in a derivative at each of some points.
struct NodeWeights {
  NodeWeights(const Mesh& mesh, std::size_t degree, const std::vector<Point>& points, int order) {
    std::vector<double> x(degree + 1);
    for (const Point point : points) {
      const std::size_t first = firsts.emplace_back(mesh.step_at(point) / degree * degree);
      for (std::size_t k = 1; k <= degree; ++k) x[k] = x[k - 1] + mesh.steps[first + k - 1];
      const double s = gap(mesh.nodes[first], point, mesh.length());
      for (std::size_t k = 0; k <= degree; ++k) {
        std::array<double, 5> derivatives{1};
        for (std::size_t l = 0; l <= degree; ++l) {
          for (auto d = std::size_t(order) + 1; l != k && d-- > 0;)
            derivatives.at(d) =
                (derivatives[d] * (s - x[l]) + (d > 0 ? double(d) * derivatives[d - 1] : 0)) /
                (x[k] - x[l]);
        }
        weights.push_back(derivatives.at(std::size_t(order)));
      }
    }
  }
  std::vector<std::size_t> firsts;
  std::vector<double> weights;
};

/// The largest size in each patch, for each unknown.
class Peaks {
 public:
  explicit Peaks(const Comparison& c)
      : c_(c),
        mesh_(c.computed.solution.mesh),
        m_(c.computed.solution.components),
        peaks_(Regions::patches * m_) {}

  /// `errors` are laid out like Solution::values.
  void add(const GridPoints& points, const std::vector<double>& errors,
           double Error::*field = &Error::size) {
    std::array<std::vector<Location>, 2> places;
    std::array<std::vector<std::size_t>, 2> bands;
    for (const std::size_t axis : {0U, 1U}) {
      for (const Point point : points[axis]) {
        places[axis].push_back(locate(point, mesh_.along(axis).left, mesh_.along(axis).right));
        bands[axis].push_back(c_.regions.band_of(axis, places[axis].back()));
      }
    }
    const double* error = errors.data();
    for (std::size_t i = 0; i < points[0].size(); ++i) {
      for (std::size_t j = 0; j < points[1].size(); ++j) {
        Error* peak = &peaks_[Regions::patch_of(bands[0][i], bands[1][j]) * m_];
        for (std::size_t k = 0; k < m_; ++k, ++error, ++peak) {
          if (std::abs(*error) <= peak->*field) continue;
          peak->*field = std::abs(*error);
          if (field == &Error::size) peak->at = {places[0][i], places[1][j]};
        }
      }
    }
  }

  std::vector<double> add_between(const GridPoints& points) {
    std::vector<double> errors = interpolant_on(c_.computed, points);
    std::ranges::transform(errors, values_on(c_.truth, points), errors.begin(), std::minus());
    add(points, errors);
    return errors;
  }

  void add_nodes() {
    const Computed& computed = c_.computed;
    std::vector<double> errors = c_.nodal_errors;
    const auto is_own = [&](std::size_t axis, std::size_t j) {
      const std::array<bool, 2>& added = axis == 0 ? computed.end_added : computed.y_end_added;
      return j % computed.degree == 0 && !(j == 0 && added[0]) &&
             !(j == mesh_.along(axis).intervals() && added[1]);
    };
    for (std::size_t i = 0; i < mesh_.nodes.size(); ++i) {
      for (std::size_t j = 0; j < mesh_.line(); ++j) {
        if (!is_own(0, i) || !is_own(1, j))
          std::fill_n(&errors[(i * mesh_.line() + j) * m_], m_, 0);
      }
    }
    const GridPoints nodes{mesh_.nodes, mesh_.y->nodes};
    if (!computed.position_noise.empty() || !computed.value_noise.empty())
      add(nodes, printing_doubt(computed), &Error::printing);
    if (!is_scattered()) return add(nodes, errors);
    for (std::size_t v = 0; v < computed.triangles->vertices.size(); ++v)
      add_one(computed.triangles->vertices[v], {v, v});
  }

  /// A grid of samples may miss a triangle whose corners are not its nodes.
  void add_edges() {
    for (std::size_t k = 0; is_scattered() && k < 3 * c_.computed.triangles->corners.size(); ++k) {
      const Triangulation& all = *c_.computed.triangles;
      const std::array ends{all.corners[k / 3][k % 3], all.corners[k / 3][(k + 1) % 3]};
      const auto middle = [&](std::size_t axis) {
        const double length = mesh_.along(axis).length();
        const Point from = all.vertices[ends[0]][axis];
        return from.moved(gap(from, all.vertices[ends[1]][axis], length) / 2, length);
      };
      add_one({middle(0), middle(1)}, ends);
    }
  }

  /// Looks ever closer around the highest summits of each patch. The largest sample alone will not
  /// do: neighbouring cells differ by less than the samples miss.
  void climb(GridPoints near) {
    constexpr std::size_t parts = 3;
    for (int look = 0; look < 4; ++look) {
      GridPoints closer;
      for (const std::array<std::size_t, 2> summit :
           summits_of(near, add_between(near), look == 0 ? 6 : 2)) {
        for (const std::size_t axis : {0U, 1U}) {
          const double length = mesh_.along(axis).length();
          const Point at = near[axis][summit[axis]];
          for (const std::size_t k : {std::max<std::size_t>(summit[axis], 1) - 1,
                                      std::min(summit[axis] + 1, near[axis].size() - 1)}) {
            for (std::size_t n = 0; n <= parts; ++n)
              closer[axis].push_back(
                  at.moved(gap(at, near[axis][k], length) * double(n) / parts, length));
          }
        }
      }
      if (closer[0].empty()) return;
      for (const std::size_t axis : {0U, 1U})
        near[axis] = in_order(std::move(closer[axis]), mesh_.along(axis).length());
    }
  }

  [[nodiscard]] std::vector<ComponentError> result() const {
    return by_component(global_norm, peaks_);
  }

 private:
  [[nodiscard]] bool is_scattered() const {
    return c_.computed.triangles && !c_.computed.triangles->own_values.empty();
  }

  /// Of the samples that no neighbour exceeds, the highest few of each patch and unknown.
  [[nodiscard]] std::vector<std::array<std::size_t, 2>> summits_of(
      const GridPoints& points, const std::vector<double>& errors, std::size_t few) const {
    constexpr double near_the_top = 0.8;  // no sample misses its summit by more
    std::array<std::vector<std::size_t>, 2> bands;
    for (const std::size_t axis : {0U, 1U}) {
      for (const Point point : points[axis])
        bands[axis].push_back(c_.regions.band_of(
            axis, locate(point, mesh_.along(axis).left, mesh_.along(axis).right)));
    }
    const std::size_t line = points[1].size();
    std::vector<std::vector<std::pair<double, std::array<std::size_t, 2>>>> found(peaks_.size());
    for (std::size_t i = 0, r = 0; i < points[0].size(); ++i) {
      for (std::size_t j = 0; j < line; ++j) {
        for (std::size_t k = 0; k < m_; ++k, ++r) {
          const std::size_t patch = Regions::patch_of(bands[0][i], bands[1][j]) * m_ + k;
          const double size = std::abs(errors[r]);
          const auto beats = [&](bool exists, std::size_t other) {
            return !exists || size >= std::abs(errors[other]);
          };
          if (size > near_the_top * peaks_[patch].size && beats(j > 0, r - m_) &&
              beats(j + 1 < line, r + m_) && beats(i > 0, r - line * m_) &&
              beats(i + 1 < points[0].size(), r + line * m_))
            found[patch].push_back({-size, {i, j}});
        }
      }
    }
    std::vector<std::array<std::size_t, 2>> summits;
    for (auto& list : found) {
      const auto end = list.begin() + std::ptrdiff_t(std::min(few, list.size()));
      std::ranges::partial_sort(list, end);
      for (auto one = list.begin(); one != end; ++one) summits.push_back(one->second);
    }
    return summits;
  }

  /// Half way between two vertices.
  void add_one(std::array<Point, 2> at, std::array<std::size_t, 2> vertices) {
    std::vector<double> errors(3 * m_);
    values_and_slopes(c_.truth, at, errors.data());
    const std::vector<double>& values = c_.computed.triangles->own_values;
    for (std::size_t k = 0; k < m_; ++k)
      errors[k] = errors[3 * k] - (values[vertices[0] * m_ + k] + values[vertices[1] * m_ + k]) / 2;
    add({{{at[0]}, {at[1]}}}, errors);
  }

  const Comparison& c_;
  const Mesh& mesh_;
  std::size_t m_;
  std::vector<Error> peaks_;  // by patch and unknown
};

}  // namespace

std::vector<double> interpolant_on(const Computed& computed, const GridPoints& points,
                                   Orders orders) {
  const Solution<double>& u = computed.solution;
  if (computed.triangles) {
    std::vector<double> values = computed.triangles->sample(u, points, orders);
    if (!all_finite(values))
      throw WrongAnswer(
          "the triangles leave a hole in the rectangle, or one has no area. Look for a shifted "
          "index.");
    return values;
  }
  const std::size_t n = computed.degree + 1;
  const std::size_t m = u.components;
  const NodeWeights in_x(u.mesh, computed.degree, points[0], orders[0]);
  const NodeWeights in_y(*u.mesh.y, computed.degree, points[1], orders[1]);
  std::vector<double> values(points[0].size() * points[1].size() * m);
  std::vector<double> line(u.mesh.line() * m);
  double* out = values.data();
  for (std::size_t i = 0; i < points[0].size(); ++i) {
    std::ranges::fill(line, 0);
    for (std::size_t k = 0; k < n; ++k) {
      const double* from = &u.values[(in_x.firsts[i] + k) * line.size()];
      for (std::size_t r = 0; r < line.size(); ++r) line[r] += in_x.weights[i * n + k] * from[r];
    }
    for (std::size_t j = 0; j < points[1].size(); ++j) {
      for (std::size_t c = 0; c < m; ++c, ++out) {
        for (std::size_t k = 0; k < n; ++k)
          *out += in_y.weights[j * n + k] * line[(in_y.firsts[j] + k) * m + c];
      }
    }
  }
  return values;
}

std::vector<Point> cuts_along(const Mesh& mesh, const Reference& truth, std::size_t axis,
                              std::size_t parts) {
  std::vector<Point> cuts = subdivide(cells_of(truth), parts).along(axis).nodes;
  std::ranges::copy(mesh.along(axis).nodes, std::back_inserter(cuts));
  return in_order(std::move(cuts), mesh.along(axis).length());
}

std::vector<ComponentError> plane_nodal_errors(const Comparison& c) {
  Peaks peaks(c);
  peaks.add_nodes();
  return peaks.result();
}

std::vector<ComponentError> plane_global_errors(const Comparison& c) {
  // The reference's elements follow the layers whether or not the mesh does. These come within a
  // few percent of any peak, which is then climbed.
  constexpr std::size_t per_element = 5, coarse_mesh = 64;
  const Mesh& mesh = c.computed.solution.mesh;
  const Mesh finer = subdivide(mesh, mesh.intervals() > coarse_mesh ? 2 : 4);
  const GridPoints samples{cuts_along(finer, c.truth, 0, per_element),
                           cuts_along(finer, c.truth, 1, per_element)};
  Peaks peaks(c);
  peaks.add_nodes();
  peaks.add_edges();
  peaks.climb(samples);
  return peaks.result();
}

}  // namespace layercheck::detail
