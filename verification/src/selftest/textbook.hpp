#pragma once

// Textbook solvers for -d u'' + a u' + b u = f on (0, 1), written as a user would write them: x is
// one double, and the matrix is solved as it stands. Each has places where a defect can be put.

#include <array>
#include <cstdint>
#include <functional>
#include <vector>

namespace layercheck::detail::textbook {

using Function = std::function<double(double)>;
using Nodes = std::vector<double>;

struct Equation {
  double d = 1;
  Function a, b, f;
  std::array<double, 2> data = {};    ///< u(0) - robin u'(0), and u(1)
  std::array<double, 2> widths = {};  ///< of the layer at each end, or 0
  double robin = 0;
};

/// lower U(j-1) + middle U(j) + upper U(j+1) = load.
struct Line {
  double lower = 0, middle = 0, upper = 0, load = 0;
};
using Scheme = Line (*)(const Equation&, const Nodes& x, std::size_t j);

Line upwind(const Equation& e, const Nodes& x, std::size_t j);
Line central(const Equation& e, const Nodes& x, std::size_t j);
/// Central where that is monotone, and midpoint upwind elsewhere.
Line hybrid(const Equation& e, const Nodes& x, std::size_t j);
/// Il'in's, for a uniform mesh.
Line fitted(const Equation& e, const Nodes& x, std::size_t j);
Line galerkin(const Equation& e, const Nodes& x, std::size_t j);
Line streamline_diffusion(const Equation& e, const Nodes& x, std::size_t j);
/// Collocation at the knots, without convection.
Line cubic_spline(const Equation& e, const Nodes& x, std::size_t j);

enum class Grid : std::uint8_t { shishkin, bakhvalov_shishkin, uniform, geometric, adaptive };
enum class Finish : std::uint8_t { none, cell_centres, richardson };

struct Recipe {
  Scheme scheme = upwind;
  Grid grid = Grid::shishkin;
  int order = 1;
  Finish finish = Finish::none;
  double sigma = 2;

  // Room for defects.
  std::function<void(Equation&)> change_equation = {};  ///< the mesh and the scheme see it
  std::function<void(Line&, const Equation&, const Nodes&, std::size_t)> change_line = {};
  double fixed_logarithm = 0;  ///< in place of ln N, if not 0
  bool one_sided_robin = false;
  double relaxation_tolerance =
      0;  ///< if not 0, Gauss-Seidel from zero stops at this change, or after 400 sweeps
  bool single_precision = false;
};

Nodes make_grid(const Equation& e, const Recipe& recipe, std::size_t N);
/// Rows {x, U}.
std::vector<std::vector<double>> solve(Equation e, const Recipe& recipe, std::size_t N);

}  // namespace layercheck::detail::textbook
