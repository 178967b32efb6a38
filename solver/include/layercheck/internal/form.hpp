#pragma once

// Where a study's named functions stand in its equations. A scheme or a solver that is handed
// those functions solves every problem that differs from the study's in them alone.

#include "layercheck/internal/orders.hpp"

namespace layercheck::detail {

class Form {
 public:
  /// Of `names`, those are free that make up one term below the diffusion, or one forcing, but for
  /// a constant factor. A parameter is free only as a whole forcing.
  Form(const std::vector<Typed>& equations, const std::vector<Typed>& boundary, const Scope& scope,
       const std::set<std::string>& names);

  /// The free functions of a problem of this form, and the study's own others. `constants` are the
  /// parameters' values.
  [[nodiscard]] Bindings functions_in(const System& system, const Bindings& constants) const;
  /// -1 if equation i of such a problem is the study's with all signs changed; else 1.
  [[nodiscard]] int sign_in(const System& system, std::size_t i) const;
  [[nodiscard]] bool is_free(const std::string& name) const { return free_.contains(name); }
  [[nodiscard]] bool frees_the_forcing() const;
  /// The problem of this form that is nearest to `other`: `own`, with the free terms and all the
  /// data of `other`.
  [[nodiscard]] System nearest(const System& own, const System& other) const;

  /// `own` with the forcing of `other`, as far as its named function can follow.
  [[nodiscard]] System with_forcing(System own, const System& other) const;
  [[nodiscard]] bool forcing_follows_time() const;

  std::vector<std::string> equations;  ///< as they were typed
  /// The solver is handed the functions alone. So the conditions, the history and the sources stay,
  /// a function gains no variable, and no coefficient falls below a bound that its mesh may hold.
  bool keeps_data = false;
  std::vector<std::string> unvaried;  ///< what such a solver is handed, and is not free

 private:
  struct Place {
    std::size_t equation = 0;
    std::size_t atom = 0;  ///< among the model's; one more for the forcing
    Formula factor;
  };

  [[nodiscard]] bool follows_time(std::size_t equation, std::size_t atom) const;

  std::map<std::string, Place> free_;
  Bindings functions_;
  std::vector<int> signs_;  // of the diffusions
  std::size_t atoms_ = 0, typed_ = 0;
};

}  // namespace layercheck::detail
