// Formula trees as MathML, LaTeX, or gnuplot's enhanced text.

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "layercheck/internal/notation.hpp"
#include "layercheck/internal/piecewise.hpp"
#include "layercheck/internal/unicode.hpp"
#include "rich.hpp"

namespace layercheck::detail {
namespace {

/// Format strings for each construction.
struct Notation {
  const char *letter, *word, *digits, *symbol, *subscript, *superscript, *brackets, *bars, *root,
      *fraction, *space, *whole, *norm;
};

constexpr Notation mathml{
    "<mi>{}</mi>",
    "<mi mathvariant=\"normal\">{}</mi>",
    "<mn>{}</mn>",
    "<mo>{}</mo>",
    "<msub><mrow>{}</mrow><mrow>{}</mrow></msub>",
    "<msup><mrow>{}</mrow><mrow>{}</mrow></msup>",
    "<mrow><mo stretchy=\"false\">(</mo>{}<mo stretchy=\"false\">)</mo></mrow>",
    "<mrow><mn>|</mn>{}<mn>|</mn></mrow>",
    "<msqrt>{}</msqrt>",
    "<mfrac><mrow>{}</mrow><mrow>{}</mrow></mfrac>",
    "<mspace width=\"0.15em\"/>",
    "<math>{}</math>",
    "<mrow><mn>‖</mn>{}<mn>‖</mn></mrow>"};
constexpr Notation latex{
    "{} ",          "\\mathrm{{{}}}",     "{}",  "{} ",  "{}_{{{}}}", "{}^{{{}}}", "({})", "|{}|",
    "\\sqrt{{{}}}", "\\frac{{{}}}{{{}}}", "\\,", "${}$", "\\|{}\\|"};
constexpr Notation enhanced{"{{/:Italic {}}}", "{}",   "{}",   " {} ",  "{}_{{{}}}",
                            "{}^{{{}}}",       "({})", "|{}|", "√({})", "{}/{}",
                            "\u2009",          "{}",   "‖{}‖"};

enum Binding : std::uint8_t { sum = 1, product, factor, atom };

class Typesetter {
 public:
  Typesetter(Markup markup, bool display)
      : markup_(markup),
        display_(display),
        n_(markup == Markup::html    ? mathml
           : markup == Markup::latex ? latex
                                     : enhanced) {}

  template <class... Parts>
  static std::string fill(const char* pattern, const Parts&... parts) {
    return fmt::format(fmt::runtime(pattern), parts...);
  }
  [[nodiscard]] std::string whole(const std::string& content) const {
    return fill(n_.whole, content);
  }

  [[nodiscard]] std::string symbol(const std::string& ascii) const {
    static const std::map<std::string, std::pair<std::string, std::string>> spelled{
        {"-", {"−", "-"}},
        {"<=", {"≤", "\\le"}},
        {">=", {"≥", "\\ge"}},
        {"*", {"⋅", "\\cdot"}},
        {"x", {"×", "\\times"}}};
    const auto found = spelled.find(ascii);
    if (markup_ == Markup::latex)
      return fill(n_.symbol, found == spelled.end() ? ascii : found->second.second);
    return fill(n_.symbol, found == spelled.end() ? escape(ascii, markup_) : found->second.first);
  }

  [[nodiscard]] std::string operator()(const Formula& f, Binding least = sum) const {
    if (is_piecewise(f)) return cases(f);
    return binding(f) < least ? bracketed(bare(f)) : bare(f);
  }

 private:
  [[nodiscard]] std::string cases(Formula f) const {
    std::string rows;
    const auto row = [&](const Formula& value, const std::string& condition) {
      rows += fill(markup_ == Markup::html    ? "<mtr><mtd>{}</mtd><mtd>{}</mtd></mtr>"
                   : markup_ == Markup::latex ? "{} & {}\\\\"
                                              : "{} if {}; ",
                   (*this)(value), condition);
    };
    while (const std::optional<Piecewise> parts = as_piecewise(f)) {
      row(parts->then, (*this)(parts->left) + symbol(parts->relation) + (*this)(parts->right));
      f = parts->otherwise;
    }
    row(f, fill(n_.word, "otherwise"));
    return fill(markup_ == Markup::html ? "<mrow><mo>{{</mo><mtable>{}</mtable><mo>}}</mo></mrow>"
                : markup_ == Markup::latex
                    ? "\\left\\{{\\begin{{array}}{{ll}}{}\\end{{array}}\\right\\}}"
                    : "({})",
                rows);
  }

  /// Brackets grow around a stacked fraction; otherwise LaTeX could not break a line inside them.
  [[nodiscard]] std::string bracketed(const std::string& content) const {
    if (content.find("\\frac") != std::string::npos) return "\\left(" + content + "\\right)";
    if (content.find("<mfrac>") != std::string::npos)
      return "<mrow><mo>(</mo>" + content + "<mo>)</mo></mrow>";
    return fill(n_.brackets, content);
  }

  [[nodiscard]] Binding binding(const Formula& f) const {
    if (f.op() == Op::add || f.op() == Op::subtract || f.op() == Op::negate) return sum;
    if (f.op() == Op::multiply || (f.op() == Op::divide && !display_)) return product;
    if (f.op() == Op::name && f.arguments().size() == 4) return product;
    if (f.op() == Op::name &&
        ((f.text().ends_with('[') && f.arguments().size() > 1) ||
         (f.text().size() == 2 && f.text()[0] == 'D' && !f.arguments().empty())))
      return factor;
    const bool has_exponent = f.op() == Op::number && f.text().find('e') != std::string::npos;
    return has_exponent || f.op() == Op::power || f.op() == Op::exp || f.op() == Op::prime ||
                   f.op() == Op::divide
               ? factor
               : atom;
  }
  [[nodiscard]] std::string tight(const char* ascii, const char* unicode) const {
    return fill(n_.digits, markup_ == Markup::latex ? ascii : unicode);
  }
  [[nodiscard]] std::string raised(const std::string& base, const Formula& exponent) const {
    return above(base, Typesetter(markup_, false)(exponent));
  }
  /// In MathML a script goes over an index, not beside it.
  [[nodiscard]] std::string above(const std::string& base, const std::string& script) const {
    const std::string_view open = "<msub>";
    if (!base.starts_with(open) || base.find("</msub>") + open.size() + 1 != base.size()) {
      return fill(n_.superscript, base, script);
    }
    return fmt::format("<msubsup>{}<mrow>{}</mrow></msubsup>",
                       base.substr(open.size(), base.size() - 2 * open.size() - 1), script);
  }

  [[nodiscard]] std::string number(const std::string& text) const {
    const std::size_t mark = text.find('e');
    if (mark == std::string::npos) return fill(n_.digits, text);
    const std::string tens = raised(fill(n_.digits, "10"), std::stoi(text.substr(mark + 1)));
    const std::string front = text.substr(0, mark);
    return front == "1" ? tens : fill(n_.digits, front) + symbol("x") + tens;
  }

  [[nodiscard]] std::string letters(const std::string& text) const {
    if (const char32_t letter = greek_letter(text)) {
      return fill(n_.letter,
                  markup_ == Markup::latex ? greek_command(letter) : encode_utf8({letter}));
    }
    if (std::isdigit(static_cast<unsigned char>(text[0])) != 0)
      return fill(n_.digits, escape(text, markup_));
    const bool indices = text.size() == 1 || text == "ij";
    return fill(indices ? n_.letter : n_.word, escape(text, markup_));
  }

  /// The node below and the level above, as papers print them.
  [[nodiscard]] std::string indexed(const Formula& f, int primes) const {
    const Typesetter small(markup_, false);
    std::span indices(f.arguments());
    const std::string stem = f.text().substr(0, f.text().size() - 1);
    std::string base =
        stem.empty() ? bracketed(bare(indices[0])) : name(Formula::name(stem), primes);
    indices = indices.subspan(stem.empty() ? 1 : 0);
    if (markup_ == Markup::latex) base = "{" + base + "}";
    const std::string lowered = fill(n_.subscript, base, small(indices[0]));
    return indices.size() == 1 ? lowered : above(lowered, small(indices[1]));
  }

  /// integral(g, s, a, b) and sum(g, j, a, b).
  [[nodiscard]] std::string accumulated(const Formula& f) const {
    const Typesetter small(markup_, false);
    const std::vector<Formula>& parts = f.arguments();
    const bool is_sum = f.text() == "sum";
    const std::string sign = markup_ == Markup::latex  ? (is_sum ? "\\sum" : "\\int")
                             : markup_ == Markup::html ? (is_sum ? "<mo>∑</mo>" : "<mo>∫</mo>")
                                                       : (is_sum ? "∑" : "∫");
    const std::string from = (is_sum ? small(parts[1]) + symbol("=") : "") + small(parts[2]);
    const std::string head =
        markup_ == Markup::html ? fmt::format("<msubsup>{}<mrow>{}</mrow><mrow>{}</mrow></msubsup>",
                                              sign, from, small(parts[3]))
                                : above(fill(n_.subscript, sign, from), small(parts[3]));
    return head + (*this)(parts[0], product) +
           (is_sum ? "" : n_.space + letters("d") + small(parts[1]));
  }

  [[nodiscard]] std::string name(const Formula& f, int primes) const {
    if (f.op() == Op::name && f.arguments().size() == 4) return accumulated(f);
    if (f.op() == Op::prime) return name(f.arguments()[0], primes + 1);
    if (f.text().starts_with("norm_") && !f.arguments().empty()) {
      return fill(n_.subscript, fill(n_.norm, bare(f.arguments()[0])),
                  f.text() == "norm_max" ? tight("\\infty", "∞")
                                         : fill(n_.digits, f.text().substr(f.text().size() - 1)));
    }
    if (f.op() == Op::name && f.text().ends_with('[')) return indexed(f, primes);
    static const std::map<std::string, std::string> differences{
        {"Dp", "+"}, {"Dm", "-"}, {"D0", "0"}, {"D2", "2"}};
    std::string result;
    if (f.op() == Op::name && differences.contains(f.text()) && f.arguments().size() == 1) {
      const std::string& mark = differences.at(f.text());
      return above(letters(mark == "2" ? "delta" : "D"),
                   tight(mark.c_str(), mark == "-" ? "−" : mark.c_str())) +
             (*this)(f.arguments()[0], f.arguments()[0].op() == Op::name ? factor : atom);
    }
    if (f.op() == Op::name && f.text() == "dt" && f.arguments().empty())
      return letters("Delta") + letters("t");
    if (f.op() == Op::name) {
      const std::string text = f.text() == "dirac" ? "delta" : f.text();
      const std::size_t cut = std::min(text.find('_'), text.find_last_not_of("0123456789") + 1);
      const std::string index =
          text.substr(std::min(cut + std::size_t(text[cut] == '_'), text.size()));
      result = letters(text.substr(0, cut));
      if (!index.empty() && result.ends_with(' '))
        result.pop_back();  // it only ends a LaTeX command
      if (!index.empty()) result = fill(n_.subscript, result, letters(index));
    } else {
      result = fill(n_.brackets, bare(f));
    }
    if (primes > 0)
      result += tight(std::string(std::size_t(primes), '\'').c_str(), primes == 1   ? "′"
                                                                      : primes == 2 ? "″"
                                                                      : primes == 3 ? "‴"
                                                                                    : "⁗");
    return f.op() == Op::name && !f.arguments().empty()
               ? result + fill(n_.brackets,
                               bare(f.arguments()[0]) + (f.arguments().size() > 1
                                                             ? symbol(",") + bare(f.arguments()[1])
                                                             : ""))
               : result;
  }

  static bool starts_with_number(const Formula& f) {
    if (f.op() == Op::number) return true;
    return (f.op() == Op::power || f.op() == Op::multiply || f.op() == Op::divide) &&
           starts_with_number(f.arguments()[0]);
  }

  [[nodiscard]] std::string bare(const Formula& f) const {
    if (f.op() == Op::number) return number(f.text());
    if (f.op() == Op::name || f.op() == Op::prime) return name(f, 0);
    const Formula& a = f.arguments().front();
    const Formula& b = f.arguments().back();
    const auto& set = *this;
    const Binding front = a.op() == Op::negate ? sum : product;
    // clang-format off
    switch (f.op()) {
      case Op::add: return set(a) + symbol("+") + set(b, product);
      case Op::subtract: return set(a) + symbol("-") + set(b, product);
      case Op::negate: return tight("-", "−") + set(a, product);
      case Op::multiply: return set(a, a.op() == Op::divide ? factor : front) + (starts_with_number(b) ? symbol("*") : n_.space) + set(b, product);
      case Op::divide: return display_ ? fill(n_.fraction, set(a), set(b)) : set(a, front) + tight("/", "/") + set(b, factor);
      case Op::power: return raised(set(a, atom), b);
      case Op::exp: return a.is_one() ? fill(n_.word, "e") : raised(fill(n_.word, "e"), a);
      case Op::abs: return fill(n_.bars, set(a));
      case Op::sqrt: return fill(n_.root, set(a));
      default: break;
    }
    // clang-format on
    const std::string arguments =
        f.arguments().size() == 2 ? set(a) + symbol(",") + set(b) : set(a);
    return fill(n_.word, function_name(f.op())) + bracketed(arguments);
  }

  Markup markup_;
  bool display_;
  const Notation& n_;
};

/// The terms of a sum, each with the sign before it.
void flatten(const Formula& f, std::vector<std::pair<std::string, Formula>>& terms,
             const std::string& first) {
  if ((f.op() != Op::add && f.op() != Op::subtract) || is_piecewise(f))
    return static_cast<void>(terms.emplace_back(first, f));
  flatten(f.arguments()[0], terms, first);
  terms.emplace_back(f.op() == Op::add ? "+" : "-", f.arguments()[1]);
}

}  // namespace

std::string typeset(const std::string& mathematics, Markup markup) {
  if (markup == Markup::plain) return escape(mathematics, markup);
  if (markup == Markup::markdown) {
    std::string code = escape(mathematics, Markup::plain);
    std::ranges::replace_if(
        code, [](char c) { return c == '|' || c == '\n'; }, ' ');
    return "`" + code + "`";
  }
  const Typesetter set(markup, false);
  std::string content;
  try {
    for (std::size_t start = 0; start < mathematics.size();) {
      const std::size_t end = std::min(mathematics.find_first_of("<=>", start), mathematics.size());
      const std::size_t next =
          std::min(mathematics.find_first_not_of("<=>", end), mathematics.size());
      std::string part = mathematics.substr(start, end - start);
      const bool starred = part.starts_with("p*") || part == "C*" || part == "C* ";
      content += starred ? Typesetter::fill(
                               markup == Markup::html ? mathml.superscript : latex.superscript,
                               set(Formula::name(part.substr(0, 1))),
                               markup == Markup::html ? "<mn>∗</mn>" : "*")
                         : set(parse_as_typed({part}));
      if (next > end) content += set.symbol(mathematics.substr(end, next - end));
      start = next;
    }
  } catch (const InputError&) {
    return escape(mathematics, markup);
  }
  return set.whole(content);
}

std::string typeset_display(const Formula& left, const Formula& right, Markup markup) {
  std::vector<std::pair<std::string, Formula>> terms;
  flatten(left, terms, "");
  flatten(right, terms, "=");
  const Typesetter set(markup, true);
  std::string result;
  for (const auto& [sign, term] : terms) {
    const std::string body = set(term, sign == "+" || sign == "-" ? product : sum);
    if (markup == Markup::html) {
      result += fmt::format("<math displaystyle=\"true\">{}{}</math>",
                            sign.empty() ? "" : "<mspace/><mi></mi>" + set.symbol(sign), body);
    } else {
      result += (sign.empty() ? "" : set.symbol(sign)) + body;
    }
  }
  return markup == Markup::html ? result : "$\\displaystyle " + result + "$";
}

}  // namespace layercheck::detail
