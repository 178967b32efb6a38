// A program written against layercheck::solver of release 0.1.0. Never edit it.

#include "expect.hpp"
#include "layercheck/error.hpp"
#include "layercheck/formula.hpp"
#include "layercheck/limits.hpp"
#include "layercheck/mesh.hpp"
#include "layercheck/method.hpp"
#include "layercheck/problem.hpp"
#include "layercheck/solve.hpp"
#include "layercheck/system.hpp"

using namespace layercheck;

int main() {  // NOLINT(bugprone-exception-escape): an exception fails the test
  const Formula f = parse_formula(Typed{"a*x^2", "file", 1, 1});
  EXPECT(f.op() == Op::multiply && f.depends_on_x() && names_in(f).contains("a"));
  EXPECT(value_of(substitute(derivative(f), {{"a", 3}, {"x", Formula::number(0.5)}})) == 3);
  EXPECT(to_string(call(Op::ln, power(Formula::name("x"), 2)), Language::c) == "log(pow(x, 2.0))");
  EXPECT(collect_terms(f - f).is_zero() && decimal_text(Formula(1) / 4, 5) == "0.25");
  EXPECT(canonical_name("ε₁") == "eps1" && function_name(Op::erf) == "erf");
  EXPECT(!function_names().empty() && parse_equation({"x = 1"}).second.is_one());
  EXPECT(!did_you_mean("tabel", {"table"}).empty() && limits::digits >= 100);
  EXPECT(std::string(error_at({"ab"}, 1, "cause", "remedy").what()).starts_with("cause"));

  const Scope scope{{{"eps", Formula::number(1e-6)}}, {}};
  const System system = substitute(
      read_system({{"eps*u'' + u' = 1"}}, {{"u(0) = 0"}, {"u(1) = 1"}}, scope), scope.constants);
  validate(normalize(renumber(reflect(system), {0})));
  EXPECT(has_dirichlet_conditions(system) && !is_strongly_coupled(system));
  const std::vector<Formula> line{read_formula({"x"}, scope, true)};
  EXPECT(value_of(apply_equation(system, 0, line)) == 1 && row_sum(system, 0).is_zero());
  EXPECT(value_of(apply_condition(system.at_right[0], system.right, line)) == 1);
  EXPECT(equation_sides(manufacture(system, line)).size() + boundary_sides(system).size() == 3);

  const Method method{"shishkin", "upwind", 1.0, std::nullopt, 2, {}, {}, std::nullopt};
  const Problem<double> problem = make_problem(system);
  const LayerStructure structure = find_layers(problem, method);
  const Layer layer{End::left, 1e-6, 0};
  EXPECT(structure.layers.at(0).end == layer.end && structure.layers[0].width == layer.width);
  EXPECT(to_string(structure.problem_class) == to_string(ProblemClass::convection));
  EXPECT(mesh_names().at(0) == "shishkin" && scheme_names().at(0) == "upwind");
  const Mesh mesh = bisect(make_mesh(problem, method, 8));
  EXPECT(mesh.intervals() == 16 && mesh.transitions.at(0) == 8 && position_text(mesh, 16) == "1");

  // u = x, which every scheme reproduces up to rounding.
  const Solution<double> u = solve(problem, mesh, "hybrid");
  EXPECT(all_finite(u.values) && std::abs(interpolate(u, {{End::right, 0.25}})[0] - 0.75) < 1e-12);
  Problem<long double> wide(1);
  wide.diffusion = {1e-3};
  wide.convection[0][0] = wide.forcing[0] = [](long double x) { return 1 + x; };
  wide.at_right[0] = Condition<long double>::dirichlet(1, 0, 1);
  const Solution<long double> v = solve(wide, 8, {.mesh = "uniform"});
  EXPECT(std::abs(v(4, 0) - 0.5L) < 1e-12);

  const std::vector<Point> ends{{End::left, 0}, {End::right, 0}};
  const Mesh one_step{0, 1, ends, {1}, {}};
  EXPECT(gap(ends[0], one_step.inside(0, 0.75), 1.0) == 0.75);
  EXPECT(mesh_through(0, 2, ends).steps == piecewise_uniform_mesh(0, 2, ends, {1}).steps);
}
