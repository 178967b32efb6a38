// If the limit of a solver solves an equation with one term scaled, says which and by how much.

#include <fmt/format.h>

#include "diagnosis.hpp"
#include "rule/extrapolate.hpp"

namespace layercheck::detail {
namespace {

constexpr std::size_t least_points = 8;  // fewer would fit any term
// Differences over a 32nd of the interval leave up to this share of the error's own terms.
constexpr double differencing_error = 0.05;
constexpr double largest_misfit =
    0.03;  // two smooth terms that are not proportional differ by more

std::string as_if(const std::string& term, double factor) {
  if (std::abs(factor + 1) < largest_misfit)
    return "is solved as if " + term + " had the wrong sign";
  if (std::abs(factor) < largest_misfit) return "is solved as if " + term + " were missing";
  return fmt::format("is solved as if {} were multiplied by `{:.{}g}`", term, factor,
                     2 + std::max(int(-std::log10(std::abs(factor - 1)) + 0.2), 1));
}

}  // namespace

std::string wrong_term(const Instance& instance, const std::vector<Point>& points,
                       const Vector& error) {
  const System& system = instance.task.system;
  const std::size_t m = system.size();
  if (points.size() < least_points) return "";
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
    Vector parts(inner.size());  // the sizes of the terms that make up the residual
    const auto add_term = [&](const Formula& factor, std::size_t k, int order) {
      Vector term = values(factor);
      for (std::size_t p = 0; p < inner.size(); ++p) {
        residual[p] += term[p] * of_error(k, order, p);
        parts[p] += std::abs(term[p] * of_error(k, order, p));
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
    if (max_norm(residual) <= differencing_error * max_norm(parts)) continue;
    if (misfit(best) > largest_misfit * max_norm(residual)) continue;
    found += fmt::format(" Equation {} {}.", i + 1, as_if(best.first, 1 + share(best)));
  }
  return found;
}

}  // namespace layercheck::detail
