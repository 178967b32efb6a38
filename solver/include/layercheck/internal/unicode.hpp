#pragma once

#include <boost/locale/encoding_utf.hpp>
#include <string>

namespace layercheck::detail {

inline std::u32string decode_utf8(const std::string& text) {
  return boost::locale::conv::utf_to_utf<char32_t>(text);
}

inline std::string encode_utf8(const std::u32string& text) {
  return boost::locale::conv::utf_to_utf<char>(text);
}

inline bool is_utf8(const std::string& text) { return encode_utf8(decode_utf8(text)) == text; }

}  // namespace layercheck::detail
