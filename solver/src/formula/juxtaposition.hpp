#pragma once

// What two operands side by side mean. It is taken only where print has one reading.

#include "token_line.hpp"

namespace layercheck::detail {

/// Whether the bracket after the name at k and its primes holds an argument, and not a factor.
bool takes_argument(const TokenLine& line, std::size_t k, std::size_t open);
/// Throws InputError unless the operand at k is surely no part of the exponent before it.
void require_end_of_exponent(const TokenLine& line, std::size_t caret, std::size_t k);
/// The same for a divisor.
void require_end_of_divisor(const TokenLine& line, std::size_t slash, std::size_t k);
/// Where an argument without brackets ends, as in sin 2x. It begins at `first`, and is a product
/// of single tokens. Throws InputError if it could end in two places.
std::size_t end_of_argument(const TokenLine& line, std::size_t function, std::size_t first);

}  // namespace layercheck::detail
