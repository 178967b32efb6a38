#include "studies.hpp"

namespace layercheck::fixtures {
namespace {

struct ClassWithDefect {
  std::string equation, rest;
  std::function<void(System&)> defect;  ///< of the term that makes the class
};

std::vector<ClassWithDefect> classes_with_defects() {
  const std::string time = "initial = ['u(x, 0) = 0']\ntime.end = 1\n";
  const std::string history = "history = ['u(x) = 0']\n";
  const auto shift = [](System& s) {
    for (Shift& one : s.shifts) one.factor = -one.factor;
  };
  const auto flow = [](System& s) { s.convection[0][0] = 3 * s.convection[0][0]; };
  const auto nonlinear = [](System& s) {
    for (Formula& f : s.nonlinear) f = 3 * f;
  };
  return {{"u_t - u_xx + u_x = t", time,
           [](System& s) {
             s.forcing[0] = substitute(s.forcing[0], {{"t", 0}});
           }},
          {"u_t - u_xx + u(x, t - 0.5) = t", time + "history = ['u(x, t) = 0']\n", shift},
          {"-0.01*u'' + u^3 - u = 1", "guess.u = '1'\n", nonlinear},
          {"0.01*u'' + (2 + u)*u' - u = 1", "", nonlinear},
          {"-0.01*u'' + 3*u - u(x - 0.5) = 1", history, shift},
          {"0.1*u'' + 2*u' + u'(x - 0.5) - u = 1", history, shift},
          {"-(piecewise(x < 0.3, 0.1, 1)*u')' + u = 1", "", [](System& s) { s.in_flux_form = {}; }},
          {"-0.1*u'' + u = dirac(x - 0.5)", "", [](System& s) { s.sources.clear(); }},
          {"-0.01*u'' + (2*x - 1)*u' + u = 1", "", flow},
          {"0.01*u'' + u' = 1", "method.mesh_function = 't^3'\n", flow}};
}

Subject with_defect(const std::function<void(System&)>& defect) {
  Subject subject = built_in_subject();
  subject.solve = [defect](Task task) {
    defect(task.system);
    return built_in_subject().solve(task);
  };
  return subject;
}

void expect_found(const Study& study, const Subject& wrong) {
  const auto verdict = [](const Study& of, const Subject& subject, const std::string& id) {
    return verify(of, subject, {{id}, 1, 1}).checks.at(0);
  };
  for (const char* id : {"manufactured-solution", "random-problems"}) {
    const CheckResult right = verdict(study, built_in_subject(), id);
    EXPECT_EQ(right.verdict, Verdict::pass) << id << ": " << right.summary;
    const CheckResult found = verdict(study, wrong, id);
    EXPECT_EQ(found.verdict, Verdict::fail) << id << ": " << found.summary;
    if (!found.counterexample) continue;
    const Study saved = parse_study(found.counterexample->study);
    EXPECT_EQ(verify(saved, wrong, {{id}, 1, 0}).verdict, Verdict::fail) << saved.text;
    EXPECT_EQ(verify(saved, built_in_subject(), {{id}, 1, 0}).verdict, Verdict::pass) << saved.text;
  }
}

TEST(ManufacturedAndRandomProblems, FindAWrongTermOfEachClass) {
  for (const auto& [equation, rest, defect] : classes_with_defects()) {
    SCOPED_TRACE(equation);
    const char* ends = rest.starts_with("initial") ? "u(0, t) = u(1, t) = 0" : "u(0) = u(1) = 0";
    expect_found(
        parse_study("equations = [\"" + equation + "\"]\nboundary = ['" + ends + "']\n" + rest),
        with_defect(defect));
  }
}

TEST(ManufacturedAndRandomProblems, FindADroppedStrongCouplingAndAForgottenSecondParameter) {
  expect_found(parse_study(example_text("gallery/strongly-coupled.toml")),
               with_defect([](System& s) { s.convection[0][1] = 0; }));
  expect_found(parse_study(example_text("gallery/two-parameter.toml")),
               with_defect([](System& s) { s.convection[0][0] = 1; }));
}

}  // namespace
}  // namespace layercheck::fixtures
