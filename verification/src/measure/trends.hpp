#pragma once

// The worst error over many instances, whole and in parts, for each resolution.

#include <deque>

#include "measurement.hpp"
#include "rule/judge.hpp"

namespace layercheck::detail {

/// From this depth on, terms of the size of a width are below 1e-7, so what is left is a matter of
/// N.
inline constexpr double thin_depth = 24;

/// The share of the errors that a trend follows.
struct Part {
  std::string name;
  const Norm* norm = nullptr;  ///< null for the tails of the layers
  std::optional<Region> region = {};
  std::optional<std::size_t> component = {};
  /// Whose errors count: all instances', or only theirs whose layers are moderate, are not wide, or
  /// are so thin that the error has levelled off.
  enum class Layers : std::uint8_t { any, moderate, thin, level };
  Layers layers = Layers::any;

  [[nodiscard]] bool is_whole() const {
    return norm != nullptr && !region && layers == Layers::any;
  }
};

/// The whole error, and then its parts. The global norm brings the nodal one with it, first.
std::vector<Part> parts_of(const System& system, const Norm& claimed);
inline Part whole_in(const Norm& norm) { return {"", &norm}; }

/// In the instance's unit.
Error error_of(const Instance& instance, const Measurement& measured, const Part& part);

struct Trend {
  Part part;
  ErrorSeries series;
  std::vector<Sample> samples;  ///< against the real number of intervals, where that is not like N
  std::vector<const Instance*> worst;
  Judgement judgement = {};
  bool decisive = false;  ///< it must pass, where a part need only not fail
};

Trend trend_of(const std::deque<Instance>& instances, const std::vector<Resolution>& path,
               const Part& part);

/// Whether every mesh has about a fixed multiple of N intervals.
bool meshes_follow_N(const std::deque<Instance>& instances);

}  // namespace layercheck::detail
