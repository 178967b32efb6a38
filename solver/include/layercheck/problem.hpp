#pragma once

// A system with numbers for its parameters: what the finite difference solver takes.

#include <algorithm>
#include <concepts>
#include <functional>
#include <span>
#include <utility>

#include "layercheck/detail/program.hpp"
#include "layercheck/mesh.hpp"
#include "layercheck/system.hpp"

namespace layercheck {

struct Range {
  double least = 0;
  double greatest = 0;
};

/// A constant, a callable of x, or a formula.
template <class Real>
class Coefficient {
 public:
  /// Fills `out` at the given points, which come both as distances and as x.
  using Batch =
      std::function<void(std::span<const Point> points, std::span<const Real> x, Real* out)>;

  Coefficient() = default;
  template <std::convertible_to<Real> Number>
  requires(!std::invocable<Number, Real>) Coefficient(const Number& constant)
      : constant_(constant) {}
  template <std::invocable<Real> Callable>
  Coefficient(Callable f)
      : batch_([f = std::move(f)](std::span<const Point>, std::span<const Real> x, Real* out) {
          for (const Real& at : x) *out++ = f(at);
        }) {}
  Coefficient(Batch batch, std::function<Range()> range)
      : batch_(std::move(batch)), range_(std::move(range)) {}

  void evaluate(std::span<const Point> points, std::span<const Real> x, Real* out) const {
    if (batch_) {
      batch_(points, x, out);
    } else {
      std::fill_n(out, x.size(), constant_);
    }
  }
  [[nodiscard]] bool is_constant() const { return !batch_; }
  [[nodiscard]] bool is_zero() const { return !batch_ && constant_ == 0; }
  [[nodiscard]] const Real& constant() const { return constant_; }
  /// Set for formulas, whose range comes from interval arithmetic; callables are sampled.
  [[nodiscard]] const std::function<Range()>& range() const { return range_; }

 private:
  Real constant_ = Real(0);
  Batch batch_;
  std::function<Range()> range_;
};

template <class Real>
using Problem = Equations<Coefficient<Real>, Real>;

namespace detail {

/// Accurate to about 1e-12 of its value: points at which doubles cancel are redone in MPFR.
Coefficient<double> double_coefficient(const Formula& f, const Formula& left, const Formula& right);

std::vector<double> sample(const Coefficient<double>& coefficient, std::span<const Point> points,
                           double left, double right);

Interior interior_of(const System& system);

/// The same equations with `function` applied to each coefficient and `number` to each constant.
/// `inner` is for the limits of functionals, and for what stands under them.
template <class To, class From, class MapFunction, class MapNumber, class MapInner = std::identity>
To map_equations(const From& from, MapFunction function, MapNumber number, MapInner inner = {}) {
  // Naming every field makes a new one a compile error here, until it is mapped too.
  const auto& [unknowns, left, right, diffusion, convection, reaction, forcing, at_left, at_right,
               scaled_convection, variable, nonlinear, guess, in_flux_form, inertia, initial,
               duration, shifts, history, sources, interior, functionals, helpers, lacks_diffusion,
               along_y] = from;
  const std::size_t m = from.size();
  To to(m);
  to.unknowns = unknowns;
  to.scaled_convection = scaled_convection;
  to.variable = variable;
  to.in_flux_form = in_flux_form;
  to.helpers = helpers;
  to.lacks_diffusion = lacks_diffusion;
  constexpr bool keeps_formulas = std::is_same_v<To, System> && std::is_same_v<From, System>;
  if constexpr (keeps_formulas) {
    std::ranges::transform(nonlinear, std::back_inserter(to.nonlinear), function);
    std::ranges::transform(guess, std::back_inserter(to.guess), function);
    std::ranges::transform(inertia, std::back_inserter(to.inertia), function);
    std::ranges::transform(initial, std::back_inserter(to.initial), function);
    std::ranges::transform(history, std::back_inserter(to.history), function);
    to.duration = number(duration);
    for (const Shift& s : shifts)
      to.shifts.push_back({s.equation, s.unknown, s.order, function(s.factor), number(s.distance),
                           number(s.delay)});
    for (const PointSource& s : sources)
      to.sources.push_back({s.equation, number(s.at), number(s.strength)});
    for (const Functional& f : functionals)
      to.functionals.push_back(
          {f.site, f.relation, function(f.factor), inner(f.density), inner(f.from),
           f.to ? std::optional<Formula>(inner(*f.to)) : std::nullopt, inner(f.kernel)});
    to.along_y = along_y;
    if (along_y) {
      AlongY& y = *to.along_y;
      y.bottom = number(y.bottom);
      y.top = number(y.top);
      for (std::size_t i = 0; i < m; ++i) {
        for (Formula* f : {&y.diffusion[i], &y.convection[i]}) *f = function(*f);
        for (Condition<Formula>* c : {&y.at_bottom[i], &y.at_top[i]}) {
          for (Formula* f : {&c->value[i], &c->slope[i], &c->data}) *f = number(*f);
        }
      }
    }
  } else if (std::is_same_v<From, System> && !from.is_plain()) {
    throw InputError(
        "a Problem is linear, steady, on an interval, of second order and without shifts or "
        "integrals, and this problem is not. Solve it with built_in_subject().");
  }
  to.interior = interior;
  to.left = number(left);
  to.right = number(right);
  const auto map_condition = [&](const auto& source, auto& target) {
    std::ranges::transform(source.value, target.value.begin(), number);
    std::ranges::transform(source.slope, target.slope.begin(), number);
    target.data = number(source.data);
    target.absent = source.absent;
    if constexpr (keeps_formulas) target.nonlinear = number(source.nonlinear);
  };
  for (std::size_t i = 0; i < m; ++i) {
    to.diffusion[i] = function(diffusion[i]);
    to.forcing[i] = function(forcing[i]);
    std::ranges::transform(convection[i], to.convection[i].begin(), function);
    std::ranges::transform(reaction[i], to.reaction[i].begin(), function);
    map_condition(at_left[i], to.at_left[i]);
    map_condition(at_right[i], to.at_right[i]);
  }
  return to;
}

}  // namespace detail

/// Compiles a system in which every constant has been substituted.
template <class Real = double>
Problem<Real> make_problem(const System& system) {
  const auto compile = [&](const Formula& f) -> Coefficient<Real> {
    if (!f.depends_on_x()) return detail::constant_as<Real>(f);
    Coefficient<double> rounded = detail::double_coefficient(f, system.left, system.right);
    if constexpr (std::is_same_v<Real, double>) {
      return rounded;
    } else {
      const detail::Evaluator<Real> shared(detail::Program({f}));
      return {[shared](std::span<const Point>, std::span<const Real> x, Real* out) {
                auto evaluator = shared;
                for (const Real& at : x) *out++ = evaluator(at);
              },
              rounded.range()};
    }
  };
  auto problem = detail::map_equations<Problem<Real>>(system, compile, detail::constant_as<Real>);
  problem.interior = detail::interior_of(system);
  return problem;
}

}  // namespace layercheck
