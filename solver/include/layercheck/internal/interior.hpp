#pragma once

// Jumps, point sources and shifts: where they make layers, and what the shifted values are.

#include "layercheck/method.hpp"

namespace layercheck::detail {

struct InteriorPlace {
  Formula x;
  InteriorPoint::Cause cause;
};

struct InteriorPlaces {
  std::vector<InteriorPlace> places;  ///< ascending
  bool all_carried = true;            ///< the shifts carry nothing to a point beyond these
};

/// The jumps and sources, and up to `most_carried` points to which shifts carry them and the ends.
InteriorPlaces interior_places(const System& system, std::size_t most_carried);

/// Whether equation i keeps its flux continuous where its diffusion jumps.
bool has_flux_interface(const System& system, std::size_t i);
/// Whether a solver that reads only coefficients and forcing would solve another problem.
bool needs_full_problem(const System& system);

/// f' or f, as the shift asks, at x + distance and t - delay.
Formula shifted(const Formula& f, const Shift& shift);
/// `inside` where the shifted point lies in the domain, and `outside` elsewhere.
Formula by_domain(const System& system, const Shift& shift, const Formula& inside,
                  const Formula& outside);
/// Each shifted term as if it had no shift in x, and without those that have a delay.
System with_shifts_folded(const System& system);
/// Without the shifted terms. One that is nonlinear in its shifted value stays, with no shift.
System without_shifts(System system);

/// The point that lies distance + rest to the right of another; nothing outside the interval.
std::optional<Point> shifted(Point point, double distance, double rest, double length);
/// The same for the distance of a shift.
std::vector<std::optional<Point>> shifted(const std::vector<Point>& points, const Shift& shift,
                                          double length);

}  // namespace layercheck::detail
