#pragma once

// The arguments of a user's function, or the inputs of a script: formulas of N and the parameters,
// the study's named functions, and code in the solver's language that names any of those.

#include <variant>

#include "layercheck/study.hpp"
#include "source_text.hpp"

namespace layercheck::detail {

/// An argument may follow "name=". The call is written as Python, as MATLAB, or as other workers
/// get it (Language::study). The constructors throw InputError.
class Call {
 public:
  struct Setting {
    const Study& study;
    Language language;
    std::string source;  ///< of the solver's file
  };

  static Call of_script(const std::string& inputs, const Setting& setting);
  /// "solve(N, eps)", or a chain such as "Layer(eps).solve(N)".
  static Call of_function(const std::string& text, const Setting& setting);
  /// Its inputs are the study's names that the statements use before they assign them.
  static Call of_code(const std::string& statements, const Setting& setting);

  /// What goes between "function(" and the last ")", with numbers for the formulas.
  [[nodiscard]] std::string written_for(const Task& task) const;
  /// Of the last brackets; "" for an argument without a name.
  [[nodiscard]] std::vector<std::string> keywords() const { return keywords_; }
  /// Whether earlier brackets than the last take values.
  [[nodiscard]] bool is_chain() const { return is_chain_; }

  std::string function;        ///< up to the first brackets that take values; else ""
  std::string code;            ///< of --code
  std::set<std::string> used;  ///< of N and the parameters
  /// Where the named functions that it passes stand in the equations; null if it passes none.
  std::shared_ptr<const Form> form;

 private:
  struct Function {
    std::string name;
  };

  Call(const Setting& setting, const char* flag);
  [[nodiscard]] bool is_of_the_study(const Mention& mention) const;
  /// Whether it names something of the study, or has a power as formulas write it.
  [[nodiscard]] bool takes_values(const std::string& text) const;
  [[nodiscard]] bool is_meant_as_formula(const std::string& item) const;
  void refuse_caret(const std::string& text) const;
  void add_arguments(const std::string& text, bool is_last);
  void add_argument(std::string item);
  void add_formulas(const std::string& item);
  void add_code(const std::string& text);
  void add_name(const Mention& mention);
  void add_formula(Formula formula);
  void add_text(const std::string& text) { pieces_.emplace_back(text); }
  void finish(const Study& study);

  Language language_;
  std::string source_;
  std::vector<std::variant<std::string, Formula, Function>> pieces_;
  std::vector<std::string> keywords_;
  bool is_chain_ = false;
  Scope scope_;
  Bindings functions_;
  std::set<std::string> passed_, sampled_;  // of those: all, and all but those like a(0)
  const char* flag_;
  std::set<std::string> whole_;  // names that Python should get as integers
};

}  // namespace layercheck::detail
