#include "layercheck/internal/forecast.hpp"

#include <fmt/format.h>

namespace layercheck::detail {

double seconds_left(std::span<const double> seconds, std::size_t to_come) {
  const std::size_t n = seconds.size();
  // One slow resolution may be the machine's doing, so the time must have grown twice running.
  const double growth =
      n < 3 ? 1
            : std::clamp(std::min(seconds[n - 1] / seconds[n - 2], seconds[n - 2] / seconds[n - 3]),
                         1.0, 8.0);
  // Lanes and peaks take about twice as many solves again as the first look does.
  double left = 0;
  for (std::size_t k = 0; k <= to_come; ++k) left += 3 * seconds.back() * std::pow(growth, k);
  return left;
}

LongRunNote::LongRunNote(const Study& study) {
  // The rule is sound with 256. Only a sweep that ends there, as one in time does, is cut further.
  const std::size_t shorter = study.N.back() > 256 ? 256 : 128;
  remedy_ = study.expect.max_N.value_or(SIZE_MAX) <= 256
                ? "--no-search shortens"
                : fmt::format("--max-N {} and --no-search shorten", shorter);
}

std::string LongRunNote::operator()(double seconds) {
  constexpr double minutes_from = 90;
  if (!(seconds >= minutes_from) || std::exchange(given_, true)) return "";
  return fmt::format(
      "This may take {:.0f} minutes or more. {} it; Ctrl-C prints what is known so far.",
      seconds / 60, remedy_);
}

}  // namespace layercheck::detail
