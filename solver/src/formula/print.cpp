#include <fmt/format.h>

#include <algorithm>

#include "layercheck/formula.hpp"
#include "layercheck/internal/piecewise.hpp"

namespace layercheck {
namespace {

enum Binding : std::uint8_t { sum = 1, product, exponent, atom };

Binding binding_of(const Formula& f) {
  // clang-format off
  switch (f.op()) {
    case Op::add: case Op::subtract: case Op::negate: return sum;
    case Op::multiply: case Op::divide: return product;
    case Op::power: return exponent;
    default: return atom;
  }
  // clang-format on
}

class Printer {
 public:
  explicit Printer(Language language) : language_(language) {}

  [[nodiscard]] std::string print(const Formula& f, Binding least = sum) const {
    if (language_ == Language::study && detail::is_piecewise(f))
      return "piecewise(" + pieces(f) + ")";
    return binding_of(f) < least ? "(" + bare(f) + ")" : bare(f);
  }

 private:
  [[nodiscard]] std::string pieces(const Formula& f) const {
    const std::optional<detail::Piecewise> p = detail::as_piecewise(f);
    return p ? fmt::format("{} {} {}, {}, {}", print(p->left), p->relation, print(p->right),
                           print(p->then), pieces(p->otherwise))
             : print(f);
  }

  [[nodiscard]] std::string bare(const Formula& f) const {
    if (f.op() == Op::number) return number(f.text());
    if (f.op() == Op::name || f.op() == Op::prime) return name(f, "");
    const Formula& a = f.arguments().front();
    const Formula& b = f.arguments().back();
    const std::string dot = language_ == Language::matlab ? "." : "";
    // clang-format off
    switch (f.op()) {
      case Op::add: return print(a) + " + " + print(b, product);
      case Op::subtract: return print(a) + " - " + print(b, product);
      case Op::multiply: return leading(a) + dot + "*" + print(b, b.op() == Op::multiply ? product : exponent);
      case Op::divide: return leading(a) + dot + "/" + print(b, exponent);
      case Op::negate: return "-" + print(a, product);
      case Op::power: return raised(a, b);
      default: return function(f);
    }
    // clang-format on
  }

  /// A first factor. Only a study may leave a sign bare there: Fortran rejects "a*-b".
  [[nodiscard]] std::string leading(const Formula& f) const {
    return print(f, language_ == Language::study && f.op() == Op::negate ? sum : product);
  }

  [[nodiscard]] std::string number(std::string text) const {
    const bool whole = text.find_first_of(".e") == std::string::npos;
    if (language_ == Language::fortran) {
      std::ranges::replace(text, 'e', 'd');
      return text.find('d') == std::string::npos ? text + "d0" : text;
    }
    const bool has_integers = language_ == Language::c || language_ == Language::python;
    return whole && has_integers ? text + ".0" : text;
  }

  [[nodiscard]] std::string name(const Formula& f, const std::string& primes) const {
    if (f.op() == Op::prime) return name(f.arguments()[0], primes + "'");
    if (f.op() != Op::name) return "(" + print(f) + ")" + primes;
    if (!f.arguments().empty()) {
      const bool indexed = f.text().ends_with('[');
      const bool of_bracket = f.text() == "[";
      const Formula& first = f.arguments()[0];
      std::string list;
      for (std::size_t k = of_bracket ? 1 : 0; k < f.arguments().size(); ++k)
        list += (list.empty() ? "" : ", ") + print(f.arguments()[k]);
      if (f.text() == "test") return "test(" + list + ")" + primes;
      if (!indexed) return f.text() + primes + "(" + list + ")";
      std::erase(list, ' ');
      return (of_bracket ? print(first, atom) : f.text().substr(0, f.text().size() - 1)) + primes +
             "[" + list + "]";
    }
    if (f.text() == "pi" && language_ == Language::c) return "3.14159265358979323846";
    if (f.text() == "pi" && language_ == Language::fortran) return "acos(-1d0)";
    return f.text() + primes;
  }

  [[nodiscard]] std::string raised(const Formula& a, const Formula& b) const {
    if (language_ == Language::c) return "pow(" + print(a) + ", " + print(b) + ")";
    if (language_ == Language::matlab) return print(a, atom) + ".^" + print(b, atom);
    const Formula size = b.op() == Op::negate ? -b : b;
    if (language_ == Language::study) {
      return print(a, atom) + "^" + print(b, size.op() == Op::number ? sum : atom);
    }
    // A whole exponent stays an integer: Fortran forbids a real power of a negative number.
    constexpr std::size_t integer_digits = 9;
    const bool whole = size.op() == Op::number &&
                       size.text().find_first_of(".e") == std::string::npos &&
                       size.text().size() <= integer_digits && !size.text().starts_with('0');
    return print(a, atom) + "**" + (whole ? Printer(Language::study) : *this).print(b, atom);
  }

  [[nodiscard]] std::string function(const Formula& f) const {
    std::string name(function_name(f.op()));
    std::string arguments = print(f.arguments()[0]);
    if (f.arguments().size() == 2) arguments += ", " + print(f.arguments()[1]);
    if (f.op() == Op::ln && language_ != Language::study) name = "log";
    if (language_ == Language::c && (f.op() == Op::abs || f.arguments().size() == 2)) {
      name = "f" + name;
    }
    if (f.op() == Op::sign && language_ != Language::study && language_ != Language::matlab) {
      // Their own sign and copysign give 1 at 0.
      return fmt::format(
          fmt::runtime(language_ == Language::fortran
                           ? "(merge(1d0, 0d0, {0} > 0d0) - merge(1d0, 0d0, {0} < 0d0))"
                           : "(1.0*({0} > 0.0) - ({0} < 0.0))"),
          arguments);
    }
    return fmt::format("{}({})", name, arguments);
  }

  Language language_;
};

}  // namespace

std::string to_string(const Formula& formula, Language language) {
  return Printer(language).print(formula);
}

}  // namespace layercheck
