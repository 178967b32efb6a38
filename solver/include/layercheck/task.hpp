#pragma once

// What a solver is asked to do.

#include "layercheck/method.hpp"

namespace layercheck {

/// How fine a discretisation is. It is the key of every measurement and cache.
struct Resolution {
  std::size_t N = 0;  ///< mesh intervals
  std::size_t M = 0;  ///< time steps; 0 in a steady problem

  int growth = 1;  ///< M grows like this power of N, beyond the study's own

  [[nodiscard]] Resolution times(std::size_t factor) const {
    return {factor * N, std::size_t(detail::whole_power(factor, growth)) * M, growth};
  }
  [[nodiscard]] Resolution halved() const {
    return {N / 2, (M + (1U << growth) - 1) >> growth, growth};
  }
  auto operator<=>(const Resolution& other) const {
    return std::pair(N, M) <=> std::pair(other.N, other.M);
  }
  bool operator==(const Resolution& other) const { return N == other.N && M == other.M; }
};

/// One solve. The system has numbers for all its constants.
struct Task {
  System system;
  Method method;
  std::size_t N = 0;
  std::map<std::string, double> parameters = {};
  std::size_t M = 0;
  std::size_t parts = 1;   ///< into which each step of the mesh for N is to be cut
  std::size_t degree = 1;  ///< of somebody else's solution, as Computed has it

  [[nodiscard]] Resolution resolution() const { return {N, M}; }
  [[nodiscard]] Task at(Resolution other) const {
    return {system, method, other.N, parameters, other.M, parts, degree};
  }
};

}  // namespace layercheck
