#pragma once

// The conditions are read twice: for the interval and the ends at which they stand, which decide
// how each unknown is written, and then into the system.

#include "linear_form.hpp"

namespace layercheck::detail {

/// What an unknown asks of the conditions: one for each entry, at that end if there is a choice.
struct Demand {
  std::vector<std::optional<End>> ends;
  bool movable = true;  ///< it can do with conditions at the other end
};

class BoundaryReader {
 public:
  /// The unknowns are spelled as in a parsed formula. `place` is for what is missing.
  BoundaryReader(const std::vector<Typed>& boundary, const Typed& place, const Scope& scope,
                 std::vector<std::string> unknowns);

  /// Throws InputError unless the conditions or the scope show it.
  [[nodiscard]] std::pair<Formula, Formula> interval() const;
  /// Gives each condition an end, and returns how many each unknown has at each.
  std::vector<std::array<int, 2>> share_out(const std::vector<Demand>& demands);
  /// Into a system that has its unknowns and its interval.
  void read_into(System& system, const std::vector<Link>& links);

  std::vector<Formula> points;  ///< as they were spelled

 private:
  struct Stated {
    const Typed* source;
    Formula difference;
    std::set<std::size_t> unknowns = {}, points = {};
    bool integrates = false;
    std::optional<End> end = {};
  };

  void survey(const Typed& source);
  [[nodiscard]] std::size_t outermost(End end) const;
  [[noreturn]] void refuse_count(const std::vector<Demand>& demands) const;

  Typed place_;
  const Scope& scope_;
  std::vector<std::string> unknowns_;
  std::vector<Stated> stated_;
};

}  // namespace layercheck::detail
