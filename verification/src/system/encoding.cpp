// Text as editors and operating systems save it.

#include <fmt/format.h>
#include <iconv.h>

#include <algorithm>

#include "layercheck/error.hpp"
#include "layercheck/internal/files.hpp"
#include "layercheck/internal/unicode.hpp"

namespace layercheck::detail {
namespace {

std::string recode(std::string bytes, const char* encoding) {
  std::string text(3 * bytes.size(), '\0');
  char* in = bytes.data();
  char* out = text.data();
  std::size_t unread = bytes.size();
  std::size_t room = text.size();
  iconv_t converter = iconv_open("UTF-8", encoding);
  const bool whole = iconv(converter, &in, &unread, &out, &room) != std::size_t(-1);
  iconv_close(converter);
  if (!whole) {
    throw InputError(fmt::format("byte {} is not text in UTF-8 or {}. Save the file as UTF-8.",
                                 bytes.size() - unread + 1, encoding));
  }
  return text.substr(0, text.size() - room);
}

std::string from_windows(const std::string& bytes) {
  // Greek letters and signs in UTF-8 hardly arise by chance, and would be garbled.
  const auto mathematical = [](char32_t c) {
    return (c >= 0x391 && c <= 0x3c9) || (c >= 0x2010 && c <= 0x22ff);
  };
  if (std::ranges::any_of(decode_utf8(bytes), mathematical)) {
    throw InputError(
        "this file mixes UTF-8 with another encoding. Retype the accented letters, and save it as "
        "UTF-8.");
  }
  return recode(bytes, "WINDOWS-1252");
}

}  // namespace

std::string decode_text(const std::string& bytes) {
  const bool wide = bytes.size() > 1 && (bytes[0] == 0) != (bytes[1] == 0);
  std::string text = bytes.starts_with("\xff\xfe") || (wide && bytes[1] == 0)
                         ? recode(bytes, "UTF-16LE")
                     : bytes.starts_with("\xfe\xff") || wide ? recode(bytes, "UTF-16BE")
                     : is_utf8(bytes)                        ? bytes
                                                             : from_windows(bytes);
  if (text.starts_with("\xef\xbb\xbf")) text.erase(0, 3);
  if (text.find('\0') != std::string::npos) {
    throw InputError("this is a binary file, not text. Save it as plain text in UTF-8.");
  }
  std::size_t kept = 0;
  for (std::size_t k = 0; k < text.size(); ++k) {
    if (text[k] != '\r' || text[k + 1] != '\n') text[kept++] = text[k] == '\r' ? '\n' : text[k];
  }
  text.resize(kept);
  return text;
}

}  // namespace layercheck::detail
