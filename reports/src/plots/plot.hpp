#pragma once

#include "layercheck/dossier.hpp"

namespace layercheck::detail {

/// The figure's data file.
std::string plot_data(const Figure& figure);
/// A gnuplot script that draws <id>.pdf, .svg and .png from <id>.csv, run in their folder.
std::string plot_script(const Figure& figure);
/// Writes both and runs gnuplot. Throws NoAnswer if it fails or leaves a picture out.
void draw(const Figure& figure, const std::filesystem::path& folder);

}  // namespace layercheck::detail
