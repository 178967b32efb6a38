#pragma once

// The leaves of a typed scheme on a rectangle. A site is a pair of sites along the two axes, and
// sites come in runs along y.

#include "layercheck/internal/grid_program.hpp"
#include "leaf_values.hpp"

namespace layercheck::detail {

using SitePair = std::array<std::size_t, 2>;

class PlaneLeaves {
 public:
  /// A point of an element along one axis, with its weight and the Lagrange polynomials there.
  struct Abscissa {
    std::size_t element = 0;
    double length = 0, weight = 1;
    std::vector<std::vector<double>> shapes = {};  ///< by the order of the derivative
  };

  /// The scheme, the system and the mesh must outlive it. The sites along an axis are its nodes;
  /// for a weak form, the points of each element and then the two ends.
  PlaneLeaves(const TypedScheme& scheme, const System& system, const Mesh& mesh, std::size_t M);

  void begin(const Past* past, const std::vector<double>& u);
  /// Throws Unreadable with the site along y, or if `lenient` gives NaN.
  WideProgram::Fill filler(SitePair first, std::size_t count, bool lenient = false);
  /// The node at which a stencil's leaf is taken. Throws Unreadable.
  [[nodiscard]] SitePair node_of(std::size_t leaf, SitePair site) const {
    return {position(leaf, site, 0, 0) / 2, position(leaf, site, 1, 0) / 2};
  }
  [[nodiscard]] bool changes(std::size_t leaf) const;  ///< from one level or iterate to the next
  [[nodiscard]] std::size_t levels_read() const;
  [[nodiscard]] std::string describe(SitePair site) const;

  std::array<std::vector<Abscissa>, 2> abscissae;  ///< of a weak form

 private:
  struct State {
    std::array<std::ptrdiff_t, 2> halves = {};
    std::ptrdiff_t t_halves = 0;
    std::optional<std::pair<double, double>> constant;
    std::optional<GridProgram> function;
    bool holds_t = false;
    std::pair<double, std::size_t> sampled = {NAN, 0};  // the time and the line that it last ran on
  };

  void lay_out(std::size_t axis);
  void set_up(std::size_t leaf, const Bindings& counts, const Bindings& functions);
  /// In half steps along an axis.
  [[nodiscard]] std::size_t position(std::size_t leaf, SitePair site, std::size_t axis,
                                     std::size_t least) const;
  [[nodiscard]] double when(std::size_t leaf) const;
  [[nodiscard]] double step_at(std::size_t leaf, SitePair site) const;
  [[nodiscard]] double unknown_at(std::size_t leaf, SitePair site) const;
  void fill(std::size_t leaf, SitePair first, std::size_t count, double* high, double* low);

  const std::vector<Leaf>& leaves_;
  const System& system_;
  const Mesh& mesh_;
  bool weak_;
  std::size_t m_, degree_, M_;
  double step_ = 0;    // in time
  GridPoints points_;  // of a weak form; else the nodes, with the midpoints between them
  std::array<std::array<std::vector<double>, 2>, 2> coordinates_;  // by axis, in two parts
  std::vector<State> states_;
  const Past* past_ = nullptr;
  const std::vector<double>* u_ = nullptr;
  std::size_t level_ = 0;
};

}  // namespace layercheck::detail
