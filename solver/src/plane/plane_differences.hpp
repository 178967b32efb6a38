#pragma once

// The built-in schemes on a rectangle: each direction's three-point stencil, added.

#include "layercheck/detail/schemes.hpp"
#include "layercheck/internal/grid_program.hpp"
#include "stepping/discretisation.hpp"

namespace layercheck::detail {

/// What all discretisations on a rectangle share: their rows, and the study's conditions.
class PlaneRows : public Discretisation {
 public:
  [[nodiscard]] double scale_of(std::size_t /*r*/) const override { return 1; }
  [[noreturn]] void refuse_singular(const Rows<double>& rows) const override;

 protected:
  using Node = std::array<std::size_t, 2>;

  PlaneRows(const Model& model, const Mesh& mesh);

  /// Takes the tangent at the time of the stage. False if it has no value.
  bool sample(const std::vector<double>& u, const Stage& stage, bool forcing_alone);
  [[nodiscard]] std::size_t number_of(Node node) const { return node[0] * line + node[1]; }
  /// The side across this axis on which a node lies, if any.
  [[nodiscard]] std::optional<Side> side_of(Node node, std::size_t axis) const;
  /// The value that Dirichlet conditions give there; at a corner, the mean of two.
  [[nodiscard]] std::optional<double> fixed_value(Node node, std::size_t i,
                                                  const Stage& stage) const;
  [[nodiscard]] PlaneTangent::Datum datum_on(Side side, Node node, std::size_t i,
                                             const Stage& stage) const;
  /// Adds weight * (U_i at the node - U_k at the other) to the left of a row.
  void add_weight(Rows<double>& rows, Node node, std::size_t i, Node other, std::size_t k,
                  double weight) const;
  /// The row of the built-in scheme. With `whole` false, its right side alone.
  void put_difference_row(Rows<double>& rows, Node node, std::size_t i,
                          const Scheme<double>& scheme, const Stage& stage, bool whole);

  const Model& model_;
  const Mesh& mesh_;
  std::size_t m_;
  PlaneTangent tangent_;

 private:
  std::optional<PlaneTangent> earlier_;  // at the last level, for a midpoint stage
  std::vector<int> signs_;
  std::vector<bool> dirichlet_;  // by side and unknown
};

class PlaneDifferences final : public PlaneRows {
 public:
  PlaneDifferences(const Model& model, const Mesh& mesh, const std::string& scheme);

  Made linearise(const std::vector<double>& u, const Stage& stage, Rows<double>& rows) override;
  [[nodiscard]] bool is_linear() const override { return model_.traits.linear; }
  [[nodiscard]] std::size_t levels_read(const Past& /*past*/) override { return 1; }

 private:
  const Scheme<double>& scheme_;
  bool constant_;       // the matrix is the same in every step
  bool fixed_ = false;  // and it has been assembled
};

}  // namespace layercheck::detail
