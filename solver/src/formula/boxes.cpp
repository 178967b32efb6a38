// Branch and bound in several variables, by plain interval arithmetic.

#include <queue>

#include "enclosure.hpp"
#include "layercheck/internal/interval.hpp"

namespace layercheck::detail {

Minimum minimum_over(const Formula& f, const NamedRanges& ranges, int most_halvings) {
  constexpr double wanted_gap = 1e-3;  // the ranges themselves are known no better
  using Sides = std::vector<std::pair<double, double>>;
  std::vector<std::string> names;
  Sides whole;
  for (const auto& [name, range] : ranges) {
    if (name != "x" && !f.depends_on(name)) continue;
    names.push_back(name);
    whole.push_back(range);
  }
  const Program program({f}, names);
  std::vector<Interval> registers(program.code.size());
  const auto lower_bound = [&](const Sides& box) {
    for (std::size_t k = 0; k < registers.size(); ++k) {
      const Instruction& step = program.code[k];
      if (step.op == Op::number) {
        mpfi_set_fr(registers[k].backend().data(),
                    program.constants->values[step.a].backend().data());
      } else if (step.op == Op::name) {
        mpfi_interv_d(registers[k].backend().data(), box[step.a].first, box[step.a].second);
      } else {
        registers[k] = enclose_step(step, registers[step.a], registers[step.b]);
      }
    }
    const double bound =
        mpfr_get_d(least(registers[program.outputs[0]]).backend().data(), MPFR_RNDD);
    return std::isnan(bound) ? -HUGE_VAL : bound;
  };
  Minimum result{0, HUGE_VAL};
  const auto x = std::size_t(std::ranges::find(names, "x") - names.begin());
  std::priority_queue<std::pair<double, Sides>> boxes;  // by minus their bounds
  const auto examine = [&](const Sides& box) {
    for (const double share : {0.0, 0.5, 1.0}) {
      Sides point = box;
      for (auto& [low, high] : point) low = high = (1 - share) * low + share * high;
      if (const double value = lower_bound(point); value < result.value)
        result = {0, value, point.at(x).first};
    }
    boxes.emplace(-lower_bound(box), box);
  };
  examine(whole);
  for (int count = 0; count < most_halvings &&
                      result.value + boxes.top().first > wanted_gap * std::abs(result.value);
       ++count) {
    const Sides box = boxes.top().second;
    boxes.pop();
    std::size_t widest = 0;
    const auto share = [&](std::size_t k) {
      return (k == x && !f.depends_on_x()) || whole[k].first == whole[k].second
                 ? 0
                 : (box[k].second - box[k].first) / (whole[k].second - whole[k].first);
    };
    for (std::size_t k = 1; k < box.size(); ++k) widest = share(k) > share(widest) ? k : widest;
    for (const bool upper : {false, true}) {
      Sides half = box;
      (upper ? half[widest].first : half[widest].second) =
          (box[widest].first + box[widest].second) / 2;
      examine(half);
    }
  }
  result.bound = std::min(-boxes.top().first, result.value);
  return result;
}

}  // namespace layercheck::detail
