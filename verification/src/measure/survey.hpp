#pragma once

// A solver's true errors over many parameter values and N, measured once for several checks.

#include "trends.hpp"

namespace layercheck::detail {

/// A task for a row, with the solution that it should converge to.
using MakeProblem = std::function<std::pair<Task, Reference>(const Row&)>;

/// One ray of the parameters at one resolution, as far down as the solver's numbers hold.
struct Descent {
  Exponents direction;
  Resolution at;
  std::vector<const Instance*> points = {};
  double halvings = 0;       ///< from one point to the next
  double depth = 0;          ///< of the last point, along this ray
  bool bounded = false;      ///< by the study
  std::string stopped = {};  ///< why it ended early, if it did
};

class Survey {
 public:
  /// Measures the study's rows. A thorough search takes about four times as many solves.
  Survey(const Study& study, const Subject& solver, MakeProblem make_problem_for, bool thorough);
  /// Measures the given instances, and searches no further.
  Survey(const Subject& solver, std::vector<Instance> given, std::vector<Resolution> resolutions);

  // survey.cpp: more N.
  /// Doubles the largest N at the instances that matter. False if the solver cannot go there, or
  /// it is beyond the usual limit and not `further`.
  bool extend(bool further = false);
  /// Measures these resolutions at the instances for which `wanted` holds.
  void measure(const std::vector<Resolution>& resolutions,
               const std::function<bool(const Instance&)>& wanted);
  [[nodiscard]] std::vector<Trend> trends(const Norm& claimed) const;
  /// The first of a kind of message among all measurements that are not set aside, or "".
  [[nodiscard]] std::string first(std::string Measurement::*message) const;
  [[nodiscard]] std::size_t solves() const;
  /// Of any mesh that came back there; at least 1.
  [[nodiscard]] std::size_t most_intervals(Resolution at) const;

  // search.cpp: more parameters, at every N.
  /// Adds a grid of parameters, widths near 1/N, and the peaks of the claimed error.
  void search(const Norm& claimed);
  /// The instance whose thinnest layer is as wide as a uniform step there, if it was answered.
  [[nodiscard]] const Instance* tied_to(Resolution at) const;
  [[nodiscard]] bool searched() const { return searched_; }
  /// Whether errors are divided by the size of each solution, since that varies so much.
  [[nodiscard]] bool relative() const { return relative_; }

  // descent.cpp: ever thinner layers, at fixed N.
  /// Follows every ray at the first and the last N. Its worst points join the search.
  void descend();
  /// Follows a ray again, at another resolution.
  Descent second_look(const Descent& descent);

  // screening.cpp: what lies outside the solver's range.
  /// Whether a deviation of this size is rounding: nearby parameters give quite another one. If so,
  /// an instance beyond the sweep is set aside.
  bool blames_rounding(const Instance& instance, Resolution at, double deviation);

  const Subject& subject;
  std::optional<ParameterSpace> space;
  std::deque<Instance> instances;  ///< they never move
  std::vector<Resolution> path;
  std::vector<Descent> descents;
  std::size_t given_N = 0;  ///< the study's largest
  std::string unreached;    ///< why the solver gave nothing at a larger N of our choosing, or ""

 private:
  [[nodiscard]] Instance instance_at(const Row& row, bool in_sweep) const;
  /// Returns each point's instance, or null where the study excludes it.
  std::vector<Instance*> add(const std::vector<Exponents>& points,
                             std::optional<Resolution> only_at, bool on_trial);
  void tie_to(Resolution at);
  [[nodiscard]] double height(const Instance& instance, Resolution at) const;
  void scan();
  void climb(Resolution at);
  // peaks.cpp
  void find_peaks();
  /// The highest point that the steps can feel, if it reaches this share of the worst error.
  [[nodiscard]] const Instance* peak_at(Resolution at, double share) const;
  [[nodiscard]] bool stands_out(Resolution at, double share) const;
  void try_points(const std::map<Resolution, std::vector<Exponents>>& points);
  void sharpen(std::vector<Resolution> open);
  void share_peaks(const std::vector<Resolution>& targets);

  void choose_units();
  void follow(std::vector<Descent>& lanes, double halvings);
  std::vector<Measurement> walk(Descent& lane, const std::vector<Instance*>& points) const;
  void screen();
  [[nodiscard]] double jitter(const Instance& instance, Resolution at, double deviation) const;

  const Study* study_ = nullptr;
  MakeProblem make_problem_;
  Part claimed_;  // the error whose worst case is searched for
  bool thorough_ = false;
  bool searched_ = false;
  bool relative_ = false;
  bool retiring_ = false;
};

/// Why an error is no measure of the method, if the digits of x and u make up this share of it.
std::string lost_in_digits(const Instance& instance, const Measurement& measured,
                           const Error& error, double share);

}  // namespace layercheck::detail
