#include "measure/trends.hpp"
#include "specimens.hpp"
#include "study/rate.hpp"

namespace layercheck::detail {

double growth_of_constant(const SeededSolver& seeded) {
  const Study study = parse_study(seeded.problem + "\n" + seeded.claim);
  const MethodSummary method = summarize(study, seeded.subject);
  const ParameterSpace space(study, built_in_subject());
  const auto constant = [&](const std::vector<int>& depths, std::size_t N) {
    double largest = 0;
    for (const int depth : depths) {
      for (const int spread : {0, 10, std::max(depth - 1, 0)}) {
        const std::optional<Row> row =
            space.row_at(space.patterns(std::max(depth - spread, 0), spread)[0]);
        if (!row || (spread > 0 && space.axes.size() == 1)) continue;
        const Instance instance =
            make_instance("", study.task(*row, N), study.truth(*row, survey_digits));
        const Measurement measured = take_measurement(seeded.subject, instance, {N});
        if (measured.errors.empty()) return HUGE_VAL;
        largest =
            std::max(largest, error_of(instance, measured, claimed_part(method.nodal_only)).size);
      }
    }
    return largest / rate_at(method.rate.value_or(1), {N});
  };
  const std::vector depths{0, 6, 8, 12, 16, 22};
  const double coarse = std::min(constant(depths, 256), constant(depths, 4096));
  const double thin = constant({38}, 256);
  // Second order would meet rounding on the finest of these meshes.
  const bool second_order = method.rate && limiting_order(*method.rate) > 1.5;
  const double fine = constant(depths, 1U << (second_order ? 16 : 19));
  return std::isinf(coarse + thin + fine) ? HUGE_VAL
                                          : std::max(fine / coarse, thin / constant({18}, 256));
}

}  // namespace layercheck::detail
