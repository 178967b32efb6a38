#include <fmt/format.h>
#include <gnuplot-iostream.h>

#include "layercheck/detail/files.hpp"
#include "layercheck/detail/process.hpp"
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
  const std::string script = plot_script(figure);
  write_atomically(folder / (figure.id + ".csv"), plot_data(figure));
  write_atomically(folder / (figure.id + ".gp"), script);
  // The stream is handed a pipe of ours: with its own, a failure would go unnoticed.
  const auto send = [&](std::FILE* pipe) {
    Gnuplot gnuplot(pipe);
    gnuplot << script;
  };
  try {
    run({{"gnuplot", "--default-settings"}, 120, folder, send});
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
