#pragma once

// The commands that have a file of their own.

#include "arguments.hpp"

namespace layercheck::cli {

ExitCode init(const Options& o);
ExitCode reference(const Options& o);
ExitCode report(const Options& o);

}  // namespace layercheck::cli
