#pragma once

// All that steady solves, Newton's method, time steps and extrapolation know of a scheme.

#include <deque>

#include "layercheck/detail/rows.hpp"
#include "layercheck/internal/gmres.hpp"
#include "layercheck/internal/model.hpp"
#include "layercheck/internal/relaxation.hpp"
#include "layercheck/method.hpp"

namespace layercheck::detail {

/// The time levels that are known.
struct Past {
  double end = 0;
  std::size_t steps = 0;
  std::size_t last = 0;                         ///< the number of the newest level
  std::deque<std::vector<double>> levels = {};  ///< that one, and as many before it as are read

  [[nodiscard]] double time(std::size_t level) const { return end * double(level) / double(steps); }
  [[nodiscard]] const std::vector<double>& at(std::size_t level) const {
    return levels[levels.size() - 1 - (last - level)];
  }
};

/// What one solve is for.
struct Stage {
  const Past* past = nullptr;  ///< if it is for the next level
  /// It is for the mean of the last level and the next, with the mean of their data.
  bool midpoint = false;
  Easing easing = {};
  const std::vector<double>* start = nullptr;  ///< toward which the easing pulls
};

/// The equations of a problem at the nodes of one mesh. Values are laid out like Solution::values.
class Discretisation {
 public:
  enum class Made : std::uint8_t {
    nothing,     ///< the equations have no value there, or a pole lies on the way
    right_side,  ///< the matrix is that of the call before
    all,
  };

  Discretisation() = default;
  Discretisation(const Discretisation&) = delete;
  Discretisation& operator=(const Discretisation&) = delete;
  virtual ~Discretisation() = default;

  /// Makes the linear system whose solution is Newton's iterate after u. It is for that iterate,
  /// and not for a correction, so that data that are not negative give a right side that is not.
  virtual Made linearise(const std::vector<double>& u, const Stage& stage, Rows<double>& rows) = 0;
  /// Whether that system is the same for every u.
  [[nodiscard]] virtual bool is_linear() const = 0;
  /// How many levels a time step reads.
  [[nodiscard]] virtual std::size_t levels_read(const Past& past) = 0;
  /// The positive factor that gives interior row r the size of its equation; 0 for an interface.
  /// Throws NoAnswer if it has none.
  [[nodiscard]] virtual double scale_of(std::size_t r) const = 0;
  /// The typed row behind row r of the last linear system, if it is one.
  [[nodiscard]] virtual std::optional<std::size_t> source_of(std::size_t /*r*/) const {
    return std::nullopt;
  }
  /// Throws NoAnswer, since these rows have no solution that can be computed.
  [[noreturn]] virtual void refuse_singular(const Rows<double>& rows) const = 0;

  /// If not empty, the sum of each row with its far weights, without their rounding. A solution is
  /// then refined, unless the matrix is an M-matrix.
  std::vector<double> whole_sums;
  /// If set, the terms of the last linear system that its rows leave out: those of functionals.
  FarProduct far_terms;
  /// On a rectangle: the nodes on each line of one x. The other lines are reached by far weights,
  /// and `whole_sums` is empty.
  std::size_t line = 0;
};

/// The model and the mesh must outlive it.
std::unique_ptr<Discretisation> discretise(const Model& model, const Mesh& mesh,
                                           const Method& method, std::size_t M = 0);
/// Whether its time steps are Stages for the midpoint. A typed scheme holds its own steps.
inline bool steps_midway(const Method& method) {
  return method.stepper == "crank-nicolson" && !method.typed;
}

}  // namespace layercheck::detail
