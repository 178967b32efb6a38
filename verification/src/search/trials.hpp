#pragma once

// The cases that were tried, what each showed, and which of them say nothing about the claim.

#include <deque>

#include "lanes.hpp"

namespace layercheck::detail {

struct Trial {
  /// Why a trial is left out of the verdict.
  enum class Excuse : std::uint8_t {
    none,
    no_reference,
    out_of_range,  ///< of the solver, or of the study's formulas
    at_limit,      ///< of double precision, where the solver breaks down
    digits,        ///< of x and u are too few to show the ratio
    rounding,      ///< as it was measured
    abandoned,     ///< with all others at its N
  };
  Case of;
  Observation found = {};
  double depth = 0;       ///< of its thinnest layer
  bool standing = false;  ///< it has its like at every N
  bool looked_closer = false;
  Excuse excuse = Excuse::none;

  [[nodiscard]] bool counts() const { return excuse == Excuse::none; }
  [[nodiscard]] const Peak* peak(int zone = whole_zone) const {
    return counts() ? found.peak(zone) : nullptr;
  }
};

class Trials {
 public:
  Trials(const Observable& observable, const Domain& domain, const Budget& budget)
      : observable_(observable), domain_(domain), budget_(budget) {}

  /// Observes those that are new. A time-out within the sweep is thrown.
  std::vector<Trial*> measure(const std::vector<Case>& cases);
  /// False if each has had its second look already.
  bool look_closer(const std::vector<const Trial*>& trials);
  /// Null unless it has been measured.
  [[nodiscard]] const Trial* find(const Case& one) const;
  /// The one with the surely largest peak at a resolution, of those that are wanted; or null.
  [[nodiscard]] const Trial* highest(Resolution at, int zone = whole_zone,
                                     const std::function<bool(const Trial&)>& wanted = {}) const;

  std::deque<Trial> all;  ///< as they were measured; they never move

 private:
  using Key = std::tuple<std::string, Resolution, bool, double>;

  void for_each_by_row(const std::vector<Trial*>& trials,
                       const std::function<void(Trial&)>& work) const;
  void measure_rounding(Trial& trial) const;
  [[nodiscard]] Trial::Excuse excuse_for(const Trial& trial) const;
  [[nodiscard]] bool is_beyond_range(const Trial& refused) const;

  const Observable& observable_;
  const Domain& domain_;
  const Budget& budget_;
  std::map<Key, Trial*> known_;
};

}  // namespace layercheck::detail
