#include "layercheck/internal/shown_tables.hpp"

#include <fmt/format.h>

namespace layercheck::detail {
namespace {

/// What labels of one form have in common: "1e", "2^", "." and so on.
std::string form_of(const Formula& label) {
  const std::string text = to_string(label);
  if (label.op() == Op::power) return text.substr(0, text.find('^') + 1);
  if (label.op() == Op::number) return text.find('e') == std::string::npos ? "." : "e";
  return label.op() == Op::negate ? form_of(label.arguments()[0]) : "/";
}

}  // namespace

std::vector<Formula> labels_of(const Table& table, std::size_t column) {
  std::vector<Formula> labels;
  std::set<std::string> forms;
  for (const Table::Line& row : table.rows)
    forms.insert(form_of(labels.emplace_back(row.labels[column])));
  if (forms.size() == 1) return labels;
  constexpr double exact = 1e-14;  // of a value that went through a double
  using Spelling = std::string (*)(double);
  const std::array<Spelling, 4> spellings{
      [](double v) { return fmt::format("1e{:.0f}", std::round(std::log10(v)) + 0.0); },
      [](double v) { return fmt::format("2^{:.0f}", std::round(std::log2(v)) + 0.0); },
      [](double v) { return std::abs(v) >= 1e-4 || v == 0 ? fmt::format("{:.6g}", v) : ""; },
      [](double v) {
        const double exponent = std::floor(std::log10(std::abs(v)) + exact);
        return fmt::format("{:.6g}e{:.0f}", v / std::pow(10, exponent), exponent + 0.0);
      }};
  for (const Spelling spelling : spellings) {
    std::vector<Formula> alike;
    for (const Formula& label : labels) {
      const double value = value_of(label);
      const std::string text = spelling(value);
      if (text.empty() || text.find('n') != std::string::npos) break;  // nan, or inf
      const Formula f = text.find('^') == std::string::npos && value > 0
                            ? Formula(Op::number, {}, text)
                            : parse_formula(text);
      if (std::abs(value_of(f) - value) <= exact * std::abs(value)) alike.push_back(f);
    }
    if (alike.size() == labels.size()) return alike;
  }
  return labels;
}

const Table* main_table(const Dossier& dossier) {
  const bool in_norm = dossier.study.expect.norm != "max";
  for (const std::string& kind :
       {dossier.study.tables.error, std::string(in_norm ? "global" : "nodal"),
        std::string("two-mesh")}) {
    for (const Table& table : dossier.tables) {
      if (to_string(table.kind) == kind) return &table;
    }
  }
  return nullptr;
}

std::string name_of_errors(ErrorKind kind, const std::string& norm, std::size_t parts,
                           std::size_t degree) {
  switch (kind) {
    case ErrorKind::two_mesh:
      return "two-mesh differences";
    case ErrorKind::bisected:
      return "differences from the bisected mesh";
    case ErrorKind::refined:
      return fmt::format("differences from the mesh with each step cut into {}", parts);
    case ErrorKind::nodal:
      return "true errors at the nodes";
    default:
      return fmt::format(
          "true errors of the {}{}",
          degree == 1 ? "linear interpolant" : fmt::format("polynomials of degree {}", degree),
          norm == "max" ? "" : " in the " + (norm == "l2" ? "`L^2`" : norm) + " norm");
  }
}

}  // namespace layercheck::detail
