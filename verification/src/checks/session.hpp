#pragma once

// What the checks of one run share. Each expensive part is computed when first asked for.

#include <memory>

#include "checks/paper/splitting.hpp"
#include "layercheck/properties.hpp"
#include "measure/survey.hpp"

namespace layercheck::detail {

/// Thrown by a check whose claim does not cover the problem or the solver.
struct NotApplicable : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// References by row, shared between the methods or solvers that are run on one study.
class TruthCache {
 public:
  Reference get(const Study& study, const Row& row);

 private:
  std::mutex mutex_;
  std::map<std::string, Reference> known_;
};

class Session {
 public:
  Session(const Study& of, const Subject& solver, VerifyOptions chosen, std::size_t method_index,
          std::shared_ptr<TruthCache> truths);

  /// The true errors at the sweep's rows and, where the solver allows, beyond them.
  Survey& survey();
  /// Throws NotApplicable unless the problem is the paper's.
  Levels& levels();

  /// Throws NotApplicable if it is violated, and NoAnswer if it is undecided.
  static void require(const Hypothesis& hypothesis);
  static void require(bool condition, const std::string& otherwise);
  /// One direction of flow, Dirichlet data, and all hypotheses.
  void require_convection_class() const;
  /// That, with two equations and smooth data that do not change with the diffusions.
  void require_papers_class() const;
  void require_upwind() const;
  /// Unless the scheme makes no claim to a maximum principle.
  void require_monotone() const;

  /// The sign of the convection in each equation of the study, or 0.
  [[nodiscard]] std::vector<int> flow() const;
  /// Problems like the study's, of the kinds that the solver can be expected to take.
  [[nodiscard]] Family family() const;

  const Study& study;
  const Subject& subject;
  VerifyOptions options;
  std::size_t method;
  Task first;  ///< the first row, at the first N
  MethodSummary summary;
  Hypotheses hypotheses;  ///< the worst over all rows
  bool thorough;
  std::vector<std::string> warnings;

 private:
  std::shared_ptr<TruthCache> truths_;
  std::unique_ptr<Survey> survey_;
  std::exception_ptr survey_failure_;
  Levels levels_;
};

}  // namespace layercheck::detail
