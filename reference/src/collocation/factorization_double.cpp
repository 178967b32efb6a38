#include "factorization_impl.hpp"
#include "layercheck/internal/sparse.hpp"

namespace layercheck::detail {

/// Shifts join distant elements, so that no element can be condensed by itself.
static Inverse<double> factorize_whole(const Collocation<double>& c) {
  const std::size_t n = c.degree;
  const auto& basis = Chebyshev<double>::of_degree(n);
  std::vector<SparseEntry> entries;
  for (std::size_t piece = 0; piece < c.elements * c.m; ++piece) {
    const std::size_t e = piece / c.m;
    const std::size_t k = piece % c.m;
    const std::size_t first = piece * (n + 1);
    const std::size_t before = first - c.m * (n + 1);
    if (e > 0)
      entries.insert(entries.end(),
                     {{first, first, 1}, {first, before, -1}, {first, before + n, -1}});
    for (std::size_t r = 0; r < (n + 1) * c.m; ++r) {
      const std::size_t j = r / c.m;
      const std::size_t i = r % c.m;
      const double* row = c.row(e, j, i);
      entries.push_back({c.target(e, j, i), first, row[c.terms().reaction(k)]});
      for (std::size_t l = 1; l <= n; ++l)
        entries.push_back(
            {c.target(e, j, i), first + l,
             (i == k ? row[TermSlots::diffusion] * basis.second[j * (n + 1) + l] : 0) +
                 row[TermSlots::convection(k)] * basis.first[j * (n + 1) + l] +
                 (l == j ? row[c.terms().reaction(k)] : 0)});
    }
  }
  for (const auto& reach : c.reaches) {
    for (std::size_t l = 0; l <= n; ++l)
      entries.push_back({reach.target, reach.first + l, reach.weights[l]});
  }
  return [solve = factor_sparse(c.elements * c.m * (n + 1), entries)](Field<double> r) {
    r.values = solve(std::move(r.values));
    return r;
  };
}

Inverse<double> factorize(const Collocation<double>& equations) {
  if (!equations.reaches.empty()) return factorize_whole(equations);
  return Factorization<double>(equations);
}

}  // namespace layercheck::detail
