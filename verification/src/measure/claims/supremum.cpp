#include "supremum.hpp"

#include <fmt/format.h>

#include "functionals.hpp"
#include "layercheck/internal/results.hpp"
#include "rule/course.hpp"
#include "summit.hpp"

namespace layercheck::detail {
namespace {

constexpr int digits_for_decay = 14;       // 25 widths of a layer, over which a rate 0.1% off shows
constexpr int digits_for_errors = 13;      // the rounding of a solve is larger
constexpr int digits_for_differences = 6;  // which a scheme loses at N = 1000
constexpr int most_claim_digits = 72;      // beyond, one reference takes seconds

constexpr double unbounded_ratio = 1e6;  // over a denominator that is zero within its doubt
constexpr double hidden_excess = 2;      // of a ratio where digits run out, over all that is seen

bool filter_uses(const Claim& claim, bool (Symbol::*property)() const) {
  return std::ranges::any_of(claim.where.alternatives, [&](const auto& all) {
    return std::ranges::any_of(
        all, [&](const Filter::Comparison& c) { return claim.names(c.left - c.right, property); });
  });
}

bool is_pointwise(const Claim& claim, const Formula& sides) {
  // In a claim about norms alone, `where` says over which x they are taken.
  const bool is_for_norms =
      claim.names(sides, &Symbol::is_norm) && !filter_uses(claim, &Symbol::has_operand);
  return claim.names(sides, &Symbol::varies_in_x) ||
         (filter_uses(claim, &Symbol::varies_in_x) && !is_for_norms);
}

/// What one site shows.
struct Sighting {
  bool admitted = false;
  double low = -1, high = 0;  // bounds on the ratio
  double numerator = 0;
  bool seen = false;     // both sides are clear of their doubts
  bool telling = false;  // that, or the inequality plainly holds
};

/// Reads the ratio at sites, and keeps the peak of each zone and whatever breaks the bound.
class PeakFinder {
 public:
  PeakFinder(Scene& scene, const Gauge& sides, const Inequality& inequality, bool by_zone,
             Observation& result)
      : scene_(scene),
        sides_(sides),
        as_written_(inequality.constant == Inequality::Constant::none),
        by_zone_(by_zone),
        result_(result) {}

  Sighting read(const Site& site) {
    const std::vector<Estimate>& sides = scene_.at(sides_, site);
    if (sides.empty()) return {};
    const Estimate top = sides[0];
    const Estimate bottom = sides[1];
    const Spot at = scene_.spot(site.point);
    if (std::isnan(top.value) || std::isnan(bottom.value)) {
      if (site.point.distance() == 0 && site.is_node)
        return {};  // as x ln(x); points beside it tell
      throw NoAnswer("it has no value at " + describe(at));
    }
    Sighting sighting{true, 0, 0, top.value};
    sighting.seen = seen_within * top.value > top.doubt;
    if (top.value > top.doubt && bottom.value + bottom.doubt > 0)
      sighting.low = (top.value - top.doubt) / (bottom.value + bottom.doubt);
    if (!(top.value + top.doubt <= 0))
      sighting.high = bottom.value > bottom.doubt
                          ? (top.value + top.doubt) / (bottom.value - bottom.doubt)
                          : HUGE_VAL;
    if (as_written_) {
      const double before = worst_excess_;
      hold_as_written(top, bottom, sides[2], at, sighting);
      if (worst_excess_ > before) result_.violated_at = site.point;
    } else if (sighting.seen && bottom.value <= bottom.doubt &&
               !(sighting.low > 0 && sighting.low < unbounded_ratio)) {
      if (result_.unbounded.empty())
        result_.unbounded = fmt::format(
            "at {} one side is `{:.3g}`, while the other is {}", describe(at), top.value,
            bottom.value < -bottom.doubt ? "of the wrong sign" : "zero or vanishingly small");
      sighting.low = 0;
    } else if (!sighting.seen && bottom.value < -bottom.doubt) {
      throw NoAnswer("the factor of `C` changes its sign, as at " + describe(at) +
                     ". Split the claim with `where`");
    }
    sighting.seen = sighting.seen && seen_within * bottom.value > bottom.doubt;
    sighting.telling = sighting.telling || sighting.seen || sighting.high <= negligible_ratio;
    record(sighting, at);
    return sighting;
  }

  void read_along(const std::vector<Point>& points, std::size_t summits) {
    std::vector<Sighting> sightings;
    std::vector<double> heights;
    for (const Point point : points) {
      Site site = scene_.site_at(point);
      site.is_node = point.distance() == 0 && !scene_.interpolant;
      heights.push_back(sightings.emplace_back(read(site)).low);
    }
    for (const Summit& summit : climb_summits(
             points, heights, [&](Point p) { return read(scene_.site_at(p)).low; }, scene_.length(),
             summits)) {
      if (summit.is_pole && result_.unbounded.empty() && !as_written_)
        result_.unbounded =
            "the ratio of the two sides has a pole at " + describe(scene_.spot(summit.point));
    }
    for (std::size_t k = 0; k + 1 < points.size() && !scene_.interpolant; ++k) {
      const std::size_t in = sightings[k].seen ? k : k + 1;
      const std::size_t out = 2 * k + 1 - in;
      if (sightings[in].seen && !sightings[out].seen &&
          sightings[out].numerator >= -sightings[in].numerator &&
          (sightings[out].admitted || points[out].distance() == 0))
        follow_to_edge(points[in], points[out].distance() < points[in].distance() &&
                                       points[in].distance() < scene_.thinnest() / 64);
    }
  }

  void finish() {
    // Near a corner the digits run out although the solution is not small, and no second look has
    // more. A rise there tells something only once it rivals the largest ratio elsewhere.
    constexpr double rivalling = 0.5;
    if (!rise_.empty() && (!scene_.is_planar() || highest_rise_ >= rivalling * largest_seen))
      (as_written_ ? result_.unclear : result_.unbounded) = rise_;
    for (auto& [zone, peak] : result_.zones) {
      if (peak.value < negligible_ratio && (as_written_ || peak.doubt >= seen_within * peak.value))
        peak.doubt += negligible_ratio;
    }
  }

  double largest_seen = 0;

 private:
  void hold_as_written(Estimate top, Estimate bottom, Estimate excess, const Spot& at,
                       Sighting& sighting) {
    sighting.telling = excess.value + excess.doubt <= 0;
    if (!(seen_within * excess.value > excess.doubt) || excess.value <= worst_excess_) return;
    worst_excess_ = excess.value;
    const int digits =
        std::clamp(3 + int(std::log10(std::abs(top.value) / excess.value + 1)), 4, 17);
    result_.violation = fmt::format("at {} it says that `{:.{}g} <= {:.{}g}`", describe(at),
                                    top.value + 0.0, digits, bottom.value + 0.0, digits);
  }

  [[nodiscard]] int zone_of(const Spot& at) const {
    bool outer = true;
    bool tail = false;
    for (std::size_t k = 0; k < scene_.all_layers.size(); ++k) {
      const PlacedLayer& layer = scene_.all_layers[k];
      const double distance = layer.distance(at.along(layer.axis));
      if (distance >= 0 && distance <= core_widths * layer.width) return int(k);
      tail = tail || std::abs(distance) <= std::sqrt(layer.width * scene_.length());
      outer = outer && std::abs(distance) >= outer_share * scene_.length();
    }
    return outer ? outer_zone : tail ? tail_zone : middle_zone;
  }

  void record(const Sighting& sighting, const Spot& at) {
    if (!sighting.telling && !scene_.layers.empty() && zone_of(at) == outer_zone && at.offset != 0)
      result_.unseen = std::max(result_.unseen, sighting.high);
    if (sighting.seen) largest_seen = std::max(largest_seen, sighting.low);
    for (const int zone :
         by_zone_ ? std::vector{whole_zone, zone_of(at)} : std::vector{whole_zone}) {
      Peak& peak = result_.zones.try_emplace(zone, Peak{.at = at}).first->second;
      peak.seen = peak.seen || sighting.telling;
      if (sighting.low > peak.value)
        peak = {sighting.low,
                std::min(sighting.high - sighting.low, sighting.low),
                at,
                peak.seen,
                0,
                sighting.numerator};
    }
  }

  /// Where the digits run out, the supremum may lie beyond. The approach to that edge tells: a
  /// wrong rate of decay makes the ratio rise steadily in x, and so does a wrong power of x at an
  /// end.
  void follow_to_edge(Point edge, bool inward) {
    constexpr int steps = 6;
    constexpr double halvings = 3;
    constexpr double least_widths = 6;  // of a layer; an edge nearer than that is a zero
    // A layer inside the interval decays from its own place.
    Point origin(edge.end(), 0);
    double offset = edge.offset();
    for (const PlacedLayer& layer : scene_.layers) {
      const double distance = layer.distance(scene_.location(edge));
      if (inward || layer.cause.empty() || distance < 0 || distance >= std::abs(offset)) continue;
      offset = layer.direction * distance;
      origin = edge.moved(-offset, scene_.length());
    }
    if (!inward && std::abs(offset) < least_widths * scene_.thinnest()) return;
    std::vector<Reading> ratios;
    double numerator = HUGE_VAL;
    for (int k = 2; k <= steps; ++k) {
      const double share = inward ? std::exp2(halvings * (steps - k)) : double(k) / steps;
      const double distance = std::abs(offset) * share;
      const Sighting sighting =
          distance < scene_.length()
              ? read({origin.moved(offset * share, scene_.length()).nearest(scene_.length())})
              : Sighting{};
      // Rates of decay can differ only where the measured side decays.
      if (!sighting.seen ||
          (!inward && sighting.numerator > std::exchange(numerator, sighting.numerator)))
        return;
      ratios.push_back({inward ? 1 + std::log2(scene_.length() / distance) : k, sighting.low,
                        sighting.high - sighting.low});
    }
    // Toward a zero of the numerator the ratio turns, though it has not yet begun to fall.
    const auto step = [&](std::size_t k) { return ratios[k].value - ratios[k - 1].value; };
    if (classify(ratios).kind != Course::Kind::unbounded || step(4) < 0.8 * step(3)) return;
    // With the few digits of a time-dependent reference, a rise may be the outer solution's, if it
    // is slight or comes late. Half way, an exponential has half of its logarithm, a Gaussian 3/8.
    constexpr double plain_rise = 1.5;
    constexpr double early_share = 0.25;
    const double rise = ratios.back().value / ratios[0].value;
    if (scene_.has_few_digits() &&
        (rise < plain_rise ||
         ratios[ratios.size() / 2].value < std::pow(rise, early_share) * ratios[0].value))
      return;
    if (scene_.is_planar() && ratios.back().value <= highest_rise_) return;
    highest_rise_ = ratios.back().value;
    rise_ = fmt::format(
        "the ratio of the two sides rises steadily{}, from `{:.3g}` to `{:.3g}` at {}, "
        "where the digits run out; {}",
        scene_.is_planar() ? "" : " in `x`", ratios[0].value, ratios.back().value,
        describe(scene_.spot(edge)),
        inward ? (scene_.is_planar() ? "the powers of the distance differ at that side"
                                     : "the powers of `x` differ at that end")
               : "the rates of decay differ");
  }

  Scene& scene_;
  const Gauge& sides_;
  bool as_written_;  // the bound has no C
  bool by_zone_;
  Observation& result_;
  double worst_excess_ = 0;
  std::string rise_;  // toward an edge of the digits, in words
  double highest_rise_ = 0;
};

/// From both sides, unless nothing in the claim can tell them apart.
void read_nodes(PeakFinder& finder, const Claim& claim, const Computed& computed) {
  const Mesh& mesh = computed.solution.mesh;
  const bool sided =
      !computed.half_jumps.empty() || std::ranges::any_of(claim.symbols, [](const Symbol& s) {
        return s.needs_solver() && s.order + s.y_order > 0;
      });
  for (std::size_t j = 0; j <= mesh.intervals(); j += computed.degree) {
    if ((j == 0 && computed.end_added[0]) || (j == mesh.intervals() && computed.end_added[1]))
      continue;
    if (j < mesh.intervals()) finder.read({mesh.nodes[j], j, true});
    if (j > 0 && (sided || j == mesh.intervals())) finder.read({mesh.nodes[j], j - 1, true});
  }
}

/// Where the data of a corner disagree, a derivative is unbounded, and its digits run out before
/// that can be seen. Only a bound that grows there too can hold.
std::string singular_corner(PeakFinder& finder, Scene& scene) {
  constexpr double nearest = 1e-12;  // of the thinnest width
  for (const Corner& corner : rectangle_corners(scene.system())) {
    const auto is_unbounded = [&](const Symbol& s) {
      const int order = s.order + s.y_order;
      return s.kind == Symbol::Kind::field && s.field != ClaimField::computed &&
             corner.order < Compatibility::full &&
             (order > corner.order ||
              (order == corner.order && order > 0 && (order == 1 || s.order == 1)));
    };
    if (std::ranges::none_of(scene.claim.symbols, is_unbounded)) continue;
    const double offset =
        nearest * (scene.all_layers.empty() ? scene.length() : scene.all_layers[0].width);
    scene.set_line(0, {corner.ends[1], offset});
    if (const Sighting there = finder.read(scene.site_at({corner.ends[0], offset}));
        there.admitted && !there.telling)
      return fmt::format(
          "at the corner {}, {}, so a derivative in the claim is unbounded there. Leave the corner "
          "out with `where`",
          describe(scene.system(), corner), corner.detail);
  }
  return "";
}

std::vector<Formula> formulas_of(const Inequality& inequality) {
  std::vector formulas{inequality.numerator, inequality.denominator};
  if (inequality.constant == Inequality::Constant::none)
    formulas.push_back(inequality.numerator - inequality.denominator);
  return formulas;
}

}  // namespace

void merge_time(Observation& all, const Observation& one, double time) {
  const auto merge = [time](Peak& kept, Peak peak) {
    peak.time = time;
    if (std::pair(peak.seen, peak.value) > std::pair(kept.seen, kept.value)) kept = peak;
  };
  for (const auto& [zone, peak] : one.zones) merge(all.zones[zone], peak);
  for (const auto finding :
       {&Observation::violation, &Observation::unbounded, &Observation::unclear}) {
    if ((all.*finding).empty() && !(one.*finding).empty())
      all.*finding = fmt::format("`t = {:.4g}`, {}", time, one.*finding);
  }
  all.digits = one.digits;
}

void note_hidden_peak(Observation& all, double largest_seen) {
  const Peak* whole = all.peak();
  if (whole == nullptr || whole->value <= hidden_excess * largest_seen + negligible_ratio ||
      largest_seen == 0 || !all.unclear.empty())
    return;
  all.unclear = (whole->time > 0 ? fmt::format("`t = {:.4g}`, ", whole->time) : "") +
                "the ratio is largest at " + describe(whole->at) + ", where the digits run out";
}

Ratio::Ratio(const Claim& of, const Inequality& which)
    : claim(of),
      inequality(which),
      pointwise(is_pointwise(of, which.numerator - which.denominator)),
      timeless(of.has_norm_over_time() && !of.varies_in_time(which.numerator - which.denominator)),
      at_nodes_(!of.everywhere && of.names(which.numerator - which.denominator,
                                           [&](const Symbol& s) {
                                             return s.needs_solver() ||
                                                    (s.keeps_x &&
                                                     of.names(s.operand, &Symbol::needs_solver));
                                           })),
      sides_(of, formulas_of(which), pointwise || !filter_uses(of, &Symbol::varies_in_x)) {
  for (std::size_t k = 0; k < claim.symbols.size(); ++k) {
    const Symbol& symbol = claim.symbols[k];
    if (symbol.kind == Symbol::Kind::scheme) schemes_.try_emplace(k, claim, symbol);
    if (symbol.has_operand())
      operands_.try_emplace(k, claim, std::vector{symbol.operand},
                            symbol.is_norm() && !symbol.over_time && !sides_.filtered);
  }
}

int Ratio::digits_for(Scene& scene, bool to_far_end) const {
  // Against a bound that holds no derivative and no C, the sign of a difference needs no spare
  // digits.
  const bool plain =
      inequality.constant == Inequality::Constant::none &&
      std::ranges::none_of(claim.symbols, [](const Symbol& s) { return s.order > 0; });
  int digits = scene.digits_for(sides_, to_far_end) - (plain && !to_far_end ? 7 : 0);
  for (const Symbol& symbol : claim.symbols) {
    if ((symbol.field == ClaimField::layer || symbol.field == ClaimField::smooth) &&
        inequality.constant != Inequality::Constant::none)
      digits = std::max(digits, digits_for_decay);
    if (symbol.field == ClaimField::error) digits = std::max(digits, digits_for_errors);
  }
  if (!schemes_.empty()) digits += digits_for_differences;
  return std::max(digits, 9);  // up to which a reference is computed in doubles
}

bool Ratio::evaluate(std::size_t k, Scene& scene, const Timeline* timeline,
                     const std::vector<Point>& points) const {
  const Symbol& symbol = claim.symbols[k];
  const Gauge& operand = operands_.at(k);
  const auto over_time = [&symbol, &operand, timeline](const Site& site) {
    return timeline->norm(symbol.kind, operand, site);
  };
  if (symbol.keeps_x) {
    scene.set(k, over_time);
    return true;
  }
  const std::optional<Estimate> value = symbol.over_time ? over_time({})
                                        : symbol.is_norm()
                                            ? norm_of(symbol.kind, scene, operand, points)
                                            : scene.at(operand, symbol.point, symbol.y_point);
  if (value) scene.set(k, *value);
  return value.has_value();
}

bool Ratio::prepare(const Timeline& timeline) const {
  std::vector<std::size_t> inner;
  for (const auto& entry : operands_) {
    if (std::ranges::any_of(claim.symbols, [&](const Symbol& s) {
          return s.over_time && claim.holds(s.operand, entry.first);
        }))
      inner.push_back(entry.first);
  }
  for (const auto& scene : timeline.scenes) {
    scene->load(0);
    const std::vector<Point> points = inner.empty() ? std::vector<Point>{} : scene->points();
    for (const std::size_t k : inner) {
      if (!evaluate(k, *scene, &timeline, points)) return false;
    }
  }
  return !timeline.scenes.empty();
}

void Ratio::read_lines(
    Scene& scene, const Observation& found,
    const std::function<void(const std::vector<Point>&, std::size_t)>& read_line) const {
  std::array<Mesh, 2> cuts;
  std::array<std::vector<Point>, 2> points;
  for (const std::size_t axis : {0U, 1U}) {
    cuts[axis] = scene.cuts_along(axis);
    points[axis] = scene.whole != nullptr ? cuts[axis].nodes : scene.points();
  }
  // The lines along y show how the ratio goes toward their ends; a mesh has its values on either.
  for (std::size_t axis = 0; axis < (scene.whole != nullptr ? 1 : 2); ++axis) {
    std::vector<Point> lines =
        scene.whole != nullptr ? bisect(cuts[1]).nodes : cuts[1 - axis].nodes;
    if (at_nodes_) {
      const Computed& computed = *scene.whole;
      lines.clear();
      for (std::size_t j = std::size_t(computed.y_end_added[0]);
           j + std::size_t(computed.y_end_added[1]) < computed.solution.mesh.line();
           j += computed.degree)
        lines.push_back(computed.solution.mesh.y->nodes[j]);
    }
    for (const Point across : lines) {
      scene.set_line(axis, across);
      read_line(points[axis], 1);
    }
  }
  for (std::size_t turn = 0; turn < 3 && !at_nodes_ && found.peak() != nullptr; ++turn) {
    const Mesh& across = cuts[1 - turn % 2];
    scene.set_line(turn % 2,
                   to_point(found.peak()->at.along(1 - turn % 2), across.left, across.right));
    read_line(points[turn % 2], 2);
  }
}

Observation Ratio::measure(Scene& scene, const Timeline* timeline, int least_digits,
                           bool to_far_end, double& largest_seen) const {
  // So many humps of the ratio are climbed. On a mesh each step has one, and they are much alike.
  constexpr std::size_t summits = 6;
  constexpr std::size_t summits_on_a_mesh = 2;
  Observation result;
  const int needed = digits_for(scene, to_far_end);
  if (to_far_end && needed > most_claim_digits) return result;
  result.digits = std::min(std::max(least_digits, needed), most_claim_digits);
  scene.load(result.digits);
  const std::vector<Point> points =
      (at_nodes_ && operands_.empty()) || scene.is_planar() ? std::vector<Point>{} : scene.points();
  for (std::size_t k = 0; k < claim.symbols.size(); ++k) {
    if (schemes_.contains(k))
      scene.set_at_nodes(k, schemes_.at(k).at_nodes(scene, *scene.task, result.digits));
    if (operands_.contains(k) && !evaluate(k, scene, timeline, points)) return result;
  }
  PeakFinder finder(scene, sides_, inequality, pointwise, result);
  const auto read_line = [&](const std::vector<Point>& along, std::size_t climbed) {
    if (!scene.interpolant) return finder.read_along(along, climbed);
    std::vector<Point> finer;
    for (std::size_t k = 0; k + 1 < along.size() && !at_nodes_; ++k) {
      for (const double share : scene.is_planar() ? std::vector{1e-6, 0.5, 1 - 1e-6}
                                                  : std::vector{1e-6, 0.25, 0.5, 0.75, 1 - 1e-6})
        finer.push_back(between(along[k], along[k + 1], share, scene.length()));
    }
    if (!at_nodes_) finder.read_along(finer, std::min(climbed, summits_on_a_mesh));
    if (at_nodes_ || claim.everywhere) read_nodes(finder, claim, scene.interpolant->computed);
  };
  if (!pointwise) {
    if (scene.is_planar()) scene.set_line(0, {});
    finder.read(scene.site_at({End::left, scene.length() / 2}));
  } else if (scene.is_planar()) {
    read_lines(scene, result, read_line);
    if (result.unclear.empty()) result.unclear = singular_corner(finder, scene);
  } else {
    read_line(points, summits);
  }
  finder.finish();
  largest_seen = std::max(largest_seen, finder.largest_seen);
  return result;
}

}  // namespace layercheck::detail
