#pragma once

#include "partition.hpp"

namespace layercheck::detail {

/// What holds where two elements meet, beyond the equation.
struct Junctions {
  Junctions(const System& system, const Partition& partition) : sources(system.sources) {
    for (const std::string& name : system.unknowns)
      keeps_flux.push_back(system.in_flux_form.contains(name));
    for (const PointSource& source : sources) {
      const Precise at = precise_value(source.at);
      const auto nearest = std::ranges::min_element(partition.points, {},
                                                    [&](const Precise& x) { return abs(x - at); });
      joints.push_back(std::size_t(nearest - partition.points.begin()));
    }
  }

  std::vector<bool> keeps_flux;  ///< by equation; otherwise the slope is continuous
  std::vector<PointSource> sources;
  std::vector<std::size_t> joints;  ///< of each source
};

}  // namespace layercheck::detail
