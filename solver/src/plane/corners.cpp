// Whether the data of a rectangle agree where its sides meet, and where they meet the time t = 0
// [Han and Kellogg 1990].

#include <fmt/format.h>

#include "layercheck/internal/jumps.hpp"
#include "layercheck/internal/orders.hpp"
#include "layercheck/internal/plane.hpp"

namespace layercheck::detail {
namespace {

/// The size of the terms' sum, or 0 if it is no more than constants typed with 13 digits would
/// leave.
double miss_of(const std::vector<double>& terms) {
  double sum = 0;
  double size = 0;
  for (const double term : terms) {
    sum += term;
    size += std::abs(term);
  }
  return std::abs(sum) <= 1e-12 * size + 1e-150 ? 0 : std::abs(sum);
}

class CornerData {
 public:
  CornerData(const System& system, const Corner& corner)
      : system_(system), sides_{side_at(0, corner.ends[0]), side_at(1, corner.ends[1])} {}

  /// Worsens the corner by what equation i and its conditions show.
  void examine(std::size_t i, Corner& corner) const {
    const std::string& u = system_.unknowns[i];
    const auto note = [&](int order, const std::string& detail) {
      if (order >= corner.order) return;
      corner.order = order;
      corner.detail = detail;
    };
    const std::array fixed{is_dirichlet(system_, sides_[0], i),
                           is_dirichlet(system_, sides_[1], i)};
    if (!fixed[0] && !fixed[1]) return;
    if (fixed[0] != fixed[1]) {
      const std::size_t axis = fixed[0] ? 1 : 0;  // across the side that has a slope
      const Condition<Formula>& other = conditions_on(system_, sides_.at(axis))[i];
      if (const double miss = miss_of({at(other.value[i]) * along(axis, i, 0),
                                       at(other.slope[i]) * along(axis, i, 1), -at(other.data)});
          miss != 0)
        note(1, fmt::format("the values of `{}` on {} miss the condition on {} by `{:.3g}`", u,
                            describe(system_, sides_.at(1 - axis)),
                            describe(system_, sides_.at(axis)), miss));
      return;
    }
    if (miss_of({along(0, i, 0), -along(1, i, 0)}) != 0) {
      corner.sends_kink = corner.sends_kink || is_inflow(i);
      return note(0, fmt::format("`{}` jumps from `{:.3g}` to `{:.3g}`", u, along(0, i, 0),
                                 along(1, i, 0)));
    }
    std::vector<double> terms = reduced_terms(i);
    const bool reduced_holds = miss_of(terms) == 0;
    for (const std::size_t axis : {0U, 1U})
      terms.push_back(at(diffusion_along(system_, axis, i)) * along(axis, i, 2));
    if (const double miss = miss_of(terms); miss != 0 && !std::isnan(miss)) {
      corner.sends_kink = corner.sends_kink || (is_inflow(i) && !reduced_holds);
      note(2, fmt::format("the boundary data miss the equation of `{}` by `{:.3g}`", u, miss));
    }
  }

 private:
  [[nodiscard]] double at(Formula f) const {
    for (const std::size_t axis : {0U, 1U}) {
      const Formula place = place_of(system_, sides_.at(axis));
      f = substitute(decided_at(f, axis_names.at(axis), place, inner_place(system_, axis)),
                     {{axis_names.at(axis), place}});
    }
    return value_of(at_time(f, system_.duration * Formula::number(0.618)));
  }

  [[nodiscard]] Formula datum(std::size_t axis, std::size_t k) const {
    const Condition<Formula>& condition = conditions_on(system_, sides_.at(1 - axis))[k];
    return condition.data / condition.value[k];
  }

  /// A derivative along an axis, from the data of the side that runs that way.
  [[nodiscard]] double along(std::size_t axis, std::size_t k, int order) const {
    Formula f = datum(axis, k);
    for (int n = 0; n < order; ++n) f = derivative(f, axis_names.at(axis));
    return at(f);
  }

  [[nodiscard]] bool is_inflow(std::size_t i) const {
    return std::ranges::all_of(sides_, [&](Side side) {
      return diffusion_sign(system_, i) * outward_of(side) *
                 at(convection_along(system_, axis_of(side), i)) >
             0;
    });
  }

  /// Of the equation without its diffusion; NaN if the data do not give another unknown there.
  [[nodiscard]] std::vector<double> reduced_terms(std::size_t i) const {
    std::vector<double> terms{-at(system_.forcing[i])};
    Bindings values;
    for (std::size_t k = 0; k < system_.size(); ++k) {
      const std::size_t axis = is_dirichlet(system_, sides_[1], k) ? 0 : 1;
      values[unknown_symbol(k, 0).text()] =
          is_dirichlet(system_, sides_.at(1 - axis), k) ? datum(axis, k) : call(Op::sqrt, -1);
      terms.push_back(at(system_.reaction[i][k] * values.at(unknown_symbol(k, 0).text())));
    }
    if (!system_.is_linear()) terms.push_back(at(substitute(system_.nonlinear[i], values)));
    if (system_.evolves()) terms.push_back(at(system_.inertia[i] * derivative(datum(0, i), "t")));
    for (const std::size_t axis : {0U, 1U})
      terms.push_back(at(convection_along(system_, axis, i)) * along(axis, i, 1));
    return terms;
  }

  const System& system_;
  std::array<Side, 2> sides_;
};

/// At a few points of each side.
Compatibility with_the_start(const System& given) {
  const System system = decided_at(given, 0);
  for (int order = 0; order < Compatibility::full; ++order) {
    const std::vector<Formula> u = taylor_start(system, order + 1);
    for (std::size_t c = 0; c < 4 * system.size(); ++c) {
      const auto side = Side(c % 4);
      const std::size_t i = c / 4;
      const int felt = order + int(!is_dirichlet(system, side, i));
      std::array sides{condition_for(system, side, i, u), -conditions_on(system, side)[i].data};
      for (int k = 0; k < 2 * order; ++k)
        sides.at(std::size_t(k % 2)) = derivative(sides.at(std::size_t(k % 2)), "t");
      const auto [low, high] = extent_of(system, 1 - axis_of(side));
      for (const double share : {0.146, 0.382, 0.854}) {
        const Bindings there{
            {axis_names.at(1 - axis_of(side)), low + (high - low) * Formula::number(share)},
            {"t", 0}};
        const double miss =
            miss_of({value_of(substitute(sides[0], there)), value_of(substitute(sides[1], there))});
        if (miss == 0 || felt == Compatibility::full) continue;
        const Formula flow =
            at_time(substitute(convection_along(system, axis_of(side), i),
                               {{"x", inner_place(system, 0)}, {"y", inner_place(system, 1)}}),
                    0);
        const bool enters = diffusion_sign(system, i) * outward_of(side) * value_of(flow) > 0;
        return {felt,
                fmt::format(
                    "at `t = 0` {}the condition on `{}` at {} is missed by `{:.3g}`. {}",
                    std::array{"", "the time derivative of ", "the second time derivative of "}.at(
                        std::size_t(order)),
                    system.unknowns[i], describe(system, side), miss,
                    felt == 0 ? "The solution jumps there, so no ordinary method converges in the "
                                "maximum norm"
                    : felt == 1 && enters
                        ? "A kink travels from that side, which leaves upwinding about order 1/2"
                    : felt == 1 ? "That limits the order in time to 1"
                                : "The proofs of second order in time do not cover that"),
                felt <= 1 && enters};
      }
    }
  }
  return {};
}

}  // namespace

std::vector<Corner> rectangle_corners(const System& system) {
  std::vector<Corner> corners;
  for (const End in_y : {End::left, End::right}) {
    for (const End in_x : {End::left, End::right}) {
      Corner& corner = corners.emplace_back(Corner{{in_x, in_y}});
      for (std::size_t i = 0; i < system.size(); ++i) CornerData(system, corner).examine(i, corner);
    }
  }
  return corners;
}

std::string describe(const System& system, const Corner& corner) {
  return fmt::format("`x = {}`, `y = {}`", to_string(place_of(system, side_at(0, corner.ends[0]))),
                     to_string(place_of(system, side_at(1, corner.ends[1]))));
}

Compatibility plane_compatibility(const System& system) {
  const std::vector<Corner> corners = rectangle_corners(system);
  const auto gravity = [](const Corner& c) {
    return c.sends_kink ? std::min(c.order, 1) : c.order;
  };
  const Corner worst = std::ranges::min(
      corners, {}, [&](const Corner& c) { return std::pair(gravity(c), !c.sends_kink); });
  Compatibility start = system.evolves() ? with_the_start(system) : Compatibility{};
  start.travels = start.travels || std::ranges::any_of(corners, &Corner::sends_kink);
  if (start.matched <= gravity(worst)) return start;
  const auto others = std::ranges::count_if(
                          corners, [](const Corner& c) { return c.order < Compatibility::full; }) -
                      1;
  return {
      gravity(worst),
      fmt::format(
          "at the corner {}, {}{}. {}", describe(system, worst), worst.detail,
          others == 0 ? ""
                      : fmt::format(", and the data disagree at {} other corner{}", others,
                                    others == 1 ? "" : "s"),
          worst.order == 0   ? "No ordinary method converges there in the maximum norm"
          : worst.sends_kink ? "The flow carries a kink from there across the mesh, which leaves "
                               "upwinding about order 1/2, and the reference fewer digits"
          : worst.order == 1
              ? "The first derivatives are unbounded there, which limits the order to about 1"
              : "The second derivatives are unbounded there, which limits the order to 2"),
      start.travels};
}

}  // namespace layercheck::detail
