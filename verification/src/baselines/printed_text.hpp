#pragma once

// The lines of a printed table as words and numbers, whether it came as LaTeX, Markdown, CSV or
// text from a PDF.

#include <optional>
#include <string>
#include <vector>

#include "layercheck/error.hpp"

namespace layercheck::detail {

struct Word {
  enum class Kind : std::uint8_t { number, text, method, blank, ellipsis };
  Kind kind = Kind::text;
  std::string text;
  std::size_t cell = 0;   ///< where the format has cells; else 0
  std::string name = {};  ///< of "eps = 1e-2"
  double value = 0;       ///< or the place of a method among those that were named
  double unit = 0;        ///< of the last digit; 0 for a formula such as 2^-4
  int digits = 0;
  bool is_bound = false;              ///< as in "< 1e-15"
  std::optional<double> second = {};  ///< of a pair such as 32/16

  [[nodiscard]] bool is_number() const { return kind == Kind::number; }
  [[nodiscard]] bool is_bare_number() const { return is_number() && name.empty(); }
  /// Its value, and what it may have been before a PDF lost a superscript: 25 for 2^5.
  [[nodiscard]] std::vector<double> readings() const;
};

struct PrintedLine {
  std::size_t number = 0;
  std::string text;
  std::vector<Word> words;
  bool has_cells = false;
};

/// `methods` are names that stand as one word, whatever they hold.
std::vector<PrintedLine> printed_lines(const Typed& source,
                                       const std::vector<std::string>& methods);

}  // namespace layercheck::detail
