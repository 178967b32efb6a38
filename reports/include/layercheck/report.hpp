#pragma once

#include "layercheck/dossier.hpp"
#include "layercheck/selftest.hpp"

namespace layercheck {

struct Report {
  std::vector<Dossier> studies;
  std::optional<SelfTest> self_test = {};
  std::string command = {};  ///< that reproduces it
  std::string date = {};     ///< left out if empty, so that the same input gives the same bytes
  bool pdf = true;           ///< compile report.tex if pdflatex is there

  [[nodiscard]] Verdict verdict() const;
};

/// Throws NoAnswer if gnuplot is missing; worth asking before the long work begins.
void require_gnuplot();

/// Throws what write_report would for this folder, as far as that shows beforehand.
void require_report_folder(const std::filesystem::path& folder);

/// Builds the whole report aside and then moves it into `folder`, so that a failure leaves the
/// previous one whole. Files that no earlier report wrote are never touched. Returns warnings.
std::vector<std::string> write_report(const Report& report, const std::filesystem::path& folder);

}  // namespace layercheck
