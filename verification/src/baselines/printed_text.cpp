#include "printed_text.hpp"

#include <fmt/format.h>

#include <boost/algorithm/string/replace.hpp>
#include <regex>

#include "layercheck/formula.hpp"
#include "layercheck/internal/files.hpp"
#include "solvers/columns.hpp"
#include "solvers/source_text.hpp"

namespace layercheck::detail {
namespace {

constexpr std::size_t longest_row = 4000;  // std::regex takes stack in proportion
constexpr std::size_t most_rows = 20000;
constexpr char method_mark = '\x01';

using Rewrites = std::vector<std::pair<std::regex, const char*>>;

std::string rewritten(std::string text, const Rewrites& rewrites) {
  for (const auto& [pattern, replacement] : rewrites)
    text = std::regex_replace(text, pattern, replacement);
  return text;
}

std::string in_ascii(std::string text) {
  // clang-format off
  static const std::vector<std::pair<const char*, const char*>> symbols{
      {"−", "-"}, {"–", "-"}, {"—", "-"}, {"‐", "-"}, {"‑", "-"}, {"×", "*"}, {"·", "*"}, {"⋅", "*"},
      {"∗", "*"}, {"ϵ", "ε"}, {"𝜀", "ε"}, {"𝜖", "ε"}, {"µ", "μ"}, {"𝜇", "μ"}, {"𝑁", "N"}, {"𝑀", "M"},
      {"𝐸", "E"}, {"𝐷", "D"}, {"𝑝", "p"}, {"𝐶", "C"}, {"𝑡", "t"}, {"∆", "Δ"}, {"Δ t", "dt"},
      {"Δt", "dt"}, {"↓", " "}, {"→", " "}, {"←", " "}, {"↑", " "}, {"…", "..."}, {"⋮", "..."},
      {"⋯", "..."}, {"\u00a0", " "}, {"\u2009", " "}, {"\u202f", " "}, {"\u2003", " "},
      {"\u2002", " "}, {"\u200b", ""}, {"\r", ""}, {"\f", " "}, {"⁻", "\x02-"}, {"⁺", "\x02+"},
      {"⁰", "\0020"}, {"¹", "\0021"}, {"²", "\0022"}, {"³", "\0023"}, {"⁴", "\0024"}, {"⁵", "\0025"},
      {"⁶", "\0026"}, {"⁷", "\0027"}, {"⁸", "\0028"}, {"⁹", "\0029"}};
  // clang-format on
  for (const auto& [symbol, ascii] : symbols) boost::replace_all(text, symbol, ascii);
  std::string result;
  for (std::size_t k = 0; k < text.size(); ++k) {
    if (text[k] != '\x02') result += text[k];
    if (text[k] == '\x02' && (k < 2 || text[k - 2] != '\x02')) result += '^';
  }
  return result;
}

std::string without_latex(const std::string& cell) {
  static const Rewrites rewrites{
      {std::regex(
           R"(\\(hline|toprule|midrule|bottomrule|endhead|endfirsthead|endfoot|addlinespace)(\[[^\]]*\])?)"),
       " "},
      {std::regex(
           R"(\\(cline|cmidrule|hhline|noalign|rowcolor|cellcolor|label|[hv]space|h?phantom|cite)\*?(\([a-z]*\)|\[[^\]]*\])?\{[^{}]*\})"),
       " "},
      {std::regex(R"(\\rule(\[[^\]]*\])?\{[^{}]*\}\{[^{}]*\}|^\s*\[[^\]]*(pt|ex|em|mm|cm)\])"),
       " "},
      {std::regex(R"(\\(begin|end)\{[^{}]*\}(\[[^\]]*\])?)"), " "},
      {std::regex(R"(\\multirow(\[.\])?\{[^{}]*\}(\{[^{}]*\}|\*))"), ""},
      {std::regex(R"(\\(diagbox|backslashbox)\{([^{}]*)\}\{)"), "$2 "},
      {std::regex(R"(\\[dt]?frac\{([^{}]*)\}\{([^{}]*)\})"), "$1/$2"},
      {std::regex(R"(\\(times|cdot(?!s))\s*)"), "*"},
      {std::regex(R"(\\[vlc]?dots)"), "..."},
      {std::regex(R"(\\(ast|star)\b)"), "*"},
      {std::regex(R"(\\(Delta|triangle)\s*t)"), "dt"},
      {std::regex(R"(\\(var)?epsilon\s*)"), "eps"},
      {std::regex(
           R"(\\(mu|nu|delta|alpha|beta|gamma|lambda|kappa|sigma|tau|theta|eta|rho|omega|max)(?![a-z]))"),
       "$1"},
      {std::regex(R"(\\([_%#]))"), "$1"},
      {std::regex(R"(\\!|\\(math|text|bold|bm|num)[a-z]*|[$}{])"), ""},
      {std::regex(R"(\\[a-zA-Z]+|\\.|~)"), " "}};
  return rewritten(cell, rewrites);
}

/// Each number, and each name with its value, loses its blanks.
std::string joined_up(const std::string& text) {
  static const Rewrites rewrites{
      {std::regex(R"(\*\*(?=[\w`$])(.*?[\w`$)])\*\*(?!\d))"), "$1"},
      {std::regex(R"(<sup>)"), "^"},
      {std::regex(R"(</?(sub|sup|b|i|em|strong)>)"), ""},
      {std::regex(R"([`$"{}]|\\|<br ?/?>)"), " "},
      {std::regex(R"(--(?=\d))"), "-"},
      {std::regex(R"(\s+([\^_]))"), "$1"},
      {std::regex(R"(\^\s*\(\s*([-+]?)\s*(\d+)\s*\))"), "^$1$2"},
      {std::regex(R"(\^\s*([-+]?)\s*(\d))"), "^$1$2"},
      {std::regex(R"(([^\d.]|^)(\d*\.\d+|\d\.?)\s*[x*]\s*10\s?\^?([-+]?)\s?(\d+))"), "$1$2e$3$4"},
      {std::regex(R"((\d)\s?([eE])\s?([-+])\s?(\d))"), "$1$2$3$4"},
      {std::regex(R"((\.\d+)\s?\(\s*([-+]\s?\d{1,3}|0)\s*\))"), "$1e$2"},
      {std::regex(R"((\.\d+)([-+]\d{1,2})(?![\d.]))"), "$1e$2"},
      {std::regex(R"((^|[\s=(,*])(\d{1,2})\s?-\s?(\d{1,3})(?![\d.]))"), "$1$2^-$3"},
      {std::regex(R"(\(\s*(\d[\d^]*)\s*[,;]\s*([\d./^-]+)\s*\))"), "$1/$2"},
      {std::regex(R"(\s*=\s*)"), "="},
      {std::regex(R"(\s*/\s*)"), "/"},
      {std::regex(R"(<\s*)"), "<"},
      {std::regex(R"(\. \. \.|\* \* \*)"), "..."},
      {std::regex(R"(([A-Za-z]\^?N),\s?(M|dt|k|tau)\b)"), "$1"}};
  return rewritten(text, rewrites);
}

/// One unit of the last digit: authors truncate as often as they round.
double last_unit(const PrintedNumber& number) {
  if (!number.has_exponent || number.value == 0) return std::pow(10.0, -number.decimals);
  return std::pow(
      10.0, std::floor(std::log10(std::abs(double(number.value))) + 1e-12) + 1 - number.digits);
}

std::optional<double> constant_in(const std::string& text) {
  constexpr std::size_t longest = 40;
  if (text.size() > longest || text.find_first_of("0123456789") == std::string::npos) return {};
  try {
    const double value = value_of(read_formula({text}, {}, false));
    return std::isfinite(value) ? std::optional(value) : std::nullopt;
  } catch (const InputError&) {
    return {};
  }
}

Word word_from(std::string text, std::size_t cell) {
  const auto only = [&](const char* set) {
    return text.find_first_not_of(set) == std::string::npos;
  };
  if (text[0] == method_mark)
    return {Word::Kind::method, text, cell, "", double(std::atoi(text.c_str() + 1))};
  if (only(".:") && text.size() > 1) return {Word::Kind::ellipsis, text, cell};
  if (only("-*.") || lower_case(text) == "n/a") return {Word::Kind::blank, text, cell};
  // The brackets around a pair of labels.
  if (text.size() > 1 && text[0] == '(' && text.find(')') == std::string::npos) text.erase(0, 1);
  if (text.size() > 1 && text.back() == ')' && text.find('(') == std::string::npos) text.pop_back();
  while (text.size() > 1 && (text.back() == ':' || text.back() == '.')) text.pop_back();
  if (text.size() > 2 && opening_of(text[0]) > 0 && closing_bracket(text, 0) + 1 == text.size())
    text = text.substr(1, text.size() - 2);
  Word word{Word::Kind::text, text, cell};
  if (const std::size_t equals = text.rfind('='); equals != std::string::npos) {
    word.name = text.substr(0, equals);
    text.erase(0, equals + 1);
  }
  word.is_bound = text.starts_with('<');
  text.erase(0, word.is_bound ? 1 : 0);
  // 32/16 is a pair of counts; 1/16 and 0.1/4 are steps.
  const std::size_t slash =
      text.starts_with("1/") || text.starts_with("0") ? std::string::npos : text.find('/');
  if (slash != std::string::npos) word.second = constant_in(text.substr(slash + 1));
  if (word.second) text.erase(slash);
  if (const auto number = text.empty() ? std::nullopt : read_number(text);
      number && std::isfinite(double(number->value))) {
    word.value = double(number->value);
    word.unit = last_unit(*number);
    word.digits = number->digits;
  } else if (const std::optional<double> value = constant_in(text)) {
    word.value = *value;
  } else {
    return {Word::Kind::text, word.text, cell};
  }
  word.kind = Word::Kind::number;
  word.text = word.text.substr(word.name.empty() ? 0 : word.name.size() + 1);
  return word;
}

class Splitter {
 public:
  Splitter(const Typed& source, const std::vector<std::string>& methods)
      : source_(source), methods_(methods) {}

  std::vector<PrintedLine> lines() && {
    const std::vector<std::string> raw = split(source_.text, '\n');
    if (raw.size() > most_rows)
      throw InputError(
          fmt::format("{} has more than {} lines. Give the table alone.", source_.file, most_rows));
    const bool is_latex = source_.text.find('&') != std::string::npos &&
                          (source_.text.find("\\\\") != std::string::npos ||
                           source_.text.find("\\tabularnewline") != std::string::npos);
    for (std::size_t k = 0; k < raw.size(); ++k) {
      number_ = k + 1;
      const std::string line = in_ascii(raw[k]);
      if (line.size() + row_.size() > longest_row)
        throw error_at({line.substr(0, 60), source_.file, number_}, 0,
                       "this line is too long for a table's", "Give one row to a line.");
      is_latex ? add_latex(line) : add_plain(line);
    }
    add_latex_row();
    return std::move(lines_);
  }

 private:
  void add(const std::string& text, const std::vector<std::string>& cells) {
    PrintedLine line{number_, trim(text), {}, cells.size() > 1};
    for (std::size_t c = 0; c < cells.size(); ++c) {
      std::string cell = with_methods_marked(cells[c]);
      if (cell.find('$') != std::string::npos) cell = without_latex(cell);  // in Markdown
      cell = joined_up(cell);
      std::ranges::replace_if(
          cell, [](char s) { return s == ',' || s == ';' || s == '\t' || s == '|'; }, ' ');
      const std::size_t before = line.words.size();
      for (const std::string& part : split(cell, ' ')) {
        if (!part.empty()) line.words.push_back(word_from(part, c));
      }
      if (line.words.size() == before) line.words.push_back({Word::Kind::blank, "", c});
    }
    if (std::ranges::count(line.words, Word::Kind::blank, &Word::kind) < std::ssize(line.words))
      lines_.push_back(std::move(line));
  }

  [[nodiscard]] std::string with_methods_marked(std::string text) const {
    std::vector<std::size_t> order(methods_.size());
    for (std::size_t k = 0; k < order.size(); ++k) order[k] = k;
    std::ranges::stable_sort(order, std::greater(),
                             [&](std::size_t k) { return methods_[k].size(); });
    boost::replace_all(text, "\\_", "_");
    const auto is_edge = [&](std::size_t k) {
      return k >= text.size() || (std::isalnum(static_cast<unsigned char>(text[k])) == 0 &&
                                  text[k] != method_mark && text[k] != '.');
    };
    for (const std::size_t k : order) {
      const std::string name = lower_case(in_ascii(methods_[k]));
      for (std::size_t at = 0;
           !name.empty() && (at = lower_case(text).find(name, at)) != std::string::npos; ++at) {
        if (is_edge(at - 1) && is_edge(at + name.size()))
          text.replace(at, name.size(), fmt::format(" {}{} ", method_mark, k));
      }
    }
    return text;
  }

  void add_plain(const std::string& line) {
    const std::string text = trim(line);
    if (text.starts_with('#') || text.find_first_not_of("|-:=+_ ") == std::string::npos) return;
    if (text.find('|') != std::string::npos &&
        (text[0] == '|' || text.find(" | ") != std::string::npos))
      return add(text, split(text.substr(text[0] == '|' ? 1 : 0), '|'));
    // A comma with a blank after it may be a sentence's, or a label's.
    static const std::regex packed(R"(,(?! )|\d, +[-+.\d]+[\d.eE()+-]*(,|$))");
    static const std::regex decimal_comma(R"((\d),(\d))");
    static const std::regex spaced_decimals(R"(\d,\d+([eE][-+]?\d+)? +\d+,\d)");
    const bool has_blanks = std::regex_search(text, spaced_decimals);
    const char separator = line.find('\t') != std::string::npos             ? '\t'
                           : text.find(';') != std::string::npos            ? ';'
                           : !has_blanks && std::regex_search(text, packed) ? ','
                                                                            : '\n';
    const std::string own = separator == '\t' ? line : text;
    std::vector<std::string> cells(1);
    bool quoted = false;
    int depth = 0;
    for (const char c : separator == ',' ? own : std::regex_replace(own, decimal_comma, "$1.$2")) {
      quoted = quoted != (c == '"');
      depth += c == '(' || c == ')' || c == '{' || c == '}' ? opening_of(c) : 0;
      c == separator && !quoted && depth <= 0 ? void(cells.emplace_back())
                                              : cells.back().push_back(c);
    }
    add(text, cells);
  }

  void add_latex(std::string line) {
    static const std::regex comment(R"((^|[^\\])%(.*))");
    // Our own caption is a comment, and says which part of a table this is.
    if (std::smatch found; std::regex_search(line, found, comment)) {
      const std::string remark = found[2];
      line.erase(std::size_t(found.position(2) - 1));
      if (!in_table_ && remark.find('&') == std::string::npos) add(remark, {remark});
    }
    static const std::regex edge(
        R"(\\(begin|end)\{(tabular|array|longtable)(\*|x)?\}(\[.\])?|\\\\|\\tabularnewline)");
    for (std::smatch found; std::regex_search(line, found, edge);) {
      row_ += found.prefix();
      add_latex_row();
      const bool begins = found[1] == "begin";
      int specifications = !begins ? 0 : found[3].matched ? 2 : 1;
      if (found[1].matched) in_table_ = begins;
      line = trim(found.suffix());
      for (; specifications > 0 && line.starts_with('{'); --specifications)
        line.erase(0, std::min(closing_bracket(line, 0) + 1, line.size()));
    }
    row_ += line + " ";
    if (!in_table_ && row_.find('&') == std::string::npos) add_latex_row();
  }

  void add_latex_row() {
    static const std::regex spanning(R"(\\multicolumn\s*\{(\d{1,2})\}\s*(?=\{))");
    std::vector<std::string> cells;
    for (std::string cell : split(row_, '&')) {
      std::size_t width = 1;
      if (std::smatch found; std::regex_search(cell, found, spanning)) {
        width = std::max<std::size_t>(std::stoul(found[1]), 1);
        const std::string rest = found.suffix();
        cell = rest.substr(std::min(closing_bracket(rest, 0) + 1, rest.size()));
      }
      cells.push_back(without_latex(cell));
      cells.resize(cells.size() + width - 1);
    }
    add(std::exchange(row_, ""), cells);
  }

  const Typed& source_;
  const std::vector<std::string>& methods_;
  std::vector<PrintedLine> lines_;
  std::size_t number_ = 0;
  std::string row_;
  bool in_table_ = false;
};

}  // namespace

std::vector<double> Word::readings() const {
  std::vector<double> values{value};
  for (const std::string base : {"2", "10"}) {
    if (text.starts_with(base) && text.size() > base.size() && text.size() <= base.size() + 2 &&
        text.find_first_not_of("0123456789") == std::string::npos)
      values.push_back(std::pow(std::stod(base), std::stod(text.substr(base.size()))));
  }
  return values;
}

std::vector<PrintedLine> printed_lines(const Typed& source,
                                       const std::vector<std::string>& methods) {
  return Splitter(source, methods).lines();
}

}  // namespace layercheck::detail
