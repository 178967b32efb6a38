#pragma once

// The second limit: at fixed N, the error levels off as the layers get thinner.

#include <cstdint>
#include <vector>

namespace layercheck::detail {

/// A rise of the error by less than this share of it is no rise. Correct methods on fixed meshes
/// change by 0.002 over seven halvings; a logarithm adds 0.1 for every five, even at 2^-50.
inline constexpr double slight_rise = 0.02;

struct Growth {
  enum class Kind : std::uint8_t { too_short, levelled, unclear, logarithm, power };
  Kind kind = Kind::too_short;
  double halvings = 0;  ///< of the width, over which the growth has been steady
  double exponent = 0;  ///< of 1/width, over the last step

  [[nodiscard]] bool is_steady() const { return kind == Kind::logarithm || kind == Kind::power; }
};

/// The width is 2^-depth at the last error, and is halved `halvings` times from each to the next.
/// `noise` is the doubt in each error.
Growth judge_growth(const std::vector<double>& errors, const std::vector<double>& noise,
                    double depth, double halvings);

}  // namespace layercheck::detail
