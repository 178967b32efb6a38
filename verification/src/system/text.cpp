#include <fmt/format.h>

#include <algorithm>

#include "layercheck/detail/files.hpp"
#include "layercheck/detail/unicode.hpp"

namespace layercheck::detail {

std::vector<std::string> split(const std::string& text, char separator) {
  std::vector<std::string> parts;
  for (std::size_t start = 0; start <= text.size();) {
    const std::size_t end = std::min(text.find(separator, start), text.size());
    parts.push_back(text.substr(start, end - start));
    start = end + 1;
  }
  return parts;
}

std::string trim(const std::string& text) {
  const std::size_t first = text.find_first_not_of(" \t\n");
  return first == std::string::npos
             ? ""
             : text.substr(first, text.find_last_not_of(" \t\n") - first + 1);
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
