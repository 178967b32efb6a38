#pragma once

// What the checks of one run share. Each expensive part is computed when first asked for.

#include <memory>
#include <mutex>

#include "layercheck/properties.hpp"
#include "measure/claims/fields.hpp"
#include "measure/survey.hpp"

namespace layercheck::detail {

/// References by row, shared between the methods or solvers that are run on one study.
class TruthCache {
 public:
  Reference get(const Row& row, const std::function<Reference()>& compute);

 private:
  std::mutex mutex_;
  std::map<std::string, Reference> known_;
};

struct LemmaSetting;

class CheckContext {
 public:
  CheckContext(const Study& of, const Subject& solver, VerifyOptions chosen,
               std::size_t method_index, std::shared_ptr<TruthCache> truths);

  /// The true errors at the sweep's rows and, where the solver allows, beyond them.
  Survey& survey();
  /// The same of another solver, anew, on the resolutions of a study that must outlive it.
  std::unique_ptr<Survey> survey_of(const Subject& solver, const Study& sweep);
  /// The problem with its diffusions as parameters, for the paper's lemmas.
  LemmaSetting& lemma_setting();

  const Study& study;
  const Subject& subject;
  VerifyOptions options;
  std::size_t method;
  Task first;  ///< the first row, at the first N
  MethodSummary summary;
  Hypotheses hypotheses;  ///< the worst over all rows
  bool thorough;
  TruthCache smooth_parts;
  Fields fields;
  Subject remembering_subject;  ///< so that several claims share the solves
  std::vector<std::string> warnings;
  bool offset_found = false;  ///< by the consistency check, which then has named the cause
  std::optional<double> order_in_time;  ///< once it has been measured

 private:
  std::shared_ptr<TruthCache> truths_;
  std::unique_ptr<Survey> survey_;
  std::exception_ptr survey_failure_;
  std::shared_ptr<LemmaSetting> lemma_setting_;
};

/// Problems like the study's, of the kinds that the solver can be expected to take.
Family family_for(const CheckContext& context);

}  // namespace layercheck::detail
