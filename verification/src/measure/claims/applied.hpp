#pragma once

// scheme(w) in a claim: the method's discrete operator, applied to a formula at the nodes.

#include "scene.hpp"

namespace layercheck::detail {

class AppliedScheme {
 public:
  /// Several threads may use it at once.
  AppliedScheme(const Claim& claim, const Symbol& symbol);
  /// At each node; nothing where the row is a condition's or an interface's. The scene must be
  /// loaded with these digits, and its mesh be the task's.
  [[nodiscard]] std::vector<std::optional<Estimate>> at_nodes(Scene& scene, const Task& task,
                                                              int digits) const;

 private:
  struct Sampled;
  [[nodiscard]] Sampled sample(Scene& scene, bool with_rises) const;

  const Symbol& symbol_;
  Gauge values_, slopes_;
};

}  // namespace layercheck::detail
