// The order in x of a time-dependent solver, once its error in t is out of the way.

#include "measure/levels.hpp"
#include "measure/step_changes.hpp"
#include "orders.hpp"

namespace layercheck::detail {
namespace {

/// With enough time steps that what extrapolation leaves falls as fast as the error in x should.
Study with_enough_steps(Study study, double order_left, double order_in_space) {
  const Resolution last = study.path_of_refinement().back();
  if (last.growth > 1) return study;
  const Formula N = Formula::name("N");
  study.time_steps = order_in_space > order_left + hidden_order
                         ? N * N / 32
                         : N * Formula::number(std::max(double(last.M) / double(last.N), 0.5));
  // The sweep's finest meshes may now be too costly.
  while (study.N.size() > 3 && study.N.rbegin()[1] >= 256 &&
         !is_affordable({}, study.resolution(study.N.back())))
    study.N.pop_back();
  return study;
}

}  // namespace

CheckResult checks::space_order(CheckContext& context) {
  require_own_M(context, "N", "M");
  const double measured = order_in_time(context);
  const double order = std::isfinite(measured) ? std::clamp(std::round(measured), 1.0, 4.0) : 1;
  const RateClaim claim{part_of_rate(context.summary.rate, "N", "M"),
                        &claimed_norm(context.summary),
                        true,
                        {},
                        context.offset_found};
  // Extrapolation gains an order only where the error is smooth in t.
  const bool smooth = context.hypotheses.compatibility.status == Status::holds &&
                      context.hypotheses.smoothness.status == Status::holds &&
                      context.first.system.shifts.empty();
  const Subject subject = without_time_error(context.subject, order);
  const auto judge_with = [&](double order_left) {
    const Study sweep = with_enough_steps(context.study, order_left, claim.order());
    return judge_survey(*context.survey_of(subject, sweep), claim);
  };
  CheckResult result = judge_with(order + int(smooth));
  // So many steps leave no room for a finer mesh. With fewer, only a pass says anything about x.
  if (result.verdict == Verdict::inconclusive && !smooth && claim.order() > order + hidden_order) {
    if (CheckResult finer = judge_with(order + 1); finer.verdict == Verdict::pass) return finer;
  }
  return result;
}

}  // namespace layercheck::detail
