#pragma once

namespace layercheck::cli {

inline constexpr const char* starter_study = R"toml(title = "My problem"

# Type the equations as they stand in your paper. They must be linear and of second order.
equations = [
  "eps*u'' + (1 + x)*u' - 2*u = -exp(x)",
]
# One condition for each unknown at each end. Robin works too: "u(0) - eps*u'(0) = 1".
boundary = ["u(0) = 0", "u(1) = 1"]

[parameters]              # numbers, or formulas of other parameters and sweep variables
eps = "10^-k"

[sweep]
k = { from = 1, to = 8 }  # or a list; several variables give their Cartesian product
N = [128, 256, 512, 1024, 2048]
# where = "eps <= 0.01"   # an optional filter

[method]                  # all optional; lists compare several methods
mesh = "shishkin"         # shishkin | uniform | bakhvalov | bakhvalov-shishkin | custom
scheme = "upwind"         # upwind | central | hybrid | fitted | richardson
# alpha = 0.99            # default: 0.99 times the least convection
# sigma = 2

# [expect]                # the default is the method's proven rate
# rate = "ln(N)/N"

# [manufactured]          # replaces the forcing and the boundary data to fit this solution
# u = "cos(x) + exp(-x/eps)"
)toml";

}  // namespace layercheck::cli
