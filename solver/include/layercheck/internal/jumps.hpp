#pragma once

// A jump that falls on an end of the interval, or of the time, is none: the value there is the
// limit from inside. Every constant must have been substituted.

#include "layercheck/system.hpp"

namespace layercheck::detail {

/// The same formula, but that each jump at `name` = `end` has the value that it takes toward
/// `other`. It serves at that end only. Without such a jump it has the identity of f.
Formula decided_at(const Formula& f, const std::string& name, const Formula& end,
                   const Formula& other);

/// The limit of f as x comes to `end` from the side of `other`.
Formula limit_at(const Formula& f, const Formula& end, const Formula& other);

/// The same as the first for every formula, if t is the first or the last time.
System decided_at(const System& system, const Formula& t);

/// Whether some formula jumps at the first or the last time.
bool jumps_at_an_end_of_time(const System& system);

}  // namespace layercheck::detail
