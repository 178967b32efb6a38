#include "layercheck/internal/nodal_rows.hpp"

#include "formula/vectorised.hpp"
#include "layercheck/detail/clones.hpp"

namespace layercheck::detail {

NodalRows::NodalRows(const System& system, const std::vector<Point>& points, bool lagged)
    : NodalRows(system, points, NewtonRows(system, lagged)) {}

NodalRows::NodalRows(const System& system, const std::vector<Point>& points, const NewtonRows& rows)
    : program_(rows.programs[0]),
      m_(system.size()),
      count_(points.size()),
      data_(rows.data.size()),
      divisors_(rows.divisors),
      extras_(m_ * (2 * m_ + 2) + divisors_),
      inertias_(system.inertia.size()),
      sources_(system.sources.size()),
      variables_(data_ + 3 * m_ + 1 + system.shifts.size()),
      scalars_(rows.programs.begin() + 1, rows.programs.end()),
      registers_((program_.code.size() + variables_) * count_) {
  for (std::size_t k = 0; k < data_; ++k)
    std::ranges::copy(sample(double_coefficient(rows.data[k], system.left, system.right), points,
                             value_of(system.left), value_of(system.right)),
                      column(k));
  for (const Instruction& step : program_.code) {
    if (step.op == Op::number)
      std::fill_n(&registers_[inputs_.size() * count_], count_, program_.rounded_constant(step.a));
    inputs_.push_back(step.op == Op::number ? 0U
                      : step.op != Op::name ? inputs_[step.a] | inputs_[step.b]
                                            : unsigned(step.a < data_             ? place
                                                       : step.a == data_ + 3 * m_ ? time
                                                                                  : unknown));
  }
  read_whole_.resize(inputs_.size());
  for (const std::size_t k : program_.outputs) read_whole_[k] = true;
  for (std::size_t k = 0; k < inputs_.size(); ++k) {
    const Instruction& step = program_.code[k];
    if (step.op != Op::number && step.op != Op::name && inputs_[k] != time)
      read_whole_[step.a] = read_whole_[step.b] = true;
  }
  run(place | time, unknown);
}

const double* NodalRows::of(std::size_t instruction) const {
  const Instruction& step = program_.code[instruction];
  return &registers_[(step.op == Op::name ? program_.code.size() + step.a : instruction) * count_];
}

LAYERCHECK_CLONED static void fill(double* out, std::size_t count, double value) {
  for (std::size_t j = 0; j < count; ++j) out[j] = value;
}

void NodalRows::run(unsigned changed, unsigned unless) {
  for (std::size_t k = 0; k < inputs_.size(); ++k) {
    const Instruction& step = program_.code[k];
    if ((inputs_[k] & changed) == 0 || (inputs_[k] & unless) != 0 || step.op == Op::name) continue;
    double* out = &registers_[k * count_];
    if (inputs_[k] == time) {
      fill(out, read_whole_[k] ? count_ : 1, perform(step, *of(step.a), *of(step.b)));
    } else {
      perform_all(step, of(step.a), of(step.b), out, count_);
    }
  }
}

void NodalRows::set_time(double t) {
  fill(column(data_ + 3 * m_), count_, t);
  run(time, unknown);
}

void NodalRows::update() { run(unknown, 0); }

Evaluator<double>& NodalRows::at_node(std::size_t program, std::size_t j) {
  at_node_.resize(variables_);
  for (std::size_t k = 0; k < variables_; ++k) at_node_[k] = column(k)[j];
  scalars_[program].at(at_node_);
  return scalars_[program];
}

std::vector<Condition<double>> NodalRows::conditions(End end,
                                                     std::vector<Condition<double>> result) {
  const Evaluator<double>& values = end == End::left ? at_node(0, 0) : at_node(1, count_ - 1);
  if (result.empty()) result.assign(m_, {std::vector<double>(m_), std::vector<double>(m_)});
  std::size_t c = 0;
  for (Condition<double>& condition : result) {
    ++c;
    for (double& factor : condition.slope) factor = values.output(c++);
    for (double& factor : condition.value) factor = values.output(c++);
    condition.data = values.output(c++);
  }
  return result;
}

std::vector<double> NodalRows::strengths() {
  std::vector<double> result(sources_);
  for (std::size_t k = 0; k < sources_; ++k) result[k] = at_node(2, 0).output(k);
  return result;
}

bool NodalRows::within_poles(PoleGuard& guard) const {
  struct Node {
    const NodalRows& rows;
    std::size_t j;
    [[nodiscard]] double output(std::size_t k) const { return rows.output(k)[j]; }
  };
  for (std::size_t j = 0; j < count_ && divisors_ > 0; ++j) {
    if (!guard.admits(Node{*this, j}, extras_ - divisors_, divisors_)) return false;
  }
  return true;
}

}  // namespace layercheck::detail
