#include "layercheck/error.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <numeric>

#include "layercheck/internal/unicode.hpp"

namespace layercheck {
namespace {

/// Edits between two words, ignoring case and counting a swap of neighbours as one.
std::size_t edit_distance(const std::string& a, const std::string& b) {
  const auto same = [&](std::size_t i, std::size_t j) {
    return std::tolower(static_cast<unsigned char>(a[i - 1])) ==
           std::tolower(static_cast<unsigned char>(b[j - 1]));
  };
  std::vector d(a.size() + 1, std::vector<std::size_t>(b.size() + 1));
  std::iota(d[0].begin(), d[0].end(), 0);
  for (std::size_t i = 1; i <= a.size(); ++i) {
    d[i][0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      d[i][j] =
          std::min({d[i - 1][j] + 1, d[i][j - 1] + 1, d[i - 1][j - 1] + (same(i, j) ? 0 : 1)});
      if (i > 1 && j > 1 && same(i, j - 1) && same(i - 1, j)) {
        d[i][j] = std::min(d[i][j], d[i - 2][j - 2] + 1);
      }
    }
  }
  return d[a.size()][b.size()];
}

}  // namespace

InputError error_at(const Typed& source, std::size_t position, const std::string& cause,
                    const std::string& remedy) {
  std::string place = source.file;
  if (source.line > 0) place += fmt::format(":{}", source.line);
  if (source.column > 0) place += fmt::format(":{}", source.column + position);
  if (!place.empty()) place += ": ";
  if (source.text.empty()) return InputError{fmt::format("{}{}. {}", place, cause, remedy)};

  constexpr std::size_t reach = 70;  // characters shown on each side of the caret
  std::u32string text = detail::decode_utf8(source.text);
  std::ranges::replace_if(
      text, [](char32_t c) { return c < U' '; }, U' ');
  position = std::min(position, text.size());
  const std::size_t start = position > reach ? position - reach : 0;
  std::u32string shown;  // two backquotes are printed as one
  for (const char32_t c : text.substr(start, position - start + reach))
    shown.append(c == U'`' ? 2 : 1, c);
  return InputError{fmt::format("{}{}\n    {}\n    {}^\n{}", place, cause,
                                detail::encode_utf8(shown), std::string(position - start, ' '),
                                remedy)};
}

std::string did_you_mean(const std::string& word, const std::vector<std::string>& candidates) {
  std::size_t best = std::min(word.size(), 2 + word.size() / 4);
  std::string found;
  for (const std::string& candidate : candidates) {
    if (word.size() > 64 || candidate.size() > 64) continue;
    const std::size_t distance = edit_distance(word, candidate);
    if (distance < best) {
      best = distance;
      found = candidate;
    }
  }
  return found.empty() ? "" : fmt::format("Did you mean \"{}\"? ", found);
}

}  // namespace layercheck
