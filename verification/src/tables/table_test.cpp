#include "layercheck/baseline.hpp"
#include "studies.hpp"

namespace layercheck::fixtures {
namespace {

using testing::DoubleNear;
using testing::Pointwise;

Table table_of(const Study& study, ErrorKind kind = ErrorKind::two_mesh) {
  return make_tables(study, built_in_subject(), kind).at(0);
}

// Independent figures are held to one unit of their last digit.
TEST(Table, ReproducesTable1OfThePaper) {
  const Table table = table_of(paper());
  const Texts lines = detail::split(example_text("paper/table1.csv"), '\n');
  ASSERT_EQ(table.rows.size(), 15);
  for (std::size_t r = 0; r < 15; ++r) {
    const Texts fields = detail::split(lines[r + 2], ',');
    EXPECT_EQ(to_string(table.rows[r].labels[1]), fields[1]);
    for (std::size_t k = 0; k < 5; ++k) {
      const double printed = std::stod(fields[k + 2]);
      EXPECT_NEAR(table.rows[r].values[k], printed, printed < 1e-2 ? 1e-6 : 1e-5);
    }
  }
  EXPECT_NEAR(table.order, 0.483336, 1e-6);
  EXPECT_NEAR(table.constant, 2.754605, 1e-6);
  EXPECT_NEAR(table_of(paper({"k=4"}), ErrorKind::bisected).uniform[0], 5.547e-2, 1e-5);
  EXPECT_NEAR(table_of(paper({"k=4"}, "0.99", "1")).uniform[0], 4.690e-2, 1e-5);
}

TEST(Table, IsTheSameForTheMirrorImage) {
  const Study study = paper();
  Study mirrored = study;
  mirrored.system = reflect(study.system);
  for (const ErrorKind kind : {ErrorKind::two_mesh, ErrorKind::global}) {
    const Table a = table_of(study, kind);
    const Table b = table_of(mirrored, kind);
    for (std::size_t r = 0; r < a.rows.size(); ++r)
      EXPECT_THAT(a.rows[r].values, Pointwise(DoubleNear(1e-9), b.rows[r].values));
  }
}

TEST(Table, MeetsIndependentTrueErrors) {
  const Table table = table_of(paper({"k=4,18"}), ErrorKind::nodal);
  EXPECT_THAT(table.rows[0].values,
              Pointwise(DoubleNear(1e-6), {0.116848, 0.070600, 0.040851, 0.023098, 0.012835}));
  EXPECT_THAT(table.rows[1].values,
              Pointwise(DoubleNear(1e-6), {0.221653, 0.137988, 0.081792, 0.047014, 0.026388}));
  EXPECT_THAT(table.rate_constants, Pointwise(DoubleNear(1e-2), {5.85, 6.37, 6.71, 6.95, 7.09}));
}

TEST(Table, MeetsIndependentWorstErrorsOverThePlane) {
  const auto worst = [](const std::string& from, const std::string& to, ErrorKind kind) {
    std::string text = edited(example_text("paper/example1.toml"), from, to);
    text = edited(edited(text, "5^-k", "eps2*2^-j"), "2^-(k + 3)", "2^-i");
    text = edited(text, "k = { from = 4, to = 18 }",
                  "i = { from = 0, to = 24, step = 2 }\nj = { from = 0, to = 18 }");
    return table_of(parse_study(text, "", {"N=128,2048"}), kind).uniform;
  };
  EXPECT_THAT(worst("sigma", "sigma", ErrorKind::global),
              testing::ElementsAre(DoubleNear(0.253, 1e-3), DoubleNear(0.0268, 1e-4)));
  EXPECT_THAT(worst("shishkin", "uniform", ErrorKind::nodal),
              Pointwise(DoubleNear(1e-3), {0.462, 0.469}));
  EXPECT_THAT(worst("shishkin", "uniform", ErrorKind::global),
              Pointwise(DoubleNear(1e-2), {2.45, 2.45}));
  EXPECT_THAT(worst("sigma = 2", "sigma = 0.3", ErrorKind::nodal),
              Pointwise(DoubleNear(1e-3), {0.369, 0.194}));
}

TEST(Table, ShowsTheOrdersOfTheBetterMethods) {
  const auto order = [](const std::string& from, const std::string& to) {
    return table_of(paper({"k=4,18"}, from, to), ErrorKind::global).orders.back();
  };
  // A logarithm would cost 0.14 at these N, and its square 0.28.
  EXPECT_NEAR(order("shishkin", "bakhvalov"), 1, 0.03);
  EXPECT_NEAR(order("shishkin", "bakhvalov-shishkin"), 1, 0.03);
  EXPECT_NEAR(order("upwind", "richardson"), 2 - 0.28, 0.05);
  const Table central = table_of(
      parse_study(example_text("gallery/reaction-diffusion.toml"), "", {"k=6"}), ErrorKind::nodal);
  EXPECT_NEAR(central.rate_orders.back(), 1, 0.03);
}

TEST(Table, TakesNoOrderFromTheLastBitsOfFloatsInTime) {
  const Study study =
      parse_study(example_text("gallery/transport.toml"), "", {"N=16,32", "eps=0.01"});
  // From N to 2N it changes by two units of a float's last place, and then by one.
  const Subject floats = callable_subject([](const Task& task) {
    std::vector<std::vector<double>> rows;
    for (const double t : {0.0, 0.5, 1.0}) {
      for (int j = 0; j <= 16; ++j) rows.push_back({t, j / 16.0, 1 + 0x1p-17 / double(task.N)});
    }
    return rows;
  });
  const Table table = make_tables(study, floats, ErrorKind::two_mesh).at(0);
  EXPECT_THAT(table.rows[0].values, testing::ElementsAre(0x1p-22, 0x1p-23));
  EXPECT_TRUE(std::isnan(table.order));
}

TEST(Table, WarnsWhenItShowsNoConvergence) {
  EXPECT_THAT(table_of(paper({}, "shishkin", "uniform")).warnings,
              testing::ElementsAre(HasSubstr("do not fall")));
  EXPECT_THAT(table_of(paper()).warnings, testing::IsEmpty());
}

}  // namespace
}  // namespace layercheck::fixtures
