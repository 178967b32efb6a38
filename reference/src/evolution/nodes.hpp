#pragma once

// The polynomials of the time-dependent reference: Lobatto's in x, and Radau's in t.

#include <complex>
#include <vector>

namespace layercheck::detail {

/// Polynomials on [0, 1], by their values at some nodes.
class Lagrange {
 public:
  explicit Lagrange(std::vector<double> at);

  /// The weights of those values in a derivative at t.
  [[nodiscard]] std::vector<double> weights(double t, int derivative = 0) const;
  [[nodiscard]] std::size_t size() const { return nodes.size(); }

  std::vector<double> nodes;
  std::vector<double> leading;  ///< the weights in the coefficient of the highest power
  std::vector<double> slopes;   ///< the differentiation matrix, by rows
};

struct Lobatto : Lagrange {
  static const Lobatto& of_degree(std::size_t degree);
  explicit Lobatto(std::size_t degree);

  /// The slopes at the nodes of an element, from the values there.
  void differentiate(const double* values, double width, double* out) const;

  std::vector<double> quadrature;
  std::vector<double> slopes_by_columns;
  std::vector<double> curvatures;    ///< the square of the differentiation matrix
  std::vector<double> to_chebyshev;  ///< by rows, from values to coefficients
};

/// Node 0 and the stages of Radau IIA, for an odd number of stages. The slopes at the stages are
/// diagonalised, so that a step needs one solve for each pair of modes [Hairer and Wanner 1996].
struct Radau : Lagrange {
  static const Radau& with_stages(std::size_t stages);
  explicit Radau(std::size_t stages);

  struct Mode {
    std::complex<double> rate;
    std::vector<std::complex<double>> from_stages,
        to_stages;  ///< the real part of the latter counts
  };
  std::vector<Mode> modes;
};

}  // namespace layercheck::detail
