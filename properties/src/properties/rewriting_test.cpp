// Rewriting an equation never changes its reference.

#include <cstdlib>
#include <random>

#include "fixtures.hpp"
#include "layercheck/reference.hpp"

namespace layercheck::fixtures {
namespace {

/// In a factor, X stands for the place.
struct TypedTerm {
  enum class Kind : char { flux, second, first, value, cube, shift, source, data, rate };
  Kind kind;
  std::string factor;
  std::size_t unknown = 0;
};
using TypedEquation = std::vector<TypedTerm>;

struct Spelling {
  Texts names{"u", "v"};
  std::string variable = "x";
  bool reflected = false;
  std::size_t derivatives = 0;
};

/// A random problem on (0, 1), and random ways to write it.
class Rewriter {
 public:
  using Kind = TypedTerm::Kind;

  explicit Rewriter(std::uint64_t seed) : random_(seed), in_time_(seed % 8 == 0) {
    const std::size_t m = in_time_ ? 1 : 1 + below(2);
    const bool nonlinear = !in_time_ && below(3) == 0;
    for (std::size_t i = 0; i < m; ++i) {
      const std::string p =
          one_of({"piecewise(X < 0.4, 1, 9)", "(3 + X + 2*sign(X - 0.6))", "(1 + X^2)",
                  "piecewise(0 <= X < 0.25, 4, 0.25 <= X <= 1, exp(X))"});
      const bool flux = below(4) > 0;
      const bool holds_unknown = nonlinear && below(2) == 0;
      const std::string forcing = one_of({"cos(X)", "piecewise(X > 0.5, 1, X)"});
      TypedEquation& terms = equations.emplace_back(
          TypedEquation{{flux ? Kind::flux : Kind::second,
                         "-0.1*" + p + (holds_unknown ? "*(1 + U^2/4)" : ""), i},
                        {Kind::value, "2 + X", i},
                        {Kind::data, "-" + forcing}});
      if (below(2) == 0) terms.push_back({Kind::first, "1 - X/2", i});
      if (m == 2) terms.push_back({Kind::value, "-0.5", 1 - i});
      if (nonlinear) terms.push_back({Kind::cube, "1", i});
      if (!nonlinear && !in_time_ && below(4) == 0) terms.push_back({Kind::shift, "-0.5", i});
      if (!in_time_ && below(3) == 0) terms.push_back({Kind::source, "-0.2"});
      if (in_time_) terms.push_back({Kind::rate, "1", i});
    }
  }

  /// The first unknown at three points.
  std::vector<double> values(const Spelling& spelling, bool rewritten) {
    s_ = spelling;
    const Scope scope{{}, {}, s_.variable, in_time_};
    const std::string time = in_time_ ? ", t" : "";
    std::vector<Typed> typed, boundary, outside;
    for (std::size_t i = 0; i < equations.size(); ++i) {
      typed.push_back({rewritten ? rewrite(equations[i]) : sum_of(equations[i]) + " = 0"});
      const std::string& u = s_.names[i];
      boundary.push_back({u + (s_.reflected ? "(1" : "(0") + time + ") = 0"});
      boundary.push_back(
          {(s_.reflected ? "-" : "") + u + (s_.reflected ? "'(0" : "'(1") + time + ") = 0"});
      outside.push_back({u + "(" + s_.variable + (in_time_ ? ", 0) = 0" : ") = 0")});
    }
    if (rewritten && below(2) == 0) std::ranges::reverse(typed);
    for (const Typed& equation : typed) log += "\n  " + equation.text;
    System system = read_system(typed, boundary, scope);
    if (in_time_) system.initial = read_values(outside, system, scope, false);
    if (in_time_) system.duration = 1;
    if (!system.shifts.empty()) system.history = read_values(outside, system, scope, true);
    validate(system);
    const Reference truth = in_time_ ? solve_in_time(system, 4, false) : solve_reference(system, 8);
    // Each of two references may be off by its estimate.
    allowance += truth.error_estimate();
    const auto first =
        std::size_t(std::ranges::find(system.unknowns, s_.names[0]) - system.unknowns.begin());
    std::vector<double> result;
    for (const double x : {0.125, 0.375, 0.5})
      result.push_back(truth({s_.reflected ? End::right : End::left, x}, first));
    return result;
  }

  /// Whether a rewriting has the values that the problem had.
  bool keeps(const std::vector<double>& before) {
    Spelling spelling;
    if (below(2) == 0) spelling.names = {"theta", "w1"};
    spelling.variable = one_of({"x", "s"});
    spelling.reflected = below(2) == 0;
    spelling.derivatives = below(4);
    const std::vector<double> after = values(spelling, true);
    return std::ranges::equal(before, after,
                              [&](double a, double b) { return std::abs(a - b) <= allowance; });
  }

  std::vector<TypedEquation> equations;
  std::string log;
  double allowance = 0;

 private:
  std::size_t below(std::size_t count) { return random_() % count; }
  std::string one_of(const Texts& texts) { return texts[below(texts.size())]; }

  /// Of a name, or of a bracket.
  [[nodiscard]] std::string differentiated(const std::string& f, std::size_t order) const {
    const std::string& x = s_.variable;
    const std::string n = std::to_string(order);
    const Texts ways{f + std::string(order, '\''), f + "_" + x + (order == 2 ? x : ""),
                     "d^" + n + f + "/d" + x + "^" + n, f + "^{(" + n + ")}"};
    return (s_.reflected && order == 1 ? "(-" : "(") + ways[s_.derivatives] + ")";
  }

  [[nodiscard]] std::string filled(const std::string& pattern, std::size_t unknown) const {
    const std::string x = s_.reflected ? "(1 - " + s_.variable + ")" : s_.variable;
    // A range needs the bare variable in its middle.
    const std::string range = "0 <= X < 0.25, 4, 0.25 <= X <= 1";
    std::string text = pattern;
    if (const std::size_t at = text.find(range); at != text.npos && s_.reflected)
      text.replace(at, range.size(), "1 >= Y > 0.75, 4, 0 <= Y <= 0.75");
    std::string result;
    for (const char c : text)
      result += c == 'X'   ? x
                : c == 'Y' ? s_.variable
                : c == 'U' ? s_.names[unknown]
                           : std::string{c};
    return result;
  }

  [[nodiscard]] std::string text_of(const TypedTerm& term) const {
    const std::string& u = s_.names[term.unknown];
    std::string factor = "(" + filled(term.factor, term.unknown) + ")";
    // clang-format off
    switch (term.kind) {
      case Kind::flux: return differentiated("(" + factor + "*" + differentiated(u, 1) + ")", 1);
      case Kind::second: return factor + "*" + differentiated(u, 2);
      case Kind::first: return factor + "*" + differentiated(u, 1);
      case Kind::value: return factor + "*" + u;
      case Kind::cube: return factor + "*" + u + "^3";
      case Kind::shift: return factor + "*" + u + "(" + s_.variable + (s_.reflected ? " + 0.5)" : " - 0.5)");
      case Kind::source: return factor + filled("*dirac(X - 0.7)", 0);
      case Kind::rate: return factor + "*" + u + "_t";
      default: return factor;
    }
    // clang-format on
  }

  [[nodiscard]] std::string sum_of(const TypedEquation& terms) const {
    std::string text = "0";
    for (const TypedTerm& term : terms) text += " + " + text_of(term);
    return text;
  }

  /// Splits terms, moves them, and scales both sides.
  std::string rewrite(const TypedEquation& given) {
    TypedEquation terms;
    for (TypedTerm term : given) {
      const std::size_t way = below(4);
      if (way > 0) {
        const std::string part = way == 1 ? "0.3" : "(0.3 + X/8)";
        const bool opened = term.kind == Kind::flux && way < 3;  // (s u')' = s u'' + s' u'
        terms.push_back({opened ? Kind::second : term.kind, part, term.unknown});
        if (opened && way == 2) terms.push_back({Kind::first, "1/8", term.unknown});
        term.factor += " - " + part;
      }
      terms.push_back(term);
    }
    std::array<TypedEquation, 2> sides;
    for (const TypedTerm& term : terms) {
      TypedEquation& side = sides.at(below(2));
      side.insert(side.begin() + std::ptrdiff_t(below(side.size() + 1)), term);
    }
    const std::string scale = filled(one_of({"*1", "*(-3)", "*(2 + X)", "/exp(X)"}), 0);
    return "(" + sum_of(sides[0]) + ")" + scale + " = -(" + sum_of(sides[1]) + ")" + scale;
  }

  std::mt19937_64 random_;
  bool in_time_;
  Spelling s_;
};

TEST(Rewriting, NeverChangesTheReference) {
  const auto setting = [](const char* name, std::uint64_t fallback) {
    const char* text = std::getenv(name);  // NOLINT(concurrency-mt-unsafe)
    return text != nullptr ? std::stoull(text) : fallback;
  };
  const std::uint64_t first = setting("LAYERCHECK_SEED", 1);
  for (std::uint64_t seed = first; seed < first + setting("LAYERCHECK_CASES", 16); ++seed) {
    Rewriter problem(seed);
    bool kept = false;
    EXPECT_NO_THROW(kept = problem.keeps(problem.values({}, false)));
    EXPECT_TRUE(kept) << problem.log << "\nReplay with LAYERCHECK_CASES=1 LAYERCHECK_SEED=" << seed;
  }
}

TEST(Rewriting, NoticesAFluxThatLosesItsInterface) {
  Rewriter problem(1);
  problem.equations = {
      {{TypedTerm::Kind::flux, "-piecewise(X < 0.4, 1, 9)"}, {TypedTerm::Kind::data, "-1"}}};
  const std::vector<double> before = problem.values({}, false);
  EXPECT_TRUE(problem.keeps(before));
  problem.equations[0][0].kind = TypedTerm::Kind::second;
  EXPECT_FALSE(problem.keeps(before));
}

TEST(Rewriting, AFluxBesideOtherSecondDerivativesHasTheClosedFormsValue) {
  // With the diffusions 2 and 10, the flux is 1/3 - x, and u(1/2) = (1/6 - 1/8)/2 = 1/48.
  for (const char* equation :
       {"-(piecewise(x < 0.5, 1, 9)*u')' - u'' = 1", "u'' = 1 + (piecewise(x < 0.5, 3, 11)*u')'",
        "-(piecewise(x < 0.5, 1, 9)*u')' - x*u'' - (1 - x)*u'' = 1",
        "-((2 + 8*heaviside(x - 0.5) + u)*u')' + (u*u')' = 1"}) {
    const Reference truth = solve_reference(system_of({equation}, {"u(0) = u(1) = 0"}), 10);
    EXPECT_NEAR(truth({End::left, 0.5}, 0), 1.0 / 48, 1e-11) << equation;  // 10 digits of 0.03
  }
}

}  // namespace
}  // namespace layercheck::fixtures
