#pragma once

// What a row tends to as the steps go to zero, term by term, and how fast.

#include "local_view.hpp"

namespace layercheck::detail {

/// The value of a row, or of all that a weak form says of one unknown.
using LocalRow = std::function<Precise(const LocalFunctions&, const LocalSteps&)>;
/// Formulas, each with the derivative of the test function that it multiplies.
using TestedParts = std::vector<std::pair<Formula, Orders>>;
/// For a weak form it is the equation that partial integration gives.
LocalRow local_row(LocalView& view, const TestedParts& parts);

struct Match {
  struct Term {
    std::string name;  ///< such as u'; empty for the forcing
    double found = 0, wanted = 0;
    bool is_right = false, is_diffusion = false;
  };
  std::vector<Term> terms;  ///< none if the row or the target has no value
  /// The row is this factor, times h to that power, times what it tends to.
  double factor = 0;
  int power = 0;

  [[nodiscard]] bool holds() const {
    return !terms.empty() && std::ranges::all_of(terms, &Term::is_right);
  }
};

struct MatchRequest {
  LocalView::Target target = LocalView::Target::equation;
  std::size_t unknown = 0;
  int growth = 1;  ///< the time step is h to this power
  bool unequal = false;
  bool without_rate = false;  ///< the row is for a stepper, which will add u_t
};
Match match(LocalView& view, const LocalRow& row, const MatchRequest& request);

/// The order of a row's truncation error on a solution of the equations, to a half; above
/// `highest_seen_order` it is not resolved.
class OrderGauge {
 public:
  static constexpr double highest_seen_order = 8, highest_seen_time_order = 4;

  OrderGauge(LocalView& view, LocalRow row, std::size_t unknown);
  double in_x(bool unequal) { return between({step_, step_ * 1e-54, unequal}, 1, 0); }
  double in_t() { return between({step_ * 1e-30, step_}, 0, 1); }
  double jointly(int growth, bool unequal) {
    return between({step_, pow(step_, growth), unequal}, 1, growth);
  }

 private:
  double between(const LocalSteps& steps, int x_power, int t_power);

  LocalRow row_;
  std::size_t unknown_;
  Precise step_;
  LocalFunctions solution_;
};

}  // namespace layercheck::detail
