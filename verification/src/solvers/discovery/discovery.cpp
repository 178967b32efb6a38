#include "layercheck/internal/discovery.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "layercheck/internal/files.hpp"
#include "layercheck/internal/rounding.hpp"
#include "solvers/interpreted.hpp"
#include "solvers/source_text.hpp"
#include "ways.hpp"

namespace layercheck::detail {
namespace {

using Arrays = std::vector<Array>;

constexpr double seconds_for_a_trial = 20;
constexpr std::size_t most_ways = 8;
constexpr int trial_intervals = 16;  // and twice that: meshes of four or eight pieces take both
constexpr int trial_steps = 24;      // so that the two axes differ in length

bool is_axis(const Array& a) {
  return a.is_vector() && a.values.size() > 4 && all_finite(a.values) &&
         std::ranges::adjacent_find(a.values, std::greater_equal()) == a.values.end();
}

bool is_result(const Array& a) { return a.name.starts_with('#'); }

const Array* named_like(const Arrays& arrays, const Array& one) {
  const auto found = std::ranges::find(arrays, one.name, &Array::name);
  return found == arrays.end() ? nullptr : &*found;
}

bool has_doubled(std::size_t before, std::size_t after) {
  return 2 * after > 3 * before && 2 * after < 5 * before;
}

bool differ(const Arrays& a, const Arrays& b) {
  return std::ranges::any_of(a, [&](const Array& one) {
    return named_like(b, one) != nullptr && named_like(b, one)->values != one.values;
  });
}

/// The formula of `count` that a knob needs, if its value v gave so many points.
std::string count_from(const std::string& count, double v, std::size_t points) {
  const auto excess = std::lround(v) + 1 - std::lround(double(points));
  return std::abs(excess) != 1 ? count : fmt::format("{} {} 1", count, excess > 0 ? '+' : '-');
}

class Prober {
 public:
  Prober(Way way, std::string interpreter)
      : way_(std::move(way)), interpreter_(std::move(interpreter)) {}

  /// Whether some knob refines a mesh on which there is a solution.
  bool probe() {
    start();
    for (Knob* knob : counts()) {
      const bool refines = mesh_ != nullptr || is_of_time(*knob) || refines_a_mesh(*knob);
      if (found_.in_y) return true;
      if (!refines) continue;
      if (mesh_ != nullptr && knob != intervals_ && steps_ == nullptr) find_steps(*knob);
    }
    for (Knob* knob : counts()) {
      if (mesh_ != nullptr && steps_ == nullptr && is_of_time(*knob)) find_steps(*knob);
    }
    return (mesh_ != nullptr && find_solution()) || gives_values_alone();
  }

  /// Its values at a node do not change with N, as those of a formula do not.
  bool seems_exact = false;
  /// A variable that was set for its name, and is not eps. The trials were spoilt by that.
  std::string mistaken;

  /// Without a run that showed a mesh, by the names alone.
  Discovery result() {
    for (Knob& knob : way_.knobs) {
      const Hint hint = hint_of(knob.name);
      if (intervals_ == nullptr &&
          (hint == Hint::intervals || (hint == Hint::step_in_x && knob.is_required))) {
        intervals_ = &knob;
        in_N_ = text_for(knob, "N");
      }
      if (mesh_ == nullptr && knob.is_required &&
          (hint == Hint::steps || hint == Hint::step_in_t)) {
        steps_ = &knob;
        in_M_ = text_for(knob, "M");
      }
    }
    found_.has_eps = eps_ != nullptr;
    found_.in_time = found_.in_time || steps_ != nullptr;
    std::vector<std::string> kept;
    tried_ = way_.knobs;
    for (Knob& knob : way_.knobs) {
      if (&knob == intervals_ || &knob == steps_) {
        knob.text = &knob == steps_ ? in_M_ : in_N_;
      } else if (&knob == eps_) {
        knob.text = hint_of(knob.name) == Hint::inverse_eps ? "1/eps" : "eps";
      } else if (knob.is_required && is_step(knob)) {
        knob.text = hint_of(knob.name) == Hint::step_in_x
                        ? fmt::format("{}/N", found_.right - found_.left)
                        : fmt::format("{}/M", found_.end);
        found_.in_time = found_.in_time || hint_of(knob.name) == Hint::step_in_t;
      } else if (knob.is_required) {
        give_parameter(knob);
      } else {
        knob.text.clear();
        if (knob.value) kept.push_back(fmt::format("{} = {:g}", knob.name, *knob.value));
      }
    }
    if (intervals_ == nullptr && way_.calls.empty())
      way_.knobs.push_back({.name = "?", .text = "N"});
    found_.solver = way_.spelled();
    found_.solver.outputs =
        mesh_ == nullptr && !found_.in_y && way_.calls.size() != 1 ? "?, ?" : outputs_;
    found_.solver.interpreter = interpreter_;
    if (lacks_mesh_) add_uniform_mesh();
    if (seems_exact)
      found_.notes.emplace_back(
          "Its values at a node do not change with N. Check that they are the solver's, and no "
          "formula's.");
    found_.flags = flags_for(found_.solver);
    if (mesh_ == nullptr && !lacks_mesh_ && !found_.in_y)
      found_.notes.push_back(fmt::format(
          "No run showed a mesh that grows with an input, so this command follows the names alone. "
          "A ? stands for the variable of the intervals, of the mesh, or of the solution.{}",
          failure.empty() ? "" : " The first error was: " + failure));
    if (eps_ == nullptr)
      found_.notes.emplace_back("No input was found for eps. If there is one, add it to the call.");
    if (!kept.empty())
      found_.notes.push_back(
          fmt::format("It keeps its own {:.300}; the study must agree with that.",
                      fmt::to_string(fmt::join(kept, ", "))));
    return found_;
  }

  std::string failure;

 private:
  static bool is_of_time(const Knob& knob) {
    return hint_of(knob.name) == Hint::step_in_t ||
           (hint_of(knob.name) == Hint::steps && lower_case(knob.name) != "m");
  }
  static bool is_step(const Knob& knob) {
    return hint_of(knob.name) == Hint::step_in_x || hint_of(knob.name) == Hint::step_in_t;
  }

  [[nodiscard]] std::string text_for(const Knob& knob, const std::string& count) const {
    if (hint_of(knob.name) == Hint::mesh)
      return fmt::format("{}linspace(0, 1, {} + 1)",
                         way_.file.ends_with(".m") ? "" : "__import__('numpy').", count);
    return is_step(knob) ? "1/" + count : count;
  }

  void start() {
    for (const Hint wanted : {Hint::eps, Hint::inverse_eps, Hint::second_eps}) {
      for (Knob& knob : way_.knobs) {
        if (eps_ == nullptr && hint_of(knob.name) == wanted && !knob.is_called) eps_ = &knob;
      }
    }
    for (Knob& knob : way_.knobs) {
      const Hint hint = hint_of(knob.name);
      if (&knob == eps_) knob.text = hint == Hint::inverse_eps ? "10.5" : "0.1";
      if (&knob == eps_ || !knob.is_required) continue;
      const bool counts_x =
          hint == Hint::intervals || hint == Hint::step_in_x || hint == Hint::mesh;
      const bool counts_t = hint == Hint::steps || hint == Hint::step_in_t;
      // Of `a, b` and the like, the first is the left end.
      const bool is_left =
          hint == Hint::left_end || (knob.name == "a" && !knob.is_called &&
                                     std::ranges::count(way_.knobs, "b", &Knob::name) > 0);
      knob.text = counts_x || counts_t
                      ? text_for(knob, std::to_string(counts_x ? trial_intervals : trial_steps))
                  : knob.is_called ? "g"
                  : knob.is_pair   ? "[0, 1]"
                  : is_left        ? "0"
                                   : "1";
    }
  }

  /// What may count intervals or steps. A small number may be an exponent, and is not raised.
  std::vector<Knob*> counts() {
    const auto rank = [&](const Knob& knob) {
      const Hint hint = hint_of(knob.name);
      const bool is_large = knob.value >= 8 && *knob.value == std::floor(*knob.value);
      if (&knob == eps_ || knob.is_called || knob.is_pair) return 0;
      if (hint == Hint::intervals || hint == Hint::steps)
        return is_large || knob.is_required ? 4 : knob.value ? 1 : 3;
      if (is_step(knob) || (hint == Hint::mesh && knob.is_required)) return 2;
      return int(hint == Hint::none && (is_large || knob.is_required));
    };
    std::vector<Knob*> list;
    for (Knob& knob : way_.knobs) {
      if (rank(knob) > 0) list.push_back(&knob);
    }
    std::ranges::stable_sort(list, std::greater(), [&](const Knob* knob) {
      return 2 * rank(*knob) + int(hint_of(knob->name) == Hint::intervals);
    });
    list.resize(std::min(list.size(), most_ways));
    return list;
  }

  Arrays run() {
    static const Study study = parse_study(
        "equations = [\"u'' = g\"]\nboundary = [\"u(0) = u(1) = 0\"]\nparameters.g = \"1 + x\"",
        "");
    Interpreted solver = way_.spelled();
    solver.outputs = "*";
    solver.interpreter = interpreter_;
    solver.seconds = seconds_for_a_trial;
    try {
      if (!solver.code.empty())
        solver.code += "; r = dict(enumerate(r)) if type(r) is tuple else r";
      Arrays arrays = run_once(study, solver);
      for (std::size_t k = 0, all = arrays.size(); k < way_.results.size(); ++k) {
        for (std::size_t n = 0; n < all; ++n) {
          if (arrays[n].name == way_.results[k])
            arrays.emplace_back(Array(arrays[n])).name = fmt::format("#{}", k + 1);
        }
      }
      return arrays;
    } catch (const std::runtime_error& error) {
      if (failure.empty()) failure = error.what();
      return {};
    }
  }

  Arrays run_with(Knob& knob, const std::string& text) {
    const std::string before = std::exchange(knob.text, text);
    Arrays arrays = run();
    knob.text = before;
    return arrays;
  }

  /// Of the ascending vectors that doubled, the likeliest.
  static const Array* doubled_axis(const Arrays& coarse, const Arrays& fine, Hint wanted) {
    const Array* best = nullptr;
    int most = -1;
    for (const Array& one : coarse) {
      const Array* other = named_like(fine, one);
      if (other == nullptr || !is_axis(one) ||
          !has_doubled(one.values.size(), other->values.size()))
        continue;
      const double length = one.values.back() - one.values.front();
      const double moved = std::abs(other->values.back() - one.values.back());
      const bool is_named = std::ranges::any_of(coarse, [&](const Array& same) {
        return same.values == one.values && hint_of(same.name) == wanted;
      });
      const int merit = 8 * int(is_named) + 4 * int(moved < 1e-9 * length) +
                        2 * int(is_result(one)) + int(hint_of(one.name) == wanted);
      const bool is_other = wanted == Hint::mesh && hint_of(one.name) == Hint::times;
      // Only a mesh that leaves out its ends has ends that move, and then by less than a step.
      if (moved > (is_named || is_result(one) ? length / 8 : 1e-9 * length) || is_other ||
          merit <= most)
        continue;
      best = &one;
      most = merit;
    }
    return best;
  }

  /// Whether x and y hold about N numbers each, and a solution has a value for every pair.
  bool shows_a_rectangle(Knob& knob) {
    const auto coordinate = [&](const std::string& name, const std::string& place) {
      return std::ranges::find_if(coarse_, [&](const Array& a) {
        const std::set<double> all =
            all_finite(a.values) ? std::set(a.values.begin(), a.values.end()) : std::set<double>{};
        if (all.size() <= 4 || all.size() > std::size_t{4} * trial_intervals) return false;
        // Without a name, equal steps may be those of a time.
        const double mean_step = (*all.rbegin() - *all.begin()) / double(all.size() - 1);
        const bool is_graded =
            std::abs(*std::next(all.begin()) - *all.begin() - mean_step) > 1e-6 * mean_step;
        const std::string variable = lower_case(variable_for(a));
        return variable == name ||
               (variable == "?" && a.name == place && (is_graded || name == "x"));
      });
    };
    const auto x = coordinate("x", "#1");
    const auto y = coordinate("y", "#2");
    const auto u = std::ranges::find_if(coarse_, [&](const Array& a) {
      const Array* finer = named_like(fine_, a);
      return (is_result(a) || hint_of(a.name) == Hint::solution) && finer != nullptr &&
             finer->values.size() > 3 * a.values.size() && all_finite(a.values) &&
             std::set(a.values.begin(), a.values.end()).size() > std::size_t{2} * trial_intervals &&
             2 * std::ranges::count(a.values, 0.0) < std::ssize(a.values);
    });
    if (x == coarse_.end() || y == coarse_.end() || u == coarse_.end()) return false;
    intervals_ = &knob;
    in_N_ = text_for(knob, "N");
    const auto ends = [](const Array& a) {
      const auto [low, high] = std::ranges::minmax(a.values);
      return std::array{std::round(low * 1e9) / 1e9 + 0.0, std::round(high * 1e9) / 1e9};
    };
    found_.left = ends(*x)[0];
    found_.right = ends(*x)[1];
    found_.in_y = ends(*y);
    if (!is_result(*u)) outputs_ = fmt::format("{}, {}, {}", x->name, y->name, u->name);
    return true;
  }

  bool refines_a_mesh(Knob& knob) {
    coarse_ = run_with(knob, text_for(knob, std::to_string(trial_intervals)));
    if (coarse_.empty()) return false;
    fine_ = run_with(knob, text_for(knob, std::to_string(2 * trial_intervals)));
    if (shows_a_rectangle(knob)) return false;
    mesh_ = doubled_axis(coarse_, fine_, Hint::mesh);
    if (mesh_ == nullptr) return false;
    intervals_ = &knob;
    knob.text = text_for(knob, std::to_string(trial_intervals));
    const std::vector<double>& x = mesh_->values;
    const std::vector<double>& finer = named_like(fine_, *mesh_)->values;
    // Nodes that leave out the ends come nearer to them.
    const bool has_ends = x.front() == finer.front();
    const auto end = [&](double at, double nearer) {
      return has_ends ? std::round(at * 1e9) / 1e9 : std::round(20 * (2 * nearer - at)) / 20;
    };
    found_.left = end(x.front(), finer.front()) + 0.0;
    found_.right = end(x.back(), finer.back());
    const bool are_centres = std::abs(x[0] - found_.left) < 0.75 * (x[1] - x[0]);
    in_N_ = is_step(knob) ? fmt::format("{}/N", found_.right - found_.left)
            : hint_of(knob.name) == Hint::mesh || (!has_ends && are_centres)
                ? text_for(knob, "N")
                : count_from("N", trial_intervals, x.size() + (has_ends ? 0 : 2));
    return true;
  }

  void find_steps(Knob& knob) {
    const Arrays few = run_with(knob, text_for(knob, std::to_string(trial_steps)));
    const Arrays more = run_with(knob, text_for(knob, std::to_string(2 * trial_steps)));
    const Array* same = named_like(more, *mesh_);
    if (same == nullptr || same->values != mesh_->values) return;
    const Array* t = doubled_axis(few, more, Hint::times);
    const bool is_named =
        is_of_time(knob) || (hint_of(knob.name) == Hint::steps && knob.value != 1);
    // With a fixed step, more steps end later; then their number is not ours to choose.
    const bool lengthens = std::ranges::any_of(few, [&](const Array& one) {
      const Array* other = named_like(more, one);
      return is_axis(one) && other != nullptr && hint_of(one.name) == Hint::times &&
             other->values.back() > 1.5 * one.values.back();
    });
    if (lengthens || (t == nullptr && !(is_named && differ(few, more)))) return;
    steps_ = &knob;
    knob.text = text_for(knob, std::to_string(trial_steps));
    for (const Knob& other : way_.knobs) {
      if (hint_of(other.name) == Hint::end_time && other.value) found_.end = *other.value;
    }
    if (t != nullptr) found_.end = std::round(t->values.back() * 1e9) / 1e9;
    in_M_ = is_step(knob)                       ? fmt::format("{}/M", found_.end)
            : t != nullptr && t->values[0] == 0 ? count_from("M", trial_steps, t->values.size())
                                                : "M";
    const std::string name = mesh_->name;
    coarse_ = few;
    fine_ = run_with(*intervals_, text_for(*intervals_, std::to_string(2 * trial_intervals)));
    mesh_ = &*std::ranges::find(coarse_, name, &Array::name);
    if (t != nullptr) times_ = named_like(coarse_, *t);
  }

  [[nodiscard]] bool is_formula(const Array& a, const Array& finer) const {
    const std::vector<double>& x = named_like(fine_, *mesh_)->values;
    bool same = a.is_vector() && 2 * a.values.size() == finer.values.size() + 1 &&
                x.size() == finer.values.size();
    for (std::size_t j = 0; j < a.values.size() && same; ++j)
      same = std::abs(a.values[j] - finer.values[2 * j]) <= 1e-13 * max_norm(a.values);
    return same;
  }

  /// It lies on the mesh, and keeps its size but not its values when that is refined.
  [[nodiscard]] int merit_as_solution(const Array& a, const Arrays& other_eps) const {
    const Array* finer = named_like(fine_, a);
    const std::size_t nodes = mesh_->values.size();
    const auto on_mesh =
        std::ranges::count_if(a.shape, [&](auto n) { return n == nodes || n + 2 == nodes; });
    const bool is_grid =
        a.shape.size() > 1 && all_finite(a.values) &&
        std::set(a.values.begin(), a.values.end()).size() <= std::ranges::max(a.shape);
    if (finer == nullptr || on_mesh == 0 || a.values == mesh_->values || &a == times_ ||
        (on_mesh > 1 && times_ == nullptr))
      return 0;
    const double ratio = max_norm(finer->values) / max_norm(a.values);
    const bool is_like_one = ratio > 0.6 && ratio < 1.6 && !is_grid;
    const Array* changed = named_like(other_eps, a);
    const auto has_hint = [&](Hint hint) {
      return std::ranges::any_of(coarse_, [&](const Array& same) {
        return same.values == a.values && hint_of(same.name) == hint;
      });
    };
    if (!is_like_one && !is_result(a)) return 0;
    int merit = 1;
    for (const bool sign :
         {is_like_one, !is_formula(a, *finer), is_result(a), !has_hint(Hint::no_solution),
          has_hint(Hint::solution), changed != nullptr && changed->values != a.values,
          std::ranges::count(a.shape, nodes) > 0})
      merit = 2 * merit + int(sign);
    return merit;
  }

  bool find_solution() {
    const Arrays other_eps = eps_ == nullptr ? Arrays{} : run_with(*eps_, "0.0625");
    for (const Array& one : coarse_) {
      if (times_ == nullptr && is_axis(one) && hint_of(one.name) == Hint::times) times_ = &one;
    }
    std::vector<const Array*> best;
    int most = 1;
    for (const Array& one : coarse_) {
      const int merit = merit_as_solution(one, other_eps);
      if (merit > most) best.clear();
      most = std::max(most, merit);
      const auto is_same = [&](const Array* other) { return other->values == one.values; };
      if (merit == most && std::ranges::none_of(best, is_same)) best.push_back(&one);
    }
    if (best.empty()) {
      mesh_ = nullptr;
      return false;
    }
    seems_exact = is_formula(*best[0], *named_like(fine_, *best[0]));
    if (max_norm(best[0]->values) > 0) find_eps(*best[0], other_eps);
    if (times_ != nullptr) found_.end = std::round(times_->values.back() * 1e9) / 1e9;
    found_.in_time =
        times_ != nullptr || (best[0]->shape.size() == 2 && std::ranges::min(best[0]->shape) > 8);
    if (best[0]->shape.size() < 2) times_ = nullptr;
    name_outputs(best);
    return true;
  }

  /// It changes the solution, and neither its shape nor the ends of the mesh or the times.
  void find_eps(const Array& solution, const Arrays& other_eps) {
    const auto keeps_the_ends = [&](const Arrays& other) {
      return std::ranges::all_of(std::array{mesh_, times_}, [&](const Array* axis) {
        const Array* same = axis == nullptr ? nullptr : named_like(other, *axis);
        return same == nullptr || (same->values.size() == axis->values.size() &&
                                   std::abs(same->values.back() - axis->values.back()) < 0.1);
      });
    };
    const auto matters = [&](const Arrays& other) {
      const Array* same = named_like(other, solution);
      return same != nullptr && same->shape == solution.shape && same->values != solution.values &&
             keeps_the_ends(other);
    };
    if (eps_ != nullptr && (other_eps.empty() || matters(other_eps))) return;
    const Knob* named = std::exchange(eps_, nullptr);
    if (named != nullptr && !named->is_required) mistaken = named->name;
    for (Knob& knob : way_.knobs) {
      const Hint hint = hint_of(knob.name);
      const bool is_named = hint == Hint::eps || hint == Hint::second_eps;
      // An argument called a or alpha is an end or a datum.
      const bool is_small = knob.is_required
                                ? knob.text == "1" && knob.name.size() > 4 && knob.name != "alpha"
                                : knob.value > 0 && knob.value <= 0.1;
      if (&knob == named || knob.is_called || !(is_named || (hint == Hint::none && is_small)) ||
          !matters(run_with(knob, "0.0625")))
        continue;
      eps_ = &knob;
      if (!is_named)
        found_.notes.push_back(
            fmt::format("{} is taken for eps, as the first small number that changes the solution.",
                        knob.name));
      return;
    }
  }

  /// A function may give its values and no mesh.
  bool gives_values_alone() {
    for (Knob* knob :
         way_.calls.size() == 1 && steps_ == nullptr ? counts() : std::vector<Knob*>{}) {
      if (hint_of(knob->name) != Hint::intervals && hint_of(knob->name) != Hint::step_in_x)
        continue;
      const Arrays coarse = run_with(*knob, text_for(*knob, std::to_string(trial_intervals)));
      const auto first = std::ranges::find(coarse, "#1", &Array::name);
      if (first == coarse.end() || !first->is_vector() ||
          std::abs(std::ssize(first->values) - trial_intervals) > 2)
        continue;
      intervals_ = knob;
      in_N_ = is_step(*knob) || first->values.size() < trial_intervals
                  ? text_for(*knob, "N")
                  : count_from("N", trial_intervals, first->values.size());
      return lacks_mesh_ = true;
    }
    return false;
  }

  void add_uniform_mesh() {
    Interpreted& solver = found_.solver;
    solver.code = fmt::format("{}:U = {}; x = {}", way_.file,
                              std::exchange(solver.function, "").substr(way_.file.size() + 1),
                              text_for({"x"}, "N"));
    solver.outputs = "x, U";
    found_.notes.emplace_back(
        "It gives no mesh, so this command supplies a uniform one from 0 to 1. Correct that if it "
        "is another.");
  }

  /// A result by its key, or by a variable that holds the same.
  [[nodiscard]] std::string variable_for(const Array& a) const {
    const bool is_placed =
        is_result(a) && a.name.find_first_not_of("#0123456789") == std::string::npos;
    if (!is_placed) return a.name.substr(is_result(a) ? 1 : 0);
    for (const Array& same : coarse_) {
      if (!is_result(same) && same.values == a.values) return same.name;
    }
    return "?";
  }

  void name_outputs(const std::vector<const Array*>& solutions) {
    std::vector<std::pair<const Array*, std::string>> wanted{{mesh_, "x"}, {solutions[0], "U"}};
    if (times_ != nullptr) wanted.insert(wanted.begin() + 1, {times_, "t"});
    std::vector<std::string> names;
    std::vector<std::string> labels;
    bool are_placed = true;
    bool in_order = true;
    for (auto& [array, label] : wanted) {
      for (const Array& same : coarse_) {
        if (is_result(same) && !is_result(*array) && same.values == array->values) array = &same;
      }
      names.push_back(variable_for(*array));
      const auto place =
          std::size_t(is_result(*array) ? std::strtol(&array->name[1], nullptr, 10) : 0);
      are_placed = are_placed && place > 0;
      in_order = in_order && place == names.size();
      labels.resize(std::max(labels.size(), place), "_");
      if (place > 0) labels[place - 1] = label;
    }
    if (solutions.size() > 1) {
      std::vector<std::string> others;
      for (const Array* one : solutions) others.push_back(variable_for(*one));
      found_.notes.push_back(
          fmt::format("Each of {} may be the solution. {}", fmt::join(others, ", "),
                      are_placed ? "The first is read; a system reads them in turn."
                                 : "Put the right one, or each unknown, for the ?."));
      names.back() = "?";
    }
    if (!in_order) outputs_ = fmt::to_string(fmt::join(are_placed ? labels : names, ", "));
  }

  bool moves_an_end(Knob& knob) {
    if (mesh_ == nullptr || knob.text != "1") return false;
    const Way spelled = way_;
    std::ranges::copy(tried_, way_.knobs.begin());
    const Arrays other = run_with(knob, "2");
    std::ranges::copy(spelled.knobs, way_.knobs.begin());
    return named_like(other, *mesh_) != nullptr &&
           named_like(other, *mesh_)->values.back() != mesh_->values.back();
  }

  void give_parameter(Knob& knob) {
    const Hint hint = hint_of(knob.name);
    if (hint == Hint::end_time || hint == Hint::left_end || knob.text == "0" || knob.is_pair ||
        moves_an_end(knob))
      return;
    std::string name = canonical_name(knob.name);
    try {
      parse_study(fmt::format("equations = [\"u'' = 1\"]\nboundary = [\"u(0) = u(1) = 0\"]\n"
                              "parameters = {{ eps = 1, k = 1, M = 1, t = 1, {} = 1 }}",
                              name),
                  "");
    } catch (const InputError&) {
      name += "0";  // the study has a use for that name
    }
    if (std::ranges::count(found_.parameters, name, &std::pair<std::string, std::string>::first) ==
        0)
      found_.parameters.emplace_back(name, knob.is_called ? "1 + x" : "1");
    knob.text = name;
  }

  Way way_;
  std::string interpreter_;
  Knob *intervals_ = nullptr, *steps_ = nullptr, *eps_ = nullptr;
  std::string in_N_, in_M_, outputs_;
  Arrays coarse_, fine_;
  const Array *mesh_ = nullptr, *times_ = nullptr;  // in coarse_
  std::vector<Knob> tried_;                         // with the numbers of the trials
  bool lacks_mesh_ = false;
  Discovery found_;
};

}  // namespace

Discovery discover_solver(const std::string& path, const std::string& interpreter) {
  std::vector<Way> ways = ways_to_run(path);
  if (ways.empty() || ways[0].knobs.empty())
    throw InputError(fmt::format(
        "{} has no function with arguments, and sets no number. Give the file in which N is set.",
        printable(path)));
  ways.resize(std::min(ways.size(), most_ways));
  std::optional<Discovery> exact, by_names;
  for (std::size_t k = 0; k < ways.size(); ++k) {
    Prober prober(ways[k], interpreter);
    const bool solves = prober.probe();
    if (std::erase_if(ways[k].knobs,
                      [&](const Knob& knob) { return knob.name == prober.mistaken; }) > 0) {
      --k;
      continue;
    }
    if (solves && !prober.seems_exact) return prober.result();
    if (std::optional<Discovery>& kept = solves ? exact : by_names; !kept) kept = prober.result();
  }
  return exact ? *exact : by_names.value_or(Discovery{});
}

}  // namespace layercheck::detail
