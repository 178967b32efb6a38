#include "fixtures.hpp"
#include "grid.hpp"
#include "rich.hpp"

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
