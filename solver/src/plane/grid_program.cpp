#include "layercheck/internal/grid_program.hpp"

#include <fmt/format.h>

#include <unordered_map>

#include "formula/vectorised.hpp"
#include "layercheck/internal/orders.hpp"
#include "layercheck/internal/precise.hpp"
#include "typed/wide_program.hpp"

namespace layercheck::detail {
namespace {

/// Replaces the largest parts that hold one coordinate alone, and arguments that hold both, by
/// names.
class DataNamer {
 public:
  static constexpr unsigned x = 1, y = 2, both = 3, other = 4;  // what a formula holds

  Formula named(const Formula& f, bool is_argument = false) {
    if (const auto known = named_.find(f.identity()); known != named_.end()) return known->second;
    const unsigned held = holds(f);
    if ((held & both) == 0) return f;
    if (held < both || (held == both && is_argument)) {
      const auto [entry, added] = numbers_.emplace(to_string(f), data.size());
      if (added) data.emplace_back(f, held);
      return named_[f.identity()] = Formula::name(fmt::format("@{}", entry->second));
    }
    std::vector<Formula> arguments;
    for (const Formula& argument : f.arguments())
      arguments.push_back(named(argument, !function_name(f.op()).empty()));
    return named_[f.identity()] = Formula(f.op(), std::move(arguments));
  }

  std::vector<std::pair<Formula, unsigned>> data;

 private:
  unsigned holds(const Formula& f) {
    if (f.op() == Op::name)
      return f.text() == "x" ? x : f.text() == "y" ? y : f.text() == "pi" ? 0U : other;
    if (const auto known = held_.find(f.identity()); known != held_.end()) return known->second;
    unsigned held = 0;
    for (const Formula& argument : f.arguments()) held |= holds(argument);
    return held_[f.identity()] = held;
  }

  std::unordered_map<const void*, unsigned> held_;
  std::unordered_map<const void*, Formula> named_;
  std::map<std::string, std::size_t> numbers_;
};

std::vector<double> sampled_along(const Formula& f, const System& system, std::size_t axis,
                                  const std::vector<Point>& points) {
  // A large factor makes the evaluation look for cancellation: 1 - x may yet be divided by eps.
  constexpr int factor = 1024;
  const auto [low, high] = extent_of(system, axis);
  std::vector<double> values =
      sample(double_coefficient(factor * substitute(f, {{"y", Formula::name("x")}}), low, high),
             points, value_of(low), value_of(high));
  for (double& value : values) value /= factor;
  return values;
}

std::vector<double> sampled_widely(const Formula& f, const System& system,
                                   const GridPoints& points) {
  std::array<std::vector<std::pair<double, double>>, 2> coordinates;
  for (const std::size_t axis : {0U, 1U}) {
    const auto [low, high] = extent_of(system, axis);
    const std::array ends{convert<Float57>(precise_value(low)),
                          convert<Float57>(precise_value(high))};
    for (const Point point : points.at(axis)) {
      const Float57 exact = point.x(ends[0], ends[1]);
      const auto near = convert<double>(exact);
      coordinates.at(axis).emplace_back(near, convert<double>(Float57(exact - near)));
    }
  }
  const Program program({f}, {"x", "y"});
  WideProgram wide(program);
  const std::size_t line = points[1].size();
  std::vector<double> values(points[0].size() * line);
  for (std::size_t first = 0; first < values.size(); first += WideProgram::batch) {
    const std::size_t count = std::min(WideProgram::batch, values.size() - first);
    wide.run(count, [&](std::size_t axis, double* high, double* low) {
      for (std::size_t j = 0; j < count; ++j)
        std::tie(high[j], low[j]) =
            coordinates.at(axis)[axis == 0 ? (first + j) / line : (first + j) % line];
    });
    std::copy_n(wide.value(0), count, &values[first]);
  }
  return values;
}

std::vector<Formula> plane_terms(const Model& model) {
  const System linear = model.traits.linear ? model.system : model.linearised();
  std::vector<Formula> terms;
  for (std::size_t i = 0; i < linear.size(); ++i) {
    const int sign = diffusion_sign(model.system, i);
    for (const std::size_t axis : {0U, 1U})
      terms.push_back(sign * diffusion_along(linear, axis, i));
    for (const std::size_t axis : {0U, 1U})
      terms.push_back(-sign * convection_along(linear, axis, i));
    terms.push_back(linear.evolves() ? -sign * linear.inertia[i] : 0);
    terms.push_back(-sign * linear.forcing[i]);
    for (const Formula& factor : linear.reaction[i]) terms.push_back(-sign * factor);
  }
  return terms;
}

std::vector<std::string> value_symbols(const System& system) {
  std::vector<std::string> symbols;
  for (std::size_t k = 0; k < system.size(); ++k) symbols.push_back(unknown_symbol(k, 0).text());
  return symbols;
}

}  // namespace

GridProgram::GridProgram(const std::vector<Formula>& outputs, const System& system,
                         const GridPoints& points, const std::vector<std::string>& symbols)
    : lines_(points[0].size()), line_(points[1].size()) {
  DataNamer namer;
  std::vector<Formula> named;
  named.reserve(outputs.size());
  for (const Formula& f : outputs) named.push_back(namer.named(f));
  std::vector<std::string> names;
  for (const auto& [f, held] : namer.data) {
    names.push_back(fmt::format("@{}", data_.size()));
    data_.push_back({held, held == DataNamer::both
                               ? sampled_widely(f, system, points)
                               : sampled_along(f, system, held - 1, points.at(held - 1))});
  }
  names.emplace_back("t");
  first_symbol_ = names.size();
  names.insert(names.end(), symbols.begin(), symbols.end());
  program_.emplace(named, names);
  variables_.resize(names.size() * line_);
  registers_.resize(program_->code.size() * line_);
  for (std::size_t k = 0; k < data_.size(); ++k) {
    if (data_[k].inputs == of_y) std::ranges::copy(data_[k].values, &variables_[k * line_]);
  }
  for (const Instruction& step : program_->code) {
    const std::size_t k = inputs_.size();
    if (step.op == Op::number)
      std::fill_n(&registers_[k * line_], line_, program_->rounded_constant(step.a));
    inputs_.push_back(step.op == Op::number    ? 0U
                      : step.op != Op::name    ? inputs_[step.a] | inputs_[step.b]
                      : step.a < data_.size()  ? data_[step.a].inputs
                      : step.a == data_.size() ? of_time
                                               : of_symbol);
  }
  set_time(0);
}

const double* GridProgram::of(std::size_t instruction) const {
  const Instruction& step = program_->code[instruction];
  return step.op == Op::name ? &variables_[step.a * line_] : &registers_[instruction * line_];
}

void GridProgram::execute(std::size_t instruction) {
  const Instruction& step = program_->code[instruction];
  double* out = &registers_[instruction * line_];
  if (step.op == Op::name || step.op == Op::number) return;
  if ((inputs_[instruction] & (of_y | of_symbol)) == 0) {
    std::fill_n(out, line_, perform(step, *of(step.a), *of(step.b)));
  } else {
    perform_all(step, of(step.a), of(step.b), out, line_);
  }
}

void GridProgram::set_time(double t) {
  std::fill_n(&variables_[data_.size() * line_], line_, t);
  for (std::size_t k = 0; k < inputs_.size(); ++k) {
    if ((inputs_[k] & (of_x | of_symbol)) == 0) execute(k);
  }
}

void GridProgram::run(std::size_t i) {
  for (std::size_t k = 0; k < data_.size(); ++k) {
    if (data_[k].inputs == of_x) std::fill_n(&variables_[k * line_], line_, data_[k].values[i]);
    if (data_[k].inputs == (of_x | of_y))
      std::copy_n(&data_[k].values[i * line_], line_, &variables_[k * line_]);
  }
  for (std::size_t k = 0; k < inputs_.size(); ++k) {
    if ((inputs_[k] & (of_x | of_symbol)) != 0) execute(k);
  }
}

std::vector<double> GridProgram::everywhere(double t) {
  set_time(t);
  const std::size_t m = outputs();
  std::vector<double> values(lines_ * line_ * m);
  for (std::size_t i = 0; i < lines_; ++i) {
    run(i);
    for (std::size_t k = 0; k < m; ++k) {
      const double* along = output(k);
      for (std::size_t j = 0; j < line_; ++j) values[(i * line_ + j) * m + k] = along[j];
    }
  }
  return values;
}

PlaneTangent::PlaneTangent(const Model& model, const GridPoints& points)
    : m_(model.system.size()),
      line_(points[1].size()),
      count_(points[0].size() * line_),
      linear_(model.traits.linear),
      terms_(plane_terms(model), model.system, points, value_symbols(model.system)),
      columns_(terms_.outputs() * count_) {
  const System& system = model.system;
  for (const Side side : sides_of(system)) {
    std::vector<Formula> list;
    for (std::size_t i = 0; i < m_; ++i) {
      const Condition<Formula>& condition = conditions_on(system, side)[i];
      list.insert(list.end(),
                  {condition.value[i], outward_of(side) * condition.slope[i], condition.data});
    }
    GridPoints along = points;
    along.at(axis_of(side)) = {Point(end_of(side), 0)};
    conditions_.emplace_back(list, system, along);
  }
}

bool PlaneTangent::update(double t, const std::vector<double>& u, bool forcing_alone) {
  terms_.set_time(t);
  for (std::size_t first = 0; first < count_; first += line_) {
    for (std::size_t k = 0; k < m_ && !linear_; ++k) {
      for (std::size_t j = 0; j < line_; ++j) terms_.symbol(k)[j] = u[(first + j) * m_ + k];
    }
    terms_.run(first / line_);
    for (std::size_t k = 0; k < terms_.outputs(); ++k) {
      if (!forcing_alone || &columns_[k * count_] == forcing(k / (6 + m_)))
        std::copy_n(terms_.output(k), line_, &columns_[k * count_ + first]);
    }
  }
  update_sides(t);
  return linear_ || all_finite(columns_);
}

void PlaneTangent::update_sides(double t) {
  for (std::size_t side = 0; side < sides_.size(); ++side)
    sides_.at(side) = conditions_[side].everywhere(t);
}

void PlaneTangent::take_mean(const PlaneTangent& other) {
  const auto mean = [](double a, double b) { return (a + b) / 2; };
  std::ranges::transform(columns_, other.columns_, columns_.begin(), mean);
}

}  // namespace layercheck::detail
