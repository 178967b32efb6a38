#pragma once

// The words for what a search found, as far as they are the same for every kind of claim.

#include "layercheck/verify.hpp"
#include "search/evidence.hpp"

namespace layercheck::detail {

class Explainer {
 public:
  /// `state` says how a track stands, as in "the error is 0.01 at N = 2048, of order 0.9".
  Explainer(const Evidence& evidence, const Domain& domain, bool names_N,
            std::function<std::string(const Track&)> state)
      : evidence_(evidence), domain_(domain), names_N_(names_N), state_(std::move(state)) {}

  /// With the verdict and the range; and with the summary, if that is inconclusive, an offset or
  /// a broken solve. Whoever made the claim says why it is supported or refuted.
  [[nodiscard]] CheckResult result() const;
  /// A sentence with a space before it, if the claim fails only beyond the sweep.
  [[nodiscard]] std::string beyond_the_sweep() const;
  /// A sentence if another check has found the cause, which then is in the sweep's rows too.
  std::function<std::string()> known_cause = [] { return ""; };
  /// What the verdict leaves out, and a reader might miss.
  [[nodiscard]] std::vector<std::string> warnings() const;
  /// The parameters of a case, and N.
  [[nodiscard]] std::string name(const Tried& tried) const;

 private:
  /// Such as "--where 'eps >= 1e-06'", to end the search at a case.
  [[nodiscard]] std::string where_up_to(const Tried& tried) const;
  [[nodiscard]] std::string more_nodes() const;
  [[nodiscard]] std::string offset() const;
  [[nodiscard]] std::string excuse(const Tried& tried) const;
  [[nodiscard]] std::string covers() const;
  [[nodiscard]] std::string larger_N(std::size_t factor) const;
  [[nodiscard]] std::string too_short(const Track& track) const;
  [[nodiscard]] std::string open_question() const;

  const Evidence& evidence_;
  const Domain& domain_;
  bool names_N_;
  std::function<std::string(const Track&)> state_;
};

/// " like `eps^-0.5`", or with the opposite power; the measured gain if the readings show no shape.
/// With `falls`, that of their inverses.
std::string growth_of(const Track& track, int sign, bool falls = false);
/// Whether the inverse of the ratio is unbounded.
bool falls(const Track& track);
/// The order of the numerator over the last step.
double order_of(const Track& track);
/// "of order 0.87 where `1/N` has 1.00": the rate's is over the same step.
std::string order_beside(const Track& track, const std::optional<Formula>& rate);

}  // namespace layercheck::detail
