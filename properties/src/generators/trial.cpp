#include <fmt/format.h>
#include <fmt/ranges.h>
#include <rapidcheck.h>

#include <mutex>

#include "generators.hpp"
#include "layercheck/internal/made_problems.hpp"
#include "layercheck/internal/meshes.hpp"
#include "layercheck/internal/orders.hpp"
#include "layercheck/internal/typed_scheme.hpp"
#include "layercheck/parallel.hpp"

namespace layercheck {
namespace {

/// RapidCheck keeps the state of generation in statics.
std::mutex& generation_mutex() {
  static std::mutex mutex;
  return mutex;
}

std::vector<rc::Shrinkable<Task>> draw(const Family& family, std::uint64_t seed,
                                       std::size_t count) {
  const rc::Gen<Task> generator = detail::task_generator(family);
  rc::Random random(seed);
  std::vector<rc::Shrinkable<Task>> cases;
  cases.reserve(count);
  for (std::size_t k = 0; k < count; ++k)
    cases.push_back(generator(random.split(), rc::kNominalSize));
  return cases;
}

Task task_of(const rc::Shrinkable<Task>& shrinkable) {
  const std::lock_guard lock(generation_mutex());
  return shrinkable.value();
}

Finding attempt(const Property& property, const Subject& subject, const Task& task) {
  try {
    return property(subject, task);
  } catch (const WrongAnswer& error) {
    return {false, error.what()};
  }
}

void shrink(rc::Shrinkable<Task> current, const Property& property, const Subject& subject,
            std::size_t attempts, Trial& trial) {
  rc::Seq<rc::Shrinkable<Task>> candidates;
  for (bool restart = true; attempts > 0; --attempts) {
    rc::Maybe<rc::Shrinkable<Task>> candidate;
    {
      const std::lock_guard lock(generation_mutex());
      if (std::exchange(restart, false)) candidates = current.shrinks();
      candidate = candidates.next();
    }
    if (!candidate) return;
    const Task task = task_of(*candidate);
    try {
      const Finding finding = attempt(property, subject, task);
      if (finding.holds) continue;
      trial.counterexample = task;
      trial.detail = finding.detail;
      ++trial.shrinks;
      current = *candidate;
      restart = true;
    } catch (const NoAnswer&) {
      continue;  // a case that cannot be run is no simpler counterexample
    }
  }
}

std::string keys_of_the_mesh(const Method& method) {
  std::string text;
  if (method.alpha) text += fmt::format("alpha = {}\n", *method.alpha);
  if (method.beta) text += fmt::format("beta = {}\n", *method.beta);
  if (method.mesh_function) {
    text += fmt::format("mesh_function = \"{}\"\n", to_string(*method.mesh_function));
  }
  std::vector<std::string> points;
  for (const Formula& point : method.transition_points)
    points.push_back('"' + to_string(point) + '"');
  if (!points.empty()) text += fmt::format("transition_points = [{}]\n", fmt::join(points, ", "));
  if (!method.shares.empty())
    text += fmt::format("shares = [{}]\n", fmt::join(method.shares, ", "));
  return text;
}

}  // namespace

std::vector<Task> generate(const Family& family, std::uint64_t seed, std::size_t count) {
  std::vector<Task> tasks;
  for (const auto& shrinkable : draw(family, seed, count)) tasks.push_back(task_of(shrinkable));
  return tasks;
}

Trial try_property(const Property& property, const Subject& subject, const Family& family,
                   const TrialOptions& options) {
  const std::vector<rc::Shrinkable<Task>> drawn = draw(family, options.seed, options.cases);
  std::vector<Task> tasks = options.first;
  for (const auto& shrinkable : drawn) tasks.push_back(task_of(shrinkable));
  std::vector<Finding> findings(tasks.size());
  std::vector<std::vector<std::string>> labels(tasks.size());
  detail::for_each_index(
      tasks.size(),
      [&](std::size_t k) {
        findings[k] = attempt(property, subject, tasks[k]);
        labels[k] = detail::labels_of(tasks[k]);
      },
      subject.capabilities().calls_at_once);

  Trial trial;
  trial.cases = tasks.size();
  for (std::size_t k = 0; k < tasks.size(); ++k) {
    trial.largest_measure = std::max(trial.largest_measure, findings[k].measure);
    for (const std::string& label : labels[k]) ++trial.distribution[label];
  }
  // A random counterexample is preferred, since only it can shrink.
  for (std::size_t n = 0; n < tasks.size() && !trial.counterexample; ++n) {
    const std::size_t k = (n + options.first.size()) % tasks.size();
    if (findings[k].holds) continue;
    trial.counterexample = tasks[k];
    trial.detail = findings[k].detail;
    if (n < drawn.size()) shrink(drawn[n], property, subject, options.shrink_attempts, trial);
  }
  return trial;
}

std::string to_study(const Task& task, const std::string& title) {
  return detail::to_study(task, title, nullptr);
}

std::string detail::to_study(const Task& task, const std::string& title, const Form* form) {
  std::string text = fmt::format("title = \"{}\"\n", title);
  if (task.system.variable != "x") text += fmt::format("variable = \"{}\"\n", task.system.variable);
  if (!task.system.is_two_point() && !task.system.is_planar())
    text += fmt::format("interval = [\"{}\", \"{}\"]\n", to_string(task.system.left),
                        to_string(task.system.right));
  if (const std::size_t sought = sought_in(task.system); sought > task.system.shown())
    text += fmt::format(
        "constants = [\"{}\"]\n",
        fmt::join(std::span(task.system.unknowns).first(sought).subspan(task.system.shown()),
                  "\", \""));
  const auto list = [&](const char* key, const auto& sides) {
    if (sides.empty()) return;
    text += fmt::format("{} = [\n", key);
    for (const auto& [left, right] : sides) {
      text += fmt::format("  \"{} = {}\",\n", to_string(left), to_string(right));
    }
    text += "]\n";
  };
  // A typed scheme finds its functions in the equations as the study has named them.
  const detail::TypedScheme* typed = task.method.typed.get();
  if (typed != nullptr) form = typed->form.get();
  if (form != nullptr && (typed == nullptr || typed->takes_data)) {
    text +=
        fmt::format("equations = [\n  '''{} ''',\n]\n", fmt::join(form->equations, " ''',\n  '''"));
  } else {
    list("equations", equation_sides(task.system));
  }
  list("boundary", boundary_sides(task.system));
  list("history", history_sides(task.system));
  list("initial", initial_sides(task.system));
  const bool in_time = task.system.evolves();
  if (in_time) text += fmt::format("\n[time]\nend = \"{}\"\n", to_string(task.system.duration));
  if (!task.system.guess.empty()) text += "\n[guess]\n";
  for (std::size_t i = 0; i < std::min(task.system.guess.size(), sought_in(task.system)); ++i)
    text += fmt::format(
        "{} = \"{}\"\n", task.system.unknowns[i],
        to_string(substitute(task.system.guess[i], {{"x", Formula::name(task.system.variable)}})));
  Bindings names;
  for (const auto& [name, value] : task.parameters) names.emplace(name, Formula::number(value));
  if (form != nullptr) {
    for (const auto& [name, f] :
         form->functions_in(task.system, typed != nullptr ? typed->constants : names)) {
      // A solver that is handed a function gets one again.
      names[name] = form->keeps_data && form->is_free(name) && !f.depends_on_x()
                        ? Formula(Op::add, {f, Formula(Op::multiply, {0, Formula::name("x")})})
                        : f;
    }
  }
  if (!names.empty()) text += "\n[parameters]\n";
  for (const auto& [name, value] : names)
    text += fmt::format("{} = \"{}\"\n", name,
                        to_string(substitute(value, {{"x", Formula::name(task.system.variable)}})));
  const Method& method = task.method;
  text += fmt::format(
      "\n[sweep]\nN = [{}]\n{}\n[method]\nmesh = \"{}\"\n{}sigma = {}\n", task.N,
      in_time ? fmt::format("M = [{}]\n", task.M) : "",
      method.by_direction.empty() ? method.mesh : Method{}.mesh,
      typed != nullptr ? to_toml(typed->text) : fmt::format("scheme = \"{}\"\n", method.scheme),
      method.sigma);
  if (method.extrapolate.x > 0)
    text += fmt::format("extrapolate.{} = {}\n", task.system.variable, method.extrapolate.x);
  if (method.extrapolate.t > 0) text += fmt::format("extrapolate.t = {}\n", method.extrapolate.t);
  if (method.mesh == detail::adaptive_mesh)
    text += fmt::format("monitor_ratio = {}\n", method.monitor_ratio);
  if (method.monitor && method.mesh == detail::adaptive_mesh)
    text += fmt::format("monitor = \"{}\"\n", detail::monitor_text(*method.monitor, task.system));
  if (in_time && (typed == nullptr || !typed->names_levels))
    text += fmt::format("stepper = \"{}\"\n", method.stepper);
  if (task.system.scaled_convection) text += "scaled_convection = true\n";
  if (method.by_direction.empty()) return text + keys_of_the_mesh(method);
  for (const std::size_t axis : {0U, 1U})
    text += fmt::format("\n[method.{}]\nmesh = \"{}\"\nsigma = {}\n{}", axis == 0 ? 'x' : 'y',
                        method.along(axis).mesh, method.along(axis).sigma,
                        keys_of_the_mesh(method.along(axis)));
  return text;
}

}  // namespace layercheck
