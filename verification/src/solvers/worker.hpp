#pragma once

// An interpreter that stays alive between calls. bindings/README.md describes the protocol.

#include <future>
#include <map>
#include <thread>

#include "array.hpp"
#include "layercheck/internal/files.hpp"
#include "system/child.hpp"

namespace layercheck::detail {

struct WorkerPlan {
  /// {folder} in a word becomes the worker's folder.
  std::vector<std::string> words;
  /// Written into that folder before it starts.
  std::map<std::string, std::string> files;
  double seconds = 120;  ///< for each call
  /// Symbolic links in that folder, beside some of the files, and what each leads to.
  std::map<std::string, std::filesystem::path> links = {};
  bool reloads = false;  ///< on the byte r, as good as a new interpreter would
};

class Worker {
 public:
  explicit Worker(const WorkerPlan& plan);
  Worker(const Worker&) = delete;
  Worker& operator=(const Worker&) = delete;
  ~Worker();

  /// Throws NoAnswer with the solver's own error, or if the interpreter ends; TimedOut if it hangs.
  std::vector<Array> call(const std::string& arguments);
  /// Only if its plan says that it can.
  void reload();
  /// False once a call has ended without a reply, or the worker has asked to be replaced.
  [[nodiscard]] bool is_ready() const { return ready_; }

 private:
  void await_reply();

  Child::Counted counted_;
  ScratchFolder folder_;
  double seconds_;
  bool ready_ = true;
  bool called_ = false;
  Descriptor requests_, replies_;
  std::vector<Descriptor> far_ends_;  // kept open, so that the worker may reopen its own at will
  std::unique_ptr<Child> child_;
  // The child ends with the thread that starts it, and the threads of a loop are short-lived.
  std::promise<void> release_;
  std::thread keeper_;
};

}  // namespace layercheck::detail
