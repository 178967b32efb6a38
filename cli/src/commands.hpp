#pragma once

// The commands that have a file of their own.

#include "arguments.hpp"

namespace layercheck::cli {

ExitCode reference(const Options& o);
ExitCode report(const Options& o);

/// For init: the flags that call the function or script in this file with the starter study's N and
/// eps. What cannot be matched to those by its name is left as "?".
std::string flags_for_solver(const std::string& path);

}  // namespace layercheck::cli
