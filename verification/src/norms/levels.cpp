#include "levels.hpp"

namespace layercheck::detail {

LevelChoice::LevelChoice(const System& system, int shares) {
  constexpr int halvings = 12;
  const double end = value_of(system.duration);
  for (int k = halvings; std::ldexp(shares, -k) < 1 && end > 0; --k)
    times.push_back(std::ldexp(end, -k));
  for (int k = 1; k <= shares && end > 0; ++k) times.push_back(end * (double(k) / shares));
}

bool LevelChoice::takes(double time) {
  const std::size_t before = next_;
  while (next_ < times.size() && times[next_] <= time * (1 + 1e-12)) ++next_;
  return times.empty() || next_ > before;
}

double whole_size(const Norm& norm, const std::vector<ComponentError>& errors) {
  double size = 0;
  for (const ComponentError& error : errors) size = norm.combine(size, norm.total(error).size);
  return size;
}

void keep_larger(const Norm& norm, std::vector<ComponentError>& kept,
                 const std::vector<ComponentError>& errors) {
  if (kept.empty() ||
      (norm.combine != global_norm.combine && whole_size(norm, errors) > whole_size(norm, kept)))
    kept = errors;
  for (std::size_t i = 0; i < kept.size() && norm.combine == global_norm.combine; ++i) {
    for (const Region region : {Region::inside, Region::outside})
      kept[i].in(region) = norm.together(kept[i].in(region), errors[i].in(region));
    for (std::size_t k = 0; k < kept[i].patches.size(); ++k)
      kept[i].patches[k] = norm.together(kept[i].patches[k], errors[i].patches[k]);
  }
}

std::vector<ComponentError> largest_error(const Norm& norm, Computed computed,
                                          const Reference& truth, const System& system) {
  std::vector<ComponentError> largest;
  do {
    if (!is_initial(computed))
      keep_larger(norm, largest,
                  norm.measure({computed, truth.at_time(computed.time), {}, &system}));
  } while (computed.next());
  return largest;
}

}  // namespace layercheck::detail
