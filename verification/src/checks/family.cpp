// Random problems like a study's own.

#include "coverage.hpp"
#include "layercheck/internal/meshes.hpp"
#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/internal/plane.hpp"
#include "layercheck/internal/solve_on.hpp"

namespace layercheck::detail {
namespace {

constexpr std::size_t few_steps = 8;  // in time; a fault in a step shows in the first few

bool is_generated(ProblemClass kind) {
  return kind == ProblemClass::convection || kind == ProblemClass::opposed_convection ||
         kind == ProblemClass::reaction || kind == ProblemClass::mixed;
}

/// The sign of the convection in each equation, or 0.
std::vector<int> flow_of(const System& given) {
  const System system = normalize(stand_in(given));
  std::vector<int> signs;
  for (std::size_t i = 0; i < system.size(); ++i) {
    const double a =
        value_of(substitute(system.convection[i][i], {{"x", (system.left + system.right) / 2}}));
    signs.push_back(int(a > 0) - int(a < 0));
  }
  return signs;
}

}  // namespace

Family family_for(const CheckContext& context) {
  const Study& study = context.study;
  const Subject& subject = context.subject;
  const Task& first = context.first;
  Family result{first.method, flow_of(first.system)};
  result.form = context.form();
  // Operators that are made from the flow alone cover these classes, on the built-in meshes.
  result.keeps_class = result.form || first.method.mesh == adaptive_mesh ||
                       !is_met(Need::plain, context) || has_users_mesh(first.method) ||
                       !is_generated(context.summary.structure.problem_class);
  if (result.keeps_class)
    result.most_N = first.system.is_planar() ? 32 : 64;  // their solves cost more
  // A typed scheme may name any node or level, and may be stable for the study's steps alone.
  const TypedScheme* typed = context.typed();
  if (typed != nullptr) result.most_N = 0;
  if (!subject.capabilities().follows_method()) {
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
  std::vector<Row> rows;  // the mildest first
  const ParameterSpace space(study, subject);
  for (const auto& [level, spread] :
       {std::pair{0, 0}, {1, 20}, {5, 1}, {10, 10}, {24, 0}, {24, 29}}) {
    for (const Exponents& point : space.patterns(level, spread)) {
      if (const auto row = space.row_at(point); row && study.expect.search) rows.push_back(*row);
    }
  }
  rows.insert(rows.end(), {study.rows[0], study.rows[study.rows.size() / 2], study.rows.back()});
  for (const Row& row : rows) {
    try {
      Task task = study.task(row, study.N[0], context.method);
      if (examine_signs(task.system).for_stability().status >
          context.hypotheses.for_stability().status)
        continue;
      if (subject.capabilities().follows_method()) {
        static_cast<void>(starting_mesh(task));
        const std::size_t small = typed != nullptr || has_users_mesh(task.method) ||
                                          !layers_of(task.system, &task.method).points.empty()
                                      ? task.N
                                      : 8 * ((task.system.size() + 1) / 2);
        task.N = std::min(task.N, small);
        if (typed == nullptr || !typed->names_levels) task.M = std::min(task.M, few_steps);
      }
      result.operators.push_back(std::move(task));
    } catch (const InputError&) {
      continue;  // the study's formulas need not make sense at every point of the search
    } catch (const NoAnswer&) {
      continue;
    }
  }
  if (result.operators.empty()) result.operators = {first};
  return result;
}

}  // namespace layercheck::detail
