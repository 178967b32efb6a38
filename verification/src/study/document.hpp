#pragma once

// A TOML file as plain values that remember where they stand.

#include <vector>

#include "layercheck/error.hpp"

namespace layercheck::detail {

struct Value {
  enum class Kind : char { text, number, boolean, list, table };
  Kind kind = Kind::table;
  Typed typed;               ///< a string's content, or a number as it was written
  Typed key;                 ///< within a table
  std::vector<Value> items;  ///< of a list or a table, in the file's order
  bool has_escape = false;   ///< so that \nu became a line break and a u

  [[nodiscard]] const Value* find(const std::string& name) const;
  [[noreturn]] void fail(const std::string& cause, const std::string& remedy) const;
  /// Throws unless this is a table with no keys but these.
  void allow_keys(const std::vector<std::string>& known) const;
  void require_table() const;
  /// A string or a number, for the formula parser.
  [[nodiscard]] const Typed& formula() const;
  [[nodiscard]] const std::string& string() const;
  [[nodiscard]] bool boolean() const;
  /// The items of a list, or else the value itself.
  [[nodiscard]] std::vector<Value> one_or_many() const;
  /// Those of the value under this key; none if there is no such key.
  [[nodiscard]] std::vector<Value> all(const std::string& name) const;
  /// The same table, with each key that is a name in its ASCII spelling.
  [[nodiscard]] Value with_canonical_keys() const;
};

/// `text` is UTF-8. Curly quotes, the Unicode minus and Greek keys are accepted as they are meant.
Value parse_document(const std::string& text, const std::string& path);

}  // namespace layercheck::detail
