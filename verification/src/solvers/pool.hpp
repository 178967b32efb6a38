#pragma once

// The workers of one solver: one for each job, and a fresh one to audit them.

#include <mutex>

#include "layercheck/study.hpp"
#include "worker.hpp"

namespace layercheck::detail {

class Pool {
 public:
  /// A task's arguments, in the solver's language.
  using Writer = std::function<std::string(const Task&)>;
  Pool(WorkerPlan plan, Writer writer, const Study& study);

  /// Throws InputError if the solver is seen to keep state.
  std::vector<Array> call(const Task& task);

 private:
  using Parameters = std::map<std::string, double>;
  struct Member {
    std::unique_ptr<Worker> worker;
    std::optional<Task> first = {};  // the first that it answered
    std::vector<Array> first_result = {};
  };

  Member take();
  /// The parameters at which to audit a member that has just answered, if an audit is due.
  std::optional<Parameters> claim_audit(const Task& first, const Task& latest);
  void audit(Member& member, const Task& first, const Parameters& other) const;

  WorkerPlan plan_;
  Writer write_;
  std::vector<Parameters> sweep_ends_;
  std::vector<Resolution> resolutions_;
  std::mutex mutex_;
  std::vector<Member> idle_;
  std::optional<double> audited_distance_;  // none before the first audit
};

}  // namespace layercheck::detail
