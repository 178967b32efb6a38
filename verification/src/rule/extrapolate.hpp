#pragma once

// The limit of a sequence of signed errors as N grows.

#include <cstdint>
#include <vector>

namespace layercheck::detail {

using Vector = std::vector<double>;

double dot(const Vector& a, const Vector& b);
/// a + factor b.
Vector combine(Vector a, double factor, const Vector& b);

struct Limit {
  enum class Kind : std::uint8_t { irregular, zero, offset };
  Kind kind = Kind::irregular;
  Vector error = {};      ///< for an offset
  bool doubtful = false;  ///< for zero: the extrapolants settle, and larger N may show an offset
};

/// `errors` are taken at the same points for five N in equal ratios. An offset must be clear of
/// `floor`, below which a correct method's error may rest for a while.
Limit extrapolate(const std::vector<Vector>& errors, double floor);

/// Whether two offsets, from different N, are the same one.
bool is_same_offset(const Limit& a, const Limit& b);

}  // namespace layercheck::detail
