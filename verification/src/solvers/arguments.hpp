#pragma once

// The arguments of a user's function, or the inputs of a script: formulas of N and the parameters.

#include "layercheck/study.hpp"

namespace layercheck::detail {

/// Splits at the commas that are outside brackets and quotes.
std::vector<std::string> split_list(const std::string& text);

class Arguments {
 public:
  /// Each is a formula, a list of formulas in square brackets, a quoted text or a truth value, and
  /// may follow "name=". Throws InputError, naming `flag`.
  Arguments(const std::string& text, const Study& study, const char* flag);

  /// With numbers for the formulas, as Python, as MATLAB, or as other workers get them.
  [[nodiscard]] std::string written_for(const Task& task, Language language) const;
  /// "" for one without a name.
  [[nodiscard]] std::vector<std::string> keywords() const;

  std::set<std::string> used;  ///< of N and the parameters

 private:
  struct Argument {
    std::string keyword, literal;
    std::vector<Formula> formulas = {};
    bool is_list = false;
  };
  std::vector<Argument> list_;
  std::set<std::string> whole_;  // names that Python should get as integers
};

/// A MATLAB script in which the first top-level assignment to each input reads what is passed.
/// Every line keeps its number. Throws InputError if there is no such assignment.
std::string with_inputs(const Typed& script, const std::vector<std::string>& inputs);

}  // namespace layercheck::detail
