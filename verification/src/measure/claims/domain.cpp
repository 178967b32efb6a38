#include "domain.hpp"

namespace layercheck::detail {

ClaimDomain::ClaimDomain(const Claim& claim, const Study& study, const ParameterSpace& space)
    : study_(study), space_(space), filter_(claim.where) {
  for (auto& all : filter_.alternatives) {
    std::erase_if(all, [&](const Filter::Comparison& c) {
      return std::ranges::any_of(claim.symbols, [&](const Symbol& s) {
        const bool in_time = study.system.evolves() && (s.name == "t" || s.name == "M");
        return (s.varies_in_x() || s.has_operand() || in_time) &&
               (c.left - c.right).depends_on(s.name);
      });
    });
  }
  for (const Filter& filter : {filter_, study.where}) {
    for (const auto& all : filter.alternatives) edges.insert(edges.end(), all.begin(), all.end());
  }
}

std::optional<Row> ClaimDomain::row_at(const Exponents& point, Bindings family,
                                       std::size_t N) const {
  std::optional<Row> row = space_.row_at(point);
  if (!row) return row;
  if (!family.empty()) {
    for (const Axis& axis : space_.axes) family[axis.name] = row->values.at(axis.name);
    row = study_.row_with(family);
  }
  Bindings values = row->values;
  values["N"] = Formula::number(double(N));
  return study_.where.accepts(values) && filter_.accepts(values) ? row : std::nullopt;
}

std::optional<Row> ClaimDomain::row_on(const Filter::Comparison& edge, const Exponents& point,
                                       const Exponents& direction, const Bindings& family,
                                       std::size_t N) const {
  constexpr double furthest = 256;
  constexpr double accuracy =
      0x1p-12;  // of an exponent, which moves a ratio by less than its own accuracy
  const auto moved = [&](double by) {
    Exponents there = point;
    for (std::size_t i = 0; i < there.size(); ++i) there[i] += by * direction[i];
    return there;
  };
  const auto side = [&](double by) {
    Bindings fixed = family;
    for (std::size_t i = 0; i < point.size(); ++i)
      fixed[space_.axes[i].name] = space_.axes[i].at(moved(by)[i]);
    Bindings values = study_.row_with(fixed).values;
    values["N"] = Formula::number(double(N));
    return value_of(substitute(edge.left - edge.right, values)) < 0;
  };
  const bool first = side(0);
  if (side(furthest) == first) return std::nullopt;
  double near = 0;
  double far = furthest;
  while (far - near > accuracy) (side((near + far) / 2) == first ? near : far) = (near + far) / 2;
  for (const double by :
       {near, far, near - accuracy, far + accuracy, std::floor(near), std::ceil(far)}) {
    if (std::optional<Row> row = row_at(moved(by), family, N)) return row;
  }
  return std::nullopt;
}

}  // namespace layercheck::detail
