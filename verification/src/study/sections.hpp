#pragma once

// The tables of a study file that follow its problem. Each function adds one to the study.

#include "sweep.hpp"

namespace layercheck::detail {

/// A [method] may stand for several. It sets `scaled` if it has the key scaled_convection.
void read_methods(const Value& table, const Scope& scope, Study& study,
                  std::optional<bool>& scaled);
void read_expectation(const Value& table, Study& study);
void read_claim_table(const Value& table, const Scope& scope, Study& study);
void read_figures(const Value& table, const Scope& scope, Study& study);

}  // namespace layercheck::detail
