#pragma once

// The discretisation of a typed weak form, by continuous Lagrange elements. Each run of `degree`
// steps of the mesh is one element.

#include "typed_rows.hpp"

namespace layercheck::detail {

class ElementRows final : public TypedRows {
 public:
  ElementRows(const Model& model, const Mesh& mesh, const TypedScheme& scheme, std::size_t M);

  Made linearise(const std::vector<double>& u, const Stage& stage, Rows<double>& rows) override;

 private:
  /// The Lagrange polynomials at one point of an element, with its weight in the integral.
  struct Shapes {
    double weight = 1;
    std::vector<std::vector<double>> by_order = {};
  };

  [[nodiscard]] std::optional<std::size_t> source_of(std::size_t r) const override;
  [[nodiscard]] Shapes shapes_at(double share, double weight) const;
  [[nodiscard]] bool is_fixed(std::size_t r) const;
  /// Adds a row's terms at the same points in each of some elements.
  bool add_terms(std::size_t row, std::size_t first_site, std::size_t first_element,
                 std::size_t elements, std::span<const Shapes> shapes, Rows<double>& rows);
  void empty_blocks(std::size_t first_element, Rows<double>& rows);

  std::size_t degree_, width_;  // the latter counts the values on an element
  std::vector<Shapes> quadrature_;
  std::vector<ElementPoint> singles_;  // the two ends and the point sources, after all other sites
  std::vector<double> blocks_;         // the matrices of some elements
  std::vector<SparseEntry> entries_;
};

}  // namespace layercheck::detail
