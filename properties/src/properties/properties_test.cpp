#include "layercheck/properties.hpp"

#include <atomic>
#include <cstdlib>

#include "fixtures.hpp"
#include "layercheck/hypotheses.hpp"
#include "layercheck/parallel.hpp"
#include "layercheck/reference.hpp"

namespace layercheck::fixtures {
namespace {

std::uint64_t seed() {
  const char* text = std::getenv("LAYERCHECK_SEED");
  return text != nullptr ? std::stoull(text) : 1;
}

void expect_holds(const Property& property, const Subject& subject, const Family& family,
                  std::size_t cases) {
  const Trial trial = try_property(property, subject, family, {seed(), cases});
  if (!trial.counterexample) return;
  ADD_FAILURE() << trial.detail << "\n"
                << to_study(*trial.counterexample, "Counterexample")
                << "Replay with LAYERCHECK_SEED=" << seed()
                << " and this test's name as --gtest_filter.";
}

Family everything(const std::string& scheme = "upwind") {
  return {.method = {.scheme = scheme}, .arbitrary_meshes = true, .rough_data = true, .most_N = 96};
}

/// A solver whose results are altered after the fact.
Subject spoiled(Subject subject, const std::function<void(Solution<double>&)>& spoil) {
  subject.solve = [spoil, solve = subject.solve](const Task& task) {
    Computed computed = solve(task);
    spoil(computed.solution);
    return computed;
  };
  return subject;
}

TEST(Properties, MonotoneSchemesObeyTheMaximumPrincipleAndItsConsequences) {
  for (const char* scheme : {"upwind", "fitted", "hybrid"}) {
    for (const std::vector<int>& flow : {std::vector{1}, std::vector{1, -1, 0}}) {
      Family family = everything(scheme);
      family.flow = flow;
      for (const Property property :
           {properties::discrete_maximum_principle, properties::comparison_principle,
            properties::discrete_stability, properties::m_matrix}) {
        expect_holds(property, built_in_subject(), family, 40);
      }
    }
  }
}

TEST(Properties, TheLayerPartStaysUnderItsBarrier) {
  expect_holds(properties::barrier_function, built_in_subject(), everything(), 200);
}

TEST(Properties, EveryMethodIsLinearSymmetricAndAccurateOnASoundMesh) {
  for (const char* mesh : {"shishkin", "bakhvalov", "bakhvalov-shishkin"}) {
    for (const char* scheme : {"upwind", "hybrid", "fitted", "richardson"}) {
      Family family = everything(scheme);
      family.method.mesh = mesh;
      for (const Property property : {properties::mesh_invariants, properties::linearity,
                                      properties::symmetry, properties::rounding}) {
        expect_holds(property, built_in_subject(), family, 12);
      }
    }
  }
}

TEST(Properties, TheReferenceObeysTheContinuousLemmas) {
  expect_holds(properties::continuous_maximum_principle, properties::reference_subject(), {}, 15);
  expect_holds(properties::continuous_stability, properties::reference_subject(), {}, 15);
}

TEST(Properties, TheErrorEstimateIsNeverBelowTheActualError) {
  const auto honest = [](const Subject&, const Task& task) {
    std::vector<Formula> exact;
    for (std::size_t i = 0; i < task.system.size(); ++i) {
      const Bindings names{{"eps", task.system.diffusion[i]}, {"f", task.system.forcing[i]}};
      exact.push_back(
          substitute(parse_formula("f + cos(7x) + exp(-x/eps) - x*exp((x-1)/sqrt(eps))"), names));
    }
    const int digits = 4 + int(task.N / 8);
    const Reference reference = solve_reference(manufacture(task.system, exact), digits);
    for (const Point& point : reference.resolving_points(3)) {
      const Formula s = Formula::number(point.distance());
      const Formula x = point.end() == End::left ? s : 1 - s;
      const std::vector<Decimal> got = reference.decimals(x);
      for (std::size_t i = 0; i < exact.size(); ++i) {
        const Formula truth = substitute(exact[i], {{"x", x}});
        const double printed = std::abs(value_of(parse_formula(got[i].text) - truth));
        const double plain = std::abs(reference(point, i) - value_of(truth));
        if (!(printed <= got[i].error && plain <= reference.error_at(point, i, 0))) {
          return Finding{false, "estimate exceeded at x = " + to_string(x)};
        }
      }
    }
    return Finding{};
  };
  expect_holds(honest, {}, {.flow = {1, 0, -1}, .most_equations = 3, .most_N = 160}, 24);
}

TEST(Properties, EachFailsOnASolverThatBreaksIt) {
  const auto shift = [](double amount) {
    return [amount](Solution<double>& s) { s.values[s.components] += amount; };
  };
  const auto negate = [](Solution<double>& s) { s.values[0] = -s.values[0]; };
  const Subject ours = built_in_subject();
  const Subject truth = properties::reference_subject();
  const std::vector<std::pair<Property, Subject>> cases{
      {properties::discrete_maximum_principle, spoiled(ours, shift(-1e-300))},
      {properties::comparison_principle, spoiled(ours, negate)},
      {properties::discrete_stability, spoiled(ours, shift(1e-9))},
      {properties::barrier_function, spoiled(ours, shift(5))},
      {properties::mesh_invariants, spoiled(ours, [](auto& s) { s.mesh.steps[1] *= 1 + 1e-9; })},
      {properties::linearity, spoiled(ours, [](auto& s) { s.values[2] = std::abs(s.values[2]); })},
      {properties::symmetry, spoiled(ours, shift(1e-8))},
      {properties::rounding, spoiled(ours, shift(1e-9))},
      {properties::convergence, spoiled(ours,
                                        [](auto& s) {
                                          for (double& v : s.values) v += 1;
                                        })},
      {properties::linearity, spoiled(ours, shift(std::nan("")))},
      {properties::continuous_maximum_principle, spoiled(truth, negate)},
      {properties::continuous_stability, spoiled(truth, shift(1e-5))}};
  for (std::size_t k = 0; k < cases.size(); ++k) {
    EXPECT_TRUE(try_property(cases[k].first, cases[k].second, {}, {1, 12, 0}).counterexample) << k;
  }
}

TEST(Properties, CentralDifferencesShrinkToASmallCounterexample) {
  for (const Property property : {properties::discrete_maximum_principle, properties::m_matrix}) {
    const Trial trial =
        try_property(property, built_in_subject(), {.method = {.scheme = "central"}}, {});
    const Task task = trial.counterexample.value_or(Task{System(), {}});
    EXPECT_EQ(task.system.size(), 1);
    EXPECT_EQ(task.N, 8);
    EXPECT_THAT(trial.detail, testing::ContainsRegex("at node|in the row at"));
  }
}

// CI runs this under GCC and under Clang.
TEST(Generators, GiveTheSameCasesWithEveryCompiler) {
  std::atomic<std::uint32_t> sum = 0;  // the cases may come in any order
  const auto note = [&](const Subject&, const Task& task) {
    std::uint32_t hash = 0;
    for (const char c : to_study(task, "")) hash = 31 * hash + std::uint32_t(c);
    sum += hash;
    return Finding{};
  };
  try_property(note, {}, everything(), {1, 20});
  EXPECT_EQ(sum, 1574837978U);
}

TEST(Generators, CoverEveryKindOfCaseAndMeetTheHypotheses) {
  const auto admissible = [](const Subject&, const Task& task) {
    return Finding{examine(task.system).for_stability().status == Status::holds};
  };
  const Trial trial = try_property(admissible, {}, everything(), {1, 150});
  EXPECT_FALSE(trial.counterexample);
  for (const char* label :
       {"equations: 1", "equations: 4", "diffusions: equal", "diffusions: nearly equal",
        "mesh: arbitrary", "mesh: both points capped", "mesh: outer point capped",
        "mesh: inner point capped", "mesh: no point capped", "least diffusion: smaller"}) {
    EXPECT_TRUE(trial.distribution.contains(label)) << label;
  }
}

}  // namespace
}  // namespace layercheck::fixtures
