#pragma once

// As much of Python's and MATLAB's syntax as it takes to find brackets, names and statements.

#include <set>
#include <string>
#include <vector>

#include "layercheck/formula.hpp"
#include "layercheck/internal/files.hpp"

namespace layercheck::detail {

/// +1 for a bracket that opens, and -1 for one that closes.
int opening_of(char c);

/// The same text with blanks inside quotes. A quote that follows a value transposes it.
std::string without_quoted(std::string text);

/// The place of the bracket that closes the one at `start`, or the end of the text.
std::size_t closing_bracket(const std::string& text, std::size_t start);

struct Mention {
  std::string name;
  std::size_t start = 0;
  std::string after;  ///< the text that follows, from its first character that is no blank

  [[nodiscard]] std::size_t end() const { return start + name.size(); }
};

/// The variables and functions that code names. Attributes and keywords are left out, and so are
/// the names that a lambda, a handle or a comprehension binds.
std::vector<Mention> mentions_in(const std::string& code);

struct CodeStatement {
  std::size_t start = 0, end = 0;  ///< without its comment
  std::size_t line = 0;
  std::string text;
  std::string word;                      ///< with which it begins
  std::vector<std::string> assigned;     ///< as a whole, by = or as a loop's variable
  std::string changed;                   ///< the variable of which it assigns a part
  std::string value;                     ///< what follows the =
  std::vector<std::size_t> blocks;       ///< in MATLAB, the statements that open those around it
  std::size_t closer = std::size_t(-1);  ///< in MATLAB, the statement that ends its block

  [[nodiscard]] bool is_loop() const {
    return word == "for" || word == "parfor" || word == "while" || word == "do";
  }
  [[nodiscard]] bool assigns(const std::string& name) const {
    return std::ranges::count(assigned, name) > 0;
  }
};

std::vector<CodeStatement> statements_in(const std::string& text, Language language);

}  // namespace layercheck::detail
