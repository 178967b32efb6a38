#include "claim.hpp"
#include "layercheck/internal/unicode.hpp"
#include "layercheck/table.hpp"
#include "studies.hpp"

namespace layercheck::fixtures {
namespace {

std::vector<double> result_of(const std::string& bytes) {
  return make_tables(parse_study(bytes, "a.toml", {"N=16"}), built_in_subject(),
                     ErrorKind::two_mesh)[0]
      .uniform;
}

TEST(StudyFile, GivesTheSameResultHoweverItWasTypedOrSaved) {
  const std::string clean =
      "title = \"Caf\"\nequations = [\"eps1*u1'' + 2*(x + 1)*u1' - pi*u1 = -x^2\"]\n"
      "boundary = [\"u1(0) = 2\", \"u1(1) = 1\"]\n[parameters]\neps1 = 1e-3\n";
  std::string little = "\xff\xfe";
  std::string big;
  std::string windows;
  for (const char c : clean) {
    little += {c, '\0'};
    big += {'\0', c};
    windows += c == '\n' ? std::string("\r\n") : std::string{c};
  }
  const Texts forms{
      "\xef\xbb\xbf" + clean,
      little,
      big,
      windows,
      edited(edited(edited(clean, "Caf", "Caf\xe9"), "x^2", "x\xb2"), "u1''", "u1\x92\x92"),
      "equations = [“ε₁u₁″ + 2(x + 1)·u₁′ − πu₁ = −x²”]\nboundary = [“u₁(0) = 2”, ‘u₁(1) = "
      "1’]\n[parameters]\nε₁ = 1E−3\n",
      edited(clean, "eps1*u1'' + 2*(x + 1)*u1' - pi*u1 = -x^2",
             "eps1 u1''(x) + (2x + 2).*u1'(x) + x.^2 = pi*u1(x)")};
  for (const std::string& form : forms) EXPECT_EQ(result_of(form), result_of(clean)) << form;
}

TEST(StudyFile, ShowsTheFileLinePlaceAndRemedy) {
  EXPECT_EQ(refusal([] { paper({}, "+ 2*u2", "+ 2*u3"); }),
            "example1.toml:3:52: unknown name \"u3\"\n"
            "    eps1*u1'' + (1 + x^2)*u1' - (4 + sin(x))*u1 + 2*u3 = -exp(x)\n" +
                std::string(52, ' ') +
                "^\nDid you mean \"u1\"? Correct it, or define it under [parameters] or [sweep].");
}

TEST(StudyFile, NamesEachKindOfMistake) {
  const std::vector<std::array<std::string, 3>> cases{
      {"sigma", "sgima", "Did you mean \"sigma\""},
      {"-exp(x)", "\\nu*x", "holds a backslash"},
      {"eps1*u1''", "eps1u2''", "could be a product"},
      {"Example 1", "ε caf\xe9", "mixes UTF-8"},
      {"[sweep]", "[[[sweep]", "not valid TOML"},
      {"sigma = 2", "N = 64", "belongs under [sweep]"},
      {"\"ln(N)/N\"", "\"O(ln(N)/N)\"", "without O(...)"},
      {"Example", std::string(1, '\0'), "binary file"},
      {"[sweep]", "[sweeps]", "Did you mean \"sweep\""},
      {"\"shishkin\"", "\"shiskin\"", "Did you mean \"shishkin\""},
      {", \"u2(1) = 1\"", "", ":6: missing boundary condition for u2 at x = 1"},
      {"+ 2*u2", "+ u1''^2", "nonlinear in a second derivative"},
      {"\"5^-k\"", "5^-k", "Put formulas in double quotes"},
      {"\"5^-k\"", "\"eps1/2\"", "cyclic: eps1 -> eps1"},
      {"\"5^-k\"", "0", "is zero"},
      {"\"5^-k\"", "-1e-3", "makes the diffusion of u1 negative"},
      {"\"5^-k\"", "1e-300", "below the limit"},
      {"\"5^-k\"", "nan", "not a finite number"},
      {"\"5^-k\"", "\"1/N\"", "cannot depend on N"},
      {"-exp(x)", "1/(2x - 1)", "pole or is undefined at x = 0.5"},
      {"to = 18", "to = 3", "sweep is empty"},
      {"to = 18 }", "to = 18 }\nwhere = 'eps1 > eps2'", "no row passes"},
      {"to = 18", "to = 1e9", "limit of 10000"},
      {"[128,", "[1e12,", "above the limit"},
      {"[128,", "[12.5,", "whole number"},
      {"0.99", "-1", "must be positive"},
      {"\"ln(N)/N\"", "2", "fall as N grows"},
      {"sigma = 2", "transition_points = [0.1]", "would ignore"},
      {"title", "format = 2\ntitle", "format 1 only"}};
  for (const auto& c : cases) {
    EXPECT_THAT(refusal([&] {
                  const Study study = paper({}, c[0], c[1]);
                  static_cast<void>(study.task(study.rows[0], 128));
                }),
                testing::AllOf(HasSubstr(c[2]), HasSubstr("example1.toml")));
  }
  EXPECT_THAT(refusal([] { paper({"esp1=1"}); }), HasSubstr("Did you mean \"eps1\""));
}

TEST(StudyFile, RefusesAFunctionOfASumWhichMayMeanAProduct) {
  const std::string text =
      edited(scalar_study("parameters.a = '2 + x'"), "(1 + x)*u'", "a(1 + x)u'");
  EXPECT_THAT(refusal([&] { parse_study(text); }), HasSubstr("Write a*(...)"));
}

TEST(StudyFile, WarnsOfASettingUnderTheWrongHeading) {
  EXPECT_THAT(parse_study(scalar_study("parameters.alpha = 0.5")).warnings,
              testing::ElementsAre(HasSubstr("under [method]")));
  EXPECT_THAT(parse_study(scalar_study("parameters.alpha = 0.5\nmethod.alpha = 'alpha'")).warnings,
              testing::IsEmpty());
}

TEST(StudyFile, WarnsOfAPowerThatLooksLikeADerivative) {
  const auto warnings = [](const std::string& term) {
    return parse_study(edited(scalar_study(), "2*u", term)).warnings;
  };
  EXPECT_THAT(warnings("u^(4)"), testing::ElementsAre(HasSubstr("read as a power")));
  EXPECT_THAT(warnings("u^4 + x^(4) + u^(1/2) + sin(u)^(2)"), testing::IsEmpty());
  EXPECT_THAT(parse_study(scalar_study("claim.bound = 'abs(layer(u)^(2)) <= C'")).warnings,
              testing::ElementsAre(HasSubstr("read as a power")));
}

TEST(StudyFile, ReadsAClaimAsPapersPrintIt) {
  const auto read = [](const std::string& bound) {
    const Study study = parse_study(scalar_study("claim.bound = \"" + bound + "\""));
    const detail::Inequality& one = study.claims[0]->inequalities[0];
    return to_string(one.numerator) + " <= " + to_string(one.denominator);
  };
  EXPECT_EQ(read("abs(u^{(3)}(x)) <= C(1 + eps^-3 e^(-x/eps))"),
            read("abs(u''') <= C*(1 + eps^-3*exp(-x/eps))"));
  EXPECT_EQ(read("abs(smooth(u)^(2)(x)) + abs(error(u)(x)) <= C N^-1 ln N"),
            read("abs(smooth(u)'') + abs(error(u)) <= C*N^-1*ln(N)"));
  EXPECT_THAT(refusal([&] { read("abs(u) <= piecewise(x < 0.5, 1, x < 0.9, 2)"); }),
              HasSubstr("none of them holds at x = 1"));
}

TEST(StudyFile, RefusesEndsThatAgreeInTheFirstRowOnly) {
  const auto study = [](const std::string& values) {
    return edited(scalar_study("sweep.L = " + values), "u(1) = 1", "u(1) + u'(L) = 1");
  };
  EXPECT_EQ(value_of(parse_study(study("[1]")).system.right), 1);
  EXPECT_THAT(refusal([&] { parse_study(study("[1, 2]")); }), HasSubstr("in some rows"));
}

TEST(StudyFile, AsksThePiecesOfAHistoryToCoverWhatTheShiftReaches) {
  const auto task = [](const std::string& from) {
    const Study study = parse_study(edited(scalar_study("history = 'u(x) = piecewise(" + from +
                                                        " <= x < -0.2, 1, -0.2 <= x <= 0, 2)'"),
                                           "2*u", "2*u(x - 0.5)"));
    return study.task(study.rows[0], 128);
  };
  EXPECT_EQ(at(task("-0.5").system.history[0], -0.3), 1);
  EXPECT_THAT(refusal([&] { task("-0.4"); }), HasSubstr("at x = -0.5"));
}

TEST(StudyFile, SweepsOverAProductThatTheFilterThins) {
  const Study study = parse_study(R"toml(
    equations = ["a*u'' + b*c(x)*u' = e"]
    boundary = ["u(0) = 0", "u(L) = 0"]
    parameters = { c = "1 + x", L = "pi", e = 0.1 }
    [sweep]
    a = { from = 1, to = 1e-2, factor = 0.1 }
    b = { from = 0.1, to = 0.3, step = 0.1 }
    N = { from = 16, to = 64 }
    where = "a <= b and b != 0.2 or a == 1 and b > 0.25"
  )toml");
  Texts rows;
  for (const Row& row : study.rows) rows.push_back(study.describe(row));
  EXPECT_EQ(rows, (Texts{"`a = 1`, `b = 0.3`", "`a = 0.1`, `b = 0.1`", "`a = 0.1`, `b = 0.3`",
                         "`a = 0.01`, `b = 0.1`", "`a = 0.01`, `b = 0.3`"}));
  EXPECT_EQ(study.N, (std::vector<std::size_t>{16, 32, 64}));
  EXPECT_LT(std::abs(value_of(10 * study.task(study.rows[0], 16).system.forcing[0] - 1)), 1e-200);
}

TEST(StudyFile, RejectsAClosedFormThatIsRightOnlyInTheLimit) {
  const std::string study =
      "equations = [\"eps*u'' + u' = 0\"]\nboundary = ['u(0) = 0', 'u(1) = 1']\n"
      "sweep.eps = [1e-6]\nexact.u = '(1 - exp(-x/eps))/(1 - exp(-1/eps))'";
  EXPECT_EQ(check_closed_form(parse_study(study)), std::nullopt);
  EXPECT_THAT(
      refusal([&] { check_closed_form(parse_study(edited(study, "/(1 - exp(-1/eps))", ""))); }),
      HasSubstr("[exact] is rejected for `eps = 0.37`"));
}

TEST(StudyFile, WarnsOfAManufacturedForcingThatIsUnbounded) {
  const auto warning = [](const std::string& u) {
    return check_closed_form(parse_study(scalar_study("manufactured.u = '" + u + "'")))
        .value_or("");
  };
  EXPECT_EQ(warning("exp(-x/eps) + x"), "");
  EXPECT_THAT(warning("exp(-2x/eps)"), HasSubstr("not bounded uniformly"));
}

}  // namespace
}  // namespace layercheck::fixtures
