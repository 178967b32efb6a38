#pragma once

// Along a path of N and M, the larger error hides the other. Two solutions that differ in M alone
// have the same error in x, so their difference shows that in t, and extrapolation removes it.

#include <mutex>

#include "solves.hpp"

namespace layercheck::detail {

/// The changes of one solver from M to 2M steps, over a rate in M. Each is measured once.
class StepChanges {
 public:
  StepChanges(const Study& study, const Subject& subject, std::size_t method, Formula rate)
      : study_(study), subject_(subject), method_(method), rate_(std::move(rate)) {}

  static constexpr int outside_layers = 0;
  /// The change in a zone is taken for the whole. Where a closer look finds that it falls with N at
  /// a fixed M, it is an error in x, and counts as unseen and unclear.
  Observable observable(int zone);

 private:
  Observation change(const Case& one);

  const Study& study_;
  const Subject& subject_;
  std::size_t method_;
  Formula rate_;
  std::mutex mutex_;
  std::map<std::pair<std::string, Resolution>, Observation> known_;
};

/// The solver with its error in t, of this order, extrapolated away.
Subject without_time_error(const Subject& solver, double order);

}  // namespace layercheck::detail
