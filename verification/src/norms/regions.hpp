#pragma once

// Where the layers are. Nothing that uses this file assumes that they lie at the ends.

#include "layercheck/internal/results.hpp"
#include "layercheck/method.hpp"

namespace layercheck::detail {

/// One side of a layer: it decays like exp(-distance / width), away from its anchor.
struct PlacedLayer {
  double anchor = 0;
  int direction = 1;  ///< +1 if it decays to the right, -1 if to the left
  double width = 0;
  std::size_t equation = 0;
  double rest = 0;             ///< what an anchor inside the interval leaves of its place
  std::string cause = {};      ///< of a layer there
  std::size_t axis = 0;        ///< across which it decays
  double half_way = HUGE_VAL;  ///< to the opposite side

  [[nodiscard]] Location at(double widths) const {
    return {anchor, rest + direction * widths * width};
  }
  /// Negative behind the anchor, and never -0.
  [[nodiscard]] double distance(Location to) const {
    return direction * (to.from(anchor) - rest) + 0.0;
  }
};

/// By ascending width: as the solution has them, or as a mesh built on alpha and beta does.
enum class Widths : std::uint8_t { local, of_the_mesh };
std::vector<PlacedLayer> place_layers(const System& system, Widths widths = Widths::local);

enum class Region : std::uint8_t { inside, outside };

/// A layer reaches to where it has decayed to 1/N^2.
class Regions {
 public:
  Regions() = default;  ///< no layers
  Regions(std::vector<PlacedLayer> layers, std::size_t N);

  [[nodiscard]] Region of(const Spot& at) const;

  /// Along each axis a place lies in a band: of no layer, of that at the first end or the second,
  /// or of an inner one. A patch is a pair of bands, and patch 0 is outside the layers.
  static constexpr std::size_t bands = 4, patches = bands * bands;
  [[nodiscard]] std::size_t band_of(std::size_t axis, Location at) const;
  static std::size_t patch_of(std::size_t in_x, std::size_t in_y) { return in_x * bands + in_y; }
  /// "at the side `x = 1`".
  static std::string describe_patch(const System& system, std::size_t patch);

 private:
  std::vector<PlacedLayer> layers_;
  double log_N_ = 0;
};

/// The steps of a mesh, in the order in which a layer crosses them.
std::vector<double> steps_through(const PlacedLayer& layer, const Mesh& mesh);

}  // namespace layercheck::detail
