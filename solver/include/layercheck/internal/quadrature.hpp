#pragma once

// A functional as weights on the values of its density at the nodes of any piecewise polynomial.

#include <map>

#include "layercheck/internal/nodal_rows.hpp"

namespace layercheck::detail {

/// The steps of a mesh with their two ends, or elements with more nodes.
template <class Real>
struct Cells {
  using Place = std::pair<std::size_t, Real>;  ///< a cell, and the share of the way through it

  std::vector<Real> shares, weights;  ///< of the nodes in a cell of width 1
  std::size_t stride = 1;             ///< from a cell's first node to the next one's
  std::vector<Real> widths = {}, x = {};
  std::vector<Point> points = {};  ///< the same as x, in double precision
  std::function<Place(const Formula&)> locate = {};

  [[nodiscard]] Place place_of(std::size_t node) const {
    const std::size_t cell = std::min(node / stride, widths.size() - 1);
    return {cell, shares[node - cell * stride]};
  }
};

template <class Real>
class Quadrature {
  using Place = typename Cells<Real>::Place;

 public:
  Quadrature(const Functional& f, const System& system, std::shared_ptr<const Cells<Real>> cells)
      : cells_(std::move(cells)), n_(cells_->shares.size()) {
    const Cells<Real>& c = *cells_;
    for (const Real& own : c.shares) {
      Real product = 1;
      for (const Real& other : c.shares)
        product *= &own == &other ? Real(1) : Real(4 * (own - other));
      barycentric_.push_back(1 / product);
    }
    if (!f.to) {
      const auto [cell, share] = c.locate(f.from);
      rows_.push_back({cell * c.stride, lagrange(share)});
    } else if (!f.kernel.is_one() && in_long_doubles()) {
      quicker_ = std::make_shared<const Quadrature<long double>>(f, system, rounded_cells());
      roughness = quicker_->roughness;
    } else if (!f.kernel.is_one()) {
      fill_dense(f, *f.to, system);
    } else {
      // Limits that move are measured from the left end, and a running sum adds the rest.
      rows_.push_back(row_between({fixed_place(f.from), fixed_place(*f.to)}, nullptr, {}));
      for (const auto& [limit, sign] : {std::pair{f.from, -1}, {*f.to, 1}}) {
        if (limit.depends_on_x()) add_moving(places_of(limit), sign);
      }
    }
    tables_.clear();
  }

  /// The nodes whose densities count, from the first to past the last.
  [[nodiscard]] std::pair<std::size_t, std::size_t> support() const {
    return rows_.size() != 1 || !moving_.empty()
               ? std::pair(std::size_t{0}, cells_->x.size())
               : std::pair(rows_[0].first, rows_[0].first + rows_[0].weights.size());
  }

  /// Its value for each node; one alone if that is the same for all.
  [[nodiscard]] std::vector<Real> operator()(const std::vector<Real>& density) const {
    const Cells<Real>& c = *cells_;
    std::vector<Real> values;
    if (quicker_) return converted<Real>((*quicker_)(converted<long double>(density)));
    values.reserve(rows_.size());
    for (const Row& row : rows_) values.push_back(dot(row.weights, density.data() + row.first));
    if (moving_.empty()) return values;
    std::vector<Real> sums(1);
    for (std::size_t cell = 0; cell < c.widths.size(); ++cell)
      sums.push_back(sums.back() + c.widths[cell] * dot(c.weights, &density[cell * c.stride]));
    values.resize(c.x.size(), Real(values[0]));
    for (const Moving& limit : moving_) {
      for (std::size_t node = 0; node < values.size(); ++node) {
        const std::size_t cell = limit.cells[node];
        Real sum = sums[cell];
        for (std::size_t l = 0; l < n_; ++l)
          sum += limit.weights[node * n_ + l] * density[cell * c.stride + l];
        values[node] += limit.sign * sum;
      }
    }
    return values;
  }

  /// By cell: the share of the integral of a dense kernel that its polynomials may miss.
  std::vector<double> roughness;

 private:
  struct Row {
    std::size_t first = 0;
    std::vector<Real> weights = {};
  };
  /// For each node: the cell that holds a limit, and the weights from its start up to that.
  struct Moving {
    int sign;
    std::vector<std::size_t> cells = {};
    std::vector<Real> weights = {};
  };
  using Kernel = std::function<Real(const Real& s)>;

  /// A degree that serves for 14 digits at most needs no more than their 19, and they are a hundred
  /// times faster than MPFR.
  [[nodiscard]] bool in_long_doubles() const {
    constexpr std::size_t most_nodes = 28;
    return !std::is_floating_point_v<Real> && n_ <= most_nodes &&
           std::numeric_limits<long double>::digits10 >= 18;
  }
  template <class To, class From>
  static std::vector<To> converted(const std::vector<From>& values) {
    std::vector<To> result;
    result.reserve(values.size());
    for (const From& value : values) result.push_back(static_cast<To>(value));
    return result;
  }
  [[nodiscard]] std::shared_ptr<const Cells<long double>> rounded_cells() const {
    const Cells<Real>& c = *cells_;
    return std::make_shared<const Cells<long double>>(Cells<long double>{
        converted<long double>(c.shares),
        converted<long double>(c.weights),
        c.stride,
        converted<long double>(c.widths),
        converted<long double>(c.x),
        {},
        [locate = c.locate](const Formula& x) {
          return std::pair(locate(x).first, static_cast<long double>(locate(x).second));
        }});
  }

  [[nodiscard]] Place fixed_place(const Formula& x) const {
    return x.depends_on_x() ? Place{0, 0} : cells_->locate(x);
  }

  /// Of a limit, for each node. It stops at the ends.
  [[nodiscard]] std::vector<Place> places_of(const Formula& limit) const {
    const Cells<Real>& c = *cells_;
    if (!limit.depends_on_x()) return std::vector(c.x.size(), c.locate(limit));
    const Real offset = constant_as<Real>(collect_terms(limit - Formula::name("x")));
    std::vector<Place> places;
    for (std::size_t node = 0, cell = 0; node < c.x.size(); ++node) {
      const Real x = c.x[node] + offset;
      while (cell + 1 < c.widths.size() && c.x[(cell + 1) * c.stride] < x) ++cell;
      places.push_back(
          offset == 0
              ? c.place_of(node)
              : Place{cell, std::clamp<Real>((x - c.x[cell * c.stride]) / c.widths[cell], 0, 1)});
    }
    return places;
  }

  void add_moving(const std::vector<Place>& places, int sign) {
    Moving& limit = moving_.emplace_back(Moving{sign, {}, std::vector<Real>(places.size() * n_)});
    for (const auto& [cell, share] : places) {
      if (share > 0)
        add_part(cell, 0, share, cells_->widths[cell], {}, &limit.weights[limit.cells.size() * n_]);
      limit.cells.push_back(cell);
    }
  }

  /// Four sums, so that one addition need not wait for another.
  static Real dot(const std::vector<Real>& weights, const Real* values) {
    std::array<Real, 4> sums{};
    std::size_t k = 0;
    for (; k + 4 <= weights.size(); k += 4) {
      for (std::size_t l = 0; l < 4; ++l) sums[l] += weights[k + l] * values[k + l];
    }
    for (; k < weights.size(); ++k) sums[0] += weights[k] * values[k];
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
  }

  [[nodiscard]] std::vector<Real> lagrange(const Real& share) const {
    std::vector<Real> values(n_);
    if (const auto own = std::ranges::find(cells_->shares, share); own != cells_->shares.end()) {
      values[std::size_t(own - cells_->shares.begin())] = 1;
      return values;
    }
    Real sum = 0;
    for (std::size_t l = 0; l < n_; ++l)
      sum += values[l] = barycentric_[l] / (share - cells_->shares[l]);
    for (Real& value : values) value /= sum;
    return values;
  }

  /// The cell's own rule, shrunk to a part of it.
  void add_part(std::size_t cell, const Real& from, const Real& to, const Real& width,
                const Kernel& kernel, Real* weights) {
    const Cells<Real>& c = *cells_;
    if (tables_.size() > 4 * n_) tables_.clear();  // only those of the nodes come again
    std::vector<std::vector<Real>>& table = tables_[{from, to}];
    for (std::size_t q = 0; q < n_; ++q) {
      const Real share = from + (to - from) * c.shares[q];
      if (table.size() == q) table.push_back(lagrange(share));
      Real factor = (to - from) * width * c.weights[q];
      if (kernel) factor *= kernel(c.x[cell * c.stride] + share * c.widths[cell]);
      for (std::size_t l = 0; l < n_; ++l) weights[l] += factor * table[q][l];
    }
  }

  /// The first and the last place are the limits, and no polynomial spans those between.
  Row row_between(std::vector<Place> places, const Real* at_nodes, const Kernel& kernel) {
    const Cells<Real>& c = *cells_;
    const int sign = places.back() < places.front() ? -1 : 1;
    if (sign < 0) std::ranges::reverse(places);
    Row row{places.front().first * c.stride};
    row.weights.resize(places.back().first * c.stride + n_ - row.first);
    for (std::size_t k = 0; k + 1 < places.size(); ++k) {
      const auto& [first, start] = places[k];
      const auto& [last, end] = places[k + 1];
      for (std::size_t cell = first; cell <= last; ++cell) {
        Real* weights = &row.weights[cell * c.stride - row.first];
        const Real width = sign * c.widths[cell];
        if ((cell > first || start == 0) && (cell < last || end == 1)) {
          for (std::size_t l = 0; l < n_; ++l)
            weights[l] += width * c.weights[l] *
                          (at_nodes != nullptr ? at_nodes[cell * c.stride + l] : Real(1));
        } else if (const Real from = cell == first ? start : 0, to = cell == last ? end : 1;
                   from < to) {
          add_part(cell, from, to, width, kernel, weights);
        }
      }
    }
    return row;
  }

  /// By the highest coefficient on each whole cell of a row.
  void note_roughness(const Row& row, const Real* kernel, std::size_t own_cell) {
    using std::abs;
    const Cells<Real>& c = *cells_;
    Real scale = 0;
    for (const Real& weight : row.weights) scale += abs(weight);
    Real unit = 0;
    for (const Real& weight : barycentric_) unit += abs(weight);
    for (std::size_t cell = row.first / c.stride + 1;
         (cell + 1) * c.stride + n_ <= row.first + row.weights.size(); ++cell) {
      if (cell != own_cell && scale > 0)
        roughness[cell] =
            std::max(roughness[cell], double(Real(abs(dot(barycentric_, kernel + cell * c.stride)) *
                                                  c.widths[cell] / (unit * scale))));
    }
  }

  void fill_dense(const Functional& f, const Formula& to, const System& system) {
    const Cells<Real>& c = *cells_;
    const Formula kernel = substitute(f.kernel, {{outer_symbol().text(), Formula::name("t")}});
    Evaluator<Real> anywhere(Program({kernel}, {"x", "t"}));
    const std::function<const Real*(const Real&, std::size_t, std::size_t)> along =
        kernel_rows(kernel, system);
    const std::vector<Place> starts = places_of(f.from);
    const std::vector<Place> ends = places_of(to);
    const bool kinks =
        std::ranges::any_of(Program({kernel}, {"x", "t"}).code, [](const Instruction& step) {
          return step.op == Op::abs || step.op == Op::min || step.op == Op::max;
        });
    roughness.resize(n_ > 2 ? c.widths.size() : 0);
    for (std::size_t node = 0; node < c.x.size(); ++node) {
      const Place own = c.place_of(node);
      std::vector places{starts[node], ends[node]};
      const auto [low, high] = std::ranges::minmax(places);
      if (kinks && low < own && own < high) places.insert(places.begin() + 1, own);
      const Real* values = along(c.x[node], low.first * c.stride, high.first * c.stride + n_);
      rows_.push_back(row_between(places, values, [&](const Real& s) {
        return anywhere.at(std::array{s, c.x[node]});
      }));
      if (!roughness.empty() && node % 3 == 0) note_roughness(rows_.back(), values, own.first);
    }
  }

  /// For one outer x, the kernel at a range of nodes. What depends on those alone is computed once.
  auto kernel_rows(const Formula& kernel, const System& system) const {
    const Programs compiled({{kernel}}, {});
    if constexpr (std::is_same_v<Real, double>) {
      return [columns = NodalProgram(compiled, system, cells_->points)](double x, std::size_t,
                                                                        std::size_t) mutable {
        columns.set_time(x);
        return columns.output(0);
      };
    } else {
      Evaluator<Real> data{Program(compiled.data)};
      std::vector<std::vector<Real>> inputs;
      for (const Real& s : cells_->x) {
        data(s);
        inputs.emplace_back(compiled.variables);
        for (std::size_t k = 0; k < compiled.data.size(); ++k) inputs.back()[k] = data.output(k);
      }
      return [inputs, rest = Evaluator<Real>(compiled.programs[0]),
              values = std::vector<Real>(inputs.size())](const Real& x, std::size_t first,
                                                         std::size_t end) mutable {
        for (std::size_t node = first; node < end; ++node) {
          inputs[node].back() = x;
          values[node] = rest.at(inputs[node]);
        }
        return static_cast<const Real*>(values.data());
      };
    }
  }

  std::shared_ptr<const Cells<Real>> cells_;
  std::shared_ptr<const Quadrature<long double>> quicker_;
  std::size_t n_;
  std::vector<Real> barycentric_;
  std::vector<Row> rows_;  // one, or one for each node
  std::vector<Moving> moving_;
  std::map<std::pair<Real, Real>, std::vector<std::vector<Real>>> tables_;
};

}  // namespace layercheck::detail
