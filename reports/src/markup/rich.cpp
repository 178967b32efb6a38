#include "rich.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "layercheck/internal/unicode.hpp"
#include "layercheck/writers.hpp"

namespace layercheck {
namespace detail {
namespace {

constexpr std::u32string_view greek = U"αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ";
constexpr std::array<std::string_view, greek.size()> greek_names{
    "alpha",   "beta",   "gamma", "delta", "varepsilon", "zeta",  "eta",   "theta", "iota",
    "kappa",   "lambda", "mu",    "nu",    "xi",         "pi",    "rho",   "sigma", "tau",
    "upsilon", "phi",    "chi",   "psi",   "omega",      "Gamma", "Delta", "Theta", "Lambda",
    "Xi",      "Pi",     "Sigma", "Phi",   "Psi",        "Omega"};

constexpr std::u32string_view cyrillic =
    U"АБВГДЕЁЖЗИЙКЛМНОПРСТУФХЦЧШЩЪЫЬЭЮЯабвгдеёжзийклмнопрстуфхцчшщъыьэюя";
constexpr std::string_view cyrillic_slots =
    "ABVGDE\023\021ZI\022KLMNOPRSTUFHCQXW\137Y\136\003\020\027"
    "abvgde\033\031zi\032klmnoprstufhcqxw\177y\176\013\030\037";

bool among(std::u32string_view set, char32_t c) { return set.find(c) != set.npos; }

/// Only what LaTeX's default fonts have; any other character would stop pdflatex.
std::string latex_foreign(char32_t c) {
  static const std::map<char32_t, std::string> symbols{
      {U'−', "-"},       {U'·', "\\cdot"}, {U'×', "\\times"}, {U'≤', "\\le"},     {U'≥', "\\ge"},
      {U'′', "'"},       {U'″', "''"},     {U'²', "^2"},      {U'³', "^3"},       {U'→', "\\to"},
      {U'∞', "\\infty"}, {U'±', "\\pm"},   {U'µ', "\\mu"},    {U'ϵ', "\\epsilon"}};
  if (among(U"ÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝßàáâãäåæçèéêëìíîïñòóôõöøùúûüýÿĆćČčĚěĞğŁłŃńŐőŒœŘřŚśŞşŠšŰűŹ"
            U"źŻżŽž–—‘’“”…",
            c)) {
    return encode_utf8({c});
  }
  if (c == U'\u00a0') return "~";
  if (among(cyrillic, c)) {
    // The AMS font needs no package, so table fragments may use it too.
    return fmt::format("{{\\font\\cyr=wncyr10 at 1em\\cyr\\char{}}}",
                       int(cyrillic_slots[cyrillic.find(c)]));
  }
  if (c >= U'₀' && c <= U'₉') return fmt::format("$_{}$", c - U'₀');
  const std::string symbol = symbols.contains(c) ? symbols.at(c) : greek_command(c);
  return symbol.empty() ? fmt::format("{{[}}U+{:04X}{{]}}\\allowbreak{{}}", std::uint32_t(c))
                        : "$" + symbol + "$";
}

std::string latex_character(char32_t c) {
  static const std::map<char32_t, std::string> special{{U'\\', "$\\backslash$"},
                                                       {U'~', "\\~{}"},
                                                       {U'^', "\\^{}"},
                                                       {U'<', "$<$"},
                                                       {U'>', "$>$"},
                                                       {U'|', "$|$"},
                                                       {U'`', "\\`{}"},
                                                       {U'[', "{[}"},
                                                       {U']', "{]}"},
                                                       {U'*', "{*}"},
                                                       {U'"', "{\\ttfamily\\char34}"},
                                                       {U'{', "$\\{$"},
                                                       {U'}', "$\\}$"},
                                                       {U'$', "{\\char36}"},
                                                       {U'-', "-{}"}};
  if (special.contains(c)) return special.at(c);
  if (among(U"%&#_", c)) return {'\\', char(c)};
  return c < 0x7f ? std::string{char(c)} : latex_foreign(c);
}

std::string html_character(char32_t c) {
  return c == U'&'   ? "&amp;"
         : c == U'<' ? "&lt;"
         : c == U'>' ? "&gt;"
         : c == U'"' ? "&quot;"
                     : encode_utf8({c});
}

}  // namespace

char32_t greek_letter(const std::string& name) {
  const auto* found =
      std::ranges::find(greek_names, name == "eps" || name == "epsilon" ? "varepsilon" : name);
  return found == greek_names.end() ? 0 : greek[std::size_t(found - greek_names.begin())];
}

std::string greek_command(char32_t letter) {
  return among(greek, letter) ? "\\" + std::string(greek_names.at(greek.find(letter))) : "";
}

std::string escape(const std::string& text, Markup markup) {
  std::string result;
  for (char32_t c : decode_utf8(text)) {
    const bool keeps_lines = markup == Markup::plain || markup == Markup::html;
    if ((c < U' ' && (c != U'\n' || !keeps_lines)) || (c >= 0x7f && c < 0xa0) || c == 0xfffe ||
        c == 0xffff)
      c = U' ';
    const std::u32string_view active = markup == Markup::markdown  ? U"\\`*_[]<>|&#~$"
                                       : markup == Markup::gnuplot ? U"\\^_@&~{}"
                                                                   : U"";
    if (among(active, c)) result += '\\';
    result += markup == Markup::latex  ? latex_character(c)
              : markup == Markup::html ? html_character(c)
                                       : encode_utf8({c});
  }
  return result;
}

std::string escape_typewriter(const std::string& line) {
  std::string result;
  for (const char32_t c : decode_utf8(line)) {
    if (c <= U' ' || c == 0x7f) {
      result += "\\ ";
    } else if (c > 0x7f) {
      result += "{\\rmfamily " + escape(encode_utf8({c}), Markup::latex) + "}";
    } else if (std::isalnum(int(c)) != 0) {
      result += char(c);
    } else {
      // A line may end here, but only if no space will do.
      result += fmt::format("\\char{}\\penalty500{{}}", c == U'\'' ? 13 : c == U'`' ? 18 : int(c));
    }
  }
  return result;
}

std::string render(const std::string& rich, Markup markup) {
  std::string result;
  std::string words;
  for (std::size_t k = 0; k < rich.size(); ++k) {
    std::size_t close = rich[k] == '`' ? rich.find('`', k + 1) : std::string::npos;
    if (close == std::string::npos || close == k + 1) {
      words += rich[k];
    } else {
      result += escape(std::exchange(words, ""), markup);
      const std::string math = typeset(rich.substr(k + 1, close - k - 1), markup);
      // A browser would begin a line with the comma after a formula.
      if (markup == Markup::html && among(U",.;:)", char32_t(rich[close + 1]))) {
        result += fmt::format("<span class=\"tied\">{}{}</span>", math, rich[++close]);
      } else {
        result += math;
      }
    }
    if (close != std::string::npos) k = close;
  }
  return result + escape(words, markup);
}

}  // namespace detail

std::string plain(const std::string& rich) { return detail::render(rich, detail::Markup::plain); }

}  // namespace layercheck
