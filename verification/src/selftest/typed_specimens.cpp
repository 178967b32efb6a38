// Schemes as manuscripts print them, and as they misprint them.

#include "specimens.hpp"

namespace layercheck::detail {
namespace {

struct Reprint {
  std::string id, description, from, to;
  bool defective = true;
};

struct PrintedScheme {
  std::string id, problem_class, problem, method;
  std::vector<Reprint> reprints;
};

std::vector<PrintedScheme> printed_schemes() {
  const std::string data =
      "\nparameters = { a = '1 + x', b = '2 + x', f = 'exp(x)' }\nsweep.eps = [1e-2, 1e-6]";
  const std::string ends = "\nboundary = ['u(0) = 1', 'u(1) = 0']" + data;
  const std::string flow = R"(equations = ["-eps*u'' - a*u' + b*u = f"])" + ends;
  const std::string reaction = R"(equations = ["-eps*u'' + b*u = f"])" + ends;
  const std::string in_time = R"-(equations = ["u_t - eps*u_xx - a*u_x + u = t^3*f"]
boundary = ["u(0, t) = u(1, t) = 0"]
initial = ["u(x, 0) = 0"]
time.end = 1)-" + data;
  // clang-format off
  return {
    {"upwind", "convection-diffusion", flow,
     "stencil = '-eps*2/(h[i] + h[i+1])*(Dp(u) - Dm(u)) - a[i]*(u[i+1] - u[i])/h[i+1] + b[i]*u[i] = f[i]'\n[expect]\nrate = 'ln(N)/N'",
     {{"midpoint", "the convection at the midpoint", "a[i]", "a[i+1/2]", false},
      {"no-two", "the factor 2 left out", "*2/", "/"},
      {"downwind", "the difference on the wrong side", "(u[i+1] - u[i])/h[i+1]", "Dm(u)"},
      {"left-step", "`h[i]` for `h[i+1]`, which differ at one node", "u[i])/h[i+1]", "u[i])/h[i]", false},
      {"sign", "the wrong sign of the reaction", "+ b[i]", "- b[i]"}}},
    {"hybrid", "convection-diffusion", flow,
     "stencil = [{ when = 'a[i]*h[i+1] < 2*eps', row = '-eps*D2(u) - a[i]*D0(u) + b[i]*u[i] = f[i]' },\n"
     "'-eps*D2(u) - a[i+1/2]*Dp(u) + (b[i]*u[i] + b[i+1]*u[i+1])/2 = (f[i] + f[i+1])/2']\n[expect]\nrate = '(ln(N)/N)^2'",
     {{"forcing-midway", "the forcing at the midpoint", "(f[i] + f[i+1])/2", "f[i+1/2]", false},
      {"forcing-behind", "the forcing from the step before", "f[i] + f[i+1]", "f[i] + f[i-1]"},
      {"turned", "the switch turned round", "< 2*eps", "> 2*eps"},
      {"no-half", "a mean without its half", "u[i+1])/2", "u[i+1])"}}},
    {"fitted", "convection-diffusion", flow,
     "mesh = 'uniform'\ndefine.q = 'a[i]*h/(2*eps)'\nstencil = '-eps*q*coth(q)*D2(u) - a[i]*D0(u) + b[i]*u[i] = f[i]'\n[expect]\nrate = '1/N'\nerror = 'nodal'",
     {{"exponentials", "the factor in exponentials", "q*coth(q)", "(q + 2*q/(exp(2*q) - 1))", false},
      {"doubled", "twice the argument of the factor", "h/(2*eps)", "h/eps"},
      {"tanh", "`tanh` for `coth`", "coth", "tanh"}}},
    {"numerov", "reaction-diffusion", reaction,
     "sigma = 4\ndefine.g = 'b*u - f'\nstencil = [{ when = 'h[i] == h[i+1] and b[i]*h[i]^2 <= 12*eps', row = '-eps*D2(u) + (g[i-1] + 10*g[i] + g[i+1])/12 = 0' },\n"
     "'-eps*D2(u) + g[i] = 0']\n[expect]\nrate = 'N^-3'\nerror = 'nodal'",
     {{"weights", "the weights of the cubic spline", "10*g[i] + g[i+1])/12", "4*g[i] + g[i+1])/6"},
      {"eleven", "11 for 10", "10*g", "11*g"}}},
    {"streamline", "convection-diffusion", flow,
     "define.delta = 'piecewise(a*h > 2*eps, h/(2*a), 0)'\nweak = \"eps*u'*test(u)' + (-a*u' + b*u - f)*(test(u) - delta*a*test(u)')\"\n[expect]\nrate = '(ln(N)/N)^2'",
     {{"everywhere", "stabilised inside the layer too", "piecewise(a*h > 2*eps, h/(2*a), 0)", "h/(2*a)"},
      {"sign", "partial integration without its sign", "\"eps*u'", "\"-eps*u'"}}},
    {"euler", "time-dependent", in_time,
     "stencil = '(u[i, n] - u[i, n-1])/dt - eps*D2(u) - a[i]*Dp(u) + u[i, n] = t[n]^3*f[i]'\n[expect]\nrate = 'ln(N)/N + 1/M'",
     {{"lagged", "the reaction from the last level", "+ u[i, n]", "+ u[i, n-1]", false},
      {"two-steps", "`2*dt` for `dt`", "/dt", "/(2*dt)"}}},
  };
  // clang-format on
}

}  // namespace

std::vector<SeededSolver> typed_specimens() {
  std::vector<SeededSolver> list;
  for (PrintedScheme& scheme : printed_schemes()) {
    scheme.reprints.insert(scheme.reprints.begin(),
                           {"as-printed", "as it is printed", "", "", false});
    for (const Reprint& reprint : scheme.reprints) {
      Specimen specimen{"typed/" + scheme.id + "/" + reprint.id, reprint.description,
                        reprint.defective};
      specimen.problem = scheme.problem_class;
      specimen.family = "typed schemes";
      std::string method = scheme.method;
      method.replace(method.find(reprint.from), reprint.from.size(), reprint.to);
      list.push_back({specimen, built_in_subject(), scheme.problem, "[method]\n" + method});
    }
  }
  return list;
}

}  // namespace layercheck::detail
