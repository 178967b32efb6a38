#include "plane_results.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "digits.hpp"
#include "layercheck/internal/rounding.hpp"
#include "layercheck/internal/triangles.hpp"
#include "names.hpp"
#include "readings.hpp"

namespace layercheck::detail {
namespace {

/// Columns of one length, with the noise of their printing or none.
struct LongTable {
  std::array<std::vector<double>, 2> places, place_noise;
  std::vector<double> times;  ///< empty for the last time alone
  std::vector<double> values, value_noise;
  double time_noise = 0;
};

Computed from_long_table(const LongTable& table, const Request& request) {
  const std::size_t m = request.system.size();
  const double end = value_of(request.system.duration);
  if (table.times.empty())
    return NodeLayout(request.system, table.places, table.place_noise)
        .level(table.values, table.value_noise, end, request.N);
  const auto level = [&](const std::vector<std::size_t>& rows) {
    const auto picked = [&](const std::vector<double>& all, std::size_t width) {
      std::vector<double> some;
      for (std::size_t k = 0; k < rows.size() && !all.empty(); ++k)
        std::copy_n(&all[rows[k] * width], width, std::back_inserter(some));
      return some;
    };
    return NodeLayout(request.system, {picked(table.places[0], 1), picked(table.places[1], 1)},
                      {picked(table.place_noise[0], 1), picked(table.place_noise[1], 1)})
        .level(picked(table.values, m), picked(table.value_noise, m), table.times[rows[0]],
               request.N);
  };
  return joined(table.times, level, request, table.time_noise);
}

/// The places among so many columns of x, y, perhaps t, and the unknowns, by --layout.
std::vector<std::size_t> columns_by_layout(std::size_t width, const Request& request) {
  const std::size_t coordinates = width - request.system.size();
  std::string layout = request.layout;
  std::erase_if(layout,
                [&](char axis) { return axis == 'u' || (axis == 't' && coordinates == 2); });
  if (layout.size() != coordinates && coordinates == 3)
    throw InputError(
        "the table does not say which of its first three columns is the time. Head them x, y and "
        "t, or name them, as in --outputs 't, x, y, u'.");
  if (layout.size() != coordinates) layout = "xy";
  std::vector<std::size_t> order;
  for (std::size_t c = 0; c < width; ++c)
    order.push_back(c < coordinates ? layout.find("xyt"[c]) : c);
  return order;
}

/// One way to take the solution's numbers.
struct AxisOrder {
  std::string letters;  ///< from the slowest axis to the fastest; n is the nodes of a list
  std::map<char, std::size_t> lengths, strides = {};
  std::size_t margin = 0;  ///< 1 if the sides are left out
};

class PlaneResults {
 public:
  PlaneResults(std::vector<Array> arrays, const Request& request)
      : arrays_(std::move(arrays)),
        request_(request),
        system_(request.system),
        m_(system_.size()) {}

  Computed read() {
    if (arrays_.size() == 1) return from_one_table();
    if (arrays_.size() < 3 ||
        !std::all_of(arrays_.begin(), arrays_.begin() + 3,
                     [](const Array& a) { return a.unread.empty() && !a.values.empty(); }))
      refuse();
    const bool may_have_times =
        system_.evolves() && arrays_.size() > 3 &&
        !request_.roles.names_a_solution(arrays_[2].name) &&
        (arrays_[2].name == "t" || is_like_times(arrays_[2].values, system_));
    if (may_have_times && is_long_table()) return from_columns(std::span(arrays_).first(3 + m_));
    if (may_have_times && arrays_[2].shape.size() <= 1 &&
        std::ranges::is_sorted(arrays_[2].values)) {
      if (find_orders(3, arrays_[2].values)) return from_orders();
      if (find_orders(3, {arrays_[2].values.back()})) return from_orders();
    }
    if (find_orders(2, {value_of(system_.duration)})) return from_orders();
    std::vector<double> even;
    for (std::size_t n = 0; n <= request_.M && system_.evolves(); ++n)
      even.push_back(value_of(system_.duration) * (double(n) / double(request_.M)));
    if (even.empty() || !find_orders(2, even)) refuse();
    return from_orders();
  }

 private:
  [[noreturn]] void refuse() const {
    std::vector<std::string> shapes;
    shapes.reserve(arrays_.size());
    for (const Array& array : arrays_)
      shapes.push_back(!array.unread.empty() ? printable(array.unread)
                       : array.shape.empty() ? "a number"
                                             : fmt::to_string(fmt::join(array.shape, " by ")));
    throw InputError(fmt::format(
        "the results are {:.300}, which is not {} and {} unknown{} at each node. Return them as "
        "axes and a matrix, as "
        "matrices of one shape, or as flat vectors; --outputs chooses among several results.",
        shapes.empty() ? "none" : fmt::to_string(fmt::join(shapes, ", then ")),
        fmt::join(request_.roles.coordinates, ", "), m_, m_ == 1 ? "" : "s"));
  }

  [[nodiscard]] bool is_long_table() const {
    const std::vector<double>& t = arrays_[2].values;
    return arrays_.size() >= 3 + m_ && 2 * std::set(t.begin(), t.end()).size() <= t.size() &&
           std::ranges::all_of(std::span(arrays_).first(3 + m_),
                               [&](const Array& a) { return a.shape == arrays_[0].shape; });
  }

  [[nodiscard]] Computed from_columns(std::span<const Array> columns) const {
    LongTable table{{columns[0].values, columns[1].values},
                    {},
                    columns.size() > 2 + m_ ? columns[2].values : std::vector<double>{},
                    {},
                    {}};
    for (std::size_t k = 0; k < columns[0].values.size(); ++k) {
      for (const Array& column : columns.last(m_)) table.values.push_back(column.values[k]);
    }
    return from_long_table(table, request_);
  }

  [[nodiscard]] Computed from_one_table() const {
    const std::vector<std::size_t>& shape = arrays_[0].shape;
    if (shape.size() != 2) refuse();
    const std::size_t axis = shape[1] < shape[0] ? 1 : 0;  // there are at least nine nodes
    if (shape[axis] != m_ + 2 && (shape[axis] != m_ + 3 || !system_.evolves())) refuse();
    const std::vector<Array> given = arrays_[0].split_along(axis);
    std::vector<Array> columns;
    for (const std::size_t c : columns_by_layout(given.size(), request_))
      columns.push_back(given[c]);
    return from_columns(columns);
  }

  /// Whether the lengths, in this order, make up the shape. Axes that follow each other may be one.
  static bool makes_up(const AxisOrder& order, const std::vector<std::size_t>& nodes,
                       const std::vector<std::size_t>& shape) {
    std::vector<std::size_t> lengths;
    for (const char axis : order.letters)
      axis == 'n' ? void(lengths.insert(lengths.end(), nodes.begin(), nodes.end()))
                  : lengths.push_back(order.lengths.at(axis));
    auto next = lengths.begin();
    for (const std::size_t wanted : shape) {
      std::size_t product = 1;
      while (product < wanted && next != lengths.end()) product *= *next++;
      if (product != wanted) return false;
    }
    return next == lengths.end();
  }

  [[nodiscard]] bool obeys_layout(const std::string& letters) const {
    std::size_t last = 0;
    for (const char named : request_.layout) {
      const std::size_t place = letters.find(
          letters.find('n') != std::string::npos && (named == 'x' || named == 'y') ? 'n' : named);
      if (place == std::string::npos) continue;
      if (place < std::exchange(last, place)) return false;
    }
    return true;
  }

  void add_orders(std::map<char, std::size_t> lengths, std::size_t margin) {
    const Array& u = arrays_[first_];
    lengths.insert({{'t', times_.size()}, {'u', stacked_ ? 1 : m_}});
    std::string letters;
    for (const auto& [axis, length] : lengths) letters += length > 1 ? std::string{axis} : "";
    do {
      AxisOrder order{letters, lengths, {{'t', 0}, {'u', 0}}, margin};
      if (!makes_up(order, arrays_[0].shape, u.shape) || !obeys_layout(letters)) continue;
      std::size_t stride = u.values.size();
      for (const char axis : letters) order.strides[axis] = stride /= lengths.at(axis);
      orders_.push_back(std::move(order));
    } while (std::ranges::next_permutation(letters).found);
  }

  /// For a solution that begins with this result: one array, or else one for each unknown.
  bool find_orders(std::size_t first, std::vector<double> times) {
    first_ = first;
    times_ = std::move(times);
    const Array &x = arrays_[0], &y = arrays_[1];
    for (const bool stacked : {false, true}) {
      stacked_ = stacked;
      if (first + (stacked ? m_ : 1) > arrays_.size() || arrays_[first].values.size() < 9 ||
          (stacked &&
           !std::ranges::all_of(std::span(arrays_).subspan(first, m_),
                                [&](const Array& a) { return a.shape == arrays_[first].shape; })))
        continue;
      if (x.shape == y.shape) add_orders({{'n', x.values.size()}}, 0);
      for (std::size_t margin = 0; margin < 2 && orders_.empty() && x.is_vector() &&
                                   y.is_vector() && std::min(x.shape[0], y.shape[0]) > 2;
           ++margin)
        add_orders({{'x', x.shape[0] - 2 * margin}, {'y', y.shape[0] - 2 * margin}}, margin);
      if (!orders_.empty()) return true;
    }
    return false;
  }

  /// Node by node, with y running fastest.
  [[nodiscard]] std::vector<double> values_of(const AxisOrder& order, std::size_t level) const {
    const bool listed = order.lengths.contains('n');
    const std::array<std::size_t, 2> counts{order.lengths.at(listed ? 'n' : 'x'),
                                            listed ? 1 : order.lengths.at('y')};
    const std::array<std::size_t, 3> strides{order.strides.at(listed ? 'n' : 'x'),
                                             listed ? 0 : order.strides.at('y'),
                                             order.strides.at('u')};
    const std::size_t start = level * order.strides.at('t');
    std::vector<double> values;
    values.reserve(counts[0] * counts[1] * m_);
    for (std::size_t i = 0; i < counts[0]; ++i) {
      for (std::size_t r = 0; r < counts[1] * m_; ++r)
        values.push_back(
            arrays_[first_ + (stacked_ ? r % m_ : 0)]
                .values[start + i * strides[0] + r / m_ * strides[1] + r % m_ * strides[2]]);
    }
    return values;
  }

  /// The values cannot tell: a solver that has exchanged x and y would be put right in silence.
  void require_one_order() const {
    constexpr double same = 1e-9;  // of the largest value; then it makes no difference
    for (std::size_t k = 1; k < orders_.size(); ++k) {
      for (std::size_t level = 0; level < times_.size(); ++level) {
        const std::vector<double> first = values_of(orders_[0], level);
        const double slack = same * max_norm(first);
        if (std::ranges::equal(first, values_of(orders_[k], level),
                               [&](double a, double b) { return !(std::abs(a - b) > slack); }))
          continue;
        const auto spelled = [](const AxisOrder& order) {
          std::vector<std::string> axes;
          for (const char axis : order.letters)
            axes.push_back(axis == 'n' ? "x, y" : std::string{axis});
          return fmt::format("--layout '{}'", fmt::join(axes, ", "));
        };
        throw InputError(fmt::format(
            "U is {}, so that its axes may be taken in more than one order. Name them from the "
            "first index to the last, "
            "as in {} or {}; meshgrid puts y first.",
            fmt::join(arrays_[first_].shape, " by "), spelled(orders_[0]), spelled(orders_[k])));
      }
    }
  }

  [[nodiscard]] std::array<std::vector<double>, 2> places() const {
    const AxisOrder& order = orders_[0];
    if (order.lengths.contains('n')) return {arrays_[0].values, arrays_[1].values};
    for (const std::size_t axis : {0U, 1U}) {
      const std::vector<double>& x = arrays_[axis].values;
      if (!std::ranges::is_sorted(x) && !std::ranges::is_sorted(x, std::greater()))
        throw WrongAnswer(fmt::format(
            "the mesh in {} does not ascend. Check that its fine part is capped to fit.",
            axis_names[axis]));
    }
    std::array<std::vector<double>, 2> all;
    for (std::size_t k = 0; k < order.lengths.at('x') * order.lengths.at('y'); ++k) {
      all[0].push_back(arrays_[0].values[k / order.lengths.at('y') + order.margin]);
      all[1].push_back(arrays_[1].values[k % order.lengths.at('y') + order.margin]);
    }
    return all;
  }

  /// The first later result that is a matrix of node numbers, which count from 0 or from 1.
  [[nodiscard]] std::vector<std::array<std::size_t, 3>> triangles() const {
    const std::size_t nodes = arrays_[0].values.size();
    for (const Array& array : std::span(arrays_).subspan(first_ + (stacked_ ? m_ : 1))) {
      const bool whole =
          std::ranges::all_of(array.values, [](double v) { return v == std::floor(v) && v >= 0; });
      if (array.shape.size() != 2 || !whole || std::ranges::min(array.shape) > 6 ||
          max_norm(array.values) + 1 < double(nodes))
        continue;
      const auto [least, greatest] = std::ranges::minmax(array.values);
      const std::size_t corners = std::ranges::min(array.shape);
      if (corners == 4 && 2 * std::ranges::max(array.shape) < 3 * nodes)
        break;  // the cells of a grid
      if (corners != 3 || least > 1 || greatest - least + 1 != double(nodes) ||
          !orders_[0].lengths.contains('n'))
        throw InputError(
            "the last result looks like elements, but is not three node numbers for each triangle, "
            "with every node in one. "
            "Give x, y and U as flat vectors, and cut a triangle of higher degree into linear "
            "ones.");
      std::vector<std::array<std::size_t, 3>> all(array.values.size() / 3);
      for (std::size_t r = 0; r < array.values.size(); ++r)
        (array.shape[1] == 3 ? all[r / 3][r % 3] : all[r % all.size()][r / all.size()]) =
            std::size_t(array.values[r] - least);
      return all;
    }
    return {};
  }

  [[nodiscard]] Computed from_orders() const {
    require_one_order();
    const NodeLayout layout(system_, places(), {}, triangles());
    std::vector<Computed> levels;
    levels.reserve(times_.size());
    for (std::size_t n = 0; n < times_.size(); ++n)
      levels.push_back(layout.level(values_of(orders_[0], n), {}, times_[n], request_.N));
    if (levels.size() > 1) return joined(std::move(levels), request_);
    constexpr double summed_steps = 1e-4;  // of the end, in single precision too
    if (const double end = value_of(system_.duration);
        !(std::abs(times_[0] - end) <= summed_steps * end))
      throw InputError(
          fmt::format("U is one time level, but t ends at {:g} and the study at {:g}. Look for a "
                      "step too few or too many.",
                      times_[0], end));
    return std::move(levels[0]);
  }

  std::vector<Array> arrays_;
  const Request& request_;
  const System& system_;
  std::size_t m_;
  std::size_t first_ = 0;
  bool stacked_ = false;
  std::vector<double> times_;
  std::vector<AxisOrder> orders_;
};

/// The column of each coordinate and each unknown.
std::vector<std::size_t> plane_columns(const Columns& table, const Request& request) {
  const Roles& roles = request.roles;
  const std::size_t m = roles.unknowns.size();
  const std::vector<std::string>& header = table.header;
  const auto headed = [&](const std::string& name) {
    return std::size_t(std::ranges::find(header, name) - header.begin());
  };
  std::vector<std::size_t> order;
  if (!request.outputs.empty()) {
    const bool by_header = std::ranges::all_of(request.outputs, [&](const std::string& name) {
      return std::ranges::count(header, name) == 1;
    });
    for (const std::size_t k : order_of_outputs(request.outputs, roles, by_header))
      order.push_back(by_header ? headed(request.outputs[k]) : k);
    if ((by_header || request.outputs.size() == table.values.size()) && order.size() >= m + 2 &&
        roles.fit(order.size(), m))
      return order;
    throw InputError(
        fmt::format("--outputs does not fit the table's {} columns. Name each in its order, with _ "
                    "for those that are not {}.",
                    table.values.size(), fmt::join(roles.titles(3), ", ")));
  }
  const auto named = [&](const std::string& wanted) {
    const auto alike = [&](const std::string& name) {
      return simplified(name) == simplified(wanted);
    };
    if (std::ranges::count_if(header, alike) == 1)
      order.push_back(std::size_t(std::ranges::find_if(header, alike) - header.begin()));
  };
  std::ranges::for_each(roles.coordinates, named);
  const std::size_t coordinates = order.size();
  std::ranges::for_each(roles.unknowns, named);
  const bool has_both = coordinates >= 2 && simplified(header[order[1]]) == "y" &&
                        simplified(header[order[0]]) == "x";
  if (has_both && order.size() == coordinates + m &&
      (coordinates == roles.coordinates.size() || table.values.size() == order.size()))
    return order;
  if (has_both && m == 1 && table.values.size() == coordinates + 1) {
    order.resize(coordinates);
    for (std::size_t c = 0; order.size() == coordinates; ++c) {
      if (std::ranges::count(order, c) == 0) order.push_back(c);
    }
    return order;
  }
  if (table.values.size() >= m + 2 && roles.fit(table.values.size(), m) &&
      !suggest_another_order(header, roles.titles(table.values.size() - m)))
    return columns_by_layout(table.values.size(), request);
  throw InputError(
      fmt::format("it is ambiguous which of the {} columns are {}. Print exactly those, one node "
                  "to a line, or name the columns with --outputs.",
                  table.values.size(), fmt::join(roles.titles(3), ", ")));
}

}  // namespace

Computed from_plane_arrays(std::vector<Array> arrays, const Request& request) {
  return PlaneResults(std::move(arrays), request).read();
}

Computed from_plane_table(const Columns& table, const Request& request) {
  const std::vector<std::size_t> order = plane_columns(table, request);
  const std::size_t m = request.system.size();
  const std::size_t coordinates = order.size() - m;
  LongTable all;
  all.values.resize(table.lines.size() * m);
  all.value_noise.resize(all.values.size());
  for (std::size_t k = 0; k < order.size(); ++k) {
    if (table.text_in.contains(order[k]))
      table.text_in.at(order[k]).refuse("lacks a number. Print one in every column of every row");
    const Column& column = table.values[order[k]];
    const std::vector<double> noise = noise_of(column, k < coordinates);
    for (std::size_t r = 0; r < column.size(); ++r) {
      if (k < coordinates) {
        (k == 2 ? all.times : all.places.at(k)).push_back(column[r].nearest);
      } else {
        all.values[r * m + k - coordinates] = column[r].nearest;
        all.value_noise[r * m + k - coordinates] = noise[r];
      }
    }
    if (k < 2) all.place_noise.at(k) = noise;
    if (k == 2 && coordinates == 3)
      all.time_noise = std::min(noise_of_last(column),
                                value_of(request.system.duration) / double(4 * request.M + 4));
  }
  return from_long_table(all, request);
}

}  // namespace layercheck::detail
