#pragma once

#include "layercheck/subject.hpp"

namespace layercheck::detail {

/// Runs the subject on a cell, and names the cell in whatever it throws.
Computed solve_cell(const Subject& subject, const Task& task, const std::string& row);

/// The same solver with a memory of its answers, so that a user's command does not run twice.
/// Only for tasks from one study, which their parameters and resolution tell apart.
Subject remembering(Subject subject);

}  // namespace layercheck::detail
