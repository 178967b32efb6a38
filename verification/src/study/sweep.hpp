#pragma once

#include "document.hpp"
#include "layercheck/study.hpp"

namespace layercheck::detail {

/// The parameters and the sweep of a study, read before its equations.
class Sweep {
 public:
  /// Fills in the study's parameters, sweep variables, filter and N.
  Sweep(const Value& document, Study& study);
  /// Fills in its columns and rows, once its equations and methods are known.
  void finish(Study& study) const;

  Scope scope;

 private:
  struct Axis {
    std::string name;
    std::vector<Formula> values;
  };
  void read_time_steps(const std::vector<Typed>& items, const std::vector<std::size_t>& sizes,
                       Study& study) const;
  void apply_setting(const std::string& setting, Study& study);
  void define(const std::string& name, std::vector<std::string>& chain, Study& study);

  std::vector<Axis> axes_;
  std::map<std::string, Typed> definitions_;
  std::vector<std::string> declared_;  // every name, in the file's order
  bool has_own_N_ = false;
  Typed filter_;
  std::vector<Typed> ranges_;  // further filters, from the settings
};

/// Whether a name depends on any of `roots`, through the definitions of the parameters.
bool depends_on(const Study& study, const std::string& name, const std::set<std::string>& roots);
std::set<std::string> names_in(const System& system);
/// Comparisons joined by "and" and "or"; `read` is given the text of each operand.
Filter read_comparisons(const Typed& source, const std::function<Formula(const Typed&)>& read);

/// The ASCII name for a key. Throws if it is not a name, or is reserved.
std::string declared_name(const Typed& key);
std::size_t read_count(const Typed& source, std::size_t least, std::size_t most,
                       const std::string& what);

}  // namespace layercheck::detail
