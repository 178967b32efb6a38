#pragma once

// The arguments of a user's function, or the inputs of a script: formulas of N and the parameters.

#include <variant>

#include "layercheck/study.hpp"

namespace layercheck::detail {

/// Splits at the commas that are outside brackets and quotes.
std::vector<std::string> split_list(const std::string& text);

/// Each argument is a formula, a list of formulas in square brackets, a quoted text or a truth
/// value, and may follow "name=". The call is written as Python, as MATLAB, or as other workers get
/// it (Language::study). Both constructors throw InputError.
class Call {
 public:
  static Call of_script(const std::string& inputs, const Study& study, Language language);
  /// "solve(N, eps)", or a chain such as "Layer(eps).solve(N)". Before the last brackets, an
  /// argument may be any Python, in which the study's names stand for their values.
  static Call of_function(const std::string& text, const Study& study, Language language);

  /// What goes between "function(" and the last ")", with numbers for the formulas.
  [[nodiscard]] std::string written_for(const Task& task) const;
  /// Of the last brackets; "" for an argument without a name.
  [[nodiscard]] std::vector<std::string> keywords() const { return keywords_; }
  /// Whether earlier brackets than the last take values.
  [[nodiscard]] bool is_chain() const { return is_chain_; }

  std::string function;        ///< up to the first brackets that take values; "" for a script
  std::set<std::string> used;  ///< of N and the parameters

 private:
  Call(const Study& study, Language language, const char* flag);
  /// Whether it names N or a parameter, or has a power as formulas write it.
  [[nodiscard]] bool takes_values(const std::string& code) const;
  void add_arguments(const std::string& text, bool is_last);
  void add_argument(std::string item);
  void add_python(const std::string& code);
  void add_formula(Formula formula);
  void add_text(const std::string& text) { pieces_.emplace_back(text); }

  Language language_;
  std::vector<std::variant<std::string, Formula>> pieces_;
  std::vector<std::string> keywords_;
  bool is_chain_ = false;
  Scope scope_;
  const char* flag_;
  std::set<std::string> whole_;  // names that Python should get as integers
};

/// A MATLAB script in which the first top-level assignment to each input reads what is passed.
/// Every line keeps its number. Throws InputError if there is no such assignment.
std::string with_inputs(const Typed& script, const std::vector<std::string>& inputs);

}  // namespace layercheck::detail
