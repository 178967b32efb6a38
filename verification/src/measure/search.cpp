// The search of the parameters for the worst error at each N.

#include "layercheck/detail/nonlinear.hpp"
#include "layercheck/parallel.hpp"
#include "survey.hpp"

namespace layercheck::detail {
namespace {

constexpr double worthwhile_gain = 1.01;  // less is not worth a solve at every N
constexpr int scan_stride = 2;            // halvings, so that no window of a factor 4 is missed
constexpr int deepest_scan = 32;
constexpr double outstanding = 1.25;  // more than the grid can miss of a smooth peak
// From eps = 1 to 0, ordinary solutions change their size by less than this factor.
constexpr double ordinary_spread = 16;

/// The size that the forcing alone would give a solution, roughly.
double size_from_forcing(const System& system) {
  const double length = value_of(system.right - system.left);
  double size = 0;
  for (const Formula& x : {system.left, (system.left + system.right) / 2, system.right}) {
    const auto at = [&](const Formula& f) { return std::abs(value_of(substitute(f, {{"x", x}}))); };
    for (std::size_t i = 0; i < system.size(); ++i) {
      const double resistance = at(system.diffusion[i]) / (length * length) +
                                at(system.convection[i][i]) / length + at(system.reaction[i][i]);
      size = std::max(size, at(system.forcing[i]) / resistance);
    }
  }
  return size;
}

}  // namespace

std::vector<Instance*> Survey::add(const std::vector<Exponents>& points,
                                   std::optional<Resolution> only_at, bool on_trial) {
  std::vector<Instance*> found;
  const std::size_t start = instances.size();
  for (const Exponents& point : points) {
    const auto known = std::ranges::find_if(instances, [&](const Instance& instance) {
      // A point of a ray, or a retired one, would not be measured at that resolution.
      const bool serves = !only_at || !(instance.on_trial || instance.retired);
      return instance.exponents == point &&
             (instance.only_at ? instance.only_at == only_at : serves);
    });
    if (known != instances.end()) {
      found.push_back(&*known);
    } else if (const auto row = space ? space->row_at(point) : std::nullopt) {
      Instance& added = instances.emplace_back(Instance{"", {System(), {}}});
      added.exponents = point;
      added.row = *row;
      found.push_back(&added);
    } else {
      found.push_back(nullptr);
    }
  }
  for_each_index(instances.size() - start, [&](std::size_t k) {
    Instance instance = instance_at(instances[start + k].row, false);
    instance.exponents = instances[start + k].exponents;
    instance.only_at = only_at;
    instance.on_trial = on_trial;
    instances[start + k] = std::move(instance);
  });
  choose_units();
  return found;
}

void Survey::choose_units() {
  double largest_given = 0;
  for (const Instance& instance : instances) {
    if (instance.in_sweep) largest_given = std::max(largest_given, instance.truth->norm());
  }
  double least = std::numeric_limits<double>::infinity();
  double greatest = 0;
  for (Instance& instance : instances) {
    if (!instance.truth) continue;
    // Under a forcing of width eps the solution is small, while theorems bound its error by the
    // data.
    if (instance.measurements.empty() && instance.size < largest_given)
      instance.size =
          std::max(instance.size,
                   std::min(size_from_forcing(stand_in(instance.task.system)), largest_given));
    least = std::min(least, instance.size);
    greatest = std::max(greatest, instance.size);
  }
  relative_ = least > 0 && greatest > ordinary_spread * least;
  for (Instance& instance : instances) instance.unit = relative_ ? instance.size : 1;
}

const Instance* Survey::tied_to(Resolution at) const {
  if (!searched_ || !space) return nullptr;
  const Exponents point = space->patterns(int(std::lround(std::log2(double(at.N)))), 0)[0];
  const auto found = std::ranges::find_if(instances, [&](const Instance& s) {
    return s.exponents == point && s.set_aside.empty() && s.answered(at) != nullptr;
  });
  return found == instances.end() ? nullptr : &*found;
}

void Survey::tie_to(Resolution at) {
  if (!space) return;
  const int depth = int(std::lround(std::log2(double(at.N))));
  std::vector<Exponents> points;
  for (const int shift : thorough_ ? std::vector{-2, 0, 2} : std::vector{0}) {
    for (const auto& [top, spread] :
         {std::pair{depth + shift, 0}, {depth + shift, 12}, {1, depth + shift - 1}}) {
      if (!thorough_ && spread == 12) continue;
      std::ranges::copy(space->patterns(top, spread), std::back_inserter(points));
    }
  }
  add(points, at, false);
}

double Survey::height(const Instance& instance, Resolution at) const {
  const Measurement* measured = instance.answered(at);
  return measured == nullptr || instance.exponents.empty() || !instance.set_aside.empty()
             ? -1
             : error_of(instance, *measured, claimed_).size;
}

/// Looks between the points of the grid at the first N, where solves are cheap.
void Survey::scan() {
  const Resolution at = path[0];
  std::vector<Exponents> points;
  for (int depth = 2; depth <= std::min(space->grid_depth, deepest_scan); depth += scan_stride) {
    points.push_back(space->patterns(depth, 0)[0]);
    points.push_back(space->patterns(1, depth - 1)[0]);
  }
  const Trend known = trend_of(instances, {at}, claimed_);
  add(points, at, true);
  measure({at}, [&](const Instance& instance) { return instance.only_at == at; });
  Instance& worst =
      *std::ranges::max_element(instances, {}, [&](const Instance& s) { return height(s, at); });
  if (known.samples.empty() || height(worst, at) <= outstanding * known.samples[0].error) return;
  worst.on_trial = false;
  worst.only_at.reset();
}

void Survey::climb(Resolution at) {
  const auto height = [&](const Instance& instance) { return this->height(instance, at); };
  Instance* best = &*std::ranges::max_element(instances, {}, height);
  for (int round = 0; round < (thorough_ ? 4 : 1); ++round) {
    std::vector<Exponents> neighbours;
    for (std::size_t k = 0; k < best->exponents.size(); ++k) {
      for (const int shift : {-1, 1}) neighbours.emplace_back(best->exponents)[k] += shift;
    }
    const std::vector<Instance*> tried = add(neighbours, at, true);
    measure({at}, [&](const Instance& instance) { return instance.only_at == at; });
    const Instance* before = best;
    for (Instance* instance : tried) {
      if (instance != nullptr && height(*instance) > worthwhile_gain * height(*best))
        best = instance;
    }
    if (best == before) break;
  }
  if (!best->on_trial) return;
  best->on_trial = false;
  best->only_at.reset();
}

void Survey::search(const Norm& claimed) {
  claimed_ = whole_in(claimed);
  if (!space || space->axes.empty() || std::exchange(searched_, true)) return;
  constexpr int widest = 53;
  std::vector<Exponents> grid;
  const auto include = [&](int depth, int spread) {
    std::ranges::copy(space->patterns(depth, spread), std::back_inserter(grid));
  };
  for (const int depth :
       thorough_ ? std::vector{0, 2, 4, 6, 9, 13, 20, 32, 53} : std::vector{0, 3, 6, 12, 20}) {
    for (const int spread : thorough_ ? std::vector{0, 1, 3, 7, 14, widest} : std::vector{0, 7})
      include(depth, spread);
  }
  for (const int depth : {0, 8}) include(depth, widest);
  // The light grid thins out, but reaches the bottom too.
  for (int depth = space->grid_depth; depth > 20 && !thorough_; depth -= 14) include(depth, 0);
  std::ranges::copy(space->layers_apart(grid), std::back_inserter(grid));
  add(grid, {}, false);
  for (const Resolution at : path) tie_to(at);
  measure(path, &Instance::counts);
  scan();
  climb(path.back());
  measure(path, &Instance::counts);
  find_peaks();
}

}  // namespace layercheck::detail
