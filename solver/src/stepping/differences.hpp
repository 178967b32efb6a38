#pragma once

// The built-in schemes, for any class of problem. The tangent of the equations is sampled at the
// nodes, and assembled as a plain problem's coefficients are. A time derivative is more reaction,
// and a shifted term is more forcing.

#include "discretisation.hpp"
#include "layercheck/detail/assembly.hpp"
#include "layercheck/internal/nodal_rows.hpp"
#include "nodal_functionals.hpp"
#include "shifts.hpp"

namespace layercheck::detail {

class Differences final : public Discretisation {
 public:
  /// With `lagged` the iterates are Picard's.
  Differences(const Model& model, const Mesh& mesh, const std::string& scheme, bool lagged = false);

  Made linearise(const std::vector<double>& u, const Stage& stage, Rows<double>& rows) override;
  [[nodiscard]] bool is_linear() const override { return model_.traits.linear; }
  [[nodiscard]] std::size_t levels_read(const Past& past) override;
  [[nodiscard]] double scale_of(std::size_t r) const override {
    return assembler_.is_interface(r / terms_.m) ? 0 : 1;
  }
  [[noreturn]] void refuse_singular(const Rows<double>& rows) const override;

  /// The last tangent: a term of equation i at the nodes, by TermSlots.
  std::vector<double>& term(std::size_t i, std::size_t slot) {
    return columns_[terms_.of(i, slot)];
  }
  /// The same as a plain problem, with its conditions and point sources.
  Problem<double> problem;

 private:
  void load_state(const std::vector<double>& u);
  void take_upwind_slopes(const std::vector<double>& u);
  void load_shift(std::size_t s, const std::vector<double>& u, const Stage& stage,
                  std::size_t level);
  bool sample(const std::vector<double>& u, const Stage& stage, std::size_t level);
  bool sample_midpoint(const std::vector<double>& u, const Stage& stage);
  void add_inertia(std::size_t i, double rate, const std::vector<double>& inertia,
                   const std::vector<double>& from);
  void set_far_weights(Rows<double>& rows);
  void set_far_terms();

  struct ShiftedTerm {
    ShiftedNodes nodes;
    double delay = 0;
    std::vector<double> known = {};  ///< at each node: what it reads from history and past levels
    double share = 0;                ///< that it takes of the values that are solved for
  };

  const Model& model_;
  const Mesh& mesh_;
  TermSlots terms_;
  const Scheme<double>& scheme_;
  NodalRows tangent_;
  /// At the nodes, the outputs of the Tangent up to its divisors.
  std::vector<std::vector<double>> columns_, earlier_columns_;
  std::vector<ShiftedTerm> shifts_;
  std::vector<std::size_t> source_points_;  // among the interior points
  Assembler<double> assembler_;
  std::vector<FarTerms<double>> far_;  // of each level that a stage reads, if there are functionals
  PoleGuard guard_;
  double inset_;   // of the first and the last time, where data that jump there take their limit
  bool constant_;  // the matrix is the same in every step
  bool fixed_ = false;  // and it has been assembled, so that only the right side is renewed
};

}  // namespace layercheck::detail
