#pragma once

#include <rapidcheck/Gen.h>

#include "layercheck/properties.hpp"

namespace layercheck::detail {

/// Admissible by construction. Every choice shrinks towards the plainest one.
rc::Gen<Task> task_generator(const Family& family);

/// The labels under which a case is counted.
std::vector<std::string> labels_of(const Task& task);

}  // namespace layercheck::detail
