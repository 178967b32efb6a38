#pragma once

#include "layercheck/table.hpp"

namespace layercheck {

/// The text of a baseline file for the study's tables.
std::string record_baseline(const Study& study, const Subject& subject, ErrorKind kind);
std::string record_baseline(const Study& study, const Subject& subject,
                            const ErrorMeasure& measure);
bool is_recorded_baseline(const std::string& bytes);
/// The kind of error that a recorded baseline holds, if it can be read.
std::optional<ErrorKind> recorded_kind(const std::string& bytes);

/// The same, with its norm and parts.
std::optional<ErrorMeasure> recorded_measure(const std::string& bytes);

struct BaselineCheck {
  struct Cell {
    std::string row, column;
    std::string printed;  ///< the expected value as the file has it
    double expected = 0, actual = 0, tolerance = 0;
    bool is_order = false;

    [[nodiscard]] bool moved() const { return !(std::abs(actual - expected) <= tolerance); }
    [[nodiscard]] bool better() const { return is_order ? actual > expected : actual < expected; }
  };
  std::vector<Cell> cells;
  std::vector<std::string> problems;  ///< a changed study, a missing cell

  [[nodiscard]] bool passed() const;
};

/// `file` is a recorded baseline, or a published table as CSV, which is held to one unit of each
/// last digit. `kind` defaults to the recorded one, or to two-mesh.
BaselineCheck check_baseline(const Study& study, const Subject& subject,
                             const std::filesystem::path& file, std::optional<ErrorKind> kind = {});
BaselineCheck check_baseline(const Study& study, const Subject& subject,
                             const std::filesystem::path& file, const ErrorMeasure& measure);

}  // namespace layercheck
