#pragma once

#include "measure/claims/trials.hpp"
#include "rule/bounded.hpp"

namespace layercheck::detail {

/// The worst ratio of one zone at each step of a lane, as far as it can be seen without a break.
struct Track {
  const Lane* lane = nullptr;
  int zone = whole_interval;
  std::vector<const Trials::Outcome*> worst = {};
  std::vector<Peak> peaks = {};
  std::vector<double> depths = {};
  Course course = {};
};

std::optional<Peak> peak_in(const Supremum& found, int zone);
/// Over the first `count` steps of the lane, which must have been measured.
Track track_of(const Trials& trials, const Lane& lane, std::size_t count, int zone);
/// "like `eps^-0.5`", or with the opposite power.
std::string like(const Track& track, int sign);

}  // namespace layercheck::detail
