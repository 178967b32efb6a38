#pragma once

// Named checks, each with a verdict and its evidence. docs/checks.md gives the decision rules.
// In all text here, backquotes enclose mathematics.

#include "layercheck/hypotheses.hpp"
#include "layercheck/study.hpp"

namespace layercheck {

enum class Verdict : std::uint8_t { pass, fail, inconclusive, not_applicable };
std::string to_string(Verdict verdict);

/// The largest error of one kind over the parameters, for each N.
struct ErrorSeries {
  std::string name;
  bool overall = false;  ///< over all components and the whole interval
  std::vector<std::size_t> N;
  std::vector<double> errors;
  std::vector<std::string> worst_at;
  Verdict verdict = Verdict::inconclusive;
  std::string reason;
  bool over_M = false;  ///< `N` holds numbers of time steps
};

/// The largest ratio of the two sides of a claim, as one quantity grows.
struct RatioSeries {
  std::string growing;  ///< such as "1/eps" or "N"
  std::string label;
  std::vector<double> x = {}, ratios = {};
};

struct Counterexample {
  std::string file_name;  ///< named after its content, so that it never displaces another
  std::string study;
  std::string flags;  ///< to follow `layercheck verify FILE`
};

std::string replay_command(const Counterexample& counterexample);

struct CheckInfo {
  std::string id, claim;
  std::string source;     ///< where the paper states it, if it does
  std::string name = {};  ///< what the study calls its own claim
};

struct CheckResult {
  Verdict verdict = Verdict::inconclusive;
  std::string summary;
  std::vector<std::pair<std::string, double>> measured = {};
  std::vector<ErrorSeries> series = {};
  std::map<std::string, std::size_t> distribution = {};
  std::optional<Counterexample> counterexample = {};
  CheckInfo info = {};
  std::string method = {};  ///< set if the study has several and the check depends on it
  std::string covers =
      {};  ///< the parameters and N on which the verdict rests, if it was searched for
  bool uniform = false;  ///< whether the verdict includes the limit of ever thinner layers
  double seconds = 0;    ///< that it took, with any shared work that it was the first to need
  std::vector<RatioSeries> ratios = {};
  bool certified = false;  ///< the verdict is proved, in interval arithmetic
};

struct Verification {
  Verdict verdict = Verdict::inconclusive;
  std::string title, solver;
  std::uint64_t seed = 1;
  std::vector<MethodSummary> methods;
  Hypotheses hypotheses;
  std::vector<CheckResult> checks;
  std::vector<std::string> warnings;  ///< including what could not be checked
  bool of_papers_class = false;       ///< so that the checks' sources in the paper mean something

  [[nodiscard]] std::size_t count(Verdict kind) const;
};

struct VerifyOptions {
  std::vector<std::string> only = {};
  std::uint64_t seed = 1;
  std::optional<std::size_t> cases = {};  ///< random cases per property
  bool certify = false;                   ///< prove the references right, and refuted claims false
  /// Told, from any thread, of each thing that becomes known, and of the seconds that the search
  /// may still take; those are 0 if there is no new guess.
  std::function<void(const std::string& news, double seconds_left)> listener = {};
};

std::vector<CheckInfo> list_checks();

/// Fails if any check fails; passes only if every check that applies passes, and one does.
Verification verify(const Study& study, const Subject& subject, const VerifyOptions& options = {});
/// Several solvers in one verdict, as several methods are.
Verification verify(const Study& study, const std::vector<Subject>& subjects,
                    const VerifyOptions& options = {});

}  // namespace layercheck
