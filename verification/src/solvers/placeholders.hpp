#pragma once

// What commands and saved files share: patterns with {N} and {eps} in them.

#include "layercheck/study.hpp"

namespace layercheck::detail {

/// Replaces each {name}; other braces stay, for they belong to the user's own code.
std::string fill(const std::string& text,
                 const std::function<std::string(const std::string&)>& value);

/// The names that `text` uses, of `known` and the parameters. Throws InputError at any other, and
/// if two cells of the study would get the same text.
std::set<std::string> placeholders(const std::string& text, const Study& study,
                                   std::vector<std::string> known, const char* flag);

/// Throws InputError if a solver that is passed only these could not tell two cells apart. The
/// remedy spells a name between `open` and `close`.
void require_distinct_cells(const std::set<std::string>& used, const Study& study, const char* flag,
                            const char* open, const char* close);

/// N or a parameter, with all its digits.
std::string value_for(const Task& task, const std::string& name);

/// Splits as a shell would, with quotes and backslashes, and does nothing else that a shell does.
std::vector<std::string> split_words(const std::string& command, const char* flag);

}  // namespace layercheck::detail
