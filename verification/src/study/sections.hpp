#pragma once

// The tables of a study file that follow its problem. Each function adds one to the study.

#include "sweep.hpp"

namespace layercheck::detail {

struct StatedProblem {
  const std::vector<Typed>&equations, &boundary;
  const Scope& scope;
};

/// The scope with further constants.
Scope with(Scope scope, const std::vector<std::string>& names);
/// One or several of the `known` names, in any case and with any dashes.
std::vector<std::string> choices(const Value* value, const std::string& kind,
                                 const std::vector<std::string>& known,
                                 const std::string& fallback);

/// A [method] may stand for several. It sets `scaled` if it has the key scaled_convection.
void read_methods(const Value& table, const StatedProblem& stated, Study& study,
                  std::optional<bool>& scaled);
/// For the methods that name no mesh, if no built-in one fits. The study must have its rows.
void fall_back_on_adaptive_meshes(Study& study);
void read_expectation(const Value& table, Study& study);
void read_claim_table(const Value& table, const Scope& scope, Study& study);
/// Before the sweep, whose M it may set free; and once the rows are known.
void read_layout(const Value& document, Study& study);
void check_layout(const Value& document, const Study& study);
bool is_layout_setting(const std::string& setting);
/// For a problem that could not be read: throws if that is for its class.
bool lies_on_a_rectangle(const Value& document);
void refuse_out_of_reach(const std::vector<Typed>& equations, const std::vector<Typed>& boundary);
void read_figures(const Value& table, const Scope& scope, Study& study);

}  // namespace layercheck::detail
