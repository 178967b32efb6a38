#pragma once

// Equations of other orders than two, and the helpers with which they are written.

#include "layercheck/detail/slots.hpp"
#include "layercheck/system.hpp"

namespace layercheck::detail {

template <class Equations>
auto& conditions_at(Equations& system, End end) {
  return end == End::left ? system.at_left : system.at_right;
}
inline Functional::Site site_of(End end) { return Functional::Site(end); }
/// Whether condition i at an end is there, and reads that end alone.
bool is_local_condition(const System& system, End end, std::size_t i);
std::pair<Formula, Formula> condition_sides(const System& system, End end, std::size_t i);

/// 2, or 1 for an equation without diffusion.
int order_of(const System& system, std::size_t i);
/// Among the TermSlots, that of its highest derivative.
inline std::size_t highest_slot(const System& system, std::size_t i) {
  return order_of(system, i) == 2 ? TermSlots::diffusion : TermSlots::convection(i);
}
/// The sign that the diffusion of equation i has. Without one, it is the sign that a little of it
/// would need. Every constant must have been substituted.
int diffusion_sign(const System& system, std::size_t i);

/// The end at which a lower term has a pole when it is divided by the diffusion, as at the centre
/// of a sphere. Every constant must have been substituted.
std::optional<End> singular_end_of(const System& system);
/// Throws InputError unless that end is a regular singular point, with the condition that keeps the
/// solution smooth. Returns the steady system on the rest of the interval.
System away_from_singular_end(System steady, End end);

/// All its conditions stand at the left end, and no term looks ahead.
bool is_initial_value_problem(const System& system);

/// The shown unknown or the constant that unknown k is, or is a derivative of.
template <class Equations>
std::size_t owner_of(const Equations& system, std::size_t k) {
  return k < system.shown() ? k : system.helpers[k - system.shown()].of;
}
/// Where the system keeps the equation that was typed for a shown unknown.
std::size_t typed_equation(const System& system, std::size_t k);
bool is_typed(const System& system, std::size_t i);
/// The shown unknowns and the constants, which come first. Accuracy is judged by these.
std::size_t sought_in(const System& system);
/// A function for every unknown, from those of the first ones. A missing constant is 0.
std::vector<Formula> with_helpers(const System& system, std::vector<Formula> u);

/// The same linear problem, with each derivative that is a helper divided by its likely size. In
/// eps u'''' + u = 1 that of u'' is eps^(-1/2), beside which a solve would lose u.
System with_helpers_scaled(System system);

/// A steady linear system of second order with the same scales: those of its layers, and of its
/// small parameters.
System scales_of(const System& system);

/// Throws InputError, which says that no other problem can be `treated` so.
void require_two_point(const System& system, const std::string& treated);

}  // namespace layercheck::detail
