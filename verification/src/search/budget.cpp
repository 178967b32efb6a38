#include "budget.hpp"

#include <fmt/format.h>

#include "layercheck/internal/functionals.hpp"
#include "layercheck/internal/typed_scheme.hpp"
#include "layercheck/limits.hpp"

namespace layercheck::detail {
namespace {

// Defects hide under the errors of a coarse mesh, so even a first look goes so far.
constexpr std::size_t first_N = 1500;
constexpr std::size_t timed_first_N = 200;
constexpr std::size_t dense_scanned_N = 512, dense_N = 2048;
constexpr std::size_t dense_steps = 4;  // that cost as much as setting the matrix up
constexpr std::size_t first_M = 256;
constexpr std::size_t furthest_N = 1U << 16;
// On a rectangle: the N of a first look, steady and in time, and that at which lanes are followed.
constexpr std::size_t plane_N = 256, timed_plane_N = 64, scanned_plane_N = 64;
constexpr std::size_t enough_resolutions = 5;

/// The work for one node and one step, in units of that for one linear equation.
std::size_t weight_of(const System& system) {
  return system.size() * (system.is_linear() ? 1 : 2) * (system.shifts.empty() ? 1 : 2);
}

/// Whether a solve takes N^2 operations or more. Other people's do for any integral.
bool is_dense(const Study& study, const Capabilities& solver) {
  if (!has_integrals(study.system)) return false;
  const bool in_equation = std::ranges::count(study.system.functionals, Functional::Site::equation,
                                              &Functional::site) > 0;
  const bool typed = std::ranges::any_of(
      study.methods, [](const MethodChoice& choice) { return bool(choice.method.typed); });
  return !solver.follows_method() || typed
             ? in_equation
             : has_dense_kernel(substitute(study.system, study.rows[0].values));
}

/// Meshes take multiples of 8, if they take the N that was halved.
bool can_halve(std::size_t N) { return N % 32 == 0; }

}  // namespace

bool is_affordable(const Study& study, const Capabilities& solver, Resolution at) {
  if (study.system.is_planar()) {
    // A doubt leads to twice the N of a first look, which takes a few seconds.
    const std::size_t most_N = study.expect.max_N.value_or(std::max(2 * plane_N, study.N.back()));
    const std::size_t values =
        (solver.follows_method() ? 1U << 23 : 1U << 22) / (weight_of(study.system) > 2 ? 2 : 1);
    return solver.any_resolution && at.N <= most_N &&
           at.N * study.system.size() <= limits::plane_intervals && at.N * at.N * at.M <= values;
  }
  // Ours then takes a fifth of a second, and another has a million values to hand over.
  const std::size_t most =
      solver.follows_method() ? (1U << 22) / weight_of(study.system) : 1U << 20;
  if (at.N * at.N * std::max<std::size_t>(at.M / dense_steps, 1) > dense_N * dense_N &&
      is_dense(study, solver))
    return false;
  return solver.any_resolution && at.N <= study.expect.max_N.value_or(at.N) && at.N * at.M <= most;
}

Study within_max_N(Study study, const Capabilities& solver) {
  const std::size_t most = study.expect.max_N.value_or(study.N.back());
  std::size_t N = study.N[0];
  while (N > most && solver.any_resolution && N % 16 == 0) N /= 2;
  if (N > most)
    throw InputError(fmt::format(
        "{}: max_N is {}, but the sweep begins at N = {}. Raise max_N, or give smaller N under "
        "[sweep].",
        study.path, most, study.N[0]));
  std::erase_if(study.N, [&](std::size_t given) { return given > most; });
  if (study.N.empty()) study.N = {N};
  return study;
}

Budget Budget::within_the_sweep() const {
  Budget budget = *this;
  budget.grid = budget.thinning = false;
  budget.usual = budget.most = first;
  return budget;
}

Budget budget_for(const Study& study, const Capabilities& solver, Aim aim) {
  const bool in_time = study.system.evolves();
  const bool planar = study.system.is_planar();
  const std::size_t first = planar    ? (in_time ? timed_plane_N : plane_N)
                            : in_time ? timed_first_N
                                      : first_N;
  Budget budget{.resolutions = study.path_of_refinement(), .solver = solver};
  std::vector<Resolution>& list = budget.resolutions;
  for (; solver.any_resolution && can_halve(list[0].N * (planar && in_time ? 2 : 1));
       ++budget.start)
    list.insert(list.begin(), list[0].halved());
  // Other people's solvers may be dense, or slow for other reasons.
  const std::size_t usual =
      (solver.follows_method() ? 8 : 4) * std::max(list.back().N, std::size_t{2048});
  budget.first = budget.usual = list.size();
  for (Resolution next = list.back().times(2);
       is_affordable(study, solver, next) &&
       next.N <= std::clamp(usual, furthest_N, 2 * furthest_N);
       next = next.times(2)) {
    budget.first += std::size_t(list.back().N < first);
    budget.usual += std::size_t(next.N <= usual);
    list.push_back(next);
  }
  budget.most = list.size();
  if (is_dense(study, solver)) budget.scanned_N = dense_scanned_N;
  if (planar) budget.scanned_N = in_time ? scanned_plane_N / 2 : scanned_plane_N;
  // Where N is capped, coarser meshes make up the number.
  budget.least = budget.start;
  while ((study.expect.max_N || planar) && budget.least > 0 &&
         budget.most - budget.least < enough_resolutions)
    --budget.least;
  const bool parts_M = in_time && solver.any_resolution && solver.takes("M");
  budget.orders_apart = aim == Aim::own_rate && parts_M && !study.expect.tolerance;
  if (budget.orders_apart) budget.usual = budget.most = budget.first;

  const bool costly = int(in_time) + int(planar) + int(weight_of(study.system) > 1) > 1;
  const bool slow = in_time || planar;
  const bool scans = !costly && aim != Aim::part;
  budget.grid = budget.thinning = study.expect.search;
  budget.depths = slow ? std::vector{0, 4} : std::vector{0, 4, 8, 14};
  budget.references_give_out = slow;
  budget.stride = slow ? 6 : scans ? 4 : 8;
  budget.scan = scans ? 2 : 0;  // so that no window of a factor 4 is missed
  budget.first_reach = slow ? 36 : 52;
  // A peak at a jump, placed to a 64th, is then within a tenth of what ln N adds in a doubling.
  budget.finest = costly ? HUGE_VAL : slow ? 1.0 / 4 : 1.0 / 64;
  // A formula that is cut off where a step is a few widths has a peak a quarter of a halving wide.
  budget.peak_scan = !scans ? 0 : slow ? 1 : 0.25;
  for (std::size_t k = 0; k < enough_resolutions && parts_M && aim == Aim::inequality; ++k) {
    const std::size_t N = list[budget.least].N;
    for (const auto& [growing, at] :
         {std::pair{"M", Resolution{N << (2 * k + 1), std::size_t{4} << k}},
          {"N", {N << k, std::size_t{8} << (2 * k)}}}) {
      if (is_affordable(study, solver, at)) budget.far_ahead[growing].push_back(at);
    }
  }
  return budget;
}

Budget budget_for(const Study& study, bool uses_N) {
  Budget budget;
  // Without a solver a large N costs nothing, so they are further apart.
  for (std::size_t N = 16; N <= 1U << 25 && uses_N; N *= 8)
    budget.resolutions.push_back(study.resolution(N));
  if (!uses_N) budget.resolutions = {study.resolution(study.N[0])};
  budget.first = budget.usual = budget.most = budget.resolutions.size();
  budget.grid = budget.thinning = study.expect.search;
  budget.depths = {1, 2, 3, 4};
  budget.toward_the_start = study.system.evolves();
  budget.references_give_out = study.system.evolves() || study.system.is_planar();
  return budget;
}

Budget budget_in_time(const Study& study, const Capabilities& solver, bool N_far_ahead) {
  constexpr std::size_t far_N = 16384;  // ln(N)/N is then a seventh of 1/M at M = 256
  // The error in t changes slowly with the parameters, so the grid will do.
  Budget budget{.growing = "M", .solver = solver, .grid = study.expect.search, .thinning = false};
  budget.depths = N_far_ahead ? std::vector<int>{} : std::vector{0, 4, 12};
  budget.finest = HUGE_VAL;
  const auto affords = [&](std::size_t N, std::size_t M) {
    return is_affordable(study, solver, {N, 2 * M});
  };
  Resolution at = study.resolution(study.N[0]);
  // A study whose M grows like N^2 may have an explicit method, which needs those steps.
  const bool may_be_explicit = at.growth > 1;
  if (N_far_ahead && !may_be_explicit) {
    while (at.N < far_N && affords(2 * at.N, first_M / 4)) at.N *= 2;
    at.M = 8;
  }
  const std::size_t enough_M = study.system.is_planar() ? first_M / 4 : first_M;
  // A stiff problem shows its true order only if N grows with M, as far as can be afforded.
  std::vector<Resolution>& list = budget.resolutions;
  for (; list.size() < 4 || affords(at.N, at.M); at.M *= 2) {
    budget.first += std::size_t(list.size() < 4 || list.back().M < enough_M);
    list.push_back(at);
    if (!N_far_ahead && affords(2 * at.N, std::max(8 * at.M, 2 * enough_M)) &&
        (!may_be_explicit || study.resolution(2 * at.N).M <= 2 * at.M))
      at.N *= 2;
  }
  budget.usual = budget.most = list.size();
  return budget;
}

}  // namespace layercheck::detail
