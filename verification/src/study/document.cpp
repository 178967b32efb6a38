#include "document.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>

#include "layercheck/formula.hpp"
#include "layercheck/internal/files.hpp"
#include "layercheck/internal/unicode.hpp"

// toml++ 3.3 asserts things that a mistyped file breaks, and under NDEBUG lets the compiler assume
// them. With neither, it goes on to its own error message.
#pragma push_macro("NDEBUG")
#undef NDEBUG
#define TOML_ASSERT(condition) static_cast<void>(0)
#include <toml++/toml.h>
#pragma pop_macro("NDEBUG")

namespace layercheck::detail {
namespace {

bool among(std::u32string_view set, char32_t c) { return set.find(c) != set.npos; }

/// Rewrites what word processors do to a file's syntax, leaving strings and comments alone.
class Mender {
 public:
  Mender(const std::string& text, const std::string& path) : in_(decode_utf8(text)), path_(path) {}

  std::u32string run() {
    while (at_ < in_.size()) {
      const char32_t c = in_[at_];
      if (c == U'#') {
        copy_to(std::min(in_.find(U'\n', at_), in_.size()));
      } else if (in_.compare(at_, 3, U"\"\"\"") == 0 || in_.compare(at_, 3, U"'''") == 0) {
        const std::size_t close = in_.find(in_.substr(at_, 3), at_ + 3);
        copy_to(close == in_.npos ? in_.size()
                                  : std::min(in_.find_first_not_of(c, close), in_.size()));
      } else if (among(U"\"'“”„‘’", c)) {
        string(c);
      } else if (among(U"−–\u00a0\u2009\u202f\u3000\ufeff", c)) {
        out_ += among(U"−–", in_[at_++]) ? U'-' : U' ';
      } else if (is_key_character(c)) {
        word();
      } else {
        // The TOML parser recurses once for each dot in a key.
        dots_ = c == U'.' ? dots_ + 1 : among(U"\n,=", c) ? 0 : dots_;
        if (dots_ > 16) fail("this key has too many parts", "Use at most 16.");
        copy_to(at_ + 1);
      }
    }
    return out_;
  }

 private:
  static bool is_key_character(char32_t c) {
    return c > 0xa0 ? !among(U"“”„‘’−–\u2009\u202f\u3000\ufeff", c)
                    : c == U'_' || (c < 0x80 && std::isalnum(int(c)) != 0);
  }
  void copy_to(std::size_t end) {
    out_.append(in_, at_, end - at_);
    at_ = end;
  }
  [[noreturn]] void fail(const std::string& cause, const std::string& remedy) const {
    throw error_at({"", path_, std::size_t(std::ranges::count(out_, U'\n')) + 1}, 0, cause, remedy);
  }

  void word() {
    std::size_t end = at_;
    while (end < in_.size() && is_key_character(in_[end])) ++end;
    const std::u32string text = in_.substr(at_, end - at_);
    const bool foreign = std::ranges::any_of(text, [](char32_t c) { return c > 0x7f; });
    out_ += foreign ? U'"' + text + U'"' : text;
    at_ = end;
  }

  /// A curly quote closes a string only where the value ends; elsewhere it is a prime.
  void string(char32_t opening) {
    const bool curly = opening != U'"' && opening != U'\'';
    std::size_t curly_close = 0;
    std::size_t end = at_ + 1;
    for (; end < in_.size() && in_[end] != U'\n'; ++end) {
      if (!curly && in_[end] == opening) return copy_to(end + 1);
      if (opening == U'"' && in_[end] == U'\\' && end + 1 < in_.size()) ++end;
      if (curly_close > 0 || !among(among(U"'‘’", opening) ? U"'‘’" : U"\"“”", in_[end])) continue;
      const std::size_t next = in_.find_first_not_of(U" \t", end + 1);
      if (next == in_.npos || among(U",]}#\n", in_[next])) curly_close = end;
    }
    if (curly_close == 0)
      fail("this string is never closed",
           "Put it between straight double quotes; a prime would end single ones.");
    out_ += U'"';
    for (++at_; at_ < curly_close; ++at_)
      out_ += in_[at_] == U'"' && in_[at_ - 1] != U'\\' ? U'″' : in_[at_];
    out_ += U'"';
    at_ = curly_close + 1;
  }

  std::u32string in_, out_;
  const std::string& path_;
  std::size_t at_ = 0;
  int dots_ = 0;
};

/// toml++ 3.3 has undefined behaviour when it asks whether a Greek letter, say, is white space.
/// So it gets all such characters moved to a private plane, and they are moved back afterwards.
std::string moved(const std::string& text, bool back) {
  constexpr char32_t plane = 0xf0000;
  const char32_t from = back ? plane : 0;
  std::u32string wide = decode_utf8(text);
  for (char32_t& c : wide) {
    if (c >= from + 0xa0 && c <= from + 0xfeff) c = back ? c - plane : c + plane;
  }
  return encode_utf8(wide);
}

std::string hint_for(const std::string& key, const std::vector<std::string>& known) {
  static const std::map<std::string, std::string> homes{
      {"N", "sweep"},       {"where", "sweep"},  {"mesh", "method"},
      {"scheme", "method"}, {"alpha", "method"}, {"beta", "method"},
      {"sigma", "method"},  {"rate", "expect"},  {"monotone", "expect"}};
  if (homes.contains(key)) return fmt::format("It belongs under [{}]. ", homes.at(key));
  return did_you_mean(key, known);
}

class Converter {
 public:
  Converter(const std::string& text, const std::string& path) : path_(path) {
    for (const std::string& line : split(text, '\n')) lines_.push_back(decode_utf8(line));
  }

  [[nodiscard]] Value convert(const toml::node& node) const {
    const toml::source_region& region = node.source();
    Value value{Value::Kind::number, {"", path_, region.begin.line, region.begin.column}, {}, {}};
    if (const auto* table = node.as_table()) {
      value.kind = Value::Kind::table;
      for (const auto& [key, item] : *table) {
        value.items.push_back(convert(item));
        value.items.back().key = {moved(std::string(key.str()), true), path_,
                                  key.source().begin.line, key.source().begin.column};
      }
      std::ranges::stable_sort(value.items, {},
                               [](const Value& v) { return std::pair(v.key.line, v.key.column); });
    } else if (const auto* list = node.as_array()) {
      value.kind = Value::Kind::list;
      for (const toml::node& item : *list) value.items.push_back(convert(item));
    } else if (const auto* text = node.as_string()) {
      value.kind = Value::Kind::text;
      value.typed.text = moved(text->get(), true);
      value.has_escape = holds_escape(region);
      value.typed.column = region.begin.line == region.end.line ? region.begin.column + 1 : 0;
    } else if (const auto* flag = node.as_boolean()) {
      value.kind = Value::Kind::boolean;
      value.typed.text = flag->get() ? "true" : "false";
    } else if (const auto* whole = node.as_integer()) {
      value.typed.text = std::to_string(whole->get());
    } else {
      // As written: 0.1 must stay one tenth.
      const std::u32string rest =
          lines_.at(region.begin.line - 1).substr(region.begin.column - 1, 500);
      value.typed.text = encode_utf8(rest.substr(0, rest.find_first_of(U" \t,]}#")));
      std::erase(value.typed.text, '_');
      if (!node.is_floating_point() || value.typed.text.find('n') != std::string::npos) {
        value.fail("this is not a finite number", "Write a number, or a formula in quotes.");
      }
    }
    return value;
  }

  [[nodiscard]] InputError explain(const toml::parse_error& error) const {
    const std::size_t line = std::clamp<std::size_t>(error.source().begin.line, 1, lines_.size());
    return error_at(
        {encode_utf8(lines_[line - 1]), path_, line, 1},
        std::max<std::size_t>(error.source().begin.column, 1) - 1,
        "this is not valid TOML: " + printable(moved(std::string(error.description()), true)),
        "Put formulas in double quotes, separate the items of a list by commas, write "
        "decimals as 0.5, and use no backslashes.");
  }

 private:
  [[nodiscard]] bool holds_escape(const toml::source_region& region) const {
    for (std::size_t n = region.begin.line;
         n <= std::min<std::size_t>(region.end.line, lines_.size()); ++n) {
      const std::u32string& line = lines_[n - 1];
      const std::size_t end = n == region.end.line
                                  ? std::min<std::size_t>(region.end.column - 1, line.size())
                                  : line.size();
      for (std::size_t k = n == region.begin.line ? region.begin.column : 0; k + 1 < end; ++k) {
        if (line[k] == U'\\' && among(U"bfnrt", line[k + 1])) return true;
      }
    }
    return false;
  }

  const std::string& path_;
  std::vector<std::u32string> lines_;
};

}  // namespace

const Value* Value::find(const std::string& name) const {
  const auto found =
      std::ranges::find(items, name, [](const Value& item) { return item.key.text; });
  return found == items.end() ? nullptr : &*found;
}

void Value::fail(const std::string& cause, const std::string& remedy) const {
  throw error_at(typed, 0, cause, remedy);
}

void Value::require_table() const {
  if (kind != Kind::table)
    fail(key.text + " must be a table", "Write [" + key.text + "] on a line of its own.");
}

void Value::allow_keys(const std::vector<std::string>& known) const {
  require_table();
  for (const Value& item : items) {
    if (std::ranges::count(known, item.key.text) > 0) continue;
    throw error_at(item.key, 0, fmt::format("unknown key \"{}\"", printable(item.key.text)),
                   fmt::format("{}The keys here are {}.", hint_for(item.key.text, known),
                               fmt::join(known, ", ")));
  }
}

const Typed& Value::formula() const {
  if (kind != Kind::text && kind != Kind::number) {
    fail("a number or a formula in quotes is needed here", "Lists of values belong under [sweep].");
  }
  if (has_escape) {
    throw error_at({"", typed.file, typed.line}, 0, "this formula holds a backslash",
                   "LaTeX commands are not read; write nu, tau, tan(x), a/b.");
  }
  return typed;
}

const std::string& Value::string() const {
  if (kind != Kind::text) fail("text is needed here", "Put it in double quotes.");
  return typed.text;
}

bool Value::boolean() const {
  if (kind != Kind::boolean) fail("true or false is needed here", "Write it without quotes.");
  return typed.text == "true";
}

std::vector<Value> Value::one_or_many() const {
  return kind == Kind::list ? items : std::vector{*this};
}

std::vector<Value> Value::all(const std::string& name) const {
  return find(name) != nullptr ? find(name)->one_or_many() : std::vector<Value>{};
}

Value Value::with_canonical_keys() const {
  Value table = *this;
  for (Value& item : table.items) {
    if (const std::string name = canonical_name(item.key.text); !name.empty()) item.key.text = name;
  }
  return table;
}

Value parse_document(const std::string& text, const std::string& path) {
  const std::string mended = encode_utf8(Mender(text, path).run());
  const Converter converter(mended, path);
  try {
    return converter.convert(toml::parse(moved(mended, false)));
  } catch (const toml::parse_error& error) {
    throw converter.explain(error);
  }
}

}  // namespace layercheck::detail
