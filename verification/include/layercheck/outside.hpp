#pragma once

// Somebody else's solver, as a command or as files. docs/own-solver.md describes both.

#include "layercheck/study.hpp"

namespace layercheck {

/// Runs `command` once for each solve, without a shell, for at most `seconds`.
Subject command_subject(const Study& study, const std::string& command, double seconds = 120);
/// Reads the file that `pattern` names for each cell.
Subject results_subject(const Study& study, const std::string& pattern);

/// Reads a table of x and the unknowns. Throws InputError where it would have to guess,
/// and NoAnswer if x has too few digits to tell the nodes apart.
Computed parse_solver_output(const std::string& bytes, const System& system, std::size_t N);

/// The file behind the placeholder {problem}.
std::string problem_json(const Task& task);

/// Ends every running command and its descendants, and makes the calls that started them throw.
/// Safe in a signal handler. Returns whether any was running.
bool stop_children() noexcept;

}  // namespace layercheck
