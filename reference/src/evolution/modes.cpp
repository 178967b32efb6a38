#include "modes.hpp"

#include <Eigen/Eigenvalues>

#include "layercheck/internal/banded.hpp"

namespace layercheck::detail {

std::vector<Radau::Mode> modes_of(const Lagrange& basis) {
  const std::size_t stages = basis.size() - 1;
  Eigen::MatrixXd slopes(stages, stages);
  for (std::size_t r = 0; r < stages * stages; ++r)
    slopes(Eigen::Index(r / stages), Eigen::Index(r % stages)) =
        basis.slopes[(r / stages + 1) * basis.size() + r % stages + 1];
  const Eigen::EigenSolver<Eigen::MatrixXd> solver(slopes);
  const Eigen::MatrixXcd vectors = solver.eigenvectors();
  Banded<std::complex<double>> transposed;
  transposed.reset(stages, stages);
  for (std::size_t r = 0; r < stages * stages; ++r)
    transposed(r / stages, r % stages) = vectors.data()[r];
  transposed.factor();
  std::vector<Radau::Mode> modes;
  for (std::size_t k = 0; k < stages; ++k) {
    const std::complex<double> rate = solver.eigenvalues()(Eigen::Index(k));
    if (rate.imag() < 0) continue;
    Radau::Mode& mode =
        modes.emplace_back(Radau::Mode{rate, std::vector<std::complex<double>>(stages), {}});
    mode.from_stages[k] = 1;
    transposed.solve(mode.from_stages.data());
    for (std::size_t j = 0; j < stages; ++j)
      mode.to_stages.push_back((rate.imag() > 0 ? 2.0 : 1.0) * vectors.data()[k * stages + j]);
  }
  return modes;
}

}  // namespace layercheck::detail
