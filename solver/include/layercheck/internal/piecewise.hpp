#pragma once

// piecewise(a < b, then, otherwise) is held as a sum with sign(b - a) in it, so that whatever
// evaluates, encloses or differentiates needs no case for it. Only printers look at its mark.

#include <optional>

#include "layercheck/formula.hpp"

namespace layercheck::detail {

struct Piecewise {
  Formula left;
  std::string relation;  ///< <, <=, > or >=
  Formula right, then, otherwise;
  std::vector<Formula> margins = {};  ///< negative beyond the pieces; they change no value
};

Formula piecewise(const Piecewise& parts, std::size_t position = 0);
std::optional<Piecewise> as_piecewise(const Formula& f);
inline bool is_piecewise(const Formula& f) { return f.op() == Op::add && !f.text().empty(); }

struct PieceExtent {
  Formula left, right, start, end;  ///< of x, and of t
};
/// Throws InputError if the pieces of a formula do not cover the extent, for any of these values.
void refuse_gap(const Formula& f, const PieceExtent& extent,
                const std::vector<Bindings>& rows = std::vector<Bindings>(1));
/// The sign of a - b for constants. It tells 1 - exp(-1e9) from 1, and not 4*atan(1) from pi.
int compare_points(const Formula& a, const Formula& b);

/// Whether it may jump as x changes.
bool holds_jump(const Formula& f);

/// Whether the name is only ever a factor or a term.
bool is_affine_in(const Formula& f, const std::string& name);
/// With the name 0, and without the terms that this removes: 0 times an overflow would be NaN.
Formula without(const Formula& f, const std::string& name);

}  // namespace layercheck::detail
