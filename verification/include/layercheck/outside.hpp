#pragma once

// Somebody else's solver, as a function, a script, a command or files. See docs/own-solver.md.

#include "layercheck/study.hpp"

namespace layercheck {

/// What results cannot always say of themselves. The fields are the flags of the same names.
struct ResultFormat {
  std::string outputs = {};  ///< "x, t, u": the columns of a table, or the arrays of a file
  std::string layout = {};   ///< "x, t": the axes of U, in their order
};

/// Runs `command` once for each solve, without a shell, for at most `seconds`.
Subject command_subject(const Study& study, const std::string& command, double seconds = 120);
Subject command_subject(const Study& study, const std::string& command, double seconds,
                        const ResultFormat& format);
/// A Python or MATLAB solver, as it stands. The fields are the flags of the same names.
struct Interpreted {
  std::string function = {};  ///< "mine.py:solve(N, eps)"; or else
  std::string script = {};
  std::string inputs = {};   ///< "n=N, epsilon=eps"
  std::string outputs = {};  ///< "x, u"
  std::string interpreter = {};
  double seconds = 120;
  std::string worker = {};  ///< a command that serves the calls in place of our own workers
  std::string layout = {};
  std::string code = {};  ///< "fem.py:m = Model(eps); m.solve(N)", in place of function or script
  std::size_t until = 0;  ///< the line of a script, or the cell of a notebook, after which it ends
};
/// Keeps one interpreter alive for each call that runs at once, until the last copy of the result
/// goes.
Subject interpreted_subject(const Study& study, const Interpreted& solver);
/// Reads the file that `pattern` names for each cell.
Subject results_subject(const Study& study, const std::string& pattern);
Subject results_subject(const Study& study, const std::string& pattern, const ResultFormat& format);

/// Reads x and the unknowns from a table or a file of arrays. Throws InputError where it would have
/// to guess, and NoAnswer if x has too few digits to tell the nodes apart.
Computed parse_solver_output(const std::string& bytes, const System& system, std::size_t N,
                             std::size_t M = 0);

/// The file behind the placeholder {problem}.
std::string problem_json(const Task& task);

/// Ends every running command and its descendants, and makes the calls that started them throw.
/// Safe in a signal handler. Returns whether any was running.
bool stop_children() noexcept;

}  // namespace layercheck
