#include "partition.hpp"

#include <fmt/format.h>

#include <set>

#include "layercheck/detail/slots.hpp"
#include "layercheck/internal/interior.hpp"
#include "layercheck/internal/interval.hpp"
#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/internal/orders.hpp"

namespace layercheck::detail {
namespace {

constexpr double most_radians = 1e5;

/// How fast the solutions of each equation can vary near a point, with its coefficients frozen.
class LocalRates {
 public:
  explicit LocalRates(const System& system)
      : m_(system.size()),
        program_(without_forcing(system)),
        evaluator_(program_),
        left_(precise_value(system.left)),
        right_(precise_value(system.right)) {}

  /// The fastest decay of equation i in `direction` (+1 or -1) from x.
  double decay(const Precise& x, std::size_t i, int direction) {
    load(x, i);
    const double reaction = std::abs(c_) + other_c_;
    if (d_ > 0 && (a_ * direction >= 0 || other_a_ > 0)) {
      return (std::abs(a_) + other_a_) / d_ + std::sqrt(reaction / d_);
    }
    const double denominator = std::abs(a_) + other_a_ + std::sqrt(reaction * d_);
    return denominator > 0 ? reaction / denominator : 0;
  }

  double frequency(const Precise& x) {
    double largest = 0;
    for (std::size_t i = 0; i < m_; ++i) {
      load(x, i);
      const double square = 4 * d_ * (c_ - other_c_) - a_ * a_;
      if (square > 0) largest = std::max(largest, std::sqrt(square) / (2 * d_));
    }
    return largest;
  }

 private:
  static std::vector<Formula> without_forcing(System system) {
    system.forcing.assign(system.size(), 0);
    return coefficient_list(system);
  }

  void load(const Precise& x, std::size_t i) {
    if (x != loaded_) evaluator_(convert<Float57>(loaded_ = x));
    const TermSlots terms{m_};
    const auto slot = [&](std::size_t k) {
      const Float57& value = evaluator_.output(terms.of(i, k));
      return isnan(value) ? convert<double>(limit_of(program_, terms.of(i, k), x, left_, right_))
                          : convert<double>(value);
    };
    const double sign = slot(TermSlots::diffusion) < 0 ? -1 : 1;
    d_ = sign * slot(TermSlots::diffusion);
    a_ = sign * slot(TermSlots::convection(i));
    c_ = sign * slot(terms.reaction(i));
    other_a_ = other_c_ = 0;
    for (std::size_t k = 0; k < m_; ++k) {
      if (k == i) continue;
      other_a_ += std::abs(slot(TermSlots::convection(k)));
      other_c_ += std::abs(slot(terms.reaction(k)));
    }
  }

  std::size_t m_;
  Program program_;
  Evaluator<Float57> evaluator_;
  Precise left_, right_;
  Precise loaded_ = std::numeric_limits<double>::infinity();
  double d_ = 0, a_ = 0, c_ = 0, other_a_ = 0, other_c_ = 0;
};

/// Zeros of the convection or, where there is none, of the reaction.
std::vector<Precise> turning_points(const System& system, int digits) {
  std::vector<Formula> sizes;
  for (std::size_t i = 0; i < system.size(); ++i) {
    const Formula& a = system.convection[i][i];
    sizes.push_back(call(Op::abs, a.is_zero() ? system.reaction[i][i] : a));
  }
  std::vector<Precise> found;
  for (const Breakpoint& point : find_features(sizes, system.left, system.right, digits)) {
    if (point.is_kink) found.push_back(precise_value(point.x));
  }
  return found;
}

/// Proposes points, each with the step that led to it, that grade away from `origin`.
void grade(const Precise& origin, int direction, double room, const std::vector<double>& widths,
           int digits, std::multimap<double, Precise>& proposals) {
  const double e_folds = 3.5 * (digits + 2);  // beyond which a layer is below the tolerance
  double previous = 0;
  for (double s = 2.9 * std::ranges::min(widths); s < room;) {
    proposals.emplace(s - previous, origin + direction * s);
    previous = s;
    const bool in_layer =
        std::ranges::any_of(widths, [&](double w) { return s > w && s < e_folds * w; });
    s *= in_layer ? 1.618 : 3.7;
  }
}

std::multimap<double, Precise> layer_points(const System& system, LocalRates& rates,
                                            const std::vector<Precise>& origins,
                                            const std::vector<Precise>& points, int digits) {
  std::multimap<double, Precise> proposals;
  for (const Precise& origin : origins) {
    for (const int direction : {1, -1}) {
      const auto room =
          convert<double>(direction > 0 ? points.back() - origin : origin - points[0]);
      if (room == 0) continue;
      std::vector<double> widths;
      for (std::size_t i = 0; i < system.size(); ++i) {
        double width = std::min(room, 1 / rates.decay(origin, i, direction));
        // At a turning point the rate at the origin itself is too small.
        while (width * rates.decay(origin + direction * width, i, direction) > 2) width /= 2;
        widths.push_back(std::max(width, 1e-150 * room));
      }
      grade(origin, direction, room, widths, digits, proposals);
    }
  }
  return proposals;
}

std::vector<Precise> split_for_waves(const std::vector<Precise>& points, LocalRates& rates,
                                     int digits) {
  const double radians_per_element = 2 + digits / 8.0;
  std::vector<Precise> result{points[0]};
  double total = 0;
  for (std::size_t e = 0; e + 1 < points.size(); ++e) {
    const Precise width = points[e + 1] - points[e];
    const double radians = convert<double>(width) * rates.frequency(points[e] + width / 2);
    total += radians;
    if (total > most_radians) {
      throw NoAnswer(fmt::format(
          "accuracy not reached: the solution oscillates at least {:.2g} times, more than can be "
          "resolved. Use a larger diffusion.",
          total / 6.283));
    }
    const int pieces = int(radians / radians_per_element) + 1;
    for (int k = 1; k < pieces; ++k) result.push_back(points[e] + width * k / pieces);
    result.push_back(points[e + 1]);
  }
  return result;
}

}  // namespace

Partition::Partition(const std::vector<Formula>& formulas, const System& system, int digits)
    : points{precise_value(system.left)} {
  for (const Breakpoint& point : find_features(formulas, system.left, system.right, digits)) {
    points.push_back(precise_value(point.x));
    if (point.is_kink) kinks_.push_back(points.back());
  }
  points.push_back(precise_value(system.right));
}

std::vector<Formula> interior_kinks(const System& system) {
  // Each shift gains a kink two derivatives, and refinement finds what is left.
  constexpr std::size_t most_carried = 24;
  std::vector<Formula> kinks;
  if (system.shifts.empty() && system.sources.empty()) return kinks;
  for (const InteriorPlace& place : interior_places(system, most_carried).places)
    kinks.push_back(call(Op::abs, Formula::name("x") - place.x));
  return kinks;
}

Mesh Partition::as_mesh() const {
  std::vector<Point> corners;
  corners.reserve(points.size());
  for (const Precise& x : points) corners.push_back(point_at(x, points.front(), points.back()));
  return mesh_through(convert<double>(points.front()), convert<double>(points.back()),
                      std::move(corners));
}

Partition Partition::for_system(const System& system, int digits, std::vector<Formula> formulas) {
  std::ranges::copy(coefficient_list(system), std::back_inserter(formulas));
  for (const Formula& d : system.diffusion) {
    if (d.depends_on_x()) formulas.push_back(1 / d);
  }
  Partition partition(formulas, system, digits);
  std::vector<Precise> origins = turning_points(system, digits);
  origins.insert(origins.end(), partition.kinks_.begin(), partition.kinks_.end());
  const std::optional<End> centre = singular_end_of(system);
  if (centre != End::left) origins.push_back(partition.points.front());
  if (centre != End::right) origins.push_back(partition.points.back());

  LocalRates rates(system);
  partition.adopt(layer_points(system, rates, origins, partition.points, digits));
  partition.points = split_for_waves(partition.points, rates, digits);
  return partition;
}

Partition Partition::for_layers(const std::vector<Formula>& formulas, const System& system,
                                const std::vector<Layer>& layers, int digits) {
  Partition partition(formulas, system, digits);
  std::multimap<double, Precise> proposals;
  for (const End end : {End::left, End::right}) {
    std::vector<double> widths;
    for (const Layer& layer : layers) {
      if (layer.end == end) widths.push_back(layer.width);
    }
    if (!widths.empty())
      grade(end == End::left ? partition.points.front() : partition.points.back(),
            end == End::left ? 1 : -1, value_of(system.right - system.left), widths, digits,
            proposals);
  }
  partition.adopt(proposals);
  return partition;
}

void Partition::adopt(const std::multimap<double, Precise>& proposals) {
  std::set<Precise> all(points.begin(), points.end());
  for (const auto& [step, x] : proposals) {
    const auto after = all.lower_bound(x);
    if (after == all.end() || after == all.begin()) continue;
    if (*after - x > step / 4 && x - *std::prev(after) > step / 4) all.insert(x);
  }
  points.assign(all.begin(), all.end());
}

std::vector<Point> Partition::nodes(const std::vector<double>& shares) const {
  const std::size_t last = shares.size() - 1;
  std::vector<Point> result;
  for (std::size_t e = 0; e < size(); ++e) {
    const auto before = convert<double>(Precise(points[e] - points.front()));
    const auto after = convert<double>(Precise(points.back() - points[e + 1]));
    const auto width = convert<double>(Precise(points[e + 1] - points[e]));
    if (Point(End::left, std::min(before, after)).dwarfs(width)) {
      const Point start = point_at(points[e], points.front(), points.back());
      for (const double share : shares)
        result.push_back(
            start.moved(std::clamp(share, 0x1p-49, 1 - 0x1p-49) * width,
                        convert<double>(points.back()) - convert<double>(points.front())));
      continue;
    }
    const double nudge =
        0x1p-49 * (std::min(before, after) + width + std::abs(convert<double>(points[e])));
    for (std::size_t j = 0; j <= last; ++j) {
      const double inward = j == 0 && is_kink(e) ? nudge : j == last && is_kink(e + 1) ? -nudge : 0;
      const double from_left = before + shares[j] * width + inward;
      const double from_right = after + shares[last - j] * width - inward;
      result.push_back(from_left <= from_right ? Point(End::left, from_left)
                                               : Point(End::right, from_right));
    }
  }
  return result;
}

void Partition::refine(const std::vector<bool>& marked) {
  streaks_.resize(size());
  std::vector<Precise> finer{points[0]};
  std::vector<int> streaks;
  for (std::size_t e = 0; e < size(); ++e) {
    const int streak = streaks_[e];
    const int cuts = !marked[e] ? 0 : std::abs(streak) < 3 ? 1 : std::min(std::abs(streak), 12);
    const Precise width = points[e + 1] - points[e];
    for (int k = 0; k < cuts; ++k) {
      finer.push_back(streak > 0 ? points[e] + ldexp(width, k - cuts)
                                 : points[e + 1] - ldexp(width, -k - 1));
      streaks.push_back(k == 0 ? std::max(streak, 0) + cuts : 0);
    }
    finer.push_back(points[e + 1]);
    streaks.push_back(marked[e] ? std::min(streak, 0) - cuts : streak);
  }
  points = std::move(finer);
  streaks_ = std::move(streaks);
}

bool Partition::is_kink(std::size_t k) const {
  return std::ranges::binary_search(kinks_, points[k]);
}

int Partition::digits_lost(bool interior_only) const {
  double worst = 1;
  for (std::size_t e = 0; e < size(); ++e) {
    const Precise position = interior_only
                                 ? std::min(points[e] - points[0], points.back() - points[e + 1])
                                 : abs(points[e]);
    worst = std::max(
        worst, convert<double>(position) / convert<double>(Precise(points[e + 1] - points[e])));
  }
  return int(std::ceil(std::log10(std::min(worst, 1e300))));
}

}  // namespace layercheck::detail
