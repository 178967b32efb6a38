#include <fmt/format.h>

#include "formula/vectorised.hpp"
#include "layercheck/detail/clones.hpp"
#include "layercheck/internal/nodal_rows.hpp"
#include "layercheck/internal/nonlinear.hpp"

namespace layercheck::detail {
namespace {

/// Names the largest parts that depend on x alone, and lists them in `data`.
Formula with_data_named(const Formula& f, std::vector<Formula>& data) {
  if (!f.depends_on_x()) return f;
  if (!f.depends_on("t") && !holds_unknowns(f)) {
    const auto place =
        std::size_t(std::ranges::find(data, f.identity(), &Formula::identity) - data.begin());
    if (place == data.size()) data.push_back(f);
    return Formula::name(fmt::format("@{}", place));
  }
  std::vector<Formula> arguments;
  for (const Formula& argument : f.arguments())
    arguments.push_back(with_data_named(argument, data));
  return {f.op(), std::move(arguments)};
}

LAYERCHECK_CLONED void fill(double* out, std::size_t count, double value) {
  for (std::size_t j = 0; j < count; ++j) out[j] = value;
}

}  // namespace

Programs::Programs(const std::vector<std::vector<Formula>>& lists,
                   const std::vector<Formula>& symbols)
    : data{Formula::name("x")} {
  std::vector<std::vector<Formula>> named = lists;
  for (std::vector<Formula>& list : named) {
    for (Formula& f : list) f = with_data_named(f, data);
  }
  std::vector<std::string> names;
  for (std::size_t k = 0; k < data.size(); ++k) names.push_back(fmt::format("@{}", k));
  names.emplace_back("t");
  for (const Formula& one : symbols) names.push_back(one.text());
  variables = names.size();
  for (const std::vector<Formula>& list : named) programs.emplace_back(list, names);
}

NodalProgram::NodalProgram(const Programs& compiled, const System& system,
                           const std::vector<Point>& points)
    : program_(compiled.programs[0]),
      count_(points.size()),
      time_(compiled.time()),
      others_(compiled.programs.begin() + 1, compiled.programs.end()),
      registers_((program_.code.size() + compiled.variables) * count_),
      at_point_(compiled.variables) {
  for (std::size_t k = 0; k < compiled.data.size(); ++k)
    std::ranges::copy(sample(double_coefficient(compiled.data[k], system.left, system.right),
                             points, value_of(system.left), value_of(system.right)),
                      variable(k));
  for (const Instruction& step : program_.code) {
    if (step.op == Op::number)
      std::fill_n(&registers_[inputs_.size() * count_], count_, program_.rounded_constant(step.a));
    const Input of_variable = step.a < time_ ? place : step.a == time_ ? time : unknown;
    inputs_.push_back(step.op == Op::number ? 0U
                      : step.op == Op::name ? unsigned(of_variable)
                                            : inputs_[step.a] | inputs_[step.b]);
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

const double* NodalProgram::of(std::size_t instruction) const {
  const Instruction& step = program_.code[instruction];
  return &registers_[(step.op == Op::name ? program_.code.size() + step.a : instruction) * count_];
}

void NodalProgram::run(unsigned changed, unsigned unless) {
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

void NodalProgram::set_time(double t) {
  fill(variable(time_), count_, t);
  run(time, unknown);
}

const Evaluator<double>& NodalProgram::at_point(std::size_t program, std::size_t j) {
  for (std::size_t k = 0; k < at_point_.size(); ++k) at_point_[k] = variable(k)[j];
  others_[program - 1].at(at_point_);
  return others_[program - 1];
}

}  // namespace layercheck::detail
