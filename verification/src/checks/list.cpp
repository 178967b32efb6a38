#include "checks.hpp"

namespace layercheck::detail {

const std::vector<Check>& all_checks() {
  using enum Need;
  constexpr bool any_method = false;  // of depends_on_method
  // clang-format off
  static const std::vector<Check> list{
      {{"hypotheses", "`abs(a_i) >= alpha > 0`, `b_ij >= 0`, and row sums are at least `beta > 0`", "Section 2"},
     checks::hypotheses, {}, any_method},
      {{"expansion", "each row of a typed scheme is consistent with the problem", ""},
     checks::expansion, {typed_scheme, without_helpers}},
      {{"continuous-maximum-principle", "non-negative data give `u >= 0`", "Lemma 3.1"},
     checks::continuous_maximum_principle, {steady, linear, maximum_principle}, any_method},
      {{"continuous-stability", "`abs(u)`, or a change in it, is at most that of the boundary data or `abs(f)/beta`", "Lemma 3.2, Corollary 1"},
     checks::continuous_stability, {steady, semilinear, stability}, any_method},
      {{"derivative-bounds", "three derivatives of `u_i` are bounded by powers of `1/eps_i`", "Theorem 3.3"},
     checks::derivative_bounds, {decomposable}, any_method},
      {{"decomposition", "`u = v + w`, each solved by itself", "Section 3.1"},
     checks::decomposition, {decomposable}, any_method},
      {{"smooth-component", "`v`, `v'`, `v''` and `v_i'''` times the layer's width are bounded", "Section 3.1"},
     checks::smooth_component, {decomposable}, any_method},
      {{"asymptotic-expansion", "`abs(v - y0 - eps2*y1) <= C*eps2^2`", "Section 3.1"},
     checks::asymptotic_expansion, {papers_class}, any_method},
      {{"layer-component", "`w` and three derivatives decay like the layer functions", "Theorem 3.4"},
     checks::layer_component, {decomposable}, any_method},
      {{"crossing-points", "`B1/eps1^s` and `B2/eps2^s` cross once, at `x_s`", "Section 3.2"},
     checks::crossing_points, {papers_class}, any_method},
      {{"layer-splitting", "`w` splits at `x_s` into parts with one layer scale each", "Lemma 3.5"},
     checks::layer_splitting, {papers_class}, any_method},
      {{"layer-pattern", "the layers' amplitudes are those that the reduced solution predicts", "Section 2, Examples 2 and 3"},
     checks::layer_pattern, {papers_class}, any_method},
      {{"mesh-invariants", "the mesh is ordered, fills the interval and has the stated steps", "Section 4"},
     checks::mesh_invariants, {interval, our_method, listed_method}},
      {{"m-matrix", "the scheme's matrix is an M-matrix", ""},
     checks::m_matrix, {semilinear, matrix, monotone}},
      {{"discrete-maximum-principle", "non-negative data give `U >= 0`", "Lemma 5.1"},
     checks::discrete_maximum_principle, {linear, any_problem, monotone}},
      {{"comparison-principle", "larger data give a larger `U`", "Lemma 5.1"},
     checks::comparison_principle, {semilinear, any_problem, monotone}},
      {{"discrete-stability", "`abs(U)`, or a change in it, is at most what the data allow, and can equal that", "Lemma 5.2"},
     checks::discrete_stability, {semilinear, any_problem, monotone, stability}},
      {{"barrier-function", "`abs(W) <= C*B2^N`", "Lemma 5.4"},
     checks::barrier_function, {papers_scheme, one_flow, constant_diffusion}},
      {{"linearity", "`U` is linear in the data", ""},
     checks::linearity, {linear, any_problem, untyped, falling_error}},
      {{"symmetry", "reflection and renumbering change nothing", "Section 2"},
     checks::symmetry, {two_point, our_method, listed_method}},
      {{"rounding", "double precision agrees with 57 digits", ""},
     checks::rounding, {plain, our_source, listed_method, maximum_principle}},
      {{"finite-values", "every value is finite, on a mesh that spans the interval", ""},
     checks::finite_values},
      {{"boundary-values", "`U` takes the Dirichlet data", ""},
     checks::boundary_values, {dirichlet_somewhere}},
      {{"solution-bounds", "`U` stays in the range that the maximum principle allows", "Lemma 5.1"},
     checks::solution_bounds, {linear, monotone}},
      {{"consistency", "the limit of `U` is the solution of the stated problem", ""},
     checks::consistency},
      {{"smooth-error", "`abs(V - v) <= C/N`", "Lemma 5.3"},
     checks::smooth_error, {papers_scheme, papers_class, papers_mesh}},
      {{"layer-error", "`abs(W - w) <= C*ln(N)/N`", "Lemma 5.5"},
     checks::layer_error, {papers_scheme, papers_class, papers_mesh}},
      {{"time-order", "with the error in `x` cancelled, `U` converges at the expected rate in `M`", ""}, checks::time_order, {time, falling_error}},
      {{"space-order", "with the error in `t` extrapolated away, `U` converges at the expected rate in `N`", ""}, checks::space_order, {time, falling_error}},
      {{"uniform-convergence", "`U` converges to `u` at the expected rate, uniformly in the parameters", "Theorem 5.6"},
     checks::uniform_convergence},
      {{"manufactured-solution", "`U` converges on a problem with every term non-zero and variable", ""},
     checks::manufactured_solution, {any_problem, any_solution}},
      {{"random-problems", "the error falls on random problems of the same kind", ""},
     checks::random_problems, {any_problem, any_solution, falling_error, fine_meshes}},
      {{"certificates", "the references of the sweep are proved to have their digits", ""}, checks::certificates, {certificates}, any_method},
  };
  // clang-format on
  return list;
}

}  // namespace layercheck::detail
