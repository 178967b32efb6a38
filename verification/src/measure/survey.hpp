#pragma once

// A rate as a claim: the error over the rate is bounded. The solves that the search makes for it
// are kept, since other checks look at them too.

#include <mutex>

#include "measurement.hpp"
#include "search/explore.hpp"

namespace layercheck::detail {

/// Of the solution's norm. The reference is good to 5e-11, so a smaller error has no sure digit.
inline constexpr double negligible_error = 1e-9;
/// Of the solution's norm. Adaptive solvers, at their default tolerances, stay below it.
inline constexpr double loosest_tolerance = 1e-4;

/// What is asked of a method that claims no rate, in N or in M. From N = 3000 on, 1/ln N is slower.
Formula least_rate(const std::string& name);

struct RateClaim {
  std::optional<Formula> rate;
  const Norm* norm = &global_norm;
  std::optional<double> tolerance = {};
  std::optional<std::size_t> component = {};  ///< if it is about one unknown only
  bool absolute = false;                      ///< however much the size of the solution changes

  [[nodiscard]] bool nodal_only() const { return norm == &nodal_norm; }
  /// The power of 1/N in the rate, to a quarter; 1 without a rate.
  [[nodiscard]] double order() const;
};

/// The share of the error that is one zone.
struct Part {
  std::string name;
  const Norm* norm = nullptr;  ///< null for the tails of the layers
  std::optional<Region> region = {};
  std::optional<std::size_t> component = {};
  std::optional<std::size_t> patch = {};  ///< of a rectangle, in place of the region
};

Error error_of(const Measurement& measured, const Part& part);
inline Error error_of(const Measurement& measured, const Norm& norm) {
  return error_of(measured, {"", &norm});
}

/// Throws NoAnswer if there is no reference, and InputError if the row makes no problem.
using MakeInstance = std::function<Instance(const Row&)>;

class Survey {
 public:
  Survey(const Subject& solver, std::shared_ptr<const Domain> over, const Search& search,
         MakeInstance make, RateClaim claimed);

  [[nodiscard]] const Instance& instance_of(const Tried& tried) const;
  /// The first failure of a kind that counts, or "".
  [[nodiscard]] std::string first(Failure::Kind kind) const;
  [[nodiscard]] std::size_t solves() const;
  /// Whether a miss is rounding: a change in the last bits of the parameters gives quite another.
  [[nodiscard]] bool is_rounding(const Instance& instance, Resolution at,
                                 Miss Measurement::*miss) const;

  const Subject& subject;
  std::shared_ptr<const Domain> domain;
  MakeInstance make_instance;
  RateClaim claim;
  std::map<int, Part> parts;  ///< by zone
  Evidence evidence;
  /// With the measurements that count, in the order in which they were first tried.
  std::vector<const Instance*> instances;
  bool relative = false;  ///< errors are divided by the size of each solution, since it varies so
  bool follows_N = true;  ///< the meshes have about a fixed multiple of N intervals

 private:
  struct Entry {
    std::optional<Instance> instance;
    Failure failure;
  };
  Entry& entry_of(const Row& row);
  const Measurement& measurement(Instance& instance, Resolution at);
  void choose_units(const Budget& budget);
  Observation observe(const Case& one);
  std::string pole_near(const Case& one);
  void keep_what_counts();

  std::mutex mutex_;
  std::map<std::string, Entry> entries_;
  double largest_given_ = 0;  // of the solutions in the sweep
};

}  // namespace layercheck::detail
