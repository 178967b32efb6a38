#pragma once

// The cases that were tried, what each showed, and which of them say nothing about the claim.

#include <deque>

#include "lanes.hpp"

namespace layercheck::detail {

/// A case, with what it showed.
struct Tried {
  /// Why a case is left out of the verdict.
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

/// The one with the largest ratio, or null.
const Tried* highest_of(const std::deque<Tried>& cases);

class CaseLog {
 public:
  CaseLog(const Observable& observable, const Domain& domain, const Budget& budget)
      : observable_(observable), domain_(domain), budget_(budget) {}

  /// Observes those that are new. A time-out within the sweep is thrown.
  std::vector<Tried*> measure(const std::vector<Case>& cases);
  /// False if each has had its second look already.
  bool look_closer(const std::vector<const Tried*>& cases);
  /// Null unless it has been measured.
  [[nodiscard]] const Tried* find(const Case& one) const;
  /// The one with the surely largest peak at a resolution, of those that are wanted; or null.
  [[nodiscard]] const Tried* highest(Resolution at, int zone = whole_zone,
                                     const std::function<bool(const Tried&)>& wanted = {}) const;
  /// Its value, or 0.
  [[nodiscard]] double largest_at(Resolution at) const {
    const Tried* top = highest(at);
    return top != nullptr ? top->peak()->value : 0;
  }
  /// Null if none is wanted.
  [[nodiscard]] const Tried* first(const std::function<bool(const Tried&)>& wanted) const {
    const auto found = std::ranges::find_if(all, wanted);
    return found == all.end() ? nullptr : &*found;
  }

  std::deque<Tried> all = {};  ///< as they were measured; they never move

 private:
  using Key = std::tuple<std::string, Resolution, bool, double>;

  void for_each_by_row(const std::vector<Tried*>& cases,
                       const std::function<void(Tried&)>& work) const;
  void measure_rounding(Tried& tried) const;
  [[nodiscard]] Tried::Excuse excuse_for(const Tried& tried) const;
  [[nodiscard]] bool is_beyond_range(const Tried& refused) const;

  const Observable& observable_;
  const Domain& domain_;
  const Budget& budget_;
  std::map<Key, Tried*> known_;
};

}  // namespace layercheck::detail
