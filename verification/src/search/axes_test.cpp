#include "lanes.hpp"
#include "studies.hpp"

namespace layercheck::fixtures {
namespace {

using detail::Axis;

Study study_of(const std::string& equation, const std::string& rest) {
  return parse_study("equations = [\"" + equation + "\"]\nboundary = ['u(0) = 0', 'u(1) = 1']\n" +
                     rest);
}

Subject passed(const std::set<std::string>& inputs) {
  Subject subject;
  subject.inputs = inputs;
  return subject;
}

using Kinds = std::map<std::string, Axis::Kind>;

Kinds axes_of(const std::string& equation, const std::string& rest,
              const std::set<std::string>& inputs) {
  Kinds found;
  for (const Axis& axis :
       detail::find_axes(study_of(equation, rest), passed(inputs).capabilities()).axes)
    found[axis.name] = axis.kind;
  return found;
}

TEST(Axes, AreWhateverThinsTheLayersAndReachesTheSolver) {
  using enum Axis::Kind;
  const std::string plain = "eps*u'' + u' = 0";
  EXPECT_EQ(axes_of(plain, "parameters.Pe = '1/eps'\nsweep.eps = [0.1]", {"Pe"}),
            (Kinds{{"eps", small}}));
  EXPECT_EQ(axes_of(plain, "parameters.eps = '1/Pe'\nsweep.Pe = [10, 100]", {"Pe"}),
            (Kinds{{"Pe", large}}));
  EXPECT_EQ(axes_of(plain, "parameters.eps = '10^-k'\nsweep.k = [2, 4]", {"k"}),
            (Kinds{{"k", count}}));
  EXPECT_EQ(axes_of(plain, "parameters.eps = '2^k'\nsweep.k = [-2, -4]", {"k"}),
            (Kinds{{"k", negative_count}}));
  EXPECT_EQ(axes_of(plain, "sweep.eps = [10, 0.1]", {"eps"}), (Kinds{{"eps", small}}));
  EXPECT_EQ(axes_of("u'' + Pe*u' = 0", "sweep.Pe = [1, 100]", {"Pe"}), (Kinds{{"Pe", large}}));
  EXPECT_EQ(axes_of("u''/Re + u' = 0", "sweep.Re = [1, 100]", {"Re"}), (Kinds{{"Re", large}}));
  EXPECT_EQ(axes_of("u'' - u/eps^2 = 0", "sweep.eps = [0.01]", {"eps"}), (Kinds{{"eps", small}}));
  EXPECT_EQ(axes_of("u'' + Pe*u' = 0", "parameters.Pe = 10", {"Pe"}), Kinds{});
  EXPECT_EQ(axes_of(plain, "sweep.eps = [0.1]", {}), Kinds{});
}

TEST(Rays, ReachTheSameWidthHoweverTheParameterIsWritten) {
  for (const auto& [equation, exponent] : {std::pair{"eps*u'' + u' = 0", 52},
                                           {"eps*u'' - u = 0", 104},
                                           {"eps^2*u'' - u = 0", 52},
                                           {"eps^2*u'' + u' = 0", 26}}) {
    const Study study = study_of(equation, "sweep.eps = [0.1]");
    const Subject subject = passed({"eps"});
    const auto lanes = detail::fixed_lanes(
        {study, subject}, detail::budget_for(study, subject.capabilities()), {128}, {128});
    EXPECT_EQ(lanes.at(0).steps.back().one.point, detail::Exponents{double(exponent)}) << equation;
  }
}

TEST(Grid, HoldsTwoThinLayersOfDifferentWidths) {
  // Where eps is far below mu^2, the widths are mu and eps/mu.
  const Study study =
      study_of("eps*u'' + mu*u' - u = 0", "sweep.mu = [0.1, 0.01]\nsweep.eps = [1e-3, 1e-5]");
  const detail::ParameterSpace space(study, passed({"eps", "mu"}));
  const auto points = space.layers_apart(space.patterns(20, 7));
  ASSERT_FALSE(points.empty());
  const Row row = space.row_at(points[0]).value_or(study.rows[0]);
  const double mu = value_of(row.values.at("mu"));
  EXPECT_LT(mu, 1e-3);
  EXPECT_LT(value_of(row.values.at("eps")) / mu, mu / 16);
  EXPECT_TRUE(space.layers_apart(points).empty());
}

}  // namespace
}  // namespace layercheck::fixtures
