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

/// Builds the whole report aside and then moves it into `folder`, so that a failure leaves the
/// previous one whole. Files that no earlier report wrote are never touched. Returns warnings.
std::vector<std::string> write_report(const Report& report, const std::filesystem::path& folder);

}  // namespace layercheck
