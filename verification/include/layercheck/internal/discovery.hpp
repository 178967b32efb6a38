#pragma once

// Finds out how a solver is called, by running it.

#include "layercheck/outside.hpp"

namespace layercheck::detail {

struct Discovery {
  Interpreted solver;  ///< with "?" for what is left to fill in
  std::string flags;
  bool in_time = false, has_eps = true;
  double left = 0, right = 1, end = 1;
  std::optional<std::array<double, 2>> in_y;  ///< the ends, on a rectangle
  /// What the call needs of the study beside eps, each with a value to start from.
  std::vector<std::pair<std::string, std::string>> parameters;
  std::vector<std::string> notes;
};

/// Throws InputError if the file is no solver's.
Discovery discover_solver(const std::string& path, const std::string& interpreter);

}  // namespace layercheck::detail
