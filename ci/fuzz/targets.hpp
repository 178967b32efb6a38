#pragma once

// What the fuzzers run. Any input may be refused; none may crash, hang or throw anything else.

#include "baselines/audit.hpp"
#include "layercheck/internal/expansion.hpp"
#include "layercheck/internal/files.hpp"
#include "layercheck/internal/levels.hpp"
#include "layercheck/outside.hpp"

namespace layercheck::fuzz {

template <class Action>
void tolerating_refusals(Action action) {
  try {
    action();
  } catch (const InputError&) {
    return;
  } catch (const NoAnswer&) {
    return;
  } catch (const WrongAnswer&) {
    return;
  }
}

inline void formula(const std::string& text) {
  tolerating_refusals([&] {
    const Formula f = read_formula({text}, {{{"eps", Formula::number(0.01)}}, {}}, true);
    const Bindings at{{"x", Formula::number(0.3)}, {"eps", Formula::number(0.01)}};
    value_of(substitute(parse_formula(to_string(f)), at));
    value_of(substitute(collect_terms(derivative(f)), at));
  });
}

inline void study(const std::string& bytes) {
  tolerating_refusals([&] {
    const Study read = parse_study(bytes);
    equation_sides(read.system);
    static_cast<void>(read.path_of_refinement());
    if (!read.methods[0].method.typed || read.system.size() > 2) return;
    const Task task = read.task(read.rows[0], 16).at({16, read.resolution(16).M > 0 ? 4U : 0U});
    detail::expand_scheme({task}, task, 1);
    detail::last_level(built_in_subject().solve(task));
  });
}

inline void table(const std::string& bytes) {
  static const std::array studies{
      parse_study("equations = [\"eps*u'' + mu*u' = 1\"]\nboundary = [\"u(0) = u(1) = 0\"]\n"
                  "sweep = { eps = [1, 0.1], mu = [1, 2], N = [4, 8] }"),
      parse_study("equations = ['u_t = eps*u_xx + t']\nboundary = ['u(0, t) = u(1, t) = 0']\n"
                  "initial = ['u(x, 0) = 0']\ntime.end = 1\nsweep = { eps = [1], N = [4, 8] }")};
  for (const Study& read : studies) {
    tolerating_refusals([&] {
      const detail::PrintedTable printed =
          detail::read_printed_table({detail::decode_text(bytes)}, read, {"mine"});
      detail::inconsistencies_of(printed, detail::order_rule_of(printed));
    });
  }
}

inline void output(const std::string& bytes) {
  tolerating_refusals([&] { parse_solver_output(bytes, System(2), 8); });
  System in_time(1);
  in_time.inertia = in_time.initial = {1};
  in_time.duration = 1;
  tolerating_refusals([&] { detail::last_level(parse_solver_output(bytes, in_time, 2, 2)); });
  static const System square = parse_study(
                                   "equations = ['u_xx + u_yy = 1']\nboundary = ['u(0, y) = u(1, "
                                   "y) = u(x, 0) = u(x, 1) = 0']")
                                   .system;
  tolerating_refusals([&] { parse_solver_output(bytes, square, 2); });
}

}  // namespace layercheck::fuzz
