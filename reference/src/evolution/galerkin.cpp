#include "galerkin.hpp"

#include "elements/shifted_flow.hpp"
#include "layercheck/internal/interior.hpp"

namespace layercheck::detail {

Galerkin::Galerkin(const Model& model, const Trajectory& path)
    : system_(&model.system),
      path_(&path),
      m_(path.m),
      n_(path.space.size()),
      junctions_(model.system, path.partition),
      rows_(model, path.points) {
  if (!system_->functionals.empty()) {
    Cells<double> cells{path.space.nodes,
                        path.space.quadrature,
                        n_,
                        path.joints.steps,
                        std::vector<double>(path.points.size()),
                        path.points,
                        locator_of(path.joints, *system_)};
    positions(path.points, path.joints.left, path.joints.right, cells.x.data());
    far_.emplace(*system_, std::move(cells));
  }
  for (const Shift& shift : system_->shifts) {
    ShiftedPoints& shifted_points = shifts_.emplace_back(
        ShiftedPoints{value_of(shift.delay), {path, {}}, {}, is_short(*system_, shift)});
    const double distance = value_of(shift.distance);
    for (const std::optional<Point> moved : shifted(path.points, shift, path.joints.length())) {
      const std::size_t q = shifted_points.inside.size();
      const double width = path.joints.steps[q / n_];
      std::size_t e = q / n_;
      if (moved && (shift.order == 0 || !is_within_reach(distance, n_ - 1, width)))
        e = path.joints.step_at(
            shift.order == 0
                ? *moved
                : moved->moved(toward_own_side(q % n_, n_ - 1) * width, path.joints.length()));
      shifted_points.probe.add(path, moved.value_or(path.points[q]), e, shift.order);
      shifted_points.inside.push_back(moved.has_value());
    }
  }
}

void Galerkin::set_time(double t) {
  rows_.set_time(t_ = t);
  stale_ = true;
  for (std::size_t s = 0; s < shifts_.size(); ++s) {
    if (shifts_[s].delay > 0)
      load_shift(s, t > shifts_[s].delay ? path_->at(t - shifts_[s].delay) : State{});
  }
}

void Galerkin::load_shift(std::size_t s, const State& u) {
  const std::vector<double> values = u.empty() ? u : shifts_[s].probe(u);
  for (std::size_t q = 0; q < path_->points.size(); ++q)
    rows_.shifted(s)[q] = !u.empty() && shifts_[s].inside[q]
                              ? values[q * m_ + system_->shifts[s].unknown]
                              : rows_.history(s)[q];
}

void Galerkin::load(const State& u) {
  for (std::size_t k = 0; k < m_; ++k) {
    for (std::size_t e = 0; e < path_->partition.size(); ++e) {
      for (std::size_t j = 0; j < n_; ++j)
        rows_.state(0, k)[e * n_ + j] = u[(e * (n_ - 1) + j) * m_ + k];
      for (const int order : {1, 2})
        path_->space.differentiate(rows_.state(order - 1, k) + e * n_, path_->joints.steps[e],
                                   rows_.state(order, k) + e * n_);
    }
  }
  for (std::size_t s = 0; s < shifts_.size(); ++s) {
    if (shifts_[s].delay == 0) load_shift(s, u);
  }
}

void Galerkin::linearise() {
  if (far_) far_->load(t_, rows_);
  rows_.update();
  if (far_) far_->take_factors(rows_);
  if (!std::exchange(stale_, false) && system_->is_linear()) return;
  conditions_ = {rows_.conditions(End::left), rows_.conditions(End::right)};
  strengths_.resize(system_->sources.size());
  for (std::size_t k = 0; k < strengths_.size(); ++k) strengths_[k] = rows_.strength(k);
}

double Galerkin::flux(std::size_t q, std::size_t i) const {
  const std::size_t j = q % n_;
  if (j == n_ - 1) return -rows_.term(i, TermSlots::diffusion)[q];
  return j > 0 || q == 0
             ? 0
             : rows_.term(i, TermSlots::diffusion)[junctions_.keeps_flux[i] ? q : q - 1];
}

double Galerkin::local_factor(std::size_t q, std::size_t i, std::size_t k, int order) const {
  double sum = rows_.term(i, order == 1 ? TermSlots::convection(k) : TermSlots{m_}.reaction(k))[q];
  for (std::size_t s = 0; s < shifts_.size(); ++s) {
    const Shift& shift = system_->shifts[s];
    if (shifts_[s].is_short && shifts_[s].inside[q] && shift.equation == i && shift.unknown == k &&
        shift.order == order)
      sum += rows_.shift_factor(s)[q];
  }
  return sum;
}

bool Galerkin::holds_condition(std::size_t q, std::size_t i) const {
  return q == 0 ? !system_->at_left[i].absent
                : q + 1 == path_->points.size() && !system_->at_right[i].absent;
}

void Galerkin::add_term(State& r, const Functional& f, std::size_t q, double amount) const {
  const double weight = f.site != Functional::Site::equation ? 1
                        : holds_condition(q, f.relation)
                            ? 0
                            : path_->space.quadrature[q % n_] * path_->joints.steps[q / n_];
  r[(q - q / n_) * m_ + f.relation] += weight * amount;
}

State Galerkin::far_product(const State& change) const {
  const auto state = [&](int order, std::size_t k, std::size_t q) {
    const double* values = &change[q / n_ * (n_ - 1) * m_ + k];
    double slope = 0;
    for (std::size_t l = 1; l < n_ && order == 1; ++l)
      slope += path_->space.slopes[q % n_ * n_ + l] * (values[l * m_] - values[0]);
    return order == 0 ? values[q % n_ * m_] : slope / path_->joints.steps[q / n_];
  };
  State product(change.size());
  if (far_)
    far_->for_each_change(state, std::bind_front(&Galerkin::add_term, this, std::ref(product)));
  return product;
}

State Galerkin::residual(const State& u, const State& rate) {
  load(u);
  linearise();
  const std::size_t count = path_->points.size();
  const TermSlots terms{m_};
  State r(u.size());
  std::vector<double> sums(count);
  for (std::size_t i = 0; i < m_; ++i) {
    const auto add = [&](const double* factor, const double* values) {
      for (std::size_t q = 0; q < count; ++q) sums[q] += factor[q] * values[q];
    };
    const double* forcing = rows_.term(i, terms.forcing());
    std::transform(forcing, forcing + count, sums.begin(), std::negate());
    add(rows_.term(i, TermSlots::diffusion), rows_.state(2, i));
    for (std::size_t k = 0; k < m_; ++k) {
      add(rows_.term(i, TermSlots::convection(k)), rows_.state(1, k));
      add(rows_.term(i, terms.reaction(k)), rows_.state(0, k));
    }
    for (std::size_t s = 0; s < shifts_.size(); ++s) {
      if (system_->shifts[s].equation == i) add(rows_.shift_factor(s), rows_.shifted(s));
    }
    const double* inertia = rows_.inertia(i);
    for (std::size_t e = 0, q = 0; q < count; ++e) {
      for (const std::size_t joint : {q, q + n_ - 1})
        r[(joint - e) * m_ + i] += flux(joint, i) * rows_.state(1, i)[joint];
      for (std::size_t j = 0; j < n_; ++j, ++q)
        r[(q - e) * m_ + i] += path_->space.quadrature[j] * path_->joints.steps[e] *
                               (sums[q] + inertia[q] * rate[(q - e) * m_ + i]);
    }
    for (const std::size_t q : {std::size_t{0}, count - 1}) {
      if (!holds_condition(q, i)) continue;
      const Condition<double>& condition = conditions_.at(q == 0 ? 0 : 1)[i];
      double& miss = r[(q - q / n_) * m_ + i] = -condition.data;
      for (std::size_t k = 0; k < m_; ++k)
        miss +=
            condition.value[k] * rows_.state(0, k)[q] + condition.slope[k] * rows_.state(1, k)[q];
    }
  }
  for (std::size_t k = 0; k < strengths_.size(); ++k)
    r[junctions_.joints[k] * (n_ - 1) * m_ + junctions_.sources[k].equation] -= strengths_[k];
  if (far_) far_->for_each_value(std::bind_front(&Galerkin::add_term, this, std::ref(r)));
  return r;
}

void Galerkin::jacobian(std::complex<double> rate, Banded<std::complex<double>>& matrix) const {
  const std::size_t count = path_->points.size();
  const std::vector<double>& slopes = path_->space.slopes;
  matrix.reset((count - path_->partition.size() + 1) * m_, n_ * m_ - 1);
  for (std::size_t q = 0; q < count; ++q) {
    const std::size_t e = q / n_;
    const std::size_t j = q % n_;
    const double width = path_->joints.steps[e];
    for (std::size_t i = 0; i < m_; ++i) {
      const bool at_end = holds_condition(q, i);
      const double weight = at_end ? 0 : path_->space.quadrature[j] * width;
      const std::size_t r = (q - e) * m_ + i;
      const Condition<double>& condition = conditions_.at(q == 0 ? 0 : 1)[i];
      matrix(r, r) += rate * weight * rows_.inertia(i)[q];
      for (std::size_t k = 0; k < m_; ++k) {
        matrix(r, r - i + k) += at_end ? condition.value[k] : weight * local_factor(q, i, k, 0);
        const double first =
            (at_end ? condition.slope[k]
                    : weight * local_factor(q, i, k, 1) + (k == i ? flux(q, i) : 0)) /
            width;
        const double second =
            k == i ? weight * rows_.term(i, TermSlots::diffusion)[q] / width / width : 0;
        for (std::size_t l = 0; l < n_; ++l)
          matrix(r, (e * (n_ - 1) + l) * m_ + k) +=
              first * slopes[j * n_ + l] + second * path_->space.curvatures[j * n_ + l];
      }
    }
  }
}

}  // namespace layercheck::detail
