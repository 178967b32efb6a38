#pragma once

#include <cstddef>
#include <stdexcept>
#include <string>
#include <vector>

namespace layercheck {

/// The input is at fault; the message gives the cause and the remedy. Exit code 2.
struct InputError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// The input is valid, but no trustworthy answer could be computed. Exit code 3.
struct NoAnswer : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// A solver returned something that no correct one could, such as NaN. Exit code 1.
struct WrongAnswer : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// Text as the user typed it, with its place. Lines and columns count from 1; 0 means unknown.
struct Typed {
  std::string text;
  std::string file = {};
  std::size_t line = 0;
  std::size_t column = 0;
};

/// An error that quotes `source` with a caret under the character at `position` (from 0).
InputError error_at(const Typed& source, std::size_t position, const std::string& cause,
                    const std::string& remedy);

/// `Did you mean "..."? ` if a candidate is within a typing error of `word`, else nothing.
std::string did_you_mean(const std::string& word, const std::vector<std::string>& candidates);

}  // namespace layercheck
