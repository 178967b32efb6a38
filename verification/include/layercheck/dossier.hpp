#pragma once

// Everything that a report shows about one study, as numbers.

#include "layercheck/baseline.hpp"
#include "layercheck/verify.hpp"

namespace layercheck {

struct Curve {
  enum class Style : std::uint8_t { line, marked, points, guide, ticks, grid };
  std::string label;
  Style style = Style::line;
  std::vector<double> x = {}, y = {};
  std::vector<double> z = {};  ///< only in a heat map, where x and y are the centres of cells
};

struct Figure {
  std::string id, caption;
  std::string x_label, y_label;
  bool log_x = false, log_y = false;
  std::vector<Curve> curves = {};
  std::string z_label = {};      ///< not empty for a heat map
  double cell_factor = 0;        ///< the ratio of neighbouring cells in a heat map
  std::string own_caption = {};  ///< the study's words, to stand before ours
  bool from_zero = false;        ///< a linear y axis includes 0
  /// If not 0, the one curve holds rows of so many points of a function z(x, y).
  std::size_t row_length = 0;
  bool in_relief = false;  ///< that is drawn as a surface, and not as a map
};

struct Dossier {
  Study study;
  Verification verification;
  std::vector<Table> tables;
  std::vector<Figure> figures;
  std::optional<BaselineCheck> published;
  std::vector<std::string> omissions;  ///< tables and figures that could not be made, and why

  /// The verification's, unless the published table is not reproduced.
  [[nodiscard]] Verdict verdict() const;
};

Dossier make_dossier(const Study& study, const Subject& subject, const VerifyOptions& options = {});
/// Tables and convergence figures compare them all; the other figures show the first.
Dossier make_dossier(const Study& study, const std::vector<Subject>& subjects,
                     const VerifyOptions& options = {});

}  // namespace layercheck
