// What the rest of the program asks of a typed scheme.

#include <fmt/format.h>

#include "layercheck/detail/schemes.hpp"
#include "layercheck/internal/unicode.hpp"
#include "lowered.hpp"

namespace layercheck::detail {
namespace {

std::string toml_string(const std::string& text) {
  std::string quoted = "\"";
  for (const char c : text)
    quoted +=
        c == '"' || c == '\\' ? std::string{'\\', c} : std::string{c >= 0 && c < ' ' ? ' ' : c};
  return quoted + '"';
}

}  // namespace

Bindings functions_of(const TypedScheme& scheme, const System& system) {
  Bindings named = scheme.form->functions_in(system, scheme.constants);
  named.insert(scheme.constants.begin(), scheme.constants.end());
  named.insert(scheme.lowered->written_out.begin(), scheme.lowered->written_out.end());
  for (std::size_t i = 0; i < system.size(); ++i) {
    const int sign = scheme.form->sign_in(system, i);
    named[name_of(Supplied::forcing, i)] = sign * system.forcing[i];
    if (i < system.inertia.size()) named[name_of(Supplied::inertia, i)] = sign * system.inertia[i];
    for (const std::size_t end : {0U, 1U}) {
      if (scheme.lowered->slope_signs.size() <= 2 * i + end) continue;
      const Condition<Formula>& condition = (end == 0 ? system.at_left : system.at_right)[i];
      const int own = value_of(substitute(condition.slope[i], {{"t", 0}})) < 0 ? -1 : 1;
      named[name_of(end == 0 ? Supplied::left_data : Supplied::right_data, i)] =
          own * scheme.lowered->slope_signs[2 * i + end] * condition.data;
    }
  }
  for (const TypedRow& row : scheme.lowered->rows) {
    if (row.site == TypedRow::Site::side) {
      const Condition<Formula>& condition =
          conditions_on(system, Side(row.point_source))[row.unknown];
      const std::size_t k = 4 * row.unknown + row.point_source;
      named[name_of(Supplied::side_slope, k)] = condition.data / condition.slope[row.unknown];
      named[name_of(Supplied::side_factor, k)] =
          condition.value[row.unknown] / condition.slope[row.unknown];
    }
    if (row.site != TypedRow::Site::source) continue;
    named[name_of(Supplied::strength, row.point_source)] =
        row.point_source < system.sources.size()
            ? scheme.form->sign_in(system, row.unknown) * system.sources[row.point_source].strength
            : 0;
  }
  return named;
}

std::set<std::string> parameters_in(const TypedScheme& scheme) {
  std::set<std::string> names;
  for (const Leaf& leaf : scheme.lowered->leaves) {
    if (leaf.kind == Leaf::Kind::constant || leaf.kind == Leaf::Kind::function)
      names.insert(leaf.name);
  }
  return names;
}

const std::vector<SchemeLine>& lines_of(const TypedScheme& scheme) { return scheme.lowered->lines; }

std::string to_toml(const SchemeText& text) {
  std::string lines;
  for (const auto& [name, formula] : text.defines)
    lines += fmt::format("define.{} = {}\n", canonical_name(name.text), toml_string(formula.text));
  lines += text.weak.empty() ? "stencil = [\n" : "weak = [\n";
  for (const Typed& integrand : text.weak) lines += "  " + toml_string(integrand.text) + ",\n";
  for (const SchemeText::Row& row : text.stencil) {
    lines += "  { ";
    if (!row.unknown.text.empty()) lines += "unknown = " + toml_string(row.unknown.text) + ", ";
    if (!row.when.text.empty()) lines += "when = " + toml_string(row.when.text) + ", ";
    lines += "row = " + toml_string(row.row.text) + " },\n";
  }
  return lines + "]\n" + (text.degree > 1 ? fmt::format("degree = {}\n", text.degree) : "");
}

SchemeKind kind_of(const Method& method) {
  // Nothing is proven of a typed scheme, not even its order.
  SchemeKind kind = method.typed
                        ? SchemeKind{.name = method.typed->text.weak.empty() ? "stencil" : "weak",
                                     .title = "typed",
                                     .order = 0}
                        : scheme_kind(method.scheme);
  if (method.extrapolate.x == 0 && method.extrapolate.t == 0) return kind;
  const bool is_richardsons = kind.is_papers && method.extrapolate.x == 1;
  if (method.extrapolate.x > 0) kind.order = is_richardsons ? 2 : 0;
  kind.extrapolated = true;
  kind.monotone = kind.is_papers = kind.fitted = false;
  return kind;
}

std::size_t degree_of(const Method& method) { return method.typed ? method.typed->text.degree : 1; }

}  // namespace layercheck::detail
