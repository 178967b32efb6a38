#pragma once

// A program at many nodes, in pairs of doubles, which carry 32 digits. A row holds terms of size 1
// and of size 1e30, and its sum must not lose the former.

#include <functional>

#include "layercheck/detail/program.hpp"

namespace layercheck::detail {

class WideProgram {
 public:
  static constexpr std::size_t batch = 128;
  /// Gives the two parts of a variable at the nodes of the batch.
  using Fill = std::function<void(std::size_t variable, double* high, double* low)>;

  /// The program must outlive it.
  explicit WideProgram(const Program& program);
  WideProgram(WideProgram&& other) noexcept;
  ~WideProgram();

  /// A function such as exp has fewer digits than the rest. If there is one, the program runs again
  /// with its value disturbed by its error, and the change in each output is that output's doubt.
  void run(std::size_t count, const Fill& fill);
  /// Computes node j again in 115 digits. Where that meets 0/0, it takes the limit if there is one.
  /// False if an output is still not finite.
  bool redo(std::size_t j);
  /// Redoes each node with an output that is not finite, or whose doubt is above a 1e14th of its
  /// size plus `floor(j, k)`. Returns the first node that has no value, or the count.
  std::size_t settle(const std::function<double(std::size_t j, std::size_t k)>& floor = {});

  [[nodiscard]] std::size_t outputs() const { return program_.outputs.size(); }
  [[nodiscard]] const double* value(std::size_t k) const { return &results_[3 * k * batch]; }
  [[nodiscard]] const double* low(std::size_t k) const { return value(k) + batch; }
  [[nodiscard]] const double* doubt(std::size_t k) const { return value(k) + 2 * batch; }

 private:
  struct Exact;
  /// The high parts of an instruction, followed by the low ones.
  double* at(std::size_t k, bool disturbed = false);
  void execute(std::size_t k, bool disturbed);

  const Program& program_;
  std::size_t count_ = 0;
  std::vector<bool> inexact_;  // the instructions that depend on a function
  std::vector<double> registers_, disturbed_, results_;
  std::unique_ptr<Exact> exact_;
};

}  // namespace layercheck::detail
