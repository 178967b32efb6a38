#pragma once

#include "layercheck/internal/expansion.hpp"
#include "layercheck/study.hpp"

namespace layercheck::detail {

/// The rows of one of the study's methods, expanded without a solve; none unless it is typed.
std::vector<RowExpansion> expansions_of(const Study& study, std::size_t method);

}  // namespace layercheck::detail
