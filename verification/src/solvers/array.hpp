#pragma once

// One of a solver's results, from a worker or from a file.

#include <string>
#include <vector>

namespace layercheck::detail {

struct Array {
  std::vector<std::size_t> shape = {};  ///< without the axes of length 1
  std::vector<double> values = {};      ///< the last axis runs fastest
  std::vector<double> rests = {};  ///< what the values leave of numbers with more digits, or empty
  std::string name = {};           ///< in a file that holds several; "a.b" for a field of a
  std::string unread = {};         ///< what it is, if it is no real array: "a complex array"
  bool is_aside = false;           ///< of a type in which nobody keeps a solution, such as text
  bool has_place = false;  ///< a field of a tuple, whose order counts if the names say nothing

  [[nodiscard]] bool is_vector() const { return shape.size() == 1 && !values.empty(); }
};

}  // namespace layercheck::detail
