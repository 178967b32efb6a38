#pragma once

// One inequality of a claim, for the search.

#include "search/domain.hpp"
#include "supremum.hpp"

namespace layercheck::detail {

/// The part of `where` that needs no x, and the parameters that the claim mentions.
Terms terms_of(const Claim& claim);

/// All three must outlive the result.
Observable observable_of(const Ratio& ratio, Fields& fields, const Subject& subject,
                         std::size_t method);

}  // namespace layercheck::detail
