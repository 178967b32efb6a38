#include "generators.hpp"

#include <fmt/format.h>
#include <rapidcheck.h>

#include <numeric>

#include "layercheck/internal/form.hpp"
#include "layercheck/internal/made_problems.hpp"
#include "layercheck/internal/meshes.hpp"
#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/internal/orders.hpp"
#include "layercheck/internal/plane.hpp"

namespace layercheck::detail {
namespace {

/// One of 0, ..., count - 1, uniformly; shrinks towards 0.
int pick(std::size_t count) {
  return *rc::gen::resize(rc::kNominalSize, rc::gen::inRange(0, int(count)));
}

Formula halves(int count) { return Formula::number(count / 2.0); }
Formula small_integer() {
  const int choice = pick(9);
  return choice % 2 == 1 ? (choice + 1) / 2 : -choice / 2;
}

class Builder {
 public:
  explicit Builder(const Family& family) : family_(family) {}

  Task operator()() {
    const bool own = !family_.operators.empty() && !family_.only_renewed &&
                     (family_.only_operators || pick(2) == 1);
    Task task = own || family_.keeps_class
                    ? family_.operators[std::size_t(pick(family_.operators.size()))]
                    : fresh();
    place_on(task.system);
    const bool renews = !own && family_.keeps_class;
    if (renews)
      task = renewed(
          task, [&] { return weight(); }, family_.form.get());
    // The study's own nonlinear problem may have no solution for other data.
    const bool any_data = task.system.is_linear() ||
                          (!own && (!family_.form || !may_have_several_solutions(task.system)));
    const System before = task.system;
    if (any_data) draw_data(task.system);
    if (family_.form && family_.form->keeps_data)
      task.system = family_.form->with_forcing(before, task.system);
    if (renews && !family_.pattern) fit_mesh(task);
    task.N *= std::size_t(1 + pick(std::max<std::size_t>(family_.most_N / task.N, 1)));
    if (family_.arbitrary_meshes && !task.system.is_planar() && pick(4) == 3) scatter_nodes(task);
    return task;
  }

 private:
  void place_on(const System& system) {
    unit_ = unit_coordinates(system);
    // One problem in three changes with time, since those take longer to set up.
    if (system.evolves() && pick(3) < 2) unit_.pop_back();
  }

  void draw_data(System& system) const {
    for (std::size_t i = 0; i < system.size(); ++i) {
      // One draw to a statement: compilers differ in the order in which they evaluate operands.
      const Formula spikes = rough();
      const Formula profile = shape();
      const Formula factor = small_integer();
      system.forcing[i] = small_integer() + factor * profile + spikes;
      system.at_left[i].data = small_integer();
      system.at_right[i].data = small_integer();
      for (Formula* f : {&system.forcing[i], &system.at_left[i].data, &system.at_right[i].data})
        *f = *f * weight(1);
      for (const Side side : sides_of(system).subspan(2)) {
        const Formula size = small_integer();
        conditions_on(system, side)[i].data =
            substitute(size * weight(), {{"y", place_of(system, side)}});
      }
      if (!is_typed(system, i)) system.forcing[i] = 0;
      for (Condition<Formula>* condition : {&system.at_left[i], &system.at_right[i]})
        condition->data = condition->absent ? 0 : condition->data;
    }
    for (auto* list : {&system.initial, &system.history}) {
      for (Formula& f : *list) {
        const Formula profile = shape();
        f = small_integer() + profile;
      }
      if (!list->empty()) *list = with_helpers(system, *list);
    }
    for (PointSource& source : system.sources) source.strength = small_integer() * source.strength;
  }

  /// Between 1/3 and 1, and a function of the coordinates from the `first` on.
  [[nodiscard]] Formula weight(std::size_t first = 0) const {
    Formula product = 1;
    for (std::size_t k = first; k < unit_.size(); ++k)
      product = product / (1 + shape(k) / int(k + 3));
    return product;
  }

  /// Not negative, and at most about two.
  [[nodiscard]] Formula shape(std::size_t coordinate = 0) const {
    static const std::vector<Formula> shapes{0,
                                             parse_formula("x"),
                                             parse_formula("x^2"),
                                             parse_formula("1 - x"),
                                             parse_formula("sin(3*x)"),
                                             parse_formula("exp(x) - 1"),
                                             parse_formula("1 + cos(5*x)"),
                                             parse_formula("1/(1 + x)")};
    return substitute(shapes[std::size_t(pick(shapes.size()))], {{"x", unit_[coordinate]}});
  }

  /// A shape, on top of one of `choices` numbers of halves from `least` on.
  [[nodiscard]] Formula coefficient(int least, std::size_t choices) const {
    const Formula profile = shape();
    return halves(least + pick(choices)) + profile;
  }

  /// Spikes at every scale near both ends, so that a mesh function is rough inside layers too.
  [[nodiscard]] Formula rough() const {
    const int frequency = family_.rough_data ? pick(40) : 0;
    if (frequency < 10) return 0;
    static const Formula spikes = parse_formula("max(0, sin(k*ln((x + 1e-20)/(1 - x + 1e-20))))^8");
    return small_integer() * substitute(spikes, {{"x", unit_[0]}, {"k", frequency}});
  }

  [[nodiscard]] std::vector<double> parameters(std::size_t m) const {
    const auto log_uniform = [](int decades) {
      return two_digits(std::pow(10, -pick(std::size_t(decades) * 4 + 1) / 4.0));
    };
    const int regime = pick(8);
    std::vector<double> eps;
    for (std::size_t i = 0; i < m; ++i) {
      const bool moderate = regime == 1 || (regime == 2 && i == 0);
      const double drawn = log_uniform(moderate ? 1 : family_.decades);
      const double nearby = i == 0 ? drawn : eps[0] * (1 - std::ldexp(1, -int(4 * i)));
      eps.push_back(regime == 3 && i > 0 ? eps[0] : regime == 4 ? nearby : drawn);
    }
    if (!family_.pattern) return eps;
    const System& like = family_.pattern->system;
    std::vector<std::size_t> order(m);
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, [&](std::size_t i) {
      return std::abs(value_of(substitute(like.diffusion[i], {{"x", like.left}})));
    });
    std::ranges::sort(eps);
    std::vector<double> arranged(m);
    for (std::size_t k = 0; k < m; ++k) arranged[order[k]] = eps[k];
    return arranged;
  }

  Task fresh() {
    const std::size_t m =
        family_.pattern
            ? family_.pattern->system.size()
            : family_.fewest_equations +
                  std::size_t(pick(family_.most_equations - family_.fewest_equations + 1));
    Task task = family_.pattern.value_or(Task{System(m), {}});
    task.method = family_.method;
    task.method.alpha = task.method.beta = std::nullopt;  // they belong to the study's coefficients
    task.N = family_.least_N * (family_.least_N < 4 * m ? 2 : 1);
    System& system = task.system;
    system.scaled_convection = false;
    place_on(system);
    const int direction = family_.either_direction && pick(2) == 1 ? -1 : 1;
    const std::vector<double> eps = parameters(m);
    for (std::size_t i = 0; i < m; ++i) {
      system.diffusion[i] = Formula::number(eps[i]);
      if (i < family_.diffusion_names.size()) task.parameters[family_.diffusion_names[i]] = eps[i];
      system.convection[i].assign(m, 0);
      system.convection[i][i] =
          direction * family_.flow[i % family_.flow.size()] * coefficient(2, 3);
      Formula own = coefficient(2, 4);
      for (std::size_t k = 0; k < m; ++k) {
        if (k == i) continue;
        system.reaction[i][k] = coefficient(0, 4);
        own = own + system.reaction[i][k];
      }
      system.reaction[i][i] = -own;
    }
    return task;
  }

  /// Nodes at random, many of them crowded towards the ends.
  static void scatter_nodes(Task& task) {
    std::set<double> nodes{0.5};
    for (int count = pick(24); count > 0; --count) {
      const double s = two_digits(std::pow(10, -(1 + pick(48)) / 4.0));
      nodes.insert(pick(3) == 2 ? 1 - s : s);
    }
    task.method.mesh = users_mesh;
    task.method.mesh_function.reset();
    task.method.shares.clear();
    task.method.transition_points.clear();
    const Formula length = collect_terms(task.system.right - task.system.left);
    for (const double t : nodes) {
      task.method.transition_points.push_back(task.system.left + length * Formula::number(t));
    }
    task.N = nodes.size() + 1;
  }

  const Family& family_;
  std::vector<Formula> unit_;  // the coordinates, each from 0 to 1
};

}  // namespace

double two_digits(double value) {
  return value_of(Formula(Op::number, {}, fmt::format("{:.2g}", value)));
}

rc::Gen<Task> task_generator(const Family& family) {
  return rc::gen::exec([&family] { return Builder(family)(); });
}

std::vector<std::string> labels_of(const Task& task) {
  const std::size_t m = task.system.size();
  std::vector<std::string> labels{fmt::format("equations: {}", m)};
  const LayerStructure structure = layers_of(task.system, &task.method);
  std::vector<double> eps;
  const System typical = scales_of(task.system);
  for (const Formula& d : typical.diffusion) {
    eps.push_back(std::abs(value_of(substitute(d, {{"x", task.system.left}}))));
  }
  const auto [least, greatest] = std::ranges::minmax(eps);
  labels.emplace_back(least >= 1e-2   ? "least diffusion: down to `1e-2`"
                      : least >= 1e-8 ? "least diffusion: down to `1e-8`"
                                      : "least diffusion: smaller");
  if (m > 1) {
    labels.emplace_back(least == greatest      ? "diffusions: equal"
                        : 2 * least > greatest ? "diffusions: nearly equal"
                                               : "diffusions: apart");
  }
  const bool papers = mesh_kind(task.method.mesh).is_papers && m > 1 &&
                      structure.problem_class == ProblemClass::convection &&
                      !structure.layers.empty();
  if (!papers) {
    labels.push_back("mesh: " + (has_users_mesh(task.method) ? "arbitrary" : task.method.mesh));
    return labels;
  }
  const double scale = task.method.sigma * std::log(double(task.N));
  const double half = value_of(task.system.right - task.system.left) / 2;
  const double tau2 = std::min(half, scale * structure.layers.back().width);
  const bool inner_capped = scale * structure.layers.front().width >= tau2 / 2;
  labels.emplace_back(tau2 == half
                          ? (inner_capped ? "mesh: both points capped" : "mesh: outer point capped")
                          : (inner_capped ? "mesh: inner point capped" : "mesh: no point capped"));
  return labels;
}

}  // namespace layercheck::detail
