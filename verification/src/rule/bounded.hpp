#pragma once

// Whether a ratio stays bounded along a sequence in which something shrinks or grows by equal
// factors.

#include <vector>

namespace layercheck::detail {

struct Course {
  enum class Kind : unsigned char { too_short, level, falling, unclear, growing };
  Kind kind = Kind::too_short;
  /// If it grows or falls: like 2^(power depth), or else like depth^logarithms.
  double power = 0, logarithms = 0;
  bool rising = false;  ///< at its end, and not much less than before; worth following further

  /// More slowly than the root of a logarithm. So does t exp(-t/100) at first, which is bounded.
  [[nodiscard]] bool is_slow() const { return power == 0 && logarithms < 0.45; }
};

/// Whether values at widths that halve grow like exp(c/width), as no power does.
bool is_explosive(const std::vector<double>& values);

/// The last value is at `depth`, and they are `stride` apart; both count halvings.
Course judge_course(const std::vector<double>& values, const std::vector<double>& noise,
                    double depth, double stride);

}  // namespace layercheck::detail
