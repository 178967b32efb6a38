#pragma once

// Which results are x, t and the solution, as far as their names tell.

#include "results.hpp"

namespace layercheck::detail {

/// The places of x, of t if there is one, and then of the solution, among the results that
/// --outputs lists; _ and ~ are skipped. If those are the user's own variables, and not labels, x
/// may have any name. Throws InputError if the names and their order disagree.
std::vector<std::size_t> order_of_outputs(const std::vector<std::string>& names, const Roles& roles,
                                          bool are_variables);

/// The variables of a file, in that order. Throws InputError if that takes a guess.
std::vector<Array> as_named(std::vector<Array> arrays, const Request& request);

/// The same for what a call returned: a dict, a tuple with fields, or results without names.
std::vector<Array> as_returned(std::vector<Array> arrays, const Request& request,
                               bool are_variables);

/// "U_1(x)" and "u1" are the same name.
std::string simplified(const std::string& name);

/// Whether one of the names is like a wanted one in another place, as in "x v_h u_h" for x, u, v.
bool suggest_another_order(const std::vector<std::string>& names,
                           const std::vector<std::string>& wanted);

}  // namespace layercheck::detail
