#include "plane_differences.hpp"

#include "layercheck/internal/orders.hpp"
#include "layercheck/solve.hpp"

namespace layercheck::detail {
namespace {

/// For d u'' + a u'. Midpoint upwinding would need the other direction's terms at the midpoint too.
Stencil<double> one_stencil(const Scheme<double>& scheme, double d, double a, const double* steps) {
  Stencil<double> made{};
  const std::array<double, 3> none{};
  scheme.stencils(std::array{d, d, d}.data(), std::array{a, a, a}.data(), none.data(), steps, 1,
                  {&made.lower, &made.upper, &made.lean, &made.direction});
  return made.lean == 0 ? made : upwind<double>({d, a, a, a, steps[0], steps[1], 0, 0});
}

}  // namespace

PlaneRows::PlaneRows(const Model& model, const Mesh& mesh)
    : model_(model),
      mesh_(mesh),
      m_(model.system.size()),
      tangent_(model, {mesh.nodes, mesh.y->nodes}) {
  line = mesh.line();
  for (std::size_t i = 0; i < m_; ++i) signs_.push_back(diffusion_sign(model.system, i));
  for (std::size_t k = 0; k < 4 * m_; ++k)
    dirichlet_.push_back(is_dirichlet(model.system, Side(k / m_), k % m_));
}

void PlaneRows::refuse_singular(const Rows<double>& /*rows*/) const { detail::refuse_singular(); }

bool PlaneRows::sample(const std::vector<double>& u, const Stage& stage, bool forcing_alone) {
  constexpr double inset =
      0x1p-50;  // data that jump at the first or the last time take their limit
  const Past* past = stage.past;
  const auto time = [&](std::size_t ahead) {
    return past == nullptr ? 0
                           : std::clamp(past->time(past->last + ahead), inset * past->end,
                                        (1 - inset) * past->end);
  };
  if (!tangent_.update(time(1), u, forcing_alone)) return false;
  if (!stage.midpoint) return true;
  if (!earlier_) earlier_ = tangent_;
  if (!earlier_->update(time(0), u, forcing_alone)) return false;
  tangent_.take_mean(*earlier_);
  return true;
}

std::optional<Side> PlaneRows::side_of(Node node, std::size_t axis) const {
  if (node[axis] != 0 && node[axis] != mesh_.along(axis).intervals()) return std::nullopt;
  return side_at(axis, node[axis] == 0 ? End::left : End::right);
}

PlaneTangent::Datum PlaneRows::datum_on(Side side, Node node, std::size_t i,
                                        const Stage& stage) const {
  const PlaneTangent::Datum now = tangent_.on_side(side, i, node[1 - axis_of(side)]);
  if (!stage.midpoint) return now;
  const PlaneTangent::Datum before = earlier_->on_side(side, i, node[1 - axis_of(side)]);
  return {(now.value + before.value) / 2, (now.slope + before.slope) / 2,
          (now.data + before.data) / 2};
}

std::optional<double> PlaneRows::fixed_value(Node node, std::size_t i, const Stage& stage) const {
  std::optional<double> value;
  for (const std::size_t axis : {0U, 1U}) {
    const std::optional<Side> side = side_of(node, axis);
    if (!side || !dirichlet_[std::size_t(*side) * m_ + i]) continue;
    const PlaneTangent::Datum given = tangent_.on_side(*side, i, node[1 - axis]);
    value = (value.value_or(given.data / given.value) + given.data / given.value) / 2;
  }
  // The new level takes the datum, whether or not the old one did.
  if (value && stage.midpoint)
    return (*value + stage.past->levels.back()[number_of(node) * m_ + i]) / 2;
  return value;
}

void PlaneRows::add_weight(Rows<double>& rows, Node node, std::size_t i, Node other, std::size_t k,
                           double weight) const {
  const std::size_t q = number_of(node);
  if (other[0] == node[0] && other[1] + 1 >= node[1] && other[1] <= node[1] + 1) {
    rows.row(q, i)[rows.slots().toward(int(other[1]) - int(node[1]), k)] += weight;
  } else if (weight != 0) {
    rows.far.push_back({q * m_ + i, number_of(other) * m_ + k, weight});
    rows.row(q, i)[rows.slots().sum()] += weight;
  }
}

void PlaneRows::put_difference_row(Rows<double>& rows, Node node, std::size_t i,
                                   const Scheme<double>& scheme, const Stage& stage, bool whole) {
  const std::size_t q = number_of(node);
  double& sum = rows.row(q, i)[rows.slots().sum()];
  double& right = rows.row(q, i)[rows.slots().right()];
  if (const std::optional<double> value = fixed_value(node, i, stage)) {
    sum = 1;
    right = *value;
    return;
  }
  right = tangent_.forcing(i)[q];
  // Adds factor * (U - toward).
  const auto pull = [&](double factor, double factor_times_toward) {
    sum += whole ? factor : 0;
    right += factor_times_toward;
  };
  if (const Past* past = stage.past) {
    const double rate =
        (stage.midpoint ? 2 : 1) * double(past->steps) / past->end * tangent_.inertia(i)[q];
    pull(rate, rate * past->levels.back()[q * m_ + i]);
  }
  if (!stage.easing.pull.empty())
    pull(std::abs(stage.easing.pull[i]),
         std::abs(stage.easing.pull[i]) * (*stage.start)[q * m_ + i]);
  for (std::size_t k = 0; k < m_ && whole; ++k) {
    sum += tangent_.reaction(i, k)[q];
    if (k != i) add_weight(rows, node, i, node, k, -tangent_.reaction(i, k)[q]);
  }
  for (const std::size_t axis : {0U, 1U}) {
    const std::optional<Side> side = side_of(node, axis);
    if (!side && !whole) continue;
    const std::vector<double>& h = mesh_.along(axis).steps;
    const double d = tangent_.diffusion(axis, i)[q] +
                     (stage.easing.diffusion.empty() ? 0 : signs_[i] * stage.easing.diffusion[i]);
    const double flow = tangent_.flow(axis, i)[q];
    const auto toward = [&](int step, double weight) {
      Node other = node;
      other[axis] += std::size_t(step);
      if (whole) add_weight(rows, node, i, other, i, weight);
    };
    if (!side) {
      const Stencil<double> stencil = one_stencil(scheme, d, -flow, &h[node[axis] - 1]);
      toward(-1, stencil.lower);
      toward(1, stencil.upper);
      continue;
    }
    // Half a cell, through whose outer face the condition gives the flux.
    const double step = node[axis] == 0 ? h.front() : h.back();
    const double outflow = outward_of(*side) * flow;
    const PlaneTangent::Datum given = datum_on(*side, node, i, stage);
    const double of_slope = (2 * d / step + std::max(-outflow, 0.0)) / given.slope;
    toward(-outward_of(*side), (2 * d / step + std::max(outflow, 0.0)) / step);
    pull(of_slope * given.value, of_slope * given.data);
  }
}

PlaneDifferences::PlaneDifferences(const Model& model, const Mesh& mesh, const std::string& scheme)
    : PlaneRows(model, mesh),
      scheme_(schemes<double>.at(scheme_index(scheme))),
      constant_(model.traits.in_time && has_constant_operator(model.system)) {
  if (scheme_.fits_reaction)
    throw InputError("the scheme " + scheme +
                     " is for intervals only. Choose another, or type a stencil.");
}

Discretisation::Made PlaneDifferences::linearise(const std::vector<double>& u, const Stage& stage,
                                                 Rows<double>& rows) {
  const bool whole = !std::exchange(fixed_, constant_);
  if (!sample(u, stage, !whole)) return Made::nothing;
  if (whole) {
    rows.reset(mesh_.node_count());
    rows.far.clear();
    rows.far.reserve(2 * mesh_.node_count() * m_);
  }
  for (Node node{}; node[0] < mesh_.nodes.size(); ++node[0]) {
    for (node[1] = 0; node[1] < line; ++node[1]) {
      for (std::size_t i = 0; i < m_; ++i) put_difference_row(rows, node, i, scheme_, stage, whole);
    }
  }
  return whole ? Made::all : Made::right_side;
}

}  // namespace layercheck::detail
