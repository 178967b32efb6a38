#pragma once

#include "lexer.hpp"

namespace layercheck::detail {

/// Throws InputError at text that is valid, but is also how a PDF pastes something else.
void refuse_pasting_damage(const std::vector<Token>& tokens, const Typed& source);

}  // namespace layercheck::detail
