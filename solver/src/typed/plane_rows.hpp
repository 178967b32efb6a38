#pragma once

// What the discretisations of a stencil and of a weak form share on a rectangle.

#include "plane/plane_differences.hpp"
#include "plane_leaves.hpp"
#include "typed_rows.hpp"

namespace layercheck::detail {

/// It knows no easing: Newton's method starts from the upwind solution.
class TypedPlaneRows : public PlaneRows {
 public:
  Made linearise(const std::vector<double>& u, const Stage& stage, Rows<double>& rows) final;
  [[nodiscard]] bool is_linear() const final { return linear_; }
  [[nodiscard]] std::size_t levels_read(const Past& /*past*/) final {
    return values_.levels_read();
  }

 protected:
  TypedPlaneRows(const Model& model, const Mesh& mesh, const TypedScheme& scheme, std::size_t M);

  /// Adds every row, or its right side alone. False if a nonlinear one has no value.
  virtual bool assemble(const Stage& stage, Rows<double>& rows) = 0;
  /// As TypedRows::evaluate, for a run of sites.
  const WideProgram* evaluate(std::size_t row, SitePair first, std::size_t count);
  void add_to_row(Rows<double>& rows, Node node, std::size_t i, double sum, double right) const;
  [[noreturn]] void refuse(std::size_t row, std::size_t site_in_x, const Unreadable& fault) const;

  const TypedScheme& scheme_;
  const LoweredScheme& lowered_;
  PlaneLeaves values_;
  bool linear_;
  bool renews_matrix_ = true;  // in this call

 private:
  std::vector<std::array<std::optional<WideProgram>, 2>> programs_;  // by row: tangent, right side
  bool fixed_;                                                       // no weight changes with time
  bool assembled_ = false;
};

std::unique_ptr<Discretisation> plane_stencil(const Model& model, const Mesh& mesh,
                                              const TypedScheme& scheme, std::size_t M);
std::unique_ptr<Discretisation> plane_elements(const Model& model, const Mesh& mesh,
                                               const TypedScheme& scheme, std::size_t M);

}  // namespace layercheck::detail
