#pragma once

// One problem of a study's family, and what single solves of it showed.

#include "norms/norms.hpp"
#include "solves.hpp"

namespace layercheck::detail {

/// By how much a solution misses something that should hold exactly.
struct Miss {
  double size = 0;
  std::string text = {};
  bool in_slack = true;  ///< a sound linear solve may leave that much
};

struct Measurement : SolveFacts {
  /// By norm and component; empty if the solver gave no usable answer.
  std::map<const Norm*, std::vector<ComponentError>> errors;
  Failure failure;
  double rounding = 0;  ///< a bound, absolute
  Error tail;           ///< the most that is left of a layer where the mesh stops resolving it
  std::vector<double> probe_errors;  ///< signed, at the instance's probes, laid out like a solution
  /// The same at earlier times, by the share of the duration, counted in 1/even_shares.
  std::map<int, std::vector<double>> earlier_probe_errors;
  Miss boundary;                ///< the largest, in a Dirichlet datum
  bool gives_an_end = false;    ///< at which there is such a datum
  std::string misplaced_datum;  ///< a datum that stands at a node beside its end
  Miss bounds;                  ///< of the maximum principle
  double reference = 0;         ///< the doubt in the true solution
  std::size_t levels = 0;       ///< that came back after the initial one
};

struct Instance {
  std::string label;
  Task task;
  std::shared_ptr<const Reference> truth = {};
  std::vector<PlacedLayer> layers = {};
  bool admissible = false;       ///< for the maximum principle
  double size = 1;               ///< of the solution, or of the data where those are larger
  bool may_be_singular = false;  ///< at parameters nearby

  Row row = {};
  double depth = 0;  ///< see depth_of
  bool in_sweep = false;
  std::map<Resolution, Measurement> measurements = {};
  const Norm* norm = &global_norm;  ///< measured beside the nodal and the global one
  std::optional<Range> bounds =
      {};  ///< of the maximum principle, where they do not depend on the mesh

  /// Evenly spaced points, then points inside each layer.
  [[nodiscard]] std::vector<Spot> probes() const;
  /// Whether its layers are so wide that any mesh resolves them.
  [[nodiscard]] bool moderate() const;
  /// Null unless the solver has given a usable answer there.
  [[nodiscard]] const Measurement* answered(Resolution at) const;
};

inline constexpr std::size_t even_probes = 31;
inline constexpr int even_shares = 8;
inline constexpr int survey_digits = 9;
inline int survey_digits_for(const System& system) {
  if (system.is_planar())
    return system.evolves() || system.size() > 1 ? 4
                                                 : 6;  // their meshes are coarse, and errors large
  return system.evolves() ? 6 : survey_digits;
}

Instance make_instance(const std::string& label, Task task, const Reference& truth);
/// A solver's failure is recorded, not thrown, unless it is TimedOut or InputError.
Measurement take_measurement(const Subject& subject, const Instance& instance, Resolution at);

/// Where a mesh stops resolving a layer.
struct Exit {
  double widths = 0;  ///< from the layer's anchor
  Error left_over;    ///< the size of the layer there
};
std::optional<Exit> exit_from(const PlacedLayer& layer, const Mesh& whole, const Reference& truth);

}  // namespace layercheck::detail
