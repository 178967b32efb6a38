#include "session.hpp"

#include <fmt/format.h>

#include "layercheck/detail/interval.hpp"
#include "layercheck/detail/schemes.hpp"
#include "study/sweep.hpp"

namespace layercheck::detail {

Reference TruthCache::get(const Study& study, const Row& row) {
  std::string key;
  for (const auto& entry : row.values) key += fmt::format("{};", value_of(entry.second));
  {
    const std::lock_guard lock(mutex_);
    if (const auto found = known_.find(key); found != known_.end()) return found->second;
  }
  Reference truth = study.truth(row, survey_digits);
  const std::lock_guard lock(mutex_);
  known_.emplace(key, truth);
  return truth;
}

Session::Session(const Study& of, const Subject& solver, VerifyOptions chosen,
                 std::size_t method_index, std::shared_ptr<TruthCache> truths)
    : study(of),
      subject(solver),
      options(std::move(chosen)),
      method(method_index),
      first(study.task(study.rows[0], study.N[0], method)),
      summary(summarize(study, subject, method)),
      thorough(subject.is_built_in),
      truths_(std::move(truths)) {
  for (const Row& row : study.rows)
    hypotheses.merge(examine(study.task(row, study.N[0], method).system));
}

Survey& Session::survey() {
  if (survey_failure_) std::rethrow_exception(survey_failure_);
  if (survey_) return *survey_;
  const auto pose = [this](const Row& row) {
    return std::pair(study.task(row, study.N[0], method), truths_->get(study, row));
  };
  try {
    survey_ = std::make_unique<Survey>(study, subject, pose, thorough);
    survey_->search();
  } catch (const NoAnswer&) {
    survey_failure_ = std::current_exception();
    throw;
  }
  const ParameterSpace space(study, subject);
  if (!space.limitation.empty()) {
    warnings.push_back("not checked: parameters beyond the sweep, since " + space.limitation + ".");
  }
  const auto skipped =
      std::ranges::count_if(survey_->sites, [](const Site& site) { return !site.truth; });
  if (skipped > 0) {
    const Site& site =
        *std::ranges::find_if(survey_->sites, [](const Site& s) { return !s.truth; });
    warnings.push_back(fmt::format(
        "not checked: {} points beyond the sweep have no reference solution. The first: {}",
        skipped, site.no_truth));
  }
  return *survey_;
}

Levels& Session::levels() {
  require_papers_class();
  if (levels_.empty()) levels_ = split_at_levels(first.system, summary.structure.alpha.value_or(1));
  return levels_;
}

void Session::require(const Hypothesis& hypothesis) {
  if (hypothesis.status == Status::holds) return;
  const std::string text =
      fmt::format("needs a hypothesis ({}), but {}", hypothesis.statement, hypothesis.detail);
  if (hypothesis.status == Status::violated) throw NotApplicable(text);
  throw NoAnswer(text);
}

void Session::require(bool condition, const std::string& otherwise) {
  if (!condition) throw NotApplicable(otherwise);
}

void Session::require_convection_class() const {
  require(hypotheses.for_stability());
  require(summary.structure.problem_class == ProblemClass::convection,
          "stated for convection in one direction; this problem is " +
              to_string(summary.structure.problem_class));
  require(has_dirichlet_conditions(first.system), "stated for Dirichlet conditions");
  // The best alpha is a lower bound, good to 13 digits.
  require(summary.structure.alpha.value_or(0) <= hypotheses.alpha.value_or(0) * (1 + 1e-12),
          fmt::format("needs `abs(a_i) >= alpha`, but the method's `alpha` exceeds `{:.6g}`",
                      hypotheses.alpha.value_or(0)));
}

void Session::require_papers_class() const {
  require_convection_class();
  require(first.system.size() == 2, "stated for two equations");
  System rest = study.system;
  std::set<std::string> small;
  for (Formula& d : rest.diffusion) {
    require(!d.depends_on_x(), "stated for constant diffusion");
    small.merge(layercheck::names_in(std::exchange(d, 0)));
  }
  for (const std::string& name : names_in(rest)) {
    require(!depends_on(study, name, small),
            "stated for data that do not change with the diffusion");
  }
  const auto smooth = [&](const Formula& f) {
    const auto features = find_features({f}, first.system.left, first.system.right, 4);
    require(std::ranges::none_of(features, &Breakpoint::is_kink) &&
                !find_singularity(derivative(derivative(f)), first.system.left, first.system.right),
            "stated for smooth coefficients and forcing");
    return f;
  };
  map_equations<System>(first.system, smooth, std::identity());
}

void Session::require_upwind() const {
  require(subject.follows_method && first.method.scheme == "upwind",
          "stated for the built-in upwind scheme");
}

void Session::require_monotone() const {
  require(study.expect.monotone.value_or(true), "the study says that the scheme is not monotone");
  require(!subject.follows_method || study.expect.monotone ||
              !schemes<double>.at(scheme_index(first.method.scheme)).extrapolated,
          "an extrapolated solution has no maximum principle");
  require(hypotheses.for_maximum_principle());
}

std::vector<int> Session::flow() const {
  const System system = normalize(first.system);
  std::vector<int> signs;
  for (std::size_t i = 0; i < system.size(); ++i) {
    const double a =
        value_of(substitute(system.convection[i][i], {{"x", (system.left + system.right) / 2}}));
    signs.push_back(int(a > 0) - int(a < 0));
  }
  return signs;
}

Family Session::family() const {
  Family result{first.method, flow()};
  // Random problems have their own layers, which the study's mesh or a missing one would not fit.
  result.only_operators = first.method.mesh == "custom" ||
                          summary.structure.problem_class >= ProblemClass::two_parameter;
  if (!subject.follows_method) {
    result.pattern = first;
    result.either_direction = false;
    result.decades = 8;
    result.least_N = result.most_N = study.N[0];
    for (const Formula& d : study.system.diffusion) {
      const Formula size = d.op() == Op::negate ? -d : d;
      if (size.op() == Op::name) result.diffusion_names.push_back(size.text());
    }
    if (result.diffusion_names.size() != first.system.size()) result.diffusion_names.clear();
  }
  std::vector<Row> rows{study.rows.front(), study.rows[study.rows.size() / 2], study.rows.back()};
  const ParameterSpace space(study, subject);
  for (const auto& [level, spread] :
       {std::pair{0, 0}, {1, 20}, {5, 1}, {10, 10}, {24, 0}, {24, 29}}) {
    for (const Exponents& point : space.patterns(level, spread)) {
      if (const auto row = space.row_at(point)) rows.push_back(*row);
    }
  }
  for (const Row& row : rows) {
    try {
      Task task = study.task(row, study.N[0], method);
      if (examine(task.system).for_stability().status > hypotheses.for_stability().status) continue;
      if (subject.follows_method) {
        const Problem<double> problem = make_problem(task.system);
        static_cast<void>(make_mesh(problem, task.method, task.N));
        const std::size_t small =
            task.method.mesh == "custom" ? task.N : 8 * ((task.system.size() + 1) / 2);
        task.N = std::min(task.N, small);
      }
      result.operators.push_back(std::move(task));
    } catch (const InputError&) {
      continue;  // the study's formulas need not make sense at every point of the search
    }
  }
  return result;
}

}  // namespace layercheck::detail
