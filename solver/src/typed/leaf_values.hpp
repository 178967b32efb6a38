#pragma once

// The leaves of a typed scheme on one mesh: at its nodes or, for a weak form, inside its elements.

#include "layercheck/internal/nodal_rows.hpp"
#include "lowered.hpp"
#include "stepping/discretisation.hpp"
#include "wide_program.hpp"

namespace layercheck::detail {

/// The points at which a scheme is evaluated are called sites. They are the nodes, or these.
struct ElementPoint {
  Point point;
  std::size_t element = 0;
  double share = 0;  ///< of the way through it
};

/// A leaf has no value at a site. Whoever catches this knows the row.
struct Unreadable {
  std::size_t site;
  std::string cause, remedy;
};

/// A derivative of each Lagrange polynomial on degree + 1 even nodes from 0 to 1.
std::vector<double> lagrange_basis(std::size_t degree, int order, double share);

/// Gauss points and weights on (0, 1).
std::vector<std::pair<double, double>> gauss_on_unit(std::size_t count);
/// A constant to 32 digits.
std::pair<double, double> in_two_parts(const Formula& constant);
/// The coordinates of some points, in two parts.
void put_coordinates(std::span<const Point> points, std::pair<double, double> left,
                     std::pair<double, double> right, double* high, double* low);
/// A leaf's offset, in half steps. `counts` give N, M, dt and the parameters. Throws InputError if
/// it falls between the nodes or the levels that it needs.
std::ptrdiff_t halves_of(const Leaf& leaf, const Index& index, const Bindings& counts);
/// Whether two steps are the same but for the rounding of their nodes.
inline bool are_even(double least, double most) { return most - least <= 1e-9 * least; }

class LeafValues {
 public:
  /// The scheme, the system and the mesh must outlive it.
  LeafValues(const TypedScheme& scheme, const System& system, const Mesh& mesh, std::size_t M,
             std::vector<ElementPoint> points = {});

  /// For the next level after `past`, which is null in a steady problem, and this iterate of it.
  void begin(const Past* past, const std::vector<double>& u);
  /// For the sites from `first` on. Throws Unreadable, or if `lenient` gives NaN.
  WideProgram::Fill filler(std::size_t first, std::size_t count, bool lenient = false);

  /// The column that an unknown at a node reads, if it is not placed.
  [[nodiscard]] std::size_t column_of(std::size_t leaf, std::size_t site) const {
    return position(leaf, site, 0, 2 * last_) / 2 * m_ + leaves_[leaf].unknown;
  }
  /// Before `read`, for a leaf that is placed.
  void place(std::size_t leaf, std::size_t first, std::size_t count);
  /// An unknown is the returned number, plus each value of the new level times its weight. Those
  /// are appended to `weights`.
  double read(std::size_t leaf, std::size_t site, std::vector<SparseEntry>& weights);

  [[nodiscard]] bool changes(std::size_t leaf) const;  ///< from one level or iterate to the next
  [[nodiscard]] std::size_t levels_read();
  [[nodiscard]] double element_length(std::size_t element) const {
    return double(degree_) * mesh_.steps[element * degree_];
  }
  [[nodiscard]] std::size_t level() const { return level_; }
  /// "i = N/2, `x = 0.5`, n = 3"
  [[nodiscard]] std::string describe(std::size_t site) const;

 private:
  using Wide = std::pair<double, double>;
  struct Column {
    std::vector<double> values;
    std::optional<NodalProgram> in_time;
    double time = std::nan("");
  };
  struct State {
    std::ptrdiff_t x_halves = 0, t_halves = 0;
    Wide constant = {};
    std::optional<Formula> formula;  // of a function, or the history of an unknown
    bool is_constant = false, holds_t = false;
    Column* column = nullptr;
    std::optional<Evaluator<long double>> anywhere;
    std::optional<WideProgram> x_place, t_place, term;
    std::array<std::ptrdiff_t, 2> limits =
        {};                 // of a sum, in nodes from the site or from the left end
    std::size_t first = 0;  // of the sites that were last placed
    std::vector<Wide> places;
  };

  void set_up(std::size_t leaf, const Bindings& counts, const Bindings& functions);
  void fill(std::size_t leaf, std::size_t first, std::size_t count, double* high, double* low);
  void fill_function(std::size_t leaf, std::size_t first, std::size_t count, double* high);
  void fill_unknown(std::size_t leaf, std::size_t first, std::size_t count, double* high);
  /// In half steps from the left end. Throws Unreadable beyond these bounds.
  [[nodiscard]] std::size_t position(std::size_t leaf, std::size_t site, std::size_t least,
                                     std::size_t most) const;
  /// The node, or the step with the midpoint, that the first of some sites reads. All must read one
  /// from `least` on.
  [[nodiscard]] std::size_t run_from(std::size_t leaf, std::size_t first, std::size_t count,
                                     std::size_t least) const;
  [[nodiscard]] Point point_of(std::size_t leaf, std::size_t site) const;
  [[nodiscard]] Wide x_of(Point point) const;
  [[nodiscard]] std::optional<Point> point_at(Wide x) const;
  /// In time steps from the start.
  double when(std::size_t leaf);
  double anywhere(std::size_t leaf, Wide x, double time);
  double read_sum(std::size_t leaf, std::size_t site, std::vector<SparseEntry>& weights);

  const std::vector<Leaf>& leaves_;
  const std::vector<NodeSum>& sums_;
  const System& system_;
  const Mesh& mesh_;
  std::size_t m_, degree_, last_, M_;
  std::vector<ElementPoint> points_;
  Wide left_, right_;
  double step_ = 0;  // in time
  std::vector<State> states_;
  std::map<std::string, Column> columns_;
  const Past* past_ = nullptr;
  const std::vector<double>* u_ = nullptr;
  std::size_t level_ = 0;
  std::optional<std::size_t> outer_;  // within a sum, the site of its row
};

}  // namespace layercheck::detail
