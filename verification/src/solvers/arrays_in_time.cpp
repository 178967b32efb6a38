// A matrix of values over x and t, which may stand either way round.

#include <fmt/format.h>

#include "arrays.hpp"

namespace layercheck::detail {
namespace {

bool is_matrix(const Array& array) { return array.rows > 1 && array.columns > 1; }

class Sheets {
 public:
  Sheets(const std::vector<Array>& arrays, const System& system, std::size_t N)
      : arrays_(arrays), system_(system), N_(N) {}

  [[nodiscard]] bool fit(bool level_in_row) const {
    const std::size_t nodes = arrays_[0].values.size();
    return arrays_.size() >= system_.size() + 2 &&
           std::ranges::all_of(std::span(arrays_).subspan(2, system_.size()), [&](const Array& u) {
             const auto [levels, length] =
                 level_in_row ? std::pair(u.rows, u.columns) : std::pair(u.columns, u.rows);
             return levels == arrays_[1].values.size() && (length == nodes || length + 2 == nodes);
           });
  }

  [[nodiscard]] Computed level(std::size_t k, bool in_row) const {
    std::vector<Array> own{arrays_[0]};
    for (const Array& u : std::span(arrays_).subspan(2, system_.size())) {
      Array& values = own.emplace_back(Array{in_row ? u.columns : u.rows, 1, {}});
      for (std::size_t j = 0; j < values.rows; ++j)
        values.values.push_back(u.values[in_row ? k * u.columns + j : j * u.columns + k]);
    }
    Computed computed = from_rows(nodal_rows(own, system_.size()), system_, N_);
    computed.time = arrays_[1].values[k];
    return computed;
  }

  /// How far the first level is from the initial data, and the ends from the Dirichlet data.
  [[nodiscard]] double miss(bool in_row) const {
    const Solution<double> first = level(0, in_row).solution;

    const Mesh& mesh = first.mesh;
    double sum = 0;
    for (std::size_t i = 0; i < system_.size(); ++i) {
      const std::vector<double> initial =
          sample(double_coefficient(system_.initial[i], system_.left, system_.right), mesh.nodes,
                 mesh.left, mesh.right);
      for (std::size_t j = 1; j < mesh.intervals(); ++j)
        sum += std::abs(first(j, i) - initial[j]) / double(mesh.intervals());
    }
    // With zero data the first row and column are both zero, but only an end stays so.
    for (std::size_t k = 0; k < arrays_[1].values.size(); k += 1 + arrays_[1].values.size() / 4) {
      const Computed then = level(k, in_row);
      for (std::size_t i = 0; i < system_.size() && k > 0; ++i) {
        for (const End end : {End::left, End::right}) {
          const double value = then.solution(end == End::left ? 0 : mesh.intervals(), i);
          sum += std::abs(value - dirichlet_datum(system_, end, i, then.time).value_or(value));
        }
      }
    }
    return sum;
  }

 private:
  const std::vector<Array>& arrays_;
  const System& system_;
  std::size_t N_;
};

}  // namespace

Computed from_arrays(std::vector<Array> arrays, const System& system, std::size_t N,
                     std::size_t M) {
  const std::size_t m = system.size();
  if (system.evolves() && !arrays.empty() && is_matrix(arrays[0]) && arrays[0].columns == m + 2) {
    std::vector<std::vector<double>> rows;
    for (auto first = arrays[0].values.begin(); first != arrays[0].values.end();
         first += std::ptrdiff_t(m + 2))
      rows.emplace_back(first, first + std::ptrdiff_t(m + 2));
    return from_rows(rows, system, N, M);
  }
  const bool has_times = system.evolves() && arrays.size() > 2 && !is_matrix(arrays[1]) &&
                         !arrays[1].values.empty() && !arrays[2].values.empty() &&
                         (is_matrix(arrays[2]) || arrays.size() == m + 2);
  const Sheets sheets(arrays, system, N);
  if (has_times && (sheets.fit(true) || sheets.fit(false))) {
    const bool in_row =
        sheets.fit(true) && (!sheets.fit(false) || !(sheets.miss(false) < sheets.miss(true)));
    std::vector<Computed> levels;
    for (std::size_t k = 0; k < arrays[1].values.size(); ++k)
      levels.push_back(sheets.level(k, in_row));
    return from_levels(std::move(levels), system, M);
  }
  if (has_times && is_matrix(arrays[2]) && std::min(arrays[2].rows, arrays[2].columns) != m)
    throw InputError(fmt::format(
        "there are {} nodes and {} times, but U is {} by {}. Return x, t and a value at each pair "
        "of them.",
        arrays[0].values.size(), arrays[1].values.size(), arrays[2].rows, arrays[2].columns));
  if (has_times) arrays.erase(arrays.begin() + 1);  // U is that of the last time
  Computed computed = from_rows(nodal_rows(arrays, m), system, N);
  computed.long_rows = long_nodal_rows(std::move(arrays), m);
  return computed;
}

}  // namespace layercheck::detail
