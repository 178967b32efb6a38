#include <random>

#include "fixtures.hpp"
#include "layercheck/certificate.hpp"

namespace layercheck::fixtures {
namespace {

System typed_system(const std::vector<std::string>& equations,
                    const std::vector<std::string>& boundary) {
  const auto typed = [](const std::vector<std::string>& texts) {
    std::vector<Typed> list;
    for (const std::string& text : texts) list.push_back({text});
    return list;
  };
  return read_system(typed(equations), typed(boundary));
}

void expect_enclosed(const Certificate& certificate, const std::vector<Formula>& solution,
                     const Formula& width) {
  for (const Formula& x : {Formula(0), width / 3, 5 * width / 7, parse_formula("0.3"),
                           parse_formula("0.5"), 1 - width / 3, Formula(1)}) {
    for (std::size_t i = 0; i < solution.size(); ++i) {
      const Range miss = certificate.enclose(unknown_symbol(i, 0) - solution[i], x);
      EXPECT_TRUE(miss.least <= 0 && miss.greatest >= 0) << to_string(x) << ": " << miss.least;
      EXPECT_LE(miss.greatest - miss.least, 2.1 * certificate.error_bound() + 1e-60);
    }
  }
}

/// Every function of the language, couplings of either sign, row sums of zero, and Robin
/// conditions.
TEST(Certificate, HoldsTheClosedFormOfRandomProblems) {
  const char* given = std::getenv("LAYERCHECK_SEED");  // NOLINT(concurrency-mt-unsafe)
  const auto seed = given != nullptr ? std::stoul(given) : 1;
  SCOPED_TRACE("replay with LAYERCHECK_SEED=" + std::to_string(seed));
  std::mt19937 random(seed);
  const std::vector<std::string> shapes{
      "sin(3*x)",    "atan(2*x)",    "1/(1 + x)", "sqrt(1 + x)", "tanh(x)",
      "erf(x)",      "erfc(x)",      "ln(1 + x)", "tan(x)/2",    "cosh(x) - sinh(x)",
      "(1 + x)^0.3", "log10(2 + x)", "0.1*x^2"};
  for (std::size_t round = 0; round < shapes.size(); ++round) {
    const std::string eps = "1e-" + std::to_string(1 + random() % 15);
    const std::string& shape = shapes[random() % shapes.size()];
    const std::string coupling = round % 2 == 0 ? "- x" : "+ x";
    const std::string own = round % 3 == 0 ? "x" : "(2 + x)";
    const std::string left = round % 4 == 0 ? "u(0) - " + eps + "*u'(0) = 0" : "u(0) = 0";
    const std::vector<Formula> solution{parse_formula(shapes[round] + " + exp(-2*x/" + eps + ")"),
                                        parse_formula("cos(x) + 0.1")};
    const System system = manufacture(
        typed_system(
            {"-" + eps + "*u'' - (2 + x*" + shape + ")*u' + " + own + "*u " + coupling + "*v = 0",
             "-v'' + 2*v - u = 0"},
            {left, "u(1) = 0", "v(0) = 0", "v'(1) + v(1) = 0"}),
        solution);
    SCOPED_TRACE(to_string(equation_sides(system)[0].first));
    const Certificate certificate = certify(system, 10);
    EXPECT_LE(certificate.error_bound(), 1e-10 * certificate.reference().norm());
    expect_enclosed(certificate, solution, parse_formula(eps));
  }
}

TEST(Certificate, TakesADecimalAsItIsWritten) {
  const Certificate certificate =
      certify(typed_system({"-u'' + u = 0.1"}, {"u(0) = u(1) = 0.1"}), 30);
  // The double nearest to a tenth is 5.55e-18 too large.
  const Range error = certificate.error_of(0.1, {End::left, 0.5}, 0);
  EXPECT_GT(error.least, 5.55e-18);
  EXPECT_LT(error.greatest, 5.56e-18);
}

TEST(Certificate, WidensForAReferenceThatIsWrongOnOneElement) {
  const System system = typed_system({"-1e-4*u'' + u = 1"}, {"u(0) = u(1) = 1"});
  const Formula bump =
      parse_formula("1 + piecewise(x < 0.25, 0, x < 0.5, 1e-6*(64*(x - 0.25)*(0.5 - x))^4, 0)");
  const Certificate certificate = certify(system, interpolate_exact(system, {bump}, 20));
  EXPECT_GE(certificate.error_bound(), 1e-6);
  EXPECT_LE(certificate.error_bound(), 1e-5);
  expect_enclosed(certificate, {1}, parse_formula("1e-2"));
}

TEST(Certificate, SeesASpikeThatTheReferenceDoesNot) {
  const std::vector<std::string> ends{"u(0) = u(1) = 1"};
  const Reference blind = solve_reference(typed_system({"-u'' + u = 1"}, ends), 20);
  const System spiked = typed_system({"-u'' + u = 1 + exp(-((x - 0.3141)/1e-9)^2)"}, ends);
  // The spike has the mass 1.8e-9, and Green's function is 0.2 there.
  EXPECT_GE(certify(spiked, blind).error_bound(), 3e-10);
  EXPECT_GT(certify(spiked, 14).enclose(unknown_symbol(0, 0) - 1, parse_formula("0.3141")).least,
            3e-10);
}

TEST(Certificate, CoversCornersAndBinaryJumps) {
  const std::vector<std::string> ends{"u(0) = u(1) = 0"};
  const Formula solution = parse_formula("piecewise(x < 0.5, x*(0.5 - x), (x - 0.5)*(x - 1))/2");
  expect_enclosed(certify(typed_system({"-u'' = piecewise(x < 0.5, 1, -1)"}, ends), 15), {solution},
                  parse_formula("0.1"));
  EXPECT_LT(certify(typed_system({"-u'' + u = abs(x - 0.3)"}, ends), 12).error_bound(), 1e-13);
}

TEST(Certificate, NeedsBoundedCoefficientsAndADiffusionAwayFromZero) {
  // The constant 1 would be a barrier for each of them, and any approximation has some bound.
  const auto of = [](const char* equation) {
    const std::vector<std::string> ends{"u(0) = u(1) = 1"};
    return certify(typed_system({equation}, ends),
                   solve_reference(typed_system({"-u'' + u = 0"}, ends), 2));
  };
  EXPECT_TRUE(std::isfinite(of("-(1 + x)*u'' + u'/(1 + x) + u = 1").error_bound()));
  for (const char* equation :
       {"-x*u'' + u = 1", "-u''/sqrt(x) + u = 1", "-u'' + u'/x + u = 1", "-u'' + u = 1/sqrt(x)"})
    EXPECT_THROW(of(equation), NoAnswer) << equation;
}

TEST(Certificate, RefusesWhatItCannotProve) {
  const std::vector<std::string> ends{"u(0) = u(1) = 0"};
  for (const char* equation : {"u'' + pi^2*u = 1", "u'' + 20*u = 1", "-u'' + u^3 = 1",
                               "-u'' = dirac(x - 0.5)", "-u'' = sign(x - 0.3)"})
    EXPECT_THROW(certify(typed_system({equation}, ends), 10), NoAnswer) << equation;
  EXPECT_THROW(certify(typed_system({"u'' = 1"}, {"u'(0) = u'(1) = 0"}), 10), NoAnswer);
  EXPECT_THROW(certify(typed_system({"-u'' + v' + u = 1", "-v'' + v = 1"},
                                    {"u(0) = u(1) = v(0) = v(1) = 0"}),
                       10),
               NoAnswer);
}

}  // namespace
}  // namespace layercheck::fixtures
