#include <fmt/format.h>

#include "layercheck/internal/files.hpp"
#include "layercheck/internal/process.hpp"
#include "layercheck/report.hpp"
#include "plot.hpp"

namespace layercheck {

void require_gnuplot() {
  if (detail::is_on_path("gnuplot")) return;
  throw NoAnswer(
      "the report needs gnuplot, which is not on PATH. Install it; on Debian, the package is "
      "gnuplot-nox.");
}

void detail::draw(const Figure& figure, const std::filesystem::path& folder) {
  write_scratch(folder / (figure.id + ".csv"), plot_data(figure));
  write_scratch(folder / (figure.id + ".gp"), plot_script(figure));
  try {
    run({{"gnuplot", "--default-settings", "./" + figure.id + ".gp"}, 120, folder});
    for (const char* extension : {".pdf", ".svg", ".png"}) {
      std::error_code error;
      if (std::filesystem::file_size(folder / (figure.id + extension), error) > 0 && !error)
        continue;
      throw NoAnswer(
          fmt::format("it wrote no {} file. It needs the pdfcairo, svg and pngcairo terminals, and "
                      "room on the disk.",
                      extension));
    }
  } catch (const NoAnswer& error) {
    throw NoAnswer(fmt::format("gnuplot failed on the figure {}: {}", figure.id, error.what()));
  }
}

}  // namespace layercheck
