#pragma once

// How long a verification will still take. It changes no result.

#include <span>

#include "layercheck/study.hpp"

namespace layercheck::detail {

/// From the seconds that each resolution of a first look took, with so many still to come.
double seconds_left(std::span<const double> seconds, std::size_t to_come);

/// Says once that a run will take minutes, with the flags that shorten it.
class LongRunNote {
 public:
  explicit LongRunNote(const Study& study);
  /// "" if there is nothing to say.
  std::string operator()(double seconds);

 private:
  std::string remedy_;
  bool given_ = false;
};

}  // namespace layercheck::detail
