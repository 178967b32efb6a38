#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <boost/algorithm/string/case_conv.hpp>
#include <boost/algorithm/string/split.hpp>
#include <boost/algorithm/string/trim.hpp>

#include "layercheck/internal/files.hpp"
#include "layercheck/internal/unicode.hpp"

namespace layercheck::detail {

std::vector<std::string> split(const std::string& text, char separator) {
  std::vector<std::string> parts;
  boost::split(parts, text, [separator](char c) { return c == separator; });
  return parts;
}

std::string trim(const std::string& text) {
  return boost::trim_copy_if(text, [](char c) { return c == ' ' || c == '\t' || c == '\n'; });
}

std::string lower_case(std::string text) {
  boost::to_lower(text, std::locale::classic());
  return text;
}

std::string printable(const std::string& text) {
  std::u32string wide;
  for (const char32_t c : decode_utf8(text)) {
    wide.append(c == U'`' ? 2 : 1, c < U' ' && c != U'\n' ? U' ' : c);
  }
  return encode_utf8(wide);
}

std::string shell_word(const std::string& text) {
  const auto plain = [](unsigned char c) {
    return std::isalnum(c) != 0 || std::string_view("_-./=,+:").find(char(c)) != std::string::npos;
  };
  if (!text.empty() && std::ranges::all_of(text, plain)) return text;
  return fmt::format("'{}'", fmt::join(split(text, '\''), "'\\''"));
}

}  // namespace layercheck::detail
