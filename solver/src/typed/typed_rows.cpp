#include "typed_rows.hpp"

#include <fmt/format.h>

#include "compile_row.hpp"
#include "layercheck/internal/banded.hpp"
#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/internal/results.hpp"
#include "layercheck/limits.hpp"

namespace layercheck::detail {
namespace {

/// The tangents of the conditions at the left end and then at the right, by TermSlots, and the
/// factors of the functionals. The variables are t, the values, the slopes and the functionals.
Program compile_conditions(const Model& model) {
  const System linear = model.traits.linear ? model.system : model.linearised();
  std::vector<Formula> terms = condition_list(linear.at_left);
  std::ranges::copy(condition_list(linear.at_right), std::back_inserter(terms));
  std::vector<std::string> names{"t"};
  for (const int order : {0, 1}) {
    for (std::size_t k = 0; k < linear.size(); ++k)
      names.push_back(unknown_symbol(k, order).text());
  }
  for (std::size_t f = 0; f < linear.functionals.size(); ++f) {
    names.push_back(functional_symbol(f).text());
    terms.push_back(linear.functionals[f].site == Functional::Site::equation
                        ? 0
                        : linear.functionals[f].factor);
  }
  return Program(terms, names);
}

System with_conditions_alone(System system) {
  for (Functional& f : system.functionals) {
    if (f.site == Functional::Site::equation)
      f = {.site = Functional::Site::left, .factor = 0, .from = system.left};
  }
  return system;
}

bool conditions_change(const Model& model) {
  for (const std::vector<Relation>& end : model.conditions) {
    for (const Relation& condition : end) {
      if (std::ranges::any_of(condition.factors,
                              [](const Formula& f) { return f.depends_on("t"); }))
        return true;
    }
  }
  return false;
}

}  // namespace

const CompiledRow& row_in_use(const TypedScheme& scheme, std::size_t row) {
  const TypedRow& typed = scheme.lowered->rows[row];
  return scheme.nodal_data && typed.with_nodal_data ? *typed.with_nodal_data : typed.own;
}

bool has_linear_rows(const TypedScheme& scheme) {
  const LoweredScheme& lowered = *scheme.lowered;
  const auto is_live = [&](std::size_t k) { return lowered.leaves[k].is_live(); };
  bool linear = std::ranges::all_of(lowered.sums, is_linear_row, &NodeSum::term);
  for (std::size_t k = 0; k < lowered.rows.size(); ++k) {
    linear = linear && row_in_use(scheme, k).is_linear;
    for (const Conjunction& all : lowered.rows[k].when)
      linear = linear && std::ranges::none_of(leaves_read(all.program), is_live);
  }
  return linear;
}

std::size_t settle_row(WideProgram& program, std::size_t N) {
  // A change in the sum or the right side moves the solution N^2 times as far as one in a weight.
  const double share = std::pow(double(N), -2);
  return program.settle([&](std::size_t j, std::size_t output) {
    double size = 0;
    for (std::size_t w = CompiledRow::first_weight; w < program.outputs(); ++w)
      size += std::abs(program.value(w)[j]);
    if (program.outputs() == 1 || output >= CompiledRow::first_weight) return size;
    return share * size + std::abs(program.value(CompiledRow::sum)[j]);
  });
}

TypedRows::TypedRows(const Model& model, const Mesh& mesh, const TypedScheme& scheme, std::size_t M,
                     std::vector<ElementPoint> points)
    : model_(model),
      mesh_(mesh),
      scheme_(scheme),
      lowered_(*scheme.lowered),
      m_(model.system.size()),
      values_(scheme, model.system, mesh, M, std::move(points)),
      linear_(std::ranges::all_of(model.conditions,
                                  [](const std::vector<Relation>& end) {
                                    return std::ranges::all_of(end, &Formula::is_zero,
                                                               &Relation::nonlinear);
                                  })),
      programs_(lowered_.rows.size()),
      conditions_(compile_conditions(model)),
      of_conditions_(with_conditions_alone(model.system)),
      fixed_(model.traits.in_time && !conditions_change(model) &&
             model.system.functionals.empty()) {
  if (std::ranges::any_of(model.system.functionals, [](const Functional& f) {
        return f.site != Functional::Site::equation;
      })) {
    linear_ = linear_ && model.traits.linear;
    far_.emplace(of_conditions_, cells_of(mesh, model.system));
    far_terms = [this](const std::vector<double>& v) {
      std::vector<double> sums(v.size());
      far_->for_each_change(
          NodalState{mesh_, m_, v}, [&](const Functional& f, std::size_t j, double change) {
            sums[j * m_ + f.relation] +=
                signs_of_conditions_[std::size_t(f.site) * m_ + f.relation] * change;
          });
      return sums;
    };
  }
  linear_ = linear_ && has_linear_rows(scheme);
  for (std::size_t k = 0; k < lowered_.rows.size(); ++k) {
    const CompiledRow& row = compiled(k);
    for (const std::size_t leaf : row.matrix_leaves) fixed_ = fixed_ && !values_.changes(leaf);
    for (const std::size_t leaf : row.live) fixed_ = fixed_ && !lowered_.leaves[leaf].is_placed();
  }
  fixed_ = fixed_ && linear_;
}

bool TypedRows::begin(const std::vector<double>& u, const Stage& stage, bool same_rows,
                      Rows<double>& rows) {
  time_ = stage.past != nullptr ? stage.past->time(stage.past->last + 1) : 0;
  signs_of_conditions_.assign(2 * m_, 0);
  if (far_) far_->set(time_, NodalState{mesh_, m_, u});
  for (std::size_t f = 0; far_ && f < of_conditions_.functionals.size(); ++f)
    far_->factors(f).assign(mesh_.nodes.size(), 0);
  renews_matrix_ = !(fixed_ && assembled_ && same_rows);
  if (renews_matrix_) {
    rows.reset(mesh_.nodes.size());
    rows.far.clear();
    whole_sums.assign(u.size(), 0);
  }
  for (std::size_t i = 0; i < m_ && !renews_matrix_; ++i)
    std::fill_n(rows.column(i, rows.slots().right()), rows.nodes(), 0);
  return renews_matrix_;
}

void TypedRows::refuse(std::size_t row, const Unreadable& fault) const {
  throw error_at(
      lowered_.rows[row].source, 0,
      fmt::format("at {}, {} {}", values_.describe(fault.site),
                  lowered_.is_weak ? "the weak form" : fmt::format("row {}", row + 1), fault.cause),
      fault.remedy);
}

const WideProgram* TypedRows::evaluate(std::size_t k, std::size_t first, std::size_t count) {
  const CompiledRow& row = compiled(k);
  std::optional<WideProgram>& program = programs_[k].at(renews_matrix_ ? 0 : 1);
  if (!program) program.emplace(renews_matrix_ ? row.tangent : row.right_alone);
  program->run(count, values_.filler(first, count));
  const std::size_t lost = settle_row(*program, mesh_.intervals());
  if (lost == count) return &*program;
  if (!linear_) return nullptr;
  try {
    refuse(k, {first + lost, "has no finite value",
               "Look for a division by zero or an overflow, or an unstable step in time."});
  } catch (const InputError& error) {
    throw WrongAnswer(error.what());
  }
}

void TypedRows::add_entry(Rows<double>& rows, std::size_t r, std::size_t column,
                          double entry) const {
  if (column == r || entry == 0) return;
  const std::size_t j = m_ == 1 ? r : r / m_;
  const auto row = rows.row(j, r - j * m_);
  if (const std::size_t slot = column + m_ - j * m_; slot < 3 * m_) {
    row[slot] -= entry;
  } else {
    if (rows.far.size() == limits::far_weights)
      throw InputError(
          fmt::format("the sums of this scheme make a dense matrix, and N = {} is too large for "
                      "that. Use at most 4096.",
                      mesh_.intervals()));
    rows.far.push_back({r, column, -entry});
    row[rows.slots().sum()] -= entry;
  }
}

void TypedRows::add_to_row(Rows<double>& rows, std::size_t r, double sum, double right) {
  const std::size_t j = m_ == 1 ? r : r / m_;
  const auto row = rows.row(j, r - j * m_);
  row[rows.slots().right()] += right;
  if (!renews_matrix_) return;
  row[rows.slots().sum()] += sum;
  whole_sums[r] += sum;
}

void TypedRows::put_condition(Rows<double>& rows, End end, std::size_t i,
                              const std::vector<double>& u) {
  const bool left = end == End::left;
  const std::size_t own = left ? 0 : u.size() - m_;
  const std::size_t inner = left ? m_ : own - m_;
  const double h = left ? mesh_.steps.front() : -mesh_.steps.back();
  std::vector<double> state{time_};
  for (std::size_t k = 0; k < m_; ++k) state.push_back(u[own + k]);
  for (std::size_t k = 0; k < m_; ++k) state.push_back((u[inner + k] - u[own + k]) / h);
  for (std::size_t f = 0; f < of_conditions_.functionals.size(); ++f)
    state.push_back(far_ ? far_->value(f, 0) : 0);
  conditions_.at(state);
  const TermSlots terms{m_};
  const auto term = [&](std::size_t slot) {
    return conditions_.output(terms.of(left ? i : m_ + i, slot));
  };
  const double own_slope = term(TermSlots::convection(i));
  const double sign = (own_slope != 0 ? own_slope / h > 0 : term(terms.reaction(i)) < 0) ? -1 : 1;
  double sum = 0;
  for (std::size_t k = 0; k < m_ && renews_matrix_; ++k) {
    const double slope = sign * term(TermSlots::convection(k)) / h;
    add_entry(rows, own + i, inner + k, slope);
    add_entry(rows, own + i, own + k, sign * term(terms.reaction(k)) - slope);
    sum += sign * term(terms.reaction(k));
  }
  add_to_row(rows, own + i, sum, sign * term(terms.forcing()));
  signs_of_conditions_[std::size_t(end) * m_ + i] = sign;
  for (std::size_t f = 0; far_ && f < of_conditions_.functionals.size(); ++f) {
    const Functional& functional = of_conditions_.functionals[f];
    if (functional.site == site_of(end) && functional.relation == i)
      far_->factors(f)[own / m_] = conditions_.output(terms.of(2 * m_, f));
  }
}

void TypedRows::put_link(Rows<double>& rows, std::size_t j, std::size_t i) {
  const System& system = model_.system;
  const std::size_t r = j * m_ + i;
  const std::vector<double>& h = mesh_.steps;
  int sign = -1;  // of the derivative
  if (order_of(system, i) == 2) {
    add_entry(rows, r, r - m_, -2 / (h[j - 1] + h[j]) / h[j - 1]);
    add_entry(rows, r, r + m_, -2 / (h[j - 1] + h[j]) / h[j]);
  } else {
    sign = system.at_left[i].absent ? -1 : 1;
    add_entry(rows, r, sign > 0 ? r - m_ : r + m_, -1 / h[sign > 0 ? j - 1 : j]);
  }
  for (std::size_t k = 0; k < m_; ++k) {
    if (system.reaction[i][k].is_zero()) continue;
    add_entry(rows, r, j * m_ + k, -sign);
    add_to_row(rows, r, -sign, 0);
  }
}

void TypedRows::ease(Rows<double>& rows, std::size_t r, double scale, const Stage& stage) {
  const std::size_t i = r % m_;
  const double before = mesh_.steps[r / m_ - 1];
  const double after = mesh_.steps[r / m_];
  if (!stage.easing.diffusion.empty()) {
    const double flux = 2 * std::abs(scale * stage.easing.diffusion[i]) / (before + after);
    add_entry(rows, r, r - m_, -flux / before);
    add_entry(rows, r, r + m_, -flux / after);
  }
  if (stage.easing.pull.empty()) return;
  const double pull = std::abs(scale * stage.easing.pull[i]);
  add_to_row(rows, r, pull, pull * (*stage.start)[r]);
}

/// A weight or a sum that is 0 but for the rounding of the data must not count as negative.
Discretisation::Made TypedRows::finish(Rows<double>& rows) {
  constexpr double lost_weight = 1e-15;
  // Dp(a) loses a rounding of a/h, and on a layer-adapted mesh the weights are N/ln(N) times that.
  const double lost_sum = 2e-14 / double(mesh_.intervals());
  assembled_ = true;
  if (!renews_matrix_) return Made::right_side;
  if (far_)
    far_->for_each_rest([&](const Functional& f, std::size_t j, double rest) {
      add_to_row(rows, j * m_ + f.relation, 0,
                 -signs_of_conditions_[std::size_t(f.site) * m_ + f.relation] * rest);
    });
  for (std::size_t i = 0; i < m_; ++i) {
    double* before = rows.column(i, RowSlots::before(i));
    double* after = rows.column(i, rows.slots().after(i));
    double* sums = rows.column(i, rows.slots().sum());
    for (std::size_t j = 0; j < rows.nodes(); ++j) {
      if (std::min({before[j], after[j], whole_sums[j * m_ + i]}) >= 0) continue;
      const double size = std::abs(before[j]) + std::abs(after[j]);
      for (double* weight : {before + j, after + j})
        *weight = *weight < 0 && *weight >= -lost_weight * size ? 0 : *weight;
      double& whole = whole_sums[j * m_ + i];
      if (whole < 0 && whole >= -lost_sum * size) sums[j] -= std::exchange(whole, 0);
    }
  }
  return Made::all;
}

double TypedRows::scale_of(std::size_t r) const {
  const TypedRow& row = lowered_.is_weak
                            ? *std::ranges::find(lowered_.rows, r % m_, &TypedRow::unknown)
                            : lowered_.rows[*source_of(r)];
  if (row.is_pinned() && row.factor == 0) return 0;
  if (row.factor == 0 || row.power != 0)
    throw NoAnswer(
        "a row of the scheme is its equation times a power of a step, so the operator has no one "
        "scale. Divide the row by that");
  return (lowered_.is_weak ? 2 / (mesh_.steps[r / m_ - 1] + mesh_.steps[r / m_]) : 1) /
         std::abs(row.factor);
}

/// The elimination's smallest pivot tells where.
void TypedRows::refuse_singular(const Rows<double>& rows) const {
  constexpr std::size_t widest = 64;
  const std::size_t size = rows.nodes() * m_;
  std::size_t side = 2 * m_ - 1;
  const auto reach = [](const SparseEntry& e) {
    return std::max(e.row, e.column) - std::min(e.row, e.column);
  };
  for (const SparseEntry& entry : rows.far)
    side = reach(entry) > widest ? side : std::max(side, reach(entry));
  Banded<double> band;
  band.reset(size, side);
  rows.for_each_entry([&](std::size_t r, std::size_t c, double value) { band(r, c) = value; });
  for (const SparseEntry& entry : rows.far) {
    if (reach(entry) <= side) band(entry.row, entry.column) -= entry.value;
  }
  band.factor();
  std::size_t worst = 0;
  for (std::size_t r = 0; r < size && std::isfinite(band(worst, worst)); ++r)
    worst = std::abs(band(r, r)) <= std::abs(band(worst, worst)) ? worst : r;
  const std::optional<std::size_t> row = source_of(worst);
  const std::string cause = fmt::format(
      "the scheme's matrix is singular to working precision with `N = {}`, or its solution "
      "overflows. The elimination breaks down at `i = {}` ({}), in {}",
      mesh_.intervals() / scheme_.text.degree, node_name(worst / m_, mesh_.intervals()),
      describe(mesh_.location(worst / m_)),
      !row               ? "the boundary condition"
      : lowered_.is_weak ? "the weak form"
                         : fmt::format("row {}", *row + 1));
  throw NoAnswer(error_at(lowered_.rows[row.value_or(0)].source, 0, cause,
                          "Check that no two rows say the same, that every term is there, and that "
                          "the rows at the ends leave one solution.")
                     .what());
}

}  // namespace layercheck::detail
