#pragma once

// A MATLAB file, and a copy of it that takes inputs and shows its variables. Every line of the copy
// keeps its number.

#include <map>

#include "layercheck/error.hpp"
#include "source_text.hpp"

namespace layercheck::detail {

class MatlabFile {
 public:
  explicit MatlabFile(Typed source);

  [[nodiscard]] bool is_function() const { return !all_.empty() && all_[0].word == "function"; }
  /// The names of a function's arguments and of its results.
  [[nodiscard]] std::vector<std::string> arguments() const;
  [[nodiscard]] std::vector<std::string> results() const;
  /// The statements of the script or of the first function, without those of other functions.
  [[nodiscard]] std::vector<const CodeStatement*> body() const;
  [[nodiscard]] bool has_variable(const std::string& name) const;

  /// The run ends after this line.
  void stop_after(std::size_t line);
  /// What sets each input reads the value that is passed, and a loop through its values makes one
  /// pass. Throws InputError if nothing sets it.
  void give_inputs(const std::vector<std::string>& inputs, const std::set<std::string>& outputs);
  /// A function is called layercheck_function there, and keeps its variables whenever it ends.
  [[nodiscard]] std::string copy() const;
  /// Those that a script defines, by their names, each as a file. Octave would not find one that
  /// follows its use.
  [[nodiscard]] std::map<std::string, std::string> local_functions() const;

 private:
  [[nodiscard]] std::vector<std::size_t> loops_around(const CodeStatement& statement) const;
  [[nodiscard]] std::string stop() const;
  void give_input(const std::string& name, std::size_t place, std::set<std::size_t>& swept);

  Typed source_;
  std::vector<CodeStatement> all_;
  std::size_t until_ = 0;
  std::map<std::size_t, std::string> before_, in_place_, after_;  // of each statement
};

}  // namespace layercheck::detail
