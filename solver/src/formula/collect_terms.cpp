// Formulas as polynomials, with rational coefficients, in everything that is not a sum or product.

#include <boost/multiprecision/gmp.hpp>
#include <map>
#include <optional>

#include "layercheck/formula.hpp"

namespace layercheck {
namespace {

namespace mp = boost::multiprecision;
using Rational = mp::number<mp::gmp_rational, mp::et_off>;
using Integer = mp::number<mp::gmp_int, mp::et_off>;
using Monomial = std::map<std::string, int>;  // atoms, by their spelling, and their exponents
using Polynomial = std::map<Monomial, Rational>;

struct TooLarge {};
constexpr std::size_t most_products = 200000;
constexpr int largest_exponent = 16;

Rational exact(const std::string& decimal) {
  const std::size_t mark = decimal.find('e');
  std::string digits = decimal.substr(0, mark);
  int exponent = mark == std::string::npos ? 0 : std::stoi(decimal.substr(mark + 1));
  if (const std::size_t point = digits.find('.'); point != std::string::npos) {
    exponent -= int(digits.size() - point - 1);
    digits.erase(point, 1);
  }
  // A leading zero would make it octal.
  digits.erase(0, std::min(digits.find_first_not_of('0'), digits.size() - 1));
  const Rational value{Integer(digits)};
  const Rational scale(pow(Integer(10), unsigned(std::abs(exponent))));
  return exponent < 0 ? value / scale : value * scale;
}

void add(Polynomial& sum, const Monomial& monomial, const Rational& factor) {
  sum[monomial] += factor;
  if (sum[monomial] == 0) sum.erase(monomial);
}

std::optional<int> small_integer(const Formula& f) {
  const Formula size = f.op() == Op::negate ? -f : f;
  if (size.op() != Op::number) return std::nullopt;
  const Rational value = exact(size.text());
  if (denominator(value) != 1 || value > largest_exponent) return std::nullopt;
  return (f.op() == Op::negate ? -1 : 1) * numerator(value).convert_to<int>();
}

class Collector {
 public:
  Polynomial expand(const Formula& f) {
    spend(1);
    Polynomial result;
    if (f.op() == Op::number) {
      add(result, {}, exact(f.text()));
      return result;
    }
    if (f.arguments().empty()) return atom(f, 1);
    const Formula& a = f.arguments().front();
    const Formula& b = f.arguments().back();
    switch (f.op()) {
      case Op::add:
      case Op::subtract:
        result = expand(a);
        [[fallthrough]];
      case Op::negate:
        for (const auto& [monomial, factor] : expand(b)) {
          add(result, monomial, f.op() == Op::add ? factor : -factor);
        }
        return result;
      case Op::multiply:
        return times(expand(a), expand(b));
      case Op::divide:
        return times(expand(a), raise(b, -1));
      default:
        return raise(f, 1);
    }
  }

  /// Groups the terms by their factors that hold parameters, so that (x - 1)/eps stays a product.
  [[nodiscard]] Formula rebuild(const Polynomial& polynomial) const {
    std::map<Monomial, Formula> groups;
    for (const auto& [monomial, factor] : polynomial) {
      Monomial plain;
      Monomial scaled;
      for (const auto& entry : monomial) {
        auto names = names_in(atoms_.at(entry.first));
        names.erase("x");
        names.erase("pi");
        (names.empty() ? plain : scaled).insert(entry);
      }
      const Formula term = product(Formula(Op::number, {}, abs(numerator(factor)).str()), plain) /
                           Formula(Op::number, {}, denominator(factor).str());
      groups[scaled] = factor < 0 ? groups[scaled] - term : groups[scaled] + term;
    }
    Formula sum;
    for (const auto& [scaled, factor] : groups) sum = sum + product(factor, scaled);
    return sum;
  }

 private:
  void spend(std::size_t work) {
    spent_ += work;
    if (spent_ > most_products) throw TooLarge{};
  }

  Polynomial atom(const Formula& f, int exponent) {
    const std::string key = to_string(f);
    spend(key.size() / 16);
    atoms_.emplace(key, f);
    return {{{{key, exponent}}, 1}};
  }

  Polynomial times(const Polynomial& a, const Polynomial& b) {
    spend(a.size() * b.size());
    Polynomial result;
    for (const auto& [left, p] : a) {
      for (const auto& [right, q] : b) {
        Monomial both = left;
        for (const auto& [key, exponent] : right) {
          both[key] += exponent;
          if (both[key] == 0) both.erase(key);
        }
        add(result, both, p * q);
      }
    }
    return result;
  }

  /// A power of a sum stays whole: multiplying it out would create cancellation.
  Polynomial raise(const Formula& f, int n) {
    if (n == 0) return {{{}, 1}};
    if (f.op() == Op::power) {
      const auto inner = small_integer(f.arguments()[1]);
      const bool small = inner && std::abs(*inner * n) <= largest_exponent;
      return small ? raise(f.arguments()[0], *inner * n) : atom(f, n);
    }
    if (f.op() == Op::name || !function_name(f.op()).empty()) return atom(f, n);
    Polynomial base = expand(f);
    if (n == 1) return base;
    if (base.size() != 1) return atom(f, n);
    Monomial monomial = base.begin()->first;
    for (auto& entry : monomial) {
      entry.second *= n;
      if (std::abs(entry.second) > 1000) throw TooLarge{};
    }
    Rational factor = 1;
    spend(base.begin()->second.str().size() / 16);
    for (int k = 0; k < std::abs(n); ++k) factor *= base.begin()->second;
    return {{monomial, n < 0 ? 1 / factor : factor}};
  }

  [[nodiscard]] Formula product(Formula result, const Monomial& monomial) const {
    for (const auto& [key, n] : monomial) {
      if (n > 0) result = result * power(atoms_.at(key), n);
    }
    for (const auto& [key, n] : monomial) {
      if (n < 0) result = result / power(atoms_.at(key), -n);
    }
    return result;
  }

  std::map<std::string, Formula> atoms_;
  std::size_t spent_ = 0;
};

}  // namespace

Formula collect_terms(const Formula& formula) {
  try {
    Collector collector;
    const Polynomial polynomial = collector.expand(formula);
    return polynomial.size() > 500 ? formula : collector.rebuild(polynomial);
  } catch (const TooLarge&) {
    return formula;  // equal in value; evaluation guards against cancellation by itself
  }
}

}  // namespace layercheck
