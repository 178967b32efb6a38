#pragma once

// Spectral elements in x: Galerkin's method with Lobatto's quadrature, which is stable in time for
// any diffusion. An element's residuals are weighted, and joints add the jump of the flux.

#include "elements/junctions.hpp"
#include "layercheck/internal/banded.hpp"
#include "layercheck/internal/far_terms.hpp"
#include "layercheck/internal/nodal_rows.hpp"
#include "trajectory.hpp"

namespace layercheck::detail {

/// The equations at one time.
class Galerkin {
 public:
  /// The model must outlive it.
  Galerkin(const Model& model, const Trajectory& path);

  void set_time(double t);
  /// Of a state with this time derivative.
  State residual(const State& u, const State& rate);
  /// Of the last residual, for changes that grow at a rate. Short shifts are taken as zero, and
  /// the others are left out.
  void jacobian(std::complex<double> rate, Banded<std::complex<double>>& matrix) const;
  /// What the functionals add to that matrix times a change.
  [[nodiscard]] State far_product(const State& change) const;

 private:
  struct ShiftedPoints {
    double delay;
    Probe probe;
    std::vector<bool> inside;
    bool is_short;
  };

  void load(const State& u);
  void load_shift(std::size_t s, const State& u);
  void linearise();
  void add_term(State& r, const Functional& f, std::size_t q, double amount) const;
  [[nodiscard]] bool holds_condition(std::size_t q, std::size_t i) const;
  /// The factor of u_i' in the jump of the flux; 0 inside an element.
  [[nodiscard]] double flux(std::size_t q, std::size_t i) const;
  /// The factor of u_k, or of u_k', in equation i, with those of its short shifts.
  [[nodiscard]] double local_factor(std::size_t q, std::size_t i, std::size_t k, int order) const;

  const System* system_;
  const Trajectory* path_;
  std::size_t m_, n_;
  Junctions junctions_;
  NodalRows rows_;
  std::vector<ShiftedPoints> shifts_;
  std::array<std::vector<Condition<double>>, 2> conditions_;
  std::vector<double> strengths_;
  std::optional<FarTerms<double>> far_;
  double t_ = 0;
  bool stale_ = true;  // the time has changed since the rows were computed
};

}  // namespace layercheck::detail
