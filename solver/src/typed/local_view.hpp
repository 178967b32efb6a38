#pragma once

// A typed scheme and its problem near one point, in 230 digits, on steps as short as one likes.

#include "layercheck/internal/model.hpp"
#include "layercheck/internal/precise.hpp"
#include "lowered.hpp"

namespace layercheck::detail {

/// From the point, along x and y.
struct Offset {
  Precise x = 0, y = 0;
};

/// A function of the distances from the point, in space and in t.
struct LocalPolynomial {
  static constexpr std::size_t x_terms = 11, t_terms = 5;

  /// Of its derivative of those orders.
  [[nodiscard]] Precise at(const Offset& place, const Precise& t, Orders orders = {},
                           int in_time = 0) const;

  std::map<std::pair<int, int>, Precise> terms;  ///< by the powers of x and t
  std::map<std::pair<int, int>, Precise> across =
      {};            ///< those that hold y, by the powers of x and y
  Precise kink = 0;  ///< more slope, to the right of the point
};

/// One for each unknown, then one about each point to which an unknown is shifted.
using LocalFunctions = std::vector<LocalPolynomial>;

struct LocalSteps {
  Precise h, dt;
  bool unequal = false;
};

/// Where a row is used: on which mesh, at which node, and with how many time steps.
struct RowUse {
  const Mesh& mesh;
  std::size_t node = 0, M = 0;
};

class LocalView {
 public:
  /// What the rows should tend to.
  enum class Target : std::uint8_t { equation, left_condition, right_condition, interface };

  /// The scheme and the model must have values for their constants, and outlive it.
  LocalView(const TypedScheme& scheme, const std::vector<Leaf>& leaves, const Model& model,
            RowUse use, const Precise& x, const Precise& t);

  /// A formula of leaves, for a node at that distance from the point.
  Precise value(const Formula& f, const LocalFunctions& u, const LocalSteps& steps,
                const Offset& node = {});
  /// Its left side less its right, at those distances.
  Precise target(Target which, std::size_t i, const LocalFunctions& u, const Precise& x = 0,
                 const Precise& t = 0);

  struct Origin {
    std::size_t unknown = 0;
    Precise distance = 0, delay = 0;
    std::string arguments = {};  ///< such as "(x - 1)"
  };
  std::vector<Origin> origins;  ///< of the local functions
  const Model& model;
  Precise x0, t0, y0 = 0;
  double aspect = 1;                                  ///< the steps in y, over those in x
  std::array<bool, 2> may_be_unequal = {true, true};  ///< the steps, by axis
  /// Below every length and every size that the problem holds.
  Precise scale = 1;
  /// Indices such as N/2 + 1 count from the row's own node, and are no places of their own.
  bool pinned = false;

 private:
  struct Compiled {
    Formula formula;  // which keeps its identity alive
    std::vector<std::string> names;
    Evaluator<Precise> evaluator;
  };

  Precise evaluate(const Formula& f, const std::function<Precise(const std::string&)>& value_named);
  Precise function_at(const Formula& f, const Offset& place = {}, const Precise& t = 0);
  Precise leaf_value(const Leaf& leaf, const LocalFunctions& u, const LocalSteps& steps,
                     const Offset& node);
  [[nodiscard]] std::pair<Precise, int> split(const Index& index, bool in_time) const;
  [[nodiscard]] std::size_t nearest_origin(std::size_t unknown, const Precise& x,
                                           const Precise& t) const;
  const Formula& derived(const Formula& f, Orders orders);

  const TypedScheme& scheme_;
  const std::vector<Leaf>& leaves_;
  RowUse use_;
  Bindings functions_;
  Precise left_, right_, duration_;
  std::map<const void*, Compiled> compiled_;
  std::map<std::pair<const void*, Orders>, Formula> derivatives_;
  std::map<std::pair<Target, std::size_t>, Formula> targets_;
};

}  // namespace layercheck::detail
