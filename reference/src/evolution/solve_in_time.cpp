// Elements are refined until a whole march resolves the solution. A second one, of higher degree
// in x and t, is the result, and its distance from the first gives the estimate.

#include <fmt/format.h>

#include "layercheck/internal/rounding.hpp"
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
constexpr double work_of_a_split = 20;  // in steps, to set the equations up again
constexpr double coarse_tail = 1e-3;    // of the norm; above it even a thrifty solve goes on

class TimeSolver {
 public:
  TimeSolver(const System& system, const std::vector<Formula>& known, int digits, bool patient,
             Layout layout)
      : system_(system),
        known_(known),
        digits_(digits),
        patient_(patient),
        crossed_(layout.crossed),
        schedule_(std::move(layout.schedule)),
        partition_(std::move(layout.partition)),
        foreseen_(layout.sudden ? foreseen_norm() : 0) {}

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

  [[nodiscard]] Marched march_on(Trajectory& path, const Pace& pace) const {
    return march(path, start_of(path), stages_on(path), schedule_, pace,
                 [&](const State& state) { return path.tails(state); });
  }

  [[nodiscard]] double most_work() const { return 4 * (patient_ ? patient_work : usual_work); }

  /// From one step to each stop. Without it, a march from rest would resolve every e-fold in the
  /// foot of a pulse.
  [[nodiscard]] double foreseen_norm() const try {
    return march_on(*empty_path(false), {1, most_work()}).norm;
  } catch (const NoAnswer&) {
    return 0;
  }

  /// A nonlinear march is unstable on elements that do not resolve a front. So they are split as
  /// it forms, and the march is then repeated on them.
  Marched march_through(double tolerance) {
    constexpr double lost_tail = 0.01;  // of the norm; it still has two digits, and is stable
    const Pace whole{4 * tolerance, most_work(), foreseen_};
    const auto go_on = [&](const Pace& pace) { return march_on(*coarse_, pace); };
    Pace wary = whole;
    if (!system_.is_linear() && known_.empty()) wary.lost_tail = lost_tail;
    coarse_ = empty_path(false);
    Marched marched = go_on(wary);
    if (!marched.lost) return marched;
    for (; marched.lost; marched = go_on(wary)) {
      split_at_front(marched.tails);
      wary.norm = std::max(wary.norm, marched.norm);
      wary.most_work -= marched.work + work_of_a_split * double(coarse_->points.size());
    }
    coarse_ = empty_path(false);
    return go_on(whole);
  }

  void split_at_front(const std::vector<double>& tails) {
    constexpr double front_share = 0.25;  // of the worst tail; the rest is its echo
    std::vector<bool> marked;
    for (const double tail : tails) marked.push_back(tail >= front_share * max_norm(tails));
    partition_.refine(marked);
    // Only a shift looks back beyond the last step.
    coarse_ = std::make_shared<Trajectory>(
        coarse_->refined(partition_, system_.shifts.empty() ? schedule_.end : 0));
  }

  /// False if it ends before the tails are small.
  bool refine(double tolerance) {
    constexpr int most_marches = 30;
    constexpr double echo_share = 0.03;  // of the worst tail; less may only be its echo
    double before = HUGE_VAL;
    for (int round = 0;; ++round) {
      const Marched marched = march_through(tolerance);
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
    const State start = start_of(*fine);
    Evolution evolution{norm_};
    std::vector<double> distances;
    double carried = 0;
    double unconverged = 0;  // both marches may leave the same, so their distance does not show it
    for (const Trajectory::Step& known : coarse_->steps) {
      repeat_step({known.start, known.length, known.age, {}}, *fine, start, stages,
                  tolerance * norm_ / 100);
      double& worst = distances.emplace_back();
      for (const double share : {0.3, 0.65, 1.0}) {
        const double t = known.start + share * known.length;
        worst =
            std::max(worst, distance(coarse_->series(coarse_->at(t)), fine->series(fine->at(t))));
      }
      worst += unconverged += fine->steps.back().unconverged;
      if (known.age - known.length < earliest_share * schedule_.end &&
          known.age < 4 * earliest_share * schedule_.end)
        continue;
      // Both marches integrate a jump inside an element with errors that are as good as random.
      // What diffusion leaves of each is one number, and the two may well agree.
      if (crossed_) worst = carried = std::max(worst, carried);
      evolution.error = std::max(evolution.error, time_safety * (worst + rounding_in_time * norm_));
    }
    if (!(evolution.error <= unresolved_in_time * norm_))
      throw NoAnswer(fmt::format(
          "accuracy not reached: at the limit of work, with {} elements, the error is about {:.1g} "
          "of the solution. A jump or a thin layer that moves does that, and so does a solution "
          "that is very sensitive to its data. Make the data compatible at the corners, or use "
          "larger parameters.",
          partition_.size(), evolution.error / norm_));
    evolution.at = [coarse = coarse_, fine, distances, norm = norm_, digits = digits_](
                       double t, int derivative) {
      const std::size_t k = coarse->step_at(t);
      const Series low = coarse->series(coarse->at(t, derivative));
      Series high = fine->series(fine->at(t, derivative));
      // At one time the two may agree by chance. A derivative gains about the degree over the step.
      const double gain = std::pow(double(fine->time.size()) / coarse->steps[k].length, derivative);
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
  bool patient_, crossed_;
  Schedule schedule_;
  Partition partition_;
  std::shared_ptr<Trajectory> coarse_;
  double foreseen_;
  double norm_ = 0, tail_ = 0;
};

}  // namespace
}  // namespace detail

Reference solve_in_time(const System& system, int digits, bool patient,
                        const std::vector<Formula>& known) {
  detail::check_digits(digits);
  if (!system.evolves()) throw InputError("this problem is steady. Use solve_reference.");
  if (system.is_planar()) return solve_on_rectangle(system, digits, patient, known);
  digits = std::min(digits, detail::digits_in_time);
  return detail::TimeSolver(system, known, digits, patient,
                            detail::layout_of(system, known, digits))
      .solve();
}

}  // namespace layercheck
