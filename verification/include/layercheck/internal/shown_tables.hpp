#pragma once

// What figures and pages both need to know of tables.

#include "layercheck/dossier.hpp"

namespace layercheck::detail {

/// The labels of one column, all in one form: 1e0, 1e-1 and 1e-2, and not 1, 0.1 and 10^-2.
std::vector<Formula> labels_of(const Table& table, std::size_t column);

/// The first of the kind that the study's layout names; by default nodal, if that could be made.
const Table* main_table(const Dossier& dossier);

/// "two-mesh differences", "true errors at the nodes" and so on.
std::string name_of_errors(ErrorKind kind, const std::string& norm, std::size_t parts,
                           std::size_t degree);

}  // namespace layercheck::detail
