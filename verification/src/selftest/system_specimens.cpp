// Seeded defects on a coupled system. They wrap the real solver from outside, and none lives inside
// it.

#include <fmt/format.h>

#include "layercheck/internal/rounding.hpp"
#include "layercheck/solve.hpp"
#include "specimens.hpp"

namespace layercheck::detail {
namespace {

constexpr const char* example1 = R"toml(
equations = [
  "eps1*u1'' + (1 + x^2)*u1' - (4 + sin(x))*u1 + 2*u2 = -exp(x)",
  "eps2*u2'' + (2 + x)*u2' + u1 - (2 + cos(x))*u2 = -x^2",
]
boundary = ["u1(0) = 3", "u2(0) = 3", "u1(1) = 1", "u2(1) = 1"]
parameters = { eps1 = "5^-k", eps2 = "2^-(k + 3)" }
sweep = { k = [4, 11, 18] }
)toml";

struct Variant {
  Specimen specimen;
  Subject subject;
  std::string method = {};  ///< lines for the study's [method]
  std::string rate = "ln(N)/N";
};

using Rule = Stencil<double> (*)(const Local<double>&);

struct Changes {
  std::function<void(System&)> system = {};
  std::function<Mesh(const Problem<double>&, const Task&)> mesh = {};
  Scheme<double> scheme = schemes<double>[0];
  std::function<void(Solution<double>&)> solution = {};
};

Subject changed(const Changes& changes) {
  Subject subject = built_in_subject();
  subject.is_built_in = false;
  subject.rows = nullptr;
  subject.solve = [changes](const Task& task) {
    System system = task.system;
    const Problem<double> intended = make_problem(system);
    if (changes.system) changes.system(system);
    Mesh mesh =
        changes.mesh ? changes.mesh(intended, task) : make_mesh(intended, task.method, task.N);
    std::vector<double> values = solve_rows(make_problem(system), mesh, changes.scheme);
    Computed computed{
        {std::move(mesh), system.size(), std::move(values)}, {}, {}, pivoted_rounding(task.N)};
    if (changes.solution) changes.solution(computed.solution);
    return computed;
  };
  return subject;
}

/// Transition points from the two widths and ln N, with the usual steps between them.
Subject with_points(
    const std::function<std::pair<double, double>(double, double, double)>& points) {
  return changed({.mesh = [points](const Problem<double>& problem, const Task& task) {
    const std::vector<Layer> layers = find_layers(problem, task.method).layers;
    const auto [tau1, tau2] =
        points(layers.front().width, layers.back().width, std::log(double(task.N)));
    return piecewise_uniform_mesh(
        0, 1, {{End::left, 0}, {End::left, tau1}, {End::left, tau2}, {End::right, 0}},
        {task.N / 4, task.N / 4, task.N / 2});
  }});
}

std::pair<double, double> capped(double tau1, double tau2) {
  tau2 = std::min(0.5, tau2);
  return {std::min(tau2 / 2, tau1), tau2};
}

template <Rule Seeded>
Subject with_stencil() {
  return changed({.scheme = {{"seeded"}, fill_stencils<double, Seeded>}});
}

Subject scaled(const std::function<Formula&(System&)>& term, const char* factor) {
  return changed({[=](System& s) { term(s) = parse_formula(factor) * term(s); }});
}

Stencil<double> downwind(const Local<double>& at) {
  Stencil<double> stencil = diffusion_stencil(at);
  stencil.lower -= at.a / at.h_before;
  return stencil;
}

Stencil<double> uniform_second_difference(const Local<double>& at) {
  const double weight = at.d / (at.h_after * at.h_before);
  return {weight / 2, weight / 2 + at.a / at.h_after};
}

Stencil<double> mean_step_twice(const Local<double>& at) {
  Stencil<double> stencil = diffusion_stencil(at);
  stencil.upper += at.a / (at.h_before + at.h_after);
  return stencil;
}

Stencil<double> midpoint_convection(const Local<double>& at) {
  Local<double> shifted = at;
  shifted.a = (at.a + at.a_after) / 2;
  Stencil<double> stencil = upwind(shifted);
  stencil.lean = 1;
  return stencil;
}

Stencil<double> convection_ahead(const Local<double>& at) {
  Local<double> shifted = at;
  shifted.a = at.a_after;
  return upwind(shifted);
}

Mesh shifted_steps(const Problem<double>& problem, const Task& task) {
  Mesh mesh = make_mesh(problem, task.method, task.N);
  std::rotate(mesh.steps.rbegin(), mesh.steps.rbegin() + 1, mesh.steps.rend());
  return mesh;
}

void shift_values(Solution<double>& u) {
  std::copy(u.values.begin() + std::ptrdiff_t(u.components), u.values.end(), u.values.begin());
}

std::vector<Variant> variants() {
  const Subject ours = changed({});
  const auto defect = [](const char* name, const char* description) {
    return Specimen{name, description, true};
  };
  const auto variation = [](const char* name, const char* description) {
    return Specimen{name, description, false};
  };
  // clang-format off
  return {
      {defect("uniform-mesh", "a uniform mesh"), ours, "mesh = 'uniform'"},
      {defect("tau1-always-half", "`tau1 = tau2/2` always"), with_points([](double, double w2, double ln) { return capped(1, 2 * w2 * ln); })},
      {defect("small-factor", "0.3 for the factor 2 in the transition points"), ours, "sigma = 0.3"},
      {defect("no-logarithm", "no `ln(N)` in the transition points"), with_points([](double w1, double w2, double) { return capped(2 * w1, 2 * w2); })},
      {defect("one-scale", "both transition points from `eps1`"), with_points([](double w1, double, double ln) { return capped(2 * w1 * ln, 4 * w1 * ln); })},
      {defect("square-root-widths", "layer widths `sqrt(eps)`"), with_points([](double w1, double w2, double ln) { return capped(2 * std::sqrt(w1) * ln, 2 * std::sqrt(w2) * ln); })},
      {defect("downwind", "the backward difference for `u'`"), with_stencil<downwind>()},
      {defect("central-for-upwind", "central differences, believed monotone"), with_stencil<central<double>>()},
      {defect("half-diffusion", "the second difference without its factor 2"), with_stencil<uniform_second_difference>()},
      {defect("double-step", "the forward difference over `h_j + h_k`, the sum of two steps"), with_stencil<mean_step_twice>()},
      {defect("dropped-coupling", "`b12` left out"), scaled([](System& s) -> Formula& { return s.reaction[0][1]; }, "0")},
      {defect("transposed-coupling", "`b12` and `b21` swapped"), changed({[](System& s) { std::swap(s.reaction[0][1], s.reaction[1][0]); }})},
      {defect("coupling-sign", "`b21` with the wrong sign"), scaled([](System& s) -> Formula& { return s.reaction[1][0]; }, "-1")},
      {defect("convection-off", "`a2` too large by 2%"), scaled([](System& s) -> Formula& { return s.convection[1][1]; }, "1.02")},
      {defect("reaction-off", "`b11` too large by 2%"), scaled([](System& s) -> Formula& { return s.reaction[0][0]; }, "1.02")},
      {defect("coupling-off", "`b21` too small by 2%"), scaled([](System& s) -> Formula& { return s.reaction[1][0]; }, "0.98")},
      {defect("diffusion-off", "`eps1` too small by 2%"), scaled([](System& s) -> Formula& { return s.diffusion[0]; }, "0.98")},
      {defect("forcing-off", "`f2` too large by 2%"), scaled([](System& s) -> Formula& { return s.forcing[1]; }, "1.02")},
      {defect("swapped-parameters", "`eps1` and `eps2` swapped in the scheme"), changed({[](System& s) { std::swap(s.diffusion[0], s.diffusion[1]); }})},
      {defect("shifted-steps", "the array of steps shifted by one index"), changed({.mesh = shifted_steps})},
      {defect("shifted-values", "the solution shifted by one node"), changed({.solution = shift_values})},
      {defect("boundary-value", "`u2(1)` off by 0.001"), changed({[](System& s) { s.at_right[1].data = s.at_right[1].data + Formula::number(1e-3); }})},
      {defect("swapped-ends", "the boundary data at the wrong ends"), changed({[](System& s) { std::swap(s.at_left, s.at_right); }})},
      {defect("nan", "one NaN, at the smallest parameters only"), changed({.solution = [](Solution<double>& u) { if (u.mesh.steps[0] < 1e-12) u.values[7] = std::nan(""); }})},
      {defect("claims-second-order", "first order, claimed to be `(ln(N)/N)^2`"), ours, "", "(ln(N)/N)^2"},
      {defect("claims-no-logarithm", "order `ln(N)/N`, claimed to be `1/N`"), ours, "", "1/N"},

      {variation("unchanged", "the paper's method"), ours},
      {variation("sigma-1", "`sigma = 1`"), ours, "sigma = 1"},
      {variation("sigma-3", "`sigma = 3`"), ours, "sigma = 3"},
      {variation("alpha-half", "`alpha = 0.5`"), ours, "alpha = 0.5"},
      {variation("alpha-quarter", "`alpha = 0.25`"), ours, "alpha = 0.25"},
      {variation("midpoint-coefficients", "coefficients at midpoints"), with_stencil<midpoint_convection>()},
      {variation("convection-ahead", "the convection taken at the next node"), with_stencil<convection_ahead>()},
      {variation("bakhvalov-mesh", "a better mesh than the claim needs"), ours, "mesh = 'bakhvalov'"},
  };
  // clang-format on
}

}  // namespace

std::vector<SeededSolver> system_specimens() {
  std::vector<SeededSolver> list;
  for (Variant& variant : variants()) {
    variant.specimen.problem = "coupled system";
    variant.specimen.family = "upwind differences";
    // Its task still has the study's method, though the checks are not told so.
    variant.subject.follows_method = false;
    list.push_back({variant.specimen, variant.subject, example1,
                    fmt::format("[method]\n{}\n[expect]\nrate = '{}'\nmonotone = true",
                                variant.method, variant.rate)});
  }
  return list;
}

}  // namespace layercheck::detail
