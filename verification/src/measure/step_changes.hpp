#pragma once

// Along a path of N and M, the larger error hides the other. Two solutions that differ in M alone
// have the same error in x, so their difference shows that in t, and extrapolation removes it.

#include <mutex>

#include "measurement.hpp"
#include "rule/judge.hpp"

namespace layercheck::detail {

/// The change of one instance from twice the time steps.
struct Change {
  Sample everywhere, outside_layers;
};
using Extent = Sample Change::*;

/// The changes of one solver. Each is measured once, and any thread may ask.
class StepChanges {
 public:
  explicit StepChanges(const Subject& subject) : subject_(subject) {}
  /// The instance must outlive this.
  Change of(const Instance& instance, Resolution at);

 private:
  const Subject& subject_;
  std::mutex mutex_;
  std::map<std::pair<const Instance*, Resolution>, Change> known_;
};

/// The solver with its error in t, of this order, extrapolated away.
Subject without_time_error(const Subject& solver, double order);

}  // namespace layercheck::detail
