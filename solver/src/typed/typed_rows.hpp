#pragma once

// What the discretisations of a stencil and of a weak form share.

#include "leaf_values.hpp"
#include "stepping/nodal_functionals.hpp"

namespace layercheck::detail {

const CompiledRow& row_in_use(const TypedScheme& scheme, std::size_t row);
/// Whether every row is linear, and no `when` looks at the new values.
bool has_linear_rows(const TypedScheme& scheme);
/// As WideProgram::settle, for a row's tangent or its right side alone, on N intervals.
std::size_t settle_row(WideProgram& program, std::size_t N);

/// Each row is given the sign in which its diffusion is that of an M-matrix.
class TypedRows : public Discretisation {
 public:
  [[nodiscard]] bool is_linear() const override { return linear_; }
  [[nodiscard]] std::size_t levels_read(const Past& /*past*/) override {
    return values_.levels_read();
  }
  [[nodiscard]] double scale_of(std::size_t r) const override;
  [[noreturn]] void refuse_singular(const Rows<double>& rows) const override;

 protected:
  TypedRows(const Model& model, const Mesh& mesh, const TypedScheme& scheme, std::size_t M,
            std::vector<ElementPoint> points = {});

  [[nodiscard]] const CompiledRow& compiled(std::size_t row) const {
    return row_in_use(scheme_, row);
  }
  /// Begins a call of linearise. False if the matrix of the last one still holds.
  bool begin(const std::vector<double>& u, const Stage& stage, bool same_rows, Rows<double>& rows);
  /// A row at some sites: its tangent, or its right side alone if the matrix holds. Null if a
  /// nonlinear row has no value there.
  const WideProgram* evaluate(std::size_t row, std::size_t first, std::size_t count);
  /// Adds to the entry of row r for that column, which must be counted in the row's sum apart.
  void add_entry(Rows<double>& rows, std::size_t r, std::size_t column, double entry) const;
  void add_to_row(Rows<double>& rows, std::size_t r, double sum, double right);
  /// The study's condition, with a one-sided difference for a slope.
  void put_condition(Rows<double>& rows, End end, std::size_t i, const std::vector<double>& u);
  /// The row at node j of an equation that only says what a helper stands for.
  void put_link(Rows<double>& rows, std::size_t j, std::size_t i);
  /// For an interior row that is `scale` times its equation.
  void ease(Rows<double>& rows, std::size_t r, double scale, const Stage& stage);
  Made finish(Rows<double>& rows);
  [[noreturn]] void refuse(std::size_t row, const Unreadable& fault) const;

  const Model& model_;
  const Mesh& mesh_;
  const TypedScheme& scheme_;
  const LoweredScheme& lowered_;
  std::size_t m_;
  LeafValues values_;
  bool linear_;
  bool renews_matrix_ = true;  // in this call

 private:
  std::vector<std::array<std::optional<WideProgram>, 2>> programs_;  // by row: tangent, right side
  Evaluator<double> conditions_;
  System of_conditions_;  // with their functionals alone, as a scheme has sums for the others
  std::optional<FarTerms<double>> far_;
  std::vector<double> signs_of_conditions_;  // by end and unknown; 0 where a typed row holds
  bool fixed_ = true;                        // no weight changes with time
  bool assembled_ = false;
  double time_ = 0;
};

}  // namespace layercheck::detail
