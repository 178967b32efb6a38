#include "plane_rows.hpp"

#include <fmt/format.h>

namespace layercheck::detail {

TypedPlaneRows::TypedPlaneRows(const Model& model, const Mesh& mesh, const TypedScheme& scheme,
                               std::size_t M)
    : PlaneRows(model, mesh),
      scheme_(scheme),
      lowered_(*scheme.lowered),
      values_(scheme, model.system, mesh, M),
      linear_(has_linear_rows(scheme)),
      programs_(lowered_.rows.size()),
      fixed_(linear_ && model.traits.in_time && has_constant_operator(model.system)) {
  const auto changes = [&](std::size_t leaf) { return values_.changes(leaf); };
  for (std::size_t k = 0; k < lowered_.rows.size(); ++k) {
    fixed_ = fixed_ && std::ranges::none_of(row_in_use(scheme, k).matrix_leaves, changes);
    for (const Conjunction& all : lowered_.rows[k].when)
      fixed_ = fixed_ && std::ranges::none_of(leaves_read(all.program), changes);
  }
}

Discretisation::Made TypedPlaneRows::linearise(const std::vector<double>& u, const Stage& stage,
                                               Rows<double>& rows) {
  if (!linear_ && !all_finite(u)) return Made::nothing;
  values_.begin(stage.past, u);
  tangent_.update_sides(stage.past != nullptr ? stage.past->time(stage.past->last + 1) : 0);
  renews_matrix_ = !std::exchange(assembled_, true) || !fixed_;
  if (renews_matrix_) {
    rows.reset(mesh_.node_count());
    rows.far.clear();
  }
  for (std::size_t i = 0; i < m_; ++i)
    std::fill_n(rows.column(i, rows.slots().right()), rows.nodes(), 0);
  return !assemble(stage, rows) ? Made::nothing : renews_matrix_ ? Made::all : Made::right_side;
}

const WideProgram* TypedPlaneRows::evaluate(std::size_t k, SitePair first, std::size_t count) {
  const CompiledRow& row = row_in_use(scheme_, k);
  std::optional<WideProgram>& program = programs_[k].at(renews_matrix_ ? 0 : 1);
  if (!program) program.emplace(renews_matrix_ ? row.tangent : row.right_alone);
  try {
    program->run(count, values_.filler(first, count));
  } catch (const Unreadable& fault) {
    refuse(k, first[0], fault);
  }
  const std::size_t lost = settle_row(*program, mesh_.intervals());
  if (lost == count) return &*program;
  if (!linear_) return nullptr;
  try {
    refuse(k, first[0],
           {first[1] + lost, "has no finite value",
            "Look for a division by zero or an overflow, or an unstable step in time."});
  } catch (const InputError& error) {
    throw WrongAnswer(error.what());
  }
}

void TypedPlaneRows::add_to_row(Rows<double>& rows, Node node, std::size_t i, double sum,
                                double right) const {
  const auto row = rows.row(number_of(node), i);
  row[rows.slots().right()] += right;
  if (renews_matrix_) row[rows.slots().sum()] += sum;
}

void TypedPlaneRows::refuse(std::size_t row, std::size_t site_in_x, const Unreadable& fault) const {
  throw error_at(
      lowered_.rows[row].source, 0,
      fmt::format("at {}, {} {}", values_.describe({site_in_x, fault.site}),
                  lowered_.is_weak ? "the weak form" : fmt::format("row {}", row + 1), fault.cause),
      fault.remedy);
}

}  // namespace layercheck::detail
