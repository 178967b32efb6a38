#include "fixtures.hpp"
#include "layercheck/method.hpp"

namespace layercheck::fixtures {
namespace {

LayerStructure layers_of(const std::string& equation) {
  return find_layers(make_problem(system_of({equation}, {"u(0) = 1", "u(1) = 2"})));
}

/// A width may exceed the true one by its margin of 1%, and must not fall short of it.
void expect_layer(const Layer& layer, End end, double true_width) {
  EXPECT_EQ(layer.end, end);
  EXPECT_GE(layer.width, true_width);
  EXPECT_LE(layer.width, 1.011 * true_width);
}

TEST(Layers, LieWhereTheFlowLeaves) {
  for (const auto& [equation, end] :
       {std::pair{"1e-6*u'' + 2*u' = 1", End::left}, {"-1e-6*u'' + 2*u' = 1", End::right}}) {
    const LayerStructure found = layers_of(equation);
    EXPECT_EQ(found.problem_class, ProblemClass::convection);
    ASSERT_EQ(found.layers.size(), 1);
    expect_layer(found.layers[0], end, 5e-7);
  }
}

TEST(Layers, LieAtBothEndsWithoutConvection) {
  const LayerStructure found = layers_of("-1e-8*u'' + 4*u = 1");
  EXPECT_EQ(found.problem_class, ProblemClass::reaction);
  ASSERT_EQ(found.layers.size(), 2);
  expect_layer(found.layers[0], End::left, 5e-5);
  expect_layer(found.layers[1], End::right, 5e-5);
}

TEST(Layers, ComeFromTheReactionWhereItDwarfsTheConvection) {
  const LayerStructure found = layers_of("u'' + 2*u' - 1e8*u = 0");
  ASSERT_EQ(found.layers.size(), 2);
  expect_layer(found.layers[0], End::left, 1 / (std::sqrt(1e8 + 1) + 1));
  expect_layer(found.layers[1], End::right, 1 / (std::sqrt(1e8 + 1) - 1));
}

TEST(Layers, TakeAVariableDiffusionAtTheirOwnEnd) {
  expect_layer(layers_of("1e-8*(1 + 49*x)^2*u'' + 2*u' = 0").layers.at(0), End::left, 5e-9);
  expect_layer(layers_of("1e-8*(1 + 49*x)^2*u'' - 2*u' = 0").layers.at(0), End::right, 1.25e-5);
}

TEST(Layers, AreLocalForTheChecksWhereAMeshUsesTheLeastConvection) {
  const Problem<double> problem =
      make_problem(system_of({"1e-8*u'' + (10 - 9*x)*u' = 0"}, {"u(0) = 1", "u(1) = 2"}));
  expect_layer(find_layers(problem).layers.at(0), End::left, 1e-8);
  expect_layer(detail::local_layers(problem).layers.at(0), End::left, 1e-9);
}

TEST(Layers, AtAMultipleTurningPointAreAsWideAsTheirFirstFall) {
  const LayerStructure found = layers_of("1e-6*u'' + (x - 0.5)^3*u' = 0");
  ASSERT_EQ(found.layers.size(), 2);
  // The slope is exp(-s^4/(4 eps)), and the decay is summed in steps of 5%.
  EXPECT_NEAR(found.layers[0].width / std::pow(4e-6, 0.25), 1, 0.05);
}

TEST(Layers, AreNotGuessedWhereTheFlowPartsWithoutAReaction) {
  const LayerStructure found = layers_of("1e-6*u'' - (x - 0.5)^3*u' = 0");
  EXPECT_EQ(found.problem_class, ProblemClass::unclassified);
  EXPECT_THAT(found.obstacle, HasSubstr("turning point"));
}

}  // namespace
}  // namespace layercheck::fixtures
