#include <fmt/format.h>

#include <mutex>
#include <queue>

#include "enclosure.hpp"
#include "layercheck/internal/interval.hpp"
#include "layercheck/internal/jumps.hpp"

namespace layercheck::detail {
namespace {

constexpr int most_boxes = 20000;
constexpr int most_boxes_for_poles = 200000;  // a few seconds
constexpr double narrowest_box = 1e-50;  // of the interval; near the precision of the arithmetic

constexpr double relative_gap = 1e-13;  // a minimum is then as good as the double that holds it
// Of a formula's size. sin(pi) is 1e-57 here, and no coefficient that anyone types comes between.
constexpr double zero = 1e-30;
constexpr double at_a_jump = 1e-25;  // of the interval; the ends of such a box have the two limits
constexpr double rounded_radicand = 1e-40;  // sqrt(1 - x^2) may dip this far below 0 at an end

struct Box {
  Float57 bound, a, b;
  bool operator<(const Box& other) const { return bound > other.bound; }
};

/// Sweeps ask the same question of the same coefficient in every row.
template <class Answer>
Answer remembered(const Formula& f, const Formula& left, const Formula& right,
                  Answer (*compute)(const Formula&, const Formula&, const Formula&)) {
  static std::mutex mutex;
  static std::map<std::string, Answer> answers;
  const std::string key = to_string(f) + ";" + to_string(left) + ";" + to_string(right);
  {
    const std::lock_guard lock(mutex);
    if (const auto known = answers.find(key); known != answers.end()) return known->second;
  }
  const Answer answer = compute(f, left, right);
  const std::lock_guard lock(mutex);
  if (answers.size() > 4096) answers.clear();
  return answers[key] = answer;
}

bool has_jump_within(const Program& program, const Enclosure& enclosure) {
  return std::ranges::any_of(program.code, [&](const Instruction& step) {
    return step.op == Op::sign && !excludes_zero(enclosure.value(step.a));
  });
}

/// Whether f settles on each side of a narrow box within the interval, as it does not beside a
/// pole.
bool has_limits(Evaluator<Float57>& f, const Extent& box, const Extent& whole) {
  constexpr double further = 1e9;
  constexpr double settled = 1e-6;
  const auto steady = [&](const Float57& edge, const Float57& step) {
    const Float57 far = edge + further * step;
    if (far < whole.low || far > whole.high) return true;
    const Float57 value = f(edge + step);
    return abs(f(far) - value) <= settled * abs(value) + zero;
  };
  return steady(box.low, box.low - box.high) && steady(box.high, box.high - box.low);
}

Float57 rough_value(const Formula& constant) { return convert<Float57>(precise_value(constant)); }

Minimum branch_and_bound(const Formula& formula, const Formula& from, const Formula& to) {
  const Program program(
      {formula, decided_at(formula, "x", from, to), decided_at(formula, "x", to, from)});
  const Float57 left = rough_value(from);
  const Float57 right = rough_value(to);
  const std::size_t output = program.outputs[0];
  Evaluator<Float57> f(program);
  Enclosure enclosure(program);
  f(left);
  Float57 best = f.output(1);
  Float57 best_x = left;
  Float57 scale = abs(best);
  const auto try_point = [&](const Float57& x, std::size_t version = 0) {
    f(x);
    const Float57& value = f.output(version);
    scale = std::max(scale, abs(value));
    if (value < best) {
      best = value;
      best_x = x;
    }
  };
  std::priority_queue<Box> boxes;
  const auto examine = [&](const Float57& a, const Float57& b) {
    try_point((a + b) / 2);
    enclosure.over(a, b);
    if (b - a < at_a_jump * (right - left) && has_jump_within(program, enclosure)) return;
    const Interval& slope = enclosure.slope(output);
    if (least(slope) >= 0 || greatest(slope) <= 0) return;  // monotone, and its ends were tried
    const Float57 bound = least(enclosure.value(output));
    boxes.push({isnan(bound) ? Float57(-std::numeric_limits<double>::infinity()) : bound, a, b});
  };
  try_point(right, 2);
  examine(left, right);
  for (int count = 0; count < most_boxes && !boxes.empty(); count += 2) {
    const Box box = boxes.top();
    if (best - box.bound <= relative_gap * abs(best) + zero / 10 * scale) break;
    if (box.b - box.a < narrowest_box * (right - left)) break;
    boxes.pop();
    examine(box.a, (box.a + box.b) / 2);
    examine((box.a + box.b) / 2, box.b);
  }
  const Float57 bound = boxes.empty() ? best : std::min(best, boxes.top().bound);
  return {mpfr_get_d(bound.backend().data(), MPFR_RNDD), convert<double>(best),
          convert<double>(best_x), zero * convert<double>(scale)};
}

/// Looks for a pole or, with `roots`, for a negative radicand too.
Singularity search(const Program& program, const Float57& left, const Float57& right, bool roots) {
  Enclosure enclosure(program);
  Evaluator<Float57> f(program);
  std::vector<std::pair<Float57, Float57>> pending{{left, right}};
  for (int count = 0; !pending.empty(); ++count) {
    const auto [a, b] = pending.back();
    pending.pop_back();
    enclosure.over(a, b);
    bool regular = true;
    bool doubtful_root = false;
    for (std::size_t i = 0; i < program.code.size(); ++i) {
      const Instruction& step = program.code[i];
      regular = regular && is_bounded(enclosure.value(i));
      const bool root = step.op == Op::sqrt || (step.op == Op::power && step.exponent == 0);
      doubtful_root =
          doubtful_root || (roots && root && least(enclosure.value(step.a)) < -rounded_radicand);
    }
    if (regular && !doubtful_root) continue;
    const Float57 middle = (a + b) / 2;
    const bool narrow = b - a < narrowest_box * (right - left);
    if (narrow && has_jump_within(program, enclosure) && has_limits(f, {a, b}, {left, right}))
      continue;
    const double x = abs(middle) < zero * (right - left) ? 0 : convert<double>(middle);
    if (!isfinite(f(middle)) || (narrow && !regular)) return {Singularity::Status::found, x};
    if (count > (roots ? most_boxes : most_boxes_for_poles))
      return {regular ? Singularity::Status::doubtful_root : Singularity::Status::undecided, x};
    if (narrow) continue;
    pending.emplace_back(middle, b);
    pending.emplace_back(a, middle);
  }
  return {};
}

Singularity search_singularity(const Formula& f, const Formula& from, const Formula& to) {
  using Status = Singularity::Status;
  const Program program({f});
  const Float57 left = rough_value(from);
  const Float57 right = rough_value(to);
  // The usual case, which would take 170 halvings. Beside a jump the value at an end does not
  // count.
  if (std::ranges::count(program.code, Op::sign, &Instruction::op) == 0 &&
      !isfinite(Evaluator<Float57>(program)(left)))
    return {Status::found, convert<double>(left)};
  const Singularity first = search(program, left, right, true);
  if (first.status == Status::none || first.status == Status::found) return first;
  // A radicand that touches zero can use up the boxes before a pole further on is reached.
  const Singularity second = search(program, left, right, false);
  return second.status == Status::none ? Singularity{Status::doubtful_root, first.x} : second;
}

}  // namespace

Minimum minimum_of(const Formula& f, const Formula& left, const Formula& right) {
  if (f.depends_on_x()) {
    Minimum least = remembered(f, left, right, branch_and_bound);
    if (std::isfinite(least.bound) && std::isfinite(least.value)) return least;
    const Punctures punctures = punctures_of({f}, left, right);
    for (std::size_t k = 0; k < punctures.pieces.size(); ++k) {
      const Minimum part =
          remembered(f, punctures.pieces[k].first, punctures.pieces[k].second, branch_and_bound);
      const double bound = k == 0 ? part.bound : std::min(least.bound, part.bound);
      if (k == 0 || part.value < least.value) least = part;
      least.bound = bound;
    }
    return least;
  }
  const double value = value_of(f);
  return {value, value, value_of(left), 0};
}

Singularity find_singularity(const Formula& f, const Formula& left, const Formula& right) {
  if (f.depends_on_x()) return remembered(f, left, right, search_singularity);
  return std::isfinite(value_of(f)) ? Singularity{}
                                    : Singularity{Singularity::Status::found, value_of(left)};
}

std::optional<double> singular_point(const Formula& f, const Formula& left, const Formula& right) {
  Singularity result = find_singularity(f, left, right);
  if (result.status == Singularity::Status::found && f.depends_on_x()) {
    const Punctures punctures = punctures_of({f}, left, right);
    if (!punctures.poles.empty()) return punctures.poles[0];
    for (const auto& [from, to] : punctures.pieces) {
      result = find_singularity(f, from, to);
      if (result.status != Singularity::Status::none) break;
    }
  }
  if (result.status == Singularity::Status::undecided) {
    throw NoAnswer(
        fmt::format("cannot tell whether {:.200} has a pole: the search gave up near x = {:.6g}. "
                    "Write it so that no divisor is a difference of nearly equal terms.",
                    to_string(f), result.x));
  }
  return result.status == Singularity::Status::found ? std::optional(result.x) : std::nullopt;
}

}  // namespace layercheck::detail
