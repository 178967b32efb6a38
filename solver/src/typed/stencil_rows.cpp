#include "stencil_rows.hpp"

#include <fmt/format.h>

namespace layercheck::detail {
namespace {

/// Nothing if the answer hangs on a comparison that has no value.
std::optional<bool> all_hold(const Conjunction& all, WideProgram& program, std::size_t j) {
  bool known = true;
  for (std::size_t c = 0; c < all.relations.size(); ++c) {
    if (std::isnan(program.value(2 * c)[j])) program.redo(j);
    const double difference = program.value(2 * c)[j];
    const std::string& relation = all.relations[c];
    const double near = program.value(2 * c + 1)[j] + program.doubt(2 * c)[j];
    const bool equal = difference == 0 || (std::abs(difference) <= near && std::isfinite(near));
    known = known && !std::isnan(difference);
    if (!std::isnan(difference) &&
        !(equal ? relation != "!=" && relation.ends_with('=')
                : relation == "!=" || relation[0] == (difference < 0 ? '<' : '>')))
      return false;
  }
  return known ? std::optional(true) : std::nullopt;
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
  const auto is_end = [&](std::size_t j) { return j == 0 || j == mesh_.intervals(); };
  const auto choice = [&](std::size_t j) -> std::uint8_t& { return chosen_[j * m_ + row.unknown]; };
  for (std::size_t j = first; j < first + count && row.when.empty(); ++j) {
    if (choice(j) == no_row && !is_end(j)) choice(j) = std::uint8_t(k);
  }
  for (std::size_t a = 0; a < row.when.size(); ++a) {
    when_[k][a].run(count, values_.filler(first, count, true));
    for (std::size_t j = first; j < first + count; ++j) {
      if (choice(j) != no_row || (is_end(j) && !row.when[a].pins)) continue;
      const std::optional<bool> holds = all_hold(row.when[a], when_[k][a], j - first);
      if (holds.value_or(false)) choice(j) = std::uint8_t(k);
      if (holds || is_end(j)) continue;
      try {
        when_[k][a].run(1, values_.filler(j, 1));
      } catch (const Unreadable& fault) {
        refuse(k, {j, "has a `when` that " + fault.cause,
                   "Rule that node out first, as in i > 1 and ..."});
      }
      if (linear_) refuse(k, {j, "has a `when` without a value", "Look for a division by zero."});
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
  for (std::size_t r = m_; r + m_ < chosen_.size(); ++r) {
    if (chosen_[r] != no_row) continue;
    const auto last =
        std::ranges::find(lowered_.rows.rbegin(), lowered_.rows.rend(), r % m_, &TypedRow::unknown);
    throw error_at(last->source, 0,
                   fmt::format("at {}, no row holds for {}", values_.describe(r / m_),
                               model_.system.unknowns[r % m_]),
                   "Widen a `when`, or leave it out of the last row, which then holds elsewhere.");
  }
  return chosen_ == before;
}

void StencilRows::require_own_unknown(std::size_t k, std::size_t j) const {
  const TypedRow& row = lowered_.rows[k];
  for (const std::size_t leaf : row.own.leaves) {
    const Leaf& one = lowered_.leaves[leaf];
    if (one.is_live() && !one.is_placed() && values_.column_of(leaf, j) == j * m_ + row.unknown)
      return;
  }
  const std::string& u = model_.system.unknowns[row.unknown];
  refuse(k, {j, fmt::format("lacks its own unknown {}[i{}]", u, model_.traits.in_time ? ", n" : ""),
             m_ > 1 ? "Add the missing term, or correct its key `unknown`."
                    : "Add the missing term, or correct the indices."});
}

bool StencilRows::add_run(std::size_t k, std::size_t first, std::size_t count, const Stage& stage,
                          Rows<double>& rows) {
  const TypedRow& row = lowered_.rows[k];
  const std::vector<std::size_t>& live = compiled(k).live;
  if (renews_matrix_) require_own_unknown(k, first);
  const WideProgram* program = evaluate(k, first, count);
  if (program == nullptr) return false;
  for (const std::size_t leaf : live) {
    if (lowered_.leaves[leaf].is_placed()) values_.place(leaf, first, count);
  }
  const bool eased = !stage.easing.diffusion.empty() || !stage.easing.pull.empty();
  for (std::size_t j = first; j < first + count; ++j) {
    const std::size_t r = j * m_ + row.unknown;
    double right = program->value(CompiledRow::right)[j - first];
    if (!renews_matrix_) {
      add_to_row(rows, r, 0, signs_[r] * right);
      continue;
    }
    double sum = program->value(CompiledRow::sum)[j - first];
    entries_.clear();
    for (std::size_t w = 0; w < live.size(); ++w) {
      const double weight = program->value(CompiledRow::first_weight + w)[j - first];
      if (!lowered_.leaves[live[w]].is_placed()) {
        entries_.push_back({r, values_.column_of(live[w], j), weight});
        continue;
      }
      std::size_t e = entries_.size();
      right -= weight * values_.read(live[w], j, entries_);
      for (; e < entries_.size(); ++e) sum += entries_[e].value *= weight;
    }
    double diagonal = sum;
    for (const SparseEntry& entry : entries_) diagonal -= entry.column == r ? 0 : entry.value;
    const double sign = signs_[r] =
        (row.orientation != 0 ? row.orientation : diagonal) < 0 ? -1 : 1;
    for (const SparseEntry& entry : entries_) add_entry(rows, r, entry.column, sign * entry.value);
    add_to_row(rows, r, sign * sum, sign * right);
    if (eased && row.orientation != 0 && j > 0 && j < mesh_.intervals())
      ease(rows, r, row.factor * whole_power((mesh_.steps[j - 1] + mesh_.steps[j]) / 2, row.power),
           stage);
  }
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
        put_condition(rows, first == 0 ? End::left : End::right, i, u);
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
