#include "context.hpp"

#include <fmt/format.h>

#include "layercheck/detail/other_solutions.hpp"
#include "measure/branches.hpp"
#include "paper/lemma_setting.hpp"
#include "solvers/calls.hpp"

namespace layercheck::detail {

Reference TruthCache::get(const Row& row, const std::function<Reference()>& compute) {
  const std::string key = key_of(row);
  {
    const std::lock_guard lock(mutex_);
    if (const auto found = known_.find(key); found != known_.end()) return found->second;
  }
  Reference truth = compute();
  const std::lock_guard lock(mutex_);
  known_.emplace(key, truth);
  return truth;
}

CheckContext::CheckContext(const Study& of, const Subject& solver, VerifyOptions chosen,
                           std::size_t method_index, std::shared_ptr<TruthCache> truths)
    : study(of),
      subject(solver),
      options(std::move(chosen)),
      method(method_index),
      first(study.task(study.rows[0], study.N[0], method)),
      summary(summarize(study, subject, method)),
      thorough(subject.capabilities().is_built_in() && !of.system.evolves()),
      fields(of),
      remembering_subject(remembering(solver)),
      truths_(std::move(truths)) {
  for (const Row& row : study.rows)
    hypotheses.merge(examine(study.task(row, study.N[0], method).system));
  // The range of a nonlinear problem's solution, and so a hypothesis, may change in the limit.
  if (first.system.is_linear() || first.system.evolves()) return;
  const ParameterSpace space(study, built_in_subject());
  for (const Exponents& point : space.patterns(int(thin_depth), 0)) {
    if (const std::optional<Row> row = space.row_at(point))
      hypotheses.merge(examine_signs(substitute(study.system, row->values)));
  }
  if (!study.expect.rate && hypotheses.for_maximum_principle().status != Status::holds)
    summary.rate.reset();
}

/// A solver that is right about another solution is not to be failed.
static void require_same_solution(const Survey& survey) {
  constexpr std::size_t most_tried = 3;
  std::vector<std::pair<double, const Instance*>> by_error;
  for (const Instance& instance : survey.instances) {
    const Measurement* measured = instance.answered(survey.path.back());
    if (measured != nullptr && instance.set_aside.empty() && !instance.task.system.is_linear())
      by_error.emplace_back(error_of(instance, *measured, whole_in(nodal_norm)).size, &instance);
  }
  std::ranges::stable_sort(by_error, std::greater(), [](const auto& entry) { return entry.first; });
  by_error.resize(std::min(by_error.size(), most_tried));
  for (const auto& [error, instance] : by_error) {
    const std::string found = other_solution(
        instance->task.system,
        solve_cell(survey.subject, instance->task.at(survey.path.back()), instance->label).solution,
        *instance->truth, instance->label);
    if (!found.empty()) throw NoAnswer(found);
  }
}

std::unique_ptr<Survey> CheckContext::survey_of(const Subject& solver, const Study& sweep) {
  const auto make_problem_for = [this](const Row& row) {
    return std::pair(study.task(row, study.N[0], method), truths_->get(row, [&] {
      return study.truth(row, survey_digits_for(study.system));
    }));
  };
  auto survey = std::make_unique<Survey>(sweep, solver, make_problem_for, thorough);
  // Defects hide under the errors of a coarse mesh. Too short a list of N is the user's to mend.
  const std::size_t least_last_N = study.system.evolves() ? 200 : 1500;
  while (survey->path.size() > 2 &&
         std::max(survey->path.back().N, survey->most_intervals(survey->path.back())) <
             least_last_N &&
         survey->extend())
    continue;
  survey->search(claimed_norm(summary));
  survey->descend();
  return survey;
}

Survey& CheckContext::survey() {
  if (survey_failure_) std::rethrow_exception(survey_failure_);
  if (survey_) return *survey_;
  try {
    survey_ = survey_of(subject, study);
    if (!study.system.evolves()) require_same_solution(*survey_);
  } catch (const NoAnswer&) {
    survey_failure_ = std::current_exception();
    throw;
  }
  if (const std::string which =
          which_solution(survey_->instances[0].task.system, *survey_->instances[0].truth);
      !which.empty())
    warnings.push_back("not checked: other solutions. For " + survey_->instances[0].label + ", " +
                       which);
  if (survey_->space && !survey_->space->limitation.empty()) {
    warnings.push_back("not checked: parameters beyond the sweep, since " +
                       survey_->space->limitation + ".");
  }
  const auto skipped = std::ranges::count_if(
      survey_->instances, [](const Instance& instance) { return !instance.truth; });
  if (skipped > 0) {
    const Instance& instance =
        *std::ranges::find_if(survey_->instances, [](const Instance& s) { return !s.truth; });
    warnings.push_back(fmt::format(
        "not checked: {} points beyond the sweep have no reference solution. The first: {}",
        skipped, instance.no_truth));
  }
  return *survey_;
}

LemmaSetting& CheckContext::lemma_setting() {
  if (!lemma_setting_) lemma_setting_ = std::make_shared<LemmaSetting>(*this);
  return *lemma_setting_;
}

}  // namespace layercheck::detail
