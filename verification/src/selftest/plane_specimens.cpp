// Five-point schemes on the unit square, with the slips that only two dimensions allow. They share
// nothing with the built-in solver but the elimination.

#include <fmt/format.h>

#include <numbers>

#include "layercheck/internal/dissection.hpp"
#include "specimens.hpp"

namespace layercheck::detail {
namespace {

/// -eps (u_xx + u_yy) + flow[0] (1 + x) u_x + flow[1] (2 + y) u_y + (2 + x y^2) u = f, with
/// f = 8 x^2 y (2 - y), and u = 0 on the sides but for u = sin(pi x) at y = 1.
struct Square {
  const char *name, *kind, *rate;
  std::array<double, 2> flow;
};

struct PlaneRecipe {
  double sigma = 2;
  bool logarithm = true;  ///< in the transition point
  bool wrong_power = false;
  bool meshes_exchanged = false;
  int unrefined = -1;  ///< a side: left, right, bottom, top
  bool uniform = false;
  double width_floor = 0;
  bool midpoint_flow = false;
  bool transposed = false, forcing_exchanged = false;
  double forcing_beside = 0;  ///< in steps of 1/N
  double forcing = 1, diffusion_in_y = 1, reaction = 1, datum = 1;
};

std::vector<double> mesh_of(const Square& square, const PlaneRecipe& how, std::size_t axis,
                            double eps, std::size_t N) {
  const bool flows = square.flow.at(axis) != 0;
  const double plain = flows != how.wrong_power ? eps : std::sqrt(eps);
  const double width = std::max(plain, how.width_floor) / (flows ? double(axis + 1) : 1);
  const double span = how.sigma * (how.logarithm ? std::log(double(N)) : 1);
  const double share = flows ? 0.5 : 0.25;             // of the steps, in each layer
  const auto depth = [&](std::size_t end, double s) {  // from that end, at this share of the steps
    if (how.uniform || how.unrefined == int(2 * axis + end) || (flows && end == 0) ||
        span * width >= share)
      return s;
    return span * width * s / share;
  };
  const double first = flows ? 0 : share;
  const double from = depth(0, first);
  const double to = 1 - depth(1, share);
  std::vector<double> x;
  for (std::size_t j = 0; j <= N; ++j) {
    const double s = double(j) / double(N);
    x.push_back(s < first       ? depth(0, s)
                : s > 1 - share ? 1 - depth(1, 1 - s)
                                : from + (to - from) * (s - first) / (1 - share - first));
  }
  return x;
}

std::vector<std::vector<double>> solved(const Square& square, const PlaneRecipe& how, double eps,
                                        std::size_t N) {
  std::array mesh{mesh_of(square, how, 0, eps, N), mesh_of(square, how, 1, eps, N)};
  if (how.meshes_exchanged) std::swap(mesh[0], mesh[1]);
  std::vector<GridEntry<double>> entries;
  std::vector<double> u((N + 1) * (N + 1));
  for (std::uint32_t r = 0; r < u.size(); ++r) {
    const std::array node{r / (N + 1), r % (N + 1)};
    const double x = mesh[0][node[0]];
    const double y = mesh[1][node[1]];
    if (node[0] % N == 0 || node[1] % N == 0) {
      entries.push_back({r, r, 1});
      u[r] = node[1] == N ? how.datum * std::sin(std::numbers::pi * x) : 0;
      continue;
    }
    u[r] =
        how.forcing_beside / double(N) * 16 * x * y * (2 - y) +
        how.forcing * (how.forcing_exchanged ? 8 * y * y * x * (2 - x) : 8 * x * x * y * (2 - y));
    entries.push_back({r, r, how.reaction * (2 + x * y * y)});
    for (const std::size_t axis : {0U, 1U}) {
      const double* at = &mesh.at(axis)[node.at(axis)];
      const double before = at[0] - at[-1];
      const double after = at[1] - at[0];
      const double flux = eps * (axis == 1 ? how.diffusion_in_y : 1) / ((before + after) / 2);
      const double speed =
          square.flow.at(axis) * (double(axis + 1) + at[0] - (how.midpoint_flow ? before / 2 : 0));
      const auto stride = std::uint32_t(axis == 0 ? N + 1 : 1);
      for (const auto& [other, weight] :
           {std::pair{r - stride, (flux + speed) / before}, {r + stride, flux / after}})
        entries.insert(entries.end(), {{r, r, weight}, {r, other, -weight}});
    }
  }
  Dissection<double>({{N + 1, N + 1}}, std::move(entries)).solve(u);
  std::vector<std::vector<double>> rows;
  for (std::size_t r = 0; r < u.size(); ++r)
    rows.push_back({mesh[0][r / (N + 1)], mesh[1][r % (N + 1)],
                    u[how.transposed ? r % (N + 1) * (N + 1) + r / (N + 1) : r]});
  return rows;
}

}  // namespace

std::vector<SeededSolver> plane_specimens() {
  using How = PlaneRecipe;
  // clang-format off
  const std::array<Square, 3> squares{{
      {"reaction", "reaction-diffusion on a square", "(ln(N)/N)^2", {0, 0}},
      {"exponential", "exponential layers on a square", "ln(N)/N", {1, 1}},
      {"characteristic", "characteristic layers on a square", "ln(N)^2/N", {1, 0}}}};
  // The letters name the squares on which a variation is tried.
  const std::vector<std::tuple<const char*, const char*, bool, std::string_view, How>> variations{
      {"shishkin", "the Shishkin mesh", false, "rec", {}},
      {"wider", "a larger transition point", false, "rec", {.sigma = 2.5}},
      {"narrower", "a smaller transition point, which suits first order", false, "ec", {.sigma = 1.25}},
      {"midpoint-flow", "the convection taken between the nodes", false, "ec", {.midpoint_flow = true}},
      {"wrong-power", "eps and sqrt(eps) taken for each other in the mesh", true, "rec", {.wrong_power = true}},
      {"meshes-exchanged", "the meshes for x and y exchanged", true, "c", {.meshes_exchanged = true}},
      {"right-unrefined", "no refinement at x = 1", true, "rec", {.unrefined = 1}},
      {"top-unrefined", "no refinement at y = 1", true, "rec", {.unrefined = 3}},
      {"uniform", "a uniform mesh", true, "rec", {.uniform = true}},
      {"no-logarithm", "a transition point without ln(N)", true, "rec", {.logarithm = false}},
      {"small-sigma", "a transition point that is an eighth of the right one", true, "rec", {.sigma = 0.25}},
      {"width-floor", "a mesh that stops at layers of width 1e-4", true, "rec", {.width_floor = 1e-4}},
      {"transposed", "the matrix of values transposed", true, "rec", {.transposed = true}},
      {"forcing-exchanged", "f(y, x) for f(x, y)", true, "rec", {.forcing_exchanged = true}},
      {"forcing-beside", "the forcing taken a fiftieth of a step beside the node", true, "r", {.forcing_beside = 0.02}},
      {"forcing-off", "a forcing that is 20% too large", true, "rec", {.forcing = 1.2}},
      {"diffusion-off", "twice the diffusion along y", true, "rec", {.diffusion_in_y = 2}},
      {"reaction-off", "half of the reaction", true, "rec", {.reaction = 0.5}},
      {"datum-off", "a boundary value that is 1% too large", true, "rec", {.datum = 1.01}}};
  // clang-format on
  std::vector<SeededSolver> list;
  for (const Square& square : squares) {
    const std::string problem = fmt::format(
        "equations = ['-eps*(u_xx + u_yy){}{} + (2 + x*y^2)*u = 8*x^2*y*(2 - y)']\n"
        "boundary = ['u(0, y) = u(1, y) = u(x, 0) = 0', 'u(x, 1) = sin(pi*x)']\n"
        "sweep.eps = [1e-2, 1e-6]",
        square.flow[0] != 0 ? " + (1 + x)*u_x" : "", square.flow[1] != 0 ? " + (2 + y)*u_y" : "");
    for (const auto& [id, description, defective, letters, how] : variations) {
      if (letters.find(square.name[0]) == std::string_view::npos) continue;
      // These show on a coarser mesh, in a quarter of the time.
      const bool is_gross = defective && how.logarithm && how.sigma == 2 && how.forcing_beside == 0;
      Specimen specimen{fmt::format("square/{}/{}", square.name, id), description, defective};
      specimen.problem = square.kind;
      specimen.family = "five points";
      list.push_back(
          {specimen, callable_subject([square, recipe = how](const Task& task) {
             return solved(square, recipe, task.parameters.at("eps"), task.N);
           }),
           problem,
           fmt::format("expect.rate = '{}'\n{}", square.rate,
                       is_gross ? "expect.max_N = 128\nsweep.N = [16, 32, 64, 128]" : "")});
    }
  }
  return list;
}

}  // namespace layercheck::detail
