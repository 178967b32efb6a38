#pragma once

// Which way round a square matrix stands, and which of two columns is the time.

#include "results.hpp"

namespace layercheck::detail {

/// One way to take a list of numbers as the values of the unknowns over x and t.
struct Arrangement {
  std::string layout;
  std::vector<double> x;
  std::vector<double> t;  ///< empty in a steady problem, and for the last time alone
  struct Strides {
    std::size_t node = 0, level = 0, unknown = 0;
    bool operator==(const Strides&) const = default;
  } strides;

  [[nodiscard]] std::size_t place(std::size_t node, std::size_t level, std::size_t unknown) const {
    return node * strides.node + level * strides.level + unknown * strides.unknown;
  }
};

/// Of readings that fit the shapes, the one that the request's layout names or else the values
/// single out by a wide margin, or else the solver shows when asked. Notes its layout in the
/// request. Throws InputError, which begins with `doubt`, if none of them tells.
Arrangement settle(std::vector<Arrangement> readings, const std::vector<double>& values,
                   Request& request, const std::string& doubt);

/// Whether the numbers reach from near one end of the interval to near the other.
bool is_like_a_mesh(const std::vector<double>& numbers, const System& system);
/// Whether they lie between 0 and the last time, and come near that.
bool is_like_times(const std::vector<double>& numbers, const System& system);

/// Whether they go from their first to `last` in equal steps, each within `slack`.
bool are_evenly_spaced(const std::vector<double>& numbers, double last, double slack);

/// Which of a table's first two columns is t. The others hold the unknowns.
std::size_t column_of_times(const std::vector<std::vector<double>>& columns, Request& request);

/// The first of these levels, which leads to the others. Their times may be off by `time_noise`.
Computed joined(std::vector<Computed> levels, const Request& request, double time_noise = 0);
/// The same from a table with this column of times, whether it is sorted by t or by x.
Computed joined(
    const std::vector<double>& times,
    const std::function<Computed(const std::vector<std::size_t>& rows)>& level_from_rows,
    const Request& request, double time_noise = 0);

/// Throws InputError if a file's times are equal steps, and not the request's or a selection of
/// them.
void require_same_steps(const std::vector<double>& times, const Request& request);

}  // namespace layercheck::detail
