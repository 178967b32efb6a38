// The discretisation of a typed stencil on a rectangle.

#include <fmt/format.h>

#include "plane_rows.hpp"

namespace layercheck::detail {
namespace {

class PlaneStencil final : public TypedPlaneRows {
 public:
  PlaneStencil(const Model& model, const Mesh& mesh, const TypedScheme& scheme, std::size_t M)
      : TypedPlaneRows(model, mesh, scheme, M), signs_(mesh.node_count() * m_) {}

  [[nodiscard]] std::optional<std::size_t> source_of(std::size_t r) const override {
    return chosen_[r] == no_row ? std::nullopt : std::optional<std::size_t>(chosen_[r]);
  }

 private:
  static constexpr std::uint8_t no_row = 255;

  std::uint8_t& choice(Node node, std::size_t i) { return chosen_[number_of(node) * m_ + i]; }

  /// A node on a side takes a row only if that picks out the side, as i == 0 does.
  [[nodiscard]] bool is_open(Node node, std::array<bool, 2> pinned) const {
    return (pinned[0] || !side_of(node, 0)) && (pinned[1] || !side_of(node, 1));
  }

  void choose_where(std::size_t k, const Conjunction& all) {
    const std::size_t i = lowered_.rows[k].unknown;
    WideProgram program(all.program);
    for (Node first{}; first[0] < mesh_.nodes.size(); ++first[0]) {
      for (first[1] = 0; first[1] < line; first[1] += WideProgram::batch) {
        const std::size_t count = std::min(WideProgram::batch, line - first[1]);
        program.run(count, values_.filler(first, count, true));
        for (std::size_t j = 0; j < count; ++j) {
          const Node node{first[0], first[1] + j};
          if (choice(node, i) != no_row || !is_open(node, all.pinned_axes)) continue;
          const std::optional<bool> holds = all_hold(all, program, j);
          if (holds.value_or(false)) choice(node, i) = std::uint8_t(k);
          if (!holds && linear_ && is_open(node, {}))
            refuse(
                k, node[0],
                {node[1], "has a condition without a value",
                 "Look for a division by zero, or rule that node out first, as in i > 1 and ..."});
        }
      }
    }
  }

  void choose() {
    chosen_.assign(signs_.size(), no_row);
    for (std::size_t k = 0; k < lowered_.rows.size(); ++k) {
      const TypedRow& row = lowered_.rows[k];
      for (const Conjunction& all : row.when) choose_where(k, all);
      for (Node node{1, 1}; node[0] < mesh_.intervals() && row.when.empty(); ++node[0]) {
        for (node[1] = 1; node[1] + 1 < line; ++node[1])
          choice(node, row.unknown) = std::min(choice(node, row.unknown), std::uint8_t(k));
      }
    }
  }

  /// With a one-sided difference for a slope. Where two such sides meet, it is their sum.
  void put_condition(Node node, std::size_t i, const Stage& stage, Rows<double>& rows) {
    if (is_open(node, {}))
      throw error_at(
          std::ranges::find(lowered_.rows.rbegin(), lowered_.rows.rend(), i, &TypedRow::unknown)
              ->source,
          0,
          fmt::format("at {}, no row holds for {}", values_.describe(node),
                      model_.system.unknowns[i]),
          "Widen a condition, or leave it out of the last row, which then holds elsewhere.");
    if (const std::optional<double> value = fixed_value(node, i, stage))
      return add_to_row(rows, node, i, 1, *value);
    for (const std::size_t axis : {0U, 1U}) {
      const std::optional<Side> side = side_of(node, axis);
      if (!side) continue;
      const PlaneTangent::Datum given = datum_on(*side, node, i, stage);
      const std::vector<double>& h = mesh_.along(axis).steps;
      Node inner = node;
      inner[axis] -= std::size_t(outward_of(*side));
      if (renews_matrix_)
        add_weight(rows, node, i, inner, i, 1 / (node[axis] == 0 ? h.front() : h.back()));
      add_to_row(rows, node, i, given.value / given.slope, given.data / given.slope);
    }
  }

  void require_own_unknown(std::size_t k, Node node) const {
    const TypedRow& row = lowered_.rows[k];
    if (std::ranges::none_of(row.own.leaves, [&](std::size_t leaf) {
          const Leaf& one = lowered_.leaves[leaf];
          return one.is_live() && one.unknown == row.unknown && values_.node_of(leaf, node) == node;
        }))
      throw Unreadable{
          node[1],
          fmt::format("lacks its own unknown {}[i, j]", model_.system.unknowns[row.unknown]),
          "Add the missing term, or correct the indices."};
  }

  /// Also chooses the sign in which the row's diffusion is that of an M-matrix.
  void put_weights(std::size_t k, Node node, const WideProgram& program, std::size_t j,
                   Rows<double>& rows) {
    constexpr double lost = 1e-15;  // a weight or a sum that is 0 but for the rounding of the data
    const TypedRow& row = lowered_.rows[k];
    const std::vector<std::size_t>& live = row_in_use(scheme_, k).live;
    const auto weight = [&](std::size_t w) {
      return program.value(CompiledRow::first_weight + w)[j];
    };
    const auto is_own = [&](std::size_t w) {
      return lowered_.leaves[live[w]].unknown == row.unknown &&
             values_.node_of(live[w], node) == node;
    };
    const double sum = program.value(CompiledRow::sum)[j];
    double diagonal = sum;
    double size = 0;
    for (std::size_t w = 0; w < live.size(); ++w) {
      size += std::abs(weight(w));
      if (row.orientation == 0 && !is_own(w)) diagonal -= weight(w);
    }
    const float sign = signs_[number_of(node) * m_ + row.unknown] = row.orientation != 0
                                                                        ? float(row.orientation)
                                                                    : diagonal < 0 ? -1.0F
                                                                                   : 1.0F;
    const auto cleaned = [&](double value) {
      return value < 0 && value >= -lost * size ? 0 : value;
    };
    add_to_row(rows, node, row.unknown, cleaned(sign * sum), 0);
    for (std::size_t w = 0; w < live.size(); ++w) {
      if (!is_own(w))
        add_weight(rows, node, row.unknown, values_.node_of(live[w], node),
                   lowered_.leaves[live[w]].unknown, cleaned(-sign * weight(w)));
    }
  }

  bool add_run(std::size_t k, Node first, std::size_t count, Rows<double>& rows) {
    const std::size_t i = lowered_.rows[k].unknown;
    const WideProgram* program = evaluate(k, first, count);
    if (program == nullptr) return false;
    try {
      if (renews_matrix_) require_own_unknown(k, first);
      for (std::size_t j = 0; j < count; ++j) {
        const Node node{first[0], first[1] + j};
        if (renews_matrix_) put_weights(k, node, *program, j, rows);
        add_to_row(rows, node, i, 0,
                   signs_[number_of(node) * m_ + i] * program->value(CompiledRow::right)[j]);
      }
    } catch (const Unreadable& fault) {
      refuse(k, first[0], fault);
    }
    return true;
  }

  bool assemble(const Stage& stage, Rows<double>& rows) override {
    if (renews_matrix_) choose();
    for (std::size_t n = 0; n < mesh_.nodes.size() * m_; ++n) {
      const std::size_t i = n % m_;
      std::size_t count = 1;
      for (Node first{n / m_, 0}; first[1] < line; first[1] += std::exchange(count, 1)) {
        const std::uint8_t k = choice(first, i);
        if (k == no_row) {
          put_condition(first, i, stage, rows);
          continue;
        }
        while (count < WideProgram::batch && first[1] + count < line &&
               choice({first[0], first[1] + count}, i) == k)
          ++count;
        if (!add_run(k, first, count, rows)) return false;
      }
    }
    return true;
  }

  std::vector<std::uint8_t> chosen_;  // laid out like the values
  std::vector<float> signs_;
};

}  // namespace

std::unique_ptr<Discretisation> plane_stencil(const Model& model, const Mesh& mesh,
                                              const TypedScheme& scheme, std::size_t M) {
  return std::make_unique<PlaneStencil>(model, mesh, scheme, M);
}

}  // namespace layercheck::detail
