#pragma once

// What the fuzzers run. Any input may be refused; none may crash, hang or throw anything else.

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
  tolerating_refusals([&] { parse_study(bytes); });
}

inline void output(const std::string& bytes) {
  tolerating_refusals([&] { parse_solver_output(bytes, System(2), 8); });
}

}  // namespace layercheck::fuzz
