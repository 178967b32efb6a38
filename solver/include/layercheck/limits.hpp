#pragma once

#include <cstddef>

/// Sizes beyond which input is refused. docs/limits.md lists them for users.
namespace layercheck::limits {

inline constexpr std::size_t intervals = std::size_t{1} << 24;
inline constexpr std::size_t plane_intervals = 1024;  // on a rectangle, times the unknowns
inline constexpr std::size_t time_steps = std::size_t{1} << 22;
inline constexpr std::size_t nodes_in_time = std::size_t{1} << 30;  // N times M
inline constexpr std::size_t shifts = 16;
inline constexpr std::size_t functionals = 128;
inline constexpr std::size_t dense_intervals = 8192;
inline constexpr std::size_t far_weights = std::size_t{1} << 26;  // in the rows of a typed scheme
inline constexpr int order = 4;
inline constexpr std::size_t aligned_rows = std::size_t{1} << 20;
inline constexpr std::size_t solve_bytes = std::size_t{4} << 30;
inline constexpr std::size_t equations = 32;
inline constexpr std::size_t parameters = 200;
inline constexpr std::size_t sweep_rows = 10000;
inline constexpr std::size_t sweep_columns = 64;
inline constexpr int digits = 100;
inline constexpr std::size_t claims = 200;
inline constexpr std::size_t degree = 12;
inline constexpr std::size_t parts = 64;
inline constexpr std::size_t stencil_rows = 200;
inline constexpr std::size_t formula_length = 20000;
inline constexpr std::size_t formula_nesting = 100;
inline constexpr std::size_t formula_depth = 1000;
inline constexpr std::size_t formula_terms = 2000000;
inline constexpr std::size_t study_bytes = std::size_t{1} << 20;
inline constexpr std::size_t solver_output_bytes = std::size_t{256} << 20;
inline constexpr double smallest_diffusion = 1e-100;

}  // namespace layercheck::limits
