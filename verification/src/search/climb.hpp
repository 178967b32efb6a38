#pragma once

// The worst parameters move with N: a layer of width 1/N, a switch in a scheme. At fixed parameters
// a ratio then rises for a while and falls again, so its supremum is found anew at each N.

#include "case_log.hpp"

namespace layercheck::detail {

/// The supremum of one zone along one lane.
class Climb {
 public:
  Climb(const Lane& lane, int zone) : lane_(lane), zone_(zone) {}

  /// From the highest case at each resolution, and from those of the ones beside it. False if
  /// nothing was left to do.
  bool run(CaseLog& log, const Domain& domain, const Budget& budget,
           const std::vector<Resolution>& resolutions);
  [[nodiscard]] const Tried* top(const CaseLog& log, Resolution at) const;
  /// The share of its height by which the top may be missed.
  [[nodiscard]] double doubt(Resolution at) const {
    return summits_.contains(at) ? summits_.at(at).doubt : 0;
  }

 private:
  struct Summit {
    const Tried* top = nullptr;
    double doubt = 0;
    bool flat = true;  ///< a plateau, which does not move with N
    double step = 0;
    int moves = 0;
    std::vector<Exponents> open = {};  ///< the directions in which it is not yet placed
  };
  [[nodiscard]] std::vector<Case> seeds(const Domain& domain,
                                        const std::vector<Resolution>& resolutions) const;
  [[nodiscard]] std::optional<Case> beside(const Domain& domain, const Summit& summit,
                                           const Exponents& direction, int side) const;
  void narrow(Summit& summit, const CaseLog& log, const Domain& domain, double finest) const;

  const Lane& lane_;
  int zone_;
  std::map<Resolution, Summit> summits_;
};

}  // namespace layercheck::detail
