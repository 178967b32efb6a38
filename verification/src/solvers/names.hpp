#pragma once

// Which results are x, t and the solution, as far as their names tell.

#include "results.hpp"

namespace layercheck::detail {

/// The places of x, of t if there is one, and then of the solution, among the results that
/// --outputs lists; _ and ~ are skipped. If those are the user's own variables, and not labels, x
/// may have any name. Throws InputError if the names and their order disagree.
std::vector<std::size_t> order_of_outputs(const std::vector<std::string>& names,
                                          const System& system, bool are_variables);

/// The results in that order, under those names.
std::vector<Array> as_listed(std::vector<Array> arrays, const Request& request, bool are_variables);

/// The same for the variables of a file. Throws InputError if that takes a guess.
std::vector<Array> as_named(std::vector<Array> arrays, const Request& request);

/// Whether this is U, or an unknown's name in either case.
bool names_a_solution(const std::string& name, const System& system);

}  // namespace layercheck::detail
