#include "layercheck/internal/discrete_operator.hpp"

#include "discretisation.hpp"
#include "layercheck/internal/typed_scheme.hpp"

namespace layercheck::detail {

DiscreteOperator discrete_operator(const Task& task, const Mesh& mesh, std::size_t level,
                                   const std::function<std::vector<double>(std::size_t)>& values) {
  const Method& method = task.method;
  if (kind_of(method).extrapolated || (level > 0 && method.stepper == "richardson"))
    throw NoAnswer(
        "an extrapolated solution has no operator of its own. State this for the scheme without "
        "it");
  if (degree_of(method) > 1)
    throw NoAnswer("the rows of higher elements are no operator at a node. Use degree = 1");
  if (!task.system.helpers.empty() || !task.system.functionals.empty())
    throw NoAnswer(
        "the scheme's operator is known only for orders one and two, without integrals, unknown "
        "constants or conditions at several points");
  const Model model(task.system);
  const std::size_t m = task.system.size();
  DiscreteOperator result{.midway = level > 0 && steps_midway(method)};
  Rows<double> rows(m);
  const auto linearised = [&](const std::function<std::vector<double>(std::size_t)>& at) {
    std::unique_ptr<Discretisation> equations = discretise(model, mesh, method, task.M);
    Past past{value_of(task.system.duration), task.M, level - 1};
    for (std::size_t back = level > 0 ? std::min(equations->levels_read(past), level) : 0; back > 0;
         --back)
      past.levels.push_back(at(level - back));
    std::vector<double> u = at(level);
    for (std::size_t r = 0; r < u.size() && result.midway; ++r)
      u[r] = (u[r] + past.levels.back()[r]) / 2;
    if (equations->linearise(u, {level > 0 ? &past : nullptr, result.midway}, rows) ==
        Discretisation::Made::nothing)
      throw NoAnswer("the scheme has no value for this function, or none for 0");
    return equations;
  };
  linearised([&](std::size_t) { return std::vector<double>(mesh.nodes.size() * m); });
  std::vector<double> at_zero;
  rows.copy_right_side(at_zero);
  const std::unique_ptr<Discretisation> equations = linearised(values);
  rows.copy_right_side(result.right);
  rows.copy_slot(rows.slots().sum(), result.sums);
  result.weights = rows.far;
  for (const SparseEntry& entry : rows.far) result.sums[entry.row] -= entry.value;
  if (!equations->whole_sums.empty()) result.sums = equations->whole_sums;
  for (std::size_t r = 0; r < at_zero.size(); ++r) {
    result.right[r] -= at_zero[r];
    result.scale.push_back(r < m || r + m >= at_zero.size() ? 0 : equations->scale_of(r));
    for (std::size_t slot = 0; slot < rows.slots().weights(); ++slot) {
      if (const double weight = rows.row(r / m, r % m)[slot]; weight != 0)
        result.weights.push_back({r, r / m * m + slot - m, weight});
    }
  }
  std::vector<int> signs;
  for (std::size_t i = 0; i < m; ++i) signs.push_back(-diffusion_sign(task.system, i));
  for (std::size_t r = 0; r < at_zero.size(); ++r) result.scale[r] *= signs[r % m];
  return result;
}

}  // namespace layercheck::detail
