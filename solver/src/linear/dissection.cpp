#include "layercheck/internal/dissection.hpp"

#include <algorithm>
#include <numeric>

#include "dense.hpp"
#include "layercheck/internal/subnormals.hpp"

namespace layercheck::detail {

/// Finds the order of elimination: both halves of a box, and then the lines between them.
template <class Scalar>
struct Dissection<Scalar>::Cutter {
  using Box = std::array<std::array<std::size_t, 2>, 2>;  // by axis, the first node and the end

  Cutter(Dissection& result, GridShape grid, const std::vector<GridEntry<Scalar>>& entries)
      : to(result), shape(grid) {
    std::vector<std::array<std::uint32_t, 2>> lines;  // of each unknown
    for (std::uint32_t i = 0; i < shape.nodes[0]; ++i) {
      for (std::uint32_t j = 0; j < shape.nodes[1]; ++j)
        lines.insert(lines.end(), shape.components, {i, j});
    }
    for (const std::size_t axis : {0U, 1U}) reach[axis].resize(shape.nodes[axis]);
    for (const GridEntry<Scalar>& entry : entries) {
      for (const std::size_t axis : {0U, 1U}) {
        const auto [low, high] = std::minmax(lines[entry.row][axis], lines[entry.column][axis]);
        if (high > reach[axis][low]) reach[axis][low] = high;
      }
    }
    for (std::vector<std::size_t>& far : reach) {
      for (std::size_t k = 1; k < far.size(); ++k) far[k] = std::max(far[k], far[k - 1]);
    }
  }

  void cut(const Box& box) {
    constexpr std::size_t smallest_cut = 16;  // nodes; a dense block is quicker than cutting fewer
    const auto length = [&](std::size_t axis) { return box[axis][1] - box[axis][0]; };
    Box between = box;
    std::size_t across = 0;
    double best = HUGE_VAL;
    for (const std::size_t axis : {0U, 1U}) {
      const auto [first, end] = box[axis];
      for (std::size_t k = first + 1; k + 1 < end && length(0) * length(1) > smallest_cut; ++k) {
        const std::size_t after = std::max(reach[axis][k - 1], k) + 1;
        const double lopsided =
            std::abs(double(k - first) - double(end - after)) / double(end - first);
        const double cost = double((after - k) * length(1 - axis)) * (1 + 2 * lopsided);
        if (after >= end || cost >= best) continue;
        best = cost;
        across = axis;
        between = box;
        between[axis] = {k, after};
      }
    }
    for (std::size_t half = 0; half < 2 && best < HUGE_VAL; ++half) {
      Box part = box;
      part[across][1 - half] = between[across][half];
      cut(part);
    }
    const auto first = std::uint32_t(to.order_.size());
    for (std::size_t i = between[0][0]; i < between[0][1]; ++i) {
      for (std::size_t r = between[1][0] * shape.components; r < between[1][1] * shape.components;
           ++r)
        to.order_.push_back(std::uint32_t(i * shape.nodes[1] * shape.components + r));
    }
    to.fronts_.push_back({first, std::uint32_t(to.order_.size()), best < HUGE_VAL ? 2U : 0U});
  }

  Dissection& to;
  GridShape shape;
  std::array<std::vector<std::size_t>, 2> reach;  // the last line coupled to any up to this one
};

template <class Scalar>
Dissection<Scalar>::Dissection(GridShape shape, std::vector<GridEntry<Scalar>> entries) {
  Cutter(*this, shape, entries).cut({{{0, shape.nodes[0]}, {0, shape.nodes[1]}}});
  std::vector<std::uint32_t> places(order_.size());
  std::vector<std::uint32_t> owners(order_.size());
  for (std::uint32_t f = 0; f < fronts_.size(); ++f) {
    for (std::uint32_t k = fronts_[f].first; k < fronts_[f].end; ++k) {
      places[order_[k]] = k;
      owners[k] = f;
    }
  }
  scales_.resize(order_.size());
  // Each entry goes to the front that first meets its row or its column.
  std::vector<std::size_t> starts(fronts_.size() + 2);
  for (GridEntry<Scalar>& entry : entries) {
    entry.row = places[entry.row];
    entry.column = places[entry.column];
    scales_[entry.row] = std::max(
        scales_[entry.row], std::abs(std::real(entry.value)) + std::abs(std::imag(entry.value)));
    ++starts[owners[std::min(entry.row, entry.column)] + 2];
  }
  for (double& scale : scales_) scale = 1 / scale;
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<GridEntry<Scalar>> sorted(entries.size());
  for (const GridEntry<Scalar>& entry : entries)
    sorted[starts[owners[std::min(entry.row, entry.column)] + 1]++] = entry;
  entries = std::vector<GridEntry<Scalar>>();
  factor(sorted, starts);
}

template <class Scalar>
void Dissection<Scalar>::factor(const std::vector<GridEntry<Scalar>>& entries,
                                const std::vector<std::size_t>& starts) {
  constexpr double least_pivot =
      1e-14;  // of its row's largest entry; rounding leaves 1e-16 of a zero
  const WithoutSubnormals quickly;
  swaps_.resize(order_.size());
  std::vector<std::uint32_t> local(order_.size());
  std::vector<std::uint32_t> seen(order_.size(), UINT32_MAX);
  std::vector<const Front*> waiting;  // whose rims have not yet been handed on
  std::vector<Scalar> handed;         // what each of those leaves on its rim
  std::vector<Scalar> block;
  std::vector<std::uint32_t> targets;
  for (std::uint32_t f = 0; f < fronts_.size(); ++f) {
    Front& front = fronts_[f];
    targets.clear();
    const auto meet = [&](std::uint32_t k) {
      if (k >= front.end && std::exchange(seen[k], f) != f) targets.push_back(k);
    };
    for (std::size_t e = starts[f]; e < starts[f + 1]; ++e)
      meet(std::max(entries[e].row, entries[e].column));
    for (std::size_t c = waiting.size() - front.children; c < waiting.size(); ++c)
      std::ranges::for_each(waiting[c]->rim, meet);
    std::ranges::sort(targets);
    front.rim = targets;
    const std::size_t own = front.end - front.first;
    const std::size_t size = own + front.rim.size();
    for (std::uint32_t k = 0; k < size; ++k)
      local[k < own ? front.first + k : front.rim[k - own]] = k;
    block.assign(size * size, 0);
    for (std::size_t e = starts[f]; e < starts[f + 1]; ++e)
      block[local[entries[e].row] * size + local[entries[e].column]] +=
          scales_[entries[e].row] * entries[e].value;
    for (std::size_t c = 0; c < front.children; ++c, waiting.pop_back()) {
      targets = waiting.back()->rim;
      for (std::uint32_t& k : targets) k = local[k];
      const std::size_t first = handed.size() - targets.size() * targets.size();
      const Scalar* from = handed.data() + first;
      for (const std::uint32_t r : targets) {
        Scalar* row = &block[r * size];
        for (const std::uint32_t k : targets) row[k] += *from++;
      }
      handed.resize(first);
    }
    const double pivot =
        eliminate_front<Scalar>({block.data(), size}, size, own, &swaps_[front.first]);
    singular_ = singular_ || !(pivot > least_pivot);
    front.factors.reset(new Scalar[own * (2 * size - own)]);
    Scalar* to = std::copy_n(block.data(), own * size, front.factors.get());
    for (std::size_t r = own; r < size; ++r) {
      const Scalar* row = &block[r * size];
      to = std::copy_n(row, own, to);
      handed.insert(handed.end(), row + own, row + size);
    }
    waiting.push_back(&front);
  }
}

template <class Scalar>
void Dissection<Scalar>::solve(std::vector<Scalar>& b) const {
  if (singular_) return b.assign(b.size(), std::nan(""));
  const WithoutSubnormals quickly;
  std::vector<Scalar> u(b.size());
  for (std::size_t k = 0; k < u.size(); ++k) u[k] = scales_[k] * b[order_[k]];
  for (const Front& front : fronts_) {
    const std::size_t own = front.end - front.first;
    const std::size_t size = own + front.rim.size();
    Scalar* mine = &u[front.first];
    for (std::size_t k = 0; k < own; ++k) std::swap(mine[k], mine[swaps_[front.first + k]]);
    for (std::size_t k = 1; k < own; ++k) mine[k] -= dot(&front.factors[k * size], mine, k);
    for (std::size_t k = 0; k < front.rim.size(); ++k)
      u[front.rim[k]] -= dot(&front.factors[own * (size + k)], mine, own);
  }
  std::vector<Scalar> known;
  for (auto front = fronts_.rbegin(); front != fronts_.rend(); ++front) {
    const std::size_t own = front->end - front->first;
    const std::size_t size = own + front->rim.size();
    known.resize(size + 1);
    for (std::size_t k = own; k < size; ++k) known[k] = u[front->rim[k - own]];
    for (std::size_t k = own; k-- > 0;) {
      const Scalar* diagonal = &front->factors[k * size + k];
      Scalar& value = u[front->first + k];
      known[k] = value = (value - dot(diagonal + 1, &known[k + 1], size - k - 1)) / *diagonal;
    }
  }
  for (std::size_t k = 0; k < u.size(); ++k) b[order_[k]] = u[k];
}

template class Dissection<double>;
template class Dissection<std::complex<double>>;

}  // namespace layercheck::detail
