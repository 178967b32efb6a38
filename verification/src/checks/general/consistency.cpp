// A small bug can hide below the discretisation error at every affordable N. Extrapolating the
// signed error to N = infinity uncovers it: for a correct method the extrapolants shrink with N,
// and for a wrong one they agree on a function that is not zero.

#include <fmt/format.h>

#include <numeric>

#include "checks/checks.hpp"

namespace layercheck::detail {
namespace {

using Vector = std::vector<double>;

double dot(const Vector& a, const Vector& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

/// a + factor b.
Vector combine(Vector a, double factor, const Vector& b) {
  for (std::size_t k = 0; k < a.size(); ++k) a[k] += factor * b[k];
  return a;
}

struct Limit {
  Vector error;             // the extrapolated error at the chosen probes
  double disagreement = 0;  // among the last three extrapolants
};

/// Aitken's process on five vectors, with one ratio for all entries.
std::optional<Limit> extrapolate(const std::vector<Vector>& errors) {
  std::vector<Vector> limits;
  for (std::size_t k = 0; k + 2 < errors.size(); ++k) {
    const Vector first = combine(errors[k + 1], -1, errors[k]);
    const Vector second = combine(errors[k + 2], -1, errors[k + 1]);
    const double ratio = dot(second, first) / dot(first, first);
    const bool stalled = max_norm(first) + max_norm(second) <= 1e-3 * max_norm(errors[k + 2]);
    if (!stalled && !(std::abs(ratio) < 0.8)) return std::nullopt;
    limits.push_back(stalled ? errors[k + 2] : combine(errors[k + 2], ratio / (1 - ratio), second));
  }
  Limit limit{limits.back()};
  // The earliest extrapolant is the roughest, so it counts for a quarter.
  limit.disagreement = std::max(max_norm(combine(limits[2], -1, limits[1])),
                                max_norm(combine(limits[1], -1, limits[0])) / 4);
  return limit;
}

/// If the limit solves an equation with one term scaled, says which and by how much.
std::string name_the_term(const Instance& instance, const std::vector<Point>& points,
                          const Vector& error) {
  const System& system = instance.task.system;
  const std::size_t m = system.size();
  if (points.size() < 8) return "";
  const double left = value_of(system.left);
  const double right = value_of(system.right);
  const double h = (right - left) / (even_probes + 1);
  const std::vector<Point> inner(points.begin() + 1, points.end() - 1);
  const auto of_error = [&](std::size_t k, int order, std::size_t p) {
    const std::array e{error[p * m + k], error[(p + 1) * m + k], error[(p + 2) * m + k]};
    return order == 0   ? e[1]
           : order == 1 ? (e[2] - e[0]) / (2 * h)
                        : (e[2] - 2 * e[1] + e[0]) / (h * h);
  };
  const auto values = [&](const Formula& f) {
    return sample(double_coefficient(f, system.left, system.right), inner, left, right);
  };
  std::string found;
  for (std::size_t i = 0; i < m; ++i) {
    std::vector<std::pair<std::string, Vector>> terms{
        {"the right-hand side", values(-system.forcing[i])}};
    Vector residual(inner.size());
    const auto add_term = [&](const Formula& factor, std::size_t k, int order) {
      Vector term = values(factor);
      for (std::size_t p = 0; p < inner.size(); ++p) {
        residual[p] += term[p] * of_error(k, order, p);
        term[p] *= (*instance.truth)(inner[p], k, order) + of_error(k, order, p);
      }
      terms.emplace_back(fmt::format("the term in `{}{}`", system.unknowns[k],
                                     std::string(std::size_t(order), '\'')),
                         term);
    };
    add_term(system.diffusion[i], i, 2);
    for (std::size_t k = 0; k < m; ++k) {
      add_term(system.convection[i][k], k, 1);
      add_term(system.reaction[i][k], k, 0);
    }
    const auto share = [&](const auto& term) {
      return -dot(residual, term.second) / (dot(term.second, term.second) + 1e-300);
    };
    const auto misfit = [&](const auto& term) {
      return max_norm(combine(residual, share(term), term.second));
    };
    const auto& best = *std::ranges::min_element(terms, {}, misfit);
    double size = 0;
    for (const auto& term : terms) size = std::max(size, max_norm(term.second));
    if (max_norm(residual) < 2e-4 * size) continue;  // below the error of these differences
    const double factor = 1 + share(best);
    found +=
        fmt::format(" Equation {} {}.", i + 1,
                    misfit(best) > 0.03 * max_norm(residual) ? "is not met"
                    : std::abs(factor) < 0.01
                        ? "is solved as if " + best.first + " were missing"
                        : fmt::format("is solved as if {} were multiplied by `{:.{}g}`", best.first,
                                      factor, std::abs(factor - 1) < 0.015 ? 5 : 3));
  }
  return found.empty() ? " No term of an equation is off by more than 0.02% there. Look at the "
                         "boundary conditions, "
                         "the layers, and constants typed with few digits."
                       : found;
}

struct Offset {
  double size = 0;
  std::string text;
  bool judged = false;
};

Offset examine_instance(const Instance& instance, const std::vector<std::size_t>& ladder,
                        bool in_layers) {
  const std::size_t m = instance.task.system.size();
  const double left = value_of(instance.task.system.left);
  const double right = value_of(instance.task.system.right);
  const Regions regions = instance.moderate() ? Regions() : Regions(instance.layers, ladder.back());
  const std::vector<Point> probes = instance.probes();
  std::vector<Point> points;
  std::vector<Vector> errors(ladder.size());
  for (std::size_t p = in_layers ? even_probes : 0; p < (in_layers ? probes.size() : even_probes);
       ++p) {
    if (!in_layers && regions.of(locate(probes[p], left, right)) == Region::inside) continue;
    points.push_back(probes[p]);
    for (std::size_t k = 0; k < ladder.size(); ++k) {
      const auto first =
          instance.measurements.at(ladder[k]).probe_errors.begin() + std::ptrdiff_t(p * m);
      errors[k].insert(errors[k].end(), first, first + std::ptrdiff_t(m));
    }
  }
  const Measurement& finest = instance.measurements.at(ladder.back());
  if (points.empty() || (in_layers && instance.measurements.at(ladder[1]).first_step > 0.5))
    return {};
  double noise = finest.rounding;
  const std::vector<ComponentError>& nodal = finest.errors.at(&nodal_norm);
  for (const ComponentError& error : nodal)
    noise = std::max(
        noise,
        error.in(in_layers || instance.moderate() ? Region::inside : Region::outside).printing);
  // The far tail of a layer drifts as the transition point moves; it is no offset.
  for (const ComponentError& error : nodal) noise = std::max(noise, 5e-5 * error.inside.size);
  if (max_norm(errors.back()) <= 20 * noise) return {0, "", true};
  const std::optional<Limit> limit = extrapolate(errors);
  if (!limit) return {};
  const double size = max_norm(limit->error);
  if (size <= 8 * limit->disagreement || size <= 20 * noise ||
      size <= 0.05 * max_norm(errors.back()))
    return {0, "", true};
  const auto r =
      std::size_t(std::ranges::max_element(limit->error, {}, [](double e) { return std::abs(e); }) -
                  limit->error.begin());
  return {size,
          fmt::format("for {}, the error of `{}` at {} tends to `{:.3g}`, not to 0.{}",
                      instance.label, instance.task.system.unknowns[r % m],
                      describe(locate(points[r / m], left, right)), limit->error[r],
                      in_layers ? " Look at the diffusion and the steps inside the layer."
                                : name_the_term(instance, points, limit->error)),
          true};
}

/// Five N in equal ratios: the study's last five if they are, else doublings of its first.
std::vector<std::size_t> ladder_for(const Survey& survey, const Subject& subject) {
  std::vector<std::size_t> ladder;
  std::ranges::copy_if(survey.N, std::back_inserter(ladder),
                       [&](std::size_t N) { return N <= survey.given_N; });
  if (ladder.size() > 5) ladder.erase(ladder.begin(), ladder.end() - 5);
  bool even = ladder.size() == 5 && ladder[1] >= 2 * ladder[0];
  for (std::size_t k = 2; k < ladder.size(); ++k)
    even = even && ladder[k] * ladder[k - 2] == ladder[k - 1] * ladder[k - 1];
  if (even && (ladder.back() >= 1024 || !subject.capabilities().any_resolution)) return ladder;
  if (!subject.capabilities().any_resolution)
    throw NotApplicable("not checked: extrapolation needs five N, each twice the last");
  return five_doublings(ladder[0], 64);
}

}  // namespace

std::vector<std::size_t> five_doublings(std::size_t N, std::size_t least) {
  while (N < least) N *= 2;
  while (N > 256 && N % 32 == 0) N /= 2;
  return {N, 2 * N, 4 * N, 8 * N, 16 * N};
}

CheckResult judge_limits(Survey& survey, const Subject& subject) {
  const std::vector<std::size_t> ladder = ladder_for(survey, subject);
  // At the mildest parameters every term shows; at the smallest, the layers' own terms do.
  std::vector<const Instance*> instances;
  for (const Instance& instance : survey.instances) {
    if (instance.truth && instance.only_N == 0) instances.push_back(&instance);
  }
  const auto narrowest = [](const Instance* s) {
    return s->layers.empty() ? 1e300 : s->layers.front().width;
  };
  const auto widest = [](const Instance* s) {
    return s->layers.empty() ? 1e300 : s->layers.back().width;
  };
  std::vector<const Instance*> chosen{std::ranges::max(instances, {}, narrowest)};
  std::erase_if(instances, [](const Instance* s) { return !s->in_sweep && !s->exponents.empty(); });
  if (const Instance* small = std::ranges::min(instances, {}, widest); small != chosen[0])
    chosen.push_back(small);
  std::vector<Instance> copies;
  copies.reserve(chosen.size());
  for (const Instance* instance : chosen) copies.push_back(*instance);
  const Survey local(subject, std::move(copies), ladder);
  if (const std::string wrong = local.first(&Measurement::wrong_answer); !wrong.empty())
    return {Verdict::fail, wrong};
  if (const std::string crash = local.first(&Measurement::no_answer); !crash.empty())
    throw NoAnswer(crash);

  int judged = 0;
  for (const bool in_layers : {false, true}) {
    for (const Instance& instance : local.instances) {
      if (std::ranges::any_of(
              ladder, [&](std::size_t N) { return instance.measurements.at(N).errors.empty(); }))
        continue;
      const Offset offset = examine_instance(instance, ladder, in_layers);
      if (offset.size > 0) return {Verdict::fail, offset.text, {{"offset", offset.size}}};
      judged += int(offset.judged);
    }
  }
  if (judged == 0)
    throw NotApplicable("not checked: the errors are too irregular in N to extrapolate");
  return {Verdict::pass, fmt::format("errors extrapolated from `N = {}` to {} show no offset",
                                     ladder.front(), ladder.back())};
}

CheckResult checks::consistency(CheckContext& context) {
  return judge_limits(context.survey(), context.subject);
}

}  // namespace layercheck::detail
