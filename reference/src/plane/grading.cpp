#include "grading.hpp"

#include "evolution/layout.hpp"
#include "layercheck/internal/grid_program.hpp"
#include "layercheck/internal/interpolator.hpp"
#include "layercheck/internal/interval.hpp"
#include "layercheck/internal/piecewise.hpp"
#include "layercheck/internal/precise.hpp"

namespace layercheck::detail {
namespace {

/// Joints between two distances from a line, each up to `ratio` times the one before.
struct Ladder {
  double inner, outer, ratio;
};
constexpr double layer_ratio = 2, corner_ratio = 4, parabolic_ratio = 3;
constexpr double gaussian_ratio = 1.7;  // a parabolic layer falls faster than an exponential
constexpr double same_rung = 1.2;       // distances within this factor get one joint

/// Descending, from `limit` at most.
std::vector<double> rungs_of(const std::vector<Ladder>& ladders, double limit) {
  std::vector<double> rungs;
  for (double s = limit; true;) {
    const Ladder* active = nullptr;
    double next = 0;  // at which another ladder begins
    for (const Ladder& ladder : ladders) {
      if (ladder.inner * same_rung >= s) continue;
      if (ladder.outer * same_rung < s) {
        next = std::max(next, ladder.outer);
      } else if (active == nullptr || ladder.ratio < active->ratio) {
        active = &ladder;
      }
    }
    if (active != nullptr) {
      if (rungs.empty()) rungs.push_back(s);
      const double steps = std::ceil(std::log(s / active->inner) / std::log(active->ratio) - 0.1);
      next = std::max(next, s * std::pow(active->inner / s, 1 / steps));
    }
    if (next == 0) return rungs;
    rungs.push_back(s = next);
  }
}

/// A line across one axis at which the solution may not be smooth.
struct Anchor {
  Point at;
  int order = Compatibility::full;  ///< of its worst corner
  bool is_rough = true;             ///< false if it only parts the features of the data
  std::vector<Ladder> ladders = {};
  double diffusion_length = HUGE_VAL;
};

class Grader {
 public:
  Grader(const System& system, const std::vector<Formula>& known, double digits)
      : system_(system),
        known_(known),
        model_(system),
        digits_(digits),
        tolerance_(std::pow(10.0, -digits)),
        degree_(std::size_t(std::lround(digits)) + 2),
        corners_(rectangle_corners(system)) {
    for (const std::size_t axis : {0U, 1U}) {
      const auto [low, high] = extent_of(system, axis);
      even_[axis] = piecewise_uniform_mesh(value_of(low), value_of(high),
                                           {{End::left, 0}, {End::right, 0}}, {16});
    }
  }

  [[nodiscard]] GradedCells cells() const {
    GradedCells result{{}, degree_};
    std::array<Mesh, 2> meshes;
    for (const std::size_t axis : {0U, 1U}) {
      std::vector<Anchor> anchors = anchors_of(axis);
      add_ladders(axis, anchors);
      meshes[axis] = joined(axis, anchors);
      for (const Anchor& anchor : anchors) {
        if (anchor.order == 0)
          result.jumps[axis].emplace_back(anchor.at, anchor.diffusion_length / 4);
      }
    }
    result.joints = tensor_product(meshes[0], meshes[1]);
    return result;
  }

 private:
  /// Of the singularities that the data of a side have along it.
  [[nodiscard]] int order_on(Side side) const {
    const std::size_t along = 1 - axis_of(side);
    const auto [low, high] = extent_of(system_, along);
    int order = Compatibility::full;
    for (std::size_t i = 0; i < system_.size() && known_.empty(); ++i) {
      const Formula data =
          substitute(conditions_on(system_, side)[i].data,
                     {{"y", Formula::name("x")}, {"t", system_.duration * Formula::number(0.618)}});
      const int natural = int(!is_dirichlet(system_, side, i));
      // The analysis of the corners says little of slopes.
      order = std::min(order, Compatibility::full - natural);
      if (data.depends_on_x() && find_kink(data, low, high))
        order = std::min(order, natural + int(!holds_jump(data)));
    }
    return order;
  }

  [[nodiscard]] std::vector<Anchor> anchors_of(std::size_t axis) const {
    std::vector<Anchor> anchors{{{End::left, 0}}, {{End::right, 0}}};
    for (const End end : {End::left, End::right}) {
      int& order = anchors[std::size_t(end)].order;
      order = order_on(side_at(axis, end));
      for (const Corner& corner : corners_)
        order = corner.ends[axis] == end && known_.empty() ? std::min(order, corner.order) : order;
    }
    System with_known = system_;
    with_known.guess = known_;
    const System line = substitute(section_with_sides(with_known, axis),
                                   {{"t", system_.duration * Formula::number(0.618)}});
    std::vector<Formula> formulas(line.guess.begin(), line.guess.begin() + std::ssize(known_));
    const auto note = [&](const Formula& f) {
      if (known_.empty() && f.depends_on_x() && !holds_unknowns(f)) formulas.push_back(f);
      return f;
    };
    map_equations<System>(line, note, std::identity());
    const Precise low = precise_value(line.left);
    const Precise high = precise_value(line.right);
    const int inner_order = std::min(
        {2, order_on(side_at(1 - axis, End::left)), order_on(side_at(1 - axis, End::right))});
    for (const Breakpoint& point : find_features(formulas, line.left, line.right, int(digits_)))
      anchors.insert(anchors.end() - 1,
                     {point_at(precise_value(point.x), low, high),
                      point.is_kink ? inner_order : Compatibility::full, point.is_kink});
    const LayerStructure structure = layers_of(system_, nullptr);
    for (const Layer& layer : structure.layers) {
      if (!layer.point || layer.axis != axis ||
          structure.points[*layer.point].cause != InteriorPoint::Cause::turning)
        continue;
      const Point at = structure.points[*layer.point].at;
      const auto after = std::ranges::find_if(
          anchors, [&](const Anchor& a) { return gap(at, a.at, even_[axis].length()) >= 0; });
      if (gap(at, after->at, even_[axis].length()) > 0) anchors.insert(after, {at, 2});
      std::ranges::find_if(anchors, [&](const Anchor& a) {
        return gap(at, a.at, even_[axis].length()) == 0;
      })->ladders.push_back({layer.width / 2, HUGE_VAL, layer_ratio});
    }
    return anchors;
  }

  /// What one point of an anchor's line asks for, on the side that lies against `outward`.
  void add_ladders_at(PlaneTangent& terms, std::size_t axis, std::size_t q, std::size_t i,
                      int outward, Anchor& anchor, std::array<Ladder, 2>& widest) const {
    const double length = even_[axis].length();
    const double d = terms.diffusion(axis, i)[q];
    const double outflow = outward * terms.flow(axis, i)[q];
    const double passing = std::abs(terms.flow(1 - axis, i)[q]);
    double others = 0;
    for (std::size_t k = 0; k < system_.size(); ++k)
      others += k == i ? 0 : std::abs(terms.reaction(i, k)[q]);
    const double own = terms.reaction(i, i)[q];
    // One over the time that diffusion has to spread.
    const double pace =
        std::max(passing / even_[1 - axis].length(),
                 system_.evolves() ? terms.inertia(i)[q] / value_of(system_.duration) : 0);
    const auto width_for = [&](double reaction) {
      const double root = std::sqrt(outflow * outflow + 4 * d * std::max(reaction, 0.0));
      return outflow >= 0 ? 2 * d / (outflow + root)
                          : (root - outflow) / (2 * std::max(reaction, 0.0));
    };
    const double decay = std::log(1 / tolerance_) + 2;
    const double width = std::min(width_for(std::abs(own) + others + pace), length);
    const bool parabolic = pace > 0 && outflow * outflow <= d * pace;
    widest[0].inner = std::min(widest[0].inner, (parabolic ? 1 : 1.5) * width);
    if (parabolic && passing > 0) widest[0].ratio = gaussian_ratio;
    widest[0].outer =
        std::max(widest[0].outer,
                 std::min({decay * width_for(std::max(own - others, own / 4)), length,
                           2 * std::sqrt(decay * d / pace) + std::max(-outflow, 0.0) / pace}));
    // An element of size h meets r^k ln r to about (h/p^2)^k.
    const double reach = double(degree_ * degree_);
    const double speed = std::abs(outflow) + passing;
    const double spread =
        std::sqrt(d / (std::abs(own) + others + pace + speed / length + d / (length * length)));
    anchor.diffusion_length = std::min({anchor.diffusion_length, spread, d / speed});
    double corner = anchor.order == 0 ? reach * std::sqrt(tolerance_) * anchor.diffusion_length / 16
                    : anchor.order == 1 ? reach * tolerance_ * spread
                                        : reach * std::sqrt(tolerance_) * spread;
    const bool enters = outflow < 0 && outflow * outflow > d * pace;
    if (enters && anchor.order > 0) corner = std::max(corner, reach * tolerance_ * length);
    if (anchor.order == Compatibility::full)
      corner = enters && known_.empty() ? reach * std::sqrt(tolerance_) * length : HUGE_VAL;
    if (starts_with_a_jump_) corner = std::min(corner, width * std::sqrt(earliest_share));
    widest[1] = {std::min(widest[1].inner, corner),
                 std::max(widest[1].outer, enters ? length : 1.5 * width),
                 std::min(widest[1].ratio, enters || parabolic ? parabolic_ratio : corner_ratio)};
  }

  void add_ladders(std::size_t axis, std::vector<Anchor>& anchors) const {
    const std::shared_ptr<const Sketch> sketch = sketch_of(system_);
    for (Anchor& anchor : anchors) {
      if (!anchor.is_rough) continue;
      const std::size_t m = system_.size();
      for (const int outward : {-1, 1}) {
        if (anchor.at.distance() == 0 && (anchor.at.end() == End::left) != (outward < 0)) continue;
        const double length = even_[axis].length();
        const auto line_at = [&](double distance) {
          std::array meshes = even_;
          meshes[axis].nodes = {anchor.at.moved(-outward * distance * length, length)};
          return tensor_product(meshes[0], meshes[1]);
        };
        const Mesh line = line_at(0x1p-70);
        PlaneTangent terms(model_, {line.nodes, line.y->nodes});
        std::vector<std::array<Ladder, 2>> widest(
            m, {{{HUGE_VAL, 0, layer_ratio}, {HUGE_VAL, 0, corner_ratio}}});
        // A nonlinear term is taken on the line, and beyond any layer there.
        for (const double inside :
             system_.is_linear() ? std::vector{0.0} : std::vector{0.0, 0.05}) {
          const std::vector<double> u = sketch->solution
                                            ? values_on(*sketch->solution, line_at(inside))
                                            : std::vector(line.node_count() * m, 0.7);
          for (const Formula& t : sample_times(system_)) {
            terms.update(value_of(t), u);
            for (std::size_t r = 0; r < u.size(); ++r)
              add_ladders_at(terms, axis, r / m, r % m, outward, anchor, widest[r % m]);
          }
        }
        for (const auto& both : widest)
          anchor.ladders.insert(anchor.ladders.end(), both.begin(), both.end());
      }
    }
  }

  [[nodiscard]] Mesh joined(std::size_t axis, const std::vector<Anchor>& anchors) const {
    const double length = even_[axis].length();
    // It changes with the digits, so that two solves share no element.
    const double longest = length * (degree_ % 2 == 0 ? 0.25 : 0.22);
    std::vector<Point> joints;
    for (std::size_t k = 0; k + 1 < anchors.size(); ++k) {
      const double span = gap(anchors[k].at, anchors[k + 1].at, length);
      const std::vector<double> near = rungs_of(anchors[k].ladders, std::min(span / 3, longest));
      const std::vector<double> far = rungs_of(anchors[k + 1].ladders, std::min(span / 3, longest));
      joints.push_back(anchors[k].at);
      for (auto s = near.rbegin(); s != near.rend(); ++s)
        joints.push_back(anchors[k].at.moved(*s, length));
      const double start = near.empty() ? 0 : near[0];
      const double middle = span - start - (far.empty() ? 0 : far[0]);
      const int pieces = int(std::ceil(middle / longest - 1e-9));
      for (int n = 1; n < pieces; ++n)
        joints.push_back(anchors[k].at.moved(start + middle * n / pieces, length));
      for (const double s : far) joints.push_back(anchors[k + 1].at.moved(-s, length));
    }
    joints.push_back(anchors.back().at);
    return mesh_through(even_[axis].left, even_[axis].right, std::move(joints));
  }

  const System& system_;
  const std::vector<Formula>& known_;
  Model model_;
  double digits_, tolerance_;
  std::size_t degree_;
  std::vector<Corner> corners_;
  bool starts_with_a_jump_ =
      system_.evolves() && known_.empty() && compatibility_of(system_).matched == 0;
  std::array<Mesh, 2> even_;
};

}  // namespace

bool GradedCells::is_beside_a_jump(std::size_t in_x, std::size_t in_y) const {
  const auto near = [&](std::size_t axis, std::size_t e) {
    const Mesh& mesh = joints.along(axis);
    return std::ranges::any_of(jumps[axis], [&](const auto& jump) {
      return std::abs(gap(jump.first, mesh.inside(e, 0.5), mesh.length())) < jump.second;
    });
  };
  return near(0, in_x) && near(1, in_y);
}

GradedCells graded_cells(const System& system, const std::vector<Formula>& known, double digits) {
  return Grader(system, known, digits).cells();
}

Mesh with_splits(const Mesh& joints, const std::vector<bool>& marked) {
  std::vector<Point> nodes;
  for (std::size_t e = 0; e < joints.intervals(); ++e) {
    nodes.push_back(joints.nodes[e]);
    if (!marked[e]) continue;
    for (const double share : e == 0                        ? std::vector{0.12, 0.4}
                              : e + 1 == joints.intervals() ? std::vector{0.6, 0.88}
                                                            : std::vector{0.5})
      nodes.push_back(joints.inside(e, share));
  }
  nodes.push_back(joints.nodes.back());
  return mesh_through(joints.left, joints.right, std::move(nodes));
}

}  // namespace layercheck::detail
