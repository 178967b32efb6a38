#pragma once

// The discretisation of a typed stencil.

#include "typed_rows.hpp"

namespace layercheck::detail {

class StencilRows final : public TypedRows {
 public:
  StencilRows(const Model& model, const Mesh& mesh, const TypedScheme& scheme, std::size_t M);

  Made linearise(const std::vector<double>& u, const Stage& stage, Rows<double>& rows) override;
  /// The row that each value took in the last call; none for a condition.
  [[nodiscard]] std::optional<std::size_t> source_of(std::size_t r) const override {
    return chosen_[r] == no_row ? std::nullopt : std::optional<std::size_t>(chosen_[r]);
  }

 private:
  static constexpr std::uint8_t no_row = 255;

  /// Whether the study has a condition for unknown i at node j.
  [[nodiscard]] bool has_condition(std::size_t j, std::size_t i) const {
    return j == 0 ? !model_.system.at_left[i].absent
                  : j == mesh_.intervals() && !model_.system.at_right[i].absent;
  }
  /// True if every node keeps its row.
  bool choose();
  void choose_among(std::size_t row, std::size_t first, std::size_t count);
  void require_own_unknown(std::size_t row, std::size_t j) const;
  void choose_signs(std::size_t row, std::size_t first, std::size_t count,
                    const WideProgram& program);
  void add_weights(std::size_t leaf, std::size_t i, std::size_t first, std::size_t count,
                   const double* weights, Rows<double>& rows);
  bool add_run(std::size_t row, std::size_t first, std::size_t count, const Stage& stage,
               Rows<double>& rows);

  std::vector<std::vector<WideProgram>> when_;  // by row and alternative
  bool choice_changes_ = false;
  std::vector<std::uint8_t> chosen_;  // laid out like the values
  std::vector<float> signs_;          // of the rows, one unknown after the other
  std::vector<SparseEntry> entries_;
};

}  // namespace layercheck::detail
