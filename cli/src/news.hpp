#pragma once

// What a long verification says before its verdict.

#include "layercheck/verify.hpp"

namespace layercheck::cli {

/// Keeps what becomes known, and says once if the run will take minutes.
decltype(VerifyOptions::listener) listener_for(const Study& study);

/// Writes what has been kept to stderr. Safe in a signal handler.
void write_news() noexcept;

}  // namespace layercheck::cli
