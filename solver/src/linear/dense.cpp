#include "dense.hpp"

#include <algorithm>
#include <array>
#include <cstring>
#include <vector>

#include "layercheck/detail/clones.hpp"

namespace layercheck::detail {
namespace {

using Four [[gnu::vector_size(32)]] = double;
using Complex = std::complex<double>;

constexpr std::size_t tile_rows = 4, tile_columns = 8;  // their sums fill half of the registers
constexpr std::size_t tile_depth = 192;                 // so that a strip stays in the first cache

template <std::size_t RowCount, std::size_t Fours>
[[gnu::always_inline]] inline void subtract_tile(DenseBlock<double> c, DenseBlock<double> a,
                                                 const double* strip, std::size_t depth,
                                                 std::size_t columns) {
  Four sums[RowCount][Fours] = {};  // NOLINT(*-avoid-c-arrays): a template drops the attribute
  for (std::size_t k = 0; k < depth; ++k) {
    for (std::size_t v = 0; v < Fours; ++v) {
      Four b;
      std::memcpy(&b, strip + k * tile_columns + 4 * v, sizeof b);
      for (std::size_t r = 0; r < RowCount; ++r) sums[r][v] += a.row(r)[k] * b;
    }
  }
  for (std::size_t r = 0; r < RowCount; ++r) {
    for (std::size_t v = 0; v < Fours; ++v) {
      double* target = c.row(r) + 4 * v;
      if (4 * v + 4 <= columns) {
        Four old;
        std::memcpy(&old, target, sizeof old);
        old -= sums[r][v];
        std::memcpy(target, &old, sizeof old);
      } else {
        const Four sum = sums[r][v];
        for (std::size_t j = 0; 4 * v + j < columns; ++j) target[j] -= sum[j];
      }
    }
  }
}

LAYERCHECK_CLONED void subtract_strip(DenseBlock<double> c, DenseBlock<double> a,
                                      const double* strip, std::size_t rows, std::size_t depth,
                                      std::size_t columns) {
  std::size_t r = 0;
  for (; r + tile_rows <= rows && columns > 4; r += tile_rows)
    subtract_tile<tile_rows, 2>(c.from(r, 0), a.from(r, 0), strip, depth, columns);
  for (; r + tile_rows <= rows; r += tile_rows)
    subtract_tile<tile_rows, 1>(c.from(r, 0), a.from(r, 0), strip, depth, columns);
  for (; r < rows; ++r) subtract_tile<1, 2>(c.from(r, 0), a.from(r, 0), strip, depth, columns);
}

DenseBlock<double> as_doubles(DenseBlock<double> block) { return block; }
DenseBlock<double> as_doubles(DenseBlock<Complex> block) {
  return {reinterpret_cast<double*>(block.first), 2 * block.stride};
}

/// c -= a b. A complex row of b is taken as two real ones: itself, and i times itself.
template <class Scalar>
void subtract_product(DenseBlock<Scalar> c, DenseBlock<Scalar> a, DenseBlock<Scalar> b,
                      std::size_t rows, std::size_t depth, std::size_t columns) {
  constexpr std::size_t parts = sizeof(Scalar) / sizeof(double);
  constexpr std::size_t band = 96;  // rows of a, which then stay in the second cache
  std::array<double, tile_depth * tile_columns> strip;  // NOLINT(*-member-init): filled below
  for (std::size_t k = 0; k < parts * depth; k += tile_depth) {
    const std::size_t deep = std::min(tile_depth, parts * depth - k);
    for (std::size_t r = 0; r < rows; r += band) {
      for (std::size_t j = 0; j < parts * columns; j += tile_columns) {
        const std::size_t wide = std::min(tile_columns, parts * columns - j);
        for (std::size_t l = 0; l < deep; l += parts) {
          double* to = &strip[l * tile_columns];
          const double* from = as_doubles(b).row((k + l) / parts) + j;
          if (wide == tile_columns) {
            std::memcpy(to, from, tile_columns * sizeof(double));
          } else {
            for (std::size_t n = 0; n < tile_columns; ++n) to[n] = n < wide ? from[n] : 0;
          }
          for (std::size_t n = 0; n < tile_columns && parts == 2; n += 2) {
            to[tile_columns + n] = -to[n + 1];
            to[tile_columns + n + 1] = to[n];
          }
        }
        subtract_strip(as_doubles(c).from(r, j), as_doubles(a).from(r, k), strip.data(),
                       std::min(band, rows - r), deep, wide);
      }
    }
  }
}

double times(double a, double b) { return a * b; }
/// Without the library's care for infinities, which is slow.
Complex times(Complex a, Complex b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}
double magnitude(double a) { return std::abs(a); }
double magnitude(Complex a) { return std::abs(a.real()) + std::abs(a.imag()); }

/// Halves the columns until they are few, so that nearly all work is in products of blocks.
template <class Scalar>
struct FrontElimination {
  static constexpr std::size_t few = 4;
  static std::size_t middle_of(std::size_t first, std::size_t end) {
    return first + ((end - first) / 2 + few - 1) / few * few;
  }

  /// Applies the multipliers of these pivots to their own rows, in some later columns.
  void finish_rows(std::size_t first, std::size_t end, std::size_t column, std::size_t width) {
    if (end - first > few) {
      const std::size_t middle = middle_of(first, end);
      finish_rows(first, middle, column, width);
      subtract_product(a.from(middle, column), a.from(middle, first), a.from(first, column),
                       end - middle, middle - first, width);
      return finish_rows(middle, end, column, width);
    }
    for (std::size_t r = first + 1; r < end; ++r) {
      for (std::size_t k = first; k < r; ++k) {
        const Scalar multiplier = a.row(r)[k];
        for (std::size_t j = column; j < column + width; ++j)
          a.row(r)[j] -= times(multiplier, a.row(k)[j]);
      }
    }
  }

  void update(std::size_t first, std::size_t end, std::size_t width) {
    finish_rows(first, end, end, width);
    subtract_product(a.from(end, end), a.from(end, first), a.from(first, end), size - end,
                     end - first, width);
  }

  void factor_columns(std::size_t first, std::size_t end) {
    // A diagonal entry is kept unless it is this small, so an M-matrix keeps its signs.
    constexpr double weak_pivot = 0.01;
    if (end - first > few) {
      const std::size_t middle = middle_of(first, end);
      factor_columns(first, middle);
      update(first, middle, end - middle);
      return factor_columns(middle, end);
    }
    for (std::size_t k = first; k < end; ++k) {
      std::size_t best = k;
      double largest = magnitude(a.row(k)[k]) / weak_pivot;
      for (std::size_t r = k + 1; r < pivots; ++r) {
        if (magnitude(a.row(r)[k]) <= largest) continue;
        largest = magnitude(a.row(r)[k]);
        best = r;
      }
      swaps[k] = std::uint32_t(best);
      if (best != k) std::swap_ranges(a.row(k), a.row(k) + size, a.row(best));
      const Scalar* pivot = a.row(k);
      if (!(magnitude(pivot[k]) >= smallest)) smallest = magnitude(pivot[k]);
      const Scalar inverse = 1.0 / pivot[k];
      for (std::size_t r = k + 1; r < size; ++r) {
        Scalar* row = a.row(r);
        const Scalar multiplier = row[k] = times(row[k], inverse);
        for (std::size_t j = k + 1; j < end; ++j) row[j] -= times(multiplier, pivot[j]);
      }
    }
  }

  DenseBlock<Scalar> a;
  std::size_t size, pivots;
  std::uint32_t* swaps;
  double smallest = 1;
};

/// The sums of a[j] b[j] over even j and over odd j, and the same with neighbours in b exchanged.
template <bool Crossed>
[[gnu::always_inline]] inline std::array<double, 4> paired_sums(const double* a, const double* b,
                                                                std::size_t count) {
  Four straight = {};
  Four crossed = {};
  std::size_t j = 0;
  for (; j + 4 <= count; j += 4) {
    Four p;
    Four q;
    std::memcpy(&p, a + j, sizeof p);
    std::memcpy(&q, b + j, sizeof q);
    straight += p * q;
    if constexpr (Crossed) crossed += p * Four{q[1], q[0], q[3], q[2]};
  }
  std::array sums{straight[0] + straight[2], straight[1] + straight[3], crossed[0] + crossed[2],
                  crossed[1] + crossed[3]};
  for (; j < count; ++j) {
    sums[j % 2] += a[j] * b[j];
    if constexpr (Crossed) sums[2 + j % 2] += a[j] * b[j ^ 1U];
  }
  return sums;
}

LAYERCHECK_CLONED double real_dot(const double* a, const double* b, std::size_t count) {
  const std::array<double, 4> sums = paired_sums<false>(a, b, count);
  return sums[0] + sums[1];
}

LAYERCHECK_CLONED Complex complex_dot(const double* a, const double* b, std::size_t count) {
  const std::array<double, 4> sums = paired_sums<true>(a, b, 2 * count);
  return {sums[0] - sums[1], sums[2] + sums[3]};
}

}  // namespace

template <class Scalar>
double eliminate_front(DenseBlock<Scalar> block, std::size_t size, std::size_t pivots,
                       std::uint32_t* swaps) {
  FrontElimination<Scalar> front{block, size, pivots, swaps};
  front.factor_columns(0, pivots);
  front.update(0, pivots, size - pivots);
  return front.smallest;
}
template double eliminate_front(DenseBlock<double>, std::size_t, std::size_t, std::uint32_t*);
template double eliminate_front(DenseBlock<Complex>, std::size_t, std::size_t, std::uint32_t*);

double dot(const double* a, const double* b, std::size_t count) { return real_dot(a, b, count); }

std::complex<double> dot(const std::complex<double>* a, const std::complex<double>* b,
                         std::size_t count) {
  return complex_dot(reinterpret_cast<const double*>(a), reinterpret_cast<const double*>(b), count);
}

}  // namespace layercheck::detail
