#pragma once

#include <gmock/gmock.h>

#include <functional>

#include "layercheck/system.hpp"

namespace layercheck::fixtures {

using Texts = std::vector<std::string>;
using testing::HasSubstr;

/// A system from typed mathematics, with its constants substituted.
inline System system_of(const Texts& equations, const Texts& boundary,
                        const std::map<std::string, std::string>& constants = {}) {
  Scope scope;
  for (const auto& [name, text] : constants) scope.constants[name] = parse_formula(text);
  const auto typed = [](const Texts& texts) {
    std::vector<Typed> result;
    for (const std::string& text : texts) result.push_back({text});
    return result;
  };
  return substitute(read_system(typed(equations), typed(boundary), scope), scope.constants);
}

inline System example1(const std::string& eps1, const std::string& eps2) {
  return system_of({"eps1*u1'' + (1 + x^2)*u1' - (4 + sin(x))*u1 + 2*u2 = -exp(x)",
                    "eps2*u2'' + (2 + x)*u2' + u1 - (2 + cos(x))*u2 = -x^2"},
                   {"u1(0) = 3", "u2(0) = 3", "u1(1) = 1", "u2(1) = 1"},
                   {{"eps1", eps1}, {"eps2", eps2}});
}

inline System example1_row(int k) {
  return example1("5^-" + std::to_string(k), "2^-" + std::to_string(k + 3));
}

inline double at(const Formula& f, double x) {
  return value_of(substitute(f, {{"x", Formula::number(x)}}));
}

/// The message of the error that `action` throws.
template <class Error = InputError>
std::string refusal(const std::function<void()>& action) {
  try {
    action();
  } catch (const Error& error) {
    return error.what();
  }
  return "(nothing was thrown)";
}

/// The larger of two errors, with NaN larger than everything.
inline double worse(double a, double b) { return a >= b || a != a ? a : b; }

}  // namespace layercheck::fixtures
