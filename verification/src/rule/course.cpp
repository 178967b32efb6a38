// A bounded ratio may rise for long, but its gain dies away: geometrically behind a term of higher
// order, and like 1/depth behind one that lacks a logarithm. So the rule asks where the gain is
// heading, and not only how large it is.

#include "course.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

namespace layercheck::detail {
namespace {

/// The uncertainty to which a gain is measured, over as many readings as that takes.
constexpr double wanted_certainty = 0.1;
/// A reading that lies so many doubts off a line is not on it.
constexpr double clear_doubts = 3;
/// A term of higher order leaves about 0.6 of a change for the next step. No more than this share
/// is believed, so that a trend is followed for four steps at most.
constexpr double slowest_ratio = 0.8;
/// The share of that extrapolation which is trusted; in full it overshoots by a fifth.
constexpr double trusted_share = 0.75;
/// A ratio that would rise by less over the range of the readings is level.
constexpr double level_rise = 0.05;
/// The gain of the root of a logarithm, less a margin. A gain that dies must be heading below it,
/// and one that lasts refutes from it on.
constexpr double least_growth = 0.3;
/// Three quarters of a logarithm. A larger gain never passes, and refutes although it still falls.
constexpr double plain_growth = 0.75;
/// Gains that fall like depth^-p add up to a bound for any p; those of ln ln N fall with p = 0.3.
constexpr double dying_power = 0.5;
/// A gain lasts if it is heading for this share of itself. That of 1 - c/ln N heads for 0.75.
constexpr double lasting_share = 0.85;

/// On logarithmic axes.
struct Mark {
  double x, y, doubt;
};
using Marks = std::span<const Mark>;

struct Gain {
  double value = 0, doubt = 0;
};

double slope_into(Marks marks, std::size_t k) {
  return (marks[k].y - marks[k - 1].y) / (marks[k].x - marks[k - 1].x);
}

/// Where rounding sets in, a reading is far more doubtful than the one before, and lies on its
/// line.
bool adds_nothing(Marks marks) {
  const Mark& last = marks.back();
  const Mark& before = marks[marks.size() - 2];
  const double off = last.y - before.y - slope_into(marks, marks.size() - 2) * (last.x - before.x);
  return last.doubt > 2 * before.doubt && std::abs(off) <= clear_doubts * last.doubt;
}

/// How far the last readings zigzag. A smooth course bends one way for several steps.
double scatter_of(Marks marks) {
  marks = marks.last(std::min<std::size_t>(marks.size(), 6));
  const auto bend = [&](std::size_t k) {
    return (slope_into(marks, k) - slope_into(marks, k - 1)) * (marks[k].x - marks[k - 1].x);
  };
  double scatter = 0;
  for (std::size_t k = 3; k < marks.size(); ++k) {
    // Independent errors of size 1 give bends of size sqrt(6).
    if (bend(k) * bend(k - 1) < 0)
      scatter =
          std::max(scatter, std::min(std::abs(bend(k)), std::abs(bend(k - 1))) / std::sqrt(6));
  }
  return scatter;
}

/// By weighted least squares, through as few of the last marks as give the wanted certainty, and no
/// more than lie on one line.
Gain gain_at_end(Marks marks) {
  Gain gain;
  for (std::size_t count = 2; count <= marks.size(); ++count) {
    double weights = 0;
    double centre = 0;
    double height = 0;
    for (const Mark& mark : marks.last(count)) {
      weights += 1 / (mark.doubt * mark.doubt);
      centre += mark.x / (mark.doubt * mark.doubt);
      height += mark.y / (mark.doubt * mark.doubt);
    }
    double moment = 0;
    double product = 0;
    for (const Mark& mark : marks.last(count)) {
      const double lever = mark.x - centre / weights;
      moment += lever * lever / (mark.doubt * mark.doubt);
      product += lever * (mark.y - marks.back().y) / (mark.doubt * mark.doubt);
    }
    const auto is_off = [&](const Mark& mark) {
      return std::abs(mark.y - height / weights - product / moment * (mark.x - centre / weights)) >
             clear_doubts * mark.doubt;
    };
    if (count > 2 && std::ranges::any_of(marks.last(count), is_off)) break;
    gain = {product / moment, 1 / std::sqrt(moment)};
    if (gain.doubt <= wanted_certainty) break;
  }
  return gain;
}

/// The last gains of a course, and what they say.
class Gains {
 public:
  explicit Gains(Marks marks)
      : marks_(marks),
        now_(gain_at_end(marks)),
        before_(gain_at_end(marks.first(marks.size() - 1))),
        change_(now_.value - before_.value),
        earlier_change_(marks.size() > 3
                            ? before_.value - gain_at_end(marks.first(marks.size() - 2)).value
                            : 2 * change_),
        step_(marks.back().x - marks[marks.size() - 2].x) {}

  [[nodiscard]] Course course() const {
    Course course{Course::Kind::unclear, now_.value, is_power()};
    std::size_t first = marks_.size() - 1;
    while (first > 0 && gain_at_end(marks_.first(first + 1)).value > 0) --first;
    const double span = marks_.back().x - marks_[first].x;
    course.rising = marks_.size() - 1 - first;
    course.risen = std::exp(marks_.back().y - marks_[first].y);
    course.ahead = std::exp(now_.value * (course.is_power ? std::expm1(span) : span));
    course.is_slight =
        now_.value > 0 && std::max(now_.value + 2 * now_.doubt, before_.value / 2) <= plain_growth;
    // One lucky step after steep ones says nothing of the next.
    if (now_.value + 2 * now_.doubt <= plain_growth && before_.value <= 2 * plain_growth &&
        (is_level() || dies()))
      course.kind = Course::Kind::bounded;
    else if (course.rising >= std::min<std::size_t>(marks_.size() - 1, 3) && !is_at_a_knee() &&
             (lasts() || gathers(span)))
      course.kind = Course::Kind::unbounded;
    course.fades = fades() || (course.kind == Course::Kind::unclear && was_higher());
    return course;
  }

 private:
  /// Aitken's process.
  [[nodiscard]] double heading(double change) const {
    const double ratio = change_ / earlier_change_;
    const double kept = ratio > 0 && ratio < slowest_ratio ? ratio : slowest_ratio;
    return now_.value + trusted_share * change * kept / (1 - kept);
  }
  /// As much of the last change as its doubt leaves.
  [[nodiscard]] double sure_change() const {
    return std::copysign(std::max(std::abs(change_) - now_.doubt - before_.doubt, 0.0), change_);
  }

  [[nodiscard]] bool is_level() const {
    const double range = std::min(marks_.back().x - marks_[0].x, 1.5);  // depth 12 to 53
    return (heading(sure_change()) - now_.doubt) * range <= level_rise;
  }
  [[nodiscard]] bool dies() const {
    return sure_change() <= -dying_power * now_.value * step_ &&
           heading(sure_change()) <= least_growth;
  }
  [[nodiscard]] bool fades() const {
    if (marks_.size() < 5) return false;
    const Marks earlier = marks_.first(marks_.size() - 3);
    return gain_at_end(earlier).value - now_.value >=
           dying_power * now_.value * (marks_.back().x - earlier.back().x);
  }
  [[nodiscard]] bool was_higher() const {
    for (std::size_t back = 1; back <= 3 && marks_.size() >= 5; ++back) {
      if (gain_at_end(marks_.first(marks_.size() - back)).value > now_.value) return true;
    }
    return false;
  }
  [[nodiscard]] bool lasts() const {
    // One rise after a fall may be a maximum that has moved to the next cell.
    const double limit = heading(std::min(change_ > 0 ? earlier_change_ : change_, 0.0));
    return std::min(limit, before_.value) - 2 * now_.doubt >= least_growth &&
           limit >= std::min(lasting_share * now_.value, plain_growth + 2 * now_.doubt);
  }
  /// A constant plus a faint logarithm or power has a small gain, but one that rises.
  [[nodiscard]] bool gathers(double span) const {
    return std::min(change_, earlier_change_) >= 0 &&
           (before_.value - 2 * before_.doubt) * span >= 2 * level_rise;
  }
  /// An error that has only begun to fall loses an exponent which shrinks ever faster.
  [[nodiscard]] bool is_at_a_knee() const {
    const auto exponent = [&](std::size_t back) {
      const Marks marks = marks_.first(marks_.size() - back);
      return gain_at_end(marks).value * std::exp(marks_.back().x - marks.back().x);
    };
    double earlier_fall = 0;
    for (std::size_t back = 1; back <= 2 && back + 2 < marks_.size(); ++back)
      earlier_fall = std::max(earlier_fall, exponent(back + 1) - exponent(back));
    const double fall = exponent(1) - exponent(0);
    return marks_.size() > 3 && fall > earlier_fall + now_.doubt + before_.doubt &&
           fall > dying_power * now_.value * step_;
  }
  [[nodiscard]] bool is_power() const {
    return now_.value >= beyond_logarithms ||
           (now_.value >= least_growth && change_ >= lasting_share * before_.value * step_);
  }

  Marks marks_;
  Gain now_, before_;
  double change_, earlier_change_, step_;
};

}  // namespace

Course classify(std::span<const Reading> readings) {
  constexpr double least_doubt = 1e-5;  // of a value; no maximum over x is found more exactly
  std::vector<Mark> marks;
  const Reading* last_clear = nullptr;
  for (const Reading& reading : readings) {
    if (!std::isfinite(reading.value)) return {Course::Kind::unclear};
    if (!(2 * reading.doubt < reading.value)) continue;
    marks.push_back({std::log(reading.depth), std::log(reading.value),
                     std::max(reading.doubt / reading.value, least_doubt)});
    last_clear = &reading;
  }
  // It has fallen below what can be seen.
  if (last_clear != nullptr && last_clear != &readings.back() &&
      last_clear[1].value + last_clear[1].doubt <= last_clear->value / 2)
    return {Course::Kind::bounded, -HUGE_VAL};
  while (marks.size() > 2 && adds_nothing(marks) &&
         marks.back().doubt > wanted_certainty * (marks.back().x - marks.rbegin()[1].x))
    marks.pop_back();
  if (marks.size() < 3) return {};
  const double scatter = scatter_of(marks);
  for (Mark& mark : marks) mark.doubt = std::max(mark.doubt, scatter);
  Course course = Gains(marks).course();
  // Nor may such a reading blur a course that those before it show.
  while (course.kind == Course::Kind::unclear && marks.size() > 3 && adds_nothing(marks)) {
    marks.pop_back();
    course = Gains(marks).course();
  }
  course.scatter = scatter;
  return course;
}

}  // namespace layercheck::detail
