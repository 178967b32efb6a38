#pragma once

// Results as text. docs/commands.md describes the JSON.

#include "layercheck/baseline.hpp"
#include "layercheck/selftest.hpp"

namespace layercheck {

enum class Format : std::uint8_t { text, csv, json, markdown, latex };

std::string version();

/// The reference solution at chosen points.
struct ReferenceValues {
  struct At {
    std::string x;
    std::vector<Decimal> u;
    std::string y = {};  ///< on a rectangle
  };
  std::vector<std::string> unknowns;
  std::map<std::string, double> parameters;
  int digits = 30;
  int derivative = 0;
  std::vector<At> points = {};
  std::optional<double> time = {};
  bool certified = false;                         ///< the errors of the decimals are proved bounds
  std::map<std::string, Decimal> constants = {};  ///< the unknown ones
  std::string partial = {};  ///< on a rectangle, the subscript of the derivative, such as "xy"
};

/// Its equations, conditions and rows.
std::string write(const Study& study, Format format);
/// Tables of several methods become one side-by-side table.
std::string write(const std::vector<Table>& tables, Format format);
std::string write(const Solution<double>& solution, const Task& task, Format format);
std::string write(const ReferenceValues& values, Format format);
/// As text it gives the verdict, the main claim and whatever did not pass.
std::string write(const Verification& verification, Format format, bool colour = false);
/// Text with every check.
std::string write_verbose(const Verification& verification, bool colour = false);
std::string write(const std::vector<CheckInfo>& checks, Format format);
std::string write(const BaselineCheck& check, Format format);
std::string write(const SelfTest& test, Format format);

std::string write_junit(const Verification& verification);
std::string write_junit(const BaselineCheck& check, const std::string& title);

/// The forcing and the boundary data as assignments in each language, or as JSON.
std::string write_forcing(const System& system, const std::vector<Language>& languages,
                          Format format);

/// A message without the backquotes that mark its mathematics.
std::string plain(const std::string& rich);

}  // namespace layercheck
