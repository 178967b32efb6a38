#pragma once

// The perturbation parameters of a study, as a space to search beyond its sweep. Depths are counted
// in halvings of a layer's width, so that eps, eps^2 and 1/Pe are searched alike.

#include "axes.hpp"

namespace layercheck::detail {

/// One for each axis. They are whole, except near a peak of the error.
using Exponents = std::vector<double>;

Exponents moved(Exponents point, const Exponents& direction, double by);

class ParameterSpace {
 public:
  ParameterSpace(const Study& study, const Subject& subject);

  /// False where the point breaks an order that all rows of the sweep keep.
  [[nodiscard]] bool holds(const Exponents& point) const;
  /// With `fixed` for names that are no axes.
  [[nodiscard]] Row row_of(const Exponents& exponents, Bindings fixed = {}) const;
  /// Nothing where the point breaks that order, or the study's filter.
  [[nodiscard]] std::optional<Row> row_at(const Exponents& exponents) const;
  /// The mildest parameter at a depth, and each next one deeper by `spread`.
  [[nodiscard]] std::vector<Exponents> patterns(int depth, int spread) const;
  /// Points at which two layers are both thin and far apart in width, if `known` has none. With
  /// eps u'' + mu u' that needs eps far below mu^2, which no pattern reaches.
  [[nodiscard]] std::vector<Exponents> layers_apart(const std::vector<Exponents>& known) const;
  /// The ways to shrink: for each, 1 for an axis that moves and 0 for one that stays.
  [[nodiscard]] std::vector<Exponents> directions() const;
  /// The rise of an exponent that halves the thinnest layer, to an eighth.
  [[nodiscard]] double unit() const { return std::max(std::round(8 / thinning_), 1.0) / 8; }
  /// How thin the thinnest layer can be at an exponent.
  [[nodiscard]] double depth_at(double exponent) const { return offset_ + exponent / unit(); }
  /// The row with every axis milder by a factor; nothing if one takes whole values only.
  [[nodiscard]] std::optional<Row> milder(const Row& row, double factor) const;

  std::vector<Axis> axes;
  std::string limitation;

 private:
  [[nodiscard]] std::vector<int> ranks() const;
  [[nodiscard]] int steps_for(double halvings) const;

  const Study& study_;
  double thinning_ = 1;  // halvings of the thinnest layer for each step of an exponent
  int offset_ = 0;       // the depth at exponent 0, where the data make it large
  int deepest_ = 0;      // of the grid: the largest exponent
  int widest_ = 0;       // and the largest difference of two
  std::vector<std::vector<bool>> no_deeper_;  // whether axis i is no deeper than k in every row
  std::vector<std::vector<bool>> milder_;
};

}  // namespace layercheck::detail
