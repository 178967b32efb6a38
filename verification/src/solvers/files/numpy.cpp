// NumPy's .npy files, and zip archives of them.

#include <zlib.h>

#include <charconv>
#include <map>

#include "formats.hpp"

namespace layercheck::detail {
namespace {

/// A Python literal: a word, or the items in any brackets. A dictionary's keys are among its items.
struct Literal {
  std::string word;
  std::vector<Literal> items = {};
};

Literal take_literal(Bytes& text, int depth = 0) {
  constexpr int deepest = 32;
  constexpr Bytes between = " \t\r\n,:";
  const auto skip = [&] {
    text.remove_prefix(std::min(text.find_first_not_of(between), text.size()));
    if (text.empty() || depth > deepest) refuse_damaged_file();
  };
  const auto starts_with_one_of = [&](Bytes marks) { return marks.find(text[0]) != Bytes::npos; };
  skip();
  Literal literal;
  if (starts_with_one_of("([{")) {
    text.remove_prefix(1);
    for (skip(); !starts_with_one_of(")]}"); skip())
      literal.items.push_back(take_literal(text, depth + 1));
    text.remove_prefix(1);
    return literal;
  }
  if (text.starts_with("u'") || text.starts_with("u\"")) text.remove_prefix(1);  // Python 2
  const std::size_t quotes = starts_with_one_of("'\"") ? 1 : 0;
  const std::size_t end =
      quotes > 0 ? text.find(text[0], 1) : text.find_first_of(" \t\r\n,:)]}", 1);
  if (end == Bytes::npos) refuse_damaged_file();
  literal.word = text.substr(quotes, end - quotes);
  text.remove_prefix(end + quotes);
  return literal;
}

std::size_t leading_count(Bytes text) {
  std::uint32_t count = 0;
  std::from_chars(text.data(), text.data() + text.size(), count);
  return count;
}

std::vector<double> lengths_in(const Literal& shape) {
  std::vector<double> lengths;
  for (const Literal& item : shape.word.empty() ? shape.items : std::vector{shape})
    lengths.push_back(double(leading_count(item.word)));
  return lengths;
}

NumberType numpy_type(std::string code) {
  static const std::map<std::string, std::string> aliases{
      {"e", "f2"},    {"f", "f4"},        {"d", "f8"},      {"g", "f16"},  {"F", "c8"},
      {"D", "c16"},   {"b", "i1"},        {"h", "i2"},      {"i", "i4"},   {"l", "i8"},
      {"q", "i8"},    {"B", "u1"},        {"H", "u2"},      {"I", "u4"},   {"L", "u8"},
      {"Q", "u8"},    {"float", "f8"},    {"double", "f8"}, {"int", "i8"}, {"single", "f4"},
      {"half", "f2"}, {"complex", "c16"}, {"?", "b1"},      {"bool", "b1"}};
  const bool big_endian = code.starts_with('>');
  code.erase(0, code.find_first_not_of("<>|="));
  if (aliases.contains(code)) code = aliases.at(code);
  if (code.empty()) return {};
  const std::size_t digits = std::min(code.find_first_of("0123456789"), code.size());
  const std::size_t count = leading_count(Bytes(code).substr(digits));
  // "float64" counts bits, and "U3" characters.
  return {code[0], digits > 1 ? count / 8 : code[0] == 'U' ? 4 * count : count, big_endian};
}

Array numpy_array(Bytes data, const std::string& code, const std::vector<double>& shape,
                  bool by_columns, std::string name) {
  NumberType type = numpy_type(code);
  if (type.kind == 'O') return unread_array(std::move(name), "an array of pickled Python objects");
  const bool is_complex = type.kind == 'c';
  if (is_complex) type = {'f', type.size / 2, type.big_endian};
  std::optional<Stored> numbers = stored_numbers(data, type);
  if (!numbers) {
    const bool is_text = type.kind == 'U' || type.kind == 'S';
    return unread_array(std::move(name),
                        is_text            ? "text"
                        : type.kind == 'b' ? "a logical array"
                                           : "of NumPy's type " + code,
                        type.kind != 'f');
  }
  if (is_complex) {
    const Stored pairs = std::exchange(*numbers, {});
    for (std::size_t k = 0; k < pairs.real.size(); ++k) {
      (k % 2 == 0 ? numbers->real : numbers->imaginary).push_back(pairs.real[k]);
      if (k % 2 == 0 && !pairs.rests.empty()) numbers->rests.push_back(pairs.rests[k]);
    }
  }
  return dense_array(std::move(name), shape, *numbers, by_columns);
}

/// One array for each field of the records. A field is a name, a type, and perhaps a shape.
std::vector<Array> numpy_fields(Bytes data, const std::vector<Literal>& fields,
                                const std::vector<double>& shape, bool by_columns,
                                const std::string& name) {
  std::vector<std::size_t> starts{0};
  for (const Literal& field : fields) {
    if (field.items.size() < 2) refuse_damaged_file();
    auto size = double(numpy_type(field.items[1].word).size);
    if (size == 0 || (field.items.size() > 2 && by_columns))
      return {unread_array(name, "an array of records that hold records, arrays or objects")};
    for (const double length : lengths_in(field.items.size() > 2 ? field.items[2] : Literal{}))
      size *= length;
    starts.push_back(starts.back() + stored_count(size));
  }
  std::vector<Array> arrays;
  if (!name.empty()) arrays.push_back(unread_array(name, "an array of records", true));
  for (std::size_t f = 0; f < fields.size() && starts.back() > 0; ++f) {
    const std::vector<Literal>& field = fields[f].items;
    std::string own;
    for (std::size_t record = 0; record < data.size(); record += starts.back())
      own += slice(data, record + starts[f], starts[f + 1] - starts[f]);
    std::vector<double> lengths = shape;
    if (field.size() > 2) std::ranges::copy(lengths_in(field[2]), std::back_inserter(lengths));
    arrays.push_back(numpy_array(own, field[1].word, lengths, by_columns,
                                 name + (name.empty() ? "" : ".") + field[0].word));
  }
  return arrays;
}

class ZipArchive {
 public:
  explicit ZipArchive(Bytes bytes) : bytes_(bytes) {}

  /// By the central directory, since the headers before the files may hold no sizes.
  [[nodiscard]] std::vector<std::size_t> entries() const {
    const std::size_t end = bytes_.rfind("PK\x05\x06");
    if (end == Bytes::npos)
      throw InputError("this is a binary file, a zip archive that is cut short. Save it again.");
    const bool is_zip64 = end >= 20 && slice(bytes_, end - 20, 4) == "PK\x06\x07";
    std::vector<std::size_t> found;
    for (std::size_t entry = is_zip64 ? wide(wide(end - 12) + 48) : size(end + 16);
         slice(bytes_, entry, 4) == "PK\x01\x02";
         entry += 46 + word(entry + 28) + word(entry + 30) + word(entry + 32))
      found.push_back(entry);
    return found;
  }

  [[nodiscard]] Bytes name(std::size_t entry) const {
    return slice(bytes_, entry + 46, word(entry + 28));
  }

  [[nodiscard]] std::string file(std::size_t entry) const {
    constexpr std::size_t deflated = 8;
    if (word(entry + 10) != 0 && word(entry + 10) != deflated)
      throw InputError(
          "this zip archive is compressed by another method than NumPy's. Save it with savez or "
          "savez_compressed.");
    const auto [unpacked_size, packed_size, local] = extent(entry);
    const Bytes packed =
        slice(bytes_, local + 30 + word(local + 26) + word(local + 28), packed_size);
    require_room(unpacked_size);
    std::string file = word(entry + 10) == 0 ? std::string(packed) : inflated(packed, -MAX_WBITS);
    const std::vector<Bytef> checked(file.begin(), file.end());
    if (crc32_z(0, checked.data(), checked.size()) != size(entry + 16)) refuse_damaged_file();
    return file;
  }

 private:
  /// Zip64 moves each of the two sizes and the offset that is all ones into extra field 1.
  [[nodiscard]] std::array<std::size_t, 3> extent(std::size_t entry) const {
    std::array numbers{size(entry + 24), size(entry + 20), size(entry + 42)};
    const std::size_t extras = entry + 46 + word(entry + 28);
    for (std::size_t at = extras; at + 4 <= extras + word(entry + 30); at += 4 + word(at + 2)) {
      std::size_t next = at + 4;
      for (std::size_t& number : numbers) {
        if (word(at) == 1 && number == 0xffffffffU) number = wide(std::exchange(next, next + 8));
      }
    }
    return numbers;
  }
  [[nodiscard]] std::size_t word(std::size_t at) const {
    return stored_at<std::uint16_t>(bytes_, at);
  }
  [[nodiscard]] std::size_t size(std::size_t at) const {
    return stored_at<std::uint32_t>(bytes_, at);
  }
  [[nodiscard]] std::size_t wide(std::size_t at) const {
    return stored_at<std::uint64_t>(bytes_, at);
  }

  Bytes bytes_;
};

}  // namespace

std::vector<Array> read_npy(Bytes bytes, const std::string& name) {
  const bool first_version = stored_at<char>(bytes, 6) == 1;
  const std::size_t start = first_version ? 10 : 12;
  const std::size_t length =
      first_version ? stored_at<std::uint16_t>(bytes, 8) : stored_at<std::uint32_t>(bytes, 8);
  Bytes text = slice(bytes, start, length);
  const Literal header = take_literal(text);
  const auto value = [&](Bytes key) -> const Literal& {
    for (std::size_t k = 0; k + 1 < header.items.size(); k += 2) {
      if (header.items[k].word == key) return header.items[k + 1];
    }
    refuse_damaged_file();
  };
  const Bytes data = bytes.substr(start + length);
  if (data.find("\x93NUMPY") != Bytes::npos)
    throw InputError("this .npy file holds several arrays in a row. Save them with savez.");
  const std::vector<double> shape = lengths_in(value("shape"));
  const bool by_columns = value("fortran_order").word == "True";
  const Literal& type = value("descr");
  if (type.word.empty()) return numpy_fields(data, type.items, shape, by_columns, name);
  return {numpy_array(data, type.word, shape, by_columns, name)};
}

std::vector<Array> read_npz(Bytes bytes) {
  const ZipArchive archive(bytes);
  std::vector<Array> arrays;
  std::size_t total = 0;
  for (const std::size_t entry : archive.entries()) {
    const Bytes name = archive.name(entry);
    if (!name.ends_with(".npy")) continue;
    const std::string file = archive.file(entry);
    require_room(total += file.size());
    std::ranges::move(read_npy(file, std::string(name.substr(0, name.size() - 4))),
                      std::back_inserter(arrays));
  }
  if (arrays.empty())
    throw InputError(
        "this is a binary file, a zip archive without NumPy's arrays. Save it as text, .npz or "
        ".mat.");
  return arrays;
}

}  // namespace layercheck::detail
