#pragma once

// An inequality that somebody asserts of the solutions, as it was read.

#include "layercheck/study.hpp"

namespace layercheck::detail {

/// A function of x that a claim can name. `correction` is y1 in v = y0 + eps y1 + ...
enum class ClaimField : std::uint8_t {
  solution,
  reduced,
  smooth,
  layer,
  correction,
  computed,
  error
};

/// What a name in a claim's formulas stands for.
struct Symbol {
  /// `step` is h, and `count` is N or M. The last three are norms.
  enum class Kind : std::uint8_t {
    x,
    t,
    step,
    count,
    parameter,
    field,
    scheme,
    value_at,
    max,
    l2,
    l1
  };
  Kind kind = Kind::x;
  std::string name;
  ClaimField field = ClaimField::solution;
  std::size_t unknown = 0;
  int order = 0;           ///< of a field's derivative in x
  Formula operand = 0;     ///< of a norm, or of a value at a point; it uses only earlier symbols
  Formula point = 0;       ///< of such a value
  int time_order = 0;      ///< of a field's derivative in t
  bool over_time = false;  ///< a norm over t
  bool keeps_x = false;    ///< such a norm, of something that varies in x
  /// For the scheme of that unknown's equation: a function for each unknown, and its derivative.
  /// `operand` is then the sum of them all.
  std::vector<Formula> applied_to = {}, slopes = {};
  std::size_t axis = 0;  ///< of a coordinate: 1 for y
  int y_order = 0;
  Formula y_point = 0;

  [[nodiscard]] int order_along(std::size_t which) const { return which == 0 ? order : y_order; }

  [[nodiscard]] bool is_norm() const {
    return kind == Kind::max || kind == Kind::l2 || kind == Kind::l1;
  }
  [[nodiscard]] bool has_operand() const { return is_norm() || kind == Kind::value_at; }
  [[nodiscard]] bool varies_in_x() const {
    return kind == Kind::x || kind == Kind::step || kind == Kind::field || kind == Kind::scheme ||
           keeps_x;
  }
  [[nodiscard]] bool needs_solver() const {
    return kind == Kind::step || kind == Kind::scheme ||
           (kind == Kind::field && (field == ClaimField::computed || field == ClaimField::error));
  }
};

/// numerator <= K denominator, where K is 1, the constant C, or 1/C.
struct Inequality {
  enum class Constant : std::uint8_t { none, upper, lower };
  Formula numerator, denominator;
  Constant constant = Constant::none;
};

struct Claim {
  std::string name;
  std::string statement;  ///< with its mathematics in backquotes
  std::vector<Symbol> symbols;
  std::vector<Inequality> inequalities;
  Filter where;
  bool everywhere = false;  ///< the computed solution is meant between the nodes too
  /// What `where` says of the times over which norms are taken.
  std::vector<Filter::Comparison> during;

  [[nodiscard]] bool has_norm_over_time() const {
    return std::ranges::any_of(symbols, &Symbol::over_time);
  }
  /// Whether a formula names a symbol of that sort, outside the operands of others.
  template <class Sort>
  [[nodiscard]] bool names(const Formula& f, Sort is_of_sort) const {
    return std::ranges::any_of(symbols, [&](const Symbol& s) {
      return f.depends_on(s.name) && std::invoke(is_of_sort, s);
    });
  }
  /// Whether a formula in the symbols changes with t, in a time-dependent problem.
  [[nodiscard]] bool varies_in_time(const Formula& f) const;
  /// Whether it holds symbol k, at any depth.
  [[nodiscard]] bool holds(const Formula& f, std::size_t k) const;

  [[nodiscard]] bool needs_solver() const {
    return std::ranges::any_of(symbols, &Symbol::needs_solver);
  }
  [[nodiscard]] bool uses_N() const {
    return needs_solver() || std::ranges::count(symbols, Symbol::Kind::count, &Symbol::kind) > 0;
  }
};

/// Whether a comparison holds, given its left side less its right.
bool satisfies(const Filter::Comparison& c, double difference, bool counts_as_zero);

struct ClaimText {
  Typed bound;
  Typed where = {};
  Bindings defaults = {};       ///< for names that the scope lacks
  bool with_expansion = false;  ///< correction(u) may be used
};

/// Throws InputError, with the place.
Claim read_claim(const ClaimText& text, const System& system, const Scope& scope);

}  // namespace layercheck::detail
