#pragma once

// What the checks of one run share. Each expensive part is computed when first asked for.

#include <memory>
#include <mutex>
#include <variant>

#include "layercheck/internal/typed_scheme.hpp"
#include "layercheck/properties.hpp"
#include "layercheck/verify.hpp"
#include "measure/claims/fields.hpp"
#include "measure/survey.hpp"

namespace layercheck::detail {

/// References, or why there are none, by row; shared between the methods or solvers that are run on
/// one study.
class TruthCache {
 public:
  Reference get(const Row& row, const std::function<Reference()>& compute);

 private:
  std::mutex mutex_;
  std::map<std::string, std::variant<Reference, NoAnswer>> known_;
};

struct LemmaSetting;

class CheckContext {
 public:
  CheckContext(const Study& of, const Subject& solver, VerifyOptions chosen,
               std::size_t method_index, std::shared_ptr<TruthCache> truths);

  /// The study's rate, at the sweep's rows and, where the solver allows, beyond them.
  const Survey& survey();
  /// Another claim, or another solver on the resolutions of a study that must outlive the result.
  std::unique_ptr<Survey> survey_of(const Subject& solver, const Study& sweep,
                                    const RateClaim& claim, Aim aim);
  /// A search that tells the listener how it goes.
  [[nodiscard]] Search search_over(const Domain& domain, const Budget& budget) const;
  /// A check of this method, run once, whoever asks first.
  const CheckResult& result_of(const std::string& id);
  /// A sentence if the solver tends to another limit than the solution; else "".
  std::string known_cause();
  /// The problem with its diffusions as parameters, for the paper's lemmas.
  LemmaSetting& lemma_setting();

  /// The scheme under test, if it is a typed one.
  [[nodiscard]] const TypedScheme* typed() const {
    return subject.capabilities().is_built_in() ? first.method.typed.get() : nullptr;
  }
  /// Set if the solver takes other problems only as far as this lets it.
  [[nodiscard]] std::shared_ptr<const Form> form() const {
    return typed() != nullptr ? typed()->form : subject.form;
  }

  const Study& study;
  const Subject& subject;
  VerifyOptions options;
  std::size_t method;
  Task first;  ///< the first row, at the first N
  MethodSummary summary;
  Hypotheses hypotheses;  ///< the worst over all rows
  TruthCache smooth_parts;
  Fields fields;
  Subject remembering_subject;  ///< so that several claims share the solves
  std::vector<std::string> warnings;

 private:
  std::shared_ptr<TruthCache> truths_;
  std::unique_ptr<Survey> survey_;
  std::exception_ptr survey_failure_;
  std::map<std::string, CheckResult> results_;
  std::shared_ptr<LemmaSetting> lemma_setting_;
};

/// Problems like the study's, of the kinds that the solver can be expected to take.
Family family_for(const CheckContext& context);

}  // namespace layercheck::detail
