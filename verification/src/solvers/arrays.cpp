// Arrays in their order, x, t and the solution, become a solution by their shapes.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <numeric>

#include "layercheck/internal/files.hpp"
#include "layercheck/internal/results.hpp"
#include "layercheck/internal/rounding.hpp"
#include "plane_results.hpp"
#include "readings.hpp"

namespace layercheck::detail {
namespace {

/// The rows of the columns with all their digits; none if those are doubles.
std::vector<std::vector<LongNumber>> long_rows_of(const std::vector<Array>& columns) {
  if (std::ranges::none_of(columns, [](const Array& c) { return max_norm(c.rests) > 0; }))
    return {};
  std::vector<std::vector<LongNumber>> rows(columns[0].values.size());
  bool extended = true;  // they all fit an x87 number; else they have the digits of two doubles
  for (const Array& column : columns) {
    for (std::size_t j = 0; j < rows.size(); ++j) {
      const LongNumber n{column.values[j], column.rests.empty() ? 0 : column.rests[j]};
      extended = extended && n.high + n.low - n.high == n.low;
      rows[j].push_back(n);
    }
  }
  for (std::vector<LongNumber>& row : rows) {
    for (LongNumber& n : row) n.noise = (extended ? 0x1p-64 : 0x1p-106) * double(std::abs(n.high));
  }
  return rows;
}

/// Whether the nodes are numbered as elements number theirs. A mesh whose fine part overshoots is
/// not: it goes back in one run of several steps, and is left to be refused.
bool are_shuffled(const std::vector<double>& x) {
  std::array<std::size_t, 2> steps{}, runs{};  // that fall, and that rise
  for (std::size_t j = 1, last = 2; j < x.size(); ++j) {
    if (x[j] == x[j - 1]) continue;
    const auto way = std::size_t(x[j] > x[j - 1]);
    ++steps.at(way);
    runs.at(way) += std::size_t(std::exchange(last, way) != way);
  }
  return all_finite(x) && std::min(steps[0], steps[1]) > 0 &&
         (runs[0] + runs[1] > 3 || std::min(steps[0], steps[1]) == 1);
}

/// The places of the nodes from left to right, without a ghost that mirrors one in an end.
std::vector<std::size_t> order_of_nodes(const std::vector<double>& x, const System& system) {
  std::vector<std::size_t> order(x.size());
  std::iota(order.begin(), order.end(), 0);
  if (are_shuffled(x)) {
    std::ranges::stable_sort(order, {}, [&](std::size_t j) { return x[j]; });
  } else if (x.front() > x.back()) {
    std::ranges::reverse(order);
  }
  for (const int inward : {1, -1}) {
    const double end = value_of(inward > 0 ? system.left : system.right);
    const auto inside = [&](std::size_t k) {
      return inward * (x[order[inward > 0 ? k : order.size() - 1 - k]] - end);
    };
    const auto mirrors = [&](std::size_t k) {
      return std::abs(inside(0) + inside(k)) < 1e-6 * inside(k);
    };
    if (order.size() > 4 && (mirrors(1) || (mirrors(2) && std::abs(inside(1)) < 1e-6 * inside(2))))
      order.erase(inward > 0 ? order.begin() : order.end() - 1);
  }
  return order;
}

/// From x and each unknown, as vectors of one length.
Computed level_from(std::vector<Array> columns, const Request& request, bool with_long_rows) {
  const std::vector<std::size_t> order = order_of_nodes(columns[0].values, request.system);
  std::vector<std::vector<double>> rows(order.size());
  for (Array& column : columns) {
    column = column.entries(order);
    for (std::size_t j = 0; j < rows.size(); ++j) rows[j].push_back(column.values[j]);
  }
  Computed computed = from_rows(rows, request.system, request.N);
  if (with_long_rows) computed.long_rows = long_rows_of(columns);
  return computed;
}

/// The values of all unknowns.
struct Block {
  Array numbers;
  bool is_stacked = false;  ///< from one array for each unknown, which its shape does not show
};

/// Every way in which the block's axes fit the nodes, with or without the ends, the times and the
/// unknowns.
std::vector<Arrangement> readings_of(const Block& block, const std::vector<double>& x,
                                     const std::vector<double>& t, std::size_t unknowns) {
  const Array& u = block.numbers;
  const std::size_t size = u.values.size() / (block.is_stacked ? unknowns : 1);
  std::vector<Arrangement> readings;
  for (const std::ptrdiff_t ends : {0, 1}) {
    if (std::ssize(x) < 2 + 2 * ends) continue;
    const std::map<char, std::size_t> lengths{{'t', std::max<std::size_t>(t.size(), 1)},
                                              {'u', block.is_stacked ? 1 : unknowns},
                                              {'x', x.size() - 2 * std::size_t(ends)}};
    std::string layout = "tux";
    std::erase_if(layout, [&](char axis) { return lengths.at(axis) == 1; });
    do {
      if (!std::ranges::equal(layout, u.shape, {}, [&](char axis) { return lengths.at(axis); }))
        continue;
      std::map<char, std::size_t> strides{{'u', size}};
      std::size_t stride = size;
      for (const char axis : layout) strides[axis] = stride /= lengths.at(axis);
      readings.push_back({layout,
                          {x.begin() + ends, x.end() - ends},
                          t,
                          {strides['x'], strides['t'], strides['u']}});
    } while (std::ranges::next_permutation(layout).found);
  }
  return readings;
}

class Results {
 public:
  Results(std::vector<Array> arrays, Request& request)
      : arrays_(std::move(arrays)),
        request_(request),
        system_(request.system),
        roles_(request.roles),
        m_(system_.shown()) {}

  Computed read() {
    if (is_long_table())
      return from_long_table(std::span(arrays_).first(m_ + 2), has_named_times());
    if (real(0).shape.size() == 2) return from_one_table();
    if (!real(0).is_vector()) refuse_shapes();
    refuse_another_order();
    if (!has_times()) return from_grid(1, implied_times());
    const std::vector<double>& t = real(1).values;
    if (t.size() > 1 && fits(2, t)) return from_grid(2, t);
    Computed last = from_grid(2, {});
    require_last_time(t);
    return last;
  }

 private:
  /// A result that is needed is never passed over for a later one.
  [[nodiscard]] const Array& real(std::size_t k) const {
    if (k >= arrays_.size()) refuse_shapes();
    const Array& array = arrays_[k];
    if (array.unread.empty()) return array;
    throw InputError(
        fmt::format("{} is {}. Give x and the solution as real arrays; --outputs chooses among "
                    "several results.",
                    !array.name.empty()   ? printable(array.name)
                    : arrays_.size() == 1 ? "the result"
                                          : fmt::format("result {}", k + 1),
                    printable(array.unread)));
  }

  [[noreturn]] void refuse_shapes() const {
    std::vector<std::string> shapes;
    shapes.reserve(arrays_.size());
    for (const Array& array : arrays_) {
      shapes.push_back(!array.unread.empty() ? printable(array.unread)
                       : array.shape.empty()
                           ? "a number"
                           : fmt::format("{}{}", array.shape.size() == 1 ? "1 by " : "",
                                         fmt::join(array.shape, " by ")));
    }
    throw InputError(fmt::format(
        "the results are {0:.300}, which is not {1} and {2} unknown{3} at each {4}. Return {1} and "
        "U; --outputs chooses among several results, and puts them in order.",
        shapes.empty() ? "none" : fmt::to_string(fmt::join(shapes, ", then ")),
        fmt::to_string(fmt::join(roles_.coordinates, ", ")), m_, m_ == 1 ? "" : "s",
        roles_.further().empty() ? "x" : "pair of them"));
  }

  [[nodiscard]] bool has_named_times() const {
    return arrays_.size() > 1 && roles_.is_further(arrays_[1].name);
  }

  /// If the first result does not look like x, the mesh is not to blame.
  void refuse_another_order() const {
    const bool is_named = !arrays_[0].name.empty() && !arrays_[0].name.starts_with("arr_");
    const std::vector<double>& first = arrays_[0].values;
    for (std::size_t k = 1; k < arrays_.size(); ++k) {
      const std::vector<double>& other = arrays_[k].values;
      if (!arrays_[k].is_vector() || !std::ranges::is_sorted(other) ||
          !is_like_a_mesh(other, system_))
        continue;
      if (is_named && !roles_.is_further(arrays_[k].name) && !is_like_a_mesh(first, system_))
        throw InputError(fmt::format(
            "the results look swapped: {} does not span the interval, and {} does. Correct the "
            "order in --outputs.",
            printable(arrays_[0].name), printable(arrays_[k].name)));
      if (is_named) continue;
      const bool may_be_times = is_like_times(first, system_);
      const bool swapped_counts = may_be_times && request_.N != request_.M &&
                                  first.size() == request_.M + 1 && other.size() == request_.N + 1;
      if (swapped_counts || (may_be_times && !is_like_a_mesh(first, system_)))
        throw InputError(fmt::format(
            "result 1 looks like the times, and result {} like the mesh. Name the results in their "
            "order, as in --outputs 't, x, U' or --outputs 'x, t, U'.",
            k + 1));
      if (roles_.further().empty() && !is_like_a_mesh(first, system_))
        throw InputError(fmt::format(
            "the results look swapped: result 1 does not span the interval, and result {} does. "
            "Name the results in their order, as in --outputs 'U, x' or --outputs 'x, U'.",
            k + 1));
      if (roles_.further().empty() && k == 1 && are_swapped(first, other))
        throw InputError(
            "the results look swapped: result 1 takes the boundary data, and result 2 ascends "
            "through the interval. Name them in their order, as in --outputs 'U, x'.");
    }
  }

  /// A solution from 1 to 0 spans the unit interval too. Beyond its layer it is flat, which
  /// a mesh is not.
  [[nodiscard]] bool are_swapped(const std::vector<double>& u, const std::vector<double>& x) const {
    const auto ascends = [](const std::vector<double>& v) {
      return std::ranges::adjacent_find(v, std::greater_equal()) == v.end();
    };
    const double bound = 0x1p-52 * max_norm(u);
    const auto is_flat = [&](double a, double b) { return std::abs(a - b) <= bound; };
    return ascends(x) && x.front() == value_of(system_.left) &&
           x.back() == value_of(system_.right) &&
           u.front() == dirichlet_datum(system_, End::left, 0, 0) &&
           u.back() == dirichlet_datum(system_, End::right, 0, 0) &&
           std::ranges::adjacent_find(u, is_flat) != u.end() && !ascends(u);
  }

  /// Whether the second result is t. It may also be the solution at the last time, with more
  /// results after it, if it has as many entries as there are nodes.
  [[nodiscard]] bool has_times() const {
    if (has_named_times()) return true;
    if (!roles_.is_further("t") || arrays_.size() < 3 || arrays_[1].shape.size() > 1 ||
        roles_.names_a_solution(arrays_[1].name))
      return false;
    const std::vector<double>& second = real(1).values;
    const std::size_t nodes = arrays_[0].values.size();
    if (second.size() != nodes && second.size() + 2 != nodes) return true;
    if (fits(2, second) || !fits(1, {})) return true;  // the shapes tell
    const bool ascends = std::ranges::is_sorted(second) && is_like_times(second, system_);
    if (!ascends || (!fits(2, {}) && arrays_[2].unread.empty() && arrays_[2].shape.size() < 2))
      return false;
    constexpr double summed_steps = 1e-6;  // of the end, in single precision too
    const double end = value_of(system_.duration);
    if (are_evenly_spaced(second, end, summed_steps * end) || !fits(2, {})) return true;
    throw InputError(
        "result 2 may be the times, or the solution at the last time. Name the results, as in "
        "--outputs 'x, t, U' or --outputs 'x, U'.");
  }

  /// Equal steps, if U holds several levels and nothing gives their times.
  [[nodiscard]] std::vector<double> implied_times() const {
    if (!roles_.is_further("t") || arrays_.size() < 2 || fits(1, {})) return {};
    for (const std::size_t levels : arrays_[1].shape) {
      std::vector<double> t(levels);
      for (std::size_t n = 0; n < levels; ++n)
        t[n] = value_of(system_.duration) * (double(n) / double(levels - 1));
      if (!fits(1, t)) continue;
      if (levels == request_.M)
        throw InputError(fmt::format(
            "U has {0} levels for M = {0} steps, and no times, so the first or the last may be "
            "missing. Pass M + 1 if that argument counts levels, or give the times in --outputs.",
            levels));
      return t;
    }
    return {};
  }

  void require_last_time(const std::vector<double>& t) const {
    constexpr double summed_steps = 1e-4;  // of the end, in single precision too
    const double end = value_of(system_.duration);
    if (t.empty() || !(std::abs(t.back() - end) <= summed_steps * end))
      throw InputError(fmt::format(
          "U is one time level, but t ends at {:g} and the study at {:g}. Look for a step too few "
          "or too many; if that is not the time of U, leave it out with --outputs.",
          t.empty() ? 0 : t.back(), end));
    require_same_steps(t, request_);
  }

  /// The solution is one array from `first` on, or else one for each unknown.
  [[nodiscard]] std::pair<Block, std::vector<Arrangement>> blocks_from(
      std::size_t first, const std::vector<double>& t) const {
    if (first >= arrays_.size() || arrays_[first].values.empty()) return {};
    Block block{arrays_[first], false};
    std::vector<Arrangement> readings = readings_of(block, arrays_[0].values, t, m_);
    if (!readings.empty() || first + m_ > arrays_.size()) return {std::move(block), readings};
    block = {{arrays_[first].shape}, true};
    Array& all = block.numbers;
    for (const Array& one : std::span(arrays_).subspan(first, m_)) {
      if (one.shape != all.shape || one.values.empty()) return {};
      if (!one.rests.empty()) all.rests.resize(all.values.size());
      all.values.insert(all.values.end(), one.values.begin(), one.values.end());
      all.rests.insert(all.rests.end(), one.rests.begin(), one.rests.end());
    }
    if (!all.rests.empty()) all.rests.resize(all.values.size());
    readings = readings_of(block, arrays_[0].values, t, m_);
    return {std::move(block), readings};
  }

  [[nodiscard]] bool fits(std::size_t first, const std::vector<double>& t) const {
    return !blocks_from(first, t).second.empty();
  }

  /// Without times, the one level that there is.
  Computed from_grid(std::size_t first, const std::vector<double>& t) {
    const Array& given = real(first);
    const auto [block, readings] = blocks_from(first, t);
    if (readings.empty()) refuse_shapes();
    const Arrangement reading =
        settle(readings, block.numbers.values, request_,
               fmt::format("U is {}, so that its axes may be taken in another order",
                           fmt::join(given.shape, " by ")));
    const std::size_t nodes = reading.x.size();
    const Array x = arrays_[0].entries((arrays_[0].values.size() - nodes) / 2, nodes, 1);
    const auto level = [&, &numbers = block.numbers](std::size_t k) {
      std::vector<Array> columns{x};
      for (std::size_t i = 0; i < m_; ++i)
        columns.push_back(numbers.entries(reading.place(0, k, i), nodes, reading.strides.node));
      return level_from(std::move(columns), request_, t.empty());
    };
    if (t.empty()) return level(0);
    std::vector<Computed> levels;
    const std::vector<std::size_t> order = order_of_nodes(x.values, system_);
    const auto on_the_same_mesh = [&, &numbers = block.numbers](Computed next, std::size_t k) {
      for (std::size_t r = 0; r < next.solution.values.size(); ++r)
        next.solution.values[r] = numbers.values[reading.place(order[r / m_], k, r % m_)];
      estimate_rounding(next, request_.N);
      return next;
    };
    for (std::size_t k = 0; k < t.size(); ++k) {
      const bool is_plain = k > 0 && !levels.back().single_precision;
      levels.push_back(is_plain ? on_the_same_mesh(levels.back(), k) : level(k));
      levels.back().time = t[k];
    }
    return joined(std::move(levels), request_);
  }

  /// x, t and each unknown with one entry for every pair of x and t, as meshgrid makes them.
  [[nodiscard]] bool is_long_table() const {
    if (!roles_.fit(m_ + 2, m_) || arrays_.size() < m_ + 2) return false;
    const auto is_alike = [&](const Array& a) {
      return a.values.size() > 1 && a.shape == arrays_[0].shape;
    };
    const auto repeats = [](const Array& a) {
      std::set<double> distinct;
      std::ranges::copy_if(a.values, std::inserter(distinct, distinct.end()),
                           [](double v) { return !std::isnan(v); });
      return 2 * distinct.size() <= a.values.size();
    };
    return std::ranges::all_of(std::span(arrays_).first(m_ + 2), is_alike) &&
           (repeats(arrays_[0]) || has_named_times()) && repeats(arrays_[1]);
  }

  Computed from_long_table(std::span<const Array> columns, bool is_x_first) {
    std::vector<std::vector<double>> numbers;
    std::ranges::transform(columns, std::back_inserter(numbers), &Array::values);
    const std::size_t t = is_x_first ? 1 : column_of_times(numbers, request_);
    const auto level = [&](const std::vector<std::size_t>& rows) {
      if (rows.size() < 2) refuse_shapes();
      std::vector<Array> own;
      for (std::size_t c = 0; c < columns.size(); ++c) {
        if (c != t) own.push_back(columns[c].entries(rows));
      }
      return level_from(std::move(own), request_, false);
    };
    return joined(numbers[t], level, request_);
  }

  /// A matrix that comes first is a table of x, perhaps t, and the unknowns, in columns or in rows.
  Computed from_one_table() {
    const Array& table = arrays_[0];
    std::vector<std::vector<Array>> ways;
    std::vector<std::vector<Array>> likely;
    for (const std::size_t axis : {1U, 0U}) {  // along which the coordinates and unknowns lie
      const std::size_t width = table.shape[axis];
      if (table.values.size() < 2 * width || !roles_.fit(width, m_) ||
          request_.layout == (axis == 1 ? "ux" : "xu"))
        continue;
      const std::vector<Array>& columns = ways.emplace_back(table.split_along(axis));
      if (is_like_a_mesh(columns[0].values, system_) ||
          (width == m_ + 2 && is_like_a_mesh(columns[1].values, system_)))
        likely.push_back(columns);
    }
    // With x among the later results, this is U.
    const bool x_follows = std::any_of(arrays_.begin() + 1, arrays_.end(), [&](const Array& a) {
      return a.is_vector() && is_like_a_mesh(a.values, system_) &&
             std::ranges::none_of(ways, [&](const auto& way) { return way[0].values == a.values; });
    });
    if (ways.empty() || (x_follows && (likely.empty() || !roles_.further().empty())))
      refuse_shapes();
    if (ways.size() > 1 && likely.size() != 1)
      throw InputError(
          fmt::format("the table is {}, so that a node may be a row or a column. Give --layout 'x, "
                      "u' for a row, or --layout 'u, x'.",
                      fmt::join(table.shape, " by ")));
    const std::vector<Array>& columns = ways.size() == 1 ? ways[0] : likely[0];
    return columns.size() == m_ + 1 ? level_from(columns, request_, true)
                                    : from_long_table(columns, false);
  }

  std::vector<Array> arrays_;
  Request& request_;
  const System& system_;
  const Roles& roles_;
  std::size_t m_;
};

}  // namespace

Computed from_arrays(std::vector<Array> arrays, Request& request) {
  if (request.system.is_planar()) return from_plane_arrays(std::move(arrays), request);
  return Results(std::move(arrays), request).read();
}

}  // namespace layercheck::detail
