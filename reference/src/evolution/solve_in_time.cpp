// Elements are refined until a whole march resolves the solution. A second one, of higher degree
// in x and t, is the result, and its distance from the first gives the estimate.

#include <fmt/format.h>

#include "layercheck/detail/evolution.hpp"
#include "layercheck/detail/nonlinear.hpp"
#include "layercheck/subject.hpp"
#include "march.hpp"

namespace layercheck {
namespace detail {
namespace {

constexpr int digits_in_time = 11;  // the most that double precision gives
// A sum of coefficients bounds the distance. A travelling kink converges like 1/degree, and the
// true error was then 0.3 to 1 times that sum.
constexpr double time_safety = 2;
constexpr double rounding_in_time = 2e-13;   // of the norm, as measured on closed forms
constexpr double unresolved_in_time = 0.02;  // of the norm; fewer than two digits

// Work is unknowns times steps; 100000 take about a second.
constexpr double thrifty_work = 1.2e4;
constexpr double usual_work = 1e5;
constexpr double patient_work = 1e6;
constexpr double coarse_tail = 1e-3;  // of the norm; above it even a thrifty solve goes on

Partition first_partition(const System& system, const std::vector<Formula>& known, int digits) {
  std::vector<Formula> features = interior_kinks(system);
  const auto note = [&](const Formula& f) {
    if (!holds_unknowns(f)) features.push_back(f);
    return f;
  };
  std::ranges::for_each(system.initial, note);
  for (const Formula& t : sample_times(system)) {
    map_equations<System>(frozen(system, t), note, std::identity());
    for (const Formula& f : known) note(at_time(f, t));
  }
  // Incompatible data start layers that are as thin as the time is short.
  System early = system;
  if (known.empty() && compatibility_of(system).matched < 2)
    early.duration = system.duration * Formula::number(earliest_share);
  System typical = stand_in(system);
  typical.reaction = stand_in(early).reaction;
  return Partition::for_system(typical, digits, features);
}

class TimeSolver {
 public:
  TimeSolver(const System& system, const std::vector<Formula>& known, int digits, bool patient)
      : system_(system),
        known_(known),
        digits_(digits),
        patient_(patient),
        schedule_(system),
        partition_(first_partition(system, known, digits)) {}

  Reference solve() {
    constexpr int most_time_tightenings = 2;
    double tolerance = target_error(digits_);
    for (int tightened = 0;; ++tightened, tolerance /= 10) {
      const bool resolved = refine(tolerance);
      Reference result = checked(tolerance);
      if (!resolved || tightened == most_time_tightenings ||
          result.error_estimate() <= 4 * target_error(digits_) * result.norm())
        return result;
    }
  }

 private:
  [[nodiscard]] std::shared_ptr<Trajectory> empty_path(bool finer) const {
    const std::size_t degree = std::size_t(std::max(digits_, 4) + 7) / 2 * 2;
    return std::make_shared<Trajectory>(partition_, system_.size(), degree + (finer ? 4 : 0),
                                        finer ? 9 : 7);
  }
  [[nodiscard]] StageSolver stages_on(const Trajectory& path) const {
    return known_.empty() ? radau_stages(system_, path) : sampled_stages(system_, known_, path);
  }

  [[nodiscard]] State start_of(const Trajectory& path) const {
    State start;
    for (std::size_t i = 0; i < path.m; ++i)
      path.scatter(sample(double_coefficient(system_.initial[i], system_.left, system_.right),
                          path.points, path.joints.left, path.joints.right)
                       .data(),
                   i, start);
    return start;
  }

  /// False if it ends before the tails are small.
  bool refine(double tolerance) {
    constexpr int most_marches = 30;
    constexpr double echo_share = 0.03;  // of the worst tail; less may only be its echo
    double before = HUGE_VAL;
    for (int round = 0;; ++round) {
      coarse_ = empty_path(false);
      const Marched marched = march(*coarse_, start_of(*coarse_), stages_on(*coarse_), schedule_,
                                    4 * tolerance, 4 * (patient_ ? patient_work : usual_work));
      norm_ = marched.norm;
      tail_ = max_norm(marched.tails);
      const double wanted = std::max(tolerance, rounding_in_time) * norm_;
      if (tail_ <= wanted) return true;
      // Halving gains a smooth solution many bits, a kink one or two, and a jump none.
      const bool rough =
          tail_ > std::exchange(before, tail_) / (tail_ <= coarse_tail * norm_ ? 8 : 1.5);
      const double most = patient_                       ? (rough ? usual_work : patient_work)
                          : tail_ <= coarse_tail * norm_ ? thrifty_work
                                                         : usual_work;
      if (marched.work > most || round == most_marches) return false;
      std::vector<bool> marked;
      for (const double tail : marched.tails)
        marked.push_back(tail > std::max(wanted, echo_share * tail_));
      partition_.refine(marked);
    }
  }

  /// Marches on the same steps with the higher degrees.
  Reference checked(double tolerance) {
    const std::shared_ptr<Trajectory> fine = empty_path(true);
    const StageSolver stages = stages_on(*fine);
    Evolution evolution{norm_};
    std::vector<double> distances;
    for (const Trajectory::Step& known : coarse_->steps) {
      Trajectory::Step step{
          known.start, known.length, known.age,
          std::vector(fine->time.size(),
                      fine->steps.empty() ? start_of(*fine) : fine->steps.back().states.back())};
      if (!stages(step, tolerance * norm_ / 100))
        throw NoAnswer(fmt::format(
            "accuracy not reached: the step at t = {:.4g} cannot be repeated. The solution may "
            "blow up or have a thin layer that moves; use larger parameters.",
            step.start));
      fine->steps.push_back(std::move(step));
      double& worst = distances.emplace_back();
      for (const double share : {0.3, 0.65, 1.0}) {
        const double t = known.start + share * known.length;
        worst =
            std::max(worst, distance(coarse_->series(coarse_->at(t)), fine->series(fine->at(t))));
      }
      if (known.age - known.length >= earliest_share * schedule_.end ||
          known.age >= 4 * earliest_share * schedule_.end)
        evolution.error =
            std::max(evolution.error, time_safety * (worst + rounding_in_time * norm_));
    }
    if (!(evolution.error <= unresolved_in_time * norm_))
      throw NoAnswer(
          "accuracy not reached: the solution has a jump or a thin layer that moves, which fixed "
          "elements cannot follow. Make the data compatible at the corners, or use larger "
          "parameters.");
    evolution.at = [coarse = coarse_, fine, distances, norm = norm_, digits = digits_](
                       double t, int derivative) {
      const std::size_t k = fine->step_at(t);
      const Series low = coarse->series(coarse->at(t, derivative));
      Series high = fine->series(fine->at(t, derivative));
      // At one time the two may agree by chance. A derivative gains about the degree over the step.
      const double gain = std::pow(double(fine->time.size()) / fine->steps[k].length, derivative);
      high.rounding =
          std::max(gain * distances[k] - distance(low, high), 0.0) + gain * rounding_in_time * norm;
      high.norm = std::max(high.norm, norm);
      return make_reference(fine->partition, low, std::move(high), digits, time_safety);
    };
    evolution.trace = [fine](const std::vector<Point>& points) {
      return [fine, probe = Probe(*fine, points)](double t) { return probe(fine->at(t)); };
    };
    return with_evolution(evolution.at(schedule_.end, 0), evolution);
  }

  const System& system_;
  const std::vector<Formula>& known_;
  int digits_;
  bool patient_;
  Schedule schedule_;
  Partition partition_;
  std::shared_ptr<Trajectory> coarse_;
  double norm_ = 0, tail_ = 0;
};

}  // namespace
}  // namespace detail

Reference solve_in_time(const System& system, int digits, bool patient,
                        const std::vector<Formula>& known) {
  detail::check_digits(digits);
  if (!system.evolves()) throw InputError("this problem is steady. Use solve_reference.");
  return detail::TimeSolver(system, known, std::min(digits, detail::digits_in_time), patient)
      .solve();
}

}  // namespace layercheck
