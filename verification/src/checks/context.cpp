#include <fmt/format.h>

#include "checks.hpp"
#include "layercheck/internal/other_solutions.hpp"
#include "layercheck/internal/results.hpp"
#include "measure/branches.hpp"
#include "paper/lemma_setting.hpp"
#include "solvers/calls.hpp"

namespace layercheck::detail {

Reference TruthCache::get(const Row& row, const std::function<Reference()>& compute) {
  const std::string key = key_of(row);
  std::unique_lock lock(mutex_);
  if (!known_.contains(key)) {
    lock.unlock();
    const auto outcome = [&]() -> std::variant<Reference, NoAnswer> {
      try {
        return compute();
      } catch (const NoAnswer& error) {
        return error;
      }
    }();
    lock.lock();
    known_.emplace(key, outcome);
  }
  if (const NoAnswer* error = std::get_if<NoAnswer>(&known_.at(key))) throw *error;
  return std::get<Reference>(known_.at(key));
}

CheckContext::CheckContext(const Study& of, const Subject& solver, VerifyOptions chosen,
                           std::size_t method_index, std::shared_ptr<TruthCache> truths)
    : study(of),
      subject(solver),
      options(std::move(chosen)),
      method(method_index),
      first(study.task(study.rows[0], study.N[0], method)),
      summary(summarize(study, subject, method)),
      fields(of),
      remembering_subject(remembering(solver)),
      truths_(std::move(truths)) {
  for (const Row& row : study.rows)
    hypotheses.merge(examine(study.task(row, study.N[0], method).system));
  // The range of a nonlinear problem's solution, and so a hypothesis, may change in the limit.
  if (!may_have_branches(first.system)) return;
  const ParameterSpace space(study, built_in_subject());
  for (const Exponents& point : space.patterns(int(thin_depth), 0)) {
    if (const std::optional<Row> row = space.row_at(point))
      hypotheses.merge(examine_signs(substitute(study.system, row->values)));
  }
  if (!study.expect.rate && (first.system.is_two_point() || first.system.is_planar()) &&
      hypotheses.for_maximum_principle().status != Status::holds)
    summary.rate.reset();
}

/// A solver that is right about another solution is not to be failed.
static void require_same_solution(const Survey& survey) {
  constexpr std::size_t most_tried = 3;
  const Resolution at = survey.evidence.levels.back();
  std::vector<const Instance*> by_error;
  std::ranges::copy_if(survey.instances, std::back_inserter(by_error),
                       [&](const Instance* one) { return one->answered(at) != nullptr; });
  std::ranges::stable_sort(by_error, std::greater(), [&](const Instance* one) {
    return error_of(*one->answered(at), nodal_norm).size;
  });
  by_error.resize(std::min(by_error.size(), most_tried));
  for (const Instance* instance : by_error) {
    const std::string found =
        other_solution(instance->task.system,
                       solve_cell(survey.subject, instance->task.at(at), instance->label).solution,
                       *instance->truth, instance->label);
    if (!found.empty()) throw NoAnswer(found);
  }
}

Search CheckContext::search_over(const Domain& domain, const Budget& budget) const {
  Search search{domain, budget};
  if (options.listener && budget.solver)
    search.progress = [this, quantity = budget.growing == "M" ? "change" : "value"](
                          const Tried& worst, double seconds_left) {
      options.listener(
          fmt::format("at {} the largest measured {} is `{:.3g}`, for {}", describe(worst.of.at),
                      quantity, worst.peak()->numerator, study.describe(worst.of.row)),
          seconds_left);
    };
  return search;
}

std::unique_ptr<Survey> CheckContext::survey_of(const Subject& solver, const Study& sweep,
                                                const RateClaim& claim, Aim aim) {
  const auto make = [this](const Row& row) {
    const Task task = study.task(row, study.N[0], method);
    return make_instance(study.describe(row), task, truths_->get(row, [&] {
      return study.truth(row, survey_digits_for(study.system));
    }));
  };
  const auto domain = std::make_shared<const Domain>(sweep, solver);
  return std::make_unique<Survey>(
      solver, domain, search_over(*domain, budget_for(sweep, solver.capabilities(), aim)), make,
      claim);
}

const Survey& CheckContext::survey() {
  if (survey_failure_) std::rethrow_exception(survey_failure_);
  if (survey_) return *survey_;
  try {
    survey_ = survey_of(subject, study, {summary.rate, &claimed_norm(summary), summary.tolerance},
                        Aim::own_rate);
    if (may_have_branches(study.system)) require_same_solution(*survey_);
  } catch (const NoAnswer&) {
    survey_failure_ = std::current_exception();
    throw;
  }
  if (const Instance* mildest = survey_->instances.empty() ? nullptr : survey_->instances[0]) {
    if (const std::string which = which_solution(mildest->task.system, *mildest->truth);
        !which.empty())
      warnings.push_back("not checked: other solutions. For " + mildest->label + ", " + which);
  }
  return *survey_;
}

const CheckResult& CheckContext::result_of(const std::string& id) {
  if (!results_.contains(id)) {
    const std::vector<Check> list = checks_of(study, options);
    const auto check = std::ranges::find(list, id, [](const Check& c) { return c.info.id; });
    results_.emplace(id, run_check(*check, *this));
  }
  return results_.at(id);
}

std::string CheckContext::known_cause() {
  const CheckResult& limit = result_of("consistency");
  if (limit.verdict != Verdict::fail || limit.measured.empty()) return "";
  return options.only.empty() || std::ranges::count(options.only, "consistency") > 0
             ? " See the consistency check."
             : " It tends to another limit: " + limit.summary;
}

LemmaSetting& CheckContext::lemma_setting() {
  if (!lemma_setting_) lemma_setting_ = std::make_shared<LemmaSetting>(*this);
  return *lemma_setting_;
}

}  // namespace layercheck::detail
