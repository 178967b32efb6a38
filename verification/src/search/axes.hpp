#pragma once

// Which of a study's parameters make its layers thin, and how a solver can be made to feel them.

#include "layercheck/study.hpp"

namespace layercheck::detail {

/// A parameter to vary. Its layers get thinner as its exponent e rises from 0.
struct Axis {
  enum class Kind : std::uint8_t {
    small,           ///< it is 2^-e, as eps is
    large,           ///< 2^e, as a Peclet number
    count,           ///< e, as the k of eps = 2^-k
    negative_count,  ///< -e
  };
  std::string name;
  Kind kind = Kind::small;

  [[nodiscard]] bool is_whole() const {
    return kind == Kind::count || kind == Kind::negative_count;
  }
  [[nodiscard]] Formula at(double exponent) const;
  [[nodiscard]] double exponent_in(const Row& row) const;
};

/// How often the interval must be halved to reach the width of a layer, roughly: 0, and a depth for
/// each root of each equation at each end, whether it makes a layer there or not.
std::vector<double> layer_depths(const Study& study, const Row& row);
/// That of the thinnest layer.
inline double depth_of(const Study& study, const Row& row) {
  return std::ranges::max(layer_depths(study, row));
}

struct Axes {
  std::vector<Axis> axes;  ///< from the mildest in the first row
  std::string limitation;  ///< why a parameter of the problem is not among them
};

Axes find_axes(const Study& study, const Capabilities& solver);

}  // namespace layercheck::detail
