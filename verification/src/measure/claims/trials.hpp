#pragma once

// What one inequality showed in each case that it was tried on.

#include "lanes.hpp"
#include "supremum.hpp"

namespace layercheck::detail {

class Trials {
 public:
  struct Outcome {
    Case of;
    Supremum found = {};
    std::string failure = {};  ///< why nothing was found
    bool excused = false;      ///< that failure lies outside the solver's range or the study's
  };

  Trials(const Ratio& of, Fields& fields, const Subject& subject, std::size_t method)
      : ratio(of), fields_(fields), subject_(subject), method_(method) {}

  /// Measures those that are new. Throws WrongAnswer at a broken solution within the sweep.
  void measure(const std::vector<Case>& cases);
  [[nodiscard]] const Outcome& operator[](const Case& one) const;
  /// Measures a finding about x again with more digits, which may remove it.
  void look_closer(const Case& one);
  /// Whether a solver's rounding is behind the ratio there; if so, the case is excused.
  bool blames_rounding(const Case& one);
  [[nodiscard]] std::string describe(const Case& one) const;

  const Ratio& ratio;
  std::vector<const Outcome*> in_order;  ///< as they were measured

 private:
  using Key = std::tuple<std::string, std::size_t, bool, std::size_t, double>;

  static Key key_for(const Case& one);
  [[nodiscard]] Resolution resolution_of(const Case& one) const;
  [[nodiscard]] Outcome take(const Case& one, int least_digits) const;

  Fields& fields_;
  const Subject& subject_;
  std::size_t method_;
  std::map<Key, Outcome> outcomes_;
};

}  // namespace layercheck::detail
