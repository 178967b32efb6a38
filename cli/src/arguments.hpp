#pragma once

// What the options stand for, in the same way for every command.

#include "layercheck/writers.hpp"
#include "options.hpp"

namespace layercheck::cli {

/// Throws if an output would overwrite an input, or the other output.
void protect_inputs(const Options& o);
/// With --set and --method applied.
Study load(const Options& o, const std::string& path);
/// The first study, with a warning if its closed form does not solve it.
Study load_checked(const Options& o);
/// The solvers that the flags name, or else the built-in one.
std::vector<Subject> subjects_of(const Options& o, const Study& study);
std::optional<ErrorMeasure> measure_of(const Options& o);
VerifyOptions verify_options(const Options& o, const Study& study);
/// That of --time, or else the last.
double time_of(const Options& o, const Row& row, const System& system);
/// For the commands that take one row of the sweep.
void note_row(const Study& study);

Format format_of(const Options& o, Format fallback = Format::text);
/// To -o, or else to the screen.
void deliver(const Options& o, const std::string& text);
ExitCode code_of(Verdict verdict);

}  // namespace layercheck::cli
