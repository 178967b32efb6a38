#include "stencil_rows.hpp"

#include <fmt/format.h>

#include "layercheck/detail/clones.hpp"

namespace layercheck::detail {
namespace {

LAYERCHECK_CLONED void add_signed(double* sums, double factor, const float* signs,
                                  const double* values, std::size_t count) {
  for (std::size_t j = 0; j < count; ++j) sums[j] += factor * signs[j] * values[j];
}

}  // namespace

StencilRows::StencilRows(const Model& model, const Mesh& mesh, const TypedScheme& scheme,
                         std::size_t M)
    : TypedRows(model, mesh, scheme, M), signs_(mesh.nodes.size() * m_) {
  for (const TypedRow& row : lowered_.rows) {
    when_.emplace_back();
    for (const Conjunction& all : row.when) {
      when_.back().emplace_back(all.program);
      for (const std::size_t leaf : leaves_read(all.program))
        choice_changes_ = choice_changes_ || values_.changes(leaf);
    }
  }
}

/// Gives this row to those of the nodes that have none yet, and at which it holds.
void StencilRows::choose_among(std::size_t k, std::size_t first, std::size_t count) {
  const TypedRow& row = lowered_.rows[k];
  const auto is_end = [&](std::size_t j) { return has_condition(j, row.unknown); };
  const auto choice = [&](std::size_t j) -> std::uint8_t& { return chosen_[j * m_ + row.unknown]; };
  if (row.when.empty()) {
    std::uint8_t* const choices = &choice(0);
    const std::size_t end = (first + count - std::size_t(is_end(first + count - 1))) * m_;
    for (std::size_t r = (first + std::size_t(is_end(first))) * m_, m = m_; r < end; r += m)
      choices[r] = std::min(choices[r], std::uint8_t(k));
  }
  for (std::size_t a = 0; a < row.when.size(); ++a) {
    when_[k][a].run(count, values_.filler(first, count, true));
    for (std::size_t j = first; j < first + count; ++j) {
      if (choice(j) != no_row || (is_end(j) && !row.when[a].pins())) continue;
      const std::optional<bool> holds = all_hold(row.when[a], when_[k][a], j - first);
      if (holds.value_or(false)) choice(j) = std::uint8_t(k);
      if (holds || is_end(j)) continue;
      try {
        when_[k][a].run(1, values_.filler(j, 1));
      } catch (const Unreadable& fault) {
        refuse(k, {j, "has a condition that " + fault.cause,
                   "Rule that node out first, as in i > 1 and ..."});
      }
      if (linear_)
        refuse(k, {j, "has a condition without a value", "Look for a division by zero."});
      when_[k][a].run(count, values_.filler(first, count, true));
    }
  }
}

bool StencilRows::choose() {
  if (!chosen_.empty() && !choice_changes_) return true;
  const std::vector<std::uint8_t> before =
      std::exchange(chosen_, std::vector(signs_.size(), no_row));
  const std::size_t nodes = mesh_.nodes.size();
  for (std::size_t first = 0; first < nodes; first += WideProgram::batch) {
    for (std::size_t k = 0; k < lowered_.rows.size(); ++k)
      choose_among(k, first, std::min(WideProgram::batch, nodes - first));
  }
  for (std::size_t r = 0; r < chosen_.size(); ++r) {
    if (chosen_[r] != no_row || has_condition(r / m_, r % m_) || !is_typed(model_.system, r % m_))
      continue;
    const auto last =
        std::ranges::find(lowered_.rows.rbegin(), lowered_.rows.rend(), r % m_, &TypedRow::unknown);
    throw error_at(
        last->source, 0,
        fmt::format("at {}, no row holds for {}", values_.describe(r / m_),
                    model_.system.unknowns[r % m_]),
        "Widen a condition, or leave it out of the last row, which then holds elsewhere.");
  }
  return chosen_ == before;
}

void StencilRows::require_own_unknown(std::size_t k, std::size_t j) const {
  const TypedRow& row = lowered_.rows[k];
  for (const std::size_t leaf : row.own.leaves) {
    const Leaf& one = lowered_.leaves[leaf];
    // A condition that a row spells out may be for any unknown.
    if (one.is_live() && !model_.system.is_two_point() && has_condition(j, row.unknown)) return;
    if (one.is_live() && !one.is_placed() && values_.column_of(leaf, j) == j * m_ + row.unknown)
      return;
  }
  const std::string& u = model_.system.unknowns[row.unknown];
  refuse(k, {j, fmt::format("lacks its own unknown {}[i{}]", u, model_.traits.in_time ? ", n" : ""),
             row.unknown >= model_.system.shown()
                 ? fmt::format("In a stencil, {0} is an unknown of its own, whose row is added. "
                               "Write the highest difference like D2({0}) or Dm({0}).",
                               u)
             : m_ > 1 ? "Add the missing term, or correct the key unknown."
                      : "Add the missing term, or correct the indices."});
}

void StencilRows::choose_signs(std::size_t k, std::size_t first, std::size_t count,
                               const WideProgram& program) {
  const TypedRow& row = lowered_.rows[k];
  const std::vector<std::size_t>& live = compiled(k).live;
  float* signs = &signs_[row.unknown * mesh_.nodes.size() + first];
  std::fill_n(signs, count, float(row.orientation));
  for (std::size_t j = 0; j < count && row.orientation == 0; ++j) {
    double diagonal = program.value(CompiledRow::sum)[j];
    for (std::size_t w = 0; w < live.size(); ++w) {
      if (!lowered_.leaves[live[w]].is_placed() &&
          values_.column_of(live[w], first + j) != (first + j) * m_ + row.unknown)
        diagonal -= program.value(CompiledRow::first_weight + w)[j];
    }
    signs[j] = diagonal < 0 ? -1 : 1;
  }
}

/// Of one leaf, in the rows of unknown i at a run of nodes.
void StencilRows::add_weights(std::size_t leaf, std::size_t i, std::size_t first, std::size_t count,
                              const double* weights, Rows<double>& rows) {
  const Leaf& read = lowered_.leaves[leaf];
  const float* signs = &signs_[i * mesh_.nodes.size() + first];
  if (read.is_placed()) {
    values_.place(leaf, first, count);
    for (std::size_t j = 0; j < count; ++j) {
      const std::size_t r = (first + j) * m_ + i;
      const double weight = signs[j] * weights[j];
      entries_.clear();
      add_to_row(rows, r, 0, -weight * values_.read(leaf, first + j, entries_));
      for (const SparseEntry& entry : entries_) {
        add_entry(rows, r, entry.column, weight * entry.value);
        add_to_row(rows, r, weight * entry.value, 0);
      }
    }
    return;
  }
  const std::size_t slot = values_.column_of(leaf, first) + m_ - first * m_;
  if (slot < 3 * m_ && slot != m_ + i &&
      values_.column_of(leaf, first + count - 1) + m_ == slot + (first + count - 1) * m_)
    return add_signed(rows.column(i, slot) + first, -1, signs, weights, count);
  for (std::size_t j = 0; j < count; ++j)
    add_entry(rows, (first + j) * m_ + i, values_.column_of(leaf, first + j),
              signs[j] * weights[j]);
}

bool StencilRows::add_run(std::size_t k, std::size_t first, std::size_t count, const Stage& stage,
                          Rows<double>& rows) {
  const TypedRow& row = lowered_.rows[k];
  const std::size_t i = row.unknown;
  if (renews_matrix_) require_own_unknown(k, first);
  const WideProgram* program = evaluate(k, first, count);
  if (program == nullptr) return false;
  if (renews_matrix_) choose_signs(k, first, count, *program);
  const float* signs = &signs_[i * mesh_.nodes.size() + first];
  add_signed(rows.column(i, rows.slots().right()) + first, 1, signs,
             program->value(CompiledRow::right), count);
  if (!renews_matrix_) return true;
  const double* sums = program->value(CompiledRow::sum);
  add_signed(rows.column(i, rows.slots().sum()) + first, 1, signs, sums, count);
  for (std::size_t j = 0; j < count; ++j) whole_sums[(first + j) * m_ + i] = signs[j] * sums[j];
  const std::vector<std::size_t>& live = compiled(k).live;
  for (std::size_t w = 0; w < live.size(); ++w)
    add_weights(live[w], i, first, count, program->value(CompiledRow::first_weight + w), rows);
  for (std::size_t j = std::max<std::size_t>(first, 1);
       j < std::min(first + count, mesh_.intervals()) && stage.start != nullptr; ++j)
    ease(rows, j * m_ + i,
         row.factor * whole_power((mesh_.steps[j - 1] + mesh_.steps[j]) / 2, row.power), stage);
  return true;
}

Discretisation::Made StencilRows::linearise(const std::vector<double>& u, const Stage& stage,
                                            Rows<double>& rows) {
  values_.begin(stage.past, u);
  if (!linear_ && !all_finite(u)) return Made::nothing;
  begin(u, stage, choose(), rows);
  const std::size_t nodes = mesh_.nodes.size();
  for (std::size_t i = 0; i < m_; ++i) {
    for (std::size_t first = 0, count = 1; first < nodes; first += std::exchange(count, 1)) {
      const std::uint8_t k = chosen_[first * m_ + i];
      if (k == no_row) {
        has_condition(first, i) ? put_condition(rows, first == 0 ? End::left : End::right, i, u)
                                : put_link(rows, first, i);
        continue;
      }
      while (count < WideProgram::batch && first + count < nodes &&
             chosen_[(first + count) * m_ + i] == k)
        ++count;
      try {
        if (!add_run(k, first, count, stage, rows)) return Made::nothing;
      } catch (const Unreadable& fault) {
        refuse(k, fault);
      }
    }
  }
  return finish(rows);
}

}  // namespace layercheck::detail
