// Refuses a problem that is not well formed.

#include <fmt/format.h>

#include "layercheck/internal/evolution.hpp"
#include "layercheck/internal/functionals.hpp"
#include "layercheck/internal/interior.hpp"
#include "layercheck/internal/interval.hpp"
#include "layercheck/internal/jumps.hpp"
#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/internal/orders.hpp"
#include "layercheck/internal/piecewise.hpp"
#include "layercheck/internal/plane.hpp"
#include "layercheck/internal/precise.hpp"
#include "layercheck/limits.hpp"
#include "layercheck/problem.hpp"
#include "layercheck/system.hpp"

namespace layercheck {
namespace {

void refuse_huge_angles(const Formula& f, const System& system) {
  if (!f.depends_on_x()) return;
  for (const Formula& argument : f.arguments()) refuse_huge_angles(argument, system);
  if (f.op() != Op::sin && f.op() != Op::cos && f.op() != Op::tan) return;
  for (const Formula& x :
       {system.left, system.left + (system.right - system.left) * Formula::number(0.382),
        system.right}) {
    const detail::Precise angle =
        abs(detail::precise_value(substitute(f.arguments()[0], {{"x", x}})));
    if (!(angle > detail::largest_angle) || isinf(angle)) continue;
    throw InputError(
        fmt::format("the angle in {:.200} exceeds {:g} at x = {:g}, so the term has no digit that "
                    "can be computed. Use a larger parameter, or change the formula.",
                    to_string(f), detail::largest_angle, value_of(x)));
  }
}

void validate_diffusion(const System& system, std::size_t i) {
  const bool second = detail::order_of(system, i) == 2;
  const Formula& d = second ? system.diffusion[i] : system.convection[i][i];
  const detail::Minimum low = detail::minimum_of(d, system.left, system.right);
  const detail::Minimum high = detail::minimum_of(-d, system.left, system.right);
  const detail::Minimum& nearest = low.value > high.value ? low : high;
  if (nearest.value >= limits::smallest_diffusion && nearest.bound > 0) return;
  const std::string subject =
      second ? fmt::format("the diffusion, the factor of {}'',", system.unknowns[i])
             : fmt::format("the factor of {}'", system.unknowns[i]);
  if (nearest.value > 0 && nearest.bound > 0) {
    throw InputError(fmt::format("{} is {:.3g}, below the limit of {:g}. Use a larger parameter.",
                                 subject, nearest.value, limits::smallest_diffusion));
  }
  throw InputError(fmt::format(
      "{} {}. It must keep one sign and stay away from zero. For the limit of zero diffusion, "
      "leave it positive and use `reference --reduced`.",
      subject,
      !d.depends_on_x()                 ? "is zero"
      : low.value < 0 && high.value < 0 ? fmt::format("changes sign: it is negative at x = {:.6g} "
                                                      "and positive at x = {:.6g}",
                                                      low.x, high.x)
                                        : fmt::format("is zero at x = {:.6g}", nearest.x)));
}

/// The strength is divided by the diffusion, which must have one value there or stand in a flux.
void refuse_source_on_jump(const System& system, const PointSource& source) {
  if (!detail::holds_jump(system.diffusion[source.equation]) ||
      detail::has_flux_interface(system, source.equation))
    return;
  constexpr double beside = 1e-80;  // of the length: nearer than any other feature
  constexpr double equal = 1e-40;   // relative; a continuous diffusion changes far less over that
  const Formula d = detail::stand_in(system).diffusion[source.equation];
  const auto at = [&](double side) {
    return substitute(
        d, {{"x", source.at + Formula::number(side * beside) * (system.right - system.left)}});
  };
  if (!(std::abs(value_of(at(1) / at(-1) - 1)) > equal)) return;
  throw InputError(fmt::format(
      "the point source at x = {:g} lies on a jump of the factor of {}'', so its effect is "
      "ambiguous. Write that term as a flux, (p*{}')', or divide the equation by the factor.",
      value_of(source.at), system.unknowns[source.equation], system.unknowns[source.equation]));
}

/// Refuses pieces that leave out a part of the domain, or of the history that the shifts reach.
void validate_pieces(const System& system) {
  const auto inside = [&](const Formula& f) {
    detail::refuse_gap(f, {system.left, system.right, 0, system.duration});
    return f;
  };
  System own = system;
  own.history.clear();
  detail::map_equations<System>(own, inside, inside);
  for (const Shift& shift : system.shifts) {
    const Formula& history = system.history[shift.unknown];
    const Formula from = system.left + shift.distance;
    const Formula to = system.right + shift.distance;
    const Formula last = system.duration - shift.delay;
    if (value_of(shift.delay) > 0)
      detail::refuse_gap(history, {from, to, -shift.delay, {Op::min, {0, last}}});
    if (value_of(shift.distance) < 0)
      detail::refuse_gap(history, {from, {Op::min, {system.left, to}}, -shift.delay, last});
    if (value_of(shift.distance) > 0)
      detail::refuse_gap(history, {{Op::max, {system.right, from}}, to, -shift.delay, last});
  }
}

}  // namespace

static void validate_steady(const System& system, bool in_time) {
  const double length = value_of(system.right - system.left);
  if (!(length > 0) || !std::isfinite(length)) {
    throw InputError(fmt::format("the interval from {:g} to {:g} is empty. Correct its ends.",
                                 value_of(system.left), value_of(system.right)));
  }
  if (value_of(system.left) == value_of(system.right)) {
    throw InputError(fmt::format(
        "both ends of the interval round to the double {:g}. Shift the variable, so that one is 0.",
        value_of(system.left)));
  }
  const std::function<Formula(const Formula&)> function = [&](const Formula& f) {
    if (!system.is_linear() && detail::holds_unknowns(f)) {
      std::ranges::for_each(f.arguments(), function);
      return f;
    }
    refuse_huge_angles(f, system);
    if (const auto x = detail::singular_point(f, system.left, system.right)) {
      throw InputError(fmt::format(
          "the term {:.200} has a pole or is undefined at x = {:.10g}. Coefficients and forcing "
          "must be finite on the whole closed interval; change the formula or the interval.",
          to_string(f), *x));
    }
    return f;
  };
  const auto number = [](const Formula& f) {
    if (detail::holds_unknowns(f) || std::isfinite(value_of(f))) return f;
    throw InputError(fmt::format(
        "{:.200} in a boundary condition is not a finite number. Correct it.", to_string(f)));
  };
  detail::map_equations<System>(system, function, number);
  for (std::size_t i = 0; i < system.size(); ++i) {
    const bool second = detail::order_of(system, i) == 2;
    if (second ? !detail::holds_unknowns(system.diffusion[i])
               : !in_time && (system.is_linear() ||
                              !system.nonlinear[i].depends_on(unknown_symbol(i, 1).text())))
      validate_diffusion(system, i);
  }
  for (const PointSource& source : system.sources) {
    refuse_source_on_jump(system, source);
    if (value_of(source.at - system.left) > 0 && value_of(system.right - source.at) > 0) continue;
    throw InputError(
        fmt::format("the point source at x = {:g} is not inside the interval. Move it, or make it "
                    "part of a boundary condition.",
                    value_of(source.at)));
  }
}

static void validate_inertia(const System& system, const Formula& t) {
  if (!system.evolves()) return;
  const std::optional<End> centre = detail::singular_end_of(system);
  for (std::size_t i = 0; i < system.inertia.size(); ++i) {
    const Formula inertia = detail::decided_at(system.inertia[i], "t", t, system.duration / 2);
    const Formula gap = (system.right - system.left) / 1024;  // x^2*u_t vanishes at a singular end
    if (detail::minimum_of(-detail::diffusion_sign(system, i) * detail::at_time(inertia, t),
                           system.left + (centre == End::left ? gap : 0),
                           system.right - (centre == End::right ? gap : 0))
            .value > 0)
      continue;
    throw InputError(fmt::format(
        "the factors of {0}_t and {0}'' must have opposite signs on one side of the equation, and "
        "neither may vanish; otherwise time runs backward. Write it like {0}_t - eps*{0}_xx = f.",
        system.unknowns[i]));
  }
}

/// A kernel is looked at along some lines, on which it must be finite and continuous.
static void validate_kernel(const Functional& f, const System& system) {
  const Formula to = f.to.value_or(0);
  for (const char* share : {"0", "0.382", "1"}) {
    const Bindings there{{"x", system.left + parse_formula(share) * (system.right - system.left)}};
    const auto inside = [&](const Formula& x) {
      return Formula(Op::max, {system.left, {Op::min, {substitute(x, there), system.right}}});
    };
    const std::vector limits{inside(f.from), inside(to)};
    const Formula line = substitute(f.kernel, {{outer_symbol().text(), there.at("x")}});
    if (value_of(limits[0] - limits[1]) == 0) continue;
    if (detail::holds_jump(line))
      throw InputError(
          "the kernel of an integral jumps. Write an integral for each side of the jump.");
    if (const auto s = detail::singular_point(line, {Op::min, limits}, {Op::max, limits}))
      throw InputError(
          fmt::format("the kernel of an integral is not finite at {} = {:.6g}, s = {:.6g}. "
                      "Singular kernels, like those of fractional derivatives, are not taken.",
                      system.variable, value_of(there.at("x")), *s));
  }
}

static void validate_functionals(const System& system) {
  const std::function<void(const Formula&)> finite = [&](const Formula& f) {
    if (detail::holds_unknowns(f)) return void(std::ranges::for_each(f.arguments(), finite));
    if (const auto s = detail::singular_point(f, system.left, system.right))
      throw InputError(
          fmt::format("under an integral, {:.200} is not finite at x = {:.10g}. It must be so on "
                      "the whole interval.",
                      to_string(f), *s));
  };
  for (const Functional& f : detail::ready_to_solve(system).functionals) {
    for (const Formula& x : {f.from, f.to.value_or(f.from)}) {
      if (x.depends_on_x() || (detail::compare_points(x, system.left) >= 0 &&
                               detail::compare_points(x, system.right) <= 0))
        continue;
      throw InputError(
          fmt::format("{} {:g} lies outside the interval from {:g} to {:g}. Correct it, or give "
                      "both ends under interval.",
                      f.to ? "an integral's limit" : "a condition's point", value_of(x),
                      value_of(system.left), value_of(system.right)));
    }
    finite(f.density);
    if (!f.kernel.is_one()) validate_kernel(f, system);
  }
}

static void validate_at(const System& system, const Formula& t) {
  System steady = detail::frozen(system, t);
  // The guess is any list of formulas that must be finite on the interval.
  steady.guess.insert(steady.guess.end(), system.initial.begin(), system.initial.end());
  for (const Formula& f : system.inertia) steady.guess.push_back(detail::at_time(f, t));
  for (const Shift& shift : system.shifts) {
    if (!(value_of(shift.delay) >= 0) || !std::isfinite(value_of(shift.distance + shift.delay)))
      throw InputError(
          "a shift is not finite, or looks ahead in time. Write u(x, t - 1) for a delay.");
    if (!detail::holds_unknowns(shift.factor))
      steady.guess.push_back(detail::at_time(shift.factor, t));
  }
  const std::optional<End> centre = detail::singular_end_of(steady);
  validate_steady(centre ? detail::away_from_singular_end(steady, *centre) : steady,
                  system.evolves());
  if (!system.functionals.empty())
    validate_functionals(system.evolves() ? substitute(system, {{"t", t}}) : system);
}

void validate(const System& system) {
  if (system.evolves() &&
      !(value_of(system.duration) > 0 && std::isfinite(value_of(system.duration))))
    throw InputError(fmt::format("the time ends at {:g}. Give a positive end under [time].",
                                 value_of(system.duration)));
  if (system.initial.size() != system.inertia.size() ||
      (detail::reads_history(system) && system.history.size() != system.size()))
    throw InputError("initial data or history are missing. Give them for each unknown.");
  if (system.is_planar()) return detail::validate_plane(system);
  validate_pieces(system);
  static_cast<void>(
      detail::has_dense_kernel(system));  // which refuses a kernel that changes with time
  for (const Formula& t : detail::sample_times(system)) {
    validate_at(detail::decided_at(system, t), t);
    validate_inertia(system, t);
  }
}

}  // namespace layercheck
