#include <fmt/format.h>

#include "checks/checks.hpp"
#include "layercheck/certificate.hpp"
#include "layercheck/internal/results.hpp"
#include "layercheck/internal/rounding.hpp"
#include "layercheck/parallel.hpp"

namespace layercheck::detail::checks {

CheckResult certificates(CheckContext& context) {
  const Study& study = context.study;
  std::vector<double> bounds(study.rows.size());
  for_each_index(bounds.size(), [&](std::size_t r) {
    const System system = study.task(study.rows[r], study.N[0]).system;
    try {
      const Certificate certificate = certify(system, survey_digits + 1);
      const Reference used = study.truth(study.rows[r], survey_digits);
      const double norm = std::max(used.norm(), std::numeric_limits<double>::min());
      bounds[r] = certificate.error_bound() / norm;
      for (const Point point : used.resolving_points(3)) {
        for (std::size_t i = 0; i < used.size(); ++i) {
          const Range error = certificate.error_of(used(point, i), point, i);
          if (!(std::max(-error.least, error.greatest) <= negligible_error * norm + 1e-200))
            throw NoAnswer("the reference of the checks is outside its certificate at " +
                           describe(locate(point, value_of(system.left), value_of(system.right))));
        }
      }
    } catch (const NoAnswer& error) {
      throw NoAnswer(fmt::format("for {}: {}", study.describe(study.rows[r]), error.what()));
    }
  });
  // Two digits of 1.06 of it are above it.
  CheckResult result{
      Verdict::pass,
      fmt::format("in each of the sweep's {} row{} the true solution is enclosed to `{:.1e}` of "
                  "its norm; the search beyond them rests on estimates",
                  bounds.size(), bounds.size() == 1 ? "" : "s", 1.06 * max_norm(bounds)),
      {{"bound", max_norm(bounds)}}};
  result.certified = true;
  return result;
}

}  // namespace layercheck::detail::checks
