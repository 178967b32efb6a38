#include "fixtures.hpp"
#include "formats/grid.hpp"
#include "markup/rich.hpp"

namespace layercheck::fixtures {
namespace {

using detail::Markup;

TEST(Typesetting, WritesParametersAsMathematics) {
  EXPECT_EQ(detail::render("`5^-4`", Markup::latex), "$5^{-4}$");
  EXPECT_EQ(detail::render("`eps1 <= 1e-08`", Markup::latex), "$\\varepsilon_{1}\\le 10^{-8}$");
  EXPECT_EQ(detail::render("`2*3^x`", Markup::latex), "$2\\cdot 3^{x }$");
  EXPECT_EQ(detail::render("`1/(2*x)`", Markup::latex), "$1/(2\\,x )$");
  EXPECT_EQ(detail::render("`u1`", Markup::html),
            "<math><msub><mrow><mi>u</mi></mrow><mrow><mn>1</mn></mrow></msub></math>");
  EXPECT_EQ(detail::render("`1`, `2`", Markup::html),
            "<span class=\"tied\"><math><mn>1</mn></math>,</span> <math><mn>2</mn></math>");
}

TEST(Escaping, LeavesUsersTextAsText) {
  EXPECT_EQ(detail::render("<b>``x`` & \"y\"", Markup::html), "&lt;b&gt;`x` &amp; &quot;y&quot;");
  EXPECT_EQ(detail::escape("50% a_b & \\input", Markup::latex),
            "50\\% a\\_b \\& $\\backslash$input");
  EXPECT_EQ(detail::escape("a_b\n@c", Markup::gnuplot), "a\\_b \\@c");
  EXPECT_EQ(detail::csv_field("=1+1"), "'=1+1");
  EXPECT_EQ(detail::csv_field("-1+1"), "'-1+1");
  EXPECT_EQ(detail::csv_field("-1.5e-03"), "-1.5e-03");
  EXPECT_EQ(detail::csv_field("a,\"b\""), "\"a,\"\"b\"\"\"");
}

TEST(Forcing, RenamesWhatTheLanguageWouldMisread) {
  System system(1);
  system.forcing[0] = parse_formula("lambda + f1 + A*a");
  const auto code = [&](Language language) {
    return write_forcing(system, {language}, Format::text);
  };
  EXPECT_THAT(code(Language::python), HasSubstr("f1 = lambda_ + f1_ + A*a\n"));
  EXPECT_THAT(code(Language::fortran), testing::AllOf(HasSubstr("f1 = lambda + f1_ + A*a_\n"),
                                                      HasSubstr("! a_ stands for a")));
}

TEST(JUnit, NeverShowsAnOpenOrIdleRunAsGreen) {
  Verification verification;
  verification.checks = {{Verdict::not_applicable, "why"}};
  EXPECT_THAT(write_junit(verification), HasSubstr("errors=\"1\""));
  verification.checks = {{Verdict::inconclusive, "a < b"}, {Verdict::fail, ""}};
  EXPECT_THAT(write_junit(verification),
              testing::AllOf(HasSubstr("failures=\"1\" errors=\"1\""), HasSubstr("a &lt; b")));
}

}  // namespace
}  // namespace layercheck::fixtures
