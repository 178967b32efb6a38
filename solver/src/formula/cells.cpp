// Cuts a rectangle until every operation that mixes x and t is tame on each cell. A kink or a jump
// may cross a cell as one simple curve; more could hide a strip or an island between them.

#include "layercheck/internal/cells.hpp"

#include <fmt/format.h>

#include "functions.hpp"
#include "tameness.hpp"

namespace layercheck::detail {
namespace {

constexpr int most_cells = 12000;  // a few seconds, and already more than can be marched through
// Of each side. Curves that touch, or three that meet, are in one cell however small it is.
constexpr double narrowest_crossing = 0x1p-22;
constexpr double thinnest_feature = 1e-40;  // of the length; the enclosures have 57 digits

using Gradient = std::array<Interval, 2>;

/// Whether the wedge between two level curves widens enough, over a cell, for its nodes to see it.
bool diverge(const Gradient& a, const Gradient& b, std::span<const Extent> box) {
  constexpr double least_angle = 0.1;  // with the cell as a square; about the spacing of the nodes
  const Float57 width = box[0].high - box[0].low;
  const Float57 length = box[1].high - box[1].low;
  const auto change = [&](const Gradient& g) {
    return magnitude(g[0]) * width + magnitude(g[1]) * length;
  };
  return mignitude(a[0] * b[1] - a[1] * b[0]) * width * length >
         least_angle * change(a) * change(b);
}

class CellScanner {
 public:
  CellScanner(const std::vector<Formula>& formulas, GridLines& lines, int digits)
      : program_(formulas, {"x", "t"}),
        cell_(program_, 2, digits),
        lines_{&lines.x, &lines.t},
        whole_{{{lines.x.front(), lines.x.back()}, {lines.t.front(), lines.t.back()}}},
        resolved_(formulas.size()),
        unresolved_(formulas.size()) {
    find_curves();
  }

  bool run() {
    scan(whole_);
    for (std::size_t k = 0; k < resolved_.size(); ++k) {
      if (unresolved_[k].mass <= most_unresolved * resolved_[k]) continue;
      throw NoAnswer(fmt::format(
          "accuracy not reached: near {} the data have a pole, or a feature that is too narrow to "
          "resolve. Widen it, or change the formula.",
          unresolved_[k].place));
    }
    return crossed_;
  }

 private:
  using Cell = std::array<std::array<Precise, 2>, 2>;  // by axis, its two ends
  using Rates = std::array<Float57, 2>;                // along each axis
  struct Trouble {
    Rates rates;  ///< of the quantity that varies too much
    std::array<double, 2> narrowest;
  };
  struct Unresolved {
    Float57 mass = 0;
    std::string place;
  };

  void scan(const Cell& cell) {
    if (++count_ > most_cells)
      throw NoAnswer(fmt::format(
          "accuracy not reached: the data have more detail in x and t than fixed elements can "
          "resolve, as a narrow pulse that moves has. The scan gave up near {}. Use larger "
          "parameters, or an earlier end.",
          place_of(cell)));
    const std::array box{inside_of(cell[0][0], cell[0][1]), inside_of(cell[1][0], cell[1][1])};
    cell_.over(box);
    const std::optional<Trouble> trouble = trouble_in(box);
    const std::size_t axis = trouble ? axis_to_cut(cell, trouble->rates) : 0;
    if (!trouble)
      crossed_ =
          crossed_ || std::ranges::any_of(curves_, [&](std::size_t i) { return crosses(i); });
    if (!trouble || share(cell, axis) < trouble->narrowest.at(axis)) return weigh(cell, !trouble);
    const Precise cut = cut_of(cell, axis);
    for (const std::size_t end : {1U, 0U}) {
      Cell part = cell;
      part.at(axis).at(end) = cut;
      scan(part);
    }
  }

  [[nodiscard]] bool mixes(std::size_t i) const { return cell_.varies(i, 0) && cell_.varies(i, 1); }

  /// Whether the curve on which this instruction switches may cross the cell.
  [[nodiscard]] bool crosses(std::size_t i) const {
    const Interval value = cell_.switch_value(program_.code[i]);
    return mixes(i) && !(least(value) >= 0 || greatest(value) <= 0);
  }

  [[nodiscard]] std::optional<Trouble> trouble_in(std::span<const Extent> box) {
    const auto smooth = [&](std::size_t a, std::size_t b) {
      Trouble trouble{{}, {thinnest_feature, briefest_feature}};
      for (const std::size_t k : {0U, 1U})
        trouble.rates.at(k) = magnitude(cell_.slope(a, k)) + magnitude(cell_.slope(b, k));
      return trouble;
    };
    for (std::size_t i = 0; i < program_.code.size(); ++i) {
      const Instruction& step = program_.code[i];
      if (mixes(i) && !cell_.is_tame(i))
        return smooth(step.op == Op::divide ? step.b : step.a, step.b);
    }
    if (const std::optional<Rates> rates = tangled_curve(box))
      return Trouble{*rates, {narrowest_crossing, narrowest_crossing}};
    const std::optional<std::size_t> output = cell_.unrepresented(box);
    return output ? std::optional(smooth(*output, *output)) : std::nullopt;
  }

  /// The rates of a switch whose curve crosses the cell. None if it is simple and alone there, or
  /// meets one other at a clear angle.
  [[nodiscard]] std::optional<Rates> tangled_curve(std::span<const Extent> box) const {
    constexpr double on_the_edge = 1e-40;  // of the range; the cell leaves out a hair
    std::optional<Rates> crossing;
    std::vector<Gradient> near;
    for (const std::size_t i : curves_) {
      const Instruction& step = program_.code[i];
      const Interval value = cell_.switch_value(step);
      if (mixes(i) ? !crosses(i) : !(mignitude(value) < on_the_edge * magnitude(value))) continue;
      const auto& [in_x, in_t] =
          near.emplace_back(Gradient{cell_.switch_slope(step, 0), cell_.switch_slope(step, 1)});
      if (!mixes(i)) continue;
      crossing = {magnitude(in_x), magnitude(in_t)};
      if (!excludes_zero(in_x) && !excludes_zero(in_t)) return crossing;
    }
    const bool clear = near.size() < 2 || (near.size() == 2 && diverge(near[0], near[1], box));
    return clear ? std::nullopt : crossing;
  }

  /// One of the switches with proportional arguments, such as abs(x - t) and sign(t - x).
  void find_curves() {
    constexpr double rounding = 1e-45;
    std::vector<Evaluator<Float57>> samples;
    for (const auto& [x, t] : {std::pair{0.137, 0.618}, {0.577, 0.271}, {0.866, 0.732}}) {
      samples.emplace_back(program_).at(
          std::array{convert<Float57>(Precise((1 - x) * whole_[0][0] + x * whole_[0][1])),
                     convert<Float57>(Precise((1 - t) * whole_[1][0] + t * whole_[1][1]))});
    }
    const auto at = [&](std::size_t i, std::size_t k) {
      return switch_of(program_.code[i], [&](std::size_t j) { return samples[k].intermediate(j); });
    };
    for (std::size_t i = 0; i < program_.code.size(); ++i) {
      const auto same = [&](std::size_t j) {
        const auto agree = [&](std::size_t k) {
          const Float57 product = at(i, 0) * at(j, k);
          return abs(product - at(j, 0) * at(i, k)) < rounding * abs(product);
        };
        // Any two pulses are as good as constant at three points.
        return agree(1) && agree(2) && abs(at(i, 0) - at(i, 1)) > 1e-10 * abs(at(i, 0));
      };
      if (switches(program_.code[i].op) && std::ranges::none_of(curves_, same))
        curves_.push_back(i);
    }
  }

  /// Along which the quantity changes more.
  [[nodiscard]] std::size_t axis_to_cut(const Cell& cell, const Rates& rates) const {
    constexpr double for_an_old_line = 4;  // which adds no element and no step
    Rates changes;
    for (const std::size_t k : {0U, 1U}) {
      changes.at(k) = rates.at(k) * convert<Float57>(Precise(cell.at(k)[1] - cell.at(k)[0])) *
                      (lines_within(cell, k).empty() ? 1 : for_an_old_line);
    }
    if (changes[0] < changes[1] || changes[0] > changes[1]) return changes[0] > changes[1] ? 0 : 1;
    return share(cell, 0) > share(cell, 1) ? 0 : 1;
  }

  Precise cut_of(const Cell& cell, std::size_t axis) {
    const std::span<const Precise> known = lines_within(cell, axis);
    if (!known.empty()) return known[known.size() / 2];
    std::vector<Precise>& lines = *lines_.at(axis);
    const Precise middle = (cell.at(axis)[0] + cell.at(axis)[1]) / 2;
    return *lines.insert(std::ranges::lower_bound(lines, middle), middle);
  }

  [[nodiscard]] std::span<const Precise> lines_within(const Cell& cell, std::size_t axis) const {
    return {std::ranges::upper_bound(*lines_.at(axis), cell.at(axis)[0]),
            std::ranges::lower_bound(*lines_.at(axis), cell.at(axis)[1])};
  }

  [[nodiscard]] double share(const Cell& cell, std::size_t axis) const {
    return convert<double>(
        Precise((cell.at(axis)[1] - cell.at(axis)[0]) / (whole_.at(axis)[1] - whole_.at(axis)[0])));
  }

  void weigh(const Cell& cell, bool resolved) {
    const double area = share(cell, 0) * share(cell, 1);
    for (std::size_t k = 0; k < resolved_.size(); ++k) {
      if (resolved) {
        resolved_[k] += area * mignitude(cell_.middle(program_.outputs[k]));
        continue;
      }
      const Interval& value = cell_.value(program_.outputs[k]);
      const Float57 mass = area * (greatest(value) - least(value));
      if (!(mass <= unresolved_[k].mass)) unresolved_[k].place = place_of(cell);
      unresolved_[k].mass += mass;
    }
  }

  static std::string place_of(const Cell& cell) {
    const auto middle = [&](std::size_t k) {
      return convert<double>(Precise((cell.at(k)[0] + cell.at(k)[1]) / 2));
    };
    return fmt::format("x = {:.4g}, t = {:.4g}", middle(0), middle(1));
  }

  Program program_;
  Tameness cell_;
  std::array<std::vector<Precise>*, 2> lines_;
  Cell whole_;
  std::vector<std::size_t> curves_;
  std::vector<Float57> resolved_;  // the integral of each formula's size
  std::vector<Unresolved> unresolved_;
  int count_ = 0;
  bool crossed_ = false;
};

}  // namespace

bool separate_features(const std::vector<Formula>& formulas, GridLines& lines, int digits) {
  std::vector<Formula> mixed;
  std::ranges::copy_if(formulas, std::back_inserter(mixed),
                       [](const Formula& f) { return f.depends_on_x() && f.depends_on("t"); });
  return !mixed.empty() && CellScanner(mixed, lines, digits).run();
}

}  // namespace layercheck::detail
