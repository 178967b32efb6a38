#include "differences.hpp"

#include "layercheck/internal/evolution.hpp"
#include "layercheck/internal/jumps.hpp"
#include "layercheck/internal/orders.hpp"
#include "layercheck/internal/precise.hpp"
#include "layercheck/internal/rounding.hpp"
#include "layercheck/solve.hpp"

namespace layercheck::detail {
namespace {

void take_mean(std::vector<double>& values, const std::vector<double>& others) {
  for (std::size_t j = 0; j < values.size(); ++j) values[j] = (values[j] + others[j]) / 2;
}

LAYERCHECK_CLONED void add_products(std::vector<double>& sums, double factor, const double* weights,
                                    const double* values, std::size_t stride) {
  for (std::size_t j = 0; j < sums.size(); ++j) sums[j] += factor * weights[j] * values[j * stride];
}

/// With the interval and the interior points of a system, and no coefficients yet.
Problem<double> frame_of(const System& system, const Mesh& mesh) {
  Problem<double> problem(system.size());
  problem.unknowns = system.unknowns;
  problem.left = mesh.left;
  problem.right = mesh.right;
  problem.scaled_convection = system.scaled_convection;
  problem.in_flux_form = system.in_flux_form;
  problem.interior = interior_of(system);
  problem.helpers = system.helpers;
  problem.lacks_diffusion = system.lacks_diffusion;
  for (std::size_t i = 0; i < system.size(); ++i) {
    problem.at_left[i].absent = system.at_left[i].absent;
    problem.at_right[i].absent = system.at_right[i].absent;
  }
  return problem;
}

}  // namespace

Differences::Differences(const Model& model, const Mesh& mesh, const std::string& scheme,
                         bool lagged)
    : problem(frame_of(model.system, mesh)),
      model_(model),
      mesh_(mesh),
      terms_{model.system.size()},
      scheme_(schemes<double>.at(scheme_index(scheme))),
      tangent_(model, mesh.nodes, lagged),
      columns_(tangent_.tangent->divisor(0), std::vector<double>(mesh.nodes.size())),
      assembler_(problem, mesh, scheme_),
      inset_(model.traits.in_time && jumps_at_an_end_of_time(model.system)
                 ? 0x1p-50 * value_of(model.system.duration)
                 : 0),
      constant_(model.traits.in_time && has_constant_operator(model.system)) {
  const System& system = model.system;
  assembler_.in_time = model.traits.in_time;
  for (std::size_t i = 0; i < terms_.m && system.lacks_diffusion; ++i)
    assembler_.first_order_signs.push_back(order_of(system, i) == 1 ? diffusion_sign(system, i)
                                                                    : 0);
  if (!system.functionals.empty()) far_.emplace_back(system, cells_of(mesh, system));
  for (const Shift& shift : system.shifts) {
    shifts_.push_back({{shift, mesh, terms_.m}, value_of(shift.delay)});
    constant_ = constant_ && !shift.factor.depends_on("t");
  }
  for (const PointSource& source : system.sources) {
    const Point at =
        point_at(precise_value(source.at), precise_value(system.left), precise_value(system.right));
    const auto nearest =
        std::ranges::min_element(problem.interior.points, {}, [&](const InteriorPoint& p) {
          return p.sources.empty() ? HUGE_VAL : std::abs(gap(p.at, at, mesh.length()));
        });
    source_points_.push_back(std::size_t(nearest - problem.interior.points.begin()));
  }
  const auto column = [&](std::size_t i, std::size_t slot) -> Coefficient<double> {
    // The assembler asks for runs of the mesh's own nodes.
    return {[this, i, slot](std::span<const Point> points, std::span<const double>, double* out) {
              std::copy_n(term(i, slot).begin() + (points.data() - mesh_.nodes.data()),
                          points.size(), out);
            },
            {}};
  };
  const System linear = model.linearised(lagged);
  for (std::size_t i = 0; i < terms_.m; ++i) {
    problem.diffusion[i] = column(i, TermSlots::diffusion);
    problem.forcing[i] = column(i, terms_.forcing());
    for (std::size_t k = 0; k < terms_.m; ++k) {
      if (!linear.convection[i][k].is_zero())
        problem.convection[i][k] = column(i, TermSlots::convection(k));
      if (k == i || !linear.reaction[i][k].is_zero())
        problem.reaction[i][k] = column(i, terms_.reaction(k));
    }
  }
}

void Differences::refuse_singular(const Rows<double>& /*rows*/) const { detail::refuse_singular(); }

std::size_t Differences::levels_read(const Past& past) {
  std::size_t count = 1;
  for (const ShiftedTerm& shift : shifts_) {
    const double steps = shift.delay / past.end * double(past.steps);
    if (steps < double(past.steps)) count = std::max(count, std::size_t(steps) + 2);
  }
  return count;
}

/// With central differences, and one-sided ones at the ends.
void Differences::load_state(const std::vector<double>& u) {
  const std::size_t m = terms_.m;
  const std::size_t last = mesh_.intervals();
  const std::vector<double>& h = mesh_.steps;
  for (std::size_t k = 0; k < m; ++k) {
    double* values = tangent_.state(0, k);
    double* slopes = tangent_.state(1, k);
    double* bends = tangent_.state(2, k);
    for (std::size_t j = 0; j <= last; ++j) values[j] = u[j * m + k];
    double before = slopes[0] = (values[1] - values[0]) / h[0];
    for (std::size_t j = 1; j < last; ++j) {
      const double after = (values[j + 1] - values[j]) / h[j];
      slopes[j] = (values[j + 1] - values[j - 1]) / (h[j - 1] + h[j]);
      bends[j] = 2 * (after - std::exchange(before, after)) / (h[j - 1] + h[j]);
    }
    slopes[last] = before;
    bends[0] = bends[1];
    bends[last] = bends[last - 1];
  }
}

/// By the flow of the last tangent.
void Differences::take_upwind_slopes(const std::vector<double>& u) {
  const std::size_t m = terms_.m;
  for (std::size_t k = 0; k < m; ++k) {
    const double* convection = tangent_.term(k, TermSlots::convection(k));
    const double* diffusion = tangent_.term(k, TermSlots::diffusion);
    double* slopes = tangent_.state(1, k);
    for (std::size_t j = 1; j < mesh_.intervals(); ++j) {
      const double flow =
          convection[j] * (order_of(model_.system, k) == 1 ? assembler_.first_order_signs[k]
                                                           : std::copysign(1.0, diffusion[j]));
      const std::size_t step = flow > 0 ? j : j - 1;
      if (flow != 0) slopes[j] = (u[(step + 1) * m + k] - u[step * m + k]) / mesh_.steps[step];
    }
  }
}

/// A delayed value lies between two levels, of which the later may be the one that is solved for.
void Differences::load_shift(std::size_t s, const std::vector<double>& u, const Stage& stage,
                             std::size_t level) {
  auto& [nodes, delay, known, share] = shifts_[s];
  const Shift& shift = model_.system.shifts[s];
  const double* history = tangent_.history(s);
  const double* diffusion = tangent_.term(shift.equation, TermSlots::diffusion);
  known.resize(mesh_.nodes.size());
  for (std::size_t j = 0; j < known.size(); ++j) known[j] = nodes.lands(j) ? 0 : history[j];
  for (std::size_t j = 0; j < known.size() && shift.order == 1; ++j)
    nodes.forward[j] = tangent_.shift_factor(s)[j] * diffusion[j] > 0;
  share = 1;
  if (const Past* past = stage.past) {
    const double then = double(level) - delay / past->end * double(past->steps);
    share = 0;
    if (then < 0 || (then == 0 && level > past->last && delay > 0)) {
      std::copy_n(history, known.size(), known.begin());
    } else if (const std::size_t before = std::min(std::size_t(then), past->last);
               before < past->last) {
      nodes.add_read(past->at(before), 1 - (then - double(before)), known.data());
      nodes.add_read(past->at(before + 1), then - double(before), known.data());
    } else {
      share = (then - double(before)) * (stage.midpoint ? 2 : 1);
      nodes.add_read(past->at(before), 1 - share, known.data());
    }
  }
  if (is_linear()) return;
  std::ranges::copy(known, tangent_.shifted(s));
  nodes.add_read(u, share, tangent_.shifted(s));
}

/// Fills the columns and the problem with the tangent at u, for the data of one level.
bool Differences::sample(const std::vector<double>& u, const Stage& stage, std::size_t level) {
  const Past* past = stage.past;
  const double t = past != nullptr ? std::clamp(past->time(level), inset_, past->end - inset_) : 0;
  if (past != nullptr) tangent_.set_time(t);
  const auto update = [&] {
    for (std::size_t s = 0; s < shifts_.size(); ++s) load_shift(s, u, stage, level);
    tangent_.update();
  };
  if (!is_linear()) load_state(u);
  if (!far_.empty()) far_[0].load(t, tangent_);
  // Which way is upwind depends on the tangent, so that is taken twice.
  if (!model_.traits.semilinear) update();
  if (!is_linear() && (scheme_.order == 1 || scheme_.extrapolated)) take_upwind_slopes(u);
  update();

  for (std::size_t c = 0; c < columns_.size(); ++c) {
    const bool is_forcing = c < terms_.of(terms_.m, 0) && c % terms_.width() == terms_.forcing();
    if (is_forcing || !fixed_)
      std::copy_n(tangent_.output(c), mesh_.nodes.size(), columns_[c].begin());
  }
  for (std::size_t s = 0; s < shifts_.size(); ++s) {
    add_products(term(model_.system.shifts[s].equation, terms_.forcing()), -1,
                 tangent_.shift_factor(s), shifts_[s].known.data(), 1);
    if (fixed_) continue;
    for (double& factor : columns_[tangent_.tangent->shift_factor(s)]) factor *= shifts_[s].share;
  }
  problem.at_left = tangent_.conditions(End::left, std::move(problem.at_left));
  problem.at_right = tangent_.conditions(End::right, std::move(problem.at_right));
  if (!far_.empty()) {
    far_[0].take_factors(tangent_);
    far_[0].for_each_rest([&](const Functional& f, std::size_t j, double rest) {
      (f.site == Functional::Site::equation
           ? term(f.relation, terms_.forcing())[j]
           : conditions_at(problem, End(f.site))[f.relation].data) -= rest;
    });
  }
  for (InteriorPoint& point : problem.interior.points) std::ranges::fill(point.sources, 0);
  for (std::size_t k = 0; k < source_points_.size(); ++k)
    problem.interior.points[source_points_[k]].sources[model_.system.sources[k].equation] +=
        tangent_.strength(k);
  return tangent_.within_poles(guard_);
}

bool Differences::sample_midpoint(const std::vector<double>& u, const Stage& stage) {
  const Past& past = *stage.past;
  if (!sample(u, stage, past.last)) return false;
  earlier_columns_ = columns_;
  if (!far_.empty()) far_ = {far_[0], far_[0]};
  const std::array conditions{problem.at_left, problem.at_right};
  const Interior interior = problem.interior;
  if (!sample(u, stage, past.last + 1)) return false;
  for (std::size_t c = 0; c < columns_.size(); ++c) take_mean(columns_[c], earlier_columns_[c]);
  for (std::size_t k = 0; k < interior.points.size(); ++k)
    take_mean(problem.interior.points[k].sources, interior.points[k].sources);
  for (std::size_t i = 0; i < terms_.m; ++i) {
    const bool linear =
        model_.conditions[0][i].nonlinear.is_zero() && model_.conditions[1][i].nonlinear.is_zero();
    for (std::size_t end = 0; end < 2; ++end) {
      Condition<double>& now = (end == 0 ? problem.at_left : problem.at_right)[i];
      const Condition<double>& before = conditions.at(end)[i];
      double data = before.data;
      if (max_norm(now.slope) == 0 && linear && is_local_condition(model_.system, End(end), i)) {
        // The new level takes a Dirichlet datum, whether or not the old one did.
        data = std::inner_product(now.value.begin(), now.value.end(),
                                  &past.at(past.last)[end * mesh_.intervals() * terms_.m], 0.0);
      } else {
        take_mean(now.value, before.value);
        take_mean(now.slope, before.slope);
      }
      now.data = (now.data + data) / 2;
    }
  }
  return true;
}

/// Adds rate * inertia * (u_i - from_i) to the left of equation i.
void Differences::add_inertia(std::size_t i, double rate, const std::vector<double>& inertia,
                              const std::vector<double>& from) {
  std::vector<double>& reaction = term(i, terms_.reaction(i));
  for (std::size_t j = 0; j < reaction.size() && !fixed_; ++j) reaction[j] += rate * inertia[j];
  add_products(term(i, terms_.forcing()), rate, inertia.data(), &from[i], terms_.m);
}

void Differences::set_far_weights(Rows<double>& rows) {
  rows.far.clear();
  if (std::ranges::all_of(shifts_, [](const ShiftedTerm& shift) { return shift.share == 0; }))
    return;
  for (const SparseEntry& taken : assembler_.forcing_weights()) {
    const std::size_t j = taken.column / terms_.m;
    for (std::size_t s = 0; s < shifts_.size(); ++s) {
      if (model_.system.shifts[s].equation != taken.column % terms_.m || !shifts_[s].nodes.lands(j))
        continue;
      const double factor = -taken.value * columns_[tangent_.tangent->shift_factor(s)][j];
      shifts_[s].nodes.for_each_weight(j, [&](std::size_t column, double weight) {
        if (factor * weight != 0) rows.far.push_back({taken.row, column, factor * weight});
      });
    }
  }
}

/// A scheme treats a functional as it treats the data beside it.
void Differences::set_far_terms() {
  far_terms = [this, shares = assembler_.forcing_weights()](const std::vector<double>& v) {
    const std::size_t m = terms_.m;
    std::vector<double> beside(v.size());
    std::vector<double> sums(v.size());
    for (const FarTerms<double>& level : far_) {
      level.for_each_change(
          NodalState{mesh_, m, v}, [&](const Functional& f, std::size_t j, double change) {
            const bool in_equation = f.site == Functional::Site::equation;
            (in_equation ? beside : sums)[j * m + f.relation] +=
                (in_equation ? 1 : assembler_.condition_sign(End(f.site), f.relation)) * change /
                double(far_.size());
          });
    }
    for (const SparseEntry& share : shares) sums[share.row] += share.value * beside[share.column];
    return sums;
  };
}

Discretisation::Made Differences::linearise(const std::vector<double>& u, const Stage& stage,
                                            Rows<double>& rows) {
  const Past* past = stage.past;
  if (!(stage.midpoint ? sample_midpoint(u, stage)
                       : sample(u, stage, past != nullptr ? past->last + 1 : 0)))
    return Made::nothing;
  for (std::size_t i = 0; i < terms_.m && past != nullptr; ++i)
    add_inertia(i, (stage.midpoint ? 2 : 1) * double(past->steps) / past->end,
                columns_[tangent_.tangent->inertia(i)], past->at(past->last));
  for (std::size_t i = 0; i < stage.easing.pull.size(); ++i)
    add_inertia(i, -stage.easing.pull[i], std::vector<double>(mesh_.nodes.size(), 1), *stage.start);
  for (std::size_t i = 0; i < stage.easing.diffusion.size(); ++i) {
    for (double& d : term(i, highest_slot(model_.system, i))) d += stage.easing.diffusion[i];
  }
  if (!is_linear() &&
      !std::ranges::all_of(columns_, [](const auto& column) { return all_finite(column); }))
    return Made::nothing;
  if (std::exchange(fixed_, constant_)) {
    assembler_.renew_right_side(rows);
    return Made::right_side;
  }
  assembler_(0, mesh_.nodes.size(), rows);
  set_far_weights(rows);
  if (!far_.empty()) set_far_terms();
  return Made::all;
}

}  // namespace layercheck::detail
