// The measurements that need the library itself. compare.py runs this and takes the ratios.

#include <benchmark/benchmark.h>

#include <numeric>

#include "layercheck/internal/precise.hpp"
#include "layercheck/internal/rounding.hpp"
#include "layercheck/solve.hpp"
#include "layercheck/study.hpp"

// NOLINTNEXTLINE(readability-identifier-naming): LAPACK's name
extern "C" void dgbsv_(const int* n, const int* kl, const int* ku, const int* nrhs, double* ab,
                       const int* ldab, int* ipiv, double* b, const int* ldb, int* info);

namespace layercheck {
namespace {

using Rows = detail::Rows<double>;

System example1(std::int64_t k) {
  static const Study study = read_study(LAYERCHECK_SOURCE_DIR "/examples/paper/example1.toml");
  return study.task(study.rows.at(std::size_t(k - 4)), 128).system;
}

/// The last row's matrix, and its solution in 34 digits.
struct Case {
  explicit Case(std::size_t N) {
    const Problem<double> problem = make_problem(example1(18));
    const Mesh mesh = make_mesh(problem, {}, N);
    rows = detail::assemble(problem, mesh, "upwind");
    for (const auto& value : solve(make_problem<detail::Float<34>>(example1(18)), mesh).values) {
      exact.push_back(double(value));
    }
  }
  static const Case& of(const benchmark::State& state) {
    static std::map<std::int64_t, Case> known;
    return known.try_emplace(state.range(0), std::size_t(state.range(0))).first->second;
  }
  [[nodiscard]] double error(std::vector<double> values) const {
    for (std::size_t r = 0; r < values.size(); ++r) values[r] -= exact[r];
    return detail::max_norm(values);
  }

  Rows rows;
  std::vector<double> exact;
};

void elimination(benchmark::State& state) {
  const Case& c = Case::of(state);
  std::vector<double> values;
  while (state.KeepRunning()) {
    detail::MonotoneElimination<double> solver(2, c.rows.nodes());
    if (!solver.absorb(c.rows)) state.SkipWithError("not an M-matrix");
    values = std::move(solver).finish();
  }
  state.counters["error"] = c.error(values);
}

void lapack(benchmark::State& state) {
  const Case& c = Case::of(state);
  const int n = int(2 * c.rows.nodes());
  const int band = 2;
  const int height = 3 * band + 1;
  const int one = 1;
  const auto size = std::size_t(n);
  std::vector<double> matrix(size * height);
  std::vector<double> rhs(size);
  for (std::size_t r = 0; r < size; ++r) {
    const auto row = c.rows.row(r / 2, r % 2);
    // Scaled to a unit diagonal; as assembled, pivoting would lose four more digits.
    double diagonal = 0;
    for (std::size_t w = 0; w < 7; ++w) diagonal += row[w];
    for (std::size_t w = 0; w < 6; ++w) {
      const std::size_t column = r / 2 * 2 + w - 2;
      if (row[w] != 0)
        matrix[column * height + std::size_t(2 * band) + r - column] = -row[w] / diagonal;
    }
    matrix[r * height + std::size_t(2 * band)] = 1;
    rhs[r] = row[7] / diagonal;
  }
  std::vector<double> work;
  std::vector<double> values;
  std::vector<int> pivots(size);
  while (state.KeepRunning()) {
    state.PauseTiming();  // dgbsv destroys its input, and the copy is not charged to it
    work = matrix;
    values = rhs;
    state.ResumeTiming();
    int info = 0;
    dgbsv_(&n, &band, &band, &one, work.data(), &height, pivots.data(), values.data(), &n, &info);
    if (info != 0) state.SkipWithError("singular");
  }
  state.counters["error"] = c.error(values);
}

void whole_solve(benchmark::State& state) {
  const Problem<double> problem = make_problem(example1(18));
  while (state.KeepRunning()) benchmark::DoNotOptimize(solve(problem, std::size_t(state.range(0))));
}

void reference(benchmark::State& state) {
  const System system = example1(state.range(0));
  while (state.KeepRunning())
    benchmark::DoNotOptimize(solve_reference(system, int(state.range(1))));
}

BENCHMARK(elimination)->Arg(1 << 11)->Arg(1 << 20);
BENCHMARK(lapack)->Arg(1 << 11)->Arg(1 << 20);
BENCHMARK(whole_solve)->RangeMultiplier(16)->Range(1 << 12, 1 << 24);
BENCHMARK(reference)->ArgsProduct({benchmark::CreateDenseRange(4, 18, 1), {8}})->Args({18, 30});

}  // namespace
}  // namespace layercheck
