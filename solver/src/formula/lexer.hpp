#pragma once

#include <string>
#include <vector>

#include "layercheck/error.hpp"

namespace layercheck::detail {

struct Token {
  enum class Kind : char { number, name, symbol, superscript, end };
  Kind kind;
  std::string text;  ///< in ASCII; for a superscript, the signed exponent
  std::size_t position;
  bool spaced = false;  ///< a space stands before it
  bool in_y = false;    ///< a prime that stands for a derivative in y
};

bool is_space(char32_t c);

/// Splits a formula, translating the spellings of PDFs, word processors and MATLAB.
std::vector<Token> tokenize(const Typed& source);

}  // namespace layercheck::detail
