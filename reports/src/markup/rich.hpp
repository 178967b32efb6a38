#pragma once

// Rich text is plain text in which backquotes enclose mathematics; two stand for a real one.

#include <string>

#include "layercheck/formula.hpp"

namespace layercheck::detail {

enum class Markup : std::uint8_t { plain, markdown, html, latex, gnuplot };

std::string render(const std::string& rich, Markup markup);
/// Anybody's text, with no character left that the markup would act on.
std::string escape(const std::string& text, Markup markup);
/// The same for one line in LaTeX's typewriter type, which may then break anywhere.
std::string escape_typewriter(const std::string& line);

/// Relations such as "a <= b/c"; text that does not parse is returned escaped.
std::string typeset(const std::string& mathematics, Markup markup);
/// An equation with stacked fractions, which may break between its terms.
std::string typeset_display(const Formula& left, const Formula& right, Markup markup);

/// The Greek letter for a name such as "eps", or 0; and LaTeX's name for a Greek letter, or "".
char32_t greek_letter(const std::string& name);
std::string greek_command(char32_t letter);

}  // namespace layercheck::detail
