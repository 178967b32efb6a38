#include "measure/survey.hpp"
#include "specimens.hpp"
#include "study/rate.hpp"

namespace layercheck::detail {

/// Along M = N, and with N so large that the error in t stands alone.
static double growth_in_time(const Study& study, const Subject& subject) {
  const Row& row = study.rows.back();
  const Instance instance =
      make_instance("", study.task(row, study.N[0]), study.truth(row, survey_digits));
  const auto constant = [&](Resolution at) {
    return error_of(take_measurement(subject, instance, at), global_norm).size /
           rate_at(*study.expect.rate, at);
  };
  return std::max(constant({1U << 14, 1U << 12}) / constant({1U << 8, 1U << 6}),
                  constant({1U << 19, 1U << 7}) / constant({1U << 19, 1U << 3}));
}

/// From N = 128 to 1024 in thin layers, to 512 without any, and from thin layers to the thinnest.
static double growth_on_a_rectangle(const Study& study, const Subject& subject) {
  const ParameterSpace space(study, built_in_subject());
  const auto constant = [&](double depth, std::size_t N) {
    const Row row = space.row_at({depth}).value();
    const Instance instance = make_instance("", study.task(row, N), study.truth(row, 6));
    return error_of(take_measurement(subject, instance, {N}), global_norm).size /
           rate_at(*study.expect.rate, {N});
  };
  const double thin = constant(10, 128);
  return std::max(
      {constant(0, 512) / constant(0, 128), constant(10, 1024) / thin, constant(20, 128) / thin});
}

double growth_of_constant(const SeededSolver& seeded) {
  const Study study = parse_study(seeded.problem + "\n" + seeded.claim);
  if (study.system.evolves()) return growth_in_time(study, seeded.subject);
  if (study.system.is_planar()) return growth_on_a_rectangle(study, seeded.subject);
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
        largest = std::max(largest, error_of(measured, claimed_norm(method)).size);
      }
    }
    return largest / rate_at(method.rate.value_or(1), {N});
  };
  const std::vector depths{0, 6, 8, 12, 16, 22};
  const double coarse = std::min(constant(depths, 256), constant(depths, 4096));
  const double thin = constant({38}, 256);
  // Second order would meet rounding on the finest of these meshes, whatever order is claimed.
  constexpr double beyond_first_order = 32;  // which gains 16 from the one N to the other
  const auto error = [&](std::size_t N) {
    return constant(depths, N) * rate_at(method.rate.value_or(1), {N});
  };
  const bool second_order = (method.rate && limiting_order(*method.rate) > 1.5) ||
                            error(256) > beyond_first_order * error(4096);
  const double fine = constant(depths, 1U << (second_order ? 16 : 19));
  return std::isinf(coarse + thin + fine) ? HUGE_VAL
                                          : std::max(fine / coarse, thin / constant({18}, 256));
}

}  // namespace layercheck::detail
