#pragma once

// What the checks of one run share. Each expensive part is computed when first asked for.

#include <memory>
#include <mutex>

#include "layercheck/properties.hpp"
#include "measure/decomposition.hpp"
#include "measure/survey.hpp"

namespace layercheck::detail {

/// References by row, shared between the methods or solvers that are run on one study.
class TruthCache {
 public:
  Reference get(const Study& study, const Row& row);

 private:
  std::mutex mutex_;
  std::map<std::string, Reference> known_;
};

class CheckContext {
 public:
  CheckContext(const Study& of, const Subject& solver, VerifyOptions chosen,
               std::size_t method_index, std::shared_ptr<TruthCache> truths);

  /// The true errors at the sweep's rows and, where the solver allows, beyond them.
  Survey& survey();
  /// Only for the paper's class.
  Levels& levels();

  const Study& study;
  const Subject& subject;
  VerifyOptions options;
  std::size_t method;
  Task first;  ///< the first row, at the first N
  MethodSummary summary;
  Hypotheses hypotheses;  ///< the worst over all rows
  bool thorough;
  std::vector<std::string> warnings;
  bool offset_found = false;  ///< by the consistency check, which then has named the cause

 private:
  std::shared_ptr<TruthCache> truths_;
  std::unique_ptr<Survey> survey_;
  std::exception_ptr survey_failure_;
  Levels levels_;
};

/// Problems like the study's, of the kinds that the solver can be expected to take.
Family family_for(const CheckContext& context);

}  // namespace layercheck::detail
