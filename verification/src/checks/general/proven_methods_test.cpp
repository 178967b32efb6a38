// No method with a proven rate may fail on a problem that meets its hypotheses.

#include <random>

#include "studies.hpp"

namespace layercheck::fixtures {
namespace {

class RandomStudy {
 public:
  explicit RandomStudy(std::uint64_t seed) : engine_(seed) {}

  std::string text() {
    std::string result = equations();
    result += "[sweep]\neps = " + one_of({"[1e-1, 1e-4]", "[1, 1e-2, 1e-8]", "[1e-3]", "[1e-10]",
                                          "[0.5, 0.25]", "[1e-5, 1e-6]"});
    result +=
        "\nN = " + one_of({"[128, 256, 512, 1024, 2048]", "[16, 32, 64]", "[32, 64, 128, 256, 512]",
                           "[96, 192, 384, 768]", "[64, 256, 1024]", "[200, 400, 800]"});
    result += "\n" + one_of({"", "", "where = 'eps <= 1e-2'", "where = 'eps >= 1e-6'",
                             "where = 'eps <= 1e-3 and eps >= 1e-5'", "where = 'eps <= 1e-5'"});
    result += "\n[method]\nmesh = " + one_of({"'shishkin'", "'shishkin'", "'bakhvalov'",
                                              "'bakhvalov-shishkin'", "'uniform'"});
    return result + "\nscheme = " +
           one_of({"'upwind'", "'central'", "'hybrid'", "'fitted'", "'richardson'"});
  }

 private:
  std::string one_of(const Texts& choices) { return choices[engine_() % choices.size()]; }
  std::string positive() {
    return one_of(
        {"1", "2", "0.3", "(1 + x)", "(3 - 2*x)", "exp(x)", "(2 + sin(5*x))", "(1 + 9*x^2)"});
  }
  std::string forcing() {
    return one_of({"0", "1", "x", "x^2", "cos(3*x)", "exp(-x)", "1/(1 + x)", "sin(pi*x)"});
  }
  std::string datum() { return one_of({"0", "1", "-2", "0.01"}); }

  std::string equations() {
    const std::string diffusion = one_of({"eps", "eps", "eps^2", "eps*(1 + x)"});
    const std::string flow = one_of({" + ", " - ", ""});
    const bool system = engine_() % 4 == 0;
    std::string list;
    std::string conditions;
    for (const std::string& u : system ? Texts{"u", "v"} : Texts{"u"}) {
      list += "\"-" + (u == "v" ? one_of({"eps", "eps^2", "3*eps"}) : diffusion) + "*" + u + "''";
      if (!flow.empty()) list += flow + positive() + "*" + u + "'";
      if (system) list += u == "u" ? " + u - v" : " + x*v - x*u";
      if (flow.empty() || system || engine_() % 3 > 0) list += " + " + positive() + "*" + u;
      list += " = " + forcing() + "\", ";
      conditions += "\"" + u + "(0)" + (engine_() % 5 == 0 ? " - eps*" + u + "'(0)" : "");
      conditions += " = " + datum() + "\", \"" + u + "(1) = ";
      conditions += datum() + "\", ";
    }
    return "equations = [" + list + "]\nboundary = [" + conditions + "]\n";
  }

  std::mt19937_64 engine_;
};

std::uint64_t from_environment(const char* name, std::uint64_t otherwise) {
  const char* text = std::getenv(name);  // NOLINT(concurrency-mt-unsafe)
  return text != nullptr ? std::stoull(text) : otherwise;
}

TEST(ProvenMethods, NeverFailOnARandomAdmissibleStudy) {
  const std::uint64_t cases = from_environment("LAYERCHECK_CASES", 12);
  std::map<std::string, std::uint64_t> verdicts;
  for (std::uint64_t seed = from_environment("LAYERCHECK_SEED", 1), done = 0; done < cases;
       ++seed) {
    const std::string text = RandomStudy(seed).text();
    std::optional<Study> study;
    try {
      study = parse_study(text);
    } catch (const InputError& error) {
      ASSERT_THAT(error.what(), HasSubstr("the sweep is empty")) << text;
      continue;
    }
    if (!summarize(*study, built_in_subject()).rate) continue;
    ++done;
    const Verification result =
        verify(*study, built_in_subject(),
               {{"finite-values", "boundary-values", "consistency", "uniform-convergence"}});
    ++verdicts[to_string(result.verdict)];
    for (const CheckResult& check : result.checks) {
      EXPECT_TRUE(check.verdict != Verdict::fail)
          << check.summary << "\n"
          << text << "\nReplay with LAYERCHECK_CASES=1 LAYERCHECK_SEED=" << seed;
      if (check.verdict == Verdict::inconclusive)
        std::cout << "Seed " << seed << " is undecided: " << check.summary << "\n" << text << "\n";
    }
  }
  std::cout << testing::PrintToString(verdicts) << "\n";
}

}  // namespace
}  // namespace layercheck::fixtures
