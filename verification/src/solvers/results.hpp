#pragma once

// From whatever a solver gave to a solution, without a guess.

#include "array.hpp"
#include "layercheck/outside.hpp"
#include "roles.hpp"

namespace layercheck::detail {

/// What was asked of a solver, and what its user has said of the results.
struct Request {
  const System& system;
  std::size_t N, M;                       ///< with `parts` counted in
  std::vector<std::string> outputs = {};  ///< the items of --outputs
  /// The letters x, t and u, in the order of a matrix's axes or a table's columns, as far as that
  /// is known. `settle` fills it in.
  std::string layout = {};
  bool is_saved = false;  ///< a file, which may come from another run than its name says
  /// The layout that the solver shows at another size, or "". It may cost a run.
  std::function<std::string()> ask_solver = {};
  Roles roles = Roles(system);
};

/// From x, perhaps t, and U in any of the usual shapes, or from one table. Later arrays are
/// ignored.
Computed from_arrays(std::vector<Array> arrays, Request& request);
/// From a printed table, or a file of arrays.
Computed from_bytes(const std::string& bytes, Request& request);

/// Reads the results of one run, once.
using Reader = std::function<Computed(Request&)>;

/// A Subject's `solve`, from a function that runs the solver. If the values leave the layout
/// open, it is run once more with twice "M" or "N", if `free` has those, where the shape tells.
std::function<Computed(const Task&)> solver_from(std::function<Reader(const Task&)> run,
                                                 const System& system, const ResultFormat& format,
                                                 const std::set<std::string>& free);
/// The flags that give this format, each after a blank.
std::string flags_of(const ResultFormat& format);

}  // namespace layercheck::detail
