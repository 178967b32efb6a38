#pragma once

// The ways in which a file may be run, as far as its text tells.

#include <optional>

#include "layercheck/outside.hpp"

namespace layercheck::detail {

/// What a name usually stands for. It decides what is tried first, and the runs decide the rest.
enum class Hint : std::uint8_t {
  none,
  intervals,
  steps,
  step_in_x,
  step_in_t,
  eps,
  inverse_eps,
  second_eps,
  mesh,
  times,
  solution,
  no_solution,
  end_time,
  left_end
};
Hint hint_of(const std::string& name);

/// An argument, or a variable of a script.
struct Knob {
  std::string name;
  std::optional<double> value = {};  ///< if the file gives it a plain number
  bool is_required = false;
  bool is_called = false;
  bool is_pair = false;   ///< it is indexed by numbers, as an interval is
  std::size_t call = 0;   ///< whose argument it is
  std::string text = {};  ///< what it is given; nothing leaves it alone
};

struct Way {
  std::string file;
  /// None for a script; a function; or a class and then its methods.
  std::vector<std::string> calls;
  std::vector<Knob> knobs;
  std::vector<std::string> results = {};  ///< as a MATLAB function declares them

  [[nodiscard]] Interpreted spelled() const;
};

/// The likeliest first.
std::vector<Way> ways_to_run(const std::string& path);

}  // namespace layercheck::detail
