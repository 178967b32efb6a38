// Each property on each class of problem: it holds for our solver, and fails for a planted defect.

#include "fixtures.hpp"
#include "layercheck/hypotheses.hpp"
#include "layercheck/internal/made_problems.hpp"
#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/reference.hpp"

namespace layercheck::fixtures {
namespace {

/// On (0, 1) with zero data. An equation that holds u_t runs until t = 1.
Task task_in(const std::string& equation, const Method& method = {}) {
  const bool in_time = equation.find("u_t") != std::string::npos;
  Task task{read_system({{equation}}, {{in_time ? "u(0,t) = u(1,t) = 0" : "u(0) = u(1) = 0"}},
                        {.in_time = in_time}),
            method, 32};
  if (!task.system.shifts.empty()) task.system.history = {0};
  if (in_time) {
    task.system.initial = {0};
    task.system.duration = 1;
    task.M = 4;
  }
  return task;
}

Family family_of(const Task& task) {
  return {.method = task.method, .most_N = 32, .operators = {task}, .keeps_class = true};
}

/// Our solver, for a problem other than the one that it is given.
Subject misreading(const std::function<void(System&)>& misread) {
  Subject subject = built_in_subject();
  subject.solve = [misread](Task task) {
    task.system = normalize(task.system);
    misread(task.system);
    return built_in_subject().solve(task);
  };
  return subject;
}

struct ProblemCase {
  std::string name;
  Task task;
  /// Defects in the term that makes the class: one with the wrong sign, which breaks the order of
  /// solutions and their bound; and one that depends on the direction of x.
  std::function<void(System&)> wrong_sign, lopsided;
};

const Formula lean = 1 + Formula::name("x") / 8;

std::vector<ProblemCase> problem_cases() {
  const auto negate_shift = [](System& s) { s.shifts[0].factor = -8 * s.shifts[0].factor; };
  const auto lean_shift = [](System& s) { s.shifts[0].factor = lean * s.shifts[0].factor; };
  const auto lean_flow = [](System& s) { s.convection[0][0] = lean * s.convection[0][0]; };
  const auto negate_forcing = [](System& s) { s.forcing[0] = -4 * s.forcing[0]; };
  return {
      {"time", task_in("u_t - 0.01*u_xx + u_x + u = t"),
       [](System& s) { s.initial[0] = -2 * s.initial[0]; },
       [](System& s) { s.inertia[0] = lean * s.inertia[0]; }},
      {"shift", task_in("-0.01*u'' + 3*u - u(x - 0.5) = 1"), negate_shift, lean_shift},
      {"delay", task_in("u_t - 0.01*u_xx + 2*u - u(x, t - 0.5) = t"), negate_shift, lean_shift},
      {"jump", task_in("-(piecewise(x < 0.3, 0.01, 0.1)*u')' + u = 1"), negate_forcing,
       [](System& s) { s.diffusion[0] = lean * s.diffusion[0]; }},
      {"turning point", task_in("-0.01*u'' + (2*x - 1)*u' + u = 1"), negate_forcing, lean_flow},
      {"own mesh",
       task_in("0.01*u'' + u' - u = 1", {.mesh = "custom", .mesh_function = parse_formula("t^3")}),
       negate_forcing, lean_flow},
      {"nonlinear", task_in("-0.01*u'' + u + u^3 = 1"), negate_forcing,
       [](System& s) { s.nonlinear[0] = lean * s.nonlinear[0]; }},
      {"nonlinear in time", task_in("u_t - 0.1*u_xx + u + u^3 = t"),
       [](System& s) { s.initial[0] = -2 * s.initial[0]; },
       [](System& s) { s.nonlinear[0] = lean * s.nonlinear[0]; }}};
}

std::string counterexample_to(const Property& property, const Subject& subject, const Task& task) {
  const Trial trial = try_property(property, subject, family_of(task), {1, 4, 0});
  return trial.counterexample ? trial.detail + "\n" + to_study(*trial.counterexample, "") : "";
}

TEST(EveryClass, KeepsOrderBoundsAndSymmetryUnlessItsOwnTermIsWrong) {
  for (const auto& [name, task, wrong_sign, lopsided] : problem_cases()) {
    SCOPED_TRACE(name);
    std::vector<std::pair<Property, Subject>> tried{
        {properties::comparison_principle, misreading(wrong_sign)},
        {properties::discrete_stability, misreading(wrong_sign)},
        {properties::symmetry, misreading(lopsided)}};
    if (task.system.is_linear()) {
      tried.emplace_back(properties::discrete_maximum_principle, misreading(wrong_sign));
      tried.emplace_back(properties::linearity, misreading([](System& s) {
                           for (auto* list : {&s.initial, &s.history, &s.forcing}) {
                             if (list->empty()) continue;
                             list->front() = call(Op::abs, list->front());
                             break;
                           }
                         }));
    }
    for (std::size_t k = 0; k < tried.size(); ++k) {
      EXPECT_EQ(counterexample_to(tried[k].first, built_in_subject(), task), "") << k;
      EXPECT_NE(counterexample_to(tried[k].first, tried[k].second, task), "") << k;
    }
  }
}

TEST(EveryClass, APointSourceWithTheWrongSignOrPlaceIsFound) {
  const Task task = task_in("-0.1*u'' + u = dirac(x - 0.25)");
  const Subject negated = misreading([](System& s) {
    for (PointSource& source : s.sources) source.strength = -source.strength;
  });
  const Subject misplaced =
      misreading([](System& s) { s.sources[0].at = s.sources[0].at + Formula(1) / 64; });
  for (const auto& [property, wrong] :
       {std::pair<Property, Subject>{properties::discrete_maximum_principle, negated},
        {properties::comparison_principle, negated},
        {properties::symmetry, misplaced}}) {
    EXPECT_TRUE(property(built_in_subject(), task).holds);
    EXPECT_FALSE(property(wrong, task).holds);
  }
}

TEST(EveryClass, ANonlinearSolverThatOverreactsByATenthIsNotStable) {
  const Task task{system_of({"-0.001*u'' + u + u^3 = 2"}, {"u(0) = u(1) = 1"}), {}, 64};
  Subject subject = built_in_subject();
  subject.solve = [](const Task& given) {
    Computed computed = built_in_subject().solve(given);
    for (double& value : computed.solution.values) value = 1 + 1.1 * (value - 1);  // it was 1
    return computed;
  };
  EXPECT_TRUE(properties::comparison_principle(subject, task).holds);
  EXPECT_FALSE(properties::discrete_stability(subject, task).holds);
}

TEST(EveryClass, NeitherAPeakBetweenTheSamplesNorASourceBetweenTheNodesIsAFault) {
  const Task peaked{system_of({"1e-12*u'' + 0.001*u' - u = sin(3*x)"}, {"u(0) = u(1) = 0"}), {}, 8};
  EXPECT_TRUE(properties::continuous_stability(properties::reference_subject(), peaked).holds);
  const Task halfway = task_in("-u'' + u = dirac(x - 17/64)", {.mesh = "uniform"});
  EXPECT_TRUE(properties::symmetry(built_in_subject(), halfway).holds);
}

TEST(MadeProblems, KeepTheirClassMeetTheHypothesesAndHaveTheStatedSolution) {
  std::vector<Task> tasks{
      task_in("-(piecewise(x < 0.3, 1, 5)*(1 + u^2)*u')' + u = dirac(x - 0.3) + dirac(x - 0.6)"),
      task_in("u_t - u_xx - 5*u + u(x - 0.25, t - 0.5) = dirac(x - 0.5)")};
  for (const ProblemCase& one : problem_cases()) tasks.push_back(one.task);
  for (const Task& task : tasks) {
    Family family = family_of(task);
    family.only_renewed = true;
    const Task made = generate(family, 1, 1).at(0);
    SCOPED_TRACE(to_study(made, ""));
    const auto terms = [](const System& s) {
      return std::tuple(s.nonlinear.size(), s.inertia.size(), s.shifts.size(), s.sources.size(),
                        s.convection[0][0].is_zero() || detail::holds_unknowns(s.diffusion[0]));
    };
    EXPECT_EQ(terms(made.system), terms(task.system));
    if (!detail::holds_unknowns(task.system.diffusion[0])) {
      EXPECT_EQ(detail::examine_signs(made.system).for_stability().status, Status::holds);
    }
    const detail::Manufactured known = detail::manufactured(built_in_subject(), made, true);
    EXPECT_NO_THROW(check_exact(known.task.system, known.solution));
  }
}

}  // namespace
}  // namespace layercheck::fixtures
