#pragma once

// A typed scheme with its differences and definitions written out: formulas of leaves, such as
// u[i+1], a[i+1/2] and h[i]. They are compiled once, for all meshes and parameters.

#include "layercheck/detail/program.hpp"
#include "layercheck/internal/plane.hpp"
#include "layercheck/internal/typed_scheme.hpp"
#include "wide_program.hpp"

namespace layercheck::detail {

/// Where a leaf is taken along x, y or t: at node i or j or at level n, plus an offset.
struct Index {
  int halves = 0;
  Formula far = 0;        ///< more of the offset, as a formula of N, M, dt and the parameters
  bool absolute = false;  ///< it counts from the first node or level instead
  std::optional<Formula> place = {};  ///< instead of all that: the coordinate, in other leaves
  bool summed = false;                ///< it counts from the node that runs through a sum

  [[nodiscard]] bool is_near() const { return far.is_zero() && !absolute && !place && !summed; }
  [[nodiscard]] bool is_own() const { return is_near() && halves == 0; }
};

struct Leaf {
  enum class Kind : std::uint8_t {
    constant,  ///< a parameter, N, M or dt
    node_number,
    level_number,
    x,
    t,
    step,        ///< before a node; in a weak form, the element's length
    even_step,   ///< the bare h, which needs equal steps on both sides
    least_step,  ///< of those on both sides
    function,
    unknown,
    test,
    node_sum,  ///< over nodes; `unknown` is its number, and `order` is 1 if it is live
  };
  Kind kind = Kind::constant;
  std::string name = {};  ///< of a constant or a function
  std::size_t unknown = 0;
  int order = 0;  ///< of the derivative in x
  Index x = {}, t = {};
  std::string spelled = {};  ///< as it could be typed
  Index y = {};
  int y_order = 0;
  std::size_t axis = 0;  ///< of a coordinate, a step or a node's number

  [[nodiscard]] const Index& along(std::size_t a) const { return a == 0 ? x : y; }
  [[nodiscard]] Orders orders() const { return {order, y_order}; }
  /// Whether it may read the values that are solved for.
  [[nodiscard]] bool is_live() const {
    return kind == Kind::node_sum ? order > 0 : kind == Kind::unknown && (t.is_own() || t.place);
  }
  [[nodiscard]] bool is_placed() const { return x.place || t.place || kind == Kind::node_sum; }
  /// Its name in formulas. That of a live one counts for holds_unknowns.
  [[nodiscard]] std::string symbol() const { return (is_live() ? "#" : "@") + spelled; }
};

/// Functions that come from the problem and have no name in the study, as "$forcing0".
enum class Supplied : std::uint8_t {
  forcing,
  inertia,
  left_data,
  right_data,
  strength,
  /// Of a rectangle, numbered 4 i + side: there the slope is side_slope - side_factor u.
  side_slope,
  side_factor,
};
std::string name_of(Supplied what, std::size_t k);

/// A formula that is to vanish, and the linear relation that Newton's next iterate obeys: the sum
/// of weight k times leaf live[k] equals `right`.
struct CompiledRow {
  enum Output : std::uint8_t { right, sum, first_weight };

  Formula residual;
  std::vector<std::size_t> live;  ///< all but the row's own value, whose weight the sum implies
  bool is_linear = true;
  Program tangent, right_alone;
  std::vector<std::size_t> leaves, matrix_leaves;  ///< all that it reads; those in its weights
};

/// Comparisons that must all hold. Each gives two outputs: left less right, and how near to zero
/// that must be for the sides to count as equal.
struct Conjunction {
  std::vector<std::string> relations;
  Program program;
  /// By axis: whether it holds an equality that picks out a node.
  std::array<bool, 2> pinned_axes = {};

  [[nodiscard]] bool pins() const { return pinned_axes[0] || pinned_axes[1]; }
};

struct TypedRow {
  /// In a weak form, terms at single points have rows of their own.
  enum class Site : std::uint8_t { inside, left_end, right_end, source, side };

  Typed source;
  std::size_t unknown = 0;
  CompiledRow own;
  std::optional<CompiledRow> with_nodal_data = {};
  std::vector<Conjunction> when = {};  ///< alternatives; none if it holds everywhere
  /// It is about this factor, times h to that power, times the equation. 0 if it is not.
  double factor = 0;
  int power = 0;
  int orientation =
      0;  ///< the sign that makes its diffusion an M-matrix's; 0 to go by its diagonal
  Site site = Site::inside;
  std::size_t point_source = 0;  ///< or the Side
  Orders test_orders = {};       ///< the derivative of the test function that it multiplies

  [[nodiscard]] bool is_pinned() const {
    return !when.empty() && std::ranges::all_of(when, &Conjunction::pins);
  }
  [[nodiscard]] bool has_unit_scale() const { return std::abs(factor) == 1 && power == 0; }
};

struct NodeSum {
  Index from, to;
  Formula term;
  std::vector<std::size_t> live = {};
  std::optional<Program> program = {};  ///< the term, and its derivative in each live leaf
};

struct LoweredScheme {
  std::vector<Leaf> leaves;  ///< the variables of every program
  std::map<std::size_t, std::pair<std::optional<Program>, std::optional<Program>>> places;  // x, t
  Bindings written_out;  ///< functions of x and t that the rows spell out
  std::vector<TypedRow> rows;
  std::vector<NodeSum> sums;
  std::vector<SchemeLine> lines;
  std::vector<int> slope_signs;  ///< in the study's conditions, left and right for each unknown
  bool is_weak = false;
};

/// At node j of the program's batch. Nothing if the answer hangs on a comparison without a value.
std::optional<bool> all_hold(const Conjunction& all, WideProgram& program, std::size_t j);
/// The leaves that a program reads.
std::vector<std::size_t> leaves_read(const Program& program);
/// The named and the supplied functions of a task's problem, as formulas of x and t.
Bindings functions_of(const TypedScheme& scheme, const System& system);

}  // namespace layercheck::detail
